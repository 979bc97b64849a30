"""A header of two rows, where a merged cell stands over its parts."""

import re
from dataclasses import replace
from typing import Any

from drawbar.pipeline.ingest.files.grid import Grid
from drawbar.pipeline.ingest.tables import vocabulary as says
from drawbar.pipeline.ingest.tables.header_remarks import qualifier_in
from drawbar.pipeline.ingest.tables.headers import HEADER_WITHIN, best_header, match, matches_in
from drawbar.pipeline.ingest.tables.layout import layout_at
from drawbar.pipeline.ingest.tables.numbers import is_blank
from drawbar.pipeline.ingest.tables.vocabulary import UNITS, is_number, spaced
from drawbar.pipeline.schema.inputs.columns import Table
from drawbar.pipeline.schema.names import fold
from drawbar.pipeline.schema.settings import Reading

_UNIT = re.compile(r"\s*[(\[]([^)\]]*)[)\]]\s*$")
_ONE_COLUMN = 2
"""What a column and its unit add to the score of a header. A part may seem to be a column until its group is seen."""
_THE_WHOLE = ("total", "value", "valor", "workingorder", "inworkingorder", "service", "enservicio", "name", "id")


def text_at(cells: list[Any], place: int) -> str:
    """The cell at `place` as tidy text; nothing if it is blank, or past the end of the row."""
    if place >= len(cells) or is_blank(cells[place]):
        return ""
    return f"{cells[place]:g}" if isinstance(cells[place], float) else " ".join(str(cells[place]).split())


def spread(upper: list[Any], lower: list[Any]) -> list[str]:
    """The upper row with each merged cell repeated over its parts. Only the first of them holds its text."""
    texts: list[str] = []
    for place in range(max(len(upper), len(lower))):
        part = bool(place and text_at(lower, place) and text_at(lower, place - 1))
        texts.append(text_at(upper, place) or (texts[-1] if part else ""))
    return texts


def _name_and_unit(text: str) -> tuple[str, str]:
    if brackets := _UNIT.search(text):
        return text[: brackets.start()], brackets[1]
    return ("", text) if fold(text) in UNITS else (text, "")


def _part_stands_alone(group: str, part: str, table: Table, reading: Reading) -> bool:
    """Whether the lower heading names its column without the upper one.

    `Radius` under `Curve` is the radius, but `Length` under `Curve` is not the stretch's length.
    """
    over, own = match(group, table, reading), match(part, table, reading)
    if over and own and over.column.name in (own.column.name, "position_km"):
        return True
    if any(subject.search(spaced(group)) for subject in (says.CURVE, says.TUNNEL)):
        return table.is_called(group)
    return not over or over.column.kind == "id"


def _joined(upper: str, lower: str, table: Table, reading: Reading) -> str:
    """One heading from a group's and its part's: the first wording that the table knows."""
    if not upper or not lower or upper == lower:
        return upper or lower
    (group, group_unit), (part, part_unit) = _name_and_unit(upper), _name_and_unit(lower)
    if group_unit and part_unit and fold(group_unit) != fold(part_unit):
        part_unit = f"{group_unit} and {part_unit}"
    names = [f"{group} {part}", f"{part} {group}", f"{group} de {part}"]
    if not group or _part_stands_alone(group, part, table, reading):
        names.append(part)
    if fold(part) in _THE_WHOLE:
        names.append(group)
    unit = f" ({part_unit or group_unit})" if part_unit or group_unit else ""
    headings = [name.strip() + unit for name in names]
    for heading in (f"{upper} {lower}", *headings):
        if found := match(heading, table, reading):
            qualifier = qualifier_in(group, found.column) if not heading.startswith(group.strip()) else ""
            return f"{heading} ({qualifier})" if qualifier else heading
    return headings[0]


def _understood(grid: Grid, index: int, table: Table, reading: Reading) -> int:
    """A point for each column that a header names and for each with its unit, less one for each named twice."""
    found = layout_at(grid, index, matches_in(grid.rows[index][1], table, reading), reading).matches.values()
    names = {one.column.name for one in found}
    measured = {one.column.name for one in found if one.unit(reading)}
    return len(names) + len(measured) - (len(found) - len(names))


def under_one_header(grid: Grid, table: Table, reading: Reading) -> Grid:
    """The grid with a header of two rows made one, if that lets more of it be understood; or else as it is."""
    if len(grid.rows) < 2:
        return grid
    index, _ = best_header([cells for _, cells in grid.rows[:HEADER_WITHIN]], table, reading)
    best, most = grid, _understood(grid, index, table, reading)
    for top in range(max(index - 1, 0), min(index + 1, len(grid.rows) - 1)):
        (row, upper), (_, lower) = grid.rows[top : top + 2]
        if any(map(is_number, (*upper, *lower))):
            continue
        groups = spread(upper, lower)
        if not any(text and not text_at(upper, place) for place, text in enumerate(groups)) and not _repeats(upper):
            continue
        header = [_joined(group, text_at(lower, place), table, reading) for place, group in enumerate(groups)]
        joined = replace(grid, rows=[*grid.rows[:top], (row, header), *grid.rows[top + 2 :]])
        merged_down = any(text_at(upper, place) == text_at(lower, place) != "" for place in range(len(upper)))
        is_title = bool(text_at(upper, 0)) and sum(not is_blank(cell) for cell in upper) == 1
        score = _understood(joined, top, table, reading)
        if not is_title and (score > most or (merged_down and best is grid and score >= most - _ONE_COLUMN)):
            best, most = joined, score
    return best


def _repeats(upper: list[Any]) -> bool:
    """Whether two neighbouring cells are alike, as when a program writes a merged cell into each of its parts."""
    return any(text_at(upper, place) == text_at(upper, place + 1) != "" for place in range(len(upper)))
