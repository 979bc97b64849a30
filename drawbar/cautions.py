"""The warnings that go with any answer from a release: that it is old, not in force, or about to be lowered.

A query loads this module, so whatever needs pandas is imported late.
"""

from collections.abc import Sequence
from typing import TYPE_CHECKING, NamedTuple

from drawbar.pipeline.messages.message import Message
from drawbar.pipeline.schema.names import id_key
from drawbar.pipeline.schema.remembered import remembered
from drawbar.pipeline.store.recovery.stale_state import StateCheck, check_state
from drawbar.pipeline.store.sealed import SealedRelease
from drawbar.pipeline.store.sql.lookup import filters, signposts_of, weather, where
from drawbar.pipeline.store.sql.queries import select
from drawbar.pipeline.store.sql.views import literal
from drawbar.reports.publish.standing import coming_line

if TYPE_CHECKING:
    import pandas as pd

    from drawbar.pipeline.store.release import Release


def successors(opened: SealedRelease) -> "list[tuple[Release, bool]]":
    """The releases that wait to replace this one, each with whether it is held. One that is not waits for its day."""
    state = opened.store.state()
    waiting = [(state.coming and state.coming.release, False), (state.held, True)] if opened.id == state.current else []
    return [(_beside(opened, release), is_held) for release, is_held in waiting if release]


@remembered
def _beside(opened: SealedRelease, release: str) -> "Release":
    from drawbar.pipeline.store.release import Release

    return Release(opened.store, release)


@remembered
def _moved_by(opened: SealedRelease, held: "Release") -> "pd.DataFrame":
    from drawbar.pipeline.compare.notice import detailed_changes

    return detailed_changes(_beside(opened, opened.id), held)


def _held_falls(
    opened: SealedRelease, held: "Release", is_held: bool, about: dict[str, Sequence[str]]
) -> list[Message]:
    from drawbar.reports.publish.comparison import urgent_lines

    moved = _moved_by(opened, held)
    for column, names in about.items():
        if names:
            moved = moved[moved[column].map(id_key).isin([id_key(name) for name in names])]
    lines = urgent_lines(moved, signposts_of(opened)) if len(moved) else []
    return [
        Message("release.in_held" if is_held else "release.in_coming", line=line, release=held.id) for line in lines
    ]


def store_warnings(checked: StateCheck) -> list[Message]:
    """That the state is out of date, that no release is in force, or that another is to be."""
    state = checked.state
    return list(filter(None, [checked.notice, coming_line(state) if state.current else state.none_in_force]))


def standing_warnings(opened: SealedRelease) -> list[Message]:
    """Those of the store, and that this is not the release in force. No table is read for them."""
    checked = check_state(opened.store)
    state, said = checked.state, store_warnings(checked)
    if state.current not in (None, opened.id):
        status = state.status(opened.id)
        said.append(Message("release.not_in_force", release=opened.id, status=status, current=state.current))
    return said


def release_warnings(opened: SealedRelease, **about: Sequence[str]) -> list[str]:
    """Why a release's ratings may not be the ones to go by: it is old, not in force, or the next would lower them.

    `about` narrows the held ratings to some values of their key: section, direction, locomotive, band and rail.
    """
    said = standing_warnings(opened)
    if opened.corrections_lacking:
        said.append(Message("release.old_version", release=opened.id, version=opened.manifest["product_version"]))
    for successor, is_held in successors(opened):
        said += _held_falls(opened, successor, is_held, about)
    return [one.text() for one in said]


class RatingRows(NamedTuple):
    """The SQL for some rows of `ratings`, and the warnings that go with them."""

    sql: str
    warnings: list[str]


def rating_rows(
    opened: SealedRelease,
    sections: Sequence[str],
    locomotives: Sequence[str],
    directions: Sequence[str],
    temperature_c: float | None,
    rail: str | None,
) -> RatingRows:
    """The ratings that match. Their warnings are the release's, and the reasons for which one is missing or limited.

    While the release itself is in doubt the rows gain a column `warnings`, so that no copy of them lacks it.
    """
    chosen, ways = filters(opened, sections, locomotives, directions)
    shown = chosen + weather(opened, temperature_c, rail)
    of_release = release_warnings(opened, section=sections, locomotive=locomotives, direction=ways)
    notices = (
        f"SELECT reason, notice, true FROM unrated {where(chosen)} UNION "
        "SELECT reason, notice, max_gross_t IS NOT NULL "
        f"FROM ratings {where([*shown, 'notice IS NOT NULL'])} ORDER BY reason"
    )
    reasons = [(Message.load(notice), limited) for _, notice, limited in select(opened, notices)[1]]
    warned = [said for said, limited in reasons if limited or any(part.code == "until_hot" for part in said.parts())]
    column = f", {literal(' '.join(of_release))} AS warnings" if of_release else ""
    warnings = [*of_release, *dict.fromkeys(said.text() for said in warned)]
    return RatingRows(f"SELECT *{column} FROM ratings {where(shown)}", warnings)
