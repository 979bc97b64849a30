"""A line's profile, and the grade that a train lying on it feels."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from drawbar.pipeline.physics.arrays import Array, Floats, Shaped, true_spans
from drawbar.pipeline.physics.chainage import Chainage
from drawbar.pipeline.physics.resistance import CURVE_KGF_PER_T_PER_DEGREE, curve_kgf_per_t
from drawbar.pipeline.physics.terms import Direction

SIGNS: dict[Direction, int] = {"forward": 1, "reverse": -1}
"""Which way the kilometres run for a train going in each direction."""


@dataclass(frozen=True, eq=False)
class Track:
    """Stretches between `edges_m`, in the order met, each with a grade (positive uphill), a radius and a tunnel flag.

    Positions are true distances, and `km` gives the railway's own. A reversed track has them negated, so that a train
    always runs toward larger ones.
    """

    edges_m: Array
    grade_permille: Array
    radius_m: Array
    tunnel: Array
    sign: int = 1
    chainage: Chainage = Chainage()
    curve_per_degree: Floats = CURVE_KGF_PER_T_PER_DEGREE

    @classmethod
    def from_stretches(cls, from_km: Array, to_km: Array, grade: Array, radius_m: Array, tunnel: Array) -> "Track":
        """From stretches in any order, by their true distances. Each runs on to the start of the next."""
        order = np.argsort(from_km, kind="stable")
        edges = np.append(from_km[order], to_km.max()) * 1000
        return cls(edges, grade[order], np.nan_to_num(radius_m[order]), tunnel[order].astype(bool))

    def facing(self, direction: Direction) -> "Track":
        """The track as a train going that way meets it."""
        if SIGNS[direction] == self.sign:
            return self
        grades, radii, tunnels = -self.grade_permille[::-1], self.radius_m[::-1], self.tunnel[::-1]
        return replace(
            self, edges_m=-self.edges_m[::-1], grade_permille=grades, radius_m=radii, tunnel=tunnels, sign=-self.sign
        )

    def between(self, from_km: float, to_km: float) -> "Track":
        """The part between two of the line's kilometres, the lower first."""
        return self.part(*sorted(map(self.metres, self.chainage.span_km(from_km, to_km))))

    def part(self, start: float, end: float) -> "Track":
        """The part between two positions."""
        inner = self.edges_m[(self.edges_m > start + 1e-6) & (self.edges_m < end - 1e-6)]
        edges = np.concatenate([[start], inner, [end]])
        kept = self.stretch_at((edges[:-1] + edges[1:]) / 2)
        grades, radii, tunnels = self.grade_permille[kept], self.radius_m[kept], self.tunnel[kept]
        return replace(self, edges_m=edges, grade_permille=grades, radius_m=radii, tunnel=tunnels)

    def extended_by(self, other: "Track") -> "Track":
        """With whatever lies beyond its ends on another survey of the line, if that has the same equations."""
        (start, end), (first, last) = self.edges_m[[0, -1]], other.edges_m[[0, -1]]
        parts = [self]
        if first < start <= last:
            parts.insert(0, other.part(first, start))
        if first <= end < last:
            parts.append(other.part(end, last))
        if len(parts) == 1 or other.chainage != self.chainage:
            return self
        return replace(
            self,
            edges_m=np.concatenate([*(part.edges_m[:-1] for part in parts), parts[-1].edges_m[-1:]]),
            grade_permille=np.concatenate([part.grade_permille for part in parts]),
            radius_m=np.concatenate([part.radius_m for part in parts]),
            tunnel=np.concatenate([part.tunnel for part in parts]),
        )

    def metres(self, distance_km: Shaped) -> Shaped:
        """The position of a true distance along the line."""
        return distance_km * 1000 * self.sign

    def km(self, position_m: Shaped) -> Shaped:
        """The railway's own kilometre there."""
        return self.chainage.km_at(position_m / 1000 * self.sign + 0.0)

    def stretch_at(self, position_m: Floats) -> Array:
        """The index of the stretch at each position. The end stretches go on beyond the ends."""
        return np.asarray(self.edges_m[1:-1].searchsorted(position_m, side="right"))

    @property
    def length_m(self) -> float:
        return float(self.edges_m[-1] - self.edges_m[0])

    @cached_property
    def compensated_permille(self) -> Array:
        """Each stretch's grade plus its curve resistance."""
        return self.grade_permille + curve_kgf_per_t(self.radius_m, self.curve_per_degree)

    @property
    def heights_m(self) -> Array:
        """The height of each edge above the first, in metres."""
        return np.append(0, np.cumsum(self.grade_permille * np.diff(self.edges_m) / 1000))

    @cached_property
    def work(self) -> Array:
        """The running integral of `compensated_permille` at each edge, in kgf·m a tonne."""
        return np.concatenate([[0], np.cumsum(self.compensated_permille * np.diff(self.edges_m))])

    def work_to(self, position_m: Floats) -> Array:
        """kgf·m against grade and curves to bring one tonne there. The end stretches go on beyond the ends."""
        stretch = self.stretch_at(position_m)
        return self.work[stretch] + self.compensated_permille[stretch] * (position_m - self.edges_m[stretch])

    def under_train(self, head_m: Floats, length_m: Floats) -> Array:
        """Mean grade plus curve resistance under an evenly loaded train, in kgf/t."""
        return (self.work_to(head_m) - self.work_to(head_m - length_m)) / length_m

    @cached_property
    def _level(self) -> "Track":
        return replace(self, grade_permille=np.zeros(len(self.grade_permille)))

    def curves_under_train(self, head_m: Floats, length_m: Floats) -> Array:
        """The part of `under_train` that is the curves'."""
        return self._level.under_train(head_m, length_m)

    def turning_points(self, length_m: float) -> tuple[Array, Array]:
        """The head positions at which the mean under a train changes slope, and that mean in ‰.

        It is linear between them.
        """
        length = min(length_m, self.length_m)
        heads = np.concatenate([self.edges_m, self.edges_m + length])
        heads = np.unique(np.clip(heads, self.edges_m[0] + length, self.edges_m[-1]))
        return heads, self.under_train(heads, length)

    def ruling(self, length_m: float) -> tuple[float, float]:
        """The ruling grade in ‰ (the highest mean under the train), and the kilometre where its head first meets it."""
        return self._peak(*self.turning_points(length_m))

    def ruling_head_m(self, length_m: float) -> float:
        """The position of the head where a train first meets the ruling grade."""
        heads, means = self.turning_points(length_m)
        return float(heads[_first_highest(means)])

    def steepest_descent(self, length_m: float) -> tuple[float, float]:
        """The lowest mean under the train, in ‰ and negative downhill, and the kilometre of its head."""
        heads, means = self.turning_points(length_m)
        value, km = self._peak(heads, -means)
        return -value, km

    def tunnels(self) -> list[tuple[float, float]]:
        """Each tunnel's two portals, in metres."""
        return [(float(self.edges_m[a]), float(self.edges_m[b])) for a, b in true_spans(self.tunnel)]

    def _peak(self, heads: Array, means: Array) -> tuple[float, float]:
        first = _first_highest(means)
        return round(float(means[first]), 9), round(float(self.km(heads[first])), 6)


def _first_highest(means: Array) -> int:
    return int(np.argmax(means >= means.max() - 1e-7))


def uniform_track(grade_permille: float, length_m: float) -> Track:
    """A track of one straight stretch, from position 0."""
    return Track(np.array([0.0, length_m]), np.array([grade_permille]), np.zeros(1), np.zeros(1, bool), 1)


def joined(first: Track, second: Track) -> Track:
    """One track of the two: `second`, with `first` moved to end where it begins.

    Each keeps its own line's curve resistance, so the whole may be joined again but not cut or turned.
    """
    per_degree = [np.full(len(track.radius_m), track.curve_per_degree) for track in (first, second)]
    edges = np.append(first.edges_m[:-1] - first.edges_m[-1] + second.edges_m[0], second.edges_m)
    return replace(
        second,
        edges_m=edges,
        grade_permille=np.append(first.grade_permille, second.grade_permille),
        radius_m=np.append(first.radius_m, second.radius_m),
        tunnel=np.append(first.tunnel, second.tunnel),
        curve_per_degree=np.concatenate(per_degree),
    )
