"""What a release changed, or would change, in a few lines."""

from collections import Counter
from collections.abc import Sequence

import pandas as pd

from drawbar.pipeline.messages.severity import MAY_BE_TOO_HIGH, ROUTINE
from drawbar.pipeline.schema.names import id_key
from drawbar.pipeline.schema.outputs.rated import Allowance, Change
from drawbar.pipeline.store.changes import changes, lowered
from drawbar.pipeline.store.integrity import DamageError
from drawbar.pipeline.store.release import Release
from drawbar.pipeline.store.sealed import SealedRelease
from drawbar.pipeline.store.sql.queries import select
from drawbar.pipeline.store.state import Store

MOST_LINES = 10
_WARM_DRY = """
SELECT section, direction, locomotive, adjusted_t, adjusted_low, adjusted_high, k_t, max_gross_t, governed_by,
    source, limit_source
FROM ratings
WHERE rail = 'dry' AND band IN (SELECT band FROM temperature_reductions WHERE max_c IS NULL)
"""


def first_lines(lines: Sequence[str], rest: str) -> list[str]:
    """`rest` is the command that shows them all."""
    if len(lines) <= MOST_LINES:
        return list(lines)
    return [*lines[:MOST_LINES], f"… and {len(lines) - MOST_LINES} more: {rest}"]


def warm_dry_ratings(release: SealedRelease) -> tuple[list[str], list[tuple[object, ...]]]:
    return select(release, _WARM_DRY)


def warning_lines(release: SealedRelease) -> list[str]:
    """The gravest first, and one of each kind before any second one."""
    seen = Counter[str]()
    ranked: list[tuple[bool, bool, bool, int, str]] = []
    for code, message in select(release, "SELECT code, message FROM warnings")[1]:
        ranked.append((seen[code] > 0, code not in MAY_BE_TOO_HIGH, code in ROUTINE, len(ranked), message))
        seen[code] += 1
    lines = [f"Warning: {message}" for *_, message in sorted(ranked)]
    return first_lines(lines, 'drawbar query "SELECT message FROM warnings"')


def headline(release: SealedRelease, status: str) -> str:
    if status == "unchanged":
        return f"Nothing changed. Release {release.id} stays in force."
    ((ratings, sections),) = select(release, "SELECT count(*), count(DISTINCT section) FROM ratings")[1]
    return f"Published release {release.id}: {ratings:,} ratings on {sections:,} section{'s' * (sections != 1)}."


def as_markdown(title: str, lines: Sequence[str]) -> str:
    """The lines go in an indented block, where users' text stays text."""
    return f"## {title}\n\n" + "".join(f"    {part}\n" for line in lines for part in line.splitlines())


def _named(change: Change) -> str:
    return f"{change.section} {change.direction}, {change.locomotive}, band {change.band}, {change.rail}"


def _figures(side: Allowance | None) -> str:
    if not side:
        return "no rating"
    gross = "" if side.max_gross_t is None else f", at most {side.max_gross_t:,.0f} t gross"
    return f"{side.adjusted_t:,.0f} t (K {side.k_t:g}{gross})"


def urgent_lines(moved: pd.DataFrame, sections: Sequence[str] = ()) -> list[str]:
    """What it would lower, on these sections or on all, the largest fall first."""
    falls = moved[lowered(moved)].sort_values("fall_pct", ascending=False, na_position="first", kind="stable")
    lines = [
        f"URGENT: {_named(fall)} would fall from {_figures(fall.old)} to {_figures(fall.new)}."
        for fall in Change.rows_of(falls)
        if not sections or id_key(fall.section) in map(id_key, sections)
    ]
    return first_lines(lines, "drawbar diff")


def _largest(moved: pd.DataFrame, column: str) -> list[Change]:
    return Change.rows_of(moved[moved[column] > 0].nlargest(1, column))


def _largest_rise(moved: pd.DataFrame) -> list[str]:
    return [
        f"Largest rise: {_named(top)}, from {top.old_t:,.0f} to {top.new_t:,.0f} t ({top.rise_pct:.1f}% more "
        f"load), from {top.cause}."
        for top in _largest(moved, "rise_pct")
    ]


def _largest_fall(moved: pd.DataFrame) -> list[str]:
    return [
        f"Largest fall: {_named(top)}, from {top.old_t:,.0f} to {top.new_t:,.0f} t ({top.fall_pct:.1f}% less "
        f"load), from {top.cause}."
        for top in _largest(moved, "fall_pct")
    ]


def held_lines(store: Store) -> list[str]:
    """Falls come first, since trains are running on the higher figure."""
    state = store.state()
    moved = changes(Release(store), Release(store, state.held))
    return [
        f"Release {state.held} is held for approval; {state.current} stays in force.",
        *urgent_lines(moved),
        *_largest_rise(moved),
        "Look at `drawbar diff`, then `drawbar approve`.",
    ]


def change_lines(release: Release) -> list[str]:
    """What a release changed. A rating that allows some trains more and some less counts as lower."""
    try:
        if (before := release.previous) is None:
            return []
        moved = changes(before, release)
    except DamageError as error:
        return [f"It cannot be compared with the release before it: {error}"]
    if moved.empty:
        return [f"No rating moved from {before.id}."]
    new, gone = int(moved["old_t"].isna().sum()), int(moved["new_t"].isna().sum())
    lower = int(lowered(moved).sum()) - gone
    both = moved.dropna(subset=["old_t", "new_t"])
    return [
        f"Ratings against {before.id}: {lower:,} lower, {len(both) - lower:,} higher, {new:,} new, {gone:,} gone. "
        "`drawbar diff` lists them.",
        *_largest_fall(both),
        *_largest_rise(both),
    ]
