"""The rows of a consist that are its working locomotives. A row that might be anything else stays in the train."""

import math
import re
from collections.abc import Sequence
from dataclasses import dataclass, replace
from enum import IntEnum

from drawbar.pipeline.ingest.consist import vocabulary
from drawbar.pipeline.ingest.consist.header import shape_of
from drawbar.pipeline.ingest.consist.listing import Listing, Role, VehicleRow
from drawbar.pipeline.ingest.consist.positions import doubt_in
from drawbar.pipeline.ingest.findings import listed
from drawbar.pipeline.schema.names import fold, words

_NAMED_TOLERANCE = 0.1
"""How far a listed mass may be from its class's, with fuel and sand."""
_UNNAMED_TOLERANCE = 0.03
_MOST_SPARE = 2
"""More locomotives than this are seldom hauled, unless the consist says so."""
_ASIDE = vocabulary.LOCOMOTIVE | vocabulary.WORKING | {"no", "n", "deg", "class", "clase"}


@dataclass(frozen=True)
class WorkingLocomotive:
    """A locomotive that hauls the train."""

    name: str
    mass_t: float


class _Sign(IntEnum):
    """How plainly a row names a class."""

    NONE = 0
    UNNAMED = 1
    NUMBERED = 2
    NAMED = 3


def _rest_of(label: str) -> list[str]:
    return [word for word in words(label) if word not in _ASIDE]


def _says_locomotive(entry: VehicleRow, name: str = "") -> bool:
    """`Loco 2301` does. `Engine parts` does not."""
    return any(
        vocabulary.words_in([label]) & vocabulary.LOCOMOTIVE
        and (all(word.isdigit() for word in _rest_of(label)) or entry.dead or _sign_in(label, name) > _Sign.UNNAMED)
        for label in entry.labels
    )


def _sign_in(label: str, name: str) -> _Sign:
    rest = _rest_of(label)
    if name and fold(name) in (fold(label), "".join(rest)):
        return _Sign.NAMED
    if len(rest) > 1 and rest[-1].isdigit() and "".join(rest[:-1]) == fold(name):
        return _Sign.NUMBERED
    return _Sign.NONE


def _sign(entry: VehicleRow, name: str) -> _Sign:
    """A lone letter beside the id is a code of some other kind, unless the row says that it is a locomotive."""
    said = _says_locomotive(entry, name)
    labels = entry.labels if said or len(fold(name)) > 2 else (entry.name,)
    return max((*(_sign_in(label, name) for label in labels), _Sign.UNNAMED if said else _Sign.NONE))


def _weighs_as(entry: VehicleRow, mass_t: float, tolerance: float) -> bool:
    written_t = entry.written_t or entry.weights.get("tare_t", mass_t)
    return any(math.isclose(written_t, cars * mass_t, rel_tol=tolerance) for cars in (1, entry.count or 1))


def _series(name: str) -> str:
    """Single letters are a series too."""
    return re.sub(r"^[a-z]$", "a", re.sub(r"^[A-Z]$", "A", shape_of(name)))


def _may_be_cars(entry: VehicleRow, unit: WorkingLocomotive, entries: list[VehicleRow], working: int) -> bool:
    """More vehicles bear the class's name than are working. A short name such as `D` may well be a type of car."""
    named = [other for other in entries if not other.dead and _sign(other, unit.name) is _Sign.NAMED]

    def spare(tolerance: float) -> int:
        return sum(other.count or 1 for other in named if _weighs_as(other, unit.mass_t, tolerance)) - working

    if spare(_NAMED_TOLERANCE) <= 0:
        return False
    too_many = (entry.count or 1) > working
    as_heavy = _weighs_as(entry, unit.mass_t, _UNNAMED_TOLERANCE)
    if len(fold(unit.name)) <= 2:
        return too_many or not as_heavy or spare(_UNNAMED_TOLERANCE) > 1
    if too_many:
        return not as_heavy or spare(_NAMED_TOLERANCE) > _MOST_SPARE
    return not as_heavy and spare(_NAMED_TOLERANCE) > _MOST_SPARE


def _is_working(entry: VehicleRow, unit: WorkingLocomotive, entries: list[VehicleRow], working: int) -> bool:
    sign = _sign(entry, unit.name)
    if entry.dead or entry.count == 0 or entry.role is Role.WORKING_LOCOMOTIVE or sign is _Sign.NONE:
        return False
    at_head = all(other.role is not Role.CAR for other in entries if other.row < entry.row)
    if sign is _Sign.UNNAMED:
        return at_head and _weighs_as(entry, unit.mass_t, _UNNAMED_TOLERANCE)
    if not _weighs_as(entry, unit.mass_t, _NAMED_TOLERANCE):
        return False
    if _says_locomotive(entry, unit.name):
        return True
    if _may_be_cars(entry, unit, entries, working):
        return False
    series = [other for other in entries if _series(other.name) == _series(entry.name) and not other.dead]
    if sign is _Sign.NUMBERED:
        return at_head and len(series) <= working
    cars_like_it = [other for other in series if other.role is Role.CAR]
    if at_head and entry.written_t:
        return not any(_weighs_as(other, unit.mass_t, _NAMED_TOLERANCE) for other in cars_like_it)
    return not cars_like_it


def _taken_from(entry: VehicleRow, unit: WorkingLocomotive) -> list[VehicleRow]:
    """One working locomotive, and any others that its row counts."""
    cars, written_t = entry.count or 1, entry.written_t or entry.weights.get("tare_t", unit.mass_t)
    each_t = entry.each_t or min(written_t, written_t / cars, key=lambda tonnes: abs(tonnes - unit.mass_t))
    taken = replace(entry, role=Role.WORKING_LOCOMOTIVE, count=1, each_t=each_t)
    if cars == 1:
        return [taken]
    return [taken, replace(entry, count=cars - 1, each_t=each_t, weights={"mass_t": each_t})]


def _take(unit: WorkingLocomotive, entries: list[VehicleRow], working: int, listing: Listing) -> bool:
    found = [entry for entry in entries if _is_working(entry, unit, entries, working)]
    if not found:
        return False
    entry = max(found, key=lambda entry: _sign(entry, unit.name))
    if doubt := doubt_in(entry):
        listing.warn("ids_like_ranges", names=f"'{doubt}'")
    index = entries.index(entry)
    entries[index : index + 1] = _taken_from(entry, unit)
    listing.say(entry.row, f"left out, as the working locomotive {unit.name}")
    return True


def mark_locomotives(
    entries: list[VehicleRow], working: Sequence[WorkingLocomotive], set_name: str, listing: Listing
) -> list[VehicleRow]:
    """One row for each working locomotive, or one for their whole set. Any other locomotive is hauled."""
    names = {unit.name for unit in working} | {set_name}
    marked = [
        replace(entry, role=Role.HAULED_LOCOMOTIVE) if any(_sign(entry, name) for name in names) else entry
        for entry in entries
    ]
    whole = WorkingLocomotive(set_name, sum(unit.mass_t for unit in working))
    as_set = len(working) > 1 and any(_sign(entry, set_name) is _Sign.NAMED for entry in marked)
    if not (as_set and _take(whole, marked, 1, listing)):
        for unit in working:
            _take(unit, marked, len(working), listing)
    hauled = [entry for entry in marked if entry.role is Role.HAULED_LOCOMOTIVE]
    for entry in hauled:
        if entry.dead:
            listing.say(entry.row, "counted, as a locomotive hauled dead")
    if doubtful := [entry.row for entry in hauled if not entry.dead]:
        listing.warn("locomotive_counted", rows=listed(doubtful))
    return marked
