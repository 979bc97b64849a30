"""A trip's force and speed along its whole course, across all its sections."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from markupsafe import Markup

from drawbar.pipeline.physics.arrays import Array
from drawbar.reports.charts.profiles import marked_spans
from drawbar.reports.charts.svg import BLUE, GREY, INK, LETTER_WIDTH, ORANGE, Axis, Chart, Pen, extent, numbered
from drawbar.reports.wording import Wording

LEFT_OUT = Pen(ORANGE, 0, fill="#fbe9dc", hatched=True)
_MOST_POINTS = 400
"""About one for each point of the chart's width."""
_HEADROOM = 1.25
"""Leaves room above the trace for the sections' names."""


class PieceTrace(NamedTuple):
    """A log over one section, in one direction."""

    section: str
    direction: str
    position_km: Array
    pull_kgf: Array
    speed_kmh: Array
    left_out: Array


def _chart(say: Wording, along: Axis, x: Array, y: Array, left_out: Array, unit: str) -> Chart:
    """Scaled to the part that was used."""
    least, most = extent(0, 1, y if left_out.all() else y[~left_out], margin=0)
    chart = Chart(along, numbered(say, (least, _HEADROOM * most), unit, 4), height=90, left=62)
    edges = np.concatenate([x[:1], (x[1:] + x[:-1]) / 2, x[-1:]])
    chart.boxes(marked_spans(edges, left_out), chart.y.high, LEFT_OUT)
    return chart


def course_charts(say: Wording, pieces: Sequence[PieceTrace]) -> list[Markup]:
    """Of `pieces` in the order met: against the line's kilometres, or the distance run if the trip turned back."""
    km, pull, speed, left_out = (np.concatenate(own) for own in zip(*(piece[2:] for piece in pieces), strict=True))
    turned = len({piece.direction for piece in pieces}) > 1
    x = say.converted(np.nancumsum(np.abs(np.diff(km, prepend=km[0]))) if turned else km, "km")
    title = say("trip_distance", unit=say.unit("km")) if turned else say.title("position_km")
    along, thinned = numbered(say, extent(x, margin=0), title, 6), slice(None, None, -(-len(x) // _MOST_POINTS))
    spans = np.split(x, np.cumsum([len(piece.position_km) for piece in pieces])[:-1])
    charts = []
    for values, unit, colour, name in ((pull, "kgf", BLUE, say("pull")), (speed, "km/h", INK, say("trip_speed"))):
        if not np.isfinite(y := say.converted(values, unit)).any():
            continue
        chart = _chart(say, along, x, y, left_out, f"{name} ({say.unit(unit)})")
        for piece, span in zip(pieces, spans, strict=True):
            chart.vertical_line(span[0], Pen(GREY, 0.6, dash="2 2"))
            if np.ptp(chart.across(span[[0, -1]])) > LETTER_WIDTH * len(piece.section):
                chart.label((span[0] + span[-1]) / 2, chart.y.high, piece.section, raised=-9)
        chart.plot(x[thinned], np.clip(y[thinned], chart.y.low, chart.y.high), Pen(colour, 1))
        charts.append(chart.svg(name))
    return charts
