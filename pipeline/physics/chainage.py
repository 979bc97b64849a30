"""A line's own kilometres, which jump at each equation, against the true distance along it."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from drawbar.pipeline.physics.arrays import Array, Floats, Shaped

_SAME_KM = 1e-9
"""A micrometre: kilometres this close differ only by rounding."""


@dataclass(frozen=True)
class Chainage:
    """The equations in the order met. They cut the line into legs, and on the first the two measures agree.

    Where `ahead_km` is above `back_km` the kilometres between do not exist. Where it is below, they come twice.
    """

    back_km: tuple[float, ...] = ()
    ahead_km: tuple[float, ...] = ()

    def __bool__(self) -> bool:
        return bool(self.back_km)

    @cached_property
    def shifts_km(self) -> Array:
        """What to add to a kilometre on each leg, for its distance along the line."""
        return np.append(0.0, np.cumsum(np.subtract(self.back_km, self.ahead_km))).round(9)

    @cached_property
    def breaks_km(self) -> Array:
        """Each equation's distance along the line."""
        return (np.array(self.back_km) + self.shifts_km[:-1]).round(9)

    def places_km(self, km: Floats, slack_km: float = _SAME_KM) -> Array:
        """On a last axis, the distance of that kilometre on each leg. NaN on a leg that does not have it."""
        stated = np.asarray(km, float)[..., None]
        low, high = np.append(-np.inf, self.ahead_km), np.append(self.back_km, np.inf)
        places = (stated + self.shifts_km).round(9) if self else stated
        return np.where((stated >= low - slack_km) & (stated <= high + slack_km), places, np.nan)

    def lacks(self, km: float) -> bool:
        """Whether an equation skips that kilometre."""
        return bool(np.isnan(self.places_km(km)).all())

    def choices_km(self, km: float) -> list[float]:
        """Each true distance that a kilometre may mean, rising.

        One that does not exist is at the equation that skips it.
        """
        places = self.places_km(km)
        if np.isnan(places).all():
            return [float(self.breaks_km[np.argmax(np.array(self.ahead_km) > km)])]
        return sorted(set(places[np.isfinite(places)].tolist()))

    def bounds_km(self, km: float) -> tuple[float, float]:
        """The least and the greatest true distance that a kilometre may mean. An equation's own means that equation."""
        choices = self.choices_km(km)
        choices = [place for place in choices if place in self.breaks_km] or choices
        return choices[0], choices[-1]

    def span_km(self, from_km: float, to_km: float) -> tuple[float, float]:
        """The true distances of a span's ends, as far apart as they may be: the safe side for a curve or a tunnel."""
        return self.bounds_km(from_km)[0], self.bounds_km(to_km)[1]

    def km_at(self, distance_km: Shaped) -> Shaped:
        """The line's own kilometre at a true distance. At an equation itself, the kilometre on arriving."""
        if not self:
            return distance_km
        return np.round(distance_km - self.shifts_km[np.searchsorted(self.breaks_km, distance_km)], 9)


def chainage_of(equations: list[tuple[float, float]]) -> Chainage | None:
    """From (back, ahead) in km: in the order given if a line can have it, or else in rising order. None if neither."""
    real = [(back, ahead) for back, ahead in equations if back != ahead]
    for order in (real, sorted(real)):
        if all(before[1] < after[0] for before, after in zip(order, order[1:], strict=False)):
            return Chainage(tuple(back for back, _ in order), tuple(ahead for _, ahead in order))
    return None
