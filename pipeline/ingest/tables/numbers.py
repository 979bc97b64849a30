"""Cells to numbers: decimal marks, clock times, units written in a cell, and conversion between units."""

import datetime
import math
import re
from collections.abc import Iterable
from dataclasses import dataclass
from decimal import Decimal
from typing import Any, TypeVar

import numpy as np
from numpy.typing import NDArray

from drawbar.pipeline.ingest.files.cells import CellError, Percent, UnitError, fault_of
from drawbar.pipeline.ingest.tables import notations
from drawbar.pipeline.ingest.tables.headers import Match, unit_of
from drawbar.pipeline.messages.message import Message
from drawbar.pipeline.schema.inputs.columns import Column
from drawbar.pipeline.schema.settings import Reading
from drawbar.pipeline.schema.units import DEGREE_OF_CURVE, Unit, unit_named

Values = TypeVar("Values", float, NDArray[np.float64])


def convert(values: Values, source: Unit, target: Unit) -> Values:
    """Values in another unit of their dimension. A grade of 1 in 0 is level, and a curve of 0° straight."""
    if source == target:
        return values
    base: Any
    with np.errstate(divide="ignore", invalid="ignore"):
        if source.form == "reciprocal":
            base = np.where(values == 0, 0.0, np.divide(source.factor, values))
        elif source.form == DEGREE_OF_CURVE:
            base = np.where(values == 0, 0.0, source.factor / (2 * np.sin(np.radians(values) / 2)))
        else:
            base = values * source.factor + source.offset
    return (base - target.offset) / target.factor


_CLOCK = re.compile(
    r"(?:(?:\d{1,4}[-/.]\d{1,2}[-/.]\d{1,4}|\d{1,4}[-/ ][a-z]{3,10}\.?[-/ ]\d{1,4}|[a-z]{3,9} \d{1,2},? \d{4}),?[ T]+)?"
    r"(\d{1,3})(?::|\.(?=[0-5]\d\.[0-5]\d(?!\d)))(\d\d)(?:(?::|(?<=\.\d\d)\.)(\d\d))?([.,]\d+)?\s*(?:([ap])\.? ?m\.?)?"
    r"\s*(?:Z|[+-]\d\d(?::?\d\d)?|[-, ]* \d{1,4}[-/.]\d{1,2}[-/.]\d{2,4})?",
    re.IGNORECASE,
)
_CLOCK_TYPES = (datetime.date, datetime.time, datetime.timedelta)
"""A workbook gives a bare date for a date and time at midnight."""


@dataclass(frozen=True)
class ClockShape:
    """Where the digits of each part are in a clock time's text. `half_day` is 0 for a.m. and 1 for p.m."""

    hours: range
    minutes: range
    seconds: range
    fraction: range
    half_day: int | None


def shape_of(text: str) -> ClockShape | None:
    """Where a clock time's digits are, for parsing a column at once; None unless it is a full clock time in ASCII."""
    parts = _CLOCK.fullmatch(text.rstrip(), len(text) - len(text.lstrip())) if text.isascii() else None
    if not parts or not (parts[3] or parts[4]):
        return None
    first, second, third, fraction = (range(*parts.span(group)) for group in range(1, 5))
    if not third:
        return ClockShape(range(0), first, second, fraction[1:], None)
    return ClockShape(first, second, third, fraction[1:], int(parts[5].lower() == "p") if parts[5] else None)


def is_clock(cell: Any) -> bool:
    return isinstance(cell, _CLOCK_TYPES) or (isinstance(cell, str) and bool(_CLOCK.fullmatch(cell.strip())))


def clock_seconds(cell: Any) -> float:
    """Seconds since midnight. A log reads the date by itself."""
    if isinstance(cell, datetime.timedelta):
        return cell.total_seconds()
    if isinstance(cell, datetime.datetime | datetime.time):
        return cell.hour * 3600 + cell.minute * 60 + cell.second + cell.microsecond / 1e6
    if isinstance(cell, datetime.date):
        return 0.0
    parts = _CLOCK.fullmatch(cell.strip())
    assert parts
    hours, minutes, seconds, fraction, half = parts.groups()
    extra = float((fraction or "0").replace(",", "."))
    if seconds is None and not fraction:
        raise CellError(Message("cell.clock_incomplete", cell=cell))
    if seconds is None:
        return int(hours) * 60 + int(minutes) + extra
    hour = int(hours) % 12 + 12 * (half.lower() == "p") if half else int(hours)
    return hour * 3600 + int(minutes) * 60 + int(seconds) + extra


BLANKS = {"", "na", "n/a", "#n/a", "#n/d", "n/d", "s/d", "s/i", "nan", "null", "none", "-", "--", "–", "—", "n.a."}
_NUMBER = re.compile(r"([+-]?(?:\d[\d.,' ]*\d|\d|[.,]\d+)[.,]?(?:[eE][+-]?\d+)?)\s*([^\d.,+:-].*)?")
_AMBIGUOUS = re.compile(r"[+-]?[1-9]\d{0,2}[.,]\d{3}")
_VALID = {
    mark: re.compile(rf"[+-]?(?:\d*|[1-9]\d{{0,2}}(?:[{other}' ]\d{{3}})+)(?:[{mark}]\d*)?(?:[eE][+-]?\d+)?")
    for mark, other in (".,", ",.")
}
_ONE_IN = re.compile(r"([+-]?)1\s*(?:in|en|:|/)\s*(-?[\d.,]+)", re.IGNORECASE)
_LEVEL = {"level", "flat", "horizontal", "nivel", "straight", "tangent", "recta", "inf", "∞"}
_TIDY = str.maketrans({"−": "-", "–": "-", "\xa0": " ", "\u202f": " ", "\u2009": " ", "’": "'", "\u200b": None})


def is_blank(cell: Any) -> bool:
    return cell is None or (isinstance(cell, str) and cell.strip().lower() in BLANKS) or cell != cell


def check_sound(cell: Any) -> None:
    """Refuse an error, or a formula that was never calculated."""
    if fault := fault_of(cell):
        raise CellError(fault)


def _tidy(cell: str) -> str:
    text = cell.translate(_TIDY).strip().lstrip("'")
    return text[2:-1] if text.startswith('="') and text.endswith('"') else text


def mark_evidence(cells: Iterable[tuple[int, str, Any]]) -> dict[str, tuple[int, str, str]]:
    """What these (row, header, cell) show of the decimal mark.

    Under "." and "," is the first cell that can only have that mark, and under "?" the first that fits both.
    """
    found: dict[str, tuple[int, str, str]] = {}
    for row, header, cell in cells:
        if not isinstance(cell, str) or ("." not in cell and "," not in cell):
            continue
        text = _tidy(cell)
        bare = notations.without_sense(text)[0]
        ratio, plain = _ONE_IN.fullmatch(bare), _NUMBER.fullmatch(bare)
        digits = ratio[2] if ratio else plain[1] if plain else ""
        marks = [mark for mark in ".," if digits and _VALID[mark].fullmatch(digits)]
        if len(marks) == 1 or _AMBIGUOUS.fullmatch(digits):
            found.setdefault(marks[0] if len(marks) == 1 else "?", (row, header, text))
    return found


def _plain(digits: str, mark: str) -> float:
    if not _VALID[mark].fullmatch(digits):
        raise CellError(Message("cell.wrong_mark", cell=digits, mark=mark))
    return float(re.sub(r"[' .]" if mark == "," else r"[' ,]", "", digits).replace(",", "."))


def readings_of(digits: str) -> list[float]:
    """What a number may be, with either decimal mark."""
    text = _tidy(digits)
    return list(dict.fromkeys(_plain(text, mark) for mark in ".," if _VALID[mark].fullmatch(text)))


def _written_grade(text: str, found: Match, mark: str, reading: Reading) -> tuple[float, Unit | None]:
    """A grade in text, and any unit that it gives.

    A word such as `F` fixes its true sign, so the header's sign is applied here to cancel out later.
    """
    unit: Unit | None
    text, sign = notations.without_sense(text)
    if ratio := _ONE_IN.fullmatch(text):
        value, unit = _plain(ratio[2], mark) * (-1 if ratio[1] == "-" else 1), unit_named("grade", "one_in")
    else:
        value, unit = _with_any_unit(text, found, mark, reading)
    return (found.sign * notations.signed(value, sign) if sign else value), unit


def _with_any_unit(text: str, found: Match, mark: str, reading: Reading) -> tuple[float, Unit | None]:
    parts = _NUMBER.fullmatch(text)
    unit = unit_of(found.column, parts[2], reading) if parts and parts[2] else None
    if not parts or (parts[2] and not unit):
        raise CellError(Message("cell.not_a_number", cell=text[:60]))
    return _plain(parts[1], mark), unit


def _is_percentage(column: Column) -> bool:
    """Whether it holds a number of percent, so that a cell may be written or formatted as one."""
    return column.kind == "number" and "pct" in column.stem.split("_")


def _written(cell: str, found: Match, mark: str, reading: Reading) -> tuple[float, Unit | None]:
    """A text cell's number, and the unit that the cell itself gives."""
    column, text = found.column, _tidy(cell)
    if column.kind in ("grade", "radius") and text.lower() in _LEVEL:
        return 0.0, column.own_unit
    if column.kind == "grade":
        return _written_grade(text, found, mark, reading)
    if _is_percentage(column):
        text = text.removesuffix("%").rstrip()
    if column.kind == "radius":
        text = notations.without_hand(text)
        if (degrees := notations.degrees(text)) is not None:
            return degrees, unit_named("radius", "deg")
    if column.kind == "length" and (metres := notations.metres(text, column, found.unit(reading))) is not None:
        return metres, unit_named("length", "m")
    return _with_any_unit(text, found, mark, reading)


def number(cell: Any, found: Match, header_unit: Unit | None, mark: str, reading: Reading) -> float:
    """A cell's value in its column's own unit, given the header's unit and the decimal `mark`. Raises CellError.

    A unit in the cell itself overrides the header's, and a mapping's scale and offset too.
    """
    column, unit = found.column, None
    if column.kind == "time" and is_clock(cell):
        return clock_seconds(cell)
    if isinstance(cell, Percent) and column.kind == "grade":
        value, unit = 100 * cell, unit_named("grade", "pct")
    elif isinstance(cell, Percent) and _is_percentage(column):
        return round(100 * cell, 9)
    elif isinstance(cell, str):
        value, unit = _written(cell, found, mark, reading)
    elif isinstance(cell, int | float | Decimal) and not isinstance(cell, bool):
        value = float(cell)
    else:
        raise CellError(Message("cell.date_for_number", cell=str(cell)))
    if not math.isfinite(value):
        raise CellError(Message("cell.not_finite", cell=str(cell)))
    if unit is None:
        value = value * found.scale + found.offset
    if not column.unit:
        return value
    if not (source := unit or header_unit):
        if value == 0 and column.kind in ("grade", "radius"):
            return 0.0
        raise UnitError(found.unit_problem())
    converted = convert(value, found.on_its_chord(source, reading), column.own_unit)
    return float(f"{found.sign * float(converted) + 0.0:.14g}")
