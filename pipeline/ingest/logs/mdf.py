"""ASAM's MDF4, through asammdf, which is an extra. Each group of channels has its own times."""

import datetime
import io
import logging
import traceback
from collections.abc import Iterator
from contextlib import AbstractContextManager, suppress
from dataclasses import dataclass
from typing import Any, BinaryIO

import numpy as np
import pyarrow as pa

from drawbar.pipeline.ingest.files import limits
from drawbar.pipeline.ingest.files.cells import CellError
from drawbar.pipeline.ingest.files.grid import Grid
from drawbar.pipeline.ingest.findings import refusal
from drawbar.pipeline.ingest.logs.clock import CALENDAR, DAY_S, EPOCH
from drawbar.pipeline.ingest.logs.columns import LogColumns, column_named, columns_of, numbers_of
from drawbar.pipeline.ingest.logs.recorders import choose_mapping
from drawbar.pipeline.ingest.logs.resampling import TimedChannel, aligned
from drawbar.pipeline.ingest.logs.source import BLOCK_SAMPLES, TIME, Channels, Floats, LogInput
from drawbar.pipeline.ingest.tables.headers import Match
from drawbar.pipeline.ingest.tables.numbers import clock_seconds
from drawbar.pipeline.messages.message import Message
from drawbar.pipeline.messages.problems import InputError, Problem

_FINISHED, _UNFINISHED = b"MDF     ", b"UnFinMF "
_UNFINISHED_STEPS = slice(60, 64)
"""The bytes that flag what a logger left undone. asammdf goes by these, whatever the file's first word says."""
_AGAINST_TIME = 1
"""The `sync_type` of a master channel that counts seconds, and not an angle, a distance or records."""
_BYTES_A_READING = 16
"""A value and its time, as they are held in memory."""


@dataclass(frozen=True)
class _Signal:
    """Where a channel is in the file, and what the file says of it."""

    group: int
    index: int
    name: str
    group_name: str
    unit: str
    count: int

    def header(self, source: LogInput) -> str:
        """Its name; or `group/name`, where a mapping tells like channels apart so."""
        full = f"{self.group_name}/{self.name}"
        return full if self.group_name and column_named(full, source.reading) else self.name


def _damage_refused(label: str) -> AbstractContextManager[None]:
    return limits.damage_refused(label, lambda error: Message("log.mdf_damaged", error=error))


def _close_half_built(error: Exception) -> None:
    """Close the objects that `error` stopped asammdf from building. Left to be collected, they print a traceback."""
    for frame, _ in traceback.walk_tb(error.__traceback__):
        if frame.f_code.co_name == "__init__":
            with suppress(Exception):
                frame.f_locals["self"].close()


def _opened(file: BinaryIO, label: str) -> Any:
    """asammdf mends a file that its logger did not finish by writing to it, so it is given a copy of that."""
    start = file.read(_UNFINISHED_STEPS.stop)
    mark = start[: len(_FINISHED)]
    if mark not in (_FINISHED, _UNFINISHED):
        raise refusal(label, Message("log.not_mdf"))
    try:
        from asammdf import MDF
    except ImportError:
        raise refusal(label, Message("log.needs_mdf_extra")) from None
    logging.getLogger("asammdf").disabled = True  # It would print its own words on a damaged file.
    file.seek(0)
    with _damage_refused(label):
        try:
            unfinished = mark == _UNFINISHED or any(start[_UNFINISHED_STEPS])
            return MDF(io.BytesIO(file.read()) if unfinished else file, process_bus_logging=False)
        except Exception as error:
            _close_half_built(error)
            raise


def _signals(mdf: Any) -> list[_Signal]:
    """Every channel that has readings, other than the times."""
    return [
        _Signal(at, index, channel.name, getattr(about, "acq_name", ""), mdf.get_channel_unit(None, at, index), count)
        for at, group in enumerate(mdf.groups)
        if (count := (about := group.channel_group).cycles_nr)
        for index, channel in enumerate(group.channels)
        if index != mdf.masters_db.get(at)
    ]


def _numbers(cells: np.ndarray, found: Match, columns: LogColumns) -> Floats:
    """Raises CellError. A table of the file's may have turned some values, or all, into words such as `Idle`."""
    if cells.ndim > 1 or cells.dtype.kind not in "fiubSUO":
        raise CellError(Message("log.tdms_not_numbers"))
    if cells.dtype.kind in "fiub":
        return columns.converted(cells, found)
    texts = [cell.decode("utf-8", "replace") if isinstance(cell, bytes) else str(cell) for cell in cells.tolist()]
    if (numbers := numbers_of(pa.array(texts, pa.string()), found, columns)) is None:
        return np.array([columns.value(text, found) for text in texts])
    return numbers


def _check_records(group: Any) -> None:
    """Raise ValueError if a record is said to be longer than all the data, since asammdf would make room for it."""
    about = group.channel_group
    size = about.samples_byte_nr + getattr(about, "invalidation_bytes_nr", 0)
    if size > sum(block.original_size or 0 for block in group.data_blocks):
        raise ValueError(f"{size} B")


def _timed(mdf: Any, signal: _Signal, found: Match, columns: LogColumns, source: LogInput) -> TimedChannel:
    """One channel, with a blank for each reading that the logger marked as invalid."""
    master = mdf.masters_db.get(signal.group)
    try:
        if master is None or getattr(mdf.groups[signal.group].channels[master], "sync_type", 1) != _AGAINST_TIME:
            raise CellError(Message("log.mdf_no_times"))
        with _damage_refused(source.label):
            _check_records(mdf.groups[signal.group])
            read = mdf.get(group=signal.group, index=signal.index, ignore_invalidation_bits=True)
        valid = np.ones(len(read), bool) if read.invalidation_bits is None else ~np.asarray(read.invalidation_bits)
        values = np.full(len(read), np.nan)
        values[valid] = _numbers(read.samples[valid], found, columns)
    except CellError as error:
        raise InputError([Problem(error.said, source.label, column=signal.name)]) from None
    if len(read) < signal.count:
        source.findings.notices.append(Message("log_cut_short", file=source.label))
    return TimedChannel(np.asarray(read.timestamps, float) + 0.0, values)  # The sum quiets any signalling NaN.


def _on_the_clock(block: Channels, start: datetime.datetime) -> Channels:
    """Seconds from the start of the recording as times of day, with their calendar."""
    days, clock_s = np.divmod(block[TIME] + clock_seconds(start), DAY_S)
    days += (start.date() - EPOCH).days
    offset_s = np.full(len(days), np.nan if (offset := start.utcoffset()) is None else offset.total_seconds())
    return block | {TIME: clock_s} | dict(zip(CALENDAR, (days, days, offset_s), strict=True))


def read_mdf(source: LogInput) -> Iterator[Channels]:
    """The channels that are read are held in memory whole."""
    with source.path.open("rb") as file, _opened(file, source.label) as mdf, np.errstate(all="ignore"):
        with _damage_refused(source.label):
            signals, start = _signals(mdf), mdf.header.start_time
        choose_mapping(source, [[name for own in signals for name in (own.name, f"{own.group_name}/{own.name}")]])
        signals = [own for own in signals if column_named(own.name, source.reading) != TIME]
        top = [[*(own.header(source) for own in signals), TIME], [*(own.unit for own in signals), "s"]]
        columns = columns_of(Grid(source.label, [(0, cells) for cells in top]), source, ".")
        read = {signals[place]: found for place, found in columns.layout.matches.items() if place < len(signals)}
        limits.check_size(source.label, _BYTES_A_READING * sum(own.count for own in read), limits.MAX_LOG_BYTES)
        timed = {found.column.name: _timed(mdf, own, found, columns, source) for own, found in read.items()}
    source.clock = start.year > EPOCH.year
    for whole in aligned([timed], source.label):
        for first in range(0, len(whole[TIME]), BLOCK_SAMPLES):
            block = {name: channel[first : first + BLOCK_SAMPLES] for name, channel in whole.items()}
            yield _on_the_clock(block, start) if source.clock else block
