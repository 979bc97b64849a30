"""Which row is a consist's header, and whether another block of cars lies above or below it."""

import re
from dataclasses import replace
from typing import Any

from drawbar.pipeline.ingest.consist import vocabulary
from drawbar.pipeline.ingest.consist.listing import WEIGHTS, Listing, cell_at, figures_of
from drawbar.pipeline.ingest.consist.vocabulary import says_dead, words_in
from drawbar.pipeline.ingest.files.grid import Grid, Row
from drawbar.pipeline.ingest.findings import listed
from drawbar.pipeline.ingest.tables.headers import HEADER_WITHIN, Match, match
from drawbar.pipeline.ingest.tables.numbers import is_blank
from drawbar.pipeline.schema.inputs.consist import CONSIST
from drawbar.pipeline.schema.names import fold
from drawbar.pipeline.schema.settings import Reading

_ONE_TABLE = "Put all the cars under one header, or delete those that are not in this train."


def _match(cell: Any, reading: Reading) -> Match | None:
    """A header is known with or without words such as `each`."""
    if not isinstance(cell, str):
        return None
    if found := match(cell, CONSIST, reading):
        return found
    found = match(vocabulary.EACH.sub("", cell.replace("_", " ")), CONSIST, reading)
    return replace(found, header=cell.strip()) if found and found.column.unit else None


def matches_in(cells: list[Any], reading: Reading) -> dict[int, Match]:
    return {place: found for place, cell in enumerate(cells[:500]) if (found := _match(cell, reading))}


def header_in(cells: list[Any], reading: Reading) -> dict[int, Match]:
    """The row's columns, if it heads a list of weights. A label with its figure beside it does not."""
    matches = matches_in(cells, reading)
    weights = [place for place, found in matches.items() if found.column.name in WEIGHTS]
    if any(figures_of(cell_at(cells, place + 1)) for place in weights):
        return {}
    if any(map(figures_of, cells)) and not any(matches[place].unit_text for place in weights):
        return {}
    named = {matches[place].column.name for place in weights if matches[place].unit_text} or len(matches) > 1
    return matches if weights and named else {}


def names_cars(matches: dict[int, Match]) -> bool:
    return any(found.column.name in ("car", "count") for found in matches.values())


def same_header(cells: list[Any], header: list[Any]) -> bool:
    def folded(row: list[Any]) -> dict[int, str]:
        return {place: fold(str(cell)) for place, cell in enumerate(row) if not is_blank(cell)}

    return folded(cells) == folded(header)


def rows_headed(grid: Grid, index: int, reading: Reading) -> list[Row]:
    """The rows with a weight under the header at `index`, down to any other header."""
    header, rows = grid.rows[index][1], []
    places = [place for place, found in matches_in(header, reading).items() if found.column.name in WEIGHTS]
    for row in grid.rows[index + 1 : index + HEADER_WITHIN]:
        if any(figures_of(cell_at(row[1], place)) for place in places):
            rows.append(row)
        elif header_in(row[1], reading) and not same_header(row[1], header):
            break
    return rows


def header_index(grid: Grid, reading: Reading) -> int | None:
    """Of the rows that could be the header, the one that heads the cars rather than a summary or the locomotives."""
    headers = {index: header_in(cells, reading) for index, (_, cells) in enumerate(grid.rows[:HEADER_WITHIN])}

    def merit(index: int) -> tuple[bool, int, int]:
        rows = rows_headed(grid, index, reading)
        return bool(rows) and names_cars(headers[index]), len(rows), len(headers[index])

    return max((index for index, matches in headers.items() if matches), key=merit, default=None)


def shape_of(name: Any) -> str:
    """What the ids of one series share: `TV-104` and `TV-98` are both `TV-9`."""
    text = str(int(name)) if isinstance(name, float) and name.is_integer() else str(name).strip()
    return re.sub(r"\d+", "9", text)


def rows_like_cars(rows: list[Row], listing: Listing) -> list[int]:
    """Rows outside the table that have a weight, and an id like one of its own, in the same columns."""
    body = listing.grid.rows[listing.layout.start :]

    def weighed(cells: list[Any]) -> bool:
        return any(figures_of(listing.cell(cells, name)) for name in WEIGHTS)

    ids = (listing.cell(cells, "car") for _, cells in body if weighed(cells))
    shapes = {shape_of(name) for name in ids if not is_blank(name) and not words_in([name]) & vocabulary.TOTAL}
    return [number for number, cells in rows if weighed(cells) and shape_of(listing.cell(cells, "car")) in shapes]


def rows_above(listing: Listing) -> list[Row]:
    return [row for row in listing.grid.rows[: listing.layout.start] if row[0] < listing.layout.row]


def summaries_above(listing: Listing) -> list[Row]:
    """Each one-row table above the header, with every figure put after its heading. More cars there are refused."""
    above, summaries = rows_above(listing), []
    for index, (number, cells) in enumerate(above):
        rows = rows_headed(listing.grid, index, listing.reading) if header_in(cells, listing.reading) else []
        rows = [row for row in rows if row[0] < listing.layout.row]
        named = {found.column.name for found in matches_in(cells, listing.reading).values()}
        if len(rows) == 1 and "car" not in named:
            summaries.append((rows[0][0], [cell for pair in zip(cells, rows[0][1], strict=False) for cell in pair]))
        elif rows and named & {"car", "count"}:
            listing.refuse(f"it heads other cars than those under row {listing.layout.row}. {_ONE_TABLE}", number)
    strays = rows_like_cars([row for row in above if row[0] not in dict(summaries)], listing)
    if strays and not listing.findings.problems:
        listing.refuse(f"it looks like a car, above the header in row {listing.layout.row}. {_ONE_TABLE}", strays[0])
    if dead := [
        number
        for number, cells in above
        if says_dead(cells) and (words_in(cells) & vocabulary.LOCOMOTIVE or any(map(figures_of, cells)))
    ]:
        listing.warn("rows_unread", rows=listed(dead))
    return summaries


def without_later_headers(rows: list[Row], listing: Listing) -> list[Row]:
    """The same header again is passed over. Another one starts a block that would be misread."""
    kept = []
    for number, cells in rows:
        if same_header(cells, listing.layout.header):
            continue
        if any(map(figures_of, cells)) or not names_cars(header_in(cells, listing.reading)):
            kept.append((number, cells))
        else:
            listing.refuse(f"it is a second header, unlike that in row {listing.layout.row}. {_ONE_TABLE}", number)
    return kept
