"""How a release stands, in a report's words: whose it is, whether it is in force, and who approved it from what day."""

from dataclasses import dataclass
from typing import NamedTuple

from drawbar.pipeline.store.release import Release
from drawbar.reports.wording import Wording

_MARKS = {"held": "draft", "never approved": "draft", "cancelled": "cancelled", "superseded": "superseded"}
"""By its status, the phrase that is stamped on a release which no train may go by."""


class Banner(NamedTuple):
    title: str
    text: str
    urgent: bool


@dataclass(frozen=True)
class Expiry:
    """What a page that is still open or kept on the `day`, given as 2026-03-01, must then say."""

    day: str
    title: str
    text: str


class Standing:
    """As the store has it when the report is written."""

    def __init__(self, release: Release, say: Wording) -> None:
        self._release, self._say, self._state = release, say, release.store.state()
        self.railway = " ".join((release.settings.railway or "").split())
        self.status = self._state.status(release.id)
        self.approval = self._state.approval(release.id)
        self.is_draft = _MARKS.get(self.status) == "draft"
        self.stamp = say(_MARKS[self.status]) if self.status in _MARKS else ""
        """The word across every page, or "" for a release that is in force or approved."""
        self._successor = self._state.coming if self.status == "in force" else None

    @property
    def name(self) -> str:
        """The release's id and date."""
        made = self._say.date(self._release.manifest["created"])
        return self._say("release_line", release=self._release.id, date=made)

    @property
    def validity(self) -> str:
        """Why no train may go by it, or else from what day it is approved. Empty for one that was published unasked."""
        if self.is_draft:
            return f"{self.stamp}, {self._say('not_approved')}"
        return self.stamp or (self._say("in_force_from", day=self.approval.effective) if self.approval else "")

    @property
    def line(self) -> str:
        """For the head or foot of every page."""
        signed = self._say("signed_by", name=self.approval.by) if self.approval and self.approval.by else ""
        return " · ".join(filter(None, [self.railway, self.name, self.validity, "" if self.stamp else signed]))

    @property
    def remarks(self) -> list[str]:
        """The approval's note; and the day since which answers have come from it, if that is not the approval's."""
        if not self.approval:
            return []
        said = [self._say("approval_note", note=self.approval.note)] if self.approval.note else []
        since = self._state.in_force_since(self._release.id)
        if self.status == "in force" and since and since != self.approval.effective:
            said.append(self._say("answers_since", day=since))
        return said

    def _banner(self, phrase: str, urgent: bool, **values: object) -> Banner:
        return Banner(self._say(f"{phrase}_title", **values), self._say(f"{phrase}_text", **values), urgent)

    @property
    def banners(self) -> list[Banner]:
        """That it is not in force, or that another is to take its place."""
        say, release, current = self._say, self._release.id, self._state.current
        if coming := self._successor:
            phrase = "overdue" if coming.is_due else "successor"
            return [self._banner(phrase, coming.is_due, release=coming.release, day=coming.effective, current=release)]
        if self.status == "in force":
            return []
        if self.status == "approved" and self.approval:
            return [self._banner("is_approved", False, release=release, day=self.approval.effective)]
        in_force = say("other_in_force", current=current) if current else say("none_in_force")
        return [self._banner(f"is_{self.status.replace(' ', '_')}", True, release=release, in_force=in_force)]

    @property
    def expiry(self) -> Expiry | None:
        """None unless another release is to take its place, on a day that has not yet come."""
        if not (coming := self._successor) or coming.is_due:
            return None
        said = self._banner("overdue", True, release=coming.release, day=coming.effective, current=self._release.id)
        return Expiry(coming.effective.isoformat(), said.title, said.text)
