"""Rows of a consist that are only words: closing notes, the headings of blocks, and averages."""

import re
from typing import Any

from drawbar.pipeline.ingest.consist import vocabulary
from drawbar.pipeline.ingest.consist.header import same_header
from drawbar.pipeline.ingest.consist.listing import Listing, figures_of, labels_in
from drawbar.pipeline.ingest.consist.vocabulary import words_in
from drawbar.pipeline.ingest.files.cells import fault_of
from drawbar.pipeline.ingest.files.grid import Row
from drawbar.pipeline.ingest.findings import listed
from drawbar.pipeline.ingest.tables.numbers import is_blank
from drawbar.pipeline.schema.names import words

_ONE_CAR = {"car", "wagon", "carro", "vagon"}


def _has_figures(cells: list[Any]) -> bool:
    return any(map(figures_of, cells))


def _is_average(cells: list[Any]) -> bool:
    said = words_in(labels_in(cells)[:1])
    return bool(said & vocabulary.STATISTIC) and said <= vocabulary.STATISTIC | vocabulary.MASS


def _is_heading(row: Row, listing: Listing) -> bool:
    """It starts like `Block A`, or stands over the header where that is repeated."""
    number, labels = row[0], labels_in(row[1])
    if len(labels) != 1:
        return False
    if set(words(labels[0])[:1]) & vocabulary.HEADING:
        return True
    beneath = listing.grid.rows[number : number + 2]
    return not re.search(r"\d", labels[0]) and any(same_header(cells, listing.layout.header) for _, cells in beneath)


def _is_note(index: int, rows: list[Row], listing: Listing) -> bool:
    """Any other row with no weight may be a car that lacks it."""
    number, cells = rows[index]
    read = listing.layout.read_in(cells)
    if _is_average(cells) or all(map(is_blank, read)):
        return True
    if _has_figures(cells) or any(map(fault_of, read)):
        return False
    if any(_has_figures(later) for _, later in rows[index + 1 :]):
        return _is_heading(rows[index], listing)
    set_apart = index > 0 and (number > rows[index - 1][0] + 1 or not _has_figures(rows[index - 1][1]))
    return listing.layout.is_footer(cells, set_apart)


def _may_tell_of_cars(cells: list[Any]) -> bool:
    if _is_average(cells) or not labels_in(cells):
        return False
    return _has_figures(cells) or bool(words_in(cells) & (vocabulary.CAR_KINDS | _ONE_CAR))


def without_notes(rows: list[Row], listing: Listing) -> list[Row]:
    """Each note is named, with a warning if it has a number or speaks of cars."""
    notes = {row[0]: row[1] for index, row in enumerate(rows) if _is_note(index, rows, listing)}
    for number, cells in notes.items():
        if labels := labels_in(cells):
            listing.say(number, f"left out, as a note: {' '.join(labels)[:80]}")
    if doubtful := [number for number, cells in notes.items() if _may_tell_of_cars(cells)]:
        listing.warn("rows_unread", rows=listed(doubtful))
    return [row for row in rows if row[0] not in notes]
