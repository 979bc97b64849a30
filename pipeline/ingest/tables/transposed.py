"""Locomotives as a catalogue prints them: a column for each class, and the properties down the side."""

from dataclasses import replace
from itertools import pairwise
from typing import Any

from xlsxwriter.utility import xl_col_to_name

from drawbar.pipeline.ingest.files.cells import Marks
from drawbar.pipeline.ingest.files.grid import Grid, Row, headers_in
from drawbar.pipeline.ingest.findings import Findings, refusal
from drawbar.pipeline.ingest.tables.headers import HEADER_WITHIN, Match, match, matches_in
from drawbar.pipeline.ingest.tables.layout import IGNORED, Layout, name_marked_rows
from drawbar.pipeline.ingest.tables.merged_header import text_at
from drawbar.pipeline.ingest.tables.vocabulary import REMARK, UNITS, figure_in, is_number, spaced
from drawbar.pipeline.messages.message import Message
from drawbar.pipeline.messages.problems import Cell, InputError, Problem, scattered
from drawbar.pipeline.schema.inputs.columns import Table
from drawbar.pipeline.schema.names import fold
from drawbar.pipeline.schema.settings import Reading

_ID = "locomotive"
_CLASS_WORDS = ("class", "clase", "series", "serie", "model", "modelo", "type", "tipo")
_UNIT_WORDS = ("unit", "units", "unidad", "unidades", "ud", "uom")
_LABELS_WITHIN = 40
"""Columns from the left."""


def _labels_place(grid: Grid, table: Table, reading: Reading) -> int | None:
    """The column that names more properties than any row does."""
    rows = [cells for _, cells in grid.rows[:HEADER_WITHIN]]
    named = [
        {found.column.name for found in matches_in([text_at(cells, place) for cells in rows], table, reading).values()}
        for place in range(_LABELS_WITHIN)
    ]
    best = max(named, key=lambda names: len(names - {_ID}))
    return named.index(best) if len(best - {_ID}) >= max(headers_in(grid, table, reading), 1) else None


def _value_places(grid: Grid, labels: int) -> list[int]:
    """Every column but the labels, and any to their left that only numbers or groups the rows."""

    def holds_values(place: int) -> bool:
        texts = [text for _, cells in grid.rows if (text := text_at(cells, place))]
        figures = [figure for text in texts if (figure := figure_in(text)) is not None]
        numbering = all(0 < after - before <= 1 for before, after in pairwise(figures)) and min(figures, default=0) <= 1
        return not numbering or 2 * sum(fold(text) in UNITS for text in texts) > len(texts)

    width = max(len(cells) for _, cells in grid.rows)
    return [*filter(holds_values, range(labels)), *range(labels + 1, width)]


def _check_no_curve_below(properties: list[Row], labels: int, label: str) -> None:
    """Refuse an effort table under the properties, which shows as speeds where their labels should be."""
    if len(numbered := [row for row, cells in properties if is_number(text_at(cells, labels))]) > 1:
        message = Message("table.curve_below_properties")
        raise InputError([Problem(message, label, numbered[0])])


def _names_index(rows: list[Row], labels: int, places: list[int], table: Table, reading: Reading) -> int | None:
    """The row of the classes' names: the one labelled so, or else the first full one above the properties."""
    found = matches_in([text_at(cells, labels) for _, cells in rows], table, reading)
    first = min((index for index, one in found.items() if one.column.name != _ID), default=0)
    by_id = [index for index, one in found.items() if one.column.name == _ID and index < first]
    by_word = [index for index in range(first) if fold(text_at(rows[index][1], labels)) in _CLASS_WORDS]
    filled = [sum(bool(text_at(cells, at)) for at in places) for _, cells in rows[:first]]
    fullest = [index for index, count in enumerate(filled) if count == max(filled)]
    labelled = [index for index in sorted(by_id + by_word) if index in fullest]
    return next(iter(labelled or fullest), None)


def _is_units(place: int, names: list[Any], properties: list[Row]) -> bool:
    texts = [fold(text) for _, cells in properties if (text := text_at(cells, place))]
    return fold(text_at(names, place)) in _UNIT_WORDS or 2 * sum(text in UNITS for text in texts) > len(texts)


def _record_row(place: int, rows: list[Row], header: list[str], matches: dict[int, Match]) -> int:
    """A row number that leads back to the cells of one column of the sheet."""
    cells = {text: Cell(row, xl_col_to_name(place), text) for text, (row, _) in zip(header, rows, strict=True)}
    by_name = {found.column.name: cells[header[index]] for index, found in matches.items()}
    return scattered(rows[0][0], cells | by_name)


def _header(properties: list[Row], labels: int, units: int | None, table: Table, reading: Reading) -> list[str]:
    """The header of the upright table: each property's label, with its unit from the column `units`.

    A label that the settings name stays bare, unless its unit is a known one. A second row of names is given its row
    number, so that it is not taken for the id.
    """
    mapped = [fold(mapping.column) for mapping in reading.columns.get(table.name, {}).values()]
    header = [_ID]
    for row, cells in properties:
        label, unit = text_at(cells, labels), "" if units is None else text_at(cells, units).strip("()[]")
        found = match(label, table, reading)
        if not label or (found and found.column.name == _ID):
            header.append(f"{label} #{row}".strip())
        elif (
            not unit
            or (fold(label) in mapped and fold(unit) not in UNITS)
            or reading.ignore.has_column(table.name, label)
        ):
            header.append(label)
        else:
            header.append(f"{label} ({unit})")
    return header


def turned_upright(grid: Grid, table: Table, reading: Reading, findings: Findings) -> Grid | None:
    """The same table with a row for each class; None if it is not one with a column for each."""
    if table.name != "locomotives" or (labels := _labels_place(grid, table, reading)) is None:
        return None
    places = _value_places(grid, labels)
    filled = [row for row in grid.rows if any(text_at(row[1], place) for place in places)]
    filled = [row for row in filled if not text_at(row[1], 0).startswith("# ")]
    if not any(match(text_at(cells, labels), table, reading) for _, cells in filled):
        return None
    if (top := _names_index(filled, labels, places, table, reading)) is None:
        raise refusal(grid.label, Message("table.classes_unnamed"))
    names = filled[top]
    properties = [row for row in filled[top + 1 :] if row[1] != names[1]]
    _check_no_curve_below(properties, labels, grid.label)
    units = next((place for place in places if _is_units(place, names[1], properties)), None)
    rows, header = [names, *properties], _header(properties, labels, units, table, reading)
    matches = matches_in(header, table, reading)
    upright: list[Row] = [(_record_row(labels, rows, header, matches), list(header))]
    for place in places:
        name = text_at(names[1], place)
        if name and reading.ignore.has_column(table.name, name):
            findings.read_as(grid.label, name, IGNORED)
        elif REMARK.fullmatch(spaced(name)):
            findings.notices.append(Message("unknown_columns", file=grid.label, names=name))
        elif place != units:
            values = [cells[place] if place < len(cells) else "" for _, cells in rows]
            upright.append((_record_row(place, rows, header, matches), values))
    findings.read_rows_as(grid.label, [names[0]], Message("read.classes"))
    name_marked_rows(rows, Layout(dict.fromkeys(places, matches[0]), names[1], 0, names[0]), grid, findings)
    return replace(grid, rows=upright, marks=Marks())
