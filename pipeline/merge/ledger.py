"""What laying campaigns over one another turns up: faults, and earlier values that were taken away."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field
from typing import NamedTuple

from drawbar.pipeline.ingest.findings import Findings, Origin
from drawbar.pipeline.messages.message import Message, verbatim
from drawbar.pipeline.messages.problems import Problem
from drawbar.pipeline.schema.names import id_key


class Replacement(NamedTuple):
    """An earlier value that a campaign changed or took away. `code` is that of the warning, and `name` the row's."""

    code: str
    origin: Origin
    table: str
    name: str
    column: str
    detail: Message | None = None

    @property
    def item(self) -> Message | str:
        return Message("merge.item", name=self.name, detail=self.detail) if self.detail else self.name


def shown(value: object) -> Message:
    """A cell or a setting as a warning shows it."""
    if value is None:
        return Message("merge.none")
    if isinstance(value, float | int):
        return Message("merge.figure", value=value)
    return verbatim("…" if isinstance(value, list) else str(value))


def first_few(items: Sequence[Message], count: int) -> list[Message]:
    """The first `count` items, and then how many more there are."""
    return [*items[:count], verbatim(f"… +{len(items) - count}")] if len(items) > count else list(items)


@dataclass
class Ledger:
    """The faults and warnings of one merge."""

    problems: dict[str, list[Problem]] = field(default_factory=lambda: defaultdict(list))
    """By table."""
    changes: dict[tuple[str, str, str], list[Replacement]] = field(default_factory=lambda: defaultdict(list))
    """By table, id and column."""
    warnings: list[Message] = field(default_factory=list)
    """Those that are not of a `Replacement`."""

    @contextmanager
    def finding(self, table: str) -> Iterator[Findings]:
        """`Findings` for a chart's checks to fill. Its problems are then filed under `table`."""
        findings = Findings()
        yield findings
        self.problems[table] += findings.problems
        self.warnings += findings.notices

    def note(self, change: Replacement) -> None:
        self.changes[change.table, id_key(change.name), change.column].append(change)

    def restated(self, table: str, name: str, column: str) -> None:
        """Drop the warnings about a cell, since a later campaign has given it a value again."""
        self.changes.pop((table, id_key(name), column), None)

    def notices(self) -> list[Message]:
        """One for each kind of change that a campaign made to a column, however many rows it touched. Latest first."""
        alike: dict[tuple[int, str, str, str], list[Replacement]] = defaultdict(list)
        for changes in self.changes.values():
            for change in changes:
                alike[change.origin.order, change.code, change.table, change.column].append(change)
        return [_notice(alike[key]) for key in sorted(alike, key=lambda key: -key[0])] + self.warnings


def _notice(changes: list[Replacement]) -> Message:
    first, items = changes[0], [change.item for change in changes]
    values = {"campaign": first.origin.campaign, "file": first.origin.file, "column": first.column, "items": items}
    if first.table == "sections" and len(changes) == 1:
        values["section"] = first.name
    return Message(first.code, **values)
