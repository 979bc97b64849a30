"""What whoever reads an answer must also hear, in Python and at the prompt alike. Light enough for a quick query."""

from collections.abc import Sequence
from typing import TYPE_CHECKING, NamedTuple

from drawbar.pipeline.schema.inputs.columns import DIRECTION
from drawbar.pipeline.schema.names import id_key
from drawbar.pipeline.store.recovery.stale_state import check_state
from drawbar.pipeline.store.sealed import SealedRelease
from drawbar.pipeline.store.sql.lookup import filters, weather, where
from drawbar.pipeline.store.sql.queries import select
from drawbar.pipeline.store.sql.views import literal

if TYPE_CHECKING:
    from drawbar.pipeline.store.release import Release


def held_release(opened: SealedRelease) -> "Release | None":
    """The release that waits for approval to replace this one."""
    state = opened.store.state()
    if not state.held or opened.id != state.current:
        return None
    from drawbar.pipeline.store.release import Release

    return Release(opened.store, state.held)


def _held_falls(opened: SealedRelease, held: "Release", about: dict[str, Sequence[str]]) -> list[str]:
    from drawbar.pipeline.store.changes import changes
    from drawbar.pipeline.store.release import Release
    from drawbar.reports.publish.comparison import urgent_lines

    moved = changes(Release(opened.store, opened.id), held)
    for column, names in about.items():
        if names:
            moved = moved[moved[column].map(id_key).isin([id_key(name) for name in names])]
    return [f"{line} (In held release {held.id}.)" for line in urgent_lines(moved)]


def release_warnings(opened: SealedRelease, **about: Sequence[str]) -> list[str]:
    """Why a release's ratings may not be the ones to go by: it is old, not in force, or a held one would lower them.

    `about` narrows the held ratings to some values of their key: section, direction, locomotive, band and rail.
    """
    found = check_state(opened.store)
    state, said = found.state, [found.notice.text()] if found.notice else []
    if opened.corrections_lacking:
        said.append(
            f"release {opened.id} was made by Drawbar {opened.manifest['product_version']}, whose ratings "
            "can be too high. `drawbar run --force` makes a corrected one, and `drawbar diff` shows what moves."
        )
    if opened.id != state.current:
        said.append(f"release {opened.id} is {state.status(opened.id)}. {state.current} is in force.")
    if held := held_release(opened):
        said += _held_falls(opened, held, about)
    return said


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
    """While the release itself is in doubt the rows gain a column `warnings`, so that no copy of them lacks it."""
    chosen = filters(opened, sections, locomotives, directions)
    shown = chosen + weather(opened, temperature_c, rail)
    ways = [DIRECTION.chosen(direction) for direction in directions]
    doubts = release_warnings(opened, section=sections, locomotive=locomotives, direction=ways)
    limited = where([*shown, "(max_gross_t IS NOT NULL OR notice LIKE '%until_hot%')"])
    reasons = f"SELECT reason FROM unrated {where(chosen)} UNION SELECT reason FROM ratings {limited} ORDER BY reason"
    column = f", {literal(' '.join(doubts))} AS warnings" if doubts else ""
    warnings = doubts + [str(reason) for (reason,) in select(opened, reasons)[1]]
    return RatingRows(f"SELECT *{column} FROM ratings {where(shown)}", warnings)
