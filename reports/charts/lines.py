"""Each line on the first page: its height, and under it the load on each section in each direction."""

import math
from collections import defaultdict
from dataclasses import dataclass, replace

from markupsafe import Markup

from drawbar.pipeline.physics.track import SIGNS, Track
from drawbar.pipeline.railway.routes import Route
from drawbar.reports.charts.profiles import height_chart, kilometre_axis
from drawbar.reports.charts.svg import BLUE, LETTER_WIDTH, ORANGE, PALE, Axis, Chart, Pen, numbered
from drawbar.reports.content import Content, file_stem
from drawbar.reports.loads import CarLoad, LineLoads, bottleneck
from drawbar.reports.tables import PrintedCell, cell
from drawbar.reports.wording import Wording

MOST_LINES = 12
_WIDTHS = {"broad": 800, "narrow": 310}
"""Each chart is drawn for a desk and for a phone, by its class in the style sheet."""
_LOAD, _LEAST = Pen(BLUE, 0.5, fill=PALE), Pen(ORANGE, 1.2, fill="#f5c9a6")
_POINTER = Pen(ORANGE, 1, shape="down", fill=ORANGE)
_HEADROOM = 1.4
"""The axis over the tallest bar, which leaves room for its labels."""


@dataclass(frozen=True)
class WayFigure:
    title: str
    bottleneck: PrintedCell
    reason: str
    svgs: dict[str, Markup]


@dataclass(frozen=True)
class LineFigure:
    title: str
    datum: str
    svgs: dict[str, Markup]
    ways: list[WayFigure]


@dataclass(frozen=True)
class LineFigures:
    figures: list[LineFigure]
    lead: str
    more: int


def _described(say: Wording, load: CarLoad) -> str:
    limit = ", ".join(filter(None, load.governed_by(say)))
    return say("load_set_by", gross=say.mass(load.gross), limit=limit)


def _span_km(content: Content, load: CarLoad) -> tuple[float, float]:
    route = content.routes[load.rating.section, "forward"]
    return route.start_m / 1000, route.end_m / 1000


def _load_chart(content: Content, loads: list[CarLoad], along: Axis, most: float, width: float) -> Chart:
    """A bar has its figure and its section's name where there is room for them."""
    say, least = content.say, bottleneck(loads)
    up = numbered(say, (0, _HEADROOM * most), say.unit("t") if say.us else say("load_axis"), 4)
    chart = Chart(along, up, width, 72, 60)
    for load in sorted(loads, key=lambda load: (-load.part_cars, load is least)):
        tip = f"{load.rating.section}: {_described(say, load)}"
        chart.boxes([_span_km(content, load)], load.gross, _LEAST if load is least else _LOAD, tip=tip)
    for load in loads:
        start, end = _span_km(content, load)
        middle, letters = (start + end) / 2, (chart.across(end) - chart.across(start) - 2) / LETTER_WIDTH
        lines = [say.number(load.gross)] if len(say.number(load.gross)) <= letters else []
        if lines and len(load.rating.section) <= letters:
            if load.gross > 0.17 * up.high:
                chart.label(middle, 0, load.rating.section)
            else:
                lines.append(load.rating.section)
        for row, words in enumerate(lines):
            chart.label(middle, load.gross, words, 3 + 10 * row)
        if load is least:
            chart.plot([middle], [load.gross + (0.08 + 0.135 * len(lines)) * up.high], _POINTER)
    return chart


def _way_figure(content: Content, track: Track, loads: list[CarLoad], most: float) -> WayFigure:
    say, least = content.say, bottleneck(loads)
    last = max((content.routes[load.rating.key] for load in loads), key=lambda route: route.end_m)
    title = say(f"line_toward_{last.direction}", station=last.toward) if last.toward else say(f"line_{last.direction}")
    section, svgs = least.rating.section, {}
    description = f"{title} {say('bottleneck')} {section}: {_described(say, least)}"
    for name, width in _WIDTHS.items():
        along = replace(kilometre_axis(say, track, width), title="")
        svgs[name] = _load_chart(content, loads, along, most, width).svg(description)
    link = cell(content.heading(section).title, link=f"{file_stem(section)}.html")
    return WayFigure(title, link, _described(say, least), svgs)


def _line_figure(content: Content, line: str, routes: list[Route], by_line: LineLoads) -> LineFigure:
    say, first = content.say, min(routes, key=lambda route: route.start_m)
    assert first.line
    track, title = first.line.part(first.start_m, max(route.end_m for route in routes)), say("line_title", line=line)
    ways = [[load for load in by_line.get((line, way), []) if content.routes[load.rating.key].track] for way in SIGNS]
    most = max([content.car_classes()["medium"], *(load.gross for loads in ways for load in loads)])
    return LineFigure(
        title,
        say("above_start" if math.isnan(first.datum_m) else "above_sea"),
        {
            name: height_chart(say, track, first.datum_m, width, 95).svg(f"{title}: {say('profile')}")
            for name, width in _WIDTHS.items()
        },
        [_way_figure(content, track, loads, most) for loads in ways if loads],
    )


def line_figures(content: Content, by_line: LineLoads) -> LineFigures:
    """The charts of each line. A section that has no profile is on none of them."""
    say, lines = content.say, defaultdict(list)
    for route in (content.routes[section, "forward"] for section in content.sections):
        if route.track and route.details.line:
            lines[route.details.line].append(route)
    figures = [_line_figure(content, line, lines[line], by_line) for line in list(lines)[:MOST_LINES]]
    lead = ""
    if load := next((loads[0] for loads in by_line.values()), None):
        lead = say("lines_note", car=say.mass(load.car), locomotive=load.rating.locomotive)
    return LineFigures(figures, lead, len(lines) - len(figures))
