"""A dispatcher's question made exact: which routes, which locomotives, which band and rail."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from drawbar.pipeline.messages.message import Message
from drawbar.pipeline.messages.problems import DrawbarError
from drawbar.pipeline.physics.adhesion import RAILS
from drawbar.pipeline.physics.arrays import Array, either
from drawbar.pipeline.physics.power import Power
from drawbar.pipeline.physics.tonnage import car_resistance_kgf
from drawbar.pipeline.railway.routes import routes_of
from drawbar.pipeline.railway.stations import Stations
from drawbar.pipeline.rate.effort import Effort
from drawbar.pipeline.rate.network import Network
from drawbar.pipeline.rate.remarks import why_unrated
from drawbar.pipeline.rate.train.brakes import Braking
from drawbar.pipeline.rate.train.car_types import CarTypes
from drawbar.pipeline.rate.train.crossing import Crossing
from drawbar.pipeline.rate.train.itinerary import naming_warnings, way_warnings, with_those_between
from drawbar.pipeline.rate.train.rated import fresh_cells, published_cells
from drawbar.pipeline.schema.arrow import TableSource
from drawbar.pipeline.schema.bands import band_index
from drawbar.pipeline.schema.catalogue import Catalogue
from drawbar.pipeline.schema.inputs.columns import RAIL
from drawbar.pipeline.schema.inputs.records import RouteKey, Section
from drawbar.pipeline.schema.names import resolve
from drawbar.pipeline.schema.outputs.rated import Rating, RatingLimit
from drawbar.pipeline.schema.settings import Settings
from drawbar.pipeline.schema.signposts import Signposts

AIR_BRAKES = "air_brakes"
_SECTIONS_OFFERED = 20


@dataclass(frozen=True)
class Question:
    """What a train is judged against: some routes, its locomotives, a band of temperature and a state of the rail.

    `ratings` and `limits` follow the network's routes, which are those `named` and those between them.
    """

    effort: Effort
    band: int
    rail: str
    ratings: list[Rating]
    limits: list[list[RatingLimit]]
    named: list[RouteKey]
    car_types: CarTypes
    of_the_choice: list[Message] = field(default_factory=list, kw_only=True)
    """What must be said of how the routes were chosen."""

    @property
    def network(self) -> Network:
        return self.effort.network

    @property
    def power(self) -> Power:
        return self.effort.power

    @property
    def catalogue(self) -> Catalogue:
        return self.network.catalogue

    def cars_worth(self, index: int, axles: Array) -> Array:
        """How many cars each counts as on one route, by its axles. One whose `axles` are NaN has the fleet's."""
        formula = self.network.formula
        return formula.counts_as(either(axles, formula.axles), self.network.speed_kmh[index])

    def drag(self, index: int, types: Sequence[str | None], mass_t: Array, worth: Array) -> float:
        """On one route, the level resistance of these cars over what it would be if they were of the tested mix."""
        level_f, c = self.effort.level_line
        level_kgf = car_resistance_kgf(level_f[index], c[index] * worth, mass_t)
        return self.car_types.drag(types, np.asarray(level_kgf))

    def not_checked(self, index: int) -> Iterator[str]:
        """The limits that one route has no figure for, and the air brakes if the railway gave no table for them."""
        yield from (limit.limit_name for limit in self.limits[index] if not limit.checked)
        if self.ratings[index].max_length_m is None:
            yield "length"
        if self.crossing.descents.rolls[index] and self.ratings[index].dynamic_brake_t is None:
            yield "dynamic_brake"
        if not self.braking:
            yield AIR_BRAKES
        elif not self.network.routes[index].track:
            yield "fall"

    def warnings(self, types: Sequence[str | None]) -> list[Message]:
        """What must be said of the way, and of cars of these types."""
        of_the_way = [*way_warnings(self.network.routes, self.named, self.stations), *self.of_the_choice]
        return [*of_the_way, *self.car_types.warnings(types)]

    @cached_property
    def braking(self) -> Braking:
        return Braking(self.network, self.power)

    @cached_property
    def stations(self) -> Stations:
        return Stations(self.network.railway)

    @cached_property
    def crossing(self) -> Crossing:
        return Crossing(self.effort, self.band, RAILS.index(self.rail))


class _Chosen(NamedTuple):
    """A question's routes, those of them that were asked for, and what must be said of that."""

    network: Network
    named: list[RouteKey]
    warnings: list[Message]


def _route_keys(tables: TableSource, sections: Sequence[str], directions: Sequence[str]) -> list[RouteKey]:
    lines, signposts = tables["coefficients"], Signposts.of(Section.all_in(tables))
    if not sections and signposts.toward:
        stations = sorted(set(signposts.toward.values()))
        raise DrawbarError(Message("journey.name_the_ends", known=stations[:_SECTIONS_OFFERED]))
    if not sections:
        raise DrawbarError(Message("check.name_a_section", known=lines["section"].unique()[:_SECTIONS_OFFERED]))
    known = set(zip(lines["section"], lines["direction"], strict=True))
    names = [resolve("section", name, lines["section"]) for name in sections]
    keys = list(dict.fromkeys(zip(names, signposts.directions(directions, names), strict=True)))
    if one_way := [section for section, way in keys if (section, way) not in known]:
        raise DrawbarError(Message("check.forward_only", section=one_way[0]))
    return keys


def _whole_way(tables: TableSource, settings: Settings, named: list[RouteKey], locomotives: Sequence[str]) -> Network:
    """The named routes, and those between them on which these locomotives have a rating."""
    if len(named) == 1:
        return Network(tables, settings, named)
    routes = routes_of(tables, settings)
    while True:
        way = with_those_between([routes[key] for key in named], list(routes.values()))
        network = Network(tables, settings, [route.key for route in way])
        rated = dict(zip(network.keys, Effort(network, network.power(locomotives)).rated, strict=True))
        if all(rated[key] or key in named for key in rated):
            return network
        routes = {key: route for key, route in routes.items() if key in named or rated.get(key, True)}


def _over_sections(
    tables: TableSource, settings: Settings, named: list[RouteKey], locomotives: Sequence[str]
) -> _Chosen:
    network = _whole_way(tables, settings, named, locomotives)
    routes = dict(zip(network.keys, network.routes, strict=True))
    return _Chosen(network, named, list(naming_warnings([routes[key] for key in named])))


def _between_stations(
    tables: TableSource, settings: Settings, origin: str, destination: str, via: Sequence[str], names: Sequence[str]
) -> _Chosen:
    """Every route on the way, less any on which the locomotives `names` have no rating while others cover its track."""
    stations = Stations(routes_of(tables, settings).values())
    way = stations.way(origin, destination, via)
    network = Network(tables, settings, [route.key for route in way])
    power = network.power(names)
    rated = {route for route, is_rated in zip(way, Effort(network, power).rated, strict=True) if is_rated}
    if not (spared := [route for route in way if route not in rated and stations.can_spare(route, rated)]):
        return _Chosen(network, network.keys, [])
    network = Network(tables, settings, [route.key for route in way if route not in spared])
    said = Message("sections_unrated", names=[route.section for route in spared], locomotive=power.name)
    return _Chosen(network, network.keys, [said])


def _band_and_heat(settings: Settings, band: int, temperature_c: float | None) -> tuple[str, float | None]:
    """The band of the tables that applies, and the heat for which it was rated."""
    if band or not (hot := settings.hot_band):
        return settings.bands[band].name, None
    if temperature_c is not None and temperature_c > hot.above_c:
        return hot.name, hot.max_c
    return settings.bands[0].name, hot.above_c


def ask(
    tables: TableSource,
    settings: Settings,
    sections: Sequence[str],
    locomotives: Sequence[str],
    direction: str | Sequence[str],
    temperature_c: float | None,
    rail: str,
    origin: str | None = None,
    destination: str | None = None,
    via: Sequence[str] = (),
) -> Question:
    """The question for these sections and locomotives, with their ratings. Raises DrawbarError if one has none.

    A published locomotive or set keeps its published ratings. Any other coupling is rated afresh by the same rules,
    as is one in greater heat than its table allows for, or in air too warm for the frost that its band starts in.
    `direction` is one for all the sections, or one for each. In place of both, `origin` and `destination` are stations,
    and the routes are those between them, in the order of travel.
    """
    rail, directions = RAIL.chosen(rail), [direction] if isinstance(direction, str) else direction
    band = band_index([band.min_c for band in settings.bands], temperature_c)
    if not (origin or destination or via):
        network, keys, said = _over_sections(tables, settings, _route_keys(tables, sections, directions), locomotives)
    elif sections or directions:
        raise DrawbarError(Message("journey.stations_or_sections"))
    elif origin and destination:
        network, keys, said = _between_stations(tables, settings, origin, destination, via, locomotives)
    else:
        raise DrawbarError(Message("journey.both_ends"))
    power = network.power(locomotives)
    name, table_c = _band_and_heat(settings, band, temperature_c)
    heat_c = None if band else max((own for own in (temperature_c, table_c) if own is not None), default=None)
    effort, band_name = Effort(network.in_air(temperature_c), power, heat_c), settings.bands[band].name
    hotter_than_table = heat_c is not None and heat_c != table_c and heat_c > power.full_power_to_c
    if len(locomotives) == 1 and not hotter_than_table and effort.network is network:
        cells = published_cells(tables, effort, temperature_c, band_name, name, rail)
    else:
        cells = fresh_cells(tables, effort, temperature_c, band_name, rail)
    question = Question(effort, band, rail, [], [], keys, CarTypes(tables, settings), of_the_choice=said)
    for route, cell in zip(network.routes, cells, strict=True):
        if not cell:
            raise DrawbarError(
                Message("check.no_rating", section=route.section, why=why_unrated(power, route.speed_kmh))
            )
        question.ratings.append(replace(cell.rating, band=name))
        question.limits.append(cell.limits)
    return question
