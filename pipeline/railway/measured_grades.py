"""A line's chart with the grades that trains measured laid over it."""

from collections.abc import Iterable
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from drawbar.pipeline.physics.arrays import Array
from drawbar.pipeline.physics.track import Track
from drawbar.pipeline.schema.outputs.fitted import MeasuredGrade

_SAME_PERMILLE = 0.02
_SAME_PLACE_M = 1e-3


class GradeError(NamedTuple):
    """The true grade less the chart's, going forward between two true distances, where the chart has that grade."""

    line: str
    start_m: float
    end_m: float
    chart_permille: float
    error_permille: float


def mean_grades(track: Track, start_m: Array, end_m: Array) -> Array:
    """The chart's mean grade between each pair of positions, in ‰, without the curves."""
    low, high = (np.interp(place, track.edges_m, track.heights_m) for place in (start_m, end_m))
    return np.asarray(1000 * (high - low) / (end_m - start_m))


def still_charted(track: Track, errors: list[GradeError]) -> Array:
    """A mask of the errors that were found on this very chart. Where the track has changed they no longer hold."""
    start_m, end_m, chart = np.array([error[1:4] for error in errors]).reshape(-1, 3).T
    within = (start_m > track.edges_m[0] - _SAME_PLACE_M) & (end_m < track.edges_m[-1] + _SAME_PLACE_M)
    return np.asarray(within & (np.abs(mean_grades(track, start_m, end_m) - chart) < _SAME_PERMILLE))


def corrected(track: Track, errors: list[GradeError]) -> Track:
    """A forward track with these errors of its line added to its grades."""
    errors = [error for error, holds in zip(errors, still_charted(track, errors), strict=True) if holds]
    if not errors:
        return track
    ends = np.unique(np.round([error[1:3] for error in errors], 3))
    nearest = track.edges_m[np.searchsorted(track.edges_m, ends - _SAME_PLACE_M).clip(max=len(track.edges_m) - 1)]
    edges = np.union1d(track.edges_m, ends[np.abs(nearest - ends) > _SAME_PLACE_M])
    middles = (edges[:-1] + edges[1:]) / 2
    added, old = np.zeros(len(middles)), track.stretch_at(middles)
    for error in errors:
        added[slice(*np.searchsorted(middles, (error.start_m, error.end_m)))] = error.error_permille
    grades, radii, tunnels = track.grade_permille[old] + added, track.radius_m[old], track.tunnel[old]
    return replace(track, edges_m=edges, grade_permille=grades, radius_m=radii, tunnel=tunnels)


def errors_rated(rows: Iterable[MeasuredGrade]) -> tuple[GradeError, ...]:
    """Those that a release's ratings take in, from its `measured_profile`."""
    return tuple(
        GradeError(
            row.line,
            1000 * (row.from_km + row.shift_km),
            1000 * (row.to_km + row.shift_km),
            row.chart_permille,
            row.measured_permille - row.chart_permille,
        )
        for row in rows
        if row.used
    )
