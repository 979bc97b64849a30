"""How many cars of one weight a rating allows."""

import math
from dataclasses import dataclass

from drawbar.pipeline.physics.tonnage import gross_allowed_t, round_rating
from drawbar.pipeline.schema.outputs.rated import Rating
from drawbar.reports.content import Content
from drawbar.reports.wording import Wording


@dataclass(frozen=True)
class CarLoad:
    """The longest train of cars of mass `car` that a rating allows. Masses are in the reader's unit.

    `part_cars` is its count before rounding down. `limit` is "rating", "length", "official" or "descent".
    """

    rating: Rating
    car: float
    part_cars: float
    limit: str

    @property
    def cars(self) -> int:
        return int(round_rating(self.part_cars))

    @property
    def gross(self) -> float:
        return self.cars * self.car

    def governed_by(self, say: Wording) -> tuple[str, str]:
        """What sets it, and where, if that is known."""
        if self.limit == "rating":
            where = say.place(self.rating.at_km), say.failing_train(self.rating.notice)
            return say.limit(self.rating), ", ".join(filter(None, where))
        return say(self.limit), ""


def car_load(content: Content, rating: Rating, car: float) -> CarLoad:
    """The load in cars of mass `car`. It is worked from the printed rating and K, so that a reader's sum agrees."""
    say = content.say
    siding_m = max((rating.max_length_m or math.inf) - content.fleet[rating.locomotive].length_m, 0)
    gross = math.inf if rating.max_gross_t is None else say.load(rating.max_gross_t)
    cars = {
        "rating": float(gross_allowed_t(say.load(rating.adjusted_t), say.factor(rating.k_t), car)) / car,
        "length": siding_m / content.settings.car_length_m,
        "official" if content.is_capped(rating) else "descent": gross / car,
    }
    limit = min(cars, key=cars.__getitem__)
    return CarLoad(rating, car, cars[limit], limit)
