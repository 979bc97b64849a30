"""A profile's rows, whether stretches, changes of grade or survey points, as stretches between true distances."""

import math
from itertools import pairwise

from drawbar.pipeline.ingest.chart.kilometres import TOLERANCE_KM, KilometreCell, LineKilometres, where
from drawbar.pipeline.ingest.chart.survey import survey_stretches
from drawbar.pipeline.ingest.findings import Findings
from drawbar.pipeline.ingest.rows import ProfileRow, problem_at, with_cells
from drawbar.pipeline.ingest.tables.values import cleared_by
from drawbar.pipeline.messages.message import Message

FEATURES = ("tunnel", "curve_radius_m")
"""What a profile may say of a stretch besides its grade."""
_LENGTH_TOLERANCE = 0.01
"""A stated length may differ by this share from the distance between its ends, without a warning."""


def stated_features(rows: list[ProfileRow]) -> list[str]:
    """The `FEATURES` that any of a file's rows states. A blank in such a column means that there is none."""
    return [name for name in FEATURES if any(name in row or name in cleared_by(row) for row in rows)]


def _over(row: ProfileRow, start: float, end: float) -> ProfileRow:
    return with_cells(row, {"from_km": start, "to_km": end, "length_m": None})


def _ends_by_length(rows: list[ProfileRow], line: LineKilometres, findings: Findings) -> list[tuple[float, float]]:
    """A row with no start begins where the one before it ends."""
    if "from_km" not in rows[0]:
        findings.problems.append(problem_at(rows[0], "from_km", Message("chart.no_start")))
    ends, end = [], rows[0].get("from_km") or 0.0
    for row in rows:
        start = end if "from_km" not in row else line.nearest(KilometreCell(row, "from_km"), end, findings)
        end = round(start + row.get("length_m", 0) / 1000, 9)
        if "to_km" in row:
            end = line.nearest(KilometreCell(row, "to_km"), end, findings)
        ends.append((start, end))
    return ends


def _ends(rows: list[ProfileRow], line: LineKilometres, findings: Findings) -> list[tuple[float, float]]:
    if any(name not in row for row in rows for name in ("from_km", "to_km")):
        return _ends_by_length(rows, line, findings)
    placed = line.in_order([KilometreCell(row, name) for row in rows for name in ("from_km", "to_km")], findings)
    return list(zip(placed[::2], placed[1::2], strict=True))


def _with_same_rise(stretch: ProfileRow, row: ProfileRow) -> ProfileRow:
    """Keep the rise of a surveyed stretch, whose length and so whose grade a later equation may change."""
    if "position_km" not in row:
        return stretch
    shortening = (row["to_km"] - row["from_km"]) / (stretch["to_km"] - stretch["from_km"])
    return stretch | {"grade_permille": round(row["grade_permille"] * shortening, 9)}


def _stated_stretches(rows: list[ProfileRow], line: LineKilometres, findings: Findings) -> list[ProfileRow]:
    """Rows that are stretches already. They may come in any order, since each has its lower kilometre first."""
    starts = [row["from_km"] for row in rows if "from_km" in row]
    if len(starts) == len(rows) > 1 and all(after < before for before, after in pairwise(starts)):
        from_a_path = rows[0]["file"].lower().endswith((".yaml", ".yml"))
        findings.notices.append(Message("path_descending" if from_a_path else "stretches_descending", **where(rows[0])))
        rows = rows[::-1]
    ends = _ends(rows, line, findings)
    for row, ((start_before, _), (_, end)) in zip(rows[1:], pairwise(ends), strict=True):
        if end <= start_before:
            findings.notices.append(Message("rows_reordered", **where(row), row=row["row"]))
            break
    for row, (start, end) in zip(rows, ends, strict=True):
        stated_km = (row.get("length_m") or math.nan) / 1000
        if abs(end - start - stated_km) > max(2 * TOLERANCE_KM, _LENGTH_TOLERANCE * stated_km):
            lengths = {"stated": round(1000 * stated_km), "found": round(1000 * (end - start))}
            findings.notices.append(Message("length_disagrees", **where(row), row=row["row"], **lengths))
            break
    return [_with_same_rise(_over(row, *own), row) for row, own in zip(rows, ends, strict=True) if own[1] > own[0]]


def _grades_between(points: list[ProfileRow], findings: Findings) -> list[float]:
    """The grade between each two points: that of the first. If only the line's first point has none, the second's."""
    grades = [point.get("grade_permille") for point in points]
    if grades[0] is None and None not in grades[1:]:
        findings.notices.append(Message("grades_up_to_points", **where(points[0])))
        return [point["grade_permille"] for point in points[1:]]
    if grades[-1] not in (None, 0, grades[-2]):
        findings.notices.append(Message("last_grade_unused", **where(points[-1]), km=points[-1]["position_km"]))
    held: list[float] = []
    for point, grade in zip(points[:-1], grades, strict=False):
        if grade is None and not (held and stated_features([point])):
            findings.problems.append(problem_at(point, "grade_permille", Message("chart.point_without_grade")))
        held.append((held or [0.0])[-1] if grade is None else grade)
    return held


def _change_stretches(points: list[ProfileRow], line: LineKilometres, findings: Findings) -> list[ProfileRow]:
    """The stretches between points where the grade changes, which must be listed toward higher kilometres."""
    if len(points) < 2:
        findings.problems.append(problem_at(points[0], "km", Message("chart.no_last_point")))
        return []
    placed = line.in_order([KilometreCell(point, "position_km") for point in points], findings)
    for point, (before, km) in zip(points[1:], pairwise(placed), strict=True):
        if km < before:
            findings.problems.append(problem_at(point, "km", Message("chart.points_go_back", km=point["position_km"])))
            return []
    return [
        with_cells(_over(point, start, end), {"grade_permille": grade, "position_km": None})
        for point, grade, (start, end) in zip(points, _grades_between(points, findings), pairwise(placed), strict=False)
        if end > start
    ]


def as_stretches(rows: list[ProfileRow], line: LineKilometres, findings: Findings) -> list[ProfileRow]:
    """One file's rows of a line as stretches between true distances. A point's curve and tunnel hold to the next."""
    points = [row for row in rows if "position_km" in row and "from_km" not in row]
    stated = [row for row in rows if "position_km" not in row or "from_km" in row]
    stretches = _stated_stretches(stated, line, findings) if stated else []
    if any("elevation_m" in point for point in points):
        stretches += survey_stretches(points, line, findings)
    elif points:
        stretches += _change_stretches(points, line, findings)
    return stretches
