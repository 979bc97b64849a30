"""The force balance behind every rating: what a train needs on a grade, against what is at hand."""

from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from drawbar.pipeline.physics.arrays import Array, Floats
from drawbar.pipeline.physics.tonnage import adjusted_tonnage_t, car_resistance_kgf

CarMasses = tuple[float, float]
"""The lightest and the heaviest car that a rating holds for, in tonnes."""


class CarLengths(NamedTuple):
    """The shortest and the longest car that a rating holds for, and the most that any weighs for each metre."""

    shortest_m: float
    longest_m: float
    most_t_per_m: float = np.inf


@dataclass(frozen=True)
class Balance:
    """One force against a train: n cars of G tonnes pass on g‰ while G·(g + f) + n·C + lifted·g ≤ the force at hand.

    f and C are Ovalle's resistance line on level track. It serves a brake too: g is then the fall, and f and C are
    negative, since resistance helps. Its arrays broadcast together.
    """

    at_hand_kgf: Array
    lifted_t: float
    """The locomotives that the same force must also lift."""
    f_kgf_per_t: Array
    c_kgf: Array

    def only_where(self, applies: Array) -> "Balance":
        """The same balance where `applies` is true. Elsewhere the force at hand is NaN, and so is every answer."""
        return replace(self, at_hand_kgf=np.where(applies, self.at_hand_kgf, np.nan))

    def harder(self, at_rest: bool | Array, drag: Floats, stiffer_kgf_per_t: Floats) -> "Balance":
        """The same for cars that resist `drag` times as much under way, and so much more a tonne `at_rest`."""
        times, more = np.where(at_rest, 1.0, drag), np.where(at_rest, stiffer_kgf_per_t, 0.0)
        return replace(self, f_kgf_per_t=self.f_kgf_per_t * times + more, c_kgf=self.c_kgf * times)

    @property
    def shape(self) -> tuple[int, ...]:
        return np.broadcast_shapes(self.at_hand_kgf.shape, self.f_kgf_per_t.shape, self.c_kgf.shape)

    def at(self, *place: int | Array) -> "Balance":
        """The balance at the given index on each axis of its arrays. An axis of length one serves every index."""
        at_hand, f, c = (
            part[tuple(index if size > 1 else 0 * index for index, size in zip(place, part.shape, strict=True))]
            for part in (self.at_hand_kgf, self.f_kgf_per_t, self.c_kgf)
        )
        return Balance(at_hand, self.lifted_t, f, c)

    def _for_cars_kgf(self, grade_permille: Floats) -> Array:
        return np.asarray(self.at_hand_kgf - self.lifted_t * grade_permille)

    def most_cars(self, grade_permille: Floats, car_t: Floats) -> Array:
        """How many cars of `car_t` pass on that grade, counting part cars. Infinite if they need no force."""
        spare = self._for_cars_kgf(grade_permille)
        each = car_resistance_kgf(self.f_kgf_per_t + grade_permille, self.c_kgf, car_t)
        with np.errstate(divide="ignore", invalid="ignore"):
            return np.where(spare <= 0, 0.0, spare / np.maximum(each, 0.0))

    def most_gross_t(self, grade_permille: Floats, cars: Floats) -> Array:
        """The most gross tonnes that a train of so many cars may weigh on that grade."""
        spare = self._for_cars_kgf(grade_permille) - cars * self.c_kgf
        with np.errstate(divide="ignore", invalid="ignore"):
            return np.asarray(spare / np.maximum(self.f_kgf_per_t + grade_permille, 0.0))

    def most_adjusted_t(self, grade_permille: Floats, k_t: Floats, cars_t: CarMasses) -> Array:
        """The most adjusted tonnes that pass whatever the cars weigh. The lightest or the heaviest sets it."""
        light, heavy = (self.most_cars(grade_permille, car_t) * adjusted_tonnage_t(car_t, 1, k_t) for car_t in cars_t)
        return np.asarray(np.minimum(light, heavy))

    def first_failure(
        self, grade_permille: Array, k_t: Floats, cars_t: CarMasses, fewest: Array, most: Array, most_t: Array
    ) -> tuple[Array, Array]:
        """The least adjusted tonnes of any train that fails, and its cars. The tonnes are infinite if none does.

        The trains have `fewest` to `most` cars, and weigh at most `most_t`.
        Along the edge of failure, adjusted tonnes are linear in the number of cars. So the least is at one end: with
        as few cars as can fail, which are the heaviest, or with as many, which are the lightest.
        """
        lightest, heaviest = cars_t
        f, spare = self.f_kgf_per_t + grade_permille, self._for_cars_kgf(grade_permille)
        if_heavy, if_light = self.most_cars(grade_permille, heaviest), self.most_cars(grade_permille, lightest)
        cars = np.clip(np.where(k_t * f >= self.c_kgf, if_heavy, if_light), fewest, most)
        with np.errstate(divide="ignore", invalid="ignore"):
            gross = np.fmax((spare - cars * self.c_kgf) / f, cars * lightest)
            too_light = (f > 0) & (most_t * f + np.fmax(fewest * self.c_kgf, most * self.c_kgf) < spare)
            adjusted = adjusted_tonnage_t(np.minimum(gross, cars * heaviest), cars, k_t)
        return np.where((if_heavy < most) & ~too_light, adjusted, np.inf), cars
