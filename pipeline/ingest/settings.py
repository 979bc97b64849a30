"""Reading a workbook's `settings` sheet: a row for each setting, with its name and its value."""

import codecs
import re
import tomllib
from collections.abc import Iterable
from dataclasses import replace
from pathlib import Path
from typing import Any, Literal, get_args, get_origin

from pydantic import BaseModel, ValidationError

from drawbar.pipeline.ingest.files.cells import CellError, Percent, fault_of
from drawbar.pipeline.ingest.files.grid import Grid, Row
from drawbar.pipeline.ingest.files.text import decode
from drawbar.pipeline.ingest.findings import MB, Findings, check_size, refusal
from drawbar.pipeline.ingest.tables import values
from drawbar.pipeline.ingest.tables.headers import HEADER_WITHIN, mapped_column
from drawbar.pipeline.ingest.tables.layout import Layout, name_marked_rows
from drawbar.pipeline.ingest.tables.values import WORDS
from drawbar.pipeline.ingest.tables.wide_effort import with_notch
from drawbar.pipeline.messages.message import Message
from drawbar.pipeline.messages.problems import InputError, Problem, nearest
from drawbar.pipeline.schema.inputs.consist import CONSIST
from drawbar.pipeline.schema.inputs.fleet import EFFORT
from drawbar.pipeline.schema.inputs.line import FALL, PROFILE, RISE
from drawbar.pipeline.schema.inputs.logs import LOG
from drawbar.pipeline.schema.inputs.tables import CAMPAIGN_TABLES, COSTS
from drawbar.pipeline.schema.inputs.workbook_layout import SETTING_HEADER, SETTINGS_SHEET, VALUE_HEADER
from drawbar.pipeline.schema.names import fold
from drawbar.pipeline.schema.settings import Band, ColumnMapping, HotBand, Ignored, OwnFormula, Reading, Settings
from drawbar.pipeline.store.documents import StatedSettings

_KEYS = [
    key
    for model in (Settings, Reading, Band, HotBand, OwnFormula, ColumnMapping, Ignored)
    for key in model.model_fields
]
_TABLES = CAMPAIGN_TABLES | {table.name: table for table in (LOG, CONSIST, COSTS)}
_TABLES |= {"effort": with_notch(EFFORT), "profile": replace(PROFILE, columns=(*PROFILE.columns, RISE, FALL))}
"""With the columns that are read and not kept, which may be mapped too."""


def read_toml(path: Path, label: str) -> dict[str, Any]:
    check_size(label, path.stat().st_size, MB)
    try:
        return tomllib.loads(decode(path.read_bytes(), label, None)[0])
    except tomllib.TOMLDecodeError as error:
        raise refusal(label, f"{error}. Write each setting like margin_pct = 2.5, with text in quotes.") from None


def explain(error: ValidationError, label: str, known: list[str]) -> list[Problem]:
    return [
        Problem(
            f"there is no such setting. {nearest(str(fault['loc'][-1]), known)}"
            if fault["type"] == "extra_forbidden"
            else fault["msg"].removeprefix("Value error, ") + ".",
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
    respelt: dict[str, Any] = {}
    for written, value in given.items():
        if (key := _spelt_as(written, known)) in respelt:
            raise InputError([Problem(f"it is given twice, once as '{written}'. Keep one.", label, column=key)])
        respelt[key] = value
    return respelt


def _respelt(given: Any, label: str, *models: type[BaseModel]) -> Any:
    """A TOML table with its keys and words spelt as the models have them. Anything else is left for them to refuse."""
    if not isinstance(given, dict):
        return given
    words = {key: _words_of(field.annotation) for model in models for key, field in model.model_fields.items()}
    return {key: _spelt_as(value, words.get(key, ())) for key, value in _with_keys(given, words, label).items()}


def _in_our_spelling(written: dict[str, Any], label: str) -> dict[str, Any]:
    given: dict[str, Any] = _respelt(written, label, Settings, Reading)
    if isinstance(given.get("bands"), list):
        given["bands"] = [_respelt(band, label, Band) for band in given["bands"]]
    if isinstance(given.get("ignore"), list):
        message = 'say what these are. Write ignore.columns = ["…"], ignore.sheets = ["…"] or ignore.files = ["…"].'
        raise InputError([Problem(message, label, column="ignore")])
    if isinstance(given.get("ignore"), dict):
        ignored = _respelt(given["ignore"], label, Ignored)
        given["ignore"] = {key: [names] if isinstance(names, str) else names for key, names in ignored.items()}
    for key in ("tables", "columns"):
        if isinstance(given.get(key), dict):
            given[key] = _with_keys(given[key], _TABLES, label)
    for mappings in given["columns"].values() if isinstance(given.get("columns"), dict) else ():
        if isinstance(mappings, dict):
            mappings |= {name: _respelt(mapping, label, ColumnMapping) for name, mapping in mappings.items()}
    return given


def _reading_problems(reading: Reading, label: str) -> list[Problem]:
    problems = [
        Problem(f"there is no such table. {nearest(table, CAMPAIGN_TABLES)}", label, column=f"tables.{table}")
        for table in reading.tables
        if table not in CAMPAIGN_TABLES
    ]
    for table, mappings in reading.columns.items():
        if table not in _TABLES:
            problems.append(
                Problem(f"there is no such table. {nearest(table, _TABLES)}", label, column=f"columns.{table}")
            )
            continue
        problems += [
            Problem(
                f"there is no such column. {nearest(name, _TABLES[table].types)}",
                label,
                column=f"columns.{table}.{name}",
            )
            for name in mappings
            if not mapped_column(_TABLES[table], name)
        ]
    try:
        b"a".decode(codecs.lookup(reading.encoding or "ascii").name, "ignore")
    except LookupError:
        problems.append(Problem("this encoding is not known. Write it like cp1252.", label, column="encoding"))
    return problems


def read_settings(path: Path, label: str) -> tuple[StatedSettings, Reading]:
    return stated_settings(read_toml(path, label), label)


def stated_settings(written: dict[str, Any], label: str) -> tuple[StatedSettings, Reading]:
    """The calibration settings that are given, None for each that is cleared; and how files are to be read."""
    given, problems = _in_our_spelling(written, label), []
    known = Settings.model_fields | Reading.model_fields
    nones = [key for key, value in given.items() if key in known and str(value).strip().lower() in WORDS]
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


_NAMES = {fold(name): name for name in Settings.model_fields | Reading.model_fields}


def _rows_below_header(grid: Grid) -> list[Row] | None:
    """Each row's name and value; None if there is no such header."""
    for index, (_, cells) in enumerate(grid.rows[:HEADER_WITHIN]):
        for place, pair in enumerate(zip(cells, cells[1:], strict=False)):
            if fold(str(pair[0])) in map(fold, SETTING_HEADER) and fold(str(pair[1])) in map(fold, VALUE_HEADER):
                return [(row, below[place : place + 2]) for row, below in grid.rows[index + 1 :]]
    return None


def is_settings_sheet(name: str, grid: Grid) -> bool:
    return fold(name) in SETTINGS_SHEET and _rows_below_header(grid) is not None


def _value(name: str, cell: Any) -> Any:
    """As TOML would give it."""
    if fault := fault_of(cell):
        raise CellError(fault)
    if not name:
        raise CellError("this value has no setting. Name the setting, or delete the value.")
    if _NAMES.get(fold(name.partition(".")[0])) in Reading.model_fields:
        raise CellError("it says how files are read, so it cannot be in one of them. Move it to drawbar.toml.")
    text, field = str(cell).strip(), Settings.model_fields.get(name)
    if field and field.annotation is bool and text.lower() not in WORDS:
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
            raise CellError(f"'{text}' cannot be read. Write a plain number, or write it as in drawbar.toml.") from None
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
                raise CellError(f"it is given in row {rows[name]} too. Keep one.")
            given[name] = _value(name, cell)
        except CellError as error:
            problems.append(Problem(str(error), grid.label, row, name))
    stated: StatedSettings = {}
    try:
        stated = stated_settings(given, grid.label)[0]
    except InputError as error:
        problems += [replace(found, row=rows.get(found.column.partition(".")[0])) for found in error.problems]
    message = "drawbar.toml or another workbook of this campaign gives it another value. Keep one of them."
    problems += [Problem(message, grid.label, rows[n], n) for n in stated if earlier.get(n, stated[n]) != stated[n]]
    if problems:
        raise InputError(problems)
    for name in stated:
        findings.read_as(grid.label, name, str(given[name]))
    if stated and grid.hidden:
        findings.notices.append(Message("hidden_sheet_read", file=grid.label))
    name_marked_rows(filled, Layout({}, [], 0, 0), grid, findings)
    return stated
