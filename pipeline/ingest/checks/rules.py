"""What must hold between the cells of a row, and between the rows of a table."""

import math
from collections import defaultdict
from collections.abc import Callable, Iterator
from typing import NamedTuple

from drawbar.pipeline.ingest.findings import origin_of
from drawbar.pipeline.ingest.tables.reader import Stated, other_unit_hint
from drawbar.pipeline.messages.language import figure
from drawbar.pipeline.messages.problems import Problem
from drawbar.pipeline.schema.inputs.columns import CAR_AXLES, CAR_MASS_RANGE_T, SHARPEST_RADIUS_M, TRAIN_MASS
from drawbar.pipeline.schema.inputs.fleet import STEAM_DIMENSIONS
from drawbar.pipeline.schema.names import id_key

_AXLE_LOADS_T = (1.0, 45.0)


class Fault(NamedTuple):
    """A column, what is wrong with it, and the other column that makes it wrong, if one does."""

    column: str
    message: str
    against: str = ""


Faults = Iterator[Fault]


def _all_or_none(row: Stated, *names: str) -> Faults:
    if present := [name for name in names if name in row]:
        message = f"it is blank, but {present[0]} needs it. Fill it in."
        yield from (Fault(name, message) for name in names if name not in row)


def _ascending(row: Stated, low: str, high: str) -> Faults:
    if low in row and high in row and row[high] <= row[low]:
        yield Fault(high, f"{row[high]:g} is not above {low}, {row[low]:g}. Put the lower figure first.", low)


def _sections(row: Stated) -> Faults:
    if "ruling_grade_permille" not in row and not row.keys() & {"line", "from_km", "to_km"}:
        yield Fault("ruling_grade_permille", "it is blank. Give either a ruling grade, or line, from_km and to_km.")
    elif "ruling_grade_permille" not in row:
        yield from _all_or_none(row, "line", "from_km", "to_km")
    yield from _all_or_none(row, "from_km", "to_km") if "ruling_grade_permille" in row else ()
    yield from _ascending(row, "from_km", "to_km")


def _extent(row: Stated) -> Faults:
    if "to_km" not in row and not row.get("length_m"):
        yield Fault("to_km", "it is blank. Give where it ends, or its length_m.")
    if 0 < abs(radius := row.get("curve_radius_m", 0)) < SHARPEST_RADIUS_M:
        message = f"a radius of {figure(radius)} m is below {SHARPEST_RADIUS_M:g} m. Is it in degrees or km?"
        yield Fault("curve_radius_m", message)


def _feature(row: Stated) -> Faults:
    yield from _extent(row)
    if row.get("to_km") == row["from_km"]:
        yield Fault("to_km", "it ends where it starts. Correct one of them.")


def _profile(row: Stated) -> Faults:
    if "position_km" in row and "from_km" not in row:
        yield from (fault for fault in _extent(row) if fault.column != "to_km")
    elif not row.keys() & {"from_km", "length_m"}:
        column = "from_km" if "to_km" in row else "km"
        yield Fault(column, "it is blank. Give from_km, to_km and grade_permille; or km, with a grade or elevation_m.")
    else:
        yield from _extent(row)
        if "grade_permille" not in row:
            yield Fault(
                "grade_permille", "it is blank, but a stretch needs it. Fill it in: a blank is never taken as 0."
            )
        if "from_km" in row and row.get("to_km", math.inf) <= row["from_km"]:
            message = (
                f"{row['to_km']:g} is not above from_km, {row['from_km']:g}, so which way the grade climbs is in "
                "doubt. Put the lower figure first, and give the grade as met going toward higher kilometres."
            )
            yield Fault("to_km", message, "from_km")


def _locomotives(row: Stated) -> Faults:
    if row.get("adhesive_mass_t", 0) > row["mass_t"] * 1.0001:
        message = f"{figure(row['adhesive_mass_t'])} t is more than the whole mass. Correct one of them."
        yield Fault("adhesive_mass_t", message, "mass_t")
    if row["mass_t"] > 40 and row["mass_t"] / row.get("axles", 1) < 5:
        yield Fault(
            "axles", f"{row['axles']:g} axles carry under 5 t each. Were wheels counted? Count axles.", "mass_t"
        )
    yield from _ascending(row, "min_speed_kmh", "max_speed_kmh")
    yield from _all_or_none(row, *STEAM_DIMENSIONS)
    yield from _all_or_none(row, "full_power_to_c", "derate_pct_per_c")
    if "full_power_to_m" in row:
        yield from _all_or_none(row, "full_power_to_m", "derate_pct_per_km")
    if "cylinder_diameter_m" in row and row.get("drive", "steam") != "steam":
        yield Fault("drive", "it has a steam engine's dimensions. Write steam, or remove them.", "cylinder_diameter_m")
    if row.get("electric") and (row.get("drive") == "steam" or "cylinder_diameter_m" in row):
        yield Fault("electric", "a steam engine is not electric. Correct this, or its drive.", "drive")
    yield from _all_or_none(row, "gear_ratio", "base_gear_ratio")
    if "cylinder_diameter_m" in row and "adhesive_mass_t" not in row:
        yield Fault("adhesive_mass_t", "it is blank, but a steam engine needs it. Give the mass on the coupled axles.")


def _effort(row: Stated) -> Faults:
    if not row.keys() & {"drawbar_kgf", "tractive_kgf", "brake_kgf"}:
        yield Fault("drawbar_kgf", "it is blank. Give drawbar_kgf or tractive_kgf, or delete the row.")


def _train(row: Stated) -> Faults:
    if "axles" in row and (fault := axle_fault(row["train_mass_t"] / row["cars"], row["axles"])):
        yield Fault("axles", fault)
    mass, cars, (light, heavy) = row["train_mass_t"], row["cars"], CAR_MASS_RANGE_T
    if not light <= mass / cars <= heavy:
        hint = other_unit_hint(TRAIN_MASS, TRAIN_MASS.own_unit, mass, light * cars, heavy * cars)
        limit = heavy if mass / cars > heavy else light
        yield Fault(
            "train_mass_t",
            f"{figure(mass)} t over {cars:g} cars is {figure(mass / cars)} t a car (limit {limit:g}). {hint}",
        )


def axle_fault(car_t: float, axles: float) -> str | None:
    if axles > CAR_AXLES.high or car_t / axles < _AXLE_LOADS_T[0]:
        return f"{axles:g} axles are too many for a car of {figure(car_t)} t. Give one car's axles, not its wheels."
    if car_t / axles > _AXLE_LOADS_T[1]:
        return f"{figure(car_t)} t on {axles:g} axles is {figure(car_t / axles)} t on each. Count axles, not bogies."
    return None


def _official(row: Stated) -> Faults:
    if row.get("cap") and "reason" not in row:
        yield Fault("reason", "it is blank, but a cap is printed with its reason. Fill it in.")


def _judgement(row: Stated) -> Faults:
    if row.get("exclude") and row.get("keep"):
        yield Fault("keep", "the row is both kept and excluded. Clear one of the two.", "exclude")
    if row.get("exclude") and row.get("outcome") in ("stalled", "slipped", "slip") and "reason" not in row:
        yield Fault("reason", "it is blank, but a stall or a slip is excluded only with its reason. Fill it in.")


def _trials(row: Stated) -> Faults:
    yield from _train(row)
    yield from _judgement(row)
    if row.get("speed_kmh") == 0 and row.get("outcome", "hauled") == "hauled":
        yield Fault(
            "speed_kmh", "a train that was hauled cannot have held 0. Write stalled under outcome, or correct it."
        )


def _runs(row: Stated) -> Faults:
    yield from _train(row)
    yield from _judgement(row)
    if not row.keys() & {"section", "line"}:
        yield Fault("section", "it is blank. Give it; or, for a trip over several sections, give line.")
    elif "section" not in row and "drawbar_kgf" in row:
        yield Fault("section", "it is blank, but a mean pull is of one section. Give it, or leave the pull to a log.")
    yield from _all_or_none(row, "from_km", "to_km")
    if "from_km" in row and row.get("to_km", math.inf) < row["from_km"] and row.get("direction") != "reverse":
        yield Fault("direction", "the run goes toward lower kilometres. Write reverse, or correct from_km and to_km.")
    if row.keys() & {"start_speed_kmh", "end_speed_kmh"}:
        yield from _all_or_none(row, "start_speed_kmh", "end_speed_kmh", "distance_m")
    if not 0.3 <= (pull := row.get("drawbar_kgf", row["train_mass_t"]) / row["train_mass_t"]) <= 160:
        message = f"it is {figure(pull)} kgf a tonne of train, outside 0.3 to 160. Is the unit kN or N?"
        yield Fault("drawbar_kgf", message)


def _adhesion(row: Stated) -> Faults:
    if "tractive_kgf" not in row and not {"train_mass_t", "grade_permille"} <= row.keys():
        yield Fault("tractive_kgf", "it is blank. Give it, or both train_mass_t and grade_permille.")
    if {"train_mass_t", "cars"} <= row.keys():
        yield from _train(row)
    yield from _judgement(row)


_RULES: dict[str, Callable[[Stated], Faults]] = {
    "profile": _profile,
    "curves": _feature,
    "tunnels": _feature,
    "runs": _runs,
    "trials": _trials,
    "adhesion": _adhesion,
    "official_loads": _official,
}
DEFINITION_RULES: dict[str, Callable[[Stated], Faults]] = {
    "sections": _sections,
    "locomotives": _locomotives,
    "effort": _effort,
}
"""These are judged only as campaigns are laid over one another, since an earlier one may complete a row."""


def problem_at(row: Stated, column: str, message: str) -> Problem:
    return origin_of(row, column).problem(column, message)


def problem_of(row: Stated, fault: Fault) -> Problem:
    """Of two cells that different campaigns gave and that do not fit, the later is named first."""
    own, other = origin_of(row, fault.column), origin_of(row, fault.against or fault.column)
    if other.order > own.order:
        return other.problem(fault.against, f"it does not fit the {fault.column} kept from {own}: {fault.message}")
    if other.order < own.order:
        return own.problem(fault.column, f"it does not fit the {fault.against} kept from {other}: {fault.message}")
    return own.problem(fault.column, fault.message)


def filled(record: Stated) -> Stated:
    return {name: value for name, value in record.items() if value is not None}


def grouped(records: list[Stated], column: str) -> dict[str, list[Stated]]:
    groups = defaultdict(list)
    for record in records:
        if record.get(column) is not None:
            groups[id_key(record[column])].append(record)
    return groups


def row_problems(table: str, records: list[Stated]) -> Iterator[Problem]:
    """The faults of a table's rows. A row with an unreadable cell has been reported already."""
    sound = [filled(record) for record in records if not record.get("faulty")]
    for record in sound if table in _RULES else ():
        yield from (problem_of(record, fault) for fault in _RULES[table](record))
    for rows in grouped(sound, "locomotive").values() if table == "effort" else ():
        pulls = [row for row in rows if row.keys() & {"drawbar_kgf", "tractive_kgf"}]
        if any("drawbar_kgf" in row for row in pulls):
            message = (
                "it is blank, but other rows of this locomotive give it. Use one kind of effort for a whole curve."
            )
            yield from (problem_at(row, "drawbar_kgf", message) for row in pulls if "drawbar_kgf" not in row)
