"""What moved since the release before."""

import math
from collections.abc import Sequence

from drawbar.pipeline.schema.outputs.rated import Allowance, Change
from drawbar.reports.edition import Edition
from drawbar.reports.tables import PrintedCell, PrintedTable, cell
from drawbar.reports.wording import DASH, Wording

MOST_CHANGES = 12
_TITLES = (("locomotive", None), ("cause", None), ("old_t", "t"), ("new_t", "t"), ("change_pct", "%"))


def _size(change: Change) -> float:
    return math.inf if change.change_pct is None else max(change.rise_pct, change.fall_pct)


def _side(say: Wording, side: Allowance | None) -> PrintedCell:
    if not side:
        return cell(DASH)
    k = f"K {say.number(say.factor(side.k_t), 1)}"
    return cell(say.number(say.load(side.adjusted_t)), k, say.gross_limit(side.max_gross_t))


def _row(say: Wording, change: Change) -> list[PrintedCell]:
    return [
        cell(change.locomotive, " · ".join([change.section, say(change.direction), change.band, say(change.rail)])),
        cell(say.cause(change.cause)),
        _side(say, change.old),
        _side(say, change.new),
        cell(say.number(change.change_pct, 1)),
    ]


def change_table(content: Edition, moved: Sequence[Change]) -> PrintedTable:
    """The largest change of each locomotive on each route."""
    say, previous = content.say, content.release.manifest["previous"]
    if not previous:
        return PrintedTable(lead=say("first_release"))
    if not moved:
        return PrintedTable(lead=say("unchanged" if content.is_compared else "uncompared", release=previous))
    largest: dict[tuple[str, str, str], Change] = {}
    for change in sorted(moved, key=_size, reverse=True):
        largest.setdefault((change.section, change.direction, change.locomotive), change)
    rows = [_row(say, change) for change in list(largest.values())[:MOST_CHANGES]]
    lead = say("moved", count=say.number(len(moved)), release=previous)
    return PrintedTable([cell(say.title(*title)) for title in _TITLES], rows, 2, lead, more=len(largest) - len(rows))
