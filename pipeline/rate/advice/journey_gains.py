"""What a change to some ratings is worth to whole journeys, whose loads move only as far as the next bottleneck."""

from collections.abc import Sequence
from functools import cached_property
from typing import NamedTuple

import numpy as np

from drawbar.pipeline.physics.arrays import Array, either
from drawbar.pipeline.physics.tonnage import adjusted_tonnage_t
from drawbar.pipeline.railway.journeys import PrintedJourney
from drawbar.pipeline.rate.advice.sensitivity import Sensitivity
from drawbar.pipeline.rate.train.brakes import Braking
from drawbar.pipeline.rate.train.journeys import Haulage
from drawbar.pipeline.schema.inputs.columns import CARS

EASY_ABOVE = 1.1
"""A journey is the easy way once it can take this many times its return's load. Over a summit both ways are hard."""


class Legs:
    """The routes of all the journeys, one journey after another. Each is a leg."""

    def __init__(self, haulage: Haulage, journeys: Sequence[PrintedJourney]) -> None:
        ways = [haulage.way(journey.routes) for journey in journeys]
        self.alike, self.names = haulage.alike, [journey.name for journey in journeys]
        self.places = np.concatenate([way.places for way in ways])
        self.falls_permille = np.concatenate([way.falls_permille or np.zeros(len(way.places)) for way in ways])
        self.journey = np.repeat(np.arange(len(ways)), [len(way.places) for way in ways])
        self._starts = np.flatnonzero(np.diff(self.journey, prepend=-1))
        keys = [frozenset((route.section, route.direction == "forward") for route in own.routes) for own in journeys]
        numbers = {key: number for number, key in enumerate(keys)}
        back = [numbers.get(frozenset((name, not on) for name, on in key), numbers[key]) for key in keys]
        self.of_return = self._starts[back][self.journey]
        """For each leg, one of the journey back over the same sections; or of its own, if that is not printed."""

    def lowest(self, by_leg: Array) -> Array:
        """For each leg, the lowest figure on its journey."""
        return np.asarray(np.minimum.reduceat(by_leg, self._starts)[self.journey])

    def lowest_of_others(self, by_leg: Array) -> Array:
        """For each leg, the lowest figure on the rest of its journey."""
        lowest = self.lowest(by_leg)
        alone = (by_leg == lowest) & (np.add.reduceat(by_leg == lowest, self._starts, dtype=int)[self.journey] == 1)
        return np.where(alone, self.lowest(np.where(alone, np.inf, by_leg)), lowest)


class JourneyGains(NamedTuple):
    """By route: the most gross tonnes by which a journey's load moves, that journey's number, and the mass of car."""

    gross_t: Array
    journey: Array
    car_t: Array


class PowerOnJourneys:
    """One locomotive's or set's loads, with any fraction of a car. Arrays are by (leg, rail, car)."""

    def __init__(self, legs: Legs, own: Sensitivity) -> None:
        self.legs, self.own = legs, own

    @cached_property
    def _gross_share(self) -> Array:
        """The gross tonnes in an adjusted tonne."""
        alike, k_t = self.legs.alike, self.own.network.line.k_t.value[:, None]
        return np.asarray((alike.mass_t / adjusted_tonnage_t(alike.mass_t, alike.worth, k_t))[self.legs.places, None])

    @cached_property
    def _fits_t(self) -> Array:
        """What the siding and the brake table allow, which no test moves."""
        legs, network, power = self.legs, self.own.network, self.own.power
        room_m = np.maximum(either(network.siding_length_m, np.inf) - power.length_m, 0)[legs.places, None]
        falls, of_leg = np.unique(legs.falls_permille, return_inverse=True)
        braking, most = Braking(network, power, falls.tolist()), np.full((len(falls), 1), int(CARS.high))
        braked = np.hstack([braking.most_on_each(car, most) for car in legs.alike.cars])[of_leg]
        return np.asarray((np.minimum(np.floor(room_m / legs.alike.length_m), braked) * legs.alike.mass_t)[:, None])

    def gains(self, change_t: Array, band: int, together: bool) -> JourneyGains:
        """What comes of moving each route's rating by `change_t`, which is in adjusted tonnes by (route, rail).

        Each moves alone; or, if `together`, all move at once, and those that then decide a journey have the credit.
        The easy way counts only for what its return can take.
        """
        legs, routes = self.legs, len(change_t)
        rating_t, usable_t, limit_t, moved_t = (
            np.broadcast_to(own, change_t.shape)[legs.places, :, None] for own in (*self.own.in_band(band), change_t)
        )
        pulled_t = legs.lowest(rating_t * self._gross_share)
        back_t = pulled_t[legs.of_return]
        most_t = np.minimum(self._fits_t, np.where((back_t > 0) & (pulled_t > EASY_ABOVE * back_t), back_t, np.inf))
        opened = (limit_t == 0) & (moved_t > 0)
        now_t = np.fmin(np.fmin(usable_t * self._gross_share, limit_t), most_t)
        then_t = np.fmin(np.fmin((usable_t + moved_t) * self._gross_share, np.where(opened, np.inf, limit_t)), most_t)
        before_t = legs.lowest(now_t)
        after_t = legs.lowest(then_t) if together else np.minimum(then_t, legs.lowest_of_others(now_t))
        deciding = np.minimum(now_t, then_t) <= np.minimum(before_t, after_t)
        gain_t = np.where(deciding & (moved_t != 0), np.abs(after_t - before_t), 0).max(axis=1)
        found = JourneyGains(np.zeros(routes), np.zeros(routes, int), np.zeros(routes))
        by_gain = np.argsort(-gain_t.max(axis=1), kind="stable")
        places, first = np.unique(legs.places[by_gain], return_index=True)
        best = by_gain[first]
        found.gross_t[places], found.journey[places] = gain_t[best].max(axis=1), legs.journey[best]
        found.car_t[places] = legs.alike.mass_t[gain_t[best].argmax(axis=1)]
        return found
