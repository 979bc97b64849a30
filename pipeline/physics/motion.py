"""A train of unequal cars driven over a track: at full power, up to a speed that it then holds."""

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


def drive(train: Train, track: Track, start_m: float, entry_kmh: float, top_kmh: float) -> Journey:
    """Drive a train from its head at `start_m` to the end of the track, by Euler steps in the square of its speed.

    Each vehicle feels the grade under itself.
    """
    steps = int(np.clip((track.edges_m[-1] - start_m) / STEP_M, 1, MOST_STEPS))
    step = (track.edges_m[-1] - start_m) / steps
    heads, fronts = start_m + step * (np.arange(steps) + 0.5), np.cumsum(train.length_m) - train.length_m
    drag = train.mass_t * track.under_train(heads[:, None] - fronts, train.length_m) + train.level_kgf
    demand = drag.sum(axis=1)
    tunnel = track.tunnel[track.stretch_at(heads)]
    if len(train.mass_t) > train.cars + 1:
        tunnel = tunnel | track.tunnel[track.stretch_at(heads - fronts[-1])]
    per_gain = inertia_kgf(train.mass_t.sum(), train.cars, 1.0, step)
    speeds, applied, pushed, shortfall = [min(entry_kmh, top_kmh)], [], [], None
    for needed, inside, own in zip(demand, tunnel, drag[:, [0, -1]], strict=True):
        lead, helper = train.pull_kgf(speeds[-1], bool(inside))
        lead, helper = min(lead, train.coupler_kgf + own[0]), min(helper, max(train.coupler_kgf + own[1], 0))
        force = min(lead + helper, needed + per_gain * (top_kmh**2 - speeds[-1] ** 2))
        applied.append(force)
        pushed.append(force * helper / max(lead + helper, 1e-9))
        speeds.append(float(np.sqrt(max(speeds[-1] ** 2 + (force - needed) / per_gain, 0))))
        if speeds[-1] < STALLED_KMH and force < needed:
            shortfall = float(needed - force)
            break

    done, speed = len(applied), np.array(speeds)
    surplus = (np.array(applied) - demand[:done])[:, None] * train.mass_t / train.mass_t.sum()
    behind = np.cumsum((drag[:done] + surplus)[:, :0:-1], axis=1).max(axis=1) - pushed
    pushing = np.where(np.array(pushed) > 0, pushed - (drag[:done] + surplus)[:, -1], 0)
    coupler = np.where(np.array(applied) > 0, np.maximum(behind, np.maximum(pushing, 0)), 0)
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
