"""Fitting the network's model without the runs that the rest contradict."""

from dataclasses import dataclass, replace

import numpy as np
from scipy.special import stdtrit

from drawbar.pipeline.calibrate.resistance.estimates import Corrections
from drawbar.pipeline.calibrate.resistance.evidence import Evidence
from drawbar.pipeline.calibrate.resistance.network_model import USUAL, NetworkModel, Options
from drawbar.pipeline.physics.arrays import Array

MOST_DROPPED = 0.25
"""Of the runs. If more disagree, it is the model that is wrong."""
_LEAST_SCORE = 4.0
"""In standard errors: no run nearer to the others than this is an outlier."""
_PRIOR_FREEDOM = 4
_HARMLESS_SHARE = 0.001
"""So few outliers among the runs move nothing, and are not worth another fit."""
_SOME, _MANY = 12, 50
"""Degrees of freedom: enough to judge by a median, and enough that one outlier hardly moves the fit."""

Expected = dict[int, float]
"""What the other runs say that each of some runs should have resisted."""


@dataclass(frozen=True)
class _Scores:
    """Each run's studentised leave-one-out residual: how many standard errors it lies from what the others predict."""

    model: NetworkModel
    misses: Array
    scores: Array

    @classmethod
    def of(cls, model: NetworkModel) -> "_Scores":
        misses, variances = model.solution.left_out(model.evidence.means)
        scores = np.abs(misses) / np.sqrt(variances)
        # Many outliers would inflate the fitted spreads and hide one another, but they hardly move a median.
        scale = np.clip(2 * np.median(scores), 0.5, 1) if model.freedom >= _SOME else 1.0
        return cls(model, misses, scores / scale)

    @property
    def worst(self) -> int:
        return int(self.scores.argmax())

    def beyond(self, limit: Array | float) -> Expected:
        """The worst run, if it is past the limit; and among many, the worst few of each route."""
        evidence, past = self.model.evidence, self.scores > limit
        room, worst = 1 + evidence.routes.counts // _SOME, list[int]()
        for index in np.argsort(-self.scores)[: None if self.model.freedom >= _MANY else 1]:
            if past[index] and room[route := evidence.routes.of[index]]:
                room[route] -= 1
                worst.append(int(index))
        return {index: float(evidence.level_kgf[index] - self.misses[index]) for index in worst}


def _limit(model: NetworkModel) -> float:
    """The score beyond which a run is an outlier: Student's one-sided 0.1% point, and at least `_LEAST_SCORE`."""
    return max(float(stdtrit(model.freedom + _PRIOR_FREEDOM, 0.999)), _LEAST_SCORE)


def _gross(model: NetworkModel) -> Expected:
    """The runs that are so far out that no estimate of the spreads is needed to see it."""
    found, level = _Scores.of(model), model.evidence.level_kgf
    rest = ((found.scores**2).sum() - found.scores.max() ** 2 + 2) / (model.freedom + 1)
    far = np.abs(found.misses) > 0.5 * np.abs(level - found.misses)
    return found.beyond(np.where(far, 8 * min(np.sqrt(max(rest, 1)), 2.5), np.inf))


def _easier_than_warm(model: NetworkModel) -> Expected:
    """A cold run that resists far less than a warm one would. Cold never helps."""
    evidence, corrections = model.evidence, Corrections.of(model)
    warm = model.equation.warm_kgf(model.estimate)[evidence.means]
    spreads = {name: max(value, USUAL[name]) for name, value in model.spreads.items()}
    level = np.array([corrections.level_kgf(point) for point in evidence.points])
    shortfall = (evidence.cold_c > 0) * (warm - level) / np.sqrt(model.run_variance(warm, evidence.climb_kgf, spreads))
    worst = int(shortfall.argmax())
    return {worst: float(warm[worst])} if shortfall[worst] > _LEAST_SCORE else {}


def _outliers(model: NetworkModel) -> Expected:
    """The outliers of a tuned model. One can mask itself by widening the spreads, so a doubtful run is held out and
    tested.
    """
    found, limit = _Scores.of(model), _limit(model)
    if (clear := found.beyond(limit)) or model.freedom >= _MANY:
        return clear
    score = found.scores.max()
    if score / np.sqrt(max(1 - score**2 / model.freedom, 0.01)) < 0.8 * limit and model.freedom >= _SOME:
        return {}
    others = NetworkModel(model.evidence, replace(model.options, held_out=found.worst))
    return found.beyond(0) if others.free == model.free and others.tune().held_out_score() > _limit(others) else {}


def _has_no_line(model: NetworkModel) -> bool:
    return model.free and not (model.line[0] > 0.05 and model.line[1] > 0)


def _without_outliers(evidence: Evidence) -> tuple[NetworkModel, Expected]:
    kept, dropped, options, spreads = np.arange(len(evidence)), Expected(), Options(), USUAL
    while True:
        model = NetworkModel(evidence.only(kept), options, spreads)
        room = int(MOST_DROPPED * len(evidence)) - len(dropped)
        may_drop = model.freedom >= 2 and room > 0 and np.sum(model.evidence.cold_c == 0) > 1
        if not (found := _gross(model) if may_drop else {}):
            model.tune()
            spreads = model.spreads if model.freedom >= _MANY else USUAL
            found = _easier_than_warm(model) or (_outliers(model) if may_drop else {})
        if len(found) > _HARMLESS_SHARE * len(kept):
            which = list(found)[: max(room, 1)]
            dropped |= {int(kept[index]): found[index] for index in which}
            kept = np.delete(kept, which)
        elif _has_no_line(model):
            options = Options(free=False)
        else:
            return model, dropped


def fit_without_outliers(evidence: Evidence) -> tuple[NetworkModel, Expected]:
    """The model without its outliers, and the resistance that was expected of each of them, by its place.

    An outlier that is marked `keep` is put back after the others are judged, so that it makes none of them look wrong.
    """
    model, outliers = _without_outliers(evidence)
    dropped = [index for index in outliers if not evidence.runs[index].keep]
    if len(dropped) == len(outliers):
        return model, outliers
    used = evidence.only(np.setdiff1d(np.arange(len(evidence)), dropped))
    model = NetworkModel(used, Options()).tune()
    return NetworkModel(used, Options(free=False)).tune() if _has_no_line(model) else model, outliers
