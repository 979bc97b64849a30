"""Cells to ids, choices, flags and dates; and the word `none`, by which a later campaign clears a value."""

import datetime
import math
import re
from collections.abc import Iterable, Mapping
from typing import Any

from drawbar.pipeline.ingest.files.cells import CellError
from drawbar.pipeline.ingest.tables.headers import Match
from drawbar.pipeline.messages.message import Message
from drawbar.pipeline.messages.problems import DrawbarError
from drawbar.pipeline.schema.inputs.columns import DIRECTION, NO, YES, Column
from drawbar.pipeline.schema.names import fold, tidy_id, words

NONE_WORDS = ("none", "ninguno", "ninguna")
_MONTHS = ("jan ene", "feb", "mar", "apr abr", "may", "jun", "jul", "aug ago", "sep set", "oct", "nov", "dec dic")
_MONTH_NUMBERS = {name: number for number, names in enumerate(_MONTHS, 1) for name in names.split()}
_TIME = re.compile(
    r"[ T,]+\d{1,2}:\d\d.*$|(?<=\d)[ T,]+\d\d?\.\d\d\.\d\d.*$|^\d\d?:\d\d:\d\d\S*(?: ?[AaPp][Mm])?[-, ]+"
)
_OFFSET = re.compile(r":\d\d(?:[.,]\d+)?\s*(?:[ap]\.? ?m\.?)?\s*(?:Z|([+-])(\d\d)(?::?(\d\d))?)\s*$", re.IGNORECASE)
_MOMENT = re.compile(
    r"(?:(.+?)[ T,]+)?(\d{1,2}):(\d\d)(?::(\d\d)(?:[.,](\d+))?)?"
    r"\s*(?:([ap])\.? ?m\.?)?\s*(?:Z|[+-][01]\d(?::?[0-5]\d)?)?",
    re.IGNORECASE,
)
_YEAR_LAST = re.compile(r"(\d{1,2})([-/. ])(\d{1,2})[-/. ](\d{4}|\d\d)")
_YEAR_FIRST = re.compile(r"(\d{4})[-/. ](\d{1,2})[-/. ](\d{1,2})|(\d{4})(\d\d)(\d\d)")
_EXCEL_EPOCH = datetime.date(1899, 12, 30)
_POWER = re.compile(r"(?:[ntpr]|th|thr|throttle|notch|run|power|pwr|punto|pto|muesca|marcha)[ _.]*(\d+)", re.IGNORECASE)
_BRAKING = re.compile(r"(?:[bdf]|db|fd|dyn(?:amic)?(?:brake|brk)?|(?:db)?setup|freno(?:dinamico)?|dinamico)\d*")
_IDLE = re.compile(r"(?:low?|high|hi)?(?:idle|idl)|id|i|li|off|stop|coast|neutral|ralenti(?:bajo|alto)?|neutro|vacio")
_SPANISH_MONTH = re.compile(r"(?<![a-z])(?:ene|abr|ago|set|dic)(?![a-z])\.?", re.IGNORECASE)
_FLAGS = dict.fromkeys(YES.split("|"), True) | dict.fromkeys(NO.split("|"), False)


def clears(cell: Any, column: Column) -> bool:
    """Whether a cell says `none`, to clear its column.

    In a column of names only the English word does, and in a required one it is a name like any other.
    """
    word = cell.strip().lower() if isinstance(cell, str) else ""
    if column.kind in ("id", "text"):
        return word == "none" and not column.required
    return word in NONE_WORDS


def cleared_in(cells: list[Any], matches: Mapping[int, Match]) -> str | None:
    """A record's `cleared` cell: the names of the columns that its row clears, with spaces between them."""
    return " ".join(found.column.name for place, found in matches.items() if clears(cells[place], found.column)) or None


def cleared_by(record: Mapping[str, Any]) -> list[str]:
    """The columns that a record clears."""
    return str(record.get("cleared") or "").split()


def text(cell: Any) -> str:
    """An id or a name. A spreadsheet's 7.0 is the 7 that was typed."""
    if isinstance(cell, float) and cell.is_integer():
        return str(int(cell))
    if isinstance(cell, datetime.date | datetime.time):
        raise CellError(Message("cell.turned_date", cell=str(cell)))
    written = tidy_id(re.sub(r"[\x00-\x08\x0e-\x1f\x7f]", "", str(cell)))
    if len(written) > 200:
        raise CellError(Message("cell.too_long", length=len(written)))
    return written[2:-1] if written.startswith('="') and written.endswith('"') else written


def flag(cell: Any) -> bool:
    """A yes or a no, in English or Spanish. Raises CellError."""
    word = fold(re.sub(r"[.,]0+$", "", str(cell)))
    if word not in _FLAGS:
        raise CellError(Message("cell.not_yes_or_no", cell=str(cell)))
    return _FLAGS[word]


def notch_in(word: str) -> float | None:
    """The notch that a word such as `N8` or `idle` stands for, or None. Dynamic braking is −1."""
    if power := _POWER.fullmatch(word.strip()):
        return float(power[1])
    if _BRAKING.fullmatch(fold(word)):
        return -1.0
    return 0.0 if _IDLE.fullmatch(fold(word)) else None


def coded(meaning: bool | float | str, column: Column) -> float:
    """What a mapping says that a code of a throttle or a flag means. No text is a blank. Raises CellError."""
    if not isinstance(meaning, str):
        return float(meaning)
    if not meaning.strip():
        return math.nan
    if column.kind == "bool":
        return flag(meaning)
    if re.fullmatch(r"-?\d+", meaning):
        return float(meaning)
    if (notch := notch_in(meaning)) is None:
        raise CellError(Message("log.unknown_code", cell=meaning))
    return notch


def padded_width(pattern: str) -> int:
    """The digits of a time that is nothing else, such as `%H%M%S`, whose first zeros may be lost. Otherwise 0."""
    return len(datetime.datetime(2001, 1, 1).strftime(pattern)) if re.fullmatch(r"(?:%[YymdHMS])+", pattern) else 0


def formatted(cell: Any, pattern: str) -> datetime.date | datetime.time:
    """A cell's date or time by a `strptime` pattern; a time of day alone if that has no year. Raises CellError."""
    if isinstance(cell, datetime.date | datetime.time):
        return cell
    written = re.sub(r"(?<=[.,]\d{6})\d+", "", text(cell).zfill(padded_width(pattern)))
    written = _SPANISH_MONTH.sub(lambda name: _MONTHS[_MONTH_NUMBERS[name[0][:3].lower()] - 1][:3], written)
    try:
        moment = datetime.datetime.strptime(written, pattern.strip())
    except ValueError:
        raise CellError(Message("cell.not_in_format", cell=written[:60], pattern=pattern)) from None
    return moment if re.search("%[Yyxc]", pattern) else moment.timetz()


def choice(cell: Any, column: Column) -> str:
    """The choice of `column` that a cell stands for. Raises CellError."""
    try:
        return column.chosen(str(cell))
    except DrawbarError as error:
        raise CellError(error.said) from None


def direction(cell: Any) -> str:
    """Forward or reverse; or else the words as written. They may name a station, which shows once all is merged."""
    try:
        return choice(cell, DIRECTION)
    except CellError:
        if not (written := text(cell)):
            raise
        return written


def date_orders(cells: Iterable[Any]) -> set[str]:
    """The orders, "dmy" or "mdy", that these dates prove. Dates written with dots are day first everywhere."""
    found = [parts for cell in cells if (parts := _YEAR_LAST.fullmatch(_TIME.sub("", str(cell).strip())))]
    proved = {"dmy" for parts in found if int(parts[1]) > 12} | {"mdy" for parts in found if int(parts[3]) > 12}
    return proved or {"dmy" for parts in found if parts[2] == "."}


def utc_offset_s(cell: Any) -> float | None:
    """How far ahead of UTC a time says that it is, or None if it does not say."""
    if isinstance(cell, datetime.datetime | datetime.time):
        return None if (offset := cell.utcoffset()) is None else offset.total_seconds()
    if not (parts := _OFFSET.search(str(cell))):
        return None
    return (3600 * int(parts[2] or 0) + 60 * int(parts[3] or 0)) * (-1 if parts[1] == "-" else 1)


class DateOrderError(CellError):
    """A date could be day first or month first."""


def date(cell: Any, order: str | None) -> datetime.date:
    """A cell's day, from a date, an Excel serial number or text. Raises CellError.

    `order` is "dmy" or "mdy", or None where the file has not shown which.
    """
    if isinstance(cell, datetime.date):
        return cell.date() if isinstance(cell, datetime.datetime) else cell
    written = _TIME.sub("", text(cell))
    if re.fullmatch(r"[2-6]\d{4}([.,]\d+)?", written):
        return _EXCEL_EPOCH + datetime.timedelta(days=int(written[:5]))
    numbers = re.findall(r"\d+", written)
    months = [_MONTH_NUMBERS[word[:3]] for word in words(re.sub(r"\d", " ", written)) if word[:3] in _MONTH_NUMBERS]
    if parts := _YEAR_FIRST.fullmatch(written):
        year, month, day = (int(part) for part in parts.groups() if part)
    elif parts := _YEAR_LAST.fullmatch(written):
        day, month, year = int(parts[1]), int(parts[3]), int(parts[4])
        if day != month and not order:
            raise DateOrderError(Message("cell.date_order", cell=written))
        day, month = (month, day) if order == "mdy" else (day, month)
    elif months and len(numbers) == 2:
        day, year = map(int, numbers[::-1] if len(numbers[0]) == 4 else numbers)
        month = months[-1]
    else:
        year = month = day = 0
    try:
        return datetime.date(year + (2000 if year < 70 else 1900 if year < 100 else 0), month, day)
    except (ValueError, OverflowError):
        raise CellError(Message("cell.not_a_date", cell=written)) from None


def moment(cell: Any, order: str | None, mark: str) -> str:
    """A point on a log's clock: a time in ISO 8601, with any date and offset, or else seconds. Raises CellError.

    `order` is as for `date`, and `mark` is the decimal mark.
    """
    if isinstance(cell, datetime.timedelta):
        cell = (datetime.datetime.min + cell % datetime.timedelta(days=1)).time()
    if isinstance(cell, datetime.date | datetime.time):
        return str(cell) if isinstance(cell, datetime.datetime | datetime.time) else f"{cell} 00:00:00"
    written = str(cell).strip()
    if re.fullmatch(rf"\d+([{mark if isinstance(cell, str) else '.'}]\d+)?", written):
        return written.replace(",", ".")
    parts = _MOMENT.fullmatch(written)
    if not parts or (clock := (int(parts[2]), int(parts[3]), int(parts[4] or 0))) > (24, 0, 0) or max(clock) > 59:
        raise CellError(Message("cell.not_a_moment", cell=written[:60]))
    hour = clock[0] % 12 + 12 * (parts[6].lower() == "p") if parts[6] else clock[0]
    offset_s = utc_offset_s(written)
    zone = None if offset_s is None else datetime.timezone(datetime.timedelta(seconds=offset_s))
    since = datetime.timedelta(hours=hour, minutes=clock[1], seconds=clock[2] + float(f"0.{parts[5] or 0}"))
    when = datetime.datetime.combine(date(parts[1], order) if parts[1] else _EXCEL_EPOCH, datetime.time(), zone) + since
    return str(when if parts[1] else when.timetz())
