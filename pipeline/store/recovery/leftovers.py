"""Clearing what a killed or refused run left. A file goes only if its hash, or the job that it is in, shows it ours."""

import json
import re
from collections.abc import Iterable
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path

from drawbar.pipeline.schema.outputs.views import TYPES
from drawbar.pipeline.store.authorship import is_ours
from drawbar.pipeline.store.campaigns import INDEX, LOG_FILE, campaign_folders, files_by_campaign
from drawbar.pipeline.store.documents import CampaignIndex
from drawbar.pipeline.store.files import PART, named_like, read_json, remove, remove_if_empty
from drawbar.pipeline.store.integrity import fault_of, sound_manifest
from drawbar.pipeline.store.recovery.stale_state import CLAIM, StateCheck, check_state, claims
from drawbar.pipeline.store.state import Store

JOB_FILE, NOTE_SUFFIX, DRAFT = "job.json", ".note.json", "reports"
_JOB = re.compile(r"[0-9a-f]{12}")
_NOTE = re.compile(r".+\.note\.json")
_NOTE_OF_FORMAT_1 = re.compile(r"(plan|campaigns|notices|details|batch-\d+|converted-\d+)\.json")
_TABLE_FOLDER = re.compile(r"release|(campaign|sealed)-\d+")
_UNPACKED = re.compile(r"unpacked-\d+")
_BINS = re.compile(r"[0-9a-f]{64}\.v\d+\.(bins|fixes|npy)")


@dataclass(frozen=True)
class _Needed:
    campaigns: set[str]
    campaigns_by_files: list[tuple[str, dict[str, str]]]
    logs: set[str]


def _discard(paths: Iterable[Path]) -> None:
    for path in paths:
        if not path.is_symlink():
            with suppress(OSError):
                path.unlink()


def _folders(parent: Path, pattern: re.Pattern[str]) -> list[Path]:
    return [path for path in named_like(parent, pattern) if path.is_dir() and not path.is_symlink()]


def _clear_sealed(folder: Path, index: Path) -> None:
    """The tables that are as a sound index has them, then the index."""
    tables = read_json(index)["tables"]
    _discard(folder / name for name, sha256 in tables.items() if not fault_of(folder / name, sha256))
    _discard([index])
    remove_if_empty(folder)


def _clear_uncommitted(store: Store, checked: StateCheck) -> None:
    listed = {entry["release"] for state in (checked.state, *checked.later_states) for entry in state.releases}
    for claim in claims(store):
        release, sha256 = CLAIM.findall(claim.name)[0]
        manifest = store.releases / release / "manifest.json"
        if release not in listed and not fault_of(manifest, sha256):
            _clear_sealed(manifest.parent, manifest)
        _discard([claim])


def _needed(store: Store, checked: StateCheck) -> _Needed | None:
    """What any state or release rests on. With an index damaged there is no telling."""
    states = [checked.state, *checked.later_states]
    needed = _Needed({entry["key"] for state in states for entry in state.campaigns}, [], set())
    for key in needed.campaigns:
        if fault_of(store.campaigns / key / INDEX, key):
            return None
    hashes = {entry["release"]: entry["manifest_sha256"] for state in states for entry in state.releases}
    for release in {*hashes, *checked.unlisted}:
        path = store.releases / release / "manifest.json"
        manifest = sound_manifest(path.parent)
        if not manifest or (release in hashes and fault_of(path, hashes[release])):
            return None
        needed.logs.update(manifest["logs"])
        if "lake" in manifest:
            needed.campaigns.update(entry["key"] for entry in manifest["lake"])
        else:
            needed.campaigns_by_files.extend(files_by_campaign(manifest).items())
    return needed


def _index_of(store: Store, folder: Path) -> Path | None:
    """A campaign's sound index, which is still in its job's folder if the kill came as it was being moved."""
    places = [folder / INDEX, *(path for job in _folders(store.work, _JOB) for path in job.glob(f"sealed-*/{INDEX}"))]
    return next((path for path in places if not fault_of(path, folder.name)), None)


def _clear_lake(store: Store, needed: _Needed) -> None:
    logs = set(needed.logs)
    for folder in campaign_folders(store):
        if folder.is_symlink() or not (path := _index_of(store, folder)):
            continue
        index: CampaignIndex = read_json(path)
        if folder.name in needed.campaigns or (index["name"], index["files"]) in needed.campaigns_by_files:
            logs.update(index["logs"])
        else:
            _clear_sealed(folder, path)
    unused = [path for path in named_like(store.logs, LOG_FILE) if path.stem not in logs]
    _discard(path for path in unused if not fault_of(path, path.stem))
    _discard(path for path in named_like(store.reduced, _BINS) if path.name.partition(".")[0] not in logs)


def _is_job(folder: Path) -> bool:
    try:
        return {"store", "campaigns", "withdraw", "force"} <= set(json.loads((folder / JOB_FILE).read_bytes()))
    except (OSError, ValueError, TypeError):
        return False


def _clear_job(job: Path) -> None:
    ours = [INDEX, "manifest.json", *(f"{name}.parquet" for name in TYPES)]
    for folder in _folders(job, _TABLE_FOLDER):
        _discard([*(folder / name for name in ours), *named_like(folder, PART)])
        remove_if_empty(folder)
    for folder in _folders(job, _UNPACKED):
        remove(folder)
    _discard([*filter(is_ours, (job / DRAFT).glob("*")), *named_like(job / DRAFT, PART)])
    remove_if_empty(job / DRAFT)
    _discard([*named_like(job, _NOTE), *named_like(job, _NOTE_OF_FORMAT_1), job / JOB_FILE])


def clear_leftovers(store: Store) -> None:
    """Delete uncommitted releases, lake files that nothing rests on, and job folders. The caller must be the writer."""
    checked = check_state(store)
    _clear_uncommitted(store, checked)
    if needed := _needed(store, checked):
        _clear_lake(store, needed)
    jobs = _folders(store.work, _JOB)
    for job in filter(_is_job, jobs):
        _clear_job(job)
    folders = [*jobs, store.work, store.logs, store.reduced, store.campaigns, store.logs.parent, store.releases]
    for folder in (store.root, store.journal, *store.report_folders, store.current, *folders):
        _discard(named_like(folder, PART))
    for folder in folders:
        remove_if_empty(folder)
