"""The files of the lake that no state and no release rests on. A file is listed only if its hash shows it ours."""

import re
from collections.abc import Collection, Iterable, Iterator
from dataclasses import dataclass, field
from pathlib import Path

from drawbar.pipeline.messages.message import Message
from drawbar.pipeline.store.campaigns import INDEX, LOG_FILE, campaign_folders, files_by_campaign, short_index
from drawbar.pipeline.store.documents import CampaignIndex, Manifest
from drawbar.pipeline.store.files import named_like, read_json
from drawbar.pipeline.store.integrity import (
    LAKE_ADVICE,
    RELEASE_ADVICE,
    DamageError,
    fault_of,
    require_sound,
    sound_manifest,
)
from drawbar.pipeline.store.recovery.stale_state import StateCheck
from drawbar.pipeline.store.shared import PIECE, files_of, unseen_items
from drawbar.pipeline.store.state import Store

_OF_A_LOG = re.compile(r"([0-9a-f]{64})\..+")
"""What was worked out from a log and kept to save time."""


@dataclass
class _Needed:
    campaigns: set[str] = field(default_factory=set)
    campaigns_by_files: list[tuple[str, dict[str, str]]] = field(default_factory=list)
    logs: set[str] = field(default_factory=set)
    pieces: set[str] = field(default_factory=set)
    """By their files' names."""
    lists_read: set[str] = field(default_factory=set)

    def add(self, folder: Path, document: Manifest | CampaignIndex, advice: Message) -> None:
        self.pieces.update(file.path.name for file in files_of(folder, document))
        self.logs.update(unseen_items(folder, document, "logs", self.lists_read, advice))
        self.campaigns.update(entry["key"] for entry in unseen_items(folder, document, "lake", self.lists_read, advice))


def discard(paths: Iterable[Path]) -> None:
    """Delete each file, unless it is a link or is held open. One that is open keeps the index that proves it ours."""
    with_open_file = set[Path]()
    for path in paths:
        if not path.is_symlink() and not (path.parent in with_open_file and path.name in (INDEX, "manifest.json")):
            try:
                path.unlink(missing_ok=True)
            except OSError:
                with_open_file.add(path.parent)


def sealed_files(folder: Path, index: Path) -> list[Path]:
    """The tables in a folder that are as a sound index has them. The index is last, since it proves the others."""
    own = [file for file in files_of(folder, read_json(index)) if file.path.parent == folder]
    return [*(file.path for file in own if not fault_of(*file)), index]


def _needed(store: Store, checked: StateCheck, without: Collection[str]) -> _Needed:
    states, needed = [checked.state, *checked.later_states], _Needed()
    needed.campaigns.update(entry["key"] for state in states for entry in state.campaigns)
    for key in needed.campaigns:
        short_index(store.campaigns / key)
    hashes = {entry["release"]: entry["manifest_sha256"] for state in states for entry in state.releases}
    for release in sorted({*hashes, *checked.unlisted} - {*checked.pruned, *without}):
        path = store.releases / release / "manifest.json"
        if release in hashes:
            require_sound(path, hashes[release], RELEASE_ADVICE)
        if not (manifest := sound_manifest(path.parent)):
            raise DamageError(Message("store.damaged_file", path=path, advice=RELEASE_ADVICE))
        needed.add(path.parent, manifest, RELEASE_ADVICE)
        if manifest["format_version"] == 1:
            needed.campaigns_by_files.extend(files_by_campaign(manifest).items())
    return needed


def _campaign_indexes(store: Store) -> Iterator[tuple[Path, Path]]:
    """Each campaign's folder and sound index, which is still in its job's folder if a kill came as it was moved."""
    on_their_way = list(store.work.glob(f"*/sealed-*/{INDEX}"))
    for folder in campaign_folders(store):
        sound = (path for path in (folder / INDEX, *on_their_way) if not fault_of(path, folder.name))
        if not folder.is_symlink() and (path := next(sound, None)):
            yield folder, path


def _unneeded(folder: Path, pattern: re.Pattern[str], needed: Collection[str]) -> list[Path]:
    """Of the files whose names end in their hash and a suffix."""
    others = (path for path in named_like(folder, pattern) if path.name not in needed)
    return [path for path in others if not fault_of(path, path.name.split(".")[-2])]


def unused_in_lake(store: Store, checked: StateCheck, without: Collection[str] = ()) -> list[Path]:
    """In an order in which they may be deleted, and as if the releases in `without` were gone.

    Raises DamageError if a manifest or index that is still needed is damaged, since there is then no telling.
    """
    needed, unused = _needed(store, checked, without), []
    for folder, path in _campaign_indexes(store):
        index: CampaignIndex = read_json(path)
        if folder.name in needed.campaigns or (index["name"], index.get("files")) in needed.campaigns_by_files:
            needed.add(folder, index, LAKE_ADVICE)
        else:
            unused += sealed_files(folder, path)
    unused += _unneeded(store.shared, PIECE, needed.pieces)
    unused += _unneeded(store.logs, LOG_FILE, {f"{key}.parquet" for key in needed.logs})
    unused += [path for path in named_like(store.reduced, _OF_A_LOG) if path.name.partition(".")[0] not in needed.logs]
    return [path for path in unused if path.is_file() and not path.is_symlink()]
