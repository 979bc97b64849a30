"""The change notice: all that differs between two ratings of a railway. `reports/notice.py` words it."""

from dataclasses import dataclass

import pandas as pd

from drawbar.pipeline.compare.causes import Differences
from drawbar.pipeline.compare.inputs import InputChange, input_changes
from drawbar.pipeline.compare.journeys import at_bottlenecks, moved_journeys
from drawbar.pipeline.compare.judgements import Judgement, new_judgements
from drawbar.pipeline.compare.ratings import moved_ratings
from drawbar.pipeline.compare.snapshot import Snapshot
from drawbar.pipeline.schema.outputs.rated import Change
from drawbar.pipeline.store.release import Release


@dataclass(frozen=True, eq=False)
class Notice:
    """`journeys` has the rows of `JourneyChange`, the deepest falls first; and `ratings` those of `moved_ratings`."""

    inputs: list[InputChange]
    judgements: list[Judgement]
    journeys: pd.DataFrame
    ratings: pd.DataFrame


def _with_bottlenecks(ratings: pd.DataFrame, journeys: pd.DataFrame) -> pd.DataFrame:
    return ratings.assign(bottleneck=pd.Series(at_bottlenecks(ratings, journeys), dtype=bool))


def notice_between(old: Snapshot, new: Snapshot) -> Notice:
    """Neither side need be in a store: `Snapshot(tables, settings, campaigns)` takes any input and result tables."""
    differences = Differences(old, new)
    journeys = moved_journeys(differences)
    ratings = _with_bottlenecks(moved_ratings(differences), journeys)
    return Notice(input_changes(differences), new_judgements(old, new), journeys, ratings)


def notice_of(old: Release, new: Release) -> Notice:
    """Between two releases. Raises DamageError if either is damaged."""
    return notice_between(Snapshot.of(old), Snapshot.of(new))


def detailed_changes(old: Release, new: Release) -> pd.DataFrame:
    """The `ratings` of their notice, without the work of the rest."""
    differences = Differences(Snapshot.of(old), Snapshot.of(new))
    return _with_bottlenecks(moved_ratings(differences), moved_journeys(differences))


def changes(old: Release, new: Release) -> pd.DataFrame:
    """A row of `Change` for each rating that moved, appeared or went."""
    return detailed_changes(old, new)[list(Change.column_types)]
