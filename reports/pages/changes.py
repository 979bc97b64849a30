"""What moved since the release before."""

import math

from drawbar.pipeline.schema.outputs.rated import Allowance
from drawbar.pipeline.store.changes import ExplainedChange
from drawbar.reports.edition import Edition
from drawbar.reports.tables import PrintedCell, PrintedTable, cell
from drawbar.reports.wording import DASH, Wording

MOST_CHANGES = 12
_TITLES = (("locomotive", None), ("cause", None), ("old_t", "t"), ("new_t", "t"), ("change_pct", "%"))


def _size(moved: ExplainedChange) -> float:
    """The percent by which a load rose or fell. A rating that appeared or went outranks any other."""
    change = moved.change
    return math.inf if change.change_pct is None else max(change.rise_pct, change.fall_pct)


def _side(say: Wording, side: Allowance | None) -> PrintedCell:
    if not side:
        return cell(DASH)
    k = f"K {say.number(say.factor(side.k_t), 1)}"
    return cell(say.number(say.load(side.adjusted_t)), k, say.gross_limit(side.max_gross_t))


def _row(say: Wording, moved: ExplainedChange) -> list[PrintedCell]:
    change = moved.change
    way = say.way(change.section, change.direction)
    return [
        cell(change.locomotive, " · ".join([change.section, way, change.band, say(change.rail)])),
        cell(", ".join(say.notice(cause.said) for cause in moved.causes)),
        _side(say, change.old),
        _side(say, change.new),
        cell(say.number(change.change_pct, 1)),
    ]


def change_table(content: Edition, sections: list[str]) -> PrintedTable:
    """The largest change of each locomotive on each route of these sections."""
    say, previous, moved = content.say, content.release.manifest["previous"], content.changes(sections)
    if not previous:
        return PrintedTable(lead=say("first_release"))
    if not moved:
        return PrintedTable(lead=say("unchanged" if content.is_compared else "uncompared", release=previous))
    largest: dict[tuple[str, str, str], ExplainedChange] = {}
    for own in sorted(moved, key=_size, reverse=True):
        largest.setdefault((own.change.section, own.change.direction, own.change.locomotive), own)
    rows = [_row(say, own) for own in list(largest.values())[:MOST_CHANGES]]
    lead = say("moved", count=len(moved), release=previous)
    return PrintedTable([cell(say.title(*title)) for title in _TITLES], rows, 2, lead, more=len(largest) - len(rows))
