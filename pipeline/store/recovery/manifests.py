"""A state worked out from manifests, for releases that no state and no copy in the journal knows of.

A manifest says which release was in force when it was made, and from format 2 whether it was held. The marker of the
reports says which was in force last. Where these do not show that a rise was allowed, the release is held.
"""

from collections.abc import Sequence
from contextlib import suppress

from drawbar.pipeline.schema.outputs.views import RATING_KEY
from drawbar.pipeline.store.campaigns import campaign_folders, campaign_index, files_by_campaign
from drawbar.pipeline.store.documents import CampaignEntry, Event, Manifest
from drawbar.pipeline.store.files import fingerprint, sha256_of
from drawbar.pipeline.store.integrity import RELEASE_ADVICE, DamageError
from drawbar.pipeline.store.journal import replay
from drawbar.pipeline.store.release import Release
from drawbar.pipeline.store.sealed import listing_of
from drawbar.pipeline.store.shared import with_lists_whole
from drawbar.pipeline.store.state import State, Store

NOT_IN_THE_LAKE = "unknown"
"""The key of a campaign that cannot be found. It stays listed, so that nothing is calibrated without it unasked."""


def _inferred(manifest: Manifest, action: str, release: str, why: str) -> Event:
    return Event(at=manifest["created"], who="unknown", action=action, release=release, detail=f"rebuilt: {why}")


def _switch_to(release: str, history: Sequence[Event], manifest: Manifest, why: str) -> list[Event]:
    before = replay(history)
    if release == before.current:
        return []
    return [_inferred(manifest, "approve" if release == before.held else "rollback", release, why)]


def _may_raise(store: Store, manifest: Manifest, previous: Manifest | None) -> bool:
    if previous is None:
        return True
    try:
        before, after = Release(store, manifest=previous), Release(store, manifest=manifest)
        both = before["ratings"].merge(after["ratings"], on=RATING_KEY, suffixes=("", "_new"))
        lifted = both["max_gross_t_new"].fillna(float("inf")) > both["max_gross_t"]
        rises = (both["adjusted_t_new"] > both["adjusted_t"]) | (both["k_t_new"] < both["k_t"]) | lifted
        return bool(rises.any()) or before.settings.band_edges != after.settings.band_edges
    except DamageError:
        return True


def _was_published(store: Store, manifest: Manifest, every: dict[str, Manifest], reported: str | None) -> bool:
    if "held" in manifest:
        return not manifest["held"]
    seen_in_force = {reported, *(other["previous"] for other in every.values())}
    if manifest["release"] in seen_in_force or not manifest["previous"]:
        return True
    if reported and manifest["release"] == list(every)[-1]:
        return False
    return not _may_raise(store, manifest, every.get(manifest["previous"]))


def _campaigns(store: Store, manifest: Manifest) -> list[CampaignEntry]:
    """With no stamps, so the files are read again if they are ever named."""
    manifest = with_lists_whole(store.releases / manifest["release"], manifest, RELEASE_ADVICE)
    if "lake" in manifest:
        return [CampaignEntry(**entry, stamp="", logs={}) for entry in manifest["lake"]]
    keys = {}
    for folder in campaign_folders(store):
        with suppress(DamageError):
            index = campaign_index(folder)
            keys[index["name"], fingerprint(index["files"])] = folder.name
    contents = {name: fingerprint(files) for name, files in files_by_campaign(manifest).items()}
    return [
        CampaignEntry(name=name, key=keys.get((name, content), NOT_IN_THE_LAKE), content=content, stamp="", logs={})
        for name, content in contents.items()
    ]


def state_from(
    store: Store, history: Sequence[Event], releases: Sequence[str], every: dict[str, Manifest], reported: str | None
) -> State:
    """The state that came of making these releases after that history.

    `every` has each sound manifest, oldest first, and `reported` is the release of the store's reports.
    """
    state = State(history=list(history))
    for release in releases:
        manifest = every[release]
        if manifest["previous"]:
            state.history += _switch_to(manifest["previous"], state.history, manifest, f"in force before {release}")
        if _was_published(store, manifest, every, reported):
            state.history.append(_inferred(manifest, "publish", release, "from its manifest"))
        else:
            hold = _inferred(manifest, "hold", release, "nothing shows that it was approved")
            hold["draft"] = manifest.get("draft", False)
            state.history.append(hold)
        state.releases.append(listing_of(manifest, sha256_of(store.releases / release / "manifest.json")))
    newest = every[releases[-1]]
    if reported in every:
        state.history += _switch_to(reported, state.history, newest, "the store's reports are of it")
    state.current, state.held = replay(state.history)
    state.campaigns = _campaigns(store, newest)
    state.settled = newest.get("settled") or fingerprint([(c["name"], c["content"]) for c in state.campaigns])
    return state
