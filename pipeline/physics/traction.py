"""Diesel and electric effort, its loss in thin or hot air, gearing and dynamic braking (EMD guide)."""

from dataclasses import dataclass

import numpy as np

from drawbar.pipeline.physics.arrays import Array, Floats

KGF_KMH_PER_CV = 270.0
"""A metric horsepower, 75 kgf·m/s."""
TRANSMISSION_EFFICIENCY = 0.82
"""The EMD guide's share of engine power that reaches the wheel."""
BRAKED_CAR_T = 80.0
"""Heavy cars resist least for their weight, so they are the hardest to hold."""
THIN_ABOVE_M = 1500.0
"""The height above which an engine that states no derating is likely to lose power."""
_LEAST_SHARE = 0.05
"""Keeps a steep derating, carried far, from making the effort nil or negative."""


@dataclass(frozen=True)
class Air:
    """The height above the sea and the temperature. NaN is not known, and takes nothing off."""

    height_m: Floats = np.nan
    temperature_c: Floats = np.nan


FULL_POWER = Air()


@dataclass(frozen=True)
class Derating:
    """How a locomotive loses power with height and heat, by its own figures. `pct_per_km` is None if it states none."""

    full_power_to_m: float = 0.0
    pct_per_km: float | None = None
    full_power_to_c: float = np.inf
    pct_per_c: float = 0.0

    def share(self, air: Air) -> Array:
        """The share of its effort at the wheel that is left in that air."""
        thin = np.fmax(air.height_m - self.full_power_to_m, 0) / 1000 * (self.pct_per_km or 0)
        hot = np.fmax(air.temperature_c - self.full_power_to_c, 0) * self.pct_per_c
        return np.asarray(np.maximum(1 - thin / 100, _LEAST_SHARE) * np.maximum(1 - hot / 100, _LEAST_SHARE))


def effort_from_power_kgf(power_cv: Floats, speed_kmh: Floats, efficiency: Floats = TRANSMISSION_EFFICIENCY) -> Floats:
    """Effort at the wheel in kgf, from engine power in metric horsepower (EMD guide)."""
    return KGF_KMH_PER_CV * efficiency * power_cv / speed_kmh


def power_needed_cv(effort_kgf: Floats, speed_kmh: Floats, efficiency: Floats = TRANSMISSION_EFFICIENCY) -> Floats:
    """The engine power, in metric horsepower, that gives an effort at the wheel (EMD guide)."""
    return effort_kgf * speed_kmh / (KGF_KMH_PER_CV * efficiency)


def force_between_kgf(speed_kmh: Floats, points_kmh: Array, points_kgf: Array) -> Array:
    """A curve of effort or braking at the wheel, read between its points. Beyond them the nearest stands.

    The straight line between two points of equal power bulges above that power, by a third if one is at three times
    the other's speed. So the line is kept within the power of the faster point; or, where power falls with speed,
    within the straight line between the two powers.
    """
    speed, powers = np.clip(speed_kmh, points_kmh[0], points_kmh[-1]), points_kmh * points_kgf
    power = np.maximum(np.interp(speed, points_kmh, powers), powers[np.searchsorted(points_kmh[:-1], speed)])
    with np.errstate(divide="ignore", invalid="ignore"):
        return np.asarray(np.fmin(np.interp(speed, points_kmh, points_kgf), power / speed))


def regeared_speed_kmh(speed_kmh: Floats, base_ratio: Floats, ratio: Floats) -> Floats:
    """A minimum or top speed after a change of gears: the motors turn as fast as before."""
    return speed_kmh * base_ratio / ratio


def tonnes_held_t(
    brake_kgf: Floats, train_kgf_per_t: Floats, locomotive_t: Floats, own_kgf: Floats, descent_permille: Floats
) -> Floats:
    """Gross tonnes that a brake holds at a steady speed down a fall, given as a positive number (EMD guide).

    NaN where the cars do not run away by themselves.
    """
    push = np.where(descent_permille > train_kgf_per_t, descent_permille - train_kgf_per_t, np.nan)
    return np.maximum(brake_kgf + own_kgf - locomotive_t * descent_permille, 0) / push
