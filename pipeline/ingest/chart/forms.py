"""Reading a chart's tables in the forms that railways write: grades with signs, senses or a column each way."""

from collections.abc import Container, Iterator, Sequence
from dataclasses import replace

from drawbar.pipeline.ingest.checks.network import FLAT_PERMILLE
from drawbar.pipeline.ingest.files.cells import CellError
from drawbar.pipeline.ingest.files.grid import Grid
from drawbar.pipeline.ingest.findings import Findings
from drawbar.pipeline.ingest.rows import (
    ProfileRow,
    StatedRow,
    cell_of,
    problem_at,
    set_cells,
    stated_rows,
    stated_tables,
)
from drawbar.pipeline.ingest.tables import notations
from drawbar.pipeline.ingest.tables.headers import best_header
from drawbar.pipeline.ingest.tables.layout import header_layout
from drawbar.pipeline.ingest.tables.merged_header import under_one_header
from drawbar.pipeline.ingest.tables.reader import read_records
from drawbar.pipeline.messages.message import Message
from drawbar.pipeline.messages.problems import Problem
from drawbar.pipeline.schema.inputs.columns import GRADE, Column, Table
from drawbar.pipeline.schema.inputs.line import FALL, LENGTH, PROFILE, RISE, SENSE
from drawbar.pipeline.schema.settings import Reading

_MANY_CLIMBS = 8
"""This many grades with no descent among them suggest that the signs were lost."""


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
    """The table as this header writes it: with a column each for climbs and descents, or less a unitless length."""
    if table is PROFILE:
        in_two = _variant(table, GRADE, RISE, FALL)
        paired, plain = _with_units(grid, in_two, reading), _with_units(grid, table, reading)
        if {RISE.name, FALL.name} <= paired.keys() and (paired[RISE.name] or GRADE.name not in plain):
            table = in_two
    named = _with_units(grid, table, reading)
    return _variant(table, LENGTH) if "to_km" in named and named.get(LENGTH.name) is False else table


def _grade_of_pair(rise: float | None, fall: float | None) -> float | None:
    """A signed grade from a column of climbs and one of descents. Raises CellError."""
    if rise and fall:
        raise CellError(Message("chart.rise_and_fall"))
    if fall:
        return notations.signed(fall, -1)
    return fall if rise is None else notations.signed(rise, 1)


def _grade_with_sense(grade: float | None, sense: str | None) -> float | None:
    """A signed grade from its size and the word `rise`, `fall` or `level`. Raises CellError."""
    if not grade:
        return 0.0 if sense == "level" else grade
    if sense in notations.SIGNS:
        return notations.signed(grade, notations.SIGNS[sense])
    raise CellError(Message("chart.no_sense"))


def _sign_grades(rows: list[ProfileRow], columns: Container[str]) -> Iterator[Problem]:
    """Give each row one signed grade, in place. `columns` are those that the file has.

    A column of senses that is left empty is ignored only if the grades have signs of their own.
    """
    signed = any(row.get("grade_permille", 0) < 0 for row in rows)
    has_senses = any(SENSE.name in row for row in rows) or (SENSE.name in columns and not signed)
    for row in rows:
        grade, rise, fall, sense = (cell_of(row, column.name) for column in (GRADE, RISE, FALL, SENSE))
        try:
            if RISE.name in columns:
                grade = _grade_of_pair(rise, fall)
            if has_senses and not row["faulty"]:
                grade = _grade_with_sense(grade, sense)
        except CellError as error:
            row["faulty"] = True
            yield problem_at(row, GRADE.name, error.said)
        set_cells(row, {GRADE.name: grade, RISE.name: None, FALL.name: None, SENSE.name: None})


def _settle_form(row: ProfileRow, has_ends: bool) -> None:
    """Give a point its `position_km` and a stretch its `from_km`, in place, whichever header the chart used."""
    if "position_km" in row and "elevation_m" in row:
        set_cells(row, dict.fromkeys(("from_km", "to_km", "length_m", GRADE.name)))
    elif not has_ends and "position_km" not in row:
        set_cells(row, {"position_km": row.get("from_km"), "from_km": None})
    elif has_ends and "from_km" not in row and ("to_km" in row or row.get("length_m")):
        set_cells(row, {"from_km": row.get("position_km"), "position_km": None})
    elif "from_km" in row:
        row.pop("position_km", None)


def read_chart(grid: Grid, table: Table, reading: Reading, findings: Findings) -> Sequence[StatedRow]:
    """The rows of the profile, the curves or the tunnels. They are placed on the line when campaigns are merged."""
    records = read_records(grid, _table_for(grid, table, reading), reading, findings)
    if table is not PROFILE or not records:
        return stated_rows(records)
    rows = stated_tables({"profile": records})["profile"]
    findings.problems += _sign_grades(rows, records[0].keys())
    has_ends = any("to_km" in row or "length_m" in row for row in rows)
    for row in rows:
        _settle_form(row, has_ends)
    grades = [row["grade_permille"] for row in rows if row.get("grade_permille")]
    if len(grades) >= _MANY_CLIMBS and min(grades) > 0:
        findings.notices.append(Message("only_climbs", file=grid.label))
    if 0 < (steepest := max(map(abs, grades), default=0)) < FLAT_PERMILLE:
        findings.notices.append(Message("flat_profile", file=grid.label, grade=steepest))
    return rows
