"""A text log as blocks of whole lines. Where they are cut depends only on the file."""

import codecs
import gzip
import hashlib
import re
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import chain, islice

import numpy as np

from drawbar.pipeline.ingest.files import limits
from drawbar.pipeline.ingest.files.grid import Grid, Row, split_rows
from drawbar.pipeline.ingest.files.limits import check_size
from drawbar.pipeline.ingest.files.text import encoding_of
from drawbar.pipeline.ingest.findings import refusal
from drawbar.pipeline.ingest.logs.source import LogInput
from drawbar.pipeline.messages.message import Message

BLOCK_BYTES = 4 * limits.MB
HEAD_BYTES = 2**16
_LINE_END = re.compile(rb"\r\n?|\n|\Z")


def block_encoding(file_encoding: str) -> str:
    """The encoding of a file's blocks. UTF-16 and UTF-32 become UTF-8, so that blocks can be cut as ASCII is."""
    return "utf-8" if file_encoding.startswith("utf") else file_encoding


def count_lines(content: bytes) -> int:
    """The number of line endings."""
    codes = np.frombuffer(content, np.uint8)
    return int(np.count_nonzero(codes == ord("\n")) or np.count_nonzero(codes == ord("\r")))


def _whole_lines(content: bytes, start: int, end: int) -> int:
    """Where the last whole line between two places ends, or 0."""
    return (content.rfind(b"\n", start, end) + 1) or (content.rfind(b"\r", start, end - 1) + 1)


@dataclass(frozen=True)
class TextBlock:
    """Whole lines, of which the first is `row` of the file."""

    content: bytes
    row: int
    last: bool = False

    def pieces(self, size: int) -> Iterator["TextBlock"]:
        """Cut into blocks of about `size` bytes. The last is no smaller, so that it holds all of a file's footer."""
        start, row = 0, self.row
        while len(self.content) - start > 2 * size and (end := _whole_lines(self.content, start, start + size)):
            piece = self.content[start:end]
            yield TextBlock(piece, row)
            start, row = end, row + count_lines(piece)
        yield TextBlock(self.content[start:], row, self.last)


def check_for_holes(lines: TextBlock, label: str) -> None:
    """Refuse samples among which are zero bytes, as a failing card or a broken copy leaves in place of rows."""
    if b"\0" in lines.content and (place := lines.content.find(b"\0\0")) >= 0:
        raise refusal(label, Message("log.hole", row=lines.row + count_lines(lines.content[:place])))


def _raw_blocks(source: LogInput) -> Iterator[bytes]:
    """The file's bytes, unpacked if it is gzip. A plain file is hashed on the way, to save reading it twice."""
    path, digest, total = source.path, hashlib.sha256(), 0
    packed = path.suffix.lower() == ".gz"
    with gzip.open(path) if packed else path.open("rb") as file:
        while block := file.read(BLOCK_BYTES):
            total += len(block)
            check_size(source.label, total, limits.MAX_LOG_BYTES, path.stat().st_size if packed else 0)
            digest.update(b"" if packed else block)
            yield block
    source.sha256 = "" if packed else digest.hexdigest()


class LogText:
    """An open text log. `head` has its first bytes, which show its format. `blocks` can be read only once."""

    def __init__(self, source: LogInput) -> None:
        self._label, raw = source.label, _raw_blocks(source)
        first = next(raw, b"")
        self.file_encoding = encoding_of(first[:HEAD_BYTES], source.label, source.reading.encoding)
        raw = chain([first.removeprefix(codecs.BOM_UTF8)], raw)
        if self.file_encoding.startswith(("utf-16", "utf-32")):
            raw = map(str.encode, codecs.iterdecode(raw, self.file_encoding))
        self._blocks = self._cut_at_lines(raw)
        self._first = next(self._blocks)
        self.head = self._first.content[:HEAD_BYTES]
        if self._first.last and (not self.head or self._first.content.isspace()):
            raise refusal(source.label, Message("log.empty"))

    def _cut_at_lines(self, raw: Iterator[bytes]) -> Iterator[TextBlock]:
        block, rest, row = next(raw, b""), b"", 1
        for following in raw:
            end = _whole_lines(block, 0, len(block))
            if len(block) - end + (0 if end else len(rest)) > limits.MAX_LINE_BYTES:
                raise refusal(self._label, Message("log.line_too_long"))
            content, rest = (b"".join((rest, memoryview(block)[:end])), block[end:]) if end else (b"", rest + block)
            yield TextBlock(content, row)
            block, row = following, row + count_lines(content)
        yield TextBlock((rest + block).rstrip(b"\0\x1a"), row, last=True)

    def top(self, size: int = HEAD_BYTES) -> list[bytes]:
        """The whole lines in the first `size` bytes."""
        return self.head[:size].splitlines(keepends=True)[: -1 if len(self._first.content) > size else None]

    def decoded(self, content: bytes) -> str:
        return content.decode(block_encoding(self.file_encoding), "replace")

    def rows(self, lines: list[bytes], delimiter: str) -> Iterator[Row]:
        """The first lines as cells. Each is split alone, so that a stray quotation mark cannot swallow the next."""
        for row, line in enumerate(lines, 1):
            yield next(split_rows(self.decoded(line).rstrip("\r\n"), delimiter, self._label, row), (row, []))

    def grid(self, lines: list[bytes], delimiter: str) -> Grid:
        return Grid(self._label, list(self.rows(lines, delimiter)), delimiter, self.file_encoding)

    def blocks(self, from_row: int = 1) -> Iterator[TextBlock]:
        """The file from `from_row` on, which must be among the `top` lines or next after them."""
        skipped = max((end.end() for end in islice(_LINE_END.finditer(self.head), from_row - 1)), default=0)
        first, self._first = self._first, TextBlock(b"", 1)
        yield TextBlock(first.content[skipped:], from_row, first.last)
        del first
        yield from self._blocks
