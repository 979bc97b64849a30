"""The answers of `check` and `through`, each with all that must be said beside it."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace

import pandas as pd

from drawbar.cautions import release_warnings, successors
from drawbar.pipeline.ingest.findings import Findings
from drawbar.pipeline.messages.message import Message
from drawbar.pipeline.messages.problems import DrawbarError
from drawbar.pipeline.rate.train.check import TrainCheck, check_train
from drawbar.pipeline.rate.train.question import Question, ask
from drawbar.pipeline.rate.train.through import car_asked, car_warnings, through_rating
from drawbar.pipeline.schema.inputs.consist import Car
from drawbar.pipeline.store.integrity import DamageError
from drawbar.pipeline.store.release import Release


@dataclass(frozen=True)
class Asked:
    """A question in the user's words, which can be put to any release."""

    sections: Sequence[str]
    locomotives: Sequence[str]
    directions: Sequence[str]
    temperature_c: float | None
    rail: str
    """Empty if it was not given, and then dry."""
    origin: str | None = None
    destination: str | None = None
    via: Sequence[str] = ()

    def of(self, release: Release) -> Question:
        conditions = self.temperature_c, self.rail or "dry", self.origin, self.destination, self.via
        return ask(release, release.settings, self.sections, self.locomotives, self.directions, *conditions)


def _warnings(release: Release, asked: Asked, question: Question, refuses: Callable[[Question], bool]) -> list[str]:
    """The warnings on the weather and the release. `refuses` tells whether the next would refuse the train."""
    said = [Message("check.warm_assumed")] if asked.temperature_c is None else []
    bands = [question.ratings[0].band]
    for held, is_held in successors(release):
        try:
            under_held = asked.of(held)
            bands.append(under_held.ratings[0].band)
            refused = refuses(under_held)
        except DamageError:
            raise
        except DrawbarError:  # It has no rating for the question.
            refused = True
        if refused:
            said.append(Message("check.held_refuses" if is_held else "check.coming_refuses", release=held.id))
    sections, directions = zip(*question.network.keys, strict=True)
    locomotives = [question.power.name, *asked.locomotives, *(unit.name for unit in question.power.units)]
    return [one.text() for one in said] + release_warnings(
        release, section=sections, direction=directions, locomotive=locomotives, band=bands, rail=[question.rail]
    )


def answer_for(release: Release, asked: Asked, question: Question, cars: list[Car], findings: Findings) -> TrainCheck:
    """Whether these cars may go, with the `findings` of how they were read, and every warning."""
    answer = check_train(question, cars, release.id)
    warnings = [
        *dict.fromkeys(notice.text() for notice in findings.notices),
        *answer.warnings,
        *_warnings(release, asked, question, lambda other: answer.go and not check_train(other, cars, "").go),
    ]
    return replace(answer, understood=findings.understood(), warnings=warnings)


def through_loads(
    release: Release, asked: Asked, car_t: float | None, car_m: float | None, car_type: str
) -> pd.DataFrame:
    """The most cars of one weight, in a row for each section.

    `attrs` has the `warnings` and each row's `reasons`, which can be reworded there. Columns have them in English.
    """

    def most_cars(question: Question) -> int:
        return min(load.cars for load in through_rating(question, car.mass_t, car_m, car_type))

    question = asked.of(release)
    loads = pd.DataFrame(through_rating(question, car_t, car_m, car_type))
    car = car_asked(question, car_t, car_m, car_type)
    of_brakes = question.braking.warnings_for_alike(car, int(loads["cars"].min()))
    warnings = [
        *(notice.text() for notice in (*car_warnings(question, car), *of_brakes)),
        *(notice.text() for notice in question.warnings([question.car_types.named_in(car_type)])),
        *_warnings(release, asked, question, lambda other: bool(most_cars(other) < loads["cars"].min())),
    ]
    loads["warnings"], loads.attrs["warnings"] = " ".join(warnings), warnings
    loads.attrs["reasons"] = [rating.notice and Message.load(rating.notice).text() for rating in question.ratings]
    return loads
