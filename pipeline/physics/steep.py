"""A locomotive working at its adhesion on a steep grade (steep-grade paper)."""

from dataclasses import dataclass

import numpy as np

from drawbar.pipeline.physics.arrays import Array, Floats

ECONOMICAL_EXCESS = 0.10
"""Work within this share of the least is called economical.

It gives about the ranges that the paper reads off its chart.
"""


@dataclass(frozen=True)
class Climber:
    """A locomotive and its train, by their resistances on level track.

    `adhesion_kgf_per_t` is the effort at slipping for each tonne of the whole locomotive: the paper's f/a.
    """

    adhesion_kgf_per_t: float
    own_kgf_per_t: float
    train_kgf_per_t: float

    @property
    def limiting_grade_permille(self) -> float:
        """The grade on which it can only just move itself."""
        return self.adhesion_kgf_per_t - self.own_kgf_per_t

    def load_ratio(self, grade_permille: Floats) -> Array:
        """The paper's Q/L: the load that it hauls up a grade, over its own mass."""
        return np.maximum(self.limiting_grade_permille - grade_permille, 0) / (grade_permille + self.train_kgf_per_t)

    def mean_resistance_kgf_per_t(self, grade_permille: Floats) -> Floats:
        """The paper's w: the level resistance of the locomotive and its load together."""
        ratio = self.load_ratio(grade_permille)
        return (self.own_kgf_per_t + ratio * self.train_kgf_per_t) / (1 + ratio)

    def virtual_height(self, grade_permille: Floats) -> Array:
        """T: tonne-metres of work to lift a tonne of load one metre. NaN where nothing is lifted."""
        ratio, grade = self.load_ratio(grade_permille), np.where(np.greater(grade_permille, 0), grade_permille, np.nan)
        return (1 + 1 / np.where(ratio > 0, ratio, np.nan)) * (1 + self.mean_resistance_kgf_per_t(grade) / grade)

    @property
    def best_grade_permille(self) -> float:
        """The grade of least virtual height.

        T reduces to (f/a)·(i + wq)/(i·(limit − i)), whose minimum has a closed form.
        """
        wq = self.train_kgf_per_t
        return (
            float(np.sqrt(wq * (wq + self.limiting_grade_permille)) - wq)
            if self.limiting_grade_permille > 0
            else np.nan
        )

    @property
    def economical_range_permille(self) -> tuple[float, float]:
        """The two grades between which the virtual height is within `ECONOMICAL_EXCESS` of its least."""
        most = (1 + ECONOMICAL_EXCESS) * self.virtual_height(self.best_grade_permille) / self.adhesion_kgf_per_t
        middle = (most * self.limiting_grade_permille - 1) / (2 * most)
        half = np.sqrt(middle**2 - self.train_kgf_per_t / most)
        return float(middle - half), float(middle + half)
