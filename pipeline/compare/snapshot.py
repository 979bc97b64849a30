"""One side of a comparison, and the ways in which the tables of two sides are matched."""

from collections import Counter
from collections.abc import Collection, Sequence
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import pandas as pd

from drawbar.pipeline.schema.arrow import TableSource, to_arrow
from drawbar.pipeline.schema.outputs.views import TYPES
from drawbar.pipeline.schema.records import ORIGIN
from drawbar.pipeline.schema.settings import Settings
from drawbar.pipeline.store.documents import InputEntry
from drawbar.pipeline.store.release import Release

Cells = dict[str, Any]
"""A row by its columns, where a blank is None."""


@dataclass(frozen=True, eq=False)
class Snapshot:
    """A railway as it is rated: a release, or the same input and result tables in no store."""

    tables: TableSource
    settings: Settings
    campaigns: Sequence[str] = ()
    corrections_lacking: Collection[str] = field(default_factory=set)
    """The later versions of Drawbar that corrected how a rating is found."""
    files: Sequence[InputEntry] = ()

    @classmethod
    def of(cls, release: Release) -> "Snapshot":
        manifest = release.whole_manifest
        return cls(release, release.settings, manifest["campaigns"], release.corrections_lacking, manifest["inputs"])

    def __getitem__(self, name: str) -> pd.DataFrame:
        return self.tables[name]

    def rows(self, view: str) -> list[Cells]:
        """A table's rows, with today's columns."""
        frame, types = self[view], TYPES[view]
        return to_arrow(frame[[name for name in frame if name in types]], types).to_pylist() if len(frame) else []


class Unmatched(NamedTuple):
    """The rows of a table that only the `old` side has, and those that only the `new` has."""

    old: list[Cells]
    new: list[Cells]

    def values(self, column: str) -> set[Any]:
        return {row[column] for row in (*self.old, *self.new)}


def unmatched(old: Snapshot, new: Snapshot, view: str) -> Unmatched:
    """The rows that differ in what they state, wherever they were written."""
    before, after = old[view], new[view]
    if not (len(before) or len(after)) or before.equals(after):
        return Unmatched([], [])
    stated = [name for name in TYPES[view] if name not in ORIGIN]
    sides = [[(tuple(row[name] for name in stated), row) for row in side.rows(view)] for side in (old, new)]

    def beyond(own: list[tuple[Any, Cells]], other: list[tuple[Any, Cells]]) -> list[Cells]:
        spare, left = Counter(key for key, _ in other), []
        for key, row in own:
            spare[key] -= 1
            if spare[key] < 0:
                left.append(row)
        return left

    return Unmatched(beyond(*sides), beyond(*reversed(sides)))


def band_pairs(old: Settings, new: Settings) -> pd.DataFrame:
    """Each old and new band that share a temperature, so that redrawing the bands cannot hide a change."""
    sides = old.band_edges, new.band_edges
    edges = sorted({edge for bands in sides for _, edge in bands}, reverse=True)
    pairs = [tuple(next((name for name, own in bands if own <= edge), None) for bands in sides) for edge in edges]
    frame = pd.DataFrame(list(dict.fromkeys(pairs)), columns=["old_band", "new_band"], dtype=object)
    return frame.reset_index(names="pair")


def side_by_side(old: pd.DataFrame, new: pd.DataFrame, key: list[str], pairs: pd.DataFrame) -> pd.DataFrame:
    """Two tables joined on `key`, in which `pair` stands for their bands. Other columns gain `old_` and `new_`."""
    sides = []
    for side, frame in (("old", old), ("new", new)):
        own = frame.astype({name: object for name in (*key, "band") if name != "pair"})
        own = own.rename(columns={name: f"{side}_{name}" for name in frame if name not in key})
        sides.append(own.merge(pairs[["pair", f"{side}_band"]], on=f"{side}_band"))
    both = sides[0].merge(sides[1], how="outer", on=key)
    both["band"] = both["new_band"].where(both["new_band"].notna(), both["old_band"])
    return both
