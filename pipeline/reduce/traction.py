"""A trip's force at the wheel, from whichever channel it has; and what that shows of its effort and its adhesion."""

from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from drawbar.pipeline.physics.arrays import Array, either
from drawbar.pipeline.physics.locomotive import IDLE_A, Locomotive
from drawbar.pipeline.physics.power import Power
from drawbar.pipeline.physics.traction import FULL_POWER, Air
from drawbar.pipeline.reduce.bins import Bins, shows_braking, until_released
from drawbar.pipeline.schema.inputs.records import Run
from drawbar.pipeline.schema.terms import EffortSource

_STEADY_NOTCH = 1e-3
"""A mean this near to a whole notch is that notch, but for rounding."""
_STRAY_NOTCHES = 0.01
"""A log that is above its class's top notch for more than this share of its time counts its notches another way."""
_UNDER_POWER_KGF_PER_T = 10.0
"""Of the locomotives' mass: some 4% of their full effort. Drivers brake against less, to keep a train stretched."""


def effort_source(bins: Bins, power: Power | None, coasting: bool) -> EffortSource:
    """The best source of force that a log has, and that its lead unit's tables can read."""
    if bins.has_force:
        return "tractive" if bins.at_wheel else "drawbar"
    if coasting or not power:
        return "coasting"
    unit = power.units[0]
    if unit.motor_points and (bins.current_a > IDLE_A).any():
        return "motor_current"
    has_curve = unit.notch_points or np.isfinite(unit.speed_range_kmh[0])
    other_throttle = np.mean(bins.lowest_notch > unit.top_notch) > _STRAY_NOTCHES
    return "notch" if has_curve and np.isfinite(bins.notch).any() and not other_throttle else "coasting"


def _by_current(bins: Bins, unit: Locomotive) -> Array:
    """The curve bends, so it is read a standard deviation to each side of the mean: two-point Gauss quadrature.

    An ammeter that reads nothing with the throttle open has failed, or its motor is cut out.
    """
    spread = np.minimum(bins.current_sd_a, bins.current_a)
    effort = np.mean([unit.effort_at_current_kgf(bins.current_a + side * spread) for side in (-1, 1)], axis=0)
    return np.where((bins.lowest_notch > 1) & (bins.current_a <= IDLE_A), np.nan, effort)


def _in_notches(notch: Array, speed_kmh: Array, unit: Locomotive) -> Array:
    """Effort in each bin's notch. One that is not whole, as a mean may be, lies between the two beside it."""
    effort = np.where(notch < unit.top_notch + _STEADY_NOTCH, 0.0, np.nan)
    for whole in range(1, unit.top_notch + 1):
        share = 1 - np.abs(notch - whole)
        if (own := share > _STEADY_NOTCH).any():
            effort[own] += share[own] * unit.effort_in_notch_kgf(whole, speed_kmh[own])
    return effort


def with_lead_effort(bins: Bins, source: EffortSource, power: Power | None, air: Air = FULL_POWER) -> Bins:
    """The bins with the lead unit's effort from its current or its notch, less those where its curves give none.

    A notch tells only what the unit was asked for. That bounds the effort at a slip, but proves none that was held.
    """
    if not power or source not in ("motor_current", "notch"):
        return bins
    unit = power.units[0]
    if source == "motor_current":
        effort, slipped = _by_current(bins, unit), unit.effort_at_current_kgf(bins.slipped_at_a)
    else:
        effort, slipped = (
            unit.derating.share(air) * _in_notches(notch, bins.speed_kmh, unit)
            for notch in (bins.notch, np.where(np.isfinite(bins.slipped_at_kgf), bins.highest_notch, np.nan))
        )
    known = replace(bins, force_kgf=bins.force_kgf + either(effort, 0), slipped_at_kgf=slipped, has_force=True)
    return known.without(np.isnan(effort), "force unknown")


def _times_the_lead(power: Power, bins: Bins) -> Array:
    """Units in multiple are in one notch, so each gives the same share of its curve. NaN if a curve is lacking."""
    if len({unit.name for unit in power.units}) == 1:
        return np.full(len(bins), float(len(power.units)))
    pulling = power.known_kgf(bins.speed_kmh) + power.own_kgf(bins.speed_kmh)
    braking = power.brakes_kgf(bins.speed_kmh)
    curves = np.where((bins.force_kgf < 0)[:, None], braking, pulling)
    return np.where(bins.force_kgf == 0, 1.0, curves.sum(axis=1) / np.where(curves[:, 0] > 0, curves[:, 0], np.nan))


def with_whole_force(bins: Bins, power: Power | None, coasting: bool) -> Bins:
    """The bins with the force of the whole set in place of the lead unit's, less those where it cannot be known.

    With no force logged only coasting is left: as the run says, or else from the second bin in idle.
    """
    if not bins.at_wheel:
        return bins
    if not bins.has_force:
        off = np.where(np.isnan(bins.highest_notch), bins.current_a <= IDLE_A, bins.highest_notch <= 0)
        idle = off & np.append(False, off[:-1])
        bins = bins.without(bins.highest_notch > 0 if coasting else ~idle, "force unknown")
    if not power:
        return bins
    times = _times_the_lead(power, bins)
    return replace(bins, force_kgf=bins.force_kgf * either(times, 1)).without(np.isnan(times), "force unknown")


def without_unseen_braking(bins: Bins, run: Run, power: Power | None) -> Bins:
    """For a recorder that shows no braking, only the bins in which that can be ruled out: under power, and for long
    enough that the brakes have released.

    A test is taken at its word: one that is `coasting`, or that is made on one section under the dynamic brake.
    """
    if not bins.at_wheel or not power or run.coasting or shows_braking(bins):
        return bins
    force = np.abs(bins.force_kgf) if run.section else bins.force_kgf
    powered = (force > _UNDER_POWER_KGF_PER_T * power.mass_t) | (bins.lowest_notch > power.units[0].top_notch / 2)
    return bins.without(until_released(bins, ~powered, run.cars), "braking unknown")


CELL_KMH = 2.5
_SUSTAINED_BINS = 4
"""About half a minute."""
_LEAST_ADHESION = 0.06
"""A slip flagged at less effort than this share of the weight is a fault of the flag, and a hold shows nothing."""


class AdhesionUsed(NamedTuple):
    tractive_kgf: float
    speed_kmh: float
    tunnel: bool


@dataclass(frozen=True)
class Duty:
    """How hard one trip worked its lead unit, with forces as its recorder read them.

    The arrays are geometric means over each `CELL_KMH` of speed in the top notch. `slip` is its median slip, and `held`
    the most that it sustained without one.
    """

    unit: Locomotive
    source: EffortSource
    highest_notch: float
    speed_kmh: Array
    tractive_kgf: Array
    bins: Array
    slip: AdhesionUsed | None
    held: AdhesionUsed | None


def _at_full_power(bins: Bins, unit: Locomotive) -> Array:
    """The engine takes a while to load, so the bin before must be in the top notch too."""
    top = (bins.lowest_notch == unit.notches) & (bins.lost_to("wheel slip") == 0)
    return np.flatnonzero(top & np.append(False, top[:-1]) & (bins.metres > 0) & (bins.force_kgf > 0))


def _middle_slip(bins: Bins, in_tunnel: Array, least_kgf: float) -> AdhesionUsed | None:
    slips = np.flatnonzero(bins.slipped_at_kgf > least_kgf)
    if not len(slips):
        return None
    middle = slips[np.argsort(bins.slipped_at_kgf[slips])[(len(slips) - 1) // 2]]
    return AdhesionUsed(float(bins.slipped_at_kgf[middle]), float(bins.speed_kmh[middle]), bool(in_tunnel[middle]))


def _most_held(bins: Bins, in_tunnel: Array, least_kgf: float) -> AdhesionUsed | None:
    if len(bins) < _SUSTAINED_BINS:
        return None
    gripping = np.where((bins.lost_to("wheel slip") == 0) & (bins.metres > 0), bins.force_kgf, 0)
    first = int(sliding_window_view(gripping, _SUSTAINED_BINS).min(axis=1).argmax())
    span = slice(first, first + _SUSTAINED_BINS)
    weakest = first + int(gripping[span].argmin())
    grip = AdhesionUsed(float(gripping[weakest]), float(bins.speed_kmh[weakest]), bool(in_tunnel[span].all()))
    return grip if grip.tractive_kgf > least_kgf else None


def duty_of(bins: Bins, unit: Locomotive, source: EffortSource, in_tunnel: Array, air: Air) -> Duty:
    """From bins that have the lead unit's own force. What height and heat took is given back, so that it holds
    anywhere.
    """
    full, least_kgf = _at_full_power(bins, unit), 1000 * _LEAST_ADHESION * unit.adhesive_t
    cell = (bins.speed_kmh[full] / CELL_KMH).astype(int)
    counts = np.bincount(cell)
    speed, effort = (
        np.exp(np.bincount(cell, np.log(own[full]))[counts > 0] / counts[counts > 0])
        for own in (bins.speed_kmh, bins.force_kgf / unit.derating.share(air))
    )
    slip, held = (find(bins, in_tunnel, least_kgf) if bins.logs_slip else None for find in (_middle_slip, _most_held))
    highest = float(np.fmax.reduce(bins.highest_notch))
    return Duty(unit, source, highest, speed, effort, counts[counts > 0], slip, None if source == "notch" else held)
