"""What to test or find out next, ranked by the tonnes at stake on a journey."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import partial

import numpy as np

from drawbar.pipeline.physics.adhesion import RAILS
from drawbar.pipeline.physics.arrays import Array
from drawbar.pipeline.physics.intervals import End
from drawbar.pipeline.physics.tonnage import multiplier_for
from drawbar.pipeline.rate.advice.journey_gains import Legs, PowerOnJourneys
from drawbar.pipeline.rate.advice.sensitivity import Sensitivity
from drawbar.pipeline.rate.network import Network
from drawbar.pipeline.schema.arrow import TableSource
from drawbar.pipeline.schema.inputs.records import LocomotiveClass, RouteKey
from drawbar.pipeline.schema.outputs.fitted import NextRun, NextTest, TrialRating

LEAST_GAIN_T = 1.0
"""Ratings are in whole tonnes."""
TEXTBOOK_SHARE = 0.7
"""Of the textbook's level resistance, what runs may find: the formulas differ among themselves by about as much."""
DEFAULT_COLD_SHARE = 0.5
"""Of what a default band adds to resistance, what cold runs may find: the bands date from plain bearings."""


class _ByRoute:
    """The tonnes at stake in one test on each route, for the locomotive or set that has most on a journey.

    `changes` are each one's, by (route, rail). `together` is whether one test moves every route's rating.
    """

    def __init__(
        self, fleet: Sequence[PowerOnJourneys], changes: Sequence[Array], band: int = 0, together: bool = True
    ) -> None:
        self._fleet, ratings_t = fleet, np.abs(changes).max(axis=2)
        ratings_t[ratings_t < LEAST_GAIN_T] = 0
        self._gains = {
            number: fleet[number].gains(changes[number], band, together)
            for number in np.flatnonzero(ratings_t.any(axis=1)).tolist()
        }
        journeys_t = np.zeros(ratings_t.shape)
        for number, gains in self._gains.items():
            journeys_t[number] = np.where((gains.gross_t >= LEAST_GAIN_T) & (ratings_t[number] > 0), gains.gross_t, 0)
        self._which = np.lexsort((-ratings_t, -journeys_t), axis=0)[0]
        self._rating_t, self._journey_t = (own[self._which, range(own.shape[1])] for own in (ratings_t, journeys_t))

    def at(self, place: int, kind: str, figure: str | None = None) -> NextTest:
        """That test on one route, not yet ranked."""
        power, on_a_journey = self._fleet[self._which[place]], self._journey_t[place] > 0
        section, direction = power.own.network.keys[place]
        gains = self._gains[self._which[place]]
        return NextTest(
            rank=0,
            section=section,
            direction=direction,
            kind=kind,
            figure=figure,
            gain_t=round(float(self._rating_t[place]), 1),
            locomotive=power.own.power.name,
            journey_gain_t=round(float(self._journey_t[place]), 1),
            journey=power.legs.names[gains.journey[place]] if on_a_journey else None,
            journey_car_t=float(gains.car_t[place]) if on_a_journey else None,
        )

    def worthwhile(self) -> list[int]:
        """The places of the routes where at least a tonne is at stake, with the most on a journey first."""
        return [int(place) for place in np.lexsort((-self._rating_t, -self._journey_t)) if self._rating_t[place]]

    def once(self, kind: str, figure: str | None = None) -> list[NextTest]:
        """That test on the one route where most is at stake, if anything is."""
        return [self.at(place, kind, figure) for place in self.worthwhile()[:1]]

    def once_a_section(self, figure: str) -> list[NextTest]:
        """A missing figure for each section where it is worthwhile, in the direction where most is at stake."""
        keys = self._fleet[0].own.network.keys
        most = {keys[place][0]: place for place in reversed(self.worthwhile())}
        return [self.at(place, "figure", figure) for place in most.values()]


def _stakes(test: NextTest) -> tuple[float, float]:
    return test.journey_gain_t or 0, test.gain_t or 0


def _warm_share(network: Network, runs: Sequence[NextRun | None]) -> Array:
    """By route, the factor on level resistance worth as much load as its next run would take off the interval."""
    line = network.line
    now, after = np.array([(run.now_pct, run.after_pct) if run else (None, None) for run in runs], float).T
    narrowed = multiplier_for(after - now, line.level_f_kgf_per_t, line.c_kgf, network.climb)
    return np.where(np.isnan(now), TEXTBOOK_SHARE, np.maximum(narrowed, TEXTBOOK_SHARE))


def _cold_share(network: Network) -> Array:
    """By (route, band), the factor on level resistance that cold runs might find.

    That is the low end of the band's interval; or with none, part of the way down to the last band that has one.
    """
    now, least = network.multiplier(), network.multiplier(End.LOW)
    bounded = network.cold.reduction_pct.bounded
    known = np.maximum.accumulate(np.where(bounded, least, 1), axis=1)
    return np.asarray(np.where(bounded, least, known + DEFAULT_COLD_SHARE * (now - known)) / now)


def _of_resistance(fleet: Sequence[PowerOnJourneys], next_runs: Sequence[NextRun]) -> Iterator[NextTest]:
    """A run for each route, and one cold run for them all."""
    network, by_key = fleet[0].own.network, {(run.section, run.direction): run for run in next_runs}
    runs = [by_key.get(key) for key in network.keys]
    share = np.column_stack([_warm_share(network, runs), _cold_share(network)[:, 1:]])
    changes = np.array([power.own.resistance_t(share) for power in fleet])
    warm = _ByRoute(fleet, list(changes[:, :, 0]), together=False)
    for place in warm.worthwhile():
        test, run = warm.at(place, "run"), runs[place]
        yield replace(test, car_mass_t=run.car_mass_t, now_pct=run.now_pct, after_pct=run.after_pct) if run else test
    cold = [
        replace(test, band=band.name)
        for number, band in enumerate(network.settings.bands[1:], 1)
        for test in _ByRoute(fleet, list(changes[:, :, number]), number).once("cold_run")
    ]
    yield from sorted(cold, key=_stakes, reverse=True)[:1]


def _of_class(power: PowerOnJourneys, row: LocomotiveClass, tried: set[RouteKey]) -> Iterator[NextTest]:
    """The tests and missing figures of one class. Each serves every section, so each is listed once."""
    own = power.own

    def once(change_t: Array, kind: str, figure: str | None = None) -> list[NextTest]:
        return _ByRoute([power], [change_t]).once(kind, figure) if change_t.any() else []

    for tunnel in (False, True):
        change_t = own.adhesion_t(tunnel)
        for rail in RAILS:
            for test in once(np.where(np.equal(RAILS, rail), change_t, 0), "adhesion"):
                yield replace(test, rail=rail, sand=own.unit.sanders, tunnel=tunnel)
    yield from once(own.trial_t(np.array([key in tried for key in own.network.keys])), "trial")
    missing = partial(once, kind="figure")
    yield from missing(own.effort_t(), figure="effort")
    yield from missing(own.starting_effort_t(), figure="starting_effort_kgf")
    yield from missing(own.derating_t(), figure="derate_pct_per_km")
    if row.adhesive_mass_t is None:
        yield from missing(own.adhesive_mass_t(), figure="adhesive_mass_t")


def _of_sections(fleet: Sequence[PowerOnJourneys], alone: Sequence[PowerOnJourneys]) -> Iterator[NextTest]:
    """The figures that sections lack. The couplers are the cars', so one figure for them is likely to serve all.

    Descents count together, since a journey stays closed until each of them has its limit.
    """
    yield from _ByRoute(fleet, [power.own.descent_limit_t() for power in fleet]).once_a_section("descent_limit_t")
    yield from _ByRoute(alone, [power.own.height_t() for power in alone], together=False).once_a_section("elevation_m")
    yield from _ByRoute(fleet, [power.own.coupler_limit_t() for power in fleet]).once("figure", "coupler_limit_kgf")


def next_tests(
    tables: TableSource, sensitivities: Sequence[Sensitivity], next_runs: Sequence[NextRun], legs: Legs
) -> list[NextTest]:
    """The ranked rows of `next_tests`, from every locomotive's and set's sensitivity and each route's best next run.

    Tests that move no journey's load come last, by how far they move a rating.
    """
    fleet, trials = [PowerOnJourneys(legs, own) for own in sensitivities], TrialRating.all_in(tables)
    alone = {power.own.power.name: power for power in fleet if power.own.is_alone}
    tests = [*_of_resistance(fleet, next_runs), *_of_sections(fleet, list(alone.values()))]
    for row in LocomotiveClass.all_in(tables):
        tried = {(trial.section, trial.direction) for trial in trials if trial.locomotive == row.locomotive}
        tests += _of_class(alone[row.locomotive], row, tried)
    return [replace(test, rank=rank) for rank, test in enumerate(sorted(tests, key=_stakes, reverse=True), 1)]
