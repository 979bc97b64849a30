"""The load of each journey, behind every locomotive, in every weather and of every car: the view `journey_loads`."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np
import pandas as pd

from drawbar.pipeline.messages.message import Message, sentences
from drawbar.pipeline.physics.adhesion import RAILS
from drawbar.pipeline.physics.arrays import Array, either
from drawbar.pipeline.physics.power import Power
from drawbar.pipeline.physics.tonnage import REFERENCE_CAR_T, round_rating
from drawbar.pipeline.railway.journeys import PrintedJourney, journeys_of
from drawbar.pipeline.railway.routes import Route
from drawbar.pipeline.railway.stations import Stations
from drawbar.pipeline.rate.effort import Effort
from drawbar.pipeline.rate.network import Network
from drawbar.pipeline.rate.train.alike import AlikeCars, Allowed, Tabled
from drawbar.pipeline.rate.train.boundaries import Approach
from drawbar.pipeline.rate.train.brakes import Braking, TrainBrakes, falls_on_the_way
from drawbar.pipeline.rate.train.car_types import CarTypes
from drawbar.pipeline.rate.train.crossing import Crossing, GradesFelt
from drawbar.pipeline.rate.train.itinerary import way_warnings
from drawbar.pipeline.schema.arrow import TableSource, typed
from drawbar.pipeline.schema.inputs.consist import Car
from drawbar.pipeline.schema.outputs.rated import JourneyLoad
from drawbar.pipeline.schema.settings import Settings

_PLAIN_CARS_T = (REFERENCE_CAR_T, 80.0, 20.0)
"""Medium, heavy and light, for a railway with no catalogue."""
NOT_OF_A_RATING = ("length", "descent", "official", "brakes")
"""Limits that the railway states or its brakes set, so that the rating's `limit_source` says nothing of them."""


def printed_cars(network: Network) -> list[Car]:
    """Each type in the catalogue, loaded and then empty. Plain weights stand in for an unknown greatest mass."""
    plain_t = list(dict.fromkeys(np.clip(_PLAIN_CARS_T, *network.settings.cars_t).tolist()))
    cars = []
    for row in network.catalogue:
        loaded_t = [row.max_mass_t] if row.max_mass_t else [own for own in plain_t if own > (row.tare_t or 0)]
        for mass_t in dict.fromkeys(filter(None, [*loaded_t, row.tare_t])):
            cars.append(Car(mass_t, row.length_m, row.axles, row.car_type, brake_weight_t=row.brake_weight_t))
    return cars or [Car(mass_t) for mass_t in plain_t]


class Weather(NamedTuple):
    band: str
    rail: str


def weathers_of(settings: Settings) -> list[Weather]:
    """From the hottest band to the coldest, each dry and then wet."""
    bands = [band.name for band in (settings.hot_band, *settings.bands) if band]
    return [Weather(band, rail) for band in bands for rail in RAILS]


@dataclass(frozen=True, eq=False)
class Way:
    """Routes in the order of travel: their places in the network, how each is entered, and its fall for the brakes."""

    places: list[int]
    approaches: list[Approach | None]
    falls_permille: list[float]
    warnings: list[Message]
    """Of reversals, and of track that no section speaks for, as `through` gives them."""


class Haulage:
    """A rated railway, with all that its locomotives share when they are put to whole trains."""

    def __init__(self, tables: TableSource, network: Network, ratings: pd.DataFrame) -> None:
        self.network, self.ratings, self.weathers = network, ratings, weathers_of(network.settings)
        self.alike = AlikeCars(printed_cars(network), network, CarTypes(tables, network.settings))
        self.felt: GradesFelt = {}
        self._places = {route: place for place, route in enumerate(network.routes)}
        self._approaches: dict[tuple[Route, ...], Approach] = {}
        self._ways: dict[tuple[Route, ...], Way] = {}

    @cached_property
    def stations(self) -> Stations:
        return Stations(self.network.routes)

    def way(self, routes: Sequence[Route]) -> Way:
        """Ways that enter a route over the same track share its approach, and so all that is worked out for it."""
        if (key := tuple(routes)) not in self._ways:
            found = (Approach.to(route, key) for route in key)
            approaches = [own and self._approaches.setdefault((own.route, *own.before), own) for own in found]
            places = [self._places[route] for route in key]
            warnings = list(way_warnings(key, {route.key for route in key}, self.stations))
            self._ways[key] = Way(places, approaches, falls_on_the_way(self.network, places, approaches), warnings)
        return self._ways[key]


class PowerLoads:
    """One locomotive's or set's longest trains. Arrays are by (route, weather, car), or broadcast to that."""

    def __init__(self, haulage: Haulage, power: Power) -> None:
        self.haulage, self.network, self.power = haulage, haulage.network, power
        self._crossings = list(self._in_each_air())
        self._columns = self._published()
        self.rated = np.isfinite(self.column("adjusted_t").astype(float)).all(axis=(1, 2))
        self.by_tables = haulage.alike.by_tables(self._tabled(), power.length_m)

    def _in_each_air(self) -> Iterator[Crossing]:
        """Each for some of the weathers, in their order. The hot band and the warm one are rated at their hot edges."""
        network, hot, bands = self.network, self.network.settings.hot_band, range(len(self.network.settings.bands))
        airs: list[tuple[Network, float | None, range]] = [(network, None, bands)]
        if hot:
            airs = [(network.in_air(hot.above_c), hot.max_c, bands[:1]), (network, hot.above_c, bands[:1])]
            airs.append((network, None, bands[1:]))
        for air, heat_c, own in airs:
            if own:
                band, rail = np.repeat(own, len(RAILS)), np.tile(range(len(RAILS)), len(own))
                yield Crossing(Effort(air, self.power, heat_c), band[:, None], rail[:, None], self.haulage.felt)

    def _published(self) -> dict[str, Array]:
        ratings, weathers = self.haulage.ratings, self.haulage.weathers
        own = np.flatnonzero(ratings["locomotive"].to_numpy(object) == self.power.name)
        keys = (ratings[name].to_numpy(object)[own] for name in ("section", "direction", "band", "rail"))
        found = dict(zip(zip(*keys, strict=True), own.tolist(), strict=True))
        rows = np.array([[found.get((*key, *weather), -1) for weather in weathers] for key in self.network.keys])
        names = ("adjusted_t", "k_t", "max_length_m", "max_gross_t", "governed_by", "source", "limit_source")
        return {name: np.append(ratings[name].to_numpy(object), np.array(None))[rows][:, :, None] for name in names}

    def column(self, name: str) -> Array:
        """Of `ratings`, by (route, weather, 1). None where there is no rating."""
        return self._columns[name]

    def _tabled(self) -> Tabled:
        """A table has only the lowest cap, so each car's own is looked up. An old one may lack a descent's limit."""
        descents, mass_t = self._crossings[0].descents, self.haulage.alike.mass_t
        adjusted_t, k_t, siding_m, stated_t = (
            self.column(name).astype(float) for name in ("adjusted_t", "k_t", "max_length_m", "max_gross_t")
        )
        by_rail = np.broadcast_to(descents.max_gross_t()[:, 0], (len(k_t), len(RAILS)))
        downhill_t = either(np.tile(by_rail, k_t.shape[1] // len(RAILS))[:, :, None], np.inf)
        cap_t = np.full((len(k_t), 1, len(mass_t)), np.inf)
        for place, cap in self.network.book.caps(self.power).by_place.items():
            cap_t[place] = round_rating(cap.for_car(mass_t))
        downhill_t = np.where(np.isfinite(cap_t), downhill_t, either(stated_t, downhill_t))
        names = np.where(np.isfinite(cap_t) & (cap_t <= downhill_t), "official", "descent").astype(object)
        names[descents.beyond_table] = "brakes"
        return Tabled(
            either(adjusted_t, 0),
            either(k_t, 0),
            self.column("governed_by"),
            either(siding_m, np.inf),
            np.minimum(downhill_t, cap_t),
            names,
        )

    def _on(self, place: int, approach: Approach | None, up_to: Array) -> Allowed:
        parts, start = [], 0
        for crossing in self._crossings:
            own = slice(start, start := start + np.size(crossing.band))
            tabled = Allowed(self.by_tables.part_cars[place, own], self.by_tables.limit[place, own])
            parts.append(self.haulage.alike.by_balance(crossing, place, approach, tabled, up_to))
        return Allowed(*map(np.concatenate, zip(*parts, strict=True)))

    def along(self, ways: Sequence[Way], up_to: Sequence[Array]) -> Iterator[Allowed]:
        """What each route of each way allows, but for the brake table. A route that ways share is worked out once.

        `up_to` is for each way by (route, car): the longest train that matters there.
        """
        wanted: dict[tuple[int, int], tuple[Approach | None, Array]] = {}
        for way, longest in zip(ways, up_to, strict=True):
            for place, approach, own in zip(way.places, way.approaches, longest, strict=True):
                key = place, id(approach)
                wanted[key] = approach, np.maximum(own, wanted[key][1]) if key in wanted else own
        found = {key: self._on(key[0], *asked) for key, asked in wanted.items()}
        for way in ways:
            parts = (found[key] for key in zip(way.places, map(id, way.approaches), strict=True))
            yield Allowed(*map(np.stack, zip(*parts, strict=True)))

    def braking(self, way: Way) -> Braking:
        return Braking(self.network, self.power, way.falls_permille)

    def way_of(self, journey: PrintedJourney) -> Way | None:
        """Less any route with no rating whose track others cover, as in `through`. None if it cannot go at all."""
        whole = self.haulage.way(journey.routes)
        if self.rated[whole.places].all():
            return whole
        rated = [route for route, own in zip(journey.routes, self.rated[whole.places], strict=True) if own]
        spared = (self.haulage.stations.can_spare(route, rated) for route in journey.routes if route not in rated)
        return self.haulage.way(rated) if journey.by_stations and all(spared) else None

    def longest_that_matters(self, way: Way) -> Array:
        """By (route, car). No train longer than the tables' second lowest can decide a way, or come next."""
        lowest = np.sort(self.by_tables.part_cars[way.places], axis=0)[:2]
        return np.broadcast_to(round_rating(lowest.max(axis=(0, 1))) + 1, (len(way.places), lowest.shape[2]))


def _speeds_and_remarks(way: Way, braking: Braking, cars: Sequence[Car], most: Array) -> dict[str, Array]:
    """By (weather, car): the speed that the brake table allows each train, and what must be said of it and its way."""
    speed_kmh, (reason, notice) = np.full(most.shape, np.nan), np.full((2, len(cars)), None, object)
    for place, car in enumerate(cars):
        for count in np.unique(most[:, place]).tolist() if braking else ():
            speed = count and braking.lowest_speed_kmh(TrainBrakes.of(braking.power, [car], count))
            speed_kmh[most[:, place] == count, place] = speed or np.nan
        of_brakes = braking.warnings_for_alike(car, int(most[:, place].max())) if braking else ()
        if said := [*way.warnings, *of_brakes]:
            reason[place], notice[place] = sentences(*said).text(), sentences(*said).dump()
    return {"max_speed_kmh": speed_kmh, "reason": reason, "notice": notice}


def _columns(loads: PowerLoads, journey: PrintedJourney, way: Way, allowed: Allowed) -> dict[str, Array]:
    """One journey's rows behind one locomotive, as arrays that broadcast to (weather, car)."""
    alike, braking, otherwise = loads.haulage.alike, loads.braking(way), round_rating(allowed.part_cars).astype(int)
    most = np.stack([braking.most_cars(car, otherwise[..., place]) for place, car in enumerate(alike.cars)], axis=-1)
    by_brakes = most.min(axis=0) < otherwise.min(axis=0)
    tightest = np.argsort(np.where(by_brakes, most, allowed.part_cars), axis=0, kind="stable")[:1]

    def at(values: Array, place: Array = tightest) -> Array:
        return np.asarray(np.take_along_axis(np.broadcast_to(values, most.shape), place, axis=0)[0])

    others = np.where(np.arange(len(most))[:, None, None] == tightest, np.inf, most)
    following, cars = others.argmin(axis=0)[None], at(most)
    sections, directions = np.array([loads.network.keys[place] for place in way.places], object).T[:, :, None, None]
    bands, rails = np.array(loads.haulage.weathers, object).T[:, :, None]
    limit = np.where(cars < at(otherwise), "brakes", at(allowed.limit))
    next_cars = np.where(len(most) > 1, at(others, following), np.nan)
    names = {"journey": journey.name, "from_station": journey.origin, "to_station": journey.destination}
    return {name: np.array(value, object) for name, value in (names | {"locomotive": loads.power.name}).items()} | {
        "band": bands,
        "rail": rails,
        "car_type": np.array([car.car_type or None for car in alike.cars], object),
        "car_mass_t": alike.mass_t,
        "cars": cars,
        "gross_t": cars * alike.mass_t,
        "section": at(sections),
        "direction": at(directions),
        "governed_by": limit,
        "source": at(loads.column("source")[way.places]),
        "limit_source": np.where(
            np.isin(limit, NOT_OF_A_RATING), np.array(None), at(loads.column("limit_source")[way.places])
        ),
        "next_section": np.where(np.isnan(next_cars), np.array(None), at(sections, following)),
        "next_gross_t": next_cars * alike.mass_t,
        **_speeds_and_remarks(way, braking, alike.cars, cars),
    }


def journey_rows(haulage: Haulage, journeys: Sequence[PrintedJourney]) -> pd.DataFrame:
    """The rows of `journey_loads`. A locomotive has none for a journey on part of which it has no rating."""
    parts: dict[str, list[dict[str, Array]]] = {journey.name: [] for journey in journeys}
    for power in haulage.network.fleet.values():
        loads = PowerLoads(haulage, power)
        open_to_it = [(journey, way) for journey in journeys if (way := loads.way_of(journey))]
        ways = [way for _, way in open_to_it]
        along = loads.along(ways, list(map(loads.longest_that_matters, ways)))
        for (journey, way), allowed in zip(open_to_it, along, strict=True):
            parts[journey.name].append(_columns(loads, journey, way, allowed))
    if not (rows := [part for own in parts.values() for part in own]):
        return typed([], JourneyLoad.column_types)
    shape = len(haulage.weathers), len(haulage.alike.cars)
    return pd.DataFrame(
        {
            name: np.concatenate([np.broadcast_to(part[name], shape).ravel() for part in rows])
            for name in JourneyLoad.column_types
        }
    )


def journey_loads(tables: TableSource, settings: Settings) -> pd.DataFrame:
    """The view `journey_loads` worked out from any release's tables, so also for one that is older than the view."""
    network = Network(tables, settings)
    rows = journey_rows(Haulage(tables, network, tables["ratings"]), journeys_of(tables, network.routes))
    return typed(rows, JourneyLoad.column_types)
