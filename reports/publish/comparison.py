"""How a release's ratings differ from another's, in a few lines."""

import pandas as pd

from drawbar.pipeline.messages.message import Message
from drawbar.pipeline.schema.outputs.rated import Allowance, Change
from drawbar.pipeline.schema.signposts import Signposts
from drawbar.pipeline.store.changes import detailed_changes, explained, lowered
from drawbar.pipeline.store.integrity import DamageError
from drawbar.pipeline.store.release import Release
from drawbar.pipeline.store.sql.lookup import signposts_of
from drawbar.pipeline.store.state import Store
from drawbar.reports.publish.summary import first_lines


def _named(change: Change, signposts: Signposts) -> Message:
    return Message(
        "change.rating",
        section=change.section,
        direction=signposts.said(change.section, change.direction),
        locomotive=change.locomotive,
        band=change.band,
        rail=change.rail,
    )


def _figures(side: Allowance | None) -> Message:
    if not side:
        return Message("change.no_rating")
    if side.max_gross_t is None:
        return Message("change.figures", adjusted_t=side.adjusted_t, k_t=side.k_t)
    return Message("change.capped_figures", adjusted_t=side.adjusted_t, k_t=side.k_t, max_gross_t=side.max_gross_t)


def urgent_lines(moved: pd.DataFrame, signposts: Signposts) -> list[Message]:
    """A line for each row of `changes` that lowers a rating, the largest fall first."""
    falls = moved[lowered(moved)].sort_values("fall_pct", ascending=False, na_position="first", kind="stable")
    lines = [
        Message("change.urgent", rating=_named(fall, signposts), old=_figures(fall.old), new=_figures(fall.new))
        for fall in Change.rows_of(falls)
    ]
    return first_lines(lines, "drawbar diff")


def _largest(moved: pd.DataFrame, signposts: Signposts, column: str, code: str) -> list[Message]:
    """A line on the rating that has most in that column, if any has more than 0."""
    return [
        Message(
            code,
            rating=_named(top, signposts),
            old_t=top.old_t,
            new_t=top.new_t,
            pct=getattr(top, column),
            causes=[cause.said for cause in causes],
        )
        for top, causes, _ in explained(moved[moved[column] > 0].nlargest(1, column))
    ]


def held_lines(store: Store) -> list[Message]:
    """What the held release would change. Falls come first, since trains are running on the higher figure."""
    state = store.state()
    held = Release(store, state.held)
    moved, signposts = detailed_changes(Release(store), held), signposts_of(held)
    return [
        Message("change.held", held=state.held, current=state.current),
        *urgent_lines(moved, signposts),
        *_largest(moved, signposts, "rise_pct", "change.largest_rise"),
        Message("change.look_then_approve"),
    ]


def change_lines(release: Release) -> list[Message]:
    """What a release changed. A rating that allows some trains more and some less counts as lower."""
    try:
        if (before := release.previous) is None:
            return []
        moved = detailed_changes(before, release)
    except DamageError as error:
        return [Message("change.not_comparable", error=error.said)]
    if moved.empty:
        return [Message("change.none", release=before.id)]
    new, gone = int(moved["old_t"].isna().sum()), int(moved["new_t"].isna().sum())
    lower = int(lowered(moved).sum()) - gone
    both, signposts = moved.dropna(subset=["old_t", "new_t"]), signposts_of(release)
    return [
        Message("change.counts", release=before.id, lower=lower, higher=len(both) - lower, new=new, gone=gone),
        *_largest(both, signposts, "fall_pct", "change.largest_fall"),
        *_largest(both, signposts, "rise_pct", "change.largest_rise"),
    ]
