"""How a release's ratings differ from another's, in a few lines."""

import pandas as pd

from drawbar.pipeline.compare.notice import Notice, notice_of
from drawbar.pipeline.compare.ratings import (
    BRAKE_DEMANDS,
    ExplainedChange,
    explained,
    gravest_first,
    is_of_brake_demand,
    lowered,
)
from drawbar.pipeline.messages.message import Message, sentences
from drawbar.pipeline.schema.outputs.rated import Allowance, Change
from drawbar.pipeline.schema.signposts import Signposts
from drawbar.pipeline.store.integrity import DamageError
from drawbar.pipeline.store.release import Release
from drawbar.pipeline.store.sql.lookup import signposts_of
from drawbar.pipeline.store.state import Store
from drawbar.reports.notice import journey_counts, largest_moves, rating_counts

MOST_URGENT = 3
"""More would bury one another. The rest are counted."""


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


def _cars(change: Change) -> Message:
    code = "change.typed_cars" if change.car_type else "change.cars"
    return Message(code, type=change.car_type, mass=change.car_mass_t)


def _urgent(fall: ExplainedChange, signposts: Signposts) -> Message:
    """By the rating's own figures if they show the fall; or else by the load that a siding or the brakes now allow."""
    change, rating = fall.change, _named(fall.change, signposts)
    demands = [str(own) for own in fall.limits if own.column in BRAKE_DEMANDS]
    if not change.new or (change.old != change.new and change.limited_by in ("rating", "gross")):
        said = Message("change.urgent", rating=rating, old=_figures(change.old), new=_figures(change.new))
    elif demands and (change.new_load_t or 0) >= (change.old_load_t or 0):
        said = Message("change.urgent_brakes", rating=rating, demands=demands)
    else:
        limit = "car types" if change.limited_by == "rating" else change.limited_by
        loads = {"old_t": change.old_load_t, "new_t": change.new_load_t, "old": change.old_cars, "new": change.new_cars}
        said = Message("change.urgent_load", rating=rating, cars=_cars(change), limit=limit, **loads)
    return sentences(said, Message("change.at_bottleneck") if change.bottleneck else None)


def urgent_lines(moved: pd.DataFrame, signposts: Signposts) -> list[Message]:
    """A few lines on the rows of `moved_ratings` that lower a load: one for each route, bottlenecks first."""
    falls = moved[lowered(moved)]
    lines = [_urgent(fall, signposts) for fall in explained(gravest_first(falls)[:MOST_URGENT])]
    if more := len(falls) - len(lines):
        lines.append(Message("change.more_falls", count=more, sections=falls["section"].nunique()))
    return lines


def _largest(moved: pd.DataFrame, signposts: Signposts, code: str, column: str) -> list[Message]:
    """A line on the rating that has most in that column, if any has more than 0."""
    lines = []
    for top, causes, _ in explained(moved[moved[column] > 0].nlargest(1, column)):
        pct = moved[column].max()
        of_demand = is_of_brake_demand(top) and (column != "rise_pct" or pct == top.load_pct)
        if top.old_t != top.new_t and top.limited_by == "rating":
            how = Message("change.in_rating", old_t=top.old_t, new_t=top.new_t)
        elif top.old_load_t != top.new_load_t and not of_demand:
            how = Message("change.in_load", old_t=top.old_load_t, new_t=top.new_load_t, cars=_cars(top))
        else:
            how = Message("change.in_limits", limits=top.other_limits)
        said = [cause.said for cause in causes]
        lines.append(Message(code, rating=_named(top, signposts), how=how, pct=pct, causes=said))
    return lines


def _journey_lines(notice: Notice) -> list[Message]:
    """How many journeys change, and the one that changes most."""
    moves = [move for move in largest_moves(notice.journeys[:1]) if move.old_cars is not None]
    worst = (
        Message(
            "change.journey",
            journey=move.journey,
            locomotive=move.locomotive,
            band=move.band,
            rail=move.rail,
            mass=move.car_mass_t,
            old=move.old_cars,
            new=move.new_cars or 0,
        )
        for move in moves
    )
    return [sentences(journey_counts(notice.journeys), *worst)]


def held_lines(store: Store) -> list[Message]:
    """What the held release would change. Falls come first, since trains are running on the higher figure."""
    state = store.state()
    held = Release(store, state.held)
    notice, signposts = notice_of(Release(store), held), signposts_of(held)
    return [
        Message("change.held", held=state.held, current=state.current),
        *urgent_lines(notice.ratings, signposts),
        *_journey_lines(notice),
        *_largest(notice.ratings, signposts, "change.largest_rise", "rise_pct"),
        Message("change.look_then_approve"),
    ]


def change_lines(release: Release) -> list[Message]:
    """What a release changed. A rating that allows some trains more and some less counts as lower."""
    try:
        if (before := release.previous) is None:
            return []
        notice = notice_of(before, release)
    except DamageError as error:
        return [Message("change.not_comparable", error=error.said)]
    if notice.ratings.empty:
        return [Message("change.none", release=before.id)]
    moved, signposts = notice.ratings.assign(loss_pct=-notice.ratings["load_pct"]), signposts_of(release)
    return [
        *_journey_lines(notice),
        Message("change.counts", release=before.id, **rating_counts(moved)),
        *_largest(moved, signposts, "change.largest_fall", "loss_pct"),
        *_largest(moved, signposts, "change.largest_rise", "load_pct"),
    ]
