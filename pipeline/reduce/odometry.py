"""How far a train ran between its samples: by its speed, its odometer or its fixes, and never by a junk row."""

from dataclasses import replace

import numpy as np
from scipy.ndimage import median_filter

from drawbar.pipeline.physics.arrays import Array, true_spans
from drawbar.pipeline.physics.geodesy import in_space
from drawbar.pipeline.reduce.channels import fresh_fixes, median_of, sample_of
from drawbar.pipeline.schema.inputs.samples import Samples

FASTEST_KMH = 400.0
"""A higher speed is a recorder's code for no reading, such as 999 or 6553.5."""
LONGEST_RECKONED_S = 300.0
"""Across a longer gap, the speeds at its ends say nothing of how far the train went."""
MOST_WHEEL_ERROR = 0.12
"""Two counts of one distance that differ by more than this share do not differ by a wheel's wear."""
_MOST_JUNK_ROWS = 50


def _out_of_order(values: Array, slack: float) -> Array:
    """A mask of the brief excursions of a count that should only go one way, which a running median leaves alone."""
    known, astray = np.flatnonzero(np.isfinite(values)), np.zeros(len(values), bool)
    usual = median_of(np.abs(sample_of(np.diff(values[known]))))
    if rows := min(_MOST_JUNK_ROWS, len(known) // 4):
        level = median_filter(values[known], 2 * rows + 1, mode="mirror")
        astray[known] = np.abs(values[known] - level) > slack + 2 * rows * usual
    return astray


def without_junk(samples: Samples) -> Samples:
    """The samples with a blank for each time that leaps away and comes back."""
    if (np.abs(np.diff(samples.time_s)) > LONGEST_RECKONED_S).any():
        astray = _out_of_order(samples.time_s, LONGEST_RECKONED_S)
        samples = replace(samples, time_s=np.where(astray, np.nan, samples.time_s))
    return samples


_SMOOTHED_S, _FEWEST_FIXES, _DEGREE = 30.0, 5, 3
"""A cubic through half a minute of fixes follows a train, and turns 3 m of noise into half a km/h."""
_LOST_SIGNAL_S, _LOST_SIGNAL_STEPS = 5.0, 3.5
_STEPS_COMPARED, _LEAST_LEAP_M = 9, 5.0
_MOST_M_PER_S2 = 0.5
"""The acceleration by which a freight train's step may differ from those around it."""
_WANDER_KMH = 1.5
"""The fixes of a standing train wander by less."""


def _without_leaps(time_s: Array, points_m: Array) -> Array:
    """The track, with each step that is unlike those around it made like them. A receiver leaps as it loses lock."""
    seconds, steps_m = np.diff(time_s)[:, None], np.diff(points_m, axis=0)
    usual_m = seconds * median_filter(steps_m / seconds, (min(_STEPS_COMPARED, len(seconds)), 1), mode="mirror")
    apart_m = np.linalg.norm(steps_m - usual_m, axis=1, keepdims=True)
    leaps = apart_m > _LEAST_LEAP_M + 5 * np.median(apart_m) + _MOST_M_PER_S2 * seconds**2
    return np.cumsum(np.vstack([np.zeros(3), np.where(leaps, usual_m, steps_m)]), axis=0)


def _speed_along(time_s: Array, points_m: Array, wanted_s: Array) -> Array:
    """The speed in km/h along an unbroken series of fixes, by a Savitzky-Golay filter at an even step."""
    from scipy.signal import savgol_filter  # It is slow to import, and few logs need it.

    count = max(round((time_s[-1] - time_s[0]) / median_of(np.diff(time_s))) + 1, _FEWEST_FIXES)
    even_s, step_s = np.linspace(time_s[0], time_s[-1], count, retstep=True)
    track = [np.interp(even_s, time_s, axis) for axis in _without_leaps(time_s, points_m).T]
    window = int(np.clip(_SMOOTHED_S / step_s, _FEWEST_FIXES, count - 1 + count % 2)) | 1
    velocity = savgol_filter(track, window, _DEGREE, deriv=1, delta=float(step_s))
    return np.interp(wanted_s, even_s, 3.6 * np.linalg.norm(velocity, axis=0))


def speed_from_fixes(samples: Samples) -> Array:
    """Each sample's speed over the ground, in km/h. It is NaN where there is no signal."""
    speed, rows = np.full(len(samples), np.nan), fresh_fixes(samples)
    rows = rows[np.isfinite(samples.time_s[rows])]
    rows = rows[np.diff(samples.time_s[rows], prepend=-np.inf) != 0]
    if samples.latitude is None or samples.longitude is None or len(rows) < _FEWEST_FIXES:
        return speed
    time_s, points_m = samples.time_s[rows], in_space(samples.latitude[rows], samples.longitude[rows])
    steps_s = np.diff(time_s)
    unbroken = (steps_s > 0) & (steps_s <= max(_LOST_SIGNAL_S, _LOST_SIGNAL_STEPS * median_of(steps_s)))
    for first, last in true_spans(unbroken):
        if last - first + 1 >= _FEWEST_FIXES:
            fixes, own = slice(first, last + 1), slice(rows[first], rows[last] + 1)
            speed[own] = _speed_along(time_s[fixes], points_m[fixes], samples.time_s[own])
    return np.select([speed < _WANDER_KMH, speed <= FASTEST_KMH], [0, speed], np.nan)


_COMPARED_OVER_M, _COMPARED_OVER_ERRORS = 1000.0, 100
"""The odometer and the speed are compared over this far, or over so many times the error of one reading."""
_ODOMETER_SLACK_M = 30.0


class Odometer:
    """An odometer, read beside the distance that speed and time give for each interval, which is `by_speed_m`.

    It may count down, start again, or move in coarse steps. So the speed gives the detail, and the odometer the scale.
    `most_m` is how far the train could have gone in each interval, and `broken` marks those that the speed cannot tell.
    """

    def __init__(self, reading_km: Array, by_speed_m: Array, most_m: Array, broken: Array) -> None:
        reading_m = np.where(_out_of_order(reading_km, 1.0), np.nan, 1000 * reading_km)
        self._rows = np.flatnonzero(np.isfinite(reading_m))
        steps_m = np.diff(reading_m[self._rows])
        self._steps_m = steps_m * np.sign(median_of(steps_m[steps_m != 0]))
        self._digit_m = float(np.abs(steps_m[steps_m != 0]).min(initial=np.inf))
        self._by_speed_m, self._broken = np.where(broken, 0, by_speed_m), broken
        slack_m = 1.5 * self._digit_m + _ODOMETER_SLACK_M
        self._credible = (self._steps_m >= 0) & (self._steps_m <= self._between(most_m) + slack_m)

    def _between(self, values: Array) -> Array:
        """Sums over the intervals from each reading to the next."""
        return np.diff(np.append(0, np.cumsum(values))[self._rows])

    def across_breaks_m(self) -> Array:
        """What it counted in each broken interval, where it can tell; and NaN in every other."""
        counted, breaks = np.full(len(self._broken), np.nan), np.flatnonzero(self._broken)
        told = self._credible & (self._between(self._broken) == 1) & (self._steps_m > 0)
        beyond_m = np.maximum(self._steps_m - self._between(self._by_speed_m), 0)
        counted[breaks[np.searchsorted(breaks, self._rows[:-1][told])]] = beyond_m[told]
        return counted

    def scale(self) -> Array:
        """For each interval, its distance over that of the speed, on the stretch of track around it."""
        by_speed_m, sound = self._between(self._by_speed_m), self._credible & (self._between(self._broken) == 0)
        ticks = np.flatnonzero(sound & (self._steps_m > 0))
        if len(ticks) < 2:
            return np.ones(len(self._broken))
        counted_m, run_m = (np.cumsum(np.where(sound, own, 0))[ticks] for own in (self._steps_m, by_speed_m))
        error_m = min(self._digit_m, float(self._by_speed_m.max()))
        if run_m[-1] - run_m[0] <= _COMPARED_OVER_ERRORS * error_m:
            return np.ones(len(self._broken))
        stretches = max(int((run_m[-1] - run_m[0]) / max(_COMPARED_OVER_M, _COMPARED_OVER_ERRORS * error_m)), 1)
        ends = np.unique(np.searchsorted(run_m, np.linspace(run_m[0], run_m[-1], stretches + 1)))
        ratios, starts = np.diff(counted_m[ends]) / np.diff(run_m[ends]), self._rows[ticks[ends[1:-1]] + 1]
        return np.repeat(ratios, np.diff([0, *starts, len(self._broken)]))
