"""The publish stage: one atomic switch takes in the campaigns and the release together."""

from pipeline.stages.job import Work
from pipeline.store.changes import largest_rise_pct
from pipeline.store.lake import read_tables
from pipeline.store.release import Release, seal
from pipeline.store.state import State


def _take_campaigns(work: Work, state: State) -> None:
    campaigns = work.read("campaigns")
    for entry in campaigns["entries"]:
        if (before := state.campaign(entry["name"])).get("content") != entry["content"]:
            state.record("replace" if before else "ingest", detail=entry["name"])
    for name in work.job.withdraw:
        state.record("withdraw", detail=name)
    state.campaigns, state.settled = campaigns["entries"], campaigns["inputs"]


def note_unchanged(folder: str) -> None:
    """The files were touched but say the same, so only remember how they now look."""
    work = Work(folder)
    state = work.store.state()
    _take_campaigns(work, state)
    work.store.commit(state)


def publish_release(folder: str) -> None:
    """While a release is held, later ones face the same check, or they would carry its rise in unapproved."""
    work = Work(folder)
    state, details, limit = work.store.state(), work.read("details"), work.job.max_raise_pct
    if limit is None and (work.job.guarded or state.held):
        limit = details["settings"]["max_raise_pct"]
    rise = 0.0
    if limit is not None and state.current:
        rise = largest_rise_pct(
            Release(work.store), read_tables(work.release, "ratings")["ratings"], details["settings"]["bands"]
        )
    _take_campaigns(work, state)
    release = seal(work.store, state, work.release, details)
    if limit is not None and rise > limit:
        state.held = release
        state.record("hold", release, f"a rating rises {rise:.1f}%, past {limit:g}%")
    else:
        state.current, state.held = release, None
        state.record("publish", release)
    work.store.commit(state)
