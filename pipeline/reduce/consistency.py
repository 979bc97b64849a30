"""Whether a log's pull agrees with what grade and acceleration ask."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from drawbar.pipeline.physics.arrays import Array

MASS_TOLERANCE = 0.11
"""A declared mass may differ from its log's by this share, which allows for a poor gain and a poor waybill."""
_SMOOTHING = np.ones(5)
_MANY_WINDOWS = 20
"""Enough to fit where a train's mass lies, and how its resistance grows with speed, beside what it weighs."""
_WINDOW_BINS, _LONG_BINS_M, _WINDOW_LONG_BINS = 10, 40, 4


@dataclass(frozen=True)
class BinForces:
    """The forces in each bin, in kgf/t. Unless `surveyed`, the grade is only assumed.

    Those of a `coarse` log are too noisy to condemn its waybill or its place, unless the fault is beyond doubt.
    """

    pull: Array
    grade: Array
    inertia: Array
    metres: Array
    speed_kmh: Array
    grade_per_m: Array
    surveyed: bool
    coarse: bool = False

    @property
    def demand(self) -> Array:
        return self.grade + self.inertia


class MassRatio(NamedTuple):
    """True over declared mass, as the instrument reads it; its standard error; and how closely pull followed demand.

    `at_any_speed` is the multiple of it that is found if the train's resistance may grow with its speed as it likes.
    """

    value: float
    error: float
    correlation: float
    coarse: bool = False
    at_any_speed: float = 1.0

    def of_cars(self, gain: float, cars_share: float) -> "MassRatio":
        """With the instrument's gain taken out, and any locomotives, whose mass is known."""
        return self._replace(value=1 + (self.value / gain - 1) / cars_share, error=self.error / gain / cars_share)

    @property
    def surely_wrong(self) -> bool:
        """Whether it is far from 1, and stays so by either regression slope, and whatever speed does."""
        readings = self.value * np.array([self.correlation, 1 / self.correlation, self.at_any_speed])
        nearest_to_one = np.clip(1, readings.min(), readings.max())
        far = abs(self.value - 1) > max(MASS_TOLERANCE, 4 * self.error)
        return bool(far and abs(nearest_to_one - 1) > (MASS_TOLERANCE if self.coarse else MASS_TOLERANCE / 2))


def _shortest_half(values: Array) -> tuple[float, float]:
    """The width and the middle of the shortest half: the narrowest range that holds half of the values."""
    ordered, half = np.sort(values), len(values) // 2
    start = int(np.argmin(ordered[half : 2 * half] - ordered[:half]))
    return ordered[start + half] - ordered[start], (ordered[start] + ordered[start + half]) / 2


def _slopes(y: Array, *columns: Array) -> Array:
    return np.asarray(np.linalg.lstsq(np.column_stack([*columns, np.ones(len(y))]), y)[0])


def _tightest_excess(pull: Array, demand: Array, speed_kmh: Array) -> Array:
    """Pull less demand; or less another multiple of it, or less air drag too, where that is much tighter.

    That is least median of squares. It allows for a wrong mass, and for a fast train that a climb slows down.
    """
    if demand.std() < 0.5:
        return np.asarray(pull - demand)
    slope, drag, _ = _slopes(pull, demand, speed_kmh**2)
    slopes = [1.0, *np.linspace(0.6, 1.5, 19), _slopes(pull, demand)[0]]
    tried = pull - np.vstack([np.outer(slopes, demand), slope * demand + max(drag, 0) * speed_kmh**2])
    ordered, half = np.sort(tried, axis=1), len(pull) // 2
    widths = (ordered[:, half : 2 * half] - ordered[:, :half]).min(axis=1)
    return np.asarray(tried[widths.argmin() if widths.min() < 0.7 * widths[0] else 0])


def unexplained(forces: BinForces) -> tuple[Array, Array]:
    """Masks of the bins that pull far more, and far less, than grade and acceleration ask.

    With no profile a change of pull may be a change of grade, so only a brief excess over a steady pull counts.
    """
    metres = forces.metres
    none = np.zeros(len(metres), bool)
    if len(metres) < 4 * len(_SMOOTHING):
        return none, none
    smoothed = (
        np.convolve(v * metres, _SMOOTHING, "same") / np.convolve(metres, _SMOOTHING, "same")
        for v in (forces.pull, forces.demand, forces.speed_kmh)
    )
    excess = _tightest_excess(*smoothed)
    excess -= _shortest_half(excess)[1]
    limit = max(4 * 1.48 * np.median(np.abs(excess)), 0.75)
    over, under = (np.convolve(mask, _SMOOTHING, "same") > 0 for mask in (excess > limit, excess < -limit))
    return (over, under) if forces.surveyed or (not under.any() and over.mean() < 0.35) else (none, none)


def _windows(metres: Array, *series: Array) -> list[Array]:
    """Means over a few hundred metres; empty if the log is too short to judge."""
    count = _WINDOW_LONG_BINS if metres.sum() > _LONG_BINS_M * len(metres) else _WINDOW_BINS
    starts = np.arange(0, len(metres) - count // 2, count)
    if len(starts) < 6:
        return []
    return [np.add.reduceat(values * metres, starts) / np.add.reduceat(metres, starts) for values in series]


def mass_ratio(forces: BinForces) -> MassRatio | None:
    """Weigh the train by the reduced major axis of pull on demand. None where the log cannot tell.

    With no profile, acceleration alone must explain the pull. Loads at one end of a train meet each grade early or
    late, which is taken out first.
    """
    if not (windows := _windows(forces.metres, forces.pull, forces.demand, forces.grade_per_m, forces.speed_kmh)):
        return None
    y, x, ahead, speed = windows
    if many := len(x) >= _MANY_WINDOWS:
        x = x - _slopes(x, y, ahead)[1] * ahead
    least_correlation = 0.85 if forces.surveyed else 0.97
    if x.std() < 0.5 or y.std() == 0 or (correlation := np.corrcoef(x, y)[0, 1]) < least_correlation:
        return None
    # The ratio of spreads, unlike a regression slope, is not pulled toward zero by noise in the measured speed.
    ratio = float(y.std() / x.std())
    error = ratio * np.sqrt(max(1 - correlation**2, 0) / (len(x) - 2))
    at_any_speed = _slopes(y, x, ahead, speed)[0] / ratio if many and ratio < 1 else 1.0
    return MassRatio(ratio, float(error), float(correlation), forces.coarse, float(at_any_speed))


def is_misplaced(forces: BinForces) -> bool:
    """Whether the pull, less inertia, surely fails to rise and fall with the grades that the log is said to be on."""
    if not (windows := _windows(forces.metres, forces.pull - forces.inertia, forces.grade)) or windows[1].std() < 1:
        return False
    y, x = windows
    slope = np.polyfit(x, y, 1)[0]
    error = np.std(y - slope * x) / x.std() / np.sqrt(len(x) - 2)
    return bool(slope + 2 * error < 0.7 and np.corrcoef(x, y + 1e-9 * np.arange(len(y)))[0, 1] < 0.7)


def follows_grades(forces: BinForces) -> bool:
    """Whether a trip's pull correlates with its grades, or they vary too little to judge by.

    It is stricter than `is_misplaced`, since a trip's place was only worked out.
    """
    if forces.coarse:
        return not is_misplaced(forces)
    if not (windows := _windows(forces.metres, forces.pull - forces.inertia, forces.grade)) or windows[1].std() < 1.5:
        return True
    return bool(windows[0].std() > 0 and np.corrcoef(windows[0], windows[1])[0, 1] > 0.8)
