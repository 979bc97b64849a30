"""Checking a store's files against their hashes, and clearing what a killed run left."""

from collections.abc import Iterator
from pathlib import Path

from pipeline.store.files import read_json, remove, sha256_of
from pipeline.store.state import Store


def _fault(path: Path, sha256: str) -> str:
    if not path.is_file():
        return "missing"
    return "" if sha256_of(path) == sha256 else "damaged"


def verify(store: Store, release: str | None = None) -> dict[str, str]:
    """Each file of the store, or of one release, by its path: "missing", "damaged", or "" for sound."""
    state, found = store.state(), dict[Path, str]()

    def check(path: Path, sha256: str) -> bool:
        if path not in found:
            found[path] = _fault(path, sha256)
        return not found[path]

    indexes = [
        (store.releases / entry["release"] / "manifest.json", entry["manifest_sha256"])
        for entry in state.releases
        if release in (None, entry["release"])
    ]
    indexes += [
        (store.campaigns / entry["key"] / "campaign.json", entry["key"]) for entry in state.campaigns if not release
    ]
    for path, sha256 in indexes:
        if check(path, sha256):
            index = read_json(path)
            for name, table_sha256 in index["tables"].items():
                check(path.parent / name, table_sha256)
            for key in () if release else index["logs"]:
                check(store.logs / f"{key}.parquet", key)
    return {path.relative_to(store.root).as_posix(): fault for path, fault in found.items()}


def _within(folder: Path) -> Iterator[Path]:
    return folder.iterdir() if folder.is_dir() else iter(())


def clear_debris(store: Store) -> None:
    """Delete whatever no release or campaign refers to. The caller must be the writer."""
    state = store.state()
    releases = {entry["release"] for entry in state.releases}
    campaigns = {entry["key"] for entry in state.campaigns}
    debris = [store.work, *store.root.glob(".*.part")]
    debris += [path for path in _within(store.releases) if path.name not in releases]
    debris += [path for path in _within(store.campaigns) if path.name not in campaigns]
    indexes = [store.releases / name / "manifest.json" for name in releases]
    indexes += [store.campaigns / key / "campaign.json" for key in campaigns]
    try:
        logs = {key for path in indexes for key in read_json(path)["logs"]}
    except (OSError, ValueError, KeyError):
        pass  # With an index damaged there is no telling which logs it needs, so all are kept.
    else:
        cached = (*_within(store.logs), *_within(store.reduced))
        debris += [path for path in cached if path.name.split(".")[0] not in logs]
    for path in debris:
        remove(path)
    for folder in (store.logs, store.reduced, store.campaigns, store.logs.parent, store.releases):
        if folder.is_dir() and not any(folder.iterdir()):
            folder.rmdir()
