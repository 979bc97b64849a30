"""Faults that a user can mend, each with its place and its fix."""

import difflib
import re
from collections import Counter, defaultdict
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace
from itertools import groupby
from typing import NamedTuple

MANY = 3
"""From this many on, faults with one cause are told as one."""
PLACES_SHOWN = 20
_LOG = re.compile(r"((?:.*/)?(?:logs?|registros?))/([^/]+)", re.IGNORECASE)
_QUOTED = re.compile(r"(?<!\w)'(.*?)'(?!\w)")
_PARTICULARS = re.compile(rf"{_QUOTED.pattern}|logs/\S+|[-+]?\d[\d.,]*(?:e[-+]\d+)?|(?:Did you mean '|Known: ).*")


class Cell(NamedTuple):
    """A place on a sheet. `letter` is its column's."""

    row: int
    letter: str
    heading: str


class Scattered(int):
    """The row number of a record that is not simply a row of its sheet, such as a class that runs down a column.

    `cells` has where each value really is, by its column's name and by its header.
    """

    cells: Mapping[str, Cell]


def scattered(row: int, cells: Mapping[str, Cell]) -> Scattered:
    number = Scattered(row)
    number.cells = cells
    return number


@dataclass(frozen=True)
class Problem:
    """One fault. `row` counts as a spreadsheet does, from 1 at the top of the file.

    `letter` is the sheet's column, where a heading alone would not show it. `also` has other places with this fault.
    """

    message: str
    file: str = ""
    row: int | None = None
    column: str = ""
    letter: str = ""
    also: tuple[str, ...] = ()

    def __post_init__(self) -> None:
        if isinstance(self.row, Scattered):
            cell = self.row.cells.get(self.column, Cell(int(self.row), "", self.column))
            for name, value in zip(("row", "letter", "column"), cell, strict=True):
                object.__setattr__(self, name, value)

    def __str__(self) -> str:
        parts = (self.file, f"row {self.row}" if self.row else "", self.letter and f"column {self.letter}", self.column)
        place = ", ".join(filter(None, parts))
        text = f"{place}: {self.message}" if place else self.message
        return f"{text} Likewise {_briefly(self.also)}." if self.also else text


def _briefly(places: Iterable[str]) -> str:
    """Rows that follow one another are given as a range."""

    def run_of(item: tuple[int, str]) -> tuple[bool, int]:
        row = re.fullmatch(r"row (\d+)", item[1])
        return bool(row), int(row[1]) - item[0] if row else item[0]

    runs = [[place for _, place in run] for _, run in groupby(enumerate(places), run_of)]
    shown = [run[0] if len(run) == 1 else f"rows {run[0][4:]} to {run[-1][4:]}" for run in runs[:PLACES_SHOWN]]
    more = sum(map(len, runs[PLACES_SHOWN:]))
    return ", ".join(shown) + (f" and {more:,} more" if more else "")


def _place_beside(other: Problem, first: Problem, with_values: bool) -> str:
    """Where a further fault is, by what sets it apart from the first."""
    parts = []
    if other.file != first.file:
        parts.append(other.file.rpartition("/")[2])
    if other.row:
        parts.append(f"row {other.row}")
    if other.letter != first.letter:
        parts.append(f"column {other.letter}")
    if with_values and _value_in(other) != _value_in(first):
        parts.append(f"({_value_in(other)})")
    return " ".join(parts)


def _value_in(problem: Problem) -> str:
    quoted = _QUOTED.search(problem.message)
    return quoted[0] if quoted else ""


def _as_one(alike: list[Problem]) -> Problem:
    first, *others = alike
    also = list(first.also)
    for other in others:
        also.append(_place_beside(other, first, with_values=len(others) <= PLACES_SHOWN and bool(other.row)))
        if other.file == first.file:
            also += other.also
        elif other.also:
            also[-1] += f" (+{len(other.also)})"
    return replace(first, also=tuple(also))


def one_for_each_cause(problems: Iterable[Problem]) -> list[Problem]:
    """Many rows of a column with the same fault, or many logs, become the first of them with the rest in its `also`."""
    causes: dict[tuple[str, str, str, int], list[Problem]] = defaultdict(list)
    in_one_place: Counter[Problem] = Counter()
    distinct = list(dict.fromkeys(problems))
    for problem in distinct:
        log, fault = _LOG.fullmatch(problem.file), _PARTICULARS.sub("", problem.message).strip()
        place = replace(problem, message=fault, also=())
        in_one_place[place] += 1
        causes[log[1] if log else problem.file, problem.column, fault, in_one_place[place]].append(problem)
    many = [alike for alike in causes.values() if len(alike) >= MANY]
    firsts = {alike[0]: _as_one(alike) for alike in many}
    told = {problem for alike in many for problem in alike[1:]}
    return [firsts.get(problem, problem) for problem in distinct if problem not in told]


class DrawbarError(Exception):
    """Drawbar cannot do what was asked. The message says why, and what to change."""


class InputError(DrawbarError):
    """Bad input. `problems` has one for each cause. `unread` has the files and sheets that were not read."""

    def __init__(self, problems: Iterable[Problem], unread: Iterable[str] = ()) -> None:
        self.problems = one_for_each_cause(problems)
        self.unread = list(unread)
        super().__init__(self.problems)

    def __str__(self) -> str:
        lines = [str(problem) for problem in self.problems]
        if self.unread:
            lines.append(f"Not read, which may be the cause: {_briefly(self.unread)}.")
        return "\n".join(lines)


def nearest(name: str, known: Iterable[str]) -> str:
    """A sentence that offers the known names most like `name`."""
    by_folded = {option.casefold(): option for option in known}
    if not by_folded:
        return "None is defined."
    close = difflib.get_close_matches(name.casefold(), by_folded, n=3, cutoff=0.5)
    if close:
        return "Did you mean " + " or ".join(f"'{by_folded[option]}'" for option in close) + "?"
    options = sorted(by_folded.values())
    return "Known: " + ", ".join(options[:8]) + (", …" if len(options) > 8 else ".")


def figure(value: float) -> str:
    """A number as a message shows it: 9,050 or 12.35."""
    return f"{value:,.0f}" if abs(value) >= 1000 else f"{value:.4g}"
