"""The height and the grades of a track along its kilometres."""

import math

import numpy as np
from markupsafe import Markup

from drawbar.pipeline.physics.arrays import Array, true_spans
from drawbar.pipeline.physics.track import Track
from drawbar.pipeline.railway.routes import Route
from drawbar.pipeline.schema.outputs.fitted import MeasuredGrade
from drawbar.reports.charts.svg import (
    BLUE,
    GREY,
    INK,
    ORANGE,
    PALE,
    Axis,
    Chart,
    Pen,
    extent,
    multiples,
    numbered,
    round_step,
)
from drawbar.reports.wording import Wording

_MOST_POINTS = 400
_TICK_EVERY = 55
_TUNNEL, _CURVE = Pen(GREY, 0.6, fill="transparent", hatched=True), Pen("none", fill=GREY)


def heights(track: Track) -> tuple[Array, Array]:
    """True kilometres, and metres above the start, thinned for drawing."""
    height = track.heights_m
    kept = np.unique(np.linspace(0, len(height) - 1, _MOST_POINTS).round().astype(int))
    return track.edges_m[kept] / 1000, height[kept]


def marked_spans(edges: Array, marked: Array) -> list[tuple[float, float]]:
    """The ends of each unbroken marked stretch; `edges` has one more entry than `marked`."""
    return [(edges[start], edges[end]) for start, end in true_spans(marked)]


def kilometre_axis(say: Wording, track: Track, width: float) -> Axis:
    """An axis to the scale of true distance, labelled with the railway's own kilometres or miles."""
    chainage, (start, end), scale = track.chainage, track.edges_m[[0, -1]] / 1000, say.converted(1.0, "km")
    step, ticks = round_step(scale * (end - start), int(width / _TICK_EVERY)) / scale, dict[float, str]()
    edges = np.clip([start, *chainage.breaks_km, end], start, end)
    for low, high, shift in zip(edges[:-1], edges[1:], chainage.shifts_km, strict=True):
        for km in multiples(step, low - shift, high - shift):
            if low < high and km + shift > max(ticks, default=-np.inf) + step / 2:
                ticks[km + shift] = say.number(round(km * scale, 6), None)
    return Axis(start, end, ticks, say.title("position_km"))


def _shown_heights(say: Wording, track: Track, datum_m: float) -> tuple[Array, Array]:
    km, height = heights(track)
    return km, say.converted(height + np.nan_to_num(datum_m), "m")


def height_chart(say: Wording, track: Track, datum_m: float, width: float, height: float) -> Chart:
    """A profile with its tunnels and equations. Heights are above the sea, or the start if `datum_m` is NaN."""
    km, y = _shown_heights(say, track, datum_m)
    span, title = max(np.ptp(y), 5), f"{say('height' if math.isnan(datum_m) else 'altitude')} ({say.unit('m')})"
    up = numbered(say, (y.min() - 0.2 * span, y.min() + 1.12 * span), title, 6)
    chart, chainage = Chart(kilometre_axis(say, track, width), up, width, height, 60), track.chainage
    chart.band(km, up.low, y, "#eceff2")
    chart.boxes(marked_spans(track.edges_m / 1000, track.tunnel), up.high, _TUNNEL, say("tunnel"))
    chart.plot(km, y, Pen(INK))
    for place, back, ahead in zip(chainage.breaks_km, chainage.back_km, chainage.ahead_km, strict=True):
        if km[0] < place < km[-1]:
            chart.vertical_line(place, Pen(GREY, 1, "4 2"), f"{say.place(back)} = {say.amount(ahead, 'km', 1)}")
    return chart


def section_profile(say: Wording, routes: list[Route], track: Track) -> Markup:
    """A section's profile, with its curves and the ruling stretch each way."""
    chart = height_chart(say, track, routes[0].datum_m, 720, 145)
    km, y = _shown_heights(say, track, routes[0].datum_m)
    for route, colour in zip(routes, (BLUE, ORANGE), strict=False):
        way = track.facing(route.direction)
        head = way.ruling_head_m(route.train_length_m)
        under = np.linspace(max(head - route.train_length_m, way.edges_m[0]), head, 8) * way.sign / 1000
        level = np.interp(under, km, y)
        chart.plot(under, level, Pen(colour, 4.5))
        chart.plot(
            under[-1:],
            level[-1:],
            Pen(colour, 0, shape=route.direction, fill=colour),
            say("ruling_stretch", way=say.way(*route.key)),
        )
    strip = chart.y.low + 0.04 * (chart.y.high - chart.y.low)
    chart.boxes(marked_spans(track.edges_m / 1000, track.radius_m != 0), strip, _CURVE, say("curve"))
    return chart.svg(say("profile"))


def measured_grades(say: Wording, track: Track, measured: list[MeasuredGrade]) -> Markup | None:
    """The chart's grades beside those that trains measured, going forward. None if they measured none on this track."""
    first_km, last_km = track.edges_m[[0, -1]] / 1000
    spans = np.array([(row.from_km + row.shift_km, row.to_km + row.shift_km) for row in measured]).reshape(-1, 2)
    inside = (spans[:, 1] > first_km + 1e-6) & (spans[:, 0] < last_km - 1e-6)
    if not inside.any():
        return None
    spans = spans[inside].clip(first_km, last_km)
    grades = np.array([(r.chart_permille, r.measured_permille, r.measured_low, r.measured_high) for r in measured])
    grades = grades[inside]
    up = numbered(say, extent(grades), f"{say('forward_grade')} ({say.unit('‰')})", 8)
    chart = Chart(kilometre_axis(say, track, 720), up, 720, 210, 60)
    gaps = np.flatnonzero(spans[1:, 0] - spans[:-1, 1] > 1e-6) + 1
    for own_spans, own_grades in zip(np.split(spans, gaps), np.split(grades, gaps), strict=True):
        km, (charted, found, low, high) = own_spans.ravel(), own_grades.repeat(2, axis=0).T
        chart.plot(np.append(km, km[::-1]), np.append(low, high[::-1]), Pen("none", fill=PALE), say("interval_key"))
        chart.plot(km, charted, Pen(ORANGE, 1, "4 2"), say("grade_charted"))
        chart.plot(km, found, Pen(BLUE, 1.2), say("grade_measured"))
    return chart.svg(say("measured_grades"))
