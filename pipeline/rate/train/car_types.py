"""The types of car that a release measured, and what a train of them resists."""

import re
from collections.abc import Iterator, Sequence

import numpy as np

from drawbar.pipeline.messages.message import Message
from drawbar.pipeline.physics.arrays import Array
from drawbar.pipeline.schema.arrow import TableSource
from drawbar.pipeline.schema.names import words
from drawbar.pipeline.schema.outputs.fitted import ModelTerm

_HARDER_ABOVE = 0.05
"""A type that seems to resist this much more counts as harder, even while its interval still reaches zero."""


class CarTypes:
    """The types of car whose resistance a release measured.

    `shares` is what each adds to the level resistance of the tested mix. It is empty if none is harder.
    """

    def __init__(self, tables: TableSource) -> None:
        terms = {row.subject: row for row in ModelTerm.all_in(tables) if row.term == "car_type" and row.subject}
        self.harder = [name for name, row in terms.items() if row.estimate_low > 0 or row.estimate > _HARDER_ABOVE]
        self.shares = {name: row.estimate for name, row in terms.items()} if self.harder else {}

    @staticmethod
    def pattern(name: str) -> str:
        """Finds a type, or its plural, among words that are parted by spaces. The dispatcher's page uses it too."""
        return f"(^| ){' ?'.join(words(name))}(e?s)?( |$)"

    def named_in(self, labels: str) -> str | None:
        """The type that a car's labels name. Of several, the hardest."""
        text = " ".join(words(labels))
        found = [name for name in self.shares if re.search(self.pattern(name), text)]
        return max(found, key=self.shares.__getitem__, default=None)

    def drag(self, types: Sequence[str | None], level_kgf: Array) -> float:
        """A train's level resistance over that of the mix, from each car's. Easy cars offset hard ones, but no more."""
        shares = [self.shares.get(name or "", 0.0) for name in types]
        return 1 + max(float(np.average(shares, weights=level_kgf)), 0.0)

    def drag_of(self, name: str | None) -> float:
        """The same for a train that is all of one type."""
        return self.drag([name], np.ones(1))

    def warnings(self, types: Sequence[str | None]) -> Iterator[Message]:
        """Each harder type that is on the train, or that a car of no known type might be."""
        for name in self.harder:
            share = round(100 * self.shares[name])
            if name in types:
                yield Message("type_counted", type=name, share=share)
            elif None in types:
                yield Message("type_not_named", type=name, share=share)
