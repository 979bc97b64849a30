"""Proof that Drawbar wrote a file that people handle, and that nobody has changed or renamed it since.

The file carries a hash of its own name and content, in a place that its readers pass over.
"""

import hashlib
import io
import zipfile
from pathlib import Path

from drawbar.pipeline.store.files import replacing

LABEL = b"drawbar-sha256:"
_BLANK = b"0" * 64
BLANK_LABEL = (LABEL + _BLANK).decode()
"""For a writer that places the label itself, as in a Parquet file's metadata."""
_TAIL_BYTES = 200
"""A report's label lies within this much of its end."""


def _with_label(content: bytes, suffix: str) -> bytes:
    label = LABEL + _BLANK
    if suffix == ".html":
        return content + b"\n<!-- " + label + b" -->\n"
    if suffix == ".pdf":
        body, keyword, end = content.rpartition(b"startxref")
        return body + b"%" + label + b"\n" + keyword + end
    if suffix == ".xlsx":
        packed = io.BytesIO(content)
        with zipfile.ZipFile(packed, "a") as archive:
            archive.comment = label
        return packed.getvalue()
    return content + label + b"\n"


def _with_hash(content: bytes, name: str) -> bytes:
    """The content, with the right hash after its last label."""
    before, _, rest = content.rpartition(LABEL)
    after = rest[len(_BLANK) :]
    digest = hashlib.sha256(name.encode("utf-8", "replace") + b"\0" + before + after).hexdigest()
    return before + LABEL + digest.encode() + after


def write_ours(path: Path, content: bytes, durable: bool = False) -> Path:
    with replacing(path, durable) as temporary:
        temporary.write_bytes(_with_hash(_with_label(content, path.suffix.lower()), path.name))
    return path


def sign_in_place(draft: Path, name: str) -> None:
    """Fill in the `BLANK_LABEL` of a file that is about to take that name."""
    draft.write_bytes(_with_hash(draft.read_bytes(), name))


def proof_of(report: Path) -> str:
    """The hash that a report carries, unchecked and so quick to read. Empty if it has none, or cannot be read."""
    try:
        with report.open("rb") as file:
            file.seek(max(report.stat().st_size - _TAIL_BYTES, 0))
            _, label, rest = file.read().rpartition(LABEL)
    except OSError:
        return ""
    return rest[: len(_BLANK)].decode("ascii", "replace") if label else ""


def is_ours(path: Path, written_as: str = "") -> bool:
    """`written_as` is the name that it had, if we have since renamed it."""
    if path.is_symlink() or not path.is_file():
        return False
    try:
        content = path.read_bytes()
    except PermissionError:
        return False
    return content == _with_hash(content, written_as or path.name)
