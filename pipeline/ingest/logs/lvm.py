"""LabVIEW's measurement files (LVM): each channel's unit and times are in the header of its segment."""

import datetime
import math
import re
from collections.abc import Iterator
from dataclasses import dataclass, replace

from drawbar.pipeline.ingest.files.grid import Grid
from drawbar.pipeline.ingest.findings import refusal
from drawbar.pipeline.ingest.logs.columns import LogColumns, column_named, columns_of
from drawbar.pipeline.ingest.logs.lines import LogText, TextBlock, check_for_holes, count_lines
from drawbar.pipeline.ingest.logs.parsing import Parsed, Parser, parallel_map
from drawbar.pipeline.ingest.logs.recorders import mapped_names
from drawbar.pipeline.ingest.logs.resampling import (
    TimedChannels,
    Timing,
    aligned,
    channel_places,
    check_every_row_read,
    timed_channels,
    with_time_columns,
)
from drawbar.pipeline.ingest.logs.source import TIME, Channels, LogInput
from drawbar.pipeline.ingest.tables.numbers import clock_seconds, shape_of
from drawbar.pipeline.messages.message import Message
from drawbar.pipeline.messages.problems import InputError, Problem

_TAGGED = re.compile(rb"\n((?!NaN|Inf)[A-Za-z*][^\n]*)")
_SPACE = b" \t,;\r\n"
_SEPARATOR = re.compile(rb"[\r\n]Separator([\t,;])")
_X, _COMMENT, _UNITS = "X_Value", "Comment", "Y_Unit_Label"
_HEAD_BYTES = 4096


@dataclass(frozen=True)
class _SegmentHeader:
    """`tags` has the latest header line of each kind, by its first cell. `names` are the channels', on `row`."""

    tags: dict[str, list[str]]
    names: list[str]
    row: int
    segment: int
    """Goes up with each X0. A line of names repeated alone starts no new count."""

    def cell(self, tag: str, place: int = 1) -> str:
        cells = self.tags.get(tag, [])
        return cells[place].strip() if place < len(cells) else ""

    def samples(self, place: int) -> int:
        """How many readings of a channel a packet has; 0 if that is not stated."""
        return int(cell) if (cell := self.cell("Samples", place)).isdecimal() else 0

    @property
    def packet_rows(self) -> int:
        """The rows that were written at once. Each packet is a segment, unless the file has one header only."""
        return max(map(self.samples, range(len(self.names))))


def _sample_blocks(lines: TextBlock) -> Iterator[tuple[TextBlock, bool]]:
    """Each tagged line, and what lies between them, with whether it is tagged. Blank lines at the ends are left out."""
    content = lines.content if b"\n" in lines.content else lines.content.replace(b"\r", b"\n")
    row, parts = lines.row - 1, _TAGGED.split(b"\n" + content)
    for index, part in enumerate(parts):
        if index % 2:
            row += 1
            yield TextBlock(part.rstrip(b"\r"), row), True
            continue
        if filled := len(part.rstrip(_SPACE)):
            start, end = part.rfind(b"\n", 0, len(part) - len(part.lstrip(_SPACE))) + 1, part.find(b"\n", filled)
            unended = lines.last and index == len(parts) - 1 and end < 0
            samples = part[start : None if end < 0 else end] + (b"" if unended else b"\n")
            yield TextBlock(samples, row + part.count(b"\n", 0, start), unended), False
        row += count_lines(part) if b"\n" in part else 0


def _segments(text: LogText, separator: str, label: str) -> Iterator[tuple[_SegmentHeader, TextBlock]]:
    """Blocks of samples, each with the header in force. Special blocks are passed over."""
    tags, header, special, segment = dict[str, list[str]](), None, False, 0
    for lines, tagged in (part for block in text.blocks() for part in _sample_blocks(block)):
        check_for_holes(lines, label)
        cells = text.decoded(lines.content).split(separator) if tagged else [""]
        if special or cells[0] == "***Start_Special***":
            special = cells[0] != "***End_Special***"
        elif cells[0] == _X:
            header = _SegmentHeader(dict(tags), [cell.strip() for cell in cells], lines.row, segment)
        elif tagged:
            tags[cells[0]], header = cells, None
            if cells[0] == "X0":
                segment += 1
        elif header:
            yield header, lines
        else:
            raise refusal(label, Message("log.lvm_no_names", row=lines.row))


@dataclass(frozen=True)
class _Start:
    """A channel's X0, and the moment that its Date and Time give."""

    x0_s: float
    moment_s: float | None


def _figure(header: _SegmentHeader, tag: str, place: int) -> float:
    """0 if it is not stated, and NaN if it is not a number."""
    try:
        figure = float(header.cell(tag, place).replace(",", ".") or 0)
    except ValueError:
        return math.nan
    return figure if math.isfinite(figure) else math.nan


def _keeps_time_with(header: _SegmentHeader, place: int, other: int) -> bool:
    """Whether two channels have the same start and rate, as far as the header says."""
    stated = (tag for tag in ("X0", "Delta_X") if header.cell(tag, place) and header.cell(tag, other))
    return all(_figure(header, tag, place) == _figure(header, tag, other) for tag in stated)


def _start_of(header: _SegmentHeader, place: int) -> _Start:
    time, x0_s = header.cell("Time", place), _figure(header, "X0", place)
    try:
        day = datetime.datetime.strptime(header.cell("Date", place), "%Y/%m/%d").toordinal()
    except ValueError:
        return _Start(x0_s, None)
    return _Start(x0_s, day * 86_400 + clock_seconds(time) if shape_of(time) else None)


def _shift_s(start: _Start, first: _Start) -> float:
    """Where X0 does not count on from the first segment's, Date and Time say how much later this one is."""
    if start.x0_s != first.x0_s or start.moment_s is None or first.moment_s is None:
        return 0.0
    return round(start.moment_s - first.moment_s, 4)


class _SegmentColumns:
    """The columns that segments with the same names and units share."""

    def __init__(
        self, header: _SegmentHeader, lines: TextBlock, separator: str, text: LogText, source: LogInput
    ) -> None:
        self._separator, self._label = separator, source.label
        self._width = len(header.names) - (_COMMENT in header.names)
        self._x_places = [place for place, name in enumerate(header.names) if name == _X]
        header = replace(header, names=mapped_names(header.names, source))
        self._timed_by_channel = any(column_named(name, source.reading) == TIME for name in header.names)
        self.columns = self._columns(header, lines, text, source)
        self.parser = Parser(self.columns)

    def _columns(self, header: _SegmentHeader, lines: TextBlock, text: LogText, source: LogInput) -> LogColumns:
        spare = {name for name in (_X, _COMMENT) if not column_named(name, source.reading)}
        names = ["" if name in spare else name for name in header.names]
        units = ["s" if name == _X else header.cell(_UNITS, place) for place, name in enumerate(header.names)]
        if not self._timed_by_channel:
            names[0] = TIME
        first = text.decoded(lines.content[:_HEAD_BYTES]).splitlines()[:-1]
        rows = [names, units, *(line.split(self._separator) for line in first)]
        grid = Grid(source.label, [(header.row, cells) for cells in rows], self._separator, text.file_encoding)
        declared = "." if self._separator == "," else header.cell("Decimal_Separator")
        columns = columns_of(grid, source, declared if declared in (".", ",") else None)
        return with_time_columns(columns, dict.fromkeys(self._x_places[1:], "s"))

    def without_comments(self, lines: TextBlock) -> TextBlock:
        """The lines less their comments: only some rows have one, and Arrow needs rows of one width."""
        separator = self._separator.encode()
        if lines.content.count(separator) == count_lines(lines.content) * (self._width - 1):
            return lines
        rows = (separator.join(line.split(separator)[: self._width]) for line in lines.content.splitlines())
        return replace(lines, content=b"\n".join(rows) + (b"" if lines.last else b"\n"))

    def timing(self, header: _SegmentHeader, place: int, first: _Start) -> Timing:
        """A column of X values is that of the channel after it. Another shares it only if it is at the same rate."""
        if self._timed_by_channel:
            clock = next(at for at, found in self.columns.layout.matches.items() if found.column.name == TIME)
            if not _keeps_time_with(header, place, clock):
                raise self._problem(header, place, Message("log.lvm_own_rate"))
            return Timing(clock)
        start, step_s = _start_of(header, place), _figure(header, "Delta_X", place)
        if (dimension := header.cell("X_Dimension", place)) not in ("", "Time"):
            raise self._problem(header, place, Message("log.lvm_not_against_time", dimension=dimension))
        own = max(x_place for x_place in self._x_places if x_place < place)
        if header.cell("X_Columns") != "No" and (place == own + 1 or _keeps_time_with(header, place, own + 1)):
            return Timing(own, shift_s=_shift_s(_start_of(header, own + 1), first))
        if not step_s > 0 or math.isnan(start.x0_s):
            raise self._problem(header, place, Message("log.lvm_no_times"))
        packet = (header.packet_rows, header.samples(place)) if header.samples(place) else (1, 1)
        return Timing(None, step_s, start.x0_s + _shift_s(start, first), *packet)

    def _problem(self, header: _SegmentHeader, place: int, fault: Message) -> InputError:
        return InputError([Problem(fault, self._label, header.row, header.names[place])])


@dataclass(frozen=True)
class _SegmentBlock:
    header: _SegmentHeader
    layout: _SegmentColumns
    lines: TextBlock

    def parsed(self) -> tuple["_SegmentBlock", Parsed]:
        return self, self.layout.parser.parse(self.layout.without_comments(self.lines))


def _segment_blocks(source: LogInput, text: LogText) -> Iterator[_SegmentBlock]:
    declared = _SEPARATOR.search(text.head)
    separator, layouts = declared[1].decode() if declared else "\t", dict[tuple[str, ...], _SegmentColumns]()
    for header, lines in _segments(text, separator, source.label):
        key = (*header.names, *header.tags.get(_UNITS, []))
        if key not in layouts:
            layouts[key] = _SegmentColumns(header, lines, separator, text, source)
        yield _SegmentBlock(header, layouts[key], lines)


def _check_count(header: _SegmentHeader, rows: int, is_last: bool, source: LogInput) -> None:
    """Of a segment whose times are counted by the row, where rows that were lost make all the later ones early.

    Those of the last segment may only have been cut off, and packets under one header need not be of one size.
    """
    stated, whole = header.packet_rows, header.cell("Multi_Headings") == "Yes"
    if not stated or rows == stated or (not whole and rows % stated == 0):
        return
    if whole and not (is_last and rows < stated):
        raise refusal(source.label, Message("log.lvm_rows_lost", row=header.row, stated=stated, found=rows))
    source.findings.notices.append(Message("log_rows_missing", file=source.label, stated=stated, found=rows))


def _timed(source: LogInput, text: LogText) -> Iterator[TimedChannels]:
    first, channel_names, segment, rows_before = None, None, 0, 0
    counted: _SegmentHeader | None = None
    for block, parsed in parallel_map(_SegmentBlock.parsed, _segment_blocks(source, text)):
        header, layout = block.header, block.layout
        first = first or _start_of(header, 1)
        if header.segment != segment:
            if counted:
                _check_count(counted, rows_before, False, source)
            segment, rows_before = header.segment, 0
        timings = {place: layout.timing(header, place, first) for place in channel_places(layout.columns)}
        counted = header if any(timing.place is None for timing in timings.values()) else None
        check_every_row_read(block.lines, parsed.channels, timings, source.label)
        source.findings.notices += parsed.notices
        timed = timed_channels(parsed.channels, layout.columns, timings, rows_before)
        if timed.keys() != (channel_names := channel_names or set(timed)):
            raise refusal(source.label, Message("log.lvm_channels_change", row=header.row))
        rows_before += len(parsed.channels[TIME])
        yield timed
    if counted and Message("log_cut_short", file=source.label) not in source.findings.notices:
        _check_count(counted, rows_before, True, source)


def read_lvm(source: LogInput, text: LogText) -> Iterator[Channels]:
    return aligned(_timed(source, text), source.label)
