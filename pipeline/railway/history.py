"""The track, the fleet and the settings as they stood when a campaign's tests were made."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import TypeVar

from drawbar.pipeline.physics.geodesy import Centreline
from drawbar.pipeline.physics.locomotive import Locomotive
from drawbar.pipeline.physics.power import Power
from drawbar.pipeline.railway.fleet import stated_fleet
from drawbar.pipeline.railway.measured_grades import GradeError
from drawbar.pipeline.railway.routes import Routes, centrelines_of, routes_with
from drawbar.pipeline.schema.arrow import Tables
from drawbar.pipeline.schema.catalogue import Catalogue, with_type_sizes
from drawbar.pipeline.schema.inputs.records import AdhesionTest, CarType, Run, Trial
from drawbar.pipeline.schema.settings import Settings

Observation = TypeVar("Observation", Trial, AdhesionTest)


def without_repeats(rows: Iterable[Observation]) -> list[Observation]:
    """A row that comes again counts once, in the campaign of its day. The merge has given all copies one verdict."""
    by_facts: dict[Observation, Observation] = {}
    for row in rows:
        by_facts.setdefault(replace(row, campaign=""), row)
    return list(by_facts.values())


def in_use(rows: Iterable[Observation]) -> list[Observation]:
    """The trials or tests that count: each once, less those that are excluded."""
    return [row for row in without_repeats(rows) if not row.exclude]


@dataclass(frozen=True, eq=False)
class Railway:
    """The input tables and settings at one moment. `curve_scale` multiplies the stated curve resistance."""

    inputs: Tables
    settings: Settings
    curve_scale: float = 1.0
    grade_errors: tuple[GradeError, ...] = ()
    """What trains measured, to be added to the chart."""

    @cached_property
    def routes(self) -> Routes:
        return routes_with(self.inputs, self.settings, self.curve_scale, self.grade_errors)

    @cached_property
    def centrelines(self) -> dict[str, Centreline]:
        return centrelines_of(self.inputs["centreline"])

    @cached_property
    def fleet(self) -> Mapping[str, Power]:
        return stated_fleet(self.inputs)

    @cached_property
    def catalogue(self) -> Catalogue:
        return Catalogue(CarType.all_in(self.inputs))

    @cached_property
    def classes(self) -> dict[str, Locomotive]:
        return {unit.name: unit for power in self.fleet.values() for unit in power.units}


@dataclass(frozen=True)
class History:
    """The railway today, and as it was.

    `earlier` has, in their order, the campaigns that a later one may have changed.
    """

    today: Railway
    earlier: Mapping[str, Railway] = field(default_factory=dict)

    def at(self, campaign: str) -> Railway:
        """The railway as it stood in that campaign."""
        return self.earlier.get(campaign, self.today)

    def onward(self, campaign: str) -> list[Railway]:
        """The railway of that campaign and each later one, up to today's: where to find what it had not described."""
        names = list(self.earlier)
        later = names[names.index(campaign) :] if campaign in self.earlier else []
        return [*dict.fromkeys(self.earlier[name] for name in later), self.today]

    def _unit_at(self, campaign: str, name: str) -> Locomotive:
        days = [railway.classes[name] for railway in self.onward(campaign)]
        return replace(
            days[0],
            derating=days[-1].derating,
            motor_points=next((day.motor_points for day in days if day.motor_points), None),
            notch_points={notch: own for day in reversed(days) for notch, own in day.notch_points.items()},
        )

    def power_at(self, campaign: str, name: str) -> Power:
        """A locomotive or set as it was in that campaign, but with today's derating: the air acted, stated or not.

        A curve of its motors or of a notch that it lacked then is the first that was given.
        """
        then = self.at(campaign).fleet[name]
        if campaign not in self.earlier:
            return then
        return replace(then, units=tuple(self._unit_at(campaign, unit.name) for unit in then.units))

    def with_its_cars(self, run: Run) -> Run:
        """The run with the axles and length that its types had on its day, or else the first that they were given."""
        days = self.onward(run.campaign)
        return with_type_sizes(run, [day.catalogue for day in days], self.at(run.campaign).settings)

    def as_measured(self, grade_errors: tuple[GradeError, ...], curve_scale: float = 1.0) -> "History":
        """The same history with those errors added to each chart that has them, and its curve resistance scaled."""
        if (grade_errors, curve_scale) == (self.today.grade_errors, self.today.curve_scale):
            return self
        days = (self.today, *self.earlier.values())
        anew = {then: replace(then, grade_errors=grade_errors, curve_scale=curve_scale) for then in days}
        return History(anew[self.today], {campaign: anew[then] for campaign, then in self.earlier.items()})
