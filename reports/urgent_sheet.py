"""The sheet that a workbook opens on when there is something to know before using its ratings."""

from xlsxwriter import Workbook

from drawbar.pipeline.schema.rated_records import Change
from drawbar.reports.standing import Edition

_RED, _BLUE = "#a3203c", "#17558f"
_KEY = ("section", "direction", "locomotive", "band", "rail")
_FIGURES = ("in_force_t", "held_t", "in_force_k", "held_k")


def _line(content: Edition, fall: Change) -> list[str | float]:
    say, sides = content.say, (fall.old, fall.new)
    return [
        *(fall.section, say(fall.direction), fall.locomotive, fall.band, say(fall.rail)),
        *(say.load(side.adjusted_t) if side else say("no_rating") for side in sides),
        *(say.factor(side.k_t) if side else "" for side in sides),
        "; ".join(content.other_limits(fall)),
    ]


def write_urgent_sheet(book: Workbook, content: Edition) -> None:
    """It is added last, so that a script which reads the first sheet still gets the ratings."""
    say, alerts = content.say, content.alerts()
    for other in book.worksheets():
        other.set_header("&C&B" + " · ".join(alert.title for alert in alerts))
    name, colour = ("sheet_urgent", _RED) if alerts[0].urgent else ("sheet_standing", _BLUE)
    sheet = book.add_worksheet(say(name))
    sheet.activate()
    sheet.set_tab_color(colour)
    sheet.set_landscape()
    sheet.fit_to_pages(1, 0)
    sheet.set_column(0, len(_KEY) + len(_FIGURES) - 1, 16)
    sheet.set_column(len(_KEY) + len(_FIGURES), len(_KEY) + len(_FIGURES), 50)
    loud, bold = book.add_format({"bold": True, "font_size": 14, "font_color": colour}), book.add_format({"bold": True})
    for index, alert in enumerate(alerts):
        sheet.write_string(2 * index, 0, alert.title, loud)
        sheet.write_string(2 * index + 1, 0, alert.text)
    if not content.falls:
        return
    top = 2 * len(alerts) + 1
    titles = [*map(say.title, _KEY), *(say(name, unit=say.unit("t")) for name in _FIGURES), say("other_limits")]
    sheet.write_row(top, 0, titles, bold)
    sheet.freeze_panes(top + 1, 0)
    for row, fall in enumerate((fall for own in content.falls.values() for fall in own), top + 1):
        for column, value in enumerate(_line(content, fall)):
            write = sheet.write_string if isinstance(value, str) else sheet.write_number
            write(row, column, value)
