"""NI's TDMS. A channel's times come from a time channel in its group, or else from its waveform's properties."""

import logging
import threading
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any, BinaryIO

import numpy as np
import pyarrow as pa
from nptdms import TdmsChannel, TdmsFile
from nptdms.log import log_manager
from nptdms.scaling import get_scaling
from numpy.typing import NDArray

from drawbar.pipeline.ingest.files.cells import CellError
from drawbar.pipeline.ingest.files.grid import Grid
from drawbar.pipeline.ingest.files.limits import damage_refused
from drawbar.pipeline.ingest.findings import listed, refusal
from drawbar.pipeline.ingest.logs.columns import LogColumns, column_named, columns_of, numbers_of
from drawbar.pipeline.ingest.logs.recorders import choose_mapping
from drawbar.pipeline.ingest.logs.resampling import TimedChannel, TimedChannels, aligned
from drawbar.pipeline.ingest.logs.source import BLOCK_SAMPLES, TIME, Channels, Floats, LogInput
from drawbar.pipeline.ingest.tables.headers import Match, match, with_remarks
from drawbar.pipeline.ingest.tables.numbers import is_clock
from drawbar.pipeline.messages.message import Message, sentences
from drawbar.pipeline.messages.problems import InputError, Problem
from drawbar.pipeline.schema.inputs.logs import LOG

_RELATIVE_BEFORE = np.datetime64("1905-01-01")
"""A waveform with no date starts at LabVIEW's epoch, in 1904."""
_SECOND = np.timedelta64(1, "s")
_MISALIGNED = 3
"""So many numbers of a size that no instrument gives show that bytes were lost, and the rest read out of step."""
_SENSIBLE = (1e-30, 1e30)


class _Complaints(logging.Filter, threading.local):
    """npTDMS only logs what it finds wrong with a file. This counts that, thread by thread, and keeps it unprinted."""

    count = 0

    def filter(self, record: logging.LogRecord) -> bool:
        self.count += record.levelno >= logging.WARNING and record.name != "nptdms.types"  # Which is of accents only.
        return False


_COMPLAINTS = _Complaints()
for _logger in log_manager.loggers.values():
    _logger.addFilter(_COMPLAINTS)


def _unapplied_scale(channel: TdmsChannel, file: TdmsFile) -> str | None:
    """The kind of scale that a channel's raw values await, if npTDMS does not know it and so leaves them raw."""
    for properties in (channel.properties, file[channel.group_name].properties, file.properties):
        kinds = [str(kind) for name, kind in properties.items() if name.endswith("]_Scale_Type")]
        if kinds and properties.get("NI_Scaling_Status") != "scaled" and properties.get("NI_Number_Of_Scales") != 0:
            return None if get_scaling(properties, {}, {}) else ", ".join(kinds)
    return None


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


def _repeats(groups: list[list[TdmsChannel]], source: LogInput) -> list[list[TdmsChannel]]:
    """Each channel, with those of its name in later groups that have the very same channels.

    LabVIEW starts such a group each time that logging starts again.
    """
    firsts, repeats = dict[frozenset[tuple[str, str]], str](), dict[tuple[str, str], list[TdmsChannel]]()
    for group in groups:
        first = firsts.setdefault(frozenset((_header(own, source), _unit(own)) for own in group), group[0].group_name)
        for channel in group:
            repeats.setdefault((first, channel.name), []).append(channel)
    return list(repeats.values())


class _Recording:
    def __init__(self, opened: BinaryIO, source: LogInput) -> None:
        _COMPLAINTS.count = 0
        self._file, self._source = (file := TdmsFile.open(opened)), source
        self._cut_short = file.file_status.incomplete_final_segment or _COMPLAINTS.count > 0
        groups = [filled for group in file.groups() if (filled := list(filter(len, group.channels())))]
        if not groups:
            raise refusal(source.label, Message("log.too_few_samples"))
        every = [channel for group in groups for channel in group]
        choose_mapping(source, [[name for own in every for name in (own.name, f"{own.group_name}/{own.name}")]])
        self._clocks = [channel for channel in every if column_named(_header(channel, source), source.reading) == TIME]
        paths = {clock.path for clock in self._clocks}
        others = [alike for alike in _repeats(groups, source) if alike[0].path not in paths]
        self._columns = self._columns_of([first for first, *_ in others])
        matches = self._columns.layout.matches
        self._channels = [
            _Channel(channel, matches[place], self._clock_of(channel))
            for place, alike in enumerate(others)
            if place in matches
            for channel in alike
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
        if scale := _unapplied_scale(channel, self._file):
            raise self._problem(channel, Message("log.tdms_unknown_scale", scale=scale))
        if self._cut_short and cells.dtype.kind == "f":
            sizes = np.abs(cells[np.isfinite(cells) & (cells != 0)])
            if np.count_nonzero((sizes < _SENSIBLE[0]) | (sizes > _SENSIBLE[1])) >= _MISALIGNED:
                raise refusal(self._source.label, Message("log.tdms_bytes_lost"))
        if cells.dtype.kind in "fiub":
            if found.column.unit and not found.unit(self._source.reading):
                raise self._problem(channel, sentences(found.unit_problem(), Message("log.map_its_unit")))
            return self._columns.converted(cells, found)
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

    def _in_turn(self, name: str) -> Iterator[TimedChannel]:
        """The blocks of one column, from each group that has it. Each group's times must follow those before it."""
        channels = [channel for channel in self._channels if channel.found.column.name == name]
        if len(channels) > 1:
            channels.sort(key=lambda channel: next(self._timed_blocks(channel)).time_s[0])
        reached_s = -np.inf
        for channel in channels:
            for number, block in enumerate(self._timed_blocks(channel)):
                if not number and block.time_s[0] <= reached_s:
                    groups = [own.values.group_name for own in channels]
                    raise refusal(self._source.label, Message("log.tdms_groups_overlap", groups=listed(groups)))
                reached_s = block.time_s[-1]
                yield block

    def timed(self) -> Iterator[TimedChannels]:
        """Blocks of the channels. Those furthest behind are read next, so that little has to be buffered."""
        streams = {name: self._in_turn(name) for name in dict.fromkeys(own.found.column.name for own in self._channels)}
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
    refusing = damage_refused(source.label, lambda error: Message("log.tdms_damaged", error=error))
    with source.path.open("rb") as opened, refusing:
        if opened.read(4) != b"TDSm":
            raise refusal(source.label, Message("log.not_tdms"))
        opened.seek(0)
        yield from aligned(_Recording(opened, source).timed(), source.label)
