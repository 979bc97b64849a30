"""Effort as a catalogue prints it: speeds down the side, and a column for each class or each notch."""

import math
import re
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cache
from typing import NamedTuple

from xlsxwriter.utility import xl_col_to_name

from drawbar.pipeline.ingest.checks.alternatives import alternatives_advice, splits_table
from drawbar.pipeline.ingest.files.grid import Grid, Row
from drawbar.pipeline.ingest.findings import Findings
from drawbar.pipeline.ingest.tables.header_remarks import is_harmless
from drawbar.pipeline.ingest.tables.headers import HEADER_WITHIN, Match, match, matches_in
from drawbar.pipeline.ingest.tables.layout import Layout
from drawbar.pipeline.ingest.tables.merged_header import spread, text_at
from drawbar.pipeline.ingest.tables.vocabulary import REMARK, UNITS, figure_in, spaced
from drawbar.pipeline.messages.message import Message
from drawbar.pipeline.messages.problems import Cell, Problem, scattered
from drawbar.pipeline.schema.inputs.columns import Table
from drawbar.pipeline.schema.inputs.fleet import NOTCH
from drawbar.pipeline.schema.names import fold, id_key, tidy_id
from drawbar.pipeline.schema.settings import Reading
from drawbar.pipeline.schema.units import spellings

_IN_WORDS = {"idle": 0, "ralenti": 0, "full": math.inf, "max": math.inf, "top": math.inf, "plena": math.inf}


@cache
def with_notch(table: Table) -> Table:
    """The table with a `notch` column, if it is effort. That column selects rows, and is not stored there."""
    return replace(table, columns=(*table.columns, NOTCH)) if table.name == "effort" else table


def _notch_of(text: str) -> float | None:
    numbered = re.fullmatch(r"[^\d-]*(\d{1,3})(?:[.,]0+)?\D*", text)
    return int(numbered[1]) if numbered else _IN_WORDS.get(fold(text))


class Curve(NamedTuple):
    """Rows to read together: for `notch_effort`, if with a `notch`. `locomotive` is empty if each names its own."""

    locomotive: str
    rows: list[Row]
    layout: Layout
    notch: int | None = None


def split_by_notch(rows: list[Row], layout: Layout, label: str, findings: Findings) -> tuple[Curve, list[Curve]]:
    """The rows of each locomotive's top notch; and, where it has several, the pull in each. A brake has its own top."""
    places = {found.column.name: place for place, found in layout.matches.items()}
    if (notch := places.get(NOTCH.name)) is None:
        return Curve("", rows, layout), []
    header, pulls = layout.matches[notch].header, [places[n] for n in ("drawbar_kgf", "tractive_kgf") if n in places]
    curves: dict[tuple[str, bool], list[Row]] = defaultdict(list)
    for row, cells in rows:
        pulling = any(text_at(cells, place) for place in pulls)
        curves[id_key(text_at(cells, places["locomotive"])), pulling].append((row, cells))
    lower, by_notch = list[int](), defaultdict[int, list[Row]](list)
    for (_, pulling), curve in curves.items():
        texts = {row: text_at(cells, notch) for row, cells in curve}
        if len(set(texts.values())) == 1:
            continue
        notches = {row: _notch_of(text) for row, text in texts.items()}
        top = max((number for number in notches.values() if number is not None), default=math.inf)
        lower += [row for row, number in notches.items() if number != top]
        for row, cells in curve if pulling else ():
            if (number := notches[row]) and math.isfinite(number):
                by_notch[int(number)].append((row, cells))
        findings.problems += [
            Problem(Message("table.not_a_notch", cell=texts[row]), label, row, header)
            for row, number in notches.items()
            if number is None
        ]
    if lower:
        findings.read_rows_as(label, sorted(lower), Message("read.lower_notch"))
    skipped, matches = set(lower), {place: found for place, found in layout.matches.items() if place != notch}
    layout = replace(layout, matches=matches)
    rated = Curve("", [row for row in rows if row[0] not in skipped], layout)
    return rated, [Curve("", own, layout, number) for number, own in by_notch.items()]


_KINDS = {
    "brake_kgf": re.compile(r"\b(?:dynamic )?brak(?:e|ing)\b|\bfren(?:o|ado)(?: din[aá]mico)?\b", re.IGNORECASE),
    "drawbar_kgf": re.compile(r"\b(?:drawbar|enganche|gancho|barra)\b", re.IGNORECASE),
    "tractive_kgf": re.compile(r"\b(?:tractive|tracci[oó]n|tractor|llanta|wheel|rim)\b", re.IGNORECASE),
}
_FILLER = re.compile(r"\b(?:effort|force|pull|esfuerzo|fuerza)\b(?: (?:de|en el|en la|at the|at)\b)?", re.IGNORECASE)
_NOTCH_WORDS = "|".join((NOTCH.stem, "notches", "puntos", *NOTCH.aliases.split("|")))
_NOTCH = re.compile(rf"\b(?:{_NOTCH_WORDS}) ?(\d{{1,2}})?\b", re.IGNORECASE)
_SHORT_NOTCH = re.compile(r"(?:^|(?<= ))[NPT]?(\d{1,2})$|^(idle|ralent[ií])$", re.IGNORECASE)
_BRACKETS = re.compile(r"[(\[]([^)\]]*)[)\]]")
_DEEPEST_HEADER = 3


class CurveHeading(NamedTuple):
    """What one cell over a column says. Each part may be empty."""

    name: str
    kinds: list[str]
    unit: str
    notch: int | None
    of_notches: bool


class EffortColumn(NamedTuple):
    """One column of a wide table. `locomotive` is empty where each row names its own."""

    found: Match
    locomotive: str
    notch: int | None
    kind_assumed: bool


def _without_unit(text: str) -> tuple[str, str]:
    for brackets in _BRACKETS.finditer(text):
        if fold(brackets[1]) in UNITS:
            return text.replace(brackets[0], " "), brackets[1]
    name, last = re.split(r"[ _,](?=[^ _,]*$)", f" {text}")
    is_unit = fold(last) in spellings("force") and (len(last) > 1 or last == "N" or not name)
    return (name, last) if is_unit else (text, "")


def _heading(text: str) -> CurveHeading:
    rest, unit = _without_unit(text)
    worded = rest.replace("_", " ")
    kinds, notch = [kind for kind, word in _KINDS.items() if word.search(worded)], _NOTCH.search(worded)
    for word in (_FILLER, *_KINDS.values(), _NOTCH):
        while found := word.search(rest.replace("_", " ")):
            rest = rest[: found.start()] + rest[found.end() :]
    name = tidy_id(re.sub(r"\(\s*\)", "", rest)).strip(" _,:-–/")
    return CurveHeading(name, kinds, unit, int(notch[1]) if notch and notch[1] else None, bool(notch))


def _kind(headings: list[CurveHeading], name: str) -> str:
    """The column of effort that these headings name, if any.

    A title's `drawbar` is not trusted, since taking effort at the wheel for effort at the drawbar raises a rating.
    """
    for heading in headings:
        own = heading.name in ("", name)
        if len(heading.kinds) == 1 and (own or heading.kinds != ["drawbar_kgf"]):
            return heading.kinds[0]
    return ""


def _effort_column(texts: list[str], own_rows: int, by_rows: bool, table: Table) -> EffortColumn | None:
    """The class, notch, kind and unit of a column; None if it is not one of effort.

    `texts` are the cells over it from the bottom up, of which any after `own_rows` is a title or a group. `by_rows`
    is whether a column of the table names the locomotives.
    """
    headings = [_heading(text) for text in texts]
    notch = next((heading.notch for heading in headings if heading.notch is not None), None)
    named = [index for index, heading in enumerate(headings) if heading.name]
    if notch is None and named and (short := _SHORT_NOTCH.search(headings[named[0]].name)):
        left = headings[named[0]].name[: short.start()].strip()
        marked = any(heading.of_notches for heading in headings) or (left and short[0][0] in "NPT")
        if by_rows or marked:
            notch, headings[named[0]] = int(short[1] or 0), headings[named[0]]._replace(name=left)
    names = [heading.name for heading in (headings if notch is not None or own_rows > 1 else headings[:own_rows])]
    name, unit = next(filter(None, names), ""), next((heading.unit for heading in headings if heading.unit), "")
    if (notch is None if by_rows else not name) or (unit and fold(unit) not in spellings("force")):
        return None
    kind, header = _kind(headings, name), " ".join(dict.fromkeys(filter(None, reversed(texts[:own_rows]))))
    column, remarks = table[kind or "tractive_kgf"], _BRACKETS.findall(headings[0].name) if by_rows else []
    doubt = ", ".join(remark for remark in remarks if not is_harmless(remark, column, True))
    return EffortColumn(Match(header, column, unit, doubt=doubt), "" if by_rows else name, notch, not kind)


@dataclass(frozen=True)
class WideEffort:
    """The layout of a wide effort table.

    `keys` are the speed and any locomotive column. `unread` has the headings of what is neither those nor effort.
    """

    layout: Layout
    keys: dict[int, Match]
    columns: dict[int, EffortColumn]
    unread: dict[int, str]

    def _by_class(self, rows: list[Row]) -> Iterator[tuple[str, list[Row], list[int]]]:
        ids = next((place for place, found in self.keys.items() if found.column.kind == "id"), None)
        if ids is None:
            for name in {id_key(c.locomotive): c.locomotive for c in self.columns.values()}.values():
                yield name, rows, [at for at, c in self.columns.items() if id_key(c.locomotive) == id_key(name)]
            return
        groups: dict[str, list[Row]] = defaultdict(list)
        for row in rows:
            groups[id_key(text_at(row[1], ids))].append(row)
        for own in groups.values():
            yield text_at(own[0][1], ids), own, list(self.columns)

    def _top_notches(self, places: list[int], rows: list[Row], label: str, findings: Findings) -> dict[int, Match]:
        """Of each kind of effort, the highest notch that has any figure."""
        filled = [place for place in places if any(text_at(cells, place) for _, cells in rows)]
        top: dict[str, int] = {}
        for place in sorted(filled, key=lambda place: -(self.columns[place].notch or 0)):
            column = self.columns[place]
            other = self.columns[top.setdefault(column.found.column.name, place)]
            if other is not column and (other.notch == column.notch or column.notch is None):
                message = Message("table.same_curve", header=other.found.header)
                findings.problems.append(
                    Problem(message, label, self.layout.row, column.found.header, xl_col_to_name(place))
                )
        return {place: self.columns[place].found for place in top.values()}

    def _each_notch(self, name: str, rows: list[Row], places: list[int]) -> Iterator[Curve]:
        """A class's pull in each notch, if it has several."""
        pulls = {at: own for at in places if (own := self.columns[at]).notch and own.found.column.name != "brake_kgf"}
        if len({column.notch for column in pulls.values()}) < 2:
            return
        for place, column in pulls.items():
            found = {place: column.found}
            points = [(self._row_of(row, found), cells) for row, cells in rows if text_at(cells, place)]
            yield Curve(name, points, replace(self.layout, matches=self.keys | found), column.notch)

    def curves(self, rows: list[Row], label: str, findings: Findings) -> Iterator[Curve]:
        """Each class's rows and columns. A speed at which a class has no figure is not a point of its curve."""
        assumed = []
        for name, own, places in self._by_class(rows):
            top = self._top_notches(places, own, label, findings)
            points: list[Row] = []
            for row, cells in own:
                if any(text_at(cells, place) or str(cells[place]).strip().lower() == "none" for place in top):
                    points.append((self._row_of(row, top), cells))
            if any(self.columns[place].kind_assumed for place in top):
                assumed.append(name)
            findings.read_as(
                label, ", ".join(found.header for found in top.values()) or name, Message("read.curve", locomotive=name)
            )
            yield Curve(name, points, replace(self.layout, matches=self.keys | top))
            yield from self._each_notch(name, own, places)
        if assumed:
            findings.notices.append(Message("effort_kind_assumed", file=label, names=", ".join(assumed)))
        findings.problems += [
            Problem(alternatives_advice(name), label, self.layout.row, name)
            for place, name in self.unread.items()
            if splits_table(place, name, rows, self.layout, "effort")
        ]
        if self.unread:
            findings.notices.append(Message("unknown_columns", file=label, names=", ".join(self.unread.values())))

    def _row_of(self, row: int, top: dict[int, Match]) -> int:
        cells = {found.column.name: Cell(row, xl_col_to_name(place), found.header) for place, found in top.items()}
        if len(self.keys) == 1:
            cells["locomotive"] = next(iter(cells.values()))._replace(row=self.layout.row)
        return scattered(row, cells)


def _speed_header(grid: Grid, table: Table, reading: Reading) -> tuple[int, int] | None:
    """The index of the first row that heads a column of speeds, and that column's place."""
    for index, (_, cells) in enumerate(grid.rows[:HEADER_WITHIN]):
        for place, found in matches_in(_speeds_named(cells), table, reading).items():
            below = grid.rows[index + 1 : index + 2 + _DEEPEST_HEADER]
            if found.column.name == "speed_kmh" and any(figure_in(text_at(c, place)) is not None for _, c in below):
                return index, place
    return None


def _speeds_named(cells: list[object]) -> list[object]:
    """The row with each bare unit of speed, such as `km/h`, made a header for speed."""
    return [f"Speed ({cell})" if fold(str(cell)) in spellings("speed") else cell for cell in cells]


def header_rows(grid: Grid, index: int, end: int, width: int) -> list[list[str]]:
    """The rows over the figures from the bottom up, with merged cells spread, and last the row above the header."""
    above = [cells for _, cells in grid.rows[:index] if any(text_at(cells, place) for place in range(len(cells)))][-1:]
    stack: list[list[str]] = []
    for cells in reversed([*above, *(cells for _, cells in grid.rows[index:end])]):
        under = [any(row[place] for row in stack) or "" for place in range(width)]
        stack.append(spread([*cells, *[""] * width][:width], under))
    return stack


def texts_over(place: int, stack: list[list[str]], own_rows: int, keys: list[int]) -> list[str]:
    """The cells over a column, without the heading of any of the `keys`, which looks merged if a blank follows it."""
    own = ["" if cells[place] in (cells[key] for key in keys) else cells[place] for cells in stack[:own_rows]]
    return own + [cells[place] for cells in stack[own_rows:]]


def wide_effort(grid: Grid, table: Table, reading: Reading) -> WideEffort | None:
    """The layout of an effort table whose columns are classes or notches; None for any other table."""
    if table.name != "effort" or not (speed_at := _speed_header(grid, table, reading)):
        return None
    index, speed = speed_at
    row, header = grid.rows[index]
    matches = matches_in(_speeds_named(header), table, reading)
    keys = {speed: matches[speed]} | {at: found for at, found in matches.items() if found.column.kind == "id"}
    end = next(at for at in range(index + 1, len(grid.rows)) if figure_in(text_at(grid.rows[at][1], speed)) is not None)
    if len(keys) > 1 and len(matches) > len(keys) and end == index + 1:
        return None
    width = max(len(cells) for _, cells in grid.rows[index:end])
    stack, own_rows = header_rows(grid, index, end, width), end - index
    for _, cells in grid.rows[index + 1 : end]:
        if fold(unit := text_at(cells, speed)) in spellings("speed") and not keys[speed].unit(reading):
            keys[speed] = replace(keys[speed], unit_text=unit)
    columns, unread, headers = {}, {}, [""] * width
    for place in range(width):
        texts = texts_over(place, stack, own_rows, list(keys))
        headers[place] = name = keys[place].header if place in keys else next(filter(None, texts[:own_rows]), "")
        if place in keys or reading.ignore.has_column(table.name, name):
            continue
        has_figures = any(figure_in(text_at(cells, place)) is not None for _, cells in grid.rows[end:])
        column = _effort_column(texts, own_rows, len(keys) > 1, table) if not REMARK.search(spaced(name)) else None
        if column and (has_figures or column.found.unit_text):
            columns[place] = column
        elif has_figures and (not name or match(name, table, reading)):
            return None
        elif name:
            unread[place] = name
    if not columns:
        return None
    layout = Layout(keys | {place: column.found for place, column in columns.items()}, headers, end, row)
    return WideEffort(layout, keys, columns, unread)
