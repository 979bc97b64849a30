"""Which ratings moved between two sides, and by how much the load that may go moved with them."""

from collections.abc import Iterator
from functools import cache
from typing import NamedTuple

import numpy as np
import pandas as pd

from drawbar.pipeline.compare.causes import Cause, Differences
from drawbar.pipeline.compare.loads import LIMITS, JudgedCar, Loads, braking_ratios, judged_cars
from drawbar.pipeline.compare.snapshot import Snapshot, band_pairs, side_by_side
from drawbar.pipeline.physics.arrays import Array
from drawbar.pipeline.physics.tonnage import round_rating
from drawbar.pipeline.schema.outputs.rated import Change
from drawbar.pipeline.schema.outputs.views import RATING_KEY

_OTHER_LIMITS = ("max_gross_t", "max_length_m", "dynamic_brake_t", "momentum_adjusted_t")
BRAKE_DEMANDS = ("brake_pct", "t_per_brake")
_COMPARED = [*RATING_KEY, "adjusted_t", "k_t", "governed_by", "braking_fall_permille", *_OTHER_LIMITS]
_KEY = ["section", "direction", "locomotive", "pair", "rail"]
_LEAST_RATIO = 1 - 5e-5
"""A smaller fall rounds to 0.00%."""


class LimitChange(NamedTuple):
    """A change to a limit that is not in adjusted tonnes: a `column` of the ratings or of the brake table.

    None is no limit.
    """

    column: str
    old: float | None
    new: float | None

    def __str__(self) -> str:
        """As the column `other_limits` has it."""
        old, new = ("none" if value is None else f"{value:g}" for value in (self.old, self.new))
        return f"{self.column} {old} → {new}"

    @property
    def is_eased(self) -> bool:
        return self.old is not None and self.new is not None and (self.new > self.old) != (self.column == "brake_pct")


class ExplainedChange(NamedTuple):
    """A row of a diff, with the facts that its `cause` and `other_limits` put in words."""

    change: Change
    causes: list[Cause]
    limits: list[LimitChange]


def _ratio(new_t: Array, old_t: Array) -> Array:
    """Each load counts as a tonne at least, so that opening a closed route is a finite rise."""
    return np.asarray(np.maximum(new_t, 1) / np.maximum(old_t, 1))


def _load_columns(both: pd.DataFrame, old: Snapshot, new: Snapshot) -> dict[str, Array]:
    """How each row's load moved, and the loads of the car for which it fell most, or else rose most.

    The lightest and the heaviest car that the tables hold for only count where they alone fall.
    """
    cars, rows = judged_cars(old, new), np.arange(len(both))
    usual, before, after = len(cars), Loads(old, both, "old"), Loads(new, both, "new")
    cars += map(JudgedCar, np.clip(new.settings.cars_t, *old.settings.cars_t))
    old_t = np.array([before.by_limit_t(car).min(axis=0) for car in cars])
    new_t, limit = np.empty_like(old_t), np.empty(old_t.shape, int)
    for place, by_limit in enumerate(map(after.by_limit_t, cars)):
        new_t[place], limit[place] = by_limit.min(axis=0), by_limit.argmin(axis=0)
    ratios, (stricter, laxer) = _ratio(new_t, old_t).round(9), braking_ratios(before, after)
    least, most = ratios[:usual].min(axis=0), ratios[:usual].max(axis=0)
    shown = np.select(
        [least < _LEAST_RATIO, ratios.min(axis=0) < _LEAST_RATIO],
        [ratios[:usual].argmin(axis=0), ratios.argmin(axis=0)],
        ratios[:usual].argmax(axis=0),
    )
    of_cars = ratios[shown, rows]
    by_brakes = (of_cars >= _LEAST_RATIO) & ((stricter < 1) | (laxer > of_cars))
    of_load = np.where(by_brakes, np.where(stricter < 1, stricter, laxer), of_cars)
    adjusted = _ratio(both["new_t"].to_numpy(float), both["old_t"].to_numpy(float))
    mass_t = np.array([car.mass_t for car in cars])[shown]
    columns = {
        "change_pct": (100 * (adjusted - 1)).round(2),
        "rise_pct": np.maximum(100 * (np.max([adjusted, most, laxer], axis=0) - 1), 0).round(2),
        "fall_pct": np.maximum(100 * (1 - np.min([adjusted, least, stricter], axis=0)), 0).round(2),
        "load_pct": np.where(np.isnan(adjusted), np.nan, 100 * (of_load - 1)).round(2) + 0.0,
        "car_mass_t": mass_t,
        "car_type": np.array([car.car_type or None for car in cars], object)[shown],
        "limited_by": np.where(by_brakes, "brakes", LIMITS[limit[shown, rows]]),
    }
    for side, gross_t, loads in (("old", old_t, before), ("new", new_t, after)):
        own_t = np.where(both[f"{side}_t"].isna(), np.nan, gross_t[shown, rows])
        columns |= {f"{side}_load_t": round_rating(own_t), f"{side}_cars": round_rating(own_t / mass_t)}
        columns |= {f"{side}_{name}": own for name, own in zip(BRAKE_DEMANDS, loads.brake_demand(), strict=True)}
    return columns


def _joined(old: Snapshot, new: Snapshot) -> pd.DataFrame:
    """Every rating of either side, with its `_load_columns`."""
    before, after = (side["ratings"][_COMPARED].rename(columns={"adjusted_t": "t"}) for side in (old, new))
    both = side_by_side(before, after, _KEY, band_pairs(old.settings, new.settings))
    return pd.concat([both, pd.DataFrame(_load_columns(both, old, new))], axis=1)


def largest_rise_pct(old: Snapshot, new: Snapshot) -> float:
    """The largest `rise_pct`. A rating that is new has not risen."""
    return float(np.nan_to_num(_joined(old, new)["rise_pct"].max()))


def _limit_changes(both: pd.DataFrame) -> Iterator[tuple[int, LimitChange]]:
    """Each change to a limit that is not in adjusted tonnes, with its row."""
    rated = both["change_pct"].notna().to_numpy()
    for name in (*_OTHER_LIMITS, *BRAKE_DEMANDS):
        before, after = (np.nan_to_num(both[f"{side}_{name}"].to_numpy(float), nan=-1) for side in ("old", "new"))
        for row in np.flatnonzero((before != after) & rated).tolist():
            yield row, LimitChange(name, *(float(own) if own >= 0 else None for own in (before[row], after[row])))


def moved_ratings(differences: Differences) -> pd.DataFrame:
    """A row for each rating that moved, appeared or went: the columns of a `Change`, and more for `explained`."""
    both = _joined(differences.old, differences.new)
    limits: list[list[LimitChange]] = [[] for _ in range(len(both))]
    for row, change in _limit_changes(both):
        limits[row].append(change)
    differs = (both["old_t"] != both["new_t"]) | (both["old_k_t"] != both["new_k_t"])
    differs |= (both["load_pct"] != 0) | (both["rise_pct"] > 0) | np.array(list(map(bool, limits)), bool)
    moved, causes_of = both[differs].reset_index(drop=True), cache(differences.causes)
    limits = [own for own, is_moved in zip(limits, differs, strict=True) if is_moved]
    named = (moved[name] for name in ("section", "locomotive", "old_governed_by", "new_governed_by", "limited_by"))
    causes = [
        causes_of(section, locomotive, frozenset([*governing, *map(_limit_of, own)]))
        for own, section, locomotive, *governing in zip(limits, *named, strict=True)
    ]
    worded = {
        "causes": causes,
        "limit_changes": limits,
        "cause": [", ".join(map(str, own)) for own in causes],
        "other_limits": ["; ".join(map(str, own)) for own in limits],
    }
    return pd.concat(
        [moved, pd.DataFrame({name: pd.Series(own, dtype=object) for name, own in worded.items()})], axis=1
    )


def _limit_of(change: LimitChange) -> str:
    return "brakes" if change.column in BRAKE_DEMANDS else change.column


def explained(moved: pd.DataFrame) -> list[ExplainedChange]:
    """Any rows of `moved_ratings`, as records."""
    return list(map(ExplainedChange, Change.rows_of(moved), moved["causes"], moved["limit_changes"]))


def is_of_brake_demand(change: Change) -> bool:
    """Whether its `load_pct` is that by which the brake table's demand moved, and not that of its tonnes."""
    if change.limited_by != "brakes" or not change.load_pct:
        return False
    old_t, new_t, ratio = max(change.old_load_t or 0, 1), max(change.new_load_t or 0, 1), 1 + change.load_pct / 100
    rounding_t = 1 + ratio + old_t * (1 - _LEAST_RATIO)
    return (new_t - old_t) * change.load_pct <= 0 or abs(new_t - old_t * ratio) > rounding_t


def lowered(moved: pd.DataFrame) -> pd.Series:
    """Which rows allow some train less load than before, or none."""
    return (moved["load_pct"] < 0) | moved["new_t"].isna()


def gravest_first(moved: pd.DataFrame, *also_by: str) -> pd.DataFrame:
    """A row for each route, or each value of `also_by` on it: falls at a bottleneck, other falls, then the rest.

    Routes go by the percent that their load moved. Each shows the rating that lost or gained most tonnes.
    """
    tonnes = (moved["new_load_t"].fillna(0) - moved["old_load_t"].fillna(0)).abs()
    size_pct = moved["load_pct"].abs().fillna(100.0 * moved["new_t"].isna())
    ranked = moved.assign(falls=lowered(moved), tonnes=tonnes, size_pct=size_pct)
    ranked = ranked.sort_values(["bottleneck", "falls", "tonnes"], ascending=False, kind="stable")
    return ranked.drop_duplicates(["section", "direction", *also_by]).sort_values(
        ["bottleneck", "falls", "size_pct"], ascending=False, kind="stable"
    )
