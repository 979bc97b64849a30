"""Whether the cars' resistance, or an instrument's gain, has changed over the days of the runs."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from drawbar.pipeline.calibrate.resistance.equation import Effect
from drawbar.pipeline.calibrate.resistance.network_model import NetworkModel
from drawbar.pipeline.calibrate.trends import FEWEST_RUNS, Shifts, Timeline, Trend, find_trend
from drawbar.pipeline.messages.message import Message
from drawbar.pipeline.physics.arrays import Array
from drawbar.pipeline.reduce.stretches import Kind
from drawbar.pipeline.schema.outputs.fitted import TrendPoint

_RESISTANCE_DAY_SD, _GAIN_DAY_SD = 0.02, 0.005
"""What one day's runs share and the next day's do not: the wind and the rail; an instrument's warmth."""
_ODDS_OF_A_GAIN = 0.3
"""Against those of the cars' resistance, so that what could be either is put down to the cars."""

Trends = dict[str | None, Trend]
"""By instrument, the trend of its gain; and under None, that of the cars' resistance."""


class _Search:
    """The trends of what a model does not yet follow."""

    def __init__(self, model: NetworkModel) -> None:
        self.model, self.evidence, z = model, model.evidence, model.solution.design.rows.z
        self._of_level, self._of_gain = (
            z[:, model.equation.effects[effect]].sum(axis=1) for effect in (Effect.CAMPAIGN, Effect.GAIN)
        )

    def _trend(self, runs: Array, slopes: Array, worse: int, day_sd: float, odds: float) -> Trend | None:
        """Of the runs that are marked. A trip counts as one."""
        evidence = self.evidence
        days = np.full(len(evidence.outings), np.nan)
        days[evidence.outings.of[runs]] = evidence.days[runs]
        timeline = Timeline(days)
        if len(timeline) < 2 or timeline.counts.sum() <= FEWEST_RUNS:
            return None
        periods = np.where(runs, timeline.of[evidence.outings.of], -1)[evidence.run_of]
        return find_trend(timeline, Shifts.of(self.model.solution, periods, slopes, len(timeline)), worse, day_sd, odds)

    def trends(self) -> Trends:
        """Only a log that weighs its train can show a gain, and one that is stated as exact has no trend."""
        evidence, found = self.evidence, dict[str | None, Trend | None]()
        instruments = evidence.instruments
        if None not in evidence.trends:
            found[None] = self._trend(np.ones(len(evidence), bool), self._of_level, 1, _RESISTANCE_DAY_SD, 1)
        for place in np.unique(instruments.of[evidence.run_of[evidence.readings.kind == Kind.WORK]]):
            if (name := instruments.names[place]) not in evidence.trends and evidence.certificates[place].gain_sd_pct:
                odds = _ODDS_OF_A_GAIN / len(instruments)
                found[name] = self._trend(instruments.of == place, self._of_gain, 0, _GAIN_DAY_SD, odds)
        return {name: trend for name, trend in found.items() if trend}


def _following(model: NetworkModel, trends: Trends) -> NetworkModel:
    """The model fitted again, with the shapes of those trends beside any that it has."""
    evidence = replace(model.evidence, trends={**model.evidence.trends, **trends})
    return NetworkModel(evidence, replace(model.options, free=model.free), model.spreads).tune()


def _as_fitted(model: NetworkModel, name: str | None) -> Trend:
    """A trend that the model follows, at the size that it gave it."""
    trend, equation = model.evidence.trends[name], model.equation
    if name is None:
        times = model.estimate.effects[equation.effects[Effect.AGEING]][0]
    else:
        place = model.evidence.instruments.places[name]
        times = (model.estimate.effects[equation.effects[Effect.GAIN_DRIFT]] / equation.gains(model.estimate))[place]
    return replace(trend, curve=times * trend.curve, misses=times * trend.misses)


def _with_campaigns(trend: Trend, model: NetworkModel) -> Trend:
    """With what the campaigns' own levels took up. That is followed only if some of them set the fleet's level."""
    evidence, dated = model.evidence, np.isfinite(model.evidence.days)
    levels = model.estimate.effects[model.equation.effects[Effect.CAMPAIGN]][evidence.campaigns.of[dated]]
    periods = np.searchsorted(trend.timeline.last_days, evidence.days[dated])
    means = np.bincount(periods, levels) / np.bincount(periods)
    if model.options.reference:
        return replace(trend, curve=trend.curve + means)
    return replace(trend, misses=trend.misses + means)


@dataclass(frozen=True)
class OverTime:
    """The model whose line and gains are today's, and the trends that lead to them."""

    model: NetworkModel
    trends: Trends = field(default_factory=dict)

    @property
    def _shown(self) -> Trends:
        """With the notch alone a gain is the unit's weakness, which its effort shows."""
        return {
            name: own for name, own in self.trends.items() if not name or self.model.evidence.sources[name] != "notch"
        }

    def points(self) -> Iterator[TrendPoint]:
        for name, trend in self._shown.items():
            if name is None:
                yield from _with_campaigns(trend, self.model).points("resistance")
            else:
                yield from trend.points("gain", instrument=name)

    def warnings(self, of_campaigns: Sequence[Message]) -> Iterator[Message]:
        """Beside those of the campaigns' drift, of which one is void once an easing has been proven and is followed."""
        is_eased = None in self.trends and self.trends[None].latest_sign < 0
        yield from (said for said in of_campaigns if not (is_eased and said.code == "drift_better"))
        for name, trend in self._shown.items():
            if trend.latest_sign and trend.change_pct:
                figures, rose = {"share": trend.change_pct, "date": trend.since}, trend.latest_sign > 0
                if name is None:
                    yield Message("ageing.cars_harder" if rose else "ageing.cars_easier", **figures)
                else:
                    yield Message("ageing.gain_rose" if rose else "ageing.gain_fell", instrument=name, **figures)
            if trend.unproven and trend.misses[-1] > 0 and not of_campaigns:
                yield Message("ageing.few_harder", share=round(100 * trend.unproven))


def follow_over_time(model: NetworkModel) -> OverTime:
    """Fit the model again with each change that the runs prove.

    The surest is taken first and alone, since it may make the others seem to change, or hide that they do.
    """
    trends = _Search(model).trends()
    if changed := [name for name, trend in trends.items() if trend.latest_sign]:
        surest = max(changed, key=lambda name: trends[name].log_odds)
        model = _following(model, {surest: trends[surest]})
        trends |= (rest := _Search(model).trends())
        if others := {name: trend for name, trend in rest.items() if trend.latest_sign}:
            model = _following(model, others)
    return OverTime(model, trends | {name: _as_fitted(model, name) for name in model.evidence.trends})
