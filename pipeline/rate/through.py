"""One load for a run of sections. K differs between them, so they are compared in cars of one weight."""

import math
from typing import Any

from pipeline.physics.tonnage import round_rating
from pipeline.rate.question import Question
from pipeline.schema.input_columns import CAR_MASS_RANGE_T
from pipeline.schema.study import require

_COPIED = ("section", "direction", "locomotive", "band", "rail", "adjusted_t", "k_t", "governed_by", "source")


def through_rating(question: Question, car_mass_t: float, car_length_m: float | None) -> list[dict[str, Any]]:
    """A row for each section. Where the siding holds fewer cars than the rating, `governed_by` is "length"."""
    require(car_mass_t, *CAR_MASS_RANGE_T, "A car's mass in tonnes")
    length = question.network.settings.car_length_m if car_length_m is None else car_length_m
    require(length, 2, 120, "A car's length in metres")
    rows, allowed = [], []
    for rating in question.ratings:
        hauled = rating["adjusted_t"] / (car_mass_t + rating["k_t"])
        fitting = max((rating["max_length_m"] or math.inf) - question.power.length_m, 0) / length
        allowed.append(min(hauled, fitting))
        cars = int(round_rating(allowed[-1]))
        row = {name: rating[name] for name in _COPIED} | {"cars": cars, "gross_t": cars * car_mass_t}
        rows.append(row | ({"governed_by": "length"} if fitting < hauled else {}))
    return [row | {"sets_rating": index == allowed.index(min(allowed))} for index, row in enumerate(rows)]
