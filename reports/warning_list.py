"""A page's warnings: the new ones, those that must stay in sight, and the rest folded away."""

from dataclasses import dataclass

from drawbar.pipeline.messages.severity import NEVER_FOLDED
from drawbar.pipeline.store.warning_history import DatedWarning
from drawbar.reports.content import Content
from drawbar.reports.tables import PrintedCell

MOST_WARNINGS = 100
"""Of those that may be left off. None that bears on safety is."""


@dataclass(frozen=True)
class WarningList:
    """Each warning is its pieces of text, some of them links. `more` were left off."""

    new: list[list[PrintedCell]]
    standing: list[list[PrintedCell]]
    folded: list[list[PrintedCell]]
    more: int


def warning_list(content: Content, section: str | None = None) -> WarningList:
    """For a section's page, or for the first page. In a first release none is marked as new."""
    warnings, is_first = content.dated_warnings(section), not content.release.manifest["previous"]
    minor = [own for own in warnings if own.said.code not in NEVER_FOLDED]
    left_off = {id(own) for own in sorted(minor, key=lambda own: own.is_folded)[MOST_WARNINGS:]}
    listed = [own for own in warnings if id(own) not in left_off]

    def worded(chosen: list[DatedWarning]) -> list[list[PrintedCell]]:
        return [content.trips.linked(content.say, own.said) for own in chosen]

    return WarningList(
        new=worded([own for own in listed if own.is_new and not is_first]),
        standing=worded([own for own in listed if is_first or not (own.is_new or own.is_folded)]),
        folded=worded([own for own in listed if own.is_folded]),
        more=len(left_off),
    )
