"""A run as stretches of track, condensed to the few readings that hold all that they say: its sufficient statistics.

A run's mean says what its cars resist. How its pull varies about that mean says what the curves, the speed and the
instrument's gain do. Each of those is a contrast: a weighted sum of the stretches whose weights add to zero.
"""

from dataclasses import dataclass, fields, replace
from enum import IntEnum
from typing import NamedTuple

import numpy as np

from drawbar.pipeline.physics.arrays import Array

STRETCH_S = 35.0
"""Long enough for noise in the speed to matter little, and short beside a grade."""
_FEWEST_STRETCHES = 8
_LEAST_NOISE_KGF_PER_T = 0.02
_LEAST_CURVE_KGF_PER_T, _LEAST_KMH = 0.05, 0.3
"""What varies by less than this in a run measures nothing."""
_MOST_BLUR = 0.2
"""The share of the variation in grade and inertia that may be noise."""
_LIKELY_GAINS = (0.7, 1.4)
_MOST_CORRELATION = 0.8
LAG_SD_S, SHIFT_SD_M = 1.0, 40.0
"""Priors: a recorder filters each channel its own way, and neither an aerial nor a load is just where assumed."""
_WINDOW = np.array([1, 2, 3, 2, 1])
"""Weights of neighbouring bins. Their running mean quiets the speed's noise, and still shows a change of notch."""
_FEWEST_BINS = 60


class Kind(IntEnum):
    """A reading is a run's mean, or its contrast for the curves, the speed, or the work of grade and inertia."""

    MEAN = 0
    CURVE = 1
    SPEED = 2
    WORK = 3


@dataclass(frozen=True)
class Stretches:
    """Forces are in kgf a car. `work` is that of grade and inertia, and `curve` is at the stated curve resistance."""

    force: Array
    work: Array
    curve: Array
    speed_kmh: Array
    speed_kmh2: Array
    inertia: Array
    """Its part of `work`."""

    def __getitem__(self, which: Array) -> "Stretches":
        return Stretches(*(values[which] for values in vars(self).values()))

    @property
    def table(self) -> Array:
        return np.column_stack([getattr(self, item.name) for item in fields(Stretches)])


@dataclass(frozen=True)
class Readings(Stretches):
    """Weighted sums of stretches. The weights of a `MEAN` add to 1, and those of the others to 0."""

    kind: Array
    error: Array
    """The standard error that the scatter among the stretches gives. A mean has the run's own error besides."""
    blur: Array
    """What would be missing from the force if all that scatter were noise in `work`, and none in the force."""

    @classmethod
    def of_mean(cls, force: float, work: float, curve: float, speed_kmh: float, inertia: float) -> "Readings":
        return cls(*np.array([[force], [work], [curve], [speed_kmh], [speed_kmh**2], [inertia], [Kind.MEAN], [0], [0]]))

    @classmethod
    def joined(cls, parts: "list[Readings]") -> "Readings":
        return cls(*(np.concatenate([getattr(part, item.name) for part in parts]) for item in fields(cls)))

    def __len__(self) -> int:
        return len(self.kind)


class Parts:
    """Cuts an array into consecutive parts, none of them empty, so that all of a trip's pieces are reduced at once."""

    def __init__(self, sizes: Array) -> None:
        self.sizes, self.starts = sizes, sizes.cumsum() - sizes

    def total(self, values: Array) -> Array:
        return np.add.reduceat(values, self.starts)

    def each(self, by_part: Array) -> Array:
        """Each part's value, repeated for each of its members."""
        return by_part.repeat(self.sizes, axis=0)

    def centred(self, values: Array) -> Array:
        return np.asarray(values - self.each((self.total(values).T / self.sizes).T))


class Grouped(NamedTuple):
    stretches: Stretches
    lengths_m: Array
    pieces: Parts


def grouped(bins: Stretches, metres: Array, pieces: Parts) -> Grouped:
    """Bins to stretches: means over about `STRETCH_S` of running, of which none lies in two pieces."""
    seconds = 3.6 * metres / np.maximum(bins.speed_kmh, 1)
    whole_s, before_s = pieces.total(seconds), seconds.cumsum() - seconds
    counts = np.maximum((whole_s / STRETCH_S).round(), 1)
    number = np.floor((before_s - pieces.each(before_s[pieces.starts])) * pieces.each(counts / whole_s))
    opens = np.append(True, number[1:] != number[:-1])
    opens[pieces.starts] = True
    starts = np.flatnonzero(opens)
    lengths = np.add.reduceat(metres, starts)
    means = np.add.reduceat(bins.table * metres[:, None], starts) / lengths[:, None]
    return Grouped(Stretches(*means.T), lengths, Parts(pieces.total(opens.astype(int))))


def in_step(bins: Stretches, metres: Array, force_per_s: Array, grade_per_m: Array) -> Stretches:
    """A log's bins, with its force moved in time and its grades along the track, to be in step with its speed.

    Half a second between force and speed is enough to matter. Effort falls fast as a train gathers speed, so the lag
    would pass for a resistance that is low at low speed. So would a centre of mass that is some metres out. Both are
    fitted to first order, by ridge regression beside the log's own gain, curves and speed term.
    """
    if len(metres) < _FEWEST_BINS:
        return bins
    moves = LAG_SD_S * force_per_s, SHIFT_SD_M * grade_per_m
    own = np.ones(len(metres)), bins.force, bins.curve, bins.speed_kmh
    sums = np.column_stack([np.convolve(column * metres, _WINDOW, "valid") for column in (*own, *moves, bins.work)])
    known, rest = np.hsplit(sums, [len(own)])
    x, work = np.hsplit(rest - known @ np.linalg.lstsq(known, rest)[0], [len(moves)])
    variance = np.mean((work - x @ np.linalg.lstsq(x, work)[0]) ** 2) * _WINDOW.sum() / _WINDOW.max()
    lag, shift = np.linalg.lstsq(x.T @ x + variance * np.eye(len(moves)), x.T @ work)[0]
    return replace(bins, force=bins.force + lag * moves[0], work=bins.work - shift * moves[1])


class _Contrasts:
    """Orthonormal contrasts within each piece, by Gram–Schmidt. `has` marks the pieces that have each kind."""

    def __init__(self, pieces: Parts) -> None:
        self.pieces, self.weights, self.has = pieces, dict[Kind, Array](), dict[Kind, Array]()

    def across(self, values: Array) -> Array:
        """What is left of these values once the contrasts so far are projected out."""
        pieces = self.pieces
        return values - sum(own * pieces.each(pieces.total(own * values)) for own in self.weights.values())

    def add(self, kind: Kind, values: Array, least_squares: Array) -> Array:
        """Add a contrast, in pieces whose sum of squares is over the least. Returns one over its norm, or else 0."""
        squares = self.pieces.total(values**2)
        self.has[kind] = squares > least_squares
        per_norm = np.where(self.has[kind], squares, np.inf) ** -0.5
        self.weights[kind] = values * self.pieces.each(per_norm)
        return per_norm


def _scatter(force: Array, work: Array, pieces: Parts, car_t: float) -> tuple[Array, Array]:
    """By piece, the variance of the force about its line on the work; and its inflation by autocorrelation."""
    spread = pieces.total(work**2)
    slope = (pieces.total(force * work) / np.where(spread > 0, spread, np.inf)).clip(*_LIKELY_GAINS)
    residuals = force - pieces.each(slope) * work
    squares = pieces.total(residuals**2) + pieces.sizes * (_LEAST_NOISE_KGF_PER_T * car_t) ** 2
    with_last = np.append(0, residuals[1:] * residuals[:-1])
    with_last[pieces.starts] = 0
    correlation = (pieces.total(with_last) / squares + 3 / pieces.sizes).clip(0, _MOST_CORRELATION)
    return squares / np.maximum(pieces.sizes - len(Kind), 1), (1 + correlation) / (1 - correlation)


def _contrasts(centred: Stretches, pieces: Parts, car_t: float) -> tuple[_Contrasts, Array, Array]:
    """The three contrasts; and by piece their standard error, and the attenuation of the work's. They err
    independently.
    """
    directions, count = _Contrasts(pieces), pieces.sizes
    directions.add(Kind.CURVE, centred.curve, count * (_LEAST_CURVE_KGF_PER_T * car_t) ** 2)
    directions.add(Kind.SPEED, directions.across(centred.speed_kmh), count * _LEAST_KMH**2)
    work = directions.across(centred.work)
    variance, repeats = _scatter(directions.across(centred.force), work, pieces, car_t)
    per_norm = directions.add(Kind.WORK, work, count * variance / _MOST_BLUR)
    return directions, np.sqrt(variance * repeats), count * variance * per_norm


def scatter_kgf(bins: Stretches, metres: Array) -> float:
    """The standard deviation of one stretch's force about the line through them all. 0 if they are too few."""
    stretches, lengths, whole = grouped(bins, metres, Parts(np.array([len(metres)])))
    if len(lengths) < _FEWEST_STRETCHES:
        return 0.0
    variance, _ = _scatter(whole.centred(stretches.force), whole.centred(stretches.work + stretches.curve), whole, 0.01)
    return float(np.sqrt(variance[0]))


def readings_of(run: Grouped, car_t: float, surveyed: bool, noise_kgf: float) -> list[Readings]:
    """The mean and the contrasts of each piece.

    With no profile a change of pull may be a change of grade, so there is only the mean. `noise_kgf` is the scatter of
    one stretch. It is given for a trip, whose pieces may be too short to average it out.
    """
    table, lengths, pieces = run.stretches.table, run.lengths_m, run.pieces
    centred, none = pieces.centred(table), np.zeros(len(pieces.sizes))
    directions, error, blur = _contrasts(Stretches(*centred.T), pieces, car_t)
    means = pieces.total(table * lengths[:, None]) / pieces.total(lengths)[:, None]
    rows = [np.column_stack([means, none + Kind.MEAN, noise_kgf / np.sqrt(pieces.sizes), none])]
    for kind, weights in directions.weights.items():
        sums = pieces.total(centred * weights[:, None])
        rows.append(np.column_stack([sums, none + kind, error, blur if kind is Kind.WORK else none]))
    long_enough = surveyed & (pieces.sizes >= _FEWEST_STRETCHES)
    stand = np.column_stack([np.ones(len(none), bool), *(has & long_enough for has in directions.has.values())])
    return [Readings(*own[which].T) for own, which in zip(np.stack(rows, axis=1), stand, strict=True)]
