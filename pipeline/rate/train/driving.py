"""The very train, driven car by car over each route of a question."""

from dataclasses import replace
from functools import lru_cache

import numpy as np

from drawbar.pipeline.physics.adhesion import RAILS
from drawbar.pipeline.physics.arrays import Array, either
from drawbar.pipeline.physics.motion import Journey, Train, drive
from drawbar.pipeline.physics.power import Power
from drawbar.pipeline.physics.tonnage import car_resistance_kgf
from drawbar.pipeline.physics.track import joined, uniform_track
from drawbar.pipeline.railway.routes import Route
from drawbar.pipeline.rate.adhesion import AdhesionLimits
from drawbar.pipeline.rate.train.boundaries import Approach, leading_up_to, previous_routes
from drawbar.pipeline.rate.train.itinerary import reversals
from drawbar.pipeline.rate.train.question import Question

UNSURVEYED_CLIMB_M = 30_000.0
"""A section with no profile is driven as this much of its ruling grade, which uses up any momentum."""
LEVEL_APPROACH_M = 100.0
"""Level track laid before the first section. The part of a train that is further back stands on its grade."""
FROM_REST_KMH = 0.001
"""The speed of a train that has stopped to reverse. At none at all, its first step could take for ever."""
EFFORT_STEPS = 200
"""The pull is tabulated in this many steps of speed, from rest to the section's own."""


@lru_cache(maxsize=64)
def _grip_kgf(adhesion: AdhesionLimits, power: Power, top_kmh: float) -> list[Array]:
    """The drawbar pull that adhesion allows, by (step of speed, rail, unit): in the open, and in a tunnel."""
    speeds = np.linspace(0, top_kmh, EFFORT_STEPS + 1)
    return [adhesion.kgf(power, speeds, inside).value - power.own_kgf(speeds)[:, None] for inside in (False, True)]


def _train(question: Question, index: int, mass_t: Array, length_m: Array, worth: Array, drag: float) -> Train:
    """The train as `drive` takes it on one route: the leading units as one body, each car, then any helpers."""
    network, power, effort = question.network, question.power, question.effort
    level_f, c, top = (by_route[index] for by_route in (*effort.level_line, effort.speed_kmh))
    multiplier = network.multiplier()[index, question.band] * drag
    speeds, helpers, rated = np.linspace(0, top, EFFORT_STEPS + 1), np.array(power.helpers), effort.units_kgf[index]
    curve = power.continuous_kgf(speeds)
    scaled = np.where(rated < curve[-1], curve * rated / curve[-1], curve + rated - curve[-1])
    pulls, rail = either(scaled, rated), RAILS.index(question.rail)
    usable = [np.minimum(pulls, grip[:, rail]) for grip in _grip_kgf(network.adhesion, power, float(top))]
    groups = [~helpers, helpers] if helpers.any() else [~helpers]
    tables = [np.column_stack([own[:, ~helpers].sum(axis=1), own[:, helpers].sum(axis=1)]).tolist() for own in usable]
    lengths, steps_per_kmh = np.array([unit.length_m for unit in power.units]), EFFORT_STEPS / float(top)

    def with_cars(of_units: Array, of_cars: Array) -> Array:
        return np.concatenate([[of_units[groups[0]].sum()], of_cars, [of_units[group].sum() for group in groups[1:]]])

    def pull_kgf(speed_kmh: float, tunnel: bool) -> tuple[float, float]:
        """Interpolated in plain floats, since this is called at every step."""
        place = speed_kmh * steps_per_kmh
        step = int(place) if place < EFFORT_STEPS else EFFORT_STEPS - 1
        (lead, helper), (next_lead, next_helper) = tables[tunnel][step : step + 2]
        return lead + (place - step) * (next_lead - lead), helper + (place - step) * (next_helper - helper)

    return Train(
        with_cars(power.masses_t, mass_t),
        with_cars(lengths, length_m),
        with_cars(0.0 * lengths, multiplier * np.asarray(car_resistance_kgf(level_f, c * worth, mass_t))),
        len(mass_t),
        pull_kgf,
        network.routes[index].details.coupler_limit_kgf or np.inf,
    )


def _worst_of(journeys: list[Journey]) -> Journey:
    """One that stalls, or else the hardest on the couplers, with the lowest speed at which any leaves."""
    worst = max(journeys, key=lambda journey: (journey.shortfall_kgf or 0, journey.peak_coupler_kgf))
    return replace(worst, exit_kmh=min(journey.exit_kmh for journey in journeys))


def driven(question: Question, mass_t: Array, length_m: Array, worth: list[Array], drags: list[float]) -> list[Journey]:
    """The train driven over each route of the question.

    A section that follows another takes over its speed and its grades; any other is entered from the level.
    Where the train may have reversed it starts from rest, and from there on it is driven with either end leading.

    `worth` and `drags` are by route: what each car counts as, and the train's resistance over that of the tested mix.
    """
    routes, journeys = question.network.routes, dict[Route, Journey]()
    previous, turned = previous_routes(tuple(routes)), reversals(routes, question.stations.forks)
    crossed = {route: [route, *leading_up_to(route, previous)] for route in routes}
    for index in sorted(range(len(routes)), key=lambda index: len(crossed[routes[index]])):
        route, top = routes[index], float(question.effort.speed_kmh[index])
        own = route.track or uniform_track(route.ruling_permille, UNSURVEYED_CLIMB_M)
        approach, entry = Approach.to(route, routes), top
        if route in turned:
            entry = FROM_REST_KMH
        elif approach and not journeys[approach.before[0]].shortfall_kgf:
            entry = journeys[approach.before[0]].exit_kmh
        track = joined(uniform_track(0.0, LEVEL_APPROACH_M), approach.track if approach else own)
        trains = [
            _train(question, index, mass_t[::order], length_m[::order], worth[index][::order], drags[index])
            for order in ((1,) if turned.keys().isdisjoint(crossed[route]) else (1, -1))
        ]
        journeys[route] = _worst_of([drive(train, track, own.edges_m[0], entry, top) for train in trains])
    return [journeys[route] for route in routes]
