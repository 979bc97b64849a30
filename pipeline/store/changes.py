"""Which ratings moved between two releases, and why."""

from collections import defaultdict

import numpy as np
import pandas as pd

from drawbar.pipeline.schema.outputs.views import CHANGE_TYPES, ORIGIN, RATING_KEY
from drawbar.pipeline.store.release import Release

Bands = list[tuple[str, float]]
_OTHER_LIMITS = ("max_gross_t", "max_length_m", "dynamic_brake_t", "momentum_adjusted_t")
_JUDGED_CARS_T = (20.0, 80.0)
_CORRECTIONS = "method corrections"
_REST_ON_ADHESION = ("adhesion", "starting", "own_length", "max_gross_t", "dynamic_brake_t")
_UNRATED_SETTINGS = ("max_raise_pct", "simulated")


def _differing(old: Release, new: Release, table: str, key: str, ignored: tuple[str, ...] = ()) -> set[str]:
    """The values of `key` whose rows are not the same in both."""
    sides: list[dict[str, list[str]]] = [defaultdict(list), defaultdict(list)]
    shared = [name for name in new[table] if name in old[table] and name not in (*ORIGIN, *ignored)]
    for side, release in zip(sides, (old, new), strict=True):
        for row in release[table][shared].to_dict("records"):
            side[row[key]].append(repr(row))
    return {name for name in sides[0].keys() | sides[1].keys() if sorted(sides[0][name]) != sorted(sides[1][name])}


def _causes(old: Release, new: Release, moved: pd.DataFrame) -> list[str]:
    corrected = [_CORRECTIONS] if old.corrections_lacking != new.corrections_lacking else []
    if corrected and old.manifest["inputs"] == new.manifest["inputs"]:
        return corrected * len(moved)
    lines, sections = _differing(old, new, "profile", "line"), new["sections"]
    track = _differing(old, new, "sections", "section", ("name",)) | set(
        sections["section"][sections["line"].isin(lines)]
    )
    fleet = _differing(old, new, "locomotives", "locomotive") | _differing(old, new, "effort", "locomotive")
    fleet |= _differing(old, new, "sets", "set") | set(new["sets"]["set"][new["sets"]["locomotive"].isin(fleet)])
    runs, trials = (_differing(old, new, table, "section") for table in ("runs", "trials"))
    official = _differing(old, new, "official_loads", "section")
    tests = _differing(old, new, "adhesion_tests", "locomotive")
    before, after = old.settings.model_dump(), new.settings.model_dump()
    settings = [f"setting {name}" for name in after if name not in _UNRATED_SETTINGS and before[name] != after[name]]
    causes = []
    for section, locomotive, limits in zip(moved["section"], moved["locomotive"], moved["limits"], strict=True):
        found = {
            "runs": section in runs,
            "runs elsewhere": bool(runs) and section not in runs,
            "trials": section in trials,
            "adhesion tests": bool(tests) and any(limit in limits for limit in _REST_ON_ADHESION),
            "track": section in track,
            "locomotive": locomotive in fleet,
            "official loads": section in official,
        }
        named = [name for name, applies in found.items() if applies] + settings + corrected
        elsewhere = {"trials elsewhere": trials, "track elsewhere": track, "locomotive elsewhere": fleet}
        causes.append(", ".join(named) or next((name for name, any_moved in elsewhere.items() if any_moved), "method"))
    return causes


def _band_pairs(old: Bands, new: Bands) -> pd.DataFrame:
    """Each old and new band that share a temperature, so that redrawing the bands cannot hide a change."""
    edges = sorted({edge for _, edge in (*old, *new)}, reverse=True)
    pairs = [[next((name for name, own in bands if own <= edge), None) for bands in (old, new)] for edge in edges]
    return (
        pd.DataFrame(pairs, columns=["old_band", "new_band"], dtype=object).drop_duplicates().reset_index(names="pair")
    )


def _others(moved: pd.DataFrame) -> pd.Series:
    """Changes to the limits that are not in adjusted tonnes, in words."""
    said = pd.Series("", moved.index, object)
    for name in _OTHER_LIMITS:
        before, after = (moved[f"{side}_{name}"].fillna(-1) for side in ("old", "new"))
        for index in moved.index[(before != after) & moved["old_t"].notna() & moved["new_t"].notna()]:
            was, now = (f"{value:g}" if value >= 0 else "none" for value in (before[index], after[index]))
            said[index] = "; ".join(filter(None, [said[index], f"{name} {was} → {now}"]))
    return said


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
    both["band"], both["other_limits"] = both["new_band"].fillna(both["old_band"]), _others(both)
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


def changes(old: Release, new: Release) -> pd.DataFrame:
    """A row for each rating that moved, appeared or went.

    `change_pct` is of adjusted tonnes. K and the gross limit move too, so `rise_pct` and `fall_pct` are the most
    that this, or the load allowed in 20 t or 80 t cars, rose and fell.
    """
    moved = _moved(old["ratings"], new["ratings"], old.settings.band_edges, new.settings.band_edges)
    moved["limits"] = moved["old_limit"].fillna("") + moved["new_limit"].fillna("") + moved["other_limits"]
    moved["cause"] = _causes(old, new, moved) if len(moved) else []
    return moved[list(CHANGE_TYPES)].reset_index(drop=True)


def lowered(moved: pd.DataFrame) -> pd.Series:
    """Which rows of `changes` allow less load than before, or none."""
    return (moved["fall_pct"] > 0) | moved["new_t"].isna()
