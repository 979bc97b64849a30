"""The worst grade that a train feels on a track, against the train's length."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from drawbar.pipeline.physics.arrays import Array, true_spans
from drawbar.pipeline.physics.track import Track

STEEP_OVER_M = 2000.0
"""A descent is judged steep or not by its fall over this distance."""

_TIE_PERMILLE = 1e-7
"""Grades this close differ only by rounding."""
_EARLIER_BY_M = 1e-11
"""Of equal grades the first is named, by taking this many ‰ off for each metre along the track."""
NUDGE_M = 1e-6
"""A step that takes a position off an edge, to one side or the other."""
SAME_PLACE_M = 1e-3
"""Positions this close differ only by rounding."""
_PAIRS_AT_ONCE = 500_000
"""Bounds the memory that a finely surveyed line takes."""


@dataclass(frozen=True)
class TrainGrade:
    """Mean grade plus curve resistance under trains, in ‰, with the kilometre of each head. NaN with no such place."""

    permille: Array
    at_km: Array

    @classmethod
    def nowhere(cls, count: int) -> "TrainGrade":
        """For `count` trains that have no place to stand."""
        return cls(np.full(count, np.nan), np.full(count, np.nan))

    def or_worse(self, other: "TrainGrade") -> "TrainGrade":
        """The worse of the two for each train, with its place."""
        worse = (other.permille > self.permille + _TIE_PERMILLE) | np.isnan(self.permille)
        return TrainGrade(np.where(worse, other.permille, self.permille), np.where(worse, other.at_km, self.at_km))


@dataclass(frozen=True)
class GradeSearch:
    """The search for the worst grade under a train that is wholly on `track`.

    Its head must be on a stretch that `heads_on` marks, and its tail not past `last_tail_m`. With `falling`, the worst
    grade is the steepest fall, and is given as a positive number.
    """

    track: Track
    heads_on: Array
    falling: bool = False
    last_tail_m: float = np.inf

    def _allows(self, heads_m: Array) -> Array:
        """Whether a head may be at each position. The edge of a marked stretch counts as on it."""
        inner = self.track.edges_m[1:-1]
        before, after = (self.heads_on[inner.searchsorted(heads_m + step)] for step in (-NUDGE_M, NUDGE_M))
        return np.asarray(before | after)

    @cached_property
    def _work(self) -> Array:
        return -self.track.work if self.falling else self.track.work

    @cached_property
    def _corners(self) -> tuple[Array, Array]:
        """The edges that a worst train's tail may be on, and its head: where the grade turns, or its reach ends."""
        turn = np.diff(self.track.compensated_permille) * (-1 if self.falling else 1)
        tails = (turn > 0) | (self.track.edges_m[1:-1] == self.last_tail_m)
        heads = (turn < 0) | (self.heads_on[1:] != self.heads_on[:-1])
        return np.append(0, 1 + tails.nonzero()[0]), np.append(1 + heads.nonzero()[0], len(self.heads_on))

    def worst(self, lengths_m: Array) -> TrainGrade:
        """The worst grade for each length of train, in metres.

        A train longer than the track has the mean of all of it.
        """
        if not self.heads_on.any():
            return TrainGrade.nowhere(len(lengths_m))
        felt, edges = self._wholly_on(lengths_m), self.track.edges_m
        first_left_m = edges[true_spans(self.heads_on)[0, 1]] - edges[0]
        if first_left_m >= min(lengths_m.max(), self.track.length_m):
            return felt
        felt = felt.or_worse(self._entering(lengths_m))
        anywhere = replace(self, heads_on=np.ones_like(self.heads_on))._wholly_on(lengths_m)
        return TrainGrade(np.minimum(felt.permille, anywhere.permille), felt.at_km)

    def _wholly_on(self, lengths_m: Array) -> TrainGrade:
        """The mean is piecewise linear in position, so its maximum has the train's tail or its head on an edge."""
        edges, work = self.track.edges_m, self._work
        lengths = np.minimum(lengths_m, self.track.length_m)[:, None]
        by_tail, by_head = self._corners
        ahead, behind = edges[by_tail] + lengths, edges[by_head] - lengths
        heads = np.concatenate([ahead, behind + lengths], axis=1)
        gains = [np.interp(ahead, edges, work) - work[by_tail], work[by_head] - np.interp(behind, edges, work)]
        last_head = np.minimum(self.last_tail_m + lengths, edges[-1])
        possible = (heads >= ahead[:, :1] - NUDGE_M) & (heads <= last_head + NUDGE_M)
        if not self.heads_on.all():
            possible &= self._allows(heads)
        means = np.where(possible, np.concatenate(gains, axis=1) / lengths, -np.inf)
        first = np.arange(len(heads)), (means - _EARLIER_BY_M * (heads - edges[0])).argmax(axis=1)
        return TrainGrade(
            np.where(possible[first], means[first].round(9), np.nan), self.track.km(heads[first]).round(6)
        )

    def _entering(self, lengths_m: Array) -> TrainGrade:
        """A tunnel that the head leaves before the tail is on the track is judged by the part that is on."""
        edges, felt = self.track.edges_m, TrainGrade.nowhere(len(lengths_m))
        for first, last in true_spans(self.heads_on):
            too_near = edges[last] - edges[0] < np.minimum(lengths_m, self.track.length_m) - NUDGE_M
            if not too_near.any():
                break
            heads = slice(max(first, 1), last + 1)
            means = self._work[heads] / (edges[heads] - edges[0])
            at_km = self.track.km(edges[heads][means.argmax()])
            felt = felt.or_worse(TrainGrade(np.where(too_near, means.max(), np.nan), np.where(too_near, at_km, np.nan)))
        return felt

    def worst_between(self, lengths_m: Array) -> TrainGrade:
        """The worst for any length between each of these and the next, which must rise.

        It is felt at one of the two lengths, or by a train that reaches just from one change of grade to another.
        """
        distinct = min(int(lengths_m.searchsorted(self.track.length_m)) + 1, len(lengths_m))
        ends, same_as = self.worst(lengths_m[:distinct]), np.minimum(np.arange(len(lengths_m)), distinct - 1)
        shorter, longer = (TrainGrade(ends.permille[end], ends.at_km[end]) for end in (same_as[:-1], same_as[1:]))
        return shorter.or_worse(longer).or_worse(self._edge_to_edge(lengths_m))

    def _edge_to_edge(self, lengths_m: Array) -> TrainGrade:
        """For each interval of lengths, the worst grade under a train with both its ends on changes of grade."""
        edges, work, (tails, by_head) = self.track.edges_m, self._work, self._corners
        allowed = by_head[self._allows(edges[by_head])]
        peak, at_m = np.full(len(lengths_m) - 1, -np.inf), np.full(len(lengths_m) - 1, np.nan)
        at_once = max(_PAIRS_AT_ONCE // len(tails), 1)
        for heads in (allowed[start : start + at_once] for start in range(0, len(allowed), at_once)):
            spans = edges[heads, None] - edges[tails]
            head, tail = np.nonzero((spans >= lengths_m[0]) & (spans < lengths_m[-1]))
            means = ((work[heads[head]] - work[tails[tail]]) / spans[head, tail]).round(9)
            between = np.searchsorted(lengths_m, spans[head, tail], side="right") - 1
            np.maximum.at(peak, between, means)
            highest = means == peak[between]
            at_m[between[highest]] = edges[heads[head[highest]]]
        return TrainGrade(np.where(np.isfinite(peak), peak, np.nan), self.track.km(at_m).round(6))


def steep_stretches(line: Track, steeper_than_permille: float) -> Array:
    """Which stretches fall more steeply than the limit, and lie within some 2 km that do so as a whole."""
    edges, heights = line.edges_m, line.heights_m
    starts = np.clip(np.concatenate([edges, edges - STEEP_OVER_M]), edges[0], max(edges[-1] - STEEP_OVER_M, edges[0]))
    falls_m = np.interp(starts, edges, heights) - np.interp(starts + STEEP_OVER_M, edges, heights)
    steep = np.sort(starts[1000 * falls_m / STEEP_OVER_M > steeper_than_permille + _TIE_PERMILLE])
    begun = np.searchsorted(steep, edges[1:] - NUDGE_M)
    ended = np.searchsorted(steep + STEEP_OVER_M, edges[:-1] + NUDGE_M)
    return np.asarray((begun > ended) & (-line.grade_permille > steeper_than_permille))
