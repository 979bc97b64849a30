"""The `curves` and `tunnels` tables, laid over the profile. They stay, whatever a later profile's columns say."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from itertools import pairwise
from typing import Literal

import numpy as np

from drawbar.pipeline.ingest.chart.kilometres import TOLERANCE_KM, KilometreCell, LineKilometres, where
from drawbar.pipeline.ingest.findings import Findings, origin_of
from drawbar.pipeline.ingest.rows import ChartRow, ProfileRow, cell_of, problem_at, set_cells, with_cells
from drawbar.pipeline.merge.ledger import Ledger, Replacement
from drawbar.pipeline.merge.profile import REMOVED, KilometreRange, LineProfile, joined, kilometres, over, span_of
from drawbar.pipeline.messages.message import Message


@dataclass(frozen=True)
class Feature:
    """A table, the profile's column that it fills, and the value that each of its rows gives that."""

    table: Literal["curves", "tunnels"]
    column: str
    value_of: Callable[[ChartRow], float | bool]

    def severity(self, row: ChartRow) -> float:
        """0 for straight or open track, and more for a sharper curve."""
        value = cell_of(row, self.column)
        return 1 / abs(value) if value else 0.0


LAID_OVER = (
    Feature("curves", "curve_radius_m", lambda row: cell_of(row, "curve_radius_m")),
    Feature("tunnels", "tunnel", lambda row: not row.get("removed")),
)


def _placed(row: ChartRow, feature: Feature, line: LineKilometres, findings: Findings) -> ChartRow:
    """The row between true distances, with the profile's column filled. Its ends may come in either order."""
    ends = line.bounds(KilometreCell(row, "from_km"), findings)
    if "to_km" not in row:
        ends = ends[0], round(ends[1] + row["length_m"] / 1000, 9)
    else:
        both = (*ends, *line.bounds(KilometreCell(row, "to_km"), findings))
        ends = min(both), max(both)
    return with_cells(over(row, KilometreRange(*ends)), {feature.column: feature.value_of(row)})


def _resolved(rows: list[ChartRow], feature: Feature) -> list[ChartRow]:
    """The rows cut so that none overlap. The later campaign's wins, and within one campaign the more severe."""
    edges = np.unique([span_of(row) for row in rows])
    ranked, whose = sorted(rows, key=lambda row: (row["order"], feature.severity(row))), np.full(len(edges) - 1, -1)
    for index, row in enumerate(ranked):
        whose[slice(*edges.searchsorted(span_of(row)))] = index
    pieces = zip(whose, pairwise(edges.tolist()), strict=True)
    return [over(ranked[index], KilometreRange(*span)) for index, span in pieces if index >= 0]


def _laid_on(stretches: list[ProfileRow], rows: list[ChartRow], feature: Feature) -> Iterator[ProfileRow]:
    """The stretches with the rows' values. A row wins over an earlier campaign's profile, or else if more severe."""
    laid = LineProfile(_resolved(rows, feature))
    for stretch in stretches:
        for part, row in laid.under(span_of(stretch)):
            piece = over(stretch, part)
            if row and (row["order"] > stretch["order"] or feature.severity(row) > feature.severity(stretch)):
                set_cells(piece, {feature.column: cell_of(row, feature.column) or None})
            yield piece


def _note_removals(
    stretches: list[ProfileRow], rows: list[ChartRow], feature: Feature, line: LineKilometres, ledger: Ledger
) -> None:
    """Warn of the kilometres in which a campaign takes away an earlier one's curves or tunnels."""
    had = [row for row in (*stretches, *rows) if feature.severity(row)]
    for order in {row["order"] for row in rows if not feature.severity(row)}:
        earlier = LineProfile([row for row in had if row["order"] < order])
        clearing = [row for row in _resolved(rows, feature) if row["order"] == order and not feature.severity(row)]
        if spans := [part for row in clearing for part, old in earlier.under(span_of(row)) if old]:
            code, detail = REMOVED[feature.column], kilometres(spans, line.chainage)
            ledger.note(
                Replacement(code, origin_of(clearing[0]), "profile", clearing[0]["line"], feature.column, detail)
            )


def _check_on_profile(stretches: list[ProfileRow], rows: list[ChartRow], findings: Findings) -> None:
    """Warn of rows beyond the profile, which may yet be extended. Refuse a file with no row on it."""
    extents = joined(map(span_of, stretches))

    def is_off(row: ChartRow) -> bool:
        return not any(row["from_km"] < end - TOLERANCE_KM and row["to_km"] > start for start, end in extents)

    for order in sorted({row["order"] for row in rows}):
        own = [row for row in rows if row["order"] == order]
        off = list(filter(is_off, own))
        if len(off) == len(own):
            findings.problems.append(problem_at(own[0], "from_km", Message("chart.all_off_profile")))
        elif off:
            findings.notices.append(Message("off_profile", **where(off[0]), count=len(off), row=off[0]["row"]))


def with_feature(
    stretches: list[ProfileRow], rows: Sequence[ChartRow], feature: Feature, line: LineKilometres, ledger: Ledger
) -> list[ProfileRow]:
    """One line's stretches, split wherever one of its curves or tunnels begins or ends."""
    with ledger.finding(feature.table) as findings:
        placed = [_placed(row, feature, line, findings) for row in rows]
        _check_on_profile(stretches, placed, findings)
    _note_removals(stretches, placed, feature, line, ledger)
    return list(_laid_on(stretches, placed, feature))
