"""The `curves` and `tunnels` tables, laid over the profile. They stay, whatever a later profile's columns say."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from drawbar.pipeline.ingest.chart.kilometres import TOLERANCE_KM, Kilometres, Place, where
from drawbar.pipeline.ingest.checks.rules import problem_at
from drawbar.pipeline.ingest.findings import Findings, origin_of
from drawbar.pipeline.ingest.tables.reader import Stated
from drawbar.pipeline.merge.ledger import Ledger, Replacement
from drawbar.pipeline.merge.profile import REMOVED, KilometreRange, LineProfile, joined, kilometres, over, span_of
from drawbar.pipeline.messages.message import Message


@dataclass(frozen=True)
class Feature:
    """A table, the profile's column that it fills, and the value that each of its rows gives that."""

    table: str
    column: str
    value_of: Callable[[Stated], float | bool]

    def severity(self, row: Stated) -> float:
        """0 for straight or open track, and more for a sharper curve."""
        return 1 / abs(row[self.column]) if row.get(self.column) else 0.0


LAID_OVER = (
    Feature("curves", "curve_radius_m", lambda row: row["curve_radius_m"]),
    Feature("tunnels", "tunnel", lambda row: not row.get("removed")),
)


def _placed(row: Stated, feature: Feature, line: Kilometres, findings: Findings) -> Stated:
    """A curve or a tunnel is the same from either end, so those may come in either order."""
    ends = line.bounds(Place(row, "from_km"), findings)
    if row.get("to_km") is None:
        ends = ends[0], round(ends[1] + row["length_m"] / 1000, 9)
    else:
        both = (*ends, *line.bounds(Place(row, "to_km"), findings))
        ends = min(both), max(both)
    return over(row, KilometreRange(*ends)) | {feature.column: feature.value_of(row)}


def _resolved(rows: list[Stated], feature: Feature) -> list[Stated]:
    """With no overlaps: the later campaign's row stands, and within one campaign the more severe."""
    edges = np.unique([span_of(row) for row in rows])
    ranked, whose = sorted(rows, key=lambda row: (row["order"], feature.severity(row))), np.full(len(edges) - 1, -1)
    for index, row in enumerate(ranked):
        whose[slice(*edges.searchsorted(span_of(row)))] = index
    pieces = zip(whose, pairwise(edges.tolist()), strict=True)
    return [over(ranked[index], KilometreRange(*span)) for index, span in pieces if index >= 0]


def _laid_on(stretches: list[Stated], rows: list[Stated], feature: Feature) -> Iterator[Stated]:
    """Against a profile of an earlier campaign the table stands. Otherwise the more severe does."""
    laid = LineProfile(_resolved(rows, feature))
    for stretch in stretches:
        for part, row in laid.under(span_of(stretch)):
            stands = row and (row["order"] > stretch["order"] or feature.severity(row) > feature.severity(stretch))
            yield over(stretch, part) | ({feature.column: row[feature.column] or None} if stands else {})


def _note_removals(
    stretches: list[Stated], rows: list[Stated], feature: Feature, line: Kilometres, ledger: Ledger
) -> None:
    had = [row for row in (*stretches, *rows) if row.get(feature.column)]
    for order in {row["order"] for row in rows if not row[feature.column]}:
        earlier = LineProfile([row for row in had if row["order"] < order])
        clearing = [row for row in _resolved(rows, feature) if row["order"] == order and not row[feature.column]]
        if spans := [part for row in clearing for part, old in earlier.under(span_of(row)) if old]:
            code, detail = REMOVED[feature.column], kilometres(spans, line.chainage)
            ledger.note(
                Replacement(code, origin_of(clearing[0]), "profile", clearing[0]["line"], feature.column, detail)
            )


def _check_on_profile(stretches: list[Stated], rows: list[Stated], findings: Findings) -> None:
    """One beyond the ends may await a longer profile. A whole file of them has other kilometres than the profile."""
    extents = joined(map(span_of, stretches))

    def is_off(row: Stated) -> bool:
        return not any(row["from_km"] < end - TOLERANCE_KM and row["to_km"] > start for start, end in extents)

    for order in sorted({row["order"] for row in rows}):
        own = [row for row in rows if row["order"] == order]
        off = list(filter(is_off, own))
        if len(off) == len(own):
            message = "no row lies on the profile of its line. Are the kilometres in another unit, or of another line?"
            findings.problems.append(problem_at(own[0], "from_km", message))
        elif off:
            findings.notices.append(Message("off_profile", **where(off[0]), count=len(off), row=off[0]["row"]))


def with_feature(
    stretches: list[Stated], rows: list[Stated], feature: Feature, line: Kilometres, ledger: Ledger
) -> list[Stated]:
    """One line's stretches, split wherever one of its curves or tunnels begins or ends."""
    with ledger.finding(feature.table) as findings:
        placed = [_placed(row, feature, line, findings) for row in rows]
        _check_on_profile(stretches, placed, findings)
    _note_removals(stretches, placed, feature, line, ledger)
    return list(_laid_on(stretches, placed, feature))
