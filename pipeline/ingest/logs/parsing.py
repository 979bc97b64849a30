"""Lines of delimited text to channels. Arrow reads them; only the piece that it cannot read goes cell by cell."""

import csv
import re
import threading
from collections import deque
from collections.abc import Callable, Iterator
from concurrent.futures import Future, ThreadPoolExecutor
from dataclasses import dataclass, replace
from itertools import islice
from typing import Any, TypeVar

import pyarrow as pa
import pyarrow.csv as pa_csv

from drawbar.pipeline.ingest.files.grid import split_rows
from drawbar.pipeline.ingest.findings import Findings, refusal
from drawbar.pipeline.ingest.logs.columns import OVERRANGE, LogColumns, cell_errors, numbers_of
from drawbar.pipeline.ingest.logs.lines import TextBlock, block_encoding, check_for_holes, count_lines
from drawbar.pipeline.ingest.logs.source import Channels, LogInput, joined
from drawbar.pipeline.ingest.tables.headers import Match
from drawbar.pipeline.ingest.tables.numbers import BLANKS
from drawbar.pipeline.messages.message import Message
from drawbar.pipeline.messages.problems import InputError
from drawbar.pipeline.store.files import cores

_PIECE_BYTES = (2**17, 2**12)
"""A block that Arrow cannot read is cut into pieces of each size in turn."""
_ENOUGH_PROBLEMS = 500
"""After this many bad cells, the rest of a block is not read."""
_NULLS = sorted({form for word in BLANKS | OVERRANGE for form in (word, word.upper(), word.title())} | {"NaN"})
_WORDS = pa.dictionary(pa.int32(), pa.binary())
_ISO_STAMP = re.compile(r"\d{4}-\d\d-\d\d[ T]\d\d:\d\d:\d\d(\.\d{1,9})?")
_ISO_TIME = re.compile(r"\d\d:\d\d:\d\d(\.\d{1,9})?")
_FIRST_LINE = re.compile(rb"[^\r\n]+")
_COMMENT = re.compile(rb'\n[ "]*(?:#|//)')
_SAMPLE_START = re.compile(rb'[\t,; "]*(?:[-\d]|$)')
_TAIL_BYTES = 2**12

_Block = TypeVar("_Block")
_Result = TypeVar("_Result")

_BLOCKS_ALONE = 3
"""A log this short is not split: other logs are being read beside it."""
_MOST_WORKERS = 6
"""This many threads parse as fast as one can screen the samples, so more would only hold memory."""
_ONE_AT_A_TIME = threading.Lock()
"""Memory stays bounded however many large logs are read at once."""


def _on_all_cores(work: Callable[[_Block], _Result], blocks: Iterator[_Block]) -> Iterator[_Result]:
    workers, pending = min(cores(), _MOST_WORKERS), deque[Future[_Result]]()
    with ThreadPoolExecutor(workers) as pool:
        for block in blocks:
            pending.append(pool.submit(work, block))
            if len(pending) > workers:
                yield pending.popleft().result()
        while pending:
            yield pending.popleft().result()


def parallel_map(work: Callable[[_Block], _Result], blocks: Iterator[_Block]) -> Iterator[_Result]:
    """As `map`, in order. A long log is worked on by all cores, once no other log has them."""
    yield from map(work, islice(blocks, _BLOCKS_ALONE))
    while not _ONE_AT_A_TIME.acquire(blocking=False):
        if (block := next(blocks, None)) is None:
            return
        yield work(block)
    try:
        yield from _on_all_cores(work, blocks)
    finally:
        _ONE_AT_A_TIME.release()


@dataclass(frozen=True)
class Parsed:
    channels: Channels
    notices: list[Message]


class Parser:
    """Parses blocks of one log's lines. It keeps no state, so threads may share it."""

    def __init__(self, columns: LogColumns) -> None:
        self._columns, self._encoding = columns, block_encoding(columns.grid.encoding)
        self._matches, self._delimiter = columns.layout.matches, columns.grid.delimiter
        self._quickest = {place: self._quickest_type(place, found) for place, found in self._matches.items()}
        self._dates = {} if (place := columns.layout.date_place) is None else {place: pa.binary()}
        self._as_text = {
            place: _WORDS if found.column.kind == "bool" else pa.string() for place, found in self._matches.items()
        }

    def _quickest_type(self, place: int, found: Match) -> pa.DataType:
        """The Arrow type to try first for a column, judged by its first rows."""
        columns = self._columns
        if found.column.kind == "time" and columns.clock:
            if _ISO_STAMP.fullmatch(columns.clock):
                return pa.timestamp("ns")
            return pa.time64("ns") if _ISO_TIME.fullmatch(columns.clock) else pa.string()
        first = (cells[place] for _, cells in columns.grid.rows[columns.layout.start :][:8] if place < len(cells))
        return _WORDS if found.column.kind == "bool" and any(cell.strip().isalpha() for cell in first) else pa.float64()

    def _width(self, content: bytes) -> int:
        """The number of cells in the first line. Rows may be narrower than the header, or end in a delimiter."""
        line = _FIRST_LINE.search(content)
        text = line[0][: csv.field_size_limit() - 1].decode("latin-1") if line else ""
        return len(next(csv.reader([text], delimiter=self._delimiter), []))

    def _table(self, content: bytes, types: dict[int, pa.DataType]) -> pa.Table | None:
        width = self._width(content)
        beyond = dict.fromkeys(range(len(self._columns.layout.header), width), pa.null())
        named = {str(place): kind for place, kind in (types | self._dates | beyond).items()}
        try:
            return pa_csv.read_csv(
                pa.BufferReader(content),
                pa_csv.ReadOptions(
                    column_names=[str(place) for place in range(width)], use_threads=False, block_size=len(content) + 1
                ),
                pa_csv.ParseOptions(delimiter=self._delimiter),
                pa_csv.ConvertOptions(
                    column_types=named,
                    include_columns=list(named),
                    include_missing_columns=True,
                    null_values=_NULLS,
                    strings_can_be_null=True,
                    decimal_point=self._columns.mark,
                ),
            )
        except pa.ArrowInvalid:
            return None

    def _misses_something(self, table: pa.Table, content: bytes) -> bool:
        """Whether an open quotation mark swallowed rows, or a comment was read as a sample. Arrow reports neither."""
        if b'"' in content and table.num_rows < count_lines(content) + (not content.endswith((b"\n", b"\r"))):
            return True
        signed = 0 not in self._matches and (b"#" in content or b"/" in content)
        return signed and bool(_COMMENT.match(b"\n" + content[:20]) or _COMMENT.search(content))

    def _by_arrow(self, content: bytes, types: dict[int, pa.DataType]) -> Channels | None:
        table = self._table(content, types)
        if table is None or self._misses_something(table, content):
            return None
        channels: Channels = {}
        for place, found in self._matches.items():
            column = table[str(place)]
            cells = column.chunk(0) if column.num_chunks == 1 else column.combine_chunks()
            if (numbers := numbers_of(cells, found, self._columns)) is None:
                return None
            channels[found.column.name] = numbers

        def cell_at(row: int, place: int) -> Any:
            cell = table[str(place)][row].as_py()
            return cell.decode(self._encoding, "replace") if isinstance(cell, bytes) else cell

        return self._columns.dated(channels, cell_at)

    def _parts(self, lines: TextBlock, sizes: tuple[int, ...], findings: Findings) -> Iterator[Channels]:
        channels = self._by_arrow(lines.content, self._quickest) or self._by_arrow(lines.content, self._as_text)
        if channels:
            yield channels
        elif sizes:
            for piece in lines.pieces(sizes[0]):
                if len(findings.problems) < _ENOUGH_PROBLEMS:
                    yield from self._parts(piece, sizes[1:], findings)
        else:
            text, label = lines.content.decode(self._encoding, "replace"), self._columns.grid.label
            yield self._columns.cell_by_cell(split_rows(text, self._delimiter, label, lines.row), lines.last, findings)

    def _cut_row(self, lines: TextBlock) -> int | None:
        """The file's last row, if it is a sample that has no end, and stops sooner than all the rows just before it."""
        if not lines.last or lines.content.endswith((b"\n", b"\r")):
            return None
        tail, delimiter = lines.content[-_TAIL_BYTES:].splitlines()[1:], self._delimiter.encode()
        reaches = [(row.count(delimiter), len(row.rpartition(delimiter)[2])) for row in tail if row]
        if len(reaches) < 2 or not _SAMPLE_START.match(tail[-1]) or reaches[-1] >= min(reaches[:-1]):
            return None
        return lines.row + count_lines(lines.content)

    def parse(self, lines: TextBlock) -> Parsed:
        """One block's channels and warnings. Raises InputError for its bad cells, or for a hole in the file."""
        findings, label, cut_row = Findings(), self._columns.grid.label, self._cut_row(lines)
        check_for_holes(lines, label)
        try:
            channels = joined(list(self._parts(lines, _PIECE_BYTES, findings)))
        except InputError as error:
            if not cut_row or error.problems[0].fault.values.get("row") != cut_row:
                raise
            findings.problems.append(replace(error.problems[0], row=cut_row))
        if findings.problems and all(problem.row == cut_row for problem in findings.problems):
            raise refusal(label, Message("log.cut_in_row", row=cut_row))
        if findings.problems:
            raise cell_errors(findings.problems)
        if cut_row:
            findings.notices.append(Message("log_cut_short", file=label))
            channels = {name: channel[:-1] for name, channel in channels.items()}
        return Parsed(channels, findings.notices)

    def parse_all(self, blocks: Iterator[TextBlock], source: LogInput) -> Iterator[Channels]:
        for parsed in parallel_map(self.parse, blocks):
            source.findings.notices += parsed.notices
            yield parsed.channels
