"""How far the cells of each sheet reach, found without laying the sheet out.

Calamine fills in every blank up to the last cell, so a small file with one far cell could fill the memory.
"""

import re
import struct
import zipfile
from collections.abc import Iterator
from dataclasses import dataclass
from xml.parsers import expat

import xlrd

from drawbar.pipeline.ingest.files import limits, ods_marks
from drawbar.pipeline.ingest.files.xlsx_marks import column_number
from drawbar.pipeline.ingest.findings import refusal
from drawbar.pipeline.messages.message import Message

_SHEET = re.compile(r"xl/(?:.*/)?\w*sheets/[^/]+\.(xml|bin)", re.IGNORECASE)
_XLSB_ROW, _XLSB_VALUES = 0, range(2, 12)
"""The kinds of record that start a row, and that hold a cell with something in it."""


@dataclass
class Span:
    """The last row and the last column of a sheet that have anything in them, each from 1."""

    rows: int = 0
    columns: int = 0

    def reach(self, row: int, column: int) -> None:
        self.rows, self.columns = max(self.rows, row), max(self.columns, column)


def _tag(name: str) -> str:
    return name.rpartition(":")[2]


def _xlsx_span(archive: zipfile.ZipFile, member: str) -> Span:
    span, row, column, parser = Span(), 0, 0, expat.ParserCreate()

    def opens(name: str, attributes: dict[str, str]) -> None:
        nonlocal row, column
        if (tag := _tag(name)) == "row":
            row, column = int(attributes.get("r", row + 1)), 0
        elif tag == "c" and (reference := attributes.get("r")):
            letters = reference.rstrip("0123456789")
            row, column = int(reference[len(letters) :]), column_number(letters.upper())
        elif tag == "c":
            column += 1
        elif tag in ("v", "is", "f"):
            span.reach(row, column)

    parser.StartElementHandler = opens
    parser.Parse(archive.read(member), True)
    return span


def _ods_spans(archive: zipfile.ZipFile) -> list[Span]:
    spans, row, column, parser = [Span()], 0, 0, expat.ParserCreate()

    def opens(name: str, attributes: dict[str, str]) -> None:
        nonlocal row, column
        tag, given = _tag(name), {_tag(key): value for key, value in attributes.items()}
        if tag == "table":
            spans.append(Span())
            row = 0
        elif tag == "table-row":
            row, column = row + int(given.get("number-rows-repeated", 1)), 0
        elif tag in ("table-cell", "covered-table-cell"):
            column += int(given.get("number-columns-repeated", 1))
        if tag == "p" or any("value" in key or key == "formula" for key in given):
            spans[-1].reach(row, column)

    parser.StartElementHandler = opens
    parser.Parse(archive.read(ods_marks.CONTENT), True)
    return spans


def _xlsb_number(content: bytes, place: int) -> tuple[int, int]:
    """A number that is written seven bits to a byte, and the place after it."""
    number, end = 0, place
    while True:
        number |= (content[end] & 0x7F) << 7 * (end - place)
        end += 1
        if content[end - 1] < 0x80 or end - place == 4:
            return number, end


def _xlsb_span(content: bytes) -> Span:
    span, place, row = Span(), 0, 0
    while place < len(content):
        kind, place = _xlsb_number(content, place)
        size, place = _xlsb_number(content, place)
        if kind == _XLSB_ROW:
            row = struct.unpack_from("<I", content, place)[0] + 1
        elif kind in _XLSB_VALUES:
            span.reach(row, struct.unpack_from("<I", content, place)[0] + 1)
        place += size
    return span


def zipped_spans(archive: zipfile.ZipFile) -> Iterator[Span]:
    """Of each sheet of an XLSX, XLSB or ODS workbook."""
    for member in archive.namelist():
        if member == ods_marks.CONTENT:
            yield from _ods_spans(archive)
        elif sheet := _SHEET.fullmatch(member):
            yield _xlsx_span(archive, member) if sheet[1].lower() == "xml" else _xlsb_span(archive.read(member))


def xls_spans(book: xlrd.Book) -> Iterator[Span]:
    """Of each sheet of a workbook that was opened with ragged rows. A cell that is only formatted does not count."""
    for sheet in book.sheets():
        span = Span()
        for row in range(sheet.nrows):
            if width := len(bytes(sheet.row_types(row)).rstrip(bytes([xlrd.XL_CELL_EMPTY, xlrd.XL_CELL_BLANK]))):
                span.reach(row + 1, width)
        yield span


def check_spans(spans: list[Span], size: int, label: str) -> None:
    """Refuse a workbook that spans far more cells than its `size`, unpacked and in bytes, could fill."""
    if sum(span.rows * span.columns for span in spans) > min(max(limits.MAX_BLANK_CELLS, size), limits.MAX_SHEET_CELLS):
        widest = max(spans, key=lambda span: span.rows * span.columns)
        raise refusal(label, Message("sheet.far_cell", row=widest.rows, column=widest.columns))
