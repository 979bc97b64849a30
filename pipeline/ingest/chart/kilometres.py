"""A chart's kilometres as true distances along the line, where chainage equations skip or repeat some."""

from collections.abc import Sequence
from dataclasses import dataclass, field

from drawbar.pipeline.ingest.findings import Findings
from drawbar.pipeline.ingest.rows import OnLine, cell_of, problem_at
from drawbar.pipeline.messages.message import Message
from drawbar.pipeline.messages.problems import Problem
from drawbar.pipeline.physics.chainage import Chainage

TOLERANCE_KM = 0.0011
"""Charts give places to the metre, so two that are a metre apart may be the same."""
_MOST_DOUBT_KM = 1.0
"""An end that may be in either of two places is put at the outer one, if they are no farther apart than this."""


@dataclass(frozen=True)
class KilometreCell:
    """A cell that holds a kilometre."""

    row: OnLine
    column: str

    @property
    def km(self) -> float:
        return float(cell_of(self.row, self.column))

    def problem(self, fault: Message) -> Problem:
        return problem_at(self.row, self.column, fault)


@dataclass(frozen=True)
class LineKilometres:
    """One line's kilometres. `since` is the `order` of the last campaign to give it an equation.

    Rows of earlier campaigns were written without that equation, so they are not refused for it.
    """

    chainage: Chainage = field(default_factory=Chainage)
    since: int = -1

    def _should_know(self, place: KilometreCell) -> bool:
        return place.row["order"] >= self.since

    def _check_exists(self, place: KilometreCell, findings: Findings) -> None:
        if self._should_know(place) and self.chainage.lacks(place.km):
            findings.problems.append(place.problem(Message("chart.km_skipped", km=place.km)))

    def in_order(self, places: Sequence[KilometreCell], findings: Findings) -> list[float]:
        """True distances for kilometres listed as met. One that comes twice must be settled by its neighbours."""
        if not self.chainage:
            return [place.km for place in places]
        choices = [self.chainage.choices_km(place.km) for place in places]
        earliest = _first_onward(choices)
        mirrored = _first_onward([[-km for km in reversed(own)] for own in reversed(choices)])
        for place, early, late in zip(places, earliest, reversed(mirrored), strict=True):
            self._check_exists(place, findings)
            if self._should_know(place) and early < -late - TOLERANCE_KM:
                findings.problems.append(place.problem(Message("chart.km_twice_in_list", km=place.km)))
        return earliest

    def nearest(self, place: KilometreCell, distance_km: float, findings: Findings) -> float:
        """The true distance of a kilometre. If it comes twice, the one nearer to `distance_km`."""
        self._check_exists(place, findings)
        return min(self.chainage.choices_km(place.km), key=lambda choice: abs(choice - distance_km))

    def bounds(self, place: KilometreCell, findings: Findings) -> tuple[float, float]:
        """The least and greatest true distance of a lone kilometre. They differ only if it comes twice."""
        if not self.chainage:
            return place.km, place.km
        self._check_exists(place, findings)
        first, last = self.chainage.bounds_km(place.km)
        if last - first > _MOST_DOUBT_KM:
            findings.problems.append(
                place.problem(Message("chart.km_twice_far_apart", km=place.km, apart=last - first))
            )
        elif last > first:
            findings.notices.append(Message("km_twice", **where(place.row), row=place.row["row"], km=place.km))
        return first, last


def where(row: OnLine) -> dict[str, str]:
    """The campaign, file and line of a row, as values for a warning."""
    return {"campaign": row.get("campaign", ""), "file": row["file"], "line": row["line"]}


def _first_onward(choices: Sequence[Sequence[float]]) -> list[float]:
    """For each, the first choice that is not behind the one before."""
    chosen: list[float] = []
    for own in choices:
        chosen.append(next((km for km in own if not chosen or km >= chosen[-1] - TOLERANCE_KM), own[0]))
    return chosen
