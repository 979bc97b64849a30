"""One row of `runs` to what it measured: as a summary, as a log on its section, or as a trip."""

from collections.abc import Container, Mapping, Sequence
from dataclasses import replace
from typing import Protocol

import numpy as np

from drawbar.pipeline.messages.message import Message
from drawbar.pipeline.messages.problems import InputError, Problem
from drawbar.pipeline.physics.geodesy import Centreline, Fixes
from drawbar.pipeline.physics.power import Power
from drawbar.pipeline.physics.tonnage import car_resistance_kgf
from drawbar.pipeline.physics.track import Track
from drawbar.pipeline.railway.history import History, Railway
from drawbar.pipeline.railway.routes import Route, Routes
from drawbar.pipeline.railway.textbook import formula_of
from drawbar.pipeline.reduce.bad_logs import reason_of
from drawbar.pipeline.reduce.bins import Bins, shows_braking
from drawbar.pipeline.reduce.kept import KeptReductions, ReductionKeys
from drawbar.pipeline.reduce.packing import packed, unpacked
from drawbar.pipeline.reduce.reduction import ReducedRun, RunPoint, Trip, reduce_log, reduce_summary, span_of
from drawbar.pipeline.reduce.traction import effort_source, with_lead_effort, with_whole_force, without_unseen_braking
from drawbar.pipeline.reduce.trips import TripLine, TripTrain, reduce_trip
from drawbar.pipeline.schema.inputs.records import RouteKey, Run
from drawbar.pipeline.schema.settings import Settings

_MOST_TIMES_TEXTBOOK, _AND_MORE_ABOVE_KMH = 7, 80
"""No car resists so many times the textbook's figure. Above that speed the limit grows in proportion."""
_SLOW_KMH = 20.0
_LOWEST_GAIN_ERROR = 0.08
_SAME_PERMILLE = 0.05
"""Grades that differ by less are one grade, rounded twice."""


class LogSource(Protocol):
    """Where a run's screened log and its GPS fixes come from, by the key that the run has in `log`."""

    def bins(self, log: str) -> Bins: ...

    def fixes(self, log: str, bins: Bins, centreline: Centreline) -> Fixes: ...


def problem_in(run: Run, column: str, fault: Message) -> Problem:
    """A fault in one cell of a run's row."""
    return Problem(fault, f"{run.campaign}/{run.file}", run.row, column)


def route_in(routes: Routes, run: Run) -> Route:
    """The run's route. A section that is rated forward only is turned round for a run in reverse."""
    return routes.get(run.key) or replace(routes[run.section, "forward"], direction="reverse")


def _require_on_profile(run: Run, route: Route) -> None:
    placed_by_km = route.line and run.grade_permille is None and None not in (run.from_km, run.to_km)
    if placed_by_km and not span_of(run, route):
        fault = Message("run.off_profile", from_km=run.from_km, to_km=run.to_km, section=run.section)
        raise InputError([problem_in(run, "from_km", fault)])


def _is_same_track(then: Track, today: Track) -> bool:
    """Whether the grades agree under today's section, however each profile is cut into stretches."""
    places = np.union1d(today.edges_m, then.edges_m.clip(*today.edges_m[[0, -1]]))
    middles = ((places[:-1] + places[1:]) / 2)[np.diff(places) > 1]
    before, now = (track.compensated_permille[track.stretch_at(middles)] for track in (then, today))
    return bool(np.allclose(before, now, atol=_SAME_PERMILLE))


def _regraded(run: Run, then: Route, today: Route) -> Message | None:
    """A warning if the run was read on other track than is rated today, in case the change was a correction."""
    if then is today or (run.grade_permille is not None and not (run.log and then.track)):
        return None
    profiled = then.line and today.track
    if then.line and today.track and _is_same_track(then.line, today.track):
        return None
    before, now = round(then.ruling_permille, 1), round(today.ruling_permille, 1)
    if before != now:
        return Message("regraded", section=then.section, before=before, now=now)
    return Message("track_changed", section=then.section, campaign=run.campaign) if profiled else None


def _profiled(railway: Railway, run: Run) -> list[Route]:
    """The routes with a profile that the run may lie on: its own section's, or else all those of its line."""
    routes = [route for route in railway.routes.values() if route.track]
    return [r for r in routes if (r.section == run.section if run.section else r.details.line == run.line)]


def _as_first_surveyed(days: Sequence[Sequence[Route]]) -> list[Route]:
    """From a line's routes day by day, each section within its latest bounds, on the first profile of each place.

    Where a section ends is no fact about the track, so a trip may be cut afresh.
    """
    if len(days) == 1:
        return list(days[0])
    latest, lines, routes = {route.key: route for day in days for route in day}, dict[str, Track](), []
    for day in days:
        for direction, later in {route.direction: route.line for route in day if route.line}.items():
            lines[direction] = lines[direction].extended_by(later) if direction in lines else later
    for route in latest.values():
        line, first_km, last_km = lines[route.direction], route.details.from_km, route.details.to_km
        assert first_km is not None and last_km is not None, "a section with a profile has its kilometres"
        track = line.between(first_km, last_km)
        routes.append(replace(route, line=line, track=track, ruling_permille=track.ruling(route.train_length_m)[0]))
    return routes


def _impossible(point: RunPoint | None, slow_line: tuple[float, float]) -> Message | None:
    """A fault if the run's level resistance is negative, or far above the textbook's `slow_line`."""
    if not point:
        return None
    textbook = car_resistance_kgf(*slow_line, point.run.car_mass_t)
    most = _MOST_TIMES_TEXTBOOK * textbook * max(1, point.speed_kmh / _AND_MORE_ABOVE_KMH)
    # A low gain takes its share of the grade's work too, and the fit can only find that in runs that it is given.
    least = -_LOWEST_GAIN_ERROR * abs(point.readings.work[0]) if len(point.readings) > 1 or point.at_wheel else 0
    return (
        None if least < point.level_kgf_per_car < most else Message("impossible", level=round(point.level_kgf_per_car))
    )


def _unwanted(run: Run, settings: Settings) -> Message | None:
    if run.exclude:
        return Message("excluded")
    return None if settings.is_recent(run.date) else Message("too_old", since=str(settings.since))


class Reducer:
    """Reads each run with the track, the settings and the locomotives of its own campaign.

    A log is not read if its reduction is among those `kept`. `offsets_m` are given once the lines have been surveyed.
    That last reading then needs no passages, and is not kept, since the next trips will move the measured grades.
    """

    def __init__(
        self,
        history: History,
        logs: LogSource,
        settings: Settings,
        traced: Container[tuple[str, str]],
        offsets_m: Mapping[str, float] | None = None,
        kept: KeptReductions | None = None,
    ) -> None:
        self.history, self.logs, self.settings, self.traced = history, logs, settings, traced
        self._surveying, self._offsets_m = offsets_m is None, offsets_m or {}
        self._kept, self._keys = kept, ReductionKeys(history, self._offsets_m)
        level_f, c = formula_of(settings).line(_SLOW_KMH)
        self._slow_line = max(float(level_f), settings.level_f_kgf_per_t), max(float(c), settings.c_kgf)
        self._trip_lines: dict[tuple[Railway, str, str | None], TripLine | None] = {}
        self._regrades: dict[tuple[str, RouteKey], Message | None] = {}
        self.unfit_logs: dict[tuple[str, str], list[Problem]] = {}
        """By campaign and run, what is wrong with each log that was read but does not serve its run."""

    def _trip_line(self, run: Run) -> TripLine | None:
        """The line to lay a run on: the profile of its day or, where there was none, the first that was given."""
        if (key := (self.history.at(run.campaign), run.section, run.line)) not in self._trip_lines:
            days = [routes for railway in self.history.onward(run.campaign) if (routes := _profiled(railway, run))]
            routes = _as_first_surveyed(days[:1] if run.section else days)
            self._trip_lines[key] = TripLine.of(routes) if routes else None
        return self._trip_lines[key]

    def _centreline(self, run: Run, line: str) -> Centreline | None:
        """The line's centreline on the run's day, or else the first that was given."""
        railways = self.history.onward(run.campaign)
        return next((railway.centrelines[line] for railway in railways if line in railway.centrelines), None)

    def _locomotives(self, run: Run, bins: Bins) -> Power | None:
        """The locomotives that the logged force also moves. None for a pull at the drawbar."""
        if not (bins.tells_force or run.coasting):
            if not run.section:
                return None
            raise InputError([problem_in(run, "coasting", Message("run.no_force"))])
        if bins.at_wheel and not run.locomotive and (bins.has_force or not run.coasting):
            raise InputError([problem_in(run, "locomotive", Message("run.no_locomotive"))])
        return self.history.power_at(run.campaign, run.locomotive) if bins.at_wheel and run.locomotive else None

    def _fixes(self, run: Run, bins: Bins, trip_line: TripLine) -> Fixes | None:
        """The log's GPS fixes along the line. None for a log that is placed without them."""
        centreline = self._centreline(run, trip_line.name)
        if run.log and not bins.located and bins.has_gps and centreline:
            fixes, offset_m = self.logs.fixes(run.log, bins, centreline), self._offsets_m.get(centreline.fingerprint, 0)
            return replace(fixes, distance_km=fixes.distance_km + offset_m / 1000)
        if not bins.located and run.start_km is None and (run.section or not centreline):
            fault = Message("run.no_centreline", name=trip_line.name) if bins.has_gps else Message("run.no_positions")
            raise InputError([problem_in(run, "start_km", fault)])
        if not bins.located and run.start_km is None:
            return Fixes(np.full(len(bins), np.nan), np.zeros(len(bins), bool))
        return None

    def _as_summary(self, run: Run) -> ReducedRun:
        then = self.history.at(run.campaign)
        route = route_in(then.routes, run)
        _require_on_profile(run, route)
        if not run.drawbar_kgf:
            return ReducedRun(run)
        reduced = reduce_summary(run, run.drawbar_kgf, route, then.settings.car_length_m)
        return reduced.warned(_regraded(run, route, route_in(self.history.today.routes, run)))

    def _on_section(self, run: Run, bins: Bins, locomotives: Power | None, route: Route) -> ReducedRun:
        car_length_m = self.history.at(run.campaign).settings.car_length_m
        lead = with_lead_effort(bins, effort_source(bins, locomotives, run.coasting), locomotives)
        whole = without_unseen_braking(with_whole_force(lead, locomotives, run.coasting), run, locomotives)
        return reduce_log(whole, run, route, car_length_m, locomotives)

    def _regrade_under(self, run: Run, then: Route) -> Message | None:
        """As `_regraded`, found once for all of a campaign's logs on a route."""
        if (key := (run.campaign, run.key)) not in self._regrades:
            today = self.history.today.routes.get(run.key)
            self._regrades[key] = _regraded(run, then, today) if today else None
        return self._regrades[key]

    def _on_profile(self, run: Run, bins: Bins, locomotives: Power | None, trip_line: TripLine) -> list[ReducedRun]:
        fixes, routes = self._fixes(run, bins, trip_line), {route.key: route for route in trip_line.routes}
        if run.section and not fixes and not bins.at_wheel:
            return [self._on_section(run, bins, locomotives, routes[run.key])]
        cars_m = run.train_length_m or run.cars * self.history.at(run.campaign).settings.car_length_m
        train = TripTrain(run, locomotives, cars_m, run.outing in self.traced, self._surveying)
        pieces = reduce_trip(bins, fixes, train, trip_line)
        if not (fixes and (centreline := self._centreline(run, trip_line.name)) and (passage := pieces[0].passage)):
            return pieces
        passage = replace(passage, centreline=centreline.fingerprint)
        return [replace(piece, passage=passage) for piece in pieces]

    def _on_later_profile(
        self, run: Run, bins: Bins, locomotives: Power | None, trip_line: TripLine
    ) -> list[ReducedRun]:
        """A log on the first profile that its section was given, if that is the track it ran on; or else nothing.

        It is the same track if it has the ruling grade that was stated, or if the log's pull follows it.
        """
        if not (bins.located or run.start_km is not None or (bins.has_gps and self._centreline(run, trip_line.name))):
            return []
        pieces = self._on_profile(run, bins, locomotives, trip_line)
        stated, surveyed = self.history.at(run.campaign).routes[run.section, "forward"], trip_line.routes[0]
        same_grade = abs(stated.ruling_permille - surveyed.ruling_permille) < _SAME_PERMILLE
        borne_out = all(piece.follows_profile for piece in pieces)
        return pieces if same_grade or borne_out else []

    def _as_log(self, run: Run, bins: Bins, locomotives: Power | None, trip_line: TripLine | None) -> list[ReducedRun]:
        then = self.history.at(run.campaign).routes
        if trip_line and (not run.section or route_in(then, run).track):
            pieces = self._on_profile(run, bins, locomotives, trip_line)
        else:
            pieces = self._on_later_profile(run, bins, locomotives, trip_line) if trip_line else []
        if not pieces or not trip_line:
            route, today = route_in(then, run), route_in(self.history.today.routes, run)
            return [self._on_section(run, bins, locomotives, route).warned(_regraded(run, route, today))]
        read_on = {route.key: route for route in trip_line.routes}
        return [
            piece.warned(self._regrade_under(piece.run, read_on[piece.run.key])) if piece.point else piece
            for piece in pieces
        ]

    def _pieces(self, run: Run) -> list[ReducedRun]:
        bins, trip_line = self.logs.bins(run.log) if run.log else None, self._trip_line(run)
        if not run.section and not (bins and trip_line):
            return [ReducedRun(run, fault=Message("off_line", line=run.line), trip=Trip({}))]
        if bins is None:
            return [self._as_summary(run)]
        if not bins:
            return [self._on_section(run, bins, None, route_in(self.history.at(run.campaign).routes, run))]
        locomotives = self._locomotives(run, bins)
        if bins.at_wheel and not run.instrument:
            run = replace(run, instrument=f"{run.campaign}: {run.locomotive or 'coasting'}")
        if locomotives and any(locomotives.helpers) and not run.coasting:
            return [ReducedRun(run, fault=Message("with_helper", locomotive=locomotives.name), trip=Trip({}))]
        if not (bins.tells_force or run.coasting):
            return self._as_log(run, bins, locomotives, trip_line)
        source, seen = effort_source(bins, locomotives, run.coasting), shows_braking(bins) if bins.at_wheel else None
        return [
            replace(piece, point=piece.point and replace(piece.point, source=source), source=source, brakes_logged=seen)
            for piece in self._as_log(run, bins, locomotives, trip_line)
        ]

    def _kept_pieces(self, run: Run) -> list[ReducedRun]:
        """As `_pieces`. What is to be kept is unpacked at once, so that tonight's result is just what tomorrow's is."""
        if not (self._kept and run.log):
            return self._pieces(run)
        content = self._kept.get(key := self._keys.of(run, run.outing in self.traced))
        if not (content or self._surveying):
            return self._pieces(run)
        content = content or packed(self._pieces(run))
        self._kept.used[key] = content
        trip_line = self._trip_line(run)
        lines = trip_line.lines if trip_line else {}
        return unpacked(content, run, lines, lambda: self.history.power_at(run.campaign, run.locomotive or ""))

    def _pieces_or_fault(self, run: Run) -> list[ReducedRun]:
        """A run is set aside if its log was not read, or lacks what the run needs of it."""
        fault = Message.load(run.log_fault) if run.log_fault else None
        try:
            if not fault:
                return self._kept_pieces(run)
        except InputError as error:
            if not run.log:
                raise
            self.unfit_logs[run.outing], fault = error.problems, reason_of(error.problems)
        return [ReducedRun(run, fault=fault, trip=None if run.section else Trip({}))]

    def reduce(self, run: Run) -> list[ReducedRun]:
        """What the run measured: one result, or one for each piece of a trip."""
        run = self.history.with_its_cars(run)
        pieces = [piece.set_aside(_impossible(piece.point, self._slow_line)) for piece in self._pieces_or_fault(run)]
        unwanted = _unwanted(run, self.settings)
        return [replace(piece, fault=unwanted) for piece in pieces] if unwanted else pieces
