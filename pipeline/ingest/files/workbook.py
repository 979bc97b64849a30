"""Workbooks to sheets of raw cells, with what their values alone would not show."""

import io
import re
import zipfile
from dataclasses import dataclass
from pathlib import Path
from typing import Any
from xml.etree.ElementTree import ParseError

import xlrd
from python_calamine import CalamineError, CalamineWorkbook, SheetVisibleEnum

from drawbar.pipeline.ingest.files import limits, ods_marks, xlsx_marks
from drawbar.pipeline.ingest.files.cells import Marks, error_value
from drawbar.pipeline.ingest.files.limits import UNPACKING_ERRORS, check_size
from drawbar.pipeline.ingest.findings import refusal
from drawbar.pipeline.messages.message import Message


@dataclass(frozen=True)
class Sheet:
    """A sheet's cells. `marks` is None for a format, such as XLSB, in which an error looks like a blank."""

    name: str
    rows: list[list[Any]]
    hidden: bool
    marks: Marks | None


def _check_span(rows: int, columns: int, label: str) -> None:
    """The reader lays a sheet out whole, so one stray cell far down and to the right could fill the memory."""
    if rows * columns > limits.MAX_SHEET_CELLS:
        raise refusal(
            label,
            Message("sheet.too_wide", limit=limits.MAX_SHEET_CELLS),
        )


def _check_unpacked(path: Path, label: str) -> None:
    """Refuse a zipped workbook that is too large to load, judging by its XML before any is parsed."""
    with zipfile.ZipFile(path) as archive:
        size = sum(member.file_size for member in archive.infolist())
        check_size(label, size, limits.MAX_WORKBOOK_UNPACKED_BYTES, path.stat().st_size)
        for name in archive.namelist():
            if re.fullmatch(r"xl/worksheets/[^/]+\.xml", name):
                xml = archive.read(name)
                wide = set(re.findall(rb'<c r="([A-Z]{2,3})\d+"[^>/]*>', xml))
                last = xml.rfind(b"</c>")
                row = re.match(rb'<row r="(\d+)"', xml[max(xml.rfind(b"<row ", 0, last), 0) :][:40])
                width = max((xlsx_marks.column_number(letters.decode()) for letters in wide), default=26)
                _check_span(int(row[1]) if row else 0, width, label)


def _xls_marks(path: Path) -> dict[str, Marks] | None:
    """The marks of each sheet of an XLS workbook, by its name; None if xlrd cannot open it."""
    try:
        book = xlrd.open_workbook(file_contents=path.read_bytes(), formatting_info=True, logfile=io.StringIO())
    except Exception:  # xlrd has no one error for a file that it cannot parse, and the values are already read.
        return None
    struck_styles = {style.xf_index for style in book.xf_list if book.font_list[style.font_index].struck_out}
    sheets = {}
    for sheet in book.sheets():
        marks = sheets[sheet.name] = Marks(hidden_rows={row for row, info in sheet.rowinfo_map.items() if info.hidden})
        for row in range(sheet.nrows):
            for column, kind in enumerate(sheet.row_types(row)):
                if kind == xlrd.XL_CELL_ERROR:
                    name = xlrd.error_text_from_code.get(sheet.cell_value(row, column), "")
                    marks.cells[row, column] = error_value(name)
                if struck_styles and sheet.cell_xf_index(row, column) in struck_styles:
                    marks.struck.add((row, column))
    return sheets


def _marks_of(path: Path) -> dict[str, Marks] | None:
    if zipfile.is_zipfile(path):
        with zipfile.ZipFile(path) as archive:
            if xlsx_marks.WORKBOOK in archive.namelist():
                return xlsx_marks.xlsx_marks(archive)
            if ods_marks.CONTENT in archive.namelist():
                return ods_marks.ods_marks(archive)
    return _xls_marks(path)


def _rows_of(sheet: Any, marks: Marks | None, label: str) -> list[list[Any]]:
    """A sheet's values with its marked cells put in, and each vertically merged cell repeated down its rows."""
    rows = list(sheet.to_python(skip_empty_area=False))
    if marks and marks.cells:
        height = max(len(rows), max(row for row, _ in marks.cells) + 1)
        width = max(len(rows[0]) if rows else 0, max(column for _, column in marks.cells) + 1)
        _check_span(height, width, label)
        rows += [[] for _ in range(height - len(rows))]
        for cells in rows:
            cells.extend("" for _ in range(width - len(cells)))
        for (row, column), cell in marks.cells.items():
            rows[row][column] = cell
    for (top, left), (bottom, right) in sheet.merged_cell_ranges or []:
        for cells in rows[top + 1 : bottom + 1] if left == right and rows and left < len(rows[0]) else []:
            cells[left] = rows[top][left]
    return rows


def sheets_of(path: Path, label: str) -> list[Sheet]:
    """Each sheet of a workbook that has anything on it."""
    check_size(label, path.stat().st_size, limits.MAX_TABLE_BYTES)
    sheets = []
    try:
        if zipfile.is_zipfile(path):
            _check_unpacked(path, label)
        with path.open("rb") as file, CalamineWorkbook.from_filelike(file) as book:
            marked = _marks_of(path)
            for about in book.sheets_metadata:
                marks = None if marked is None else marked.get(about.name, Marks())
                if rows := _rows_of(book.get_sheet_by_name(about.name), marks, label):
                    sheets.append(Sheet(about.name, rows, about.visible != SheetVisibleEnum.Visible, marks))
    except (CalamineError, ParseError, KeyError, ValueError, *UNPACKING_ERRORS) as error:
        raise refusal(label, Message("file.broken_workbook", error=str(error))) from None
    return sheets
