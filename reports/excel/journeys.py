"""The sheet of journeys that the workbook opens on, laid out for reading and printing."""

from collections.abc import Sequence

import xlsxwriter

from drawbar.pipeline.physics.adhesion import RAILS
from drawbar.pipeline.schema.outputs.rated import JourneyLoad
from drawbar.reports.edition import Edition
from drawbar.reports.journeys import JourneySheet, car_title, mark, speed_allowed
from drawbar.reports.wording import Wording

_NAME_WIDTHS, _BAND_WIDTHS, _NOTE_WIDTH = (24, 17, 18, 8), (9, 7, 24), 50
"""In letters: of the journey, the car, the locomotive and the rail; and of each band's load, cars and section."""
_LINE_POINTS = 15
_MOST_ROWS = 1_048_576


def _in_band(say: Wording, load: JourneyLoad) -> list[str | float]:
    limit = say(load.governed_by) + mark(load.source, load.limit_source)
    return [
        say.load(load.gross_t),
        load.cars,
        " · ".join(filter(None, [load.section, limit, speed_allowed(say, load)])),
    ]


def _rows(sheet: JourneySheet) -> list[list[str | float]]:
    say, blank = sheet.say, [""] * (len(_BAND_WIDTHS) * len(sheet.bands))
    rows: list[list[str | float]] = []
    for journey in sheet.journeys:
        loads = sheet.loads(journey)
        for car in sheet.cars:
            for locomotive in sheet.content.fleet:
                for rail in RAILS:
                    names = [sheet.title(journey), car_title(say, *car), locomotive, say(rail)]
                    own = loads.get((car, locomotive, rail), [])
                    note = " ".join(map(say.notice, own[0].remarks)) if own else say("no_rating")
                    rows.append([*names, *([cell for load in own for cell in _in_band(say, load)] or blank), note])
    return rows


def write_journeys(book: xlsxwriter.Workbook, content: Edition, name: str, cautions: Sequence[str]) -> None:
    """A row for each journey, car, locomotive and rail, with the bands across. `cautions` go under the title."""
    say, journeys, sheet = content.say, JourneySheet(content), book.add_worksheet(name)
    rows = _rows(journeys)
    titles = [say.title("journey"), say("car_choice"), say.title("locomotive"), say.title("rail")]
    titles += [say.title("gross_t"), say.title("cars"), say("deciding_section")] * len(journeys.bands)
    titles.append(say("sheet_notes"))
    widths = [*_NAME_WIDTHS, *_BAND_WIDTHS * len(journeys.bands), _NOTE_WIDTH if any(row[-1] for row in rows) else 8]
    for column, width in enumerate(widths):
        longest = max((len(str(row[column])) for row in rows[:2000]), default=0)
        sheet.set_column(column, column, min(max(width, longest + 1), _NOTE_WIDTH))

    loud, plain = book.add_format({"bold": True, "font_size": 16}), book.add_format({"font_size": 9})
    sheet.write_string(0, 0, f"{say('journeys_title')} · {content.release_line}", loud)
    lines = [*cautions, " ".join(journeys.key[:2]), journeys.key[2]]
    for place, line in enumerate(lines, 1):
        warned = book.add_format({"bold": True, "font_color": "#a3203c"}) if place <= len(cautions) else plain
        sheet.write_string(place, 0, line, warned)
    top = len(lines) + 2
    head = {"bold": True, "text_wrap": True, "valign": "top", "bg_color": "#e4ebf3"}
    of_band, of_column = book.add_format(head | {"align": "center", "left": 1}), book.add_format(head | {"bottom": 1})
    starts = range(len(_NAME_WIDTHS), len(titles) - 1, len(_BAND_WIDTHS))
    for start, (band, temperatures) in zip(starts, journeys.bands.items(), strict=True):
        sheet.merge_range(top - 1, start, top - 1, start + len(_BAND_WIDTHS) - 1, "", of_band)
        sheet.write_string(top - 1, start, f"{band} · {temperatures}", of_band)
    for column, title in enumerate(titles):
        sheet.write_string(top, column, title, of_column)
    sheet.set_row(top, 2 * _LINE_POINTS)

    looks = {
        (ruled, gross): book.add_format({"top": int(ruled), "bold": gross, "left": int(gross), "num_format": "#,##0"})
        for ruled in (False, True)
        for gross in (False, True)
    }
    for place, row in enumerate(rows[: _MOST_ROWS - top - 1]):
        ruled = not place or row[:2] != rows[place - 1][:2]
        for column, value in enumerate(row):
            write = sheet.write_string if isinstance(value, str) else sheet.write_number
            write(top + 1 + place, column, value, looks[ruled, column in starts])
    sheet.freeze_panes(top + 1, len(_NAME_WIDTHS))
    sheet.autofilter(top, 0, top + len(rows), len(_NAME_WIDTHS) - 1)
    sheet.repeat_rows(0, top)
    sheet.hide_gridlines(2)
    sheet.set_landscape()
    sheet.set_paper(1 if say.us else 9)  # Letter, or A4.
    sheet.fit_to_pages(1, 0)
    sheet.activate()
