"""Reading a file of the store only if it is as it was written."""

import hashlib
import json
from collections.abc import Mapping
from pathlib import Path
from typing import Any, cast

from drawbar.pipeline.messages.message import Message
from drawbar.pipeline.messages.problems import DrawbarError
from drawbar.pipeline.store.documents import Manifest
from drawbar.pipeline.store.files import fingerprint, sha256_of

RELEASE_ADVICE = Message("store.restore_release")
LAKE_ADVICE = Message("store.restore_lake")
_CHECKSUM = "checksum"


class DamageError(DrawbarError):
    """A file of the store is missing, or is not as it was written."""


class PrunedError(DamageError):
    """A release was removed on purpose. Whatever can do without a damaged release can do without this one."""


def fault_of(path: Path, sha256: str) -> str:
    """One of "missing" and "damaged", or "" for a sound file."""
    if not path.is_file():
        return "missing"
    return "" if sha256_of(path) == sha256 else "damaged"


def require_sound(path: Path, sha256: str, advice: Message) -> None:
    """Raise DamageError, with `advice` on how to mend it, unless the file has that hash."""
    if fault := fault_of(path, sha256):
        raise DamageError(
            Message("store.missing_file" if fault == "missing" else "store.damaged_file", path=path, advice=advice)
        )


def sound_bytes(path: Path, sha256: str, advice: Message) -> bytes:
    """A file's content, read once, so that what is used is what was checked."""
    if not path.is_file():
        raise DamageError(Message("store.missing_file", path=path, advice=advice))
    content = path.read_bytes()
    if hashlib.sha256(content).hexdigest() != sha256:
        raise DamageError(Message("store.damaged_file", path=path, advice=advice))
    return content


def with_checksum(content: Mapping[str, object]) -> dict[str, Any]:
    """For a JSON file that must vouch for itself, since no other file may be left to."""
    return {**content, _CHECKSUM: fingerprint(content)}


def without_checksum(content: dict[str, Any]) -> dict[str, Any]:
    """Raises ValueError if the checksum does not hold. Format 1 wrote none."""
    rest = {name: value for name, value in content.items() if name != _CHECKSUM}
    if rest["format_version"] == 1 and _CHECKSUM not in content:
        return rest
    if content.get(_CHECKSUM) != fingerprint(rest):
        raise ValueError("checksum")
    return rest


def read_if_sound(path: Path) -> dict[str, Any] | None:
    """A JSON file that carries its own checksum, or None if it is missing or damaged."""
    try:
        return without_checksum(json.loads(path.read_bytes()))
    except (FileNotFoundError, IsADirectoryError, ValueError, KeyError, AttributeError):
        return None


def sound_manifest(release_folder: Path) -> Manifest | None:
    """By its own checksum, for where no state vouches for it."""
    return cast(Manifest | None, read_if_sound(release_folder / "manifest.json"))
