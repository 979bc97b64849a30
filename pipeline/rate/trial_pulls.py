"""What trials say of each unit's pull: alone, inside any set and on untried routes; and the ceiling set by a stall."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from drawbar.pipeline.physics.adhesion import RAILS
from drawbar.pipeline.physics.arrays import Array, either
from drawbar.pipeline.physics.intervals import End, Estimate
from drawbar.pipeline.physics.locomotive import Locomotive
from drawbar.pipeline.physics.power import Power
from drawbar.pipeline.rate.coefficients import RouteLines
from drawbar.pipeline.schema.arrow import TableSource
from drawbar.pipeline.schema.inputs.records import RouteKey
from drawbar.pipeline.schema.outputs.fitted import Failure, TrialFit, TrialRating
from drawbar.pipeline.schema.settings import Band

WEAK_BELOW = 0.95
"""A class whose trials show less of its curve than this is weak everywhere. A smaller shortfall may be scatter."""


@dataclass(frozen=True)
class _Tried:
    """A locomotive or set that had trials. Arrays are by route, and NaN where it had none."""

    power: Power
    pull_kgf: Array
    share: Array
    """Its pull over that of its curve. NaN if it has none."""
    wet_share: Array
    """Its pull on wet rail over that on dry."""

    def has(self, unit: Locomotive) -> bool:
        return any(member.name == unit.name for member in self.power.units)


def _by_name(found: Iterable[tuple[TrialRating | TrialFit, float | None]], lines: RouteLines) -> dict[str, Array]:
    """A figure from each row of a table of trials, by route, for each locomotive or set that has rows in it."""
    figures = {(row.locomotive, row.section, row.direction): figure for row, figure in found}
    names = sorted({name for name, _, _ in figures})
    return {name: np.array([figures.get((name, *key)) for key in lines.keys], float) for name in names}


class TrialPulls:
    """The level drawbar pulls behind the loads that trials showed.

    `end` picks those loads, or one end of their intervals.
    """

    def __init__(
        self,
        ratings: Sequence[TrialRating],
        fits: Sequence[TrialFit],
        fleet: Mapping[str, Power],
        lines: RouteLines,
        end: End,
    ) -> None:
        self.speed_kmh, self.has_runs, self.air = lines.speed_kmh, lines.has_runs, lines.air
        self.none = np.full(len(lines.keys), np.nan)
        shown = ((row, Estimate(row.adjusted_t, row.adjusted_low, row.adjusted_high).at(end)) for row in ratings)
        loads, losses = _by_name(shown, lines), _by_name(((fit, fit.wet_reduction_pct) for fit in fits), lines)
        self.tried = []
        for name in loads | losses:
            power = fleet[name]
            lifting = power.mass_t * lines.climb_permille
            pull = loads.get(name, self.none) * lines.f_kgf_per_t.value + lifting
            curve = power.known_kgf(self.speed_kmh, self.air).sum(axis=1)
            for_cars = 1 - lifting / either(pull, curve)
            self.tried.append(_Tried(power, pull, pull / curve, 1 - for_cars * losses.get(name, self.none) / 100))

    def _least(self, values: Iterable[Array]) -> Array:
        return np.asarray(np.fmin.reduce([self.none, *values]))

    def class_share(self, unit: Locomotive, wet: bool = False) -> float:
        """The mean share of its curve, or if `wet` of its dry pull, that it showed where it was tried. Else NaN."""
        found = (tried.wet_share if wet else tried.share for tried in self.tried if tried.has(unit))
        shares = np.concatenate([self.none, *found])
        return float(np.minimum(shares[np.isfinite(shares)], 1).mean()) if np.isfinite(shares).any() else np.nan

    def _alone_kgf(self, unit: Locomotive, curve_kgf: Array) -> Array:
        """Its own trials' pull, at the speed at which it now works."""
        alone = (tried for tried in self.tried if tried.power.name == unit.name)
        return self._least(np.where(np.isnan(t.share), t.pull_kgf, t.share * curve_kgf) for t in alone)

    def _in_sets_kgf(self, unit: Locomotive, curve_kgf: Array) -> Array:
        """Its part of each tried set's pull. With no curve, that can be told only among like units."""
        parts = []
        for tried in self.tried:
            members = tried.power.units
            if len(members) > 1 and tried.has(unit):
                even = tried.pull_kgf / len(members) if len(set(members)) == 1 else self.none
                parts.append(np.where(np.isnan(tried.share), even, np.minimum(tried.share, 1) * curve_kgf))
        return self._least(parts)

    def _untried_share(self, elsewhere: float) -> Array:
        """The share of its curve allowed to a class on a route where it had no trial.

        That is the share that it showed elsewhere, or that others showed here if no runs measured the cars.
        """
        here = np.where(self.has_runs, np.nan, self._least(tried.share for tried in self.tried))
        return np.asarray(np.fmin(np.fmin(here, elsewhere), 1))

    def pulls_kgf(self, power: Power, allowed_kgf: Array, weak: Mapping[str, float]) -> Array:
        """Level drawbar pull by (route, unit), given what its curves allow and the shares of the `weak` classes.

        Where runs measured the cars, a trial can only lower it.
        """
        if not self.tried:
            return allowed_kgf
        speed = self.speed_kmh
        covered = np.column_stack([Power(unit.name, (unit,)).covers(speed) for unit in power.units])
        curves = either(power.known_kgf(speed), np.where(covered, power.continuous_kgf(speed), np.nan))
        curves = power.derated_kgf(curves, speed, self.air)
        allowed = either(allowed_kgf, curves)
        whole = self._least(tried.pull_kgf for tried in self.tried if tried.power.makeup == power.makeup)
        pulls = whole[:, None] * power.shares(speed)
        for place, unit in enumerate(power.units):
            alone, in_sets = self._alone_kgf(unit, curves[:, place]), self._in_sets_kgf(unit, curves[:, place])
            untried = allowed[:, place] * self._untried_share(weak.get(unit.name, 1))
            pulls[:, place] = either(np.fmin(either(pulls[:, place], in_sets), alone), untried)
        return np.where(self.has_runs[:, None], np.fmin(pulls, allowed), pulls)

    def wet_shares(self, power: Power, weak: Mapping[str, float]) -> Array:
        """By (route, unit): the share of its pull that wet trials showed, as this very set, in any, or elsewhere."""
        whole = self._least(tried.wet_share for tried in self.tried if tried.power.makeup == power.makeup)
        in_any = [self._least(tried.wet_share for tried in self.tried if tried.has(unit)) for unit in power.units]
        elsewhere = np.array([weak.get(unit.name, np.nan) for unit in power.units])
        return either(either(whole[:, None], np.column_stack(in_any)), elsewhere)


class TrialEvidence:
    """The trials' pulls on some routes. A class's weakness is judged on every route of the release."""

    def __init__(self, tables: TableSource, fleet: Mapping[str, Power], here: RouteLines, every: RouteLines) -> None:
        ratings, fits = TrialRating.all_in(tables), TrialFit.all_in(tables)
        self._here = {end: TrialPulls(ratings, fits, fleet, here, end) for end in End}
        everywhere = {end: TrialPulls(ratings, fits, fleet, every, end) for end in End}
        estimate = everywhere[End.ESTIMATE]
        units = {unit.name: unit for tried in estimate.tried for unit in tried.power.units}
        weak = [unit for unit in units.values() if estimate.class_share(unit) < WEAK_BELOW]
        self._weak = {end: {u.name: pulls.class_share(u) for u in weak} for end, pulls in everywhere.items()}
        wet = {name: estimate.class_share(unit, wet=True) for name, unit in units.items()}
        self.weak_when_wet = {name: share for name, share in wet.items() if share < WEAK_BELOW}

    @property
    def weak(self) -> dict[str, float]:
        """The classes that are weaker than their curves, each with the share that it showed."""
        return self._weak[End.ESTIMATE]

    def pulls_kgf(self, power: Power, allowed_kgf: Array, end: End) -> Array:
        """Level drawbar pull by (route, unit): `allowed_kgf`, the curves' own, as trials correct it."""
        return self._here[end].pulls_kgf(power, allowed_kgf, self._weak[end])

    def routes_tried(self, power: Power) -> Array:
        """By route: whether every one of its classes had trials there, alone or in a set."""
        here = self._here[End.ESTIMATE]
        shown = [[here.none, *(tried.pull_kgf for tried in here.tried if tried.has(unit))] for unit in power.units]
        return np.asarray(np.all([np.isfinite(pulls).any(axis=0) for pulls in shown], axis=0))

    def wet_shares(self, power: Power) -> Array:
        """By (route, unit), the share of its pull that it keeps on wet rail. NaN where no trial shows a loss."""
        return self._here[End.ESTIMATE].wet_shares(power, self.weak_when_wet)


class PullCeilings:
    """The pulls that stalled trains showed a class to lack. A failure holds in colder bands and on a worse rail too."""

    def __init__(self, failures: Iterable[Failure], keys: Sequence[RouteKey], bands: Sequence[Band]) -> None:
        routes, names = {key: place for place, key in enumerate(keys)}, [band.name for band in bands]
        self._shape = (len(bands), len(RAILS), len(keys))
        self._by_class: dict[str, Array] = {}
        for failure in failures:
            route = routes.get((failure.section, failure.direction)) if failure.section and failure.direction else None
            if route is None or failure.band is None or failure.drawbar_kgf is None:
                continue
            ceilings = self._by_class.setdefault(failure.locomotive, np.full(self._shape, np.nan))
            as_bad_or_worse = slice(names.index(failure.band), None), slice(RAILS.index(failure.rail), None), route
            ceilings[as_bad_or_worse] = np.fmin(ceilings[as_bad_or_worse], failure.drawbar_kgf)

    def kgf(self, power: Power) -> Array | None:
        """Level drawbar pull by (band, rail, route, unit), NaN where no train failed. None if that is everywhere."""
        if not any(unit.name in self._by_class for unit in power.units):
            return None
        nowhere = np.full(self._shape, np.nan)
        return np.stack([self._by_class.get(unit.name, nowhere) for unit in power.units], axis=-1)
