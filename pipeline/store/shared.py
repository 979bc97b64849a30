"""`lake/shared/`: what releases and campaigns have in common, stored once under its hash.

A manifest or a campaign's index names the pieces of its tables and long lists. Pieces are plain files and never links,
so a store is as small when it is copied, zipped, or kept on any file system. A piece ends where a hash of its content
says so (content-defined chunking), so rows that come or go change only the piece that they are in.
"""

import hashlib
import json
import re
import zlib
from collections.abc import Iterator, Mapping, Sequence
from itertools import pairwise
from pathlib import Path
from typing import Any, NamedTuple, TypeVar, cast

from drawbar.pipeline.messages.message import Message
from drawbar.pipeline.store.documents import CampaignIndex, Manifest, StoredTable
from drawbar.pipeline.store.files import replacing, sync
from drawbar.pipeline.store.integrity import fault_of, sound_bytes

PIECE = re.compile(r"\w+\.([0-9a-f]{64})\.(?:parquet|json)")
ITEMS_IN_A_PIECE = 128
"""On average. Each night writes the last piece again and names all the others, and this balances the two."""
_LONG_LISTS = ("inputs", "logs", "lake", "files", "notices")
"""The keys of a manifest or an index that grow with the store."""

Document = TypeVar("Document", Manifest, CampaignIndex)


class Hashed(NamedTuple):
    path: Path
    sha256: str


ColumnGroups = list[list[Hashed]]
"""A table's files. Those of a group follow one another, and the groups stand side by side. An empty table has none."""


def shared_folder(folder: Path) -> Path:
    """Of the store that has this folder of a release or of a campaign."""
    above = folder.parent.parent
    return (above / "lake" if folder.parent.name == "releases" else above) / "shared"


def _piece(shared: Path, name: str, sha256: str) -> Hashed:
    stem, _, suffix = name.partition(".")
    return Hashed(shared / f"{stem}.{sha256}.{suffix}", sha256)


def share(shared: Path, name: str, content: bytes) -> str:
    """Store a piece of the file of that name, and return its hash. A damaged copy of it is replaced."""
    piece = _piece(shared, name, hashlib.sha256(content).hexdigest())
    if fault_of(*piece):
        with replacing(piece.path) as temporary:
            temporary.write_bytes(content)
    return piece.sha256


def piece_starts(names: Sequence[str], items_in_a_piece: int) -> list[int]:
    """The places among these items at which a piece begins."""
    return [at for at, name in enumerate(names) if not at or zlib.crc32(ascii(name).encode()) % items_in_a_piece == 0]


def with_lists_shared(shared: Path, document: Document) -> Document:
    """As it is written: each long list gives way to the hashes of its pieces. All pieces are then on the disk."""
    short, lists = cast(dict[str, Any], dict(document)), dict[str, list[str]]()
    for key in (key for key in _LONG_LISTS if len(short.get(key, ())) > ITEMS_IN_A_PIECE):
        whole = short.pop(key)
        items = list(whole.items()) if isinstance(whole, dict) else whole
        starts: list[int] = piece_starts(list(map(str, items)), ITEMS_IN_A_PIECE)
        pieces = (type(whole)(items[start:end]) for start, end in pairwise([*starts, len(items)]))
        lists[key] = [share(shared, f"{key}.json", json.dumps(piece, default=str).encode()) for piece in pieces]
    for names in filter(Path.exists, (shared, shared.parent)):
        sync(names)
    return cast(Document, short | {"lists": lists} if lists else short)


def _list_pieces(folder: Path, document: Manifest | CampaignIndex, key: str) -> list[Hashed]:
    shared = shared_folder(folder)
    return [_piece(shared, f"{key}.json", sha256) for sha256 in document.get("lists", {}).get(key, [])]


def with_lists_whole(folder: Path, document: Document, advice: Message) -> Document:
    """The manifest or index of that folder, with its long lists read back and checked."""
    whole = cast(dict[str, Any], dict(document))
    for key in whole.pop("lists", {}):
        pieces = [json.loads(sound_bytes(*piece, advice)) for piece in _list_pieces(folder, document, key)]
        is_mapping = isinstance(pieces[0], dict)
        whole[key] = type(pieces[0])(item for piece in pieces for item in (piece.items() if is_mapping else piece))
    return cast(Document, whole)


def unseen_items(
    folder: Path, document: Manifest | CampaignIndex, key: str, seen: set[str], advice: Message
) -> Iterator[Any]:
    """Of one list, for a walk through many releases: a piece whose hash is in `seen` is not read again."""
    yield from cast(Mapping[str, Any], document).get(key, ())
    for piece in _list_pieces(folder, document, key):
        if piece.sha256 not in seen:
            yield from json.loads(sound_bytes(*piece, advice))
            seen.add(piece.sha256)


def table_files(folder: Path, name: str, stored: StoredTable) -> ColumnGroups:
    """Where a table lies, by its entry in the `tables` of that folder's manifest or index."""
    if isinstance(stored, str):
        return [[Hashed(folder / name, stored)]]
    shared = shared_folder(folder)
    return [[_piece(shared, name, sha256) for sha256 in group] for group in stored]


def files_of(folder: Path, document: Manifest | CampaignIndex) -> list[Hashed]:
    """All that a manifest or an index names but its logs and campaigns, in its folder or shared."""
    groups = [group for name, stored in document["tables"].items() for group in table_files(folder, name, stored)]
    groups += [_list_pieces(folder, document, key) for key in document.get("lists", {})]
    return [file for group in groups for file in group]
