"""The railway's catalogue of cars, and how a type is known by its name."""

import re
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace

from drawbar.pipeline.schema.inputs.records import CarType, Run
from drawbar.pipeline.schema.names import fold, id_key, words
from drawbar.pipeline.schema.settings import Settings

_LONGEST_CODE = 2
"""A name this short has no plural: `E` and `Es` are two types of wagon."""


def type_pattern(name: str) -> str:
    """Finds a type, or its plural, among words that are parted by spaces. The dispatcher's page uses it too."""
    return f"(^| ){' ?'.join(words(name))}(e?s)?( |$)"


def type_spelt(text: str, names: Iterable[str]) -> str | None:
    """The one name that the text spells: exactly; or but for accents and punctuation; or in the plural."""
    known, folded = list(names), fold(text)
    for spelt in (
        [name for name in known if id_key(name) == id_key(text)],
        [name for name in known if folded and fold(name) == folded],
        [name for name in known if len(fold(name)) > _LONGEST_CODE and folded in (f"{fold(name)}s", f"{fold(name)}es")],
    ):
        if spelt:
            return spelt[0] if len(spelt) == 1 else None
    return None


def is_telling(name: str) -> bool:
    """Whether a name shows a type in any column. A number or a single letter could be a position or a mark."""
    return len(fold(name)) > 1 and not fold(name).isdigit()


def types_among(text: str, names: Iterable[str]) -> list[str]:
    """The names that occur among the text's words, less any that is only part of another: `hopper` in `ore hopper`."""
    spaced = " ".join(words(text))
    found = [name for name in names if fold(name) and re.search(type_pattern(name), spaced)]

    def stands_alone(name: str) -> bool:
        rest = spaced
        for longer in (other for other in found if len(fold(other)) > len(fold(name))):
            rest = re.sub(type_pattern(longer), " ", rest)
        return bool(re.search(type_pattern(name), rest))

    return list(filter(stands_alone, found))


class Catalogue:
    """The rows of `car_types`. It is empty, and so false, on a railway that gives none."""

    def __init__(self, rows: Iterable[CarType] = ()) -> None:
        self._by_name = {row.car_type: row for row in rows}

    def __iter__(self) -> Iterator[CarType]:
        return iter(self._by_name.values())

    def __len__(self) -> int:
        return len(self._by_name)

    def get(self, name: str) -> CarType:
        """The type of exactly that name; or one of which nothing is known."""
        return self._by_name.get(name) or CarType(car_type=name)

    @property
    def names(self) -> list[str]:
        return list(self._by_name)

    def named(self, text: str) -> CarType | None:
        """The type that a cell under a header of types spells, in any case, and perhaps in the plural."""
        return self._by_name.get(type_spelt(text, self._by_name) or "")

    def named_in(self, labels: Iterable[str]) -> CarType | None:
        """The type that a row's other cells name, if they name just one, and its name `is_telling`."""
        telling = list(filter(is_telling, self._by_name))
        cells = [labels] if isinstance(labels, str) else labels
        found = {name for cell in cells for name in types_among(cell, telling)}
        return self._by_name[found.pop()] if len(found) == 1 else None


def with_type_sizes(run: Run, catalogues: Sequence[Catalogue], settings: Settings) -> Run:
    """The run with the axles and the length of its mix of types, where it gives none.

    Each figure is from the first catalogue that has it, and otherwise from the settings.
    """

    def mean(column: str, usual: float) -> float | None:
        shares = run.mix
        given = [next(filter(None, (getattr(own.get(name), column) for own in catalogues)), None) for name in shares]
        weighted = (share * (figure or usual) for share, figure in zip(shares.values(), given, strict=True))
        return round(sum(weighted), 6) if any(given) else None

    car_m = mean("length_m", settings.car_length_m)
    return replace(
        run,
        axles=run.axles or mean("axles", settings.car_axles) or settings.car_axles,
        train_length_m=run.train_length_m or (car_m and run.cars * car_m),
    )
