"""A train's air brakes against the railway's own table: whether it may go, how fast, and what it lacks."""

import math
from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np

from drawbar.pipeline.messages.message import Message
from drawbar.pipeline.physics.arrays import Array, Floats
from drawbar.pipeline.physics.power import Power
from drawbar.pipeline.rate.brake_table import SAME_FALL_PERMILLE, rules_for, without_curves
from drawbar.pipeline.rate.network import Network
from drawbar.pipeline.rate.train.boundaries import Approach
from drawbar.pipeline.schema.inputs.consist import Car
from drawbar.pipeline.schema.inputs.records import BrakeRule


def _exact(value: float) -> float:
    """Without the last bits that sums and changes of unit leave over, which could tip a rounding."""
    return round(value, 6) + 0.0


def _room_t(rule: BrakeRule, weight_t: Floats, whole_t: Floats, cars_t: Floats, working: Floats) -> Array:
    """`TrainBrakes.room_t` from its figures, for one train or for many."""
    by_weight = 100 * weight_t / math.ceil(rule.brake_pct) - whole_t if rule.brake_pct else math.inf + cars_t
    by_count = rule.t_per_brake * working - cars_t if rule.t_per_brake else math.inf
    return np.asarray(np.minimum(by_weight, by_count))


@dataclass(frozen=True)
class TrainBrakes:
    """What a train has to stop with. `weight_t` and `whole_t` include the locomotives, and the rest is of the cars."""

    weight_t: float
    whole_t: float
    cars_t: float
    working: int
    """The cars with a working brake: all but those that are cut out, or whose brake weight is given as 0."""

    @classmethod
    def of(cls, power: Power, cars: Sequence[Car], times: int = 1) -> "TrainBrakes":
        """Of these cars, so many `times` over.

        A vehicle's brake weight is at most its gross mass, and none if it is cut out or not known.
        """
        working = [car for car in cars if not car.brake_cut_out and car.brake_weight_t != 0]
        of_units = sum(min(unit.brake_weight_t or 0, unit.mass_t) for unit in power.units)
        of_cars = sum(min(car.brake_weight_t or 0, car.mass_t) for car in working)
        cars_t = times * sum(car.mass_t for car in cars)
        return cls(of_units + times * of_cars, cars_t + power.mass_t, cars_t, times * len(working))

    @property
    def percentage(self) -> int:
        """100 × brake weights / gross tonnes, rounded down."""
        return math.floor(_exact(100 * self.weight_t / self.whole_t))

    @property
    def t_per_brake(self) -> float | None:
        """None with no working brake."""
        return _exact(self.cars_t / self.working) if self.working else None

    def room_t(self, rule: BrakeRule) -> float:
        """The tonnes that the cars could gain, with no more brakes, and still meet all that a row asks.

        Negative if they do not meet it.
        """
        room_t = float(_room_t(rule, self.weight_t, self.whole_t, self.cars_t, self.working))
        return _exact(max(room_t, -self.cars_t))

    def lacking_t(self, rule: BrakeRule) -> float:
        """The brake weight that it lacks for a row, rounded up to 0.1 t."""
        lacking = math.ceil(rule.brake_pct or 0) * self.whole_t / 100 - self.weight_t
        return max(math.ceil(_exact(10 * lacking)), 0) / 10

    def lacking_brakes(self, rule: BrakeRule) -> int:
        """The working brakes that it lacks for a row."""
        return max(math.ceil(_exact(self.cars_t / (rule.t_per_brake or math.inf))) - self.working, 0)


@dataclass(frozen=True)
class BrakeVerdict:
    """One train on one fall. `max_speed_kmh` is None if it may not go."""

    fall_permille: float
    max_speed_kmh: float | None
    room_t: float
    """Against the row that it comes nearest to meeting, or meets most easily."""
    lacking_t: float | None = None
    lacking_brakes: int | None = None
    why_not: tuple[Message, ...] = ()


def brakes_line(checked: bool, brake_pct: float | None, t_per_brake: float | None) -> Message:
    """What an answer says of its train's air brakes, from its figures. They are `checked` if there is a table."""
    if not checked:
        return Message("check.air_brakes")
    figures = [] if brake_pct is None else [Message("brakes.percentage", pct=brake_pct)]
    if t_per_brake is not None:
        figures.append(Message("brakes.per_brake", tonnes=math.ceil(_exact(10 * t_per_brake)) / 10))
    return Message("brakes.of_train", figures=figures or [Message("brakes.none_working")])


def falls_on_the_way(network: Network, places: Sequence[int], approaches: Sequence[Approach | None]) -> list[float]:
    """The fall of each of some routes, for a train that runs over them all. There are none with no brake table.

    A fall across a boundary or a junction, or on track between two routes, that is steeper than either route's own
    counts for both: the train must already be slow when it comes to it.
    """
    if not network.brake_rules:
        return []
    routes, own = [network.routes[place] for place in places], network.braking_fall_permille[list(places)]
    falls, length = own.tolist(), np.array([network.settings.braking_length_m])
    for index, approach in enumerate(approaches):
        if approach:
            sides = [routes.index(approach.before[0]), index]
            search = approach.straddling(falling=True)
            fall = float(replace(search, track=without_curves(search.track)).worst(length).permille[0])
            for side in sides if fall > own[sides].max() + SAME_FALL_PERMILLE else ():
                falls[side] = max(falls[side], fall)
    return falls


class Braking:
    """The brake table as it applies to one locomotive or set on a way. It is false with no table.

    The way is all the network's routes, unless the falls of another are given.
    """

    def __init__(self, network: Network, power: Power, falls_permille: list[float] | None = None) -> None:
        self.rules, self.power, routes = network.brake_rules, power, network.routes
        if falls_permille is None:
            approaches = [Approach.to(route, routes) for route in routes] if self.rules else []
            falls_permille = falls_on_the_way(network, range(len(routes)), approaches)
        self.falls_permille = falls_permille
        self._rows = [rules_for(self.rules, fall) for fall in self.falls_permille]
        self._alike = defaultdict[tuple[BrakeRule, ...], list[int]](list)
        """The routes that go by the same rows of the table."""
        for index, rows in enumerate(self._rows):
            self._alike[tuple(rows)].append(index)
        self._by_percentage = any(rule.brake_pct is not None for rule in self.rules)
        self._by_count = any(rule.t_per_brake is not None for rule in self.rules)

    def __bool__(self) -> bool:
        return bool(self.rules)

    def figures(self, brakes: TrainBrakes) -> tuple[int | None, float | None]:
        """The train's brake percentage and its tonnes per brake. Each is None unless the table goes by it."""
        return brakes.percentage if self._by_percentage else None, brakes.t_per_brake if self._by_count else None

    def verdict(self, index: int, brakes: TrainBrakes) -> BrakeVerdict | None:
        """The highest speed on one route whose row the train meets, or else what it lacks. None with no table."""
        if not self.rules:
            return None
        fall, rows = self.falls_permille[index], self._rows[index]
        if not rows:
            steepest = max(rule.fall_permille for rule in self.rules)
            said = Message("beyond_brake_table", fall=fall, steepest=steepest)
            return BrakeVerdict(fall, None, -brakes.cars_t, why_not=(said,))
        nearest = max(rows, key=brakes.room_t)
        if met := [rule.speed_kmh for rule in rows if brakes.room_t(rule) >= 0]:
            return BrakeVerdict(fall, max(met), brakes.room_t(nearest))
        weight_t, count, why = brakes.lacking_t(nearest), brakes.lacking_brakes(nearest), []
        row = {"fall": fall, "speed": nearest.speed_kmh}
        if weight_t:
            why.append(Message("brakes.lacks_weight", tonnes=weight_t, asked=nearest.brake_pct, **row))
        if count:
            why.append(Message("brakes.lacks_brakes", count=count, asked=nearest.t_per_brake, **row))
        return BrakeVerdict(fall, None, brakes.room_t(nearest), weight_t or None, count or None, tuple(why))

    def _of_locomotives(self) -> Iterator[Message]:
        units = [unit.name for unit in self.power.units if unit.brake_weight_t is None]
        if self._by_percentage and units:
            yield Message("brakes.locomotives_unknown", count=len(units), names=list(dict.fromkeys(units)))

    def warnings(self, cars: Sequence[Car]) -> Iterator[Message]:
        """What was taken for the vehicles of whose brakes nothing is known."""
        unknown = sum(car.brake_weight_t is None and not car.brake_cut_out for car in cars)
        if self._by_percentage and unknown:
            yield Message("brakes.cars_unknown", count=unknown)
        if self._by_count and unknown:
            yield Message("brakes.taken_as_working", count=unknown)
        yield from self._of_locomotives()

    def lowest_speed_kmh(self, brakes: TrainBrakes) -> float:
        """The speed at which a train may go on every route. 0 if there is one on which it may not go."""
        met = ([rule.speed_kmh for rule in rows if brakes.room_t(rule) >= 0] for rows in self._alike)
        return min(max(speeds, default=0.0) for speeds in met)

    def _allowed(self, car: Car, most: int) -> Array:
        """By (route, count of such cars from 0 to `most`): whether the train meets some row."""
        none, one, counts = TrainBrakes.of(self.power, []), TrainBrakes.of(self.power, [car]), np.arange(most + 1.0)
        weight_t, cars_t = none.weight_t + counts * (one.weight_t - none.weight_t), counts * one.cars_t
        allowed = np.zeros((len(self._rows), most + 1), bool)
        for rows, routes in self._alike.items():
            rooms = [_room_t(rule, weight_t, none.whole_t + cars_t, cars_t, counts * one.working) for rule in rows]
            allowed[routes] = np.any(np.round(rooms, 6) >= 0, axis=0)
        return allowed

    def most_on_each(self, car: Car, otherwise: Array) -> Array:
        """By (route, weather), the most such cars that the table allows, of those that all other limits do."""
        if not self.rules:
            return otherwise
        allowed = self._allowed(car, int(otherwise.max()))
        most = np.maximum.accumulate(allowed * np.arange(allowed.shape[1]), axis=1)
        return np.take_along_axis(most, otherwise, axis=1)

    def most_cars(self, car: Car, otherwise: Array) -> Array:
        """`most_on_each`, for a train that must go the whole way.

        Cars that brake better than their locomotive make up for it, so a train may also be too short. A route on which
        the train that the others allow is so takes none.
        """
        if not self.rules:
            return otherwise
        least = (most := self.most_on_each(car, otherwise)).min(axis=0)
        return np.where((least > 0) & ~self._allowed(car, int(least.max()))[:, least], 0, most)

    def warnings_for_alike(self, car: Car, most: int) -> Iterator[Message]:
        """As `warnings`, for trains of up to `most` such cars; and the fewest that have brakes enough."""
        if self._by_percentage and car.brake_weight_t is None:
            yield Message("brakes.type_unknown")
        if self._by_count and car.brake_weight_t != 0:
            yield Message("brakes.all_working")
        yield from self._of_locomotives()
        enough = np.flatnonzero(self._allowed(car, most)[:, 1:].all(axis=0))
        if len(enough) and (fewest := int(enough[0]) + 1) > 1:
            yield Message("brakes.fewest_cars", cars=fewest)
