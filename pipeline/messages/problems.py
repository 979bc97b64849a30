"""Faults that a user can mend, each with its place and its fix."""

import difflib
import errno
import re
from collections import Counter, defaultdict
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from itertools import groupby
from typing import NamedTuple

from drawbar.pipeline.messages.message import Message, sentences, verbatim

MANY = 3
"""From this many on, faults with one cause are told as one."""
PLACES_SHOWN = 20
_NAMES_OFFERED = 8
_LOG = re.compile(r"((?:.*/)?(?:logs?|registros?))/([^/]+)", re.IGNORECASE)
_OS_REASONS = {
    errno.ENOENT: "os.not_found",
    errno.EACCES: "os.denied",
    errno.ENOSPC: "os.disk_full",
    errno.EISDIR: "os.is_a_folder",
    errno.ENOTDIR: "os.not_a_folder",
    errno.EEXIST: "os.exists",
    errno.ENAMETOOLONG: "os.name_too_long",
    errno.EFBIG: "os.too_large",
    errno.EROFS: "os.read_only",
}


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


class OtherPlace(NamedTuple):
    """Where a fault comes again, by what sets it apart from the first: its file, its row, its column or its cell.

    `more` counts further places in that other file.
    """

    file: str = ""
    row: int | None = None
    letter: str = ""
    cell: str = ""
    more: int = 0

    @property
    def said(self) -> Message:
        return sentences(
            verbatim(self.file) if self.file else None,
            Message("problem.row", row=self.row) if self.row else None,
            Message("problem.column", letter=self.letter) if self.letter else None,
            verbatim(f"('{self.cell}')") if self.cell else None,
            verbatim(f"(+{self.more})") if self.more else None,
        )


@dataclass(frozen=True)
class Problem:
    """One fault. `row` counts as a spreadsheet does, from 1 at the top of the file.

    `letter` is the sheet's column, where a heading alone would not show it. `others` has more places with this fault.
    A fault that quotes the cell at fault has it as its value `cell`.
    """

    fault: Message
    file: str = ""
    row: int | None = None
    column: str = ""
    letter: str = ""
    others: tuple[OtherPlace, ...] = ()

    def __post_init__(self) -> None:
        if isinstance(self.row, Scattered):
            cell = self.row.cells.get(self.column, Cell(int(self.row), "", self.column))
            for name, value in zip(("row", "letter", "column"), cell, strict=True):
                object.__setattr__(self, name, value)

    @property
    def message(self) -> str:
        """The fault and its fix, in English."""
        return self.fault.text()

    @property
    def also(self) -> tuple[str, ...]:
        """The other places, in English."""
        return tuple(place.said.text() for place in self.others)

    @property
    def said(self) -> Message:
        """The fault with all its places."""
        row, letter = Message("problem.row", row=self.row), Message("problem.column", letter=self.letter)
        place = [part for part in (self.file, self.row and row, self.letter and letter, self.column) if part]
        said = Message("problem.at", place=place, fault=self.fault) if place else self.fault
        return Message("problem.likewise", problem=said, places=_in_ranges(self.others)) if self.others else said

    def __str__(self) -> str:
        return self.said.text()


def _first_few(places: Sequence[Message | str], more: int) -> Message:
    shown = places[:PLACES_SHOWN]
    return Message("problem.and_more", places=shown, count=more) if more > 0 else Message("list", items=shown)


def _in_ranges(places: Sequence[OtherPlace]) -> Message:
    """Rows that follow one another are given as a range."""

    def run_of(item: tuple[int, OtherPlace]) -> tuple[bool, int]:
        index, place = item
        return (True, place.row - index) if place.row and place == OtherPlace(row=place.row) else (False, index)

    runs = [[place for _, place in run] for _, run in groupby(enumerate(places), run_of)]
    shown = [
        run[0].said if len(run) == 1 else Message("problem.rows", first=run[0].row, last=run[-1].row)
        for run in runs[:PLACES_SHOWN]
    ]
    return _first_few(shown, sum(map(len, runs[PLACES_SHOWN:])))


def _as_one(alike: list[Problem]) -> Problem:
    first, *rest = alike
    places = list(first.others)
    for other in rest:
        cell, same_file = other.fault.values.get("cell", ""), other.file == first.file
        shows_cell = len(rest) <= PLACES_SHOWN and other.row and cell != first.fault.values.get("cell", "")
        places.append(
            OtherPlace(
                file="" if same_file else other.file.rpartition("/")[2],
                row=other.row,
                letter="" if other.letter == first.letter else other.letter,
                cell=str(cell) if shows_cell else "",
                more=0 if same_file else len(other.others),
            )
        )
        places += other.others if same_file else ()
    return replace(first, others=tuple(places))


def _cause(fault: Message) -> tuple[str, ...]:
    """Its code and those of the messages within it. Which names it offers instead is no part of the cause."""
    values = [item for value in fault.values.values() for item in (value if isinstance(value, list) else [value])]
    within = [code for value in values if isinstance(value, Message) for code in _cause(value)]
    return () if fault.code.startswith("offer.") else (fault.code, *within)


def one_for_each_cause(problems: Iterable[Problem]) -> list[Problem]:
    """Many rows of a column with the same fault, or many logs, become the first of them, with the rest as `others`."""
    causes: dict[tuple[object, ...], list[Problem]] = defaultdict(list)
    in_one_place: Counter[tuple[object, ...]] = Counter()
    distinct = list(dict.fromkeys(problems))
    for problem in distinct:
        log, cause = _LOG.fullmatch(problem.file), _cause(problem.fault)
        place = (problem.file, problem.row, problem.column, problem.letter, cause)
        in_one_place[place] += 1
        causes[log[1] if log else problem.file, problem.column, cause, in_one_place[place]].append(problem)
    many = [alike for alike in causes.values() if len(alike) >= MANY]
    firsts = {alike[0]: _as_one(alike) for alike in many}
    told = {problem for alike in many for problem in alike[1:]}
    return [firsts.get(problem, problem) for problem in distinct if problem not in told]


class DrawbarError(Exception):
    """Drawbar cannot do what was asked. Its text says why, and what to change."""

    def __init__(self, said: Message, /) -> None:
        super().__init__(said)

    @property
    def said(self) -> Message:
        return self.args[0] if isinstance(self.args[0], Message) else verbatim(self.args[0])


class InputError(DrawbarError):
    """Bad input. `problems` has one for each cause. `unread` has the files and sheets that were not read."""

    def __init__(self, problems: Iterable[Problem], unread: Iterable[str] = ()) -> None:
        self.problems = one_for_each_cause(problems)
        self.unread = list(unread)
        Exception.__init__(self, self.problems)

    @property
    def said(self) -> Message:
        lines = [problem.said for problem in self.problems]
        if self.unread:
            lines.append(Message("problem.not_read", names=_first_few(self.unread, len(self.unread) - PLACES_SHOWN)))
        return Message("lines", lines=lines)

    def __str__(self) -> str:
        return self.said.text()


def os_reason(error: OSError) -> Message:
    """Why the operating system refused, by its errno. A rare reason is left in the system's own words."""
    code = _OS_REASONS.get(error.errno or 0)
    return Message(code) if code else verbatim(error.strerror or str(error))


def explain(error: DrawbarError | OSError) -> Message:
    """Why work stopped, and what to do about it."""
    if isinstance(error, DrawbarError):
        return error.said
    file, fault = error.filename2 or error.filename or Message("os.a_file"), os_reason(error)
    if error.errno in (errno.ENOSPC, errno.EDQUOT, errno.EFBIG):
        return Message("os.free_space", file=file, fault=fault)
    return Message("os.close_it" if isinstance(error, PermissionError) else "os.check_path", file=file, fault=fault)


def nearest(name: str, known: Iterable[str]) -> Message:
    """A sentence that offers the known names most like `name`."""
    by_folded = {option.casefold(): option for option in known}
    if not by_folded:
        return Message("offer.none")
    if close := difflib.get_close_matches(name.casefold(), by_folded, n=3, cutoff=0.5):
        return Message("offer.nearest", names=[f"'{by_folded[option]}'" for option in close])
    options = sorted(by_folded.values())
    return Message(
        "offer.known_and_more" if len(options) > _NAMES_OFFERED else "offer.known", names=options[:_NAMES_OFFERED]
    )
