"""One load for a run of sections. K differs between them, so they are compared in cars of one weight."""

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from drawbar.pipeline.messages.message import Message
from drawbar.pipeline.messages.problems import DrawbarError, nearest
from drawbar.pipeline.physics.tonnage import round_rating
from drawbar.pipeline.rate.train.alike import AlikeCars, Allowed, Tabled
from drawbar.pipeline.rate.train.boundaries import Approach
from drawbar.pipeline.rate.train.brakes import TrainBrakes
from drawbar.pipeline.rate.train.question import Question
from drawbar.pipeline.schema.inputs.columns import CAR_MASS_RANGE_T
from drawbar.pipeline.schema.inputs.consist import CONSIST, ROUNDING_T, Car
from drawbar.pipeline.schema.outputs.study import require


@dataclass(frozen=True)
class SectionLoad:
    """The most cars of one weight on one section.

    `governed_by` may also be "length", "descent", "brakes", or the "boundary" where the section is entered.
    """

    section: str
    direction: str
    locomotive: str
    band: str
    rail: str
    adjusted_t: float
    k_t: float
    governed_by: str
    source: str
    cars: int
    gross_t: float
    sets_rating: bool
    max_gross_t: float | None
    reason: str | None
    named: bool
    """False for a section that was checked because it lies between those that were named."""
    not_checked: str
    brake_pct: int | None = None
    t_per_brake: float | None = None
    max_speed_kmh: float | None = None
    """These three are of the train that may go the whole way, under the railway's brake table."""
    toward: str | None = None
    car_mass_t: float | None = None


def _cars_allowed(question: Question, car: Car) -> Iterator[tuple[float, str]]:
    """The most cars on each section, with any fraction of a car, and the limit that sets it."""
    routes, ratings, crossing = question.network.routes, question.ratings, question.crossing
    alike = AlikeCars([car], question.network, question.car_types)
    rows = [
        (
            own.adjusted_t,
            own.k_t,
            own.governed_by,
            own.max_length_m or math.inf,
            *crossing.gross_limit(index, own, car.mass_t),
        )
        for index, own in enumerate(ratings)
    ]
    tabled = Tabled(*(np.array(column)[:, None, None] for column in zip(*rows, strict=True)))
    for index, own in enumerate(map(Allowed, *alike.by_tables(tabled, question.power.length_m))):
        part_cars, limit = alike.by_balance(crossing, index, Approach.to(routes[index], routes), own)
        yield part_cars.item(), str(limit.item())


def car_asked(question: Question, mass_t: float | None, length_m: float | None, car_type: str) -> Car:
    """The car of a through rating. The catalogue gives what is not stated, and its mass is then its type's greatest."""
    listed = question.catalogue.named(car_type) or question.catalogue.get(car_type)
    if mass_t is None and (mass_t := listed.max_mass_t) is None:
        if not car_type or not question.catalogue:
            raise DrawbarError(Message("cars.give_a_mass"))
        if listed.car_type in question.catalogue.names:
            raise DrawbarError(Message("cars.no_max_mass", type=listed.car_type))
        raise DrawbarError(Message("cars.unknown", type=car_type, offer=nearest(car_type, question.catalogue.names)))
    require(mass_t, *CAR_MASS_RANGE_T, Message("check.car_mass"))
    if length_m is not None:
        require(length_m, CONSIST["length_m"].low, CONSIST["length_m"].high, Message("check.car_length"))
    return Car(mass_t, length_m or listed.length_m, listed.axles, listed.car_type, brake_weight_t=listed.brake_weight_t)


def car_warnings(question: Question, car: Car) -> Iterator[Message]:
    """That the type asked for is not in the catalogue, or that no car of it can have that mass."""
    if not (listed := question.catalogue.named(car.car_type)):
        if car.car_type and question.catalogue:
            offer = nearest(car.car_type, question.catalogue.names)
            yield Message("cars.sizes_assumed", type=car.car_type, offer=offer)
    elif listed.max_mass_t and car.mass_t > listed.max_mass_t + ROUNDING_T:
        yield Message("cars.over_max_mass", type=listed.car_type, tonnes=listed.max_mass_t)
    elif listed.tare_t and car.mass_t < listed.tare_t - ROUNDING_T:
        yield Message("cars.under_tare", type=listed.car_type, tonnes=listed.tare_t)


def _within_brakes(question: Question, loads: list[SectionLoad], car: Car) -> list[SectionLoad]:
    """The loads cut to what the brake table allows, each with the speed of the train that may go the whole way."""
    braking, otherwise = question.braking, [load.cars for load in loads]
    most = braking.most_cars(car, np.array(otherwise)[:, None])[:, 0].tolist()
    least, rows = min(most), []
    brakes = TrainBrakes.of(question.power, [car], least)
    brake_pct, t_per_brake = braking.figures(brakes)
    for index, (load, cars) in enumerate(zip(loads, most, strict=True)):
        verdict = braking.verdict(index, brakes) if least else None
        rows.append(
            replace(
                load,
                governed_by="brakes" if cars < load.cars else load.governed_by,
                cars=cars,
                gross_t=cars * car.mass_t,
                sets_rating=index == most.index(least) if least < min(otherwise) else load.sets_rating,
                brake_pct=brake_pct if least else None,
                t_per_brake=t_per_brake,
                max_speed_kmh=verdict.max_speed_kmh if verdict else None,
            )
        )
    return rows


def through_rating(
    question: Question, car_mass_t: float | None, car_length_m: float | None, car_type: str = ""
) -> list[SectionLoad]:
    """A row for each section of the way, for trains of the `car_asked`."""
    car = car_asked(question, car_mass_t, car_length_m, car_type)
    allowed = list(_cars_allowed(question, car))
    least = min(range(len(allowed)), key=lambda index: allowed[index][0])
    rows = []
    for index, (rating, (part_cars, limit)) in enumerate(zip(question.ratings, allowed, strict=True)):
        cars, gross_t = int(round_rating(part_cars)), question.crossing.gross_limit(index, rating, car.mass_t).tonnes
        rows.append(
            SectionLoad(
                section=rating.section,
                direction=rating.direction,
                toward=question.network.routes[index].toward,
                locomotive=rating.locomotive,
                band=rating.band,
                rail=rating.rail,
                adjusted_t=rating.adjusted_t,
                k_t=rating.k_t,
                governed_by=limit,
                source=rating.source,
                cars=cars,
                gross_t=cars * car.mass_t,
                car_mass_t=car.mass_t,
                sets_rating=index == least,
                max_gross_t=gross_t if math.isfinite(gross_t) else None,
                reason=rating.reason,
                named=rating.key in question.named,
                not_checked=", ".join(question.not_checked(index)),
            )
        )
    return _within_brakes(question, rows, car)
