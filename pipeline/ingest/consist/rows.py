"""The rows under a consist's header, sorted into vehicles, totals and notes."""

import math
import re
from dataclasses import replace
from typing import Any

from drawbar.pipeline.ingest.consist import vocabulary
from drawbar.pipeline.ingest.consist.header import without_later_headers
from drawbar.pipeline.ingest.consist.listing import WEIGHTS, Listing, VehicleRow, cell_at, figures_of, labels_in
from drawbar.pipeline.ingest.consist.notes import without_notes
from drawbar.pipeline.ingest.consist.positions import read_positions
from drawbar.pipeline.ingest.consist.totals import Total, bare_total, labelled_total
from drawbar.pipeline.ingest.consist.vocabulary import is_ditto, says_dead, words_in
from drawbar.pipeline.ingest.consist.weights import settle_plain_weight
from drawbar.pipeline.ingest.files.cells import fault_of
from drawbar.pipeline.ingest.files.grid import Row
from drawbar.pipeline.ingest.findings import listed
from drawbar.pipeline.ingest.tables.layout import Layout, data_rows, describe
from drawbar.pipeline.ingest.tables.numbers import is_blank
from drawbar.pipeline.ingest.tables.reader import Stated, decimal_mark, read_rows
from drawbar.pipeline.schema.inputs.columns import CAR_MASS_RANGE_T, NO, YES
from drawbar.pipeline.schema.names import fold

_HEAVIEST_ROW_T = 20_000


def _has_numbers(cells: list[Any], listing: Listing) -> bool:
    """In the columns of weights and counts, where anything but words was meant as a number."""
    read = [listing.cell(cells, name) for name in (*WEIGHTS, "count")]
    return any(
        not is_blank(cell) and (is_ditto(cell) or fault_of(cell) or re.search(r"\d", str(cell))) for cell in read
    )


def _is_bare(cells: list[Any], labelled: bool, listing: Listing) -> bool:
    """It has nothing to name a vehicle by, where other rows have; or it is too heavy for one."""
    name = listing.cell(cells, "car")
    if labels_in(cells) or not is_blank(name) or str(name or "").isalpha() or any(map(is_ditto, cells)):
        return False
    if listing.has("car") or labelled:
        return True
    found = listing.match("mass_t")
    unit = found.unit(listing.reading) if found and not listing.has("count") else None
    return bool(unit and min(figures_of(listing.cell(cells, "mass_t")), default=0) * unit.factor > CAR_MASS_RANGE_T[1])


def _sorted_out(rows: list[Row], listing: Listing) -> tuple[list[Row], list[Total]]:
    """The vehicles' rows and the totals. Notes are named and left out."""
    counted = {listing.place(name) for name in (*WEIGHTS, "count", "car")}
    named = [cells for _, cells in rows if not words_in(cells) & vocabulary.TOTAL]
    others = {place for cells in named for place, cell in enumerate(cells) if place not in counted and figures_of(cell)}
    labelled = 2 * sum(bool(labels_in(cells)) for cells in named) > len(named)
    found = {row[0]: total for row in rows if (total := labelled_total(row, others, listing))}
    vehicles = []
    for row in without_notes([row for row in rows if row[0] not in found], listing):
        if _is_bare(row[1], labelled, listing) and _has_numbers(row[1], listing):
            found[row[0]] = bare_total(row, listing)
        else:
            vehicles.append(row)
    return vehicles, sorted(found.values(), key=lambda total: total.row)


def _spelled_out(rows: list[Row], listing: Listing) -> list[Row]:
    """A ditto mark becomes the cell above it, and a load of `empty` becomes 0."""
    spelled: list[Row] = []
    for number, written in rows:
        cells = list(written)
        for place, cell in enumerate(written):
            if spelled and is_ditto(cell):
                cells[place] = cell_at(spelled[-1][1], place)
            elif place == listing.place("load_t") and fold(str(cell)) in vocabulary.EMPTY:
                cells[place] = "0 t"
        spelled.append((number, cells))
    if dittoed := [number for number, cells in rows[1:] if any(map(is_ditto, listing.layout.read_in(cells)))]:
        listing.findings.read_as(listing.grid.label, f"rows {listed(dittoed)}", "ditto marks repeat the row above")
    return spelled


def _widened(layout: Layout, low: float | None, high: float) -> Layout:
    """The layout with other bounds on its weights and lengths, which may be those of several cars."""
    matches = {
        place: replace(found, column=replace(found.column, low=found.column.low if low is None else low, high=high))
        for place, found in layout.matches.items()
        if found.column.unit
    }
    return replace(layout, matches=layout.matches | matches)


def _is_dead(cells: list[Any], listing: Listing) -> bool:
    """By a word on its row, or by a yes or a no under a header that asks."""
    for header, cell in zip(listing.layout.header, cells, strict=False):
        answer = fold(str(cell).removesuffix(".0"))
        if says_dead([header]) and answer in YES.split("|"):
            return True
        if not says_dead([header]) and words_in([header]) & vocabulary.WORKING and answer in NO.split("|"):
            return True
    return says_dead(cells)


def _entry(record: Stated, cells: list[Any], dittoed: bool, listing: Listing) -> VehicleRow:
    labels = labels_in([cell for place, cell in enumerate(cells) if place != listing.place("car")])
    name = record.get("car") or ("" if listing.has("car") else next(iter(labels), ""))
    return VehicleRow(
        row=record["row"],
        name=name,
        labels=(name, *labels),
        count=None if record.get("count") is None else int(record["count"]),
        weights={weight: record[weight] for weight in WEIGHTS if record.get(weight) is not None},
        length_m=record.get("length_m"),
        axles=record.get("axles"),
        dead=_is_dead(cells, listing),
        own_id=not dittoed and bool(record.get("car")),
    )


def read_body(listing: Listing) -> tuple[list[VehicleRow], list[Total]]:
    """Every row under the header. Raises InputError if a cell cannot be read."""
    grid, layout, reading, findings = listing.grid, listing.layout, listing.reading, listing.findings
    rows = without_later_headers(data_rows(grid.rows[layout.start :], layout, grid, findings, at_foot=False), listing)
    findings.raise_problems()
    written, totals = _sorted_out(rows, listing)
    rows = _spelled_out(written, listing)
    likely = _widened(layout, None, _HEAVIEST_ROW_T) if listing.has("count") else layout
    mark = decimal_mark(rows, likely, grid, reading, findings)
    records, problems = read_rows(rows, _widened(layout, -math.inf, math.inf), mark, reading, grid.label)
    findings.problems += problems
    findings.raise_problems()
    dittoed = {number for number, cells in written if is_ditto(listing.cell(cells, "car"))}
    entries = [
        _entry(record, cells, row in dittoed, listing) for record, (row, cells) in zip(records, rows, strict=True)
    ]
    entries = read_positions(settle_plain_weight(entries, listing), rows, listing)
    describe(grid, layout, mark, reading, findings)
    return entries, totals
