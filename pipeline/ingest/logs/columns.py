"""A log's columns as numbers in Drawbar's units: whole Arrow arrays where possible, or else cell by cell."""

import re
from collections.abc import Callable, Iterable
from dataclasses import dataclass, field, replace
from functools import cache
from itertools import compress
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray

from drawbar.pipeline.ingest.files.cells import CellError, UnitError
from drawbar.pipeline.ingest.files.grid import Grid, Row
from drawbar.pipeline.ingest.findings import Findings
from drawbar.pipeline.ingest.logs.asides import WORD, is_aside, is_other_header
from drawbar.pipeline.ingest.logs.clock import DAY_S, calendar_of, day_of
from drawbar.pipeline.ingest.logs.lines import block_encoding
from drawbar.pipeline.ingest.logs.source import TIME, Channels, Floats, LogInput
from drawbar.pipeline.ingest.tables import values
from drawbar.pipeline.ingest.tables.headers import Match, match, unit_of
from drawbar.pipeline.ingest.tables.layout import Layout, data_rows, describe, find_layout, recorders_rank
from drawbar.pipeline.ingest.tables.numbers import (
    ClockShape,
    check_sound,
    clock_seconds,
    convert,
    is_blank,
    is_clock,
    number,
    shape_of,
)
from drawbar.pipeline.ingest.tables.reader import UnsettledMarkError, decimal_mark
from drawbar.pipeline.ingest.tables.vocabulary import figure_in
from drawbar.pipeline.messages.message import Message, sentences
from drawbar.pipeline.messages.problems import InputError, Problem
from drawbar.pipeline.schema.inputs.columns import Table
from drawbar.pipeline.schema.inputs.logs import FIX, FORCES, LOG
from drawbar.pipeline.schema.names import id_key
from drawbar.pipeline.schema.settings import Reading

OVERRANGE = {"inf", "+inf", "-inf"}
"""A logger's words for a reading past its range, which is as good as none."""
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
_EXPONENT = re.compile(r"(?<=\d)[eE][-+]?\d+")
_NO_NUMBER = re.compile(r"\d[-:/_T]\d|\d{4} \d\d")
_ZERO = ord("0")


def column_named(header: Any, reading: Reading) -> str | None:
    """Drawbar's name for the log column that a header stands for, or None.

    A recorder's name for a column does not count, since a logger's `GPS time` is not the time of its channels.
    """
    found = match(header, LOG, reading)
    return found.column.name if found and not recorders_rank(found) else None


def _code(cell: Any) -> str | float:
    """A cell as it is sought among a mapping's codes, where `07` is `7.0` and case does not matter."""
    try:
        return float(cell)
    except (ValueError, TypeError):
        return id_key(str(cell))


@cache
def _codes_of(found: Match) -> dict[str | float, float]:
    codes = found.mapping.codes if found.mapping else {}
    return {_code(code): values.coded(meaning, found.column) for code, meaning in codes.items()}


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
    asides: dict[int, str] = field(default_factory=dict)
    unknown_codes: dict[str, set[str]] = field(default_factory=dict)
    """These two are the log's own, and are only added to, so threads may share them."""
    no_readings: tuple[float, ...] = ()
    """Numbers that its logger writes where it has no reading."""

    @property
    def time_place(self) -> int:
        return next(place for place, found in self.layout.matches.items() if found.column.name == TIME)

    def _word(self, cell: str, found: Match) -> float:
        """A word in a column of flags or of notches. Raises CellError."""
        try:
            return values.coded(cell, found.column)
        except CellError:
            self.unknown_codes.setdefault(found.column.name, set()).add(cell.strip()[:30])
            raise CellError(Message("log.unknown_code", cell=cell.strip()[:30])) from None

    def value(self, cell: Any, found: Match) -> float:
        """One cell in Drawbar's unit, or NaN if it is blank. Raises CellError."""
        check_sound(cell)
        if self.no_readings and found.column.kind != "time" and figure_in(cell) in self.no_readings:
            return np.nan
        if found.mapping and (code := _code(cell)) in (codes := _codes_of(found)):
            return codes[code]
        if is_blank(cell) or (isinstance(cell, str) and cell.strip().lower() in OVERRANGE):
            return np.nan
        if found.column.kind == "bool" and not re.search(r"\d", str(cell)):
            return self._word(str(cell), found)
        if found.column.name == "notch" and isinstance(cell, str) and re.search(r"[^\W\d]", _EXPONENT.sub("", cell)):
            return self._word(cell, found)
        if found.format:
            return clock_seconds(values.formatted(cell, found.format))
        if found.column.kind == "time" and isinstance(cell, str) and _NO_NUMBER.search(cell) and not is_clock(cell):
            raise CellError(Message("log.not_a_time", cell=cell[:60]))
        return number(cell, found, found.unit(self.reading), self.mark, self.reading)

    @np.errstate(over="ignore", invalid="ignore")
    def converted(self, raw: Floats, found: Match) -> Floats:
        """Bare numbers in Drawbar's unit. Raises UnitError."""
        if not self.grid.delimiter:
            raw = raw.astype(float) + 0.0  # Damaged bytes may be a signalling NaN, of which NumPy would warn later.
        if self.no_readings and found.column.kind != "time":
            raw = np.where(np.isin(raw, self.no_readings), np.nan, raw)
        if found.mapping and (codes := _codes_of(found)):
            return np.select([raw == code for code in codes], [*codes.values()], raw * found.scale + found.offset)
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

    def _has_other_units(self, cells: list[Any]) -> bool:
        """Whether a row gives a column another unit than the file's first row of units did."""
        read = ((str(cells[at]), one) for at, one in self.layout.matches.items() if at < len(cells))
        stated = ((cell, one) for cell, one in read if not (one.mapping and one.mapping.unit))
        return any(
            unit_of(one.column, cell, self.reading) not in (None, one.unit(self.reading)) for cell, one in stated
        )

    def _asides(self, rows: list[Row], sound: set[int], faulty: set[int | None], at_foot: bool) -> dict[int, str]:
        """By their rows, the lines that are no samples. `sound` rows have a time and a reading, and no fault."""
        others = [place for place, found in self.layout.matches.items() if found.column.kind != "time"]
        last, in_foot, asides = max(sound, default=0), False, dict[int, str]()
        for row, cells in rows:
            if row in sound or (self.layout.is_comment(cells) and cells != self.layout.header):
                continue
            line = " ".join(str(cell) for cell in cells if not is_blank(cell))
            doubtful = row in faulty or in_foot or WORD.match(line) or cells == self.layout.header
            if doubtful and is_aside(cells, self.time_place, others, in_foot):
                asides[row], in_foot = line, at_foot and row > last
                if not in_foot and (is_other_header(cells, self.layout.header) or self._has_other_units(cells)):
                    raise InputError([Problem(Message("log.header_changes"), self.grid.label, row)])
        return asides

    def cell_by_cell(self, rows: Iterable[Row], at_foot: bool, findings: Findings) -> Channels:
        """The slow way to read rows. It skips comments and asides, and puts each bad cell in `findings`."""
        rows, own = list(rows), Findings(notices=findings.notices)
        data = data_rows(rows, self.layout, self.grid, own, at_foot=False)
        reader = replace(self, unknown_codes={})
        channels = {
            found.column.name: reader._column(data, place, found, own.problems)
            for place, found in self.layout.matches.items()
        }
        readings = np.any([~np.isnan(channel) for name, channel in channels.items() if name != TIME], axis=0)
        faulty = {problem.row for problem in own.problems}
        sound = {row for row, _ in compress(data, readings & ~np.isnan(channels[TIME]))} - faulty
        asides = self._asides(rows, sound, faulty, at_foot)
        self.asides.update(asides)
        findings.problems += (problems := [problem for problem in own.problems if problem.row not in asides])
        unknown = {problem.fault.values["cell"] for problem in problems if problem.fault.code == "log.unknown_code"}
        for name, codes in reader.unknown_codes.items():
            self.unknown_codes.setdefault(name, set()).update(codes & unknown)
        kept = np.array([row not in asides for row, _ in data], bool)
        data, channels = list(compress(data, kept)), {name: channel[kept] for name, channel in channels.items()}
        return self.dated(channels, lambda row, place: data[row][1][place])

    def dated(self, channels: Channels, cell_at: Callable[[int, int], Any]) -> Channels:
        """A block with the calendar of its clock times. `cell_at` gives a cell by its row and its place."""
        if self.clock is None:
            return channels
        formats = {self.time_place: self.layout.matches[self.time_place].format}
        if (date_place := self.layout.date_place) is not None:
            formats[date_place] = self.layout.date[1] if self.layout.date else ""

        def moment(row: int, place: int) -> Any:
            cell = cell_at(row, place)
            try:
                return values.formatted(cell, formats[place]) if formats[place] and not is_blank(cell) else cell
            except CellError as error:
                raise InputError([Problem(error.said, self.grid.label, column=self.layout.header[place])]) from None

        return channels | calendar_of(channels[TIME], lambda row: day_of(*(moment(row, place) for place in formats)))


def _mark_of(rows: list[Row], layout: Layout, grid: Grid, source: LogInput) -> str:
    """The decimal mark. Where nothing settles it, `1.234` has a point, as loggers write; `1,234` is refused."""
    try:
        return decimal_mark(rows, layout, grid, source.reading, source.findings)
    except UnsettledMarkError:
        written = (cells[place] for _, cells in rows for place in layout.matches if isinstance(cells[place], str))
        if grid.delimiter == ";" or (grid.delimiter != "," and any("," in cell for cell in written)):
            raise
        return "."


def _lacking(layout: Layout, coasting: bool) -> list[str]:
    """Which of a speed and a force a log lacks and needs.

    Fixes give a speed. A satellite receiver's log needs no force either, since its trip can still be placed; but one
    with a speed and further columns is a recorder's, whose force is likelier to have an unknown heading.
    """
    named = {found.column.name for found in layout.matches.values()}
    all_read = all(
        is_blank(cell) or at in (*layout.matches, layout.date_place) for at, cell in enumerate(layout.header)
    )
    of_a_receiver = named >= FIX and (all_read or "speed_kmh" not in named)
    has = {
        "speed_kmh": "speed_kmh" in named or named >= FIX,
        "drawbar_kgf": coasting or of_a_receiver or named & {*FORCES, "notch", "motor_current_a"},
    }
    return [name for name, met in has.items() if not met]


def columns_of(grid: Grid, source: LogInput, mark: str | None = None, table: Table = LOG) -> LogColumns:
    """Match a log's header and first rows to the log columns, and set `source.clock` and `source.headers`.

    `mark` is the decimal mark, where the file declares one. Raises InputError if a needed column is missing.
    """
    source.top = grid
    layout = find_layout(grid, table, source.reading, source.findings)
    if lacking := _lacking(layout, source.coasting):
        needing = replace(LOG, columns=tuple(own.needed() if own.name in lacking else own for own in LOG.columns))
        find_layout(grid, needing, source.reading, source.findings)  # Refuses, with the likeliest headers.
    rows = data_rows(grid.rows[layout.start :], layout, grid, Findings())
    mark = mark or _mark_of(rows, layout, grid, source)
    place = next(place for place, found in layout.matches.items() if found.column.name == TIME)
    clock = next((cells[place] for _, cells in rows[:_ROWS_FOR_A_CLOCK] if is_clock(cells[place])), None)
    clock = layout.matches[place].format or clock
    describe(grid, layout, mark, source.reading, source.findings)
    source.clock = clock is not None
    source.headers = {found.column.name: found.header for found in layout.matches.values()}
    if source.is_mapped and not source.reading.columns.get(LOG.name) and not source.recorder:
        source.findings.notices.append(
            Message("mapping_unused", file=source.label, names=", ".join(source.headers.values()))
        )
    return LogColumns(
        grid, layout, mark, source.reading, clock, asides=source.asides, unknown_codes=source.unknown_codes
    )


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


def _formatted_clock(cells: pa.Array, pattern: str) -> Floats | None:
    """Times by a `strptime` pattern, or None if any needs more care. pandas cannot keep offsets that differ."""
    if "%z" in pattern.lower():
        return None
    texts = pc.utf8_lpad(pc.utf8_trim_whitespace(cells), values.padded_width(pattern), "0")
    moments = pa.array(pd.to_datetime(texts.to_pandas(), format=pattern.strip(), errors="coerce", cache=False))
    return _native_clock(moments) if moments.null_count == cells.null_count else None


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
    if found.format and not pa.types.is_temporal(kind):
        seconds = _formatted_clock(cells.cast(pa.string()), found.format)
        return _by_distinct_cells(cells, found, columns) if seconds is None else seconds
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
