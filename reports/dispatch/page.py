"""The dispatcher's page: may this train go, from here to there?"""

from collections import defaultdict
from pathlib import Path
from typing import TypedDict

from drawbar.pipeline.messages.language import ENGLISH, Language, codes
from drawbar.pipeline.messages.message import Message
from drawbar.pipeline.railway.routes import span_of
from drawbar.pipeline.schema.inputs.columns import CARS
from drawbar.pipeline.store.campaigns import short_index
from drawbar.pipeline.store.integrity import DamageError
from drawbar.pipeline.store.release import Release
from drawbar.reports.dispatch.consist import ConsistRules, consist_rules, name_key
from drawbar.reports.dispatch.figures import CONSTANTS, Figures, railway_figures
from drawbar.reports.edition import Edition
from drawbar.reports.pages.html import write_page
from drawbar.reports.publish.ownership import DISPATCH
from drawbar.reports.wording import Wording

_PREFIX = "page.dispatch_"
_OF_STATIONS = ("toward", "reverses", "may_reverse", "junction_unsurveyed", "sections_unrated", "text")
"""What the page says in the very words of `check`."""
_SHARED_WORDS = (
    "forward",
    "reverse",
    "dry",
    "wet",
    "descent",
    "length",
    "dynamic_brake",
    "fall",
    "coupler",
    "textbook",
)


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
        title = (
            content.say("dispatch_line", line=route.details.line)
            if span_of(route)
            else content.say("dispatch_no_profile")
        )
        lines[title].append({"section": route.section, "title": content.heading(route.section).title})
    return [{"title": title, "stops": stops} for title, stops in sorted(lines.items())]


def _entry(language: Language, code: str) -> dict[str, object]:
    """A catalogue's entry for `wording.js`: its plural forms, and which one suits each count that a train can have."""
    forms = language.forms(code)
    counts = range(int(CARS.high) + 1 if len(forms) > 1 else 1)
    return {"forms": forms, "formOfCount": [forms.index(language.form(code, count)) for count in counts]}


def _reader(say: Wording, railway: Figures) -> dict[str, object]:
    """The words, the marks of numbers and the units that the scripts use."""
    limits = {condition["limit"] for power in railway["powers"] for condition in power["efforts"][0]["conditions"]}
    shared = [*_SHARED_WORDS, *sorted(limits), *(word for word in railway["remarks"] if f"page.{word}" in codes())]
    named = {code.removeprefix(_PREFIX): code for code in codes() if code.startswith(_PREFIX)}
    named |= {word: f"page.{word}" for word in shared} | {code: code for code in _OF_STATIONS}
    return {
        "words": {name: _entry(say.language, code) for name, code in named.items()},
        "marks": {mark: say.language.marks(mark) for mark in ",.-"},
        "units": {
            metric: {"name": say.unit(metric), "zero": say.converted(0.0, metric), "one": say.converted(1.0, metric)}
            for metric in ("t", "m", "km", "km/h", "‰", "°C")
        },
    }


def _ton(release: Release) -> str | None:
    """The `ton` setting of the release's campaigns, unless none of them has one or they differ."""
    try:
        lake = release.whole_manifest.get("lake", [])
        indexes = [short_index(release.store.campaigns / entry["key"]) for entry in lake]
    except DamageError:
        return None
    stated = {index["ton"] for index in indexes if "ton" in index}
    return stated.pop() if len(stated) == 1 else None


def _example(say: Wording, rules: ConsistRules) -> str:
    """A consist to show in the empty box. It is in English if the page could not read the language's own headers."""
    example = say("dispatch_example", unit=say("dispatch_short_tons") if say.us else "t")
    if all(name_key(header.partition("(")[0]) in rules["roles"] for header in example.splitlines()[0].split("\t")):
        return example
    return ENGLISH.word(Message("page.dispatch_example", unit=Message("page.dispatch_short_tons") if say.us else "t"))


def write_dispatch(content: Edition, out: Path) -> Path:
    """Write the page in the folder `out`, and return its path."""
    say, railway = content.say, railway_figures(content)
    rules = consist_rules(say.us, _ton(content.release), checks_brakes=len(content.release["brake_rules"]) > 0)
    figures = {"railway": railway, "chains": _chains(content), "reader": _reader(say, railway)}
    return write_page(
        out / DISPATCH,
        "dispatch/page.html",
        say,
        content=content,
        title=say("dispatch_title"),
        alerts=content.alerts(),
        warnings=content.warnings(""),
        figures=figures,
        example=_example(say, rules),
        constants=CONSTANTS | {"LISTS": rules},
    )
