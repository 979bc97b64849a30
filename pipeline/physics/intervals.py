"""Figures with their 95% intervals."""

from collections.abc import Sequence
from dataclasses import dataclass
from enum import Enum, auto
from typing import NamedTuple

import numpy as np

from drawbar.pipeline.physics.arrays import Array, either

Z95 = 1.96
"""The half-width of a normal 95% interval, in standard deviations."""


class End(Enum):
    """Which of a figure's three values to work with."""

    ESTIMATE = auto()
    LOW = auto()
    HIGH = auto()


class Estimate(NamedTuple):
    """A figure and the ends of its 95% interval, which are None if it has none."""

    value: float
    low: float | None = None
    high: float | None = None

    def at(self, end: End) -> float:
        """The figure at that end. The estimate stands in for an end that is not known."""
        found = {End.ESTIMATE: self.value, End.LOW: self.low, End.HIGH: self.high}[end]
        return self.value if found is None else found


@dataclass(frozen=True)
class Estimates:
    """`Estimate` for arrays, in which an end that is not known is NaN."""

    value: Array
    low: Array
    high: Array

    @classmethod
    def of(cls, triples: Sequence[object]) -> "Estimates":
        """From estimate, low and high on the last axis, any of which may be None."""
        return cls(*np.moveaxis(np.array(triples, float), -1, 0))

    @property
    def bounded(self) -> Array:
        """Which figures have an interval."""
        return np.isfinite(self.low)

    def at(self, end: End) -> Array:
        """The figures at that end. The estimate stands in for an end that is not known."""
        return either({End.ESTIMATE: self.value, End.LOW: self.low, End.HIGH: self.high}[end], self.value)
