"""The workbook: the release's main tables with real numbers, and a sheet that explains the columns."""

import io
import re
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from functools import cache
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import pandas as pd
import xlsxwriter
from xlsxwriter.exceptions import FileCreateError

from drawbar.pipeline.compare.ratings import ExplainedChange
from drawbar.pipeline.physics.tonnage import round_upper_end
from drawbar.pipeline.schema.outputs.fields import FIELDS
from drawbar.pipeline.schema.outputs.views import TYPES
from drawbar.pipeline.store.authorship import write_ours
from drawbar.reports.edition import Edition
from drawbar.reports.excel.journeys import write_journeys
from drawbar.reports.excel.notice import write_notice
from drawbar.reports.excel.stamp import stamp_sheets
from drawbar.reports.pages.replay import replay_counts
from drawbar.reports.wording import Wording, blank

_RED, _BLUE = "#a3203c", "#17558f"
_KEY = ("section", "direction", "locomotive", "band", "rail")
_FIGURES = ("in_force_t", "held_t", "in_force_k", "held_k")
SHEETS = (
    "ratings",
    "car_counts",
    "rating_limits",
    "loads_by_speed",
    "unrated",
    "official_differences",
    "coefficients",
    "temperature_reductions",
    "adhesion",
    "measured_effort",
    "run_results",
    "trial_fits",
    "evidence_check",
    "failures",
    "warnings",
    "input_files",
)
_RATINGS = (
    "adjusted_t",
    "adjusted_low",
    "momentum_adjusted_t",
    "dynamic_brake_t",
    "max_gross_t",
    "official_t",
    "gross_t",
)
_WORDS = ("rail", "governed_by", "gross_governed_by", "limit_name")
_MOST_ROWS = 1_000_000
_MOST_CELLS_HELD = 200_000
"""A cell in memory takes about 200 bytes until the workbook is closed."""
_FORMATS = {"t": "#,##0.00", "kgf": "#,##0.0", "kgf/t": "0.000", "km": "0.00", "m": "#,##0", "‰": "0.00", "": "0.000"}


def _sheet_name(say: Wording, sheet: str) -> str:
    """Excel allows 31 characters, of which a long view's number needs three, and forbids a few signs."""
    return re.sub(r"[][:*?/\\]", " ", say(f"sheet_{sheet}"))[:28].strip(" '")


def _is_rating(view: str, column: str) -> bool:
    return view in ("ratings", "rating_limits", "loads_by_speed") and column in (*_RATINGS, "adjusted_high")


def _converter(say: Wording, view: str, column: str) -> Callable[[Any], Any]:
    """The function that takes a column's stored value to the reader's words or units."""
    unit = FIELDS[column].unit
    if _is_rating(view, column):
        return say.load if column in _RATINGS else lambda value: round_upper_end(say.converted(value, "t"))
    if view in ("ratings", "loads_by_speed") and column == "k_t":
        return say.factor
    if column == "rating_t":
        return say.load
    if column in ("outcome", "kind", "effort_source"):
        return lambda value: say(f"{column}_{value}")
    if column.endswith("source"):
        return lambda value: say.source(value, view == "adhesion")
    if TYPES[view][column] == "bool":
        return lambda value: say("yes" if value else "no")
    if column in ("reason", "message") and view != "official_differences":
        return say.notice
    return say if column in _WORDS else lambda value: say.converted(value, unit)


def _number_format(view: str, column: str) -> str:
    kind = TYPES[view][column]
    if kind == "date":
        return "yyyy-mm-dd"
    if kind != "float" or _is_rating(view, column):
        return "@" if kind in ("text", "bool") else "#,##0"
    return "0.0" if (view, column) == ("ratings", "k_t") else _FORMATS.get(FIELDS[column].unit, "0.0")


def _write_sheet(
    book: xlsxwriter.Workbook, name: str, titles: list[str], columns: list[list[Any]], formats: list[str], frozen: int
) -> None:
    sheet = book.add_worksheet(name)
    header = book.add_format({"bold": True, "text_wrap": True, "valign": "top", "bg_color": "#e4ebf3", "bottom": 1})
    for index, (title, values, form) in enumerate(zip(titles, columns, formats, strict=True)):
        widest = max((len(value) for value in values[:500] if isinstance(value, str)), default=0)
        sheet.set_column(
            index,
            index,
            min(max(widest + 2, len(title) / 2 + 6, 11), 90),
            book.add_format({"num_format": form, "indent": int(form == "@")}),
        )
        sheet.write_string(0, index, title, header)
    sheet.set_row(0, 46)
    for row, cells in enumerate(zip(*columns, strict=True), 1):
        for index, value in enumerate(cells):
            if isinstance(value, str):
                sheet.write_string(row, index, value)
            elif isinstance(value, float):
                sheet.write_number(row, index, value)
            elif value is not None:
                sheet.write(row, index, value)
    sheet.freeze_panes(1, frozen)
    sheet.autofilter(0, 0, len(columns[0]), len(titles) - 1)
    sheet.repeat_rows(0)
    sheet.set_landscape()
    sheet.fit_to_pages(1, 0)


def _shown_frame(content: Edition, view: str) -> pd.DataFrame:
    """Of the sections shown, with directions in words. A reason or message is given as its notice, to be worded."""
    frame = content.release[view]
    if "section" in frame:
        frame = frame[frame["section"].isin(content.sections) | frame["section"].isna()]
    if "direction" in frame:
        way = cache(content.say.way)
        keys = zip(frame["section"].tolist(), frame["direction"].tolist(), strict=True)
        frame = frame.assign(direction=[way(*key) if isinstance(key[1], str) else None for key in keys])
    if view == "official_differences":
        return frame
    worded = {name: frame["notice"] for name in ("reason", "message") if name in frame and "notice" in frame}
    return frame.drop(columns=["notice", "code", *{"reason"} - worded.keys()], errors="ignore").assign(**worded)


def _cells(say: Wording, view: str, column: pd.Series) -> list[Any]:
    values, convert = column.tolist(), _converter(say, view, column.name)
    shown = {value: convert(value) for value in set(values) if not blank(value)}
    return [shown.get(value) for value in values]


def _write_view(book: xlsxwriter.Workbook, say: Wording, view: str, frame: pd.DataFrame) -> None:
    """On as many sheets as it needs. An empty one has none, unless it is the ratings."""
    for start in range(0, max(len(frame), view == "ratings"), _MOST_ROWS):
        name = _sheet_name(say, view)
        _write_sheet(
            book,
            f"{name} {start // _MOST_ROWS + 1}" if start else name,
            [say.title(column) for column in frame],
            [_cells(say, view, frame[column].iloc[start : start + _MOST_ROWS]) for column in frame],
            [_number_format(view, column) for column in frame],
            3 if view.startswith("rating") else 1,
        )


def _write_meanings(book: xlsxwriter.Workbook, content: Edition, columns: Iterable[str]) -> None:
    say = content.say
    rows = [(say.title(name), say.language.describe(FIELDS[name].meaning), name) for name in dict.fromkeys(columns)]
    rows.append((content.release_line, content.made_by, ""))
    titles = [say("column"), say("meaning"), say("in_sql")]
    _write_sheet(
        book, _sheet_name(say, "columns"), titles, [list(cells) for cells in zip(*rows, strict=True)], ["@"] * 3, 1
    )


def _write_notes(book: xlsxwriter.Workbook, content: Edition) -> None:
    """What the figures leave out, and how they answer to the trains that were observed."""
    say = content.say
    notes = [
        content.release_line,
        *content.standing.remarks,
        content.brakes_note,
        *filter(None, [replay_counts(content)]),
    ]
    notes += (
        [say("types_sheet_note", sheet=_sheet_name(say, "car_counts"))] if len(content.release["car_counts"]) else []
    )
    _write_sheet(book, _sheet_name(say, "notes"), [say("sheet_notes")], [notes], ["@"], 0)


def _fall_row(content: Edition, fall: ExplainedChange) -> list[str | float]:
    say, change = content.say, fall.change
    sides = change.old, change.new
    return [
        *(change.section, say.way(change.section, change.direction), change.locomotive, change.band, say(change.rail)),
        *(say.load(side.adjusted_t) if side else say("no_rating") for side in sides),
        *(say.factor(side.k_t) if side else "" for side in sides),
        "; ".join(content.other_limits(fall)),
    ]


def _write_alerts(book: xlsxwriter.Workbook, content: Edition) -> None:
    """A sheet that opens first if it is urgent. It is added last, so that the ratings stay the first sheet."""
    say, alerts = content.say, content.alerts()
    for other in book.worksheets():
        other.set_header("&C&B" + " · ".join(alert.title for alert in alerts))
    name, colour = ("urgent", _RED) if alerts[0].urgent else ("read_first", _BLUE)
    sheet = book.add_worksheet(_sheet_name(say, name))
    if alerts[0].urgent:
        for other in book.worksheets():
            other.selected = 0  # Two that are selected would be edited as one.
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
        for column, value in enumerate(_fall_row(content, fall)):
            write = sheet.write_string if isinstance(value, str) else sheet.write_number
            write(row, column, value)


@contextmanager
def _workbook(packed: io.BytesIO, cells: int) -> Iterator[xlsxwriter.Workbook]:
    """A large one keeps each finished row in a temporary file. So every sheet must be written from the top down."""
    options = {"default_date_format": "yyyy-mm-dd"}
    if cells <= _MOST_CELLS_HELD:
        with xlsxwriter.Workbook(packed, options | {"in_memory": True}) as book:
            yield book
        return
    try:
        with (
            TemporaryDirectory(prefix="drawbar-", ignore_cleanup_errors=True) as scratch,
            xlsxwriter.Workbook(packed, options | {"constant_memory": True, "tmpdir": scratch}) as book,
        ):
            yield book
    except FileCreateError as error:
        raise error.args[0] from None  # The system's own error, such as a full disk.


def write_workbook(content: Edition, path: Path) -> Path:
    """Write the release's workbook, and return its path."""
    say, packed = content.say, io.BytesIO()
    frames = {view: _shown_frame(content, view) for view in SHEETS if view == "ratings" or len(content.release[view])}
    with _workbook(packed, sum(frame.size for frame in (*frames.values(), content.release["journey_loads"]))) as book:
        book.set_properties({"title": f"{say('ratings_title')} · {content.release_line}"})
        for view, frame in frames.items():
            _write_view(book, say, view, frame)
            if view == "ratings":  # It opens first, but a script that reads the first sheet still gets the ratings.
                cautions = [f"{alert.title}. {alert.text}" for alert in content.alerts()]
                cautions += [say("simulated_line")] if content.is_simulated else []
                write_journeys(book, content, _sheet_name(say, "journeys"), cautions)
        write_notice(book, content, _sheet_name(say, "notice"))
        _write_notes(book, content)
        written = [frame for view, frame in frames.items() if len(frame) or view == "ratings"]
        _write_meanings(book, content, (column for frame in written for column in frame))
        if content.alerts():
            _write_alerts(book, content)
        stamp_sheets(book, content.standing)
    return write_ours(path, packed.getvalue())
