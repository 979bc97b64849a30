"""Tables merged row by row: sections, locomotives, car types and sets. A blank changes nothing."""

from dataclasses import replace
from typing import Generic, NamedTuple

from drawbar.pipeline.ingest.checks.rules import RULES_ONCE_MERGED, problem_of
from drawbar.pipeline.ingest.findings import origin_of
from drawbar.pipeline.ingest.rows import (
    Row,
    SetRow,
    StatedRow,
    cell_of,
    grouped,
    problem_at,
    set_cells,
    with_cells,
)
from drawbar.pipeline.ingest.tables.values import cleared_by
from drawbar.pipeline.merge.ledger import Ledger, Replacement, shown
from drawbar.pipeline.messages.message import Message, verbatim
from drawbar.pipeline.messages.problems import Problem
from drawbar.pipeline.schema.inputs.columns import Table
from drawbar.pipeline.schema.inputs.fleet import SETS, STEAM_DIMENSIONS
from drawbar.pipeline.schema.names import id_key


class Alternative(NamedTuple):
    """One of two ways to describe a section or a locomotive. Any of `columns` chooses it; `along` go with them."""

    columns: tuple[str, ...]
    along: tuple[str, ...] = ()

    def is_in(self, row: StatedRow) -> bool:
        return any(name in row for name in self.columns)


POWER, STEAM = Alternative(("power_kw",)), Alternative(STEAM_DIMENSIONS)
_ALTERNATIVES = {
    "sections": (Alternative(("ruling_grade_permille",)), Alternative(("from_km", "to_km"), ("line",))),
    "locomotives": (POWER, STEAM),
}


def _lay_cells(earlier: StatedRow, later: Row, table: Table, name: str, ledger: Ledger) -> Row:
    """The later row, with the earlier value in each cell that it leaves blank. `name` is what warnings call the row."""
    origin, cleared = origin_of(later), cleared_by(later)
    merged = with_cells(later, {})
    merged["origins"] = origins = dict(earlier.get("origins", {}))
    merged["faulty"] = bool(later.get("faulty") or earlier.get("faulty"))
    for column in table.columns:
        before = earlier.get(column.name)
        if column.name in later:
            origins[column.name] = origin
            ledger.restated(table.name, name, column.name)
        elif column.name in cleared:
            origins[column.name] = origin
            if before is not None and column.kind != "text":
                ledger.note(Replacement("value_cleared", origin, table.name, name, column.name, shown(before)))
        else:
            set_cells(merged, {column.name: before})
    return merged


def _drop_alternative(merged: StatedRow, later: StatedRow, table: Table, ledger: Ledger) -> None:
    """If the later row uses only one `Alternative`, blank the other's cells in the merged row."""
    ways, name, origin = _ALTERNATIVES.get(table.name, ()), cell_of(later, table.key[0]), origin_of(later)
    if not any(way.is_in(later) for way in ways):
        return
    for way in ways:
        if way.is_in(later) or not way.is_in(merged):
            continue
        kept = [cell for cell in (*way.along, *way.columns) if cell in merged and cell not in later]
        cells = [Message("merge.cell", column=cell, value=shown(merged.get(cell))) for cell in kept]
        detail = Message("list", items=cells)
        ledger.note(Replacement("alternative_dropped", origin, table.name, name, way.columns[0], detail))
        set_cells(merged, dict.fromkeys(kept))
        merged["origins"] |= dict.fromkeys(kept, origin)


def lacking(row: StatedRow, table: Table) -> list[Problem]:
    """A problem for each required cell that a row lacks: the reader's own, if the campaign has just been read."""
    blank = [column.name for column in table.columns if column.required and column.name not in row]
    if not blank:
        return []
    if row.get("lacking") and not set(blank) & set(cleared_by(row)):
        return [replace(problem, file=origin_of(row).path) for problem in row["lacking"]]
    never_given = Message("merge.never_given", name=cell_of(row, table.key[0]))
    return [
        problem_at(row, name, Message("merge.cannot_clear") if name in cleared_by(row) else never_given)
        for name in blank
    ]


class MergedRows(Generic[Row]):
    """The merged rows of a table that has one row for each id."""

    def __init__(self, table: Table, ledger: Ledger) -> None:
        self.table, self.ledger = table, ledger
        self.by_id: dict[str, Row] = {}
        self._nameless: list[Row] = []
        self._clashes: dict[str, list[Problem]] = {}
        """Between the cells of each row, by its id. They are reported last, since a later campaign may mend them."""

    def lay(self, rows: list[Row]) -> None:
        """Merge one campaign's rows."""
        for row in rows:
            if (name := cell_of(row, self.table.key[0])) is None:
                self._nameless.append(row)
                continue
            key = id_key(name)
            earlier = self.by_id.get(key, StatedRow())
            if earlier.get("order") == row["order"]:
                earlier = {}  # A repeat within one campaign, which the reader refuses.
            merged = self.by_id[key] = _lay_cells(earlier, row, self.table, name, self.ledger)
            if earlier:
                _drop_alternative(merged, row, self.table, self.ledger)
            self._clashes[key] = [] if merged["faulty"] else self._check(merged, is_first=not earlier)

    def _check(self, merged: Row, is_first: bool) -> list[Problem]:
        """Refuse a row that is not whole, and return the clashes that a later campaign may still mend."""
        problems, clashes = lacking(merged, self.table), []
        faults = [] if problems else RULES_ONCE_MERGED[self.table.name](merged)
        for fault in faults:
            if fault.against and not is_first:
                clashes.append(problem_of(merged, fault))
            else:
                problems.append(problem_of(merged, fault))
        self.ledger.problems[self.table.name] += problems
        merged["faulty"] = bool(problems)
        return clashes

    def finish(self) -> list[Row]:
        self.ledger.problems[self.table.name] += [problem for own in self._clashes.values() for problem in own]
        return [*self.by_id.values(), *self._nameless]


def control_of(row: SetRow) -> str:
    return row.get("control", "multiple")


def _same_class(one: SetRow, other: SetRow) -> bool:
    return id_key(one.get("locomotive", "")) == id_key(other.get("locomotive", ""))


def _pair(earlier: list[SetRow], later: list[SetRow]) -> tuple[list[SetRow], list[SetRow]]:
    """The earlier row for each later one, or an empty one; and those left over.

    A class may both lead and help, so rows of the same control are paired first.
    """
    spare, paired = list(earlier), [SetRow() for _ in later]
    for by_control in (True, False):
        for index, row in enumerate(later):
            options = [old for old in spare if _same_class(old, row)]
            if by_control:
                options = [old for old in options if control_of(old) == control_of(row)]
            if options and not paired[index]:
                paired[index] = spare.pop(spare.index(options[0]))
    return paired, spare


class MergedSets:
    """The merged sets. The later rows name the members, and each keeps any count or control that it leaves blank."""

    def __init__(self, ledger: Ledger) -> None:
        self.ledger = ledger
        self.by_id: dict[str, list[SetRow]] = {}

    def lay(self, rows: list[SetRow]) -> None:
        for key, later in grouped(rows, "set").items():
            name = later[0]["set"]
            paired, spare = _pair(self.by_id.get(key, []), later)
            self._refuse_doubtful_counts(paired, later)
            self.by_id[key] = members = [
                _lay_cells(old, row, SETS, f"{name}, {row.get('locomotive')}", self.ledger)
                for old, row in zip(paired, later, strict=True)
            ]
            if spare:
                gone = verbatim(", ".join(f"{old.get('count', 1):g} × {old.get('locomotive')}" for old in spare))
                self.ledger.note(Replacement("members_dropped", origin_of(later[0]), "sets", name, "locomotive", gone))
            if all(control_of(row) == "helper" and not row["faulty"] for row in members):
                fault = Message("merge.only_helpers", set=name)
                self.ledger.problems["sets"].append(problem_at(later[0], "control", fault))

    def _refuse_doubtful_counts(self, paired: list[SetRow], later: list[SetRow]) -> None:
        """Refuse a blank count of a class that gains a row: it may have been split, and the old count be too many."""
        added = [row for old, row in zip(paired, later, strict=True) if not old]
        for old, row in zip(paired, later, strict=True):
            keeps = "count" not in row and "count" not in cleared_by(row)
            if keeps and old.get("count", 1) > 1 and any(_same_class(row, new) for new in added):
                fault = Message(
                    "merge.count_unstated",
                    locomotive=row.get("locomotive"),
                    origin=origin_of(old).path,
                    units=old["count"],
                )
                self.ledger.problems["sets"].append(problem_at(row, "count", fault))

    def finish(self) -> list[SetRow]:
        return [row for members in self.by_id.values() for row in members]
