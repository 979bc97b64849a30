"""The workbook's sheet of the change notice. Unlike the book's pages, it leaves nothing out of its lists."""

import math
from typing import Any

from drawbar.reports.edition import Edition
from drawbar.reports.pages.changes import change_notice

_WIDTHS = (30, 34, 40, 22, 22)
"""Of the five columns that both of the notice's tables have, in letters."""
_LINE_POINTS = 15


def write_notice(book: Any, content: Edition, name: str) -> None:
    """Add the sheet, unless the release is the first."""
    if not content.release.manifest["previous"]:
        return
    sheet, row = book.add_worksheet(name), 0
    wrapped = {"text_wrap": True, "valign": "top"}
    prose, head = book.add_format(wrapped), book.add_format(wrapped | {"bold": True, "bg_color": "#e4ebf3"})
    title = book.add_format({"bold": True, "font_size": 14})
    for column, width in enumerate(_WIDTHS):
        sheet.set_column(column, column, width)
    sheet.set_landscape()
    sheet.fit_to_pages(1, 0)

    def paragraphs(*texts: str) -> None:
        nonlocal row
        for text in filter(None, texts):
            sheet.merge_range(row, 0, row, len(_WIDTHS) - 1, "", prose)
            sheet.write_string(row, 0, text, prose)
            sheet.set_row(row, _LINE_POINTS * math.ceil(len(text) / sum(_WIDTHS)))
            row += 1

    for passage in change_notice(content, whole=True):
        sheet.write_string(row, 0, passage.title or content.say("notice_title"), title)
        row += 1
        paragraphs(passage.table.lead)
        for cells in [passage.table.head, *passage.table.rows] if passage.table.rows else ():
            for column, own in enumerate(cells):
                text = "\n".join([own.text, *own.small])
                sheet.write_string(row, column, text, head if cells is passage.table.head else prose)
            row += 1
        paragraphs(*passage.items, passage.note)
        row += 1
