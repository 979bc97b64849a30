"""The dispatcher's page: may this train go, from here to there?"""

from collections import defaultdict
from pathlib import Path
from typing import TypedDict

from drawbar.pipeline.messages.language import codes
from drawbar.pipeline.rate.train.itinerary import span_of
from drawbar.reports.dispatch.consist import consist_rules
from drawbar.reports.dispatch.figures import CONSTANTS, railway_figures
from drawbar.reports.edition import Edition
from drawbar.reports.pages.html import write_page
from drawbar.reports.publish.ownership import DISPATCH

_PREFIX = "page.desk_"
_SHARED_WORDS = ("forward", "reverse", "dry", "wet", "descent", "length", "dynamic_brake", "coupler", "default")


class Stop(TypedDict):
    section: str
    title: str


class Chain(TypedDict):
    """Sections that a train may run through, in the forward direction."""

    title: str
    stops: list[Stop]


def _chains(content: Edition) -> list[Chain]:
    """One for each line, and one of the sections that are on none, in the order in which they were listed."""
    lines = defaultdict[str, list[Stop]](list)
    forward = [content.routes[section, "forward"] for section in content.sections]
    for route in sorted(forward, key=lambda route: span_of(route) or (0, 0)):
        title = content.say("desk_line", line=route.details.line) if span_of(route) else content.say("desk_no_profile")
        lines[title].append({"section": route.section, "title": content.heading(route.section).title})
    return [{"title": title, "stops": stops} for title, stops in sorted(lines.items())]


def write_dispatch(content: Edition, out: Path) -> Path:
    say, railway = content.say, railway_figures(content)
    limits = {condition["limit"] for power in railway["powers"] for condition in power["efforts"][0]["conditions"]}
    shared = [*_SHARED_WORDS, *sorted(limits), *(word for word in railway["remarks"] if f"page.{word}" in codes())]
    words = {
        code.removeprefix(_PREFIX): say.language.forms(code)[0] for code in codes() if code.startswith(_PREFIX)
    } | {key: say(key) for key in shared}
    units = {
        metric: {"name": say.unit(metric), "zero": say.converted(0.0, metric), "one": say.converted(1.0, metric)}
        for metric in ("t", "m", "km", "km/h", "°C")
    }
    figures = {
        "railway": railway,
        "consist": consist_rules(),
        "chains": _chains(content),
        "reader": {"words": words, "units": units, "spanish": say.lang == "es", "us": say.us},
    }
    return write_page(
        out / DISPATCH,
        "dispatch/page.html",
        say,
        content=content,
        title=say("desk_title"),
        alerts=content.alerts(),
        warnings=content.warnings(""),
        figures=figures,
        constants=CONSTANTS,
    )
