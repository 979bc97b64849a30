"""A log's bins laid on the line, with each metre either usable or lost for a named reason."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from drawbar.pipeline.physics.arrays import Array, either
from drawbar.pipeline.physics.chainage import Chainage
from drawbar.pipeline.physics.power import Power
from drawbar.pipeline.physics.resistance import ROTATING_SHARE_OF_LOCOMOTIVE, inertia_kgf
from drawbar.pipeline.physics.track import SIGNS, Track
from drawbar.pipeline.railway.routes import Route
from drawbar.pipeline.reduce import consistency
from drawbar.pipeline.reduce.bins import REASONS, Bins
from drawbar.pipeline.reduce.stretches import Stretches, in_step
from drawbar.pipeline.schema.inputs.records import Run

LEAST_USABLE_M = 200.0
"""Less track than this says too little of a train's resistance."""
_SHORTEST_PASSAGE_M = 1500.0
"""A shorter log cannot tell one grade's error from its own resistance."""
_LEAST_STEP = 0.1
"""In seconds or metres: keeps a rate finite in a bin that has next to none."""
_SHIFTED_M = 50
_PORTAL_SLACK_M = 1
_NEAR_EQUATION_KM = 0.03


@dataclass(frozen=True)
class PlacedLog:
    """A log's bins, at the line's kilometres, with the track under the train in each.

    `grade_permille` is the mean of grade and curves under the mass that the force moves, and `curves_permille` the
    curves' part of it. That mass includes the `locomotives`, if any are given.
    """

    run: Run
    bins: Bins
    grade_permille: Array
    curves_permille: Array
    surveyed: bool
    locomotives: Power | None = None

    @property
    def mass_t(self) -> float:
        return self.run.train_mass_t + (self.locomotives.mass_t if self.locomotives else 0)

    @property
    def usable_m(self) -> float:
        return float(self.bins.metres.sum())

    @property
    def lost_m(self) -> dict[str, float]:
        totals = self.bins.lost.sum(axis=0, dtype=float)
        return {reason: total for reason, total in zip(REASONS, totals, strict=True) if total > 0}

    @cached_property
    def kept(self) -> Array:
        """The places of the bins that have any usable metres."""
        return np.flatnonzero(self.bins.metres > 0)

    @cached_property
    def forces(self) -> consistency.BinForces:
        """Pull, grade and inertia for each tonne, in the bins that are `kept`."""
        run, bins, kept, mass = self.run, self.bins, self.kept, self.mass_t
        turning_t = ROTATING_SHARE_OF_LOCOMOTIVE * (mass - run.train_mass_t)
        inertia = np.asarray(inertia_kgf(mass + turning_t, run.cars, bins.gain_kmh2[kept], bins.metres[kept]))
        return consistency.BinForces(
            bins.force_kgf[kept] / mass,
            self.grade_permille[kept],
            inertia / mass,
            bins.metres[kept],
            bins.speed_kmh[kept],
            self._rate(self.grade_permille[kept], bins.length_m),
            self.surveyed,
            bool(bins.coarse.any()),
        )

    def _rate(self, values: Array, steps: Array) -> Array:
        """How fast the values of the bins that are `kept` change, along the seconds or the metres of every bin."""
        steps = np.maximum(steps, _LEAST_STEP, dtype=float)
        return np.gradient(values, (steps.cumsum() - steps / 2)[self.kept]) if len(values) > 1 else 0 * values

    @cached_property
    def pull_per_s(self) -> Array:
        return self._rate(self.forces.pull, self.bins.seconds)

    @cached_property
    def by_car(self) -> Stretches:
        """The same for each car. The locomotives' own resistance is known, so it counts as work.

        A recorder's channels are put in step, where a profile says what the track asked of them.
        """
        cars, each_t, speed = self.run.cars, self.mass_t / self.run.cars, self.bins.speed_kmh[self.kept]
        own = self.locomotives.own_kgf(speed).sum(axis=1) / cars if self.locomotives else 0
        curves = each_t * self.curves_permille[self.kept]
        pull, demand, inertia = (
            each_t * force for force in (self.forces.pull, self.forces.demand, self.forces.inertia)
        )
        found = Stretches(pull, demand - curves + own, curves, speed, speed**2, inertia)
        if not (self.bins.at_wheel and self.surveyed):
            return found
        return in_step(found, self.forces.metres, each_t * self.pull_per_s, each_t * self.forces.grade_per_m)

    def without(self, which: Array, reason: str) -> "PlacedLog":
        return replace(self, bins=self.bins.without(which, reason))


TrainParts = list[tuple[float, float, float]]
"""Of its locomotives and of its cars: their share of the mass, and how far behind the head they begin and how long."""


def parts_of(run: Run, cars_m: float, locomotives: Power | None) -> TrainParts:
    """The mass that a log's force moves, as it lies along the track."""
    if not locomotives:
        return [(1.0, 0.0, cars_m)]
    share = locomotives.mass_t / (locomotives.mass_t + run.train_mass_t)
    return [(share, 0.0, locomotives.length_m), (1 - share, locomotives.length_m, cars_m)]


def felt_on(line: Track, head_m: Array, parts: TrainParts) -> tuple[Array, Array]:
    """The mean of grade and curves under a train, by mass; and the curves' part of it."""
    grade, curves = (
        np.sum([share * under(head_m - behind, length) for share, behind, length in parts], axis=0)
        for under in (line.under_train, line.curves_under_train)
    )
    return grade, curves


@dataclass(frozen=True, eq=False)
class Passage:
    """A log's usable bins as a measurement of the track, on the line `name`, which faces the way that it ran.

    Forces are in kgf/t, and `inertia` includes the locomotives' own resistance. `mass_ratio` is what the log shows on
    the chart, or 1. `centreline` is the fingerprint of the one that placed it, if any did.
    """

    name: str
    line: Track
    parts: TrainParts
    head_m: Array
    metres: Array
    pull: Array
    pull_per_s: Array
    inertia: Array
    speed_kmh: Array
    mass_ratio: float
    cars_per_t: float
    temperature_c: float | None
    centreline: str = ""

    @classmethod
    def of(cls, log: PlacedLog, name: str, line: Track, distance_km: Array, cars_m: float) -> "Passage | None":
        """`distance_km` is each bin's true distance. None for a log with too little track."""
        if log.usable_m < _SHORTEST_PASSAGE_M:
            return None
        forces, speed, ratio = log.forces, log.bins.speed_kmh[log.kept], consistency.mass_ratio(log.forces)
        own = log.locomotives.own_kgf(speed).sum(axis=1) / log.mass_t if log.locomotives else 0
        by_bin = [forces.metres, forces.pull, log.pull_per_s * log.bins.at_wheel, forces.inertia + own, speed]
        metres, pull, pull_per_s, inertia, speed = np.array(by_bin, np.float32)
        parts = parts_of(log.run, cars_m, log.locomotives)
        return cls(
            name,
            line,
            parts,
            line.metres(distance_km[log.kept]),
            metres,
            pull,
            pull_per_s,
            inertia,
            speed,
            ratio.value if ratio else 1.0,
            log.run.cars / log.mass_t,
            log.run.temperature_c,
        )

    def felt(self, head_m: Array) -> tuple[Array, Array]:
        return felt_on(self.line, head_m, self.parts)


def assumed_grade_permille(run: Run, route: Route) -> float:
    """With no profile to place it on, a run is on its own stated grade, or else on the ruling one."""
    return route.ruling_permille if run.grade_permille is None else run.grade_permille


def _shifted(bins: Bins) -> Array:
    """Bins whose positions have jumped away from those of most of the log, and stayed there."""
    offset = np.cumsum(bins.slip_m)
    levels, index = np.unique(offset, return_inverse=True)
    return np.abs(offset - levels[np.argmax(np.bincount(index, bins.metres))]) > _SHIFTED_M


def _across_equations(bins: Bins, chainage: Chainage) -> Bins:
    """Kilometres to true distances. One that comes twice is told by how far the train has run.

    A jump that an equation explains is then no jump, and an equation at which the log does not jump becomes one.
    """
    places = chainage.places_km(bins.position_km, _NEAR_EQUATION_KM)
    unjumped = bins.position_km - np.cumsum(bins.slip_m) / 1000
    leads = places - unjumped[:, None]
    sure = np.isfinite(places).sum(axis=1) == 1
    known = leads[sure] if sure.any() else leads[:, np.isfinite(places).any(axis=0).argmax()]
    lead = float(np.median(known[np.isfinite(known)])) if np.isfinite(known).any() else 0.0
    nearest = np.nan_to_num(np.abs(leads - lead), nan=np.inf).argmin(axis=1)
    distance_km = either(places[np.arange(len(bins)), nearest], unjumped + lead)
    slipped_m = (1000 * (distance_km - unjumped - lead)).round()
    return replace(bins, position_km=distance_km, slip_m=np.diff(slipped_m, prepend=0))


def by_distance(bins: Bins, run: Run, chainage: Chainage) -> Bins:
    """The bins with true distances along the line for their positions, from the log's kilometres or the run's start.

    In a log that is placed from its start, nothing has a place after a gap of unknown length.
    """
    if not bins.located:
        bins = bins.without(np.cumsum(bins.uncounted) > 0, "no position") if run.start_km is not None else bins
        start_km = chainage.bounds_km(run.start_km or 0)[0]
        return replace(bins, position_km=start_km + SIGNS[run.direction] * bins.position_km)
    return _across_equations(bins, chainage) if chainage else bins


def place_on_line(bins: Bins, run: Run, route: Route, car_length_m: float, locomotives: Power | None) -> PlacedLog:
    """Lay a log on its route. What lies outside the section is left out.

    So is what has its tail off the profile, if enough remains without it.
    """
    chainage = route.line.chainage if route.line else Chainage()
    along = by_distance(bins, run, chainage)
    bins = replace(along, position_km=chainage.km_at(along.position_km))
    log = PlacedLog(
        run,
        bins,
        np.full(len(bins), assumed_grade_permille(run, route)),
        np.zeros(len(bins)),
        bool(route.track),
        locomotives,
    )
    if bins.slip_m.any():
        log = log.without(_shifted(bins), "position jump")
    if not route.line:
        return log
    head, length = route.line.metres(along.position_km), run.train_length_m or run.cars * car_length_m
    outside = (head < route.start_m - _PORTAL_SLACK_M) | (head > route.end_m + _PORTAL_SLACK_M)
    unsurveyed = head - length < route.line.edges_m[0] - _PORTAL_SLACK_M
    if log.bins.metres[~unsurveyed & ~outside].sum() > LEAST_USABLE_M:
        outside |= unsurveyed
    grades, curves = felt_on(route.line, head, parts_of(run, length, locomotives))
    log = replace(log, grade_permille=grades, curves_permille=curves)
    return log.without(outside, "outside the section")


def without_unexplained(log: PlacedLog) -> PlacedLog:
    """The log without the bins that pull far more, or far less, than grade and acceleration ask."""
    over, under = consistency.unexplained(log.forces)
    too_little = "force unknown" if log.bins.at_wheel else "slack running"
    return log.without(log.kept[over], "unflagged braking").without(log.kept[under], too_little)
