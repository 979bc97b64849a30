"""What a cell's plain value does not show: an error, a formula never calculated, a percent format, a hidden row."""

import re
from dataclasses import dataclass, field
from typing import Any

from drawbar.pipeline.messages.message import Message
from drawbar.pipeline.messages.problems import DrawbarError

NOT_AVAILABLE = "#N/A"
_ERROR_NAMES = (
    "REF|DIV/0|VALUE|NAME|NUM|NULL|SPILL|CALC|FIELD|BLOCKED|CONNECT|BUSY|UNKNOWN|ERROR|"
    "VALOR|NOMBRE|N.M|NULO|DESBORDAMIENTO|CAMPO|BLOQUEADO|DESCONOCIDO|NOME|VALEUR|NOM|BEZUG|WERT|ZAHL"
)
_ERROR_TEXT = re.compile(rf"=?#[^\x00-\x7f]{{0,2}}(?:{_ERROR_NAMES})[!?]|Err:\d{{3}}|#GETTING_DATA", re.IGNORECASE)
"""As a CSV file has them. The Spanish ¡ and ¿ may have come through another code page."""

Place = tuple[int, int]
"""A cell's row and column, each from 0."""


class Percent(float):
    """A fraction that the sheet shows as a percentage."""


class ErrorValue(str):
    """A cell that its workbook marks as an error."""


class Uncalculated(str):
    """The text of a formula that has no result."""

    @property
    def is_sum(self) -> bool:
        return bool(re.fullmatch(r"=(SUM|SUBTOTAL|SUMPRODUCT|COUNTA?)\([^!()]*\)", self, re.IGNORECASE))


@dataclass
class Marks:
    """What one sheet's values leave out. `cells` take the place of the values that were read."""

    cells: dict[Place, Any] = field(default_factory=dict)
    struck: set[Place] = field(default_factory=set)
    hidden_rows: set[int] = field(default_factory=set)


def error_value(name: str) -> str:
    """The cell for a spreadsheet's error. `#N/A` says that a value is missing, so it becomes a blank."""
    return "" if name in (NOT_AVAILABLE, "#N/D") else ErrorValue(name or "#ERROR!")


def fault_of(cell: Any) -> Message | None:
    """The fault of a cell that holds an error or an uncalculated formula; None for any other cell."""
    if not isinstance(cell, str):
        return None
    if isinstance(cell, Uncalculated):
        return Message("cell.uncalculated", cell=cell[:40])
    if isinstance(cell, ErrorValue) or _ERROR_TEXT.fullmatch(cell.strip()):
        return Message("cell.error", cell=cell.strip())
    return None


class CellError(DrawbarError):
    """One cell cannot be read. `said` says why."""


class UnitError(CellError):
    """A cell is a bare number in a column whose unit is not known."""
