"""The change notice as a part of the book."""

from collections.abc import Iterator

from drawbar.reports.book.parts import BookPart, BookPassage
from drawbar.reports.edition import Edition
from drawbar.reports.pages.changes import change_notice


def notice_part(content: Edition) -> Iterator[BookPart]:
    """None for a first release, which changes nothing."""
    if content.release.manifest["previous"]:
        passages = [
            BookPassage(own.title, table=own.table, items=tuple(own.items), notes=(own.note,) if own.note else ())
            for own in change_notice(content)
        ]
        yield BookPart(content.say("notice_title"), passages)
