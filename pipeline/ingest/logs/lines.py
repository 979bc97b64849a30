"""A text log as blocks of whole lines. Where they are cut depends only on the file."""

import codecs
import gzip
import hashlib
import re
import threading
from collections import deque
from collections.abc import Callable, Iterator
from concurrent.futures import Future, ThreadPoolExecutor
from dataclasses import dataclass
from itertools import chain, islice
from typing import TypeVar

import numpy as np

from drawbar.pipeline.ingest import findings as limits
from drawbar.pipeline.ingest.files.grid import Grid, split_rows
from drawbar.pipeline.ingest.files.text import encoding_of
from drawbar.pipeline.ingest.findings import check_size, refusal
from drawbar.pipeline.ingest.logs.source import Source
from drawbar.pipeline.store.files import cores

Block = TypeVar("Block")
Result = TypeVar("Result")

_BLOCKS_ALONE = 3
"""A log this short is not split: other logs are being read beside it."""
_MOST_WORKERS = 6
"""They parse as fast as one core can screen, so more would only hold memory."""
_ONE_AT_A_TIME = threading.Lock()
"""Memory stays bounded however many large logs are read at once."""


def _on_all_cores(work: Callable[[Block], Result], blocks: Iterator[Block]) -> Iterator[Result]:
    workers, pending = min(cores(), _MOST_WORKERS), deque[Future[Result]]()
    with ThreadPoolExecutor(workers) as pool:
        for block in blocks:
            pending.append(pool.submit(work, block))
            if len(pending) > workers:
                yield pending.popleft().result()
        while pending:
            yield pending.popleft().result()


def spread(work: Callable[[Block], Result], blocks: Iterator[Block]) -> Iterator[Result]:
    """As `map`."""
    yield from map(work, islice(blocks, _BLOCKS_ALONE))
    while not _ONE_AT_A_TIME.acquire(blocking=False):
        if (block := next(blocks, None)) is None:
            return
        yield work(block)
    try:
        yield from _on_all_cores(work, blocks)
    finally:
        _ONE_AT_A_TIME.release()


BLOCK_BYTES = 4 * limits.MB
HEAD_BYTES = 2**16
_LINE_END = re.compile(rb"\r\n?|\n|\Z")


def block_encoding(file_encoding: str) -> str:
    """Blocks are in one that agrees with ASCII."""
    return "utf-8" if file_encoding.startswith("utf") else file_encoding


def count_lines(content: bytes) -> int:
    """Those that end in it."""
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
        """Of about `size` bytes. The last is no smaller, so that it holds all of a file's foot."""
        start, row = 0, self.row
        while len(self.content) - start > 2 * size and (end := _whole_lines(self.content, start, start + size)):
            piece = self.content[start:end]
            yield TextBlock(piece, row)
            start, row = end, row + count_lines(piece)
        yield TextBlock(self.content[start:], row, self.last)


def _raw_blocks(source: Source) -> Iterator[bytes]:
    path, digest, total = source.path, hashlib.sha256(), 0
    packed = path.suffix.lower() == ".gz"
    with gzip.open(path) if packed else path.open("rb") as file:
        while block := file.read(BLOCK_BYTES):
            total += len(block)
            check_size(source.label, total, limits.MAX_LOG_BYTES, path.stat().st_size if packed else 0)
            digest.update(b"" if packed else block)
            yield block
    source.sha256 = "" if packed else digest.hexdigest()


class Text:
    """Its `head` shows its format, and its `blocks` can be read once."""

    def __init__(self, source: Source) -> None:
        self._label, raw = source.label, _raw_blocks(source)
        first = next(raw, b"")
        self.file_encoding = encoding_of(first[:HEAD_BYTES], source.label, source.reading.encoding)
        raw = chain([first.removeprefix(codecs.BOM_UTF8)], raw)
        if self.file_encoding.startswith(("utf-16", "utf-32")):
            raw = map(str.encode, codecs.iterdecode(raw, self.file_encoding))
        self._blocks = self._cut_at_lines(raw)
        self._first = next(self._blocks)
        self.head = self._first.content[:HEAD_BYTES]

    def _cut_at_lines(self, raw: Iterator[bytes]) -> Iterator[TextBlock]:
        block, rest, row = next(raw, b""), b"", 1
        for following in raw:
            end = _whole_lines(block, 0, len(block))
            if len(block) - end + (0 if end else len(rest)) > limits.MAX_LINE_BYTES:
                raise refusal(self._label, "it has a line of over 1 MB, so it is not a log. Export it again as CSV.")
            content, rest = (b"".join((rest, memoryview(block)[:end])), block[end:]) if end else (b"", rest + block)
            yield TextBlock(content, row)
            block, row = following, row + count_lines(content)
        yield TextBlock((rest + block).rstrip(b"\0\x1a"), row, last=True)

    def top(self, size: int = HEAD_BYTES) -> list[bytes]:
        """The whole lines in the first `size` bytes."""
        return self.head[:size].splitlines(keepends=True)[: -1 if len(self._first.content) > size else None]

    def decoded(self, content: bytes) -> str:
        return content.decode(block_encoding(self.file_encoding), "replace")

    def grid(self, lines: list[bytes], delimiter: str) -> Grid:
        """Of the first lines, a row for each, so that a stray quotation mark in a title opens nothing."""
        rows = [
            next(split_rows(self.decoded(line).rstrip("\r\n"), delimiter, self._label, row), (row, []))
            for row, line in enumerate(lines, 1)
        ]
        return Grid(self._label, rows, delimiter, self.file_encoding)

    def blocks(self, from_row: int = 1) -> Iterator[TextBlock]:
        """`from_row` is among the `top` lines, or next after them."""
        skipped = max((end.end() for end in islice(_LINE_END.finditer(self.head), from_row - 1)), default=0)
        first, self._first = self._first, TextBlock(b"", 1)
        yield TextBlock(first.content[skipped:], from_row, first.last)
        del first
        yield from self._blocks
