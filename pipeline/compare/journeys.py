"""What a change does to the longest train on each journey."""

from collections import ChainMap
from contextlib import suppress
from dataclasses import dataclass
from typing import Any, cast

import numpy as np
import pandas as pd

from drawbar.pipeline.compare.causes import Differences
from drawbar.pipeline.compare.snapshot import Snapshot, band_pairs, side_by_side
from drawbar.pipeline.messages.problems import DrawbarError
from drawbar.pipeline.rate.train.journeys import journey_loads
from drawbar.pipeline.schema.outputs.views import RATING_KEY
from drawbar.pipeline.schema.records import Record
from drawbar.pipeline.schema.terms import Direction, Rail

_KEY = ["journey", "locomotive", "pair", "rail", "car_type", "car_mass_t"]
_FIGURES = ["cars", "gross_t", "section", "direction", "governed_by", "next_section", "next_gross_t"]


@dataclass(frozen=True, kw_only=True)
class JourneyChange(Record, view="journey_changes"):
    """The longest train of one kind of car on a journey, before and after. The section is the one that now decides.

    A locomotive, car or band that is new has no old figures. A locomotive that may no longer go has no new ones.
    """

    journey: str
    locomotive: str
    band: str
    rail: Rail
    car_type: str | None = None
    car_mass_t: float
    old_cars: int | None = None
    new_cars: int | None = None
    old_gross_t: float | None = None
    new_gross_t: float | None = None
    old_section: str | None = None
    section: str | None = None
    direction: Direction | None = None
    governed_by: str | None = None
    next_section: str | None = None
    next_gross_t: float | None = None

    @property
    def falls(self) -> bool:
        return (self.new_cars or 0) < (self.old_cars or 0)


def _loads_of(railway: Snapshot) -> pd.DataFrame:
    """As published, or worked out for a release that is older than the view."""
    published = railway["journey_loads"]
    return published if len(published) else journey_loads(railway.tables, railway.settings)


def _old_loads(differences: Differences) -> pd.DataFrame:
    """On today's journeys, where the old railway has their stations: renaming a journey must not hide its fall."""
    old = differences.old
    if any(differences["journeys"]):
        with suppress(DrawbarError):
            tables = ChainMap({"journeys": differences.new["journeys"]}, cast(Any, old.tables))
            return journey_loads(tables, old.settings)
    return _loads_of(old)


def moved_journeys(differences: Differences) -> pd.DataFrame:
    """The rows of `JourneyChange` for each train that is shorter, longer, new or gone. The deepest falls come first."""
    old, new = (
        loads[[*(name for name in _KEY if name != "pair"), "band", *_FIGURES]].fillna({"car_type": ""})
        for loads in (_old_loads(differences), _loads_of(differences.new))
    )
    both = side_by_side(old, new, _KEY, band_pairs(differences.old.settings, differences.new.settings))
    before, after = (both[f"{side}_cars"].to_numpy(float) for side in ("old", "new"))
    going = set(zip(new["journey"], new["locomotive"], strict=True))
    still_goes = np.array([key in going for key in zip(both["journey"], both["locomotive"], strict=True)], bool)
    dropped = np.isnan(after) & (still_goes | ~both["journey"].isin(new["journey"]).to_numpy())
    gained = np.nan_to_num(after) - np.nan_to_num(before)
    both = both.rename(columns={f"new_{name}": name for name in _FIGURES[2:]}).assign(
        car_type=both["car_type"].where(both["car_type"] != "", None),
        kind=np.select([gained < 0, np.isnan(before)], [0, 2], 1),
        share=-np.abs(gained) / np.maximum(np.nan_to_num(before, nan=np.inf), 1),
        tonnes=-np.abs(gained) * both["car_mass_t"].to_numpy(float),
    )
    moved = both[(before != after) & ~dropped].sort_values(["kind", "share", "tonnes"], kind="stable")
    return moved[list(JourneyChange.column_types)].reset_index(drop=True)


def at_bottlenecks(ratings: pd.DataFrame, journeys: pd.DataFrame) -> list[bool]:
    """For rows with a rating's key: whether that rating now decides a journey whose train is shorter."""
    shorter = journeys[journeys["new_cars"] < journeys["old_cars"]]
    deciding = set(zip(*(shorter[name] for name in RATING_KEY), strict=True))
    return [key in deciding for key in zip(*(ratings[name] for name in RATING_KEY), strict=True)]
