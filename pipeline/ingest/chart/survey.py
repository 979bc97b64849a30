"""Survey points to stretches of grade, with what is odd in their order and their heights reported."""

from dataclasses import dataclass
from itertools import pairwise
from typing import NamedTuple

import numpy as np
import pandas as pd

from drawbar.pipeline.ingest.chart.kilometres import Kilometres, Place, where
from drawbar.pipeline.ingest.checks.rules import problem_at
from drawbar.pipeline.ingest.findings import Findings
from drawbar.pipeline.ingest.tables.reader import Stated
from drawbar.pipeline.messages.language import figure
from drawbar.pipeline.messages.message import Message
from drawbar.pipeline.physics.arrays import Array, true_spans
from drawbar.pipeline.schema.inputs.columns import STEEPEST_PERMILLE

DENSE_KM = 0.25
"""Points farther apart than this are taken as the true changes of grade."""
_LEAST_M, _TIMES_NOISE, _LEAST_PERMILLE = 0.5, 7, 10
"""A fault stands out by this many metres, times the noise, and ‰."""
_AROUND_KM = 0.8
"""The grade that a fault departs from is the median over this length, which is also the longest dip."""


def spikes_in(km: Array, height: Array) -> tuple[dict[int, float], float]:
    """Points that stand out of an otherwise steady grade, each with its height above it, and the noise of the rest."""
    if len(km) < 5:
        return {}, 0.0
    steps, grades = np.diff(km), np.diff(height) / np.diff(km)
    chord = (height[2:] - height[:-2]) / (km[2:] - km[:-2])
    above = height[1:-1] - height[:-2] - chord * steps[:-1]
    dense = np.maximum(steps[:-1], steps[1:]) <= DENSE_KM + 1e-9
    noise = float(1.48 * np.median(np.abs(above[dense])) / np.sqrt(1.5)) if dense.sum() >= 10 else 0.0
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


_NOISY_M = 0.02
_MOST_STEPS_NAMED = 20


class _SurveyPoint(NamedTuple):
    distance_km: float
    row: Stated


def _pieces(points: list[_SurveyPoint]) -> list[list[_SurveyPoint]]:
    """Cut wherever the kilometres go back."""
    pieces = [points[:1]]
    for before, point in pairwise(points):
        if point.distance_km < before.distance_km:
            pieces.append([])
        pieces[-1].append(point)
    return pieces


def _in_order(rows: list[Stated], line: Kilometres, findings: Findings) -> list[_SurveyPoint] | None:
    """Heights mean the same whichever way they are listed, and in any order of pieces that do not overlap."""
    falls = sum(np.sign(after["position_km"] - before["position_km"]) for before, after in pairwise(rows)) < 0
    if falls:
        findings.notices.append(Message("survey_descending", **where(rows[0])))
        rows = rows[::-1]
    pieces = _pieces(
        list(map(_SurveyPoint, line.in_order([Place(row, "position_km") for row in rows], findings), rows))
    )
    ordered = sorted(pieces, key=lambda piece: (piece[0].distance_km, piece[-1].distance_km))
    for before, after in pairwise(ordered):
        if after[0].distance_km < before[-1].distance_km:
            back = max(before, after, key=pieces.index)[0].row
            message = (
                f"the kilometres go back to {back['position_km']:g}, over track that other rows survey. An equation "
                "may be missing: give it in an equations table. If the rows are only out of order, sort them."
            )
            findings.problems.append(problem_at(back, "km", message))
            return None
    if len(pieces) > 1:
        findings.notices.append(Message("rows_reordered", **where(rows[0]), row=pieces[1][0].row["row"]))
    return [point for piece in ordered for point in piece]


def _each_once(points: list[_SurveyPoint], findings: Findings) -> list[_SurveyPoint]:
    """Of a place given twice, as at an equation, the later row says what lies ahead."""
    kept = points[:1]
    for point in points[1:]:
        if point.distance_km != kept[-1].distance_km:
            kept.append(point)
        elif point.row["elevation_m"] != kept[-1].row["elevation_m"]:
            message = f"km {point.row['position_km']:g} has another height in row {kept[-1].row['row']}. Keep one."
            findings.problems.append(problem_at(point.row, "km", message))
        else:
            stated = {name: cell for name, cell in point.row.items() if cell is not None}
            kept[-1] = _SurveyPoint(point.distance_km, kept[-1].row | stated)
    return kept


def _checked_grades(rows: list[Stated], km: Array, findings: Findings) -> Array:
    """Spikes are left out. Steps and dips may be real, so they stay, and are named."""
    height, said = np.array([row["elevation_m"] for row in rows]), where(rows[0])
    spikes, noise = spikes_in(km, height)
    for spike, metres in spikes.items():
        findings.notices.append(Message("survey_spike", **said, metres=round(metres, 1), km=rows[spike]["position_km"]))
    if noise > _NOISY_M:
        under_a_train = round(noise * 2**0.5 / 0.4, 2)
        findings.notices.append(Message("survey_noise", **said, metres=round(noise, 2), grade=under_a_train))
    height = np.interp(km, np.delete(km, list(spikes)), np.delete(height, list(spikes)))
    largest = sorted(steps_in(km, height, noise), key=lambda step: -abs(step.metres))[:_MOST_STEPS_NAMED]
    for step in sorted(largest, key=lambda step: step.first):
        ends = {"start": rows[step.first]["position_km"], "end": rows[step.last]["position_km"]}
        code = "survey_dip" if step.returns else "survey_step"
        findings.notices.append(Message(code, **said, **ends, metres=round(step.metres, 1)))
    grades = np.diff(height) / np.diff(km)
    for index in np.flatnonzero(np.abs(grades) > STEEPEST_PERMILLE + 6 * noise / np.diff(km)):
        message = (
            f"the grade up to this point, km {rows[index + 1]['position_km']:g}, is {figure(grades[index])}‰ (limit "
            f"{STEEPEST_PERMILLE:g}). Check its height, its datum and its units."
        )
        findings.problems.append(problem_at(rows[index + 1], "elevation_m", message))
    return grades


def survey_stretches(rows: list[Stated], line: Kilometres, findings: Findings) -> list[Stated]:
    if blank := [row for row in rows if row.get("elevation_m") is None]:
        findings.problems += [
            problem_at(row, "elevation_m", "it is blank. Give it, or delete the row.") for row in blank
        ]
        return []
    if not (points := _in_order(rows, line, findings)):
        return []
    if len(points := _each_once(points, findings)) < 2:
        findings.problems.append(problem_at(rows[0], "km", "a line needs at least two survey points. Add one."))
        return []
    km = np.array([point.distance_km for point in points])
    grades = _checked_grades([point.row for point in points], km, findings)
    return [
        point.row | {"from_km": point.distance_km, "to_km": float(end), "grade_permille": round(float(grade), 9)}
        for point, end, grade in zip(points, km[1:], grades, strict=False)
    ]
