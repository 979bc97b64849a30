"""The workbook that an engineer fills in: its instructions, a sheet for each input table, and its settings.

Drawbar must read it back. So a sheet's name, a heading or a choice is translated only if the schema lists the
translation among its aliases, and is otherwise in English. Notes and instructions are always translated.
"""

import datetime
import decimal
import io
import math
import re
from collections.abc import Iterable, Mapping, Sequence
from typing import Any, get_args

import xlsxwriter
from xlsxwriter.utility import quote_sheetname, xl_col_to_name

from drawbar.pipeline.messages.language import ENGLISH
from drawbar.pipeline.schema.inputs import workbook_layout as layout
from drawbar.pipeline.schema.inputs.columns import NO, YES, Column, Table
from drawbar.pipeline.schema.inputs.tables import CAMPAIGN_TABLES
from drawbar.pipeline.schema.inputs.workbook_layout import (
    LISTED_IN,
    NEEDED_TABLES,
    rare_columns,
    unit_shown,
    usual_columns,
)
from drawbar.pipeline.schema.names import fold
from drawbar.pipeline.schema.settings import FORMULAS, NAMED_BANDS, Settings
from drawbar.pipeline.schema.units import spellings
from drawbar.reports.wording import Wording

_NEEDED_COLOUR = "#1F3A5F"
_USUAL_COLOUR = "#DCE6F2"
_RARE_COLOUR = "#EDEDED"
_LAST_ROW = 2**20 - 1
_EARLIEST_DAY = datetime.date(1900, 3, 1)
_NOTE_WIDTH_PX = 320
_NOTE_LINE_CHARS = 45
_NOTE_LINE_PX = 17
_DIGITS = 6
_RANGE_DIGITS = 4
_LONGEST_ALERT = 255
"""Excel's limit on the message of a cell's check."""
_STEPS = ("fill", "track", "tests", "run")
_HINTS = ("headers", "rare", "blanks", "units", "forward")
_WIDTHS = (20, 14, 84)
_LINE_POINTS = 15

Rows = Sequence[Mapping[str, Any]]


class Styles:
    """The formats of one workbook."""

    def __init__(self, book: Any) -> None:
        header = {"bold": True, "text_wrap": True, "valign": "vcenter", "border": 1, "border_color": "#FFFFFF"}
        self.needed = book.add_format(header | {"bg_color": _NEEDED_COLOUR, "font_color": "#FFFFFF"})
        self.usual = book.add_format(header | {"bg_color": _USUAL_COLOUR})
        self.rare = book.add_format(header | {"bg_color": _RARE_COLOUR})
        self.text = book.add_format({"num_format": "@", "indent": 1})
        self.word = book.add_format({"indent": 1})
        self.date = book.add_format({"num_format": "yyyy-mm-dd"})
        self.title = book.add_format({"bold": True, "font_size": 16, "font_color": _NEEDED_COLOUR})
        self.prose = book.add_format({"text_wrap": True, "valign": "top", "align": "left"})
        self.alert = book.add_format({"text_wrap": True, "valign": "top", "bold": True, "font_color": "#A61C00"})
        self.link = book.add_format({"font_color": "#0B57D0", "underline": 1, "valign": "top"})

    def of_cells(self, column: Column) -> Any:
        """Ids are text, so that a spreadsheet leaves 007 and 3-12 as they were typed."""
        others = None if column.numeric else self.word
        return {"id": self.text, "text": self.text, "date": self.date}.get(column.kind, others)


def english_heading(column: Column) -> str:
    return re.sub(r" c$", " C", column.stem.replace("_", " ").replace("pct", "%").capitalize())


def _listing_table(table: Table, column: Column) -> Table | None:
    """The other table that lists a column's ids, if one does."""
    source = LISTED_IN.get(column.name)
    return CAMPAIGN_TABLES[source] if source and source != table.name else None


class FormWording(Wording):
    """The form's words. Those that the reader must take are in English unless it knows their translation."""

    def _readable(self, english: str, known: Iterable[str]) -> str:
        translated = self.language.describe(english)
        return translated if fold(translated) in map(fold, (english, *known)) else english

    def label(self, phrase: str, known: Iterable[str]) -> str:
        """The name of a sheet or a column that belongs to no table."""
        return self(phrase) if fold(self(phrase)) in map(fold, known) else ENGLISH.form(f"page.{phrase}")

    def sheet(self, table: Table) -> str:
        translated = self.language.describe(table.name)
        return translated if table.is_called(translated) else table.name

    def symbol(self, column: Column) -> str:
        if not (unit := unit_shown(column, self.us)):
            return ""
        return self._readable(unit.symbol, (text for text, own in spellings(column.kind).items() if own == unit))

    def heading(self, column: Column) -> str:
        name = self._readable(english_heading(column), column.aliases.split("|"))
        return f"{name} ({self.symbol(column)})" if column.unit else name

    def flag(self, value: bool) -> str:
        return self._readable("yes", YES.split("|")) if value else self._readable("no", NO.split("|"))

    def choice(self, column: Column, word: str) -> str:
        return self._readable(word, column.choices.get(word, "").split("|"))

    def options(self, column: Column) -> list[str]:
        """The words of a column's drop-down list."""
        if column.kind == "bool":
            return [self.flag(True), self.flag(False)]
        return [self.choice(column, word) for word in column.choices]

    def in_sheet_unit(self, value: float, column: Column) -> float:
        unit = unit_shown(column, self.us)
        if unit is None or unit == column.own_unit:
            return value
        return (value * column.own_unit.factor + column.own_unit.offset - unit.offset) / unit.factor

    def limits(self, column: Column) -> tuple[float, float] | None:
        """A column's range, rounded inward so that Drawbar accepts whatever the sheet does."""
        if not column.numeric or math.isinf(column.low) or math.isinf(column.high):
            return None

        def rounded(value: float, rounding: str) -> float:
            exact = f"{self.in_sheet_unit(value, column):.12g}"
            return float(decimal.Context(_RANGE_DIGITS, rounding).create_decimal(exact))

        return rounded(column.low, decimal.ROUND_CEILING), rounded(column.high, decimal.ROUND_FLOOR)

    def allowed(self, table: Table, column: Column) -> str:
        """What a cell may hold, as a sentence."""
        if options := self.options(column):
            return self("form_one_of", options=options)
        if source := _listing_table(table, column):
            return self("form_listed_in", sheet=self.sheet(source))
        if column.kind == "date":
            return self("form_date")
        if limits := self.limits(column):
            low, high = (self.number(limit, None) for limit in limits)
            key = "form_whole_range" if column.kind == "int" else "form_range"
            return self(key, low=low, high=f"{high} {self.symbol(column)}".strip())
        return self("form_unit", unit=self.symbol(column)) if column.unit else ""

    def meaning(self, table: Table, column: Column) -> str:
        """A column's description, with any other column that it names called by its heading."""
        headings = {other.name: self.heading(other) for other in table.columns}
        return re.sub(
            r"`(.*?)`", lambda name: f"“{headings.get(name[1], name[1])}”", self.language.describe(column.meaning)
        )

    def note(self, table: Table, column: Column) -> str:
        need = self("form_required" if column.required else "form_optional", name=column.name)
        return "\n".join(filter(None, (self.meaning(table, column), self.allowed(table, column), need)))


def _listed_ids(source: Table, column: Column, say: FormWording) -> str:
    """A formula for a column of another sheet, as far down as that sheet is filled."""
    sheet = quote_sheetname(say.sheet(source))
    letter = xl_col_to_name([other.name for other in usual_columns(source)].index(column.name))
    return f"=OFFSET({sheet}!${letter}$1,1,0,MAX(COUNTA({sheet}!$A:$A)-1,1),1)"


def _check(table: Table, column: Column, say: FormWording) -> dict[str, Any] | None:
    """A column's data validation. Most only warn, since Drawbar also reads `1 in 80`, a station or an earlier id."""
    allowed = say.allowed(table, column)
    warning = {"error_type": "warning", "error_message": allowed}
    if options := say.options(column):
        strict = {} if column.stem == "direction" else {"error_type": "stop"}
        return warning | strict | {"validate": "list", "source": options}
    if source := _listing_table(table, column):
        ids = _listed_ids(source, column, say)
        return warning | {"validate": "list", "source": ids, "error_message": f"{allowed} {say('form_other_id')}"}
    if column.kind == "date":
        return warning | {"validate": "date", "criteria": ">=", "value": _EARLIEST_DAY}
    if limits := say.limits(column):
        kind = "integer" if column.kind == "int" else "decimal"
        return warning | {"validate": kind, "criteria": "between", "minimum": limits[0], "maximum": limits[1]}
    return None


def _width(column: Column, say: FormWording) -> int:
    """Room for the heading on two lines, and for the longest choice."""
    heading = say.heading(column)
    longest_word = max(map(len, [*heading.split(), *say.options(column)]))
    return 28 if column.kind == "text" else max(12, longest_word + 3, len(heading) // 2 + 6)


def _note_size(note: str) -> dict[str, int]:
    lines = sum(math.ceil(len(line) / _NOTE_LINE_CHARS) for line in note.splitlines())
    return {"width": _NOTE_WIDTH_PX, "height": _NOTE_LINE_PX * (lines + 1), "font_size": 10}


def _write_value(sheet: Any, row: int, place: int, value: Any, column: Column, say: FormWording) -> None:
    if column.numeric:
        sheet.write_number(row, place, float(f"{say.in_sheet_unit(value, column):.{_DIGITS}g}"))
    elif column.kind == "date":
        sheet.write_datetime(row, place, value)
    elif column.kind == "bool":
        sheet.write_string(row, place, say.flag(value))
    else:
        sheet.write_string(row, place, say.choice(column, value) if column.choices else value)


def _write_table_sheet(sheet: Any, table: Table, rows: Rows, say: FormWording, styles: Styles) -> None:
    usual, rare = usual_columns(table), rare_columns(table)
    for place, column in enumerate([*usual, *rare]):
        folded = {"level": 1, "hidden": True} if column in rare else {}
        style = styles.needed if column.required else styles.rare if folded else styles.usual
        note = say.note(table, column)
        sheet.set_column(place, place, _width(column, say), styles.of_cells(column), folded)
        sheet.write_string(0, place, say.heading(column), style)
        sheet.write_comment(0, place, note, _note_size(note))
        if check := _check(table, column, say):
            check["error_message"] = check["error_message"][:_LONGEST_ALERT]
            sheet.data_validation(1, place, _LAST_ROW, place, check)
        for row, cells in enumerate(rows, 1):
            if cells.get(column.name) is not None:
                _write_value(sheet, row, place, cells[column.name], column, say)
    if rare:
        after = len(usual) + len(rare)
        sheet.set_column(after, after, None, None, {"collapsed": True})
    if table.name in NEEDED_TABLES:
        sheet.set_tab_color(_NEEDED_COLOUR)
    sheet.set_row(0, 34)
    sheet.freeze_panes(1, 1)


def _write_paragraph(sheet: Any, row: int, text: str, style: Any) -> None:
    """A spreadsheet does not fit a row to merged cells by itself."""
    lines = sum(math.ceil(len(line) / sum(_WIDTHS)) for line in text.splitlines())
    sheet.merge_range(row, 0, row, len(_WIDTHS) - 1, "", style)
    sheet.write_string(row, 0, text, style)
    sheet.set_row(row, _LINE_POINTS * lines + 5)


def _write_contents(sheet: Any, top: int, say: FormWording, styles: Styles) -> None:
    sheets = [
        (say.sheet(t), t.name in NEEDED_TABLES, say.language.describe(t.meaning)) for t in layout.tables_in_order()
    ]
    sheets.append((say.label("form_settings_sheet", layout.SETTINGS_SHEET), False, say("form_settings")))
    sheet.write_row(top, 0, [say("form_sheet"), say("form_needed"), say("form_holds")], styles.usual)
    for row, (name, needed, meaning) in enumerate(sheets, top + 1):
        sheet.write_url(row, 0, f"internal:{quote_sheetname(name)}!A2", styles.link, name)
        sheet.write_row(row, 1, [say.flag(True) if needed else "", meaning.replace("`", "")], styles.prose)


def _write_instructions(sheet: Any, file: str, simulated: bool, say: FormWording, styles: Styles) -> None:
    sheet.hide_gridlines(2)
    for place, width in enumerate(_WIDTHS):
        sheet.set_column(place, place, width)
    sheet.write_string(0, 0, say("form_title"), styles.title)
    if simulated:
        _write_paragraph(sheet, 1, say("form_simulated"), styles.alert)
    sheets = {name: say.sheet(table) for name, table in CAMPAIGN_TABLES.items()}
    steps = [f"{number}. {say(f'form_step_{step}', file=file, **sheets)}" for number, step in enumerate(_STEPS, 1)]
    paragraphs = [*steps, "", *(say(f"form_hint_{hint}") for hint in _HINTS), ""]
    for row, text in enumerate(paragraphs, 2):
        if text:
            _write_paragraph(sheet, row, text, styles.prose)
    _write_contents(sheet, 2 + len(paragraphs), say, styles)


def _setting_options(name: str, say: FormWording) -> list[str]:
    """The words of a setting's drop-down list, with its default first."""
    annotation = Settings.model_fields[name].annotation
    if annotation is bool:
        return [say.flag(False), say.flag(True)]
    named = {"resistance": list(FORMULAS), "bands": list(NAMED_BANDS)}
    return named.get(name) or [word for word in get_args(annotation) if isinstance(word, str)]


def _write_settings(sheet: Any, simulated: bool, say: FormWording, styles: Styles) -> None:
    for place, width in enumerate((24, 16, 16, 84)):
        sheet.set_column(place, place, width)
    sheet.write_string(0, 0, say.label("form_setting_header", layout.SETTING_HEADER), styles.usual)
    sheet.write_string(0, 1, say.label("form_value_header", layout.VALUE_HEADER), styles.usual)
    sheet.write_row(0, 2, [say("form_if_blank"), say("form_meaning")], styles.rare)
    sheet.write_comment(0, 0, say("form_setting_note"), {"width": 320, "height": 100, "font_size": 10})
    for row, name in enumerate(layout.USUAL_SETTINGS, 1):
        options = _setting_options(name, say)
        value = say.flag(True) if simulated and name == "simulated" else None
        default = options[0] if options else Settings.model_fields[name].default
        sheet.write_row(row, 0, [name, value, default, say(f"form_setting_{name}")], styles.prose)
        if options:
            sheet.data_validation(row, 1, row, 1, {"validate": "list", "source": options, "error_type": "warning"})
    sheet.freeze_panes(1, 0)


def form_workbook(file: str, say: FormWording, simulated: Mapping[str, Rows] | None = None) -> bytes:
    """A blank workbook; or one with the rows of a `simulated` railway. Its instructions call it `file`."""
    content = io.BytesIO()
    with xlsxwriter.Workbook(content, {"in_memory": True, "default_date_format": "yyyy-mm-dd"}) as book:
        styles = Styles(book)
        first = book.add_worksheet(say.label("form_instructions_sheet", layout.INSTRUCTIONS_SHEET))
        _write_instructions(first, file, bool(simulated), say, styles)
        for table in layout.tables_in_order():
            rows = (simulated or {}).get(table.name, ())
            _write_table_sheet(book.add_worksheet(say.sheet(table)), table, rows, say, styles)
        _write_settings(
            book.add_worksheet(say.label("form_settings_sheet", layout.SETTINGS_SHEET)), bool(simulated), say, styles
        )
        for sheet in book.worksheets():
            sheet.set_landscape()
            sheet.fit_to_pages(1, 0)
    return content.getvalue()
