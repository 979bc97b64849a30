"""Who approved a release and from what day, and which release waits for its day. All of it is read from the history."""

import datetime
from collections.abc import Sequence
from dataclasses import dataclass

from drawbar.pipeline.store.documents import Event
from drawbar.pipeline.store.journal import PUT_IN_FORCE


def today() -> datetime.date:
    """By this machine's clock and time zone, as a railway's days are."""
    return datetime.date.today()


def local_day(moment: str) -> datetime.date:
    """The day here of a moment in the history, which is kept in UTC."""
    return datetime.datetime.fromisoformat(moment).astimezone().date()


@dataclass(frozen=True)
class Approval:
    """`by` is empty if no name was given: a login is not a signature. `at` is when it was recorded, in UTC."""

    release: str
    by: str
    effective: datetime.date
    note: str
    at: str

    @property
    def is_due(self) -> bool:
        return self.effective <= today()


def approval_of(history: Sequence[Event], release: str | None) -> Approval | None:
    """A release's latest approval, unless that was cancelled. One that was published unasked has none."""
    for step in reversed(history):
        if release and step["release"] == release:
            if step["action"] == "cancel":
                break
            if "effective" in step:
                day = datetime.date.fromisoformat(step["effective"])
                return Approval(release, step.get("by", ""), day, step.get("note", ""), step["at"])
    return None


def coming_in(history: Sequence[Event]) -> Approval | None:
    """The approval of the release that waits for its day. Any other that is put in force meanwhile ends the wait."""
    for step in reversed(history):
        if step["action"] == "schedule":
            return approval_of(history, step["release"])
        if step["action"] in (*PUT_IN_FORCE, "cancel"):
            break
    return None
