"""The steps from a file, a frame or a list to one row for each car."""

import os
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import pandas as pd

from drawbar.pipeline.ingest.checks.rules import axle_fault
from drawbar.pipeline.ingest.consist.columns import listing_of
from drawbar.pipeline.ingest.consist.counting import count_cars
from drawbar.pipeline.ingest.consist.header import rows_above, summaries_above
from drawbar.pipeline.ingest.consist.ids import check_counts_fit_ranges, check_repeats
from drawbar.pipeline.ingest.consist.listing import CarGroup, Listing, Role
from drawbar.pipeline.ingest.consist.locomotives import WorkingLocomotive, mark_locomotives
from drawbar.pipeline.ingest.consist.rows import read_body
from drawbar.pipeline.ingest.consist.source import check_other_sheets, frame_grid, text_consist, workbook_consist
from drawbar.pipeline.ingest.consist.totals import total_in_words
from drawbar.pipeline.ingest.consist.weights import check_weights
from drawbar.pipeline.ingest.files.cells import CellError
from drawbar.pipeline.ingest.files.grid import WORKBOOKS
from drawbar.pipeline.ingest.findings import Findings, refusal
from drawbar.pipeline.ingest.tables.numbers import is_blank
from drawbar.pipeline.ingest.tables.reader import in_range, reading_beside
from drawbar.pipeline.schema.arrow import typed
from drawbar.pipeline.schema.inputs.columns import CAR_AXLES, CARS
from drawbar.pipeline.schema.inputs.consist import CONSIST
from drawbar.pipeline.schema.settings import Reading

_CAR_TYPES = {name: CONSIST.types[name] for name in ("car", "mass_t", "length_m", "axles")} | {"labels": "text"}
_LONGEST_LIKELY_M = 30.0
_MOST_ROWS = 5 * CARS.high
"""With its subtotals and notes, no train has more."""


def _open(source: Any, ignore: Sequence[str], findings: Findings) -> Listing:
    others: dict[str, Any] = {}
    if not isinstance(source, str | os.PathLike):
        grid, reading = frame_grid(source), Reading()
    else:
        path = Path(source)
        reading = reading_beside(path, CONSIST)
        if path.suffix.lower() in WORKBOOKS:
            grid, others = workbook_consist(path, reading)
        else:
            grid = text_consist(path, reading)
    if (rows := sum(not all(map(is_blank, cells)) for _, cells in grid.rows)) > _MOST_ROWS:
        raise refusal(grid.label, f"it has {rows:,} rows (limit {CARS.high:g} cars). Give one train at a time.")
    listing = listing_of(grid, reading, ignore, findings)
    check_other_sheets(others, listing)
    return listing


def _length_m(group: CarGroup) -> float | None:
    """Of each car. A length is the whole row's only if no car is so long."""
    length_m = group.entry.length_m
    longest_m = _LONGEST_LIKELY_M if group.together else CONSIST["length_m"].high
    return length_m / group.cars if length_m and length_m > longest_m else length_m


def _axles(group: CarGroup) -> float | None:
    """Of each car. They are the whole row's only if no car has so many."""
    axles = group.entry.axles
    return axles / group.cars if axles and axles > CAR_AXLES.high and axles / group.cars >= CAR_AXLES.low else axles


def _check_bounds(group: CarGroup, listing: Listing) -> None:
    if (axles := _axles(group)) and group.each_t > 0 and (fault := axle_fault(group.each_t, axles)):
        listing.refuse(fault, group.entry.row, listing.header("axles"))
    weight = next(iter(group.entry.gross_figures))
    bounded = [(group.each_t, "mass_t", weight), (_length_m(group), "length_m", "length_m")]
    if weight == "tare_t":
        bounded.append((min(group.entry.weights["tare_t"], group.each_t), "tare_t", "tare_t"))
        bounded.append((min(group.entry.weights["load_t"], group.each_t), "load_t", "load_t"))
    for value, bounds, name in bounded:
        found = listing.match(name)
        try:
            if found and value is not None:
                in_range(value, CONSIST[bounds], found.unit(listing.reading))
        except CellError as error:
            listing.refuse(str(error), group.entry.row, listing.header(name))
            return


def _cars(groups: list[CarGroup], listing: Listing) -> pd.DataFrame:
    hauled = [group for group in groups if group.cars and group.entry.role is not Role.WORKING_LOCOMOTIVE]
    for group in hauled:
        _check_bounds(group, listing)
    listing.findings.raise_problems()
    if not (count := sum(group.cars for group in hauled)):
        raise refusal(listing.grid.label, "it has a header and no rows of cars. Add them.")
    if count > CARS.high:
        raise refusal(listing.grid.label, f"it has {count:,} cars (limit {CARS.high:g}). Give one train at a time.")
    cars = [
        {
            "car": group.entry.name,
            "mass_t": group.each_t,
            "length_m": _length_m(group),
            "axles": _axles(group),
            "labels": "; ".join(group.entry.labels),
        }
        for group in hauled
        for _ in range(group.cars)
    ]
    return typed(cars, _CAR_TYPES)


def read_consist(
    source: Any,
    working: Sequence[WorkingLocomotive] = (),
    set_name: str = "",
    ignore: Sequence[str] = (),
    findings: Findings | None = None,
) -> pd.DataFrame:
    """One row for each hauled vehicle, head first. Raises InputError.

    `source` is a path, a frame, or each car's gross tonnes. `working` are the locomotives that haul it, which
    together are called `set_name`. `ignore` names columns. Warnings, and how it was understood, go to `findings`.
    """
    findings = findings or Findings()
    listing = _open(source, ignore, findings)
    above = [total_in_words(row, listing) for row in (*summaries_above(listing), *rows_above(listing))]
    entries, totals = read_body(listing)
    entries = mark_locomotives(entries, working, set_name, listing)
    check_repeats(entries, listing)
    check_counts_fit_ranges(entries, listing)
    entries = check_weights(entries, listing)
    findings.raise_problems()
    groups = count_cars(entries, [*filter(None, above), *totals], sum(unit.mass_t for unit in working), listing)
    return _cars(groups, listing)
