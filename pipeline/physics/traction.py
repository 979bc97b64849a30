"""Diesel and electric effort, gearing and dynamic braking (EMD guide)."""

from dataclasses import dataclass

import numpy as np

from drawbar.pipeline.physics.arrays import Array, Floats

THIN_ABOVE_M = 1500.0
_LEAST_SHARE = 0.05


@dataclass(frozen=True)
class Air:
    """NaN is not known, and takes nothing off."""

    height_m: Floats = np.nan
    temperature_c: Floats = np.nan


FULL_POWER = Air()


@dataclass(frozen=True)
class Derating:
    """A locomotive's own figures. `pct_per_km` is None if it states none for height."""

    full_power_to_m: float = 0.0
    pct_per_km: float | None = None
    full_power_to_c: float = np.inf
    pct_per_c: float = 0.0

    def share(self, air: Air) -> Array:
        """Of its effort at the wheel."""
        thin = np.fmax(air.height_m - self.full_power_to_m, 0) / 1000 * (self.pct_per_km or 0)
        hot = np.fmax(air.temperature_c - self.full_power_to_c, 0) * self.pct_per_c
        return np.asarray(np.maximum(1 - thin / 100, _LEAST_SHARE) * np.maximum(1 - hot / 100, _LEAST_SHARE))


KGF_KMH_PER_CV = 270.0
TRANSMISSION_EFFICIENCY = 0.82
BRAKED_CAR_T = 80.0
"""Heavy cars resist least for their weight, so they are the hardest to hold."""


def effort_from_power_kgf(power_cv: Floats, speed_kmh: Floats, efficiency: Floats = TRANSMISSION_EFFICIENCY) -> Floats:
    """Effort at the wheel at full power."""
    return KGF_KMH_PER_CV * efficiency * power_cv / speed_kmh


def power_needed_cv(effort_kgf: Floats, speed_kmh: Floats, efficiency: Floats = TRANSMISSION_EFFICIENCY) -> Floats:
    """Engine power behind an effort at the wheel."""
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


def brake_needed_kgf(
    train_t: Floats, train_kgf_per_t: Floats, locomotive_t: Floats, own_kgf: Floats, descent_permille: Floats
) -> Floats:
    """Brake effort that holds a train's speed on a descent, given as a positive number."""
    return train_t * (descent_permille - train_kgf_per_t) + locomotive_t * descent_permille - own_kgf


def tonnes_held_t(
    brake_kgf: Floats, train_kgf_per_t: Floats, locomotive_t: Floats, own_kgf: Floats, descent_permille: Floats
) -> Floats:
    """Gross tonnes that a brake holds. NaN where the cars do not run away by themselves."""
    push = np.where(descent_permille > train_kgf_per_t, descent_permille - train_kgf_per_t, np.nan)
    return np.maximum(brake_kgf + own_kgf - locomotive_t * descent_permille, 0) / push
