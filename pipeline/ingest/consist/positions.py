"""Ranges and lists of cars in a column that is not read, such as one of positions."""

import datetime
import re
from dataclasses import replace
from itertools import pairwise
from typing import Any

from drawbar.pipeline.ingest.consist import vocabulary
from drawbar.pipeline.ingest.consist.ids import cars_named, ends_of, may_be_several
from drawbar.pipeline.ingest.consist.listing import Listing, VehicleRow, cell_at, tells_weight
from drawbar.pipeline.ingest.consist.unread import column_name, in_other_unit
from drawbar.pipeline.ingest.consist.vocabulary import words_in
from drawbar.pipeline.ingest.files.grid import Row
from drawbar.pipeline.ingest.tables.numbers import is_blank

_OF_CARS = vocabulary.POSITION | vocabulary.TYPE | vocabulary.REMARKS | vocabulary.RANGE | vocabulary.COUNT
_OF_OTHER_THINGS = vocabulary.DESCRIPTIVE - _OF_CARS - {"id", "serie", "series", "from", "to", "desde", "hasta"}


def _could_name_cars(header: str) -> bool:
    said = words_in([header])
    if said & vocabulary.POSITION:
        return True
    if said & vocabulary.NOT_CARRIED or in_other_unit(header):
        return False
    return bool(said & _OF_CARS) or not said & _OF_OTHER_THINGS


def _text(cell: Any) -> str:
    return "" if is_blank(cell) else str(cell).strip().removesuffix(".0")


def _span(text: str) -> tuple[int, int] | None:
    """The lowest and highest position in `7`, `1-25` or `25-1`."""
    if text.isdecimal():
        return int(text), int(text)
    ends = ends_of(text)
    return (min(ends), max(ends)) if ends else None


def _has_own_number(entry: VehicleRow, listing: Listing) -> bool:
    if words_in([listing.header("car")]) & vocabulary.TYPE:
        return False
    return entry.own_id and bool(re.search(r"\d{3}", entry.name)) and not cars_named(entry.name)


def _borne_out(entries: list[VehicleRow], cells: list[Any], positions: bool, listing: Listing) -> dict[int, int]:
    """The cars on each row that has a range, if the column runs on with no gap and no overlap."""
    spans = {entry.row: span for entry, cell in zip(entries, cells, strict=True) if (span := _span(_text(cell)))}
    ordered = sorted(spans.values())
    if len(ordered) < 2 or any(after[0] != before[1] + 1 for before, after in pairwise(ordered)):
        return {}
    if not positions and (ordered[0][0] != 1 or listing.has("count")):
        return {}
    counts = {row: last - first + 1 for row, (first, last) in spans.items() if last > first}
    if any(entry.row in counts and _has_own_number(entry, listing) for entry in entries):
        return {}
    return counts


def _may_be_several(cell: Any, positions: bool) -> bool:
    """A spreadsheet turns the positions `1-25` into a date."""
    if positions and (isinstance(cell, datetime.date) or ends_of(_text(cell))):
        return True
    return may_be_several(_text(cell)) and not tells_weight(cell)


def _counted(entry: VehicleRow, cars: int, header: str, listing: Listing) -> VehicleRow:
    if entry.count not in (None, cars):
        message = f"it gives {cars} cars, and the count is {entry.count}. Correct one of them."
        listing.refuse(message, entry.row, header)
    return replace(entry, count=cars)


def read_positions(entries: list[VehicleRow], rows: list[Row], listing: Listing) -> list[VehicleRow]:
    """Consecutive ranges become counts. Any other sign of several cars is kept, for a total or a warning."""
    entries = list(entries)
    for place in listing.unread:
        header = column_name(place, listing.layout.header)
        if not _could_name_cars(header):
            continue
        positions = bool(words_in([header]) & vocabulary.POSITION)
        cells = [cell_at(row, place) for _, row in rows]
        counts = _borne_out(entries, cells, positions, listing)
        if counts:
            listing.findings.read_as(listing.grid.label, header, "consecutive ranges, which count the cars")
        for index, (entry, cell) in enumerate(zip(entries, cells, strict=True)):
            if entry.row in counts:
                entries[index] = _counted(entry, counts[entry.row], header, listing)
            elif _may_be_several(cell, positions) and (positions or not entry.aside):
                entries[index] = replace(entry, aside=_text(cell))
    return entries


def with_asides_counted(entries: list[VehicleRow]) -> list[VehicleRow]:
    """The rows as they would be if each unread range were one of cars."""
    return [
        replace(entry, count=several.cars) if entry.count is None and (several := cars_named(entry.aside)) else entry
        for entry in entries
    ]


def doubt_in(entry: VehicleRow) -> str:
    """The words by which a row that is read as one vehicle may be several."""
    if entry.count is None:
        return entry.name if may_be_several(entry.name) else entry.aside
    several = cars_named(entry.aside)
    return entry.aside if several and several.certain else ""
