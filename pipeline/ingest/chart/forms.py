"""Sections whose grades are so slight, beside the rest of their chart, that they may be in another unit."""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import replace

from drawbar.pipeline.ingest.checks.network import is_stretch
from drawbar.pipeline.ingest.checks.rules import grouped, problem_at
from drawbar.pipeline.ingest.files.cells import CellError
from drawbar.pipeline.ingest.files.grid import Grid
from drawbar.pipeline.ingest.findings import Findings, origin_of
from drawbar.pipeline.ingest.tables import notations
from drawbar.pipeline.ingest.tables.headers import best_header
from drawbar.pipeline.ingest.tables.layout import header_layout
from drawbar.pipeline.ingest.tables.merged_header import under_one_header
from drawbar.pipeline.ingest.tables.reader import Stated, read_records
from drawbar.pipeline.messages.message import Message
from drawbar.pipeline.messages.problems import Problem
from drawbar.pipeline.schema.inputs.columns import GRADE, Column, Table
from drawbar.pipeline.schema.inputs.line import FALL, LENGTH, PROFILE, RISE, SENSE
from drawbar.pipeline.schema.names import id_key
from drawbar.pipeline.schema.settings import Reading

FLAT_PERMILLE = 4.0
"""Few lines have nothing steeper, and few have grades of more than this many percent."""
_MANY_CLIMBS = 8


def _variant(table: Table, without: Column, *more: Column) -> Table:
    return replace(table, columns=(*(column for column in table.columns if column.name != without.name), *more))


def _with_units(grid: Grid, table: Table, reading: Reading) -> dict[str, bool]:
    """The columns that the header names, each with whether it also gives a unit that is known."""
    grid = under_one_header(grid, table, reading)
    index, count = best_header([cells for _, cells in grid.rows], table, reading)
    named = header_layout(grid, index, table, reading)[0].matches.values() if count else ()
    measured = {found.column.name for found in named if found.unit(reading)}
    return {found.column.name: found.column.name in measured for found in named}


def _table_for(grid: Grid, table: Table, reading: Reading) -> Table:
    """Climbs and descents may have a column each; and beside `to_km`, a length with no unit is only a remark."""
    if table is PROFILE:
        in_two = _variant(table, GRADE, RISE, FALL)
        paired, plain = _with_units(grid, in_two, reading), _with_units(grid, table, reading)
        if {RISE.name, FALL.name} <= paired.keys() and (paired[RISE.name] or GRADE.name not in plain):
            table = in_two
    named = _with_units(grid, table, reading)
    return _variant(table, LENGTH) if "to_km" in named and named.get(LENGTH.name) is False else table


def _grade_of_pair(row: Stated) -> float | None:
    rise, fall = row.pop(RISE.name), row.pop(FALL.name)
    if rise and fall:
        raise CellError("the row has both a rise and a fall. Keep one.")
    if fall:
        return notations.signed(fall, -1)
    return fall if rise is None else notations.signed(rise, 1)


def _grade_with_sense(row: Stated) -> float | None:
    grade, sense = row.get(GRADE.name), row.pop(SENSE.name)
    if not grade:
        return 0.0 if sense == "level" else grade
    if sense in notations.SIGNS:
        return notations.signed(grade, notations.SIGNS[sense])
    raise CellError("the grade is not level, so it needs its rise or fall. Fill that in.")


def _sign_grades(rows: list[Stated]) -> Iterator[Problem]:
    """An empty column of senses is harmless only beside grades that have signs."""
    signed = any((row.get(GRADE.name) or 0) < 0 for row in rows)
    has_senses = any(row.get(SENSE.name) or (SENSE.name in row and not signed) for row in rows)
    for row in rows:
        try:
            if RISE.name in row:
                row[GRADE.name] = _grade_of_pair(row)
            if has_senses and not row["faulty"]:
                row[GRADE.name] = _grade_with_sense(row)
        except CellError as error:
            row["faulty"] = True
            yield problem_at(row, GRADE.name, str(error))


def _settle_form(row: Stated, has_ends: bool) -> None:
    """A point has `position_km`, and a stretch `from_km`, whichever header the chart used."""
    if row.get("position_km") is not None and row.get("elevation_m") is not None:
        row |= dict.fromkeys(("from_km", "to_km", "length_m", GRADE.name))
    elif not has_ends and row.get("position_km") is None:
        row["position_km"], row["from_km"] = row.get("from_km"), None
    elif has_ends and row.get("from_km") is None and (row.get("to_km") is not None or row.get("length_m")):
        row["from_km"], row["position_km"] = row.get("position_km"), None
    elif row.get("from_km") is not None:
        row["position_km"] = None


def read_chart(grid: Grid, table: Table, reading: Reading, findings: Findings) -> list[Stated]:
    """The profile, the curves or the tunnels. Their kilometres are placed later, when the equations are known."""
    rows = read_records(grid, _table_for(grid, table, reading), reading, findings)
    if table is not PROFILE:
        return rows
    findings.problems += _sign_grades(rows)
    has_ends = any(row.get(name) is not None for row in rows for name in ("to_km", "length_m"))
    for row in rows:
        _settle_form(row, has_ends)
    grades = [row[GRADE.name] for row in rows if row.get(GRADE.name)]
    if len(grades) >= _MANY_CLIMBS and min(grades) > 0:
        findings.notices.append(Message("only_climbs", file=grid.label))
    if 0 < (steepest := max(map(abs, grades), default=0)) < FLAT_PERMILLE:
        findings.notices.append(Message("flat_profile", file=grid.label, grade=steepest))
    return rows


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


def flat_sections(sections: list[Stated], profile: list[Stated]) -> Iterator[Message]:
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
            yield Message(
                "flat_section",
                file=path,
                section=section["section"],
                start=max(start, min(row["from_km"] for row in slight)),
                end=min(end, max(row["to_km"] for row in slight)),
                grade=_steepest(slight),
                steepest=steepest[path],
            )
