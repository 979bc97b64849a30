"""Reading a table whose rows may state only what has changed."""

from collections.abc import Sequence
from dataclasses import replace

from drawbar.pipeline.ingest.chart.forms import read_chart
from drawbar.pipeline.ingest.files.grid import Grid
from drawbar.pipeline.ingest.findings import Findings
from drawbar.pipeline.ingest.rows import VERDICT, StatedRow, gives_verdict, is_incomplete, stated_rows
from drawbar.pipeline.ingest.tables.headers import HEADER_WITHIN, match, near_miss
from drawbar.pipeline.ingest.tables.reader import read_records
from drawbar.pipeline.messages.problems import InputError, Problem
from drawbar.pipeline.schema.inputs.columns import Table
from drawbar.pipeline.schema.inputs.fleet import EFFORT, LOCOMOTIVES
from drawbar.pipeline.schema.inputs.journeys import JOURNEYS
from drawbar.pipeline.schema.inputs.line import CURVES, PROFILE, TUNNELS
from drawbar.pipeline.schema.inputs.tables import OFFICIAL_LOADS, RUNS, SECTIONS
from drawbar.pipeline.schema.settings import Reading

_NEEDING_ONLY_IDS = {
    table: replace(table, columns=tuple(replace(c, required=c.required and c.kind == "id") for c in table.columns))
    for table in (SECTIONS, LOCOMOTIVES, EFFORT)
} | {JOURNEYS: replace(JOURNEYS, columns=tuple(replace(c, required=c.name == "journey") for c in JOURNEYS.columns))}
_IN_PLACE_OF_A_SECTION = {RUNS: "line", OFFICIAL_LOADS: "to_station"}
_ON_SECTIONS = {
    table: replace(table, columns=tuple(c.needed() if c.name == "section" else c for c in table.columns))
    for table in _IN_PLACE_OF_A_SECTION
}


def _has_column(grid: Grid, table: Table, reading: Reading, *names: str) -> bool:
    headers = (match(cell, table, reading) for _, cells in grid.rows[:HEADER_WITHIN] for cell in cells)
    return any(found and found.column.name in names for found in headers)


def _for_verdicts(grid: Grid, table: Table, reading: Reading, findings: Findings) -> Table | None:
    """The table of runs, trials or adhesion tests needing only its id, if some row only judges an earlier record."""
    if "keep" not in table.types or not _has_column(grid, table, reading, *VERDICT):
        return None
    loose = replace(table, columns=tuple(replace(c, required=c.name in table.key) for c in table.columns))
    try:
        rows = stated_rows(read_records(grid, loose, reading, Findings(marks=findings.marks)))
    except InputError:
        return None
    return loose if any(gives_verdict(row) and is_incomplete(table, row) for row in rows) else None


def _misspelt(missing: Problem, grid: Grid, table: Table, reading: Reading) -> bool:
    """Whether a column that seems to be left out is there under a header that is nearly its own."""
    header = next((cells for row, cells in grid.rows if row == missing.row), [])
    meant = [near_miss(str(cell), table, 0.7) for cell in header if not match(cell, table, reading)]
    return any(column and column.name == missing.column for column in meant)


def _note_what_is_lacking(
    records: list[StatedRow], grid: Grid, table: Table, reading: Reading, found: Findings
) -> None:
    """Give each record, as its `lacking`, the problems that it has unless an earlier campaign completes it."""
    strict = Findings(marks=found.marks)
    try:
        read_records(grid, table, reading, strict)
    except InputError as error:
        if any(_misspelt(problem, grid, table, reading) for problem in error.problems):
            raise
        for record in records:
            record["lacking"] = error.problems
        return
    for record in records:
        record["lacking"] = [problem for problem in strict.problems if problem.row == record["row"]]


def read_stated(grid: Grid, table: Table, reading: Reading, findings: Findings) -> Sequence[StatedRow]:
    """A campaign's table. Whether a row may lack a required cell shows only once it is laid over earlier ones."""
    if table in (PROFILE, CURVES, TUNNELS):
        return read_chart(grid, table, reading, findings)
    if table in _ON_SECTIONS and not _has_column(grid, table, reading, _IN_PLACE_OF_A_SECTION[table]):
        table = _ON_SECTIONS[table]
    if not (loose := _NEEDING_ONLY_IDS.get(table) or _for_verdicts(grid, table, reading, findings)):
        return stated_rows(read_records(grid, table, reading, findings))
    try:
        records = stated_rows(read_records(grid, loose, reading, findings))
    except InputError:
        return stated_rows(read_records(grid, table, reading, findings))  # Refuses, naming all that it needs.
    required = [column.name for column in table.columns if column.required]
    if partial := [record for record in records if any(name not in record for name in required)]:
        _note_what_is_lacking(partial, grid, table, reading, findings)
    return records
