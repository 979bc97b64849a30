"""Whether the fleet has changed between campaigns."""

from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from typing import NamedTuple

import numpy as np

from drawbar.pipeline.calibrate.resistance.equation import Effect
from drawbar.pipeline.calibrate.resistance.estimates import INSTRUMENTS, effects_alone
from drawbar.pipeline.calibrate.resistance.evidence import Evidence
from drawbar.pipeline.calibrate.resistance.network_model import NetworkModel
from drawbar.pipeline.messages.message import Message
from drawbar.pipeline.physics.arrays import Array
from drawbar.pipeline.physics.intervals import Z95

_LEAST_DRIFT = 0.02
"""A smaller share of resistance is not worth acting on, however sure it is."""
_SURELY = 3.0
"""Standard errors: for a change for the better, which raises no rating, and for one among many that are looked for."""
_FEWEST_RUNS = 3
"""Fewer may be one bad train on one windy day, and do not set the fleet's level alone."""
_FEW_RUNS = 5
"""No more than this many easy runs do not undo twice as many hard ones, whatever instrument read them."""
_MOST_STARTS = 24
"""Among more campaigns than this, a change is looked for at fewer and fewer of them going back."""


@dataclass(frozen=True)
class Drift:
    """The model to rate on, and any warnings."""

    model: NetworkModel
    warnings: list[Message] = field(default_factory=list)


class _Period(NamedTuple):
    """Campaigns that follow one another, and how they stand against all the rest."""

    campaigns: list[str]
    runs: int
    later_runs: int
    level: float
    """Their resistance, as a share of the latest campaign's."""
    excess: float
    """The share by which they resist more than the rest."""
    errors: float
    """How many standard errors that is."""

    @property
    def is_worse(self) -> bool:
        is_latest_alone = len(self.campaigns) == 1 and not self.later_runs
        return self.excess >= _LEAST_DRIFT and self.errors > (Z95 if is_latest_alone else _SURELY)

    @property
    def is_better(self) -> bool:
        return self.excess <= -_LEAST_DRIFT and self.errors > _SURELY

    def said(self, code: str) -> Message:
        names = " – ".join(dict.fromkeys([self.campaigns[0], self.campaigns[-1]]))
        return Message(code, campaign=names, share=round(100 * abs(self.excess)))


def _set_by(model: NetworkModel, campaigns: list[str]) -> NetworkModel:
    """The same model, with those campaigns alone setting the fleet's level."""
    return NetworkModel(
        model.evidence, replace(model.options, free=model.free, reference=campaigns), model.spreads
    ).settle()


def _spans(runs: Array) -> Iterator[slice]:
    """The spans of campaigns that could be the fleet as it is now, since few runs came after. The latest is first."""
    count = len(runs)
    back = np.arange(1, count + 1) if count <= _MOST_STARTS else np.geomspace(1, count, _MOST_STARTS).round()
    for end in range(count, 0, -1):
        if (later := runs[end:].sum()) > _FEW_RUNS:
            return
        for start in end - np.unique(back[back <= end]).astype(int):
            if end - start < count and runs[start:end].sum() >= 2 * later:
                yield slice(start, end)


def _periods(apart: NetworkModel) -> list[_Period]:
    """Each recent span of campaigns against the rest. `apart` must give each campaign a level of its own.

    A trip counts as one run. What logs show to be an instrument's is not drift. What they cannot show is, since doubt
    lowers a rating. So a difference is also judged as the instruments read it.
    """
    evidence, order = apart.evidence, apart.evidence.campaigns_in_order
    counts = Counter(campaign for campaign, _ in evidence.outings.names)
    runs, places = np.array([counts[name] for name in order]), [evidence.campaigns.places[name] for name in order]
    spans = list(_spans(runs))
    inside = np.zeros((len(spans), len(order)), bool)
    for row, span in zip(inside, spans, strict=True):
        row[places[span]] = True
    weights = (evidence.campaigns.counts * which for which in (inside, ~inside))
    own, rest = (weight / weight.sum(axis=1, keepdims=True) for weight in weights)
    levels = 1 + apart.estimate.effects[apart.equation.effects[Effect.CAMPAIGN]]

    rows, as_read = effects_alone(apart, Effect.CAMPAIGN, own - rest), apart.solve(apart.spreads, known=INSTRUMENTS)
    fitted, read = (solution.mean(rows) for solution in (apart.solution, as_read))
    error, read_error = (np.sqrt(solution.covariance(rows)[:, 0, 0]) for solution in (apart.solution, as_read))
    either_way = np.where(fitted * read > 0, np.minimum(np.abs(fitted), np.abs(read)) / read_error, 0)
    errors, excess = np.maximum(either_way, np.abs(fitted) / error), fitted / np.maximum(rest @ levels, 0.1)
    return [
        _Period(order[span], int(runs[span].sum()), int(runs[span.stop :].sum()), *figures)
        for span, *figures in zip(spans, own @ levels, excess, errors, strict=True)
    ]


def _may_set_the_level(period: _Period, evidence: Evidence) -> bool:
    """Whether a period is surely worse, on enough runs, to set the fleet's level alone.

    The first campaigns may not, if the easier runs since were on other routes: that track may just be easier.
    """
    if not period.is_worse or period.runs < _FEWEST_RUNS:
        return False
    if evidence.campaigns_in_order[0] not in period.campaigns or period.later_runs < _FEWEST_RUNS:
        return True
    own_routes = {run.key for run in evidence.runs if run.campaign in period.campaigns}
    return len(own_routes) == len(evidence.routes)


def follow_drift(model: NetworkModel) -> Drift:
    """Recent campaigns that clearly resist more than the rest set the fleet's level alone; of several, the hardest.

    Any other clear change in the latest campaign is warned of, and counts for no more than its share of the runs.
    """
    evidence, order = model.evidence, model.evidence.campaigns_in_order
    if len(order) < 2:
        return Drift(model)
    periods = _periods(_set_by(model, order[-1:]))
    latest, worse = periods[0], [period for period in periods if _may_set_the_level(period, evidence)]
    if worse:
        hardest = max(worse, key=lambda period: period.level)
        warnings = [hardest.said("drift_worse")] if order[0] not in hardest.campaigns else []
        if latest.is_worse and latest.level > (1 + _LEAST_DRIFT) * hardest.level:
            warnings.append(latest.said("few_worse"))
        elif hardest.later_runs:
            warnings.append(Message("few_better", count=hardest.later_runs, campaign=hardest.campaigns[-1]))
        return Drift(_set_by(model, hardest.campaigns).tune(), warnings)
    if not (latest.is_worse or latest.is_better):
        return Drift(model)
    outnumbered = 2 * latest.runs < len(evidence.outings)
    warning = latest.said("few_worse" if latest.is_worse else "drift_better")
    return Drift(_set_by(model, order).tune() if outnumbered else model, [warning])
