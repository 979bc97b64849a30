"""The usable runs as arrays, with what each shares with others: cars, an instrument, a campaign, a track."""

import datetime
from collections.abc import Hashable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Generic, TypeVar

import numpy as np

from drawbar.pipeline.calibrate.trends import Trend, day_numbers
from drawbar.pipeline.physics.arrays import Array
from drawbar.pipeline.physics.resistance import Formula
from drawbar.pipeline.physics.track import SIGNS
from drawbar.pipeline.railway.textbook import formula_of
from drawbar.pipeline.reduce.reduction import RunPoint
from drawbar.pipeline.reduce.stretches import Kind, Readings
from drawbar.pipeline.schema.inputs.records import RouteKey, Run
from drawbar.pipeline.schema.settings import Instrument, Settings
from drawbar.pipeline.schema.terms import EffortSource

_LEAST_SPAN_T = 10.0
"""Car weights that span less than this, or under 30% of their mean, cannot tell f from C."""
_FEWEST_SAMPLED_SECTIONS = 20

Name = TypeVar("Name", bound=Hashable)


class Factor(Generic[Name]):
    """A categorical variable over the runs. `names` are its levels, and `of` gives each run's place among them."""

    def __init__(self, labels: Iterable[Name]) -> None:
        own = list(labels)
        self.places = {name: place for place, name in enumerate(dict.fromkeys(own))}
        self.names, self.of = list(self.places), np.array([self.places[name] for name in own], int)

    def __len__(self) -> int:
        return len(self.names)

    @property
    def counts(self) -> Array:
        return np.bincount(self.of, minlength=len(self))


def spans_weights(car_t: Array) -> bool:
    """Whether these car weights lie far enough apart to tell f from C."""
    return len(car_t) > 1 and bool(np.ptp(car_t) >= max(_LEAST_SPAN_T, 0.3 * car_t.mean()))


def weighing_of(run: Run) -> Hashable:
    """Runs of the same cars at the same declared mass share any error in that mass."""
    return run.consist, run.cars, round(run.train_mass_t, 1)


@dataclass(frozen=True)
class Evidence:
    """The runs that a model is fitted to. Each array has a value for each run, unless it says otherwise."""

    points: Sequence[RunPoint]
    settings: Settings
    trends: Mapping[str | None, Trend] = field(default_factory=dict)
    """The changes over time that are followed: of each instrument's gain, and under None of the cars' resistance."""

    def __len__(self) -> int:
        return len(self.points)

    def only(self, which: Array) -> "Evidence":
        """The runs at those places, which must rise."""
        return self if len(which) == len(self) else replace(self, points=[self.points[index] for index in which])

    def sample(self, count: int) -> "Evidence":
        """About `count` runs, as whole trips on a subset of the sections, so that both can still be compared. It is
        seeded.
        """
        chance, sections = np.random.default_rng(0), self.sections
        order = chance.permutation(len(sections))
        enough = max(int(np.searchsorted(np.cumsum(sections.counts[order]), count)) + 1, _FEWEST_SAMPLED_SECTIONS)
        on_them = np.flatnonzero(np.isin(sections.of, order[:enough]))
        turns = chance.permutation(len(self.outings))[self.outings.of[on_them]]
        return self.only(np.sort(on_them[np.argsort(turns, kind="stable")[:count]]))

    @cached_property
    def outings(self) -> Factor[tuple[str, str]]:
        """Each run by its campaign and id, which the pieces of one trip share."""
        return Factor(run.outing for run in self.runs)

    @cached_property
    def runs(self) -> list[Run]:
        return [point.run for point in self.points]

    @cached_property
    def readings(self) -> Readings:
        return Readings.joined([point.readings for point in self.points])

    @cached_property
    def means(self) -> Array:
        """The place of each run's mean among the readings."""
        return np.flatnonzero(self.readings.kind == Kind.MEAN)

    @cached_property
    def run_of(self) -> Array:
        """For each reading, the place of its run."""
        return np.cumsum(self.readings.kind == Kind.MEAN) - 1

    @cached_property
    def cars(self) -> Array:
        return np.array([run.cars for run in self.runs], float)

    @cached_property
    def car_t(self) -> Array:
        return np.array([run.car_mass_t for run in self.runs])

    @cached_property
    def formula(self) -> Formula:
        return formula_of(self.settings)

    @cached_property
    def speed_kmh(self) -> Array:
        return np.array([point.speed_kmh for point in self.points])

    @cached_property
    def worth(self) -> Array:
        """How many times the fleet's C each of its cars has, for their axles."""
        axles = np.array([run.axles or self.settings.car_axles for run in self.runs], float)
        return self.formula.cars_worth(axles, self.speed_kmh)

    @cached_property
    def weights_t(self) -> Array:
        """Each run's car weight, scaled to a car that has the fleet's number of axles."""
        return np.asarray(self.car_t / self.worth)

    @cached_property
    def textbook_kgf(self) -> Array:
        """What the textbook gives for a car's level resistance, at the run's speed."""
        f, c = self.formula.line(self.speed_kmh)
        return np.asarray(f * self.car_t + c * self.worth)

    @cached_property
    def level_kgf(self) -> Array:
        """A car's level resistance as read, with no correction for the instrument or the curves."""
        return np.array([point.level_kgf_per_car for point in self.points])

    @cached_property
    def climb_kgf(self) -> Array:
        return np.array([point.grade_permille for point in self.points]) * self.car_t

    @cached_property
    def cold_c(self) -> Array:
        return np.array([self.settings.degrees_of_cold(run.temperature_c) for run in self.runs])

    @cached_property
    def after_stop(self) -> Array:
        return np.array([self.settings.is_after_stop(run.minutes_since_stop) for run in self.runs], float)

    @cached_property
    def routes(self) -> Factor[RouteKey]:
        return Factor(run.key for run in self.runs)

    @cached_property
    def sections(self) -> Factor[str]:
        return Factor(run.section for run in self.runs)

    @cached_property
    def weighings(self) -> Factor[Hashable]:
        return Factor(map(weighing_of, self.runs))

    @cached_property
    def consists(self) -> Factor[Hashable]:
        """The consist that each run names. Unnamed runs with as many cars and the same mass are taken to share one."""
        return Factor(run.consist or weighing_of(run) for run in self.runs)

    @cached_property
    def instruments(self) -> Factor[str]:
        return Factor(run.instrument_name for run in self.runs)

    @cached_property
    def sources(self) -> dict[str, EffortSource]:
        """What each of the `instruments` reads. One that ever read a drawbar is a load cell."""
        cells: dict[str, EffortSource] = {p.run.instrument_name: "drawbar" for p in self.points if not p.at_wheel}
        return {point.run.instrument_name: point.source for point in self.points} | cells

    @cached_property
    def certificates(self) -> list[Instrument]:
        """What is stated of each of the `instruments`."""
        earlier = {point.run.instrument_name: point.certificate for point in self.points}
        return [earlier[name] or self.settings.instrument(name, self.sources[name]) for name in self.instruments.names]

    @cached_property
    def headwind(self) -> Array:
        """For each piece of a trip, the sign that one wind has on it. Any other run's wind is part of its scatter."""
        signs = np.array([SIGNS[run.direction] for run in self.runs])
        return np.asarray(signs * (self.outings.counts[self.outings.of] > 1))

    @cached_property
    def range_kmh(self) -> tuple[float, float]:
        """The speeds that were tested: the runs' means, and those that a tenth of them reached for a stretch."""
        means = self.readings.speed_kmh[self.means]
        slowest, fastest = np.array([point.range_kmh or (point.speed_kmh,) * 2 for point in self.points]).T
        return min(means.min(), float(np.quantile(slowest, 0.1))), max(means.max(), float(np.quantile(fastest, 0.9)))

    @cached_property
    def days(self) -> Array:
        return day_numbers(run.date for run in self.runs)

    @cached_property
    def ageing(self) -> Array:
        """The shape of the cars' resistance over time, which is 0 today."""
        return self.trends[None].on(self.days) if None in self.trends else np.zeros(len(self))

    @cached_property
    def gain_drift(self) -> Array:
        """The same for the gain of each run's instrument."""
        shape = np.zeros(len(self))
        for name, trend in self.trends.items():
            if name in self.instruments.places:
                own = self.instruments.of == self.instruments.places[name]
                shape[own] = trend.on(self.days[own])
        return shape

    @cached_property
    def campaigns(self) -> Factor[str]:
        return Factor(run.campaign for run in self.runs)

    @cached_property
    def car_types(self) -> list[str]:
        """Every type that was run. Cars of no stated type are one more, named ""."""
        return list(dict.fromkeys(name for run in self.runs for name in run.mix))

    @cached_property
    def mixes(self) -> Array:
        """By (run, type): that type's share of the run's cars."""
        return np.array([[mix.get(name, 0.0) for name in self.car_types] for mix in (run.mix for run in self.runs)])

    @cached_property
    def last_days(self) -> dict[str, datetime.date]:
        """By campaign, the day of its last run, if any has a date."""
        return {campaign: day for day, campaign in sorted({(run.date, run.campaign) for run in self.runs if run.date})}

    @cached_property
    def campaigns_in_order(self) -> list[str]:
        """The earliest first: by the day of each one's last run if all have dates, or else as they were ingested."""
        last_day, names = self.last_days, self.campaigns.names
        return sorted(names, key=last_day.__getitem__) if len(last_day) == len(names) else names
