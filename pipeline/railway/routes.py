"""Routes: each section as a train going one way meets it, built from the input tables."""

import math
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np
import pandas as pd

from drawbar.pipeline.messages.message import Message
from drawbar.pipeline.physics.arrays import Array
from drawbar.pipeline.physics.chainage import Chainage, chainage_of
from drawbar.pipeline.physics.geodesy import Centreline
from drawbar.pipeline.physics.tonnage import car_factor_t, slope_kgf_per_t
from drawbar.pipeline.physics.track import SIGNS, Track
from drawbar.pipeline.railway.measured_grades import GradeError, corrected, errors_rated
from drawbar.pipeline.schema.arrow import TableSource
from drawbar.pipeline.schema.inputs.records import KilometreEquation, RouteKey, Section
from drawbar.pipeline.schema.outputs.fitted import CURVE_TERM, MeasuredGrade, ModelTerm, ResistanceLine
from drawbar.pipeline.schema.remembered import remembered
from drawbar.pipeline.schema.settings import Settings
from drawbar.pipeline.schema.signposts import way_said
from drawbar.pipeline.schema.terms import Direction, Source

LEAST_GAP_M = 10.0
"""Sections that are no further apart than this meet: kilometres are often written to two decimals."""
_LEVEL_KGF_PER_T = 3.0
"""A rough level resistance, only for comparing one climb with another."""
_MOST_LOSS_PER_KM = 0.25
"""The largest share of its power that any engine is taken to lose in a kilometre of height."""


class Span(NamedTuple):
    """Positions on a line, which rise in the direction of travel."""

    start_m: float
    end_m: float


class Road(NamedTuple):
    """A line in one direction. A section that is on no line is a road of its own."""

    name: str
    direction: Direction


@dataclass(frozen=True, eq=False)
class Route:
    """A section in one direction.

    `track` is its own part of `line`; both are None where only a ruling grade is known.
    """

    section: str
    direction: Direction
    speed_kmh: float
    train_length_m: float
    ruling_permille: float
    ruling_km: float
    track: Track | None
    line: Track | None
    details: Section
    datum_m: float = math.nan
    """The height above the sea at which `track` begins, if a survey gives it."""

    def heights_m(self, position_m: Array) -> Array:
        """The height above the sea at each position: by the survey, or else as the section states. NaN with neither."""
        if self.track and not math.isnan(self.datum_m):
            return np.asarray(self.datum_m + np.interp(position_m, self.track.edges_m, self.track.heights_m))
        return np.full(len(position_m), self.details.elevation_m, float)

    @cached_property
    def elevation_m(self) -> float:
        """The height at which power is derated: the ruling climb's, or a higher one's that thin air could make as hard.

        NaN if it is not known.
        """
        stated = math.nan if self.details.elevation_m is None else self.details.elevation_m
        if not self.track or math.isnan(self.datum_m):
            return stated
        heads, grades = self.track.turning_points(self.train_length_m)
        heights, needs = self.heights_m(heads), np.maximum(grades, 0) + _LEVEL_KGF_PER_T
        higher_km = (heights - heights[needs.argmax()]) / 1000
        as_hard = needs >= needs.max() * (1 - _MOST_LOSS_PER_KM * higher_km) - 1e-6
        return float(np.fmax(heights[as_hard].max(), stated))

    @property
    def key(self) -> RouteKey:
        return self.section, self.direction

    @property
    def origin(self) -> str | None:
        """The station where a train enters it, if the section names its stations."""
        return self.details.from_station if self.direction == "forward" else self.details.to_station

    @property
    def toward(self) -> str | None:
        """The station where a train leaves it."""
        return self.details.to_station if self.direction == "forward" else self.details.from_station

    @property
    def way(self) -> Message | str:
        """Its direction, as a message gives it."""
        return way_said(self.direction, self.toward)

    @cached_property
    def road(self) -> Road:
        return Road(f"line {self.details.line}" if span_of(self) else f"section {self.section}", self.direction)

    @property
    def start_m(self) -> float:
        """Where a train enters it. Positions rise in the direction of travel."""
        return float(self.track.edges_m[0]) if self.track else 0.0

    @property
    def end_m(self) -> float:
        return self.start_m + self.length_m

    @property
    def length_m(self) -> float:
        """0 with no profile."""
        return self.track.length_m if self.track else 0.0

    @property
    def climb_permille(self) -> float:
        """The ruling grade, or 0 where the route only falls."""
        return max(self.ruling_permille, 0.0)

    def span_m(self, one_km: float, other_km: float) -> tuple[float, float]:
        """The positions of two of its line's kilometres, in the order met."""
        assert self.line
        ends = self.line.chainage.span_km(min(one_km, other_km), max(one_km, other_km))
        first, last = sorted(map(self.line.metres, ends))
        return first, last

    @cached_property
    def ruling_curves_permille(self) -> float:
        """The part of the climb that is curves. 0 where that is not known."""
        if not self.track or self.ruling_permille <= 0:
            return 0.0
        length = min(self.train_length_m, self.length_m)
        return float(self.track.curves_under_train(self.track.ruling_head_m(length), length))


Routes = Mapping[RouteKey, Route]


def span_of(route: Route) -> Span | None:
    """Where a route lies, by its profile or else by its stated kilometres. None if it is on no line."""
    stated = route.details
    if route.track:
        return Span(route.start_m, route.end_m)
    if stated.line and stated.from_km is not None and stated.to_km is not None:
        return Span(*sorted((1000 * stated.from_km, 1000 * stated.to_km)))
    return None


def line_on(route: Route, source: Source, level_f_kgf_per_t: float, c_kgf: float) -> ResistanceLine:
    """A level-track resistance line as a row of `coefficients`, with f and K on the route's ruling grade."""
    f = float(slope_kgf_per_t(level_f_kgf_per_t, route.ruling_permille))
    return ResistanceLine(
        section=route.section,
        direction=route.direction,
        source=source,
        at_km=route.ruling_km,
        ruling_grade_permille=route.ruling_permille,
        speed_kmh=route.speed_kmh,
        elevation_m=route.elevation_m,
        level_f_kgf_per_t=level_f_kgf_per_t,
        f_kgf_per_t=f,
        c_kgf=c_kgf,
        k_t=float(car_factor_t(f, c_kgf)),
    )


def _track_of(stretches: pd.DataFrame, equations: list[KilometreEquation]) -> Track:
    shift_km = stretches["shift_km"].fillna(0).to_numpy(float)
    track = Track.from_stretches(
        stretches["from_km"].to_numpy(float) + shift_km,
        stretches["to_km"].to_numpy(float) + shift_km,
        stretches["grade_permille"].to_numpy(float),
        stretches["curve_radius_m"].to_numpy(float),
        stretches["tunnel"].eq(True).to_numpy(bool),
    )
    return replace(track, chainage=chainage_of([(row.back_km, row.ahead_km) for row in equations]) or Chainage())


@remembered
def tracks_of(tables: TableSource) -> dict[str, Track]:
    """Each line of the profile, with its equations."""
    equations = KilometreEquation.all_in(tables)
    return {
        line: _track_of(stretches, [row for row in equations if row.line == line])
        for line, stretches in tables["profile"].groupby("line", sort=False)
    }


def centrelines_of(points: pd.DataFrame) -> dict[str, Centreline]:
    """Each line's centreline, from the `centreline` table."""
    found = {}
    for line, own in points.groupby("line", sort=False):
        distance_km, first = np.unique((own["position_km"] + own["shift_km"]).to_numpy(float), return_index=True)
        found[line] = Centreline(
            distance_km, own["latitude"].to_numpy(float)[first], own["longitude"].to_numpy(float)[first]
        )
    return found


def _ways_over(section: Section, lines: Mapping[tuple[str, Direction], Track], usual_length_m: float) -> list[Route]:
    name, speed, length = section.section, section.speed_kmh, section.train_length_m or usual_length_m
    if not section.line or (section.line, "forward") not in lines or section.from_km is None or section.to_km is None:
        assert section.ruling_grade_permille is not None, "ingest refuses a section with no grade and no profile"
        return [Route(name, "forward", speed, length, section.ruling_grade_permille, math.nan, None, None, section)]
    routes = []
    for direction in SIGNS:
        line = lines[section.line, direction]
        track = line.between(section.from_km, section.to_km)
        routes.append(Route(name, direction, speed, length, *track.ruling(length), track, line, section))
    return routes


def _surveyed(route: Route, points: pd.DataFrame) -> Route:
    """The route with its `datum_m`: the median that the surveyed points on the section give, or else the nearest."""
    own = points[points["line"] == route.details.line]
    if not route.line or own.empty:
        return route
    line, places = route.line, route.line.metres((own["from_km"] + own["shift_km"].fillna(0)).to_numpy(float))
    datums = own["elevation_m"].to_numpy(float) - np.interp(places, line.edges_m, line.heights_m)
    apart = np.maximum(np.maximum(route.start_m - places, places - route.end_m), 0)
    datum = np.median(datums[apart == apart.min()]) + np.interp(route.start_m, line.edges_m, line.heights_m)
    return replace(route, datum_m=float(datum))


def routes_with(
    tables: TableSource, settings: Settings, curve_scale: float = 1.0, errors: Sequence[GradeError] = ()
) -> Routes:
    """Both ways over each section that has a profile, and forward over the rest.

    `curve_scale` multiplies the stated curve resistance, and the `errors` that trains measured are added to the grades.
    """
    forward = {
        name: replace(
            corrected(track, [error for error in errors if error.line == name]),
            curve_per_degree=curve_scale * settings.curve_kgf_per_t_on(name),
        )
        for name, track in tracks_of(tables).items()
    }
    lines = {(name, direction): track.facing(direction) for name, track in forward.items() for direction in SIGNS}
    routes = [route for row in Section.all_in(tables) for route in _ways_over(row, lines, settings.train_length_m)]
    points = tables["profile"].dropna(subset="elevation_m")
    points = points[(points["from_km"] - points["position_km"]).abs() < 1e-6]  # Not the later parts of a split stretch.
    return {route.key: _surveyed(route, points) if len(points) else route for route in routes}


def curve_scale(terms: Iterable[ModelTerm]) -> float:
    """The curves' resistance as fitted, over that which was stated."""
    return next((term.estimate / term.prior for term in terms if term.term == CURVE_TERM), 1.0)


@remembered
def routes_of(calibrated: TableSource, settings: Settings) -> Routes:
    """The routes of a calibrated network, with the curve resistance and the grades that were measured."""
    errors = errors_rated(MeasuredGrade.all_in(calibrated))
    return routes_with(calibrated, settings, curve_scale(ModelTerm.all_in(calibrated)), errors)
