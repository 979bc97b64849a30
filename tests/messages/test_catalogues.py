"""The catalogues have all that the source says, and nothing else; and each language has all of it."""

import ast
import re
from fnmatch import fnmatchcase
from string import Formatter

import pytest
import typer
from babel.messages.pofile import read_po

from drawbar.cli import app
from drawbar.pipeline.messages.language import CATALOGUES
from drawbar.pipeline.schema.inputs.tables import CAMPAIGN_TABLES
from drawbar.pipeline.schema.outputs.fields import FIELDS
from drawbar.reports.excel.form import FormWording
from tests.support import ROOT

SOURCE = [path for folder in ("drawbar", "flows", "pipeline", "reports") for path in (ROOT / folder).rglob("*")]
COLUMNS = [column for table in CAMPAIGN_TABLES.values() for column in table.columns]


def entries(path):
    """By code, or by its English for a description."""
    with path.open("rb") as file:
        return {entry.context or entry.id: entry for entry in read_po(file, abort_invalid=True) if entry.id}


def forms(words):
    return [words] if isinstance(words, str) else list(words)


def slots(words):
    return {name for form in forms(words) for _, name, _, _ in Formatter().parse(form) if name}


def needed(entry):
    return slots(entry.id) | ({"count"} if entry.pluralizable else set())


def literals(node):
    if isinstance(node, ast.IfExp):
        return literals(node.body) + literals(node.orelse)
    return [node.value] if isinstance(node, ast.Constant) and node.value else []


def helps(command):
    yield from filter(None, [command.help, command.epilog, *(parameter.help for parameter in command.params)])
    for own in getattr(command, "commands", {}).values():
        yield from helps(own)


@pytest.fixture(scope="module")
def english():
    return entries(CATALOGUES / "drawbar.pot")


@pytest.fixture(scope="module")
def nodes():
    return [node for path in SOURCE if path.suffix == ".py" for node in ast.walk(ast.parse(path.read_text("utf-8")))]


@pytest.fixture(scope="module")
def descriptions():
    described = [*CAMPAIGN_TABLES.values(), *COLUMNS, *FIELDS.values()]
    return {*helps(typer.main.get_command(app)), *(own.meaning for own in described)}


def test_every_literal_code_has_an_entry_whose_slots_it_fills(english, nodes):
    faults = []
    for call in (node for node in nodes if isinstance(node, ast.Call) and node.args):
        name = getattr(call.func, "id", None) or getattr(call.func, "attr", None)
        given = {keyword.arg for keyword in call.keywords}
        for code in literals(call.args[0]) if name in ("Message", "say") else []:
            entry = english.get(code if name == "Message" else f"page.{code}")
            if not entry or (None not in given and needed(entry) - given):
                faults.append(code)
    assert faults == []


def test_every_declared_description_has_an_entry(english, descriptions):
    choices = {f"choice.{choice}" for column in COLUMNS for choice in column.choices}
    assert (descriptions | choices) - english.keys() == set()


def test_no_entry_is_unused(english, nodes, descriptions):
    """A code without a dot is exempt, since old releases keep it. One that is computed is known by its fixed part."""
    scripts = "".join(path.read_text("utf-8") for path in SOURCE if path.suffix in (".js", ".html", ".typ"))
    named = {node.value for node in nodes if isinstance(node, ast.Constant)} | set(
        re.findall(r"""["'](\w+)["']""", scripts)
    )
    named |= descriptions | {FormWording().heading(column).partition(" (")[0] for column in COLUMNS}
    patterns = {
        "".join(part.value if isinstance(part, ast.Constant) else "*" for part in node.values)
        for node in nodes
        if isinstance(node, ast.JoinedStr)
    } | {f"{start}*" for start in re.findall(r"""[`"'](\w+_)(?:\$\{|["'])""", scripts)}
    computed = [one for one in patterns - {"page.*"} if re.fullmatch(r"[a-z][\w.]*[._]\*|\*_(text|title)", one)]

    def is_used(code):
        names = {code, code.removeprefix("page."), code.removeprefix("page.dispatch_")}
        return bool(names & named) or any(fnmatchcase(name, pattern) for name in names for pattern in computed)

    assert [key for key, entry in english.items() if ("." in key or not entry.context) and not is_used(key)] == []


@pytest.mark.parametrize("path", sorted(CATALOGUES.glob("*.po")), ids=lambda path: path.stem)
def test_a_language_is_complete_and_has_the_same_slots(english, path):
    translated = entries(path)
    assert {key: entry.id for key, entry in translated.items()} == {key: entry.id for key, entry in english.items()}
    assert [key for key, entry in translated.items() if entry.fuzzy or not all(forms(entry.string))] == []
    assert [key for key, entry in translated.items() if entry.context and slots(entry.string) != slots(entry.id)] == []
