"""What a trip's force at the wheel shows: that of its whole set, its effort in the top notch, and its adhesion."""

from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from drawbar.pipeline.physics.arrays import Array, either
from drawbar.pipeline.physics.locomotive import Locomotive
from drawbar.pipeline.physics.power import Power
from drawbar.pipeline.physics.traction import Air
from drawbar.pipeline.reduce.bins import Bins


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
        idle = (bins.highest_notch <= 0) & (np.append(1, bins.highest_notch[:-1]) <= 0)
        bins = bins.without(bins.highest_notch > 0 if coasting else ~idle, "force unknown")
    if not power:
        return bins
    times = _times_the_lead(power, bins)
    return replace(bins, force_kgf=bins.force_kgf * either(times, 1)).without(np.isnan(times), "force unknown")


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


def duty_of(bins: Bins, unit: Locomotive, in_tunnel: Array, air: Air) -> Duty:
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
    return Duty(unit, float(np.fmax.reduce(bins.highest_notch)), speed, effort, counts[counts > 0], slip, held)
