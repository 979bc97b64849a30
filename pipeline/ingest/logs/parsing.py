"""Lines of delimited text to channels. Arrow reads them; only the piece that it cannot read goes cell by cell."""

import csv
import re
from collections.abc import Iterator
from dataclasses import dataclass

import pyarrow as pa
import pyarrow.csv as pa_csv

from drawbar.pipeline.ingest.files.grid import split_rows
from drawbar.pipeline.ingest.findings import Findings
from drawbar.pipeline.ingest.logs.columns import OVERRANGE, LogColumns, numbers_of, once_for_each_cause
from drawbar.pipeline.ingest.logs.lines import TextBlock, block_encoding, count_lines, spread
from drawbar.pipeline.ingest.logs.source import Channels, Source, joined
from drawbar.pipeline.ingest.tables.headers import Match
from drawbar.pipeline.ingest.tables.numbers import BLANKS
from drawbar.pipeline.messages.message import Message
from drawbar.pipeline.messages.problems import InputError

_PIECE_BYTES = (2**17, 2**12)
"""A block that Arrow cannot read is cut into pieces of each size in turn."""
_ENOUGH_PROBLEMS = 500
_NULLS = sorted({form for word in BLANKS | OVERRANGE for form in (word, word.upper(), word.title())} | {"NaN"})
_WORDS = pa.dictionary(pa.int32(), pa.binary())
_ISO_STAMP = re.compile(r"\d{4}-\d\d-\d\d[ T]\d\d:\d\d:\d\d(\.\d{1,9})?")
_ISO_TIME = re.compile(r"\d\d:\d\d:\d\d(\.\d{1,9})?")
_FIRST_LINE = re.compile(rb"[^\r\n]+")
_COMMENT = re.compile(rb'\n[ "]*(?:#|//)')


@dataclass(frozen=True)
class Parsed:
    channels: Channels
    notices: list[Message]


class Parser:
    """Several threads may parse with one."""

    def __init__(self, columns: LogColumns) -> None:
        self._columns, self._encoding = columns, block_encoding(columns.grid.encoding)
        self._matches, self._delimiter = columns.layout.matches, columns.grid.delimiter
        self._quickest = {place: self._quickest_type(place, found) for place, found in self._matches.items()}
        self._as_text = {
            place: _WORDS if found.column.kind == "bool" else pa.string() for place, found in self._matches.items()
        }

    def _quickest_type(self, place: int, found: Match) -> pa.DataType:
        """As the first rows suggest."""
        columns = self._columns
        if found.column.kind == "time" and columns.clock:
            if _ISO_STAMP.fullmatch(columns.clock):
                return pa.timestamp("ns")
            return pa.time64("ns") if _ISO_TIME.fullmatch(columns.clock) else pa.string()
        first = (cells[place] for _, cells in columns.grid.rows[columns.layout.start :][:8] if place < len(cells))
        return _WORDS if found.column.kind == "bool" and any(cell.strip().isalpha() for cell in first) else pa.float64()

    def _width(self, content: bytes) -> int:
        """Rows may all be narrower than the header, or all end in a delimiter."""
        line = _FIRST_LINE.search(content)
        text = line[0][: csv.field_size_limit() - 1].decode("latin-1") if line else ""
        return len(next(csv.reader([text], delimiter=self._delimiter), []))

    def _table(self, content: bytes, types: dict[int, pa.DataType]) -> pa.Table | None:
        width = self._width(content)
        beyond = dict.fromkeys(range(len(self._columns.layout.header), width), pa.null())
        named = {str(place): kind for place, kind in (types | beyond).items()}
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
        """Arrow would not notice rows swallowed by an open quotation mark, nor a comment sign in an unread column."""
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
        return channels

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

    def parse(self, lines: TextBlock) -> Parsed:
        """Raises InputError."""
        findings = Findings()
        parts = list(self._parts(lines, _PIECE_BYTES, findings))
        if findings.problems:
            raise InputError(once_for_each_cause(findings.problems))
        return Parsed(joined(parts), findings.notices)

    def parse_all(self, blocks: Iterator[TextBlock], source: Source) -> Iterator[Channels]:
        for parsed in spread(self.parse, blocks):
            source.findings.notices += parsed.notices
            yield parsed.channels
