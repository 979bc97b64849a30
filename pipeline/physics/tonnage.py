"""Adjusted tonnage (Ovalle; EMD guide): the resistance line, the car factor, ratings, their rounding, and cold.

A car of p tonnes resists with R = f·p + C. With K = C/f, a train's resistance is f × (gross tonnes + K × cars) whatever
its cars weigh, so one rating in those adjusted tonnes serves every train.
"""

import numpy as np

from drawbar.pipeline.physics.arrays import Floats, Shaped

REFERENCE_CAR_T = 45.0
"""The car of medium weight for which a figure is stated when it depends on the car."""
_FLOAT_SLACK = 1e-6
"""Keeps a figure that is whole but for rounding error from going to the next step."""


def car_resistance_kgf(f_kgf_per_t: Floats, c_kgf: Floats, car_mass_t: Floats) -> Floats:
    """One car's resistance in kgf, by Ovalle's line R = f·p + C."""
    return f_kgf_per_t * car_mass_t + c_kgf


def slope_kgf_per_t(level_f_kgf_per_t: Floats, grade_permille: Floats) -> Floats:
    """The line's slope f on a grade, in kgf/t (Ovalle). A descent counts as level, because other things limit it."""
    return level_f_kgf_per_t + np.maximum(grade_permille, 0)


def car_factor_t(f_kgf_per_t: Floats, c_kgf: Floats) -> Floats:
    """K, the tonnes to add for each car so that light and heavy trains rate alike (Ovalle)."""
    return c_kgf / f_kgf_per_t


def adjusted_tonnage_t(gross_t: Floats, cars: Floats, k_t: Floats) -> Floats:
    """A train's adjusted tonnes, which are what a rating limits (Ovalle; EMD guide)."""
    return gross_t + k_t * cars


def rating_t(level_pull_kgf: Floats, locomotive_t: Floats, grade_permille: Floats, f_kgf_per_t: Floats) -> Floats:
    """Adjusted tonnes that a level drawbar pull moves once the locomotive has lifted itself (Ovalle). Never below 0."""
    return np.maximum(level_pull_kgf - locomotive_t * np.maximum(grade_permille, 0), 0) / f_kgf_per_t


def cars_allowed(adjusted_t: Floats, k_t: Floats, car_mass_t: Floats) -> Floats:
    """Whole cars of one weight within a rating."""
    return round_rating(np.asarray(adjusted_t / (car_mass_t + k_t)))


def gross_allowed_t(adjusted_t: Floats, k_t: Floats, car_mass_t: Floats) -> Floats:
    """Gross tonnes of cars of one weight within a rating, counting part cars."""
    return adjusted_t * car_mass_t / (car_mass_t + k_t)


def round_rating(adjusted_t: Shaped) -> Shaped:
    """Tonnes, or cars, rounded down to a whole number: the safe side."""
    return np.floor(adjusted_t + _FLOAT_SLACK)


def round_upper_end(adjusted_t: Shaped) -> Shaped:
    """The upper end of an interval rounded up to a tonne, so that it still holds what it held."""
    return np.ceil(adjusted_t - _FLOAT_SLACK) + 0.0


def round_car_factor(k_t: Shaped) -> Shaped:
    """K rounded up to a tenth of a tonne: the safe side."""
    return np.ceil(k_t * 10 - _FLOAT_SLACK) / 10 + 0.0


def reduction_pct(
    multiplier: Floats,
    level_f_kgf_per_t: Floats,
    c_kgf: Floats,
    grade_permille: Floats,
    car_t: Floats = REFERENCE_CAR_T,
) -> Floats:
    """The percentage of their load that cars of one weight lose on a grade when cold multiplies their level resistance.

    Cold stiffens the bearings, and leaves the grade's share as it is (Ovalle).
    """
    level = car_resistance_kgf(level_f_kgf_per_t, c_kgf, car_t)
    climb = grade_permille * car_t
    return 100 * (1 - (level + climb) / (multiplier * level + climb))


def multiplier_for(
    reduction: Floats, level_f_kgf_per_t: Floats, c_kgf: Floats, grade_permille: Floats, car_t: Floats = REFERENCE_CAR_T
) -> Floats:
    """The multiplier on level resistance that costs `reduction` percent: the inverse of `reduction_pct`."""
    level = car_resistance_kgf(level_f_kgf_per_t, c_kgf, car_t)
    climb = grade_permille * car_t
    return ((level + climb) / (1 - reduction / 100) - climb) / level
