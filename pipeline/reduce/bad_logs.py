"""Logs that are missing or cannot be read. Each sets its runs aside, unless most of a campaign's runs fail so."""

from collections.abc import Iterable, Mapping, Sequence
from typing import Any

from drawbar.pipeline.messages.message import Message, sentences
from drawbar.pipeline.messages.problems import Problem, one_for_each_cause

_CAUSES_GIVEN = 3
"""A file that is not a log at all has a fault in every column, and the first few show that."""


def reason_of(problems: Iterable[Problem]) -> Message:
    """Why a run is set aside, from the faults of its log."""
    return Message("bad_log", why=sentences(*(own.said for own in one_for_each_cause(problems)[:_CAUSES_GIVEN])))


def if_most_fail(faults_by_run: Sequence[Sequence[Problem]]) -> list[Problem]:
    """All the faults if most of the runs have some, which points to one cause, such as a mapping; or else none."""
    failed = [faults for faults in faults_by_run if faults]
    return [problem for faults in failed for problem in faults] if 2 * len(failed) > len(faults_by_run) else []


def campaign_faults(runs: Iterable[Mapping[str, Any]], by_label: Mapping[str, Sequence[Problem]]) -> list[Problem]:
    """As `if_most_fail`, for rows of `runs` whose `log` is a label. An excluded run does not count either way."""
    return if_most_fail([by_label.get(run.get("log", ""), ()) for run in runs if not run.get("exclude")])
