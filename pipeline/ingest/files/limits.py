"""The sizes past which a file is refused. Each is far above real records, and keeps a bad file from filling memory."""

import gzip
import zipfile
import zlib

from drawbar.pipeline.ingest.findings import refusal
from drawbar.pipeline.messages.message import Message

MB = 2**20
MAX_TABLE_BYTES = 50 * MB
MAX_WORKBOOK_UNPACKED_BYTES = 400 * MB
MAX_SHEET_CELLS = 30_000_000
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
