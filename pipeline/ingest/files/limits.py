"""The sizes past which a file is refused. Each is far above real records, and keeps a bad file from filling memory."""

import gzip
import zipfile
import zlib
from collections.abc import Callable, Iterator
from contextlib import contextmanager

from drawbar.pipeline.ingest.findings import refusal
from drawbar.pipeline.messages.message import Message
from drawbar.pipeline.messages.problems import DrawbarError

MB = 2**20
MAX_TABLE_BYTES = 50 * MB
MAX_WORKBOOK_UNPACKED_BYTES = 400 * MB
MAX_SHEET_CELLS = 30_000_000
MAX_BLANK_CELLS = 5_000_000
MAX_LOG_BYTES = 20_000 * MB
MAX_ARCHIVE_BYTES = 50_000 * MB
MAX_ARCHIVE_FILES = 50_000
MAX_PACKING_RATIO = 200
MAX_LINE_BYTES = MB
UNPACKING_ERRORS = (gzip.BadGzipFile, EOFError, zlib.error, zipfile.BadZipFile)


def check_size(file: str, size: int, limit: int, packed: int = 0) -> None:
    """Refuse a file past its limit, or one that unpacks to far more than real records do."""
    if size > limit:
        raise refusal(file, Message("file.too_large", size=size / MB, limit=limit // MB))
    if packed and size > max(MAX_PACKING_RATIO * packed, 100 * MB):
        raise refusal(file, Message("file.packed_too_tightly", ratio=MAX_PACKING_RATIO))


@contextmanager
def damage_refused(file: str, fault: Callable[[str], Message]) -> Iterator[None]:
    """Around a library that parses a binary format, which may raise anything at all on a damaged file.

    `fault` makes the refusal from the library's own words.
    """
    try:
        yield
    except DrawbarError:
        raise
    except Exception as error:
        words = "".join(letter if letter.isprintable() else " " for letter in str(error)[:200]).strip()
        raise refusal(file, fault(words or type(error).__name__)) from None
