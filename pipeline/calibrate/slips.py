"""Slip tests, by censored regression: the limit is log-normal in each state of the rail, and a hold is a lower bound on
it.
"""

from collections import defaultdict
from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy.special import log_ndtr
from statsmodels.base.model import LikelihoodModel

from drawbar.pipeline.calibrate.trial_forces import LevelLine
from drawbar.pipeline.messages.message import Message
from drawbar.pipeline.physics import adhesion
from drawbar.pipeline.physics.adhesion import RailState
from drawbar.pipeline.physics.arrays import Array
from drawbar.pipeline.physics.intervals import Z95
from drawbar.pipeline.physics.locomotive import Locomotive
from drawbar.pipeline.schema.inputs.records import AdhesionTest
from drawbar.pipeline.schema.outputs.fitted import AdhesionResult
from drawbar.pipeline.schema.settings import Settings


class Censored(LikelihoodModel):
    """y has mean `means`·θ and standard deviation exp(`spreads`·θ). Where `held`, the true value is above y."""

    def __init__(self, y: Array, held: Array, means: Array, spreads: Array, prior_mean: Array, prior_sd: Array) -> None:
        super().__init__(y, hasconst=False)
        self.held, self.means, self.spreads = held, means, spreads
        self.prior_mean, self.prior_sd = prior_mean, prior_sd

    def _standardised(self, params: Array) -> tuple[Array, Array]:
        log_sd = np.clip(self.spreads @ params, -8, 3)
        return (self.endog - self.means @ params) * np.exp(-log_sd), log_sd

    def loglike(self, params: Array) -> float:
        z, log_sd = self._standardised(params)
        data = np.where(self.held, log_ndtr(-z), -(z**2) / 2 - log_sd).sum()
        return float(data - (((params - self.prior_mean) / self.prior_sd) ** 2).sum() / 2)

    def score(self, params: Array) -> Array:
        z, log_sd = self._standardised(params)
        pull = np.where(self.held, np.exp(-(z**2) / 2 - np.log(2 * np.pi) / 2 - log_ndtr(-z)), z)
        data = (pull * np.exp(-log_sd)) @ self.means + (pull * z - ~self.held) @ self.spreads
        return data - (params - self.prior_mean) / self.prior_sd**2

    def hessian(self, params: Array) -> Array:
        steps = 1e-5 * np.eye(len(params))
        slopes = np.array([self.score(params + step) - self.score(params - step) for step in steps]) / 2e-5
        return (slopes + slopes.T) / 2

    def mode(self, start: Array) -> tuple[Array, Array, bool]:
        """The most likely θ, its covariance, and whether the search converged."""
        options: dict[str, Any] = {"maxiter": 2000, "gtol": 1e-7, "skip_hessian": True, "warn_convergence": False}
        params = np.asarray(self.fit(start, method="bfgs", disp=False, **options).params)
        covariance, score = np.linalg.pinv(-self.hessian(params)), self.score(params)
        return params, covariance, bool(abs(score @ covariance @ score) < 1e-3 and (np.diag(covariance) > 0).all())


TENTH_PERCENTILE = -1.2816
USUAL_LOG_SD = 0.10
BETWEEN_LOCOMOTIVES = 0.03
_HAULING_KMH = 15.0


@dataclass(frozen=True)
class SlipTest:
    """One adhesion test as effort over adhesive weight, at the network's usual speed if it `gave_speed`."""

    campaign: str
    test: str
    locomotive: str
    state: RailState
    slipped: bool
    mu: float
    gave_speed: bool
    keep: bool

    @classmethod
    def of(
        cls,
        row: AdhesionTest,
        locomotive: Locomotive,
        today: Locomotive,
        speed_kmh: float,
        cars: LevelLine,
        settings: Settings,
    ) -> "SlipTest":
        """A test that does not say whether sand was used counts for the state that the locomotive is rated on.

        If the class has changed since the test, whichever of its two descriptions credits it less is taken. A load
        resists as `cars` do; with no count of them, as the heaviest cars, which is least.
        """
        hauling_kmh, tested_kmh = (_HAULING_KMH, speed_kmh) if row.speed_kmh is None else (row.speed_kmh, row.speed_kmh)
        if not (effort := row.tractive_kgf):
            own = float(locomotive.own_kgf(hauling_kmh)) / locomotive.mass_t
            train = cars.f_kgf_per_t + cars.c_kgf * row.cars_or_fewest(settings.cars_t[1]) / row.train_mass_t
            grade = abs(row.grade_permille)
            effort = float(adhesion.effort_to_haul_kgf(row.train_mass_t, locomotive.mass_t, grade, train, own))
        mu = adhesion.coefficient(effort, max(locomotive.adhesive_t, today.adhesive_t))
        sand = (locomotive.sanders or today.sanders) if row.sand is None else row.sand
        return cls(
            campaign=row.campaign,
            test=row.test,
            locomotive=locomotive.name,
            state=RailState(row.rail, sand, row.tunnel),
            slipped=row.outcome == "slip",
            mu=float(adhesion.carried_to_speed(mu, tested_kmh, speed_kmh)),
            gave_speed=row.speed_kmh is not None,
            keep=row.keep,
        )

    def as_result(self) -> AdhesionResult:
        return AdhesionResult(
            campaign=self.campaign,
            test=self.test,
            locomotive=self.locomotive,
            rail=self.state.rail,
            sand=self.state.sand,
            tunnel=self.state.tunnel,
            outcome="slip" if self.slipped else "held",
            mu=self.mu,
        )


def without_outliers(tests: list[SlipTest]) -> tuple[list[SlipTest], list[Message]]:
    """The tests without any slip that is far from the like tests of its locomotive, or any hold far above them."""
    slips, kept, warnings = defaultdict[tuple[RailState, str], list[float]](list), [], []
    for test in tests:
        if test.slipped:
            slips[test.state, test.locomotive].append(np.log(test.mu))
    centres = {
        key: (np.median(logs), np.median(np.abs(np.array(logs) - np.median(logs))))
        for key, logs in slips.items()
        if len(logs) >= 4
    }
    for test in tests:
        centre, spread = centres.get((test.state, test.locomotive), (0, np.inf))
        above = np.log(test.mu) - centre
        if not test.keep and (abs(above) if test.slipped else above) > max(7 * spread, 0.55):
            usual = round(float(np.exp(centre)), 3)
            warnings.append(Message("test_outlier", test=test.test, mu=round(test.mu, 3), usual=usual))
        else:
            kept.append(test)
    return kept, warnings


@dataclass(frozen=True)
class SlipLimit:
    """The adhesion at which a class slips: its median, and its 10th percentile, `design`, with the interval of that."""

    median: float
    design: float
    design_low: float
    design_high: float


class SlipFit:
    """The censored regression of some tests.

    θ is each state's log median; each locomotive's offset; the log spread; and each state's offset to that.
    """

    def __init__(self, tests: list[SlipTest], locomotives: list[str], settings: Settings) -> None:
        self.tests, self.states, self.locomotives = tests, sorted({test.state for test in tests}), locomotives
        means, spreads = map(np.array, zip(*(self._rows(test.state, test.locomotive) for test in tests), strict=True))
        y, held = np.log([test.mu for test in tests]), np.array([not test.slipped for test in tests])
        count, offsets = len(self.states), slice(len(self.states), len(self.states) + len(locomotives))
        medians = np.log([settings.default_adhesion(*state) for state in self.states]) - TENTH_PERCENTILE * USUAL_LOG_SD
        prior = np.concatenate([medians, np.zeros(len(locomotives)), [np.log(USUAL_LOG_SD)], np.zeros(count)])
        prior_sd = np.concatenate([np.full(count, 0.4), np.full(len(locomotives), 0.1), [0.35], np.full(count, 0.12)])
        self.theta, tested = prior, means[:, offsets].any(axis=0)
        for _ in range(6):
            model = Censored(y, held, means, spreads, prior, prior_sd)
            self.theta, self.covariance, self.converged = model.mode(self.theta)
            squares = (self.theta[offsets] ** 2 + np.diag(self.covariance)[offsets])[tested].sum()
            prior_sd[offsets] = np.sqrt((squares + 2 * BETWEEN_LOCOMOTIVES**2) / (tested.sum() + 2))

    def _rows(self, state: RailState, locomotive: str) -> tuple[Array, Array]:
        where = np.array([state == other for other in self.states], float)
        whose = np.array([locomotive == other for other in self.locomotives], float)
        return np.concatenate([where, whose, [0], 0 * where]), np.concatenate([0 * where, 0 * whose, [1], where])

    def tests_in(self, state: RailState) -> list[SlipTest]:
        return [test for test in self.tests if test.state == state]

    def limit(self, state: RailState, locomotive: str) -> SlipLimit:
        mean, spread = self._rows(state, locomotive)
        below = TENTH_PERCENTILE * np.exp(spread @ self.theta)
        slope = mean + below * spread
        design, error = np.exp(mean @ self.theta + below), np.sqrt(abs(slope @ self.covariance @ slope))
        return SlipLimit(np.exp(mean @ self.theta), design, design * np.exp(-Z95 * error), design * np.exp(Z95 * error))
