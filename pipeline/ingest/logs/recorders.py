"""Which of drawbar.toml's mappings a log is read by, and a mapping to paste for a log that none of them reads."""

import json
import re
import statistics
from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass
from itertools import count
from pathlib import PurePosixPath
from typing import Any

from drawbar.pipeline.ingest.files.cells import CellError
from drawbar.pipeline.ingest.files.grid import Grid
from drawbar.pipeline.ingest.findings import refusal
from drawbar.pipeline.ingest.logs.source import TIME, LogInput
from drawbar.pipeline.ingest.tables import values
from drawbar.pipeline.ingest.tables.headers import (
    Match,
    by_letter,
    is_mapped,
    mapped_column,
    match,
    matches_in,
    place_named,
    without_letter,
)
from drawbar.pipeline.ingest.tables.letters import first_data, header_among, is_figure, lettered
from drawbar.pipeline.ingest.tables.numbers import is_blank, is_clock
from drawbar.pipeline.ingest.tables.vocabulary import figure_in, is_number
from drawbar.pipeline.messages.message import Message
from drawbar.pipeline.messages.problems import InputError, Problem
from drawbar.pipeline.schema.inputs.columns import DATE, Column
from drawbar.pipeline.schema.inputs.logs import LOG, MAPPED_LOG
from drawbar.pipeline.schema.names import fold, words
from drawbar.pipeline.schema.settings import ColumnMapping, Reading, is_among

Mappings = Mapping[str, ColumnMapping]
_OF_ALL_LOGS = "columns.logs"


def _contradicts(heading: Any, name: str, mapping: ColumnMapping) -> bool:
    """Whether a heading says that the column which a mapping takes by its letter is another, or in another unit."""
    own, target = match(heading, LOG, Reading()), mapped_column(LOG, name)
    if not own or not target:
        return False
    stated = Match("", target[0], mapping.unit).unit(Reading())
    return own.column != target[0] or (mapping.scale == 1 and len({own.unit(Reading()), stated} - {None}) > 1)


def _is_all_letters(mappings: Mappings) -> bool:
    return all(place_named(mapping.column) is not None for mapping in mappings.values())


def _absent(mappings: Mappings, header: Sequence[Any]) -> list[str]:
    """The keys of the mappings that do not fit a header. Headings can contradict only a mapping that is all letters."""

    def fits(name: str, mapping: ColumnMapping) -> bool:
        if (place := place_named(mapping.column)) is None:
            return any(is_mapped(str(cell).strip(), mapping) for cell in header)
        return not _is_all_letters(mappings) or place >= len(header) or not _contradicts(header[place], name, mapping)

    return [name for name, mapping in mappings.items() if not fits(name, mapping)]


def _other_units(mappings: Mappings, header: Sequence[Any]) -> int:
    """How many headings the mappings would overrule, as `mph` overrules `Speed (km/h)`."""
    pairs = ((cell, name, one) for name, one in mappings.items() for cell in header if is_mapped(str(cell), one))
    return sum(_contradicts(*pair) for pair in pairs)


def _is_of_another_make(mappings: Mappings, absent: list[str], own: set[str]) -> bool:
    """Whether a log that names the columns `own` plainly needs no mapping. One absent heading may be a misspelling."""
    if TIME not in own or len(own) < 3:
        return False
    if _is_all_letters(mappings):
        return len(absent) > 1
    targets = {target[0].name for name in absent if (target := mapped_column(LOG, name))}
    only_names = all(one == ColumnMapping(column=one.column, unit=one.unit) for one in mappings.values())
    return (only_names and targets <= own) or len(absent) > max(len(mappings) / 2, 1)


def _chosen(source: LogInput, headers: Sequence[Sequence[Any]]) -> tuple[str, Mappings]:
    """The name of the table that fits, if one does; and the mappings to read by."""
    stated, path = source.stated, PurePosixPath(source.label)
    spellings = (path.name, path.name.partition(".")[0], source.label)
    options = {name: own.columns for name, own in stated.recorders.items() if is_among(own.files, *spellings)}
    if not (claimed := bool(options)):
        options = {name: own.columns for name, own in stated.recorders.items() if not own.files}
        options |= {_OF_ALL_LOGS: stated.columns[LOG.name]} if stated.columns.get(LOG.name) else {}
    if not options:
        return "", {}
    named = [{found.column.name for found in matches_in(header, LOG, Reading()).values()} for header in headers]
    own, plainest = max(zip(named, headers, strict=True), key=lambda pair: len(pair[0]), default=(set[str](), []))

    def by_name(name: str) -> int:
        return sum(place_named(mapping.column) is None for mapping in options[name].values())

    absent = {
        name: min((_absent(mappings, row) for row in (headers if by_name(name) else ()) or [plainest]), key=len)
        for name, mappings in options.items()
    }
    if fitting := [name for name in options if not absent[name]]:
        scores = {name: (-_other_units(options[name], plainest), by_name(name)) for name in fitting}
        best = [name for name in fitting if scores[name] == max(scores.values())]
        if any(options[name] != options[best[0]] for name in best):
            raise refusal(source.label, Message("log.several_recorders", names=best))
        return best[0], options[best[0]]
    if not claimed and all(_is_of_another_make(options[name], absent[name], own) for name in options):
        return "", {}
    nearest = min(options, key=lambda name: len(absent[name]) / len(options[name]))
    if not claimed and _is_all_letters(options[nearest]):
        column = options[nearest][absent[nearest][0]].column
        raise refusal(source.label, Message("log.letter_contradicted", column=column, name=absent[nearest][0]))
    return nearest if claimed else "", options[nearest]


def choose_mapping(source: LogInput, headers: Sequence[Sequence[Any]]) -> None:
    """Set `source.reading` to have the mapping of the log's own recorder. Its header is any one of `headers`.

    A recorder that names the file comes first; then the mapping that fits the most headings. If none fits, the log
    is read by its own headings where it is plainly of another make, or else by the nearest, which says what is absent.
    """
    if source.is_mapped:
        source.recorder, mappings = _chosen(source, headers)
        source.reading = source.stated.model_copy(update={"columns": {LOG.name: mappings}})


def mapped_names(names: Sequence[str], source: LogInput) -> list[str]:
    """Choose the mapping for a format that lists its channels; and give their names as that mapping knows them."""
    choose_mapping(source, [names])
    rows: list[tuple[int, list[Any]]] = [(1, list(names)), (2, [0] * len(names))]
    return lettered(Grid(source.label, rows), LOG, source.reading).rows[0][1]


_MENDED_BY_MAPPING = {
    *("header.not_found", "header.missing", "header.missing_or_misspelt", "header.mapped_but_absent", "header.twice"),
    *("header.no_unit", "header.unknown_unit", "header.not_understood", "log.unknown_code", "log.not_a_time"),
}
_KEYWORDS = {
    TIME: "time|tiempo|hora|timer|zeit",
    "speed_kmh": "speed|spd|v|vel|velocidad|mph|kmh|kph",
    "notch": "thr|thrt|thrtl|throttle|notch|punto",
    "latitude": "lat|latitude|latitud",
    "longitude": "lon|lng|longitude",
    "odometer_km": "miles|millas|odo|odometer|dist|distance",
    "drawbar_kgf": "drawbar|pull|enganche",
    "tractive_kgf": "te|tractive|traccion",
    "motor_current_a": "amps|amperios",
    "brake_pipe_kpa": "bp|pipe|tuberia",
}
"""A heading with one of these words is offered for that column, if no other heading has one. None is read unasked."""
_FORMATS = ("%Y%m%d %H%M%S", "%Y%m%d%H%M%S", "%Y%m%dT%H%M%S", "%Y%m%d %H:%M:%S", "%Y-%m-%d_%H-%M-%S", "%H-%M-%S")
_PIPE_UNITS = ((3, 10, "bar"), (45, 140, "psi"), (300, 1000, "kPa"))
"""A charged brake pipe shows its unit by its figure. Whether it is bar or kgf/cm² does not matter."""
_DATE = re.compile(r"\d{1,4}([-/.])\d\d?\1\d{2,4}")
_UNSETTLED = "?"
_MOST_COLUMNS, _CELLS_SHOWN = 60, 3


@dataclass(frozen=True)
class _Seen:
    """A column of an unread log. `name` is its heading, or its letter if that would not single it out."""

    name: str
    heading: str
    cells: list[Any]
    beneath: str
    """The cell under its heading, which may be its unit."""


def _columns_seen(grid: Grid) -> list[_Seen]:
    rows = [cells for _, cells in grid.rows]
    start = first_data(rows, [])
    index = header_among(rows, start, LOG)
    header = [without_letter(str(cell)) for cell in ([] if index is None else rows[index])]
    samples = [cells for cells in rows[max(start, (index or 0) + 1 if header else 0) :] if any(map(is_figure, cells))]
    usual = statistics.mode(map(len, samples or [header]))
    beneath = {at: str(cell) for row in rows[(index or 0) + 1 :][:1] for at, cell in enumerate(row)}
    seen = []
    for place, heading in enumerate([*header, *[""] * (usual - len(header))][:_MOST_COLUMNS]):
        cells = [row[place] for row in samples if place < len(row) >= usual and not is_blank(row[place])]
        single = fold(heading) and [*map(fold, header)].count(fold(heading)) == 1
        seen += (
            [_Seen(heading if single else by_letter(place), heading, cells, beneath.get(place, ""))]
            if heading or cells
            else []
        )
    return seen


def _format_of(cells: list[Any]) -> str:
    """The format that times are in, if it is a usual one."""
    for pattern in _FORMATS:
        with suppress(CellError):
            if cells and all(values.formatted(cell, pattern).strftime(pattern) == cell for cell in cells):
                return pattern
    return ""


def _offered(seen: list[_Seen], reading: Reading) -> dict[str, _Seen]:
    """By Drawbar's names, the columns that are mapped, that are known, or that their words or their cells suggest."""
    offered: dict[str, _Seen] = {}

    def offer(name: str, options: list[_Seen], of_several: bool = True) -> None:
        free = [own for own in options if own not in offered.values()]
        if name not in offered and free and (of_several or len(free) == 1):
            offered[name] = free[0]

    for key, mapping in reading.columns.get(LOG.name, {}).items():
        if target := mapped_column(MAPPED_LOG, key):
            lettered_as = [own for place, own in enumerate(seen) if place == place_named(mapping.column)]
            offer(target[0].name, lettered_as or [own for own in seen if is_mapped(own.heading, mapping)])
    for own in seen:
        if found := match(own.heading, MAPPED_LOG, Reading()):
            offer(found.column.name, [own])
    offer(TIME, [own for own in seen if own.cells and (is_clock(own.cells[0]) or _format_of(own.cells))])
    offer(DATE.name, [own for own in seen if own.cells and _DATE.fullmatch(str(own.cells[0]))])
    for name, keywords in _KEYWORDS.items():
        offer(name, [own for own in seen if set(words(own.heading)) & set(keywords.split("|"))], of_several=False)
    return offered


def _unit_offered(column: Column, own: _Seen, mapping: ColumnMapping, keys_unit: str) -> str:
    """The unit that the mapping or the file gives, or that a brake pipe's figures show. No other is guessed."""
    reading = Reading(columns={LOG.name: {column.stem: ColumnMapping(column=own.heading, unit=mapping.unit)}})
    found = (match(own.heading, MAPPED_LOG, way) for way in (reading, Reading()))
    stated = [Match("", column, text) for text in (mapping.unit, own.beneath, keys_unit)]
    units = (one.unit(reading) for one in (*stated[:1], *found, *stated[1:]) if one and one.column == column)
    if unit := next(filter(None, units), None):
        return unit.symbol
    peak = max(filter(None, map(figure_in, own.cells)), default=0) if column.kind == "pressure" else 0
    return next((symbol for low, high, symbol in _PIPE_UNITS if low <= peak <= high), _UNSETTLED)


def _entry(column: Column, own: _Seen, source: LogInput, unknown_codes: Mapping[str, list[str]]) -> dict[str, Any]:
    """One column's mapping: what drawbar.toml has for it already, with what it lacks."""
    mappings = source.reading.columns.get(LOG.name, {}) if source.recorder else {}
    mapping, keys_unit = ColumnMapping(column=own.name), ""
    for key, one in mappings.items():
        if (target := mapped_column(MAPPED_LOG, key)) and target[0] == column:
            mapping, keys_unit = one, target[1]
    entry = mapping.model_dump(exclude_defaults=True) | {"column": own.name}
    first = own.cells[0] if own.cells else 0
    if column.kind == "time" and (mapping.format or _format_of(own.cells) or not is_number(first)):
        entry |= {} if is_clock(first) and not mapping.format else {"format": _format_of(own.cells) or _UNSETTLED}
    elif column.unit:
        entry["unit"] = _unit_offered(column, own, mapping, keys_unit)
    if codes := unknown_codes.get(column.name):
        entry["codes"] = dict.fromkeys(codes, _UNSETTLED) | mapping.codes
    return entry


def _toml(value: Any, quoted_keys: bool = False) -> str:
    if not isinstance(value, dict):
        return json.dumps(value, ensure_ascii=False)
    pairs = (f"{_toml(key) if quoted_keys else key} = {_toml(own, True)}" for key, own in value.items())
    return "{ " + ", ".join(pairs) + " }"


def _table_name(source: LogInput) -> str:
    """The table that fitted the log; or else one that drawbar.toml does not have yet."""
    if source.recorder not in ("", _OF_ALL_LOGS):
        return f"recorders.{_toml(source.recorder)}"
    if source.recorder or not source.is_mapped:
        return _OF_ALL_LOGS
    names = (f"make_{number}" for number in count(2))
    return "recorders." + next(name for name in names if name not in source.stated.recorders)


def mapping_to_paste(error: InputError, source: LogInput) -> Problem | None:
    """A table for drawbar.toml with each column that was found, if a mapping may mend what is wrong with the log."""
    faults = [part for problem in error.problems for part in problem.fault.parts()]
    if not source.top or not any(fault.code in _MENDED_BY_MAPPING for fault in faults):
        return None
    if len(seen := _columns_seen(source.top)) < 2:
        return None
    offered, lines = _offered(seen, source.reading), [f"[{_table_name(source)}]"]
    if (recorder := source.stated.recorders.get(source.recorder)) and recorder.files:
        lines.append(f"files = {_toml(recorder.files)}")
    codes = {name: sorted(own) for name, own in source.unknown_codes.items()}
    for own in seen:
        if name := next((name for name, one in offered.items() if one is own), None):
            lines.append(f"{MAPPED_LOG[name].stem} = {_toml(_entry(MAPPED_LOG[name], own, source, codes))}")
        else:
            cells = ", ".join(" ".join(str(cell).split())[:20] for cell in own.cells[:_CELLS_SHOWN])
            lines.append(f"# {_UNSETTLED} = {_toml({'column': own.name})}  {'#' if cells else ''} {cells}".rstrip())
    names = [column.stem for column in MAPPED_LOG.columns if column.name not in offered]
    return Problem(Message("log.mapping_to_paste", names=names, mapping="\n".join([*lines, ""])), source.label)
