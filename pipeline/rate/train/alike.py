"""The longest trains of cars that are all alike, for many kinds of car and of weather at once.

`through`, the journeys and the first page's diagram all count cars here. Arrays end in the axes (weather, car).
"""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from drawbar.pipeline.physics.arrays import Array, either
from drawbar.pipeline.physics.tonnage import adjusted_tonnage_t, round_rating
from drawbar.pipeline.rate.network import Network
from drawbar.pipeline.rate.train.boundaries import Approach
from drawbar.pipeline.rate.train.car_types import CarTypes
from drawbar.pipeline.rate.train.crossing import Crossing, Room, Trains
from drawbar.pipeline.schema.inputs.consist import Car


class Allowed(NamedTuple):
    """The most cars, with any fraction of a car, and the limit that sets each."""

    part_cars: Array
    limit: Array

    def or_fewer(self, other: "Allowed") -> "Allowed":
        """A tie goes to this one."""
        fewer = other.part_cars < self.part_cars
        return Allowed(np.where(fewer, other.part_cars, self.part_cars), np.where(fewer, other.limit, self.limit))


@dataclass(frozen=True)
class Tabled:
    """What the rating tables say, as arrays that broadcast to (route, weather, car). No limit is an infinite one."""

    adjusted_t: Array
    k_t: Array
    governed_by: Array
    siding_m: Array
    gross_t: Array
    gross_limit: Array


class AlikeCars:
    """Some kinds of car on a network's routes, each to make up a whole train."""

    def __init__(self, cars: Sequence[Car], network: Network, types: CarTypes) -> None:
        self.cars, self.mass_t = list(cars), np.array([car.mass_t for car in cars], float)
        self.length_m = np.array([car.length_m or network.settings.car_length_m for car in cars], float)
        axles = either(np.array([car.axles for car in cars], float), network.formula.axles)
        worth = network.formula.counts_as(axles, network.speed_kmh[:, None])
        self.worth = np.broadcast_to(worth, (len(network.routes), len(cars)))
        """By (route, car): how many cars each counts as, by its axles."""
        resisting = [types.of_mix({types.named_in(car.car_type) or "": 1.0}) for car in cars]
        self.drag, self.stiffer_kgf_per_t = np.array(resisting).T

    def by_tables(self, tabled: Tabled, locomotives_m: float) -> Allowed:
        """By (route, weather, car): what the ratings, the sidings and the gross limits allow."""
        each_t = adjusted_tonnage_t(self.mass_t, self.worth[:, None, :], tabled.k_t)
        by_siding = np.maximum(tabled.siding_m - locomotives_m, 0) / self.length_m
        return (
            Allowed(tabled.adjusted_t / each_t, tabled.governed_by)
            .or_fewer(Allowed(by_siding, np.array("length", object)))
            .or_fewer(Allowed(tabled.gross_t / self.mass_t, tabled.gross_limit))
        )

    def by_balance(
        self, crossing: Crossing, index: int, approach: Approach | None, tabled: Allowed, up_to: Array | None = None
    ) -> Allowed:
        """What the tables allow on one route, cut where a train fails at its own length or across the boundary.

        Trains of 1, 2, 3… cars are tried. With `up_to`, by car, none that is longer is, and a figure above it may be
        too high.
        """
        whole = round_rating(tabled.part_cars)
        longest = whole.max(axis=0) if up_to is None else np.minimum(whole.max(axis=0), up_to)
        if not longest.any():
            return tabled
        counts = np.arange(1.0, longest.max() + 1)
        tried = counts <= longest[:, None]
        car, place = np.nonzero(tried)
        cars = counts[place]
        gross_t, worth, length_m = (cars * each[car] for each in (self.mass_t, self.worth[index], self.length_m))
        trains = Trains(gross_t, worth, length_m, self.drag[car], self.stiffer_kgf_per_t[car])
        trains_at, weathers = np.cumsum(tried).reshape(tried.shape) - 1, np.arange(len(whole))[:, None]

        def before_failure(room: Room) -> Allowed:
            """Counting half of the first car that is too many."""
            spare_t, limit = (np.broadcast_to(own, (len(whole), len(cars))) for own in (room.spare_t, room.limit))
            failing = (spare_t < -1e-6)[:, trains_at] & tried & (counts <= whole[..., None])
            first = failing.argmax(axis=2)
            names = limit[weathers, trains_at[np.arange(len(tried)), first]]
            return Allowed(np.where(failing.any(axis=2), first + 0.5, np.inf), names)

        allowed = tabled.or_fewer(before_failure(crossing.within(index, trains)))
        if not approach:
            return allowed
        entering = before_failure(crossing.entering_by(approach, index, trains))
        return allowed.or_fewer(Allowed(entering.part_cars, np.array("boundary", object)))
