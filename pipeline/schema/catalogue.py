"""The railway's catalogue of cars, and how a type is known by its name."""

import re
from collections.abc import Iterable, Iterator

from drawbar.pipeline.schema.inputs.records import CarType
from drawbar.pipeline.schema.names import fold, id_key, words


def type_pattern(name: str) -> str:
    """Finds a type, or its plural, among words that are parted by spaces. The dispatcher's page uses it too."""
    return f"(^| ){' ?'.join(words(name))}(e?s)?( |$)"


def type_spelt(text: str, names: Iterable[str]) -> str | None:
    """The one name that the text spells: exactly; or but for accents and punctuation; or in the plural."""
    known, folded = list(names), fold(text)
    for spelt in (
        [name for name in known if id_key(name) == id_key(text)],
        [name for name in known if folded and fold(name) == folded],
        [name for name in known if fold(name) and folded in (f"{fold(name)}s", f"{fold(name)}es")],
    ):
        if spelt:
            return spelt[0] if len(spelt) == 1 else None
    return None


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

    @property
    def names(self) -> list[str]:
        return list(self._by_name)

    def named(self, text: str) -> CarType | None:
        """The type that a cell under a header of types spells, in any case, and perhaps in the plural."""
        return self._by_name.get(type_spelt(text, self._by_name) or "")

    def named_in(self, labels: Iterable[str]) -> CarType | None:
        """The type that a row's other cells name, if they name just one.

        A name that is a number or a single letter is not looked for, since it could be a position or a mark.
        """
        telling = [name for name in self._by_name if len(fold(name)) > 1 and not fold(name).isdigit()]
        cells = [labels] if isinstance(labels, str) else labels
        found = {name for cell in cells for name in types_among(cell, telling)}
        return self._by_name[found.pop()] if len(found) == 1 else None
