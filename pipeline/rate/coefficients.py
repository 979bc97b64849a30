"""The calibrated lines and cold reductions as arrays, with a row for each route."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from drawbar.pipeline.physics.arrays import Array
from drawbar.pipeline.physics.intervals import Estimates
from drawbar.pipeline.physics.tonnage import REFERENCE_CAR_T
from drawbar.pipeline.physics.traction import Air
from drawbar.pipeline.schema.arrow import TableSource
from drawbar.pipeline.schema.inputs.records import RouteKey
from drawbar.pipeline.schema.outputs.fitted import ColdReduction, ResistanceLine
from drawbar.pipeline.schema.settings import Band


@dataclass(frozen=True)
class RouteLines:
    """The columns of `coefficients` that rating needs, each as an array by route."""

    keys: list[RouteKey]
    source: Array
    has_runs: Array
    speed_kmh: Array
    climb_permille: Array
    level_f_kgf_per_t: Array
    f_kgf_per_t: Estimates
    c_kgf: Array
    k_t: Estimates
    instrument_share: Array
    grade_share: Array
    """NaN where trains did not measure the ruling grade."""
    air: Air

    @classmethod
    def of(cls, lines: Sequence[ResistanceLine]) -> "RouteLines":
        return cls(
            keys=[line.key for line in lines],
            source=np.array([line.source for line in lines], object),
            has_runs=np.array([line.n_runs > 0 for line in lines]),
            speed_kmh=np.array([line.speed_kmh for line in lines]),
            climb_permille=np.array([line.climb_permille for line in lines]),
            level_f_kgf_per_t=np.array([line.level_f_kgf_per_t for line in lines]),
            f_kgf_per_t=Estimates.of([(line.f_kgf_per_t, line.f_low, line.f_high) for line in lines]),
            c_kgf=np.array([line.c_kgf for line in lines]),
            k_t=Estimates.of([(line.k_t, line.k_low, line.k_high) for line in lines]),
            air=Air(np.array([line.elevation_m for line in lines], float)),
            instrument_share=np.array([line.instrument_share for line in lines], float),
            grade_share=np.array([line.grade_share for line in lines], float),
        )


@dataclass(frozen=True)
class RouteCold:
    """The columns of `temperature_reductions`, each as an array by (route, band)."""

    source: Array
    reduction_pct: Estimates
    car_mass_t: Array

    @classmethod
    def of(cls, tables: TableSource, keys: Sequence[RouteKey], bands: Sequence[Band]) -> "RouteCold":
        found = {(row.section, row.direction, row.band): row for row in ColdReduction.all_in(tables)}
        rows = [[found[*key, band.name] for band in bands] for key in keys]
        reductions = [[(row.reduction_pct, row.reduction_low, row.reduction_high) for row in own] for own in rows]
        return cls(
            source=np.array([[row.source for row in own] for own in rows], object),
            reduction_pct=Estimates.of(reductions),
            car_mass_t=np.array([[row.car_mass_t or REFERENCE_CAR_T for row in own] for own in rows]),
        )
