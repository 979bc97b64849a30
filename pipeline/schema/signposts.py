"""Directions as railways say them: "toward Puerto" where a section names its stations, or else forward or reverse.

A query loads this module, so it needs no pandas.
"""

import re
from collections import defaultdict
from collections.abc import Container, Iterable, Sequence
from functools import cached_property
from typing import Any, cast

from drawbar.pipeline.messages.message import Message
from drawbar.pipeline.messages.problems import DrawbarError
from drawbar.pipeline.schema.inputs.columns import DIRECTION
from drawbar.pipeline.schema.inputs.records import RouteKey, Section
from drawbar.pipeline.schema.names import resolve
from drawbar.pipeline.schema.terms import Direction

_TOWARD = re.compile(r"\s*(?:towards?|to|hacia|a)\s+(\S.*)", re.IGNORECASE | re.DOTALL)
_BOTH: tuple[Direction, Direction] = ("forward", "reverse")
_OTHER: dict[Direction, Direction] = {"forward": "reverse", "reverse": "forward"}


def way_said(direction: str, toward: str | None) -> Message | str:
    """A direction for a person to read, as the value of a slot such as `{way:term}`."""
    return Message("toward", station=toward) if toward else direction


class Signposts:
    """The station that each section leads to, either way. It is empty for a railway that names none."""

    def __init__(self, sections: Iterable[Sequence[Any]] = ()) -> None:
        """Each of `sections` is an id, with its `from_station` and its `to_station` or None."""
        self.toward: dict[RouteKey, str] = {}
        for section, start, end in sections:
            if start and end:
                self.toward |= {(section, "forward"): end, (section, "reverse"): start}

    @classmethod
    def of(cls, sections: Iterable[Section]) -> "Signposts":
        return cls((row.section, row.from_station, row.to_station) for row in sections)

    def said(self, section: str | None, direction: str) -> Message | str:
        """One section's direction, as `way_said` gives it."""
        return way_said(direction, self.toward.get(cast(RouteKey, (section, direction))))

    def station_in(self, words: str) -> str | None:
        """The station in a direction such as "toward Puerto". None for any other kind of direction."""
        if not (found := _TOWARD.fullmatch(words)):
            return None
        if not self.toward:
            raise DrawbarError(Message("journey.no_stations"))
        return resolve("station", found[1], self.toward.values())

    @cached_property
    def _leaving(self) -> dict[str, list[RouteKey]]:
        """The routes that start at each station."""
        leaving = defaultdict(list)
        for (section, way), station in self.toward.items():
            leaving[station].append((section, _OTHER[way]))
        return leaving

    def _reached(self, station: str, but: str = "", over: Container[str] | None = None) -> dict[str, RouteKey | None]:
        """The stations that can be reached from one, each with the last route of the shortest way to it.

        The section `but` is not used, nor any that is not among those `over` which to go.
        """
        reached, queue = dict[str, RouteKey | None]({station: None}), [station]
        for here in queue:
            for route in self._leaving.get(here, []):
                if route[0] != but and (over is None or route[0] in over) and self.toward[route] not in reached:
                    reached[self.toward[route]] = route
                    queue.append(self.toward[route])
        return reached

    def way(self, start: str, end: str) -> list[RouteKey]:
        """The one section that has these two stations, or else the routes of the only way from one to the other."""
        if len(direct := [route for route in self._leaving[start] if self.toward[route] == end]) == 1:
            return direct
        reached, routes, here = self._reached(start), list[RouteKey](), end
        while route := reached.get(here):
            routes.insert(0, route)
            here = self.toward[route[0], _OTHER[route[1]]]
        if not routes:
            raise DrawbarError(Message("journey.no_way", origin=start, destination=end))
        has_loops = sum(station in reached for station in self.toward.values()) // 2 >= len(reached)
        if has_loops and any(end in self._reached(start, section) for section, _ in routes):
            raise DrawbarError(Message("direction.several_ways", origin=start, destination=end))
        return routes

    def leading_to(self, station: str, section: str, named: Sequence[str] = ()) -> Direction:
        """The direction in which a section leads to a station: itself, over the others `named`, or else over any."""
        for over in ((), named, None):
            reached = self._reached(station, section, over)
            if len(ways := [way for way in _BOTH if self.toward.get((section, way)) in reached]) == 1:
                return ways[0]
        raise DrawbarError(Message("direction.not_toward", section=section, station=station))

    def directions(self, asked: Sequence[str], sections: Sequence[str]) -> list[Direction]:
        """A direction for each section, from one for them all or one for each. With none, they are all forward."""
        meant = [(self.station_in(words), words) for words in asked or ["forward"]]
        chosen = [(station, "" if station else DIRECTION.chosen(words)) for station, words in meant]
        if len(set(chosen)) == 1:
            chosen = chosen[:1] * len(sections)
        if len(chosen) != len(sections):
            raise DrawbarError(Message("direction.unpaired"))
        return [
            self.leading_to(station, section, sections) if station else cast(Direction, direction)
            for section, (station, direction) in zip(sections, chosen, strict=True)
        ]
