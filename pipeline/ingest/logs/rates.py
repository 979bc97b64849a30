"""Text in which each channel has times of its own: from a column, or from a start and a step."""

from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, replace

import numpy as np

from drawbar.pipeline.ingest.findings import refusal
from drawbar.pipeline.ingest.logs.columns import LogColumns
from drawbar.pipeline.ingest.logs.source import TIME, Channels, Floats, gathered
from drawbar.pipeline.ingest.tables.headers import Match
from drawbar.pipeline.schema.inputs.logs import FORCES, LOG

_GAP_STEPS = 3.5
"""Nothing is made up between two readings that are this many of their usual steps apart."""


@dataclass(frozen=True)
class TimedChannel:
    """A stretch of one channel, with its own times."""

    time_s: Floats
    values: Floats

    def __len__(self) -> int:
        return len(self.values)

    def __getitem__(self, which: slice | np.ndarray) -> "TimedChannel":
        return TimedChannel(self.time_s[which], self.values[which])

    def then(self, other: "TimedChannel") -> "TimedChannel":
        return TimedChannel(np.append(self.time_s, other.time_s), np.append(self.values, other.values))

    def held_at(self, time_s: Floats) -> Floats:
        """As last read, since a state may be logged only when it changes."""
        return np.append(np.nan, self.values)[np.searchsorted(self.time_s, time_s, side="right")]

    def interpolated_at(self, time_s: Floats) -> Floats:
        """Blank in a gap, and outside the track."""
        steps = np.diff(self.time_s)
        if not steps.any():
            return np.full(len(time_s), np.nan)
        before = np.searchsorted(self.time_s, time_s, side="right") - 1
        unbroken = np.append(steps <= _GAP_STEPS * np.median(steps[steps > 0]), False)[before]
        return np.where(unbroken | (time_s == self.time_s[before]), np.interp(time_s, self.time_s, self.values), np.nan)


Tracks = Mapping[str, TimedChannel]
"""By their columns' names. A channel that has nothing new may be left out."""
_EMPTY = TimedChannel(np.zeros(0), np.zeros(0))
_KEPT_BEHIND = 16
"""Readings kept from before the next pull, to interpolate from and to show their usual step."""


class _Waiting:
    """Pulls wait here until every other channel has caught up with them."""

    def __init__(self, names: Iterable[str], label: str) -> None:
        self._tracks, self._label = dict.fromkeys(names, _EMPTY), label
        self.pull = next((name for name in FORCES if name in self._tracks), "speed_kmh")

    def is_in_step(self, tracks: Tracks) -> bool:
        """Nothing is waiting, and these need no aligning."""
        if any(self._tracks.values()) or tracks.keys() != self._tracks.keys():
            return False
        return all(np.array_equal(track.time_s, tracks[self.pull].time_s, equal_nan=True) for track in tracks.values())

    def add(self, tracks: Tracks) -> None:
        for name, track in tracks.items():
            self._tracks[name] = self._tracks[name].then(track[np.isfinite(track.time_s + track.values)])
            if (np.diff(self._tracks[name].time_s) < 0).any():
                message = (
                    f"the times of {name} run backwards, so its channels cannot be matched. Export it at one rate."
                )
                raise refusal(self._label, message)

    def take(self, ended: bool) -> Channels:
        pull, others = (
            self._tracks[self.pull],
            {name: track for name, track in self._tracks.items() if name != self.pull},
        )
        reached_s = min(track.time_s[-1] if len(track) > 1 else -np.inf for track in (others or self._tracks).values())
        count = len(pull) if ended else int(np.searchsorted(pull.time_s, reached_s, side="right"))
        ready, self._tracks[self.pull] = pull[:count], pull[count:]
        channels: Channels = {TIME: ready.time_s, self.pull: ready.values}
        for name, track in others.items():
            values_at = track.interpolated_at if LOG[name].type == "float" and name != "notch" else track.held_at
            channels[name] = values_at(ready.time_s)
            if ready:
                self._tracks[name] = track[
                    max(int(np.searchsorted(track.time_s, ready.time_s[-1])) - _KEPT_BEHIND, 0) :
                ]
        return channels


def _at_the_pulls(parts: Iterable[Tracks], label: str) -> Iterator[Channels]:
    waiting = None
    for tracks in parts:
        waiting = waiting or _Waiting(tracks, label)
        if waiting.is_in_step(tracks):
            yield {TIME: tracks[waiting.pull].time_s} | {name: track.values for name, track in tracks.items()}
        else:
            waiting.add(tracks)
            yield waiting.take(ended=False)
    if waiting:
        yield waiting.take(ended=True)


def aligned(parts: Iterable[Tracks], label: str) -> Iterator[Channels]:
    """Blocks of samples. The first of `parts` names every channel."""
    return gathered(_at_the_pulls(parts, label))


@dataclass(frozen=True)
class Timing:
    """The times in the column at `place`, or with none a count of `step_s`; in either case plus `shift_s`."""

    place: int | None = None
    step_s: float = 0.0
    shift_s: float = 0.0


def channel_places(columns: LogColumns) -> list[int]:
    """Of the columns that are read, other than times."""
    return [place for place, found in columns.layout.matches.items() if found.column.kind != "time"]


def with_time_columns(columns: LogColumns, units: Mapping[int, str]) -> LogColumns:
    """Reading also these columns of times, given by their places."""
    times = {
        place: Match(f"column {place + 1}", replace(LOG[TIME], stem=f"time{place}"), unit)
        for place, unit in units.items()
    }
    layout = columns.layout
    header = [f"column {place + 1}" if place in times else cell for place, cell in enumerate(layout.header)]
    return replace(columns, layout=replace(layout, matches=times | layout.matches, header=header))


def tracks_of(channels: Channels, columns: LogColumns, timings: Mapping[int, Timing], rows_before: int) -> Tracks:
    names = {place: found.column.name for place, found in columns.layout.matches.items()}
    count = rows_before + np.arange(len(channels[TIME]), dtype=float)
    return {
        names[place]: TimedChannel(
            timing.shift_s + (count * timing.step_s if timing.place is None else channels[names[timing.place]]),
            channels[names[place]],
        )
        for place, timing in timings.items()
    }
