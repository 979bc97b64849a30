"""The trials and adhesion tests that stand, once those given again by a later campaign are counted once."""

from collections.abc import Iterable
from dataclasses import replace
from typing import TypeVar

from drawbar.pipeline.schema.input_records import AdhesionTest, Trial

Observation = TypeVar("Observation", Trial, AdhesionTest)


def without_repeats(rows: Iterable[Observation]) -> list[Observation]:
    """A row that comes again keeps the campaign of its day, and takes the latest `exclude` or `keep` with its reason.

    So a later campaign can exclude an old record by repeating it. Repeating it with neither changes nothing.
    """
    standing: dict[Observation, Observation] = {}
    for row in rows:
        facts = replace(row, campaign="", exclude=False, keep=False, reason=None)
        first = standing.setdefault(facts, row)
        if row.exclude or row.keep:
            standing[facts] = replace(row, campaign=first.campaign)
    return list(standing.values())


def in_use(rows: Iterable[Observation]) -> list[Observation]:
    """Each once, less those that are excluded."""
    return [row for row in without_repeats(rows) if not row.exclude]
