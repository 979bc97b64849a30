"""The one reader of tables: a grid in, typed rows in Drawbar's units out."""

import math
import os
from dataclasses import replace
from pathlib import Path
from typing import Any

import pandas as pd

from drawbar.pipeline.ingest.checks.unread_columns import check_unread_columns
from drawbar.pipeline.ingest.files.cells import CellError, UnitError
from drawbar.pipeline.ingest.files.folder import SETTINGS_FILE
from drawbar.pipeline.ingest.files.grid import Grid, Row, grid_of
from drawbar.pipeline.ingest.findings import Findings
from drawbar.pipeline.ingest.settings import read_settings
from drawbar.pipeline.ingest.tables import notations, values
from drawbar.pipeline.ingest.tables.headers import Match, best_header
from drawbar.pipeline.ingest.tables.layout import Layout, data_rows, describe, doubt_problems, find_layout
from drawbar.pipeline.ingest.tables.letters import lettered
from drawbar.pipeline.ingest.tables.merged_header import under_one_header
from drawbar.pipeline.ingest.tables.numbers import check_sound, convert, is_blank, mark_evidence, number
from drawbar.pipeline.ingest.tables.transposed import turned_upright
from drawbar.pipeline.ingest.tables.two_tables import check_one_table, check_one_wide_table
from drawbar.pipeline.ingest.tables.values import cleared_in, clears
from drawbar.pipeline.ingest.tables.wide_effort import Curve, WideEffort, split_by_notch, wide_effort, with_notch
from drawbar.pipeline.ingest.tables.wide_loads import WideLoads, wide_loads
from drawbar.pipeline.messages.message import Message, sentences
from drawbar.pipeline.messages.problems import DrawbarError, InputError, Problem, Scattered
from drawbar.pipeline.schema.arrow import typed
from drawbar.pipeline.schema.inputs.columns import DIRECTIONS, Column, Table
from drawbar.pipeline.schema.names import fold, id_key
from drawbar.pipeline.schema.settings import Reading
from drawbar.pipeline.schema.units import DEGREE_OF_CURVE, DIMENSIONS, Unit

ParsedRow = dict[str, Any]
"""A row of any table, by the names of its columns. `amendments.read_stated` gives it its type from `ingest.rows`."""


class UnsettledMarkError(InputError):
    """A file alone does not show its decimal mark. The rest of its campaign may."""


def other_unit_hint(column: Column, unit: Unit | None, value: float, low: float, high: float) -> Message:
    """A sentence that offers up to two units in which the number as written would lie from `low` to `high`.

    `unit` is the one that it was read in. `value` and the bounds are in the column's own unit.
    """
    if not unit or unit.form != "linear":
        return Message("cell.correct_it")
    written = convert(value, column.own_unit, unit)
    fits = [
        o.symbol for o in DIMENSIONS[column.kind] if o != unit and low <= convert(written, o, column.own_unit) <= high
    ]
    return Message("cell.other_unit", units=fits[:2]) if fits else Message("cell.correct_it")


def in_range(value: float, column: Column, unit: Unit | None) -> float:
    """The value, which was read in `unit`, if its column allows it. Raises CellError."""
    if not column.low <= round(value, 9) <= column.high:  # A change of unit may leave the last bit over.
        hint = other_unit_hint(column, unit, value, column.low, column.high)
        if unit and unit.form == "linear" and unit != column.own_unit:
            given = Message("cell.given_as", value=float(convert(value, column.own_unit, unit)), unit=unit.symbol)
            hint = sentences(hint, given)
        figures = {"value": value, "low": column.low, "high": column.high, "hint": hint}
        if column.unit:
            raise CellError(Message("cell.measure_out_of_range", unit=column.own_unit.symbol, **figures))
        raise CellError(Message("cell.out_of_range", **figures))
    if column.kind == "int" and not value.is_integer():
        raise CellError(Message("cell.not_whole", value=value))
    return value


def _date_order(cells: list[Any], found: Match, reading: Reading) -> str | None:
    proved, header = values.date_orders(cells), fold(found.header)
    if proved:
        return proved.pop() if len(proved) == 1 else None
    return reading.date_order or (
        "mdy"
        if "mmdd" in header
        else "dmy"
        if "ddmm" in header or header.startswith("hora") or "fecha" in header
        else None
    )


def _read_column(
    rows: list[Row], place: int, found: Match, mark: str, reading: Reading, label: str, problems: list[Problem]
) -> list[Any]:
    """One column's values, with None for a blank and `CellError` for a fault. Faults are added to `problems`."""
    column, unit, read = found.column, found.unit(reading), list[Any]()
    alike = [cell for _, cells in rows for cell in cells] if column.kind == "moment" else []
    dated = column.kind in ("date", "moment")
    order = _date_order(alike or [cells[place] for _, cells in rows], found, reading) if dated else None
    said_once = False
    for row, cells in rows:
        cell = None if clears(cells[place], column) else cells[place]
        value: Any = None
        try:
            check_sound(cell)
            if is_blank(cell) and not (column.kind == "id" and column.required and str(cell).strip().isalpha()):
                if column.required:
                    raise CellError(Message("table.blank_cell"))
            elif column.numeric:
                value = in_range(number(cell, found, unit, mark, reading), column, unit)
            elif column.kind == "date":
                value = values.date(values.formatted(cell, found.format) if found.format else cell, order)
            elif column.kind == "moment":
                value = values.moment(cell, order, mark)
            elif column.choices is DIRECTIONS:
                value = values.direction(cell)
            elif column.kind == "choice":
                value = values.choice(cell, column)
            else:
                value = values.flag(cell) if column.kind == "bool" else values.text(cell)
        except CellError as error:
            whole_column = isinstance(error, UnitError | values.DateOrderError)
            if not (whole_column and said_once):
                problems.append(Problem(error.said, label, row, found.header))
            said_once |= whole_column
            value = CellError
        read.append(value)
    sizes = [(abs(value), row) for value, (row, _) in zip(read, rows, strict=True) if isinstance(value, float)]
    peak, row = max(sizes, default=(0, 0))
    if 0 < peak < column.typical_peak:
        hint = other_unit_hint(column, unit, peak, 10 * column.typical_peak, column.high)
        message = Message("table.values_too_small", peak=peak, unit=column.own_unit.symbol, hint=hint)
        problems.append(Problem(message, label, row, found.header))
    elif unit and unit.name == "pct" and 0 < peak < 1.3 and any(type(c[place]) is float for _, c in rows):
        message = Message("table.percent_format")
        problems.append(Problem(message, label, row, found.header))
    return read


def read_rows(
    rows: list[Row], layout: Layout, mark: str, reading: Reading, label: str
) -> tuple[list[ParsedRow], list[Problem]]:
    """A record for each row, and the faults of their cells in the order of the rows."""
    problems: list[Problem] = []
    columns = {
        found.column.name: _read_column(rows, place, found, mark, reading, label, problems)
        for place, found in layout.matches.items()
    }
    records = [
        {name: read[index] for name, read in columns.items()} | {"row": row} for index, (row, _) in enumerate(rows)
    ]
    for record, (_, cells) in zip(records, rows, strict=True):
        record["cleared"] = cleared_in(cells, layout.matches)
        faulty = [name for name, value in record.items() if value is CellError]
        record |= dict.fromkeys(faulty) | {"file": label, "faulty": bool(faulty)}
    return records, sorted(problems, key=lambda problem: problem.row or 0)


def decimal_mark(rows: list[Row], layout: Layout, grid: Grid, reading: Reading, findings: Findings) -> str:
    """A table's decimal mark. Raises UnsettledMarkError if nothing shows it.

    It is sought in the file's own numbers, then in the settings, then in which mark keeps the values within range,
    then in the campaign's other files.
    """
    numeric = [(place, found.header) for place, found in layout.matches.items() if found.column.numeric]
    evidence = mark_evidence((row, header, cells[place]) for row, cells in rows for place, header in numeric)
    if "." in evidence and "," in evidence:
        first, second = sorted((evidence["."], evidence[","]))
        message = Message("table.two_marks", cell=second[2], other=first[2], row=first[0])
        raise InputError([Problem(message, grid.label, *second[:2])])
    if proved := evidence.keys() - {"?"}:
        findings.marks.setdefault(grid.delimiter, set()).update(proved)
        return proved.pop()
    if reading.decimal or "?" not in evidence:
        return reading.decimal or "."
    row, header, cell = evidence["?"]
    if grid.delimiter == "," and "." in cell:
        return "."
    faults = {mark: set(read_rows(rows, layout, mark, reading, grid.label)[1]) for mark in ".,"}
    for mark, other in (".,", ",."):
        if faults[mark] < faults[other]:
            return mark
    if len(shown := findings.marks.get(grid.delimiter, set())) == 1:
        return next(iter(shown))
    message = Message("table.unsettled_mark", cell=cell)
    raise UnsettledMarkError([Problem(message, grid.label, row, header)])


def _is_bare_total(rows: list[Row], layout: Layout, mark: str, reading: Reading) -> bool:
    """Whether the last row is an unlabelled total: it has no id, and each number is the sum of those above it."""
    ids = [place for place, found in layout.matches.items() if found.column.kind == "id"]
    if len(rows) < 3 or not all(is_blank(rows[-1][1][place]) for place in ids):
        return False
    try:
        columns = [
            [
                number(cells[place], found, found.unit(reading), mark, reading)
                for _, cells in rows
                if not is_blank(cells[place])
            ]
            for place, found in layout.matches.items()
            if not is_blank(rows[-1][1][place])
        ]
    except CellError:
        return False
    return all(math.isclose(sum(column[:-1]), column[-1], rel_tol=1e-3) for column in columns)


def _repeats(records: list[ParsedRow], table: Table, layout: Layout) -> list[Problem]:
    """A problem for each record with the key of an earlier one."""
    first: dict[tuple[Any, ...], ParsedRow] = {}
    problems = []
    for record in records if table.key else ():
        cells = [record.get(name) for name in table.key]
        key = tuple(id_key(cell) if isinstance(cell, str) else cell for cell in cells)
        if None not in key and first.setdefault(key, record) is not record:
            headers = {found.column.name: found.header for found in layout.matches.values()}
            header = next(headers[name] for name in table.key if name in headers)
            earlier, named = first[key]["row"], ", ".join(map(str, cells))
            cell = earlier.cells.get(header) if isinstance(earlier, Scattered) else None
            if cell:
                message = Message("table.repeats_column", cell=named, letter=cell.letter)
            else:
                message = Message("table.repeats_row", cell=named, row=earlier)
            problems.append(Problem(message, record["file"], record["row"], header))
    return problems


def _notch_records(curve: Curve, mark: str, reading: Reading, label: str, findings: Findings) -> list[ParsedRow]:
    """One notch's points, each with its `notch`. No rating is read from them, so a faulty one is only warned of."""
    read = read_rows(curve.rows, curve.layout, mark, reading, label)[0]
    points: dict[tuple[str, float], ParsedRow] = {}
    for own in (ParsedRow(locomotive=curve.locomotive, notch=curve.notch) | point for point in read):
        if not own["faulty"] and own.get("tractive_kgf") is None and own.get("drawbar_kgf") is None:
            continue
        sound = not own["faulty"] and own.get("speed_kmh") is not None
        if not sound or points.setdefault((id_key(own["locomotive"]), own["speed_kmh"]), own) is not own:
            findings.notices.append(Message("notch_point_unread", file=label, row=str(own["row"]), notch=curve.notch))
    return list(points.values())


def _read_wide(
    wide: WideEffort | WideLoads, grid: Grid, table: Table, reading: Reading, findings: Findings
) -> list[ParsedRow]:
    """The records of a table with a column for each class, read one curve or one column of loads at a time."""
    if doubts := doubt_problems(wide.layout, grid, table, reading, findings):
        raise InputError(doubts)
    rows = data_rows(grid.rows[wide.layout.start :], wide.layout, grid, findings)
    mark, records = decimal_mark(rows, wide.layout, grid, reading, findings), list[ParsedRow]()
    describe(grid, wide.layout, mark, reading, findings)
    if isinstance(wide, WideLoads):
        for column in wide.loads(rows, grid.label, reading, findings):
            loads, problems = read_rows(column.rows, column.layout, mark, reading, grid.label)
            findings.problems += problems
            records += [load | column.cells for load in loads]
        return records
    for curve in wide.curves(rows, grid.label, findings):
        if curve.notch:
            records += _notch_records(curve, mark, reading, grid.label, findings)
            continue
        points, problems = read_rows(curve.rows, curve.layout, mark, reading, grid.label)
        points = [{"locomotive": curve.locomotive} | point for point in points]
        findings.problems += problems + _repeats(points, table, curve.layout)
        records += points
    return records


def _note_default_chord(rows: list[Row], layout: Layout, label: str, reading: Reading, findings: Findings) -> None:
    """Warn where degrees of curve state no chord. Those on 20 m, taken for 100 ft, lose a third of their resistance."""
    for place, found in layout.matches.items():
        if found.column.kind != "radius" or found.chord_m or "degree_chord_m" in reading.model_fields_set:
            continue
        unit, curves = found.unit(reading), [str(cells[place]) for _, cells in rows if not is_blank(cells[place])]
        if curves and ((unit and unit.form == DEGREE_OF_CURVE) or any(map(notations.in_degrees, curves))):
            findings.notices.append(Message("chord_assumed", file=label, header=found.header))


def _read_upright(grid: Grid, table: Table, reading: Reading, findings: Findings) -> list[ParsedRow]:
    """A table with one row for each record."""
    layout = find_layout(grid, with_notch(table), reading, findings)
    rows = data_rows(grid.rows[layout.start :], layout, grid, findings)
    check_unread_columns(rows, layout, grid, table, reading, findings)
    rows = [row for row in rows if not all(is_blank(row[1][place]) for place in layout.matches)]
    mark = decimal_mark(rows, layout, grid, reading, findings)
    if _is_bare_total(rows, layout, mark, reading):
        findings.read_rows_as(grid.label, [rows.pop()[0]], Message("read.total"))
    describe(grid, layout, mark, reading, findings)
    _note_default_chord(rows, layout, grid.label, reading, findings)
    rated, notches = (
        split_by_notch(rows, layout, grid.label, findings) if table.name == "effort" else (Curve("", rows, layout), [])
    )
    records, problems = read_rows(rated.rows, rated.layout, mark, reading, grid.label)
    findings.problems += problems + _repeats(records, table, rated.layout)
    return records + [own for curve in notches for own in _notch_records(curve, mark, reading, grid.label, findings)]


def read_records(grid: Grid, table: Table, reading: Reading, findings: Findings) -> list[ParsedRow]:
    """A table's rows, each with its `file`, its `row`, and whether a cell was `faulty`. Faults go to `findings`.

    Rows of `effort` that have a `notch` belong to `notch_effort`. If it raises InputError, `findings` is as it was, so
    the table may be tried again.
    """
    own, grid = replace(findings, problems=[], notices=[], readings=[]), lettered(grid, table, reading)
    if wide := wide_effort(grid, table, reading) or wide_loads(grid, table, reading):
        check_one_wide_table(grid, wide.layout, table, reading)
        records = _read_wide(wide, grid, table, reading, own)
    else:
        grid = turned_upright(grid, table, reading, own) or under_one_header(grid, table, reading)
        check_one_table(grid, best_header([cells for _, cells in grid.rows], table, reading)[0], table, reading)
        records = _read_upright(grid, table, reading, own)
    findings.problems += own.problems
    findings.notices += own.notices
    findings.readings += own.readings
    return records


def reading_beside(path: Path, table: Table) -> Reading:
    """The reading settings for a table outside any campaign: those of a drawbar.toml beside it."""
    if not path.is_file():
        raise DrawbarError(Message("table.no_file", path=str(path), table=table.name))
    beside = path.with_name(SETTINGS_FILE)
    return read_settings(beside, beside.name)[1] if beside.is_file() else Reading()


def read_table(source: str | os.PathLike[str], table: Table) -> pd.DataFrame:
    """One table outside any campaign. Raises InputError."""
    path, findings = Path(source), Findings()
    reading = reading_beside(path, table)
    grid = grid_of(path, path.name, table, reading)
    records = read_records(grid, table, reading, findings)
    if not records and not findings.problems:
        findings.problems.append(Problem(Message("table.no_rows"), grid.label))
    findings.raise_problems()
    return typed([{name: record.get(name) for name in table.types} for record in records], table.types)
