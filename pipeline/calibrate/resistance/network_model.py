"""Fitting the network's resistance model: Gauss–Newton for its terms and effects, and REML for their spreads."""

from collections.abc import Collection, Mapping
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from drawbar.pipeline.calibrate.resistance.equation import (
    FREE_CAMPAIGN_SD,
    LEAST_MULTIPLIER,
    TREND_SD,
    Effect,
    Parameters,
    ResistanceEquation,
    Spread,
)
from drawbar.pipeline.calibrate.resistance.evidence import Evidence, spans_weights
from drawbar.pipeline.calibrate.resistance.mixed_model import Design, Draw, Solution, VarianceComponents
from drawbar.pipeline.physics.arrays import Array, Floats
from drawbar.pipeline.reduce.stretches import Kind

Spreads = Mapping[Spread, float]
USUAL: Spreads = {spread: spread.usual for spread in Spread}

_UNUSUAL = 5.0
"""An effect whose square is over this many times its variance gets a wider prior, as under a heavy-tailed one."""
_FEW_RUNS = 60
"""With fewer, the likelihood may have two modes: sections that differ, or runs that scatter. Both are searched."""
_IF_SECTIONS_DIFFER = {
    Spread.RUN: 0.05,
    Spread.MASS: 0.2,
    Spread.CONSIST: 0.2,
    Spread.SECTION_F: 3,
    Spread.SECTION_C: 3,
    Spread.SECTION: 3,
}
"""The second search starts from these multiples of the usual spreads."""
_ON_ROUTES = (Effect.ROUTE_F, Effect.ROUTE_C, Effect.ROUTE)
_OF_SURVEY = (Effect.SURVEY_CURVES, Effect.SURVEY_GRADES, Effect.SURVEY_SPEEDS)
MOST_TUNED = 800
"""The spreads are estimated from a sample of this many runs, which already fixes them well."""
_HELD_OUT = 1e6
"""Multiplies the variance of a run that is held out, so that it carries no weight."""
_SETTLED = 1e-5
"""Gauss–Newton stops once no run's expected resistance moves by this share."""
_OF_REAL_RUNS = (Spread.MASS, Spread.CONSIST)
_EXACT_BELOW = 0.01
"""Runs that scatter by less than this share are a worked example, with no errors of mass or of consist."""


@dataclass(frozen=True)
class Options:
    """How the model is fitted. Unless `free`, only the size of the textbook line is fitted, and not its shape."""

    free: bool = True
    held_out: int | None = None
    """The place of a run that takes no part in the fit, so that it can be tested against it."""
    reference: Collection[str] = ()
    """The campaigns that alone set the fleet's level, as if they were one."""


class NetworkModel:
    """The resistance model fitted to some runs, at given `spreads`. `tune` goes on to estimate those too."""

    def __init__(self, evidence: Evidence, options: Options, spreads: Spreads = USUAL) -> None:
        self.evidence, self.options, self.spreads, self.converged = evidence, options, dict(spreads), True
        self.textbook = np.array(evidence.formula.line(float(np.median(evidence.speed_kmh))))
        counts = np.arange(len(evidence)) != options.held_out
        self.free = options.free and spans_weights(evidence.weights_t[counts & (evidence.cold_c == 0)])
        self.equation = ResistanceEquation(evidence, np.eye(2) if self.free else self.textbook[:, None])
        by_textbook = evidence.textbook_kgf
        self._size = max(float(np.median(evidence.level_kgf / by_textbook)), LEAST_MULTIPLIER)
        self._least_kgf = LEAST_MULTIPLIER * self._size * by_textbook
        self.estimate = self.equation.first_estimate(self._size * self.textbook)
        self._tails = np.ones(self.equation.effect_count)
        self._sample: NetworkModel | None = None
        for _ in range(3):
            self._step()

    @property
    def line(self) -> Array:
        """The fleet's f′ and C, at the usual speed."""
        return self.equation.line(self.estimate)

    @property
    def freedom(self) -> int:
        """The residual degrees of freedom of the runs' means about the line."""
        return len(self.evidence) - self.equation.basis.shape[1] - (self.options.held_out is not None)

    @cached_property
    def fitted_spreads(self) -> list[Spread]:
        """The spreads that these runs can measure. Where no consist is repeated, its effect is part of the run's."""
        evidence, kinds = self.evidence, set(self.evidence.readings.kind)
        applies = {
            Spread.COLD: evidence.cold_c.any(),
            Spread.SECTION_F: self.free,
            Spread.SECTION_C: self.free,
            Spread.CONSIST: len(evidence.consists) < len(evidence),
            Spread.WIND: evidence.headwind.any(),
            Spread.CAMPAIGN: len(evidence.campaigns) > 1 and not self.options.reference,
            Spread.CURVE: Kind.CURVE in kinds,
            Spread.STRETCH: len(kinds) > 1,
            Spread.SURVEY: len(kinds) > 1,
        }
        return [spread for spread in Spread if applies.get(spread, True)]

    def _in_use(self, spreads: Spreads, spread: Spread) -> float:
        return spreads[spread] if spread in self.fitted_spreads else 0.0

    def route_sd(self, spreads: Spreads) -> dict[Effect, float]:
        """The standard deviations of a route's own f′, C and share of both."""
        return {
            Effect.ROUTE_F: self._size * self._in_use(spreads, Spread.SECTION_F),
            Effect.ROUTE_C: self._size * self._in_use(spreads, Spread.SECTION_C),
            Effect.ROUTE: spreads[Spread.SECTION] * (1 if self.free else 2),
        }

    @cached_property
    def _stated_sd(self) -> dict[Effect, Array]:
        evidence, reference = self.evidence, self.options.reference
        instruments = evidence.certificates
        stated = {
            Effect.GAIN: np.array([instrument.gain_sd_pct for instrument in instruments], float) / 100,
            Effect.OFFSET: np.array([instrument.offset_sd_kgf for instrument in instruments], float),
        }
        today = evidence.trends[None].shape_variance if None in evidence.trends else 0.0
        stated[Effect.TODAY] = np.sqrt([today])
        if reference:
            stated[Effect.CAMPAIGN] = FREE_CAMPAIGN_SD * ~np.isin(evidence.campaigns.names, list(reference))
        return stated

    def effect_sd(self, spreads: Spreads, known: Collection[Effect] = ()) -> Array:
        """The prior standard deviation of every effect. That of a kind which is taken as `known` is 0."""
        by_effect: dict[Effect, Floats] = {
            **self.route_sd(spreads),
            Effect.CONSIST: self._in_use(spreads, Spread.CONSIST),
            Effect.WIND: self._in_use(spreads, Spread.WIND),
            Effect.CAMPAIGN: self._in_use(spreads, Spread.CAMPAIGN),
            **dict.fromkeys((Effect.AGEING, Effect.GAIN_DRIFT), TREND_SD),
            Effect.MASS: spreads[Spread.MASS],
            Effect.CURVE: spreads[Spread.CURVE],
            **dict.fromkeys(_OF_SURVEY, spreads[Spread.SURVEY]),
            **self._stated_sd,
            **dict.fromkeys(known, 0.0),
        }
        sd = np.empty(len(self._tails))
        for effect, value in by_effect.items():
            sd[self.equation.effects[effect]] = value
        return sd * self._tails

    def run_variance(self, level_kgf: Floats, climb_kgf: Floats, spreads: Spreads) -> Floats:
        """The variance, in kgf² a car, of one more warm run with a consist of its own."""
        shares = spreads[Spread.RUN] ** 2 + self._in_use(spreads, Spread.CONSIST) ** 2
        return shares * level_kgf**2 + (spreads[Spread.MASS] * climb_kgf) ** 2

    def _mean_noise(self, spreads: Spreads) -> Array:
        shares = spreads[Spread.RUN] ** 2 + (spreads[Spread.COLD] * 0.02 * self.evidence.cold_c) ** 2
        return np.asarray(shares * self._level_kgf**2 + self.evidence.readings.error[self.evidence.means] ** 2)

    def _noise(self, spreads: Spreads) -> Array:
        noise, means = (spreads[Spread.STRETCH] * self.evidence.readings.error) ** 2, self.evidence.means
        noise[means] = self._mean_noise(spreads)
        if self.options.held_out is not None:
            noise[means[self.options.held_out]] *= _HELD_OUT
        return noise

    def solve(self, spreads: Spreads, known: Collection[Effect] = ()) -> Solution:
        """The posterior of the model, as it is now linearised, at these spreads."""
        return Solution(self._design, self._noise(spreads), self.effect_sd(spreads, known))

    def _step(self) -> float:
        """One Gauss–Newton step. Returns the largest change of any run's expected resistance, as a share."""
        evidence, equation, before = self.evidence, self.equation, self.estimate
        fleet = np.maximum(equation.warm_kgf(before, with_effects=False)[evidence.means], self._least_kgf)
        self._level_kgf = fleet * equation.cold(before, evidence.cold_c, evidence.after_stop)
        self._design: Design = equation.linear_about(before, getattr(self, "_design", None))
        self.solution = self.solve(self.spreads)
        self.estimate = Parameters(self.solution.theta, self.solution.effects)
        moved = (equation.warm_kgf(self.estimate) - equation.warm_kgf(before))[evidence.means]
        return float(np.abs(moved / fleet).max())

    def _share_of_real_errors(self, spreads: Spreads) -> float:
        """Near 1 for real runs, and near 0 for those that lie exactly on a line, as in a worked example."""
        scatter = np.hypot(spreads[Spread.RUN], self._in_use(spreads, Spread.WIND))
        return float(scatter / np.hypot(scatter, _EXACT_BELOW))

    def spreads_of(self, values: Array) -> Spreads:
        """Every spread, from the values of the `fitted_spreads` that the search works with."""
        spreads = self.spreads | dict(zip(self.fitted_spreads, values, strict=True))
        share = self._share_of_real_errors(spreads)
        return spreads | {name: share * spreads[name] for name in _OF_REAL_RUNS if name in self.fitted_spreads}

    def _values(self, spreads: Spreads) -> Array:
        share = self._share_of_real_errors(spreads)
        return np.array([spreads[name] / (share if name in _OF_REAL_RUNS else 1) for name in self.fitted_spreads])

    def _every_variance(self, values: Array) -> Array:
        spreads = self.spreads_of(values)
        return np.append(self._noise(spreads), self.effect_sd(spreads) ** 2)

    @property
    def _variances(self) -> VarianceComponents:
        """Among few runs a solve is so quick that finite differences cost less than the exact gradient."""
        variances = self._every_variance if len(self.evidence) >= _FEW_RUNS else None
        log_sd = np.array([spread.log_sd for spread in self.fitted_spreads])
        return VarianceComponents(
            lambda values: self.solve(self.spreads_of(values)), self._values(USUAL), log_sd, variances
        )

    def _widen_tails(self) -> float:
        """Reweight the priors of outlying effects, and return the largest change.

        So a route far from the rest keeps its own line, and a log that weighs its train keeps its own mass.
        """
        places, before, evidence = self.equation.effects, self._tails.copy(), self.evidence
        squares = (self.estimate.effects * before / np.maximum(self.effect_sd(self.spreads), 1e-12)) ** 2
        weighed = np.zeros(len(evidence.weighings), bool)
        weighed[evidence.weighings.of[evidence.run_of[evidence.readings.kind == Kind.WORK]]] = True
        on_route = sum(squares[places[effect]] for effect in _ON_ROUTES)
        for effect, own in (
            dict.fromkeys(_ON_ROUTES, on_route) | {Effect.MASS: weighed * squares[places[Effect.MASS]]}
        ).items():
            self._tails[places[effect]] = np.sqrt(np.maximum(own / _UNUSUAL, 1))
        return float(np.abs(self._tails / before - 1).max())

    def settle(self) -> "NetworkModel":
        """Take Gauss–Newton steps until the fit stops moving."""
        self.converged &= any(self._step() < _SETTLED for _ in range(30))
        return self

    def tune(self) -> "NetworkModel":
        """Estimate the spreads, by restricted likelihood: from a sample, if there are very many runs."""
        if len(self.evidence) > MOST_TUNED:
            self._sample = NetworkModel(self.evidence.sample(MOST_TUNED), self.options, self.spreads).tune()
            self.spreads, self.converged = self._sample.spreads, self._sample.converged
            self._step()
            self._widen_tails()
            return self.settle()
        starts = [self._values(self.spreads)]
        if len(self.evidence) < _FEW_RUNS:
            starts.append(
                self._values({name: usual * _IF_SECTIONS_DIFFER.get(name, 1) for name, usual in USUAL.items()})
            )
        for _ in range(3):
            values, self.converged = self._variances.most_likely(*starts)
            self.spreads, starts = dict(self.spreads_of(values)), [values]
            if max(self._step() * 10, self._widen_tails()) < 0.2:
                break
        return self.settle()

    @cached_property
    def plausible(self) -> list[Draw]:
        """Importance samples of the spreads. Among very many runs the mode stands alone."""
        if self._sample:
            return [Draw(1.0, self._values(self.spreads), self.solution)]
        return self._variances.plausible(self._values(self.spreads))

    @property
    def tuned_on(self) -> "NetworkModel":
        """The model that the spreads were estimated in."""
        return self._sample or self

    def held_out_score(self) -> float:
        """How many standard errors the held-out run lies from what the others predict."""
        held_out = np.array([self.options.held_out])
        rows, noise = self._design.rows[self.evidence.means[held_out]], self._mean_noise(self.spreads)[held_out]
        miss = self._design.y[self.evidence.means[held_out]] - self.solution.mean(rows)
        return float((np.abs(miss) / np.sqrt(self.solution.covariance(rows)[:, 0, 0] + noise))[0])
