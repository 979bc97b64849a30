"""The worst grades of each route: under a train of its `train_length_m`, and under one of any number of cars."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from drawbar.pipeline.physics.arrays import Array, Floats
from drawbar.pipeline.physics.balance import Balance, CarLengths, CarMasses
from drawbar.pipeline.physics.grades import GradeSearch, TrainGrade
from drawbar.pipeline.railway.routes import Route
from drawbar.pipeline.schema.inputs.columns import CARS

_GROUPS, _IN_GROUP = 20, 20
_CAR_COUNTS = np.geomspace(1, CARS.high, _GROUPS * _IN_GROUP + 1)
"""Trains are classed by length in steps of 1.7%, and each class is given the worst grade that any train in it feels.

The lengths are these numbers of the shortest cars.
"""

_FEWEST = np.append(0, _CAR_COUNTS[1:-1]).reshape(_GROUPS, _IN_GROUP)
_MOST = np.append(_CAR_COUNTS[1:-1], np.inf).reshape(_GROUPS, _IN_GROUP)


@dataclass(frozen=True)
class OwnLength:
    """By (route, band, rail): the least adjusted tonnes that fail at their own length, and the place where they do.

    `cars` and `length_m` are of the train that does, without its locomotives.
    """

    adjusted_t: Array
    felt: TrainGrade
    cars: Array
    length_m: Array


@dataclass(frozen=True)
class Grades:
    """`usual` is by route, at its `train_length_m`. `by_length` is by route and class of length.

    Each is NaN where the route has no such place.
    """

    usual: TrainGrade
    by_length: TrainGrade
    lengths: CarLengths

    def at_least_level(self) -> "Grades":
        """The same with every descent counted as level, as it is for pulling."""
        usual, by_length = (
            TrainGrade(np.maximum(felt.permille, 0), felt.at_km) for felt in (self.usual, self.by_length)
        )
        return replace(self, usual=usual, by_length=by_length)

    def at_most(self, permille: Array) -> "Grades":
        """The same eased to at most a grade for each route. NaN takes that route's place away."""
        usual = TrainGrade(np.minimum(self.usual.permille, permille), self.usual.at_km)
        by_length = TrainGrade(np.minimum(self.by_length.permille, permille[:, None]), self.by_length.at_km)
        return replace(self, usual=usual, by_length=by_length)

    def behind(self, locomotives_m: float) -> "Grades":
        """The same for trains behind locomotives of that length: the worse of the train with them and without."""
        if locomotives_m not in self._behind:
            lengths, felt = _CAR_COUNTS * self.lengths.shortest_m, self.by_length
            last = np.minimum(np.searchsorted(lengths, lengths[1:] + locomotives_m), _FEWEST.size)
            worst = np.column_stack([own + felt.permille[:, own:end].argmax(axis=1) for own, end in enumerate(last)])
            grades, places = (np.take_along_axis(part, worst, axis=1) for part in (felt.permille, felt.at_km))
            self._behind[locomotives_m] = replace(self, by_length=TrainGrade(grades, places))
        return self._behind[locomotives_m]

    @cached_property
    def _behind(self) -> dict[float, "Grades"]:
        return {}

    @cached_property
    def _worst_in_group(self) -> Array:
        return np.asarray(self.by_length.permille.reshape(-1, _GROUPS, _IN_GROUP).max(axis=2))

    def first_failure(
        self, balance: Balance, k_t: Array, cars_t: CarMasses, matters_below_t: Floats = np.inf
    ) -> OwnLength:
        """The least adjusted tonnes of any train that fails the balance on the grade for its own length.

        `k_t` is by route, and the balance's arrays by (route, band, rail). The search is a branch and bound: each group
        of classes is first judged on its worst grade, which can only understate it. Then the lowest group is judged
        class by class, until the lowest is one so judged, or is not below `matters_below_t`.
        """
        shape = np.broadcast_shapes(balance.shape, (len(k_t), 1, 1), np.shape(matters_below_t))
        applies = np.isfinite(balance.at_hand_kgf + self._worst_in_group[:, :1, None])
        places = np.nonzero(np.broadcast_to(applies, shape))
        each, routes = balance.at(*(index[:, None] for index in places)), places[0]
        k, rows = k_t[routes, None], np.arange(len(routes))
        ceiling = np.broadcast_to(matters_below_t, shape)[places]
        shortest_m, longest_m, most_t_per_m = self.lengths
        fewest, most_t = _FEWEST * (shortest_m / longest_m), _MOST * shortest_m * most_t_per_m

        whole_groups = fewest[:, 0], _MOST[:, -1], most_t[:, -1]
        tonnes, cars = each.first_failure(self._worst_in_group[routes], k, cars_t, *whole_groups)
        binding, judged = np.zeros(tonnes.shape, int), np.zeros(tonnes.shape, bool)
        while True:
            lowest = tonnes.argmin(axis=1)
            due = np.flatnonzero(~judged[rows, lowest] & (tonnes[rows, lowest] < ceiling))
            if not len(due):
                break
            group = lowest[due]
            grades = self.by_length.permille.reshape(-1, _GROUPS, _IN_GROUP)[routes[due], group]
            classes = fewest[group], _MOST[group], most_t[group]
            closely, counts = each.at(due[:, None], 0).first_failure(grades, k[due], cars_t, *classes)
            tonnes[due, group], binding[due, group] = closely.min(axis=1), closely.argmin(axis=1)
            cars[due, group], judged[due, group] = counts[np.arange(len(due)), binding[due, group]], True

        found, where = np.full((5, *shape), np.nan), (routes, lowest * _IN_GROUP + binding[rows, lowest])
        found[0][places] = tonnes[rows, lowest]
        found[1][places], found[2][places] = self.by_length.permille[where], self.by_length.at_km[where]
        found[3][places], found[4][places] = cars[rows, lowest], _MOST.ravel()[where[1]] * shortest_m
        length_m = np.minimum(found[4], found[3] * longest_m)
        return OwnLength(found[0], TrainGrade(found[1], found[2]), found[3], length_m)


def grades_of(
    routes: Sequence[Route], lengths: CarLengths, tunnel: bool, falling: bool = False, by_length: Array | None = None
) -> Grades:
    """Each route's worst grades: anywhere, or only with the head in a `tunnel`; uphill, or if `falling` downhill.

    `by_length` marks the routes that need every length of train. By default all do.
    """
    usual = TrainGrade.nowhere(len(routes))
    classes = TrainGrade(*np.full((2, len(routes), _FEWEST.size), np.nan))
    for index, route in enumerate(routes):
        if not route.track:
            usual.permille[index] = np.nan if tunnel else -route.ruling_permille if falling else route.ruling_permille
            continue
        reach = GradeSearch(route.track, route.track.tunnel | (not tunnel), falling)
        felt = reach.worst(np.array([route.train_length_m]))
        usual.permille[index], usual.at_km[index] = felt.permille[0], felt.at_km[0]
        if reach.heads_on.any() and (by_length is None or by_length[index]):
            felt = reach.worst_between(_CAR_COUNTS * lengths.shortest_m)
            classes.permille[index], classes.at_km[index] = felt.permille, felt.at_km
    return Grades(usual, classes, lengths)


@dataclass(frozen=True)
class Terrain:
    """The worst grades anywhere on each route, and those with the head in a tunnel."""

    anywhere: Grades
    in_tunnel: Grades

    def where(self, tunnel: bool) -> Grades:
        return self.in_tunnel if tunnel else self.anywhere

    def behind(self, locomotives_m: float) -> "Terrain":
        return Terrain(self.anywhere.behind(locomotives_m), self.in_tunnel.behind(locomotives_m))
