"""What a store holds that its `state.json` does not know of, as after an older one was restored."""

import re
import warnings
from dataclasses import dataclass
from pathlib import Path

from drawbar.pipeline.store import journal
from drawbar.pipeline.store.files import named_like, sha256_of
from drawbar.pipeline.store.integrity import sound_manifest
from drawbar.pipeline.store.journal import beyond
from drawbar.pipeline.store.state import State, Store

CLAIM = re.compile(r"\.(r\d{4,})\.([0-9a-f]{64})\.pending")
_DECISIONS = {"approve": "the approval of", "rollback": "the rollback to"}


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
class Strays:
    state: State
    releases: list[str]
    """Committed once, and not listed in the state."""
    later_states: list[State]
    """The journal's copies that have events which the state lacks."""

    @property
    def notice(self) -> str:
        """Empty if the state is up to date."""
        if not self.releases and not self.later_states:
            return ""
        missed = [
            f"{_DECISIONS[step['action']]} {step['release']}"
            for later in self.later_states
            for step in beyond(later.history, self.state.history)
            if step["action"] in _DECISIONS
        ]
        unknown = ", ".join([*(f"release {name}" for name in self.releases), *missed]) or "the latest changes"
        return (
            f"state.json is older than the store: it does not know of {unknown}. Nothing is lost, but the ratings in "
            "force may be out of date. Run `drawbar verify --repair`."
        )


def find_strays(store: Store, state: State | None = None) -> Strays:
    """`state` stands in for the one on disk."""
    folders, copies = store.release_folders(), journal.copies(store.journal)
    seen = state or store.state()
    listed = {entry["release"] for entry in seen.releases}
    unlisted = [folder.name for folder in folders if folder.name not in listed and _was_committed(store, folder)]
    if unlisted and not state:
        seen = store.state()  # A writer may have just committed one.
        listed = {entry["release"] for entry in seen.releases}
    later = [State.of(copy, store.journal) for copy in journal.ahead_of(copies, seen.history)]
    return Strays(seen, [name for name in unlisted if name not in listed], later)


def state_or_warn(store: Store) -> State:
    """The state, with a warning if the store has gone further."""
    strays = find_strays(store)
    if strays.notice:
        warnings.warn(strays.notice, StaleStateWarning, stacklevel=1)
    return strays.state


def claims(store: Store) -> list[Path]:
    return named_like(store.root, CLAIM)
