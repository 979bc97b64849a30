"""The force balance of given trains on a run of sections: within each, and across their boundaries."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import cache, cached_property, reduce
from typing import NamedTuple

import numpy as np

from drawbar.pipeline.physics.arrays import Array, Floats
from drawbar.pipeline.physics.balance import Balance
from drawbar.pipeline.physics.grades import GradeSearch, TrainGrade
from drawbar.pipeline.physics.tonnage import round_rating
from drawbar.pipeline.railway.routes import Route
from drawbar.pipeline.rate.conditions import Case, Condition, conditions_of
from drawbar.pipeline.rate.descents import Descents, Holding
from drawbar.pipeline.rate.effort import Effort
from drawbar.pipeline.rate.official import Caps
from drawbar.pipeline.rate.train.boundaries import Approach
from drawbar.pipeline.schema.outputs.rated import Rating
from drawbar.pipeline.schema.terms import LimitName


@dataclass(frozen=True)
class Trains:
    """Several trains at once. `length_m` is of the cars alone."""

    gross_t: Array
    cars: Array
    length_m: Array
    drag: Floats = 1.0
    """Their level resistance over that of the mix of cars which the ratings are for."""
    stiffer_kgf_per_t: Floats = 0.0
    """What plain bearings add to their resistance at starting."""


class GrossLimit(NamedTuple):
    """`name` is "descent", "official" or "brakes". The tonnes are infinite where no limit applies."""

    tonnes: float
    name: LimitName


@dataclass(frozen=True)
class Room:
    """For each train: the gross tonnes that its cars could gain before a condition fails, which, and where."""

    spare_t: Array
    limit: Array
    felt: TrainGrade

    def or_less(self, other: "Room") -> "Room":
        """Train by train, whichever is the smaller."""
        less = other.spare_t < self.spare_t - 1e-6
        spare, limit, grade, at_km = (
            np.where(less, new, old)
            for new, old in (
                (other.spare_t, self.spare_t),
                (other.limit, self.limit),
                (other.felt.permille, self.felt.permille),
                (other.felt.at_km, self.felt.at_km),
            )
        )
        return Room(spare, limit, TrainGrade(grade, at_km))


class Crossing:
    """The conditions behind the ratings, put to given trains on the network's routes in one band and on one rail."""

    def __init__(self, effort: Effort, band: int, rail: int) -> None:
        self.network, self.power, self.band, self.rail = effort.network, effort.power, band, rail
        self.conditions, self.descents = conditions_of(effort, Case()), Descents(effort.network, effort.power)

    @cached_property
    def _holds(self) -> list[Holding]:
        return list(self.descents.holding())

    @cached_property
    def _caps(self) -> Caps:
        return self.network.book.caps(self.power)

    def gross_limit(self, index: int, rating: Rating, cars_t: Floats) -> GrossLimit:
        """The limit on a route for cars of these masses. A table has only the lowest cap, which may be for others."""
        if self.descents.beyond_table[index]:
            return GrossLimit(0.0, "brakes")
        descent_t = np.nan if rating.max_gross_t is None else rating.max_gross_t
        if not (cap := self._caps.by_place.get(index)):
            return GrossLimit(float(np.nan_to_num(descent_t, nan=np.inf)), "descent")
        if self.network.book.is_capped(rating, self.power):
            by_rail = self.descents.max_gross_t()[index, 0]
            descent_t = by_rail[min(self.rail, len(by_rail) - 1)]
        cap_t = float(round_rating(cap.for_car(cars_t).min()))
        return GrossLimit(float(descent_t), "descent") if descent_t < cap_t else GrossLimit(cap_t, "official")

    def _worst(self, reach: GradeSearch, route: Route, trains: Trains) -> TrainGrade:
        """The worst grade under each train, at the usual length or its own, with its locomotives or without."""
        usual = np.full(len(trains.cars), route.train_length_m)
        felt = reach.worst(np.concatenate([usual, trains.length_m, trains.length_m + self.power.length_m]))
        return reduce(TrainGrade.or_worse, map(TrainGrade, felt.permille.reshape(3, -1), felt.at_km.reshape(3, -1)))

    def _at(self, balance: Balance, index: int) -> Balance:
        return balance.at(index, self.band, self.rail)

    def _room(self, limit: str, balance: Balance, felt: TrainGrade, trains: Trains) -> Room:
        most = balance.most_gross_t(felt.permille, trains.cars)
        spare = most * (1 - self.network.settings.margin_pct / 100) - trains.gross_t
        spare = np.where(np.isnan(spare), np.inf, np.maximum(spare, -trains.gross_t))
        return Room(spare, np.full(len(spare), limit, object), felt)

    def _pulling(self, condition: Condition, index: int, felt: TrainGrade, trains: Trains) -> Room:
        climb = np.zeros(len(trains.cars)) if condition.level else np.maximum(felt.permille, 0)
        balance = self._at(condition.balance, index).harder(condition.at_rest, trains.drag, trains.stiffer_kgf_per_t)
        return self._room(condition.limit, balance, TrainGrade(climb, felt.at_km), trains)

    def _holding(self, index: int, felt: Callable[[bool], TrainGrade], trains: Trains) -> Iterator[Room]:
        for limit, balance, tunnel in self._holds:
            yield self._room(limit, self._at(balance, index), felt(tunnel), trains)

    def _down_between(self, sides: list[int], felt: Callable[[bool], TrainGrade], trains: Trains) -> Iterator[Room]:
        """The room on a descent across a boundary. A steep one on neither route counts as one with no stated limit."""
        descents, routes = self.descents, self.network.routes
        stated = np.isfinite(descents.stated_t[sides])
        for side in sides:
            if descents.on_the_brake[side] and not stated.any():
                yield from self._holding(side, felt, trains)
        if (stated & self.network.steep[sides]).any() or not descents.is_steep_between(*(routes[s] for s in sides)):
            return
        limit_t, braked = self.network.settings.descent_limit_t, [side for side in sides if descents.has_brake[side]]
        if self.network.brake_rules and not limit_t:
            return
        if limit_t or not braked:
            yield Room((limit_t or 0) - trains.gross_t, np.full(len(trains.cars), "descent", object), felt(False))
        else:
            yield from self._holding(min(braked, key=lambda side: routes[side].speed_kmh), felt, trains)

    def within(self, index: int, trains: Trains) -> Room:
        """The room that each train has while it is wholly inside one route."""
        route, count = self.network.routes[index], len(trains.cars)

        @cache
        def felt(tunnel: bool, falling: bool = False) -> TrainGrade:
            if route.track:
                return self._worst(GradeSearch(route.track, route.track.tunnel | (not tunnel), falling), route, trains)
            grade = -route.ruling_permille if falling else route.ruling_permille
            return TrainGrade(np.full(count, np.nan if tunnel else grade), np.full(count, np.nan))

        rooms = [self._pulling(condition, index, felt(condition.tunnel), trains) for condition in self.conditions]
        if self.descents.on_the_brake[index]:
            rooms += self._holding(index, lambda tunnel: felt(tunnel, True), trains)
        return reduce(Room.or_less, rooms)

    def entering(self, index: int, trains: Trains) -> Room | None:
        """The room that each train has from when its head leaves the route before until its tail is on this one.

        None if no route lies before it.
        The train crosses at the slower section's speed. In all else it is judged by the section that its head is in.
        """
        routes = self.network.routes
        if not (approach := Approach.to(routes[index], routes)):
            return None
        # A grade on which trains never restart does not count against starting.
        for_starting = approach.levelled(lambda route: not self.network.restarts[routes.index(route)])

        @cache
        def felt(tunnel: bool, falling: bool = False, at_rest: bool = False) -> TrainGrade:
            return self._worst(
                (for_starting if at_rest else approach).straddling(tunnel, falling), routes[index], trains
            )

        sides = [routes.index(approach.before[0]), index]
        slowest = [side for side in sides if routes[side].speed_kmh == min(routes[s].speed_kmh for s in sides)]
        rooms = [
            self._pulling(condition, side, felt(condition.tunnel, at_rest=condition.at_rest), trains)
            for condition in self.conditions
            for side in ([index] if condition.at_rest or condition.limit == "coupler" else slowest)
        ]
        return reduce(Room.or_less, [*rooms, *self._down_between(sides, lambda tunnel: felt(tunnel, True), trains)])
