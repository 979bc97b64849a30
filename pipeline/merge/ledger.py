"""What laying campaigns over one another turns up: faults, and earlier values that were taken away."""

from collections import defaultdict
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from drawbar.pipeline.ingest.findings import Findings, Origin
from drawbar.pipeline.messages.message import Message
from drawbar.pipeline.messages.problems import Problem
from drawbar.pipeline.schema.names import id_key


class Replacement(NamedTuple):
    """`code` is that of its notice. `detail` has only figures and names, so that it reads alike in any language."""

    code: str
    origin: Origin
    table: str
    name: str
    column: str
    detail: str = ""

    @property
    def item(self) -> str:
        return f"{self.name} ({self.detail})" if self.detail else self.name


def shown(value: Any) -> str:
    """A cell as a notice shows it."""
    if value is None:
        return "none"
    if isinstance(value, bool):
        return str(int(value))
    if isinstance(value, float | int):
        return f"{value:.7g}"
    return "…" if isinstance(value, list) else str(value)


@dataclass
class Ledger:
    problems: dict[str, list[Problem]] = field(default_factory=lambda: defaultdict(list))
    """By table."""
    changes: dict[tuple[str, str, str], list[Replacement]] = field(default_factory=lambda: defaultdict(list))
    """By table, id and column."""
    said: list[Message] = field(default_factory=list)

    @contextmanager
    def finding(self, table: str) -> Iterator[Findings]:
        findings = Findings()
        yield findings
        self.problems[table] += findings.problems
        self.said += findings.notices

    def note(self, change: Replacement) -> None:
        self.changes[change.table, id_key(change.name), change.column].append(change)

    def restated(self, table: str, name: str, column: str) -> None:
        """A value that is given again is no longer missed."""
        self.changes.pop((table, id_key(name), column), None)

    def notices(self) -> list[Message]:
        """One for each kind of change that a campaign made to a column, however many rows it touched. Latest first."""
        alike: dict[tuple[int, str, str, str], list[Replacement]] = defaultdict(list)
        for changes in self.changes.values():
            for change in changes:
                alike[change.origin.order, change.code, change.table, change.column].append(change)
        return [_notice(alike[key]) for key in sorted(alike, key=lambda key: -key[0])] + self.said


def _notice(changes: list[Replacement]) -> Message:
    first, items = changes[0], "; ".join(change.item for change in changes)
    values = {"campaign": first.origin.campaign, "file": first.origin.file, "column": first.column, "items": items}
    if first.table == "sections" and len(changes) == 1:
        values["section"] = first.name
    return Message(first.code, **values)
