"""Every journey's trains with a change that is only tried, and what each gains by it."""

import pandas as pd

from drawbar.pipeline.compare.journeys import JourneyChange
from drawbar.pipeline.compare.snapshot import Snapshot
from drawbar.pipeline.schema.arrow import typed

_CASE = ["journey", "band", "rail", "car_type", "car_mass_t"]
_SOURCES = ["source", "limit_source"]
GAIN_TYPES = JourneyChange.column_types | {
    **dict.fromkeys(_SOURCES, "text"),
    "best_locomotive": "text",
    "best_cars": "int",
    "best_gross_t": "float",
    "gained_cars": "int",
    "gained_t": "float",
}
"""A new locomotive has the `best_` present one beside it, and its gain is over that."""


def _with_unmoved(moved: pd.DataFrame, loads: pd.DataFrame) -> pd.DataFrame:
    """The rows of `JourneyChange` for every train, in the order of `journey_loads`, and last those that are gone."""
    key = [*_CASE, "locomotive"]
    now = loads.assign(
        **{f"{side}_{name}": loads[name] for side in ("old", "new") for name in ("cars", "gross_t")},
        old_section=loads["section"],
    )
    both = pd.concat([typed(own[list(moved)], JourneyChange.column_types) for own in (now, moved)], ignore_index=True)
    place = both.groupby(key, dropna=False, sort=False).ngroup()
    replaced = (both.index < len(now)) & place.isin(place[len(now) :])
    return both.assign(place=place)[~replaced].sort_values("place", kind="stable").drop(columns="place")


def journey_gains(moved: pd.DataFrame, old: Snapshot, new: Snapshot) -> pd.DataFrame:
    """A row of `GAIN_TYPES` for each journey, locomotive, weather and car, from those that a notice says have `moved`.

    A new class is set against the present classes, and a new set against the present classes and sets. All are rated
    with the change.
    """
    loads, key = new["journey_loads"], [*_CASE, "locomotive"]
    rows = _with_unmoved(moved, loads).merge(loads[[*key, *_SOURCES]], "left", key)
    classes, sets = set(old["locomotives"]["locomotive"]), set(old["sets"]["set"])
    is_new, is_set = ~rows["locomotive"].isin(classes | sets), rows["locomotive"].isin(new["sets"]["set"])
    names = {"locomotive": "best_locomotive", "new_cars": "best_cars", "new_gross_t": "best_gross_t"}
    parts = [rows[~is_new]]
    for own, rivals in ((is_new & ~is_set, classes), (is_new & is_set, classes | sets)):
        present = rows[rows["locomotive"].isin(rivals)].sort_values("new_cars", ascending=False, kind="stable")
        best = present.dropna(subset="new_cars").drop_duplicates(_CASE)[[*_CASE, *names]].rename(columns=names)
        parts.append(rows[own].merge(best, "left", _CASE))
    gains = typed(pd.concat(parts, ignore_index=True), GAIN_TYPES)
    for gained, figure in (("gained_cars", "cars"), ("gained_t", "gross_t")):
        before = gains[f"old_{figure}"].fillna(gains[f"best_{figure}"])
        gains[gained] = (gains[f"new_{figure}"].fillna(0) - before).round(3)
    return gains.astype({name: "Int64" for name, kind in GAIN_TYPES.items() if kind == "int"})
