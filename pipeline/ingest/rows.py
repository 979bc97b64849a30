"""The rows of the input tables as campaigns state them, from the reader until `as_tables` makes frames of them.

A blank cell is left out of its row, so `"to_km" in row` asks whether it is filled in. Even a required cell may be
absent: from a `faulty` row, or from one that an earlier campaign completes.

Each type lists the columns that checking and merging use by name, and is held to the schema as a `Record` is. A row
carries its table's other columns too. Code that treats all columns alike uses `cell_of` and `with_cells`.
"""

import datetime
from collections import defaultdict
from collections.abc import Iterable, Mapping
from typing import Any, Literal, TypedDict, TypeVar, cast, get_args

from drawbar.pipeline.ingest.findings import Origin, origin_of
from drawbar.pipeline.messages.message import Message
from drawbar.pipeline.messages.problems import Problem
from drawbar.pipeline.schema.arrow import Tables, typed
from drawbar.pipeline.schema.inputs.columns import Table
from drawbar.pipeline.schema.names import id_key
from drawbar.pipeline.schema.records import INPUT_TYPES, INPUT_VIEWS, check_fields
from drawbar.pipeline.schema.terms import Direction


class StatedRow(TypedDict, total=False):
    """What every row has besides its cells: where it was written, and what is known to be wrong with it."""

    campaign: str
    file: str
    row: int
    order: int
    """Its campaign's place among those merged."""
    origins: dict[str, Origin]
    """In a merged row, where each cell was last stated."""
    cleared: str
    """The columns in which it says `none`. Read it with `cleared_by`."""
    faulty: bool
    """It has been refused, and is only kept so that rows which name it are not refused too."""
    lacking: list[Problem]
    """Its blank required cells, to be reported unless an earlier campaign fills them."""


Row = TypeVar("Row", bound=StatedRow)


class OnLine(StatedRow, total=False):
    line: str


class Extent(OnLine, total=False):
    from_km: float
    to_km: float


class SectionRow(Extent, total=False):
    section: str
    ruling_grade_permille: float
    from_station: str
    to_station: str


class ChartRow(Extent, total=False):
    length_m: float


class ProfileRow(ChartRow, total=False):
    """A stretch, a change of grade or a survey point. Once merged, each is a stretch with two ends and a grade."""

    grade_permille: float
    curve_radius_m: float
    tunnel: bool
    position_km: float
    elevation_m: float
    shift_km: float


class CurveRow(ChartRow, total=False):
    curve_radius_m: float


class TunnelRow(ChartRow, total=False):
    removed: bool


class EquationRow(OnLine, total=False):
    back_km: float
    ahead_km: float


class CentrelineRow(OnLine, total=False):
    position_km: float
    latitude: float
    longitude: float
    shift_km: float


class OfLocomotive(StatedRow, total=False):
    locomotive: str


class LocomotiveRow(OfLocomotive, total=False):
    mass_t: float
    adhesive_mass_t: float
    axles: int
    power_kw: float
    drive: str
    electric: bool


class EffortRow(OfLocomotive, total=False):
    speed_kmh: float
    drawbar_kgf: float
    tractive_kgf: float
    brake_kgf: float


EffortColumn = Literal["drawbar_kgf", "tractive_kgf", "brake_kgf"]


class NotchRow(OfLocomotive, total=False):
    notch: int
    speed_kmh: float


class MotorRow(OfLocomotive, total=False):
    motor_current_a: float
    tractive_kgf: float


class SetRow(OfLocomotive, total=False):
    set: str
    count: int
    control: str


class OverhaulRow(OfLocomotive, total=False):
    date: datetime.date
    unit: str


class CarTypeRow(StatedRow, total=False):
    car_type: str
    axles: int
    tare_t: float
    max_mass_t: float
    brake_weight_t: float


class BrakeRuleRow(StatedRow, total=False):
    fall_permille: float
    speed_kmh: float
    brake_pct: float
    t_per_brake: float


class Observation(OfLocomotive, total=False):
    """What a run, a trial and an adhesion test have in common."""

    cars: int
    train_mass_t: float
    speed_kmh: float
    exclude: bool
    keep: bool
    reason: str


class OnSection(Observation, total=False):
    section: str
    direction: Direction
    axles: float


class RunRow(OnSection, Extent, total=False):
    run: str
    log: str
    log_file: str
    log_fault: str
    car_type: str
    car_mix: str
    date: datetime.date
    start_time: str
    end_time: str
    coasting: bool
    drawbar_kgf: float
    grade_permille: float


class TrialRow(OnSection, total=False):
    outcome: str


class AdhesionRow(Observation, total=False):
    outcome: str
    tractive_kgf: float
    grade_permille: float


class OfficialLoadRow(OfLocomotive, total=False):
    section: str
    direction: Direction
    from_station: str
    to_station: str
    gross_t: float
    car_mass_t: float
    cap: bool
    reason: str


class JourneyRow(StatedRow, total=False):
    journey: str
    via: str
    removed: bool


class StatedTables(TypedDict, total=False):
    """A campaign has only the tables that it gives. A merged network has them all."""

    sections: list[SectionRow]
    profile: list[ProfileRow]
    curves: list[CurveRow]
    tunnels: list[TunnelRow]
    equations: list[EquationRow]
    centreline: list[CentrelineRow]
    locomotives: list[LocomotiveRow]
    effort: list[EffortRow]
    notch_effort: list[NotchRow]
    motors: list[MotorRow]
    sets: list[SetRow]
    overhauls: list[OverhaulRow]
    car_types: list[CarTypeRow]
    brake_rules: list[BrakeRuleRow]
    runs: list[RunRow]
    trials: list[TrialRow]
    adhesion: list[AdhesionRow]
    official_loads: list[OfficialLoadRow]
    journeys: list[JourneyRow]


def _hold_to_schema() -> None:
    """Fails at import if a table has no type of row, or a type has a key that is not such a column of its table."""
    for table, view in INPUT_VIEWS.items():
        (row_type,) = get_args(StatedTables.__annotations__[table])
        cells = {name: kind for name, kind in row_type.__annotations__.items() if name not in StatedRow.__annotations__}
        check_fields(row_type.__name__, cells, view, INPUT_TYPES[view])


_hold_to_schema()


def stated_rows(records: Iterable[Mapping[str, Any]]) -> list[StatedRow]:
    """Rows from the cells that the reader or the lake gives, where a blank is None."""
    return [cast(StatedRow, {name: cell for name, cell in record.items() if cell is not None}) for record in records]


def stated_tables(tables: Mapping[str, Iterable[Mapping[str, Any]]]) -> StatedTables:
    """Copies of some tables' rows, as `stated_rows` makes them."""
    return cast(StatedTables, {name: stated_rows(rows) for name, rows in tables.items()})


def by_name(tables: StatedTables) -> dict[str, list[StatedRow]]:
    """The same object, for code that treats all tables alike."""
    return cast(dict[str, list[StatedRow]], tables)


def as_tables(tables: StatedTables) -> Tables:
    """Every input table as a frame, under its name in a release."""
    frames: Tables = {}
    for table, view in INPUT_VIEWS.items():
        rows, types = by_name(tables).get(table, []), INPUT_TYPES[view]
        frames[view] = typed([{name: row.get(name) for name in types} for row in rows], types)
    return frames


def cell_of(row: StatedRow, column: str) -> Any:
    """The cell in a column that is chosen at run time, or None if it is blank."""
    return row.get(column)


def set_cells(row: StatedRow, cells: Mapping[str, object]) -> None:
    """Change cells in place. None makes one blank."""
    own = cast(dict[str, object], row)
    for column, cell in cells.items():
        if cell is None:
            own.pop(column, None)
        else:
            own[column] = cell


def with_cells(row: Row, cells: Mapping[str, object]) -> Row:
    """A copy with these cells changed. None makes one blank."""
    copy = cast(Row, dict(row))
    set_cells(copy, cells)
    return copy


def grouped(rows: Iterable[Row], column: str) -> dict[str, list[Row]]:
    """Rows by the `id_key` of their name in a column. Those with none are left out."""
    groups = defaultdict(list)
    for row in rows:
        if column in row:
            groups[id_key(cell_of(row, column))].append(row)
    return groups


VERDICT = ("exclude", "keep", "reason")
"""The columns in which the railway judges a run, a trial or an adhesion test."""


def gives_verdict(row: StatedRow) -> bool:
    return not row.keys().isdisjoint(VERDICT)


def is_incomplete(table: Table, row: StatedRow) -> bool:
    """Whether a run, a trial or an adhesion test lacks a cell that it needs, and so can only name an earlier one."""
    nowhere = table.name == "runs" and row.keys().isdisjoint(("section", "line")) and gives_verdict(row)
    return nowhere or any(column.required and column.name not in row for column in table.columns)


def has_extent(row: Extent) -> bool:
    """Whether a row has its line and both its ends."""
    return "line" in row and "from_km" in row and "to_km" in row


def problem_at(row: StatedRow, column: str, fault: Message) -> Problem:
    """A fault, placed at the file and row that last stated this cell."""
    return origin_of(row, column).problem(column, fault)
