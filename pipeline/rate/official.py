"""The railway's present book: its loads beside the ratings, and those of them that are caps."""

import math
from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import cache

import numpy as np

from drawbar.pipeline.messages.message import Message
from drawbar.pipeline.physics.arrays import Array, Floats
from drawbar.pipeline.physics.power import Power
from drawbar.pipeline.physics.tonnage import REFERENCE_CAR_T, gross_allowed_t, round_rating
from drawbar.pipeline.schema.inputs.records import OfficialLoad, RouteKey
from drawbar.pipeline.schema.outputs.rated import OfficialDifference, Rating

Classes = tuple[str, ...]
"""The class of each unit of a coupling, in order of name."""


@dataclass(frozen=True)
class Cap:
    """The most gross tonnes behind one coupling on one route, for each mass of car that the book names.

    `cars_t` rises. A cap that names no mass of car has one figure, and NaN for its mass.
    """

    cars_t: Array
    gross_t: Array
    remarks: tuple[Message, ...] = ()

    @classmethod
    def of(cls, loads: Sequence[OfficialLoad]) -> "Cap":
        """From one coupling's rows. A row that names no mass of car bounds all the others."""
        for_any = min((load.gross_t for load in loads if load.car_mass_t is None), default=math.inf)
        named = sorted((load.car_mass_t, min(load.gross_t, for_any)) for load in loads if load.car_mass_t)
        if all(gross_t == for_any for _, gross_t in named):
            named = [(math.nan, for_any)]
        cars_t, gross_t = np.array(named, float).T
        return cls(cars_t, gross_t)

    def for_car(self, car_t: Floats) -> Array:
        """The cap of the nearest mass named, and no more than the straight line between those on either side."""
        if len(self.gross_t) == 1:
            return np.full(np.shape(car_t), self.gross_t[0])
        apart = np.abs(np.subtract.outer(car_t, self.cars_t))
        nearest = np.where(apart == apart.min(axis=-1, keepdims=True), self.gross_t, np.inf).min(axis=-1)
        return np.asarray(np.minimum(nearest, np.interp(car_t, self.cars_t, self.gross_t)))

    def adjusted_t(self, k_t: float, lightest_t: float) -> float:
        """The cap as adjusted tonnes: the least rating that refuses no train within it, of the cars named or of any."""
        return float(np.max(self.gross_t * (1 + k_t / np.nan_to_num(self.cars_t, nan=lightest_t))))


@dataclass(frozen=True)
class Caps:
    """One coupling's caps, by the place of each route that has one."""

    routes: int
    by_place: dict[int, Cap]

    def _laid_out(self, figures: Mapping[int, float]) -> Array:
        return np.array([figures.get(place, np.nan) for place in range(self.routes)])

    @property
    def gross_t(self) -> Array:
        """By route, the cap that holds whatever the cars. NaN where there is none."""
        return self._laid_out({place: cap.gross_t.min() for place, cap in self.by_place.items()})

    def adjusted_t(self, k_t: Array, lightest_t: float) -> Array:
        """By route, the cap as adjusted tonnes. NaN where there is none."""
        return self._laid_out({place: cap.adjusted_t(k_t[place], lightest_t) for place, cap in self.by_place.items()})


def _summed_t(classes: Classes, parts: Mapping[Classes, float]) -> float:
    """The least sum of caps over the ways to divide a coupling into capped parts. Units left over add nothing.

    A part that may haul nothing is banned from the route, and so is every coupling that holds it.
    """

    @cache
    def least(units: Classes) -> float:
        rests = {part: Counter(units) - Counter(part) for part in parts if Counter(part) <= Counter(units)}
        return min((parts[part] + least(tuple(sorted(rest.elements()))) for part, rest in rests.items()), default=0.0)

    return least(classes) if all(parts.values()) else 0.0


def _cap_of_parts(classes: Classes, parts: Mapping[Classes, Cap]) -> Cap:
    """A coupling's cap from those of its parts, at each mass of car that any of them names."""
    named = np.unique(np.concatenate([cap.cars_t for cap in parts.values()]))
    cars_t = named if np.isnan(named).all() else named[np.isfinite(named)]
    sums = [_summed_t(classes, {part: float(cap.for_car(car_t)) for part, cap in parts.items()}) for car_t in cars_t]
    return Cap(cars_t, np.array(sums))


def _remarks(cap: Cap, loads: Sequence[OfficialLoad], of_parts: bool) -> Iterator[Message]:
    loads = sorted(loads, key=lambda load: (load.gross_t, load.locomotive))
    reason = "; ".join(dict.fromkeys(load.reason or "" for load in loads))
    yield Message("capped", tonnes=float(cap.gross_t.min()), reason=reason)
    if of_parts:
        yield Message("cap_of_parts", locomotives=list(dict.fromkeys(load.locomotive for load in loads)))
    if np.ptp(cap.gross_t):
        yield Message("cap_by_mass")
        for car_t, gross_t in zip(cap.cars_t.tolist(), cap.gross_t.tolist(), strict=True):
            yield Message("cap_for_cars", car=round(car_t, 1), tonnes=float(round_rating(gross_t)))
    elif len(cap.cars_t) == 1 and np.isfinite(cap.cars_t[0]):
        yield Message("cap_for_one_mass", car=round(float(cap.cars_t[0]), 1))


class OfficialBook:
    """The `official_loads` on some routes. A load holds for every coupling of the same units, whatever it is called."""

    def __init__(self, loads: Iterable[OfficialLoad], fleet: Mapping[str, Power], keys: Sequence[RouteKey]) -> None:
        self._routes, self._fleet, places = len(keys), fleet, {key: place for place, key in enumerate(keys)}
        self._loads = defaultdict[object, list[tuple[int, OfficialLoad]]](list)
        self._places, self._caps_by_makeup = places, dict[object, Caps]()
        self._caps = defaultdict[int, list[OfficialLoad]](list)
        for load in loads:
            if (key := (load.section, load.direction)) in places:
                self._loads[fleet[load.locomotive].makeup].append((places[key], load))
                if load.cap:
                    self._caps[places[key]].append(load)

    def official_t(self, power: Power) -> Array:
        """By route, the lowest load that the book gives this coupling. NaN where it gives none."""
        lowest = np.full(self._routes, np.nan)
        for place, load in self._loads[power.makeup]:
            lowest[place] = np.fmin(lowest[place], load.gross_t)
        return lowest

    def _cap(self, power: Power, on_route: Sequence[OfficialLoad]) -> Cap | None:
        classes, parts = tuple(name for name, _ in power.makeup), defaultdict[Classes, list[OfficialLoad]](list)
        own = [load for load in on_route if self._fleet[load.locomotive].makeup == power.makeup]
        for load in own or on_route:
            part = tuple(name for name, _ in self._fleet[load.locomotive].makeup)
            if Counter(part) <= Counter(classes):
                parts[part].append(load)
        if not parts:
            return None
        cap = _cap_of_parts(classes, {part: Cap.of(loads) for part, loads in parts.items()})
        counted = [load for loads in parts.values() for load in loads]
        return Cap(cap.cars_t, cap.gross_t, tuple(_remarks(cap, counted, of_parts=not own)))

    def caps(self, power: Power) -> Caps:
        """A coupling's caps. With none of its own it takes those of its units, and of any set that is part of it."""
        if power.makeup not in self._caps_by_makeup:
            found = {place: self._cap(power, loads) for place, loads in sorted(self._caps.items())}
            self._caps_by_makeup[power.makeup] = Caps(self._routes, {place: cap for place, cap in found.items() if cap})
        return self._caps_by_makeup[power.makeup]

    def is_capped(self, rating: Rating, power: Power) -> bool:
        """Whether the `max_gross_t` of that coupling's rating is set by a cap, and not by a descent.

        In older releases, a coupling with no cap of its own had the sum of its units' lowest, whatever their cars.
        """
        place = self._places[rating.key]
        if not (cap := self.caps(power).by_place.get(place)):
            return False
        lowest_t = round_rating(cap.gross_t.min())
        if any(load.cap and at == place for at, load in self._loads[power.makeup]):
            return rating.max_gross_t == lowest_t
        alone = [self.caps(Power(unit.name, (unit,))).by_place.get(place) for unit in power.units]
        summed_t = sum(own.gross_t.min() if own else math.nan for own in alone)
        return rating.max_gross_t in (lowest_t, round_rating(summed_t))

    def differences(self, power: Power, adjusted_t: Array, k_t: Array, max_gross_t: Array) -> list[OfficialDifference]:
        """The rows of `official_differences` for the loads given under this coupling's name.

        The arrays are its warm, dry ratings by route, as they would be with no cap.
        """
        rows = []
        for place, load in self._loads[power.makeup]:
            if load.locomotive == power.name and np.isfinite(adjusted_t[place]):
                car_t = load.car_mass_t or REFERENCE_CAR_T
                allowed = float(
                    round_rating(np.fmin(gross_allowed_t(adjusted_t[place], k_t[place], car_t), max_gross_t[place]))
                )
                rows.append(
                    OfficialDifference(
                        section=load.section,
                        direction=load.direction,
                        locomotive=load.locomotive,
                        car_mass_t=car_t,
                        official_t=load.gross_t,
                        allowed_t=allowed,
                        difference_t=allowed - load.gross_t,
                        difference_pct=round(100 * (allowed / load.gross_t - 1), 1) if load.gross_t else None,
                        cap=load.cap,
                        reason=load.reason,
                    )
                )
        return rows
