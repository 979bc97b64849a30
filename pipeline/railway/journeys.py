"""The routes of each journey that the book prints: those that the railway lists, or else from end to end."""

import re
from collections import defaultdict
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass
from itertools import permutations

from drawbar.pipeline.messages.problems import DrawbarError
from drawbar.pipeline.railway.routes import Road, Route, span_of
from drawbar.pipeline.railway.stations import Stations
from drawbar.pipeline.schema.arrow import TableSource
from drawbar.pipeline.schema.names import id_key, resolve

_MOST_TERMINI = 4
"""Four make twelve journeys. With more, each line from end to end is the shorter list."""


@dataclass(frozen=True)
class PrintedJourney:
    """One way over the railway. `by_stations` if it was found as `through --from --to` finds it."""

    name: str
    origin: str | None
    destination: str | None
    routes: list[Route]
    by_stations: bool = True


def places_in(via: str | None, stations: Stations) -> list[str]:
    """The places in a `via` cell. A comma parts them too, unless it is in a station's name."""
    known = set(map(id_key, stations.names))
    parts = re.split("[;→|]", via or "")
    places = (place for part in parts for place in ([part] if id_key(part.strip()) in known else part.split(",")))
    return [place.strip() for place in places if place.strip()]


def _between_termini(stations: Stations) -> Iterator[PrintedJourney]:
    """From each end of the railway to each other, where there is just one way."""
    neighbours = defaultdict[str, set[str]](set)
    for link in stations.links:
        neighbours[link.start].add(link.end)
        neighbours[link.end].add(link.start)
    termini = [station for station, own in neighbours.items() if len(own) == 1]
    for origin, destination in permutations(termini, 2) if len(termini) <= _MOST_TERMINI else ():
        with suppress(DrawbarError):
            yield PrintedJourney(f"{origin} → {destination}", origin, destination, stations.way(origin, destination))


def roads_of(routes: list[Route]) -> list[list[Route]]:
    """The routes of each line and direction, in the order of travel."""
    roads = defaultdict[Road, list[Route]](list)
    for route in routes:
        roads[route.road].append(route)
    return [sorted(own, key=lambda route: span_of(route) or (0, 0)) for own in roads.values()]


def _end_to_end(road: list[Route]) -> PrintedJourney:
    first, last = road[0], max(road, key=lambda route: (span_of(route) or (0, 0))[1])
    name = first.section
    if span_of(first) and first.origin and last.toward:
        name = f"{first.details.line}: {first.origin} → {last.toward}"
    elif span_of(first):
        ends = [km for route in road for km in (route.details.from_km, route.details.to_km) if km is not None]
        start, end = sorted((min(ends), max(ends)), reverse=first.direction == "reverse")
        name = f"{first.details.line}: km {start:g} → {end:g}"
    return PrintedJourney(name, first.origin, last.toward, road, by_stations=False)


def journeys_of(tables: TableSource, routes: list[Route]) -> list[PrintedJourney]:
    """Those of the `journeys` table, over a railway's routes.

    With none listed they run between its termini, and then along each line that those do not cover, both ways.
    """
    stations, listed = Stations(routes), tables["journeys"]
    journeys = []
    for row in listed.to_dict("records") if len(listed) else ():
        if row["removed"] is not True:
            via = places_in(row["via"] if isinstance(row["via"], str) else None, stations)
            way = stations.way(row["from"], row["to"], via)
            origin, destination = (resolve("station", row[end], stations.names) for end in ("from", "to"))
            journeys.append(PrintedJourney(row["journey"], origin, destination, way))
    if journeys:
        return journeys
    journeys = list(_between_termini(stations))
    covered = {route for journey in journeys for route in journey.routes}
    return journeys + [_end_to_end(road) for road in roads_of(routes) if not covered.issuperset(road)]
