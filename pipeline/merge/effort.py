"""Effort curves: a locomotive's pull and its brake are each replaced, amended, cleared or kept."""

from collections.abc import Container, Iterable, Iterator

import numpy as np

from drawbar.pipeline.ingest.checks.rules import RULES_ONCE_MERGED, problem_of
from drawbar.pipeline.ingest.findings import origin_of
from drawbar.pipeline.ingest.rows import EffortColumn, EffortRow, LocomotiveRow, Row, cell_of, grouped, with_cells
from drawbar.pipeline.ingest.tables.values import cleared_by
from drawbar.pipeline.merge.ledger import Ledger, Replacement
from drawbar.pipeline.merge.rows import POWER, STEAM, lacking
from drawbar.pipeline.messages.message import Message
from drawbar.pipeline.messages.problems import Problem
from drawbar.pipeline.schema.inputs.columns import Table
from drawbar.pipeline.schema.inputs.fleet import EFFORT
from drawbar.pipeline.schema.names import id_key

PULLS: tuple[EffortColumn, ...] = ("drawbar_kgf", "tractive_kgf")
KINDS: tuple[tuple[EffortColumn, ...], ...] = (PULLS, ("brake_kgf",))
"""The columns within one kind are alternatives."""
FORCES = tuple(column for kind in KINDS for column in kind)
Curve = dict[float, EffortRow]
"""The rows that give one column for one locomotive, by speed."""


def curve_in(rows: list[EffortRow], column: EffortColumn) -> Curve:
    return {row["speed_kmh"]: row for row in rows if column in row and "speed_kmh" in row}


def _span(curve: Curve) -> Message:
    if len(curve) == 1:
        return Message("merge.speeds", speeds=list(curve))
    return Message("merge.speed_range", low=min(curve), high=max(curve))


def _row_problems(row: EffortRow, is_first: bool) -> Iterator[Problem]:
    """Once a locomotive is defined, a row with no force only keeps or clears, and needs no speed."""
    if row.get("faulty") or not (is_first or any(column in row for column in FORCES)):
        return
    yield from lacking(row, EFFORT)
    yield from (problem_of(row, fault) for fault in RULES_ONCE_MERGED["effort"](row))


def _kept_points(earlier: Curve, later: Curve, column: EffortColumn) -> Curve:
    """The earlier points that a later curve leaves out.

    Each falls in proportion as the restated points beside it fell, and none stands above the line between two of them.
    """
    speeds = sorted(later)
    forces = [later[speed][column] for speed in speeds]
    shares = [min(later[speed][column] / max(earlier[speed][column], 1e-9), 1) for speed in speeds]
    kept = {}
    for speed in earlier.keys() - later.keys():
        scaled = earlier[speed][column] * np.interp(speed, speeds, shares)
        ceiling = np.interp(speed, speeds, forces, left=np.inf, right=np.inf)
        kept[speed] = with_cells(earlier[speed], {column: float(min(scaled, ceiling))})
    return kept


class MergedEffort:
    """The merged effort table."""

    def __init__(self, ledger: Ledger) -> None:
        self.ledger = ledger
        self.by_id: dict[str, dict[EffortColumn, Curve]] = {}
        """Each locomotive's curves, by column."""

    def lay(self, rows: list[EffortRow], defined: Container[str]) -> None:
        """Merge one campaign's rows. `defined` has the locomotives of earlier campaigns."""
        for key, own in grouped(rows, "locomotive").items():
            self.ledger.problems["effort"] += [p for row in own for p in _row_problems(row, key not in defined)]
            for kind in KINDS:
                self._lay_kind(self.by_id.setdefault(key, {}), own, kind)

    def _lay_kind(
        self, curves: dict[EffortColumn, Curve], rows: list[EffortRow], kind: tuple[EffortColumn, ...]
    ) -> None:
        stated = {column: curve for column in kind if (curve := curve_in(rows, column))}
        if not stated and not any(column in cleared_by(row) for row in rows for column in kind):
            return
        for column in kind:
            earlier = curves.pop(column, {})
            if column in stated:
                self.ledger.restated("effort", rows[0]["locomotive"], column)
                curves[column] = self._lay_curve(earlier, stated[column], rows, column)
            elif earlier and stated:
                self._note(
                    "alternative_dropped", rows[0], column, Message("merge.cell", column=column, value=_span(earlier))
                )
            elif earlier:
                self._note("curve_cleared", rows[0], column, _span(earlier))

    def _lay_curve(self, earlier: Curve, later: Curve, rows: list[EffortRow], column: EffortColumn) -> Curve:
        """The curve after a later campaign: amended, if that gives only some of the earlier speeds, else replaced."""
        cleared = {row.get("speed_kmh") for row in rows if column in cleared_by(row)}
        if gone := sorted(speed for speed in earlier if speed in cleared):
            self._note("value_cleared", rows[0], column, Message("merge.speeds", speeds=gone))
        if None in cleared:
            earlier = {}
        earlier = {speed: row for speed, row in earlier.items() if speed not in cleared}
        if later.keys() < earlier.keys():
            kept = _kept_points(earlier, later, column)
            lowered = any(row[column] < earlier[speed][column] for speed, row in kept.items())
            self._note("curve_lowered" if lowered else "curve_amended", rows[0], column, _span(later))
            return dict(sorted((kept | later).items()))
        if earlier and (len(later) < len(earlier) or min(later) > min(earlier) or max(later) < max(earlier)):
            change = Message("merge.change", old=_span(earlier), new=_span(later))
            self._note("curve_shortened", rows[0], column, change)
        return later

    def _note(self, code: str, row: EffortRow, column: EffortColumn, detail: Message) -> None:
        self.ledger.note(Replacement(code, origin_of(row), "effort", row["locomotive"], column, detail))

    def _note_unused_power(self, locomotive: LocomotiveRow, curves: dict[EffortColumn, Curve]) -> None:
        """Warn of a power or steam dimensions that were stated after a curve, since the curve is still used."""
        pulls = [column for column in PULLS if column in curves]
        stated = [column for column in (*POWER.columns, *STEAM.columns) if column in locomotive]
        if not pulls or not stated:
            return
        latest = max(origin_of(locomotive, column) for column in stated)
        if latest.order > max(row["order"] for row in curves[pulls[0]].values()):
            self.ledger.note(Replacement("curve_kept", latest, "effort", locomotive["locomotive"], pulls[0]))

    def finish(self, locomotives: dict[str, LocomotiveRow]) -> list[EffortRow]:
        """A row for each locomotive and speed."""
        rows: dict[tuple[str, float], EffortRow] = {}
        for key, curves in self.by_id.items():
            self._note_unused_power(locomotives.get(key, {}), curves)
            for column, curve in curves.items():
                for speed, point in curve.items():
                    row = rows.setdefault((key, speed), with_cells(point, dict.fromkeys(FORCES)) | {"origins": {}})
                    row[column], row["origins"][column] = point[column], origin_of(point)
        return list(rows.values())


def curves_in(rows: Iterable[Row], table: Table) -> dict[tuple[str, int | None], list[Row]]:
    """The rows of `motors` or `notch_effort` by curve: by locomotive, and by notch if they have one."""
    curves: dict[tuple[str, int | None], list[Row]] = {}
    for row in rows:
        if all(column in row for column in table.key):
            curves.setdefault((id_key(cell_of(row, "locomotive")), cell_of(row, "notch")), []).append(row)
    return curves


def latest_curves(campaigns: Iterable[list[Row]], table: Table, ledger: Ledger) -> list[Row]:
    """Each curve of `motors` or `notch_effort` as the last campaign to give it has it. One that shrinks is noted."""
    latest, along = dict[tuple[str, int | None], list[Row]](), table.key[-1]
    for rows in campaigns:
        for key, later in curves_in(rows, table).items():
            name = cell_of(later[0], "locomotive") + (f" ({key[1]})" if key[1] else "")
            old, new = ([cell_of(row, along) for row in curve] for curve in (latest.get(key, later), later))
            ledger.restated(table.name, name, along)
            if min(new) > min(old) or max(new) < max(old):
                ledger.note(Replacement("range_narrowed", origin_of(later[0]), table.name, name, along))
            latest[key] = later
    return [row for curve in latest.values() for row in curve]
