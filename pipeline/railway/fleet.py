"""Every locomotive and set, from the tables that describe them."""

from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import fields, replace

import numpy as np

from drawbar.pipeline.physics import traction
from drawbar.pipeline.physics.locomotive import AXLE_LOAD_T, CV_PER_KW, LENGTH_M, Locomotive, MeasuredCurve, Points
from drawbar.pipeline.physics.power import Power
from drawbar.pipeline.physics.steam import Steam
from drawbar.pipeline.physics.traction import Derating
from drawbar.pipeline.schema.arrow import TableSource
from drawbar.pipeline.schema.inputs.records import (
    EffortPoint,
    LocomotiveClass,
    MotorPoint,
    NotchPoint,
    SetMember,
    SteamDimensions,
)
from drawbar.pipeline.schema.outputs.fitted import MeasuredEffort
from drawbar.pipeline.schema.remembered import remembered
from drawbar.pipeline.schema.settings import Settings

Fleet = dict[str, Power]
"""Every locomotive and set, by name."""


def _curve(points: Iterable[tuple[float, float | None]]) -> Points | None:
    """The points that give a force, in order of speed. None if none does."""
    stated = np.array(sorted((speed, effort) for speed, effort in points if effort is not None))
    return (stated[:, 0], stated[:, 1]) if len(stated) else None


def _geared_kmh(speed_kmh: float | None, row: LocomotiveClass) -> float:
    """A speed stated for the base gear ratio, at the ratio that is fitted. 0 if it is not stated."""
    ratio = row.gear_ratio or 1
    return float(traction.regeared_speed_kmh(speed_kmh or 0, row.base_gear_ratio or ratio, ratio))


def locomotive_from(
    row: LocomotiveClass,
    effort: Sequence[EffortPoint] = (),
    engine: Steam | None = None,
    measured: MeasuredCurve | None = None,
) -> Locomotive:
    """A class from its row of `locomotives` and its rows of `effort`, with defaults for what they leave blank."""
    short_times = {15: row.effort_15min_kgf, 30: row.effort_30min_kgf, 60: row.effort_60min_kgf}
    return Locomotive(
        name=row.locomotive,
        mass_t=row.mass_t,
        adhesive_t=row.adhesive_mass_t or row.mass_t,
        axles=row.axles or max(2, round(row.mass_t / AXLE_LOAD_T)),
        sanders=row.sanders,
        drive=row.drive,
        length_m=row.length_m or LENGTH_M,
        own_kgf_per_t=row.resistance_kgf_per_t,
        driven_axles=row.driven_axles,
        min_speed_kmh=_geared_kmh(row.min_speed_kmh, row),
        max_speed_kmh=_geared_kmh(row.max_speed_kmh, row) or None,
        starting_kgf=row.starting_effort_kgf,
        short_time_kgf={minutes: kgf for minutes, kgf in short_times.items() if kgf is not None},
        wheel_points=_curve((point.speed_kmh, point.tractive_kgf) for point in effort),
        drawbar_points=_curve((point.speed_kmh, point.drawbar_kgf) for point in effort),
        brake_points=_curve((point.speed_kmh, point.brake_kgf) for point in effort),
        power_cv=row.power_kw * CV_PER_KW if row.power_kw else None,
        efficiency=row.efficiency or traction.TRANSMISSION_EFFICIENCY,
        engine=engine,
        notches=row.notches,
        design_adhesion=row.design_adhesion,
        electric=row.electric,
        derating=Derating(
            row.full_power_to_m, row.derate_pct_per_km, row.full_power_to_c or np.inf, row.derate_pct_per_c
        ),
        measured=measured,
        brake_weight_t=row.brake_weight_t,
    )


def _engines(tables: TableSource) -> dict[str, Steam]:
    rows = SteamDimensions.rows_of(tables["locomotives"].dropna(subset="cylinder_diameter_m"))
    return {row.locomotive: Steam(**{item.name: getattr(row, item.name) for item in fields(Steam)}) for row in rows}


def _with_recorders_curves(singles: Mapping[str, Locomotive], tables: TableSource) -> dict[str, Locomotive]:
    """The classes with the curves that turn a logged current or notch into effort at the wheel."""
    motors, notches = defaultdict(list), defaultdict[str, dict[int, list[tuple[float, float]]]](dict)
    for motor in MotorPoint.all_in(tables):
        motors[motor.locomotive].append((motor.motor_current_a, motor.tractive_kgf))
    for point in NotchPoint.all_in(tables):
        kgf = point.tractive_kgf
        if kgf is None:
            kgf = (point.drawbar_kgf or 0) + float(singles[point.locomotive].own_kgf(point.speed_kmh))
        notches[point.locomotive].setdefault(point.notch, []).append((point.speed_kmh, kgf))
    return {
        name: replace(
            unit,
            motor_points=_curve(motors[name]),
            notch_points={notch: curve for notch, own in notches[name].items() if (curve := _curve(own))},
        )
        for name, unit in singles.items()
    }


@remembered
def fleet_of(tables: TableSource, settings: Settings) -> Fleet:
    """The fleet as it is rated: as stated, and with the effort that was measured in service."""
    points = defaultdict(list)
    for row in MeasuredEffort.all_in(tables):
        points[row.locomotive].append((row.speed_kmh, row.tractive_kgf, 1 - row.tractive_low / row.tractive_kgf))
    curves = {name: np.array(own).T for name, own in points.items()}
    return stated_fleet(
        tables,
        {name: MeasuredCurve(own[0], own[1], own[2], settings.raise_from_service) for name, own in curves.items()},
    )


def stated_fleet(tables: TableSource, measured: Mapping[str, MeasuredCurve] | None = None) -> Fleet:
    """The fleet as the input tables describe it, the locomotives before the sets."""
    points, engines = defaultdict(list), _engines(tables)
    for point in EffortPoint.all_in(tables):
        points[point.locomotive].append(point)
    singles = {
        row.locomotive: locomotive_from(
            row, points[row.locomotive], engines.get(row.locomotive), (measured or {}).get(row.locomotive)
        )
        for row in LocomotiveClass.all_in(tables)
    }
    singles = _with_recorders_curves(singles, tables)
    members = defaultdict[str, list[SetMember]](list)
    for member in SetMember.all_in(tables):
        members[member.set] += [member] * member.count
    fleet = {name: Power(name, (unit,)) for name, unit in singles.items()}
    for name, own in members.items():
        units = tuple(singles[member.locomotive] for member in own)
        fleet[name] = Power(name, units, tuple(member.control == "helper" for member in own))
    return fleet
