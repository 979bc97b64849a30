"""Runs, trials and adhesion tests accumulate. A later campaign may exclude, keep or restore one by naming it."""

from collections import defaultdict
from collections.abc import Hashable, Iterable
from dataclasses import MISSING, fields, replace
from typing import TypeVar

from drawbar.pipeline.ingest.checks.rules import verdict_faults
from drawbar.pipeline.ingest.findings import origin_of
from drawbar.pipeline.ingest.rows import (
    VERDICT,
    Observation,
    cell_of,
    gives_verdict,
    is_incomplete,
    problem_at,
    set_cells,
    with_cells,
)
from drawbar.pipeline.merge.ledger import Ledger
from drawbar.pipeline.messages.message import Message
from drawbar.pipeline.messages.problems import Problem, nearest
from drawbar.pipeline.schema.inputs.columns import Table
from drawbar.pipeline.schema.inputs.records import AdhesionTest, Run, Trial
from drawbar.pipeline.schema.names import id_key

Row = TypeVar("Row", bound=Observation)

_DEFAULTS = {
    table: {item.name: item.default for item in fields(record) if item.default is not MISSING}
    for table, record in (("runs", Run), ("trials", Trial), ("adhesion", AdhesionTest))
}
"""What a blank cell stands for, so that a copy which spells it out is still a copy."""
_WHAT_A_RUN_MEASURED = {"log", "log_fault", "drawbar_kgf"}


def _laid_over(earlier: Observation, later: Observation) -> dict[str, object]:
    """The cells of a record's verdict, after a later row's. A verdict that changes does not keep its old reason."""
    exclude = later.get("exclude", False if later.get("keep") else earlier.get("exclude"))
    keep = later.get("keep", None if exclude else earlier.get("keep"))
    changed = (bool(exclude), bool(keep)) != (bool(earlier.get("exclude")), bool(earlier.get("keep")))
    reason = later.get("reason", None if changed else earlier.get("reason"))
    cells: dict[str, object] = {"exclude": exclude, "keep": keep, "reason": reason}
    is_news = (changed or reason != earlier.get("reason")) and later.get("campaign") != earlier.get("campaign")
    return cells | ({"judged_in": later.get("campaign")} if is_news else {})


class _Evidence:
    """One table's records so far. Those that are alike in all but their verdicts are copies, and share one."""

    def __init__(self, table: Table, ledger: Ledger) -> None:
        self._table, self._ledger, self._id = table, ledger, table.key[0]
        self._facts = [name for name in table.types if name not in (self._id, *VERDICT)]
        self._by_name = defaultdict[str, list[Observation]](list)

    def _fact(self, row: Observation, name: str) -> Hashable:
        cell = row.get(name, _DEFAULTS[self._table.name].get(name))
        return id_key(cell) if isinstance(cell, str) else cell

    def _identity(self, row: Observation) -> Hashable:
        return tuple(self._fact(row, name) for name in self._facts)

    def _copies(self, row: Observation) -> list[Observation]:
        namesakes = self._by_name[id_key(cell_of(row, self._id))]
        return [own for own in namesakes if self._identity(own) == self._identity(row)]

    def _full_name(self, row: Observation) -> str:
        return f"{row.get('campaign')}/{cell_of(row, self._id)}"

    def _lacks_evidence(self, row: Observation) -> bool:
        return self._table.name == "runs" and not row.keys() & _WHAT_A_RUN_MEASURED

    def _named_by(self, row: Observation) -> list[Observation]:
        """The earlier records with its name, as `R1` or as `spring/R1`, and with every other cell that it fills in."""
        name, stated = id_key(cell_of(row, self._id)), [fact for fact in self._facts if fact in row]
        return [
            own
            for own in self._by_name[name]
            if own["order"] < row["order"] and all(self._fact(own, fact) == self._fact(row, fact) for fact in stated)
        ]

    def _refuse(self, problems: Iterable[Problem]) -> None:
        self._ledger.problems[self._table.name] += problems

    def _judge(self, copies: list[Observation], row: Observation) -> None:
        for own in copies:
            set_cells(own, _laid_over(own, row))

    def _unknown(self, row: Observation) -> list[Problem]:
        """A row that gives more than a verdict was meant as a record of its own, and is refused for what it lacks."""
        name = cell_of(row, self._id)
        if row.get("lacking") and (not gives_verdict(row) or any(fact in row for fact in self._facts)):
            return [replace(problem, file=origin_of(row).path) for problem in row["lacking"]]
        known = (cell_of(own, self._id) for alike in self._by_name.values() for own in alike)
        return [problem_at(row, self._id, Message("verdict.unknown", cell=name, offer=nearest(name, known)))]

    def _take_verdict(self, row: Observation) -> bool:
        """Give its verdict to the record that a row only names. False if it is an excluded record of its own."""
        named = self._named_by(row) if gives_verdict(row) else []
        stands_alone = bool(row.get("exclude")) and not is_incomplete(self._table, row)
        if len(set(map(self._identity, named))) > 1:
            fault = Message("verdict.ambiguous", cell=cell_of(row, self._id), names=map(self._full_name, named))
            if stands_alone:
                self._ledger.warnings.append(Message("verdict_unplaced", why=problem_at(row, self._id, fault).said))
            else:
                self._refuse([problem_at(row, self._id, fault)])
            return not stands_alone
        if not named:
            self._refuse([] if stands_alone else self._unknown(row))
            return not stands_alone
        faults = list(verdict_faults(with_cells(row, {"outcome": named[0].get("outcome")})))
        self._refuse(problem_at(row, fault.column, fault.said) for fault in faults)
        if self._lacks_evidence(named[0]) and not _laid_over(named[0], row)["exclude"]:
            self._refuse([problem_at(row, self._id, Message("verdict.no_evidence", name=self._full_name(named[0])))])
        self._judge(self._copies(named[0]), row)
        return True

    def take(self, row: Observation) -> bool:
        """Whether the row is a record, and not just a verdict on one. A copy takes on its original's verdict."""
        if row.get("faulty") or self._id not in row:
            return True
        only_names = is_incomplete(self._table, row) or (gives_verdict(row) and self._lacks_evidence(row))
        if only_names and self._take_verdict(row):
            return False
        if copies := self._copies(row):
            self._judge(copies, row)
            set_cells(row, {name: copies[0].get(name) for name in VERDICT})
        for name in (cell_of(row, self._id), self._full_name(row)):
            self._by_name[id_key(name)].append(row)
        return True


def judged(rows: Iterable[Row], table: Table, ledger: Ledger) -> list[Row]:
    """All the campaigns' records in their order, each changed in place to have the last verdict on it."""
    evidence = _Evidence(table, ledger)
    return [row for row in rows if evidence.take(row)]
