"""Which ratings moved between two releases, and why."""

from collections import defaultdict
from typing import NamedTuple

import numpy as np
import pandas as pd

from drawbar.pipeline.messages.message import Message
from drawbar.pipeline.schema.outputs.rated import Change
from drawbar.pipeline.schema.outputs.views import RATING_KEY
from drawbar.pipeline.schema.records import ORIGIN
from drawbar.pipeline.store.release import Release

Bands = list[tuple[str, float]]
_OTHER_LIMITS = ("max_gross_t", "max_length_m", "dynamic_brake_t", "momentum_adjusted_t")
_JUDGED_CARS_T = (20.0, 80.0)
"""An empty car and a loaded one: a change of K moves the loads of the two in different measure."""
_REST_ON_ADHESION = ("adhesion", "starting", "own_length", "max_gross_t", "dynamic_brake_t")
_SET_BY_CAR_TYPES = ("lightest_car_t", "heaviest_car_t")
_UNRATED_SETTINGS = ("max_raise_pct", "simulated", "railway", "approval")


class Cause(NamedTuple):
    """Why a rating moved: a `kind` of input that differs, such as `runs elsewhere`; for a setting, also its name."""

    kind: str
    setting: str = ""

    @property
    def said(self) -> Message:
        return Message(f"cause.{self.kind.replace(' ', '_')}", name=self.setting)

    def __str__(self) -> str:
        """As the column `cause` has it."""
        return f"{self.kind} {self.setting}".strip()


class LimitChange(NamedTuple):
    """A change to a `column` of the ratings that is not in adjusted tonnes. None is no limit."""

    column: str
    old: float | None
    new: float | None

    def __str__(self) -> str:
        """As the column `other_limits` has it."""
        old, new = ("none" if value is None else f"{value:g}" for value in (self.old, self.new))
        return f"{self.column} {old} → {new}"


class ExplainedChange(NamedTuple):
    """A row of a diff, with the facts that its `cause` and `other_limits` put in words."""

    change: Change
    causes: list[Cause]
    limits: list[LimitChange]


def _differing(old: Release, new: Release, table: str, key: str, ignored: tuple[str, ...] = ()) -> set[str]:
    """The values of `key` whose rows are not the same in both."""
    sides: list[dict[str, list[str]]] = [defaultdict(list), defaultdict(list)]
    shared = [name for name in new[table] if name in old[table] and name not in (*ORIGIN, *ignored)]
    for side, release in zip(sides, (old, new), strict=True):
        for row in release[table][shared].to_dict("records"):
            side[row[key]].append(repr(row))
    return {name for name in sides[0].keys() | sides[1].keys() if sorted(sides[0][name]) != sorted(sides[1][name])}


def _causes(old: Release, new: Release, moved: pd.DataFrame) -> list[list[Cause]]:
    corrected = [Cause("method corrections")] if old.corrections_lacking != new.corrections_lacking else []
    if corrected and old.manifest["inputs"] == new.manifest["inputs"]:
        return [corrected] * len(moved)
    lines, sections = _differing(old, new, "profile", "line"), new["sections"]
    track = _differing(old, new, "sections", "section", ("name",)) | set(
        sections["section"][sections["line"].isin(lines)]
    )
    of_classes = ("locomotives", "effort", "notch_effort", "motors", "overhauls")
    fleet = {name for table in of_classes for name in _differing(old, new, table, "locomotive")}
    fleet |= _differing(old, new, "sets", "set") | set(new["sets"]["set"][new["sets"]["locomotive"].isin(fleet)])
    runs, trials = (_differing(old, new, table, "section") for table in ("runs", "trials"))
    official = _differing(old, new, "official_loads", "section")
    brake_table = bool(_differing(old, new, "brake_rules", "fall_permille"))
    tests = _differing(old, new, "adhesion_tests", "locomotive")
    before, after = old.settings.model_dump(), new.settings.model_dump()
    cars = _differing(old, new, "car_types", "car_type")
    unnamed = (*_UNRATED_SETTINGS, *(_SET_BY_CAR_TYPES if cars else ()))
    settings = [Cause("setting", name) for name in after if name not in unnamed and before[name] != after[name]]
    causes = []
    rows = moved[["section", "locomotive", "old_limit", "new_limit", "limit_changes"]].itertuples(index=False)
    for section, locomotive, old_limit, new_limit, others in rows:
        limits = [old_limit, new_limit, *(other.column for other in others)]
        found = {
            "runs": section in runs,
            "runs elsewhere": bool(runs) and section not in runs,
            "trials": section in trials,
            "adhesion tests": bool(tests) and any(limit in limits for limit in _REST_ON_ADHESION),
            "track": section in track,
            "locomotive": locomotive in fleet,
            "car types": bool(cars),
            "official loads": section in official,
            "brake rules": brake_table and "max_gross_t" in limits,
        }
        named = [Cause(name) for name, applies in found.items() if applies] + settings + corrected
        elsewhere = {"trials elsewhere": trials, "track elsewhere": track, "locomotive elsewhere": fleet}
        causes.append(named or [Cause(next((name for name, differs in elsewhere.items() if differs), "method"))])
    return causes


def _band_pairs(old: Bands, new: Bands) -> pd.DataFrame:
    """Each old and new band that share a temperature, so that redrawing the bands cannot hide a change."""
    edges = sorted({edge for _, edge in (*old, *new)}, reverse=True)
    pairs = [[next((name for name, own in bands if own <= edge), None) for bands in (old, new)] for edge in edges]
    return (
        pd.DataFrame(pairs, columns=["old_band", "new_band"], dtype=object).drop_duplicates().reset_index(names="pair")
    )


def _limit_changes(both: pd.DataFrame) -> pd.Series:
    """For each row, a list of its changes to the limits that are not in adjusted tonnes."""
    found = pd.Series([[] for _ in both.index], both.index, object)
    for name in _OTHER_LIMITS:
        before, after = (both[f"{side}_{name}"].fillna(-1) for side in ("old", "new"))
        for index in both.index[(before != after) & both["old_t"].notna() & both["new_t"].notna()]:
            was, now = (float(value) if value >= 0 else None for value in (before[index], after[index]))
            found[index].append(LimitChange(name, was, now))
    return found


def _gross_t(moved: pd.DataFrame, side: str, car_t: float) -> pd.Series:
    """The load in cars of one weight, within both the rating and the gross limit, and at least a tonne."""
    by_rating = moved[f"{side}_t"] * car_t / (car_t + moved[f"{side}_k_t"])
    return by_rating.clip(upper=moved[f"{side}_max_gross_t"]).clip(lower=1)


def _moved(old: pd.DataFrame, new: pd.DataFrame, old_bands: Bands, new_bands: Bands) -> pd.DataFrame:
    pairs, sides = _band_pairs(old_bands, new_bands), []
    names = {"adjusted_t": "t", "k_t": "k_t", "governed_by": "limit", "band": "band"} | {n: n for n in _OTHER_LIMITS}
    key = [name for name in RATING_KEY if name != "band"]
    for side, ratings in (("old", old), ("new", new)):
        own = ratings[[*key, *names]].astype(dict.fromkeys(RATING_KEY, object))
        own = own.rename(columns={name: f"{side}_{short}" for name, short in names.items()})
        sides.append(own.merge(pairs[["pair", f"{side}_band"]], on=f"{side}_band"))
    both = sides[0].merge(sides[1], how="outer", on=[*key[:3], "pair", "rail"])
    both["band"], both["limit_changes"] = both["new_band"].fillna(both["old_band"]), _limit_changes(both)
    both["other_limits"] = both["limit_changes"].map(lambda limits: "; ".join(map(str, limits))).astype(object)
    differs = (both["old_t"] != both["new_t"]) | (both["old_k_t"] != both["new_k_t"]) | (both["other_limits"] != "")
    moved = both[differs].copy()
    ratio = np.maximum(moved["new_t"], 1) / np.maximum(moved["old_t"], 1)
    loads = [ratio, *(_gross_t(moved, "new", car) / _gross_t(moved, "old", car) for car in _JUDGED_CARS_T)]
    moved["change_pct"] = (100 * (ratio - 1)).round(2)
    moved["rise_pct"] = np.maximum(100 * (np.max(loads, axis=0) - 1), 0).round(2)
    moved["fall_pct"] = np.maximum(100 * (1 - np.min(loads, axis=0)), 0).round(2)
    return moved


def largest_rise_pct(old: Release, ratings: pd.DataFrame, bands: Bands) -> float:
    """The largest `rise_pct` from a release to a `ratings` table. A rating that is new has not risen."""
    moved = _moved(old["ratings"], ratings, old.settings.band_edges, bands)
    return float(np.nan_to_num(moved["rise_pct"].max()))


def detailed_changes(old: Release, new: Release) -> pd.DataFrame:
    """The rows of `changes`, with further columns for `explained` to read."""
    moved = _moved(old["ratings"], new["ratings"], old.settings.band_edges, new.settings.band_edges)
    causes = _causes(old, new, moved) if len(moved) else []
    moved["causes"] = pd.Series(causes, moved.index, object)
    moved["cause"] = [", ".join(map(str, own)) for own in causes]
    return moved.reset_index(drop=True)


def explained(detailed: pd.DataFrame) -> list[ExplainedChange]:
    """Any rows of `detailed_changes`, as records."""
    return list(map(ExplainedChange, Change.rows_of(detailed), detailed["causes"], detailed["limit_changes"]))


def changes(old: Release, new: Release) -> pd.DataFrame:
    """A row for each rating that moved, appeared or went.

    `change_pct` is of adjusted tonnes. K and the gross limit move too, so `rise_pct` and `fall_pct` are the most
    that this, or the load allowed in 20 t or 80 t cars, rose and fell.
    """
    return detailed_changes(old, new)[list(Change.column_types)]


def lowered(moved: pd.DataFrame) -> pd.Series:
    """Which rows of `changes` allow less load than before, or none."""
    return (moved["fall_pct"] > 0) | moved["new_t"].isna()
