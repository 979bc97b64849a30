"""A trip laid on its line, judged as a whole, and cut into a piece for each section and direction."""

import datetime
from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np

from drawbar.pipeline.messages.message import Message
from drawbar.pipeline.physics.arrays import Array, either
from drawbar.pipeline.physics.geodesy import Fixes
from drawbar.pipeline.physics.power import Power
from drawbar.pipeline.physics.track import SIGNS, Track
from drawbar.pipeline.physics.traction import Air
from drawbar.pipeline.railway.routes import Route
from drawbar.pipeline.reduce import consistency, log_faults
from drawbar.pipeline.reduce.bins import REASONS, Bins, braked
from drawbar.pipeline.reduce.course import Course, track_fixes, wear_by_grades, worn_by
from drawbar.pipeline.reduce.odometry import MOST_WHEEL_ERROR
from drawbar.pipeline.reduce.placing import (
    LEAST_USABLE_M,
    Passage,
    PlacedLog,
    TrainParts,
    by_distance,
    felt_on,
    parts_of,
    without_unexplained,
)
from drawbar.pipeline.reduce.reduction import Piece, ReducedRun, Trip, points_of, trace_of
from drawbar.pipeline.reduce.screening import BIN_M
from drawbar.pipeline.reduce.stretches import scatter_kgf
from drawbar.pipeline.reduce.traction import (
    duty_of,
    effort_source,
    with_lead_effort,
    with_whole_force,
    without_unseen_braking,
)
from drawbar.pipeline.schema.inputs.records import Run
from drawbar.pipeline.schema.terms import EffortSource

_SURELY_PUSHED = 0.6
"""After a reversal the cars are taken to lead if that leaves less than this share of the scatter."""
_TRIPS_FOR_A_GAIN, _LIKELY_GAINS = 4, (0.85, 1.15)
_TRIPS_OF_ITS_DAY, _GAIN_MOVED = 5, 0.05
"""Three of so many must agree to move their median, and by more than sound waybills scatter."""
_LIKELY_BY_NOTCH = (0.85, 1.6)
"""A unit may be a little stronger than its curves, or may have lost a third of its power."""


@dataclass(frozen=True)
class TripLine:
    """A line facing each way, by heading; and the routes on it that a trip may be cut into."""

    name: str
    lines: dict[int, Track]
    routes: Sequence[Route]

    @classmethod
    def of(cls, routes: Sequence[Route]) -> "TripLine":
        return cls(routes[0].details.line or "", {SIGNS[r.direction]: r.line for r in routes if r.line}, routes)


@dataclass(frozen=True)
class TripTrain:
    """A trip's run, with what the settings and the fleet add to it."""

    run: Run
    locomotives: Power | None
    cars_m: float
    traced: bool
    surveying: bool = True
    """Whether its passage is wanted, to measure the track."""

    @property
    def parts(self) -> TrainParts:
        return parts_of(self.run, self.cars_m, self.locomotives)


def _course_of(bins: Bins, fixes: Fixes | None, run: Run, trip_line: TripLine) -> Course:
    """By GPS; or else by the log's kilometres; or else by the wheel alone, from where the run starts."""
    if fixes:
        return track_fixes(bins, fixes.distance_km, bins.fix_m, fixes.off, trip_line.lines[1])
    along = by_distance(bins, run, trip_line.lines[1].chainage)
    if not bins.located:
        heading = np.where(np.cumsum(bins.uncounted) > 0, 0, SIGNS[run.direction])
        return Course(along, heading, bins.moved_m.sum() / bins.metres.sum() if bins.metres.any() else 1.0)
    whole = (bins.metres > 0) & (bins.lost.sum(axis=1) == 0)
    return track_fixes(bins, np.where(whole, along.position_km, np.nan), bins.length_m / 2, np.zeros(len(bins), bool))


def _laid(bins: Bins, facing: Array, train: TripTrain, trip_line: TripLine) -> PlacedLog:
    """`facing` is the way that the locomotives lead, which is against the heading if they push."""
    grade, curves, unsurveyed = np.zeros(len(bins)), np.zeros(len(bins)), np.zeros(len(bins), bool)
    for sign, line in trip_line.lines.items():
        if not len(own := np.flatnonzero(facing == sign)):
            continue
        head = line.metres(bins.position_km[own])
        grade[own], curves[own] = felt_on(line, head, train.parts)
        unsurveyed[own] = (head > line.edges_m[-1]) | (head - train.cars_m < line.edges_m[0])
    return PlacedLog(train.run, bins.without(unsurveyed, "outside the section"), grade, curves, True, train.locomotives)


def _misfit(log: PlacedLog, leg: slice) -> float:
    own = (log.kept >= leg.start) & (log.kept < leg.stop)
    return float(np.std((log.forces.pull - log.forces.demand)[own])) if own.sum() > 2 else np.inf


def _on_line(bins: Bins, course: Course, train: TripTrain, trip_line: TripLine) -> PlacedLog:
    """The locomotives lead, unless on some leg the force shows that they pushed the train back."""
    led, legs = _laid(bins, course.heading, train, trip_line), course.legs
    if len(legs) == 1:
        return led
    backward = _laid(bins, -course.heading, train, trip_line)
    backward = replace(backward, grade_permille=2 * backward.curves_permille - backward.grade_permille)
    pushed = np.zeros(len(bins), bool)
    for leg in legs:
        pushed[leg] = _misfit(backward, leg) < _SURELY_PUSHED * _misfit(led, leg)
    return replace(
        led,
        grade_permille=np.where(pushed, backward.grade_permille, led.grade_permille),
        curves_permille=np.where(pushed, backward.curves_permille, led.curves_permille),
    )


def _wear_by_grades(course: Course, log: PlacedLog, train: TripTrain, trip_line: TripLine) -> float:
    """For a trip that is placed from its start alone, the true distance over its wheel's."""
    sign, run_m = SIGNS[train.run.direction], np.cumsum(course.bins.length_m) - course.bins.length_m / 2
    line = trip_line.lines[sign]
    start_m = line.metres(course.bins.position_km)[0] - run_m[0]
    heads_m = np.arange(0, (1 + MOST_WHEEL_ERROR) * run_m[-1] + BIN_M, BIN_M)
    felt, _ = felt_on(line, start_m + heads_m, train.parts)
    return wear_by_grades(log.forces, run_m[log.kept], heads_m, felt)


def _course_fault(course: Course, fixes: Fixes | None) -> Message | None:
    if fixes and fixes.swapped:
        return Message("swapped")
    return (
        Message("odometer", ratio=round(course.wheel_scale, 2))
        if abs(course.wheel_scale - 1) > MOST_WHEEL_ERROR
        else None
    )


def _lost_in(bins: Bins, where: Array) -> dict[str, float]:
    return {reason: float(total) for reason, total in zip(REASONS, where @ bins.lost, strict=True) if total > 0}


def _places(course: Course, trip_line: TripLine) -> Iterator[tuple[Route, Array]]:
    """The routes that the trip ran over, in the order met, each with a mask of its bins."""
    place_m, lengths, found = 1000 * course.heading * course.bins.position_km, course.bins.length_m, []
    going = {sign: own for sign in trip_line.lines if (own := course.heading == sign).any()}
    for route in (route for route in trip_line.routes if SIGNS[route.direction] in going):
        where = going[SIGNS[route.direction]] & (place_m >= route.start_m) & (place_m < route.end_m)
        if lengths[where].sum() >= LEAST_USABLE_M:
            found.append((route, where))
    return iter(sorted(found, key=lambda place: place[1].argmax()))


def _ends_km(bins: Bins, heading: Array, line: Track) -> Array:
    """The kilometres at which the first bin with a heading begins, and the last ends."""
    ends = np.flatnonzero(heading)[[0, -1]]
    beyond_km = heading[ends] * bins.length_m[ends] / 2000 * (-1, 1)
    return np.asarray(line.chainage.km_at(bins.position_km[ends] + beyond_km)).round(3)


def _unmeasured(log: PlacedLog, piece: Piece, where: Array, traced: bool) -> ReducedRun:
    """With what it lost, and a fault if that leaves too little."""
    lost, trace = _lost_in(log.bins, where), None
    if traced and (line := piece.route.line):
        own = log.bins.only(where)
        trace = trace_of(replace(own, position_km=line.chainage.km_at(own.position_km)))
        trace.position_km[[0, -1]] = _ends_km(own, np.full(len(own), SIGNS[piece.run.direction]), line)
    reduced = ReducedRun(piece.run, lost_m=lost, trace=trace)
    if (usable_m := log.forces.metres[piece.part].sum()) >= LEAST_USABLE_M:
        return reduced
    why = max(lost, key=lost.__getitem__)
    return reduced.set_aside(Message("little_left", metres=round(usable_m), lost=round(sum(lost.values())), why=why))


def _cut(log: PlacedLog, places: list[tuple[Route, Array]], traced: bool) -> list[ReducedRun]:
    reduced, usable = list[ReducedRun](), list[Piece]()
    for route, where in places:
        run = replace(log.run, section=route.section, direction=route.direction)
        piece = Piece(run, route, np.flatnonzero(where[log.kept]))
        reduced.append(_unmeasured(log, piece, where, traced))
        if not reduced[-1].fault:
            usable.append(piece)
    points = iter(points_of(log, usable, scatter_kgf(log.by_car, log.forces.metres)) if usable else [])
    return [own if own.fault else replace(own, point=next(points)) for own in reduced]


def _air_along(course: Course, places: list[tuple[Route, Array]], run: Run) -> Air:
    heights = np.full(len(course.heading), np.nan)
    for route, where in places:
        heights[where] = route.heights_m(1000 * SIGNS[route.direction] * course.bins.position_km[where])
    return Air(either(heights, np.fmin.reduce(heights)), np.nan if run.temperature_c is None else run.temperature_c)


def _trip_of(
    course: Course, log: PlacedLog, places: list[tuple[Route, Array]], trip_line: TripLine, source: EffortSource
) -> Trip:
    on_sections = np.any([np.zeros(len(log.bins), bool), *(where for _, where in places)], axis=0)
    line, elsewhere = trip_line.lines[1], log.bins.without(~on_sections, "outside the section")
    trip = Trip(
        _lost_in(elsewhere, ~on_sections), consistency.mass_ratio(log.forces), log.run.train_mass_t / log.mass_t
    )
    if not (log.locomotives and log.bins.has_force):
        return trip
    in_tunnel = line.tunnel[line.stretch_at(line.metres(course.bins.position_km))] & (course.heading != 0)
    return replace(
        trip,
        duty=duty_of(course.bins, log.locomotives.units[0], source, in_tunnel, _air_along(course, places, log.run)),
    )


def _placed(bins: Bins, fixes: Fixes | None, train: TripTrain, trip_line: TripLine) -> tuple[Course, PlacedLog]:
    """A trip's course, and its log laid along that, with the force of the whole set and no braking."""
    run = train.run
    course = _course_of(bins, fixes, run, trip_line)
    if not bins.has_force:
        source = effort_source(bins, train.locomotives, run.coasting)
        air = _air_along(course, list(_places(course, trip_line)), run)
        course = replace(course, bins=with_lead_effort(course.bins, source, train.locomotives, air))
    moving = with_whole_force(course.bins, train.locomotives, run.coasting)
    moving = without_unseen_braking(moving, run, train.locomotives)
    return course, _on_line(moving.without(braked(bins, run.cars), "braking"), course, train, trip_line)


def reduce_trip(bins: Bins, fixes: Fixes | None, train: TripTrain, trip_line: TripLine) -> list[ReducedRun]:
    """A trip's pieces, one for each section and direction; or, if it has none, the trip itself with the reason."""
    run = train.run
    course, placed = _placed(bins, fixes, train, trip_line)
    if not fixes and not bins.located and (wear := _wear_by_grades(course, placed, train, trip_line)) != 1:
        course, placed = _placed(
            replace(worn_by(bins, wear), position_km=wear * bins.position_km), None, train, trip_line
        )
    log, places = without_unexplained(placed), list(_places(course, trip_line))
    trip = _trip_of(course, log, places, trip_line, effort_source(bins, train.locomotives, run.coasting))
    fault = _course_fault(course, fixes) or log_faults.wrong_sign(placed)
    if not places:
        return [ReducedRun(run, fault=fault or Message("off_line", line=trip_line.name), trip=trip)]
    if not fault and not (bins.tells_force or run.coasting):
        first_km, last_km = _ends_km(course.bins, course.heading, trip_line.lines[1])
        fault = Message("no_force", line=trip_line.name, from_km=first_km, to_km=last_km)
    if not fault and not consistency.follows_grades(log.forces):
        fault = Message("misplaced_trip")
    pieces = _cut(log, places, train.traced)
    passage = None
    if train.surveying and len(course.legs) == 1:
        line = trip_line.lines[SIGNS[places[0][0].direction]]
        passage = Passage.of(placed, trip_line.name, line, course.bins.position_km, train.cars_m)
    return [
        replace(piece, trip=trip, passage=passage, fault=None).set_aside(fault).set_aside(piece.fault)
        for piece in pieces
    ]


def _usual_ratios(runs: Sequence[ReducedRun]) -> dict[str, float]:
    """By instrument, the part of its trips' mass ratios that is its gain and not their waybills.

    With the notch alone that is the unit's weakness, which may be great. A few trips cannot tell it from a light
    waybill, so they are believed where they make the unit weaker than its class, and not where stronger.
    """
    ratios, by_notch = defaultdict[str, dict[Trip, float]](dict), dict[str, str | None]()
    of_class = defaultdict[str | None, dict[Trip, float]](dict)
    for reduced in runs:
        if (trip := reduced.trip) and trip.mass_ratio and not reduced.fault:
            name = reduced.run.instrument_name
            ratios[name][trip] = trip.mass_ratio.value
            if reduced.source == "notch":
                by_notch[name] = reduced.run.locomotive
                of_class[reduced.run.locomotive][trip] = trip.mass_ratio.value
    gains = {}
    for name, own in ratios.items():
        usual, enough = np.median(list(own.values())), len(own) >= _TRIPS_FOR_A_GAIN
        if name in by_notch:
            least = 0 if enough else np.median(list(of_class[by_notch[name]].values()))
            gains[name] = float(np.clip(max(usual, least), *_LIKELY_BY_NOTCH))
        elif enough:
            gains[name] = float(np.clip(usual, *_LIKELY_GAINS))
    return gains


def with_waybills_checked(runs: Sequence[ReducedRun]) -> list[ReducedRun]:
    """A trip's mass is judged against the other trips of its instrument, since they share its gain.

    One that fails is judged again by those nearest in date, since the gain, or by the notch the unit, may have changed.
    """
    gains, dated = _usual_ratios(runs), defaultdict[str, dict[Trip, ReducedRun]](dict)
    for one in sorted(runs, key=lambda one: one.run.date or datetime.date.min):
        if one.trip and one.trip.mass_ratio and one.run.date and not one.fault:
            dated[one.run.instrument_name][one.trip] = one

    def gain_about(trip: Trip, name: str) -> float:
        own = dated[name]
        first = max(min(list(own).index(trip) - _TRIPS_OF_ITS_DAY // 2, len(own) - _TRIPS_OF_ITS_DAY), 0)
        return _usual_ratios(list(own.values())[first : first + _TRIPS_OF_ITS_DAY]).get(name, 1)

    def weighed(run: Run, trip: Trip) -> tuple[float, Message | None]:
        assert trip.mass_ratio
        ratio = trip.mass_ratio.of_cars(gains.get(run.instrument_name, 1), trip.cars_share)
        if trip in dated[run.instrument_name] and log_faults.wrong_mass(run, ratio):
            then = trip.mass_ratio.of_cars(gain_about(trip, run.instrument_name), trip.cars_share)
            ratio = then if abs(ratio.value - 1) - abs(then.value - 1) > _GAIN_MOVED else ratio
        return run.train_mass_t * ratio.value, log_faults.wrong_mass(run, ratio)

    trips = {(one.trip, one.run.instrument_name): one.run for one in runs if one.trip and one.trip.mass_ratio}
    verdicts = {(trip, name): weighed(run, trip) for (trip, name), run in trips.items()}

    def checked(reduced: ReducedRun) -> ReducedRun:
        if not reduced.trip or not reduced.trip.mass_ratio:
            return reduced
        mass_t, fault = verdicts[reduced.trip, reduced.run.instrument_name]
        return replace(reduced, point=reduced.point and replace(reduced.point, measured_mass_t=mass_t)).set_aside(fault)

    return list(map(checked, runs))
