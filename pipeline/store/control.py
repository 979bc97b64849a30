"""Approving a held release, rolling back to an earlier one, and verifying the files that they rest on."""

from pathlib import Path

from drawbar.pipeline.messages.message import Message
from drawbar.pipeline.messages.problems import DrawbarError
from drawbar.pipeline.store.campaigns import INDEX
from drawbar.pipeline.store.files import read_json
from drawbar.pipeline.store.integrity import fault_of
from drawbar.pipeline.store.sealed import SealedRelease
from drawbar.pipeline.store.state import State, Store


def verify(store: Store, release: str | None = None) -> dict[str, str]:
    """Each file of the store, or of one release, by its path: "missing", "damaged", or "" for sound."""
    state, found = store.state(), dict[Path, str]()

    def check(path: Path, sha256: str) -> bool:
        if path not in found:
            found[path] = fault_of(path, sha256)
        return not found[path]

    indexes = [
        (store.releases / entry["release"] / "manifest.json", entry["manifest_sha256"])
        for entry in state.releases
        if release in (None, entry["release"])
    ]
    indexes += [(store.campaigns / entry["key"] / INDEX, entry["key"]) for entry in state.campaigns if not release]
    for path, sha256 in indexes:
        if check(path, sha256):
            index = read_json(path)
            for name, table_sha256 in index["tables"].items():
                check(path.parent / name, table_sha256)
            for key in () if release else index["logs"]:
                check(store.logs / f"{key}.parquet", key)
    return {path.relative_to(store.root).as_posix(): fault for path, fault in found.items()}


def _switch(store: Store, state: State, release: str, action: str, note: str) -> str:
    if damaged := [name for name, fault in verify(store, release).items() if fault]:
        raise DrawbarError(Message("store.switch_to_damaged", release=release, file=damaged[0]))
    state.record(action, release, "; ".join(filter(None, [f"in place of {state.current}", note])))
    state.current, state.held = release, None if state.held == release else state.held
    store.commit(state)
    return release


def approve(store: Store, release: str | None, note: str = "") -> str:
    """Put the held release in force. The caller must be the writer."""
    state = store.state()
    if not state.held:
        raise DrawbarError(Message("store.none_held", current=state.current))
    if release and state.resolve(release) != state.held:
        raise DrawbarError(Message("store.not_held", release=state.resolve(release), held=state.held))
    return _switch(store, state, state.held, "approve", note)


def rollback(store: Store, release: str | None, note: str = "") -> str:
    """Put an earlier release back in force: by default, the one that the present release replaced."""
    state = store.state()
    target = state.resolve(release) if release else SealedRelease(store).manifest["previous"]
    if not target:
        raise DrawbarError(Message("store.no_earlier_release", current=state.current))
    if target == state.current:
        raise DrawbarError(Message("store.already_in_force", release=target))
    if target == state.held:
        raise DrawbarError(Message("store.rollback_to_held", release=target))
    if target not in state.ever_in_force:
        raise DrawbarError(Message("store.never_approved", release=target))
    return _switch(store, state, target, "rollback", note)
