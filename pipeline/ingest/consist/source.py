"""The grid of a consist: from a text file, from one sheet of a workbook, or from Python."""

from collections.abc import Iterable, Mapping
from decimal import Decimal
from pathlib import Path
from typing import Any

import pandas as pd
from pandas.api.types import is_numeric_dtype

from drawbar.pipeline.ingest.consist.header import (
    header_in,
    header_index,
    matches_in,
    names_cars,
    rows_headed,
    rows_like_cars,
)
from drawbar.pipeline.ingest.consist.listing import Listing
from drawbar.pipeline.ingest.consist.vocabulary import DITTO
from drawbar.pipeline.ingest.files.grid import Grid, delimiter_of, sheet_grids, sheets_in_view, split_rows, text_of
from drawbar.pipeline.ingest.findings import listed, refusal
from drawbar.pipeline.schema.inputs.consist import CONSIST
from drawbar.pipeline.schema.names import words
from drawbar.pipeline.schema.settings import Reading


def frame_grid(source: pd.DataFrame | Iterable[Any]) -> Grid:
    """A frame, its records, or each car's gross tonnes. Cars with no ids are numbered, so a gap is not an empty row."""
    if isinstance(source, pd.DataFrame | Mapping):
        frame = pd.DataFrame(source)
    else:
        frame = pd.DataFrame([car if isinstance(car, Mapping) else {"mass_t": car} for car in source] or {"mass_t": []})

    matches = matches_in(list(frame.columns), Reading())
    has_ids = any(found.column.name == "car" for found in matches.values())
    unread = [kind for place, kind in enumerate(frame.dtypes) if place not in matches]
    if frame.index.nlevels == 1 and (frame.index.name or not is_numeric_dtype(frame.index)):
        frame = frame.reset_index(names=frame.index.name or ("index" if has_ids else "car"), allow_duplicates=True)
    elif not has_ids and all(map(is_numeric_dtype, unread)):
        frame = frame.assign(car=[f"car {number}" for number in range(1, len(frame) + 1)])
    rows = frame.astype(object).where(frame.notna(), None).to_numpy().tolist()
    cells = [[float(cell) if isinstance(cell, Decimal) else cell for cell in row] for row in rows]
    return Grid(CONSIST.name, list(enumerate([list(frame.columns), *cells], 1)))


def _with_dittos_kept(text: str, delimiter: str) -> str:
    """A ditto mark typed into a text file would open a quotation, and swallow the row below."""
    lines, quoting = text.splitlines(keepends=True), False
    for index, line in enumerate(lines):
        quoted = [cell.strip() for cell in line.split(delimiter) if '"' in cell]
        if not quoting and all(cell == '"' or cell.count('"') % 2 == 0 for cell in quoted):
            cells = (cell.replace('"', DITTO) if cell.strip() == '"' else cell for cell in line.split(delimiter))
            lines[index] = delimiter.join(cells)
        elif line.count('"') % 2:
            quoting = not quoting
    return "".join(lines)


def text_consist(path: Path, reading: Reading) -> Grid:
    text, encoding = text_of(path, path.name, reading)
    delimiter = delimiter_of(text, CONSIST, reading)
    rows = split_rows(_with_dittos_kept(text, delimiter), delimiter, path.name)
    return Grid(path.name, list(rows), delimiter, encoding)


def _lists_cars(grid: Grid, reading: Reading) -> bool:
    index = header_index(grid, reading)
    if index is None:
        return False
    return names_cars(header_in(grid.rows[index][1], reading)) and bool(rows_headed(grid, index, reading))


def workbook_consist(path: Path, reading: Reading) -> tuple[Grid, dict[str, Grid]]:
    """The sheet that lists the train, and the other sheets by name."""
    grids = sheet_grids(path, path.name)
    in_view = sheets_in_view(grids, CONSIST, reading)
    if not in_view:
        return Grid(path.name, []), {}
    lists = [name for name, grid in in_view.items() if _lists_cars(grid, reading)]
    named = [name for name in lists if CONSIST.is_called(name)]
    continued = [name for name in lists if any(map(CONSIST.is_called, words(name)[:1]))]
    if len(lists) > 1 and (len(named) != 1 or len(continued) > 1):
        message = (
            f"sheets {' and '.join(lists)} each look like consist. If they are one train, put it on one sheet. "
            "If not, keep one, or name it consist and give the others unlike names."
        )
        raise refusal(path.name, message)
    headed = [name for name, grid in in_view.items() if header_index(grid, reading) is not None]
    chosen = (named or lists or headed or list(in_view))[0]
    return grids.pop(chosen), grids


def check_other_sheets(others: dict[str, Grid], listing: Listing) -> None:
    """Name each, and refuse a visible one that goes on with the cars under no header."""
    if others:
        listing.warn("sheets_unread", names=listed(others))
    for name, grid in others.items():
        if not grid.hidden and header_index(grid, listing.reading) is None and rows_like_cars(grid.rows[:3], listing):
            listing.refuse(
                f"sheet '{name}' seems to go on with more cars. Put the train on one sheet, or hide it.", None
            )
