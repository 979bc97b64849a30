"""The load that may really go under each rating: after its siding, its gross limit and the brake table."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import pandas as pd

from drawbar.pipeline.compare.snapshot import Snapshot
from drawbar.pipeline.physics.arrays import Array
from drawbar.pipeline.railway.fleet import fleet_of
from drawbar.pipeline.rate.brake_table import rules_for
from drawbar.pipeline.schema.inputs.records import BrakeRule, CarType

_OF_THE_FLEET = ("locomotives", "effort", "notch_effort", "motors", "sets", "measured_effort")
LOAD_VIEWS = ("ratings", "car_types", "car_counts", "brake_rules", *_OF_THE_FLEET)
"""All that loads are worked out from."""
JUDGED_CARS_T = (80.0, 20.0)
"""A loaded car and an empty one: K, a siding and a gross limit bear on the two in different measure."""
LIMITS = np.array(["rating", "gross", "length", "brakes"])
"""What may set a load. Of equal limits, the first does."""
_LEAST_BRAKE_PCT, _MOST_T_PER_BRAKE = 1.0, 1000.0
"""What a brake table that asks nothing is taken to ask, so that dropping a demand is a finite rise."""


class JudgedCar(NamedTuple):
    """A car that loads are compared in. With no `car_type` it has the settings' length and is fully braked."""

    mass_t: float
    car_type: str = ""


def judged_cars(old: Snapshot, new: Snapshot) -> list[JudgedCar]:
    """The two usual cars, and each type of both catalogues, full and empty."""
    known = set(old["car_types"]["car_type"])
    types = [row for row in CarType.all_in(new.tables) if row.car_type in known]
    listed = [JudgedCar(mass, row.car_type) for row in types for mass in (row.max_mass_t, row.tare_t) if mass]
    return [*map(JudgedCar, JUDGED_CARS_T), *listed]


class Loads:
    """One side's loads, for the rows of ratings that `side_by_side` joined. `side` is "old" or "new"."""

    def __init__(self, railway: Snapshot, rows: pd.DataFrame, side: str) -> None:
        self._railway, self._rows = railway, rows
        self._adjusted_t, self._k_t, self._gross_t, self._siding_m, falls = (
            rows[f"{side}_{name}"].to_numpy(float)
            for name in ("t", "k_t", "max_gross_t", "max_length_m", "braking_fall_permille")
        )
        self._types = {row.car_type: row for row in CarType.all_in(railway.tables)}
        self._rules = BrakeRule.all_in(railway.tables)
        self._falls, self._fall_of_row = np.unique(np.nan_to_num(falls), return_inverse=True)
        self._rules_by_fall = [rules_for(self._rules, fall) for fall in self._falls]
        figures = {
            name: (power.length_m, power.mass_t, sum(min(u.brake_weight_t or 0, u.mass_t) for u in power.units))
            for name, power in fleet_of(railway.tables, railway.settings).items()
        }
        codes, names = pd.factorize(rows["locomotive"])
        of_units = np.reshape([figures.get(name, (0.0, 0.0, 0.0)) for name in names], (-1, 3))[codes]
        self._units_m, self._units_t, self._units_brake_t = of_units.T

    def _counts_as(self, car_type: str) -> Array | float:
        counts, key = self._railway["car_counts"], ["section", "direction", "locomotive"]
        if not car_type or (own := counts[counts["car_type"] == car_type]).empty:
            return 1.0
        own = own[[*key, "counts_as"]].astype(dict.fromkeys(key, object)).fillna({"counts_as": math.inf})
        return np.asarray(self._rows[key].merge(own, how="left", on=key)["counts_as"].fillna(1.0), float)

    def _braked_cars(self, mass_t: float, brake_weight_t: float | None) -> Array:
        """The most such cars that any row of the brake table allows. Of an unknown brake weight nothing is asked."""
        most = np.full(len(self._rows), 0.0 if self._rules else np.inf)
        for rule in self._rules:
            if rule.t_per_brake and (mass_t > rule.t_per_brake or brake_weight_t == 0):
                continue
            share = math.ceil(rule.brake_pct or 0) / 100
            lacking_t = 0.0 if brake_weight_t is None else share * mass_t - min(brake_weight_t, mass_t)
            spare_t = np.maximum(self._units_brake_t - share * self._units_t, 0)
            applies = np.array([rule in own for own in self._rules_by_fall], bool)[self._fall_of_row]
            most = np.maximum(most, np.where(applies, np.floor(spare_t / lacking_t) if lacking_t > 0 else np.inf, 0))
        return most

    def by_limit_t(self, car: JudgedCar) -> Array:
        """The gross tonnes in such cars that each of the `LIMITS` allows, as (limit, row). 0 with no rating."""
        listed, mass_t = self._types.get(car.car_type) or CarType(car_type=""), car.mass_t
        room_m = np.maximum(self._siding_m - self._units_m, 0)
        limits = [
            np.nan_to_num(self._adjusted_t * mass_t / (mass_t + self._k_t)) / self._counts_as(car.car_type),
            self._gross_t,
            np.floor(room_m / (listed.length_m or self._railway.settings.car_length_m) + 1e-9) * mass_t,
            self._braked_cars(mass_t, listed.brake_weight_t) * mass_t,
        ]
        return np.where(np.isnan(limits), np.inf, limits)

    def brake_demand(self, speed_kmh: float = 0.0) -> Array:
        """The least brake percentage and the most tonnes per brake that allow this speed, as (demand, row).

        NaN where the table asks nothing of that kind, or does not allow the speed.
        """

        def demands(rules: Sequence[BrakeRule]) -> tuple[float, float]:
            fast = [rule for rule in rules if rule.speed_kmh >= speed_kmh]
            percentage = min((rule.brake_pct or 0 for rule in fast), default=0)
            per_brake = max((rule.t_per_brake or math.inf for rule in fast), default=math.inf)
            return percentage or math.nan, per_brake if per_brake < math.inf else math.nan

        return np.reshape(list(map(demands, self._rules_by_fall)), (-1, 2))[self._fall_of_row].T

    def allows(self, speed_kmh: float) -> Array:
        """Whether any train may run at this speed."""
        fast = [not self._rules or any(rule.speed_kmh >= speed_kmh for rule in own) for own in self._rules_by_fall]
        return np.array(fast, bool)[self._fall_of_row]

    @property
    def speeds_kmh(self) -> set[float]:
        return {rule.speed_kmh for rule in self._rules}


def braking_ratios(old: Loads, new: Loads) -> tuple[Array, Array]:
    """By row, the least and the greatest ratio of the new tonnes that the same brakes may take to the old.

    Cars may have any brakes, so this holds whatever the catalogue says. The least is for going at all; the greatest
    is at any speed. A demand that is new has no ratio, and shows in the loads of the judged cars.
    """

    def ratios(speed_kmh: float) -> Array:
        (old_pct, old_t), (new_pct, new_t) = old.brake_demand(speed_kmh), new.brake_demand(speed_kmh)
        found = [old_pct / np.fmax(new_pct, _LEAST_BRAKE_PCT), np.fmin(new_t, _MOST_T_PER_BRAKE) / old_t]
        return np.where(old.allows(speed_kmh) & new.allows(speed_kmh), np.nan_to_num(found, nan=1.0), 1.0)

    by_speed = [ratios(speed) for speed in sorted({0.0, *old.speeds_kmh, *new.speeds_kmh})]
    return by_speed[0].min(axis=0), np.max(by_speed, axis=(0, 1))
