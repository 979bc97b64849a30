"""Where a consist stands: its file or frame, its sheet and its header. Cars that stand anywhere else are refused."""

import os
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, replace
from decimal import Decimal
from itertools import zip_longest
from pathlib import Path
from typing import Any, TypeAlias

import pandas as pd
from pandas.api.types import is_numeric_dtype

from drawbar.pipeline.ingest.consist import vocabulary
from drawbar.pipeline.ingest.consist.vocabulary import DITTO, has_figures, says_dead, series_of, tells_state, words_in
from drawbar.pipeline.ingest.files.grid import (
    WORKBOOKS,
    Grid,
    Row,
    delimiter_of,
    sheet_grids,
    sheets_in_view,
    split_rows,
    text_of,
)
from drawbar.pipeline.ingest.findings import Findings, listed, refusal
from drawbar.pipeline.ingest.tables.headers import HEADER_WITHIN, Match, best_header, match
from drawbar.pipeline.ingest.tables.layout import Layout, layout_at
from drawbar.pipeline.ingest.tables.letters import lettered
from drawbar.pipeline.ingest.tables.numbers import is_blank
from drawbar.pipeline.ingest.tables.reader import reading_beside
from drawbar.pipeline.messages.message import Message
from drawbar.pipeline.messages.problems import Problem
from drawbar.pipeline.schema.catalogue import Catalogue
from drawbar.pipeline.schema.inputs.columns import CARS
from drawbar.pipeline.schema.inputs.consist import CONSIST
from drawbar.pipeline.schema.names import fold, words
from drawbar.pipeline.schema.settings import Reading

WEIGHTS = ("mass_t", "row_mass_t", "tare_t", "load_t")
_MOST_ROWS = 30 * CARS.high
"""With their subtotals and notes, no day's trains have more."""

ConsistSource: TypeAlias = str | os.PathLike[str] | pd.DataFrame | Iterable[Any]


def cell_at(cells: list[Any], place: int | None) -> Any:
    return cells[place] if place is not None and place < len(cells) else ""


@dataclass
class ConsistSheet:
    """A consist's cells with its header found. Columns go by their names in the schema."""

    grid: Grid
    layout: Layout
    reading: Reading
    findings: Findings
    unread: list[int] = field(default_factory=list)
    """The places of the columns that are neither read nor ignored."""
    catalogue: Catalogue = field(default_factory=Catalogue)
    type_place: int | None = None
    state_place: int | None = None
    """Of the column that says which cars are empty, and which loaded."""
    brakes: dict[int, Match] = field(default_factory=dict)
    """The columns of brakes, by place. They are kept out of the layout, since no fault in them stops the reading."""
    mark: str = "."
    """The decimal mark, once the weights have been read."""
    whole_list: list[Row] = field(default_factory=list)
    """The rows of all the trains, where it is one of several."""
    by_totals: bool = False
    """It is one row of a list whose rows are whole trains."""

    @property
    def body(self) -> list[Row]:
        return self.grid.rows[self.layout.start :]

    def place(self, name: str) -> int | None:
        return next((place for place, found in self.layout.matches.items() if found.column.name == name), None)

    def has(self, name: str) -> bool:
        return self.place(name) is not None

    def match(self, name: str) -> Match | None:
        return next((found for found in self.layout.matches.values() if found.column.name == name), None)

    def header(self, name: str) -> str:
        return found.header if (found := self.match(name)) else ""

    def header_says(self, name: str, any_of: frozenset[str]) -> bool:
        return bool(words_in([self.header(name)]) & any_of)

    def cell(self, cells: list[Any], name: str) -> Any:
        return cell_at(cells, self.place(name))

    def weighs(self, cells: list[Any]) -> bool:
        """Whether a row has a figure, or says that its cars are empty or loaded."""
        return has_figures(cells) or tells_state(cell_at(cells, self.state_place))

    @property
    def tonnes_per_unit(self) -> dict[str, float]:
        """For each column of weights that states its unit."""
        units = {name: found.unit(self.reading) for name in WEIGHTS if (found := self.match(name))}
        return {name: unit.factor for name, unit in units.items() if unit}

    @property
    def gross_is_certain(self) -> bool:
        """False under a plain `Weight`, which might be the tare."""
        if not self.has("mass_t") or (self.has("tare_t") and self.has("load_t")):
            return True
        return self.header("mass_t").lower().startswith("mass_") or self.header_says("mass_t", vocabulary.GROSS)

    def refuse(self, fault: Message, row: int | None, header: str = "") -> None:
        self.findings.problems.append(Problem(fault, self.grid.label, row, header))

    def warn(self, code: str, **values: Any) -> None:
        self.findings.notices.append(Message(code, file=self.grid.label, **values))

    def say(self, row: int, meaning: Message) -> None:
        """Note how a row was read."""
        self.findings.read_rows_as(self.grid.label, [row], meaning)


def _match(cell: Any, reading: Reading) -> Match | None:
    """A header is known with or without words such as `each`. A type may serve as the car's id."""
    if not isinstance(cell, str):
        return None
    if found := match(cell, CONSIST, reading):
        return replace(found, column=CONSIST["car"]) if found.column.name == "car_type" else found
    found = match(vocabulary.EACH.sub("", cell.replace("_", " ")), CONSIST, reading)
    return replace(found, header=cell.strip()) if found and found.column.unit else None


def _matches(cells: list[Any], reading: Reading) -> dict[int, Match]:
    return {place: found for place, cell in enumerate(cells[:500]) if (found := _match(cell, reading))}


def columns_headed(cells: list[Any], reading: Reading) -> set[str]:
    """The columns that a row names, if it heads a list of weights. A label with its figure beside it does not."""
    matches = _matches(cells, reading)
    weights = [place for place, found in matches.items() if found.column.name in WEIGHTS]
    has_unit = any(matches[place].unit_text for place in weights)
    if not weights or has_figures(cell_at(cells, place + 1) for place in weights):
        return set()
    if not has_unit and (has_figures(cells) or len(matches) == 1):
        return set()
    return {found.column.name for found in matches.values()}


def same_header(cells: list[Any], header: list[Any]) -> bool:
    def folded(cell: Any) -> str | None:
        return None if is_blank(cell) else fold(str(cell))

    return all(one == other or folded(one) == folded(other) for one, other in zip_longest(cells, header))


@dataclass(frozen=True)
class _Block:
    """A header, at `index` among the grid's rows, and the rows with a weight under it down to any other header."""

    index: int
    columns: set[str]
    rows: list[Row]

    @property
    def lists_cars(self) -> bool:
        return bool(self.rows and self.columns & {"car", "count"})


def _blocks(grid: Grid, reading: Reading) -> Iterable[_Block]:
    for index, (_, header) in enumerate(grid.rows[:HEADER_WITHIN]):
        if columns := columns_headed(header, reading):
            places = [place for place, found in _matches(header, reading).items() if found.column.name in WEIGHTS]
            rows = []
            for number, cells in grid.rows[index + 1 : index + HEADER_WITHIN]:
                if has_figures(cell_at(cells, place) for place in places):
                    rows.append((number, cells))
                elif columns_headed(cells, reading) and not same_header(cells, header):
                    break
            yield _Block(index, columns, rows)


def _main_block(grid: Grid, reading: Reading) -> _Block | None:
    """The longest list of cars. A summary, or a table of the locomotives, may stand above it."""
    blocks = _blocks(grid, reading)
    return max(blocks, key=lambda block: (block.lists_cars, len(block.rows), len(block.columns)), default=None)


def _frame_grid(source: pd.DataFrame | Iterable[Any]) -> Grid:
    """A frame, its records, or each car's gross tonnes. Cars with no ids are numbered, so a gap is not an empty row."""
    if isinstance(source, pd.DataFrame | Mapping):
        frame = pd.DataFrame(source)
    else:
        frame = pd.DataFrame([car if isinstance(car, Mapping) else {"mass_t": car} for car in source] or {"mass_t": []})
    matches = _matches(list(frame.columns), Reading())
    has_ids = any(found.column.name == "car" for found in matches.values())
    unread = [kind for place, kind in enumerate(frame.dtypes) if place not in matches]
    if frame.index.nlevels > 1 and all(frame.index.names):
        frame = frame.reset_index(allow_duplicates=True)
    elif frame.index.nlevels == 1 and (frame.index.name or not is_numeric_dtype(frame.index)):
        frame = frame.reset_index(names=frame.index.name or ("index" if has_ids else "car"), allow_duplicates=True)
    elif not has_ids and not words_in(frame.columns) & {"train", "tren"} and all(map(is_numeric_dtype, unread)):
        frame = frame.assign(car=[f"car {number}" for number in range(1, len(frame) + 1)])
    rows = frame.astype(object).where(frame.notna(), None).to_numpy().tolist()
    cells = [[float(cell) if isinstance(cell, Decimal) else cell for cell in row] for row in rows]
    return Grid(CONSIST.name, list(enumerate([list(frame.columns), *cells], 1)))


def _text_grid(path: Path, reading: Reading) -> Grid:
    """A ditto mark is set apart first: as a quotation mark it would swallow the row below."""
    text, encoding = text_of(path, path.name, reading)
    delimiter, lines, quoting = delimiter_of(text, CONSIST, reading), text.splitlines(keepends=True), False
    for index, line in enumerate(lines):
        cells = line.split(delimiter)
        if not quoting and all(cell.strip() == '"' or cell.count('"') % 2 == 0 for cell in cells):
            lines[index] = delimiter.join(cell.replace('"', DITTO) if cell.strip() == '"' else cell for cell in cells)
        elif line.count('"') % 2:
            quoting = not quoting
    return Grid(path.name, list(split_rows("".join(lines), delimiter, path.name)), delimiter, encoding)


def _workbook_grids(path: Path, reading: Reading) -> tuple[Grid, dict[str, Grid]]:
    """The sheet that lists the train, and the other sheets by name."""
    grids = sheet_grids(path, path.name)
    if not (in_view := sheets_in_view(grids, CONSIST, reading)):
        return Grid(path.name, []), {}
    headed = {name: block for name, grid in in_view.items() if (block := _main_block(grid, reading))}
    lists = [name for name, block in headed.items() if block.lists_cars]
    named = [name for name in lists if CONSIST.is_called(name)]
    continued = [name for name in lists if any(map(CONSIST.is_called, words(name)[:1]))]
    if len(lists) > 1 and (len(named) != 1 or len(continued) > 1):
        raise refusal(path.name, Message("consist.several_sheets", names=lists))
    return grids.pop([*named, *lists, *headed, *in_view][0]), grids


def open_sheet(source: ConsistSource, findings: Findings) -> tuple[ConsistSheet, dict[str, Grid]]:
    """The consist with its header found, and any other sheets of its workbook by name. Raises InputError."""
    others: dict[str, Grid] = {}
    if isinstance(source, str | os.PathLike):
        path = Path(source)
        reading = reading_beside(path, CONSIST)
        is_workbook = path.suffix.lower() in WORKBOOKS
        grid, others = _workbook_grids(path, reading) if is_workbook else (_text_grid(path, reading), {})
    else:
        grid, reading = _frame_grid(source), Reading()
    if (rows := sum(not all(map(is_blank, cells)) for _, cells in grid.rows)) > _MOST_ROWS:
        raise refusal(grid.label, Message("consist.too_many_rows", rows=rows, limit=CARS.high))
    grid = lettered(grid, CONSIST, reading)
    if block := _main_block(grid, reading):
        index = block.index
    else:
        index, known = best_header([cells for _, cells in grid.rows[:HEADER_WITHIN]], CONSIST, reading)
        if not known:
            raise refusal(grid.label, Message("consist.no_header"))
    layout = layout_at(grid, index, _matches(grid.rows[index][1], reading), reading)
    return ConsistSheet(grid, layout, reading, findings), others


def _rows_like_cars(rows: list[Row], sheet: ConsistSheet) -> list[int]:
    """Those that have a weight, and an id of one of the consist's series, in the consist's own columns."""

    def weighed(cells: list[Any]) -> bool:
        return has_figures(sheet.cell(cells, name) for name in WEIGHTS)

    ids = (sheet.cell(cells, "car") for _, cells in sheet.body if weighed(cells))
    series = {series_of(name) for name in ids if not is_blank(name) and not words_in([name]) & vocabulary.TOTAL}
    return [number for number, cells in rows if weighed(cells) and series_of(sheet.cell(cells, "car")) in series]


def check_other_sheets(others: dict[str, Grid], sheet: ConsistSheet) -> None:
    """Name each, and refuse a visible one that goes on with the cars under no header."""
    if others:
        sheet.warn("sheets_unread", names=listed(others))
    for name, grid in others.items():
        if not grid.hidden and not _main_block(grid, sheet.reading) and _rows_like_cars(grid.rows[:3], sheet):
            sheet.refuse(Message("consist.goes_on_in_sheet", name=name), None)


def rows_above(sheet: ConsistSheet) -> list[Row]:
    """The rows above the header, which may state totals. Cars among them are refused.

    A summary table of one row is given once more, with each figure after its heading.
    """
    header_row, summaries = sheet.layout.row, []
    above = [row for row in sheet.grid.rows[: sheet.layout.start] if row[0] < header_row]
    for block in _blocks(replace(sheet.grid, rows=above), sheet.reading):
        number, headings = above[block.index]
        if len(block.rows) == 1 and "car" not in block.columns:
            row, figures = block.rows[0]
            summaries.append((row, [cell for pair in zip(headings, figures, strict=False) for cell in pair]))
        elif block.lists_cars:
            sheet.refuse(Message("consist.second_header", row=header_row), number)
    strays = _rows_like_cars([row for row in above if row[0] not in dict(summaries)], sheet)
    if strays and not sheet.findings.problems:
        sheet.refuse(Message("consist.car_above_header", row=header_row), strays[0])
    if dead := [
        number
        for number, cells in above
        if says_dead(cells) and (words_in(cells) & vocabulary.LOCOMOTIVE or has_figures(cells))
    ]:
        sheet.warn("rows_unread", rows=listed(dead))
    return summaries + above
