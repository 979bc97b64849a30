"""What each column of a consist is, by its header and by what stands under it."""

import re
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

from drawbar.pipeline.ingest.consist import vocabulary
from drawbar.pipeline.ingest.consist.header import header_index, matches_in, same_header
from drawbar.pipeline.ingest.consist.ids import cars_named
from drawbar.pipeline.ingest.consist.listing import Listing, cell_at, figures_of, tells_weight
from drawbar.pipeline.ingest.consist.unread import check_unread, column_name, is_numbering
from drawbar.pipeline.ingest.consist.vocabulary import is_ditto, words_in
from drawbar.pipeline.ingest.files.cells import fault_of
from drawbar.pipeline.ingest.files.grid import Grid
from drawbar.pipeline.ingest.findings import Findings, refusal
from drawbar.pipeline.ingest.tables.headers import HEADER_WITHIN, Match, best_header, near_miss
from drawbar.pipeline.ingest.tables.layout import check_columns, layout_at
from drawbar.pipeline.ingest.tables.numbers import is_blank
from drawbar.pipeline.schema.inputs.columns import CARS
from drawbar.pipeline.schema.inputs.consist import CONSIST
from drawbar.pipeline.schema.names import fold, id_key
from drawbar.pipeline.schema.settings import Reading

_MISSPELT = replace(CONSIST, columns=(CONSIST["length_m"],))
"""The column whose misspelling nothing else would catch. A misspelt load or count is an unread one."""
_MAP_IT = "Map other names under [columns.consist] in drawbar.toml."


def _body(listing: Listing) -> list[list[Any]]:
    """The rows that are plainly not totals, headings or remarks."""
    layout = listing.layout
    rows = [cells for _, cells in listing.grid.rows[layout.start :] if not layout.is_comment(cells)]
    return [
        cells
        for cells in rows
        if any(figures_of(cell) or fault_of(cell) for cell in cells)
        and not same_header(cells, layout.header)
        and not words_in([listing.cell(cells, "car") or str(cells)]) & vocabulary.TOTAL
    ]


def _ignored_places(names: Sequence[str], listing: Listing) -> set[int]:
    """A column is named by its header, with or without the unit; or by its letter if it has none."""
    width, places = max(len(cells) for _, cells in listing.grid.rows), set()
    headers = {place: column_name(place, listing.layout.header) for place in range(width)}
    for name in names:
        key = fold(name) or id_key(name)
        exact = {place for place, header in headers.items() if key == (fold(header) or id_key(header))}
        short = {place for place, header in headers.items() if key == fold(header.split("(")[0].split("[")[0])}
        if not exact and not short:
            listing.warn("no_column_to_ignore", name=name)
        places |= exact or short
    for place in sorted(places):
        listing.findings.read_as(listing.grid.label, headers[place], "ignored, as asked")
    return places


def _holds_ids(found: Match, cells: list[Any]) -> bool:
    """`Cars` may head their ids as well as their number."""
    if not words_in([found.header]) & vocabulary.CARS or not cells:
        return False
    counts = [figures[0] for figures in map(figures_of, cells) if figures]
    if 2 * len(counts) <= len(cells) or any(cars_named(str(cell)) for cell in cells):
        return True
    return min(counts) > CARS.high or (len(counts) > 3 and is_numbering(counts, strictly=True))


def _as_count(found: Match, cells: list[Any]) -> Match | None:
    """`Quantity (t)` weighs the goods, and `Units` may name a unit."""
    header = words_in([found.header])
    if _holds_ids(found, [cell for cell in cells if not fault_of(cell)]):
        return replace(found, column=CONSIST["car"])
    if all(fold(str(cell)) in vocabulary.MASS_UNITS for cell in cells):
        return None
    return None if header & (vocabulary.MASS_UNITS | vocabulary.NOT_CARRIED) else found


def _weighs(found: Match, cells: list[Any], listing: Listing) -> bool:
    """Whether a tare, a load or a total gives weights. `Load` may name the goods, or give a percentage."""
    name, has_unit = found.column.name, bool(found.unit(listing.reading))
    if words_in([found.header]) & vocabulary.NOT_CARRIED:
        return False
    if any(tells_weight(cell) or fault_of(cell) for cell in cells):
        return True
    if has_unit:
        return not listing.has("mass_t") or any(re.search(r"\d", str(cell)) for cell in cells)
    return any(map(figures_of, cells)) and (name == "load_t" or not listing.has("mass_t"))


def _as_found(found: Match, cells: list[Any], listing: Listing) -> Match | None:
    """A header's meaning, given its filled cells."""
    if found.column.name == "count":
        return _as_count(found, cells)
    if found.column.name in ("tare_t", "load_t", "row_mass_t") and not _weighs(found, cells, listing):
        return None
    return found


def _keep_one_id(matches: dict[int, Match], columns: dict[int, list[Any]]) -> None:
    """Ranges come before ids, and ids before types. The rest still label their rows."""

    def merit(place: int) -> tuple[bool, bool, bool, bool]:
        header = words_in([matches[place].header])
        ranges = bool(header & vocabulary.RANGE) and any(cars_named(str(cell)) for cell in columns[place])
        return bool(columns[place]), ranges, not header & (vocabulary.TYPE | vocabulary.CARS), header != {"id"}

    ids = [place for place, found in matches.items() if found.column.name == "car"]
    for place in sorted(ids, key=merit, reverse=True)[1:]:
        del matches[place]


def _check_weights_given(listing: Listing) -> None:
    if listing.has("mass_t") or listing.has("row_mass_t") or (listing.has("tare_t") and listing.has("load_t")):
        return
    given = listing.header("tare_t") or listing.header("load_t")
    if given:
        missing = "load_t" if listing.has("tare_t") else "tare_t"
        message = f"this column is missing, and '{given}' is only a part of a car's weight. Add it, or mass_t."
    else:
        alike = [cell for cell in listing.layout.header if near_miss(str(cell), CONSIST, 0.7) == CONSIST["mass_t"]]
        fix = f"Is it '{alike[0]}'? Rename it." if alike else "Add it, or tare_t and load_t."
        advice = f"{fix} {_MAP_IT}"
        missing, message = "mass_t", f"this column is missing. {advice}"
    listing.refuse(message, listing.layout.row, missing)
    listing.findings.raise_problems()


def listing_of(grid: Grid, reading: Reading, ignore: Sequence[str], findings: Findings) -> Listing:
    """Find the header and settle its columns. Raises InputError if the rows cannot be read."""
    index = header_index(grid, reading)
    if index is None:
        index, count = best_header([cells for _, cells in grid.rows[:HEADER_WITHIN]], CONSIST, reading)
        if not count:
            raise refusal(grid.label, f"no header row found. It needs mass_t, or tare_t and load_t. {_MAP_IT}")
    layout = layout_at(grid, index, matches_in(grid.rows[index][1], reading), reading)
    listing = Listing(grid, layout, reading, findings)
    ignored, body = _ignored_places(ignore, listing), _body(listing)
    columns = {
        place: [cell for cells in body if not is_blank(cell := cell_at(cells, place)) and not is_ditto(cell)]
        for place in range(max(map(len, [layout.header, *body])))
        if place not in ignored
    }
    layout.matches = {place: found for place, found in layout.matches.items() if place in columns}
    settled = {place: _as_found(found, columns[place], listing) for place, found in layout.matches.items()}
    layout.matches = {place: found for place, found in settled.items() if found}
    _keep_one_id(layout.matches, columns)
    _check_weights_given(listing)
    header = ["" if place in ignored else cell for place, cell in enumerate(layout.header)]
    check_columns(replace(layout, header=header), grid, _MISSPELT, reading, findings)
    check_unread(columns, listing)
    listing.unread = [place for place in columns if place not in layout.matches]
    return listing
