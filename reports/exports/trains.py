"""A day's answers as a file to read or print: a row a train, in the reader's language."""

import csv
import io
import math
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import xlsxwriter

from drawbar.pipeline.messages.language import Language
from drawbar.pipeline.messages.message import Message
from drawbar.pipeline.messages.problems import DrawbarError
from drawbar.pipeline.store.authorship import write_ours
from drawbar.pipeline.store.files import replacing
from drawbar.pipeline.store.state import Store
from drawbar.reports.exports.cells import csv_cell
from drawbar.reports.exports.files import checked_target
from drawbar.reports.exports.sheets import write_text

_WIDTHS = {"verdict": 17, "journey": 24, "section": 18, "reason": 42, "warnings": 70, "locomotive": 14, "train": 12}
_FIGURES_WIDTH = 11
_VERDICT_FILLS = {"go": "#d8efd8", "no_go": "#f7d4d4", "not_checked": "#fbeec1"}
_LINE_POINTS, _TALLEST_POINTS = 15, 409
_MOST_CHARACTERS = 32_767


def answers_file(file: Path, source: Path | None, store: Store) -> Path:
    """The full path for the answers. It may not be the list itself, nor a file that Drawbar did not write."""
    path = file.expanduser().resolve()
    if source and path.exists() and source.exists() and path.samefile(source):
        raise DrawbarError(Message("trains.out_is_input", file=file))
    path = checked_target(file, (".xlsx", ".csv"), store)
    if path.suffix.lower() == ".csv" and path.exists() and not _holds_answers(path):
        raise DrawbarError(Message("export.may_hold_work", file=file))
    return path


def _holds_answers(path: Path) -> bool:
    with path.open(encoding="utf-8-sig", errors="replace") as file:
        return file.readline(100).startswith("train,go,verdict,")


def write_csv(path: Path, rows: Sequence[dict[str, Any]]) -> None:
    """Excel takes a file for UTF-8 only by its byte order mark."""
    with replacing(path) as draft, draft.open("w", encoding="utf-8-sig", newline="") as file:
        csv.writer(file).writerows(map(csv_cell, row) for row in [rows[0], *(row.values() for row in rows)])


def _height(row: dict[str, Any]) -> float:
    """Excel does not fit a row to its wrapped text until someone edits it."""
    lines = (
        sum(math.ceil(1.1 * len(line) / _WIDTHS.get(name, _FIGURES_WIDTH)) for line in cell.splitlines())
        for name, cell in row.items()
        if isinstance(cell, str)
    )
    return min(_LINE_POINTS * max(1, *lines) + 3, _TALLEST_POINTS)


def write_workbook(path: Path, rows: Sequence[dict[str, Any]], verdicts: Sequence[str], language: Language) -> None:
    """`rows` are already in that language, by the names of their columns. Each of `verdicts` colours one."""
    packed, plain = io.BytesIO(), {"text_wrap": True, "valign": "top", "bottom": 1, "bottom_color": "#bbbbbb"}
    with xlsxwriter.Workbook(packed, {"in_memory": True}) as book:
        page, heading = book.add_worksheet(language.form("trains.sheet")), book.add_format(plain | {"bold": True})
        text, figure = book.add_format(plain), book.add_format(plain | {"align": "center"})
        fills = {name: book.add_format(plain | {"bold": True, "bg_color": own}) for name, own in _VERDICT_FILLS.items()}
        for column, name in enumerate(rows[0]):
            page.set_column(column, column, _WIDTHS.get(name, _FIGURES_WIDTH))
            write_text(page, 0, column, language.form(f"trains.title_{name}"), heading)
        page.set_row(0, 3 * _LINE_POINTS)
        for number, (row, verdict) in enumerate(zip(rows, verdicts, strict=True), 1):
            page.set_row(number, _height(row))
            for column, (name, cell) in enumerate(row.items()):
                if isinstance(cell, str):
                    style = fills[verdict] if name == "verdict" else text
                    write_text(page, number, column, cell[:_MOST_CHARACTERS], style)
                else:
                    page.write(number, column, cell, figure)
        page.freeze_panes(1, 2)
        page.autofilter(0, 0, len(rows), len(rows[0]) - 1)
        page.set_landscape()
        page.fit_to_pages(1, 0)
        page.repeat_rows(0)
    write_ours(path, packed.getvalue(), durable=True)
