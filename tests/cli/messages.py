"""Every message that the product's source can write, found without running it."""

import ast
import itertools
import re
from pathlib import Path

ROOT = Path(__file__).parents[2]
NOT_MESSAGES = (
    "pipeline/simulate/",
    "pipeline/schema/texts/",
    "pipeline/schema/*_inputs.py",
    "pipeline/schema/inputs.py",
    "pipeline/schema/input_columns.py",
    "pipeline/schema/fields.py",
    "pipeline/schema/glossary.py",
    "pipeline/schema/published.py",
    "pipeline/schema/reference.py",
    "pipeline/schema/workbook_layout.py",
    "pipeline/schema/units.py",
    "pipeline/schema/notices.py",
    "*/vocabulary.py",
    "pipeline/ingest/header_remarks.py",
    "reports/dispatch_consist.py",
    "reports/svg_chart.py",
    "reports/drawing.py",
)
"""These hold data, the words that readers look for, the reference page, or texts that are in both languages."""
_CODE = re.compile(
    r"\b(SELECT|FROM|WHERE|CREATE|SET|COMMENT|COPY|ATTACH|NULL|IN|AS|LIKE|CAST|BY|ELSE|EXCLUDE)\b"
    r"|[|<]|^\w+\[| = 0|^(\w+, ){5}|^(\w+ ){20}"
)
"""SQL, patterns, markup, annotations and lists of names."""
_NOT_SHOWN = {"compile", "fullmatch", "match", "search", "sub", "findall", "finditer", "split", "titles", "Field"}
_PROGRAMMERS = {"AttributeError", "TypeError", "AssertionError", "KeyError"}


def _name_of(call):
    return getattr(call.func, "attr", None) or getattr(call.func, "id", "")


def _is_text(node):
    return isinstance(node, ast.JoinedStr) or (isinstance(node, ast.Constant) and isinstance(node.value, str))


def _is_wording(node):
    if isinstance(node, ast.BinOp) and isinstance(node.op, ast.Add):
        return _is_wording(node.left) or _is_wording(node.right)
    return _is_text(node)


def _slot(node, number=False):
    number |= isinstance(node, ast.Call) and _name_of(node) == "figure"
    return [(ast.unparse(node), number)]


def _filled_later(text):
    """A plain string may hold slots for `format`."""
    return [(part, False) if index % 2 else part for index, part in enumerate(re.split(r"\{([a-z]+)\}", text))]


def _forms(node, used):
    """Each way that an expression can read, as a list of fixed texts and (source, is a number) slots."""
    if isinstance(node, ast.Constant) and isinstance(node.value, str):
        used.add(node)
        return [_filled_later(node.value)]
    if isinstance(node, ast.FormattedValue):
        return [_slot(node.value, True)] if node.format_spec else _forms(node.value, used)
    if isinstance(node, ast.JoinedStr) or _is_wording(node):
        used.add(node)
        parts = node.values if isinstance(node, ast.JoinedStr) else [node.left, node.right]
        return [sum(form, []) for form in itertools.product(*(_forms(part, used) for part in parts))]
    if isinstance(node, ast.IfExp) and _is_text(node.body) and _is_text(node.orelse):
        return _forms(node.body, used) + _forms(node.orelse, used)
    if isinstance(node, ast.BinOp) and isinstance(node.op, ast.Mult) and _is_text(node.left):
        return [*_forms(node.left, used), []]
    return [_slot(node)]


def _is_unseen(node):
    """Docstrings, patterns, lists of words, and what only a programmer meets."""
    if isinstance(node, ast.Expr):
        return isinstance(node.value, ast.Constant)
    if isinstance(node, ast.Call):
        return _name_of(node) in _NOT_SHOWN | _PROGRAMMERS
    return isinstance(node, ast.Assert)


def _wordings(node, used):
    if _is_unseen(node):
        return
    if node not in used and _is_wording(node):
        yield from _forms(node, used)
    for child in ast.iter_child_nodes(node):
        yield from _wordings(child, used)


def _lines_of(form):
    lines = [[]]
    for part in form:
        first, *others = part.split("\n") if isinstance(part, str) else [part]
        lines[-1].append(first)
        lines += [[other] for other in others]
    return lines


def shape_of(parts):
    """With `{}` for a slot, or `{:n}` for a number's."""
    return "".join(
        part.replace("{", "{{").replace("}", "}}") if isinstance(part, str) else "{:n}" if part[1] else "{}"
        for part in parts
    ).strip(" ")


def _is_prose(shape):
    words = re.sub(r"\{(:n)?\}", "0", shape)
    is_code = words.startswith("#") or (_CODE.search(words) and not words.endswith((".", "?")))
    return (
        (" " in words or re.fullmatch(r"[A-Z][a-z]+(ing|\.|:)", words))
        and re.search(r"[A-Za-z]{2}", words)
        and not is_code
    )


def source_files():
    for folder in ("drawbar", "flows", "pipeline", "reports"):
        for path in sorted((ROOT / folder).rglob("*.py")):
            name = path.relative_to(ROOT).as_posix()
            if not any(name.startswith(pattern) or path.match(pattern) for pattern in NOT_MESSAGES):
                yield name, path


def messages_in(source):
    """The parts of each, by its shape."""
    forms = _wordings(ast.parse(source), set())
    return {shape_of(line): line for form in forms for line in _lines_of(form) if _is_prose(shape_of(line))}
