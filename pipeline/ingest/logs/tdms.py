"""NI's TDMS. A channel's times come from a time channel in its group, or else from its waveform's properties."""

import logging
import struct
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Any

import numpy as np
import pyarrow as pa
from nptdms import TdmsChannel, TdmsFile
from nptdms.log import log_manager
from numpy.typing import NDArray

from drawbar.pipeline.ingest.files.cells import CellError
from drawbar.pipeline.ingest.files.grid import Grid
from drawbar.pipeline.ingest.findings import refusal
from drawbar.pipeline.ingest.logs.columns import LogColumns, column_named, columns_of, numbers_of
from drawbar.pipeline.ingest.logs.rates import TimedChannel, Tracks, aligned
from drawbar.pipeline.ingest.logs.source import BLOCK_SAMPLES, TIME, Channels, Floats, Source
from drawbar.pipeline.ingest.tables.headers import Match, match, with_remarks
from drawbar.pipeline.ingest.tables.numbers import is_clock
from drawbar.pipeline.messages.message import Message
from drawbar.pipeline.messages.problems import InputError, Problem
from drawbar.pipeline.schema.inputs.logs import LOG

log_manager.set_level(logging.ERROR)  # It would print its own words on a file cut short.
_RELATIVE_BEFORE = np.datetime64("1905-01-01")
"""A waveform with no date starts at LabVIEW's epoch, in 1904."""
_SECOND = np.timedelta64(1, "s")


@contextmanager
def _damage_refused(label: str) -> Iterator[None]:
    try:
        yield
    except (ValueError, KeyError, IndexError, EOFError, OverflowError, NotImplementedError, struct.error) as error:
        raise refusal(label, f"it does not read as TDMS ({error}). Copy it again.") from None


def _header(channel: TdmsChannel, source: Source) -> str:
    """Its name; or `group/name`, where a mapping tells like channels apart so."""
    full = f"{channel.group_name}/{channel.name}"
    return full if column_named(full, source.reading) else channel.name


def _unit(channel: TdmsChannel) -> str:
    return str(channel.properties.get("unit_string") or channel.properties.get("NI_UnitDescription") or "")


def _blocks(channel: TdmsChannel) -> Iterator[NDArray[Any]]:
    """Of `BLOCK_SAMPLES` each but the last, however the file is divided."""
    held, count = list[NDArray[Any]](), 0
    for chunk in channel.data_chunks():
        held.append(chunk[:])
        count += len(chunk)
        if count >= BLOCK_SAMPLES:
            whole = held[0] if len(held) == 1 else np.concatenate(held)
            count %= BLOCK_SAMPLES
            yield from np.split(whole[: len(whole) - count], len(whole) // BLOCK_SAMPLES)
            held = [whole[len(whole) - count :]]
    if count:
        yield np.concatenate(held)


@dataclass(frozen=True)
class _Channel:
    """One that is read, with the time channel that goes with it, if any."""

    values: TdmsChannel
    found: Match
    clock: TdmsChannel | None

    @property
    def start(self) -> np.datetime64 | None:
        """None if its times only count from the start of the recording."""
        start = self.clock[0] if self.clock is not None else self.values.properties.get("wf_start_time")
        return start if isinstance(start, np.datetime64) and start >= _RELATIVE_BEFORE else None


class _Recording:
    def __init__(self, file: TdmsFile, source: Source) -> None:
        self._source, self._cut_short = source, file.file_status.incomplete_final_segment
        every = [channel for group in file.groups() for channel in group.channels() if len(channel)]
        self._clocks = [channel for channel in every if column_named(_header(channel, source), source.reading) == TIME]
        paths = {clock.path for clock in self._clocks}
        others = [channel for channel in every if channel.path not in paths]
        self._columns = self._columns_of(others)
        matches = self._columns.layout.matches
        self._channels = [
            _Channel(channel, matches[place], self._clock_of(channel))
            for place, channel in enumerate(others)
            if place in matches
        ]
        self._origin = self._first_moment()
        if self._cut_short:
            source.findings.notices.append(Message("log_cut_short", file=source.label))

    def _columns_of(self, others: list[TdmsChannel]) -> LogColumns:
        time = _header(self._clocks[0], self._source) if self._clocks else TIME
        header = [*(_header(channel, self._source) for channel in others), time]
        units = [*map(_unit, others), _unit(self._clocks[0]) if self._clocks else ""]
        return columns_of(Grid(self._source.label, [(0, header), (0, units)]), self._source, ".")

    def _problem(self, channel: TdmsChannel, message: str) -> InputError:
        return InputError([Problem(message, self._source.label, column=f"{channel.group_name}/{channel.name}")])

    def _clock_of(self, channel: TdmsChannel) -> TdmsChannel | None:
        own = [clock for clock in self._clocks if clock.group_name == channel.group_name]
        if alike := [clock for clock in own if len(clock) == len(channel)]:
            return alike[0]
        step_s, unit = channel.properties.get("wf_increment"), channel.properties.get("wf_xunit_string") or "s"
        if (
            isinstance(step_s, int | float)
            and step_s > 0
            and unit == "s"
            and not (own and self._cut_short and step_s == 1)
        ):
            return None
        if own and self._cut_short:
            return own[0]
        message = "it has no wf_increment in seconds, and its group has no time channel of its length. Log one of them."
        raise self._problem(channel, message)

    def _first_moment(self) -> np.datetime64 | None:
        starts = [channel.start for channel in self._channels]
        dated = [start for start in starts if start is not None]
        if dated and None in starts:
            message = "it has no date and time, as other channels do, so they cannot be matched. Log them all alike."
            raise self._problem(self._channels[starts.index(None)].values, message)
        return min(dated, default=None)

    def _numbers(self, cells: NDArray[Any], channel: TdmsChannel, found: Match) -> Floats:
        if cells.dtype.kind in "fiub":
            if found.column.unit and not found.unit(self._source.reading):
                raise self._problem(channel, f"{found.unit_problem()} Or map it, with its unit, under [columns.logs].")
            return self._columns.converted(cells.astype(float), found)
        if found.column.kind == "time" and is_clock(cells[0]):
            raise self._problem(channel, "its times are text. Log them as timestamps, or as seconds.")
        if (numbers := numbers_of(pa.array(cells), found, self._columns)) is None:
            raise self._problem(channel, self._first_fault(cells, found))
        return numbers

    def _first_fault(self, cells: NDArray[Any], found: Match) -> str:
        try:
            for cell in cells.tolist():
                self._columns.value(cell, found)
        except CellError as error:
            return str(error)
        return "its values are not numbers. Log it as numbers."

    def _clock_times(self, clock: TdmsChannel) -> Iterator[Floats]:
        found = match(_header(clock, self._source), LOG, self._source.reading)
        assert found
        found = with_remarks(found, [_unit(clock)], self._source.reading)
        for cells in _blocks(clock):
            if cells.dtype.kind == "M":
                yield (cells - (clock[0] if self._origin is None else self._origin)) / _SECOND
            else:
                yield self._numbers(cells, clock, found)

    def _waveform_times(self, channel: _Channel) -> Iterator[Floats]:
        properties, start = channel.values.properties, channel.start
        start_s = float(properties.get("wf_start_offset", 0))
        if start is not None and self._origin is not None:
            start_s += float((start - self._origin) / _SECOND)
        for first in range(0, len(channel.values), BLOCK_SAMPLES):
            count = np.arange(first, min(first + BLOCK_SAMPLES, len(channel.values)), dtype=float)
            yield start_s + count * properties["wf_increment"]

    def _stretches(self, channel: _Channel) -> Iterator[TimedChannel]:
        times = self._waveform_times(channel) if channel.clock is None else self._clock_times(channel.clock)
        for time_s, cells in zip(times, _blocks(channel.values), strict=False):
            yield TimedChannel(time_s[: len(cells)], self._numbers(cells[: len(time_s)], channel.values, channel.found))

    def tracks(self) -> Iterator[Tracks]:
        """The channels that are furthest behind are read next, so that none runs far ahead."""
        streams = {channel.found.column.name: self._stretches(channel) for channel in self._channels}
        reached_s = dict.fromkeys(streams, -np.inf)
        while reached_s:
            least_s, tracks = min(reached_s.values()), dict[str, TimedChannel]()
            for name in [name for name, time_s in reached_s.items() if time_s == least_s]:
                if track := next(streams[name], None):
                    tracks[name], reached_s[name] = track, np.fmax.reduce(track.time_s, initial=least_s)
                else:
                    del reached_s[name]
            yield tracks


def read_tdms(source: Source) -> Iterator[Channels]:
    """It is opened here so that nptdms does not take up an index beside it, which may be out of date."""
    with source.path.open("rb") as opened, _damage_refused(source.label):
        if opened.read(4) != b"TDSm":
            raise refusal(source.label, "it is not a TDMS file, or only the index of one. Copy the .tdms file again.")
        opened.seek(0)
        yield from aligned(_Recording(TdmsFile.open(opened), source).tracks(), source.label)
