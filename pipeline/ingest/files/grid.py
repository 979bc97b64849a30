"""A text file or a sheet as a `Grid` of raw cells, and which sheet of a workbook holds a table."""

import csv
import gzip
import io
import re
from collections.abc import Iterator
from dataclasses import dataclass, field
from itertools import islice
from pathlib import Path
from typing import Any

from drawbar.pipeline.ingest.files import limits
from drawbar.pipeline.ingest.files.cells import Marks
from drawbar.pipeline.ingest.files.folder import WORKBOOKS
from drawbar.pipeline.ingest.files.limits import UNPACKING_ERRORS, check_size
from drawbar.pipeline.ingest.files.text import decode
from drawbar.pipeline.ingest.files.workbook import sheets_of
from drawbar.pipeline.ingest.findings import refusal
from drawbar.pipeline.ingest.tables.headers import HEADER_WITHIN, best_header
from drawbar.pipeline.messages.message import Message
from drawbar.pipeline.schema.inputs.columns import Table
from drawbar.pipeline.schema.settings import Reading

TEXTS = (".csv", ".tsv", ".txt", ".gz")
Row = tuple[int, list[Any]]


@dataclass
class Grid:
    """Rows with their numbers, as a spreadsheet shows them. A workbook has no delimiter."""

    label: str
    rows: list[Row]
    delimiter: str = ""
    encoding: str = ""
    hidden: bool = False
    marks: Marks | None = field(default_factory=Marks)
    """None for a format, such as XLSB, whose errors and hidden rows cannot be seen."""


def split_rows(text: str, delimiter: str, label: str, first_row: int = 1) -> Iterator[Row]:
    """Delimited text as numbered rows. A quoted cell that swallows whole rows is refused as an unclosed quote."""
    reader = csv.reader(io.StringIO(text, newline=None), delimiter=delimiter, skipinitialspace=True)
    number = first_row
    try:
        for cells in reader:
            if any("\n" in cell and cell.count(delimiter) >= max(len(cells), 2) for cell in cells):
                raise csv.Error
            yield number, cells
            number += 1
    except csv.Error:
        raise refusal(label, Message("file.open_quote", row=number)) from None


def delimiter_of(text: str, table: Table, reading: Reading) -> str:
    """The delimiter that shows the most of this table's headers."""
    if declared := re.match(r'"?sep=(.)', text):
        return declared[1]
    lines = [line[:20_000] for line in islice(io.StringIO(text[: 2**18], newline=None), HEADER_WITHIN)]

    def score(delimiter: str) -> tuple[int, int]:
        rows = [next(csv.reader([line], delimiter=delimiter, skipinitialspace=True), []) for line in lines]
        return best_header(rows, table, reading)[1], sum(map(len, rows))

    return max(",;\t|", key=score)


def text_of(path: Path, label: str, reading: Reading) -> tuple[str, str]:
    """A file's text, and the encoding that it was in."""
    check_size(label, path.stat().st_size, limits.MAX_TABLE_BYTES)
    try:
        with gzip.open(path) if path.suffix.lower() == ".gz" else path.open("rb") as file:
            content = file.read(limits.MAX_TABLE_BYTES + limits.MB)
    except UNPACKING_ERRORS as error:
        raise refusal(label, Message("file.broken_gzip", error=str(error))) from None
    check_size(label, len(content), limits.MAX_TABLE_BYTES)
    return decode(content, label, reading.encoding)


def text_grid(path: Path, label: str, table: Table, reading: Reading) -> Grid:
    """A CSV or other delimited file, which may be gzipped. The headers of `table` decide its delimiter."""
    text, encoding = text_of(path, label, reading)
    delimiter = delimiter_of(text, table, reading)
    return Grid(label, list(split_rows(text, delimiter, label)), delimiter, encoding)


def sheet_grids(path: Path, label: str) -> dict[str, Grid]:
    """Each sheet of a workbook that has anything on it, hidden or not."""
    sheets = sheets_of(path, label)
    return {
        sheet.name: Grid(
            f"{label} [{sheet.name}]" if len(sheets) > 1 else label,
            list(enumerate(sheet.rows, 1)),
            hidden=sheet.hidden,
            marks=sheet.marks,
        )
        for sheet in sheets
    }


def headers_in(grid: Grid, table: Table, reading: Reading) -> int:
    """How many of a table's columns the grid names."""
    return best_header([cells for _, cells in grid.rows[:HEADER_WITHIN]], table, reading)[1]


def sheets_in_view(grids: dict[str, Grid], table: Table, reading: Reading) -> dict[str, Grid]:
    """The sheets in which to seek a table: the visible ones, unless they are a mere cover with no number on it."""
    visible = {name: grid for name, grid in grids.items() if not grid.hidden}
    if any(headers_in(grid, table, reading) for grid in visible.values()):
        return visible
    hidden = next((grid for grid in grids.values() if headers_in(grid, table, reading)), None)
    cells = (cell for grid in visible.values() for _, row in grid.rows for cell in row)
    if hidden and any(re.fullmatch(r"[\d.,]+", str(cell).strip()) for cell in cells):
        message = Message("sheet.only_hidden", table=table.name)
        raise refusal(hidden.label, message)
    return grids


def sheet_with(sheets: dict[str, Grid], label: str, table: Table, reading: Reading) -> Grid:
    """The one sheet with a table's headers."""
    grids = sheets_in_view(sheets, table, reading)
    scores = {name: headers_in(grid, table, reading) for name, grid in grids.items()}
    best = [name for name, score in scores.items() if score == max(scores.values())]
    named = [name for name in best if table.is_called(name)]
    if len(best) > 1 and len(named) != 1 and scores[best[0]]:
        raise refusal(label, Message("sheet.several_fit", sheets=best, table=table.name))
    return grids[(named or best)[0]] if grids else Grid(label, [])


def grid_of(path: Path, label: str, table: Table, reading: Reading) -> Grid:
    """The grid of a file that holds one table."""
    if path.suffix.lower() not in WORKBOOKS:
        return text_grid(path, label, table, reading)
    return sheet_with(sheet_grids(path, label), label, table, reading)
