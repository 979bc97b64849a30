"""The figures that the dispatcher's page applies: those that `check` works from, for every route and locomotive."""

from collections.abc import Iterator
from typing import Any, NamedTuple, TypedDict

import numpy as np
import pandas as pd

from drawbar.pipeline.physics.adhesion import RAILS
from drawbar.pipeline.physics.arrays import Array
from drawbar.pipeline.physics.balance import Balance
from drawbar.pipeline.physics.grades import NUDGE_M, SAME_PLACE_M, steep_stretches
from drawbar.pipeline.physics.motion import MOST_STEPS, STALLED_KMH, STEP_M
from drawbar.pipeline.physics.power import Power
from drawbar.pipeline.physics.resistance import STARTING_WARM_C, inertia_kgf
from drawbar.pipeline.physics.tonnage import round_rating
from drawbar.pipeline.railway.routes import LEAST_GAP_M, span_of
from drawbar.pipeline.railway.stations import MOST_WAYS, STATION_M, Stations
from drawbar.pipeline.rate.brake_table import SAME_FALL_PERMILLE
from drawbar.pipeline.rate.conditions import Case, by_route, conditions_of
from drawbar.pipeline.rate.descents import Descents
from drawbar.pipeline.rate.effort import Effort
from drawbar.pipeline.rate.network import Network
from drawbar.pipeline.rate.official import Cap
from drawbar.pipeline.rate.ratings import in_every_band, rate_power
from drawbar.pipeline.rate.train.boundaries import LONGEST_TRAIN_M
from drawbar.pipeline.rate.train.car_types import CarTypes
from drawbar.pipeline.rate.train.check import (
    COUPLER_CAUTION,
    COUPLER_TOLERANCE,
)
from drawbar.pipeline.rate.train.driving import (
    EFFORT_STEPS,
    FROM_REST_KMH,
    LEVEL_APPROACH_M,
    UNSURVEYED_CLIMB_M,
)
from drawbar.pipeline.schema.bands import HOTTEST_C
from drawbar.pipeline.schema.catalogue import type_pattern
from drawbar.pipeline.schema.inputs.columns import CAR_AXLES
from drawbar.pipeline.schema.names import fold
from drawbar.pipeline.schema.outputs.rated import shortfall_in
from drawbar.reports.content import Content

Figures = dict[str, Any]
"""An object as the scripts read it. Each large array is given by its place in the `Pool`."""

CONSTANTS = {
    "COUPLER_CAUTION": COUPLER_CAUTION,
    "COUPLER_TOLERANCE": COUPLER_TOLERANCE,
    "EFFORT_STEPS": EFFORT_STEPS,
    "FROM_REST_KMH": FROM_REST_KMH,
    "HOTTEST_C": HOTTEST_C,
    "LEAST_GAP_M": LEAST_GAP_M,
    "LEVEL_APPROACH_M": LEVEL_APPROACH_M,
    "LONGEST_TRAIN_M": LONGEST_TRAIN_M,
    "MOST_STEPS": MOST_STEPS,
    "MOST_WAYS": MOST_WAYS,
    "NUDGE_M": NUDGE_M,
    "SAME_FALL_PERMILLE": SAME_FALL_PERMILLE,
    "SAME_PLACE_M": SAME_PLACE_M,
    "STALLED_KMH": STALLED_KMH,
    "STARTING_WARM_C": STARTING_WARM_C,
    "STATION_M": STATION_M,
    "STEP_M": STEP_M,
    "UNSURVEYED_CLIMB_M": UNSURVEYED_CLIMB_M,
}
"""Those of `check` that the scripts use too. `page.html` declares each under this name."""

_DECIMALS = 9
_PULL_DECIMALS = 2
_REMARKS = ("governed_by", "source", "limit_source", "cold_source")


class Packed(TypedDict):
    shape: list[int]
    values: list[float | None]


class Pool:
    """Arrays, each kept once. An axis along which nothing changes shrinks to one, and null is NaN."""

    def __init__(self) -> None:
        self.arrays: list[Packed] = []
        self._places: dict[tuple[tuple[int, ...], bytes], int] = {}

    def add(self, array: Array, decimals: int = _DECIMALS) -> int:
        array = np.round(np.asarray(array, float), decimals)
        for axis in range(array.ndim):
            first = array.take([0], axis)
            if np.array_equal(array, np.broadcast_to(first, array.shape), equal_nan=True):
                array = first
        key = array.shape, array.tobytes()
        if key not in self._places:
            self._places[key] = len(self.arrays)
            values = np.where(np.isfinite(array), array, np.array(None)).ravel().tolist()
            self.arrays.append({"shape": list(array.shape), "values": values})
        return self._places[key]


class DispatchWeather(NamedTuple):
    """A band of the tables, the band of the balances that it takes, and the heat for which it was rated."""

    name: str
    band: int
    heat_c: float | None
    mild: bool = False
    """Trains start more easily in it than at its band's cold edge, so it is rated afresh."""


def _weathers(network: Network) -> list[DispatchWeather]:
    """The settings' bands in their order, then any hot band, and last the warm part of any `mild_band`."""
    settings, hot, mild = network.settings, network.settings.hot_band, network.mild_band
    bands = [
        DispatchWeather(band.name, place, hot.above_c if hot and not place else None)
        for place, band in enumerate(settings.bands)
    ]
    if hot:
        bands.append(DispatchWeather(hot.name, 0, hot.max_c, mild == 0))
    return bands if mild is None else [*bands, bands[mild]._replace(mild=True)]


def _pairs(network: Network) -> Iterator[Power]:
    """Two of each class in multiple, rated as `check` rates them, unless a set is just that."""
    sets = {tuple(unit.name for unit in power.units) for power in network.fleet.values() if not any(power.helpers)}
    for name, *others in sorted(sets):
        pair = network.power([name, name]) if not others and (name, name) not in sets else None
        if pair and pair.name not in network.fleet:
            yield pair


class _DispatchFigures:
    def __init__(self, content: Content) -> None:
        self.content, self.settings, self.pool = content, content.settings, Pool()
        self.network = Network(content.release, self.settings)
        self.weathers = _weathers(self.network)
        self.tracks = list(dict.fromkeys(route.line for route in self.network.routes if route.line))
        pairs = list(_pairs(self.network))
        self.powers = [*self.network.fleet.values(), *pairs]
        tabled = pd.concat([content.release["ratings"], *(in_every_band(self.network, pair).ratings for pair in pairs)])
        self.ratings = pd.concat(
            self._rated_in(weather, tabled).assign(weather=place) for place, weather in enumerate(self.weathers)
        )
        self.remarks = sorted({word for column in _REMARKS for word in self.ratings[column].dropna()})
        self.shortfalls: dict[str, int] = {}
        """What is short where `own_length` governs, in the reader's words, each with its place."""

    def _shortfall(self, notice: str) -> float:
        if not (short := shortfall_in(notice)):
            return np.nan
        say = self.content.say
        said = say("short_for", what=short.values["what"], train=say.failing_train(notice))
        return self.shortfalls.setdefault(said, len(self.shortfalls))

    def _network_in(self, mild: bool) -> Network:
        return self.network.without_frost() if mild else self.network

    def _rated_in(self, weather: DispatchWeather, tabled: pd.DataFrame) -> pd.DataFrame:
        if not weather.mild:
            return tabled[tabled["band"] == weather.name]
        fresh = pd.concat(rate_power(self._network_in(True), power, weather.heat_c).ratings for power in self.powers)
        return fresh[fresh["band"] == self.settings.bands[weather.band].name]

    def _routes(self) -> Iterator[Figures]:
        network, axles = self.network, np.arange(CAR_AXLES.high + 1)
        for index, route in enumerate(network.routes):
            yield {
                "section": route.section,
                "direction": route.direction,
                "from": route.origin,
                "toward": route.toward,
                "road": route.road.name,
                "line": self.tracks.index(route.line) if route.line else None,
                "start": route.start_m,
                "end": float(route.track.edges_m[-1]) if route.track else 0,
                "span": span_of(route),
                "steep": bool(network.steep[index]),
                "fall": float(np.nan_to_num(network.braking_fall_permille[index])),
                "ruling": route.ruling_permille,
                "speed": route.speed_kmh,
                "usualLength": route.train_length_m,
                "coupler": route.details.coupler_limit_kgf,
                "restarts": bool(network.restarts[index]),
                "worthByAxles": self.pool.add(network.formula.counts_as(axles, network.speed_kmh[index])),
            }

    def _stations(self) -> Figures:
        stations, places = Stations(self.network.routes), {route: at for at, route in enumerate(self.network.routes)}
        return {
            "stations": sorted(stations.names, key=fold),
            "links": [vars(link) | {"routes": [places[route] for route in link.routes]} for link in stations.links],
            "forks": sorted(stations.forks),
            "doubts": [
                {"sections": sorted(sections), "text": self.content.say.notice(doubt)}
                for sections, doubt in stations.doubts()
            ],
        }

    def _balance(self, balance: Balance) -> Figures:
        parts = {"atHand": balance.at_hand_kgf, "f": balance.f_kgf_per_t, "c": balance.c_kgf}
        return {name: self.pool.add(part) for name, part in parts.items()} | {"lifted": float(balance.lifted_t)}

    def _effort(self, effort: Effort) -> Figures:
        conditions = [
            {"limit": own.limit, "tunnel": own.tunnel, "level": own.level, "atRest": own.at_rest}
            | self._balance(own.balance)
            for own in conditions_of(effort, Case())
        ]
        level_f, c = map(self.pool.add, effort.level_line)
        return {"conditions": conditions, "units": self.pool.add(effort.units_kgf), "levelF": level_f, "c": c}

    def _pulls(self, power: Power, top_kmh: float) -> Figures:
        """Up to a top speed: the curves by (speed, unit); the grip by (speed, rail, unit), outside and in tunnels."""
        speeds = np.linspace(0, top_kmh, EFFORT_STEPS + 1)
        own = power.own_kgf(speeds)[:, None, :]
        grips = [self.network.adhesion.kgf(power, speeds, tunnel).value - own for tunnel in (False, True)]
        curve = power.continuous_kgf(speeds)
        return {
            "top": top_kmh,
            "curve": self.pool.add(curve, _PULL_DECIMALS),
            "grips": [self.pool.add(grip, _PULL_DECIMALS) for grip in grips],
        }

    def _tables(self, power: Power, descents: Descents) -> Figures:
        """As published, by (route, weather, rail). A release older than the rule for descents is put under it.

        `descent_t` is the gross limit without any cap, since which cap applies depends on the cars.
        """
        network, ratings = self.network, self.ratings
        rows = ratings[ratings["locomotive"] == power.name]
        routes = {key: place for place, key in enumerate(network.keys)}
        places = (
            [routes[key] for key in zip(rows["section"], rows["direction"], strict=True)],
            rows["weather"].tolist(),
            [RAILS.index(rail) for rail in rows["rail"]],
        )

        def laid_out(values: Array) -> Array:
            table = np.full((len(routes), len(self.weathers), len(RAILS)), np.nan)
            table[places] = values
            return table

        columns = ("adjusted_t", "k_t", "max_gross_t", "max_length_m", "dynamic_brake_t", "descent_speed_kmh", "at_km")
        tables = {column: laid_out(rows[column].to_numpy(float, na_value=np.nan)) for column in columns}
        codes = {word: code for code, word in enumerate(self.remarks)}
        tables |= {column: laid_out(rows[column].map(codes).to_numpy(float)) for column in _REMARKS}
        tables["shortfall"] = laid_out(np.array([self._shortfall(notice) for notice in rows["notice"].fillna("")]))
        published, cap_t = tables.pop("max_gross_t"), by_route(round_rating(network.book.caps(power).gross_t))
        tables["descent_t"] = np.where(np.isnan(published) | (published >= cap_t), descents.max_gross_t(), published)
        return {column: self.pool.add(table) for column, table in tables.items()}

    def _cap(self, cap: Cap) -> Figures:
        said = " ".join(map(self.content.say.notice, cap.remarks))
        return {"cars": np.nan_to_num(cap.cars_t).tolist(), "gross": cap.gross_t.tolist(), "said": said}

    def _power(self, power: Power) -> Figures:
        airs = dict.fromkeys((own.heat_c, own.mild) for own in self.weathers)
        efforts = {(heat_c, mild): Effort(self._network_in(mild), power, heat_c) for heat_c, mild in airs}
        descents, tops_kmh = Descents(self.network, power), next(iter(efforts.values())).speed_kmh
        speeds, speed_of_route = np.unique(np.nan_to_num(tops_kmh), return_inverse=True)
        caps = self.network.book.caps(power)
        units = zip(power.units, power.helpers, strict=True)
        return {
            "name": power.name,
            "units": [
                {
                    "name": u.name,
                    "mass": u.mass_t,
                    "length": u.length_m,
                    "helper": bool(h),
                    "brakeWeight": u.brake_weight_t,
                }
                for u, h in units
            ],
            "fullPowerTo": min(power.full_power_to_c, HOTTEST_C),
            "efforts": [self._effort(effort) for effort in efforts.values()],
            "effortOfWeather": [list(airs).index((own.heat_c, own.mild)) for own in self.weathers],
            "pulls": [self._pulls(power, speed) for speed in speeds.tolist()],
            "pullsOfRoute": self.pool.add(speed_of_route),
            "holding": [
                {"limit": limit, "tunnel": tunnel} | self._balance(balance)
                for limit, balance, tunnel in descents.holding()
            ],
            "hasBrake": self.pool.add(descents.has_brake),
            "caps": {place: self._cap(cap) for place, cap in caps.by_place.items()},
            "onTheBrake": self.pool.add(descents.on_the_brake),
            "descentStated": self.pool.add(np.isfinite(descents.stated_t)),
            "rolls": self.pool.add(descents.rolls),
            "tables": self._tables(power, descents),
        }

    def _car_types(self) -> Figures:
        """The types, the hardest first; and what is to be said of them, in the reader's words."""
        types, word = CarTypes(self.content.release, self.settings), self.content.say.notice
        return {
            "carTypes": [
                {
                    "name": name,
                    "pattern": type_pattern(name) if types.is_sought(name) and fold(name) else None,
                    "share": types.shares.get(name, 0),
                    "stiffer": types.stiffer.get(name, 0),
                }
                for name in types.names
            ],
            "typeRemarks": [
                {"name": name, "ifNamed": word(if_named), "ifUnknown": if_unknown and word(if_unknown)}
                for name, if_named, if_unknown in types.remarks()
            ],
        }

    def _catalogue(self) -> Iterator[Figures]:
        for row in self.network.catalogue:
            masses = {"tare": row.tare_t, "maxMass": row.max_mass_t, "brakeWeight": row.brake_weight_t}
            named = {"name": row.car_type, "pattern": type_pattern(row.car_type)}
            yield named | {"length": row.length_m, "axles": row.axles} | masses

    def figures(self) -> Figures:
        settings, hot = self.settings, self.settings.hot_band
        return {
            "lines": [
                {
                    "edges": track.edges_m.tolist(),
                    "grades": self.pool.add(track.compensated_permille),
                    "slopes": self.pool.add(track.grade_permille if self.network.brake_rules else np.zeros(1)),
                    "tunnels": self.pool.add(track.tunnel),
                    "steep": self.pool.add(steep_stretches(track, settings.steep_descent_permille)),
                }
                for track in self.tracks
            ],
            "routes": list(self._routes()),
            **self._stations(),
            "powers": [self._power(power) for power in self.powers],
            "multiplier": self.pool.add(self.network.multiplier()),
            "weathers": [own._asdict() for own in self.weathers],
            "coldEdges": [band.min_c for band in settings.bands],
            "hotAbove": hot.above_c if hot else None,
            "rails": RAILS,
            "remarks": self.remarks,
            "share": 1 - settings.margin_pct / 100,
            "brakeRules": [
                {"fall": row.fall_permille, "speed": row.speed_kmh, "pct": row.brake_pct, "perBrake": row.t_per_brake}
                for row in sorted(self.network.brake_rules, key=lambda row: row.speed_kmh)
            ],
            "brakingLength": settings.braking_length_m,
            "descentLimit": settings.descent_limit_t,
            **self._car_types(),
            "shortfalls": list(self.shortfalls),
            "catalogue": list(self._catalogue()),
            "carLength": settings.car_length_m,
            "inertia": {"tonne": inertia_kgf(1.0, 0, 1.0, 1.0), "car": inertia_kgf(0.0, 1, 1.0, 1.0)},
            "arrays": self.pool.arrays,
        }


def railway_figures(content: Content) -> Figures:
    """All that the scripts need to check any train on this railway, in metric units whatever the reader's."""
    return _DispatchFigures(content).figures()
