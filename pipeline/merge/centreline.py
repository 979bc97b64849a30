"""A line's centreline from all the campaigns, with a true distance for each of its points."""

import numpy as np

from drawbar.pipeline.ingest.chart.kilometres import Kilometres, Place
from drawbar.pipeline.ingest.checks.rules import problem_at
from drawbar.pipeline.ingest.findings import Findings
from drawbar.pipeline.ingest.tables.reader import Stated
from drawbar.pipeline.messages.language import figure
from drawbar.pipeline.physics.arrays import Array

_SAME_LENGTH = 0.01
"""A line drawn with no kilometres is laid on the whole profile, if their lengths agree within this share."""
_MOST_STRETCH, _SLACK_KM = 0.25, 0.1
"""Between two points the kilometres may differ from the ground by this share, and this much more."""


def _ground_km(rows: list[Stated], swapped: bool = False) -> Array:
    from drawbar.pipeline.physics.geodesy import lengths_m  # Most railways have none, and need not load pyproj.

    north, east = (np.array([row[name] for row in rows]) for name in ("latitude", "longitude"))
    return np.append(0, np.cumsum(lengths_m(*((east, north) if swapped else (north, east))))) / 1000


def _on_whole_profile(rows: list[Stated], ground: Array, extent: tuple[float, float], findings: Findings) -> Array:
    length = extent[1] - extent[0]
    if abs(ground[-1] - length) > _SAME_LENGTH * length + _SLACK_KM:
        message = (
            f"no point has a kilometre, and the line is {figure(ground[-1])} km long where its profile is "
            f"{figure(length)}. Give the km of its first and last points: in GeoJSON as from_km and to_km, in GPX "
            "as names like 'km 12.5'. Or are latitude and longitude swapped?"
        )
        findings.problems.append(problem_at(rows[0], "km", message))
    return np.asarray(extent[0] + ground * length / max(ground[-1], 1e-9))


def _check_steps(rows: list[Stated], ground: Array, posts: list[int], km: Array, findings: Findings) -> None:
    def is_odd(ground: Array) -> Array:
        steps = np.diff(ground[posts])
        return np.asarray(np.abs(np.diff(km) - steps) > _MOST_STRETCH * steps + _SLACK_KM)

    if (odd := is_odd(ground)).any():
        first = int(odd.argmax())
        swapped = max(abs(row["longitude"]) for row in rows) <= 90 and not is_odd(_ground_km(rows, True)).any()
        fix = "Latitude and longitude are swapped." if swapped else "List the points in order, and check this one."
        message = (
            f"it is {figure(np.diff(km)[first])} km on from the kilometre before, but "
            f"{figure(np.diff(ground[posts])[first])} km on the ground. {fix}"
        )
        findings.problems.append(problem_at(rows[posts[first + 1]], "km", message))


def _placed(rows: list[Stated], line: Kilometres, extent: tuple[float, float], findings: Findings) -> list[Stated]:
    """One campaign's points. Blank kilometres are measured on the ground from those that are given."""
    stated = [row["position_km"] for row in rows if row.get("position_km") is not None]
    if len(stated) == len(rows) and not line.chainage:
        rows = sorted(rows, key=lambda row: row["position_km"])
    elif stated and stated[-1] < stated[0]:
        rows = rows[::-1]
    ground, posts = _ground_km(rows), [place for place, row in enumerate(rows) if row.get("position_km") is not None]
    if ground[-1] == 0:
        findings.problems.append(problem_at(rows[0], "latitude", "a line needs at least two points. Add one."))
        return []
    if posts:
        km = np.array(line.in_order([Place(rows[place], "position_km") for place in posts], findings))
        _check_steps(rows, ground, posts, km, findings)
        distances = ground + np.interp(ground, ground[posts], km - ground[posts])
        distances[posts] = km
    else:
        distances = _on_whole_profile(rows, ground, extent, findings)
    own = line.chainage.km_at(distances)
    return [
        row | {"position_km": float(km), "shift_km": float(distance - km)}
        for row, km, distance in zip(rows, own, distances, strict=True)
    ]


def _distance_km(point: Stated) -> float:
    return float(point["position_km"] + point["shift_km"])


def centreline_of(
    rows: list[Stated], line: Kilometres, extent: tuple[float, float], findings: Findings
) -> list[Stated]:
    """A later campaign's points replace the earlier ones in the kilometres that they span."""
    points: list[Stated] = []
    for order in sorted({row["order"] for row in rows}):
        if later := _placed([row for row in rows if row["order"] == order], line, extent, findings):
            first, last = _distance_km(later[0]), _distance_km(later[-1])
            points = sorted(
                [*(old for old in points if not first <= _distance_km(old) <= last), *later], key=_distance_km
            )
    return points
