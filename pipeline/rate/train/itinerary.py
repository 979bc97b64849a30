"""The whole way that a train takes: the sections that were named, whatever lies between them, and where it turns."""

from collections import defaultdict
from collections.abc import Collection, Iterable, Iterator, Sequence
from itertools import pairwise
from typing import NamedTuple

from drawbar.pipeline.messages.message import Message
from drawbar.pipeline.railway.routes import LEAST_GAP_M, Road, Route, Span, span_of
from drawbar.pipeline.railway.stations import Stations
from drawbar.pipeline.rate.train.boundaries import leading_up_to, previous_routes, turns_back
from drawbar.pipeline.schema.inputs.records import RouteKey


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


def _by_line(routes: Iterable[Route]) -> list[dict[Route, Span]]:
    """The routes of each line and direction, in the order given. One that is on no line stands in no group."""
    lines = defaultdict[Road, dict[Route, Span]](dict)
    for route in routes:
        if span := span_of(route):
            lines[route.road][route] = span
    return list(lines.values())


def _goes_round(before: Route, after: Route, way: Sequence[Route]) -> bool:
    """Whether a train passes between two routes of a line by way of other stations, and not over what parts them."""
    previous = previous_routes(tuple(way))
    for first, last in ((before, after), (after, before)):
        for later, earlier in pairwise([last, *leading_up_to(last, previous)]):
            if not earlier.toward or earlier.toward != later.origin:
                break
            if earlier is first:
                return (earlier, later) != (before, after)
    return False


def _gaps(spans: dict[Route, Span], way: Sequence[Route]) -> Iterator[Gap]:
    furthest, *others = sorted(spans, key=spans.__getitem__)
    for route in others:
        if spans[route].start_m > spans[furthest].end_m + LEAST_GAP_M and not _goes_round(furthest, route, way):
            yield Gap(furthest, route, Span(spans[furthest].end_m, spans[route].start_m))
        if spans[route].end_m > spans[furthest].end_m:
            furthest = route


def _on_the_way(named: dict[Route, Span], others: Iterable[Route]) -> list[Route]:
    """Those of the same line and direction that lie between the two ends of the named ones, the shortest first."""
    one, starts, ends = next(iter(named)), *zip(*named.values(), strict=True)
    lengths = {
        route: span.end_m - span.start_m
        for route in others
        if route.road == one.road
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
            for gap in _gaps(spans, way):
                if min(own.end_m, gap.span.end_m) - max(own.start_m, gap.span.start_m) > LEAST_GAP_M:
                    way.insert(max(way.index(gap.before), way.index(gap.after)), route)
                    spans[route] = own
                    break
    return way


def _gap_notice(gap: Gap) -> Message:
    low, high = gap.kilometres
    code = "gap_checked" if gap.before.line and gap.after.line else "gap_unchecked"
    return Message(code, low=low, high=high, first=gap.before.section, section=gap.after.section)


def _meet(one: Route, following: Route) -> bool:
    return bool(one.toward) and one.toward == following.origin


def naming_warnings(named: Sequence[Route]) -> Iterator[Message]:
    """Where the named routes do not lead from one to the next."""
    for spans in _by_line(named):
        falling = (spans[one] > spans[following] and not _meet(one, following) for one, following in pairwise(spans))
        if len(spans) > 1 and all(falling):
            first, *_, last = spans
            yield Message("named_backwards", first=first.section, section=last.section, way=first.way)
    apart = []
    for one, following in pairwise(named):
        if _meet(one, following) or one.road == following.road:
            continue
        if shared := {one.origin, one.toward} & {following.origin, following.toward} - {None}:
            ways = {"first_way": one.way, "way": following.way, "station": min(map(str, shared))}
            yield Message("directions_clash", first=one.section, section=following.section, **ways)
        elif one.road.name != following.road.name:
            apart.append(f"{one.section} → {following.section}")
    if apart:
        yield Message("way_unknown", names=apart)


def reversals(way: Sequence[Route], forks: Collection[str]) -> dict[Route, Message]:
    """The routes before which a train reverses, or may have to, each with the warning that says so.

    No table tells which way a junction faces. Kilometres mostly run on through one, so a train is taken to be in doubt
    where it changes from rising to falling ones, or back, at a station where three tracks meet.
    """
    found, previous = {}, previous_routes(tuple(way))
    for route in (route for route in way if route in previous and _meet(previous[route], route)):
        before = previous[route]
        place = {"station": route.origin, "first": before.section, "section": route.section}
        if turns_back(before, route):
            found[route] = Message("reverses", **place)
        elif before.direction != route.direction and route.origin in forks:
            found[route] = Message("may_reverse", **place)
    return found


def way_warnings(way: Sequence[Route], named: Collection[RouteKey], stations: Stations) -> Iterator[Message]:
    """What was added to a way, track that no section speaks for, and stations that are not simply passed."""
    if added := [route.section for route in way if route.key not in named]:
        yield Message("sections_between", names=added)
    for spans in _by_line(way):
        yield from map(_gap_notice, _gaps(spans, way))
    yield from reversals(way, stations.forks).values()
    for route, before in reversed(previous_routes(tuple(way)).items()):
        if bool(route.track) != bool(before.track):
            unsurveyed = before if route.track else route
            yield Message("junction_unsurveyed", station=route.origin, section=unsurveyed.section)
    crossed = {route.section for route in way}
    yield from (doubt for sections, doubt in stations.doubts() if sections & crossed)
