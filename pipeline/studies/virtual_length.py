"""Virtual length: the level straight line that costs as much work as a real one (Santa María)."""

import numpy as np

from drawbar.pipeline.physics.arrays import Array, Floats
from drawbar.pipeline.physics.resistance import GRAVITY, curve_degrees
from drawbar.pipeline.physics.track import Track

BAUM_TABLE_ENDS_PERMILLE = 21.0
"""Beyond this grade his formula is an extrapolation."""
BAUM_CURVE_PERMILLE_M = 837.0
"""Over a curve's radius, the grade that resists as much."""
BOUSCAREN_ADHESION = 0.26
"""The μ of his own examples."""
_BOUSCAREN_RESISTANCE = 0.0033
"""Level resistance, as a fraction of the weight."""
_ROTATING_ALLOWANCE = 1.04
"""A train's kinetic energy with its turning wheels, over that without."""


def _radii(track: Track) -> Array:
    return np.where(track.radius_m == 0, np.inf, np.abs(track.radius_m))


def rise_m(track: Track) -> float:
    """All the metres that are climbed; descents give nothing back."""
    return float(np.maximum(track.grade_permille, 0) @ np.diff(track.edges_m) / 1000)


def american_m(track: Track, by_degree_of_curve: bool = False) -> float:
    """Virtual length by the American rule: a metre of rise counts 200 m, and a degree of central angle 1.38 m.

    With `by_degree_of_curve` each angle is also multiplied by its degree of curve, as in Santa María's examples.
    """
    angles = np.degrees(np.diff(track.edges_m) / _radii(track))
    return float(
        track.length_m
        + 200 * rise_m(track)
        + 1.38 * (angles * (curve_degrees(track.radius_m) if by_degree_of_curve else 1)).sum()
    )


def italian_m(track: Track, threshold_permille: float = 10.0) -> float:
    """Virtual length by the Italian rule, in which only grades above the threshold count for more than their length."""
    return float(np.diff(track.edges_m) @ np.maximum((track.grade_permille + 6) / (threshold_permille + 6), 1))


def baum_alpha(grade_permille: Floats) -> Floats:
    """Baum's α: the extra length for each metre of line on a climb.

    NaN from about 90‰, where the formula breaks down.
    """
    n = np.maximum(grade_permille, 0)
    below = 436.5 - 8.55 * n + 0.0693 * n**2 - 0.00031 * n**3
    return (139.3 * n + 0.0468 * n**2 - 0.00037 * n**3) / np.where(below > 0, below, np.nan)


def baum_curve_permille(track: Track) -> Array:
    """The grade that Baum takes each stretch's curve to be worth."""
    return BAUM_CURVE_PERMILLE_M / _radii(track)


def baum_m(track: Track) -> float:
    """Baum's virtual length one way. His figure for a line is the mean of both ways."""
    return float(
        np.diff(track.edges_m) @ (1 + baum_alpha(track.grade_permille) + baum_alpha(baum_curve_permille(track)))
    )


def work_m(track: Track, level_kgf_per_t: float) -> float:
    """Virtual length by the pull really needed: an easy descent saves work, and a steep one no more than all of it."""
    return float(np.diff(track.edges_m) @ np.maximum(1 + track.compensated_permille / level_kgf_per_t, 0))


def bouscaren_grade(track: Track) -> float:
    """The worst grade with its curve, by Bouscaren's rule, as a fraction and not in ‰."""
    return max(float((track.grade_permille / 1000 + 0.000569 * curve_degrees(track.radius_m)).max()), 0)


def bouscaren_cars(adhesive_t: float, mass_t: float, adhesion: float, grade: float, car_t: float) -> float:
    """The cars of `car_t` that a locomotive hauls at adhesion μ, by Bouscaren's formula. `grade` is a fraction."""
    spare = adhesive_t * adhesion - mass_t * grade - _BOUSCAREN_RESISTANCE * (mass_t - adhesive_t)
    return max(spare, 0) / (car_t * (_BOUSCAREN_RESISTANCE + grade))


def momentum_grade_permille(track: Track, fast_kmh: float, slow_kmh: float) -> float:
    """The least grade that a train must be able to hold, if it may trade speed between these two for height.

    It is found by bisection.
    """
    head_m = _ROTATING_ALLOWANCE * max(fast_kmh**2 - slow_kmh**2, 0) / 3.6**2 / (2 * GRAVITY)
    low, high = 0.0, max(float(track.compensated_permille.max()), 0)
    for _ in range(40):
        middle = (low + high) / 2
        owed = np.append(0, np.cumsum((track.compensated_permille - middle) * np.diff(track.edges_m) / 1000))
        low, high = (middle, high) if (owed - np.minimum.accumulate(owed)).max() > head_m else (low, middle)
    return high
