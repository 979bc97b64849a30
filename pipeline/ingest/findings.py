"""What reading a campaign turns up, and the sizes that it refuses."""

import gzip
import re
import zipfile
import zlib
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from typing import Any, NamedTuple, TypedDict

from drawbar.pipeline.messages.message import Message
from drawbar.pipeline.messages.problems import InputError, Problem


class Origin(NamedTuple):
    """`order` is the campaign's place among those merged."""

    order: int
    campaign: str
    file: str
    row: int | None

    @property
    def path(self) -> str:
        return "/".join(filter(None, [self.campaign, self.file]))

    def __str__(self) -> str:
        return f"{self.path}, row {self.row}"

    def problem(self, column: str, message: str) -> Problem:
        return Problem(message, self.path, self.row, column)


def origin_of(row: Mapping[str, Any], column: str = "") -> Origin:
    """The row that last stated or cleared a cell; failing that, the last row that went into this one."""
    found: Origin | None = row.get("origins", {}).get(column)
    return found or Origin(row.get("order", 0), row.get("campaign") or "", row["file"], row.get("row"))


MB = 2**20
MAX_TABLE_BYTES = 50 * MB
MAX_WORKBOOK_UNPACKED_BYTES = 400 * MB
MAX_SHEET_CELLS = 30_000_000
MAX_LOG_BYTES = 20_000 * MB
MAX_ARCHIVE_BYTES = 50_000 * MB
MAX_ARCHIVE_FILES = 50_000
MAX_PACKING_RATIO = 200
MAX_LINE_BYTES = MB
UNPACKING_ERRORS = (gzip.BadGzipFile, EOFError, zlib.error, zipfile.BadZipFile)
LISTED = 20


class Understood(TypedDict):
    """How a column or a row was read."""

    file: str
    header: str
    read_as: str


@dataclass
class Findings:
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

    def read_as(self, file: str, header: str, meaning: str) -> None:
        self.readings.append({"file": file, "header": header, "read_as": meaning})

    def understood(self) -> list[str]:
        """The readings of one file as lines: its columns, then its rows in order."""

        def row_of(reading: Understood) -> int:
            found = re.match(r"rows? (\d+)", reading["header"])
            return int(found[1]) if found else 0

        return [f"{r['header'] or r['file']}: {r['read_as']}" for r in sorted(self.readings, key=row_of)]

    def raise_problems(self) -> None:
        if self.problems:
            raise InputError(self.problems, self.unread)


def once_each(notices: Iterable[Message]) -> list[Message]:
    """Unknown columns that many logs share are listed for the first of them."""
    first: dict[str, Message] = {}
    for notice in notices:
        shared = notice.code == "unknown_columns" and "/" in notice.values["file"]
        first.setdefault(notice.values["names"] if shared else notice.dump(), notice)
    return list(first.values())


def listed(items: Iterable[object]) -> str:
    """Rows or names as a message gives them: the first few, and how many more."""
    names = [str(item) for item in items]
    more = f" (+{len(names) - LISTED})" if len(names) > LISTED else ""
    return ", ".join(names[:LISTED]) + more


def refusal(file: str, message: str) -> InputError:
    """A problem that stops a whole file from being read."""
    return InputError([Problem(message, file)])


def check_size(file: str, size: int, limit: int, packed: int = 0) -> None:
    """Refuse a file past its limit, or one that unpacks to far more than real records do."""
    if size > limit:
        raise refusal(file, f"it holds {size / MB:,.0f} MB, past the limit of {limit // MB:,} MB. Split it.")
    if packed and size > max(MAX_PACKING_RATIO * packed, 100 * MB):
        raise refusal(
            file, f"it unpacks to over {MAX_PACKING_RATIO} times its size, which is the limit. Unpack it first."
        )
