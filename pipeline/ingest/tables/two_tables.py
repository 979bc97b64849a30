"""A sheet that holds a second table, above, below or beside the first."""

from collections import Counter
from itertools import groupby
from typing import Any

from xlsxwriter.utility import xl_col_to_name

from drawbar.pipeline.ingest.files.grid import Grid
from drawbar.pipeline.ingest.tables.headers import matches_in
from drawbar.pipeline.ingest.tables.layout import Layout
from drawbar.pipeline.ingest.tables.merged_header import text_at
from drawbar.pipeline.ingest.tables.vocabulary import is_number
from drawbar.pipeline.messages.message import Message
from drawbar.pipeline.messages.problems import InputError, Problem, Scattered
from drawbar.pipeline.schema.inputs.columns import Table
from drawbar.pipeline.schema.inputs.tables import CAMPAIGN_TABLES
from drawbar.pipeline.schema.names import fold
from drawbar.pipeline.schema.settings import Reading


def _is_header(cells: list[Any], reading: Reading) -> bool:
    """Whether most of a row names the columns of some table. A letter or two may be a value."""
    if any(map(is_number, cells)):
        return False
    texts = [
        text for place in range(len(cells)) if len(text := text_at(cells, place)) > 2 or fold(text) in ("km", "to")
    ]
    counts = (len({m.column for m in matches_in(texts, table, reading).values()}) for table in CAMPAIGN_TABLES.values())
    return len(texts) > 1 and any(count > 1 and 2 * count >= len(texts) for count in counts)


def _other_header(grid: Grid, index: int, reading: Reading) -> int | None:
    """The row of another header with figures under it. The same one again only starts a new page."""
    header = grid.rows[index][1]
    for at, (row, cells) in enumerate(grid.rows):
        if cells == header or abs(at - index) < 2 or not _is_header(cells, reading):
            continue
        below = grid.rows[at + 1 : min(at + 3, index) if at < index else at + 3]
        if not str(cells[0]).startswith("#") and any(is_number(cell) for _, under in below for cell in under):
            return row
    return None


def _table_beside(header: list[Any], table: Table, reading: Reading) -> int | None:
    """The place where another header starts: past a gap, or where the same headings come again."""
    matches = matches_in(header, table, reading)
    runs = groupby(range(len(header)), lambda place: bool(text_at(header, place)))
    blocks = [list(places) for filled, places in runs if filled]
    headers = [block for block in blocks if _is_header([header[place] for place in block], reading)]
    for earlier, block in zip(headers, headers[1:], strict=False):
        before, own = ({matches[at].column for at in places if at in matches} for places in (earlier, block))
        if not own or not before or any(column.kind == "id" or column.unit == "km" for column in before & own):
            return block[0]
    seen: Counter[str] = Counter()
    again = []
    for place, found in matches.items():
        seen[fold(found.header)] += 1
        if seen[fold(found.header)] == 2:
            again.append(place)
    return again[0] if len(again) > 1 or (again and matches[again[0]].column.kind == "id") else None


def _one_below_another(grid: Grid, *rows: int) -> InputError:
    message = Message("table.second_below", row=min(rows))
    return InputError([Problem(message, grid.label, max(rows))])


def check_one_wide_table(grid: Grid, layout: Layout, table: Table, reading: Reading) -> None:
    """Refuse any second header in a wide table. Even one that looks the same may head other classes."""
    for row, cells in grid.rows[layout.start :]:
        named = {found.column.name for found in matches_in(cells, table, reading).values()}
        if _is_header(cells, reading) or ("speed_kmh" in named and not any(map(is_number, cells))):
            raise _one_below_another(grid, layout.row, row)


def check_one_table(grid: Grid, index: int, table: Table, reading: Reading) -> None:
    """Refuse a grid with two tables. `index` is that of the header which would be read."""
    if not grid.rows or isinstance(grid.rows[index][0], Scattered):
        return
    row, header = grid.rows[index]
    if other := _other_header(grid, index, reading):
        raise _one_below_another(grid, row, other)
    if place := _table_beside(header, table, reading):
        message = Message("table.second_beside")
        raise InputError([Problem(message, grid.label, row, text_at(header, place), xl_col_to_name(place))])
