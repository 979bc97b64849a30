"""Ids that stand for several cars, and ids that are repeated."""

import re
from collections import defaultdict
from dataclasses import dataclass

from drawbar.pipeline.ingest.consist import vocabulary
from drawbar.pipeline.ingest.consist.listing import Listing, Role, VehicleRow
from drawbar.pipeline.ingest.consist.vocabulary import words_in
from drawbar.pipeline.schema.inputs.columns import CARS
from drawbar.pipeline.schema.names import id_key

_RANGE = re.compile(
    r"(?P<series>\D*?)\s*(?P<first>\d{1,12})\s*(?:[-–—~]|\.{2,3}|…|to|thru|through|al?|hasta)\s*"
    r"(?:(?P=series)\s*)?(?P<last>\d{1,12})(?:\s+\D*)?",
    re.IGNORECASE,
)
_TIMES = re.compile(r"(\d{1,3})\s*(?:x\s|[×*])\s*[^\W\d].*|.*\w\s+\(?[x×*]\s*(\d{1,3})\)?", re.IGNORECASE)
_SO_MANY = re.compile(r"(\d{1,3})\s+[^\W\d]{3}.*|\D{3,}\((\d{1,3})\)|\D{4,}x(\d{1,3})", re.IGNORECASE)
_COUNT_LAST = re.compile(r"([^\W\d]+):? +(\d{1,3})|[x×] ?(\d{1,3})")
_AND = re.compile(r"\s*[,;/+&\n]\s*(?:(?:and|y)\s+)?|\s+(?:and|y)\s+", re.IGNORECASE)
_ONE_ID = re.compile(r"(?:[^\W\d]{1,6}[ -]?)?\d{1,12}(?:-\d|[^\W\d])?|[A-Z]")
_NEAR = 100
_MONTH = "jan|ene|feb|mar|apr|abr|may|jun|jul|aug|ago|sep|oct|nov|dec|dic"
_RANGE_AS_DATE = re.compile(rf"(?:{_MONTH})\.?-\d\d|\d\d?-(?:{_MONTH})\.?", re.IGNORECASE)


@dataclass(frozen=True)
class Several:
    """The cars that an id names: for certain in `20 x hopper`, and only perhaps in `1-20`."""

    cars: int
    certain: bool = False
    is_range: bool = False


def ends_of(name: str) -> tuple[int, int] | None:
    """The first and last numbers of a range, as written."""
    parts = _RANGE.fullmatch(name.strip())
    if not parts:
        return None
    first, last = parts["first"], parts["last"]
    if 1 < len(last) < len(first):  # 1001-20 ends at 1020
        last = first[: -len(last)] + last
    return int(first), int(last)


def _ids_listed(name: str) -> list[str]:
    """The ids or ranges in `101, 102 and 105-107`, or in `101 102`. Empty if it is no list."""
    spaced = name.split()
    if len(spaced) > 1 and len(set(map(len, spaced))) == 1 and all(re.fullmatch(r"\w*\d{3}", one) for one in spaced):
        return spaced
    ids = [one for one in _AND.split(name.strip()) if one]
    if len(ids) > 1 and all(_ONE_ID.fullmatch(one) or ends_of(one) for one in ids):
        return ids
    return []


def _may_be_one_number(name: str) -> bool:
    """As `10,00`, `120 345` and `4471/2` may."""
    if parts := re.fullmatch(r"\D*(\d+)/(\d+)", name.strip()):
        return abs(int(parts[1]) - int(parts[2])) > _NEAR
    return bool(re.fullmatch(r"\d+[, ]\d+", name.strip()))


def _count_after_kind(name: str) -> Several | None:
    """`Hoppers 30` is thirty, where `Hopper 30` is one; and `x30` may be."""
    parts = _COUNT_LAST.fullmatch(name.strip())
    if not parts or (parts[1] and not words_in([parts[1]]) & vocabulary.CAR_KINDS):
        return None
    cars = int(parts[2] or parts[3])
    return Several(cars, certain=bool(parts[1])) if cars > 1 else None


def cars_named(name: str) -> Several | None:
    if (ids := _ids_listed(name)) and not _may_be_one_number(name):
        cars = sum(several.cars if (several := cars_named(one)) else 1 for one in ids)
        return Several(cars, is_range=cars > 2)
    if ends := ends_of(name):
        cars = ends[1] - ends[0] + 1
        return Several(cars, is_range=True) if 1 < cars <= CARS.high else None
    times = _TIMES.fullmatch(name.strip())
    if parts := times or _SO_MANY.fullmatch(name.strip()):
        cars = int(next(filter(None, parts.groups())))
        return Several(cars, bool(times or words_in([name]) & vocabulary.CAR_KINDS)) if cars > 1 else None
    return _count_after_kind(name)


def may_be_several(name: str) -> bool:
    """A spreadsheet turns `1-20` into `Jan-20`, and saves that."""
    return bool(cars_named(name) or _ids_listed(name) or _RANGE_AS_DATE.fullmatch(name))


def check_counts_fit_ranges(entries: list[VehicleRow], listing: Listing) -> None:
    """A count of 1 shows that an id only looks like a range. Any other count must be the range's."""
    for entry in entries:
        several = cars_named(entry.name)
        if not several or not entry.count or entry.count == several.cars:
            continue
        if several.certain or (several.is_range and entry.count > 1):
            message = f"it is {entry.count}, and '{entry.name}' is {several.cars} cars. Correct one of them."
            listing.refuse(message, entry.row, listing.header("count"))


def check_repeats(entries: list[VehicleRow], listing: Listing) -> None:
    """A type may be repeated. A car's own number written twice is a slip, and may stand where another car should."""
    if listing.has("count") or words_in([listing.header("car")]) & vocabulary.TYPE:
        return
    alike = defaultdict(list)
    for entry in entries:
        if entry.own_id and entry.role is Role.CAR and re.search(r"\d", entry.name) and not cars_named(entry.name):
            alike[id_key(entry.name)].append(entry)
    for name, (first, *others) in alike.items():
        if name.isdigit() or len(others) == 1 and not re.search(r"[^\W\d]{5}", name):
            for entry in others:
                message = (
                    f"'{entry.name}' is repeated from row {first.row}. Remove one, or rename it. "
                    "If the column holds types of car, head it `type`."
                )
                listing.refuse(message, entry.row, listing.header("car"))
