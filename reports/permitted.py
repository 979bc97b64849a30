"""The gross load that may go over one section after every limit, in whole trains of one kind of car."""

import math
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from drawbar.pipeline.physics.adhesion import RAILS
from drawbar.pipeline.physics.arrays import Array
from drawbar.pipeline.railway.routes import Route
from drawbar.pipeline.railway.textbook import formula_of
from drawbar.pipeline.rate.brake_table import rules_for
from drawbar.pipeline.rate.descents import Descents
from drawbar.pipeline.rate.network import Network
from drawbar.pipeline.rate.train.brakes import TrainBrakes
from drawbar.pipeline.schema.inputs.consist import Car
from drawbar.pipeline.schema.inputs.records import BrakeRule, CarType
from drawbar.pipeline.schema.outputs.rated import CarCount, Rating
from drawbar.reports.content import Content

_MOST_TYPES = 4
"""With more types than this, eight classes would not fit a page, and the rows go by weight."""
_ANOTHER_ROW = 1.25
"""A weight of car gets a row only if it is this many times the lightest."""
_IN_DOUBT_WITHIN = 1.25
"""A textbook rating within this many times a load might turn out to be what limits it."""
_SLACK = 1e-6


@dataclass(frozen=True)
class TableCar:
    """A type of car at its greatest mass; or, with no `listed` type, any cars that average `mass_t` or more."""

    mass_t: float
    length_m: float
    axles: int
    listed: CarType | None = None


class PermittedLoad(NamedTuple):
    gross_t: float
    by_textbook: bool
    """It rests on a value that was not measured."""


def _whole(cars: float) -> int:
    return math.floor(cars + _SLACK)


class PermittedLoads:
    """A release's loads for the `cars` of a driver's table. None is above what `check` allows on that section."""

    def __init__(self, content: Content) -> None:
        self._content, self._settings = content, content.settings
        self._braked: dict[tuple[str, CarType, tuple[BrakeRule, ...]], list[int]] = {}

    @cached_property
    def cars(self) -> list[TableCar]:
        """The lightest car that is rated, and then each type of a short catalogue, or else a few weights.

        A row by weight is for the longest car in the catalogue, and the one with most axles.
        """
        content, settings, types = self._content, self._settings, CarType.all_in(self._content.release)
        sizes = [(row.length_m or settings.car_length_m, row.axles or settings.car_axles) for row in types]
        length_m, axles = map(max, zip(*sizes or [(settings.car_length_m, settings.car_axles)], strict=True))
        typed = [TableCar(row.max_mass_t, *size, row) for row, size in zip(types, sizes, strict=True) if row.max_mass_t]
        by_type = 0 < len(typed) == len(types) <= _MOST_TYPES
        lightest = math.ceil(content.car_range()[0])
        heavier = [] if by_type else [car for car in content.car_classes().values() if car > _ANOTHER_ROW * lightest]
        per_t = content.say.converted(1.0, "t")
        weights = [TableCar(car / per_t, length_m, int(axles)) for car in dict.fromkeys([lightest, *heavier])]
        return weights + sorted(typed, key=lambda car: car.mass_t) if by_type else weights

    @property
    def by_type(self) -> bool:
        """Whether each type has a row. The one row by weight is then for cars of the hardest type."""
        return self.cars[-1].listed is not None

    def _counts(self, route: Route, car: TableCar) -> dict[str, float]:
        """By locomotive, what each car counts for if it is harder than those that the ratings are for."""
        counted = self._content.rows(CarCount, route.section, direction=route.direction) if self.by_type else []
        if car.listed:
            return {row.locomotive: row.counts_as or math.inf for row in counted if row.car_type == car.listed.car_type}
        return {row.locomotive: row.counts_as or 1 for row in sorted(counted, key=lambda row: row.counts_as or 1)}

    def types_left_out(self, route: Route) -> list[str]:
        """The harder types for which the rows by weight do not hold."""
        counted = self._content.rows(CarCount, route.section, direction=route.direction)
        return list(dict.fromkeys(row.car_type for row in counted if not (self.by_type and row.counts_as)))

    @cached_property
    def _later_limits_t(self) -> dict[str, Array]:
        """By locomotive, then (route, rail), the gross limits that `check` applies to a release from before them."""
        content = self._content
        if not content.release.corrections_lacking:
            return {}
        network = Network(content.release, self._settings)
        return {
            name: np.broadcast_to(Descents(network, power).max_gross_t()[:, 0], (len(network.keys), len(RAILS)))
            for name, power in network.fleet.items()
        }

    def ratings(self, route: Route) -> list[Rating]:
        """A route's ratings, each with the gross limit that `check` holds it to."""
        ratings = self._content.rows(Rating, route.section, direction=route.direction)
        if not self._later_limits_t:
            return ratings
        place = list(self._content.routes).index(route.key)
        limits = (float(self._later_limits_t[row.locomotive][place, RAILS.index(row.rail)]) for row in ratings)
        return [
            replace(row, max_gross_t=limit_t) if row.max_gross_t is None and math.isfinite(limit_t) else row
            for row, limit_t in zip(ratings, limits, strict=True)
        ]

    def _most_braked(self, locomotive: str, listed: CarType, rules: tuple[BrakeRule, ...], cars: int) -> int:
        """The most cars of a type, up to `cars`, that meet some row of the brake table."""
        most, power = self._braked.setdefault((locomotive, listed, rules), [0]), self._content.fleet[locomotive]
        car = Car(listed.max_mass_t or 0, brake_weight_t=listed.brake_weight_t)
        for count in range(len(most), cars + 1):
            brakes = TrainBrakes.of(power, [car], count)
            most.append(count if any(brakes.room_t(rule) >= 0 for rule in rules) else most[-1])
        return most[cars]

    def loads(self, route: Route, ratings: list[Rating], car: TableCar) -> list[PermittedLoad]:
        """For each of a route's `ratings`: the least of the rating, the siding, the gross limit and the brake table.

        The rating has the couplers in it, and the gross limit the descent and any cap. Only a listed type's brakes
        are known. A gross limit is given as it is, and every other in whole cars.
        """
        content, (lightest_t, heaviest_t) = self._content, self._settings.cars_t
        worth = float(formula_of(self._settings).counts_as(car.axles, route.speed_kmh)) * max(
            car.mass_t / heaviest_t, 1
        )
        counts, rules = self._counts(route, car), tuple[BrakeRule, ...]()
        if car.listed and ratings:
            rules = tuple(rules_for(content.brake_rules, ratings[0].braking_fall_permille or 0))

        def load(rating: Rating) -> PermittedLoad:
            each_t = counts.get(rating.locomotive, 1) * (max(car.mass_t, lightest_t) + worth * rating.k_t)
            cars = rated = _whole(rating.adjusted_t / each_t)
            if rating.max_length_m is not None:
                room_m = max(rating.max_length_m - content.fleet[rating.locomotive].length_m, 0)
                cars = min(cars, _whole(room_m / car.length_m))
            limit_t = math.inf if rating.max_gross_t is None else rating.max_gross_t
            if cars * car.mass_t > limit_t:
                cars = math.ceil(limit_t / car.mass_t)
            if rules and car.listed:
                cars = self._most_braked(rating.locomotive, car.listed, rules, cars)
            gross_t = min(cars * car.mass_t, limit_t)
            unmeasured = "theory" in (rating.source, rating.limit_source, rating.cold_source)
            return PermittedLoad(gross_t, unmeasured and rated * car.mass_t < _IN_DOUBT_WITHIN * gross_t)

        return list(map(load, ratings))
