"""Where on the line a chart's kilometres are, given its equations."""

from collections.abc import Sequence
from dataclasses import dataclass, field

from drawbar.pipeline.ingest.checks.rules import problem_at
from drawbar.pipeline.ingest.findings import Findings
from drawbar.pipeline.ingest.tables.reader import Stated
from drawbar.pipeline.messages.message import Message
from drawbar.pipeline.physics.chainage import Chainage

TOLERANCE_KM = 0.0011
MOST_DOUBT_KM = 1.0
"""An end that may be in either of two places is put at the outer one, if they are no farther apart than this."""


@dataclass(frozen=True)
class Place:
    """A cell that holds a kilometre."""

    row: Stated
    column: str

    @property
    def km(self) -> float:
        return float(self.row[self.column])


@dataclass(frozen=True)
class Kilometres:
    """One line's. `since` is the order of the last campaign to give it an equation, which older rows did not know."""

    chainage: Chainage = field(default_factory=Chainage)
    since: int = -1

    def _should_know(self, place: Place) -> bool:
        return bool(place.row.get("order", 0) >= self.since)

    def _check_exists(self, place: Place, findings: Findings) -> None:
        if self._should_know(place) and self.chainage.lacks(place.km):
            message = f"km {place.km:g} does not exist: an equation skips it. Correct it, or the equation."
            findings.problems.append(problem_at(place.row, place.column, message))

    def in_order(self, places: Sequence[Place], findings: Findings) -> list[float]:
        """True distances for kilometres listed as met. Their order must tell which pass each is on."""
        if not self.chainage:
            return [place.km for place in places]
        choices = [self.chainage.choices_km(place.km) for place in places]
        earliest = _first_onward(choices)
        mirrored = _first_onward([[-km for km in reversed(own)] for own in reversed(choices)])
        for place, early, late in zip(places, earliest, reversed(mirrored), strict=True):
            self._check_exists(place, findings)
            if self._should_know(place) and early < -late - TOLERANCE_KM:
                message = (
                    f"km {place.km:g} comes twice on this line, and the rows around it do not show which is meant. "
                    "Give the equation's own two kilometres here too, in the order met."
                )
                findings.problems.append(problem_at(place.row, place.column, message))
        return earliest

    def nearest(self, place: Place, distance_km: float, findings: Findings) -> float:
        self._check_exists(place, findings)
        return min(self.chainage.choices_km(place.km), key=lambda choice: abs(choice - distance_km))

    def bounds(self, place: Place, findings: Findings) -> tuple[float, float]:
        """The first and the last place of a kilometre that has no neighbours to tell which is meant."""
        if not self.chainage:
            return place.km, place.km
        self._check_exists(place, findings)
        first, last = self.chainage.bounds_km(place.km)
        if last - first > MOST_DOUBT_KM:
            message = (
                f"km {place.km:g} comes twice on this line, {last - first:g} km apart. Give the part beyond the "
                "equation a line name of its own."
            )
            findings.problems.append(problem_at(place.row, place.column, message))
        elif last > first:
            findings.notices.append(Message("km_twice", **where(place.row), row=place.row["row"], km=place.km))
        return first, last


def where(row: Stated) -> dict[str, str]:
    """What a notice about a chart's row names."""
    return {"campaign": row.get("campaign", ""), "file": row["file"], "line": row["line"]}


def _first_onward(choices: Sequence[Sequence[float]]) -> list[float]:
    """For each, the first choice that is not behind the one before."""
    chosen: list[float] = []
    for own in choices:
        chosen.append(next((km for km in own if not chosen or km >= chosen[-1] - TOLERANCE_KM), own[0]))
    return chosen
