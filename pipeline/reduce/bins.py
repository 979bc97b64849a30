"""A screened log, as sums and means over some 20 m each; and which of those bins the brake pipe shows to be braked."""

from collections.abc import Sequence
from dataclasses import dataclass, fields, replace
from functools import cached_property

import numpy as np

from drawbar.pipeline.physics.arrays import Array

REASONS = (
    "gap",
    "clock jump",
    "position jump",
    "standstill",
    "braking",
    "frozen channel",
    "spike",
    "slack running",
    "unflagged braking",
    "outside the section",
    "wheel slip",
    "force unknown",
    "no position",
    "off the line",
    "braking unknown",
)
"""Why a stretch of a log is left out. Where several apply, the first is the one that is given."""


@dataclass(frozen=True)
class Bins:
    """Each array has a row for each bin. Means are over its usable `metres`. What was not logged is NaN."""

    metres: Array
    position_km: Array
    speed_kmh: Array
    force_kgf: Array
    """At the drawbar; or `at_wheel`, less any dynamic brake."""
    gain_kmh2: Array
    """The rise in the square of the speed."""
    moved_m: Array
    """By the log's positions, with their sign; or else by its odometer."""
    slip_m: Array
    """How far those jumped against the odometer."""
    uncounted: Array
    """The gaps in which the train ran on, with nothing to tell how far."""
    still_count: Array
    still_kgf: Array
    """The samples at a standstill, and the sum of their pulls."""
    seconds: Array
    """How long it took, stops included."""
    pipe_kpa: Array
    """The lowest pressure in the brake pipe."""
    latitude: Array
    longitude: Array
    fix_m: Array
    """Its first fresh fix, and how far into the bin that was."""
    lowest_notch: Array
    highest_notch: Array
    notch: Array
    current_a: Array
    current_sd_a: Array
    """The mean notch, and the mean motor current with its standard deviation, in a log that has no force."""
    slipped_at_kgf: Array
    slipped_at_a: Array
    """The effort, and the motor current, just before its wheels began to slip."""
    lost: Array
    """The metres left out, with a column for each of `REASONS`."""
    coarse: Array
    """Whether its samples are far apart, or its speed is in whole units or from fixes, so that its inertia is noisy."""
    located: bool
    """Whether the log has kilometres. If not, `position_km` is the distance from its start."""
    at_wheel: bool
    has_force: bool
    """If not, `force_kgf` is 0."""
    logs_slip: bool
    flags_braking: bool
    """Whether it has a `brake` channel."""

    def __len__(self) -> int:
        return len(self.metres)

    @cached_property
    def length_m(self) -> Array:
        """The length of each bin, whether usable or not."""
        return self.metres + self.lost.sum(axis=1)

    @property
    def length_km(self) -> float:
        return float((self.metres.sum() + self.lost.sum()) / 1000)

    @property
    def has_gps(self) -> bool:
        return bool(np.isfinite(self.latitude).any())

    @property
    def tells_force(self) -> bool:
        """Whether it has a force, or a channel that stands for one."""
        return self.has_force or bool(np.isfinite([self.lowest_notch, self.current_a]).any())

    def lost_to(self, reason: str) -> Array:
        return self.lost[:, REASONS.index(reason)]

    def without(self, which: Array, reason: str) -> "Bins":
        """The same bins, with the usable metres of `which` counted as lost for that reason."""
        if not self.metres[which].any():
            return self
        metres, lost = self.metres.copy(), self.lost.copy()
        lost[which, REASONS.index(reason)] += metres[which]
        metres[which] = 0
        return replace(self, metres=metres, lost=lost)

    def only(self, which: Array) -> "Bins":
        return replace(self, **{name: getattr(self, name)[which] for name in _ARRAYS})

    @classmethod
    def joined(cls, parts: Sequence["Bins"], located: bool) -> "Bins":
        arrays = {name: np.concatenate([getattr(part, name) for part in parts] or [np.zeros(0)]) for name in _ARRAYS}
        at_wheel, has_force = all(part.at_wheel for part in parts), any(part.has_force for part in parts)
        logs_slip, flags_braking = any(part.logs_slip for part in parts), any(part.flags_braking for part in parts)
        return cls(
            **arrays,
            logs_slip=logs_slip,
            flags_braking=flags_braking,
            located=located,
            at_wheel=at_wheel,
            has_force=has_force,
        )


_ARRAYS = [item.name for item in fields(Bins) if item.type is not bool]


LEAST_REDUCTION_KPA = 25.0
"""Less than the lightest application, of some 35 to 50 kPa, and more than a charged pipe wanders."""
LEAST_CHARGED_KPA = 250.0
"""No air brake runs released below this, whatever else the log shows."""
RELEASE_S, RELEASE_S_PER_CAR = 60.0, 0.5
"""A freight car's cylinder takes up to a minute to empty, and the rise in pressure takes time to reach the last car."""
_BAND_KPA = 10.0
_HELD_SHARE = 0.2
"""A pressure held over this share of the distance of the most usual one is more than a passing overcharge."""


def running_pressure_kpa(pressure_kpa: Array, metres: Array) -> float:
    """The highest pressure at which the train ran far. The most usual may be a reduction, held down a long hill."""
    order = np.argsort(pressure_kpa)
    levels, total = pressure_kpa[order], np.append(0, np.cumsum(metres[order]))
    low, high = np.searchsorted(levels, levels - _BAND_KPA), np.searchsorted(levels, levels + _BAND_KPA, side="right")
    held = total[high] - total[low]
    highest = np.flatnonzero(held >= _HELD_SHARE * held.max())[-1]
    return float(levels[(low[highest] + high[highest] - 1) // 2])


def until_released(bins: Bins, applied: Array, cars: int) -> Array:
    """A mask of the `applied` bins, and of those that start before a train of so many cars has released."""
    end_s = np.cumsum(bins.seconds)
    recharged_s = np.maximum.accumulate(np.where(applied, end_s, -np.inf))
    return end_s - bins.seconds < recharged_s + RELEASE_S + RELEASE_S_PER_CAR * cars


def braked(bins: Bins, cars: int) -> Array:
    """A mask of the bins with the pipe reduced, and of those that start before a train of so many cars has released."""
    known = np.isfinite(bins.pipe_kpa)
    if not known.any():
        return known
    running_kpa = running_pressure_kpa(bins.pipe_kpa[known], bins.length_m[known])
    reduced = bins.pipe_kpa < max(running_kpa - LEAST_REDUCTION_KPA, LEAST_CHARGED_KPA)
    return until_released(bins, reduced, cars)


_NEEDS_BRAKES_M_PER_S2 = 0.14
"""A train that coasts up 12‰ slows at about this rate. One that keeps slowing faster is likely to be braked."""


def shows_braking(bins: Bins) -> bool:
    """Whether the log has a brake channel that works. One that shows nothing while the train slows hard does not."""
    if not (bins.flags_braking or np.isfinite(bins.pipe_kpa).any()):
        return False
    hard = (-bins.gain_kmh2 / 3.6**2 > 2 * _NEEDS_BRAKES_M_PER_S2 * bins.metres) & (bins.force_kgf >= 0)
    return bool(bins.lost_to("braking").any() or braked(bins, 0).any() or not (hard[1:] & hard[:-1]).any())
