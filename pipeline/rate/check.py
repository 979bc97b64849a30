"""May this train go? Its adjusted tonnes against each rating, and the train itself driven over the profile."""

import math
from dataclasses import asdict, dataclass
from typing import Any

import numpy as np
import pandas as pd

from pipeline.physics.arrays import Array
from pipeline.physics.cold import REFERENCE_CAR_T, multiplier_for
from pipeline.physics.motion import Journey, Train, drive
from pipeline.physics.tonnage import adjusted_tonnage_t, cars_allowed
from pipeline.physics.track import joined, uniform_track
from pipeline.rate.limits import Effort
from pipeline.rate.question import Question
from pipeline.schema.input_columns import CAR_MASS_RANGE_T
from pipeline.schema.problems import DrawbarError

_UNSURVEYED_CLIMB_M = 30_000.0


@dataclass(frozen=True)
class SectionCheck:
    """One train on one section. `spare_t` is in adjusted tonnes, and negative when the train is over."""

    section: str
    direction: str
    go: bool
    adjusted_t: float
    rating_t: float
    rating_low: float | None
    rating_high: float | None
    k_t: float
    spare_t: float
    governed_by: str
    at_km: float | None
    source: str
    limit_source: str
    cold_source: str | None
    """None in warm weather."""
    not_checked: list[str]
    lowest_speed_kmh: float
    lowest_at_km: float | None
    running_time_min: float | None
    peak_coupler_kgf: float
    stalls: bool
    stall_km: float | None
    shortfall_kgf: float | None
    notes: list[str]


@dataclass(frozen=True)
class TrainCheck:
    """The answer for a whole journey. `tightest` is the section that decides it."""

    go: bool
    release: str
    locomotive: str
    band: str
    rail: str
    cars: int
    gross_t: float
    length_m: float
    tightest: SectionCheck
    sections: list[SectionCheck]

    def as_dict(self) -> dict[str, Any]:
        """Plain values for JSON, with the deciding section's figures at the top level."""
        whole = asdict(self)
        return whole.pop("tightest") | whole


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
    )


def _journeys(question: Question, mass_t: Array, length_m: Array) -> list[Journey]:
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


def _section_check(
    question: Question, index: int, consist: pd.DataFrame, length_m: float, journey: Journey
) -> SectionCheck:
    rating, route, gross = question.ratings[index], question.network.routes[index], float(consist["mass_t"].sum())
    adjusted = round(float(adjusted_tonnage_t(gross, len(consist), rating["k_t"])), 6)
    stalls, notes = journey.shortfall_kgf is not None, [rating["reason"]] if rating["reason"] else []
    too_long = length_m > (rating["max_length_m"] or math.inf)
    assumed = bool(consist["length_m"].isna().any())
    if too_long:
        notes.append(
            f"At {length_m:,.0f} m it is too long for the {rating['max_length_m']:,.0f} m siding"
            + f", if cars of no stated length are {question.network.settings.car_length_m:g} m" * assumed
            + "."
        )
    if rating["dynamic_brake_t"] is not None and gross > rating["dynamic_brake_t"]:
        notes.append(
            f"The dynamic brake alone holds {rating['dynamic_brake_t']:,.0f} t on the descent: it needs the "
            "train's brakes too."
        )
    if journey.peak_coupler_kgf > 1.02 * route.details.get("coupler_limit_kgf", math.inf):
        notes.append(
            f"At full power the coupler force passes its limit of {route.details['coupler_limit_kgf']:,.0f} kgf."
        )
    if rating["momentum_adjusted_t"] and rating["adjusted_t"] < adjusted <= rating["momentum_adjusted_t"]:
        notes.append(
            f"It is within the momentum rating, {rating['momentum_adjusted_t']:,.0f} t, which holds only "
            "without a stop."
        )
    if not route.track:
        notes.append("The section has no profile, so the train was driven up a long stretch of its ruling grade.")

    def placed(value: float | None) -> float | None:
        return round(value, 2) if route.track and value is not None else None

    return SectionCheck(
        section=route.section,
        direction=route.direction,
        go=adjusted <= rating["adjusted_t"] and not stalls and not too_long,
        adjusted_t=adjusted,
        rating_t=rating["adjusted_t"],
        rating_low=rating["adjusted_low"],
        rating_high=rating["adjusted_high"],
        k_t=rating["k_t"],
        spare_t=round(rating["adjusted_t"] - adjusted, 6),
        governed_by=rating["governed_by"],
        at_km=rating["at_km"],
        source=rating["source"],
        limit_source=rating["limit_source"],
        cold_source=rating["cold_source"],
        not_checked=[limit["limit_name"] for limit in question.limits[index] if not limit["checked"]]
        + ["length"] * (rating["max_length_m"] is None),
        lowest_speed_kmh=round(journey.lowest_kmh, 2),
        lowest_at_km=placed(journey.lowest_at_km),
        running_time_min=None if stalls else placed(journey.minutes),
        peak_coupler_kgf=round(journey.peak_coupler_kgf),
        stalls=stalls,
        stall_km=placed(journey.stall_km),
        shortfall_kgf=math.ceil(journey.shortfall_kgf) if journey.shortfall_kgf else None,
        notes=notes,
    )


def check_train(question: Question, consist: pd.DataFrame, release: str) -> TrainCheck:
    """`consist` has `mass_t` and `length_m`, from the head of the train back."""
    settings = question.network.settings
    mass, lengths = consist["mass_t"].to_numpy(float), consist["length_m"].fillna(settings.car_length_m).to_numpy(float)
    length = float(lengths.sum() + question.power.length_m)
    journeys = _journeys(question, mass, lengths)
    checks = [_section_check(question, index, consist, length, journey) for index, journey in enumerate(journeys)]
    return TrainCheck(
        go=all(check.go for check in checks),
        release=release,
        locomotive=question.power.name,
        band=settings.bands[question.band].name,
        rail=question.rail,
        cars=len(mass),
        gross_t=round(float(mass.sum()), 6),
        length_m=length,
        tightest=min(checks, key=lambda check: (check.go, check.spare_t)),
        sections=checks,
    )


def through_rating(question: Question, car_mass_t: float) -> list[dict[str, Any]]:
    """Each section's load in cars of one weight. K differs between sections, so adjusted tonnes cannot be compared."""
    if not CAR_MASS_RANGE_T[0] <= car_mass_t <= CAR_MASS_RANGE_T[1]:
        raise DrawbarError(
            f"A car of {car_mass_t:g} t is outside {CAR_MASS_RANGE_T[0]:g} to {CAR_MASS_RANGE_T[1]:g} t."
        )
    tightest = min(question.ratings, key=lambda row: row["adjusted_t"] / (car_mass_t + row["k_t"]))
    return [
        {
            name: row[name]
            for name in (
                "section",
                "direction",
                "locomotive",
                "band",
                "rail",
                "adjusted_t",
                "k_t",
                "governed_by",
                "source",
            )
        }
        | {
            "cars": (cars := int(cars_allowed(row["adjusted_t"], row["k_t"], car_mass_t))),
            "gross_t": cars * car_mass_t,
            "sets_rating": row is tightest,
        }
        for row in question.ratings
    ]
