"""Columns that drawbar.toml maps by their place, as `column B`, in files with a header or with none."""

import re
from dataclasses import replace
from typing import Any

from drawbar.pipeline.ingest.files.grid import Grid
from drawbar.pipeline.ingest.tables.headers import (
    HEADER_WITHIN,
    best_header,
    by_letter,
    mapped_column,
    place_named,
    without_letter,
)
from drawbar.pipeline.ingest.tables.numbers import is_blank
from drawbar.pipeline.schema.inputs.columns import Table
from drawbar.pipeline.schema.settings import Reading

_FIGURE = re.compile(r"""[\s'="]*(?:km|pk)?\s*[-+−.,]*\d(?![\d.,]*\s*k?hz)""", re.IGNORECASE)


def is_figure(cell: Any) -> bool:
    """Whether a cell starts as a number, a date or a time does. A rate, such as `10 Hz`, describes a channel."""
    return bool(_FIGURE.match(cell)) if isinstance(cell, str) else not is_blank(cell)


def _at(cells: list[Any], places: list[int]) -> list[Any]:
    return [cells[place] for place in places if place < len(cells) and not is_blank(cells[place])]


def first_data(rows: list[list[Any]], numeric: list[int]) -> int:
    """The index of the first row with figures in half of the `numeric` places, and as many in all as is usual.

    A row with one figure too few still counts, so that a damaged first row is refused and not taken for a title.
    """
    counts = [sum(map(is_figure, cells)) for cells in rows]
    filled = sorted(count for count in counts if count)
    usual = filled[len(filled) // 2] if filled else 0
    return next(
        (
            index
            for index, cells in enumerate(rows)
            if counts[index] >= usual / 2
            and 2 * sum(map(is_figure, _at(cells, numeric))) >= len(numeric)
            and any(cells)
        ),
        len(rows),
    )


def header_among(rows: list[list[Any]], start: int, table: Table) -> int | None:
    """The row that names the table's columns; or else the first, above the data at `start`, with words over most."""
    named, count = best_header([[] if any(map(is_figure, cells)) else cells for cells in rows], table, Reading())
    if count > 1:
        return named
    width = sum(not is_blank(cell) for cell in rows[start]) if start < len(rows) else 0
    worded = {
        index: sum(not is_blank(cell) for cell in cells)
        for index, cells in enumerate(rows[:start])
        if not any(map(is_figure, cells))
    }
    fullest = max(worded, key=lambda index: worded[index], default=None)
    return fullest if fullest is not None and worded[fullest] > max(width / 2, 1) else None


def lettered(grid: Grid, table: Table, reading: Reading) -> Grid:
    """The grid with each header that is mapped by place written as `column B: Speed`, and a header if it has none."""
    mappings = reading.columns.get(table.name, {})
    places = {name: place for name, own in mappings.items() if (place := place_named(own.column)) is not None}
    rows = [cells for _, cells in grid.rows[:HEADER_WITHIN]] if places else []
    if not rows or any(isinstance(cell, str) and without_letter(cell) != cell for cells in rows for cell in cells):
        return grid
    numeric = [place for name, place in places.items() if (own := mapped_column(table, name)) and own[0].numeric]
    start = first_data(rows, numeric)
    index = header_among(rows, start, table)
    width = max(map(len, rows[start:] or rows))
    if index is None:
        number = grid.rows[min(start, len(rows) - 1)][0]
        filled = {place for cells in rows[start:] for place, cell in enumerate(cells) if not is_blank(cell)}
        filled |= set(places.values())
        header = [by_letter(place) if place in filled else "" for place in range(width)]
        return replace(grid, rows=[*grid.rows[:start], (number, header), *grid.rows[start:]])
    written = rows[index]
    header = [
        by_letter(place, "" if is_blank(cell) else str(cell)) if place in places.values() else cell
        for place, cell in enumerate(written + [""] * (min(max(places.values()) + 1, width) - len(written)))
    ]
    return replace(grid, rows=[(number, header if cells == written else cells) for number, cells in grid.rows])
