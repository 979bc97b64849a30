"""An unread column that splits a table into alternatives, such as an effort curve for each supply.

Read as one, their rows would make a curve, a line or a set that does not exist.
"""

import json
from collections import Counter, defaultdict
from collections.abc import Iterator
from itertools import combinations, groupby
from typing import NamedTuple

from drawbar.pipeline.ingest.files.grid import Row
from drawbar.pipeline.ingest.tables import vocabulary as says
from drawbar.pipeline.ingest.tables.layout import Layout
from drawbar.pipeline.ingest.tables.merged_header import text_at
from drawbar.pipeline.ingest.tables.vocabulary import figure_in, is_number, spaced
from drawbar.pipeline.messages.message import Message
from drawbar.pipeline.schema.names import id_key

_GROUPED_BY = {"effort": ("locomotive", "notch"), "profile": ("line",), "sets": ("set",)}
"""By table, the columns that say which curve, line or set a row belongs to."""
_ORDERED_BY = {"effort": ("speed_kmh",), "profile": ("from_km", "position_km"), "sets": ()}


class _LabelledRow(NamedTuple):
    """A row's speed or kilometre, and its cell in the unread column."""

    along: float
    label: str


def _groups(place: int, rows: list[Row], layout: Layout, table: str) -> Iterator[list[_LabelledRow]]:
    """The rows of each curve, line or set. A pull and a brake are curves of their own."""
    places = {found.column.name: at for at, found in layout.matches.items()}
    keys = [places[name] for name in _GROUPED_BY[table] if name in places]
    along = next((places[name] for name in _ORDERED_BY[table] if name in places), None)
    forces = [at for at, found in layout.matches.items() if found.column.kind == "force"]
    groups: dict[tuple[object, ...], list[_LabelledRow]] = defaultdict(list)
    for _, cells in rows:
        position = None if along is None else figure_in(cells[along])
        for force in [at for at in forces if text_at(cells, at)] if forces else [None]:
            key = (force, *(id_key(text_at(cells, at)) for at in keys))
            groups[key].append(_LabelledRow(position or 0.0, id_key(text_at(cells, place))))
    yield from groups.values()


def _overlap(groups: list[list[float]]) -> bool:
    """Whether the ranges of any two groups of figures overlap."""
    spans = [(min(group), max(group)) for group in groups if len(group) > 1]
    return any(max(one[0], other[0]) < min(one[1], other[1]) for one, other in combinations(spans, 2))


def _blocks_overlap(points: list[_LabelledRow]) -> bool:
    """Whether the labels mark blocks of rows whose speeds or kilometres overlap.

    A block may be labelled on every row, or only on its first.
    """
    written = [point.label for point in points]
    carried_down = written[:1]
    for label in written[1:]:
        carried_down.append(label or carried_down[-1])
    for labels in (written, carried_down):
        blocks = groupby(zip(labels, points, strict=True), key=lambda pair: pair[0])
        groups = [[point.along for _, point in block] for _, block in blocks]
        if len(groups) == len(set(labels)) and _overlap(groups):
            return True
    return False


def _splits_a_curve(heading: str, points: list[_LabelledRow]) -> bool:
    """Whether the labels tell several effort curves apart.

    Supplies and duties do. Gears and field steps do not, since each covers its own speeds of one curve.
    """
    counts = Counter(point.label for point in points if point.label)
    in_words = not any(map(is_number, counts))
    if len({found[0] for label in counts if (found := says.SUPPLY.search(spaced(label)))}) > 1:
        return True
    if says.WORKING_MODE.search(heading) and len(counts) > 1 and (in_words or min(counts.values()) > 1):
        return not all(says.PART_OF_A_CURVE.search(spaced(label)) for label in counts) or _blocks_overlap(points)
    mingled = [[point.along for point in points if point.label == label] for label in counts]
    return _blocks_overlap(points) or (in_words and not says.REMARK.search(heading) and _overlap(mingled))


def _splits_a_line(heading: str, points: list[_LabelledRow]) -> bool:
    """`Track` may only say single or double, so it counts where two of its values are given for one place."""
    labels_at = defaultdict(set)
    for point in points:
        labels_at[point.along].add(point.label)
    twice = sum(len(labels) > 1 for labels in labels_at.values()) > 1
    return bool(says.TRACK.search(heading)) and (twice or _blocks_overlap(points))


def splits_table(place: int, heading: str, rows: list[Row], layout: Layout, table: str) -> bool:
    """Whether the unread column at `place` tells alternatives apart within one curve, line or set."""
    if table not in _GROUPED_BY:
        return False
    said = spaced(heading)
    for points in _groups(place, rows, layout, table):
        if len({point.label for point in points}) > 1 and (
            says.ALTERNATIVE.search(said)
            or (table == "effort" and _splits_a_curve(said, points))
            or (table == "profile" and _splits_a_line(said, points))
        ):
            return True
    return False


def alternatives_advice(name: str) -> Message:
    """The fault of the column `name`, where `splits_table` holds, and the ways to settle it."""
    return Message("unread.alternatives", quoted=json.dumps(name, ensure_ascii=False))
