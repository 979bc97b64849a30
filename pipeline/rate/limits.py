"""Each limit on one locomotive's load, in adjusted tonnes, for every route, band and rail at once."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace
from functools import cached_property, reduce
from typing import NamedTuple, get_args

import numpy as np

from drawbar.pipeline.physics.adhesion import RAILS
from drawbar.pipeline.physics.arrays import Array
from drawbar.pipeline.physics.grades import TrainGrade
from drawbar.pipeline.rate.conditions import Case, Condition, by_route, conditions_of
from drawbar.pipeline.rate.effort import Effort
from drawbar.pipeline.rate.terrain import OwnLength, Terrain
from drawbar.pipeline.schema.terms import LimitName

CEILINGS: tuple[LimitName, ...] = ("failed_train", "official")
"""Limits that are facts and not estimates. They cut a rating's interval off, and add nothing to its width."""

_TIE_T = 1e-6
"""Limits this close differ only by rounding."""


@dataclass(frozen=True)
class Limit:
    """Arrays that broadcast to (route, band, rail). NaN tonnes mean that it does not apply, or cannot be checked."""

    name: Array
    adjusted_t: Array
    at_km: Array
    source: Array

    def or_lower(self, other: "Limit") -> "Limit":
        """The lower of the two at each place. A tie goes to this one."""
        lower = (other.adjusted_t < self.adjusted_t - _TIE_T) | (
            np.isnan(self.adjusted_t) & ~np.isnan(other.adjusted_t)
        )
        return Limit(
            np.where(lower, other.name, self.name),
            np.fmin(other.adjusted_t, self.adjusted_t),
            np.where(lower, other.at_km, self.at_km),
            np.where(lower, other.source, self.source),
        )


def lowest(limits: Iterable[Limit]) -> Limit:
    """The lowest of several limits at each place. A tie goes to the first."""
    return reduce(Limit.or_lower, limits)


class FailingTrain(NamedTuple):
    """The least train that fails at its own length, by which limit, and the grade under it."""

    limit: LimitName
    cars: float
    car_t: float
    car_m: float
    grade_permille: float


class Limits:
    """The most adjusted tonnes for which every train meets each condition. `climbs` may stand in for the network's.

    `drag` and `stiffer_kgf_per_t` are for cars that resist more than the usual ones, as in `Balance.harder`.
    `conditions` may stand in for the effort's own.
    """

    def __init__(
        self,
        effort: Effort,
        climbs: Terrain | None = None,
        drag: float = 1.0,
        stiffer_kgf_per_t: float = 0.0,
        conditions: list[Condition] | None = None,
    ) -> None:
        self.effort, self.network, self.power = effort, effort.network, effort.power
        self.climbs = (climbs or self.network.climbs).behind(self.power.length_m)
        self.conditions = [
            replace(own, balance=own.balance.harder(own.at_rest, drag, stiffer_kgf_per_t))
            for own in conditions or conditions_of(effort, Case())
        ]
        self.caps = self.network.book.caps(self.power)
        self.shape = (len(self.network.keys), len(self.network.settings.bands), len(RAILS))
        self._k_t, self._cars_t = self.network.line.k_t.value, self.network.settings.cars_t

    def _usual(self, condition: Condition) -> TrainGrade:
        """The grade on which a condition is judged under a train of the route's `train_length_m`."""
        if condition.level:
            return TrainGrade(np.zeros((1, 1, 1)), np.full((1, 1, 1), np.nan))
        felt = self.climbs.where(condition.tunnel).usual
        return TrainGrade(by_route(felt.permille), by_route(felt.at_km))

    def _most_t(self, condition: Condition, grade_permille: Array) -> Array:
        return condition.balance.most_adjusted_t(grade_permille, by_route(self._k_t), self._cars_t)

    def at_usual_length(self, condition: Condition) -> Limit:
        """The limit that one condition sets on a train of the route's `train_length_m`."""
        felt = self._usual(condition)
        tonnes = self._most_t(condition, felt.permille)
        return Limit(np.array(condition.limit, object), tonnes, felt.at_km, condition.source)

    @cached_property
    def _own_lengths(self) -> dict[int, OwnLength]:
        """Each condition's limit on trains at their own length, by its place in `conditions`.

        Only the lowest is exact. The others may be understated, but never below it.
        """
        found, least = {}, np.array(np.inf)
        for place, condition in enumerate(self.conditions):
            if not condition.level:
                grades = self.climbs.where(condition.tunnel)
                found[place] = grades.first_failure(condition.balance, self._k_t, self._cars_t, least)
                least = np.fmin(least, found[place].adjusted_t)
        return found

    @cached_property
    def named(self) -> dict[LimitName, Limit]:
        """Each limit that applies anywhere, in the order of `LimitName`."""
        parts: dict[LimitName, list[Limit]] = {name: [] for name in get_args(LimitName)}
        for condition in self.conditions:
            parts[condition.limit].append(self.at_usual_length(condition))
        for place, own in self._own_lengths.items():
            source = self.conditions[place].source
            parts["own_length"].append(Limit(np.array("own_length", object), own.adjusted_t, own.felt.at_km, source))
        if self.caps.by_place:
            official, capped = np.array("official", object), self.caps.adjusted_t(self._k_t, self._cars_t[0])
            parts["official"].append(Limit(official, by_route(capped), np.array(np.nan), official))
        return {name: lowest(limits) for name, limits in parts.items() if limits}

    @cached_property
    def governing(self) -> Limit:
        """The lowest limit at each place."""
        return lowest(self.named.values())

    def failing_trains(self) -> Iterator[tuple[tuple[int, ...], FailingTrain]]:
        """Each (route, band, rail) at which `own_length` governs, with the train that it is set by."""
        left = np.broadcast_to(self.governing.name == "own_length", self.shape).copy()
        for place, own in self._own_lengths.items():
            figures = (own.adjusted_t, own.cars, own.length_m, own.felt.permille)
            tonnes, cars, length_m, grade = (np.broadcast_to(figure, self.shape) for figure in figures)
            binds = left & (tonnes <= self.lowest_t + _TIE_T)
            left &= ~binds
            for at in map(tuple, np.argwhere(binds & (cars > 0))):
                car_t, car_m = tonnes[at] / cars[at] - self._k_t[at[0]], length_m[at] / cars[at]
                yield at, FailingTrain(self.conditions[place].limit, cars[at], car_t, car_m, grade[at])

    @property
    def governing_at_usual_length(self) -> Array:
        """The name of the lowest limit but `own_length`, which is only one of the others on another grade."""
        return lowest(limit for name, limit in self.named.items() if name != "own_length").name

    @property
    def lowest_t(self) -> Array:
        """The rating in adjusted tonnes, by (route, band, rail), before any margin or rounding."""
        return np.broadcast_to(self.governing.adjusted_t, self.shape)

    @property
    def uncapped_t(self) -> Array:
        """`lowest_t` as it would be with no official cap."""
        own = (limit for name, limit in self.named.items() if name != "official")
        return np.broadcast_to(lowest(own).adjusted_t, self.shape)

    def lowest_in(self, case: Case, ceilings: bool = True) -> Array:
        """`lowest_t` with the inputs as that case has them; without `ceilings`, with no failed train and no cap.

        A limit at a train's own length is not searched for again: it moves in proportion, on the grade where it binds.
        """
        left_out = () if ceilings else CEILINGS
        moved = conditions_of(self.effort, case)
        by_the_chart = ~self.effort.tried & np.isnan(self.network.line.grade_share)
        steeper = case.steeper_permille * by_route((self.network.climb > 0) & by_the_chart)

        def most_t(condition: Condition, grade_permille: Array) -> Array:
            return self._most_t(condition, np.maximum(grade_permille + steeper * (not condition.level), 0))

        tonnes = [most_t(own, self._usual(own).permille) for own in moved if own.limit not in left_out]
        for place, own in self._own_lengths.items():
            if moved[place].limit in left_out:
                continue
            before = self._most_t(self.conditions[place], own.felt.permille)
            after = most_t(moved[place], own.felt.permille)
            tonnes.append(own.adjusted_t * (after + _TIE_T) / (before + _TIE_T))
        if ceilings and (cap := self.named.get("official")):
            tonnes.append(cap.adjusted_t)
        return np.broadcast_to(reduce(np.fmin, tonnes), self.shape)
