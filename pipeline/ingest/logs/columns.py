"""A log's columns as numbers in Drawbar's units: whole Arrow arrays where possible, or else cell by cell."""

import re
from collections.abc import Callable, Iterable
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray

from drawbar.pipeline.ingest.files.cells import CellError, UnitError
from drawbar.pipeline.ingest.files.grid import Grid, Row
from drawbar.pipeline.ingest.findings import Findings
from drawbar.pipeline.ingest.logs.clock import DAY_S, calendar_of, day_of
from drawbar.pipeline.ingest.logs.lines import block_encoding
from drawbar.pipeline.ingest.logs.source import TIME, Channels, Floats, LogInput
from drawbar.pipeline.ingest.tables import values
from drawbar.pipeline.ingest.tables.headers import Match, match
from drawbar.pipeline.ingest.tables.layout import Layout, data_rows, describe, find_layout
from drawbar.pipeline.ingest.tables.numbers import (
    ClockShape,
    check_sound,
    convert,
    is_blank,
    is_clock,
    number,
    shape_of,
)
from drawbar.pipeline.ingest.tables.reader import UnsettledMarkError, decimal_mark
from drawbar.pipeline.messages.message import Message, sentences
from drawbar.pipeline.messages.problems import InputError, Problem
from drawbar.pipeline.schema.inputs.logs import FORCES, LOG
from drawbar.pipeline.schema.names import fold
from drawbar.pipeline.schema.settings import Reading

OVERRANGE = {"inf", "+inf", "-inf"}
"""A logger's words for a reading past its range, which is as good as none."""
_POWER = re.compile(r"(?:[ntp]|notch|run|punto)\s*(\d+)", re.IGNORECASE)
_BRAKING = re.compile(r"(?:[bdf]|db|fd|dyn|dynamic|set ?up|freno)\s*\d*", re.IGNORECASE)
_IDLE = ("idle", "idl", "id", "i", "off", "stop", "coast", "neutral", "ralenti", "neutro", "vacio")
_NEEDING_A_PULL = replace(LOG, columns=tuple(c.needed() if c.name == "drawbar_kgf" else c for c in LOG.columns))
_ROWS_FOR_A_CLOCK = 20
"""Rows searched for a clock time, since the first few may be blank."""
_NUMERIC = (pa.types.is_floating, pa.types.is_integer, pa.types.is_boolean, pa.types.is_decimal, pa.types.is_null)
_TICKS_A_SECOND = {"s": 1, "ms": 10**3, "us": 10**6, "ns": 10**9}
_MOST_SHAPES = 64
"""Of clock times in one block: one or two digits in each part, and fractions of several lengths."""
_GROUPED = {
    mark: rf"^[+-]?(\d+|[1-9]\d{{0,2}}([{other}]\d{{3}})+)([{mark}]\d*)?([eE][+-]?\d+)?$"
    for mark, other in (".,", ",.")
}
_ZERO = ord("0")


def column_named(header: Any, reading: Reading) -> str | None:
    """Drawbar's name for the log column that a header stands for, or None."""
    found = match(header, LOG, reading)
    return found.column.name if found else None


def _notch_in(word: str) -> float | None:
    """The notch that a word such as `N8` or `idle` stands for, or None. Dynamic braking is −1."""
    if power := _POWER.fullmatch(word.strip()):
        return float(power[1])
    if _BRAKING.fullmatch(word.strip()):
        return -1.0
    return 0.0 if fold(word) in _IDLE else None


def cell_errors(problems: Iterable[Problem]) -> InputError:
    """The first row with each kind of fault in each column, since a log may repeat a fault a million times."""
    alike: dict[tuple[str, str], list[Problem]] = {}
    for problem in problems:
        alike.setdefault((problem.column, problem.fault.code), []).append(problem)
    return InputError(
        replace(first, fault=sentences(first.fault, Message("log.later_rows", row=rest[0].row)))
        if rest and rest[0].fault != first.fault
        else first
        for first, *rest in alike.values()
    )


@dataclass(frozen=True)
class LogColumns:
    """How one log's cells are read. `mark` is its decimal mark, and `clock` its first clock time, if it has any."""

    grid: Grid
    layout: Layout
    mark: str
    reading: Reading
    clock: Any = None

    def value(self, cell: Any, found: Match) -> float:
        """One cell in Drawbar's unit, or NaN if it is blank. Raises CellError."""
        check_sound(cell)
        if is_blank(cell) or (isinstance(cell, str) and cell.strip().lower() in OVERRANGE):
            return np.nan
        if found.column.kind == "bool" and not re.search(r"\d", str(cell)):
            return values.flag(cell)
        if found.column.name == "notch" and isinstance(cell, str) and (notch := _notch_in(cell)) is not None:
            return notch
        return number(cell, found, found.unit(self.reading), self.mark, self.reading)

    def converted(self, raw: Floats, found: Match) -> Floats:
        """Bare numbers in Drawbar's unit. Raises UnitError."""
        if (found.scale, found.offset) != (1, 0):
            raw = raw * found.scale + found.offset
        if unit := found.unit(self.reading):
            return convert(raw, unit, found.column.own_unit)
        if found.column.unit and not np.isnan(raw).all():
            raise UnitError(found.unit_problem())
        return raw

    def _column(self, rows: list[Row], place: int, found: Match, problems: list[Problem]) -> Floats:
        read, seen = np.full(len(rows), np.nan), dict[Any, float]()
        for index, (row, cells) in enumerate(rows):
            try:
                if (cell := cells[place]) not in seen:
                    seen[cell] = self.value(cell, found)
                read[index] = seen[cell]
            except CellError as error:
                problems.append(Problem(error.said, self.grid.label, row, found.header))
        return read

    def cell_by_cell(self, rows: Iterable[Row], at_foot: bool, findings: Findings) -> Channels:
        """The slow way to read rows. It skips comments and totals, and puts each bad cell in `findings`."""
        data = data_rows(list(rows), self.layout, self.grid, findings, at_foot)
        channels = {
            found.column.name: self._column(data, place, found, findings.problems)
            for place, found in self.layout.matches.items()
        }
        return self.dated(channels, lambda row, place: data[row][1][place])

    def dated(self, channels: Channels, cell_at: Callable[[int, int], Any]) -> Channels:
        """A block with the calendar of its clock times. `cell_at` gives a cell by its row and its place."""
        if self.clock is None:
            return channels
        time = next(place for place, found in self.layout.matches.items() if found.column.name == TIME)
        places = [place for place in (time, self.layout.date_place) if place is not None]
        return channels | calendar_of(channels[TIME], lambda row: day_of(*(cell_at(row, place) for place in places)))


def _mark_of(rows: list[Row], layout: Layout, grid: Grid, source: LogInput) -> str:
    """The decimal mark. Where nothing settles it, `1.234` has a point, as loggers write; `1,234` is refused."""
    try:
        return decimal_mark(rows, layout, grid, source.reading, source.findings)
    except UnsettledMarkError:
        written = (cells[place] for _, cells in rows for place in layout.matches if isinstance(cells[place], str))
        if grid.delimiter == ";" or (grid.delimiter != "," and any("," in cell for cell in written)):
            raise
        return "."


def columns_of(grid: Grid, source: LogInput, mark: str | None = None) -> LogColumns:
    """Match a log's header and first rows to the log columns, and set `source.clock` and `source.headers`.

    `mark` is the decimal mark, where the file declares one. Raises InputError if a needed column is missing.
    """
    layout = find_layout(grid, LOG, source.reading, source.findings)
    if not source.coasting and not any(
        found.column.name in (*FORCES, "notch", "motor_current_a") for found in layout.matches.values()
    ):
        find_layout(grid, _NEEDING_A_PULL, source.reading, source.findings)  # Refuses, with the likeliest header.
    rows = data_rows(grid.rows[layout.start :], layout, grid, Findings())
    mark = mark or _mark_of(rows, layout, grid, source)
    place = next(place for place, found in layout.matches.items() if found.column.name == TIME)
    clock = next((cells[place] for _, cells in rows[:_ROWS_FOR_A_CLOCK] if is_clock(cells[place])), None)
    describe(grid, layout, mark, source.reading, source.findings)
    source.clock = clock is not None
    source.headers = {found.column.name: found.header for found in layout.matches.values()}
    return LogColumns(grid, layout, mark, source.reading, clock)


def _floats(cells: pa.Array) -> Floats:
    return cells.cast(pa.float64(), safe=False).to_numpy(zero_copy_only=False)


def _native_clock(cells: pa.Array) -> Floats:
    """Arrow's own times, as seconds since midnight."""
    if pa.types.is_timestamp(cells.type) and cells.type.tz:
        cells = pc.local_timestamp(cells)
    rate = _TICKS_A_SECOND[cells.type.unit]
    ticks = cells.view(pa.int32() if pa.types.is_time32(cells.type) else pa.int64())
    whole = (ticks.fill_null(0) if cells.null_count else ticks).to_numpy()
    if pa.types.is_timestamp(cells.type):
        whole = whole - whole // (DAY_S * rate) * (DAY_S * rate)
    seconds = whole / rate
    if cells.null_count:
        seconds[cells.is_null().to_numpy(zero_copy_only=False)] = np.nan
    return seconds


def _shaped_seconds(letters: NDArray[np.uint8], shape: ClockShape) -> Floats:
    """Seconds since midnight, from a row of bytes for each clock time. All have their digits in the same places."""

    def part(places: range) -> Floats:
        total = np.zeros(len(letters))
        for place in places:
            total = total * 10 + (letters[:, place] - _ZERO)
        return total

    hours = part(shape.hours) if shape.half_day is None else part(shape.hours) % 12 + 12 * shape.half_day
    return (
        hours * 3600 + part(shape.minutes) * 60 + part(shape.seconds) + part(shape.fraction) / 10 ** len(shape.fraction)
    )


def _like_the_first(letters: NDArray[np.uint8]) -> NDArray[np.bool_]:
    """Rows with digits where the first has digits, and with its other letters."""
    digit = letters[0] - _ZERO < 10
    fits = letters - np.where(digit, _ZERO, letters[0]).astype(np.uint8) <= np.where(digit, 9, 0).astype(np.uint8)
    return np.ones(len(letters), bool) if fits.all() else np.asarray(fits.all(axis=1))


def _written_clock(cells: pa.Array) -> Floats | None:
    """Clock times as text. One cell shows where the digits are in all that have its shape."""
    offsets = np.frombuffer(cells.buffers()[1], np.int32)[cells.offset : cells.offset + len(cells) + 1]
    widths, seconds = np.diff(offsets), np.full(len(cells), np.nan)
    left = cells.is_valid().to_numpy(zero_copy_only=False)
    for _ in range(_MOST_SHAPES):
        if not left.any():
            return seconds
        rows = np.flatnonzero(left & (widths == widths[left.argmax()]))
        if not (shape := shape_of(cells[rows[0]].as_py())):
            return None
        letters = sliding_window_view(np.frombuffer(cells.buffers()[2], np.uint8), widths[rows[0]])[offsets[rows]]
        alike = _like_the_first(letters)
        if not alike.all():
            rows, letters = rows[alike], letters[alike]
        seconds[rows], left[rows] = _shaped_seconds(letters, shape), False
    return None


def _written_numbers(cells: pa.Array, mark: str) -> Floats | None:
    """Numbers as text, with or without thousands marks."""
    cells = pc.ascii_trim_whitespace(cells)
    if not pc.all(pc.match_substring_regex(cells, _GROUPED[mark]), min_count=0).as_py():
        return None
    return _floats(pc.replace_substring(pc.replace_substring(cells, "." if mark == "," else ",", ""), ",", "."))


def _by_distinct_cells(cells: pa.Array, found: Match, columns: LogColumns) -> Floats:
    """A column of words as numbers. There are few distinct ones, so each is read once."""
    coded = cells if pa.types.is_dictionary(cells.type) else cells.dictionary_encode()
    encoding = block_encoding(columns.grid.encoding)
    words = [
        word.decode(encoding, "replace") if isinstance(word, bytes) else word for word in coded.dictionary.to_pylist()
    ]
    meanings = np.array([*(columns.value(word, found) for word in words), np.nan], float)
    return meanings.take((coded.indices.fill_null(len(words)) if coded.null_count else coded.indices).to_numpy())


def _numbers_of(cells: pa.Array, found: Match, columns: LogColumns) -> Floats:
    kind, timed = cells.type, found.column.kind == "time"
    if any(is_kind(kind) for is_kind in _NUMERIC):
        return columns.converted(_floats(cells), found)
    if timed and (pa.types.is_timestamp(kind) or pa.types.is_time(kind) or pa.types.is_duration(kind)):
        return _native_clock(cells)
    if pa.types.is_string(kind) or pa.types.is_large_string(kind):
        cells = cells.cast(pa.string())
        if timed and is_clock(columns.clock) and (seconds := _written_clock(cells)) is not None:
            return seconds
        if (raw := _written_numbers(cells, columns.mark)) is not None:
            return columns.converted(raw, found)
    return _by_distinct_cells(cells, found, columns)


def numbers_of(cells: pa.Array, found: Match, columns: LogColumns) -> Floats | None:
    """A column in Drawbar's unit, or None if it must be read cell by cell."""
    try:
        return _numbers_of(cells, found, columns)
    except (CellError, pa.ArrowNotImplementedError):
        return None
