"""A published release's files, with its manifest checked against the state. Light enough for a quick query."""

import json
import os
from functools import cached_property
from pathlib import Path
from typing import NamedTuple

from drawbar.pipeline.messages.message import Message
from drawbar.pipeline.schema.versions import FORMAT_VERSION, PRODUCT_VERSION, corrections_since
from drawbar.pipeline.store.documents import LakeEntry, Manifest, Provenance, ReleaseEntry
from drawbar.pipeline.store.files import move, sha256_of, sync, write_json
from drawbar.pipeline.store.integrity import RELEASE_ADVICE, PrunedError, require_sound, sound_bytes, with_checksum
from drawbar.pipeline.store.recovery.stale_state import check_state, claim_of, state_or_warn
from drawbar.pipeline.store.shared import (
    ColumnGroups,
    Hashed,
    files_of,
    table_files,
    with_lists_shared,
    with_lists_whole,
)
from drawbar.pipeline.store.state import State, Store, now, number_of, require_format

_OWN_TABLES = ("ratings", "coefficients", "warnings")
"""These lie in each release's own folder, where any tool can read them and no damage to one release is another's."""


class Sealed(NamedTuple):
    release: str
    claim: Path
    """The state must be committed through this."""


def listing_of(manifest: Manifest, sha256: str) -> ReleaseEntry:
    return ReleaseEntry(
        release=manifest["release"],
        created=manifest["created"],
        product_version=manifest["product_version"],
        manifest_sha256=sha256,
        campaigns=", ".join(manifest["campaigns"]),
    )


def _next_id(store: Store, state: State) -> str:
    """After every release that there ever was, and not the name of anything in the folder."""
    checked = check_state(store, state)
    listed = [entry["release"] for known in (state, *checked.later_states) for entry in known.releases]
    number = max(map(number_of, [*listed, *checked.unlisted]), default=0) + 1
    while os.path.lexists(store.releases / f"r{number:04d}"):
        number += 1
    return f"r{number:04d}"


def seal(store: Store, state: State, folder: Path, provenance: Provenance, held: bool, draft: bool) -> Sealed:
    """Put the release in its place, and list it in `state`. Nothing sees it until that is committed."""
    from drawbar.pipeline.store.pieces import store_tables

    release = _next_id(store, state)
    manifest: Manifest = {
        "release": release,
        "created": now(),
        "product_version": PRODUCT_VERSION,
        "format_version": FORMAT_VERSION,
        "previous": state.current,
        **provenance,
        "held": held,
        "draft": draft,
        "lake": [
            LakeEntry(name=entry["name"], key=entry["key"], content=entry["content"]) for entry in state.campaigns
        ],
        "settled": state.settled,
        "tables": store_tables(store.shared, folder, _OWN_TABLES),
    }
    write_json(folder / "manifest.json", with_checksum(with_lists_shared(store.shared, manifest)))
    sync(folder)
    sha256 = sha256_of(folder / "manifest.json")
    claim = claim_of(store, release, sha256)
    claim.touch()
    sync(store.root)
    store.releases.mkdir(exist_ok=True)
    move(folder, store.releases / release)
    sync(store.releases)
    state.releases.append(listing_of(manifest, sha256))
    return Sealed(release, claim)


class SealedRelease:
    """A release's id, manifest and file hashes, by default of the one in force. `Release` adds its tables as frames."""

    def __init__(self, store: Store, release: str | None = None, manifest: Manifest | None = None) -> None:
        """`manifest` is for a repair, which has no state to look a release up in."""
        self.store = store
        self.manifest = manifest or _listed_manifest(store, release)
        self.id = self.manifest["release"]
        self.folder = store.releases / self.id
        self.worked_out: dict[object, object] = {}
        """What has been `remembered` of it."""
        require_format(self.manifest["format_version"], self.folder)

    def check(self) -> None:
        """Every table at once, for work that should not stop half done."""
        for file in files_of(self.folder, self.manifest):
            require_sound(*file, RELEASE_ADVICE)

    @cached_property
    def stored(self) -> dict[str, ColumnGroups]:
        """The files of each table that it was made with."""
        tables = self.manifest["tables"]
        return {Path(name).stem: table_files(self.folder, name, stored) for name, stored in tables.items()}

    @cached_property
    def whole_manifest(self) -> Manifest:
        """With its `inputs`, `logs` and `lake`, which `manifest` lacks where they are long."""
        return with_lists_whole(self.folder, self.manifest, RELEASE_ADVICE)

    @cached_property
    def logs(self) -> list[Hashed]:
        return [Hashed(self.store.logs / f"{key}.parquet", key) for key in self.whole_manifest["logs"]]

    @property
    def corrections_lacking(self) -> set[str]:
        """The later versions of Drawbar that corrected how a rating is found."""
        return corrections_since(self.manifest["product_version"])


def _listed_manifest(store: Store, release: str | None) -> Manifest:
    state = state_or_warn(store)
    name = state.resolve(release)
    sha256 = next((entry["manifest_sha256"] for entry in state.releases if entry["release"] == name), "")
    path = store.releases / name / "manifest.json"
    if not path.exists() and name in check_state(store, state).pruned:  # A restored state does not know of it.
        raise PrunedError(Message("store.pruned", release=name))
    manifest: Manifest = json.loads(sound_bytes(path, sha256, RELEASE_ADVICE))
    return manifest
