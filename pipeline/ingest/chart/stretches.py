"""A line's rows of one file, as stretches between true distances."""

import math
from itertools import pairwise

from drawbar.pipeline.ingest.chart.kilometres import TOLERANCE_KM, Kilometres, Place, where
from drawbar.pipeline.ingest.chart.survey import survey_stretches
from drawbar.pipeline.ingest.checks.rules import problem_at
from drawbar.pipeline.ingest.findings import Findings
from drawbar.pipeline.ingest.tables.reader import Stated
from drawbar.pipeline.ingest.tables.values import cleared_by
from drawbar.pipeline.messages.message import Message

FEATURES = ("tunnel", "curve_radius_m")
"""What a profile may say of a stretch besides its grade."""
_LENGTH_TOLERANCE = 0.01


def spoken_features(rows: list[Stated]) -> list[str]:
    """Those for which any row has a value. Such a column speaks for its blank rows too."""
    return [name for name in FEATURES if any(row.get(name) is not None or name in cleared_by(row) for row in rows)]


def _over(row: Stated, start: float, end: float) -> Stated:
    return row | {"from_km": start, "to_km": end, "length_m": None}


def _ends_by_length(rows: list[Stated], line: Kilometres, findings: Findings) -> list[tuple[float, float]]:
    """A row with no start begins where the one before it ends."""
    if rows[0].get("from_km") is None:
        findings.problems.append(
            problem_at(rows[0], "from_km", "it is blank. Give the kilometre where the line starts.")
        )
    ends, end = [], rows[0].get("from_km") or 0.0
    for row in rows:
        start = end if row.get("from_km") is None else line.nearest(Place(row, "from_km"), end, findings)
        end = round(start + (row.get("length_m") or 0) / 1000, 9)
        if row.get("to_km") is not None:
            end = line.nearest(Place(row, "to_km"), end, findings)
        ends.append((start, end))
    return ends


def _ends(rows: list[Stated], line: Kilometres, findings: Findings) -> list[tuple[float, float]]:
    if any(row.get(name) is None for row in rows for name in ("from_km", "to_km")):
        return _ends_by_length(rows, line, findings)
    placed = line.in_order([Place(row, name) for row in rows for name in ("from_km", "to_km")], findings)
    return list(zip(placed[::2], placed[1::2], strict=True))


def _with_same_rise(stretch: Stated, row: Stated) -> Stated:
    """A survey that was stored as stretches measured heights, so an equation within one changes its grade."""
    if row.get("position_km") is None:
        return stretch
    shortening = (row["to_km"] - row["from_km"]) / (stretch["to_km"] - stretch["from_km"])
    return stretch | {"grade_permille": round(row["grade_permille"] * shortening, 9)}


def _stated_stretches(rows: list[Stated], line: Kilometres, findings: Findings) -> list[Stated]:
    starts = [row["from_km"] for row in rows if row.get("from_km") is not None]
    if len(starts) == len(rows) > 1 and all(after < before for before, after in pairwise(starts)):
        from_a_path = rows[0]["file"].lower().endswith((".yaml", ".yml"))
        findings.notices.append(Message("path_descending" if from_a_path else "stretches_descending", **where(rows[0])))
        rows = rows[::-1]
    ends = _ends(rows, line, findings)
    if back := next(
        (row for row, pair in zip(rows[1:], pairwise(ends), strict=True) if pair[1][1] <= pair[0][0]), None
    ):
        findings.notices.append(Message("rows_reordered", **where(back), row=back["row"]))
    for row, (start, end) in zip(rows, ends, strict=True):
        stated_km = (row.get("length_m") or math.nan) / 1000
        if abs(end - start - stated_km) > max(2 * TOLERANCE_KM, _LENGTH_TOLERANCE * stated_km):
            lengths = {"stated": round(1000 * stated_km), "found": round(1000 * (end - start))}
            findings.notices.append(Message("length_disagrees", **where(row), row=row["row"], **lengths))
            break
    return [_with_same_rise(_over(row, *own), row) for row, own in zip(rows, ends, strict=True) if own[1] > own[0]]


def _grades_between(points: list[Stated], findings: Findings) -> list[float]:
    """Each grade holds to the next point; but from the one before, if only the first point has none."""
    grades = [point.get("grade_permille") for point in points]
    if grades[0] is None and None not in grades[1:]:
        findings.notices.append(Message("grades_up_to_points", **where(points[0])))
        return [point["grade_permille"] for point in points[1:]]
    if grades[-1] not in (None, 0, grades[-2]):
        findings.notices.append(Message("last_grade_unused", **where(points[-1]), km=points[-1]["position_km"]))
    held: list[float] = []
    for point, grade in zip(points[:-1], grades, strict=False):
        if grade is None and not (held and spoken_features([point])):
            message = "it is blank. Give the grade that starts here, or the point's elevation_m."
            findings.problems.append(problem_at(point, "grade_permille", message))
        held.append((held or [0.0])[-1] if grade is None else grade)
    return held


def _change_stretches(points: list[Stated], line: Kilometres, findings: Findings) -> list[Stated]:
    if len(points) < 2:
        findings.problems.append(problem_at(points[0], "km", "a line needs a last point, where it ends. Add it."))
        return []
    placed = line.in_order([Place(point, "position_km") for point in points], findings)
    if back := next(
        (point for point, pair in zip(points[1:], pairwise(placed), strict=True) if pair[1] < pair[0]), None
    ):
        message = (
            f"the kilometres go back to {back['position_km']:g}, so where each grade holds, and which way it climbs, "
            "is in doubt. List the points toward higher kilometres; or, if they jump here, give an equations table."
        )
        findings.problems.append(problem_at(back, "km", message))
        return []
    return [
        _over(point, start, end) | {"grade_permille": grade, "position_km": None}
        for point, grade, (start, end) in zip(points, _grades_between(points, findings), pairwise(placed), strict=False)
        if end > start
    ]


def as_stretches(rows: list[Stated], line: Kilometres, findings: Findings) -> list[Stated]:
    """A point's curve and tunnel hold until the next point."""
    points = [row for row in rows if row.get("position_km") is not None and row.get("from_km") is None]
    stated = [row for row in rows if row.get("position_km") is None or row.get("from_km") is not None]
    stretches = _stated_stretches(stated, line, findings) if stated else []
    if any(point.get("elevation_m") is not None for point in points):
        stretches += survey_stretches(points, line, findings)
    elif points:
        stretches += _change_stretches(points, line, findings)
    return stretches
