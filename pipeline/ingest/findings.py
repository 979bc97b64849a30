"""What reading a campaign turns up: its problems, its warnings, how it was understood, and where a row came from."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, NamedTuple, TypedDict

from drawbar.pipeline.messages.message import Message, verbatim
from drawbar.pipeline.messages.problems import InputError, Problem

LISTED = 20
"""The most rows or names that one message gives."""


class Origin(NamedTuple):
    """Where a row was written. `order` is its campaign's place among those merged."""

    order: int
    campaign: str
    file: str
    row: int | None

    @property
    def path(self) -> str:
        return "/".join(filter(None, [self.campaign, self.file]))

    @property
    def said(self) -> Message:
        """Its file and row, as a value for another message."""
        return Message("table.place", path=self.path, row=self.row) if self.row else verbatim(self.path)

    def __str__(self) -> str:
        return self.said.text()

    def problem(self, column: str, fault: Message) -> Problem:
        return Problem(fault, self.path, self.row, column)


def origin_of(row: Mapping[str, Any], column: str = "") -> Origin:
    """The row that last stated or cleared a cell; failing that, the last row that went into this one."""
    found: Origin | None = row.get("origins", {}).get(column)
    return found or Origin(row.get("order", 0), row.get("campaign") or "", row["file"], row.get("row"))


class Understood(TypedDict):
    """How a file, a column or some rows were read. `header` is empty for a file; `row` is 0 unless it is of rows."""

    file: str
    header: Message | str
    read_as: Message
    row: int


@dataclass
class Findings:
    """Collects what the readers find, so that every fault is reported at once. `notices` are the warnings."""

    problems: list[Problem] = field(default_factory=list)
    notices: list[Message] = field(default_factory=list)
    readings: list[Understood] = field(default_factory=list)
    marks: dict[str, set[str]] = field(default_factory=dict)
    """The decimal marks that files have shown, by their delimiter."""
    tables: set[str] = field(default_factory=set)
    """The tables that the campaign has."""
    unread: list[str] = field(default_factory=list)
    """The files and sheets that were not read, other than on purpose."""

    headers: dict[tuple[str, str], str] = field(default_factory=dict)
    """Each column's own heading, by its file and Drawbar's name for it."""

    def read_as(self, file: str, header: str, meaning: Message) -> None:
        """Note how a column was understood; or, with no header, the whole file."""
        self.readings.append({"file": file, "header": header, "read_as": meaning, "row": 0})

    def read_rows_as(self, file: str, rows: Sequence[int], meaning: Message) -> None:
        """Note how some rows were understood, or why they were skipped."""
        header = Message("read.rows", rows=listed(rows), count=len(rows))
        self.readings.append({"file": file, "header": header, "read_as": meaning, "row": rows[0]})

    def understood(self) -> list[str]:
        """The readings of one file as lines: its columns, then its rows in order."""
        return [
            Message("read.line", place=reading["header"] or reading["file"], meaning=reading["read_as"]).text()
            for reading in sorted(self.readings, key=lambda reading: reading["row"])
        ]

    def raise_problems(self) -> None:
        if self.problems:
            raise InputError(self.problems, self.unread)


def once_each(notices: Iterable[Message]) -> list[Message]:
    """The warnings without repeats. Unknown columns that many logs share are listed only for the first of them.

    The lines passed over in several logs are counted together.
    """
    first: dict[str, Message] = {}
    for notice in notices:
        shared = notice.code in ("unknown_columns", "mapping_unused") and "/" in notice.values["file"]
        first.setdefault(notice.code + notice.values["names"] if shared else notice.dump(), notice)
    asides = [notice for notice in first.values() if notice.code == "lines_passed_over"]
    if len(asides) < 2:
        return list(first.values())
    count = sum(notice.values["count"] for notice in asides)
    told = Message("lines_passed_over_in_logs", count=count, logs=len(asides), first=asides[0])
    return [*(notice for notice in first.values() if notice.code != "lines_passed_over"), told]


def listed(items: Iterable[object]) -> str:
    """Rows or names as a message gives them: the first few, and how many more."""
    names = [str(item) for item in items]
    more = f" (+{len(names) - LISTED})" if len(names) > LISTED else ""
    return ", ".join(names[:LISTED]) + more


def refusal(file: str, fault: Message) -> InputError:
    """A problem that stops a whole file from being read."""
    return InputError([Problem(fault, file)])
