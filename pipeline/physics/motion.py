"""A train of unequal cars driven over a track: at full power, up to a speed that it then holds."""

import math
from bisect import bisect_left
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from drawbar.pipeline.physics.arrays import Array
from drawbar.pipeline.physics.resistance import inertia_kgf
from drawbar.pipeline.physics.track import Track

STEP_M = 10.0
"""The step of the integration, shorter than a car."""
MOST_STEPS = 20_000
"""A longer track is driven in longer steps, which bounds the time taken."""
STALLED_KMH = 0.5
"""A train this slow that is still short of pull has stalled."""


@dataclass(frozen=True)
class Train:
    """Vehicles from the head back. The first is all the leading locomotives, and the last all the helpers, if any."""

    mass_t: Array
    length_m: Array
    level_kgf: Array
    """Each car's resistance on level track; a locomotive's own is already off its pull."""
    cars: int
    pull_kgf: Callable[[float, bool], tuple[float, float]]
    """The most that the leaders and the helpers can give, at a speed, in or out of a tunnel."""
    coupler_kgf: float = np.inf
    """The drivers ease off rather than pull or push harder than this."""


@dataclass(frozen=True)
class Journey:
    """How a train fared. The last two are None unless it stalled: where it did, and the pull that it lacked there."""

    lowest_kmh: float
    lowest_at_km: float
    exit_kmh: float
    minutes: float
    peak_coupler_kgf: float
    stall_km: float | None = None
    shortfall_kgf: float | None = None


def _stepped(
    train: Train,
    demand_kgf: Array,
    tunnel: Array,
    couplers_kgf: tuple[Array, Array],
    per_gain: float,
    speed_kmh: float,
    top_kmh: float,
) -> tuple[Array, Array, Array]:
    """The speed at each end of each step, the force applied in it, and the helpers' part of that; up to any stall.

    `couplers_kgf` is the most that the couplers let the leaders and the helpers give in each step, and `per_gain` the
    force that adds one to the square of the speed. Steps in which the train holds its top speed are taken together.
    """
    at_top = np.array([train.pull_kgf(top_kmh, inside) for inside in (False, True)])[tunnel.astype(int)]
    leads, helpers = np.minimum(at_top.T, couplers_kgf)
    slowing = [*np.flatnonzero(leads + helpers < demand_kgf).tolist(), len(demand_kgf)]
    speeds, applied = np.full(len(demand_kgf) + 1, top_kmh, float), demand_kgf.copy()
    pushed = demand_kgf * helpers / np.maximum(leads + helpers, 1e-9)
    by_step = list(zip(*(values.tolist() for values in (demand_kgf, tunnel, *couplers_kgf)), strict=True))
    step, speeds[0] = 0, speed_kmh
    while (step := step if speed_kmh < top_kmh else slowing[bisect_left(slowing, step)]) < len(by_step):
        needed, inside, most_lead, most_helper = by_step[step]
        lead, helper = train.pull_kgf(speed_kmh, inside)
        lead, helper = min(lead, most_lead), min(helper, most_helper)
        force, to_top = lead + helper, needed + per_gain * (top_kmh**2 - speed_kmh**2)
        if force >= to_top:
            force, speed_kmh = to_top, top_kmh
        else:
            speed_kmh = math.sqrt(max(speed_kmh**2 + (force - needed) / per_gain, 0))
        applied[step], pushed[step] = force, helper and force * helper / max(lead + helper, 1e-9)
        step += 1
        speeds[step] = speed_kmh
        if speed_kmh < STALLED_KMH and force < needed:
            break
    return speeds[: step + 1], applied[:step], pushed[:step]


def drive(train: Train, track: Track, start_m: float, entry_kmh: float, top_kmh: float) -> Journey:
    """Drive a train from its head at `start_m` to the end of the track, by Euler steps in the square of its speed.

    Each vehicle feels the grade under itself.
    """
    steps = int(np.clip((track.edges_m[-1] - start_m) / STEP_M, 1, MOST_STEPS))
    step = (track.edges_m[-1] - start_m) / steps
    heads, fronts = start_m + step * (np.arange(steps) + 0.5), np.cumsum(train.length_m) - train.length_m
    work = track.work_to(heads[:, None] - np.append(fronts, train.length_m.sum()))
    drag = train.mass_t * (work[:, :-1] - work[:, 1:]) / train.length_m + train.level_kgf
    demand = drag.sum(axis=1)
    tunnel = track.tunnel[track.stretch_at(heads)]
    if len(train.mass_t) > train.cars + 1:
        tunnel = tunnel | track.tunnel[track.stretch_at(heads - fronts[-1])]
    per_gain = float(inertia_kgf(train.mass_t.sum(), train.cars, 1.0, step))
    couplers = train.coupler_kgf + drag[:, 0], np.maximum(train.coupler_kgf + drag[:, -1], 0)
    speed, applied, pushed = _stepped(train, demand, tunnel, couplers, per_gain, min(entry_kmh, top_kmh), top_kmh)
    done = len(applied)
    lacking = float(demand[done - 1] - applied[-1])
    shortfall = lacking if speed[-1] < STALLED_KMH and lacking > 0 else None

    pulled = drag[:done] + (applied - demand[:done])[:, None] * (train.mass_t / train.mass_t.sum())
    behind = np.cumsum(pulled[:, :0:-1], axis=1).max(axis=1) - pushed
    pushing = np.where(pushed > 0, pushed - pulled[:, -1], 0)
    coupler = np.where(applied > 0, np.maximum(behind, np.maximum(pushing, 0)), 0)
    slowest, hardest = max(int(np.argmin(speed.round(6))) - 1, 0), int(np.argmax(coupler.round(3)))
    return Journey(
        lowest_kmh=0.0 if shortfall else float(speed.min()),
        lowest_at_km=float(track.km(heads[slowest])),
        exit_kmh=float(speed[-1]),
        minutes=float((step * 0.06 / ((speed[1:] + speed[:-1]) / 2)).sum()),
        peak_coupler_kgf=float(coupler[hardest]),
        stall_km=float(track.km(heads[done - 1])) if shortfall else None,
        shortfall_kgf=shortfall,
    )
