"""Sets: the later rows name the members, and each keeps any count or control that it leaves blank."""

from dataclasses import replace
from typing import NamedTuple

from drawbar.pipeline.ingest.checks.rules import DEFINITION_RULES, filled, grouped, problem_at, problem_of
from drawbar.pipeline.ingest.findings import origin_of
from drawbar.pipeline.ingest.tables.reader import Stated
from drawbar.pipeline.ingest.tables.values import cleared_by
from drawbar.pipeline.merge.ledger import Ledger, Replacement, shown
from drawbar.pipeline.messages.problems import Problem
from drawbar.pipeline.schema.inputs.columns import Table
from drawbar.pipeline.schema.inputs.fleet import SETS, STEAM_DIMENSIONS
from drawbar.pipeline.schema.names import id_key


class Description(NamedTuple):
    """One way to describe a thing. Any of `columns` states it; those `along` mean little alone, but go with it."""

    columns: tuple[str, ...]
    along: tuple[str, ...] = ()

    def is_in(self, row: Stated) -> bool:
        return any(row.get(name) is not None for name in self.columns)


POWER, STEAM = Description(("power_kw",)), Description(STEAM_DIMENSIONS)
_ALTERNATIVES = {
    "sections": (Description(("ruling_grade_permille",)), Description(("from_km", "to_km"), ("line",))),
    "locomotives": (POWER, STEAM),
}


def lay_cells(earlier: Stated, later: Stated, table: Table, name: str, ledger: Ledger) -> Stated:
    """The later row, with the earlier value in each cell that it leaves blank. `name` is what notices call the row."""
    origin, cleared = origin_of(later), cleared_by(later)
    merged, origins = dict(later), dict(earlier.get("origins", {}))
    for column in table.columns:
        cell, before = column.name, earlier.get(column.name)
        if later.get(cell) is not None:
            origins[cell] = origin
            ledger.restated(table.name, name, cell)
        elif cell in cleared:
            origins[cell], merged[cell] = origin, None
            if before is not None and column.kind != "text":
                ledger.note(Replacement("value_cleared", origin, table.name, name, cell, shown(before)))
        else:
            merged[cell] = before
    return merged | {"origins": origins, "faulty": later.get("faulty") or earlier.get("faulty")}


def _drop_alternative(merged: Stated, later: Stated, table: Table, ledger: Ledger) -> None:
    """A row that describes a thing in one way only takes away the other way."""
    ways, name, origin = _ALTERNATIVES[table.name], later[table.key[0]], origin_of(later)
    if not any(way.is_in(later) for way in ways):
        return
    for way in ways:
        if way.is_in(later) or not way.is_in(merged):
            continue
        kept = [cell for cell in (*way.along, *way.columns) if merged[cell] is not None and later.get(cell) is None]
        detail = ", ".join(f"{cell} {shown(merged[cell])}" for cell in kept)
        ledger.note(Replacement("alternative_dropped", origin, table.name, name, way.columns[0], detail))
        merged |= dict.fromkeys(kept)
        merged["origins"] |= dict.fromkeys(kept, origin)


def lacking(row: Stated, table: Table) -> list[Problem]:
    """The required cells that a row is without: as the reader put it, where its files are at hand."""
    blank = [column.name for column in table.columns if column.required and row.get(column.name) is None]
    if not blank:
        return []
    if row.get("lacking") and not set(blank) & set(cleared_by(row)):
        return [replace(problem, file=origin_of(row).path) for problem in row["lacking"]]
    return [
        problem_at(row, name, "it is blank, and cannot be none. Fill it in.")
        if name in cleared_by(row)
        else problem_at(
            row, name, f"it is blank, and no earlier campaign gives it for '{row[table.key[0]]}'. Fill it in."
        )
        for name in blank
    ]


class Definitions:
    """The merged rows of a table that has one row for each id."""

    def __init__(self, table: Table, ledger: Ledger) -> None:
        self.table, self.ledger = table, ledger
        self.by_id: dict[str, Stated] = {}
        self._nameless: list[Stated] = []

    def lay(self, rows: list[Stated]) -> None:
        for row in rows:
            if (name := row[self.table.key[0]]) is None:
                self._nameless.append(row)
                continue
            earlier = self.by_id.get(id_key(name), {})
            if earlier.get("order") == row["order"]:
                earlier = {}  # A repeat within one campaign, which the reader refuses.
            merged = self.by_id[id_key(name)] = lay_cells(earlier, row, self.table, name, self.ledger)
            if earlier:
                _drop_alternative(merged, row, self.table, self.ledger)
            self._judge(merged, is_first=not earlier)

    def _judge(self, merged: Stated, is_first: bool) -> None:
        """A row must be whole after every campaign. Cells that clash may still be mended by a later one."""
        if merged["faulty"]:
            return
        problems, clashes = lacking(merged, self.table), []
        faults = [] if problems else DEFINITION_RULES[self.table.name](filled(merged))
        for fault in faults:
            if fault.against and not is_first:
                clashes.append(problem_of(merged, fault))
            else:
                problems.append(problem_of(merged, fault))
        self.ledger.problems[self.table.name] += problems
        merged["clashes"], merged["faulty"] = clashes, bool(problems)

    def finish(self) -> list[Stated]:
        rows = list(self.by_id.values())
        self.ledger.problems[self.table.name] += [problem for row in rows for problem in row.get("clashes", [])]
        return rows + self._nameless


def control_of(row: Stated) -> str:
    return str(row.get("control") or "multiple")


def _same_class(one: Stated, other: Stated) -> bool:
    return id_key(one["locomotive"] or "") == id_key(other["locomotive"] or "")


def _pair(earlier: list[Stated], later: list[Stated]) -> tuple[list[Stated], list[Stated]]:
    """The earlier row for each later one, or an empty one; and those left over.

    A class may both lead and help, so rows of the same control are paired first.
    """
    spare, paired = list(earlier), [Stated() for _ in later]
    for by_control in (True, False):
        for index, row in enumerate(later):
            options = [old for old in spare if _same_class(old, row)]
            if by_control:
                options = [old for old in options if control_of(old) == control_of(row)]
            if options and not paired[index]:
                paired[index] = spare.pop(spare.index(options[0]))
    return paired, spare


class Sets:
    """The merged sets table."""

    def __init__(self, ledger: Ledger) -> None:
        self.ledger = ledger
        self.by_id: dict[str, list[Stated]] = {}

    def lay(self, rows: list[Stated]) -> None:
        for key, later in grouped(rows, "set").items():
            name = later[0]["set"]
            paired, spare = _pair(self.by_id.get(key, []), later)
            self._refuse_doubtful_counts(paired, later)
            self.by_id[key] = members = [
                lay_cells(old, row, SETS, f"{name}, {row['locomotive']}", self.ledger)
                for old, row in zip(paired, later, strict=True)
            ]
            if spare:
                gone = ", ".join(f"{old.get('count') or 1:g} × {old['locomotive']}" for old in spare)
                self.ledger.note(Replacement("members_dropped", origin_of(later[0]), "sets", name, "locomotive", gone))
            if all(control_of(row) == "helper" and not row["faulty"] for row in members):
                message = f"set '{name}' has only helpers. Add its leading locomotive."
                self.ledger.problems["sets"].append(problem_at(later[0], "control", message))

    def _refuse_doubtful_counts(self, paired: list[Stated], later: list[Stated]) -> None:
        """A class that gains a row may have been split, and to keep its count would then add locomotives."""
        added = [row for old, row in zip(paired, later, strict=True) if not old]
        for old, row in zip(paired, later, strict=True):
            keeps = row.get("count") is None and "count" not in cleared_by(row)
            if keeps and (old.get("count") or 1) > 1 and any(_same_class(row, new) for new in added):
                message = (
                    f"it is blank, and '{row['locomotive']}' now has more rows in this set than in "
                    f"{origin_of(old).path}, which counts {old['count']:g}. Give the count."
                )
                self.ledger.problems["sets"].append(problem_at(row, "count", message))

    def finish(self) -> list[Stated]:
        return [row for members in self.by_id.values() for row in members]
