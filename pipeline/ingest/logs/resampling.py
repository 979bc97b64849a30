"""Channels with times of their own, resampled onto the times of the force channel (the pull)."""

from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, replace

import numpy as np

from drawbar.pipeline.ingest.findings import refusal
from drawbar.pipeline.ingest.logs.columns import LogColumns
from drawbar.pipeline.ingest.logs.lines import TextBlock, count_lines
from drawbar.pipeline.ingest.logs.source import TIME, Channels, Floats, gathered
from drawbar.pipeline.ingest.tables.headers import Match
from drawbar.pipeline.messages.message import Message
from drawbar.pipeline.schema.inputs.logs import FORCES, LOG

_GAP_STEPS = 3.5
"""Nothing is made up between two readings that are this many of their usual steps apart."""


@dataclass(frozen=True)
class TimedChannel:
    """Consecutive readings of one channel, with their times."""

    time_s: Floats
    values: Floats

    def __len__(self) -> int:
        return len(self.values)

    def __getitem__(self, which: slice | np.ndarray) -> "TimedChannel":
        return TimedChannel(self.time_s[which], self.values[which])

    def then(self, other: "TimedChannel") -> "TimedChannel":
        return TimedChannel(np.append(self.time_s, other.time_s), np.append(self.values, other.values))

    def held_at(self, time_s: Floats) -> Floats:
        """Zero-order hold: the last reading before each time, since a state may be logged only when it changes."""
        return np.append(np.nan, self.values)[np.searchsorted(self.time_s, time_s, side="right")]

    def interpolated_at(self, time_s: Floats) -> Floats:
        """Linear interpolation. NaN in a gap, and before the first reading or after the last."""
        steps = np.diff(self.time_s)
        if not steps.any():
            return np.full(len(time_s), np.nan)
        before = np.searchsorted(self.time_s, time_s, side="right") - 1
        unbroken = np.append(steps <= _GAP_STEPS * np.median(steps[steps > 0]), False)[before]
        return np.where(unbroken | (time_s == self.time_s[before]), np.interp(time_s, self.time_s, self.values), np.nan)


TimedChannels = Mapping[str, TimedChannel]
"""By their columns' names. A channel that has nothing new may be left out."""
_EMPTY = TimedChannel(np.zeros(0), np.zeros(0))
_KEPT_BEHIND = 16
"""Readings kept from before the next pull, to interpolate from and to show their usual step."""


class _Resampler:
    """Buffers the pull's readings until every other channel has been read up to their times."""

    def __init__(self, names: Iterable[str], label: str) -> None:
        self._buffers, self._label = dict.fromkeys(names, _EMPTY), label
        self.pull = next(name for name in (*FORCES, "speed_kmh", "latitude") if name in self._buffers)

    def is_in_step(self, timed: TimedChannels) -> bool:
        """Whether nothing is buffered and these channels share their times, so that they need no resampling."""
        if any(self._buffers.values()) or timed.keys() != self._buffers.keys():
            return False
        return all(np.array_equal(series.time_s, timed[self.pull].time_s, equal_nan=True) for series in timed.values())

    def add(self, timed: TimedChannels) -> None:
        for name, series in timed.items():
            self._buffers[name] = self._buffers[name].then(series[np.isfinite(series.time_s + series.values)])
            if (np.diff(self._buffers[name].time_s) < 0).any():
                raise refusal(self._label, Message("log.times_backwards", channel=name))

    def take(self, ended: bool) -> Channels:
        """The samples that are complete; or, if the log has `ended`, all that are left."""
        pull = self._buffers[self.pull]
        others = {name: series for name, series in self._buffers.items() if name != self.pull}
        reached_s = min(
            series.time_s[-1] if len(series) > 1 else -np.inf for series in (others or self._buffers).values()
        )
        count = len(pull) if ended else int(np.searchsorted(pull.time_s, reached_s, side="right"))
        ready, self._buffers[self.pull] = pull[:count], pull[count:]
        channels: Channels = {TIME: ready.time_s, self.pull: ready.values}
        for name, series in others.items():
            values_at = series.interpolated_at if LOG[name].type == "float" and name != "notch" else series.held_at
            channels[name] = values_at(ready.time_s)
            if ready:
                reached = int(np.searchsorted(series.time_s, ready.time_s[-1]))
                self._buffers[name] = series[max(reached - _KEPT_BEHIND, 0) :]
        return channels


def _at_the_pulls(parts: Iterable[TimedChannels], label: str) -> Iterator[Channels]:
    resampler = None
    for timed in parts:
        resampler = resampler or _Resampler(timed, label)
        if resampler.is_in_step(timed):
            yield {TIME: timed[resampler.pull].time_s} | {name: series.values for name, series in timed.items()}
        else:
            resampler.add(timed)
            yield resampler.take(ended=False)
    if resampler:
        yield resampler.take(ended=True)


def aligned(parts: Iterable[TimedChannels], label: str) -> Iterator[Channels]:
    """Blocks of samples at the pull's times. The first of `parts` must have every channel."""
    return gathered(_at_the_pulls(parts, label))


@dataclass(frozen=True)
class Timing:
    """The times in the column at `place`, or with none a count of `step_s`; in either case plus `shift_s`.

    Where a logger writes packets of `packet_rows`, a slow channel fills only the first `own_rows` of each.
    """

    place: int | None = None
    step_s: float = 0.0
    shift_s: float = 0.0
    packet_rows: int = 1
    own_rows: int = 1

    def counted_s(self, rows: Floats) -> Floats:
        """The times of these rows, which count from 0."""
        if self.own_rows != self.packet_rows:
            rows = rows // self.packet_rows * self.own_rows + rows % self.packet_rows
        return rows * self.step_s


def channel_places(columns: LogColumns) -> list[int]:
    """The places of the columns that are read, other than times."""
    return [place for place, found in columns.layout.matches.items() if found.column.kind != "time"]


def with_time_columns(columns: LogColumns, units: Mapping[int, str]) -> LogColumns:
    """`columns`, made to read further columns of times. `units` has the unit of each, by its place."""
    times = {
        place: Match(f"column {place + 1}", replace(LOG[TIME], stem=f"time{place}"), unit)
        for place, unit in units.items()
    }
    layout = columns.layout
    header = [f"column {place + 1}" if place in times else cell for place, cell in enumerate(layout.header)]
    return replace(columns, layout=replace(layout, matches=times | layout.matches, header=header))


def check_every_row_read(lines: TextBlock, channels: Channels, timings: Mapping[int, Timing], label: str) -> None:
    """Where times are counted by the row, one that is passed over would make all the later ones early."""
    rows = len(channels[TIME]) + lines.last  # The file's last row may be a footer, or cut short.
    counted = any(timing.place is None for timing in timings.values())
    if counted and rows < count_lines(lines.content) and rows < sum(map(bool, lines.content.rstrip().splitlines())):
        raise refusal(label, Message("log.rows_uncounted", row=lines.row))


def timed_channels(
    channels: Channels, columns: LogColumns, timings: Mapping[int, Timing], rows_before: int
) -> TimedChannels:
    """A parsed block's channels, each with its times. A count of steps starts from `rows_before`."""
    names = {place: found.column.name for place, found in columns.layout.matches.items()}
    count = rows_before + np.arange(len(channels[TIME]), dtype=float)
    return {
        names[place]: TimedChannel(
            timing.shift_s + (timing.counted_s(count) if timing.place is None else channels[names[timing.place]]),
            channels[names[place]],
        )
        for place, timing in timings.items()
    }
