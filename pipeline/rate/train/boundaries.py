"""Sections that follow one another, and the track that a train lies on as it passes from one to the next."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import reduce

import numpy as np

from drawbar.pipeline.messages.message import Message
from drawbar.pipeline.physics.grades import SAME_PLACE_M, GradeSearch
from drawbar.pipeline.physics.track import Track, joined, uniform_track
from drawbar.pipeline.railway.routes import Route

_STATION_M = 2000.0
"""A release warns of the boundary between two sections if no more than this lies between them."""
LONGEST_TRAIN_M = 12_000.0
"""How far back a train may reach."""
_WORSE_BY_PERMILLE = 0.1
"""The least difference that the warning's figure would show."""


def _leads_to(before: Route, after: Route) -> bool:
    if not before.line or before.line is not after.line:
        return False
    return before.start_m < after.start_m and before.end_m < after.end_m


@dataclass(frozen=True)
class Approach:
    """The routes that lead up to `route`, the nearest first, each with the line from its start to the next one's."""

    route: Route
    own: Track
    before: list[Route]
    tracks: list[Track]

    @classmethod
    def to(cls, route: Route, routes: Sequence[Route], within_m: float = LONGEST_TRAIN_M) -> "Approach | None":
        """The approach among `routes`, as far back as a train may reach. None if none lies before it on its line."""
        if not route.track or not route.line:
            return None
        chain, tracks = [route], []
        while route.start_m - chain[-1].start_m < within_m:
            leading = [other for other in routes if _leads_to(other, chain[-1])]
            if not leading:
                break
            chain.append(max(leading, key=lambda other: (min(other.end_m, chain[-1].start_m), other.length_m)))
            tracks.append(route.line.part(chain[-1].start_m, chain[-2].start_m))
        return cls(route, route.track, chain[1:], tracks) if tracks else None

    def levelled(self, where: Callable[[Route], bool]) -> "Approach":
        """With the routes that `where` picks made level. Track between routes stays as it is."""

        def level(route: Route, track: Track) -> Track:
            if route.end_m >= track.edges_m[-1] - SAME_PLACE_M:
                return uniform_track(0.0, track.length_m)
            return joined(uniform_track(0.0, route.length_m), track.part(route.end_m, track.edges_m[-1]))

        pairs = zip(self.before, self.tracks, strict=True)
        return replace(self, tracks=[level(route, track) if where(route) else track for route, track in pairs])

    @property
    def track(self) -> Track:
        """All of it, and then the route's own."""
        return reduce(lambda after, before: joined(before, after), self.tracks, self.own)

    def straddling(self, tunnel: bool = False, falling: bool = False) -> GradeSearch:
        """The search for the worst grade under a train that lies across the boundary."""
        track = self.track
        heads_on = track.edges_m[1:] > min(self.before[0].end_m, self.route.start_m) + SAME_PLACE_M
        return GradeSearch(track, heads_on & (track.tunnel | (not tunnel)), falling, last_tail_m=self.route.start_m)


def straddling_climbs(routes: Sequence[Route]) -> Iterator[Message]:
    """Each climb across a boundary that is worse than the ruling grades on both sides of it."""
    starts, ends = np.array([(route.start_m, route.end_m) for route in routes]).T
    for route in routes:
        entry, length = route.start_m, route.train_length_m
        near = np.flatnonzero((starts < entry) & (ends > entry - length - _STATION_M))
        approach = Approach.to(route, [routes[index] for index in near.tolist()], length)
        if not approach or approach.before[0].end_m < entry - _STATION_M:
            continue
        grade = float(approach.straddling().worst(np.array([length])).permille[0])
        if grade >= max(side.climb_permille for side in (route, *approach.before)) + _WORSE_BY_PERMILLE:
            yield Message(
                "straddling_climb",
                before=approach.before[0].section,
                section=route.section,
                way=route.direction,
                km=round(float(approach.own.km(entry)), 3),
                grade=round(grade, 1),
            )
