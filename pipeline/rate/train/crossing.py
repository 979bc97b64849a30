"""The force balance of given trains on a run of sections: within each, and across their boundaries."""

from collections.abc import Callable, Hashable, Iterator
from dataclasses import dataclass
from functools import cache, cached_property, partial, reduce
from typing import NamedTuple

import numpy as np

from drawbar.pipeline.physics.adhesion import RAILS
from drawbar.pipeline.physics.arrays import Array, Floats
from drawbar.pipeline.physics.balance import Balance
from drawbar.pipeline.physics.grades import GradeSearch, TrainGrade
from drawbar.pipeline.physics.tonnage import round_rating
from drawbar.pipeline.physics.track import Track
from drawbar.pipeline.railway.routes import Route
from drawbar.pipeline.rate.conditions import Case, Condition, conditions_of
from drawbar.pipeline.rate.descents import Descents, Holding
from drawbar.pipeline.rate.effort import Effort
from drawbar.pipeline.rate.official import Caps
from drawbar.pipeline.rate.train.boundaries import Approach
from drawbar.pipeline.schema.outputs.rated import Rating
from drawbar.pipeline.schema.terms import LimitName

_SAME_ROOM_T = 1e-6
"""A smaller difference is only rounding."""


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
        less = other.spare_t < self.spare_t - _SAME_ROOM_T
        if not less.any():
            return self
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


GradesFelt = dict[Hashable, "_GradesByLength"]
"""The grades found so far at each place, which all locomotives and weathers share."""


class _GradesByLength:
    """A search for the worst grade that remembers each length that it was asked about."""

    def __init__(self, search: GradeSearch) -> None:
        self._search, self._lengths_m, self._felt = search, np.zeros(0), np.zeros((2, 0))

    def worst(self, lengths_m: Array) -> TrainGrade:
        if not self._search.heads_on.any():
            return TrainGrade.nowhere(len(lengths_m))
        places = self._lengths_m.searchsorted(lengths_m)
        if len(new := lengths_m[np.append(self._lengths_m, np.inf)[places] != lengths_m]):
            felt = self._search.worst(new := np.unique(new))
            self._lengths_m, order = np.unique(np.append(self._lengths_m, new), return_index=True)
            self._felt = np.hstack([self._felt, [felt.permille, felt.at_km]])[:, order]
            places = self._lengths_m.searchsorted(lengths_m)
        return TrainGrade(*self._felt[:, places])


class Crossing:
    """The conditions behind the ratings, put to given trains on the network's routes in one band and on one rail.

    `band` and `rail` may be columns instead, and each `Room` then has a row for each weather.
    """

    def __init__(self, effort: Effort, band: int | Array, rail: int | Array, felt: GradesFelt | None = None) -> None:
        self._felt = {} if felt is None else felt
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
            descent_t = by_rail[min(int(self.rail), len(by_rail) - 1)]
        cap_t = float(round_rating(cap.for_car(cars_t).min()))
        return GrossLimit(float(descent_t), "descent") if descent_t < cap_t else GrossLimit(cap_t, "official")

    def _worst(self, place: Hashable, reach: Callable[[], GradeSearch], route: Route, trains: Trains) -> TrainGrade:
        """The worst grade under each train, at the usual length or its own, with its locomotives or without."""
        if place not in self._felt:
            self._felt[place] = _GradesByLength(reach())
        usual = np.full(len(trains.cars), route.train_length_m)
        felt = self._felt[place].worst(np.concatenate([usual, trains.length_m, trains.length_m + self.power.length_m]))
        return reduce(TrainGrade.or_worse, map(TrainGrade, felt.permille.reshape(3, -1), felt.at_km.reshape(3, -1)))

    def _spare_t(self, balance: Balance, grade_permille: Array, trains: Trains) -> Array:
        most = balance.most_gross_t(grade_permille, trains.cars)
        spare = most * (1 - self.network.settings.margin_pct / 100) - trains.gross_t
        return np.where(np.isnan(spare), np.inf, np.maximum(spare, -trains.gross_t))

    @cached_property
    def _forces(self) -> Array:
        """The force at hand, f and C, each by (condition, route), then by weather if there are several, then 1."""
        balances = [condition.balance for condition in self.conditions]
        parts = [part for own in balances for part in (own.at_hand_kgf, own.f_kgf_per_t, own.c_kgf)]
        shape = len(self.network.routes), len(self.network.settings.bands), len(RAILS)
        forces = np.array([np.broadcast_to(part, shape) for part in parts])[:, :, self.band, self.rail]
        return forces.reshape(len(balances), 3, shape[0], *np.shape(self.band)[:1], 1).swapaxes(0, 1)

    def _pulling(self, tests: list[tuple[int, int, TrainGrade]], trains: Trains) -> Room:
        """The least room under some tests, each a condition's place, a route's place and the grade that is felt.

        They are worked out together, along a first axis. Of two that leave the same room, the first is named.
        """
        places, sides, felt = zip(*tests, strict=True)
        conditions, (at_hand, f, c) = [self.conditions[place] for place in places], self._forces[:, places, sides]
        by_test = (len(tests), *(1,) * (f.ndim - 2), -1)
        traits = np.array([(own.level, own.at_rest, own.balance.lifted_t) for own in conditions], float)
        level, at_rest, lifted_t = (trait.reshape(by_test) for trait in traits.T)
        climb = np.where(level, 0.0, np.maximum(np.array([own.permille for own in felt]).reshape(by_test), 0))
        balance = Balance(at_hand, lifted_t, f, c).harder(at_rest, trains.drag, trains.stiffer_kgf_per_t)
        spare = self._spare_t(balance, climb, trains)
        least, first = spare[0], np.zeros(spare.shape[1:], int)
        for place, own in enumerate(spare[1:], 1):
            less = own < least - _SAME_ROOM_T
            least, first[less] = np.where(less, own, least), place
        train, limits = np.arange(len(trains.cars)), np.array([own.limit for own in conditions], object)
        at_km = np.array([own.at_km for own in felt])
        return Room(least, limits[first], TrainGrade(climb.reshape(at_km.shape)[first, train], at_km[first, train]))

    def _holding(self, index: int, felt: Callable[[bool], TrainGrade], trains: Trains) -> Iterator[Room]:
        for limit, balance, tunnel in self._holds:
            spare_t = self._spare_t(balance.at(index, self.band, self.rail), felt(tunnel).permille, trains)
            yield Room(spare_t, np.broadcast_to(np.array(limit, object), spare_t.shape), felt(tunnel))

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

    def _met_on(self, track: Track | None) -> list[tuple[int, Condition]]:
        """The conditions with their places, less those of tunnels where there is none."""
        has_tunnel = bool(track and track.tunnel.any())
        return [(place, own) for place, own in enumerate(self.conditions) if has_tunnel or not own.tunnel]

    def within(self, index: int, trains: Trains) -> Room:
        """The room that each train has while it is wholly inside one route."""
        route, count = self.network.routes[index], len(trains.cars)

        @cache
        def felt(tunnel: bool, falling: bool = False) -> TrainGrade:
            if track := route.track:
                reach = partial(GradeSearch, track, track.tunnel | (not tunnel), falling)
                return self._worst((route, tunnel, falling), reach, route, trains)
            grade = -route.ruling_permille if falling else route.ruling_permille
            return TrainGrade(np.full(count, np.nan if tunnel else grade), np.full(count, np.nan))

        rooms = [self._pulling([(place, index, felt(own.tunnel)) for place, own in self._met_on(route.track)], trains)]
        if self.descents.on_the_brake[index]:
            rooms += self._holding(index, lambda tunnel: felt(tunnel, True), trains)
        return reduce(Room.or_less, rooms)

    def entering(self, index: int, trains: Trains) -> Room | None:
        """The room that each train has from when its head leaves the route before until its tail is on this one.

        None if no route lies before it.
        """
        approach = Approach.to(self.network.routes[index], self.network.routes)
        return self.entering_by(approach, index, trains) if approach else None

    def entering_by(self, approach: Approach, index: int, trains: Trains) -> Room:
        """The same over a given approach.

        The train crosses at the slower section's speed. In all else it is judged by the section that its head is in.
        """
        routes, restarts = self.network.routes, all(route.details.restart for route in approach.before)

        @cache
        def felt(tunnel: bool, falling: bool = False, at_rest: bool = False) -> TrainGrade:
            def reach() -> GradeSearch:
                """A grade on which trains never restart does not count against starting."""
                own = approach.levelled(lambda route: not route.details.restart) if at_rest else approach
                return own.straddling(tunnel, falling)

            place = (approach.route, *approach.before, tunnel, falling, at_rest)
            return self._worst(place, reach, routes[index], trains)

        sides = [routes.index(approach.before[0]), index]
        slowest = [side for side in sides if routes[side].speed_kmh == min(routes[s].speed_kmh for s in sides)]
        tests = [
            (place, side, felt(condition.tunnel, at_rest=condition.at_rest and not restarts))
            for place, condition in self._met_on(approach.track)
            for side in ([index] if condition.at_rest or condition.limit == "coupler" else slowest)
        ]
        downhill = self._down_between(sides, lambda tunnel: felt(tunnel, True), trains)
        return reduce(Room.or_less, downhill, self._pulling(tests, trains))
