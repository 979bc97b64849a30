"""A part of the book that is only headings, paragraphs and tables."""

from dataclasses import dataclass

from drawbar.reports.tables import PrintedTable


@dataclass(frozen=True)
class BookPassage:
    """A heading, paragraphs, a table under its lead, a list, and notes in small type. Any of them may be empty.

    A table that runs over a page repeats the heading.
    """

    title: str = ""
    paragraphs: tuple[str, ...] = ()
    table: PrintedTable | None = None
    items: tuple[str, ...] = ()
    notes: tuple[str, ...] = ()


@dataclass(frozen=True)
class BookPart:
    """It starts a page, is listed in the contents, and is named at the head of each of its pages."""

    title: str
    passages: list[BookPassage]
    foot: tuple[str, ...] = ()
    """At the foot of each page, in place of the note on brakes."""
