"""A line's centreline from all the campaigns, with a true distance for each of its points."""

import numpy as np

from drawbar.pipeline.ingest.chart.kilometres import KilometreCell, LineKilometres
from drawbar.pipeline.ingest.findings import Findings
from drawbar.pipeline.ingest.rows import CentrelineRow, problem_at
from drawbar.pipeline.messages.message import Message
from drawbar.pipeline.physics.arrays import Array

_SAME_LENGTH = 0.01
"""A line drawn with no kilometres is laid on the whole profile, if their lengths agree within this share."""
_MOST_STRETCH, _SLACK_KM = 0.25, 0.1
"""Between two points the kilometres may differ from the ground by this share, and this much more."""


def _ground_km(rows: list[CentrelineRow], swapped: bool = False) -> Array:
    """Each point's distance from the first, over the ground; if `swapped`, with latitude taken for longitude."""
    from drawbar.pipeline.physics.geodesy import lengths_m  # Most railways have none, and need not load pyproj.

    north, east = np.array([row["latitude"] for row in rows]), np.array([row["longitude"] for row in rows])
    return np.append(0, np.cumsum(lengths_m(*((east, north) if swapped else (north, east))))) / 1000


def _on_whole_profile(
    rows: list[CentrelineRow], ground: Array, extent: tuple[float, float], findings: Findings
) -> Array:
    """True distances for points that have no kilometres, by scaling them onto the profile's `extent`."""
    length = extent[1] - extent[0]
    if abs(ground[-1] - length) > _SAME_LENGTH * length + _SLACK_KM:
        fault = Message("centreline.other_length", ground=ground[-1], profile=length)
        findings.problems.append(problem_at(rows[0], "km", fault))
    return np.asarray(extent[0] + ground * length / max(ground[-1], 1e-9))


def _check_steps(rows: list[CentrelineRow], ground: Array, posts: list[int], km: Array, findings: Findings) -> None:
    """Refuse kilometres that are farther apart, or nearer, than their points are. `posts` index those points."""

    def is_odd(ground: Array) -> Array:
        steps = np.diff(ground[posts])
        return np.asarray(np.abs(np.diff(km) - steps) > _MOST_STRETCH * steps + _SLACK_KM)

    if (odd := is_odd(ground)).any():
        first = int(odd.argmax())
        swapped = max(abs(row["longitude"]) for row in rows) <= 90 and not is_odd(_ground_km(rows, True)).any()
        code = "centreline.swapped" if swapped else "centreline.odd_step"
        fault = Message(code, stated=np.diff(km)[first], ground=np.diff(ground[posts])[first])
        findings.problems.append(problem_at(rows[posts[first + 1]], "km", fault))


def _place_of(point: CentrelineRow) -> dict[str, object]:
    origin = {"campaign": point["campaign"], "file": point["file"], "row": point["row"]}
    return {**origin, "latitude": point["latitude"], "longitude": point["longitude"]}


def _without_strays(rows: list[CentrelineRow], findings: Findings) -> list[CentrelineRow]:
    """A stray point would add its detour to every kilometre beyond it, so it is left out, with a warning."""
    from drawbar.pipeline.physics.polylines import foot_on, strays

    points = np.array([(row["latitude"], row["longitude"]) for row in rows])
    stray = strays(points)
    for place in stray:
        metres = foot_on(np.delete(points, stray, axis=0), points[place]).off_m
        findings.notices.append(Message("centreline.stray", **_place_of(rows[place]), metres=round(metres)))
    return [row for place, row in enumerate(rows) if place not in stray]


def _warn_of_gaps(rows: list[CentrelineRow], ground: Array, km: Array, findings: Findings) -> None:
    from drawbar.pipeline.physics.polylines import gaps

    for place in gaps(steps_m := 1000 * np.diff(ground)):
        size = {"metres": round(steps_m[place]), "km": round(km[place], 2)}
        findings.notices.append(Message("centreline.gap", **_place_of(rows[place]), **size))


def _runs_backward(ground: Array, post: int, km: float, extent: tuple[float, float]) -> bool:
    """Whether a line with one kilometre lies better within its profile if it is taken from its other end."""

    def outside_km(behind: float, ahead: float) -> float:
        return max(extent[0] - (km - behind), 0) + max(km + ahead - extent[1], 0)

    behind, ahead = ground[post], ground[-1] - ground[post]
    return outside_km(ahead, behind) + _SLACK_KM < outside_km(behind, ahead)


def _placed(
    rows: list[CentrelineRow], line: LineKilometres, extent: tuple[float, float], findings: Findings
) -> list[CentrelineRow]:
    """One campaign's points. Blank kilometres are measured on the ground from those that are given."""
    stated = [row["position_km"] for row in rows if "position_km" in row]
    if len(stated) == len(rows) and not line.chainage:
        rows = sorted(rows, key=lambda row: row["position_km"])
    elif stated and stated[-1] < stated[0]:
        rows = rows[::-1]
    rows = _without_strays(rows, findings)
    ground, posts = _ground_km(rows), [place for place, row in enumerate(rows) if "position_km" in row]
    if len(posts) == 1 and _runs_backward(ground, posts[0], rows[posts[0]]["position_km"], extent):
        rows, ground, posts = rows[::-1], ground[-1] - ground[::-1], [len(rows) - 1 - posts[0]]
    if ground[-1] == 0:
        findings.problems.append(problem_at(rows[0], "latitude", Message("centreline.one_point")))
        return []
    if posts:
        km = np.array(line.in_order([KilometreCell(rows[place], "position_km") for place in posts], findings))
        _check_steps(rows, ground, posts, km, findings)
        distances = ground + np.interp(ground, ground[posts], km - ground[posts])
        distances[posts] = km
    else:
        distances = _on_whole_profile(rows, ground, extent, findings)
    own = line.chainage.km_at(distances)
    _warn_of_gaps(rows, ground, own, findings)
    return [
        row | {"position_km": float(km), "shift_km": float(distance - km)}
        for row, km, distance in zip(rows, own, distances, strict=True)
    ]


def _distance_km(point: CentrelineRow) -> float:
    return point["position_km"] + point["shift_km"]


def centreline_of(
    rows: list[CentrelineRow], line: LineKilometres, extent: tuple[float, float], findings: Findings
) -> list[CentrelineRow]:
    """One line's points in order. A later campaign's replace the earlier ones in the kilometres that they span."""
    points: list[CentrelineRow] = []
    for order in sorted({row["order"] for row in rows}):
        if later := _placed([row for row in rows if row["order"] == order], line, extent, findings):
            first, last = _distance_km(later[0]), _distance_km(later[-1])
            points = sorted(
                [*(old for old in points if not first <= _distance_km(old) <= last), *later], key=_distance_km
            )
    return points
