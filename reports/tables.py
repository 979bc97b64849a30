"""A table as the pages and the book set it: words only, already in the reader's language and units."""

from dataclasses import dataclass, field

from drawbar.reports.wording import Wording


@dataclass(frozen=True)
class PrintedCell:
    """`small` lines go beneath the text. A row that starts with a `first` cell has a rule above it."""

    text: str
    small: list[str]
    link: str = ""
    first: bool = False


@dataclass(frozen=True)
class PrintedTable:
    """The first `text_columns` are set flush left. `more` rows were left off."""

    head: list[PrintedCell] = field(default_factory=list)
    rows: list[list[PrintedCell]] = field(default_factory=list)
    text_columns: int = 1
    lead: str = ""
    more: int = 0


def cell(text: str, *small: str, link: str = "", first: bool = False) -> PrintedCell:
    return PrintedCell(text, [line for line in small if line], link, first)


def titles(say: Wording, columns: str) -> list[PrintedCell]:
    return [cell(say.title(name)) for name in columns.split()]


def bounded(
    say: Wording, value: float | None, low: float | None, high: float | None, unit: str, digits: int
) -> PrintedCell:
    """A figure with its interval beneath."""
    return cell(say.amount(value, unit, digits), say.interval(low, high, unit, digits))
