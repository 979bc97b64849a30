"""What must hold between the cells of a row, and between the rows of a table."""

import math
from collections.abc import Callable, Iterable, Iterator, Sequence
from itertools import pairwise
from typing import Any, NamedTuple, cast

from drawbar.pipeline.ingest.findings import origin_of
from drawbar.pipeline.ingest.logs.windows import Moment
from drawbar.pipeline.ingest.rows import (
    AdhesionRow,
    BrakeRuleRow,
    CarTypeRow,
    ChartRow,
    CurveRow,
    EffortRow,
    LocomotiveRow,
    MotorRow,
    NotchRow,
    Observation,
    OfficialLoadRow,
    OnSection,
    ProfileRow,
    RunRow,
    SectionRow,
    StatedRow,
    TrialRow,
    cell_of,
    grouped,
    is_incomplete,
    problem_at,
)
from drawbar.pipeline.ingest.tables.reader import other_unit_hint
from drawbar.pipeline.messages.message import Message
from drawbar.pipeline.messages.problems import Problem
from drawbar.pipeline.schema.inputs.columns import CAR_AXLES, CAR_MASS_RANGE_T, SHARPEST_RADIUS_M, TRAIN_MASS
from drawbar.pipeline.schema.inputs.fleet import STEAM_DIMENSIONS
from drawbar.pipeline.schema.inputs.tables import CAMPAIGN_TABLES
from drawbar.pipeline.schema.names import id_key

_LIGHTEST_AXLE_T, _HEAVIEST_AXLE_T = 1.0, 45.0
"""A car's axle load outside these means that wheels, or bogies, were counted."""
_SMALL_LOCOMOTIVE_T, _LIGHTEST_LOCOMOTIVE_AXLE_T = 40, 5
"""Only a small locomotive has axles this lightly loaded."""
_MASS_ROUNDING = 1.0001
"""Equal masses that were given in different units may differ by this ratio."""
_LEAST_PULL_KGF_PER_T, _MOST_PULL_KGF_PER_T = 0.3, 160
"""No train rolls more easily than the one, and the steepest grade that is read needs less than the other."""
_LEAST_BRAKE_PCT = 3
"""A smaller brake percentage is a fraction, such as 0.65 for 65%."""


class Fault(NamedTuple):
    """A column, what is wrong with it, and the other column that makes it wrong, if one does."""

    column: str
    said: Message
    against: str = ""


Faults = Iterator[Fault]


def _all_or_none(row: StatedRow, *columns: str) -> Faults:
    if present := [column for column in columns if column in row]:
        for column in columns:
            if column not in row:
                yield Fault(column, Message("row.needed_with", other=present[0]))


def _ascending(row: StatedRow, low: str, high: str) -> Faults:
    if low in row and high in row and cell_of(row, high) <= cell_of(row, low):
        yield Fault(high, Message("row.not_above", high=cell_of(row, high), other=low, low=cell_of(row, low)), low)


def _section(row: SectionRow) -> Faults:
    if "ruling_grade_permille" in row:
        yield from _all_or_none(row, "from_km", "to_km")
    elif row.keys() & {"line", "from_km", "to_km"}:
        yield from _all_or_none(row, "line", "from_km", "to_km")
    else:
        yield Fault("ruling_grade_permille", Message("row.no_grade_or_place"))
    yield from _ascending(row, "from_km", "to_km")
    yield from _all_or_none(row, "from_station", "to_station")
    if "to_station" in row and id_key(row["to_station"]) == id_key(row.get("from_station", "")):
        yield Fault("to_station", Message("row.same_station", station=row["to_station"]), "from_station")


def _end(row: ChartRow) -> Faults:
    if "to_km" not in row and not row.get("length_m"):
        yield Fault("to_km", Message("row.no_end"))


def _radius(row: ProfileRow | CurveRow) -> Faults:
    if 0 < abs(radius := row.get("curve_radius_m", 0)) < SHARPEST_RADIUS_M:
        yield Fault("curve_radius_m", Message("row.radius_too_small", radius=radius, limit=SHARPEST_RADIUS_M))


def _has_length(row: ChartRow) -> Faults:
    yield from _end(row)
    if row.get("to_km") == row["from_km"]:
        yield Fault("to_km", Message("row.no_length"))


def _curve(row: CurveRow) -> Faults:
    yield from _has_length(row)
    yield from _radius(row)


def _profile(row: ProfileRow) -> Faults:
    if "position_km" in row and "from_km" not in row:
        yield from _radius(row)
    elif not row.keys() & {"from_km", "length_m"}:
        yield Fault("from_km" if "to_km" in row else "km", Message("row.no_kilometre"))
    else:
        yield from _end(row)
        yield from _radius(row)
        if "grade_permille" not in row:
            yield Fault("grade_permille", Message("row.no_grade"))
        if "from_km" in row and row.get("to_km", math.inf) <= row["from_km"]:
            yield Fault("to_km", Message("row.stretch_backwards", end=row["to_km"], start=row["from_km"]), "from_km")


def _locomotive(row: LocomotiveRow) -> Faults:
    mass_t, is_steam = row["mass_t"], "cylinder_diameter_m" in row
    if row.get("adhesive_mass_t", 0) > mass_t * _MASS_ROUNDING:
        yield Fault("adhesive_mass_t", Message("row.adhesive_above_mass", mass=row["adhesive_mass_t"]), "mass_t")
    if mass_t > _SMALL_LOCOMOTIVE_T and mass_t / row.get("axles", 1) < _LIGHTEST_LOCOMOTIVE_AXLE_T:
        said = Message("row.wheels_counted", axles=row["axles"], limit=_LIGHTEST_LOCOMOTIVE_AXLE_T)
        yield Fault("axles", said, "mass_t")
    yield from _ascending(row, "min_speed_kmh", "max_speed_kmh")
    yield from _all_or_none(row, *STEAM_DIMENSIONS)
    yield from _all_or_none(row, "full_power_to_c", "derate_pct_per_c")
    if "full_power_to_m" in row:
        yield from _all_or_none(row, "full_power_to_m", "derate_pct_per_km")
    if is_steam and row.get("drive", "steam") != "steam":
        yield Fault("drive", Message("row.steam_with_other_drive"), "cylinder_diameter_m")
    if row.get("electric") and (is_steam or row.get("drive") == "steam"):
        yield Fault("electric", Message("row.electric_steam"), "drive")
    yield from _all_or_none(row, "gear_ratio", "base_gear_ratio")
    if is_steam and "adhesive_mass_t" not in row:
        yield Fault("adhesive_mass_t", Message("row.steam_needs_adhesive_mass"))


def _effort(row: EffortRow) -> Faults:
    if not row.keys() & {"drawbar_kgf", "tractive_kgf", "brake_kgf"}:
        yield Fault("drawbar_kgf", Message("row.no_effort"))


def _notch_effort(row: NotchRow) -> Faults:
    if not row.keys() & {"drawbar_kgf", "tractive_kgf"}:
        yield Fault("tractive_kgf", Message("table.blank_cell"))


def axle_fault(car_t: float, axles: float) -> Message | None:
    """What is wrong with a car of this gross mass having this many axles, or None."""
    if axles > CAR_AXLES.high or car_t / axles < _LIGHTEST_AXLE_T:
        return Message("row.too_many_axles", axles=axles, mass=car_t)
    if car_t / axles > _HEAVIEST_AXLE_T:
        return Message("row.too_few_axles", mass=car_t, axles=axles, each=car_t / axles)
    return None


def _car_type(row: CarTypeRow) -> Faults:
    most_t = row.get("max_mass_t", math.inf)
    if (tare_t := row.get("tare_t", 0)) > most_t * _MASS_ROUNDING:
        yield Fault("tare_t", Message("cars.tare_above_most", tare=tare_t, most=most_t), "max_mass_t")
    if (brake_t := row.get("brake_weight_t", 0)) > most_t * _MASS_ROUNDING:
        yield Fault("brake_weight_t", Message("cars.brake_above_most", brake=brake_t, most=most_t), "max_mass_t")
    for mass in ("max_mass_t", "tare_t"):
        if {"axles", mass} <= row.keys() and (said := axle_fault(cell_of(row, mass), row["axles"])):
            yield Fault("axles", said, mass)
            break


def _car_axles(row: OnSection) -> Faults:
    if "axles" in row and (said := axle_fault(row["train_mass_t"] / row["cars"], row["axles"])):
        yield Fault("axles", said)


def _car_mass(row: Observation) -> Faults:
    mass, cars, (light, heavy) = row["train_mass_t"], row["cars"], CAR_MASS_RANGE_T
    if not light <= (each := mass / cars) <= heavy:
        hint = other_unit_hint(TRAIN_MASS, TRAIN_MASS.own_unit, mass, light * cars, heavy * cars)
        limit = heavy if each > heavy else light
        yield Fault("train_mass_t", Message("row.car_mass", mass=mass, count=cars, each=each, limit=limit, hint=hint))


def verdict_faults(row: Observation) -> Faults:
    if row.get("exclude") and row.get("keep"):
        yield Fault("keep", Message("row.kept_and_excluded"), "exclude")
    if row.get("exclude") and row.get("outcome") in ("stalled", "slipped", "slip") and "reason" not in row:
        yield Fault("reason", Message("row.failure_needs_reason"))


def _trial(row: TrialRow) -> Faults:
    yield from _car_axles(row)
    yield from _car_mass(row)
    yield from verdict_faults(row)
    if row.get("speed_kmh") == 0 and row.get("outcome", "hauled") == "hauled":
        yield Fault("speed_kmh", Message("row.hauled_at_rest"))


def _window(row: RunRow) -> Faults:
    """An end with no date may be on the next day, so only two dates, or two counts of seconds, can be backwards."""
    if "start_time" not in row or "end_time" not in row:
        return
    start, end = (Moment.of(text, None) for text in (row["start_time"], row["end_time"]))
    if start.of_clock != end.of_clock:
        yield Fault("end_time", Message("row.window_mixed"))
    elif (not start.of_clock or (start.dated and end.dated)) and end.instant_s <= start.instant_s:
        yield Fault("end_time", Message("row.window_backwards", start=row["start_time"], end=row["end_time"]))


def backwards(row: RunRow) -> Faults:
    """The fault of a forward run whose kilometres fall."""
    if row.get("to_km", math.inf) < row.get("from_km", -math.inf) and row.get("direction", "forward") == "forward":
        yield Fault("direction", Message("row.run_backwards"))


def _run(row: RunRow) -> Faults:
    yield from _window(row)
    yield from _car_axles(row)
    yield from _car_mass(row)
    yield from verdict_faults(row)
    if not row.keys() & {"section", "line"}:
        yield Fault("section", Message("row.no_section_or_line"))
    elif "section" not in row and "drawbar_kgf" in row:
        yield Fault("section", Message("row.mean_pull_needs_section"))
    yield from _all_or_none(row, "from_km", "to_km")
    yield from backwards(row)
    if row.keys() & {"start_speed_kmh", "end_speed_kmh"}:
        yield from _all_or_none(row, "start_speed_kmh", "end_speed_kmh", "distance_m")
    if "drawbar_kgf" in row:
        pull, low, high = row["drawbar_kgf"] / row["train_mass_t"], _LEAST_PULL_KGF_PER_T, _MOST_PULL_KGF_PER_T
        if not low <= pull <= high:
            yield Fault("drawbar_kgf", Message("row.pull_per_tonne", pull=pull, low=low, high=high))


def _adhesion_test(row: AdhesionRow) -> Faults:
    if "tractive_kgf" not in row and not {"train_mass_t", "grade_permille"} <= row.keys():
        yield Fault("tractive_kgf", Message("row.no_effort_or_load"))
    if {"train_mass_t", "cars"} <= row.keys():
        yield from _car_mass(row)
    yield from verdict_faults(row)


def _official_load(row: OfficialLoadRow) -> Faults:
    if "section" not in row and not row.keys() >= {"from_station", "to_station"}:
        yield Fault("section", Message("row.no_section_or_stations"))
    if row.get("cap") and "reason" not in row:
        yield Fault("reason", Message("row.cap_needs_reason"))


def _brake_rule(row: BrakeRuleRow) -> Faults:
    if not row.keys() & {"brake_pct", "t_per_brake"}:
        yield Fault("brake_pct", Message("row.no_brake_requirement"))
    elif 0 < row.get("brake_pct", 0) < _LEAST_BRAKE_PCT:
        yield Fault("brake_pct", Message("row.brake_fraction", value=row["brake_pct"], pct=100 * row["brake_pct"]))


_RULES: dict[str, Callable[[Any], Faults]] = {
    "profile": _profile,
    "curves": _curve,
    "tunnels": _has_length,
    "notch_effort": _notch_effort,
    "runs": _run,
    "trials": _trial,
    "adhesion": _adhesion_test,
    "official_loads": _official_load,
    "brake_rules": _brake_rule,
}
RULES_ONCE_MERGED: dict[str, Callable[[Any], Faults]] = {
    "sections": _section,
    "locomotives": _locomotive,
    "car_types": _car_type,
    "journeys": lambda _: iter(()),  # Its stations are checked against the whole network.
    "effort": _effort,
}
"""These apply only as campaigns are merged, since an earlier one may complete a row."""


def problem_of(row: StatedRow, fault: Fault) -> Problem:
    """A fault at its place. If two campaigns gave the cells that do not fit, that is the later one's cell."""
    own, other = origin_of(row, fault.column), origin_of(row, fault.against or fault.column)
    if other.order > own.order:
        return other.problem(fault.against, Message("row.clash", other=fault.column, origin=own.said, fault=fault.said))
    if other.order < own.order:
        return own.problem(fault.column, Message("row.clash", other=fault.against, origin=other.said, fault=fault.said))
    return own.problem(fault.column, fault.said)


def _mixed_efforts(effort: Iterable[StatedRow]) -> Iterator[Problem]:
    """One curve is either all at the drawbar or all at the wheel."""
    for rows in grouped(effort, "locomotive").values():
        if any("drawbar_kgf" in row for row in rows):
            for row in rows:
                if "tractive_kgf" in row and "drawbar_kgf" not in row:
                    yield problem_at(row, "drawbar_kgf", Message("row.mixed_efforts"))


def _motor_curves(motors: Iterable[MotorRow]) -> Iterator[Problem]:
    """A motor's curve has several points, gives no effort with no current, and never falls."""
    for rows in grouped(motors, "locomotive").values():
        if any(row.get("faulty") for row in rows):
            continue
        first, *_ = points = sorted(rows, key=lambda row: row["motor_current_a"])
        if len(points) < 2:
            yield problem_at(first, "motor_current_a", Message("row.one_motor_point", locomotive=first["locomotive"]))
        if first["motor_current_a"] == 0 and first["tractive_kgf"] > 0:
            yield problem_at(first, "tractive_kgf", Message("row.effort_without_current"))
        for lower, row in pairwise(points):
            if row["tractive_kgf"] < lower["tractive_kgf"]:
                yield problem_at(row, "tractive_kgf", Message("row.motor_effort_falls", row=lower["row"]))


def row_problems(table: str, rows: Sequence[StatedRow]) -> Iterator[Problem]:
    """The faults of one campaign's rows of a table. A `faulty` row has been reported already, and is skipped."""
    sound = [row for row in rows if not row.get("faulty")]
    if table in ("runs", "trials", "adhesion"):
        sound = [row for row in sound if not is_incomplete(CAMPAIGN_TABLES[table], row)]  # The merge judges those.
    if table == "effort":
        yield from _mixed_efforts(sound)
    elif table == "motors":
        yield from _motor_curves(cast(Sequence[MotorRow], rows))
    elif table in _RULES:
        yield from (problem_of(row, fault) for row in sound for fault in _RULES[table](row))
