"""A download cut into the logs of its runs, each by its window on the file's clock. The file is read only once."""

import datetime
import pickle
import tempfile
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, field, replace
from typing import IO, NamedTuple

import numpy as np
from numpy.typing import NDArray

from drawbar.pipeline.ingest.files.limits import MB
from drawbar.pipeline.ingest.findings import Findings
from drawbar.pipeline.ingest.logs.clock import DAY_S, EPOCH
from drawbar.pipeline.ingest.logs.source import BLOCK_SAMPLES, Floats
from drawbar.pipeline.messages.message import Message
from drawbar.pipeline.messages.problems import InputError, Problem
from drawbar.pipeline.schema.inputs.samples import Samples

_MIDNIGHT = datetime.datetime.combine(EPOCH, datetime.time())
_UNIX_TIME_FROM_S = 1e9
"""A log whose seconds are past this, which was in 2001, counts them from 1970."""
_HELD_BYTES = 64 * MB
"""Samples wait in memory for the end of the file, and past this on disk."""


class Moment(NamedTuple):
    """One end of a window. `clock_s` counts from 1970 if it is `dated`, from midnight if it is any other `of_clock`
    time, and else as the log does.
    """

    clock_s: float
    of_clock: bool
    dated: bool = False
    offset_s: float | None = None

    @classmethod
    def of(cls, text: str, day: datetime.date | None) -> "Moment":
        """From a cell as `values.moment` writes it. A time with no date is on `day`, if that is given."""
        if ":" not in text:
            return cls(float(text), False)
        dated = " " in text
        when = datetime.datetime.fromisoformat(text if dated else f"{day or EPOCH} {text}")
        offset_s = None if (offset := when.utcoffset()) is None else offset.total_seconds()
        return cls((when.replace(tzinfo=None) - _MIDNIGHT).total_seconds(), True, dated or bool(day), offset_s)

    @property
    def instant_s(self) -> float:
        return self.clock_s - (self.offset_s or 0)


@dataclass(frozen=True)
class Window:
    """The part of a file that is one run's log, which goes by `label`. `file` and `row` are the run's on its sheet.

    It is `optional` if the run did not name the file: its times may then be only a note of when it was made.
    """

    label: str
    run: str
    start_time: str | None
    end_time: str | None
    date: datetime.date | None
    file: str
    row: int
    excluded: bool = False
    optional: bool = False

    @property
    def ends(self) -> tuple[Moment | None, Moment | None]:
        """An end with no date is the next such time after the start, and a start with none the last before the end."""
        start, end = (Moment.of(text, None) if text else None for text in (self.start_time, self.end_time))
        if start and not start.dated and self.start_time and not (end and end.dated):
            start = Moment.of(self.start_time, self.date)
        if start and end and start.of_clock and end.of_clock and not (start.dated and end.dated):
            lasts_s = (end.instant_s - start.instant_s) % DAY_S
            if end.dated:
                return start._replace(clock_s=end.instant_s - lasts_s + (start.offset_s or 0), dated=True), end
            return start, end._replace(clock_s=start.instant_s + lasts_s + (end.offset_s or 0), dated=start.dated)
        return start, Moment.of(self.end_time, self.date) if self.end_time else None

    @property
    def days(self) -> list[int]:
        """The days since 1970 on which it begins and ends, where it has dates."""
        return [int(own.clock_s // DAY_S) for own in self.ends if own and own.dated]

    @property
    def stamp(self) -> str:
        """All that decides which samples it gets. Its place on the sheet does not."""
        return repr(replace(self, file="", row=0))

    def problem(self, fault: Message) -> Problem:
        return Problem(fault, self.file, self.row, "start_time")


def labels_of(file: str, windows: Sequence[Window]) -> list[str]:
    """The labels of the logs in a file: those of its windows, or else its own."""
    return [window.label for window in windows] or [file]


class _BlockClock:
    """What the file's clock showed at each sample of a block.

    `first` is the file's first block, and `of_clock` whether it has clock times and not a count of seconds.
    """

    def __init__(self, block: Samples, first: Samples, of_clock: bool) -> None:
        self.time_s, self.offset_s = block.time_s, block.utc_offset_s
        self.start_s = float(first.time_s[np.isfinite(first.time_s).argmax()])
        self.unix = not of_clock and self.start_s > _UNIX_TIME_FROM_S
        self.of_clock, self.dated = of_clock or self.unix, block.date is not None or self.unix
        self.shown_s = block.time_s
        if self.unix:
            self.offset_s = np.zeros(len(block))
        elif block.utc_offset_s is not None and first.utc_offset_s is not None:
            began_s = first.utc_offset_s[np.isfinite(first.utc_offset_s).argmax()]
            self.shown_s = block.time_s + np.nan_to_num(block.utc_offset_s - began_s)
        if block.date is not None:
            self.shown_s = (block.date - np.datetime64(EPOCH)) / np.timedelta64(1, "s") + self.shown_s % DAY_S

    def unfit(self, ends: Sequence[Moment], file: str) -> Message | None:
        """Why a window with these ends cannot be found on this clock, if it cannot."""
        if any(own.of_clock != self.of_clock for own in ends):
            return Message("window.needs_clock" if self.of_clock else "window.needs_seconds", file=file)
        if self.offset_s is None and any(own.offset_s is not None for own in ends):
            return Message("window.no_offset", file=file)
        too_long = len(ends) == 2 and ends[1].instant_s - ends[0].instant_s >= DAY_S
        return Message("window.no_dates", file=file) if self.of_clock and too_long and not self.dated else None

    def since_s(self, moment: Moment) -> Floats:
        """How long after a moment each sample is. Where either has no date, that is right but for whole days."""
        if moment.offset_s is None or self.offset_s is None:
            return (self.shown_s if moment.of_clock else self.time_s) - moment.clock_s
        return self.shown_s - self.offset_s - moment.instant_s

    def said(self, place: int) -> str:
        if not self.of_clock:
            return f"{self.time_s[place]:.0f} s"
        shown = _MIDNIGHT + datetime.timedelta(seconds=int(self.shown_s[place]))
        return str(shown if self.dated else shown.time())


@dataclass
class _Part:
    """What has been found of one window. `places` are those of its blocks in the spool."""

    window: Window
    start: Moment | None
    end: Moment | None
    fault: Message | None = None
    places: list[int] = field(default_factory=list)
    count: int = 0
    days: set[float] = field(default_factory=set)
    """The days on which it comes, where it or the file has no dates."""
    shift_s: float | None = None
    """What its times lose, so that they count from its own first midnight, as those of a file of its own would."""

    def marks(self, clock: _BlockClock) -> tuple[NDArray[np.bool_], NDArray[np.bool_]]:
        """Masks of the samples from its start to just before its end, and of those at its very end."""
        ends, always = [own for own in (self.start, self.end) if own], np.full(len(clock.time_s), np.inf)
        after_s = clock.since_s(self.start) if self.start else always
        before_s = -clock.since_s(self.end) if self.end else always
        if ends and ends[0].of_clock and not (clock.dated and ends[0].dated):
            if self.start and self.end:
                days = after_s // DAY_S
                after_s, before_s = after_s - DAY_S * days, before_s + DAY_S * days
                self.days.update(np.unique(days[before_s > 0]))
            else:  # The time that is nearest to the file's start; or, for an end, the next after it.
                back_s = DAY_S / 2 if self.start else 0
                at_s = clock.start_s + (ends[0].clock_s - clock.start_s + back_s) % DAY_S - back_s
                after_s, before_s = (clock.time_s - at_s, always) if self.start else (always, at_s - clock.time_s)
        return (after_s >= 0) & (before_s > 0), (after_s >= 0) & (before_s == 0)


def _in_full_blocks(parts: Iterable[Samples]) -> Iterator[Samples]:
    """So that a run is screened alike wherever the blocks of its file happen to end."""
    held: Samples | None = None
    for part in parts:
        if held and held.channels.keys() != part.channels.keys():
            yield held
        elif held:
            part = Samples(**{name: np.append(own, part.channels[name]) for name, own in held.channels.items()})
        held = part
        while len(held) >= 2 * BLOCK_SAMPLES:
            yield held.only(np.arange(BLOCK_SAMPLES))
            held = held.only(np.arange(BLOCK_SAMPLES, len(held)))
    if held:
        yield held


class Download:
    """A file as it is cut. `add` each of its blocks, and then ask for each window's `samples`."""

    def __init__(self, file: str, windows: Sequence[Window], findings: Findings) -> None:
        self._file, self._findings = file, findings
        self._parts = {window.label: _Part(window, *window.ends) for window in windows}
        self._spool: IO[bytes] = tempfile.SpooledTemporaryFile(_HELD_BYTES)  # noqa: SIM115
        self._first: Samples | None = None
        self._span: list[str] = []

    def close(self) -> None:
        self._spool.close()

    def _check_fit(self, clock: _BlockClock) -> None:
        for part in self._parts.values():
            part.fault = clock.unfit([own for own in (part.start, part.end) if own], self._file)
            if part.fault and part.window.optional and len(self._parts) == 1:
                self._findings.notices.append(Message("window_unused", run=part.window.run, why=part.fault))
                part.fault = part.start = part.end = None

    def _keep(self, part: _Part, block: Samples, rows: NDArray[np.intp], clock: _BlockClock) -> None:
        own = block.only(rows)
        if part.shift_s is None:
            from_midnight = clock.of_clock and not clock.unix
            part.shift_s = float(round(own.time_s[0] - clock.shown_s[rows[0]] % DAY_S)) if from_midnight else 0.0
        part.places.append(self._spool.tell())
        part.count += len(own)
        pickle.dump(replace(own, time_s=(own.time_s - part.shift_s).round(6)), self._spool)

    def add(self, block: Samples, of_clock: bool) -> None:
        """A sample at the very end of one window and the start of the next goes to the next."""
        clock = _BlockClock(block, self._first or block, of_clock)
        if not self._first:
            self._first = block
            self._check_fit(clock)
        if len(timed := np.flatnonzero(np.isfinite(clock.shown_s))):
            self._span = [self._span[0] if self._span else clock.said(timed[0]), clock.said(timed[-1])]
        parts, owner = [part for part in self._parts.values() if not part.fault], np.full(len(block), -1)
        found = [[np.flatnonzero(mask) for mask in part.marks(clock)] for part in parts]
        for place, (part, (within, _)) in enumerate(zip(parts, found, strict=True)):
            if part.window.excluded:
                continue
            for other in (parts[taken] for taken in np.unique(owner[within]) if taken >= 0):
                part.fault = Message("window.overlap", file=self._file, run=other.window.run, row=other.window.row)
                other.fault = Message("window.overlap", file=self._file, run=part.window.run, row=part.window.row)
            owner[within] = place
        for part, (within, at_end) in zip(parts, found, strict=True):
            if len(rows := np.union1d(within, at_end[owner[at_end] < 0])):
                self._keep(part, block, rows, clock)

    def _spooled(self, part: _Part) -> Iterator[Samples]:
        for place in part.places:
            self._spool.seek(place)
            yield pickle.load(self._spool)

    def samples(self, window: Window) -> Iterator[Samples]:
        """One run's log. Raises InputError if its window is empty, overlaps another, or cannot be found."""
        part = self._parts[window.label]
        if len(part.days) > 1:
            raise InputError([window.problem(Message("window.several_days", file=self._file, count=len(part.days)))])
        if part.fault:
            raise InputError([window.problem(part.fault)])
        if part.count < 2:
            first, last = self._span or ("", "")
            raise InputError([window.problem(Message("window.empty", file=self._file, first=first, last=last))])
        return _in_full_blocks(self._spooled(part))
