"""Reading a campaign's settings, from its drawbar.toml or from a workbook's `settings` sheet."""

import codecs
import datetime
import re
import tomllib
from collections.abc import Iterable
from dataclasses import replace
from pathlib import Path
from typing import Any, Literal, get_args, get_origin

from pydantic import BaseModel, ValidationError
from pydantic_core import ErrorDetails

from drawbar.pipeline.ingest.files.cells import CellError, Percent
from drawbar.pipeline.ingest.files.grid import Grid, Row
from drawbar.pipeline.ingest.files.limits import MB, check_size
from drawbar.pipeline.ingest.files.text import decode
from drawbar.pipeline.ingest.findings import Findings, refusal
from drawbar.pipeline.ingest.tables import values
from drawbar.pipeline.ingest.tables.headers import HEADER_WITHIN, mapped_column
from drawbar.pipeline.ingest.tables.layout import Layout, name_marked_rows
from drawbar.pipeline.ingest.tables.numbers import check_sound
from drawbar.pipeline.ingest.tables.values import NONE_WORDS
from drawbar.pipeline.ingest.tables.wide_effort import with_notch
from drawbar.pipeline.messages.message import Message, verbatim
from drawbar.pipeline.messages.problems import InputError, Problem, nearest
from drawbar.pipeline.schema.inputs.columns import Table
from drawbar.pipeline.schema.inputs.consist import CONSIST, TRAINS
from drawbar.pipeline.schema.inputs.fleet import EFFORT
from drawbar.pipeline.schema.inputs.line import FALL, PROFILE, RISE
from drawbar.pipeline.schema.inputs.logs import LOG, MAPPED_LOG
from drawbar.pipeline.schema.inputs.tables import CAMPAIGN_TABLES, COSTS
from drawbar.pipeline.schema.inputs.workbook_layout import SETTING_HEADER, SETTINGS_SHEET, VALUE_HEADER
from drawbar.pipeline.schema.names import fold
from drawbar.pipeline.schema.settings import Band, ColumnMapping, HotBand, Ignored, OwnFormula, Reading, Settings
from drawbar.pipeline.store.documents import StatedSettings

_FIELDS = Settings.model_fields | Reading.model_fields
_NAMES = {fold(name): name for name in _FIELDS}
_KEYS = [
    key
    for model in (Settings, Reading, Band, HotBand, OwnFormula, ColumnMapping, Ignored)
    for key in model.model_fields
]
_TABLES = CAMPAIGN_TABLES | {table.name: table for table in (MAPPED_LOG, CONSIST, TRAINS, COSTS)}
_TABLES |= {"effort": with_notch(EFFORT), "profile": replace(PROFILE, columns=(*PROFILE.columns, RISE, FALL))}
"""With the columns that are read and not kept, which may be mapped too."""
_BOUNDS = {
    "greater_than": ("settings.above", "gt"),
    "greater_than_equal": ("settings.at_least", "ge"),
    "less_than": ("settings.below", "lt"),
    "less_than_equal": ("settings.at_most", "le"),
    "too_long": ("settings.too_many", "max_length"),
}
"""By the type of pydantic's error: our code, and the key of the bound in the error's context."""
_WRONG_TYPES = {
    "missing": "settings.missing",
    "too_short": "settings.empty",
    "string_too_short": "settings.empty",
    "string": "settings.not_text",
    "float": "settings.not_a_number",
    "finite": "settings.not_a_number",
    "int": "settings.not_whole",
    "bool": "settings.not_true_or_false",
    "date": "settings.not_a_date",
    "tuple": "settings.not_a_list",
    "dict": "settings.not_a_table",
    "model": "settings.not_a_table",
}
"""By the type of pydantic's error, or by its first word: `int` stands for `int_type`, `int_parsing` and so on."""


def read_toml(path: Path, label: str) -> dict[str, Any]:
    """A TOML file in any encoding that a table may have. Raises InputError."""
    check_size(label, path.stat().st_size, MB)
    try:
        return tomllib.loads(decode(path.read_bytes(), label, None)[0])
    except tomllib.TOMLDecodeError as error:
        raise refusal(label, Message("settings.not_toml", error=str(error))) from None


def _worded(fault: ErrorDetails, known: list[str]) -> Message:
    """One of pydantic's errors, by its type. A type with no entry stays in pydantic's English."""
    kind, context, key = fault["type"], fault.get("ctx", {}), str(fault["loc"][-1]) if fault["loc"] else ""
    if kind == "extra_forbidden":
        return Message("settings.unknown", offer=nearest(key, known))
    if kind == "value_error" and isinstance(said := context["error"].args[0], Message):
        return said
    if kind == "literal_error" and key in _FIELDS:
        return Message("settings.not_a_choice", choices=[f'"{word}"' for word in _words_of(_FIELDS[key].annotation)])
    if kind in _BOUNDS:
        code, bound = _BOUNDS[kind]
        return Message(code, limit=context[bound])
    code = _WRONG_TYPES.get(kind) or _WRONG_TYPES.get(kind.partition("_")[0], "")
    return Message(code) if code else verbatim(f"{fault['msg']}.")


def explain(error: ValidationError, label: str, known: list[str]) -> list[Problem]:
    """A problem in the file `label` for each fault of its settings. A misspelt key is offered the nearest `known`."""
    return [
        Problem(
            _worded(fault, known),
            label,
            column=".".join(str(part + 1 if isinstance(part, int) else part) for part in fault["loc"]),
        )
        for fault in error.errors()
    ]


def _spelt_as(word: Any, known: Iterable[str]) -> Any:
    """The known word that this one is, whatever its case and spacing; or else itself."""
    if not isinstance(word, str):
        return word
    return next((option for option in known if (fold(option) or option) == (fold(word) or word.strip())), word)


def _words_of(annotation: Any) -> list[str]:
    """The words that a setting of this type may be."""
    if get_origin(annotation) is Literal:
        return list(get_args(annotation))
    return [word for part in get_args(annotation) for word in _words_of(part)]


def _with_keys(given: dict[str, Any], known: Iterable[str], label: str) -> dict[str, Any]:
    """A TOML table with each key spelt as the known key that it matches. Two spellings of one key are refused."""
    respelt: dict[str, Any] = {}
    for written, value in given.items():
        if (key := _spelt_as(written, known)) in respelt:
            raise InputError([Problem(Message("settings.key_twice", written=written), label, column=key)])
        respelt[key] = value
    return respelt


def _respelt(given: Any, label: str, *models: type[BaseModel]) -> Any:
    """A TOML table with its keys and words spelt as the models have them. Anything else is left for them to refuse."""
    if not isinstance(given, dict):
        return given
    words = {key: _words_of(field.annotation) for model in models for key, field in model.model_fields.items()}
    return {key: _spelt_as(value, words.get(key, ())) for key, value in _with_keys(given, words, label).items()}


def _in_our_spelling(written: dict[str, Any], label: str) -> dict[str, Any]:
    """The whole of drawbar.toml with its keys and words respelt, so that case and accents do not matter."""
    given: dict[str, Any] = _respelt(written, label, Settings, Reading)
    if isinstance(given.get("bands"), list):
        given["bands"] = [_respelt(band, label, Band) for band in given["bands"]]
    if isinstance(given.get("ignore"), list):
        message = Message("settings.ignore_what")
        raise InputError([Problem(message, label, column="ignore")])
    if isinstance(given.get("ignore"), dict):
        ignored = _respelt(given["ignore"], label, Ignored)
        given["ignore"] = {key: [names] if isinstance(names, str) else names for key, names in ignored.items()}
    for key in ("tables", "columns"):
        if isinstance(given.get(key), dict):
            given[key] = _with_keys(given[key], _TABLES, label)
    for mappings in (
        own for key in ("columns", "recorders") if isinstance(given.get(key), dict) for own in given[key].values()
    ):
        if isinstance(mappings, dict):
            mappings |= {name: _respelt(mapping, label, ColumnMapping) for name, mapping in mappings.items()}
    return given


def _is_format(pattern: str, needed: str) -> bool:
    """Whether `strptime` knows a pattern, and it has one of the `needed` directives."""
    moment = datetime.datetime(2001, 2, 3, 4, 5, 6, tzinfo=datetime.UTC)
    try:
        return bool(datetime.datetime.strptime(moment.strftime(pattern), pattern) and re.search(needed, pattern))
    except (ValueError, re.error):
        return False


def _mapping_fault(name: str, mapping: ColumnMapping, table: Table) -> Message | None:
    """What is wrong with one mapping, whatever file it meets."""
    if not (target := mapped_column(table, name)):
        return Message("settings.no_column", offer=nearest(name, table.types))
    column = target[0]
    if mapping.format and column.kind not in ("time", "date"):
        return Message("settings.format_misplaced")
    if mapping.format and not _is_format(mapping.format, "%[SXc]" if column.kind == "time" else "%[Yyxc]"):
        return Message("settings.not_a_format", pattern=mapping.format)
    if mapping.codes and (table.name != LOG.name or column.kind not in ("number", "bool")):
        return Message("settings.codes_misplaced")
    for code, meaning in mapping.codes.items():
        try:
            values.coded(meaning, column)
        except CellError:
            return Message("settings.not_a_meaning", code=code, meaning=str(meaning))
    return None


def _reading_problems(reading: Reading, label: str) -> list[Problem]:
    """Tables, columns and encodings that the reading settings name, and that do not exist."""
    problems = [
        Problem(Message("settings.no_table", offer=nearest(table, CAMPAIGN_TABLES)), label, column=f"tables.{table}")
        for table in reading.tables
        if table not in CAMPAIGN_TABLES
    ]
    tables = [(f"columns.{table}", table, mappings) for table, mappings in reading.columns.items()]
    tables += [(f"recorders.{name}", LOG.name, own.columns) for name, own in reading.recorders.items()]
    for key, table, mappings in tables:
        if table not in _TABLES:
            problems.append(
                Problem(Message("settings.no_table", offer=nearest(table, _TABLES)), label, column=f"columns.{table}")
            )
            continue
        problems += [
            Problem(fault, label, column=f"{key}.{name}")
            for name, mapping in mappings.items()
            if (fault := _mapping_fault(name, mapping, _TABLES[table]))
        ]
    try:
        b"a".decode(codecs.lookup(reading.encoding or "ascii").name, "ignore")
    except LookupError:
        problems.append(Problem(Message("settings.no_encoding"), label, column="encoding"))
    return problems


def read_settings(path: Path, label: str) -> tuple[StatedSettings, Reading]:
    """What a drawbar.toml states, as `stated_settings` gives it. Raises InputError."""
    return stated_settings(read_toml(path, label), label)


def stated_settings(written: dict[str, Any], label: str) -> tuple[StatedSettings, Reading]:
    """The calibration settings that are given, None for each that is cleared; and how files are to be read."""
    given, problems = _in_our_spelling(written, label), []
    nones = [key for key, value in given.items() if key in _FIELDS and str(value).strip().lower() in NONE_WORDS]
    given = {key: value for key, value in given.items() if key not in nones}
    cleared = dict.fromkeys(key for key in nones if key in Settings.model_fields)
    for_reading = {key: given.pop(key) for key in Reading.model_fields if key in given}
    settings, reading = Settings(), Reading()
    try:
        settings = Settings(**given)
    except ValidationError as error:
        problems += explain(error, label, _KEYS)
    try:
        reading = Reading(**for_reading)
    except ValidationError as error:
        problems += explain(error, label, _KEYS)
    if problems := problems + _reading_problems(reading, label):
        raise InputError(problems)
    return settings.model_dump(mode="json", exclude_unset=True) | cleared, reading


def _rows_below_header(grid: Grid) -> list[Row] | None:
    """Each row's name and value; None if there is no such header."""
    for index, (_, cells) in enumerate(grid.rows[:HEADER_WITHIN]):
        for place, pair in enumerate(zip(cells, cells[1:], strict=False)):
            if fold(str(pair[0])) in map(fold, SETTING_HEADER) and fold(str(pair[1])) in map(fold, VALUE_HEADER):
                return [(row, below[place : place + 2]) for row, below in grid.rows[index + 1 :]]
    return None


def is_settings_sheet(name: str, grid: Grid) -> bool:
    """Whether it has both the name and the header of a settings sheet."""
    return fold(name) in SETTINGS_SHEET and _rows_below_header(grid) is not None


def _value(name: str, cell: Any) -> Any:
    """A cell of the settings sheet as the value that TOML would give. Raises CellError."""
    check_sound(cell)
    if not name:
        raise CellError(Message("settings.value_unnamed"))
    if _NAMES.get(fold(name.partition(".")[0])) in Reading.model_fields:
        raise CellError(Message("settings.toml_only"))
    text, field = str(cell).strip(), Settings.model_fields.get(name)
    if field and field.annotation is bool and text.lower() not in NONE_WORDS:
        return values.flag(cell)
    if isinstance(cell, Percent) and name.endswith("_pct"):
        return round(100 * cell, 10)
    if not isinstance(cell, str):
        return cell
    if re.fullmatch(r"-?\d+,(\d{1,2}|\d{4,})", text):  # Before three digits, a comma may mark thousands.
        return float(text.replace(",", "."))
    if re.match(r"[-+\d{\[\"']", text):
        try:
            return tomllib.loads(f"value = {text}")["value"]
        except tomllib.TOMLDecodeError:
            raise CellError(Message("settings.cell_unread", cell=text)) from None
    return text


def read_settings_sheet(grid: Grid, earlier: StatedSettings, findings: Findings) -> StatedSettings:
    """The settings that have a value. `earlier` are those that the campaign gives elsewhere. Raises InputError."""
    filled = [(row, cells) for row, cells in _rows_below_header(grid) or [] if str(cells[1]).strip()]
    given: dict[str, Any] = {}
    rows: dict[str, int] = {}
    problems = []
    for row, (written, cell) in filled:
        name = _NAMES.get(fold(str(written)), str(written).strip())
        try:
            if rows.setdefault(name, row) != row:
                raise CellError(Message("settings.row_twice", row=rows[name]))
            given[name] = _value(name, cell)
        except CellError as error:
            problems.append(Problem(error.said, grid.label, row, name))
    stated: StatedSettings = {}
    try:
        stated = stated_settings(given, grid.label)[0]
    except InputError as error:
        problems += [replace(found, row=rows.get(found.column.partition(".")[0])) for found in error.problems]
    message = Message("settings.conflict")
    problems += [Problem(message, grid.label, rows[n], n) for n in stated if earlier.get(n, stated[n]) != stated[n]]
    if problems:
        raise InputError(problems)
    for name in stated:
        findings.read_as(grid.label, name, verbatim(str(given[name])))
    if stated and grid.hidden:
        findings.notices.append(Message("hidden_sheet_read", file=grid.label))
    name_marked_rows(filled, Layout({}, [], 0, 0), grid, findings)
    return stated
