"""The totals that a consist states: in its columns, or in words above or below them."""

import re
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

from drawbar.pipeline.ingest.consist import vocabulary
from drawbar.pipeline.ingest.consist.listing import WEIGHTS, Listing, figures_of, labels_in
from drawbar.pipeline.ingest.consist.vocabulary import words_in
from drawbar.pipeline.ingest.consist.weights import gross_is_certain
from drawbar.pipeline.ingest.files.cells import Uncalculated, fault_of
from drawbar.pipeline.ingest.files.grid import Row
from drawbar.pipeline.ingest.tables.numbers import is_blank, readings_of
from drawbar.pipeline.schema.inputs.columns import CAR_MASS_RANGE_T, CARS
from drawbar.pipeline.schema.names import words
from drawbar.pipeline.schema.units import spellings

PART = "part"
"""A total of tares or of loads, where the rows may give neither: it cannot pass their gross mass."""
_ANY = (*WEIGHTS, "count")
_NUMBER = r"\d+(?:[.,']\d+|[ \xa0]\d{3}(?!\d))*"
_NOUN = r"(?: *|[ |]*(?=[^\W\d]+$))(?P<after>[^\W\d]+)\.?(?= *(?:[|;,()]|y |and |- |$))"
"""A word after a number: in its cell, or alone at the end of the row. Elsewhere it labels the next number."""
_STATEMENT = re.compile(rf"(?P<label>[^\d|;,]*(?:\| )?)(?P<number>{_NUMBER})(?:{_NOUN})?")
_LONGEST_LABEL = 200
_GOES_ON = re.compile(r"[-/:]\d| +[^\W\d]+ +[^\W\d]")
"""What shows that a number was part of a date, a range or a sentence."""


@dataclass(frozen=True)
class StatedTotal:
    """One number of a total. It is the sum of one of its `columns`, and is one of its `numbers` in `tonnes_each`."""

    header: str
    columns: tuple[str, ...]
    numbers: tuple[float, ...]
    tonnes_each: tuple[float, ...]


@dataclass(frozen=True)
class Total:
    """`label` is empty where only the sums can show that the row is a total."""

    row: int
    label: str
    figures: tuple[StatedTotal, ...]

    @property
    def is_partial(self) -> bool:
        """It does not claim to cover the whole train."""
        said = set(words(re.sub(_NUMBER, "", self.label)))
        return bool(said & vocabulary.SUBTOTAL or said - vocabulary.PLAIN_TOTAL)


def _figure(
    numbers: list[float], columns: tuple[str, ...], said: set[str], listing: Listing, header: str = ""
) -> StatedTotal:
    """With no unit of its own, it is in that of a column of weights, or in tonnes."""
    units = [spellings("mass")[word] for word in said if word in spellings("mass")]
    if not units:
        found = [match.unit(listing.reading) for name in WEIGHTS if (match := listing.match(name))]
        units = [*filter(None, found), spellings("mass")["t"]]
    return StatedTotal(header, columns, tuple(numbers), tuple(dict.fromkeys(unit.factor for unit in units)))


def _meant(label: set[str], after: set[str]) -> tuple[str, ...]:
    """What a number between these words is the total of, if it is plainly the whole train's."""
    if not label <= vocabulary.PLAIN_TOTAL or not after <= vocabulary.MASS_UNITS | vocabulary.CARS:
        return ()
    if after & vocabulary.CARS:
        return ("count",)
    in_tonnes = (label | after) & vocabulary.MASS_UNITS
    if (label & vocabulary.MASS and label & vocabulary.WHOLE_TRAIN) or (label & vocabulary.TOTAL and in_tonnes):
        return ("mass_t",)
    if label & vocabulary.CARS:
        return ("mass_t",) if in_tonnes or label & vocabulary.MASS else ("count",)
    return _ANY if label & vocabulary.TOTAL else ()


def _text_of(cells: list[Any]) -> str:
    return " | ".join(
        f"{cell:.10g}" if type(cell) is float else str(cell).strip()[:_LONGEST_LABEL]
        for cell in cells
        if not is_blank(cell)
    )


def _figures_in_words(cells: list[Any], listing: Listing, with_noun: bool = False) -> Iterator[StatedTotal]:
    """Such as `Total weight: 1,680 t` or `21 cars`, in one cell or in two. `with_noun` takes only the second kind."""
    text, of_the_train = _text_of(cells), False
    for parts in _STATEMENT.finditer(text):
        label, after = words_in([parts["label"]]), words_in([parts["after"]])
        if not after <= vocabulary.MASS_UNITS | vocabulary.CARS and "|" in text[parts.end("number") : parts.end()]:
            after = set()
        if of_the_train and not label and "|" not in parts["label"] and after:  # As in `21 cars, 1,680 t`.
            label = {"total"}
        columns = _meant(label, after)
        of_the_train = bool(columns)
        if with_noun and not after:
            continue
        if columns and not _GOES_ON.match(text, parts.end()):
            yield _figure(readings_of(parts["number"]), columns, label | after, listing)


def total_in_words(row: Row, listing: Listing) -> Total | None:
    """A total above the header."""
    figures = tuple(_figures_in_words(row[1], listing))
    return Total(row[0], "total", figures) if figures else None


def _label_of(cells: list[Any], listing: Listing) -> str:
    """The words that make a row a total. A car that has an id may well belong to Total, or be a total loss."""
    name = listing.cell(cells, "car")
    counted = any(figure <= CARS.high for figure in figures_of(name)) or words_in([name]) & vocabulary.CARS
    if is_blank(name):
        labels = labels_in(cells)
    else:
        labels = labels_in([name, next(cell for cell in cells if not is_blank(cell))] if counted else [name])
    for label in labels:
        said = words(label)
        numbered = re.fullmatch(r"\w+[ -]*\d{3,}", label) and any(map(figures_of, cells))
        if set(said) & vocabulary.TOTAL and not numbered:
            return label
        if vocabulary.CARRIED.fullmatch(" ".join(said)):
            return label
    return ""


def _check_sound(row: Row, listing: Listing) -> None:
    """A sum of the rows that was never worked out says nothing against them. An error may tell of lost rows."""
    for name in _ANY:
        cell = listing.cell(row[1], name)
        if isinstance(cell, Uncalculated) and cell.is_sum:
            listing.warn("total_unchecked", row=str(row[0]))
        elif fault := fault_of(cell):
            listing.refuse(fault, row[0], listing.header(name))


def _summed_under(name: str, listing: Listing) -> tuple[str, ...]:
    """A number under the ids counts the cars, and a plain `Weight` may prove to be the tare."""
    if name == "mass_t" and listing.has("load_t") and not gross_is_certain(listing):
        return name, "tare_t"
    return ("count" if name == "car" else name,)


def _figures_in_columns(cells: list[Any], listing: Listing) -> Iterator[StatedTotal]:
    for name in (*_ANY, "car"):
        cell, found = listing.cell(cells, name), listing.match(name)
        if found and (numbers := figures_of(cell)):
            said = words_in([cell]) or words_in([found.unit_text])
            yield _figure(numbers, _summed_under(name, listing), said, listing, found.header)


def _lone_figure(cells: list[Any], label: str, others: set[int], listing: Listing) -> list[StatedTotal]:
    """A total's one number is often typed beside its label, whatever column that is."""
    place, cell = next((place, cell) for place, cell in enumerate(cells) if figures_of(cell))
    said, found = words_in([label, cell]), listing.layout.matches.get(place)
    narrower = words_in([label]) - vocabulary.PLAIN_TOTAL
    if said & vocabulary.NOT_CARRIED or (narrower and narrower <= vocabulary.LOCOMOTIVE):
        return []
    if place in others and not said & (vocabulary.MASS | vocabulary.CARS):
        return []
    is_part = said & (vocabulary.TARE | vocabulary.LOAD) and not said & vocabulary.GROSS
    columns: tuple[str, ...] = (PART,) if is_part else _ANY
    if found and found.column.name in WEIGHTS and not is_part and not said - vocabulary.TOTAL:
        columns = (*_summed_under(found.column.name, listing), "mass_t", "count")
    return [_figure(figures_of(cell), columns, said, listing, found.header if found else "")]


def _figure_in_prose(cells: list[Any], listing: Listing) -> list[StatedTotal]:
    """A total in other words than the usual. One of its numbers must be right, if any is as large as a train."""
    text = _text_of(labels_in(cells))
    numbers = [number for digits in re.findall(_NUMBER, text) for number in readings_of(digits)]
    if words_in([text]) & vocabulary.NOT_CARRIED or max(numbers, default=0) <= CAR_MASS_RANGE_T[1]:
        return []
    return [_figure(numbers, _ANY, words_in([text]), listing)]


def _weighs_as_a_car(cells: list[Any], listing: Listing) -> bool:
    tonnes = [
        min(figures) * unit.factor
        for name in WEIGHTS
        if (found := listing.match(name))
        and (unit := found.unit(listing.reading))
        and (figures := figures_of(listing.cell(cells, name)))
    ]
    return bool(tonnes) and max(tonnes) <= CAR_MASS_RANGE_T[1]


def _has_own_name(cells: list[Any], listing: Listing) -> bool:
    """Its id is in words, and they are not those of a total, such as `Train`, `Block A` or `21 cars`."""
    name = listing.cell(cells, "car")
    said = words_in([name])
    if not labels_in([name]) or not said or any(_figures_in_words([name], listing)):
        return False
    if len(name.strip()) <= 2:
        return True
    return not said <= vocabulary.PLAIN_TOTAL and not said & (vocabulary.HEADING | {"summary", "resumen"})


def _belongs_to_total(row: Row, label: str, listing: Listing) -> bool:
    """`Total` stands under the owners, beside a number or position that is not the count of the rows."""
    number, cells = row
    headers = [words_in([header]) for header in listing.layout.header]
    owners = [str(cell).strip() for said, cell in zip(headers, cells, strict=False) if said & vocabulary.OWNER]
    if label not in owners or words_in([label]) & vocabulary.SUBTOTAL:
        return False
    positions = [cell for said, cell in zip(headers, cells, strict=False) if said & vocabulary.POSITION]
    own = [figure for cell in (listing.cell(cells, "car"), *positions) for figure in figures_of(cell)]
    body = [at for at, other in listing.grid.rows[listing.layout.start :] if _weighs_as_a_car(other, listing)]
    at_foot = number >= max(body, default=0)
    return bool(own) and not (at_foot and len(body) - 1 in own)


def _is_a_car(row: Row, label: str, listing: Listing) -> bool:
    """A row with a car's own id is no total, whatever another cell says."""
    if not _weighs_as_a_car(row[1], listing):
        return False
    return _belongs_to_total(row, label, listing) if label else _has_own_name(row[1], listing)


def labelled_total(row: Row, others: set[int], listing: Listing) -> Total | None:
    """A row under the header that says that it is a total. `others` are the places of other kinds of number."""
    number, cells = row
    label, numbers = _label_of(cells, listing), sum(bool(figures_of(cell)) for cell in cells)
    worded = tuple(_figures_in_words(cells, listing))
    all_worded = len(worded) == len(re.findall(_NUMBER, _text_of(cells))) > 0
    if (not label and not all_worded) or _is_a_car(row, label, listing):
        return None
    _check_sound(row, listing)
    if not label or (all_worded and numbers != 1 and len(labels_in(cells)) >= numbers):
        return Total(number, label or "total", worded)
    figures = _lone_figure(cells, label, others, listing) if numbers == 1 else [*_figures_in_columns(cells, listing)]
    figures += [figure for text in labels_in(cells) for figure in _figures_in_words([text], listing, with_noun=True)]
    return Total(number, label, tuple(figures if figures or numbers else _figure_in_prose(cells, listing)))


def bare_total(row: Row, listing: Listing) -> Total:
    """A row of numbers with no id, which is a total if they add up."""
    _check_sound(row, listing)
    return Total(row[0], "", tuple(_figures_in_columns(row[1], listing)))
