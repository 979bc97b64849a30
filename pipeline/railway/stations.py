"""Stations, the track that links them, and the ways from one to another."""

from collections import Counter, defaultdict, deque
from collections.abc import Collection, Iterable, Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import combinations, groupby, pairwise
from typing import NamedTuple

from drawbar.pipeline.messages.message import Message
from drawbar.pipeline.messages.problems import DrawbarError
from drawbar.pipeline.railway.routes import LEAST_GAP_M, Road, Route, span_of
from drawbar.pipeline.schema.names import fold, id_key, resolve

STATION_M = 2000.0
"""The longest that a station is taken to be. Its sections may end this far apart."""
MOST_WAYS = 8
"""No more than these are offered. A meshed network has too many to count."""
_MOST_FORKS = 2000
"""The search gives up after so many choices. Only one that must pass given places on a mesh can come near it."""


@dataclass(frozen=True, eq=False)
class Link:
    """The track from one station to the next, with every route that runs over all of it."""

    start: str
    end: str
    routes: list[Route]


class Waypoint(NamedTuple):
    """A place that a way must pass: a station, or else a section."""

    name: str
    is_station: bool = True

    def is_on(self, link: Link) -> bool:
        return link.end == self.name if self.is_station else any(route.section == self.name for route in link.routes)


class _StationEnd(NamedTuple):
    """Where on its line a route has one of its stations."""

    position_m: float
    station: str
    route: Route

    @property
    def km(self) -> float | None:
        stated = self.route.details
        return stated.from_km if self.station == stated.from_station else stated.to_km


class Stations:
    """The stations that some routes name, and the ways between them."""

    def __init__(self, routes: Iterable[Route]) -> None:
        self._routes = list(routes)
        self.names = sorted({name for route in self._routes for name in (route.origin, route.toward) if name})
        self._ends = defaultdict[Road, list[_StationEnd]](list)
        for route in self._routes:
            if route.origin and route.toward and (span := span_of(route)):
                self._ends[route.road] += map(_StationEnd, span, (route.origin, route.toward), (route, route))
        for ends in self._ends.values():
            ends.sort(key=lambda end: (end.position_m, end.station))

    def _calls(self, route: Route) -> list[str]:
        """A route's two stations, and between them any at which shorter sections of its line end."""
        if not route.origin or not route.toward:
            return []
        start_m, end_m = span_of(route) or (0, 0)
        passed = (
            end.station
            for end in self._ends.get(route.road, [])
            if start_m + LEAST_GAP_M < end.position_m < end_m - LEAST_GAP_M and end.station != route.toward
        )
        return [*dict.fromkeys([route.origin, *passed]), route.toward]

    @cached_property
    def links(self) -> list[Link]:
        """Sections that overlap share their links, so a long one over short ones is no second way."""
        shared = defaultdict[tuple[Road, str, str], list[Route]](list)
        for route in self._routes:
            for start, end in pairwise(self._calls(route)):
                shared[route.road, start, end].append(route)
        return [Link(start, end, routes) for (_, start, end), routes in shared.items()]

    @cached_property
    def forks(self) -> set[str]:
        """The stations where three tracks or more meet. From one of them to another, a train may have to reverse."""
        tracks = defaultdict[str, set[Road]](set)
        for link in self.links:
            road = link.routes[0].road
            tracks[link.start].add(road)
            tracks[link.end].add(road._replace(direction="reverse" if road.direction == "forward" else "forward"))
        return {station for station, own in tracks.items() if len(own) > 2}

    @cached_property
    def _links_at(self) -> tuple[dict[str, list[Link]], dict[str, list[Link]]]:
        """By station, those that leave it and those that arrive."""
        leaving, arriving = defaultdict(list), defaultdict(list)
        for link in self.links:
            leaving[link.start].append(link)
            arriving[link.end].append(link)
        return leaving, arriving

    def _leading_to(self, goal: Waypoint, here: str, passed: Collection[str]) -> list[Link]:
        """The links from `here` by which a goal can be reached without passing any station again, the nearest first."""
        queue = deque(link for link in self.links if goal.is_on(link) and link.end not in passed)
        seen, found = set(passed), []
        while queue:
            link = queue.popleft()
            if link.start == here and link not in found:
                found.append(link)
            elif link.start not in seen:
                seen.add(link.start)
                queue += self._links_at[1][link.start]
        return found

    def _search(self, origin: str, goals: Sequence[Waypoint]) -> Iterator[list[Link]]:
        """Each way that passes the goals in their order and no station twice, by a depth-first search.

        At each fork it tries only the links that lead to the next goal, so it seldom meets a dead end. The k shortest
        paths of a library would do without goals, but know neither of them nor of parallel links.
        """
        stack, forks = [(list[Link](), goals)], 0
        while stack:
            way, ahead = stack.pop()
            if not ahead:
                yield way
                continue
            here, passed = way[-1].end if way else origin, {origin, *(link.end for link in way)}
            if any(goal.is_station and goal.name in passed for goal in ahead):
                continue
            onward = [link for link in self._links_at[0][here] if link.end not in passed]
            if len(onward) > 1:
                if (forks := forks + 1) > _MOST_FORKS:
                    raise DrawbarError(Message("journey.too_meshed", origin=origin, destination=goals[-1].name))
                onward = self._leading_to(ahead[0], here, passed)
            for link in reversed(onward):
                met = next((count for count, goal in enumerate(ahead) if not goal.is_on(link)), len(ahead))
                stack.append(([*way, link], ahead[met:]))

    def _routes_over(self, way: Sequence[Link]) -> list[Route]:
        """Every route that lies wholly on a way, in the order of travel, whether it names stations or not."""
        lengths, on_the_way = (Counter(route for link in own for route in link.routes) for own in (self.links, way))
        whole, found = {route for route, count in on_the_way.items() if count == lengths[route]}, []
        if bare := next((link for link in way if whole.isdisjoint(link.routes)), None):
            raise DrawbarError(
                Message("journey.within_section", section=bare.routes[0].section, start=bare.start, end=bare.end)
            )
        for road, links in groupby(way, lambda link: link.routes[0].road):
            run = list(dict.fromkeys(route for link in links for route in link.routes if route in whole))
            places = [end for route in run for end in span_of(route) or (0, 0)]
            for route in self._routes:
                span = span_of(route) if route.road == road and not route.toward else None
                if span and min(places) - LEAST_GAP_M <= span.start_m and span.end_m <= max(places) + LEAST_GAP_M:
                    later = (place for place, other in enumerate(run) if (span_of(other) or span) > span)
                    run.insert(next(later, len(run)), route)
            found += run
        return found

    def _waypoint(self, name: str) -> Waypoint:
        sections = {id_key(route.section): route.section for route in self._routes if route.toward}
        if id_key(name) in sections and id_key(name) not in map(id_key, self.names):
            return Waypoint(sections[id_key(name)], is_station=False)
        return Waypoint(resolve("station", name, self.names))

    def _telling(self, way: Sequence[Link], others: Iterable[Sequence[Link]], given: Sequence[Waypoint]) -> list[str]:
        """Places that, with those given, tell a way from the others: stations if it can, or else sections."""
        places = []
        for link in way:
            places += [Waypoint(route.section, False) for route in link.routes if route.section not in self.names]
            places.append(Waypoint(link.end))
        chosen = set(given)
        for other in others:
            if lacking := [place for place in places if not any(map(place.is_on, other))]:
                chosen.add(max(lacking, key=lambda place: (place in chosen, place.is_station)))
        return [place.name for place in dict.fromkeys(places) if place in chosen]

    def _choice(self, origin: str, goals: Sequence[Waypoint], ways: Sequence[Sequence[Link]]) -> Message:
        choices = [
            Message(
                "journey.choice",
                options=" ".join(f'--via "{name}"' for name in places),
                via="; ".join(places),
                stations=" → ".join([origin, *(link.end for link in way)]),
            )
            for way in sorted(ways[:MOST_WAYS], key=len)
            for places in [self._telling(way, ways, goals[:-1])]
        ]
        code = "journey.many_ways" if len(ways) > MOST_WAYS else "journey.several_ways"
        return Message(code, origin=origin, destination=goals[-1].name, choices=choices)

    def _why_no_way(self, origin: str, goals: Sequence[Waypoint]) -> Message:
        """A section that is rated the other way only, places that no way passes, or else no track at all."""
        destination, both_ways = goals[-1].name, Stations(self._routes)
        backward = [Link(link.end, link.start, link.routes) for link in self.links if not link.routes[0].track]
        both_ways.links = [*self.links, *backward]
        against = (link for link in next(both_ways._search(origin, goals), []) if link in backward)
        if link := next(against, None):
            return Message("journey.one_way", section=link.routes[0].section, station=link.start)
        if len(goals) > 1 and next(self._search(origin, goals[-1:]), None):
            names = [goal.name for goal in goals[:-1]]
            return Message("journey.not_via", origin=origin, destination=destination, via=names)
        return Message("journey.no_way", origin=origin, destination=destination)

    def way(self, origin: str, destination: str, via: Sequence[str] = ()) -> list[Route]:
        """The routes from one station to another, in the order of travel. `via` has stations or sections, in order.

        Raises DrawbarError unless there is just one such way. It lists the choices, if there are several.
        """
        if not self.names:
            raise DrawbarError(Message("journey.no_stations"))
        origin, destination = (resolve("station", name, self.names) for name in (origin, destination))
        if origin == destination:
            raise DrawbarError(Message("journey.same_station", station=origin))
        ends = Waypoint(origin), Waypoint(destination)
        goals = [*(place for place in dict.fromkeys(map(self._waypoint, via)) if place not in ends), ends[1]]
        ways = [way for _, way in zip(range(MOST_WAYS + 1), self._search(origin, goals), strict=False)]
        if len(ways) != 1:
            raise DrawbarError(self._choice(origin, goals, ways) if ways else self._why_no_way(origin, goals))
        return self._routes_over(ways[0])

    def can_spare(self, route: Route, others: Collection[Route]) -> bool:
        """Whether other routes run over every link that one does."""
        return all(any(other in others for other in link.routes) for link in self.links if route in link.routes)

    def doubts(self) -> Iterator[tuple[set[str], Message]]:
        """Each likely slip in the stations, with the sections that it bears on."""
        for ends in (own for road, own in self._ends.items() if road.direction == "forward"):
            yield from _two_names(ends)
            yield from _two_places(ends)
        for _, alike in groupby(sorted(self.names, key=fold), fold):
            for one, other in combinations(alike, 2):
                yield set(), Message("stations_alike", station=one, other=other)


def _two_names(ends: Sequence[_StationEnd]) -> Iterator[tuple[set[str], Message]]:
    """Sections of one line that end at one kilometre, and call it by different names."""
    for one, other in pairwise(ends):
        meet = other.position_m - one.position_m <= LEAST_GAP_M and one.route is not other.route
        if meet and one.station != other.station:
            first, section = one.route.section, other.route.section
            names = {"station": one.station, "other": other.station}
            yield {first, section}, Message("stations_differ", first=first, section=section, km=one.km, **names)


def _two_places(ends: Sequence[_StationEnd]) -> Iterator[tuple[set[str], Message]]:
    """A station at two distant kilometres of one line, as when a section has its two the wrong way round."""
    last: dict[str, _StationEnd] = {}
    for end in ends:
        if (before := last.get(end.station)) and end.position_m - before.position_m > STATION_M:
            first, section = before.route.section, end.route.section
            places = {"line": end.route.details.line, "low": before.km, "high": end.km}
            yield (
                {first, section},
                Message("station_twice", station=end.station, first=first, section=section, **places),
            )
        last[end.station] = end
