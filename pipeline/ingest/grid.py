"""Files to rows of raw cells, whatever their format."""

import csv
import gzip
import io
import re
import zipfile
import zlib
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import islice
from pathlib import Path
from typing import Any

from pipeline.ingest import findings as limits
from pipeline.ingest.findings import check_size, refusal
from pipeline.ingest.headers import HEADER_WITHIN, best_header
from pipeline.ingest.text import decode
from pipeline.ingest.xlsx_cells import reveal
from pipeline.schema.columns import Table
from pipeline.schema.settings import Reading

WORKBOOKS = (".xlsx", ".xlsm", ".xlsb", ".xls", ".ods")
TEXTS = (".csv", ".tsv", ".txt", ".gz")
Row = tuple[int, list[Any]]
UNPACKING_ERRORS = (gzip.BadGzipFile, EOFError, zlib.error, zipfile.BadZipFile)


@dataclass
class Grid:
    """Rows with their numbers, as a spreadsheet shows them. A workbook has no delimiter."""

    label: str
    rows: list[Row]
    delimiter: str = ""
    encoding: str = ""


def split_rows(text: str, delimiter: str, label: str, first_row: int = 1) -> Iterator[Row]:
    reader = csv.reader(io.StringIO(text, newline=None), delimiter=delimiter, skipinitialspace=True)
    number = first_row
    try:
        for cells in reader:
            if any("\n" in cell and cell.count(delimiter) >= max(len(cells), 2) for cell in cells):
                raise csv.Error
            yield number, cells
            number += 1
    except csv.Error:
        raise refusal(
            label, f'row {number} opens a quotation mark (") and does not close it. Remove or close it.'
        ) from None


def delimiter_of(text: str, table: Table, reading: Reading) -> str:
    """The delimiter that shows the most of this table's headers."""
    if declared := re.match(r'"?sep=(.)', text):
        return declared[1]
    lines = [line[:20_000] for line in islice(io.StringIO(text[: 2**18], newline=None), HEADER_WITHIN)]

    def score(delimiter: str) -> tuple[int, int]:
        rows = [next(csv.reader([line], delimiter=delimiter, skipinitialspace=True), []) for line in lines]
        return best_header(rows, table, reading)[1], sum(map(len, rows))

    return max(",;\t|", key=score)


def text_grid(path: Path, label: str, table: Table, reading: Reading) -> Grid:
    check_size(label, path.stat().st_size, limits.MAX_TABLE_BYTES)
    try:
        with gzip.open(path) if path.suffix.lower() == ".gz" else path.open("rb") as file:
            content = file.read(limits.MAX_TABLE_BYTES + limits.MB)
    except UNPACKING_ERRORS as error:
        raise refusal(label, f"it cannot be unpacked ({error}). Copy it again.") from None
    check_size(label, len(content), limits.MAX_TABLE_BYTES)
    text, encoding = decode(content, label, reading.encoding)
    delimiter = delimiter_of(text, table, reading)
    return Grid(label, list(split_rows(text, delimiter, label)), delimiter, encoding)


def _check_unpacked(path: Path, label: str) -> None:
    """The reader lays a sheet out whole, so one stray cell far down and to the right could fill the memory."""
    with zipfile.ZipFile(path) as archive:
        size = sum(member.file_size for member in archive.infolist())
        check_size(label, size, limits.MAX_WORKBOOK_UNPACKED_BYTES, path.stat().st_size)
        for name in archive.namelist():
            if re.fullmatch(r"xl/worksheets/[^/]+\.xml", name):
                xml = archive.read(name)
                wide = set(re.findall(rb'<c r="([A-Z]{2,3})\d+"[^>/]*>', xml))
                last = xml.rfind(b"</c>")
                row = re.match(rb'<row r="(\d+)"', xml[max(xml.rfind(b"<row ", 0, last), 0) :][:40])
                width = max((sum((c - 64) * 26**i for i, c in enumerate(reversed(w))) for w in wide), default=26)
                if row and int(row[1]) * width > limits.MAX_SHEET_CELLS:
                    raise refusal(
                        label,
                        f"a sheet spans over {limits.MAX_SHEET_CELLS:,} cells, which is the limit. "
                        "Delete stray cells far below or to the right of the table.",
                    )


def _rows_of(sheet: Any) -> list[list[Any]]:
    """A cell merged down a column holds for every row that it spans."""
    rows = sheet.to_python(skip_empty_area=False)
    for (top, left), (bottom, right) in sheet.merged_cell_ranges or []:
        for cells in rows[top + 1 : bottom + 1] if left == right and rows and left < len(rows[0]) else []:
            cells[left] = rows[top][left]
    return list(rows)


def sheet_grids(path: Path, label: str) -> dict[str, Grid]:
    """Each sheet of a workbook that has anything on it."""
    from python_calamine import CalamineError, CalamineWorkbook

    check_size(label, path.stat().st_size, limits.MAX_TABLE_BYTES)
    try:
        if zipfile.is_zipfile(path):
            _check_unpacked(path, label)
        with path.open("rb") as file, CalamineWorkbook.from_filelike(file) as book:
            sheets = {name: _rows_of(book.get_sheet_by_name(name)) for name in book.sheet_names}
        if zipfile.is_zipfile(path):
            reveal(path, sheets)
    except (CalamineError, *UNPACKING_ERRORS) as error:
        raise refusal(label, f"it does not open as a workbook ({error}). Save it again, with no password.") from None
    sheets = {name: rows for name, rows in sheets.items() if rows}
    return {
        name: Grid(f"{label} [{name}]" if len(sheets) > 1 else label, list(enumerate(rows, 1)))
        for name, rows in sheets.items()
    }


def grid_of(path: Path, label: str, table: Table, reading: Reading) -> Grid:
    """The grid of a file that holds one table. In a workbook it is the one sheet with that table's headers."""
    if path.suffix.lower() not in WORKBOOKS:
        return text_grid(path, label, table, reading)
    grids = sheet_grids(path, label)
    scores = {name: best_header([cells for _, cells in grid.rows], table, reading)[1] for name, grid in grids.items()}
    best = [name for name, score in scores.items() if score == max(scores.values())]
    named = [name for name in best if table.is_called(name)]
    if len(best) > 1 and len(named) != 1 and scores[best[0]]:
        raise refusal(
            label, f"sheets {' and '.join(best)} each look like {table.name}. Keep one, or name it {table.name}."
        )
    return grids[(named or best)[0]] if grids else Grid(label, [])
