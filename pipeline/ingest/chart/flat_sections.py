"""Sections whose grades are so slight, beside the rest of their chart, that they may be in another unit."""

from collections import defaultdict
from collections.abc import Iterator

from drawbar.pipeline.ingest.chart.forms import FLAT_PERMILLE
from drawbar.pipeline.ingest.network import is_stretch
from drawbar.pipeline.ingest.origins import origin_of
from drawbar.pipeline.ingest.rules import grouped
from drawbar.pipeline.ingest.table import Stated
from drawbar.pipeline.schema.names import id_key
from drawbar.pipeline.schema.notices import Notice, notice

_RATIO_PERMILLE = FLAT_PERMILLE / 10
"""A ratio under a heading of percent comes out below this."""
_MANY_STRETCHES = 4
_OUT_OF_PROPORTION = 10**0.5
"""Grades this many times slighter than the steepest of their file would be nearer to it if they were percent."""


def _steepest(stretches: list[Stated]) -> float:
    return max((abs(row["grade_permille"]) for row in stretches), default=0.0)


def _length_km(stretches: list[Stated]) -> float:
    return sum(row["to_km"] - row["from_km"] for row in stretches)


def _too_slight(under: list[Stated]) -> list[Stated]:
    """All of a section's grades, if none is steep; or those that look like ratios, if they are most of it."""
    if _steepest(under) < FLAT_PERMILLE:
        return under
    ratios = [row for row in under if abs(row["grade_permille"]) < _RATIO_PERMILLE]
    return ratios if len(ratios) >= _MANY_STRETCHES and 2 * _length_km(ratios) > _length_km(under) else []


def flat_sections(sections: list[Stated], profile: list[Stated]) -> Iterator[Notice]:
    """Only written grades are judged, not a survey's. A file that is flat throughout has its own warning."""
    graded = [row for row in filter(is_stretch, profile) if row.get("grade_permille")]
    by_file = defaultdict(list)
    for row in graded:
        by_file[origin_of(row).path].append(row)
    steepest = {path: _steepest(rows) for path, rows in by_file.items()}
    lines = grouped(graded, "line")
    for section in filter(is_stretch, sections):
        start, end = sorted((section["from_km"], section["to_km"]))
        under = [row for row in lines.get(id_key(section["line"]), []) if row["from_km"] < end and row["to_km"] > start]
        suspects = _too_slight(under)
        out_of_proportion = _OUT_OF_PROPORTION * _steepest(suspects)
        slight = [
            row
            for row in suspects
            if row.get("elevation_m") is None and steepest[origin_of(row).path] >= max(FLAT_PERMILLE, out_of_proportion)
        ]
        if slight:
            path = origin_of(slight[0]).path
            yield notice(
                "flat_section",
                file=path,
                section=section["section"],
                start=max(start, min(row["from_km"] for row in slight)),
                end=min(end, max(row["to_km"] for row in slight)),
                grade=_steepest(slight),
                steepest=steepest[path],
            )
