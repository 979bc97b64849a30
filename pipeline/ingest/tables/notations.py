"""How track charts write a place, a curve and the sense of a grade in one cell."""

import re

from drawbar.pipeline.ingest.files.cells import CellError
from drawbar.pipeline.messages.message import Message
from drawbar.pipeline.schema.inputs.columns import Column
from drawbar.pipeline.schema.inputs.line import SENSE
from drawbar.pipeline.schema.units import Unit, unit_named

SIGNS = {"rise": 1, "fall": -1}
_DECIMAL = r"\d+(?:[.,]\d+)?"
_PLUS = re.compile(r"(?:km|pk|sta)?\.?\s*(-?)(\d+)(?:[.,](\d+))?\s*\+\s*(\d+)((?:[.,]\d+)?)", re.IGNORECASE)
_MILES_AND = re.compile(
    rf"(\d+)\s*m(?:i|iles?)?\.?\s*({_DECIMAL})\s*(c|y)(?:h|hs|hains?|d|ds|ards?)?\.?", re.IGNORECASE
)
_IN_A_MILE = {"c": 80, "y": 1760}
_DEGREES = re.compile(rf"""-?(\d+)\s*[°ºd]\s*({_DECIMAL})\s*['′m]?\s*(?:({_DECIMAL})\s*(?:"|″|''|s))?""")
_HAND = re.compile(r"(?<=[\d°'′\"″ ])\s*(?:l|r|lt|rt|lh|rh|left|right|i|izq|der|izquierda|derecha)\.?$", re.IGNORECASE)
_SENSES = {word: sign for name, sign in SIGNS.items() for word in (name, *SENSE.choices[name].split("|"))}
_WORD = "|".join(_SENSES)
_SENSE_WORD = re.compile(rf"(?<=[\d%‰ ])\(?({_WORD})\.?\)?$|^({_WORD})\.?\s+(?=\d)", re.IGNORECASE)
_FOOT, _MILE = unit_named("length", "ft"), unit_named("length", "mi")


def _decimal(digits: str) -> float:
    """With either decimal mark, since these notations never mark thousands."""
    return float(digits.replace(",", "."))


def _with_plus(parts: re.Match[str], header_unit: Unit | None) -> float:
    """Metres from `12+045`: kilometres and metres, or stations of 100 ft under a header in feet."""
    minus, whole, tenths, beyond, fraction = parts.groups()
    extra = _decimal(beyond + fraction)
    if header_unit == _FOOT and len(beyond) == 2 and not tenths:
        metres = (100 * int(whole) + extra) * _FOOT.factor
    elif header_unit and header_unit.name not in ("km", "m"):
        raise CellError(Message("cell.station_unit", cell=parts[0], unit=header_unit.symbol))
    elif len(beyond) == 3 and not tenths:
        metres = 1000 * int(whole) + extra
    elif tenths and len(tenths) < 3:
        metres = 1000 * float(f"{whole}.{tenths}") + extra
    else:
        raise CellError(Message("cell.not_km_plus_m", cell=parts[0]))
    return -metres if minus else metres


def metres(text: str, column: Column, header_unit: Unit | None) -> float | None:
    """From `12+045`, `1,2+150`, `30+05` under feet, or `1m 29ch`. None if it is none of these."""
    if column.unit == "km" and (parts := _PLUS.fullmatch(text)):
        return _with_plus(parts, header_unit)
    if not (parts := _MILES_AND.fullmatch(text)):
        return None
    share = _decimal(parts[2]) / _IN_A_MILE[parts[3].lower()]
    if share > 1:
        raise CellError(Message("cell.over_a_mile", cell=text))
    return (int(parts[1]) + share) * _MILE.factor


def degrees(text: str) -> float | None:
    """Decimal degrees from `5°49'`, with or without seconds; None if it is not so written."""
    if not (parts := _DEGREES.fullmatch(text)):
        return None
    minutes, seconds = _decimal(parts[2]), _decimal(parts[3] or "0")
    if max(minutes, seconds) >= 60:
        raise CellError(Message("cell.over_sixty", cell=text))
    return int(parts[1]) + minutes / 60 + seconds / 3600


def in_degrees(text: str) -> bool:
    """Whether a curve's cell says that it is in degrees."""
    return bool(_DEGREES.match(text) or re.search(r"\d\s*(?:[°º]|deg|grados)", text))


def without_hand(text: str) -> str:
    """A radius without its `L` or `R`, since a curve resists alike to the left and to the right."""
    return _HAND.sub("", text).strip()


def without_sense(text: str) -> tuple[str, int]:
    """A grade such as `1 in 80 F` less its word, and that word's sign, or 0 if it has none."""
    if not (found := _SENSE_WORD.search(text)):
        return text, 0
    return (text[: found.start()] + text[found.end() :]).strip(), _SENSES[(found[1] or found[2]).lower()]


def signed(grade: float, sign: int) -> float:
    """A grade with the sign of its word for a rise (1) or a fall (-1). Raises CellError if they disagree."""
    if grade < 0 < sign:
        raise CellError(Message("cell.negative_rise"))
    return abs(grade) * sign + 0.0
