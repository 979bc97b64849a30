"""The whole way that a train takes: the sections that were named, and whatever lies between them."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from itertools import pairwise
from typing import NamedTuple

from drawbar.pipeline.messages.message import Message
from drawbar.pipeline.railway.routes import Route

LEAST_GAP_M = 10.0
"""Sections that are no further apart than this meet: kilometres are often written to two decimals."""


class Span(NamedTuple):
    """Positions on a line, which rise in the direction of travel."""

    start_m: float
    end_m: float


class Gap(NamedTuple):
    """Track of one line that lies between two routes and is on none of those at hand."""

    before: Route
    after: Route
    span: Span

    @property
    def kilometres(self) -> tuple[float, float]:
        """The railway's own, the lower first."""
        line = self.after.line
        low, high = sorted(round(float(line.km(end) if line else end / 1000), 3) for end in self.span)
        return low, high


def span_of(route: Route) -> Span | None:
    """Where a route lies, by its profile or else by its stated kilometres. None if it is on no line."""
    stated = route.details
    if route.track:
        return Span(route.start_m, route.end_m)
    if stated.line and stated.from_km is not None and stated.to_km is not None:
        return Span(*sorted((1000 * stated.from_km, 1000 * stated.to_km)))
    return None


def _by_line(routes: Iterable[Route]) -> list[dict[Route, Span]]:
    """The routes of each line and direction, in the order given. One that is on no line stands in no group."""
    lines = defaultdict[tuple[str | None, str], dict[Route, Span]](dict)
    for route in routes:
        if span := span_of(route):
            lines[route.details.line, route.direction][route] = span
    return list(lines.values())


def _gaps(spans: dict[Route, Span]) -> Iterator[Gap]:
    furthest, *others = sorted(spans, key=spans.__getitem__)
    for route in others:
        if spans[route].start_m > spans[furthest].end_m + LEAST_GAP_M:
            yield Gap(furthest, route, Span(spans[furthest].end_m, spans[route].start_m))
        if spans[route].end_m > spans[furthest].end_m:
            furthest = route


def _on_the_way(named: dict[Route, Span], others: Iterable[Route]) -> list[Route]:
    """Those of the same line and direction that lie between the two ends of the named ones, the shortest first."""
    one, starts, ends = next(iter(named)), *zip(*named.values(), strict=True)
    lengths = {
        route: span.end_m - span.start_m
        for route in others
        if (route.details.line, route.direction) == (one.details.line, one.direction)
        and (span := span_of(route))
        and min(starts) <= span.start_m
        and span.end_m <= max(ends)
    }
    return sorted(lengths, key=lambda route: (lengths[route], route.section))


def with_those_between(named: Sequence[Route], railway: Sequence[Route]) -> list[Route]:
    """The named routes in their order, and among them each of the railway's that a train must cross on its way."""
    way = list(named)
    for spans in _by_line(named):
        for route in _on_the_way(spans, railway):
            own = span_of(route)
            assert own
            for gap in _gaps(spans):
                if min(own.end_m, gap.span.end_m) - max(own.start_m, gap.span.start_m) > LEAST_GAP_M:
                    way.insert(max(way.index(gap.before), way.index(gap.after)), route)
                    spans[route] = own
                    break
    return way


def _gap_notice(gap: Gap) -> Message:
    low, high = gap.kilometres
    code = "gap_checked" if gap.before.line and gap.after.line else "gap_unchecked"
    return Message(code, low=low, high=high, first=gap.before.section, section=gap.after.section)


def way_warnings(way: Sequence[Route], named: Sequence[Route]) -> Iterator[Message]:
    """What was added to the named routes, and what lies between them that no section speaks for."""
    if added := [route.section for route in way if route not in named]:
        yield Message("sections_between", names=added)
    for spans in _by_line(way):
        yield from map(_gap_notice, _gaps(spans))
    for spans in _by_line(named):
        if len(spans) > 1 and all(one > following for one, following in pairwise(spans.values())):
            first, *_, last = spans
            yield Message("named_backwards", first=first.section, section=last.section, way=first.direction)
    apart = [
        f"{one.section} → {following.section}"
        for one, following in pairwise(named)
        if one.section != following.section
        and not (span_of(one) and span_of(following) and one.details.line == following.details.line)
    ]
    if apart:
        yield Message("way_unknown", names=apart)
