"""Reading a chart's table in whichever form it has, to rows of the profile with signed grades."""

from collections.abc import Iterator
from dataclasses import replace

from drawbar.pipeline.ingest import notations
from drawbar.pipeline.ingest.cells import CellError
from drawbar.pipeline.ingest.findings import Findings
from drawbar.pipeline.ingest.grid import Grid
from drawbar.pipeline.ingest.headers import best_header
from drawbar.pipeline.ingest.layout import header_layout
from drawbar.pipeline.ingest.merged_header import under_one_header
from drawbar.pipeline.ingest.rules import problem_at
from drawbar.pipeline.ingest.table import Stated, read_records
from drawbar.pipeline.schema.columns import Column, Table
from drawbar.pipeline.schema.input_columns import GRADE
from drawbar.pipeline.schema.line_inputs import FALL, LENGTH, PROFILE, RISE, SENSE
from drawbar.pipeline.schema.notices import notice
from drawbar.pipeline.schema.problems import Problem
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
        findings.notices.append(notice("only_climbs", file=grid.label))
    if 0 < (steepest := max(map(abs, grades), default=0)) < FLAT_PERMILLE:
        findings.notices.append(notice("flat_profile", file=grid.label, grade=steepest))
    return rows
