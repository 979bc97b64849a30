"""Delimited text: CSV and its kin, with or without metadata above the header, and Campbell Scientific's TOA5."""

import re
from collections import Counter
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace
from itertools import islice
from typing import Any

from drawbar.pipeline.ingest.files.cells import fault_of
from drawbar.pipeline.ingest.files.grid import Grid, Row, delimiter_of
from drawbar.pipeline.ingest.findings import refusal
from drawbar.pipeline.ingest.logs.columns import column_named, columns_of
from drawbar.pipeline.ingest.logs.lines import LogText
from drawbar.pipeline.ingest.logs.parsing import Parser
from drawbar.pipeline.ingest.logs.printout import Printout
from drawbar.pipeline.ingest.logs.recorders import choose_mapping, mapped_names
from drawbar.pipeline.ingest.logs.source import TIME, Channels, LogInput
from drawbar.pipeline.ingest.tables.headers import Match, match, place_named
from drawbar.pipeline.ingest.tables.letters import is_figure, lettered
from drawbar.pipeline.ingest.tables.numbers import is_blank, mark_evidence
from drawbar.pipeline.messages.message import Message
from drawbar.pipeline.messages.problems import InputError, Problem
from drawbar.pipeline.schema.inputs.logs import FIX, LOG, LOG_WITH_METRES
from drawbar.pipeline.schema.names import fold
from drawbar.pipeline.schema.settings import Reading
from drawbar.pipeline.schema.units import Unit, spellings

_HEADERS = ({TIME, "speed_kmh"}, {TIME, *FIX})
"""The header is a row that names all of either."""
_WORDED = re.compile(r"[^\W\d]")
_MOST_METADATA_ROWS = 1000
_GLANCE_BYTES, _GLANCE_LINES = 8192, (5, 60)
"""The header is sought in this little of a file first, which is quicker and will do for most logs."""
_DELIMITERS = ",;\t|"
_SPACED = re.compile(rb"\d  +[-+]?\d|\d,\d+ [-+]?\d+(?:,\d+)? ")
_TOA5_HEADER_LINES = 4
_TOA5_DELIMITER = re.compile(rb"[,;\t]")
_TOA5_FIRST_RECORDS = 20
_TOA5_NO_READINGS = (-7999, 7999, -6999, -99999)
"""The ends of the range of Campbell's two-byte numbers, which stand for no reading; and its older loggers' marks."""
_PER = re.compile(r" ?([sh])\^?-1$")
"""Programs for Campbell's loggers often write m/s as m s-1."""


@dataclass(frozen=True)
class LogHeader:
    """`grid` has the header, any row of units, and the samples, which start at `first_row` of the file."""

    grid: Grid
    first_row: int
    places: list[int]


def _matches_in(cells: list[Any], source: LogInput) -> dict[int, Match]:
    worded = {place: cell for place, cell in enumerate(cells) if isinstance(cell, str) and _WORDED.search(cell)}
    if len(worded) < min(map(len, _HEADERS)):
        return {}
    return {place: found for place, cell in worded.items() if (found := match(cell, LOG, source.reading))}


def _is_sample(cells: list[Any], matches: dict[int, Match]) -> bool:
    read = [cells[place] for place in matches if place < len(cells) and not is_blank(cells[place])]
    return any(is_figure(cell) or fault_of(cell) for cell in read)


def _units_in(cells: list[Any], matches: dict[int, Match]) -> dict[int, Unit]:
    """The units that a row gives, by the places of their columns."""
    kinds = {place: found.column.kind for place, found in matches.items() if found.column.unit and place < len(cells)}
    return {place: unit for place, kind in kinds.items() if (unit := spellings(kind).get(fold(str(cells[place]))))}


def _units_row(rows: list[Row], matches: dict[int, Match], label: str) -> Row | None:
    """Of the rows between the header and the samples, the one with the most units. No other may contradict it."""
    given = [(row, units) for row in rows if (units := _units_in(row[1], matches))]
    if not given:
        return None
    fullest, chosen = max(given, key=lambda pair: len(pair[1]))
    for (row, cells), units in given:
        for place in sorted(units.keys() & chosen.keys()):
            if units[place] != chosen[place]:
                fault = Message("log.two_units", cell=cells[place], other=fullest[1][place], row=fullest[0])
                raise InputError([Problem(fault, label, row, matches[place].header)])
    return fullest


def possible_headers(rows: Iterable[Row]) -> list[list[Any]]:
    """The rows of words above the samples, for choosing a mapping before the header is known."""
    headers, samples = [], 0
    for _, cells in islice(rows, _MOST_METADATA_ROWS):
        if 2 * sum(map(is_figure, cells)) < sum(not is_blank(cell) for cell in cells) and not is_figure(cells[0]):
            headers.append(cells)
        elif any(cells) and (samples := samples + 1) > _GLANCE_LINES[-1]:
            break
    return headers


def find_header(grid: Grid, source: LogInput) -> LogHeader | None:
    """The first row that names every column that a log needs, with its units and samples; or None."""
    grid = lettered(grid, LOG_WITH_METRES, source.reading)
    for index, header in enumerate(grid.rows[:_MOST_METADATA_ROWS]):
        matches = _matches_in(header[1], source)
        if not any({found.column.name for found in matches.values()} >= needed for needed in _HEADERS):
            continue
        below = grid.rows[index + 1 :]
        start = next((count for count, (_, cells) in enumerate(below) if _is_sample(cells, matches)), len(below))
        units = _units_row(below[:start], matches, grid.label)
        rows = [header, *([units] if units else []), *below[start:]]
        first_row = below[start][0] if start < len(below) else grid.rows[-1][0] + 1
        return LogHeader(replace(grid, rows=rows), first_row, list(matches))
    return None


def _settles_the_rest(heading: LogHeader, text: LogText) -> bool:
    """Whether the samples seen so far fill every column and show the decimal mark, so that no more need be seen."""
    rows = [(row, cells) for row, cells in heading.grid.rows if row >= heading.first_row]
    if not all(any(place < len(cells) and cells[place] for _, cells in rows) for place in heading.places):
        return False
    if heading.grid.delimiter == "," and b'"' not in text.head:
        return True
    cells = ((row, "", cells[place]) for row, cells in rows for place in heading.places if place < len(cells))
    return bool(mark_evidence(cells).keys() - {"?"})


def _heading_in(lines: list[bytes], delimiters: str, text: LogText, source: LogInput) -> LogHeader | None:
    content = b"".join(lines)
    grids = (text.grid(lines, delimiter) for delimiter in delimiters if delimiter.encode() in content)
    return next((heading for grid in grids if (heading := find_header(grid, source))), None)


def _header_by(delimiters: str, text: LogText, source: LogInput) -> LogHeader | None:
    for count in _GLANCE_LINES:
        heading = _heading_in(text.top(_GLANCE_BYTES)[:count], delimiters, text, source)
        if heading and _settles_the_rest(heading, text):
            return heading
    return _heading_in(text.top(), delimiters, text, source)


def _samples_delimiter(text: LogText) -> str:
    """The delimiter that most lines with figures have equally often; or none, as in a printout with decimal commas."""
    lines = [line for line in text.top() if re.search(rb"\d", line)]
    for delimiter in "\t;|,":
        counts = Counter(line.count(delimiter.encode()) for line in lines).most_common(1)
        spaced = delimiter == "," and sum(bool(_SPACED.search(line)) for line in lines) > len(lines) / 2
        if counts and counts[0][0] and not spaced:
            return delimiter
    return ""


def _delimiters_to_try(text: LogText, source: LogInput) -> str:
    """Choose the log's mapping. One by letters fits any delimiter, so there the samples must show theirs."""
    if not source.is_mapped:
        return _DELIMITERS
    lines = text.top()[:_MOST_METADATA_ROWS]
    headers = (possible_headers(text.rows(lines, own)) for own in _DELIMITERS if own.encode() in text.head)
    choose_mapping(source, [cells for rows in headers for cells in rows if len(cells) > 1])
    by_letters = any(place_named(own.column) is not None for own in source.reading.columns[LOG.name].values())
    return _samples_delimiter(text) if by_letters else _DELIMITERS


def _read_printout(printout: Printout, source: LogInput) -> Iterator[Channels]:
    grid = printout.grid()
    choose_mapping(source, possible_headers(grid.rows[:1]))
    columns = columns_of(lettered(grid, LOG_WITH_METRES, source.reading), source, table=LOG_WITH_METRES)
    return Parser(columns).parse_all(printout.blocks(), source)


def read_delimited(source: LogInput, text: LogText) -> Iterator[Channels]:
    """Text with a delimiter between its cells; or else a printout."""
    if heading := _header_by(_delimiters_to_try(text, source), text, source):
        columns = columns_of(heading.grid, source, table=LOG_WITH_METRES)
        return Parser(columns).parse_all(text.blocks(heading.first_row), source)
    if not (delimiter := _samples_delimiter(text)) and (printout := Printout.of(text, source)):
        return _read_printout(printout, source)
    grid = text.grid(text.top(), delimiter or delimiter_of(text.decoded(text.head), LOG, source.reading))
    columns = columns_of(lettered(grid, LOG_WITH_METRES, source.reading), source, table=LOG_WITH_METRES)
    return Parser(columns).parse_all(text.blocks(columns.layout.start + 1), source)


def _toa5_header(name: str, names: list[str], reading: Reading) -> str:
    """The header to read a TOA5 field by: `Speed_Avg` is `Speed` if no other field is, and `RECORD` is left blank."""
    if column_named(name, reading):
        return name
    bare = name.removesuffix("_Avg")
    taken = {column_named(other, reading) for other in names} | {None}
    return "" if name == "RECORD" else name if column_named(bare, reading) in taken else bare


def read_toa5(source: LogInput, text: LogText) -> Iterator[Channels]:
    lines, delimiter = text.top()[: _TOA5_HEADER_LINES + _TOA5_FIRST_RECORDS], _TOA5_DELIMITER.search(text.head)
    if len(lines) < _TOA5_HEADER_LINES or not delimiter:
        raise refusal(source.label, Message("log.toa5_cut_short"))
    grid = text.grid(lines, delimiter[0].decode())
    _, (row, names), (units_row, written), _, *records = grid.rows
    names = mapped_names(names, source)
    header = [_toa5_header(name, names, source.reading) for name in names]
    units = (units_row, [_PER.sub(r"/\1", unit) for unit in written])
    mark = "." if grid.delimiter == "," else None
    columns = columns_of(replace(grid, rows=[(row, header), units, *records]), source, mark)
    parser = Parser(replace(columns, no_readings=_TOA5_NO_READINGS))
    return parser.parse_all(text.blocks(_TOA5_HEADER_LINES + 1), source)
