"""A log's samples to bins of about 20 m, leaving out what no track could explain.

This needs neither track nor train, so it is done once, as the log streams in, and its result is kept.
Work is summed interval by interval, so averages are over distance and uneven sampling does no harm.
"""

from collections.abc import Iterable
from dataclasses import dataclass, replace
from functools import cached_property, reduce

import numpy as np

from drawbar.pipeline.physics.arrays import Array, either
from drawbar.pipeline.physics.locomotive import IDLE_A
from drawbar.pipeline.reduce import channels, odometry
from drawbar.pipeline.reduce.bins import REASONS, Bins
from drawbar.pipeline.schema.inputs.samples import Samples

VERSION = 4
"""Part of the name of kept bins. Raise it when the screening changes, and they are made again from the lake."""
BIN_M = 20.0
RECORDER_BIN_S = 8.0
"""Of running. A recorder's bins go by time, so that speed changes little within one."""
MOST_BINS_PER_BLOCK = 4000
FINE_BINS = 100_000
"""Past this many, some 2,000 km, a log's bins grow coarser, so that its memory stays bounded."""
COARSE_BINS_PER_BLOCK = 100
MOVING_KMH = 2.0
STILL_KMH = 0.2
_LEAST_GAP_S, _GAP_INTERVALS = 10, 6
"""An interval longer than both is a gap."""
_SPARSE_S = 5
"""Between samples this far apart, a driver may open the throttle and close it again."""
_BRIDGED_S = 3
"""Missing samples are passed over for this long."""
_STEADIED_S, _RECORDER_STEADIED_S = 30, 6
"""Speed in whole units is averaged over this long: briefly in service, where the force changes by the notch."""
_PULLING_AWAY_KMH = 5.0
"""A recorder that sleeps while its train stands has woken by this speed."""
_HOUR_S = 3600
_BREAKS_A_BIN = REASONS.index("position jump")
"""Up to this reason, what follows may be somewhere else, so a new bin begins."""


@dataclass(frozen=True)
class _Intervals:
    """From each whole sample to the next. `force_kgf` and `current_a` are by sample, with blanks filled in."""

    samples: Samples
    force_kgf: Array
    at_wheel: bool
    skips_samples: Array | None
    lacks_pull: Array | None
    current_a: Array | None
    speed_logged: bool

    @cached_property
    def seconds(self) -> Array:
        return np.diff(self.samples.time_s)

    @cached_property
    def usual_s(self) -> float:
        return channels.median_of(channels.sample_of(self.seconds))

    @property
    def sparse(self) -> bool:
        return self.usual_s >= _SPARSE_S

    @property
    def coarse(self) -> bool:
        return self.sparse or not self.speed_logged or channels.in_whole_units(self.samples.speed_kmh)

    @cached_property
    def speed_kmh(self) -> Array:
        return (self.samples.speed_kmh[1:] + self.samples.speed_kmh[:-1]) / 2

    @cached_property
    def odometer_m(self) -> Array:
        return self.speed_kmh * self.reckoned_s / 3.6

    @cached_property
    def reckoned_s(self) -> Array:
        """An interval whose time tells nothing of the distance counts as one ordinary step."""
        step_s = np.clip(self.usual_s, 0, _LEAST_GAP_S)
        return np.where(self.unreckoned, step_s, self.seconds) if self.unreckoned.any() else self.seconds

    @cached_property
    def unreckoned(self) -> Array:
        return (self.seconds < 0) | (self.seconds > odometry.LONGEST_RECKONED_S)

    @cached_property
    def most_m(self) -> Array:
        """How far the train could have gone: at twice the speed that it usually kept below."""
        top_kmh = np.quantile(np.append(channels.sample_of(self.speed_kmh[self.speed_kmh > MOVING_KMH]), 0), 0.9)
        return np.maximum(self.seconds, self.usual_s) * min(2 * top_kmh, odometry.FASTEST_KMH) / 3.6

    @cached_property
    def clock_changed(self) -> Array:
        """Put back; or put forward by an hour, as for summer time, while the train ran on at the same speed."""
        changed = self.seconds < 0
        hours = np.flatnonzero((self.seconds >= _HOUR_S) & (self.seconds <= _HOUR_S + 2 * self.usual_s))
        before, after = self.samples.speed_kmh[hours], self.samples.speed_kmh[hours + 1]
        changed[hours] = (np.abs(after - before) < _PULLING_AWAY_KMH) & (before > _PULLING_AWAY_KMH)
        return changed

    @cached_property
    def moved_m(self) -> Array:
        position = self.samples.position_km
        return self.odometer_m if position is None else np.diff(position) * 1000

    @cached_property
    def untimely(self) -> Array:
        """Too long for what happened in it to be known."""
        long = self.seconds > np.clip(_GAP_INTERVALS * self.usual_s, _LEAST_GAP_S, odometry.LONGEST_RECKONED_S)
        return long if self.skips_samples is None else long | (self.skips_samples & (self.seconds > _BRIDGED_S))


@dataclass(frozen=True)
class _Faults:
    """A mask over the intervals for each reason found; and how far the position slipped in each, if it ever did."""

    masks: dict[str, Array]
    slip_m: Array | None = None

    @cached_property
    def where(self) -> Array:
        return np.flatnonzero(reduce(np.logical_or, self.masks.values()))

    @cached_property
    def reasons(self) -> Array:
        """For each interval of `where`, the first of `REASONS` that applies."""
        present = [name for name in REASONS if name in self.masks]
        first = np.argmax([self.masks[name][self.where] for name in present], axis=0)
        return np.array([REASONS.index(name) for name in present])[first]


def _either_end(mask: Array) -> Array:
    return mask[1:] | mask[:-1]


def _intervals_of(samples: Samples) -> _Intervals | None:
    """Samples that lack a time, a speed or a position are dropped. None if fewer than two are left."""
    samples = odometry.without_junk(samples)
    if at_wheel := channels.is_at_wheel(samples):
        samples = channels.at_steady_rate(samples)
    if not (speed_logged := channels.is_logged(samples.speed_kmh)):
        samples = replace(samples, speed_kmh=odometry.speed_from_fixes(samples))
    samples, skips, lacks_pull = replace(samples, speed_kmh=np.abs(samples.speed_kmh)), None, None
    position = 0 if samples.position_km is None else samples.position_km
    whole = np.isfinite(samples.time_s + samples.speed_kmh + position)
    if not whole.all():
        samples, skips = samples.only(whole), np.diff(np.flatnonzero(whole)) > 1
    if len(samples) < 2:
        return None
    force = channels.wheel_force_kgf(samples) if at_wheel or samples.drawbar_kgf is None else samples.drawbar_kgf
    if not np.isfinite(force.sum()):
        force, blank = channels.bridged(samples.time_s, force)
        lacks_pull = _either_end(blank)
    if (current := channels.pulling_current_a(samples) if at_wheel else None) is not None:
        current, blank = channels.bridged(samples.time_s, current)
        lacks_pull = _either_end(blank)
    return _Intervals(samples, force, at_wheel, skips, lacks_pull, current, speed_logged)


def _load_cell_faults(intervals: _Intervals) -> dict[str, Array]:
    force, speed, seconds = intervals.force_kgf, intervals.samples.speed_kmh, intervals.seconds
    spike, slack = channels.spikes_and_slack(force)
    return {
        "frozen channel": channels.frozen_in(force, seconds) | channels.frozen_in(speed, seconds),
        "spike": _either_end(spike | channels.speed_spikes(speed, intervals.usual_s)),
        "slack running": _either_end(slack),
    }


def _recorder_faults(intervals: _Intervals) -> dict[str, Array]:
    """No force is no fault at the wheel, unless the dynamic brake is on."""
    samples, force = intervals.samples, intervals.force_kgf
    masks = {
        "frozen channel": channels.frozen_in(force, intervals.seconds) & (force[1:] != 0),
        "spike": _either_end(
            channels.recorder_spikes(force, intervals.sparse)
            | channels.speed_spikes(samples.speed_kmh, intervals.usual_s)
        ),
    }
    if samples.notch is not None:
        masks["force unknown"] = _either_end((samples.notch < 0) & (force >= 0))
    if (current := intervals.current_a) is not None:
        masks["frozen channel"] |= channels.frozen_in(current, intervals.seconds) & (current[1:] != 0)
        masks["spike"] |= _either_end(channels.recorder_spikes(current, intervals.sparse, channels.SPIKE_A))
        masks["force unknown"] = masks.get("force unknown", False) | _either_end(current < -IDLE_A)
    return masks


def _channel_faults(intervals: _Intervals) -> _Faults:
    """Those of the clock, the pull, the speed and the brake."""
    samples = intervals.samples
    masks = {
        "gap": intervals.untimely if intervals.lacks_pull is None else intervals.untimely | intervals.lacks_pull,
        "clock jump": intervals.clock_changed,
        "standstill": _either_end(samples.speed_kmh < MOVING_KMH),
        **(_recorder_faults(intervals) if intervals.at_wheel else _load_cell_faults(intervals)),
    }
    masks["spike"] |= _either_end(samples.speed_kmh > odometry.FASTEST_KMH)
    for reason, flag in (("braking", samples.brake), ("wheel slip", samples.wheel_slip)):
        if flag is not None:
            masks[reason] = _either_end(flag)
    return _Faults(masks)


def _with_position_faults(faults: _Faults, intervals: _Intervals) -> _Faults:
    """A gap over which the train hardly moved was the clock's jump."""
    if intervals.samples.position_km is None:
        return faults
    masks, untimely, moved = faults.masks, intervals.untimely, intervals.moved_m
    jumped, stuck, slip = channels.position_faults(moved, intervals.odometer_m)
    clock, long = masks["clock jump"].copy(), np.flatnonzero(untimely)
    reckoned_m = intervals.speed_kmh[long] * intervals.seconds[long] / 3.6
    clock[long] |= (np.abs(moved[long]) < 0.2 * reckoned_m) & (jumped | intervals.unreckoned)[long]
    found = {
        "clock jump": clock,
        "gap": masks["gap"] & ~clock,
        "position jump": jumped & ~masks["spike"],
        "frozen channel": masks["frozen channel"] | stuck,
    }
    if not jumped.any():
        return _Faults(masks | found)
    return _Faults(masks | found, np.where((jumped | stuck) & ~untimely & ~clock & ~masks["spike"], slip, 0))


@dataclass(frozen=True)
class _Distances:
    """The length of each interval, and the places of those in which the train ran on with nothing to count how far.

    An odometer corrects the speed by `scale`. If it is too far off for that, it ran `moved` times the lengths.
    """

    lengths_m: Array
    uncounted: Array
    scale: Array | None = None
    moved: float = 1.0


def _distances(intervals: _Intervals, faults: _Faults) -> _Distances:
    """By speed and time, held to any odometer; but by the position or the odometer where those are at fault."""
    samples, masks, lengths = intervals.samples, faults.masks, intervals.odometer_m.copy()
    if (spikes := masks["spike"]).any():
        sound = np.flatnonzero(~spikes)
        level = np.interp(np.flatnonzero(spikes), sound, intervals.speed_kmh[sound]) if len(sound) else 0
        lengths[spikes] = level * intervals.reckoned_s[spikes] / 3.6
    if samples.position_km is not None:
        untimed = np.flatnonzero(masks["gap"] | masks["clock jump"] | masks["spike"])
        if len(untimed):
            moved = np.abs(intervals.moved_m[untimed])
            lengths[untimed] = np.where(moved <= intervals.most_m[untimed], moved, lengths[untimed])
        return _Distances(lengths, np.zeros(0, int))
    uncounted = intervals.unreckoned & ~masks["clock jump"] & (intervals.speed_kmh > _PULLING_AWAY_KMH)
    if samples.odometer_km is None:
        return _Distances(lengths, np.flatnonzero(uncounted))
    odometer = odometry.Odometer(samples.odometer_km, lengths, intervals.most_m, intervals.untimely)
    counted, scale = odometer.across_breaks_m(), odometer.scale()
    usual = channels.median_of(channels.sample_of(scale))
    scale = np.where(np.abs(scale - 1) > odometry.MOST_WHEEL_ERROR, 1, scale)
    overall = usual if abs(usual - 1) > odometry.MOST_WHEEL_ERROR else 1
    return _Distances(either(counted, scale * lengths), np.flatnonzero(uncounted & np.isnan(counted)), scale, overall)


def _bin_starts(intervals: _Intervals, travelled_m: Array, faults: _Faults, most_bins: int) -> Array:
    progress, step = travelled_m, BIN_M
    if intervals.at_wheel:
        progress, step = (
            np.cumsum(np.clip(intervals.seconds, 0, RECORDER_BIN_S) * ~faults.masks["standstill"]),
            RECORDER_BIN_S,
        )
    marks = np.arange(0, progress[-1], max(step, progress[-1] / most_bins))
    breaks = faults.where[faults.reasons <= _BREAKS_A_BIN][:most_bins]
    return np.unique(np.concatenate([[0], np.searchsorted(progress, marks), breaks]))


class _Binning:
    """Sums over the sound intervals of each bin."""

    def __init__(self, starts: Array, lengths_m: Array, faults: _Faults) -> None:
        self.starts, self._lengths_m, self._faults = starts, lengths_m, faults
        self._usable_m = self._sound(lengths_m)
        self.metres = self.total(self._usable_m)
        self._per_metre = 1 / np.where(self.metres > 0, self.metres, 1)

    def _sound(self, values: Array) -> Array:
        sound = values.copy()
        sound[self._faults.where] = 0
        return sound

    def _bin_of(self, indices: Array) -> Array:
        return np.searchsorted(self.starts, indices, side="right") - 1

    def total(self, values: Array) -> Array:
        return np.add.reduceat(values, self.starts)

    def sound_total(self, values: Array) -> Array:
        return self.total(self._sound(values))

    def mean(self, channel: Array) -> Array:
        """Over distance. A bin with nothing usable takes its first sample."""
        work = self.total((channel[1:] + channel[:-1]) * self._usable_m) / 2
        return np.where(self.metres > 0, work * self._per_metre, channel[self.starts])

    def mean_and_sd(self, channel: Array | None) -> tuple[Array, Array]:
        """Over distance, with what is below 0 taken as 0."""
        if channel is None:
            return np.full(len(self.starts), np.nan), np.full(len(self.starts), np.nan)
        mean, square = (self.mean(np.maximum(channel, 0) ** power) for power in (1, 2))
        return mean, np.sqrt(np.maximum(square - mean**2, 0))

    def least(self, channel: Array | None) -> Array:
        """Over all its samples that are not blank."""
        return np.full(len(self.starts), np.nan) if channel is None else np.fmin.reduceat(channel, self.starts)

    def most(self, channel: Array | None) -> Array:
        return np.full(len(self.starts), np.nan) if channel is None else np.fmax.reduceat(channel, self.starts)

    def first_at(self, indices: Array, values: Array) -> Array:
        """The value of the first of these samples, which are in order."""
        edges = np.append(np.searchsorted(indices, self.starts), len(indices))
        return np.where(np.diff(edges) > 0, np.append(values, np.nan)[edges[:-1]], np.nan)

    def total_at(self, indices: Array, values: Array | None = None) -> Array:
        """The sum of these samples' values, or how many they are."""
        return np.bincount(self._bin_of(indices), values, len(self.starts)).astype(float)

    def lost_m(self) -> Array:
        lost, where = np.zeros((len(self.starts), len(REASONS))), self._faults.where
        np.add.at(lost, (self._bin_of(where), self._faults.reasons), self._lengths_m[where])
        return lost.astype(np.float32)


def _binned(intervals: _Intervals, faults: _Faults, most_bins: int) -> Bins:
    samples, distances = intervals.samples, _distances(intervals, faults)
    lengths, travelled = distances.lengths_m, np.cumsum(distances.lengths_m)
    bins = _Binning(_bin_starts(intervals, travelled, faults, most_bins), lengths, faults)
    force, fixes, odometer = intervals.force_kgf, channels.fresh_fixes(samples), np.append(0, travelled)
    north, east = (np.zeros(0) if own is None else own[fixes] for own in (samples.latitude, samples.longitude))
    steady_s = _RECORDER_STEADIED_S if intervals.at_wheel else _STEADIED_S
    still = np.flatnonzero(samples.speed_kmh[:-1] < STILL_KMH)
    has_force = not intervals.at_wheel or channels.is_logged(samples.tractive_kgf)
    notch, _ = bins.mean_and_sd(None if has_force else samples.notch)
    current, current_sd = bins.mean_and_sd(amps := intervals.current_a)
    steadied = channels.unrounded(samples.speed_kmh, intervals.usual_s, steady_s)
    scale = 1 if distances.scale is None else distances.scale[bins.starts]
    pipe = samples.brake_pipe_kpa
    return Bins(
        metres=bins.metres,
        position_km=bins.mean(odometer / 1000 if samples.position_km is None else samples.position_km),
        speed_kmh=scale * bins.mean(samples.speed_kmh),
        force_kgf=bins.mean(force),
        gain_kmh2=scale**2 * bins.sound_total(np.diff(steadied**2)),
        moved_m=distances.moved * bins.metres if samples.position_km is None else bins.sound_total(intervals.moved_m),
        uncounted=bins.total_at(distances.uncounted),
        slip_m=np.zeros(len(bins.starts)) if faults.slip_m is None else bins.total(faults.slip_m),
        still_count=bins.total_at(still),
        still_kgf=bins.total_at(still, force[still]),
        seconds=bins.total(np.where(faults.masks["clock jump"], 0, intervals.seconds)),
        pipe_kpa=bins.least(None if pipe is None else np.fmin(pipe[:-1], pipe[1:])),
        latitude=bins.first_at(fixes, north),
        longitude=bins.first_at(fixes, east),
        fix_m=bins.first_at(fixes, odometer[fixes]) - odometer[bins.starts],
        lowest_notch=bins.least(samples.notch),
        highest_notch=bins.most(samples.notch),
        slipped_at_kgf=bins.first_at(*channels.slip_onsets(samples, force, intervals.usual_s)),
        slipped_at_a=bins.least(None)
        if amps is None
        else bins.first_at(*channels.slip_onsets(samples, amps, intervals.usual_s)),
        notch=notch,
        current_a=current,
        current_sd_a=current_sd,
        lost=bins.lost_m(),
        coarse=np.full(len(bins.starts), intervals.coarse),
        located=samples.position_km is not None,
        at_wheel=intervals.at_wheel,
        logs_slip=samples.wheel_slip is not None,
        flags_braking=samples.brake is not None,
        has_force=has_force,
    )


def screen(samples: Samples, most_bins: int) -> Bins | None:
    """Bins for one block of samples, if it has two whole ones."""
    if not (intervals := _intervals_of(samples)):
        return None
    faults = _with_position_faults(_channel_faults(intervals), intervals)
    return _binned(intervals, faults, most_bins)


def _has_positions(block: Samples) -> bool:
    return block.position_km is not None and len(channels.sample_of(block.position_km)) > 0


def screen_all(blocks: Iterable[Samples]) -> Bins:
    """Bins for a whole log."""
    parts, located, travelled_km = list[Bins](), True, 0.0
    for block in blocks:
        located = _has_positions(block)
        most_bins = MOST_BINS_PER_BLOCK if sum(map(len, parts)) < FINE_BINS else COARSE_BINS_PER_BLOCK
        part = screen(block if located else replace(block, position_km=None), most_bins)
        if part and not located:
            part = replace(part, position_km=part.position_km + travelled_km)
            travelled_km += part.length_km
        if part:
            parts.append(part)
    return Bins.joined(parts, located)
