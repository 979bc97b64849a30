"""Plain rows as the sheets of a workbook. Text is always written as text."""

import datetime
import decimal
import io
import math
from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import Any, NamedTuple

import xlsxwriter

from drawbar.pipeline.messages.message import Message
from drawbar.pipeline.messages.problems import DrawbarError
from drawbar.pipeline.store.authorship import write_ours

MOST_ROWS, _MOST_COLUMNS, _MOST_CHARACTERS = 1_048_575, 16_384, 32_767
_LARGEST_EXACT = 10**15
"""Excel keeps 15 digits."""
_FIRST_YEAR = 1900
_WIDEST, _ROWS_MEASURED = 70, 200
_TIME_FORMATS = {datetime.datetime: "yyyy-mm-dd hh:mm:ss", datetime.date: "yyyy-mm-dd"}


class ExportedSheet(NamedTuple):
    name: str
    columns: Sequence[str]
    rows: Sequence[Sequence[Any]]


def _too_large(sheet: ExportedSheet) -> DrawbarError:
    limits = {"rows": MOST_ROWS, "columns": _MOST_COLUMNS, "characters": _MOST_CHARACTERS}
    return DrawbarError(Message("export.too_large", name=sheet.name, **limits))


def write_text(page: Any, row: int, column: int, text: str, style: Any = None) -> None:
    """Write a cell that stays text, whatever it starts with."""
    if text.startswith("<r>") and text.endswith("</r>"):  # XlsxWriter would take it for its own markup.
        page.write_rich_string(row, column, text[:1], text[1:2], text[2:], *filter(None, [style]))
    else:
        page.write_string(row, column, text, style)


def _write_cell(page: Any, row: int, column: int, value: Any, times: dict[type[datetime.date], Any]) -> None:
    if isinstance(value, bool):
        page.write_boolean(row, column, value)
    elif isinstance(value, float | decimal.Decimal) or (isinstance(value, int) and abs(value) < _LARGEST_EXACT):
        if math.isfinite(value):
            page.write_number(row, column, float(value))
    elif type(value) in times and value.year >= _FIRST_YEAR and not getattr(value, "tzinfo", None):
        page.write_datetime(row, column, value, times[type(value)])
    elif value is not None:
        write_text(page, row, column, str(value))


def _width(sheet: ExportedSheet, column: int) -> int:
    values = [row[column] for row in sheet.rows[:_ROWS_MEASURED]]
    lengths = [len(f"{value:.9g}" if isinstance(value, float) else str(value)) for value in values]
    return min(max([len(sheet.columns[column]) + 2, *lengths]) + 2, _WIDEST)


def _write_sheet(book: Any, sheet: ExportedSheet) -> None:
    if len(sheet.rows) > MOST_ROWS or len(sheet.columns) > _MOST_COLUMNS:
        raise _too_large(sheet)
    page, bold = book.add_worksheet(sheet.name), book.add_format({"bold": True, "bottom": 1})
    times = {kind: book.add_format({"num_format": pattern}) for kind, pattern in _TIME_FORMATS.items()}
    for column, name in enumerate(sheet.columns):
        page.set_column(column, column, _width(sheet, column))
        write_text(page, 0, column, name, bold)
    for row, values in enumerate(sheet.rows, 1):
        for column, value in enumerate(values):
            if len(str(value)) > _MOST_CHARACTERS:
                raise _too_large(sheet)
            _write_cell(page, row, column, value, times)
    page.freeze_panes(1, 0)
    page.autofilter(0, 0, len(sheet.rows), len(sheet.columns) - 1)


def write_sheets(path: Path, title: str, sheets: Iterable[ExportedSheet]) -> None:
    packed = io.BytesIO()
    with xlsxwriter.Workbook(packed, {"in_memory": True}) as book:
        book.set_properties({"title": title})
        for sheet in sheets:
            _write_sheet(book, sheet)
    write_ours(path, packed.getvalue(), durable=True)
