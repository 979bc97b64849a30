"""Checks of an effort curve: its peak against the locomotive's power, and each point against its neighbours.

On logarithmic axes a real curve only bends downward: its slope is 0 while adhesion or current limits it, -1 at
constant power, and steeper as the motors or the boiler give out. A mistyped point breaks that order.
"""

import math
from collections.abc import Collection, Iterator
from itertools import pairwise
from typing import NamedTuple

from drawbar.pipeline.ingest.findings import Findings, origin_of
from drawbar.pipeline.ingest.rows import EffortColumn, EffortRow, LocomotiveRow, grouped, problem_at
from drawbar.pipeline.messages.message import Message
from drawbar.pipeline.messages.problems import Problem
from drawbar.pipeline.schema.units import GRAVITY

_USUAL = (0.45, 1.25)
"""A curve's greatest power, as a share of the stated one: less by losses and auxiliaries, more for a short time."""
_POSSIBLE = (0.2, 1.75)
"""Outside these shares, a unit must be wrong."""
_HELD_BY_ADHESION = 0.1
"""A curve that reaches this share of the adhesive weight may stop short of the speed at which power limits it."""
MOST_ADHESION = 0.8
"""An effort above this share of the adhesive weight is refused by `link`, and not here as well."""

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
_STEEPEST_RISE: dict[EffortColumn, float] = {"drawbar_kgf": 0.0, "tractive_kgf": 0.0, "brake_kgf": 10.0}
"""A pull does not grow with speed. A dynamic brake does, from nothing."""
_REST_KMH = 0.01
"""Added to each speed, since 0 has no logarithm."""
_NAMED_IN_A_CURVE = 3


def _check_peak(points: list[EffortRow], column: EffortColumn, locomotive: LocomotiveRow, findings: Findings) -> None:
    peak = max(points, key=lambda point: point[column] * point["speed_kmh"])
    kw = peak[column] * GRAVITY * peak["speed_kmh"] / 3600
    share, weight_t = kw / locomotive["power_kw"], locomotive.get("adhesive_mass_t") or locomotive.get("mass_t")
    adhesion = max(point[column] for point in points) / 1000 / weight_t if weight_t else None
    if not kw or _USUAL[0] <= share <= _USUAL[1]:
        return
    if share < 1 and (adhesion is None or adhesion >= _HELD_BY_ADHESION) or (adhesion and adhesion > MOST_ADHESION):
        return
    if _POSSIBLE[0] <= share <= _POSSIBLE[1]:
        place = {"file": peak["file"], "row": str(peak["row"]), "locomotive": peak["locomotive"]}
        findings.notices.append(Message("effort_beside_power", **place, kw=round(kw), pct=round(100 * share)))
        return
    fault = Message(
        "effort.far_below_power" if share < 1 else "effort.far_above_power",
        locomotive=peak["locomotive"],
        kw=kw,
        force=peak[column],
        speed=peak["speed_kmh"],
        power=locomotive["power_kw"],
        file=locomotive["file"],
    )
    findings.problems.append(problem_at(peak, column, fault))


def check_effort_against_power(locomotives: list[LocomotiveRow], effort: list[EffortRow], findings: Findings) -> None:
    """Refuse a curve that is far from the power, and warn of one that is somewhat so."""
    curves = grouped(effort, "locomotive")
    for key, (locomotive, *_) in grouped(locomotives, "locomotive").items():
        rows = curves.get(key, [])
        if not locomotive.get("power_kw") or any(row.get("faulty") for row in rows):
            continue
        for column in ("tractive_kgf", "drawbar_kgf"):
            if points := [row for row in rows if row.get(column) and "speed_kmh" in row]:
                _check_peak(points, column, locomotive, findings)


def clashes_with_power(
    locomotives: list[LocomotiveRow], effort: list[EffortRow], fresh: Collection[str]
) -> list[Problem]:
    """Curves that cannot fit a power from another campaign, where either comes from a `fresh` (just read) one."""
    curves, findings = grouped(effort, "locomotive"), Findings()
    for key, (locomotive, *_) in grouped(locomotives, "locomotive").items():
        whose = {origin_of(locomotive, "power_kw").campaign, *(row.get("campaign") for row in curves.get(key, []))}
        if len(whose) > 1 and whose & set(fresh):
            check_effort_against_power([locomotive], curves[key], findings)
    return findings.problems


class _LogPoint(NamedTuple):
    """The logarithms of a speed and a force."""

    speed: float
    force: float
    row: EffortRow

    def along(self, slope: float, other: "_LogPoint") -> float:
        """The force at the other's speed, on a line of this slope through here."""
        return self.force + slope * (other.speed - self.speed)


def _slope(one: _LogPoint, other: _LogPoint) -> float:
    return (other.force - one.force) / (other.speed - one.speed)


def _same_power(one: _LogPoint, other: _LogPoint) -> bool:
    return abs(one.along(_CONSTANT_POWER, other) - other.force) < _LEVEL


def _starts_at_constant_power(points: list[_LogPoint]) -> bool:
    """Whether the first and third points share a power. That may be chance, so another point must bear it out."""
    first, second, third = points[:3]
    if not _same_power(first, third):
        return False
    if len(points) > 3 and _same_power(third, points[3]):
        return True
    return third.speed - first.speed < _NEAR and abs(second.force - first.force) > _LEVEL


def _slope_into(points: list[_LogPoint], index: int, rise: float) -> float:
    """The gentlest slope by which the curve can come to a point from the one before."""
    if index >= 2:
        before = _slope(points[index - 2], points[index - 1])
        return rise if before < _GEAR_CHANGE else min(max(before, _CONSTANT_POWER), rise)
    return _CONSTANT_POWER if _starts_at_constant_power(points) else rise


def _first_excess(points: list[_LogPoint], rise: float) -> float:
    first, second, third = points[:3]
    above = first.force - second.along(min(_slope(second, third), _CONSTANT_POWER), first)
    if above > _TOLERANCE:
        return above
    below = second.along(rise, first) - first.force
    return -below if below > _TOLERANCE else 0.0


def _last_excess(points: list[_LogPoint], rise: float) -> float:
    earlier, before, last = points[-3:]
    above = last.force - before.along(_slope_into(points, len(points) - 1, rise), last)
    if above > _TOLERANCE:
        return above
    if _same_power(earlier, before) and before.along(_WEAK_FIELD, last) - last.force > _TOLERANCE:
        return last.force - before.along(_CONSTANT_POWER, last)
    return 0.0


def _excess(points: list[_LogPoint], index: int, rise: float) -> float:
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


def _suspects(points: list[_LogPoint], rise: float) -> dict[int, float]:
    if len(points) < 3:
        return {}
    return {index: excess for index in range(len(points)) if (excess := _excess(points, index, rise))}


def _disorder_without(points: list[_LogPoint], index: int, rise: float) -> tuple[int, float]:
    """How many suspects the other points have, and how much they bend."""
    rest = points[:index] + points[index + 1 :]
    slopes = [_slope(one, other) for one, other in pairwise(rest) if one.row["speed_kmh"] > 0]
    return len(_suspects(rest, rise)), sum(abs(one - other) for one, other in pairwise(slopes))


def _points(rows: list[EffortRow], column: EffortColumn) -> list[_LogPoint]:
    """A curve's points by speed, less any zeros at its ends: a curve may begin or end at no force."""
    rows = sorted((row for row in rows if column in row), key=lambda row: row["speed_kmh"])
    pulling = [index for index, row in enumerate(rows) if row[column] > 0]
    rows = rows[pulling[0] : pulling[-1] + 1] if pulling else []
    return [_LogPoint(math.log(row["speed_kmh"] + _REST_KMH), math.log(max(row[column], 1)), row) for row in rows]


def _outliers(points: list[_LogPoint], rise: float) -> Iterator[tuple[EffortRow, float]]:
    """Outliers and their `_excess`, by greedy elimination: a wrong point makes its neighbours look wrong too."""
    for _ in range(_NAMED_IN_A_CURVE):
        if not (suspects := _suspects(points, rise)):
            return
        likeliest = sorted(suspects, key=lambda index: -abs(suspects[index]))[:10]
        worst = min(likeliest, key=lambda index: _disorder_without(points, index, rise))
        yield points.pop(worst).row, suspects[worst]


def points_out_of_line(effort: list[EffortRow]) -> Iterator[Message]:
    """A notice for each point that implies far more or far less power than its neighbours."""
    for rows in grouped(effort, "locomotive").values():
        for column, rise in _STEEPEST_RISE.items():
            for row, excess in _outliers(_points(rows, column), rise):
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
