"""Removing the releases that nobody can need again, and what only they used.

The state is committed first and files are deleted after. So a kill leaves every release either whole or marked as
pruned, and what is left of the pruned ones is in the next plan.
"""

from collections.abc import Collection
from dataclasses import dataclass
from pathlib import Path

from drawbar.pipeline.messages.message import Message
from drawbar.pipeline.messages.problems import DrawbarError
from drawbar.pipeline.store.campaigns import campaign_folders
from drawbar.pipeline.store.files import remove_if_empty
from drawbar.pipeline.store.integrity import DamageError, fault_of
from drawbar.pipeline.store.recovery.stale_state import check_state
from drawbar.pipeline.store.recovery.unused import discard, sealed_files, unused_in_lake
from drawbar.pipeline.store.sealed import SealedRelease
from drawbar.pipeline.store.state import State, Store


@dataclass(frozen=True)
class PrunePlan:
    releases: list[str]
    kept: dict[str, str]
    """Each release that stays, with the first reason for it."""
    sizes: dict[Path, int]
    """The bytes of each file that goes, in the order of going."""


def _reasons_to_keep(store: Store, state: State, latest: int) -> dict[str, str]:
    """The newest always stays: it alone shows the last number and today's campaigns if the state and journal are lost.

    So does any that a person approved, with a name or without, even if that was cancelled. Its book may be in use.
    """
    coming = state.coming.release if state.coming else None
    live = {state.current: "in force", state.held: "held", coming: "approved"}
    approvals = [step for step in state.history if step["action"] in ("approve", "schedule", "sign")]
    reasons = [*live.items(), *((step["release"], "signed") for step in approvals if step.get("by"))]
    reasons += [(step["release"], "once approved") for step in approvals]
    if state.current:
        reasons.append((state.replaced_by(state.current, None), "for a rollback"))
    for release in filter(None, live):
        opened = SealedRelease(store, release)
        opened.check()  # If it is damaged, the older ones are what there is to go back to.
        reasons.append((opened.manifest["previous"], "for the change notice"))
    reasons += [(entry["release"], "recent") for entry in state.releases[-max(latest, 1) :]]
    return {release: reason for release, reason in reversed(reasons) if release}


def _own_files(store: Store, state: State, releases: Collection[str]) -> list[Path]:
    """Only a sound manifest shows which files in a release's folder are ours."""
    files = []
    for entry in state.releases:
        manifest = store.releases / entry["release"] / "manifest.json"
        is_linked = manifest.parent.is_symlink()
        if entry["release"] in releases and not is_linked and not fault_of(manifest, entry["manifest_sha256"]):
            files += sealed_files(manifest.parent, manifest)
    return files


def plan_pruning(store: Store, latest: int, only: Collection[str] | None = None) -> PrunePlan:
    """What would go if the `latest` so many releases stay. With `only`, no release but those goes."""
    checked = check_state(store)
    if checked.notice:
        raise DrawbarError(Message("prune.refused", why=checked.notice))
    state, pruned = checked.state, checked.pruned
    present = [entry["release"] for entry in state.releases if entry["release"] not in pruned]
    try:
        reasons = _reasons_to_keep(store, state, latest)
        going = [release for release in present if release not in reasons and (only is None or release in only)]
        files = [*_own_files(store, state, {*pruned, *going}), *unused_in_lake(store, checked, going)]
    except DamageError as error:
        raise DamageError(Message("prune.refused", why=error.said)) from None
    kept = {release: reasons.get(release, "recent") for release in present if release not in going}
    return PrunePlan(going, kept, {path: path.stat().st_size for path in files})


def carry_out(store: Store, plan: PrunePlan) -> list[Path]:
    """Returns the files that could not be deleted. The caller must have been the writer since the plan was made."""
    state = store.state()
    for release in plan.releases:
        state.record("prune", release, state.status(release))
    if plan.releases:
        store.commit(state)
    discard(plan.sizes)
    of_lake = [*campaign_folders(store), store.logs, store.reduced]
    for folder in (*(store.releases / release for release in state.pruned), *of_lake):
        remove_if_empty(folder)
    return [path for path in plan.sizes if path.exists()]
