"""Sections that follow one another, along a line or over a junction, and the track under a train that is on both."""

from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property, lru_cache, reduce
from itertools import pairwise

import numpy as np

from drawbar.pipeline.messages.message import Message
from drawbar.pipeline.physics.grades import SAME_PLACE_M, STEEP_OVER_M, GradeSearch, steep_stretches
from drawbar.pipeline.physics.track import Track, joined, uniform_track
from drawbar.pipeline.railway.routes import Route
from drawbar.pipeline.railway.stations import STATION_M

LONGEST_TRAIN_M = 12_000.0
"""How far back a train may reach."""
_WORSE_BY_PERMILLE = 0.1
"""The least difference that the warning's figure would show."""


def _leads_to(before: Route, after: Route) -> bool:
    """Whether one route lies before another on their line."""
    if not before.line or before.line is not after.line:
        return False
    return before.start_m < after.start_m and before.end_m < after.end_m


def _last_on_line(route: Route, routes: Iterable[Route]) -> Route | None:
    """Of the routes that lie before one on its line, that which ends nearest to it."""
    leading = (other for other in routes if _leads_to(other, route))
    return max(leading, key=lambda other: (min(other.end_m, route.start_m), other.length_m), default=None)


def turns_back(before: Route, after: Route) -> bool:
    """Whether a train leaves a station by the track that it came in on. Positions change sign with the direction."""
    opposed = before.road.name == after.road.name and before.direction != after.direction
    return opposed and abs(before.end_m + after.start_m) <= STATION_M


def _runs_on(before: Route, after: Route) -> bool:
    """Whether a train can be followed from one route onto the next."""
    return bool(before.track and after.track) and not turns_back(before, after)


def _line_between(before: Route, after: Route) -> Track:
    """The track from the start of one route to the start of the next. At a junction, the two meet end to end."""
    assert before.line
    return before.line.part(before.start_m, after.start_m if _leads_to(before, after) else before.end_m)


def leading_up_to(route: Route, previous: dict[Route, Route]) -> Iterator[Route]:
    """The routes that a train has crossed before one, the latest first."""
    while route in previous:
        yield (route := previous[route])


@lru_cache(maxsize=4)
def previous_routes(way: tuple[Route, ...]) -> dict[Route, Route]:
    """The route from which a train comes to each of its way, in whatever order they were named.

    That is one which arrives at its station, or else the last before it on its line. A ring begins at the first named.
    """
    previous: dict[Route, Route] = {}
    starts, ends, lines = np.array([(route.start_m, route.end_m, 0) for route in way]).reshape(-1, 3).T
    on_line, bound_for = dict[int, int](), defaultdict[str | None, list[int]](list)
    for place, route in enumerate(way):
        lines[place] = on_line.setdefault(id(route.line), place)
        bound_for[route.toward].append(place)
    for place, route in reversed(list(enumerate(way))):
        others = set(bound_for[route.origin] if route.origin else ()) - {place}
        arriving = [way[other] for other in sorted(others, key=lambda other: (other > place, abs(other - place)))]
        leading = np.flatnonzero((lines == lines[place]) & (starts < starts[place]) & (ends < ends[place]))
        reach_m = np.minimum(ends[leading], starts[place])
        before = _last_on_line(route, (way[other] for other in leading[reach_m == reach_m.max(initial=-np.inf)]))
        if arriving and not _leads_to(arriving[0], route):
            before = max((own for own in arriving if own.road == arriving[0].road), key=lambda own: own.length_m)
        if before and route not in leading_up_to(before, previous):
            previous[route] = before
    return previous


@dataclass(frozen=True)
class Approach:
    """The routes that lead up to `route`, the nearest first, each with the track from its start to the next one's."""

    route: Route
    own: Track
    before: list[Route]
    tracks: list[Track]

    @classmethod
    def along(cls, chain: Sequence[Route]) -> "Approach":
        """To the first of some routes with profiles, over the others."""
        assert chain[0].track
        tracks = [_line_between(before, after) for after, before in pairwise(chain)]
        return cls(chain[0], chain[0].track, list(chain[1:]), tracks)

    @classmethod
    def to(cls, route: Route, routes: Sequence[Route], within_m: float = LONGEST_TRAIN_M) -> "Approach | None":
        """The approach on a train's way, as far back as it may reach. None if it is not followed onto the route."""
        chain, behind_m = [route], 0.0
        for before in leading_up_to(route, previous_routes(tuple(routes))):
            if behind_m >= within_m or not _runs_on(before, chain[-1]):
                break
            behind_m += _line_between(before, chain[-1]).length_m
            chain.append(before)
        return cls.along(chain) if len(chain) > 1 else None

    def levelled(self, where: Callable[[Route], bool]) -> "Approach":
        """With the routes that `where` picks made level. Track between routes stays as it is."""

        def level(route: Route, track: Track) -> Track:
            if route.end_m >= track.edges_m[-1] - SAME_PLACE_M:
                return uniform_track(0.0, track.length_m)
            return joined(uniform_track(0.0, route.length_m), track.part(route.end_m, track.edges_m[-1]))

        pairs = zip(self.before, self.tracks, strict=True)
        return replace(self, tracks=[level(route, track) if where(route) else track for route, track in pairs])

    @cached_property
    def track(self) -> Track:
        """All of it, and then the route's own."""
        return reduce(lambda after, before: joined(before, after), self.tracks, self.own)

    @property
    def gap_m(self) -> float:
        """The track between the route and the one before it, which is on neither."""
        return max(self.tracks[0].length_m - self.before[0].length_m, 0.0)

    def straddling(self, tunnel: bool = False, falling: bool = False) -> GradeSearch:
        """The search for the worst grade under a train that lies across the boundary."""
        track = self.track
        heads_on = track.edges_m[1:] > self.route.start_m - self.gap_m + SAME_PLACE_M
        return GradeSearch(track, heads_on & (track.tunnel | (not tunnel)), falling, last_tail_m=self.route.start_m)


class _Neighbours:
    """A whole railway's routes, by those from which a train may come onto each."""

    def __init__(self, routes: Sequence[Route]) -> None:
        self._routes, self._arriving = routes, defaultdict[str | None, list[Route]](list)
        self._starts, self._ends = np.array([(route.start_m, route.end_m) for route in routes]).T
        for route in routes:
            if route.toward:
                self._arriving[route.toward].append(route)

    def over_junction(self, route: Route) -> list[Route]:
        return [own for own in self._arriving[route.origin] if _runs_on(own, route) and not _leads_to(own, route)]

    def chains(self, chain: list[Route], within_m: float) -> Iterator[list[Route]]:
        """Each way of going on back from the last of some routes, for so many metres or until the track ends."""
        route, options = chain[-1], []
        if within_m > 0:
            near = np.flatnonzero((self._starts < route.start_m) & (self._ends > route.start_m - within_m - STATION_M))
            on_line = _last_on_line(route, (self._routes[index] for index in near.tolist()))
            options = [own for own in (on_line, *self.over_junction(route)) if own and own not in chain]
        for before in options:
            yield from self.chains([*chain, before], within_m - _line_between(before, route).length_m)
        if not options and len(chain) > 1:
            yield chain


def straddling_climbs(routes: Sequence[Route]) -> Iterator[Message]:
    """Each climb across a boundary or a junction that is worse than the ruling grades on both sides of it."""
    neighbours = _Neighbours(routes)
    for route in routes:
        worst: dict[Route, float] = {}
        for approach in map(Approach.along, neighbours.chains([route], route.train_length_m)):
            grade = float(approach.straddling().worst(np.array([route.train_length_m])).permille[0])
            sides = max(side.climb_permille for side in (route, *approach.before))
            if approach.gap_m <= STATION_M and grade >= sides + _WORSE_BY_PERMILLE:
                worst[approach.before[0]] = max(grade, worst.get(approach.before[0], 0))
        for before, grade in worst.items():
            assert route.track
            km = round(float(route.track.km(route.start_m)), 3)
            yield Message(
                "straddling_climb",
                before=before.section,
                section=route.section,
                way=route.way,
                km=km,
                grade=round(grade, 1),
            )


def steep_over_junctions(routes: Sequence[Route], steeper_than_permille: float) -> set[Route]:
    """The routes that have part of a steep descent which runs from one line onto another, where neither shows it."""
    neighbours, found = _Neighbours(routes), set[Route]()
    entered = {route for route in routes if neighbours.over_junction(route)}
    for chain in (chain for route in routes if entered for chain in neighbours.chains([route], STEEP_OVER_M)):
        if all(_leads_to(before, after) for after, before in pairwise(chain)):
            continue
        approach = Approach.along(chain)
        track, start_m = approach.track, chain[0].end_m
        steep_m = ((track.edges_m[1:] + track.edges_m[:-1]) / 2)[steep_stretches(track, steeper_than_permille)]
        for route, own in zip(chain, [approach.own, *approach.tracks], strict=True):
            start_m -= own.length_m
            if ((steep_m > start_m) & (steep_m < start_m + route.length_m)).any():
                found.add(route)
    return found
