"""What each type of car resists beyond the cars that the ratings are for: under way, and at starting."""

from collections.abc import Iterable, Iterator, Sequence

import numpy as np

from drawbar.pipeline.messages.message import Message
from drawbar.pipeline.physics.arrays import Array
from drawbar.pipeline.physics.resistance import STARTING_KGF_PER_T
from drawbar.pipeline.railway.cars import types_run
from drawbar.pipeline.schema.arrow import TableSource
from drawbar.pipeline.schema.catalogue import Catalogue, is_telling, types_among
from drawbar.pipeline.schema.inputs.records import CarType
from drawbar.pipeline.schema.outputs.fitted import ModelTerm
from drawbar.pipeline.schema.settings import Settings

_HARDER_ABOVE = 0.05
"""A type that seems to resist this much more counts as harder, even while its interval still reaches zero."""


def _stiffer_kgf_per_t(settings: Settings) -> float:
    """What plain bearings add to the starting resistance that the ratings are for."""
    if settings.bearings == "plain":
        return 0.0
    usual = settings.starting_resistance_kgf_per_t or STARTING_KGF_PER_T["roller"]
    return max(STARTING_KGF_PER_T["plain"] - usual, 0.0)


class CarTypes:
    """The types of car that a release measured or has in its catalogue.

    `shares` is what each adds to the level resistance of the tested mix. It is empty if none is `harder`. Otherwise
    a type in the catalogue that is `untested` has the hardest one's share.
    `stiffer` is what each type on plain bearings adds at starting, in kgf/t.
    """

    def __init__(self, tables: TableSource, settings: Settings) -> None:
        self._catalogue = Catalogue(CarType.all_in(tables))
        terms = {row.subject: row for row in ModelTerm.all_in(tables) if row.term == "car_type" and row.subject}
        tested = terms.keys() or (types_run(tables) if self._catalogue else ())
        self.harder = [name for name, row in terms.items() if row.estimate_low > 0 or row.estimate > _HARDER_ABOVE]
        self.untested = [name for name in self._catalogue.names if tested and name not in tested]
        self.shares = {name: row.estimate for name, row in terms.items()} if self.harder else {}
        if self.harder:
            self.shares |= dict.fromkeys(self.untested, max(self.shares.values()))
        plain = [row.car_type for row in self._catalogue if row.bearings == "plain"]
        self.stiffer = dict.fromkeys(plain, extra) if (extra := _stiffer_kgf_per_t(settings)) else {}
        self.names = sorted(
            dict.fromkeys([*self.shares, *self._catalogue.names]),
            key=lambda name: (-self.stiffer.get(name, 0), -self.shares.get(name, 0)),
        )
        """All of them, the hardest first."""

    def is_sought(self, name: str) -> bool:
        """Whether a type is looked for among a car's other labels."""
        return is_telling(name) or name not in self._catalogue.names

    def named_in(self, car_type: str, labels: Iterable[str] = ()) -> str | None:
        """A car's type: the catalogue's that it is given; or else the hardest that any of its words name."""
        if row := self._catalogue.named(car_type):
            return row.car_type
        found = types_among("; ".join([car_type, *labels]), filter(self.is_sought, self.names))
        return next((name for name in self.names if name in found), None)

    def drag(self, types: Sequence[str | None], level_kgf: Array) -> float:
        """A train's level resistance over that of the mix, from each car's. Easy cars offset hard ones, but no more."""
        shares = [self.shares.get(name or "", 0.0) for name in types]
        return 1 + max(float(np.average(shares, weights=level_kgf)), 0.0)

    def stiffness(self, types: Sequence[str | None], mass_t: Array) -> float:
        """What the bearings of these cars add to the train's starting resistance, in kgf/t."""
        return float(np.average([self.stiffer.get(name or "", 0.0) for name in types], weights=mass_t))

    def of_mix(self, mix: dict[str, float]) -> tuple[float, float]:
        """`drag` and `stiffness` of cars of one weight, from each type's share of them."""
        shares = np.array(list(mix.values()))
        return self.drag(list(mix), shares), self.stiffness(list(mix), shares)

    def remarks(self) -> Iterator[tuple[str, Message, Message | None]]:
        """Each thing to be said of a type: if it is on a train; or else if a car of no known type might be of it."""
        for name in self.harder:
            values = {"type": name, "share": round(100 * self.shares[name])}
            yield name, Message("type_counted", **values), Message("type_not_named", **values)
        for name in self.untested:
            if name in self.shares:
                yield name, Message("cars.as_hardest", type=name, share=round(100 * self.shares[name])), None
            else:
                yield name, Message("cars.as_tested", type=name), None
        for name in self.stiffer:
            yield name, Message("cars.plain_counted", type=name), Message("cars.plain_not_named", type=name)

    def warnings(self, types: Sequence[str | None]) -> Iterator[Message]:
        """The `remarks` that bear on cars of these types."""
        for name, if_named, if_unknown in self.remarks():
            if said := if_named if name in types else if_unknown if None in types else None:
                yield said
