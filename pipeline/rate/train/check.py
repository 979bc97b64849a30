"""May this train go? Its adjusted tonnes against each rating, and the train itself driven over the profile."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import asdict, dataclass, field
from typing import Any

import numpy as np

from drawbar.pipeline.messages.message import Message, sentences
from drawbar.pipeline.physics.motion import Journey
from drawbar.pipeline.physics.tonnage import adjusted_tonnage_t
from drawbar.pipeline.rate.train.brakes import TrainBrakes
from drawbar.pipeline.rate.train.crossing import GrossLimit, Room, Trains
from drawbar.pipeline.rate.train.driving import driven
from drawbar.pipeline.rate.train.question import Question
from drawbar.pipeline.schema.inputs.consist import Car

COUPLER_TOLERANCE = 1.1
"""A locomotive held to the limit adds its own inertia to the pull as the train slows."""
COUPLER_CAUTION = 0.99
"""Above this share of the couplers' limit, it is the driver who keeps the pull within it."""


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
    """In English. The command shows them in its reader's language."""
    max_gross_t: float | None
    """The limit down the descents, or an official cap, if one applies."""
    room_t: float
    """The gross tonnes that it could gain within every limit on its mass; if negative, the least to set off."""
    fails: list[str]
    """Why it may not go: rating, descent, official, balance, boundary, brakes, length, stall or coupler."""
    counted_cars: float = 0
    """What K is multiplied by: the cars, each counted by its axles."""
    named: bool = True
    """False for a section that was checked because it lies between those that were named."""
    brake_pct: int | None = None
    t_per_brake: float | None = None
    """The train's own two, as in `TrainCheck`."""
    braking_fall_permille: float | None = None
    """The fall by which the brake table was read."""
    max_speed_kmh: float | None = None
    """The highest speed that the brake table allows this train. None with no table, or too few brakes."""
    lacking_brake_weight_t: float | None = None
    lacking_brakes: int | None = None
    """With too few brakes: the brake weight, and the working brakes, that it needs to go at all."""
    toward: str | None = None
    """The station that the train is heading for on this section, if the railway names its stations."""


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
    understood: list[str] = field(default_factory=list)
    """How the consist was read."""
    warnings: list[str] = field(default_factory=list)
    """Whatever else bears on the answer: of the consist, the way, the weather and the release."""
    brake_pct: int | None = None
    t_per_brake: float | None = None
    """Each is None unless the brake table goes by it; and tonnes per brake, if no brake works."""
    max_speed_kmh: float | None = None
    """The lowest of the sections'. None if any has none."""

    def as_dict(self) -> dict[str, Any]:
        """Plain values for JSON, with the deciding section's figures at the top level."""
        whole = asdict(self)
        return whole.pop("tightest") | whole


@dataclass(frozen=True)
class _Test:
    """One reason for which a train might not go. `room_t` is infinite where tonnes do not come into it."""

    name: str
    passes: bool
    note: Message | None = None
    room_t: float = math.inf


def _overload(code: str, room: Room) -> Message:
    """Which grade a train meets, where, and by how much it is then over which limit."""
    grade, km, limit = room.felt.permille[0], room.felt.at_km[0], room.limit[0]
    return Message(
        code,
        grade=Message("check.grade", grade=grade) if np.isnan(km) else Message("check.grade_at", grade=grade, km=km),
        tonnes=-room.spare_t[0],
        limit=Message("check.limit_of_failure") if limit == "failed_train" else Message("check.limit", limit=limit),
    )


class _TrainOnSection:
    """One train on one of the question's routes."""

    def __init__(
        self,
        question: Question,
        index: int,
        train: Trains,
        limit: GrossLimit,
        assumed_lengths: bool,
        journey: Journey,
        brakes: TrainBrakes,
    ) -> None:
        self.brakes, self.braking = brakes, question.braking.verdict(index, brakes)
        self.question, self.index, self.train, self.limit, self.journey = question, index, train, limit, journey
        self.rating, self.route = question.ratings[index], question.network.routes[index]
        self.assumed_lengths, self.gross_t = assumed_lengths, float(train.gross_t[0])
        self.adjusted_t = round(float(adjusted_tonnage_t(self.gross_t, train.cars[0], self.rating.k_t)), 6)
        self.spare_t = round(self.rating.adjusted_t - self.adjusted_t, 6)

    def _gross(self) -> _Test:
        room = round(self.limit.tonnes - self.gross_t, 6)
        return _Test(self.limit.name, room >= 0, room_t=room)

    def _balance(self, within_tables: bool) -> Iterator[_Test]:
        """The force balance of these very cars, within the section and across the boundary where it is entered.

        The tables hold only for the tested mix of cars, of the settings' weights and length, on one section.
        """
        within = self.question.crossing.within(self.index, self.train)
        room = round(float(within.spare_t[0]), 6)
        if within_tables and room < 0:
            yield _Test("balance", False, _overload("check.beyond_table", within), room)
        elif self.train.drag > 1 or self.train.stiffer_kgf_per_t > 0:
            yield _Test("balance", room >= 0, room_t=room)
        entering = self.question.crossing.entering(self.index, self.train)
        if entering and (room := round(float(entering.spare_t[0]), 6)) < within.spare_t[0] - 1e-3:
            yield _Test("boundary", room >= 0, _overload("check.at_boundary", entering) if room < 0 else None, room)

    def _brakes(self) -> Iterator[_Test]:
        """Where the gross limit is the brake table's, it is this test over again, and the rating has its reason."""
        if (verdict := self.braking) and self.limit.name != "brakes":
            note = sentences(*verdict.why_not) if verdict.why_not else None
            yield _Test("brakes", verdict.max_speed_kmh is not None, note, verdict.room_t)

    def _length(self) -> _Test:
        length, siding = self.train.length_m[0] + self.question.power.length_m, self.rating.max_length_m
        if siding is None or length <= siding:
            return _Test("length", True)
        code = "check.too_long_as_assumed" if self.assumed_lengths else "check.too_long"
        car_m = self.question.network.settings.car_length_m
        return _Test("length", False, Message(code, length=length, siding=siding, car=car_m))

    def _couplers(self) -> _Test:
        limit, peak = self.route.details.coupler_limit_kgf or math.inf, self.journey.peak_coupler_kgf
        if peak > COUPLER_TOLERANCE * limit:
            return _Test("coupler", False, Message("check.over_couplers", kgf=limit))
        return _Test("coupler", True, Message("check.ease_off", kgf=limit) if peak > COUPLER_CAUTION * limit else None)

    def _tests(self) -> list[_Test]:
        tables = [_Test("rating", self.spare_t >= 0, room_t=self.spare_t), self._gross()]
        on_the_way = [self._length(), _Test("stall", self.journey.shortfall_kgf is None), self._couplers()]
        return [*tables, *self._balance(all(test.passes for test in tables)), *self._brakes(), *on_the_way]

    def _remarks(self) -> Iterator[Message]:
        rating = self.rating
        if rating.notice:
            yield Message.load(rating.notice)
        if rating.dynamic_brake_t is not None and self.gross_t > rating.dynamic_brake_t and self._gross().passes:
            code = "check.needs_brakes_by_couplers" if self.route.details.coupler_limit_kgf else "check.needs_brakes"
            yield Message(code, tonnes=rating.dynamic_brake_t, speed=rating.descent_speed_kmh or self.route.speed_kmh)
        if rating.momentum_adjusted_t and rating.adjusted_t < self.adjusted_t <= rating.momentum_adjusted_t:
            yield Message("check.within_momentum", tonnes=rating.momentum_adjusted_t)
        if not self.route.track:
            yield Message("check.no_profile")
            if self.braking:
                yield Message("brakes.fall_unknown", fall=self.braking.fall_permille)

    def _placed(self, value: float | None) -> float | None:
        """A kilometre or a running time, which means nothing on a section with no profile."""
        return round(value, 2) if self.route.track and value is not None else None

    def answer(self) -> SectionCheck:
        rating, journey, tests = self.rating, self.journey, self._tests()
        stalls, braking = journey.shortfall_kgf is not None, self.braking
        brake_pct, t_per_brake = self.question.braking.figures(self.brakes)
        return SectionCheck(
            section=self.route.section,
            direction=self.route.direction,
            toward=self.route.toward,
            go=all(test.passes for test in tests),
            adjusted_t=self.adjusted_t,
            rating_t=rating.adjusted_t,
            rating_low=rating.adjusted_low,
            rating_high=rating.adjusted_high,
            k_t=rating.k_t,
            spare_t=self.spare_t,
            governed_by=rating.governed_by,
            at_km=rating.at_km,
            source=rating.source,
            limit_source=rating.limit_source,
            cold_source=rating.cold_source,
            not_checked=list(self.question.not_checked(self.index)),
            lowest_speed_kmh=round(journey.lowest_kmh, 2),
            lowest_at_km=self._placed(journey.lowest_at_km),
            running_time_min=None if stalls else self._placed(journey.minutes),
            peak_coupler_kgf=round(journey.peak_coupler_kgf),
            stalls=stalls,
            stall_km=self._placed(journey.stall_km),
            shortfall_kgf=math.ceil(journey.shortfall_kgf) if journey.shortfall_kgf else None,
            notes=[note.text() for note in (*(test.note for test in tests), *self._remarks()) if note],
            max_gross_t=self.limit.tonnes if math.isfinite(self.limit.tonnes) else None,
            counted_cars=round(float(self.train.cars[0]), 6),
            room_t=min(test.room_t for test in tests),
            fails=[test.name for test in tests if not test.passes],
            named=self.route.key in self.question.named,
            brake_pct=brake_pct,
            t_per_brake=t_per_brake,
            braking_fall_permille=braking.fall_permille if braking else None,
            max_speed_kmh=braking.max_speed_kmh if braking else None,
            lacking_brake_weight_t=braking.lacking_t if braking else None,
            lacking_brakes=braking.lacking_brakes if braking else None,
        )


def check_train(question: Question, consist: Sequence[Car], release: str) -> TrainCheck:
    """Whether these cars, from the head of the train back, may go over every route of the question."""
    mass, axles = np.array([car.mass_t for car in consist], float), np.array([car.axles for car in consist], float)
    lengths = np.array([car.length_m or question.network.settings.car_length_m for car in consist], float)
    length = float(lengths.sum() + question.power.length_m)
    worth = [question.cars_worth(index, axles) for index in range(len(question.ratings))]
    types = [question.car_types.named_in(car.car_type, car.labels) for car in consist]
    drags = [question.drag(index, types, mass, cars) for index, cars in enumerate(worth)]
    assumed, checks = any(car.length_m is None for car in consist), []
    brakes = TrainBrakes.of(question.power, consist)
    for index, journey in enumerate(driven(question, mass, lengths, worth, drags)):
        gross_t, cars, length_m = (own.sum(keepdims=True) for own in (mass, worth[index], lengths))
        train = Trains(gross_t, cars, length_m, drags[index], question.car_types.stiffness(types, mass))
        limit = question.crossing.gross_limit(index, question.ratings[index], mass)
        checks.append(_TrainOnSection(question, index, train, limit, assumed, journey, brakes).answer())
    return TrainCheck(
        go=all(check.go for check in checks),
        release=release,
        locomotive=question.power.name,
        band=question.ratings[0].band,
        rail=question.rail,
        cars=len(mass),
        gross_t=round(float(mass.sum()), 6),
        length_m=length,
        tightest=min(checks, key=lambda check: (check.go, check.room_t)),
        sections=checks,
        warnings=[said.text() for said in (*question.warnings(types), *question.braking.warnings(consist))],
        brake_pct=checks[0].brake_pct,
        t_per_brake=checks[0].t_per_brake,
        max_speed_kmh=min(check.max_speed_kmh or 0 for check in checks) or None,
    )
