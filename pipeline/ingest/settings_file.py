"""Reading `drawbar.toml`."""

import codecs
import tomllib
from collections.abc import Iterable
from dataclasses import replace
from pathlib import Path
from typing import Any, Literal, get_args, get_origin

from pydantic import BaseModel, ValidationError

from drawbar.pipeline.ingest.clearing import WORDS
from drawbar.pipeline.ingest.findings import MB, check_size, refusal
from drawbar.pipeline.ingest.headers import mapped_column
from drawbar.pipeline.ingest.notches import with_notch
from drawbar.pipeline.ingest.text import decode
from drawbar.pipeline.schema.consist_inputs import CONSIST
from drawbar.pipeline.schema.fleet_inputs import EFFORT
from drawbar.pipeline.schema.inputs import CAMPAIGN_TABLES, COSTS
from drawbar.pipeline.schema.line_inputs import FALL, PROFILE, RISE
from drawbar.pipeline.schema.log_inputs import LOG
from drawbar.pipeline.schema.names import fold
from drawbar.pipeline.schema.problems import InputError, Problem, nearest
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
