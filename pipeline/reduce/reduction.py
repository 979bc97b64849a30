"""One run to its readings: what it pulled, and what grade, curves and acceleration asked; with a trace for drawing."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, fields, replace
from typing import NamedTuple

import numpy as np
import pandas as pd

from drawbar.pipeline.messages.message import Message
from drawbar.pipeline.physics.arrays import Array
from drawbar.pipeline.physics.power import Power
from drawbar.pipeline.physics.resistance import inertia_kgf
from drawbar.pipeline.railway.routes import Route
from drawbar.pipeline.reduce import consistency, log_faults
from drawbar.pipeline.reduce.bins import REASONS, Bins, braked
from drawbar.pipeline.reduce.placing import Passage, PlacedLog, by_distance, place_on_line, without_unexplained
from drawbar.pipeline.reduce.stretches import Parts, Readings, grouped, readings_of
from drawbar.pipeline.reduce.traction import Duty
from drawbar.pipeline.schema.inputs.records import Run
from drawbar.pipeline.schema.settings import Instrument
from drawbar.pipeline.schema.terms import EffortSource

TRACE_POINTS = 300
"""Enough for a small chart."""
_MARKED_SHARE = 0.1


@dataclass(frozen=True)
class Trace:
    """Columns of the `traces` view."""

    position_km: Array
    speed_kmh: Array
    drawbar_kgf: Array
    tractive_kgf: Array
    reason: Array


def trace_of(bins: Bins) -> Trace:
    """The log thinned for drawing. A point is marked with a reason if over a tenth of its track was left out."""
    starts = np.arange(0, len(bins), -(-len(bins) // TRACE_POINTS))
    counts, lost = np.diff(starts, append=len(bins)), np.add.reduceat(bins.lost, starts)
    marked = lost.sum(axis=1) > _MARKED_SHARE * np.add.reduceat(bins.metres, starts)
    force, none = (np.add.reduceat(bins.force_kgf, starts) / counts).round(1), np.full(len(starts), np.nan)
    return Trace(
        position_km=bins.position_km[starts + counts // 2].round(4),
        speed_kmh=(np.add.reduceat(bins.speed_kmh, starts) / counts).round(1),
        drawbar_kgf=none if bins.at_wheel else force,
        tractive_kgf=force if bins.at_wheel else none,
        reason=np.where(marked, np.array(REASONS, object)[lost.argmax(axis=1)], np.array(None)),
    )


def traces_frame(traces: Mapping[Run, Trace]) -> pd.DataFrame:
    if not traces:
        return pd.DataFrame()
    names = np.array([(*run.outing, *run.key) for run in traces], object)
    campaign, run, section, direction = np.repeat(names, [len(trace.reason) for trace in traces.values()], axis=0).T
    columns = {item.name: np.concatenate([getattr(t, item.name) for t in traces.values()]) for item in fields(Trace)}
    return pd.DataFrame({"campaign": campaign, "run": run, "section": section, "direction": direction} | columns)


_PLACES = 1001
_SAME_GRADE_PERMILLE = 0.25
"""A grade on a run sheet is the chart's if it is this near."""
_CURVES_THAT_MATTER = 0.3
"""In kgf/t: a tenth or so of a car's level resistance."""
DOUBTS = ("outlier", "mass", "misplaced", "misplaced_trip", "impossible")
"""The faults that only doubt what a run measured, which `keep` overrules. With any other it measured nothing."""


@dataclass(frozen=True)
class RunPoint:
    """A run's readings, of which the first is its mean. `grade_permille` includes the curves."""

    run: Run
    readings: Readings
    grade_permille: float
    distance_m: float | None
    section_kmh: float
    measured_mass_t: float | None = None
    range_kmh: tuple[float, float] | None = None
    """Of its stretches."""
    at_wheel: bool = False
    source: EffortSource = "drawbar"
    on_ruling_grade: bool = False
    """Whether nothing says where it was made, so that its grade is only assumed."""
    certificate: Instrument | None = None
    """What was stated of its instrument on its day, if that is not what is stated today."""

    @property
    def speed_kmh(self) -> float:
        return float(self.readings.speed_kmh[0])

    @property
    def level_kgf_per_car(self) -> float:
        """As read, with the curves at their stated resistance."""
        return float(self.readings.force[0] - self.readings.work[0] - self.readings.curve[0])


@dataclass(frozen=True, eq=False)
class Trip:
    """What a whole trip showed. `lost_m` is of the part that lies on no section."""

    lost_m: Mapping[str, float]
    mass_ratio: consistency.MassRatio | None = None
    cars_share: float = 1.0
    """Of the mass that the force moved."""
    duty: Duty | None = None


@dataclass(frozen=True)
class ReducedRun:
    """What came of one run, or of one piece of a trip: its `point`, or else the `fault` for which it is set aside."""

    run: Run
    point: RunPoint | None = None
    fault: Message | None = None
    warnings: tuple[Message, ...] = ()
    lost_m: Mapping[str, float] = field(default_factory=dict)
    trace: Trace | None = None
    trip: Trip | None = None
    """What it shares with the other pieces, if it is one."""
    source: EffortSource | None = None
    passage: Passage | None = None
    """Its log, or its whole trip's, as a measurement of the track."""
    brakes_logged: bool | None = None
    """Whether its log shows braking. None unless that is a recorder's."""

    @property
    def wanted(self) -> bool:
        """Whether the railway meant it to count: it is not excluded, too old, or a copy."""
        return not self.fault or self.fault.code not in ("excluded", "too_old", "repeat")

    @property
    def surveys(self) -> bool:
        """Whether its passage may measure the track. A wrong chart looks like a wrong waybill, so that is no bar."""
        return bool(self.point) and (not self.fault or self.fault.code in ("mass", "impossible"))

    @property
    def follows_profile(self) -> bool:
        """Whether its pull rose and fell with the track that it was laid on, closely enough to weigh the train."""
        if self.fault or not self.point:
            return False
        if self.trip:
            return self.trip.mass_ratio is not None and not self.trip.mass_ratio.surely_wrong
        return self.point.measured_mass_t is not None

    def set_aside(self, fault: Message | None) -> "ReducedRun":
        """The run with that fault, unless it has one already. One that is marked `keep` is only warned of, if it can be
        used.
        """
        if not fault or self.fault:
            return self
        resists = self.point and (fault.code != "impossible" or self.point.level_kgf_per_car > 0)
        if self.run.keep and fault.code in DOUBTS and resists:
            return self.warned(Message("kept_in_doubt", run=self.run.run, section=self.run.section, why=fault))
        return replace(self, fault=fault)

    def warned(self, warning: Message | None) -> "ReducedRun":
        return replace(self, warnings=(*self.warnings, warning)) if warning else self


def span_of(run: Run, route: Route) -> tuple[float, float] | None:
    """The positions of a run's two kilometres; None unless it gives them, on the profile and touching its section."""
    if not route.line or run.from_km is None or run.to_km is None:
        return None
    first, last = route.span_m(run.from_km, run.to_km)
    surveyed = route.line.edges_m[0] - 1 <= first and last <= route.line.edges_m[-1] + 1
    return (first, last) if surveyed and last >= route.start_m and first <= route.end_m else None


class _TrackUnderRun(NamedTuple):
    """What the track asked of a run with no log. `grade_permille` includes the curves."""

    grade_permille: float
    curves_permille: float
    warning: Message | None = None


def _with_curves(stated_permille: float, chart: _TrackUnderRun) -> _TrackUnderRun:
    """A stated grade gains the chart's curves, unless it is nearer to the chart's figure with them than without."""
    has_them = stated_permille > chart.grade_permille - chart.curves_permille / 2
    return chart._replace(grade_permille=stated_permille + (0 if has_them else chart.curves_permille))


def _where_the_grade_is(stated_permille: float, route: Route, cars_m: float) -> _TrackUnderRun:
    """For a run that gives a grade and no place: the straightest track of its section that has that grade.

    Curves that it did meet then count as its cars' resistance. That is safe on a climb but not on a descent, so it is
    warned of. If no place has the grade, all that is sure is the least curvature of the whole section.
    """
    assert route.track
    length = min(cars_m, route.length_m)
    heads = np.linspace(route.start_m + length, route.end_m, _PLACES)
    grades, curves = route.track.under_train(heads, length), route.track.curves_under_train(heads, length)
    # With the curves or without, whichever fits more track: the other is met in passing, at the foot of a climb.
    matches = max(np.abs(np.array([grades - curves, grades]) - stated_permille) < _SAME_GRADE_PERMILLE, key=np.sum)
    places = np.flatnonzero(matches) if matches.any() else np.arange(_PLACES)
    straightest = places[curves[places].argmin()]
    in_doubt = curves[places].mean() - curves[straightest] > _CURVES_THAT_MATTER
    warning = Message("curves_unplaced", section=route.section) if in_doubt else None
    return _with_curves(
        stated_permille, _TrackUnderRun(float(grades[straightest]), float(curves[straightest]), warning)
    )


def _track_under(run: Run, route: Route, car_length_m: float) -> _TrackUnderRun:
    """Its stated grade with the profile's curves; or the profile between its kilometres; or else the ruling grade."""
    stated, cars_m = run.grade_permille, run.train_length_m or run.cars * car_length_m
    if route.line and (span := span_of(run, route)):
        heads = np.linspace(*span, _PLACES)
        grades, curves = route.line.under_train(heads, cars_m), route.line.curves_under_train(heads, cars_m)
        chart = _TrackUnderRun(float(np.trapezoid(grades) / (_PLACES - 1)), float(np.trapezoid(curves) / (_PLACES - 1)))
        return chart if stated is None else _with_curves(stated, chart)
    if stated is None:
        return _TrackUnderRun(route.ruling_permille, route.ruling_curves_permille)
    return _where_the_grade_is(stated, route, cars_m) if route.track else _TrackUnderRun(stated, 0.0)


def reduce_summary(run: Run, pull_kgf: float, route: Route, car_length_m: float) -> ReducedRun:
    """A run that has no log, from the mean pull and the speeds in its row."""
    (grade, curves, warning), speed, inertia = _track_under(run, route, car_length_m), route.speed_kmh, 0.0
    start, end = run.start_speed_kmh, run.end_speed_kmh
    if start is not None and end is not None and run.distance_m:
        inertia = float(inertia_kgf(run.train_mass_t, run.cars, end**2 - start**2, run.distance_m))
        speed = (start + end) / 2
    work = inertia / run.cars + run.car_mass_t * (grade - curves)
    mean = Readings.of_mean(
        pull_kgf / run.cars, work, run.car_mass_t * curves, run.speed_kmh or speed, inertia / run.cars
    )
    assumed = run.grade_permille is None and not span_of(run, route)
    point = RunPoint(run, mean, grade, run.distance_m, route.speed_kmh, on_ruling_grade=assumed)
    return ReducedRun(run, point, source="drawbar").warned(warning)


class Piece(NamedTuple):
    """The part of a log that lies on one route. `part` has places among the bins that are kept."""

    run: Run
    route: Route
    part: Array


def points_of(log: PlacedLog, pieces: Sequence[Piece], noise_kgf: float = 0.0) -> list[RunPoint]:
    """The readings of each piece of a placed log. `noise_kgf` is the scatter of one stretch, where that is known."""
    bins, parts = np.concatenate([own.part for own in pieces]), Parts(np.array([len(own.part) for own in pieces]))
    metres = log.forces.metres[bins]
    found, distances_m = grouped(log.by_car[bins], metres, parts), parts.total(metres)
    readings = readings_of(found, log.run.car_mass_t, log.surveyed, noise_kgf)
    grades = parts.total(log.forces.grade[bins] * metres) / distances_m
    slowest, fastest = (
        end.reduceat(found.stretches.speed_kmh, found.pieces.starts) for end in (np.minimum, np.maximum)
    )
    return [
        RunPoint(
            piece.run,
            readings[place],
            grade_permille=float(grades[place]),
            distance_m=float(distances_m[place]),
            section_kmh=piece.route.speed_kmh,
            range_kmh=(float(slowest[place]), float(fastest[place])),
            at_wheel=log.bins.at_wheel,
            on_ruling_grade=not log.surveyed and piece.run.grade_permille is None,
        )
        for place, piece in enumerate(pieces)
    ]


def reduce_log(bins: Bins, run: Run, route: Route, car_length_m: float, locomotives: Power | None) -> ReducedRun:
    """A run from its screened log, with each lost metre accounted for."""
    if not bins:
        return ReducedRun(run, fault=Message("little_left", metres=0, lost=0, why="gap"))
    placed = place_on_line(bins, run, route, car_length_m, locomotives).without(braked(bins, run.cars), "braking")
    fault = log_faults.position_fault(bins, run) or log_faults.wrong_sign(placed)
    usable = placed if fault else without_unexplained(placed)
    reduced = ReducedRun(run, fault=fault, lost_m=usable.lost_m, trace=trace_of(usable.bins))
    reduced = reduced.warned(log_faults.offset_warning(placed))
    if too_little := log_faults.too_little_left(usable):
        return reduced.set_aside(too_little)

    if route.line and route.details.line:
        distance_km = by_distance(bins, run, route.line.chainage).position_km
        cars_m = run.train_length_m or run.cars * car_length_m
        reduced = replace(reduced, passage=Passage.of(placed, route.details.line, route.line, distance_km, cars_m))
    ratio = consistency.mass_ratio(usable.forces)
    ratio = ratio and ratio.of_cars(1, run.train_mass_t / usable.mass_t)
    (point,) = points_of(usable, [Piece(run, route, np.arange(len(usable.kept)))])
    reduced = replace(reduced, point=replace(point, measured_mass_t=run.train_mass_t * ratio.value if ratio else None))
    reduced = reduced.set_aside(log_faults.misplaced(placed)).set_aside(log_faults.wrong_mass(run, ratio))
    return reduced if reduced.fault else reduced.warned(log_faults.much_lost_warning(usable))
