"""Directions as railways say them: "toward Puerto" where a section names its stations, or else forward or reverse.

A query loads this module, so it needs no pandas.
"""

import re
from collections.abc import Iterable, Sequence
from typing import Any, cast

from drawbar.pipeline.messages.message import Message
from drawbar.pipeline.messages.problems import DrawbarError
from drawbar.pipeline.schema.inputs.columns import DIRECTION
from drawbar.pipeline.schema.inputs.records import RouteKey, Section
from drawbar.pipeline.schema.names import resolve
from drawbar.pipeline.schema.terms import Direction

_TOWARD = re.compile(r"\s*(?:towards?|to|hacia|a)\s+(\S.*)", re.IGNORECASE | re.DOTALL)
_BOTH: tuple[Direction, Direction] = ("forward", "reverse")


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

    def _reached(self, station: str, over: Iterable[str]) -> set[str]:
        """The stations that these sections connect with one."""
        ends = [{self.toward[name, way] for way in _BOTH} for name in over if (name, "forward") in self.toward]
        reached = {station}
        while further := {end for pair in ends if pair & reached for end in pair} - reached:
            reached |= further
        return reached

    def _leading_to(self, station: str, section: str, named: Sequence[str]) -> Direction:
        """The direction in which a section leads to a station: itself, over the others named, or else over any."""
        for over in ((), named, {name for name, _ in self.toward}):
            reached = self._reached(station, (name for name in over if name != section))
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
            self._leading_to(station, section, sections) if station else cast(Direction, direction)
            for section, (station, direction) in zip(sections, chosen, strict=True)
        ]
