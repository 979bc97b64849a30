"""A release in a few lines. It loads no pandas, so that a run with nothing to do is quick."""

from collections import Counter
from collections.abc import Sequence
from typing import Any

from drawbar.pipeline.messages.message import Message
from drawbar.pipeline.messages.severity import MAY_BE_TOO_HIGH, ROUTINE
from drawbar.pipeline.schema.outputs.rated import shortfall_in
from drawbar.pipeline.store.sealed import SealedRelease
from drawbar.pipeline.store.sql.queries import select
from drawbar.pipeline.store.warning_history import dated_warnings

MOST_LINES = 10
_WARM_DRY = """
SELECT section, direction, locomotive, adjusted_t, adjusted_low, adjusted_high, k_t, max_gross_t, governed_by,
    source, limit_source, notice
FROM ratings
WHERE rail = 'dry' AND band IN (SELECT band FROM temperature_reductions WHERE max_c IS NULL)
"""


def first_lines(lines: Sequence[Message], command: str) -> list[Message]:
    """The first few, and a line on how many more `command` shows."""
    if len(lines) <= MOST_LINES:
        return list(lines)
    return [*lines[:MOST_LINES], Message("summary.more", count=len(lines) - MOST_LINES, command=command)]


def with_shortfalls(columns: list[str], rows: list[tuple[Any, ...]]) -> tuple[list[str], list[tuple[object, ...]]]:
    """Rows of ratings for reading. Their last column, `notice`, goes; and `own_length` says what is short."""
    at = columns.index("governed_by")

    def worded(row: tuple[Any, ...]) -> tuple[object, ...]:
        short = shortfall_in(row[-1])
        limit = Message("summary.own_length", **short.values).text() if short else row[at]
        return *row[:at], limit, *row[at + 1 : -1]

    return columns[:-1], list(map(worded, rows))


def warm_dry_ratings(release: SealedRelease) -> tuple[list[str], list[tuple[object, ...]]]:
    """The column names and rows of the ratings for the warmest band on dry rail."""
    return with_shortfalls(*select(release, _WARM_DRY))


def _ranked(warnings: list[Message]) -> list[Message]:
    """That it is simulated, then the most serious, and one of each kind before any second one."""
    seen, ranks = Counter[str](), []
    for code in (said.code for said in warnings):
        ranks.append((seen[code] > 0, code != "simulated", code not in MAY_BE_TOO_HIGH, code in ROUTINE))
        seen[code] += 1
    return [said for _, said in sorted(zip(ranks, warnings, strict=True), key=lambda pair: pair[0])]


def warning_lines(release: SealedRelease) -> list[Message]:
    """Its first few new warnings, the first few old ones that bear on safety, and one line for the other old ones."""
    warnings, command = dated_warnings(release), 'drawbar query "SELECT message FROM warnings"'
    new = _ranked([own.said for own in warnings if own.is_new])
    standing = _ranked([own.said for own in warnings if not (own.is_new or own.is_folded)])
    lines = [
        *first_lines([Message("cli.warning", warning=said) for said in new], command),
        *first_lines([Message("summary.still", warning=said) for said in standing], command),
    ]
    folded = sum(own.is_folded for own in warnings)
    return [*lines, Message("summary.folded", count=folded, command=command)] if folded else lines


def headline(release: SealedRelease, status: str) -> Message:
    """What came of a run whose `status` is "published" or "unchanged"."""
    if status == "unchanged":
        return Message("summary.unchanged", release=release.id)
    ((ratings, sections),) = select(release, "SELECT count(*), count(DISTINCT section) FROM ratings")[1]
    return Message(
        "summary.published", release=release.id, ratings=Message("summary.ratings", count=ratings), count=sections
    )
