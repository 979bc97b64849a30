"""Clearing what a killed or refused run left. A file goes only if its hash, or the job that it is in, shows it ours."""

import json
import re
from contextlib import suppress
from pathlib import Path

from drawbar.pipeline.schema.outputs.views import TYPES
from drawbar.pipeline.store.authorship import is_ours
from drawbar.pipeline.store.campaigns import INDEX, campaign_folders
from drawbar.pipeline.store.files import PART, named_like, read_json, remove, remove_if_empty
from drawbar.pipeline.store.integrity import DamageError, fault_of
from drawbar.pipeline.store.recovery.stale_state import CLAIM, StateCheck, check_state, claims
from drawbar.pipeline.store.recovery.unused import discard, sealed_files, unused_in_lake
from drawbar.pipeline.store.state import Store

JOB_FILE, NOTE_SUFFIX, DRAFT = "job.json", ".note.json", "reports"
PUBLISHED_NOTE = f"published{NOTE_SUFFIX}"
"""In the folder of a job whose release was committed."""
_JOB = re.compile(r"[0-9a-f]{12}")
_NOTE = re.compile(r".+\.note\.json")
_NOTE_OF_FORMAT_1 = re.compile(r"(plan|campaigns|notices|details|batch-\d+|converted-\d+)\.json")
_TABLE_FOLDER = re.compile(r"release|(campaign|sealed)-\d+")
_UNPACKED = re.compile(r"unpacked-\d+")


def _folders(parent: Path, pattern: re.Pattern[str]) -> list[Path]:
    return [path for path in named_like(parent, pattern) if path.is_dir() and not path.is_symlink()]


def _clear_uncommitted(store: Store, checked: StateCheck) -> None:
    listed = {entry["release"] for state in (checked.state, *checked.later_states) for entry in state.releases}
    for claim in claims(store):
        release, sha256 = CLAIM.findall(claim.name)[0]
        manifest = store.releases / release / "manifest.json"
        if release not in listed and not fault_of(manifest, sha256):
            discard(sealed_files(manifest.parent, manifest))
            remove_if_empty(manifest.parent)
        discard([claim])


def _may_have_left_files(job: Path) -> bool:
    """Whether a job could write to the lake, and made no release that rests on what it wrote."""
    asked = read_json(job / JOB_FILE)
    return any(asked[key] for key in ("campaigns", "withdraw", "force")) and not (job / PUBLISHED_NOTE).exists()


def _clear_lake(store: Store, checked: StateCheck) -> None:
    with suppress(DamageError):
        discard(unused := unused_in_lake(store, checked))
        for folder in {path.parent for path in unused} | set(campaign_folders(store)):
            remove_if_empty(folder)
    discard(named_like(store.shared, PART))


def _is_job(folder: Path) -> bool:
    try:
        return {"store", "campaigns", "withdraw", "force"} <= set(json.loads((folder / JOB_FILE).read_bytes()))
    except (OSError, ValueError, TypeError):
        return False


def _clear_job(job: Path) -> None:
    ours = [INDEX, "manifest.json", *(f"{name}.parquet" for name in TYPES)]
    for folder in _folders(job, _TABLE_FOLDER):
        discard([*(folder / name for name in ours), *named_like(folder, PART)])
        remove_if_empty(folder)
    for folder in _folders(job, _UNPACKED):
        remove(folder)
    discard([*filter(is_ours, (job / DRAFT).glob("*")), *named_like(job / DRAFT, PART)])
    remove_if_empty(job / DRAFT)
    discard([*named_like(job, _NOTE), *named_like(job, _NOTE_OF_FORMAT_1), job / JOB_FILE])


def clear_leftovers(store: Store) -> None:
    """Delete uncommitted releases, lake files that nothing rests on, and job folders. The caller must be the writer.

    Searching the lake takes longer with every release, so it is done only after a job that published nothing.
    """
    checked, jobs = check_state(store), _folders(store.work, _JOB)
    _clear_uncommitted(store, checked)
    ours = list(filter(_is_job, jobs))
    if any(map(_may_have_left_files, ours)):
        _clear_lake(store, checked)
    for job in ours:
        _clear_job(job)
    folders = [*jobs, store.work, store.logs, store.reduced, store.campaigns, store.releases]
    for folder in (store.root, store.journal, *store.report_folders, store.current, *folders):
        discard(named_like(folder, PART))
    for folder in (*folders, store.shared, store.logs.parent):
        remove_if_empty(folder)
