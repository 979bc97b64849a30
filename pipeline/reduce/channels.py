"""A log's channels, one by one: their faults and how they are mended; and what an event recorder's channels mean."""

from dataclasses import replace

import numpy as np

from drawbar.pipeline.physics.arrays import Array, true_spans
from drawbar.pipeline.schema.inputs.samples import Samples

FROZEN_S = 20.0
"""A live channel does not repeat one value for this long."""
_WINDOW = 16
"""The samples over which a local median is taken."""


def sample_of(values: Array) -> Array:
    """An evenly spread thousand or so of the finite values, which is enough for a median."""
    some = values[:: len(values) // 1000 + 1]
    return some[np.isfinite(some)]


def median_of(values: Array) -> float:
    """The upper median, or 0 of no values. It is quicker than numpy's on a small sample."""
    return float(np.sort(values)[len(values) // 2]) if len(values) else 0.0


def _local_level(values: Array) -> tuple[Array, Array]:
    """Values in rows of 16, and each row's median."""
    padded = np.empty(-(-len(values) // _WINDOW) * _WINDOW, np.float32)
    padded[: len(values)] = values
    padded[len(values) :] = np.resize(values[: -_WINDOW - 1 : -1], len(padded) - len(values))
    rows = padded.reshape(-1, _WINDOW)
    return rows, np.sort(rows, axis=1)[:, _WINDOW // 2, None]


def spikes_and_slack(force: Array) -> tuple[Array, Array]:
    """Two masks over a load cell's samples: those far from their neighbours, and those with no pull to speak of."""
    rows, level = _local_level(force)
    apart = np.abs(rows - level)
    noise = 1.48 * median_of(sample_of(apart.ravel()[1:]))
    spike = apart > 7 * noise + 0.3 * np.abs(level) + 50
    slack = np.repeat(level[:, 0] < max(1.5 * noise, 10), _WINDOW)
    return spike.ravel()[: len(force)], slack[: len(force)]


def speed_spikes(speed: Array, usual_s: float) -> Array:
    """A mask of speeds further from their neighbours than a train can accelerate. `usual_s` is the step."""
    rows, level = _local_level(speed)
    return np.asarray(np.abs(rows - level) > 5 + 8 * max(usual_s, 0.2)).ravel()[: len(speed)]


def _stuck(same: Array, extent: Array, longer_than: float) -> Array:
    """Intervals in an unbroken series of at least eight `same` ones whose `extent` sums past a limit."""
    mask = np.zeros(len(same), bool)
    twice = same[1:] & same[:-1]
    if not (twice[4:] & twice[2:-2] & twice[:-4]).any():
        return mask
    bounds = true_spans(same)
    total = np.append(0, np.cumsum(extent))
    for start, end in bounds[(np.diff(bounds)[:, 0] >= 8) & (total[bounds[:, 1]] - total[bounds[:, 0]] > longer_than)]:
        mask[start:end] = True
    return mask


def frozen_in(values: Array, dt: Array) -> Array:
    """The intervals in which a channel stands dead still, though elsewhere it jitters beyond its last digit."""
    stuck = _stuck(values[1:] == values[:-1], dt, FROZEN_S)
    if stuck.any():
        alive = np.diff(values)[~stuck]
        steps = np.abs(alive[alive != 0])
        jitters = (
            len(steps) > 20 and np.mean(alive[1:] * alive[:-1] < 0) > 0.25 and median_of(steps) > 1.5 * steps.min()
        )
        stuck &= bool(jitters)
    return stuck


def bridged(time: Array, force: Array) -> tuple[Array, Array]:
    """The force with its blanks filled in, and the samples in a blank of over three seconds."""
    finite = np.isfinite(force)
    known, blanks = np.flatnonzero(finite), np.flatnonzero(~finite)
    if not len(known) or not len(blanks):
        return np.nan_to_num(force, posinf=0, neginf=0), np.full(len(force), not len(known))
    following, ends = np.searchsorted(known, blanks), np.concatenate([time[:1], time[known], time[-1:]])
    filled, long = force.copy(), np.zeros(len(force), bool)
    filled[blanks], long[blanks] = np.interp(blanks, known, force[known]), ends[following + 1] - ends[following] > 3
    return filled, long


def in_whole_units(speed: Array) -> bool:
    """Whether a speed was logged in whole km/h or miles an hour, or in halves."""
    steps = np.diff(np.unique(sample_of(speed)))
    return bool(len(steps) and steps.min() >= 0.45)


def unrounded(speed: Array, usual_s: float, over_s: float) -> Array:
    """The speed as a running mean over `over_s`, if it was logged in whole units, whose steps look like jerks."""
    half = int(min(over_s / 2 / max(usual_s, 0.01), len(speed) // 4))
    if half < 1 or not in_whole_units(speed):
        return speed
    total = np.cumsum(np.pad(speed, (half + 1, half), "edge"))
    return (total[2 * half + 1 :] - total[: -2 * half - 1]) / (2 * half + 1)


def position_faults(moved: Array, dx: Array) -> tuple[Array, Array, Array]:
    """Intervals where the position jumps, those where it sticks, and how far it slips against the odometer."""
    some = sample_of(moved)
    some = some[some != 0] if np.any(some) else sample_of(moved[moved != 0])
    slip = moved - np.sign(median_of(some)) * dx
    slip[np.abs(2 * moved - slip) < 0.2 * dx] = 0  # It moved as far as the odometer says, but backward.
    tolerance = max(30.0, 2.5 * median_of(np.abs(some)))
    return np.abs(slip) > tolerance + 0.5 * dx, _stuck(moved == 0, dx, 3 * tolerance), slip


_HELD = ("speed_kmh", "tractive_kgf", "dynamic_brake_kgf", "motor_current_a", "notch", "brake_pipe_kpa")
_OFTEN = 10
"""With fewer blanks or long steps than this, they are dropouts and not the recorder's way of writing."""
_LONGEST_HOLD_S, _MOST_CHANGE_KMH = 300, 3
"""Across a longer step, or one over which the speed changed by more, the recorder was off."""
_BEFORE_SLIP_S = 3
_SPIKE_KGF, SPIKE_A = 2000, 150


def is_logged(values: Array | None) -> bool:
    """Whether a channel is present, and not wholly blank."""
    return values is not None and not np.isnan(values).all()


def is_at_wheel(samples: Samples) -> bool:
    """Whether the log's force moves the locomotives too: effort at the wheel, or no force at all, as in coasting."""
    return samples.drawbar_kgf is None or (
        not is_logged(samples.drawbar_kgf)
        and any(map(is_logged, (samples.tractive_kgf, samples.motor_current_a, samples.notch)))
    )


def _cells_held(values: Array) -> Array:
    """A channel that is written only when it changes, with each blank given the value before it."""
    blank = np.isnan(values)
    if (
        not blank.any()
        or np.count_nonzero(blank[1:] & ~blank[:-1]) < _OFTEN
        and not _only_changes(values[~blank], blank)
    ):
        return values
    return np.asarray(values[np.maximum.accumulate(np.where(blank, 0, np.arange(len(values))))])


def _only_changes(written: Array, blank: Array) -> bool:
    """A channel that seldom changes: nearly all blank, and never the same twice."""
    return bool(blank.mean() > 0.9 and np.diff(written).all())


def _rows_held(samples: Samples) -> Samples:
    """Each row is repeated about every second until the next. Its position is not, since the train moved on."""
    steps = np.diff(samples.time_s)
    usual = max(float(np.quantile(sample_of(steps), 0.1)), 1.0) if is_logged(steps) else np.inf
    long = steps > 1.5 * usual
    if np.count_nonzero(long) < _OFTEN:
        return samples
    held = long & (steps <= _LONGEST_HOLD_S) & (np.abs(np.diff(samples.speed_kmh)) <= _MOST_CHANGE_KMH)
    counts = np.append(np.where(held, np.round(steps / usual), 1), 1).astype(int)
    row = np.repeat(np.arange(len(counts)), counts)
    later = np.arange(len(row)) - (np.cumsum(counts) - counts)[row]
    repeated = samples.only(row)
    time_s = repeated.time_s + later * np.nan_to_num(np.append(steps, 0) / counts)[row]
    position = repeated.position_km
    if position is not None and (known := np.isfinite(position + time_s) & (later == 0)).any():
        position = np.where(later > 0, np.interp(np.arange(len(row)), np.flatnonzero(known), position[known]), position)
    return replace(repeated, time_s=time_s, position_km=position)


def at_steady_rate(samples: Samples) -> Samples:
    """A recorder's samples as if every channel had been written at a steady rate, by zero-order hold."""
    cells = {name: _cells_held(values) for name, values in samples.channels.items() if name in _HELD}
    return _rows_held(Samples(**samples.channels | cells))


def wheel_force_kgf(samples: Samples) -> Array:
    """Effort less dynamic brake. Where one of the two is at work, a blank in the other is none."""
    tractive = (
        samples.tractive_kgf
        if samples.tractive_kgf is not None and is_logged(samples.tractive_kgf)
        else np.zeros(len(samples))
    )
    if samples.dynamic_brake_kgf is None:
        return tractive
    braking = np.nan_to_num(np.abs(samples.dynamic_brake_kgf))
    return np.where(
        braking > np.nan_to_num(tractive), np.fmax(tractive, 0) * (braking < _SPIKE_KGF / 10) - braking, tractive
    )


def pulling_current_a(samples: Samples) -> Array | None:
    """The motor current that pulls, in a log that has it and no effort. It is negative where it brakes.

    With the throttle open its sign only tells which way the motors turn. A dynamic brake whose force is logged is
    counted there.
    """
    if is_logged(samples.tractive_kgf) or samples.motor_current_a is None or not is_logged(samples.motor_current_a):
        return None
    current = samples.motor_current_a
    if samples.notch is not None:
        current = np.where(samples.notch > 0, np.abs(current), current)
    return np.where(wheel_force_kgf(samples) < -_SPIKE_KGF / 10, 0, current)


def recorder_spikes(values: Array, sparse: bool, least: float = _SPIKE_KGF) -> Array:
    """A mask of the samples that lie far outside both their neighbours. A change of notch is a step, not a spike.

    Of `sparse` samples, any may stand alone, so only those far beyond the log's own range are spikes.
    """
    before, after = np.append(values[0], values[:-1]), np.append(values[1:], values[-1])
    level = np.clip(values, np.minimum(before, after), np.maximum(before, after))
    if sparse:
        level = np.clip(values, level.min(), 2 * level.max())
    return np.asarray(np.abs(values - level) > least + 0.3 * np.abs(level))


def slip_onsets(samples: Samples, force_kgf: Array, usual_s: float) -> tuple[Array, Array]:
    """The sample at which each slip began, and the most effort in the moments before."""
    if samples.wheel_slip is None:
        return np.zeros(0, int), np.zeros(0)
    onsets = np.flatnonzero(samples.wheel_slip[1:] & ~samples.wheel_slip[:-1]) + 1
    back = np.linspace(0, max(_BEFORE_SLIP_S / max(usual_s, 0.01), 1), 7).astype(int)
    return onsets, force_kgf[np.maximum(onsets[:, None] - back, 0)].max(axis=1)


def fresh_fixes(samples: Samples) -> Array:
    """The places of the samples that have a new GPS fix. With no signal, a receiver writes blanks, zeros or its last
    fix.
    """
    if samples.latitude is None or samples.longitude is None:
        return np.zeros(0, int)
    known = np.flatnonzero(np.isfinite(samples.latitude + samples.longitude) & (samples.latitude != 0))
    moved = (np.diff(samples.latitude[known], prepend=np.nan) != 0) | (
        np.diff(samples.longitude[known], prepend=np.nan) != 0
    )
    return np.asarray(known[moved])
