"""Workbooks to sheets of raw cells, with what their values alone would not show."""

import io
import zipfile
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import xlrd
from python_calamine import CalamineWorkbook, SheetVisibleEnum

from drawbar.pipeline.ingest.files import limits, ods_marks, xlsx_marks
from drawbar.pipeline.ingest.files.cells import Marks, error_value
from drawbar.pipeline.ingest.files.limits import check_size, damage_refused
from drawbar.pipeline.ingest.files.spans import check_spans, xls_spans, zipped_spans
from drawbar.pipeline.messages.message import Message


@dataclass(frozen=True)
class Sheet:
    """A sheet's cells. `marks` is None for a format, such as XLSB, in which an error looks like a blank."""

    name: str
    rows: list[list[Any]]
    hidden: bool
    marks: Marks | None


def _check_zipped(path: Path, label: str) -> None:
    """Refuse a zipped workbook that is too large to load."""
    with zipfile.ZipFile(path) as archive:
        size = sum(member.file_size for member in archive.infolist())
        check_size(label, size, limits.MAX_WORKBOOK_UNPACKED_BYTES, path.stat().st_size)
        check_spans(list(zipped_spans(archive)), size, label)


def _xls_marks(path: Path, label: str) -> dict[str, Marks]:
    """The marks of each sheet of an XLS workbook, by its name. Refuses one that is too large to load."""
    content = path.read_bytes()
    book = xlrd.open_workbook(file_contents=content, formatting_info=True, ragged_rows=True, logfile=io.StringIO())
    check_spans(list(xls_spans(book)), len(content), label)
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


def _marks_of(path: Path, label: str) -> dict[str, Marks] | None:
    """Refuses a workbook that is too large to load."""
    if not zipfile.is_zipfile(path):
        return _xls_marks(path, label)
    _check_zipped(path, label)
    with zipfile.ZipFile(path) as archive:
        if xlsx_marks.WORKBOOK in archive.namelist():
            return xlsx_marks.xlsx_marks(archive)
        return ods_marks.ods_marks(archive) if ods_marks.CONTENT in archive.namelist() else None


def _rows_of(sheet: Any, marks: Marks | None) -> list[list[Any]]:
    """A sheet's values with its marked cells put in, and each vertically merged cell repeated down its rows."""
    rows = list(sheet.to_python(skip_empty_area=False))
    if marks and marks.cells:
        height = max(len(rows), max(row for row, _ in marks.cells) + 1)
        width = max(len(rows[0]) if rows else 0, max(column for _, column in marks.cells) + 1)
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
    with path.open("rb") as file, damage_refused(label, lambda error: Message("file.broken_workbook", error=error)):
        marked = _marks_of(path, label)
        with CalamineWorkbook.from_filelike(file) as book:
            for about in book.sheets_metadata:
                marks = None if marked is None else marked.get(about.name, Marks())
                if rows := _rows_of(book.get_sheet_by_name(about.name), marks):
                    sheets.append(Sheet(about.name, rows, about.visible != SheetVisibleEnum.Visible, marks))
    return sheets
