"""What every sheet of the workbook says of its release."""

import xlsxwriter

from drawbar.reports.standing import Standing

_RED = "#a3203c"
_FOOTER_CHARACTERS = 250
"""Excel allows 255, with its own codes."""
_STAMP = {
    "width": 420,
    "height": 90,
    "fill": {"none": True},
    "line": {"none": True},
    "font": {"color": "#dba6b1", "size": 36, "bold": True},
    "align": {"vertical": "middle", "horizontal": "center"},
}


def _as_footer(text: str) -> str:
    """In a footer & begins a code. A line that is too long loses its start, since its end says if it is in force."""
    while len(escaped := text.replace("&", "&&")) > _FOOTER_CHARACTERS:
        text = "…" + text[2:]
    return f"&C {escaped}"


def stamp_sheets(book: xlsxwriter.Workbook, standing: Standing) -> None:
    """Name the release at the foot of each printed page. A stamp floats over the cells, and moves none."""
    for sheet in book.worksheets():
        sheet.set_footer(_as_footer(standing.line))
        if standing.stamp:
            sheet.set_tab_color(_RED)
            sheet.insert_textbox(0, 0, standing.stamp, {**_STAMP, "x_offset": 200, "y_offset": 150})
