"""The brake table in force: that of the last campaign to give one."""

import math
from collections.abc import Iterable, Iterator, Sequence
from itertools import pairwise

from drawbar.pipeline.ingest.findings import origin_of
from drawbar.pipeline.ingest.rows import BrakeRuleRow
from drawbar.pipeline.merge.ledger import Ledger
from drawbar.pipeline.messages.message import Message


def _asks_less(row: BrakeRuleRow, other: BrakeRuleRow) -> bool:
    """Whether it asks less of a train than the other, by a measure that both use."""
    fewer_brakes = row.get("brake_pct", math.inf) < other.get("brake_pct", 0)
    return fewer_brakes or row.get("t_per_brake", 0) > other.get("t_per_brake", math.inf)


def _out_of_order(rows: Sequence[BrakeRuleRow]) -> Iterator[Message]:
    """A warning for each row that asks less than one for a fall and a speed that are no greater."""
    for row in rows:
        easier = (r for r in rows if r["fall_permille"] <= row["fall_permille"] and r["speed_kmh"] <= row["speed_kmh"])
        if other := next((other for other in easier if _asks_less(row, other)), None):
            yield Message("brakes_out_of_order", file=origin_of(row).path, row=str(row["row"]), other=str(other["row"]))


def latest_brake_table(campaigns: Iterable[list[BrakeRuleRow]], ledger: Ledger) -> list[BrakeRuleRow]:
    """A rule book's rows hold only together, so a later table replaces the whole of an earlier one."""
    tables = [rows for rows in campaigns if rows]
    if not tables:
        return []
    for earlier, later in pairwise(tables[-2:]):
        ledger.warnings.append(
            Message("brakes_replaced", file=origin_of(later[0]).path, earlier=origin_of(earlier[0]).path)
        )
    ledger.warnings += _out_of_order([row for row in tables[-1] if not row.get("faulty")])
    return tables[-1]
