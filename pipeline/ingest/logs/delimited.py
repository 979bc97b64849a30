"""CSV and its kin, with or without a block of metadata above the header, as Dewesoft and others write."""

import re
from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import Any

from drawbar.pipeline.ingest.files.cells import fault_of
from drawbar.pipeline.ingest.files.grid import Grid, Row, delimiter_of
from drawbar.pipeline.ingest.findings import refusal
from drawbar.pipeline.ingest.logs.columns import column_named, columns_of
from drawbar.pipeline.ingest.logs.lines import Text
from drawbar.pipeline.ingest.logs.parsing import Parser
from drawbar.pipeline.ingest.logs.source import Channels, Source
from drawbar.pipeline.ingest.tables.headers import Match, match
from drawbar.pipeline.ingest.tables.numbers import is_blank, mark_evidence
from drawbar.pipeline.schema.inputs.columns import DATE
from drawbar.pipeline.schema.inputs.logs import LOG
from drawbar.pipeline.schema.names import fold
from drawbar.pipeline.schema.settings import Reading
from drawbar.pipeline.schema.units import spellings

_REQUIRED = {column.name for column in LOG.columns if column.required}
_DATES = {DATE.stem, *DATE.aliases.split("|")}
_WORDED = re.compile(r"[^\W\d]")
_FIGURE = re.compile(r"""[\s'="]*(?:km|pk)?\s*[-+−.,]*\d(?![\d.,]*\s*k?hz)""", re.IGNORECASE)
_MOST_METADATA_ROWS = 1000


@dataclass(frozen=True)
class LogHeader:
    """`grid` has the header, any row of units, and the samples, which start at `first_row` of the file."""

    grid: Grid
    first_row: int
    places: list[int]


def _matches_in(cells: list[Any], source: Source) -> dict[int, Match]:
    worded = {place: cell for place, cell in enumerate(cells) if isinstance(cell, str) and _WORDED.search(cell)}
    if len(worded) < len(_REQUIRED):
        return {}
    return {place: found for place, cell in worded.items() if (found := match(cell, LOG, source.reading))}


def _is_sample(cells: list[Any], matches: dict[int, Match]) -> bool:
    read = [cells[place] for place in matches if place < len(cells) and not is_blank(cells[place])]
    return any(not isinstance(cell, str) or _FIGURE.match(cell) or fault_of(cell) for cell in read)


def _units_in(cells: list[Any], matches: dict[int, Match]) -> int:
    kinds = {place: found.column.kind for place, found in matches.items() if found.column.unit and place < len(cells)}
    return sum(fold(str(cells[place])) in spellings(kind) for place, kind in kinds.items())


def _without_date(header: Row, matches: dict[int, Match]) -> Row:
    """A column of dates beside the times is not needed, since midnight shows in the times."""
    row, cells = header
    return row, ["" if place not in matches and fold(str(cell)) in _DATES else cell for place, cell in enumerate(cells)]


def heading_of(grid: Grid, source: Source) -> LogHeader | None:
    """Under the first row that names every column that a log needs, if there is one."""
    for index, header in enumerate(grid.rows[:_MOST_METADATA_ROWS]):
        matches = _matches_in(header[1], source)
        if not {found.column.name for found in matches.values()} >= _REQUIRED:
            continue
        below = grid.rows[index + 1 :]
        start = next((count for count, (_, cells) in enumerate(below) if _is_sample(cells, matches)), len(below))
        best = max(below[:start], key=lambda row: _units_in(row[1], matches), default=None)
        units = [best] if best and _units_in(best[1], matches) else []
        rows = [_without_date(header, matches), *units, *below[start:]]
        first_row = below[start][0] if start < len(below) else grid.rows[-1][0] + 1
        return LogHeader(replace(grid, rows=rows), first_row, list(matches))
    return None


_HEADER_LINES = 4
_DELIMITER = re.compile(rb"[,;\t]")
_FIRST_RECORDS = 20
_PER = re.compile(r" ?([sh])\^?-1$")
"""Programs for these loggers often write m/s as m s-1."""


def _header(name: str, names: list[str], reading: Reading) -> str:
    """A mean stands for its channel, as a maximum or a deviation cannot. The record's number is not needed."""
    if column_named(name, reading):
        return name
    bare = name.removesuffix("_Avg")
    taken = {column_named(other, reading) for other in names} | {None}
    return "" if name == "RECORD" else name if column_named(bare, reading) in taken else bare


def read_toa5(source: Source, text: Text) -> Iterator[Channels]:
    lines, delimiter = text.top()[: _HEADER_LINES + _FIRST_RECORDS], _DELIMITER.search(text.head)
    if len(lines) < _HEADER_LINES or not delimiter:
        raise refusal(source.label, "it ends within TOA5's four lines of header. Collect it from the logger again.")
    grid = text.grid(lines, delimiter[0].decode())
    _, (row, names), (units_row, written), _, *records = grid.rows
    header = [_header(name, names, source.reading) for name in names]
    units = (units_row, [_PER.sub(r"/\1", unit) for unit in written])
    mark = "." if grid.delimiter == "," else None
    columns = columns_of(replace(grid, rows=[(row, header), units, *records]), source, mark)
    return Parser(columns).parse_all(text.blocks(_HEADER_LINES + 1), source)


_GLANCE_BYTES, _GLANCE_LINES = 8192, (5, 60)
_DELIMITERS = ",;\t|"


def _settles_the_rest(heading: LogHeader, text: Text) -> bool:
    """Its samples have every column, and show the decimal mark. Between bare commas that can only be a point."""
    rows = [(row, cells) for row, cells in heading.grid.rows if row >= heading.first_row]
    if not all(any(place < len(cells) and cells[place] for _, cells in rows) for place in heading.places):
        return False
    if heading.grid.delimiter == "," and b'"' not in text.head:
        return True
    cells = ((row, "", cells[place]) for row, cells in rows for place in heading.places if place < len(cells))
    return bool(mark_evidence(cells).keys() - {"?"})


def _heading_in(lines: list[bytes], text: Text, source: Source) -> LogHeader | None:
    content = b"".join(lines)
    grids = (text.grid(lines, delimiter) for delimiter in _DELIMITERS if delimiter.encode() in content)
    return next((heading for grid in grids if (heading := heading_of(grid, source))), None)


def _top_of(text: Text, source: Source) -> tuple[Grid, int | None]:
    """The header with the first samples, and the row at which they start. A glance will do for most logs."""
    for count in _GLANCE_LINES:
        heading = _heading_in(text.top(_GLANCE_BYTES)[:count], text, source)
        if heading and _settles_the_rest(heading, text):
            return heading.grid, heading.first_row
    if heading := _heading_in(text.top(), text, source):
        return heading.grid, heading.first_row
    return text.grid(text.top(), delimiter_of(text.decoded(text.head), LOG, source.reading)), None


def read_delimited(source: Source, text: Text) -> Iterator[Channels]:
    grid, first_row = _top_of(text, source)
    columns = columns_of(grid, source)
    return Parser(columns).parse_all(text.blocks(first_row or columns.layout.start + 1), source)
