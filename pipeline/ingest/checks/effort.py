"""Points of an effort curve that are out of line with their neighbours.

On logarithmic axes a real curve only bends downward: its slope is 0 while adhesion or current limits it, -1 at
constant power, and steeper as the motors or the boiler give out. A mistyped point breaks that order.
"""

import math
from collections.abc import Collection, Iterator
from itertools import pairwise
from typing import NamedTuple

from drawbar.pipeline.ingest.checks.rules import grouped, problem_at
from drawbar.pipeline.ingest.findings import Findings, origin_of
from drawbar.pipeline.ingest.tables.reader import Stated
from drawbar.pipeline.messages.language import figure
from drawbar.pipeline.messages.message import Message
from drawbar.pipeline.messages.problems import Problem
from drawbar.pipeline.schema.units import GRAVITY

_USUAL = (0.45, 1.25)
"""A curve's greatest power, as a share of the stated one: less by losses and auxiliaries, more for a short time."""
_POSSIBLE = (0.2, 1.75)
_HELD_BY_ADHESION = 0.1
"""A curve that reaches this share of the adhesive weight may stop short of the speed at which power limits it."""
_BEYOND_ADHESION = 0.8
"""An effort above this share of the adhesive weight is refused for that."""


def _check_curve(points: list[Stated], column: str, locomotive: Stated, findings: Findings) -> None:
    peak = max(points, key=lambda point: point[column] * point["speed_kmh"])
    kw = peak[column] * GRAVITY * peak["speed_kmh"] / 3600
    share, weight_t = kw / locomotive["power_kw"], locomotive.get("adhesive_mass_t") or locomotive.get("mass_t")
    grip = max(point[column] for point in points) / 1000 / weight_t if weight_t else None
    if not kw or _USUAL[0] <= share <= _USUAL[1]:
        return
    if share < 1 and (grip is None or grip >= _HELD_BY_ADHESION) or (grip and grip > _BEYOND_ADHESION):
        return
    if _POSSIBLE[0] <= share <= _POSSIBLE[1]:
        place = {"file": peak["file"], "row": str(peak["row"]), "locomotive": peak["locomotive"]}
        findings.notices.append(Message("effort_beside_power", **place, kw=round(kw), pct=round(100 * share)))
        return
    slip = "daN or kgf under N" if share < 1 else "N under daN, or lbf under kgf"
    message = (
        f"the effort of {peak['locomotive']} peaks at {figure(kw)} kW ({figure(peak[column])} kgf at "
        f"{figure(peak['speed_kmh'])} km/h), which cannot fit its power of {figure(locomotive['power_kw'])} kW in "
        f"{locomotive['file']}. Is a unit wrong, such as {slip}? Correct the effort, the speeds or the power."
    )
    findings.problems.append(problem_at(peak, column, message))


def check_effort_against_power(locomotives: list[Stated], effort: list[Stated], findings: Findings) -> None:
    """Refuse a curve that is far from the power, and warn of one that is somewhat so."""
    curves = grouped(effort, "locomotive")
    for key, (locomotive, *_) in grouped(locomotives, "locomotive").items():
        rows = curves.get(key, [])
        if not locomotive.get("power_kw") or any(row.get("faulty") for row in rows):
            continue
        for column in ("tractive_kgf", "drawbar_kgf"):
            if points := [row for row in rows if row.get(column) and row.get("speed_kmh") is not None]:
                _check_curve(points, column, locomotive, findings)


def clashes_with_power(locomotives: list[Stated], effort: list[Stated], fresh: Collection[str]) -> list[Problem]:
    """Between a merged curve and a power that another campaign gave, if either is among those just read."""
    curves, findings = grouped(effort, "locomotive"), Findings()
    for key, (locomotive, *_) in grouped(locomotives, "locomotive").items():
        whose = {origin_of(locomotive, "power_kw").campaign, *(row.get("campaign") for row in curves.get(key, []))}
        if len(whose) > 1 and whose & set(fresh):
            check_effort_against_power([locomotive], curves[key], findings)
    return findings.problems


_TOLERANCE = math.log(1.22)
"""Field-weakening and converter steps stay within this."""
_LEVEL = math.log(1.1)
"""Two forces, or two powers, this close count as the same."""
_NEAR = math.log(4)
"""Speeds farther apart than this say little of the power between them."""
_CONSTANT_POWER = -1.0
_WEAK_FIELD = -2.5
"""The steepest that a motor falls away from constant power."""
_GEAR_CHANGE = -3.0
"""A fall steeper than this is a step to the next gear."""
_STEEPEST_RISE = {"drawbar_kgf": 0.0, "tractive_kgf": 0.0, "brake_kgf": 10.0}
"""A pull does not grow with speed. A dynamic brake does, from nothing."""
_REST_KMH = 0.01
_NAMED_IN_A_CURVE = 3


class LogEffort(NamedTuple):
    """The logarithms of a speed and a force."""

    speed: float
    force: float
    row: Stated

    def along(self, slope: float, other: "LogEffort") -> float:
        """The force at the other's speed, on a line of this slope through here."""
        return self.force + slope * (other.speed - self.speed)


def _slope(one: LogEffort, other: LogEffort) -> float:
    return (other.force - one.force) / (other.speed - one.speed)


def _same_power(one: LogEffort, other: LogEffort) -> bool:
    return abs(one.along(_CONSTANT_POWER, other) - other.force) < _LEVEL


def _starts_at_constant_power(points: list[LogEffort]) -> bool:
    """Judged without the second point. Two powers may agree by chance, either side of a peak, so more must show it."""
    first, second, third = points[:3]
    if not _same_power(first, third):
        return False
    if len(points) > 3 and _same_power(third, points[3]):
        return True
    return third.speed - first.speed < _NEAR and abs(second.force - first.force) > _LEVEL


def _slope_into(points: list[LogEffort], index: int, rise: float) -> float:
    """The gentlest slope by which the curve can come to a point from the one before."""
    if index >= 2:
        before = _slope(points[index - 2], points[index - 1])
        return rise if before < _GEAR_CHANGE else min(max(before, _CONSTANT_POWER), rise)
    return _CONSTANT_POWER if _starts_at_constant_power(points) else rise


def _first_excess(points: list[LogEffort], rise: float) -> float:
    first, second, third = points[:3]
    above = first.force - second.along(min(_slope(second, third), _CONSTANT_POWER), first)
    if above > _TOLERANCE:
        return above
    below = second.along(rise, first) - first.force
    return -below if below > _TOLERANCE else 0.0


def _last_excess(points: list[LogEffort], rise: float) -> float:
    earlier, before, last = points[-3:]
    above = last.force - before.along(_slope_into(points, len(points) - 1, rise), last)
    if above > _TOLERANCE:
        return above
    if _same_power(earlier, before) and before.along(_WEAK_FIELD, last) - last.force > _TOLERANCE:
        return last.force - before.along(_CONSTANT_POWER, last)
    return 0.0


def _excess(points: list[LogEffort], index: int, rise: float) -> float:
    """The logarithm of a point's force over what its neighbours imply; 0 if it is in line."""
    if index == 0:
        return _first_excess(points, rise)
    if index == len(points) - 1:
        return _last_excess(points, rise)
    before, point, after = points[index - 1 : index + 2]
    excess = point.force - before.along(_slope(before, after), point)
    if excess > _TOLERANCE and point.force - before.along(_slope_into(points, index, rise), point) > _TOLERANCE:
        return excess
    next_gear = _slope(before, point) < _GEAR_CHANGE and abs(after.force - point.force) < _LEVEL
    return excess if excess < -_TOLERANCE and not next_gear else 0.0


def _suspects(points: list[LogEffort], rise: float) -> dict[int, float]:
    if len(points) < 3:
        return {}
    return {index: excess for index in range(len(points)) if (excess := _excess(points, index, rise))}


def _disorder_without(points: list[LogEffort], index: int, rise: float) -> tuple[int, float]:
    """How many suspects the other points have, and how much they bend."""
    rest = points[:index] + points[index + 1 :]
    slopes = [_slope(one, other) for one, other in pairwise(rest) if one.row["speed_kmh"] > 0]
    return len(_suspects(rest, rise)), sum(abs(one - other) for one, other in pairwise(slopes))


def _points(rows: list[Stated], column: str) -> list[LogEffort]:
    """A curve may begin or end at no force, so only a zero between other forces is judged."""
    rows = sorted((row for row in rows if row.get(column) is not None), key=lambda row: row["speed_kmh"])
    pulling = [index for index, row in enumerate(rows) if row[column] > 0]
    rows = rows[pulling[0] : pulling[-1] + 1] if pulling else []
    return [LogEffort(math.log(row["speed_kmh"] + _REST_KMH), math.log(max(row[column], 1)), row) for row in rows]


def _strays(points: list[LogEffort], rise: float) -> Iterator[tuple[Stated, float]]:
    """One wrong point casts doubt on its neighbours too, so the one whose removal mends the most is named first."""
    for _ in range(_NAMED_IN_A_CURVE):
        if not (suspects := _suspects(points, rise)):
            return
        likeliest = sorted(suspects, key=lambda index: -abs(suspects[index]))[:10]
        worst = min(likeliest, key=lambda index: _disorder_without(points, index, rise))
        yield points.pop(worst).row, suspects[worst]


def points_out_of_line(effort: list[Stated]) -> Iterator[Message]:
    """A notice for each point that implies far more or far less power than its neighbours."""
    for rows in grouped(effort, "locomotive").values():
        for column, rise in _STEEPEST_RISE.items():
            for row, excess in _strays(_points(rows, column), rise):
                origin = origin_of(row, column)
                yield Message(
                    "effort_point_high" if excess > 0 else "effort_point_low",
                    campaign=origin.campaign,
                    file=origin.path,
                    row=str(origin.row),
                    column=column,
                    locomotive=row["locomotive"],
                    speed=row["speed_kmh"],
                    pct=round(100 * abs(math.expm1(excess))),
                )
