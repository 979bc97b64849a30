"""The network's model as an equation for each reading, made linear about a present estimate.

    force read = offset + gain × (grade and inertia + curve scale × curves + cold × (f′(v)·p + C(v)))

f′ and C are the fleet's, moved by the effects of the route, the consist, the wind, the campaign, the day and the type
of car. Cold acts in full on the resistance at the section's speed, and in part on the rest.
"""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from enum import Enum, auto
from functools import cached_property
from typing import NamedTuple

import numpy as np
from scipy import sparse

from drawbar.pipeline.calibrate.resistance.evidence import Evidence, Factor
from drawbar.pipeline.calibrate.resistance.mixed_model import Design, Rows
from drawbar.pipeline.physics.arrays import Array, Floats
from drawbar.pipeline.reduce.stretches import Kind


class Normal(NamedTuple):
    mean: float
    sd: float


FLAT = Normal(0, 1e5)
"""A prior so wide that it says nothing."""
COLD = {
    "cold_per_degree": Normal(0.025, 0.03),
    "cold_curvature": Normal(0, 0.0003),
    "cold_onset": Normal(0, 0.01),
    "cold_after_stop": Normal(0.008, 0.01),
    "after_stop": Normal(0.02, 0.03),
}
"""The terms of the multiplier on level resistance."""
COLD_BENDS_C = (4, 8, 12, 16, 24, 32)
COLD_BEND = Normal(0, 0.015)
"""At each of those degrees of cold its slope may change by much of the usual slope itself, as when oil stiffens."""
COLD_ON_SPEED = Normal(0.3, 0.35)
"""How far the multiplier also acts on what a run resists for being faster than its section: much of that is air."""
SPEED = {
    "f_per_kmh": Normal(0.007, 0.012),
    "f_per_kmh2": Normal(0.00004, 0.00005),
    "c_per_kmh": Normal(0, 0.4),
    "c_per_kmh2": Normal(0.005, 0.008),
}
"""Wide enough for no effect of speed, and for Davis's, Canadian National's and the Russian formulas.

Air drag is the car's, so f′ has little of the square; and it hardly bends down, which would flatter a slow train.
"""
BLUR = Normal(0.5, 0.3)
"""Errors in variables: the share of a log's scatter that lies in its grades and speeds, and so flattens its slope."""
INERTIA = Normal(0, 0.015)
"""What the wheels and motors add to a train's inertia, beyond the usual allowance, as a share of it."""
CAR_TYPE = Normal(0, 0.25)
"""A type's share of level resistance. Vans may drag 40% more than hoppers, and a narrower prior would hide part."""
FREE_CAMPAIGN_SD = 3.0
"""For the other campaigns, when some alone are to set the fleet's level."""
TREND_SD = 3.0
"""Of the multiple of a trend's shape that is fitted. It is expected near 1, and is left free."""


class Spread(Enum):
    """A standard deviation that is fitted: its usual size, the doubt about that as a logarithm, and its unit."""

    RUN = (0.04, 0.8, "share")
    """Of a run's level resistance: the day's wind and rail."""
    MASS = (0.005, 0.8, "share")
    COLD = (0.08, 0.6, "share")
    SECTION_F = (0.06, 0.6, "kgf/t")
    SECTION_C = (2.5, 0.6, "kgf")
    SECTION = (0.03, 0.7, "share")
    CONSIST = (0.03, 0.6, "share")
    WIND = (0.035, 0.7, "share")
    """That which all the pieces of a trip share."""
    CAMPAIGN = (0.02, 0.7, "share")
    CURVE = (0.05, 0.8, "share")
    """Of the curves' resistance, from run to run."""
    STRETCH = (1.0, 0.4, "times")
    """Of a reading, against what the scatter of its own stretches suggests."""
    SURVEY = (0.7, 0.7, "times")
    """The same for the part that all of a section's runs share, since they share its survey."""

    def __init__(self, usual: float, log_sd: float, unit: str) -> None:
        self.usual, self.log_sd, self.unit = usual, log_sd, unit


LEAST_MULTIPLIER = 0.3
_AS_GOOD_AS_FIXED = 1e-9


class Term(Enum):
    """A block of the fixed effects, θ."""

    LINE = auto()
    SPEED = auto()
    COLD = auto()
    COLD_ON_SPEED = auto()
    CURVE = auto()
    BLUR = auto()
    INERTIA = auto()
    CAR_TYPE = auto()


class Effect(Enum):
    """A block of the random effects, with one for each route, consist, or the like."""

    ROUTE_F = auto()
    ROUTE_C = auto()
    ROUTE = auto()
    CONSIST = auto()
    WIND = auto()
    CAMPAIGN = auto()
    AGEING = auto()
    """The size of the change in the cars' resistance over time, whose shape is given."""
    TODAY = auto()
    """How far today's level may be from that shape's end. No run can measure it, so it only widens the intervals."""
    GAIN = auto()
    GAIN_DRIFT = auto()
    OFFSET = auto()
    MASS = auto()
    CURVE = auto()
    SURVEY_CURVES = auto()
    SURVEY_GRADES = auto()
    SURVEY_SPEEDS = auto()
    """Trains start, and are slowed, at the same places of a route. The chart's error there is no effect of speed."""


@dataclass(frozen=True)
class Parameters:
    theta: Array
    effects: Array


def cold_regressors(cold_c: Floats, after_stop: Floats) -> Array:
    """What the terms of `COLD`, and then the bends of its linear spline, are multiplied by."""
    named = (cold_c, cold_c * (cold_c - 14), np.greater(cold_c, 0), cold_c * after_stop, after_stop)
    bends = (np.maximum(cold_c - at, 0) for at in COLD_BENDS_C)
    return np.stack(np.broadcast_arrays(*named, *bends), axis=-1)


def _places(sizes: Mapping[Enum, int]) -> dict[Enum, slice]:
    ends = np.cumsum(list(sizes.values()))
    return {name: slice(end - size, end) for (name, size), end in zip(sizes.items(), ends, strict=True)}


class ResistanceEquation:
    """The equation of every reading of some runs.

    `basis` has a column for each line that the fleet's is made of: f′ and C apart, or else the textbook's alone.
    """

    def __init__(self, evidence: Evidence, basis: Array) -> None:
        self.evidence, self.basis, self.readings, self._run = evidence, basis, evidence.readings, evidence.run_of
        self._is_mean = (self.readings.kind == Kind.MEAN).astype(float)
        self.usual_kmh = float(np.median(self.readings.speed_kmh[evidence.means]))
        self.terms = _places({term: len(own) for term, own in self.term_priors.items()})
        self.effects = _places({effect: len(levels) for effect, levels in self.levels.items()})

    @cached_property
    def term_priors(self) -> dict[Term, list[Normal]]:
        types = len(self.evidence.car_types)
        return {
            Term.LINE: [FLAT] * self.basis.shape[1],
            Term.SPEED: list(SPEED.values()),
            Term.COLD: [*COLD.values(), *[COLD_BEND] * len(COLD_BENDS_C)],
            Term.COLD_ON_SPEED: [COLD_ON_SPEED],
            Term.CURVE: [Normal(1, max(self.evidence.settings.curve_sd_pct / 100, _AS_GOOD_AS_FIXED))],
            Term.BLUR: [BLUR],
            Term.INERTIA: [INERTIA],
            Term.CAR_TYPE: [CAR_TYPE] * types if types > 1 else [],
        }

    @cached_property
    def levels(self) -> dict[Effect, Factor]:
        evidence = self.evidence
        return {
            **dict.fromkeys((Effect.ROUTE_F, Effect.ROUTE_C, Effect.ROUTE), evidence.routes),
            Effect.CONSIST: evidence.consists,
            Effect.WIND: evidence.outings if evidence.headwind.any() else Factor([0] * len(evidence)),
            Effect.CAMPAIGN: evidence.campaigns,
            **dict.fromkeys((Effect.AGEING, Effect.TODAY), Factor([0] * len(evidence))),
            **dict.fromkeys((Effect.GAIN, Effect.GAIN_DRIFT, Effect.OFFSET), evidence.instruments),
            Effect.MASS: evidence.weighings,
            Effect.CURVE: Factor(range(len(evidence))),
            **dict.fromkeys((Effect.SURVEY_CURVES, Effect.SURVEY_GRADES), evidence.sections),
            Effect.SURVEY_SPEEDS: evidence.routes,
        }

    @cached_property
    def prior(self) -> Array:
        """Each θ's mean and standard deviation."""
        return np.array([normal for own in self.term_priors.values() for normal in own]).T

    @property
    def effect_count(self) -> int:
        return sum(map(len, self.levels.values()))

    def first_estimate(self, line: Array) -> Parameters:
        theta = self.prior[0].copy()
        theta[self.terms[Term.LINE]] = np.linalg.lstsq(self.basis, line)[0]
        return Parameters(theta, np.zeros(self.effect_count))

    def line(self, estimate: Parameters) -> Array:
        """The fleet's f′ and C, at the usual speed."""
        return np.asarray(self.basis @ estimate.theta[self.terms[Term.LINE]])

    def cold(self, estimate: Parameters, cold_c: Floats, after_stop: Floats) -> Array:
        terms = estimate.theta[self.terms[Term.COLD]]
        return np.asarray(np.maximum(1 + cold_regressors(cold_c, after_stop) @ terms, LEAST_MULTIPLIER))

    def gains(self, estimate: Parameters) -> Array:
        """Each instrument's, today."""
        stated = [certificate.gain for certificate in self.evidence.certificates]
        return np.asarray(stated + estimate.effects[self.effects[Effect.GAIN]])

    def gains_of_runs(self, estimate: Parameters) -> Array:
        """For each run, its instrument's gain on its day."""
        own, drift = self.evidence.instruments.of, estimate.effects[self.effects[Effect.GAIN_DRIFT]]
        return np.asarray(self.gains(estimate)[own] + drift[own] * self.evidence.gain_drift)

    def offsets_kgf(self, estimate: Parameters) -> Array:
        stated = [certificate.offset_kgf for certificate in self.evidence.certificates]
        return np.asarray(stated + estimate.effects[self.effects[Effect.OFFSET]])

    def curve_scale(self, estimate: Parameters) -> float:
        return float(estimate.theta[self.terms[Term.CURVE]][0])

    def fleet_rows(self, speed_kmh: Array, speed_kmh2: Array, weight: Floats = 1.0) -> Array:
        """What θ is multiplied by to give the fleet's f′ and C, as (speeds, 2, θ). `weight` is 0 for a contrast."""
        x, weights = np.zeros((len(speed_kmh), 2, self.prior.shape[1])), np.broadcast_to(weight, speed_kmh.shape)
        x[:, :, self.terms[Term.LINE]] = weights[:, None, None] * self.basis
        faster = np.column_stack([speed_kmh - weights * self.usual_kmh, speed_kmh2 - weights * self.usual_kmh**2])
        first = self.terms[Term.SPEED].start
        x[:, 0, first : first + 2] = x[:, 1, first + 2 : first + 4] = faster
        return x

    @cached_property
    def type_codes(self) -> Array:
        """A row for each type. They are taken about the mix that was tested, so the fleet's line is that mix's."""
        mixes = self.evidence.mixes
        return np.asarray(np.eye(mixes.shape[1]) - mixes.mean(axis=0))[:, : len(self.term_priors[Term.CAR_TYPE])]

    @cached_property
    def _mix_codes(self) -> Array:
        """A row for each reading: the `type_codes` of its run's cars, each by its share of them."""
        return np.asarray(self.evidence.mixes @ self.type_codes)[self._run]

    @cached_property
    def _fleet_x(self) -> Array:
        both = self.fleet_rows(self.readings.speed_kmh, self.readings.speed_kmh2, self._is_mean)
        return np.asarray(
            both[:, 0] * self.evidence.car_t[self._run, None] + both[:, 1] * self.evidence.worth[self._run, None]
        )

    @cached_property
    def _faster_x(self) -> Array:
        """The part of `_fleet_x` that is due to not being at the section's speed."""
        speed = np.minimum([point.section_kmh for point in self.evidence.points], self.evidence.range_kmh[1])
        both = self.fleet_rows(speed, speed**2)
        at_section = both[:, 0] * self.evidence.car_t[:, None] + both[:, 1] * self.evidence.worth[:, None]
        return np.asarray(self._fleet_x - self._is_mean[:, None] * at_section[self._run])

    def unchilled_kgf(self, estimate: Parameters) -> Array:
        """The part of each reading's level resistance on which cold does not act."""
        return np.asarray((1 - estimate.theta[self.terms[Term.COLD_ON_SPEED]]) * (self._faster_x @ estimate.theta))

    def _columns_of(self, effect: Effect) -> Array:
        """For each reading, the place of the effect of that kind which its run has."""
        return np.asarray(self.effects[effect].start + self.levels[effect].of[self._run])

    def _sparse(self, columns: Mapping[Effect, Array]) -> sparse.csr_array:
        """Each reading's coefficient, put in the column of the effect that its run has."""
        names = [name for name in self.levels if name in columns]
        values, places = (
            np.column_stack(list(map(of, names))).ravel() for of in (columns.__getitem__, self._columns_of)
        )
        starts = np.arange(len(self._run) + 1) * len(names)
        z = sparse.csr_array((values, places, starts), (len(self._run), self.effect_count))
        z.eliminate_zeros()
        return z

    def _level_columns(self, fleet_kgf: Array) -> dict[Effect, Array]:
        shares = dict.fromkeys((Effect.ROUTE, Effect.CONSIST, Effect.CAMPAIGN), self._is_mean * fleet_kgf)
        if None in self.evidence.trends:
            shares[Effect.AGEING] = fleet_kgf * self.evidence.ageing[self._run]
            shares[Effect.TODAY] = self._is_mean * fleet_kgf
        shares[Effect.WIND] = self._is_mean * fleet_kgf * self.evidence.headwind[self._run]
        car_t, worth = (self._is_mean * own[self._run] for own in (self.evidence.car_t, self.evidence.worth))
        return {Effect.ROUTE_F: car_t, Effect.ROUTE_C: worth} | shares

    def _fleet_kgf(self, estimate: Parameters) -> Array:
        return np.asarray(self._fleet_x @ estimate.theta)

    def _type_shares(self, estimate: Parameters) -> Array:
        return np.asarray(1 + self._mix_codes @ estimate.theta[self.terms[Term.CAR_TYPE]])

    def warm_kgf(self, estimate: Parameters, with_effects: bool = True) -> Array:
        """Each reading's level resistance in warm weather."""
        fleet = self._fleet_kgf(estimate)
        columns = self._level_columns(fleet) if with_effects else {}
        moved = sum(values * estimate.effects[self._columns_of(effect)] for effect, values in columns.items())
        return np.asarray(fleet * self._type_shares(estimate) + moved)

    def linear_about(self, estimate: Parameters, like: Design | None = None) -> Design:
        """The linear model for one Gauss–Newton step from `estimate`. `like` is that of the step before.

        The gain's slope leaves the random effects out, or a higher gain would be favoured for making them smaller.
        """
        evidence, readings, run, theta = self.evidence, self.readings, self._run, estimate.theta
        instrument, cold_terms = (
            evidence.instruments.of[run],
            cold_regressors(evidence.cold_c, evidence.after_stop)[run],
        )
        gain, cold = self.gains_of_runs(estimate)[run], self.cold(estimate, evidence.cold_c, evidence.after_stop)[run]
        fleet, curves = self._fleet_kgf(estimate), self.curve_scale(estimate) * readings.curve
        unchilled, share = self.unchilled_kgf(estimate), 1 - theta[self.terms[Term.COLD_ON_SPEED]]
        pull = (
            readings.work
            + theta[self.terms[Term.INERTIA]] * readings.inertia
            + curves
            + cold * self.warm_kgf(estimate, False)
            - (cold - 1) * unchilled
            - theta[self.terms[Term.BLUR]] * readings.blur
        )

        x = (
            self._fleet_x * (cold * self._type_shares(estimate))[:, None]
            - self._faster_x * ((cold - 1) * share)[:, None]
        )
        x[:, self.terms[Term.COLD_ON_SPEED]] = ((cold - 1) * (self._faster_x @ theta))[:, None]
        x[:, self.terms[Term.COLD]] = cold_terms * (self.warm_kgf(estimate) - unchilled)[:, None]
        x[:, self.terms[Term.CURVE]], x[:, self.terms[Term.BLUR]] = readings.curve[:, None], -readings.blur[:, None]
        x[:, self.terms[Term.INERTIA]] = readings.inertia[:, None]
        x[:, self.terms[Term.CAR_TYPE]] = self._mix_codes * (cold * fleet)[:, None]
        x *= gain[:, None]

        by_mass = readings.work + curves + self._is_mean * cold * self.line(estimate)[0] * evidence.car_t[run]
        columns = {effect: gain * cold * values for effect, values in self._level_columns(fleet).items()} | {
            Effect.GAIN: pull,
            Effect.GAIN_DRIFT: pull * evidence.gain_drift[run],
            Effect.OFFSET: self._is_mean / evidence.cars[run],
            Effect.MASS: gain * by_mass,
            Effect.CURVE: curves,
            Effect.SURVEY_CURVES: readings.error * (readings.kind == Kind.CURVE),
            Effect.SURVEY_GRADES: readings.error * (readings.kind == Kind.WORK),
            Effect.SURVEY_SPEEDS: readings.error * (readings.kind == Kind.SPEED),
        }
        as_stated = replace(estimate, effects=0 * estimate.effects)
        expected = (
            self.offsets_kgf(as_stated)[instrument] * columns[Effect.OFFSET] + self.gains(as_stated)[instrument] * pull
        )
        means, sds = self.prior
        return Design(readings.force - expected + x @ theta, Rows(x, self._sparse(columns)), means, sds, like)
