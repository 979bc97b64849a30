"""What the grades that trains measured mean for each route: the doubt about its ruling grade, and the warnings."""

from collections import defaultdict
from collections.abc import Iterator, Sequence

import numpy as np

from drawbar.pipeline.messages.message import Message
from drawbar.pipeline.physics.intervals import Z95
from drawbar.pipeline.railway.history import Railway
from drawbar.pipeline.railway.measured_grades import GradeError
from drawbar.pipeline.railway.routes import Route, Routes, routes_with
from drawbar.pipeline.schema.inputs.records import RouteKey
from drawbar.pipeline.schema.outputs.fitted import MeasuredGrade

_WORTH_SAYING_PERMILLE, _NOT_THERE_PERMILLE = 0.2, 1.5


def _under_ruling_train(route: Route, rows: Sequence[MeasuredGrade]) -> list[MeasuredGrade]:
    """The measured cells under a train on the route's ruling grade. None unless they are most of its length."""
    if not route.track:
        return []
    head_m, length_m = route.track.ruling_head_m(route.train_length_m), min(route.train_length_m, route.length_m)
    low, high = sorted(route.track.sign * np.array([head_m - length_m, head_m]) / 1000)
    spans = {row: min(row.to_km + row.shift_km, high) - max(row.from_km + row.shift_km, low) for row in rows}
    under = {row: span for row, span in spans.items() if span > 0}
    return list(under) if sum(under.values()) > 0.8 * (high - low) else []


def ruling_variances(routes: Routes, profile: Sequence[MeasuredGrade]) -> dict[RouteKey, float]:
    """By route, the variance of its ruling grade where trains measured it. An error that is not used counts in full."""
    by_line, found = defaultdict[str | None, list[MeasuredGrade]](list), {}
    for row in profile:
        by_line[row.line].append(row)
    for route in routes.values():
        if route.ruling_permille > 0 and (under := _under_ruling_train(route, by_line[route.details.line])):
            doubt = np.mean([row.measured_high - row.measured_permille for row in under]) / Z95
            unused = np.mean([0 if row.used else row.measured_permille - row.chart_permille for row in under])
            found[route.key] = float(doubt**2 + unused**2)
    return found


def grade_warnings(railway: Railway, errors: Sequence[GradeError]) -> Iterator[Message]:
    """Where the ruling grade that trains measured is not the chart's. Only the lines with errors are laid out."""
    if not errors:
        return
    sections, may_ease = railway.inputs["sections"], railway.settings.raise_from_service
    tables = railway.inputs | {"sections": sections[sections["line"].isin({error.line for error in errors})]}
    charted, measured = (routes_with(tables, railway.settings, railway.curve_scale, own) for own in ((), errors))
    for key, route in measured.items():
        chart, found = charted[key].ruling_permille, route.ruling_permille
        if max(chart, found) <= 0 or abs(found - chart) < _WORTH_SAYING_PERMILLE:
            continue
        code = "survey.steeper" if found > chart else "survey.eased" if may_ease else "survey.easier"
        worst = route if found > chart else charted[key]
        assert worst.track, "only a profile is measured"
        head_m = worst.track.ruling_head_m(worst.train_length_m)
        first, last = sorted(worst.track.km(np.array([max(head_m - worst.train_length_m, worst.start_m), head_m])))
        place = {"section": route.section, "way": route.way, "from_km": first, "to_km": last}
        yield Message(code, **place, chart=chart, measured=found)


def artefact_warnings(profile: Sequence[MeasuredGrade]) -> Iterator[Message]:
    """For each line, the cells in which the chart has a step or a dip that the trains did not meet."""
    places = defaultdict[str, list[float]](list)
    for row in profile:
        nearest = max(abs(row.measured_low), abs(row.measured_high))
        if abs(row.chart_permille) - nearest > _NOT_THERE_PERMILLE:
            places[row.line].append(round((row.from_km + row.to_km) / 2, 2))
    for line, kms in places.items():
        yield Message("survey.not_there", line=line, count=len(kms), kms=kms[:12])
