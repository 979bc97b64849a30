"""What a store holds that its `state.json` does not know of, as after an older one was restored."""

import re
import warnings
from dataclasses import dataclass
from pathlib import Path

from drawbar.pipeline.messages.message import Message
from drawbar.pipeline.store import journal
from drawbar.pipeline.store.files import named_like, sha256_of
from drawbar.pipeline.store.integrity import sound_manifest
from drawbar.pipeline.store.journal import beyond
from drawbar.pipeline.store.state import State, Store

CLAIM = re.compile(r"\.(r\d{4,})\.([0-9a-f]{64})\.pending")


class StaleStateWarning(UserWarning):
    """The store's `state.json` is older than the store, so an answer may not be the latest."""


def claim_of(store: Store, release: str, manifest_sha256: str) -> Path:
    """A file that is made before a release is put in its place, and that becomes `state.json` to commit it.

    One rename both commits and takes the claim away, so a claim that is left proves that there was no commit.
    """
    return store.root / f".{release}.{manifest_sha256}.pending"


def _was_committed(store: Store, folder: Path) -> bool:
    manifest = sound_manifest(folder)
    if manifest and manifest.get("release") != folder.name:
        return False  # Someone's copy of another release.
    try:
        return not claim_of(store, folder.name, sha256_of(folder / "manifest.json")).exists()
    except FileNotFoundError:
        return False


@dataclass(frozen=True)
class StateCheck:
    """A state, and what the store holds beyond it."""

    state: State
    unlisted: list[str]
    """The releases that were committed once, and are not listed in the state."""
    later_states: list[State]
    """The journal's copies that have events which the state lacks."""

    @property
    def pruned(self) -> set[str]:
        """The releases that were pruned, whether or not the state knows of it."""
        return self.state.pruned.union(*(later.pruned for later in self.later_states))

    @property
    def notice(self) -> Message | None:
        """The warning for the user, unless the state is up to date."""
        if not self.unlisted and not self.later_states:
            return None
        unknown = [Message("store.lost_release", release=release) for release in self.unlisted]
        for later in self.later_states:
            for step in beyond(later.history, self.state.history):
                if step["action"] in ("approve", "schedule", "sign"):
                    unknown.append(Message("store.lost_approval", release=step["release"]))
                elif step["action"] == "rollback":
                    unknown.append(Message("store.lost_rollback", release=step["release"]))
        return Message("store.stale_state", unknown=unknown or Message("store.lost_changes"))


def check_state(store: Store, state: State | None = None) -> StateCheck:
    """Compare `state`, by default the one on disk, with the store's release folders and its journal."""
    folders, copies = store.release_folders(), journal.copies(store.journal)
    seen = state or store.state()
    listed = {entry["release"] for entry in seen.releases}
    unlisted = [folder.name for folder in folders if folder.name not in listed and _was_committed(store, folder)]
    if unlisted and not state:
        seen = store.state()  # A writer may have just committed one.
        listed = {entry["release"] for entry in seen.releases}
    later = [State.of(copy, store.journal) for copy in journal.ahead_of(copies, seen.history)]
    return StateCheck(seen, [name for name in unlisted if name not in listed], later)


def state_or_warn(store: Store) -> State:
    """The state, with a warning if the store has gone further."""
    checked = check_state(store)
    if checked.notice:
        warnings.warn(checked.notice.text(), StaleStateWarning, stacklevel=1)
    return checked.state


def claims(store: Store) -> list[Path]:
    return named_like(store.root, CLAIM)
