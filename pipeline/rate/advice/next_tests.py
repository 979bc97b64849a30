"""What to test or find out next, ranked by the tonnes at stake."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import partial

import numpy as np

from drawbar.pipeline.physics.adhesion import RAILS
from drawbar.pipeline.physics.arrays import Array
from drawbar.pipeline.physics.intervals import End
from drawbar.pipeline.physics.tonnage import multiplier_for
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
    """The tonnes at stake in one test on each route, for the locomotive or set that has most."""

    def __init__(self, sensitivities: Sequence[Sensitivity], tonnes: Sequence[Array]) -> None:
        self._keys, self._names = sensitivities[0].network.keys, [own.power.name for own in sensitivities]
        self._which, self.tonnes = np.argmax(tonnes, axis=0), np.max(tonnes, axis=0)

    def at(self, place: int, kind: str, figure: str | None = None) -> NextTest:
        """That test on one route, not yet ranked."""
        section, direction = self._keys[place]
        return NextTest(
            rank=0,
            section=section,
            direction=direction,
            kind=kind,
            figure=figure,
            gain_t=float(self.tonnes[place]),
            locomotive=self._names[self._which[place]],
        )

    def worthwhile(self) -> list[int]:
        """The places of the routes where at least a tonne is at stake, with the most first."""
        return [int(place) for place in np.argsort(-self.tonnes, kind="stable") if self.tonnes[place] >= LEAST_GAIN_T]

    def once(self, kind: str, figure: str | None = None) -> NextTest:
        """That test on the one route where most is at stake."""
        return self.at(int(self.tonnes.argmax()), kind, figure)

    def once_a_section(self, figure: str) -> list[NextTest]:
        """A missing figure for each section where it is worthwhile, in the direction where most is at stake."""
        most = {self._keys[place][0]: place for place in reversed(self.worthwhile())}
        return [self.at(place, "figure", figure) for place in most.values()]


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


def _of_resistance(sensitivities: Sequence[Sensitivity], next_runs: Sequence[NextRun]) -> Iterator[NextTest]:
    """A run for each route, and one cold run for them all."""
    network, by_key = sensitivities[0].network, {(run.section, run.direction): run for run in next_runs}
    runs = [by_key.get(key) for key in network.keys]
    share = np.column_stack([_warm_share(network, runs), _cold_share(network)[:, 1:]])
    tonnes = np.array([own.resistance_t(share) for own in sensitivities])
    warm = _ByRoute(sensitivities, list(tonnes[:, :, 0]))
    for place in warm.worthwhile():
        test, run = warm.at(place, "run"), runs[place]
        yield replace(test, car_mass_t=run.car_mass_t, now_pct=run.now_pct, after_pct=run.after_pct) if run else test
    if len(network.settings.bands) > 1:
        band = 1 + int(tonnes[:, :, 1:].max(axis=(0, 1)).argmax())
        cold = _ByRoute(sensitivities, list(tonnes[:, :, band])).once("cold_run")
        yield replace(cold, band=network.settings.bands[band].name)


def _of_class(own: Sensitivity, row: LocomotiveClass, tried: set[RouteKey]) -> Iterator[NextTest]:
    """The tests and missing figures of one class. Each serves every section, so each is listed once."""

    def once(tonnes: Array, kind: str, figure: str | None = None) -> NextTest:
        return _ByRoute([own], [tonnes]).once(kind, figure)

    for tunnel in (False, True):
        for rail, tonnes in zip(RAILS, own.adhesion_t(tunnel).T, strict=True):
            yield replace(once(tonnes, "adhesion"), rail=rail, sand=own.unit.sanders, tunnel=tunnel)
    yield once(own.trial_t(np.array([key in tried for key in own.network.keys])), "trial")
    missing = partial(once, kind="figure")
    yield missing(own.effort_t(), figure="effort")
    yield missing(own.starting_effort_t(), figure="starting_effort_kgf")
    yield missing(own.derating_t(), figure="derate_pct_per_km")
    if row.adhesive_mass_t is None:
        yield missing(own.adhesive_mass_t(), figure="adhesive_mass_t")


def _of_sections(sensitivities: Sequence[Sensitivity], alone: Sequence[Sensitivity]) -> Iterator[NextTest]:
    """The figures that sections lack. The couplers are the cars', so one figure for them is likely to serve all."""
    yield from _ByRoute(sensitivities, [own.descent_limit_t() for own in sensitivities]).once_a_section(
        "descent_limit_t"
    )
    yield from _ByRoute(alone, [own.height_t() for own in alone]).once_a_section("elevation_m")
    yield _ByRoute(sensitivities, [own.coupler_limit_t() for own in sensitivities]).once("figure", "coupler_limit_kgf")


def next_tests(
    tables: TableSource, sensitivities: Sequence[Sensitivity], next_runs: Sequence[NextRun]
) -> list[NextTest]:
    """The ranked rows of `next_tests`, from every locomotive's and set's sensitivity and each route's best next run."""
    alone, trials = {own.power.name: own for own in sensitivities if own.is_alone}, TrialRating.all_in(tables)
    tests = [*_of_resistance(sensitivities, next_runs), *_of_sections(sensitivities, list(alone.values()))]
    for row in LocomotiveClass.all_in(tables):
        tried = {(trial.section, trial.direction) for trial in trials if trial.locomotive == row.locomotive}
        tests += _of_class(alone[row.locomotive], row, tried)
    gains = [(gain, test) for test in tests if (gain := test.gain_t or 0) >= LEAST_GAIN_T]
    gains.sort(key=lambda pair: -pair[0])
    return [replace(test, rank=rank, gain_t=round(gain, 1)) for rank, (gain, test) in enumerate(gains, 1)]
