"""Profiles: later stretches replace the kilometres that they cover, and keep the features that they are silent on."""

from bisect import bisect_right
from collections import defaultdict
from collections.abc import Iterable, Iterator
from itertools import accumulate
from statistics import median
from typing import Generic, NamedTuple, TypeVar

from drawbar.pipeline.ingest.chart.kilometres import TOLERANCE_KM
from drawbar.pipeline.ingest.chart.stretches import FEATURES
from drawbar.pipeline.ingest.chart.survey import DENSE_KM
from drawbar.pipeline.ingest.findings import origin_of
from drawbar.pipeline.ingest.rows import ChartRow, ProfileRow, has_extent, with_cells
from drawbar.pipeline.merge.ledger import Ledger, Replacement, first_few
from drawbar.pipeline.messages.message import Message
from drawbar.pipeline.physics.chainage import Chainage

_GAP_STEPS = 3
"""Two survey points more than this many usual steps apart may be the ends of two separate pieces."""
_SAME_PERMILLE = 0.05
"""Grades this close differ only by rounding."""
REMOVED = {"tunnel": "tunnel_removed", "curve_radius_m": "curves_removed"}
"""The warning for taking away each feature."""
_SPANS_SHOWN = 12
_Stretch = TypeVar("_Stretch", bound=ChartRow)


class KilometreRange(NamedTuple):
    start: float
    end: float


def span_of(row: ChartRow) -> KilometreRange:
    return KilometreRange(row["from_km"], row["to_km"])


def over(row: _Stretch, span: KilometreRange) -> _Stretch:
    """A copy of the row with these ends."""
    return with_cells(row, {"from_km": span.start, "to_km": span.end})


def joined(spans: Iterable[KilometreRange]) -> list[KilometreRange]:
    """In order, with those that touch made one."""
    whole: list[KilometreRange] = []
    for span in sorted(spans):
        if whole and span.start <= whole[-1].end + TOLERANCE_KM:
            whole[-1] = KilometreRange(whole[-1].start, max(whole[-1].end, span.end))
        else:
            whole.append(span)
    return whole


def kilometres(spans: Iterable[KilometreRange], chainage: Chainage) -> Message:
    """Spans of true distance as a warning shows them, in the railway's own kilometres."""
    named = [
        Message("merge.range", low=float(chainage.km_at(start)), high=float(chainage.km_at(end)))
        for start, end in joined(spans)
    ]
    return Message("merge.kilometres", spans=first_few(named, _SPANS_SHOWN))


def is_sound(row: ProfileRow) -> bool:
    """Whether a merged row is a whole stretch. Any other has been refused."""
    return has_extent(row) and row["from_km"] < row["to_km"] and "grade_permille" in row


class LineProfile(Generic[_Stretch]):
    """One line's stretches, to be looked up by kilometre."""

    def __init__(self, rows: list[_Stretch]) -> None:
        self._rows = sorted(rows, key=span_of)
        self._reached = list(accumulate((row["to_km"] for row in self._rows), max))

    def under(self, span: KilometreRange) -> Iterator[tuple[KilometreRange, _Stretch | None]]:
        """A span cut at the ends of these stretches, each part with its stretch, or with None."""
        at = span.start
        for index in range(bisect_right(self._reached, at), len(self._rows)):
            row = self._rows[index]
            if row["from_km"] >= span.end:
                break
            if row["from_km"] > at:
                yield KilometreRange(at, row["from_km"]), None
                at = row["from_km"]
            if (end := min(row["to_km"], span.end)) > at:
                yield KilometreRange(at, end), row
                at = end
        if at < span.end:
            yield KilometreRange(at, span.end), None


def _outside(earlier: list[ProfileRow], later: list[ProfileRow]) -> list[ProfileRow]:
    """The parts of earlier stretches that no later one covers."""
    covered = LineProfile([over(ChartRow(), span) for span in joined(map(span_of, later))])
    return [over(row, part) for row in earlier for part, cover in covered.under(span_of(row)) if not cover]


def _long_steps(rows: list[ProfileRow]) -> set[KilometreRange]:
    """The steps of a survey that are far longer than its others, and have points on both sides."""
    steps = sorted(span_of(row) for row in rows if "elevation_m" in row)
    if len(steps) < 3:
        return set()
    usual = median(step.end - step.start for step in steps)
    return {step for step in steps[1:-1] if step.end - step.start > max(_GAP_STEPS * usual, DENSE_KM)}


def _would_ease(row: ProfileRow, earlier: LineProfile[ProfileRow]) -> bool:
    """Whether one even grade would hide steeper track, up or down, without being steeper than all that it hides."""
    grade = row["grade_permille"]
    before = [old["grade_permille"] for _, old in earlier.under(span_of(row)) if old]
    if all(abs(old - grade) <= _SAME_PERMILLE for old in before):
        return False
    return bool(min(0, *before) - _SAME_PERMILLE <= grade <= max(0, *before) + _SAME_PERMILLE)


def _across_gap(row: ProfileRow, earlier: LineProfile[ProfileRow]) -> Iterator[ProfileRow]:
    """The earlier track, with any tunnel or sharper curve that the later row gives."""
    for part, old in earlier.under(span_of(row)):
        piece = over(old or row, part)
        radii = [one["curve_radius_m"] for one in (piece, row) if one.get("curve_radius_m")]
        tunnel = row.get("tunnel") or piece.get("tunnel")
        yield with_cells(piece, {"tunnel": tunnel, "curve_radius_m": min(radii, key=abs, default=None)})


def _with_kept_features(row: ProfileRow, earlier: LineProfile[ProfileRow], silent: list[str]) -> list[ProfileRow]:
    """A later stretch, split wherever a feature that it keeps begins or ends."""
    pieces: list[ProfileRow] = []
    for part, old in earlier.under(span_of(row)):
        kept = {name: (old and old.get(name)) or None for name in silent}
        if pieces and all(pieces[-1].get(name) == value for name, value in kept.items()):
            pieces[-1]["to_km"] = part.end
        else:
            pieces.append(with_cells(over(row, part), kept))
    return pieces


def _removed(row: ProfileRow, earlier: LineProfile[ProfileRow], feature: str) -> list[KilometreRange]:
    if row.get(feature):
        return []
    return [part for part, old in earlier.under(span_of(row)) if old and old.get(feature)]


def laid_over(
    earlier: list[ProfileRow], later: list[ProfileRow], stated: dict[str, list[str]], chainage: Chainage, ledger: Ledger
) -> list[ProfileRow]:
    """One line's stretches, by their true distances. `stated` has the features that each later file states."""
    if not earlier or not later:
        return earlier or later
    before, laid = LineProfile(earlier), _outside(earlier, later)
    long_steps, noted = _long_steps(later), defaultdict[tuple[str, str], list[KilometreRange]](list)
    for row in later:
        if span_of(row) in long_steps and _would_ease(row, before):
            laid += _across_gap(row, before)
            noted["survey_gap", "km"].append(span_of(row))
            continue
        laid += _with_kept_features(row, before, [name for name in FEATURES if name not in stated[row["file"]]])
        for name in stated[row["file"]]:
            noted[REMOVED[name], name] += _removed(row, before, name)
    for (code, column), spans in noted.items():
        if spans := [span for span in joined(spans) if span.end - span.start > TOLERANCE_KM]:
            detail = kilometres(spans, chainage)
            ledger.note(Replacement(code, origin_of(later[0]), "profile", later[0]["line"], column, detail))
    return laid
