"""Columns of a consist that are not read, and whether leaving one out could lighten the train."""

import re
from dataclasses import dataclass
from itertools import pairwise
from typing import Any

from xlsxwriter.utility import xl_col_to_name

from drawbar.pipeline.ingest.consist import vocabulary
from drawbar.pipeline.ingest.consist.ids import cars_named
from drawbar.pipeline.ingest.consist.listing import WEIGHTS, Listing, cell_at, figures_of, tells_weight
from drawbar.pipeline.ingest.consist.vocabulary import words_in
from drawbar.pipeline.ingest.consist.weights import gross_is_certain
from drawbar.pipeline.ingest.files.cells import Uncalculated
from drawbar.pipeline.ingest.tables.headers import near_miss
from drawbar.pipeline.schema.inputs.columns import CAR_MASS_RANGE_T, CARS
from drawbar.pipeline.schema.inputs.consist import CONSIST
from drawbar.pipeline.schema.names import fold
from drawbar.pipeline.schema.units import DIMENSIONS, spellings

_LOAD, _COUNT = "a load", "a count"
_OTHER_UNITS = {unit for kind in DIMENSIONS for unit in spellings(kind)} - vocabulary.MASS_UNITS - vocabulary.NUMBER
_LEAST_LOAD_T = 10.0
"""A column of no known kind whose figures all stay under this is a code, not the train's loads."""
_MASS_WORDS = vocabulary.MASS | vocabulary.MASS_UNITS | vocabulary.LOAD | vocabulary.TARE


def column_name(place: int, header: list[Any]) -> str:
    """Its header, or its letter if it has none."""
    if str(cell_at(header, place) or "").strip():
        return str(header[place]).strip()
    return f"column {xl_col_to_name(place)}"


def is_numbering(figures: list[float], strictly: bool = False) -> bool:
    """Whether they number the rows, up or down. Unless `strictly`, a few may be missing, or start again."""
    steps = [after - before for before, after in pairwise(figures)]
    in_step = max(steps.count(1), steps.count(-1))
    if strictly or len(figures) < 4:
        return in_step == len(steps) and (len(figures) > 3 or min(figures) <= 1)
    return 2 * in_step > len(steps)


def _could_count(figures: list[float]) -> bool:
    return all(figure.is_integer() for figure in figures) and max(figures) > 1 and sum(figures) <= CARS.high


def _could_be_loads(figures: list[float], weights: list[float], listing: Listing) -> bool:
    """In tonnes, or in the unit of the weights. Beside a gross mass, only if they dwarf it as loads do tares."""
    if gross_is_certain(listing) and (listing.has("load_t") or max(figures) <= max(weights, default=0)):
        return False
    units = [found.unit(listing.reading) for name in WEIGHTS if (found := listing.match(name))]
    factors = {1.0} | {unit.factor for unit in units if unit}
    return any(_LEAST_LOAD_T <= max(figures) * factor <= CAR_MASS_RANGE_T[1] for factor in factors)


def _figures(cells: list[Any]) -> list[float]:
    return [max(found) for found in map(figures_of, cells) if found]


def _tells_count(cell: Any, of_types: bool) -> bool:
    """Such as `x20`, `20 hoppers` or `20 x hopper`. Outside a column of types, `20 x pallet` may be the goods."""
    several = cars_named(str(cell))
    if several and several.certain:
        nouns = {word for word in words_in([cell]) if word.isalpha() and word != "x"}
        if of_types or all({noun, f"{noun}s", f"{noun}es"} & vocabulary.CAR_KINDS for noun in nouns):
            return True
    parts = re.fullmatch(r"[x×] ?\d{1,3}|\d{1,3} ?[x×]|\d{1,3} (\w+)", str(cell).strip())
    return bool(parts and (not parts[1] or words_in([parts[1]]) & vocabulary.CAR_KINDS))


def _ends_ranges(lasts: list[float], firsts: list[float]) -> bool:
    """As `To` does beside `From`."""
    sizes = [last - first + 1 for first, last in zip(firsts, lasts, strict=False)]
    return len(firsts) == len(lasts) > 0 and min(sizes) > 0 and _could_count(sizes) and len(set(lasts)) == len(lasts)


def in_other_unit(header: str) -> bool:
    unit = re.search(r"[(\[](.+)[)\]]", header)
    return unit is not None and fold(unit[1]) in _OTHER_UNITS


@dataclass(frozen=True)
class _FilledCells:
    """The filled cells of each column that is not ignored."""

    cells: dict[int, list[Any]]
    listing: Listing

    def under(self, name: str) -> list[Any]:
        place = self.listing.place(name)
        return [] if place is None else self.cells[place]

    @property
    def numbered(self) -> bool:
        """Whether each row is one car, by its own number or letter."""
        ids = [str(cell) for cell in self.under("car")]
        typed = words_in([self.listing.header("car")]) & vocabulary.TYPE
        return not typed and 2 * sum(bool(re.search(r"\d|^\w\w?$", name)) for name in set(ids)) > len(ids)

    def by_its_words(self, place: int, said: set[str]) -> str | None:
        """What the words in its header or its cells show that it could be."""
        cells, counted = self.cells[place], self.listing.has("count")
        figures, unknown = _figures(cells), any(isinstance(cell, Uncalculated) for cell in cells)
        of_types = bool(said & vocabulary.TYPE) and not said & vocabulary.LOAD
        if not counted and self.listing.has("car") and any(_tells_count(cell, of_types) for cell in cells):
            return _COUNT
        if not counted and said & vocabulary.UP_TO and _ends_ranges(figures, _figures(self.cells.get(place - 1, []))):
            return _COUNT
        if said & vocabulary.DESCRIPTIVE and not said & (vocabulary.MASS_UNITS | vocabulary.MASS | vocabulary.COUNT):
            return None
        if any(map(tells_weight, cells)) and (figures or not gross_is_certain(self.listing)):
            return _LOAD
        if said & _MASS_WORDS and (any(figures) or unknown):
            return _LOAD
        return _COUNT if said & vocabulary.COUNT and (unknown or max(figures, default=0) > 1) else None

    def by_its_figures(self, place: int, said: set[str]) -> str | None:
        """What a column of no known kind could be."""
        cells, listing = self.cells[place], self.listing
        figures = _figures(cells)
        if said & vocabulary.DESCRIPTIVE or 2 * len(figures) <= len(cells) or is_numbering(figures):
            return None
        like_count = said <= vocabulary.NUMBER or near_miss(" ".join(said), CONSIST, 0.8) == CONSIST["count"]
        if (like_count or not self.numbered) and not listing.has("count") and _could_count(figures):
            return _COUNT
        return _LOAD if _could_be_loads(figures, _figures(self.under("mass_t")), listing) else None

    def could_be(self, place: int) -> str | None:
        header = str(cell_at(self.listing.layout.header, place) or "")
        said = words_in([header])
        only_tare = said & vocabulary.TARE and not said & vocabulary.LOAD and self.listing.has("mass_t")
        if said & vocabulary.NOT_CARRIED or only_tare or in_other_unit(header):
            return None
        return self.by_its_words(place, said) or self.by_its_figures(place, said)


def check_unread(cells: dict[int, list[Any]], listing: Listing) -> None:
    """Refuse each that could be a load or a count. `cells` has the filled cells of each column not to be ignored."""
    columns = _FilledCells(cells, listing)
    for place in cells:
        if place not in listing.layout.matches and cells[place] and (kind := columns.could_be(place)):
            name = column_name(place, listing.layout.header)
            fix = "name it load_t, beside tare_t" if kind == _LOAD else "give the number of cars under count"
            message = (
                f'this column is not read, and could be {kind}. If it is, {fix}. If not, add --ignore-column "{name}".'
            )
            listing.refuse(message, listing.layout.row, name)
