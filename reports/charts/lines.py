"""Each line on the first page: its height, and under it each section's load for any locomotive, weather and car.

The page is written for one choice, and `lines.js` lays any other over it. The loads are those of `through`.
"""

import math
from collections import defaultdict
from collections.abc import Hashable, Iterator
from dataclasses import dataclass
from typing import Any, Generic, NamedTuple, TypeVar

import numpy as np
from markupsafe import Markup

from drawbar.pipeline.physics.arrays import Array
from drawbar.pipeline.physics.tonnage import round_rating
from drawbar.pipeline.physics.track import Track
from drawbar.pipeline.railway.journeys import roads_of
from drawbar.pipeline.railway.routes import Route
from drawbar.pipeline.rate.network import Network
from drawbar.pipeline.rate.train.journeys import NOT_OF_A_RATING, Haulage, PowerLoads, Weather
from drawbar.reports.charts.profiles import height_chart
from drawbar.reports.content import Content, file_stem
from drawbar.reports.journeys import TEXTBOOK_MARK, band_titles, car_title
from drawbar.reports.wording import DASH

MOST_LINES, MOST_BOTTLENECKS = 12, 12
_WIDTHS = {"broad": 800, "narrow": 310}
"""Each profile is drawn for a desk and for a phone, by its class in the style sheet."""
_MOST_BARS, _MOST_LOADS = 60, 60_000
"""In one direction of a line, and on the whole page over all choices. Beyond them, neighbours share a bar."""
_TALLEST = 4
"""A bar is cut off at this many times the bottleneck, or a descent would flatten all the rest."""
_Item = TypeVar("_Item", bound=Hashable)


class Bar(NamedTuple):
    """The least load of one section or of a few. `gross` is in the reader's unit, and −1 where there is no rating."""

    gross: float
    figure: str
    cars: str
    section: str
    title: str
    link: str
    limit: str


@dataclass(frozen=True)
class WayFigure:
    """One direction of a line. `spans` are each bar's left edge and width, in percent; there are none if not drawn."""

    number: int
    title: str
    spans: list[tuple[float, float]]
    bars: list[Bar]
    least: Bar
    top: float


@dataclass(frozen=True)
class LineFigure:
    title: str
    datum: str
    svgs: dict[str, Markup]
    ways: list[WayFigure]


@dataclass(frozen=True)
class LineFigures:
    """`choices` has the options of each list, and `chosen` the one that the page is written for."""

    figures: list[LineFigure]
    more: int
    tightest: list[tuple[str, Bar]]
    more_ways: int
    choices: dict[str, list[str]]
    chosen: dict[str, int]
    is_grouped: bool
    script_data: dict[str, Any]


class _Pool(dict[_Item, int], Generic[_Item]):
    """Numbers each distinct thing, so that the page holds it once."""

    def __missing__(self, item: _Item) -> int:
        return self.setdefault(item, len(self))


@dataclass(frozen=True)
class _Road:
    """The shown routes of a line in one direction, and the first of each bar's. `track` is None if it is not drawn."""

    routes: list[Route]
    starts: Array
    track: Track | None

    @property
    def groups(self) -> list[slice]:
        return list(map(slice, self.starts.tolist(), [*self.starts[1:].tolist(), len(self.routes)]))

    def spans(self) -> Iterator[tuple[float, float]]:
        for group in self.groups if self.track else ():
            assert self.track
            sign = 1 if self.routes[0].direction == "forward" else -1
            ends = [sign * end for route in self.routes[group] for end in (route.start_m, route.end_m)]
            left, right = (100 * (end - self.track.edges_m[0]) / self.track.length_m for end in (min(ends), max(ends)))
            yield round(float(left), 2), round(float(right - left), 2)


class _Diagram:
    """Every bar for every choice, as a run of three numbers: its cars, its section and its limit."""

    def __init__(self, content: Content) -> None:
        self.content, self.say, release = content, content.say, content.release
        self.haulage = Haulage(release, Network(release, content.settings), release["ratings"])
        network, shown = self.haulage.network, set(content.sections)
        roads = roads_of([route for route in network.routes if route.section in shown])
        lines = defaultdict[str, list[Route]](list)
        for road in (road for road in roads if road[0].direction == "forward"):
            for route in (route for route in road if route.track):
                lines[str(route.details.line)].append(route)
        self.lines, self.more = dict(list(lines.items())[:MOST_LINES]), max(len(lines) - MOST_LINES, 0)
        self.tracks = {name: _track_under(routes) for name, routes in self.lines.items()}
        self.shape = len(network.fleet), len(self.haulage.weathers), len(self.haulage.alike.cars)
        most = int(np.clip(_MOST_LOADS // (math.prod(self.shape) * max(2 * len(self.lines), 1)), 1, _MOST_BARS))
        drawn = [own for road in roads if (own := [r for r in road if r.track and r.details.line in self.lines])]
        self.roads = [
            _Road(own, np.unique(np.arange(most) * len(own) // most), self.tracks[str(own[0].details.line)])
            for own in drawn
        ]
        others, on_a_line = defaultdict[object, list[Route]](list), {route for own in drawn for route in own}
        for route in (route for road in roads for route in road if route not in on_a_line):
            others[route.details.line, route.direction].append(route)
        self.roads += [_Road(own, np.zeros(1, int), None) for own in others.values()]
        self.limits, self.runs = _Pool[tuple[str, bool]](), _Pool[tuple[int, ...]]()
        self.sections, self.rated = _Pool[str](), list[int]()
        by_power = [list(self._runs_of(PowerLoads(self.haulage, power))) for power in network.fleet.values()]
        self.by_road = [[run for own in by_power for run in own[place]] for place in range(len(self.roads))]

    def _runs_of(self, loads: PowerLoads) -> Iterator[list[int]]:
        """For each road, the number of its run in each weather and for each car."""
        self.rated.append(int(loads.rated.sum()))
        ways, up_to = [self.haulage.way(road.routes) for road in self.roads], []
        for road, way in zip(self.roads, ways, strict=True):
            tabled = np.where(loads.rated[way.places, None, None], loads.by_tables.part_cars[way.places], np.inf)
            least = np.minimum.reduceat(tabled, road.starts).max(axis=1)
            up_to.append(np.repeat(least + 1, np.diff([*road.starts, len(road.routes)]), axis=0))
        for road, way, allowed in zip(self.roads, ways, loads.along(ways, up_to), strict=True):
            braking, otherwise = loads.braking(way), round_rating(allowed.part_cars).astype(int)
            kinds = enumerate(self.haulage.alike.cars)
            most = np.stack([braking.most_on_each(car, otherwise[..., place]) for place, car in kinds], axis=-1)
            rated = loads.rated[way.places, None, None]
            order = np.where(rated, np.where(most < otherwise, most, allowed.part_cars), np.inf)
            lowest = np.stack([group.start + order[group].argmin(axis=0) for group in road.groups])
            limit = np.where(most < otherwise, "brakes", allowed.limit)
            by_limit = (loads.column("limit_source")[way.places] == "theory") & ~np.isin(limit, NOT_OF_A_RATING)
            marked = (loads.column("source")[way.places] == "theory") | by_limit
            cars, names, marks, tight = (
                np.take_along_axis(own, lowest, axis=0)
                for own in (np.where(rated, most, -1), np.where(rated, limit, "no_rating"), marked, order)
            )
            pairs = zip(names.ravel().tolist(), marks.ravel().tolist(), strict=True)
            limits = np.reshape([self.limits[pair] for pair in pairs], cars.shape)
            sections = np.array([self.sections[route.section] for route in road.routes])[lowest]
            runs = np.stack([cars, sections, limits], axis=-1).transpose(1, 2, 0, 3).reshape(-1, 3 * len(cars))
            runs = np.column_stack([tight.argmin(axis=0).ravel(), runs])
            yield [self.runs[tuple(run)] for run in runs.tolist()]

    def title(self, road: _Road) -> str:
        last = max(road.routes, key=lambda route: route.end_m)
        if not last.track:
            return self.say("no_profile_sections")
        if last.toward:
            return self.say(f"line_toward_{last.direction}", station=last.toward)
        return self.say(f"line_{last.direction}")

    def script_data(self) -> dict[str, Any]:
        """A run begins with the place of its bottleneck. `figures` are by car and count: the load, and it in words."""
        say, runs, figures = self.say, list(self.runs), []
        for place, car in enumerate(self.haulage.alike.cars):
            used = {run for own in self.by_road for run in own[place :: self.shape[2]]}
            counts = {count for run in used for count in runs[run][1::3]} - {-1}
            grosses = {count: say.load(count * car.mass_t) for count in sorted(counts)}
            worded = {str(n): [gross, say.number(gross), say("n_cars", count=n)] for n, gross in grosses.items()}
            figures.append(worded | {"-1": [-1, DASH, ""]})
        lines = [road.routes[0].details.line for road in self.roads]
        return {
            "shape": self.shape,
            "tallest": _TALLEST,
            "titles": [" · ".join(filter(None, pair)) for pair in zip(lines, map(self.title, self.roads), strict=True)],
            "ways": self.by_road,
            "runs": runs,
            "figures": figures,
            "sections": [[name, self.content.heading(name).title, f"{file_stem(name)}.html"] for name in self.sections],
            "limits": [[say(name), TEXTBOOK_MARK if marked else ""] for name, marked in self.limits],
        }


def _track_under(routes: list[Route]) -> Track:
    assert routes[0].line
    return routes[0].line.part(routes[0].start_m, max(route.end_m for route in routes))


def _way_figure(diagram: _Diagram, data: dict[str, Any], number: int, choice: int) -> WayFigure:
    """As `lines.js` reads the same data."""
    least, *run = data["runs"][data["ways"][number][choice]]
    bars, road = [], diagram.roads[number]
    for cars, section, limit in zip(run[::3], run[1::3], run[2::3], strict=True):
        gross, figure, count = data["figures"][choice % diagram.shape[2]][str(cars)]
        words, marked = data["limits"][limit]
        name, title, link = data["sections"][section]
        bars.append(Bar(gross, figure + marked, count, name, title, link, words))
    top = min(max(bar.gross for bar in bars), _TALLEST * bars[least].gross or math.inf)
    return WayFigure(number, diagram.title(road), list(road.spans()), bars, bars[least], max(top, 1))


def line_figures(content: Content) -> LineFigures:
    """Written for the locomotive that is rated on most sections, warm and dry, and the first car."""
    say, diagram = content.say, _Diagram(content)
    haulage, data, bands = diagram.haulage, diagram.script_data(), band_titles(content)
    chosen = {
        "locomotive": int(np.argmax(diagram.rated)),
        "weather": haulage.weathers.index(Weather(content.warm_band, "dry")),
        "car": 0,
    }
    choice = int(np.ravel_multi_index(tuple(chosen.values()), diagram.shape))
    ways = [_way_figure(diagram, data, number, choice) for number in range(len(diagram.roads))]
    figures = []
    for line, routes in diagram.lines.items():
        title, track, datum_m = say("line_title", line=line), diagram.tracks[line], routes[0].datum_m
        svgs = {
            name: height_chart(say, track, datum_m, width, 95).svg(f"{title}: {say('profile')}")
            for name, width in _WIDTHS.items()
        }
        own = [way for way, road in zip(ways, diagram.roads, strict=True) if road.track is track]
        figures.append(LineFigure(title, say("above_start" if math.isnan(datum_m) else "above_sea"), svgs, own))
    tightest = sorted(zip(data["titles"], (way.least for way in ways), strict=True), key=lambda pair: pair[1].gross)
    choices = {
        "locomotive": list(haulage.network.fleet),
        "weather": [f"{band} ({bands[band]}), {say(rail)}" for band, rail in haulage.weathers],
        "car": [car_title(say, car.car_type, car.mass_t) for car in haulage.alike.cars],
    }
    return LineFigures(
        figures=figures,
        more=diagram.more,
        tightest=tightest[:MOST_BOTTLENECKS],
        more_ways=max(len(tightest) - MOST_BOTTLENECKS, 0),
        choices=choices,
        chosen=chosen,
        is_grouped=any(road.track and len(road.starts) < len(road.routes) for road in diagram.roads),
        script_data=data,
    )
