"""Lines of points as maps give them: joining pieces, placing a post on one, and finding its stray points and gaps.

Points are rows of latitude and longitude, in degrees.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from drawbar.pipeline.physics.arrays import Array
from drawbar.pipeline.physics.geodesy import in_space

_SHARP_TURN = np.radians(45)
_SMOOTHER_WITHOUT = 0.25
"""A point is stray if the line turns sharply there, and by only this share as much without it. A switchback stays."""
_LEAST_DETOUR_M = 10.0
"""A shorter one moves the kilometres by less than a fix's own error."""
_MOST_STRAYS_TOGETHER = 3
_LEAST_GAP_M, _GAP_STEPS = 200.0, 4
"""A gap is longer than this, and than so many of the line's longer steps. A map draws a straight with few points."""


def _metres(points: Array) -> Array:
    return in_space(points[:, 0], points[:, 1])


def _norms(vectors: Array) -> Array:
    return np.asarray(np.linalg.norm(vectors, axis=-1))


class Link(NamedTuple):
    """A piece in its place along a line: which it is, and whether it is drawn the other way."""

    piece: int
    reversed: bool


def chained(pieces: Sequence[Array]) -> list[Link]:
    """The pieces end to end, in the sense of the first, by always adding the one nearest to either end of the chain."""
    ends = _metres(np.array([piece[end] for piece in pieces for end in (0, -1)]))
    chain, free, tail, head = [Link(0, False)], np.arange(len(ends)) > 1, 0, 1
    while free.any():
        behind, ahead = (np.where(free, _norms(ends - ends[end]), np.inf) for end in (tail, head))
        at_head = ahead.min() <= behind.min()
        piece, is_last_point = divmod(int((ahead if at_head else behind).argmin()), 2)
        far_end = 2 * piece + 1 - is_last_point
        free[2 * piece : 2 * piece + 2] = False
        if at_head:
            chain, head = [*chain, Link(piece, bool(is_last_point))], far_end
        else:
            chain, tail = [Link(piece, not is_last_point), *chain], far_end
    return chain


class Foot(NamedTuple):
    """The place on a line that is nearest to a point. `along` counts the line's points: 2.5 is midway from 2 to 3."""

    along: float
    off_m: float


def foot_on(line: Array, point: Array) -> Foot:
    """The point's projection on the line. Just beyond an end, `along` is negative or past the last point."""
    corners, target = _metres(line), _metres(point[None])[0]
    starts, steps = corners[:-1], np.diff(corners, axis=0)
    shares = ((target - starts) * steps).sum(axis=1) / np.maximum((steps**2).sum(axis=1), 1e-9)
    apart = _norms(starts + shares.clip(0, 1)[:, None] * steps - target)
    step = int(apart.argmin())
    least, most = -np.inf if step == 0 else 0, np.inf if step == len(steps) - 1 else 1
    return Foot(step + float(np.clip(shares[step], least, most)), float(apart[step]))


def _angles(one: Array, other: Array) -> Array:
    cosines = (one * other).sum(axis=-1) / np.maximum(_norms(one) * _norms(other), 1e-9)
    return np.asarray(np.arccos(cosines.clip(-1, 1)))


def _detours_m(corners: Array, count: int) -> Array:
    """By its first point, how much each run of `count` points lengthens the line, if they are stray; or else 0."""
    steps, detours = np.diff(corners, axis=0), np.zeros(len(corners))
    lengths, turns = _norms(steps), np.concatenate([[0], _angles(steps[:-1], steps[1:]), [0]])
    first = np.arange(1, len(corners) - count)
    before, after = first - 1, first + count
    direct = corners[after] - corners[before]
    into = np.where(before > 0, _angles(steps[before - 1], direct), 0)
    out_of = np.where(after < len(steps), _angles(direct, steps[np.minimum(after, len(steps) - 1)]), 0)
    turned = np.array([turns[before + place] for place in range(count + 2)])
    is_stray = (turned.max(axis=0) > _SHARP_TURN) & (into + out_of < _SMOOTHER_WITHOUT * turned.sum(axis=0))
    is_stray &= (before > 0) & (after < len(steps)) | (count == 1) & (turned.max(axis=0) > 2 * _SHARP_TURN)
    detours[first] = is_stray * (sum(lengths[before + place] for place in range(count + 1)) - _norms(direct))
    return detours


def _stray_ends(corners: Array) -> list[int]:
    """An end point is stray if the line leaps to it, and turns sharply to do so."""
    found = []
    for end, inner, next_in in ((0, 1, 2), (-1, -2, -3)):
        leap, step = corners[end] - corners[inner], corners[inner] - corners[next_in]
        if _angles(leap, step) > _SHARP_TURN and _norms(leap) > max(_GAP_STEPS * _norms(step), _LEAST_GAP_M / 2):
            found.append(end % len(corners))
    return found


def strays(line: Array) -> list[int]:
    """The places of the points that leave the line and come back, or that end it with a leap."""
    corners = _metres(line)
    kept = np.flatnonzero(np.append(True, _norms(np.diff(corners, axis=0)) > 0))
    found = list[int]()
    for count in range(1, _MOST_STRAYS_TOGETHER + 1):
        while len(kept) > count + 4 and (detours := _detours_m(corners[kept], count)).max() > _LEAST_DETOUR_M:
            worst = np.arange(count) + detours.argmax()
            found, kept = [*found, *kept[worst]], np.delete(kept, worst)
    return sorted([*found, *(kept[_stray_ends(corners[kept])] if len(kept) > 4 else [])])


def gaps(steps_m: Array) -> Array:
    """The places of the steps that are far longer than the line's others."""
    return np.flatnonzero(steps_m > max(_LEAST_GAP_M, _GAP_STEPS * np.quantile(steps_m, 0.95)))
