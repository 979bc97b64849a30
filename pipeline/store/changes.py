"""Which ratings moved between two releases, and why."""

from collections import defaultdict
from typing import Any

import numpy as np
import pandas as pd

from pipeline.schema.published import ORIGIN, RATING_KEY
from pipeline.store.release import Release

COLUMNS = [*RATING_KEY, "old_t", "new_t", "old_k_t", "new_k_t", "change_pct", "rise_pct", "fall_pct", "cause"]
_JUDGED_CARS_T = (20.0, 80.0)
_UNRATED_SETTINGS = ("max_raise_pct", "simulated")


def _differing(old: Release, new: Release, table: str, key: str, ignored: tuple[str, ...] = ()) -> set[Any]:
    """The values of `key` whose rows are not the same in both."""
    sides: list[dict[Any, list[str]]] = [defaultdict(list), defaultdict(list)]
    shared = [name for name in new[table] if name in old[table] and name not in (*ORIGIN, *ignored)]
    for side, release in zip(sides, (old, new), strict=True):
        for row in release[table][shared].to_dict("records"):
            side[row[key]].append(repr(row))
    return {name for name in sides[0].keys() | sides[1].keys() if sorted(sides[0][name]) != sorted(sides[1][name])}


def _causes(old: Release, new: Release, moved: pd.DataFrame) -> list[str]:
    lines, sections = _differing(old, new, "profile", "line"), new["sections"]
    track = _differing(old, new, "sections", "section", ("name",)) | set(
        sections["section"][sections["line"].isin(lines)]
    )
    fleet = _differing(old, new, "locomotives", "locomotive") | _differing(old, new, "effort", "locomotive")
    fleet |= _differing(old, new, "sets", "set") | set(new["sets"]["set"][new["sets"]["locomotive"].isin(fleet)])
    runs, trials = (_differing(old, new, table, "section") for table in ("runs", "trials"))
    tests = _differing(old, new, "adhesion_tests", "locomotive")
    before, after = old.manifest["settings"], new.manifest["settings"]
    settings = [
        f"setting {name}"
        for name in after
        if name not in _UNRATED_SETTINGS and before.get(name, after[name]) != after[name]
    ]
    causes = []
    for section, locomotive, limits in zip(moved["section"], moved["locomotive"], moved["limits"], strict=True):
        found = {
            "runs": section in runs,
            "runs elsewhere": bool(runs) and section not in runs,
            "trials": section in trials,
            "adhesion tests": bool(tests) and ("adhesion" in limits or "starting" in limits),
            "track": section in track,
            "locomotive": locomotive in fleet,
        }
        named = [name for name, applies in found.items() if applies] + settings
        causes.append(
            ", ".join(named) or ("track elsewhere" if track else "locomotive elsewhere" if fleet else "method")
        )
    return causes


def _moved(old: pd.DataFrame, new: pd.DataFrame) -> pd.DataFrame:
    sides = [
        ratings[[*RATING_KEY, "adjusted_t", "k_t", "governed_by"]]
        .astype(dict.fromkeys(RATING_KEY, object))
        .rename(columns={"adjusted_t": f"{side}_t", "k_t": f"{side}_k_t", "governed_by": f"{side}_limit"})
        for side, ratings in (("old", old), ("new", new))
    ]
    both = sides[0].merge(sides[1], how="outer", on=RATING_KEY)
    moved = both[(both["old_t"] != both["new_t"]) | (both["old_k_t"] != both["new_k_t"])].copy()
    ratio = np.maximum(moved["new_t"], 1) / np.maximum(moved["old_t"], 1)
    loads = [ratio, *(ratio * (car + moved["old_k_t"]) / (car + moved["new_k_t"]) for car in _JUDGED_CARS_T)]
    moved["change_pct"] = (100 * (ratio - 1)).round(2)
    moved["rise_pct"] = np.maximum(100 * (np.max(loads, axis=0) - 1), 0).round(2)
    moved["fall_pct"] = np.maximum(100 * (1 - np.min(loads, axis=0)), 0).round(2)
    return moved


def largest_rise_pct(old: pd.DataFrame, new: pd.DataFrame) -> float:
    """The largest `rise_pct` between two `ratings` tables. A rating that is new has not risen."""
    return float(np.nan_to_num(_moved(old, new)["rise_pct"].max()))


def changes(old: Release, new: Release) -> pd.DataFrame:
    """A row for each rating that moved, appeared or went.

    `change_pct` is of adjusted tonnes. K moves too, so `rise_pct` and `fall_pct` are the most that this, or the load
    allowed in 20 t or 80 t cars, rose and fell.
    """
    moved = _moved(old["ratings"], new["ratings"])
    moved["limits"] = moved["old_limit"].fillna("") + moved["new_limit"].fillna("")
    moved["cause"] = _causes(old, new, moved) if len(moved) else []
    return moved[COLUMNS].reset_index(drop=True)
