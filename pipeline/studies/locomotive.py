"""A locomotive's performance sheet."""

from collections.abc import Mapping, Sequence

import numpy as np

from drawbar.pipeline.messages.message import Message
from drawbar.pipeline.physics import traction
from drawbar.pipeline.physics.arrays import Array, Floats
from drawbar.pipeline.physics.locomotive import CV_PER_KW, Locomotive
from drawbar.pipeline.physics.power import Power
from drawbar.pipeline.physics.resistance import CAR_FRONTAL_AREA_M2, davis_kgf_per_t
from drawbar.pipeline.physics.steam import frank_kgf_per_m2
from drawbar.pipeline.physics.tonnage import REFERENCE_CAR_T, rating_t
from drawbar.pipeline.schema.outputs.study import Basis, Plot, Study, StudyRow

_GRADES = (5, 10, 15, 20, 30, 40)
"""In ‰: those for which the sheet has a column."""
_STEAM_TO_KMH = 80.0
"""Where the sheet of a steam engine ends, if it states no top speed."""


def _adhesion_kgf(unit: Locomotive, speed_kmh: Floats, basis: Basis) -> Array:
    """The most that it can pull or brake on dry rail."""
    return 1000 * unit.adhesive_t * basis.adhesion(unit, "dry", unit.sanders, False, speed_kmh)


def _limits(power: Power, speeds: Array, basis: Basis) -> dict[str, Array]:
    """Each limit on the effort at the wheel."""
    unit = power.units[0]
    adhesion = {"adhesion_kgf": _adhesion_kgf(unit, speeds, basis)}
    if unit.engine and not (unit.drawbar_points or unit.wheel_points):
        return {f"{name}_kgf": values for name, values in unit.engine.limits_kgf(speeds).items()} | adhesion
    return {"engine_kgf": power.continuous_kgf(speeds)[:, 0] + unit.own_kgf(speeds)} | adhesion


def _short_time(unit: Locomotive) -> list[StudyRow]:
    """A row for each short-time rating, at the speed where full power gives that effort, or else the lowest known."""
    speeds = np.linspace(max(unit.speed_range_kmh[0], 1), unit.speed_range_kmh[1], 2000)
    wheel = unit.drawbar_kgf(speeds) + unit.own_kgf(speeds)
    return [
        {
            "locomotive": unit.name,
            "minutes": minutes,
            "tractive_kgf": effort,
            "speed_kmh": speed,
            "climb_km": speed * minutes / 60,
        }
        for minutes, effort in unit.short_time_kgf.items()
        for speed in [float(speeds[wheel >= effort].max(initial=speeds[0]))]
    ]


def _braking(unit: Locomotive, basis: Basis) -> list[StudyRow]:
    """Gross tonnes of heavy cars that the dynamic brake holds on each grade, within the adhesion."""
    if not unit.brake_points:
        return []
    speeds, brake = unit.brake_points
    brake, own = np.minimum(brake, _adhesion_kgf(unit, speeds, basis)), unit.own_kgf(speeds)
    cars = basis.train_kgf_per_t(traction.BRAKED_CAR_T, speeds, braking=True)
    held = {f"on_{fall}_t": np.asarray(traction.tonnes_held_t(brake, cars, unit.mass_t, own, fall)) for fall in _GRADES}
    return _rows(unit, speeds, held)


def _speeds(unit: Locomotive) -> Array:
    low, high = unit.speed_range_kmh
    top = min(high, unit.max_speed_kmh or _STEAM_TO_KMH) if unit.engine else high
    return np.unique(np.clip([*np.arange(5, high + 1, 5), high, max(unit.min_speed_kmh, 5)], low, top))


def _loads(unit: Locomotive, speeds: Array, pull_kgf: Array, basis: Basis) -> dict[str, Array]:
    """Gross tonnes of medium cars on each grade."""
    cars = basis.train_kgf_per_t(REFERENCE_CAR_T, np.maximum(speeds, unit.min_speed_kmh))
    return {f"on_{grade}_t": np.floor(rating_t(pull_kgf, unit.mass_t, grade, cars + grade)) for grade in _GRADES}


def _rows(unit: Locomotive, speeds: Array, columns: Mapping[str, Array]) -> list[StudyRow]:
    names = [{"locomotive": unit.name, "speed_kmh": float(speed)} for speed in speeds]
    return [name | {column: values[row].item() for column, values in columns.items()} for row, name in enumerate(names)]


def _short_time_plot(power: Power, short: list[StudyRow], wheel_kgf: Array, basis: Basis) -> Plot:
    """Steps of effort against the length of the climb, ending at the continuous effort."""
    unit, steps = power.units[0], sorted((row["climb_km"], row["tractive_kgf"]) for row in short)
    slowest = np.array([max(unit.min_speed_kmh, unit.speed_range_kmh[0], 1)])
    continuous = float(_limits(power, slowest, basis).get("engine_kgf", wheel_kgf)[0])
    ends, efforts = zip(*steps, (1.3 * steps[-1][0], continuous), strict=True)
    series = [(unit.name, np.repeat([0, *ends], 2)[1:-1], np.repeat(efforts, 2))]
    return Plot("plot_short_time", "climb_km", "effort_kgf", series, unit.name)


def _sheet(power: Power, study: Study) -> None:
    """Add one locomotive's rows and plots to the study."""
    unit, basis, speeds = power.units[0], study.basis, _speeds(power.units[0])
    limits, own = _limits(power, speeds, basis), np.asarray(unit.own_kgf(speeds))
    wheel, lowest = np.min(list(limits.values()), axis=0), np.argmin(list(limits.values()), axis=0)
    governed_by = np.array([name.removesuffix("_kgf") for name in limits])[lowest]
    if unit.engine:
        heating_m2 = unit.engine.firebox_area_m2 + unit.engine.tube_area_m2
        limits["frank_kgf"] = np.asarray(frank_kgf_per_m2(speeds) * heating_m2)
    davis = np.asarray(davis_kgf_per_t(REFERENCE_CAR_T, 4, CAR_FRONTAL_AREA_M2, speeds))
    efforts = {"governed_by": governed_by, "tractive_kgf": wheel, "drawbar_kgf": wheel - own, "own_kgf": own}
    loads = _loads(unit, speeds, wheel - own, basis)
    study.tables["effort"] += _rows(unit, speeds, efforts | limits | {"davis_kgf_per_t": davis})
    study.tables["loads"] += _rows(unit, speeds, loads)

    curves = [(column, speeds, values) for column, values in {"drawbar_kgf": wheel - own, **limits}.items()]
    by_grade = [(column, speeds, values) for column, values in loads.items()]
    top = float(max(1.5 * wheel.max(), 1.1 * limits["adhesion_kgf"][0]))
    study.plots += [
        Plot("plot_effort", "speed_kmh", "effort_kgf", curves, unit.name, top, labels_are_columns=True),
        Plot("plot_load_by_speed", "speed_kmh", "load_t", by_grade, unit.name, labels_are_columns=True),
    ]
    if short := _short_time(unit):
        study.tables["short_time"] += short
        study.plots.append(_short_time_plot(power, short, wheel, basis))


def power_needed(
    units: Sequence[Locomotive], train_t: float, grade: float, speed_kmh: float, resistance: float | None, basis: Basis
) -> list[StudyRow]:
    """For each class, the power and the number of units that take a train up a grade, in ‰, at a speed.

    `train_t` is the whole train, locomotives included, as in the EMD guide. `resistance`, in kgf/t, is by default the
    basis's. Units are counted at no less than their minimum speed, each with the lesser of its effort and its adhesion.
    """

    def needed_kgf(speed: float) -> float:
        level = float(basis.train_kgf_per_t(REFERENCE_CAR_T, speed)) if resistance is None else resistance
        return train_t * (grade + level)

    rows = []
    for unit in units:
        cv = traction.power_needed_cv(needed_kgf(speed_kmh), speed_kmh, unit.efficiency)
        working_kmh = max(speed_kmh, unit.min_speed_kmh)
        engine = unit.drawbar_kgf(working_kmh) + unit.own_kgf(working_kmh)
        each = float(np.minimum(engine, _adhesion_kgf(unit, working_kmh, basis)))
        rows.append(
            {
                "locomotive": unit.name,
                "train_mass_t": train_t,
                "grade_permille": grade,
                "speed_kmh": speed_kmh,
                "tractive_kgf": needed_kgf(speed_kmh),
                "power_cv": cv,
                "power_kw": cv / CV_PER_KW,
                "units_needed": int(np.ceil(needed_kgf(working_kmh) / each - 1e-9)) if each > 0 else None,
                "each_unit_kgf": each,
                "governed_by": ("adhesion" if each < engine else "engine") if each > 0 else None,
            }
        )
    return rows


def performance(units: Sequence[Locomotive], needed: list[StudyRow], basis: Basis) -> Study:
    """The performance sheet of each class. `needed` has any rows from `power_needed`."""
    study = Study("locomotive", basis, {"effort": [], "loads": [], "short_time": [], "brake": [], "power": needed})
    for unit in units:
        if np.isnan(unit.speed_range_kmh[0]):
            study.notes.append(Message("no_effort", locomotive=unit.name))
        else:
            _sheet(Power(unit.name, (unit,)), study)
        study.tables["brake"] += _braking(unit, basis)
    return study
