"""The publish stage: one atomic switch takes in the campaigns and the release together."""

from typing import cast

from drawbar.pipeline.compare.loads import LOAD_VIEWS
from drawbar.pipeline.compare.ratings import largest_rise_pct
from drawbar.pipeline.compare.snapshot import Snapshot
from drawbar.pipeline.messages.message import Message
from drawbar.pipeline.stages.job import Work
from drawbar.pipeline.stages.results import Calibrated, Ingested
from drawbar.pipeline.store.documents import Provenance, StoredSettings
from drawbar.pipeline.store.integrity import DamageError
from drawbar.pipeline.store.lake import read_tables
from drawbar.pipeline.store.recovery.leftovers import PUBLISHED_NOTE
from drawbar.pipeline.store.recovery.stale_state import check_state
from drawbar.pipeline.store.release import Release
from drawbar.pipeline.store.sealed import SealedRelease, seal
from drawbar.pipeline.store.state import State


def _take_campaigns(work: Work, state: State) -> None:
    ingested = Ingested.load(work)
    for entry in ingested.entries:
        if not (before := state.campaign(entry["name"])):
            state.record("ingest", detail=entry["name"])
        elif before["content"] != entry["content"]:
            state.record("replace", detail=entry["name"])
    for name in work.job.withdraw:
        state.record("withdraw", detail=name)
    state.campaigns, state.settled = ingested.entries, ingested.inputs


def note_unchanged(folder: str) -> None:
    """The files were touched but say the same, so only remember how they now look."""
    work = Work(folder)
    state = work.store.state()
    _take_campaigns(work, state)
    work.store.commit(state)


def _most_rise_pct(work: Work, state: State, calibrated: Calibrated) -> float | None:
    """While a release is held, later ones face the same check, or they would carry its rise in unapproved."""
    if work.job.max_raise_pct is not None:
        return work.job.max_raise_pct
    if work.job.guarded or any(known.held for known in (state, *check_state(work.store, state).later_states)):
        return calibrated.settings.max_raise_pct
    return None


def _in_force_asks_approval(work: Work, state: State) -> bool:
    """Under `approval = "always"` every release is a draft, so that tells where the manifest cannot be read."""
    try:
        settings = cast(dict[str, object], SealedRelease(work.store).manifest["settings"])
    except DamageError:
        return state.was_draft(state.current)
    return settings.get("approval") == "always"


def _reason_for_draft(work: Work, state: State, calibrated: Calibrated) -> str:
    """Why a person must approve the release, whatever it changes.

    It has all that a waiting release has, and must not carry that in unapproved, or before its day.
    """
    if work.job.draft:
        return "asked for as a draft"
    if calibrated.settings.approval == "always" or (state.current and _in_force_asks_approval(work, state)):
        return "approval = always"
    for known in (state, *check_state(work.store, state).later_states):
        if known.coming or known.was_draft(known.held):
            return f"follows {known.waiting}, which is not in force"
    return ""


def _reason_to_hold(work: Work, state: State, calibrated: Calibrated) -> str:
    limit = _most_rise_pct(work, state, calibrated)
    if limit is None or not state.current:
        return ""
    rise = largest_rise_pct(
        Snapshot.of(Release(work.store)), Snapshot(read_tables(work.release, *LOAD_VIEWS), calibrated.settings)
    )
    return f"a rating rises {rise:.1f}%, past {limit:g}%" if rise > limit else ""


def _provenance(calibrated: Calibrated) -> Provenance:
    settings = cast(StoredSettings, calibrated.settings.model_dump(mode="json"))
    return Provenance(campaigns=calibrated.campaigns, settings=settings, inputs=calibrated.inputs, logs=calibrated.logs)


def _publish(work: Work, state: State, calibrated: Calibrated, reason_to_hold: str, draft: bool = False) -> str:
    _take_campaigns(work, state)
    release, claim = seal(work.store, state, work.release, _provenance(calibrated), bool(reason_to_hold), draft)
    if reason_to_hold:
        state.record("hold", release, reason_to_hold, draft=draft)
    else:
        state.record("publish", release)
    work.store.commit(state, claim)
    (work.folder / PUBLISHED_NOTE).touch()
    return release


def publish_release(folder: str) -> None:
    """Put the new release in force, or hold it for approval if it is a draft or raises a rating too far.

    A rise cannot be judged against a damaged release. That stops the run, unless it is forced: then the new is held.
    """
    work = Work(folder)
    state, calibrated = work.store.state(), Calibrated.load(work)
    if reason := _reason_for_draft(work, state, calibrated):
        _publish(work, state, calibrated, reason, draft=True)
        return
    try:
        reason = _reason_to_hold(work, state, calibrated)
    except DamageError:
        if not work.job.force:
            raise
        release = _publish(work, state, calibrated, f"{state.current} is damaged, so no rise can be judged")
        raise DamageError(Message("store.held_for_damage", current=state.current, release=release)) from None
    _publish(work, state, calibrated, reason)
