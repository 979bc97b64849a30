"""Faults that a user can mend, each with its place and its fix."""

import difflib
from collections import Counter
from collections.abc import Iterable
from dataclasses import dataclass

SHOWN_PER_COLUMN = 25


@dataclass(frozen=True)
class Problem:
    """One fault. `row` counts as a spreadsheet does, from 1 at the top of the file."""

    message: str
    file: str = ""
    row: int | None = None
    column: str = ""

    def __str__(self) -> str:
        place = ", ".join(part for part in (self.file, f"row {self.row}" if self.row else "", self.column) if part)
        return f"{place}: {self.message}" if place else self.message


class DrawbarError(Exception):
    """Drawbar cannot do what was asked. The message says why, and what to change."""


class InputError(DrawbarError):
    """Bad input. `problems` holds every fault found."""

    def __init__(self, problems: Iterable[Problem]) -> None:
        self.problems = list(dict.fromkeys(problems))
        super().__init__(self.problems)

    def __str__(self) -> str:
        seen: Counter[tuple[str, str]] = Counter()
        lines = []
        for problem in self.problems:
            seen[problem.file, problem.column] += 1
            if not problem.column or seen[problem.file, problem.column] <= SHOWN_PER_COLUMN:
                lines.append(str(problem))
        lines += [
            f"{file}, {column}: and {count - SHOWN_PER_COLUMN} more rows with problems in this column."
            for (file, column), count in seen.items()
            if column and count > SHOWN_PER_COLUMN
        ]
        return "\n".join(lines)


def nearest(name: str, known: Iterable[str]) -> str:
    """A sentence that offers the known names most like `name`."""
    by_folded = {option.casefold(): option for option in known}
    if not by_folded:
        return "None is defined."
    close = difflib.get_close_matches(name.casefold(), by_folded, n=3, cutoff=0.5)
    if close:
        return "Did you mean " + " or ".join(f"'{by_folded[option]}'" for option in close) + "?"
    options = sorted(by_folded.values())
    return "Known: " + ", ".join(options[:8]) + (", …" if len(options) > 8 else ".")


def figure(value: float) -> str:
    """A number as a message shows it: 9,050 or 12.35."""
    return f"{value:,.0f}" if abs(value) >= 1000 else f"{value:.4g}"
