"""The railway's own brake table, and the fall by which each route is looked up in it."""

from collections.abc import Iterable, Sequence
from dataclasses import replace

import numpy as np

from drawbar.pipeline.physics.arrays import Array
from drawbar.pipeline.physics.track import Track
from drawbar.pipeline.railway.routes import Route, tracks_of
from drawbar.pipeline.schema.arrow import TableSource
from drawbar.pipeline.schema.inputs.records import BrakeRule

SAME_FALL_PERMILLE = 1e-6
"""Falls this close differ only by rounding, so a grade of just 15‰ is within the row for 15‰."""


def rules_for(rules: Iterable[BrakeRule], fall_permille: float) -> list[BrakeRule]:
    """The rows for the least fall that is not under this one, the slowest first. None beyond the steepest row."""
    covering = [rule for rule in rules if rule.fall_permille >= fall_permille - SAME_FALL_PERMILLE]
    least = min((rule.fall_permille for rule in covering), default=0)
    rows = [rule for rule in covering if rule.fall_permille <= least + SAME_FALL_PERMILLE]
    return sorted(rows, key=lambda rule: rule.speed_kmh)


def without_curves(track: Track) -> Track:
    """The same grades on straight track: a brake table gives no credit for curves."""
    return replace(track, radius_m=np.zeros(len(track.radius_m)))


def braking_falls(tables: TableSource, routes: Sequence[Route], length_m: float) -> Array:
    """Each route's steepest mean fall over `length_m`, or over all of it if it is shorter, in ‰. 0 if it never falls.

    Where trains measured the grades it is the steeper of theirs and the chart's, which the rule book was written for.
    A route with no profile has only its ruling grade to go by.
    """
    charts = tracks_of(tables)

    def fall(route: Route) -> float:
        if not route.track or not route.details.line:
            return -route.ruling_permille
        charted = charts[route.details.line].facing(route.direction).part(route.start_m, route.end_m)
        return max(-without_curves(track).steepest_descent(length_m)[0] for track in (route.track, charted))

    return np.maximum([fall(route) for route in routes], 0.0) + 0.0
