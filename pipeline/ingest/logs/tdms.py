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
from drawbar.pipeline.ingest.logs.recorders import choose_mapping
from drawbar.pipeline.ingest.logs.resampling import TimedChannel, TimedChannels, aligned
from drawbar.pipeline.ingest.logs.source import BLOCK_SAMPLES, TIME, Channels, Floats, LogInput
from drawbar.pipeline.ingest.tables.headers import Match, match, with_remarks
from drawbar.pipeline.ingest.tables.numbers import is_clock
from drawbar.pipeline.messages.message import Message, sentences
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
        raise refusal(label, Message("log.tdms_damaged", error=str(error))) from None


def _header(channel: TdmsChannel, source: LogInput) -> str:
    """Its name; or `group/name`, where a mapping tells like channels apart so."""
    full = f"{channel.group_name}/{channel.name}"
    return full if column_named(full, source.reading) else channel.name


def _unit(channel: TdmsChannel) -> str:
    return str(channel.properties.get("unit_string") or channel.properties.get("NI_UnitDescription") or "")


def _blocks(channel: TdmsChannel) -> Iterator[NDArray[Any]]:
    """A channel's values in blocks of `BLOCK_SAMPLES` (the last may be short), however the file is divided."""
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
    """A channel that is read, with the time channel that goes with it, if any."""

    values: TdmsChannel
    found: Match
    clock: TdmsChannel | None

    @property
    def start(self) -> np.datetime64 | None:
        """None if its times only count from the start of the recording."""
        start = self.clock[0] if self.clock is not None else self.values.properties.get("wf_start_time")
        return start if isinstance(start, np.datetime64) and start >= _RELATIVE_BEFORE else None


class _Recording:
    def __init__(self, file: TdmsFile, source: LogInput) -> None:
        self._source, self._cut_short = source, file.file_status.incomplete_final_segment
        every = [channel for group in file.groups() for channel in group.channels() if len(channel)]
        choose_mapping(source, [[name for own in every for name in (own.name, f"{own.group_name}/{own.name}")]])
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

    def _problem(self, channel: TdmsChannel, fault: Message) -> InputError:
        return InputError([Problem(fault, self._source.label, column=f"{channel.group_name}/{channel.name}")])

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
        raise self._problem(channel, Message("log.tdms_no_times"))

    def _first_moment(self) -> np.datetime64 | None:
        starts = [channel.start for channel in self._channels]
        dated = [start for start in starts if start is not None]
        if dated and None in starts:
            raise self._problem(self._channels[starts.index(None)].values, Message("log.tdms_undated"))
        return min(dated, default=None)

    def _numbers(self, cells: NDArray[Any], channel: TdmsChannel, found: Match) -> Floats:
        if cells.dtype.kind in "fiub":
            if found.column.unit and not found.unit(self._source.reading):
                raise self._problem(channel, sentences(found.unit_problem(), Message("log.map_its_unit")))
            return self._columns.converted(cells.astype(float), found)
        if found.column.kind == "time" and is_clock(cells[0]):
            raise self._problem(channel, Message("log.tdms_times_as_text"))
        if (numbers := numbers_of(pa.array(cells), found, self._columns)) is None:
            raise self._problem(channel, self._first_fault(cells, found))
        return numbers

    def _first_fault(self, cells: NDArray[Any], found: Match) -> Message:
        try:
            for cell in cells.tolist():
                self._columns.value(cell, found)
        except CellError as error:
            return error.said
        return Message("log.tdms_not_numbers")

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

    def _timed_blocks(self, channel: _Channel) -> Iterator[TimedChannel]:
        times = self._waveform_times(channel) if channel.clock is None else self._clock_times(channel.clock)
        for time_s, cells in zip(times, _blocks(channel.values), strict=False):
            yield TimedChannel(time_s[: len(cells)], self._numbers(cells[: len(time_s)], channel.values, channel.found))

    def timed(self) -> Iterator[TimedChannels]:
        """Blocks of the channels. Those furthest behind are read next, so that little has to be buffered."""
        streams = {channel.found.column.name: self._timed_blocks(channel) for channel in self._channels}
        reached_s = dict.fromkeys(streams, -np.inf)
        while reached_s:
            least_s, timed = min(reached_s.values()), dict[str, TimedChannel]()
            for name in [name for name, time_s in reached_s.items() if time_s == least_s]:
                if series := next(streams[name], None):
                    timed[name], reached_s[name] = series, np.fmax.reduce(series.time_s, initial=least_s)
                else:
                    del reached_s[name]
            yield timed


def read_tdms(source: LogInput) -> Iterator[Channels]:
    """The file is opened here, so that nptdms does not use an index file beside it, which may be out of date."""
    with source.path.open("rb") as opened, _damage_refused(source.label):
        if opened.read(4) != b"TDSm":
            raise refusal(source.label, Message("log.not_tdms"))
        opened.seek(0)
        yield from aligned(_Recording(TdmsFile.open(opened), source).timed(), source.label)
