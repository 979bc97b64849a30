"""A change that is tried on a store and not published: what it gains, and what that is measured against."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import pandas as pd

from drawbar.pipeline.compare.causes import Differences
from drawbar.pipeline.compare.gains import journey_gains
from drawbar.pipeline.compare.notice import notice_between
from drawbar.pipeline.compare.ratings import moved_ratings
from drawbar.pipeline.compare.snapshot import Snapshot
from drawbar.pipeline.ingest.files.folder import campaign_name
from drawbar.pipeline.messages.message import Message
from drawbar.pipeline.messages.problems import DrawbarError
from drawbar.pipeline.schema.inputs.records import Section
from drawbar.pipeline.schema.outputs.rated import Change, ReleaseWarning
from drawbar.pipeline.schema.signposts import Signposts
from drawbar.pipeline.stages.what_if import Unpublished, without_and_with
from drawbar.pipeline.store.integrity import DamageError
from drawbar.pipeline.store.recovery.stale_state import state_or_warn
from drawbar.pipeline.store.release import Release
from drawbar.pipeline.store.state import State, Store
from drawbar.reports.notice import judgement_lines, worded
from drawbar.reports.publish.ownership import make_room
from drawbar.reports.what_if import PAGE, Tried, write_what_if
from drawbar.reports.wording import Wording


def _records(frame: pd.DataFrame) -> list[Any]:
    return frame.astype(object).where(frame.notna(), None).to_dict("records")


@dataclass(frozen=True, eq=False)
class WhatIf:
    """What a change would do. `compared_with` is the release of the store's campaigns, and `page` any that was written.

    `tables` has the views that a release would have.
    """

    tried: Tried
    compared_with: str
    tables: dict[str, pd.DataFrame]
    page: Path | None

    @property
    def journeys(self) -> pd.DataFrame:
        """A row for each journey, locomotive, weather and car, with `gained_cars`, `gained_t` and `next_section`."""
        return self.tried.gains

    @property
    def ratings(self) -> pd.DataFrame:
        """Each rating that would move, as `diff` gives it."""
        return self.tried.notice.ratings[list(Change.column_types)]

    @property
    def inputs(self) -> list[str]:
        """What differs in the inputs, and each new judgement of a test."""
        notice = self.tried.notice
        changes = [worded(Wording(), change.said) for change in notice.inputs]
        return [*changes, *(said.text() for said in judgement_lines(notice.judgements))]

    @property
    def basis(self) -> list[str]:
        """What the change is measured against."""
        return [said.text() for said in self.tried.basis]

    @property
    def warnings(self) -> list[str]:
        """Those that the change brings."""
        return [said.text() for said in self.tried.warnings]

    def as_dict(self) -> dict[str, Any]:
        """As `try --format json` prints it."""
        return {
            "published": False,
            "campaigns": self.tried.campaigns,
            "compared_with": self.compared_with,
            "basis": self.basis,
            "warnings": self.warnings,
            "inputs": self.inputs,
            "journeys": _records(self.journeys),
            "ratings": _records(self.ratings),
        }


def _snapshot(railway: Unpublished) -> Snapshot:
    return Snapshot(railway.tables, railway.calibrated.settings, railway.calibrated.campaigns)


def _how_it_stands(store: Store, state: State, release: str, before: Snapshot) -> Iterator[Message]:
    """How the railway without the change stands to the newest release, and that to the one in force."""
    yield Message("try.against", release=release, status=state.status(release))
    if state.current and state.current != release:
        yield Message("try.other_in_force", current=state.current, release=release)
    try:
        published = Release(store, release)
        if len(moved_ratings(Differences(Snapshot.of(published), before))):
            yield Message("try.rated_afresh", release=release, version=published.manifest["product_version"])
    except DamageError as error:
        yield error.said


def _as_taken(names: Sequence[str], state: State, after: Unpublished) -> Iterator[Message]:
    """For each campaign that has a stored one's name or repeats its runs, how the two were put together."""
    for name in filter(state.campaign, names):
        yield Message("try.corrects" if name in after.corrected else "try.already_stored", campaign=name)
    repeating = {campaign for campaign, _ in after.calibrated.repeats}
    yield from (
        Message("try.laid_over", campaign=name) for name in names if name in repeating and not state.campaign(name)
    )


def _new_warnings(before: Unpublished, after: Unpublished) -> list[Message]:
    """Simulated data is told of, though it is not new."""
    known = set(before.tables["warnings"]["notice"])
    rows = ReleaseWarning.all_in(after.tables)
    return [Message.load(row.notice) for row in rows if row.notice not in known or row.code == "simulated"]


def try_campaigns(
    paths: Sequence[Path], store: Store, out: Path | None, lang: str, units: str, say: Callable[[Message], None]
) -> WhatIf:
    """Rate the campaigns on top of the store, and write any page into the folder `out`. `say` hears each step."""
    Wording(lang, units)  # Refuses either before the long work, as the next lines do a folder.
    if not paths:
        raise DrawbarError(Message("try.no_campaign"))
    if out and out.resolve().is_relative_to(store.root):
        raise DrawbarError(Message("publish.out_in_store", out=out))
    if out:
        make_room(out, [PAGE])
    state = state_or_warn(store)
    if not state.releases:
        raise DrawbarError(state.none_in_force)
    before, after = without_and_with(paths, store, state, say)
    old, new, release = _snapshot(before), _snapshot(after), state.releases[-1]["release"]
    notice = notice_between(old, new)
    names = list(dict.fromkeys(map(campaign_name, paths)))
    tried = Tried(
        campaigns=names,
        basis=[*_how_it_stands(store, state, release, old), *_as_taken(names, state, after)],
        warnings=_new_warnings(before, after),
        notice=notice,
        gains=journey_gains(notice.journeys, old, new),
        warm_band=new.settings.bands[0].name,
        signposts=Signposts.of(Section.all_in(after.tables)),
    )
    page = write_what_if(tried, out, Wording(lang, units, tried.signposts)) if out else None
    return WhatIf(tried, release, after.tables, page)
