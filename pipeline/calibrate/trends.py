"""Finding when a quantity changed, and by how much: Bayesian change points, averaged over steps and ramps.

It knows nothing of trains. A model that assumes no change gives, for a shift in each period, the score and the Fisher
information. Those say all that its data can of any shape of change, so no shape needs a fit of its own.
"""

import datetime
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
from scipy import sparse
from scipy.special import logsumexp, softmax

from drawbar.pipeline.calibrate.resistance.mixed_model import Rows, Solution
from drawbar.pipeline.physics.arrays import Array
from drawbar.pipeline.physics.intervals import Z95
from drawbar.pipeline.schema.outputs.fitted import TrendPoint

FEWEST_RUNS = 3
"""Fewer may be one bad train on one bad day, and set no level alone."""
_FEWEST_FOR_BETTER = 8
"""A change that would raise a rating needs this many runs since, unless an overhaul explains it."""
_ODDS_OF_WORSE, _ODDS_OF_BETTER, _ODDS_AT_OVERHAUL = 0.03, 0.001, 0.3
"""Before the runs. A change is followed once they make it more likely than not."""
_CHANGE_SD = 0.15
LEAST_CHANGE = 0.02
"""A smaller share is not worth acting on, however sure it is."""
_MOST_CHANGES = 4
_EVEN_PERIODS, _LATE_PERIODS = 20, 12
"""Many days are grouped into periods, which bounds the work: so many even ones, cut finer toward the present."""


def day_numbers(dates: Iterable[datetime.date | None]) -> Array:
    """NaN for no date."""
    return np.array([date.toordinal() if date else np.nan for date in dates], float)


class Timeline:
    """The days of some runs as periods, of which none spans an overhaul. `of` is each run's period, or −1 if undated.

    A run on the day of an overhaul counts as after it.
    """

    def __init__(self, days: Array, overhauls: Sequence[datetime.date] = ()) -> None:
        dated = np.isfinite(days)
        ends, self.overhauls = np.unique(days[dated]), np.unique(day_numbers(overhauls))
        if (count := len(ends)) > _EVEN_PERIODS + _LATE_PERIODS:
            even, late = np.linspace(0, count, _EVEN_PERIODS + 1), count + 1 - np.geomspace(1, count, _LATE_PERIODS)
            cuts = np.concatenate([even, late, np.searchsorted(ends, self.overhauls)]).round().astype(int)
            ends = ends[np.unique(cuts[cuts > 0]) - 1]
        self.last_days, self.of = ends, np.where(dated, np.searchsorted(ends, days), -1)
        self.counts = np.bincount(self.of[dated], minlength=len(ends))
        self.mean_days = np.bincount(self.of[dated], days[dated], len(ends)) / self.counts

    def __len__(self) -> int:
        return len(self.last_days)

    def date(self, period: int) -> datetime.date:
        return datetime.date.fromordinal(int(self.last_days[period]))


class Shifts(NamedTuple):
    """The score and the information of a shift in each period."""

    score: Array
    information: Array

    @classmethod
    def of(cls, solution: Solution, periods: Array, slopes: Array, count: int) -> "Shifts":
        """In a solved model, whose observations are in those `periods`, or −1 for none, and move by `slopes`."""
        own = np.flatnonzero(periods >= 0)
        rows, weights, period = solution.design.rows[own], slopes[own] / solution.noise[own], periods[own]
        sums = sparse.csr_array((weights, (period, np.arange(len(own)))), (count, len(own)))
        absorbed = solution.covariance(Rows(sums @ rows.x, sums @ rows.z), count)[0]
        score = sums @ (solution.design.y[own] - solution.mean(rows))
        return cls(score, np.diag(sums @ slopes[own]) - absorbed)

    def allowing_for(self, shapes: Array, sd: float) -> "Shifts":
        """What is left if each row of `shapes` is also there, with an unknown size of that standard deviation."""
        through = shapes @ self.information
        taken = np.linalg.solve(through @ shapes.T + np.eye(len(shapes)) / sd**2, through).T
        return Shifts(self.score - taken @ shapes @ self.score, self.information - taken @ through)


class _Change(NamedTuple):
    """`shape` goes from 0 to 1 over the periods. `variance` is that of today's level, for not knowing the shape."""

    shape: Array
    log_odds: float
    variance: float
    proven: bool


class _Search:
    """Every step and every ramp between two periods, and a step at each overhaul."""

    def __init__(self, timeline: Timeline, worse: int, odds: float) -> None:
        self.counts, self.worse, self.odds, days = timeline.counts, worse, odds, timeline.mean_days
        start, end = np.triu_indices(len(days), 1)
        ramps = np.clip((days - days[start, None]) / (days[end] - days[start])[:, None], 0, 1)
        # Steps, ramps that are still going on and ramps that ended are three kinds, each as likely as another.
        kind = np.where(end == start + 1, 0, np.where(end == len(days) - 1, 1, 2))
        stated = timeline.overhauls[(timeline.overhauls > days[0]) & (timeline.overhauls <= days[-1])]
        self.shapes = np.vstack([ramps, days >= stated[:, None]])
        self.shares = np.append(1 / (3 * np.bincount(kind)[kind]), np.ones(len(stated)))
        self.is_stated = np.arange(len(self.shapes)) >= len(ramps)

    def best(self, shifts: Shifts) -> _Change | None:
        """The posterior mean of the shapes that go the likelier way. None if no change is likelier still."""
        score = self.shapes @ shifts.score
        precision = np.maximum(((self.shapes @ shifts.information) * self.shapes).sum(axis=1), 0) + _CHANGE_SD**-2
        size = score / precision
        is_better = size * self.worse < 0
        unstated = self.odds * np.where(is_better, _ODDS_OF_BETTER, _ODDS_OF_WORSE)
        prior = self.shares * np.where(self.is_stated, _ODDS_AT_OVERHAUL, unstated)
        log_odds = np.log(prior) + (score * size - np.log(precision * _CHANGE_SD**2)) / 2
        likeliest = int(log_odds.argmax())
        log_odds[size * size[likeliest] <= 0] = -np.inf
        if logsumexp(log_odds) < 0 or abs((weights := softmax(log_odds)) @ size) < LEAST_CHANGE:
            return None
        shape = (weights * size) @ self.shapes / (weights @ size)
        today = size * (1 - self.shapes @ self.counts / self.counts.sum())
        fewest = _FEWEST_FOR_BETTER if is_better[likeliest] and not self.is_stated[likeliest] else FEWEST_RUNS
        proven = self.counts[shape >= 0.5].sum() >= fewest
        return _Change(shape, float(logsumexp(log_odds)), weights @ (today - weights @ today) ** 2, bool(proven))

    def changes(self, shifts: Shifts) -> list[_Change]:
        """By forward selection. As each is added, the earlier ones are sought again beside it."""

        def beside(others: Sequence[_Change]) -> _Change | None:
            shapes = np.reshape([change.shape for change in others], (len(others), len(self.counts)))
            return self.best(shifts.allowing_for(shapes, _CHANGE_SD))

        found = list[_Change]()
        for _ in range(_MOST_CHANGES):
            if not (another := beside(found)):
                break
            earlier, found = found, [another]
            while earlier:
                if again := beside([*earlier[1:], *found]):
                    found.append(again)
                earlier = earlier[1:]
        return found


@dataclass(frozen=True)
class Trend:
    """A quantity in each period, as the share by which it stood above today's.

    `curve` is what is followed, and is 0 throughout unless a change was proven. `misses` are the periods' own figures
    less that, with standard `errors`. `worse` is the sign of a change that lowers ratings, or 0 if either may.
    """

    timeline: Timeline
    worse: int
    curve: Array
    misses: Array
    errors: Array
    log_odds: float = -np.inf
    """Of its surest change, proven or not."""
    latest_sign: int = 0
    """Of the last change that was proven."""
    size_variance: float = 0.0
    shape_variance: float = 0.0
    """The two parts of the doubt about today's level against the mean of all days."""
    unproven: float = 0.0
    """The size of a change for the worse that too few runs have shown yet."""

    def on(self, days: Array) -> Array:
        """The curve on those days. An undated run is put on the best day, so that it cannot flatter the present."""
        periods = np.minimum(np.searchsorted(self.timeline.last_days, days), len(self.curve) - 1)
        return np.where(np.isnan(days), self.worse * np.min(self.worse * self.curve), self.curve[periods])

    @property
    def before(self) -> float:
        """The curve's furthest point on the side from which it last moved."""
        return float(-self.latest_sign * np.max(-self.latest_sign * self.curve))

    @property
    def since(self) -> datetime.date:
        """The last day on which it was still about there."""
        return self.timeline.date(int(np.flatnonzero(self.curve * self.before >= 0.9 * self.before**2)[-1]))

    @property
    def change_pct(self) -> int:
        """How far it has moved since, either way."""
        return round(100 * abs(1 / (1 + self.before) - 1))

    def from_logarithms(self) -> "Trend":
        """The same as shares, for one that was fitted to logarithms."""
        curve = np.expm1(self.curve)
        return replace(self, curve=curve, misses=np.expm1(self.curve + self.misses) - curve)

    def points(
        self, quantity: str, locomotive: str | None = None, instrument: str | None = None
    ) -> Iterator[TrendPoint]:
        """Its rows of the view."""
        for period, (level, error) in enumerate(zip(1 + self.curve + self.misses, self.errors, strict=True)):
            yield TrendPoint(
                quantity=quantity,
                locomotive=locomotive,
                instrument=instrument,
                date=self.timeline.date(period),
                n_runs=int(self.timeline.counts[period]),
                observed_pct=100 * level,
                observed_low=100 * (level - Z95 * error),
                observed_high=100 * (level + Z95 * error),
                trend_pct=100 * (1 + self.curve[period]),
            )


def find_trend(timeline: Timeline, shifts: Shifts, worse: int, day_sd: float, odds: float = 1.0) -> Trend:
    """The trend over two periods or more.

    `day_sd` is what a period's runs share without its lasting, such as their weather. `odds` scales the prior odds of
    a change, for one of many quantities that are searched.
    """
    shifts, shares = shifts.allowing_for(np.eye(len(timeline)), day_sd), timeline.counts / timeline.counts.sum()
    changes = _Search(timeline, worse, odds).changes(shifts)
    shapes = np.reshape([change.shape for change in changes], (len(changes), len(timeline)))
    covariance = np.linalg.inv(shapes @ shifts.information @ shapes.T + np.eye(len(changes)) / _CHANGE_SD**2)
    sizes, proven = covariance @ shapes @ shifts.score, np.array([change.proven for change in changes], bool)
    curve, today = (proven * sizes) @ (shapes - shapes[:, -1:]), proven * (1 - shapes @ shares)
    # Each period against the rest, and so against the mean of all. The prior bounds one that nothing measures.
    variances = 1 / (np.maximum(np.diag(shifts.information), 0) + _CHANGE_SD**-2)
    misses = (1 - shares) * variances * (shifts.score - shifts.information @ curve)
    trend = Trend(timeline, worse, curve, misses, np.sqrt((1 - shares) * variances))
    log_odds = max((change.log_odds for change in changes), default=-np.inf)
    trend = replace(trend, log_odds=log_odds, unproven=float(np.max(worse * sizes[~proven], initial=0)))
    if not proven.any():
        return trend
    return replace(
        trend,
        latest_sign=int(np.sign(sizes[np.argmax(today)])),
        size_variance=float(today @ covariance @ today),
        shape_variance=sum(change.variance for change in changes if change.proven),
    )
