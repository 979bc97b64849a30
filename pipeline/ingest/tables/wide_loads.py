"""A present book as railways print it: sections down the side, and a column for each class, direction or both."""

import re
from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import NamedTuple

from xlsxwriter.utility import xl_col_to_name

from drawbar.pipeline.ingest.files.grid import Grid, Row
from drawbar.pipeline.ingest.findings import Findings, listed
from drawbar.pipeline.ingest.tables import values
from drawbar.pipeline.ingest.tables.header_remarks import BRACKETS
from drawbar.pipeline.ingest.tables.headers import Match, best_header, match, matches_in, with_remarks
from drawbar.pipeline.ingest.tables.layout import IGNORED, Layout
from drawbar.pipeline.ingest.tables.merged_header import text_at
from drawbar.pipeline.ingest.tables.vocabulary import REMARK, figure_in, is_number, spaced, unit_in
from drawbar.pipeline.ingest.tables.wide_effort import header_rows, texts_over
from drawbar.pipeline.messages.message import Message
from drawbar.pipeline.messages.problems import Cell, Problem, scattered
from drawbar.pipeline.schema.inputs.columns import DIRECTIONS, NO, Table
from drawbar.pipeline.schema.inputs.tables import OFFICIAL_LOADS, SECTIONS
from drawbar.pipeline.schema.names import fold, tidy_id
from drawbar.pipeline.schema.settings import Reading
from drawbar.pipeline.schema.units import BARE_TONS, TON_SETTINGS, spellings

_GROSS = OFFICIAL_LOADS["gross_t"]
_PLACES = ("section", "from_station", "to_station")
_MOST_ROWS_UNDER_HEADER = 2
"""One for directions or classes, and one for units."""
_LOAD_WORDS = r"(?:gross|trailing|official|max(?:imum|im[ao]s?)?|loads?|tonnage|cargas?|tonelajes?|brut[ao]s?|in|en)"
_AT_THE_EDGES = re.compile(rf"^(?:{_LOAD_WORDS}(?:[ _.]+|$))+|(?:[ _]+{_LOAD_WORDS}\.?)+$", re.IGNORECASE)
_OF_ALL_CLASSES = re.compile(rf"(?:(?:{_LOAD_WORDS}|loco\w*|class(?:es)?|clases?|series?|by|per|por|de|of)\b ?)*")
_WAY_WORDS = "|".join(f"{way}|{others}" for way, others in DIRECTIONS.items())
_DIRECTION = re.compile(rf"(?:\b(?:towards?|hacia)|^to) [^(),;]+|\b(?:{_WAY_WORDS})\b", re.IGNORECASE)
_UNIT_IN_A_TITLE = re.compile(
    r"\b(?:(?:metric|short|long|us|imperial) )?tons?\b|\btonnes?\b|\btoneladas(?: (?:metricas|cortas|largas))?\b"
    r"|(?<=\b[ie]n )(?:t|kg|lbs?)\b"
)
_NOES = ("", *NO.split("|"))
_NUMBERING = ("km", "pk", "nro", "item", "ndeg")


class _LoadHeading(NamedTuple):
    """What one cell over a column says. Each part may be empty."""

    name: str
    direction: str
    unit: str


def _is_mass(text: str) -> bool:
    return fold(text) in spellings("mass") or fold(text) in BARE_TONS


def _without_unit(text: str) -> tuple[str, str]:
    """A heading, less its unit of mass and any remark that changes nothing; and that unit. A last `T` is a tank's."""
    unit = ""
    for brackets in BRACKETS.finditer(text):
        found = with_remarks(Match(text, _GROSS), [_AT_THE_EDGES.sub("", brackets[1])], Reading())
        if _is_mass(found.unit_text) and not found.doubt:
            text, unit = text.replace(brackets[0], " "), found.unit_text
    for gap in () if unit else re.finditer(r"^|[ _,]+", text):
        if _is_mass(last := text[gap.end() :]) and last != "T":
            return text[: gap.start()], last
    return text, unit


def _heading(text: str) -> _LoadHeading:
    rest, unit = _without_unit(text)
    way = _DIRECTION.search(rest) if len(_DIRECTION.findall(rest)) == 1 else None
    name = tidy_id(re.sub(r"\(\s*\)", "", rest.replace(way[0], " ") if way else rest)).strip(" _,:-–/")
    name = "" if _OF_ALL_CLASSES.fullmatch(spaced(name)) else _AT_THE_EDGES.sub("", name)
    return _LoadHeading(name, values.direction(way[0]) if way else "", unit)


def _unit_of_titles(titles: list[str]) -> str:
    """The unit that the lines over a table give. Two that differ are joined into one that is unknown."""
    said = (_without_unit(title)[1] or "".join(_UNIT_IN_A_TITLE.findall(spaced(title))[:1]) for title in titles)
    return " and ".join({spellings("mass").get(fold(unit), "tons"): unit for unit in said if unit}.values())


class LoadColumn(NamedTuple):
    """One column of loads. `locomotive` and `direction` are empty where its heading does not give them."""

    found: Match
    locomotive: str
    direction: str


def _load_column(texts: list[str], own_rows: int, by_rows: bool, titles_unit: str) -> LoadColumn:
    """`texts` are the cells over it from the bottom up, of which any after `own_rows` is a title or a group.

    Every word of its own that is not understood stays in the class's name, where it is refused. `by_rows` is whether
    a column of the table names the locomotives.
    """
    headings = [_heading(text) for text in texts]
    names = [heading.name for heading in reversed(headings[:own_rows]) if heading.name]
    names = names or [heading.name for heading in headings[own_rows:] if not by_rows]
    direction = next((own.direction for own in headings if own.direction and not (by_rows and own.name)), "")
    unit = next((heading.unit for heading in headings if heading.unit), titles_unit)
    header = " ".join(dict.fromkeys(filter(None, reversed(texts[:own_rows]))))
    return LoadColumn(Match(header, _GROSS, unit), " ".join(dict.fromkeys(names)), direction)


def _describes_the_section(heading: str, has_figures: bool, reading: Reading) -> bool:
    """Whether a column is plainly no class's: a remark, a name, a speed or a length. A letter or two may be a class."""
    bracketed = [fold(text) for text in BRACKETS.findall(heading)]
    if _without_unit(heading)[1]:
        return False
    if unit_in(heading) in bracketed or fold(heading) in _NUMBERING:
        return True
    if len(fold(heading)) > 2 and match(heading, SECTIONS, reading):
        return True
    return not has_figures and bool(REMARK.search(spaced(heading)))


class LoadRows(NamedTuple):
    """The rows that have a figure in one column of loads, and what its heading adds to each of them."""

    rows: list[Row]
    layout: Layout
    cells: dict[str, str]


@dataclass(frozen=True)
class WideLoads:
    """The layout of a wide present book. `keys` hold for a whole row, and `unread` has the other headings."""

    layout: Layout
    keys: dict[int, Match]
    columns: dict[int, LoadColumn]
    unread: list[str]
    ignored: list[str]

    def _places(self, *names: str) -> list[int]:
        return [place for place, found in self.keys.items() if found.column.name in names]

    def _filled_down(self, rows: list[Row]) -> Iterator[Row]:
        """A row that has a direction and no section is the lower half of a merged cell."""
        places, ways, above = self._places(*_PLACES), self._places("direction"), list[object]()
        for row, cells in rows:
            if above and any(text_at(cells, at) for at in ways) and not any(text_at(cells, at) for at in places):
                cells = [above[at] if at in places else cell for at, cell in enumerate(cells)]
            above = cells
            yield row, cells

    def _check_rows(self, rows: list[Row], label: str, findings: Findings) -> None:
        """Refuse a direction that is given twice or between the rows, and warn of a cap with a class left blank."""
        headed, gaps = any(column.direction for column in self.columns.values()), []
        for row, cells in rows:
            loads = [text_at(cells, place) for place in self.columns]
            between = not any(loads) and any(_DIRECTION.match(text_at(cells, at)) for at in self._places(*_PLACES))
            if between or (headed and any(text_at(cells, at) for at in self._places("direction"))):
                findings.problems.append(Problem(Message("official.direction_misplaced"), label, row))
            if not all(loads) and any(fold(text_at(cells, at)) not in _NOES for at in self._places("cap")):
                gaps.append(row)
        if gaps:
            findings.notices.append(Message("official.cap_blank", file=label, rows=listed(gaps)))

    def _with_unit(self, rows: list[Row], label: str, reading: Reading, findings: Findings) -> dict[int, Match]:
        """Loads with no unit are in the campaign's tons. With none stated they are tonnes, unless any is a cap."""
        found = {place: column.found for place, column in self.columns.items()}
        bare = [at for at, own in found.items() if not own.unit_text and any(is_number(c[at]) for _, c in rows)]
        caps = any(fold(text_at(cells, at)) not in _NOES for at in self._places("cap") for _, cells in rows)
        if not bare or (caps and not reading.ton):
            return found
        if not reading.ton:
            names = listed(found[place].header for place in bare)
            findings.notices.append(Message("official.tonnes_assumed", file=label, names=names))
        return found | {at: replace(found[at], unit_text=TON_SETTINGS[reading.ton or "metric"]) for at in bare}

    def loads(self, rows: list[Row], label: str, reading: Reading, findings: Findings) -> Iterator[LoadRows]:
        """Each column's rows. A blank or a dash gives no load."""
        rows, unread = list(self._filled_down(rows)), list(self.unread)
        self._check_rows(rows, label, findings)
        for place, found in self._with_unit(rows, label, reading, findings).items():
            _, locomotive, direction = self.columns[place]
            cells = {name: text for name, text in (("locomotive", locomotive), ("direction", direction)) if text}
            heading = Cell(self.layout.row, xl_col_to_name(place), found.header)
            filled: list[Row] = [
                (scattered(row, dict.fromkeys(cells, heading) | {"gross_t": heading._replace(row=row)}), own)
                for row, own in rows
                if text_at(own, place)
            ]
            if not filled:
                unread.append(found.header)
            findings.read_as(label, found.header, Message("read.loads", of=list(cells.values())))
            yield LoadRows(filled, replace(self.layout, matches=self.keys | {place: found}), cells)
        for name in self.ignored:
            findings.read_as(label, name, IGNORED)
        if unread:
            findings.notices.append(Message("unknown_columns", file=label, names=", ".join(unread)))


def _end_of_header(grid: Grid, index: int, places: list[int]) -> int:
    """The index of the first row that has a figure, or that names a section or a station."""
    header, end = grid.rows[index][1], index + 1
    for _, cells in grid.rows[end : end + _MOST_ROWS_UNDER_HEADER]:
        if any(map(is_number, cells)) or any(text_at(cells, at) not in ("", text_at(header, at)) for at in places):
            break
        end += 1
    return end


def wide_loads(grid: Grid, table: Table, reading: Reading) -> WideLoads | None:
    """The layout of a present book whose columns are classes or directions; None for any other table."""
    if table.name != OFFICIAL_LOADS.name or not grid.rows:
        return None
    index, _ = best_header([cells for _, cells in grid.rows], table, reading)
    row, header = grid.rows[index]
    kept = ["" if reading.ignore.has_column(table.name, str(cell)) else cell for cell in header]
    matches = matches_in(kept, table, reading)
    if not (places := [at for at, found in matches.items() if found.column.name in _PLACES]):
        return None
    end = _end_of_header(grid, index, places)
    width = max(len(cells) for _, cells in grid.rows[index:])
    stack, own_rows = header_rows(grid, index, end, width), end - index
    keys = {}
    for place, found in matches.items():
        under = [text for cells in stack[: own_rows - 1] if (text := cells[place]) not in ("", found.header)]
        if found.column != _GROSS and (found.column.unit or not under):
            keys[place] = with_remarks(found, [BRACKETS.sub(r"\1", text) for text in under], reading)
    names = [found.column.name for found in keys.values()]
    by_rows = "locomotive" in names
    if len(set(names)) < len(names):
        return None
    titles_unit = _unit_of_titles([text_at(cells, at) for _, cells in grid.rows[:index] for at in range(len(cells))])
    wide = WideLoads(Layout(dict(keys), [*header, *[""] * width][:width], end, row), keys, {}, [], [])
    for place in (place for place in range(width) if place not in keys):
        texts, cells = texts_over(place, stack, own_rows, list(keys)), [text_at(c, place) for _, c in grid.rows[end:]]
        column = _load_column(texts, own_rows, by_rows, titles_unit)
        name = column.found.header or f"column {xl_col_to_name(place)}"
        has_figures = any(figure_in(cell) is not None for cell in cells)
        if any(reading.ignore.has_column(table.name, text) for text in (name, *filter(None, texts[:own_rows]))):
            wide.ignored.append(name)
        elif not column.found.header and not has_figures:
            wide.unread.extend([name] if any(cells) else [])
        elif _describes_the_section(name, has_figures, reading) or (by_rows and column.locomotive and not has_figures):
            wide.unread.append(name)
        elif not column.found.header or bool(column.locomotive) == by_rows or (by_rows and not column.direction):
            return None
        else:
            wide.columns[place], wide.layout.matches[place], wide.layout.header[place] = column, column.found, name
    return wide if wide.columns else None
