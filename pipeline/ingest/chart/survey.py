"""Survey points to stretches of grade. Spikes are left out; steps, dips and rows out of order are reported."""

from dataclasses import dataclass
from itertools import pairwise
from typing import NamedTuple

import numpy as np
import pandas as pd

from drawbar.pipeline.ingest.chart.kilometres import KilometreCell, LineKilometres, where
from drawbar.pipeline.ingest.findings import Findings
from drawbar.pipeline.ingest.rows import ProfileRow, problem_at
from drawbar.pipeline.messages.message import Message
from drawbar.pipeline.physics.arrays import Array, true_spans
from drawbar.pipeline.schema.inputs.columns import STEEPEST_PERMILLE

DENSE_KM = 0.25
"""Points farther apart than this are taken as the true changes of grade."""
_LEAST_M, _TIMES_NOISE, _LEAST_PERMILLE = 0.5, 7, 10
"""A fault stands out by this many metres, times the noise, and ‰."""
_AROUND_KM = 0.8
"""The grade that a fault departs from is the median over this length, which is also the longest dip."""
_NOISY_M = 0.02
"""Heights with more noise than this are warned of."""
_TRAIN_KM = 0.4
"""That warning gives the error in the mean grade under a train this long."""
_MOST_STEPS_NAMED = 20
_SD_PER_MAD = 1.48
"""A normal distribution's standard deviation over its median absolute deviation."""


def spikes_in(km: Array, height: Array) -> tuple[dict[int, float], float]:
    """Points that stand out of an otherwise steady grade, each with its height above it, and the noise of the rest."""
    if len(km) < 5:
        return {}, 0.0
    steps, grades = np.diff(km), np.diff(height) / np.diff(km)
    chord = (height[2:] - height[:-2]) / (km[2:] - km[:-2])
    above = height[1:-1] - height[:-2] - chord * steps[:-1]
    dense = np.maximum(steps[:-1], steps[1:]) <= DENSE_KM + 1e-9
    noise = float(_SD_PER_MAD * np.median(np.abs(above[dense])) / np.sqrt(1.5)) if dense.sum() >= 10 else 0.0
    excess = np.abs(above) / np.maximum(steps[:-1], steps[1:])
    before, after = np.append(np.nan, grades[:-2]), np.append(grades[2:], np.nan)
    steady = np.fmax(np.abs(chord - before), np.abs(chord - after)) < 0.6 * excess
    found = dense & steady & (np.abs(above) > max(_LEAST_M, _TIMES_NOISE * noise)) & (excess > _LEAST_PERMILLE)
    return {int(index) + 1: float(above[index]) for index in np.flatnonzero(found)}, noise


@dataclass(frozen=True)
class HeightStep:
    """Between two points, by their places in the survey. If it `returns`, it is a dip or a hump."""

    first: int
    last: int
    metres: float
    returns: bool = False


def _departures(km: Array, height: Array, noise_m: float) -> list[HeightStep]:
    lengths, grades = np.diff(km), np.diff(height) / np.diff(km)
    window = 2 * max(round(_AROUND_KM / np.median(lengths) / 2), 2) + 1
    # The end grades are taken to go on, since there is no telling a step there from a change of grade.
    around = pd.Series(np.pad(grades, window // 2, "edge")).rolling(window).median()
    excess = grades - around.to_numpy()[window - 1 :]
    least = np.maximum(_LEAST_PERMILLE, 4 * noise_m * np.sqrt(2) / lengths)
    steps = [
        HeightStep(int(first), int(last), float(excess[first:last] @ lengths[first:last]))
        for sign in (1, -1)
        for first, last in true_spans((sign * excess > least) & (lengths <= DENSE_KM + 1e-9))
    ]
    large = (step for step in steps if abs(step.metres) > max(_LEAST_M, _TIMES_NOISE * noise_m))
    return sorted(large, key=lambda step: step.first)


def steps_in(km: Array, height: Array, noise_m: float) -> list[HeightStep]:
    """Where the height leaves the grade around it: for good, as at a change of datum, or to come back soon."""
    found: list[HeightStep] = []
    for step in _departures(km, height, noise_m) if len(km) >= 5 else ():
        before = found[-1] if found and not found[-1].returns else None
        undoes = before and abs(before.metres + step.metres) < 0.5 * abs(before.metres)
        if before and undoes and km[step.last] - km[before.first] <= _AROUND_KM:
            found[-1] = HeightStep(before.first, step.last, before.metres, returns=True)
        else:
            found.append(step)
    return found


class _SurveyPoint(NamedTuple):
    distance_km: float
    row: ProfileRow


def _pieces(points: list[_SurveyPoint]) -> list[list[_SurveyPoint]]:
    """Cut wherever the kilometres go back."""
    pieces = [points[:1]]
    for before, point in pairwise(points):
        if point.distance_km < before.distance_km:
            pieces.append([])
        pieces[-1].append(point)
    return pieces


def _first_run(rows: list[ProfileRow], sign: int) -> ProfileRow | None:
    """The first row that ends two steps in a row toward higher (1) or lower (−1) kilometres.

    One step alone shows nothing: it may be an equation, or the jump from one piece of a survey to another.
    """
    steps = [(step, row) for before, row in pairwise(rows) if (step := row["position_km"] - before["position_km"])]
    return next((row for (one, _), (other, row) in pairwise(steps) if min(sign * one, sign * other) > 0), None)


def _in_order(rows: list[ProfileRow], line: LineKilometres, findings: Findings) -> list[_SurveyPoint] | None:
    """The points by true distance, or None if they are refused.

    They may be listed either way, and in any order of pieces, so long as all run one way and none overlap.
    """
    upward, downward = _first_run(rows, 1), _first_run(rows, -1)
    if upward and downward:
        earlier, later = sorted((upward, downward), key=rows.index)
        fault = Message("chart.survey_both_ways", km=later["position_km"], row=earlier["row"])
        findings.problems.append(problem_at(later, "km", fault))
        return None
    kilometres = [row["position_km"] for row in rows]
    if downward or (kilometres[0] > kilometres[-1] and kilometres == sorted(kilometres, reverse=True)):
        findings.notices.append(Message("survey_descending", **where(rows[0])))
        rows = rows[::-1]
    pieces = _pieces(
        list(map(_SurveyPoint, line.in_order([KilometreCell(row, "position_km") for row in rows], findings), rows))
    )
    ordered = sorted(pieces, key=lambda piece: (piece[0].distance_km, piece[-1].distance_km))
    for before, after in pairwise(ordered):
        if after[0].distance_km < before[-1].distance_km:
            back = max(before, after, key=pieces.index)[0].row
            findings.problems.append(problem_at(back, "km", Message("chart.survey_goes_back", km=back["position_km"])))
            return None
    if len(pieces) > 1:
        findings.notices.append(Message("rows_reordered", **where(rows[0]), row=pieces[1][0].row["row"]))
    return [point for piece in ordered for point in piece]


def _each_once(points: list[_SurveyPoint], findings: Findings) -> list[_SurveyPoint]:
    """One point for each place. Where one is given twice, as at an equation, the later row's cells win."""
    kept = points[:1]
    for point in points[1:]:
        if point.distance_km != kept[-1].distance_km:
            kept.append(point)
        elif point.row["elevation_m"] != kept[-1].row["elevation_m"]:
            fault = Message("chart.two_heights", km=point.row["position_km"], row=kept[-1].row["row"])
            findings.problems.append(problem_at(point.row, "km", fault))
        else:
            kept[-1] = _SurveyPoint(point.distance_km, kept[-1].row | point.row)
    return kept


def _checked_grades(rows: list[ProfileRow], km: Array, findings: Findings) -> Array:
    """The grades between points, in ‰. Spikes are left out. Steps and dips may be real, so they only get warnings."""
    height, said = np.array([row["elevation_m"] for row in rows]), where(rows[0])
    spikes, noise = spikes_in(km, height)
    for spike, metres in spikes.items():
        findings.notices.append(Message("survey_spike", **said, metres=round(metres, 1), km=rows[spike]["position_km"]))
    if noise > _NOISY_M:
        under_a_train = round(noise * 2**0.5 / _TRAIN_KM, 2)
        findings.notices.append(Message("survey_noise", **said, metres=round(noise, 2), grade=under_a_train))
    height = np.interp(km, np.delete(km, list(spikes)), np.delete(height, list(spikes)))
    largest = sorted(steps_in(km, height, noise), key=lambda step: -abs(step.metres))[:_MOST_STEPS_NAMED]
    for step in sorted(largest, key=lambda step: step.first):
        ends = {"start": rows[step.first]["position_km"], "end": rows[step.last]["position_km"]}
        code = "survey_dip" if step.returns else "survey_step"
        findings.notices.append(Message(code, **said, **ends, metres=round(step.metres, 1)))
    grades = np.diff(height) / np.diff(km)
    for index in np.flatnonzero(np.abs(grades) > STEEPEST_PERMILLE + 6 * noise / np.diff(km)):
        point = rows[index + 1]
        fault = Message("chart.survey_too_steep", km=point["position_km"], grade=grades[index], limit=STEEPEST_PERMILLE)
        findings.problems.append(problem_at(point, "elevation_m", fault))
    return grades


def survey_stretches(rows: list[ProfileRow], line: LineKilometres, findings: Findings) -> list[ProfileRow]:
    """The stretch from each survey point to the next, between true distances; or none, if the survey is refused."""
    if blank := [row for row in rows if "elevation_m" not in row]:
        findings.problems += [problem_at(row, "elevation_m", Message("chart.no_height")) for row in blank]
        return []
    if not (points := _in_order(rows, line, findings)):
        return []
    if len(points := _each_once(points, findings)) < 2:
        findings.problems.append(problem_at(rows[0], "km", Message("chart.one_survey_point")))
        return []
    km = np.array([point.distance_km for point in points])
    grades = _checked_grades([point.row for point in points], km, findings)
    return [
        point.row | {"from_km": point.distance_km, "to_km": float(end), "grade_permille": round(float(grade), 9)}
        for point, end, grade in zip(points, km[1:], grades, strict=False)
    ]
