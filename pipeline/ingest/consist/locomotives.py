"""The rows of a consist that are its working locomotives. A row that might be anything else stays in the train."""

import math
import re
from collections.abc import Sequence
from dataclasses import dataclass, replace
from enum import IntEnum

from drawbar.pipeline.ingest.consist import vocabulary
from drawbar.pipeline.ingest.consist.sheet import ConsistSheet
from drawbar.pipeline.ingest.consist.vehicles import Role, VehicleRow
from drawbar.pipeline.ingest.consist.vocabulary import may_be_several, series_of, words_in
from drawbar.pipeline.ingest.findings import listed
from drawbar.pipeline.messages.message import Message
from drawbar.pipeline.schema.names import fold, words

_NAMED_TOLERANCE = 0.1
"""How far a listed mass may be from its class's, with fuel and sand."""
_UNNAMED_TOLERANCE = 0.03
"""The same where the mass is all that shows the class."""
_MOST_SPARE = 2
"""More locomotives than this are seldom hauled, unless the consist says so."""
_ASIDE = vocabulary.LOCOMOTIVE | vocabulary.WORKING | {"no", "n", "deg", "class", "clase"}


@dataclass(frozen=True)
class WorkingLocomotive:
    """A locomotive that hauls the train."""

    name: str
    mass_t: float


class _Naming(IntEnum):
    """How a row names a class: not at all, as `Locomotive`, as `GT22 2301`, or as `GT22`."""

    NONE = 0
    UNNAMED = 1
    NUMBERED = 2
    NAMED = 3


def _rest_of(label: str) -> list[str]:
    return [word for word in words(label) if word not in _ASIDE]


def _naming_in(label: str, name: str) -> _Naming:
    rest = _rest_of(label)
    if name and fold(name) in (fold(label), "".join(rest)):
        return _Naming.NAMED
    numbered = len(rest) > 1 and rest[-1].isdigit() and "".join(rest[:-1]) == fold(name)
    return _Naming.NUMBERED if numbered else _Naming.NONE


def _says_locomotive(row: VehicleRow, name: str) -> bool:
    """`Loco 2301` does. `Engine parts` does not."""
    labels = [label for label in row.labels if words_in([label]) & vocabulary.LOCOMOTIVE]
    return any(row.dead or all(map(str.isdigit, _rest_of(label))) or _naming_in(label, name) for label in labels)


def _naming(row: VehicleRow, name: str) -> _Naming:
    """A lone letter beside the id is a code of some other kind, unless the row says that it is a locomotive."""
    said = _says_locomotive(row, name)
    labels = row.labels if said or len(fold(name)) > 2 else (row.name,)
    return max(_Naming.UNNAMED if said else _Naming.NONE, *(_naming_in(label, name) for label in labels))


def _listed_t(row: VehicleRow, unit: WorkingLocomotive) -> float:
    """The mass of one of the row's vehicles, if they are of this class. It need not be given."""
    written_t = row.written_t or row.weights.get("tare_t", unit.mass_t)
    return min(written_t, written_t / (row.count or 1), key=lambda tonnes: abs(tonnes - unit.mass_t))


def _weighs_as(row: VehicleRow, unit: WorkingLocomotive, tolerance: float = _NAMED_TOLERANCE) -> bool:
    return math.isclose(_listed_t(row, unit), unit.mass_t, rel_tol=tolerance)


def _series(row: VehicleRow) -> str:
    """Single letters are a series too."""
    return re.sub(r"^[a-z]$", "a", re.sub(r"^[A-Z]$", "A", series_of(row.name)))


def _is_working(row: VehicleRow, unit: WorkingLocomotive, rows: list[VehicleRow], working: int) -> bool:
    """Whether the row is this locomotive, and could not be a car whose type or id is like the name of its class."""
    naming = _naming(row, unit.name)
    if row.dead or row.count == 0 or row.role is Role.WORKING_LOCOMOTIVE or not naming or not _weighs_as(row, unit):
        return False
    at_head = all(other.role is not Role.CAR for other in rows if other.row < row.row)
    as_heavy, live = _weighs_as(row, unit, _UNNAMED_TOLERANCE), [other for other in rows if not other.dead]
    if _says_locomotive(row, unit.name):
        return naming > _Naming.UNNAMED or (at_head and as_heavy)
    tolerance = _UNNAMED_TOLERANCE if as_heavy and row.cars <= working else _NAMED_TOLERANCE
    named = [other for other in live if _naming(other, unit.name) is _Naming.NAMED]
    alike = sum(other.cars for other in named if _weighs_as(other, unit, tolerance))
    if alike > working + (_MOST_SPARE if as_heavy and len(fold(unit.name)) > 2 else 0):
        return False
    series = [other for other in live if _series(other) == _series(row)]
    if naming is _Naming.NUMBERED:
        return at_head and len(series) <= working
    cars = [other for other in series if other.role is Role.CAR]
    if at_head and not (row.kind or row.loaded or any(row.weights.values())) and any(car.kind for car in cars):
        return True  # Its type is a class, where theirs are in the catalogue.
    return not any(_weighs_as(car, unit) for car in cars) if at_head and row.written_t else not cars


def _leave_out(unit: WorkingLocomotive, rows: list[VehicleRow], working: int, sheet: ConsistSheet) -> bool:
    """Mark the row of one working locomotive, if it has one. Any others that the row counts stay, as hauled."""
    if not (found := [row for row in rows if _is_working(row, unit, rows, working)]):
        return False
    row = max(found, key=lambda row: _naming(row, unit.name))
    if row.count is None and may_be_several(row.name):
        sheet.warn("ids_like_ranges", names=f"'{row.name}'")
    row.each_t = each_t = _listed_t(row, unit)
    if row.cars > 1:
        rows.insert(rows.index(row) + 1, replace(row, count=row.cars - 1, weights={"mass_t": each_t}))
    row.role, row.count = Role.WORKING_LOCOMOTIVE, 1
    sheet.say(row.row, Message("consist.read.working", name=unit.name))
    return True


def mark_locomotives(
    rows: list[VehicleRow], working: Sequence[WorkingLocomotive], set_name: str, sheet: ConsistSheet
) -> None:
    """Mark one row for each working locomotive, or one for their whole set. Any other locomotive is hauled."""
    for row in rows:
        if any(_naming(row, name) for name in (set_name, *(unit.name for unit in working))):
            row.role = Role.HAULED_LOCOMOTIVE
    whole = WorkingLocomotive(set_name, sum(unit.mass_t for unit in working))
    as_set = len(working) > 1 and any(_naming(row, set_name) is _Naming.NAMED for row in rows)
    if not (as_set and _leave_out(whole, rows, 1, sheet)):
        for unit in working:
            _leave_out(unit, rows, len(working), sheet)
    hauled = [row for row in rows if row.role is Role.HAULED_LOCOMOTIVE]
    for row in hauled:
        if row.dead:
            sheet.say(row.row, Message("consist.read.dead"))
    if doubtful := [row.row for row in hauled if not row.dead]:
        sheet.warn("locomotive_counted", rows=listed(doubtful))
