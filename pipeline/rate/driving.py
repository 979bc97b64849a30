"""The very train that is asked about, driven over each of its sections."""

import numpy as np

from pipeline.physics.arrays import Array
from pipeline.physics.cold import REFERENCE_CAR_T, multiplier_for
from pipeline.physics.motion import Journey, Train, drive
from pipeline.physics.track import joined, uniform_track
from pipeline.rate.limits import Effort
from pipeline.rate.question import Question

_UNSURVEYED_CLIMB_M = 30_000.0


def _train(question: Question, index: int, mass_t: Array, length_m: Array, effort: Effort) -> Train:
    network, power, line = question.network, question.power, question.network.line
    level_f, c, top = line["level_f_kgf_per_t"][index], line["c_kgf"][index], effort.speed_kmh[index]
    # A measured reduction is a 45 t car's; one from a table or from trials is the same share for every train.
    measured = network.cold["source"][index, question.band] in ("section", "network")
    multiplier = multiplier_for(
        network.cold["reduction_pct"][index, question.band],
        level_f,
        c,
        network.climb[index],
        REFERENCE_CAR_T if measured else mass_t.mean(),
    )
    speeds, helpers, rated = np.linspace(0, top, 201), np.array(power.helpers), effort.units_kgf[index]
    curve = power.continuous_kgf(speeds)
    pulls = np.where(np.isnan(curve) | np.isnan(curve[-1]), rated, curve + rated - curve[-1])
    proved = rated if effort.tried[index] and question.rail == "dry" else -np.inf
    usable = [
        np.minimum(
            pulls, np.maximum(network.grip_kgf(power, speeds, question.rail, inside)[0] - power.own_kgf(speeds), proved)
        )
        for inside in (False, True)
    ]
    groups = [~helpers, helpers] if helpers.any() else [~helpers]
    tables = [(table[:, ~helpers].sum(axis=1), table[:, helpers].sum(axis=1)) for table in usable]
    lengths = np.array([unit.length_m for unit in power.units])

    def with_cars(of_units: Array, of_cars: Array) -> Array:
        return np.insert([of_units[group].sum() for group in groups], 1, of_cars)

    def pull_kgf(speed_kmh: float, tunnel: bool) -> tuple[float, float]:
        lead, helper = (float(np.interp(speed_kmh, speeds, table)) for table in tables[tunnel])
        return lead, helper

    return Train(
        with_cars(power.masses_t, mass_t),
        with_cars(lengths, length_m),
        with_cars(0.0 * lengths, multiplier * (level_f * mass_t + c)),
        len(mass_t),
        pull_kgf,
        network.routes[index].details.get("coupler_limit_kgf", np.inf),
    )


def journeys_of(question: Question, mass_t: Array, length_m: Array) -> list[Journey]:
    """A section that adjoins the last takes over its speed and its grades; any other is entered from the level."""
    effort, journeys, before = Effort(question.network, question.power), list[Journey](), None
    for index, route in enumerate(question.network.routes):
        track = route.track or uniform_track(route.ruling_permille, _UNSURVEYED_CLIMB_M)
        approach, top = uniform_track(0.0, 100.0), float(effort.speed_kmh[index])
        entry = top
        if (
            before
            and before.track
            and before.line is route.line
            and abs(before.track.edges_m[-1] - track.edges_m[0]) < 2
        ):
            approach, entry = before.track, top if journeys[-1].shortfall_kgf else journeys[-1].exit_kmh
        train = _train(question, index, mass_t, length_m, effort)
        journeys.append(drive(train, joined(approach, track), track.edges_m[0], entry, top))
        before = route
    return journeys
