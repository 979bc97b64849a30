"""Where two profiles differ, however each is cut into stretches, and the sections that lie there."""

from collections import defaultdict
from collections.abc import Iterable, Iterator
from typing import NamedTuple

import numpy as np

from drawbar.pipeline.compare.snapshot import Cells, Snapshot, Unmatched
from drawbar.pipeline.physics.arrays import Array

_FEATURES = ("grade_permille", "curve_radius_m", "tunnel")
_SHORTEST_KM = 1e-4
"""Anything shorter is the rounding of two kilometres that are the same."""


class TrackChange(NamedTuple):
    """A stretch on which one `column` of the profile differs. Straight track and open air are 0, and no track NaN."""

    line: str
    from_km: float
    to_km: float
    column: str
    old: float
    new: float


def _features_at(rows: list[Cells], km: Array) -> Array:
    """As (feature, place). NaN where no stretch lies."""
    found = np.full((len(_FEATURES), len(km)), np.nan)
    for row in rows:
        first, last = np.searchsorted(km, [row["from_km"], row["to_km"]])
        found[:, first:last] = [[row["grade_permille"] or 0], [abs(row["curve_radius_m"] or 0)], [row["tunnel"] or 0]]
    return found


def track_changes(profile: Unmatched) -> Iterator[TrackChange]:
    """From the stretches that only one side has. Track that is new or gone is a change of grade alone."""
    by_line = defaultdict[str, Unmatched](lambda: Unmatched([], []))
    for side, rows in enumerate(profile):
        for row in rows:
            by_line[row["line"]][side].append(row)
    for line, own in by_line.items():
        edges = np.array(sorted(own.values("from_km") | own.values("to_km")))
        before, after = (_features_at(rows, (edges[:-1] + edges[1:]) / 2) for rows in own)
        differs = np.abs(before - after) > 1e-6
        differs[0] |= np.isnan(before[0]) != np.isnan(after[0])
        for feature, place in np.argwhere(differs & (np.diff(edges) > _SHORTEST_KM)).tolist():
            figures = before[feature, place], after[feature, place]
            yield TrackChange(line, edges[place], edges[place + 1], _FEATURES[feature], *map(float, figures))


def sections_over(railway: Snapshot, stretches: Iterable[tuple[str, float, float]]) -> set[str]:
    """The sections that overlap any of these stretches, each a line with two of its kilometres."""
    by_line, found = defaultdict(list), set[str]()
    for line, *ends in stretches:
        by_line[line].append(ends)
    spans = {line: np.array(own).T for line, own in by_line.items()}
    for row in railway.rows("sections") if spans else ():
        if row["line"] in spans and None not in (ends := [row["from_km"], row["to_km"]]):
            starts_km, ends_km = spans[row["line"]]
            if ((starts_km < max(ends) - _SHORTEST_KM) & (ends_km > min(ends) + _SHORTEST_KM)).any():
                found.add(row["section"])
    return found
