"""The charts of effort, resistance and each instrument's gain over time."""

import datetime
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from markupsafe import Markup

from drawbar.pipeline.schema.inputs.records import Overhaul
from drawbar.pipeline.schema.outputs.fitted import TrendPoint
from drawbar.reports.charts.svg import BLUE, GREY, INK, ORANGE, Axis, Chart, Pen, extent, numbered
from drawbar.reports.content import Content
from drawbar.reports.wording import Wording

MOST_TRENDS = 12
_DATES_NAMED = 3
_LEAST_RANGE_PCT = (94, 106)
"""So that mere scatter does not fill a chart, and look like a change."""


@dataclass(frozen=True)
class TrendFigures:
    """The charts by their titles, and how many were left out."""

    svgs: dict[str, Markup]
    more: int


def _dates_axis(first: int, last: int) -> Axis:
    """Between two days' ordinals. Dates are in figures and away from its ends, so that they fit."""
    named = np.unique(np.round(first + (last - first) * (np.arange(_DATES_NAMED) + 0.5) / _DATES_NAMED))
    return Axis(*extent(first, last), {day: datetime.date.fromordinal(int(day)).isoformat() for day in named.tolist()})


def _chart(say: Wording, points: Sequence[TrendPoint], dates: Axis, overhauls: Sequence[Overhaul]) -> Chart:
    days, observed, low, high, trend = np.array(
        [(p.date.toordinal(), p.observed_pct, p.observed_low, p.observed_high, p.trend_pct) for p in points]
    ).T
    chart = Chart(dates, numbered(say, extent(_LEAST_RANGE_PCT, low, high, trend), say("trend_axis"), 5), height=110)
    for overhaul in overhauls:
        is_its = overhaul.locomotive == points[0].locomotive and overhaul.unit in (None, points[0].instrument)
        if is_its and dates.low <= (day := overhaul.date.toordinal()) <= dates.high:
            chart.vertical_line(day, Pen(ORANGE, 1, "4 2"), say("trend_overhaul"))
    bars = np.column_stack([low, high, np.full(len(days), np.nan)])
    chart.plot(np.repeat(days, 3), bars.ravel(), Pen(GREY, 0.6))
    chart.plot(days, observed, Pen(INK, 1, shape="circle", fill="white"), say("trend_observed"))
    chart.plot(days, trend, Pen(BLUE), say("trend_followed"))
    return chart


def _title(say: Wording, point: TrendPoint) -> str:
    if point.quantity == "resistance":
        return say("trend_resistance")
    if point.quantity == "gain":
        return say("trend_gain", instrument=point.instrument)
    if point.instrument:
        return say("trend_unit_effort", locomotive=point.locomotive, unit=point.instrument)
    return say("trend_effort", locomotive=point.locomotive)


def _rank(points: Sequence[TrendPoint]) -> tuple[bool, bool, int]:
    """Classes and the cars come first, then gains that changed, then the rest from the one that changed most."""
    moved_pct = round(np.ptp([point.trend_pct for point in points]))
    return bool(points[0].instrument), not (moved_pct and points[0].quantity == "gain"), -moved_pct


def trend_figures(content: Content) -> TrendFigures:
    """A chart of each series in the view `trends`, all over the same days."""
    say, series = content.say, defaultdict[str, list[TrendPoint]](list)
    for point in TrendPoint.all_in(content.release):
        series[_title(say, point)].append(point)
    if not series:
        return TrendFigures({}, 0)
    days, overhauls = [p.date.toordinal() for own in series.values() for p in own], Overhaul.all_in(content.release)
    dates = _dates_axis(min(days), max(days))
    order = sorted(series, key=lambda title: _rank(series[title]))
    svgs = {title: _chart(say, series[title], dates, overhauls).svg(title) for title in order[:MOST_TRENDS]}
    return TrendFigures(svgs, len(series) - len(svgs))
