"""The totals that a consist states, in its columns or in words. They only check the rows, and never change them."""

import re
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

from drawbar.pipeline.ingest.consist import vocabulary
from drawbar.pipeline.ingest.consist.sheet import WEIGHTS, ConsistSheet
from drawbar.pipeline.ingest.consist.vehicles import Role, VehicleRow, open_to_sharing
from drawbar.pipeline.ingest.consist.vocabulary import figures_of, has_figures, labels_in, words_in
from drawbar.pipeline.ingest.files.cells import Uncalculated, fault_of
from drawbar.pipeline.ingest.files.grid import Row
from drawbar.pipeline.ingest.tables.numbers import is_blank, readings_of
from drawbar.pipeline.messages.message import Message
from drawbar.pipeline.schema.inputs.columns import CAR_MASS_RANGE_T, CARS
from drawbar.pipeline.schema.names import words
from drawbar.pipeline.schema.units import spellings

_PART = "part"
"""A total of tares or of loads, where the rows may give neither: it cannot pass their gross mass."""
_TONNES_OR_CARS = ("mass_t", "count")
_NUMBER = r"\d+(?:[.,']\d+|[ \xa0]\d{3}(?!\d))*"
_NOUN = r"(?: *|[ |]*(?=[^\W\d]+$))(?P<after>[^\W\d]+)\.?(?= *(?:[|;,()]|y |and |- |$))"
"""A word after a number: in its cell, or alone at the end of the row. Elsewhere it labels the next number."""
_STATEMENT = re.compile(rf"(?P<label>[^\d|;,]*(?:\| )?)(?P<number>{_NUMBER})(?:{_NOUN})?")
_GOES_ON = re.compile(r"[-/:]\d| +[^\W\d]+ +[^\W\d]")
"""What shows that a number was part of a date, a range or a sentence."""
_LONGEST_LABEL = 200
_COUNTED = (set(Role), {Role.CAR, Role.HAULED_LOCOMOTIVE}, {Role.CAR})
"""A total may leave out the working locomotives, or all of them."""
_MOST_ROUNDING_T = 10.0
"""More than this could be an empty car that is missing."""


@dataclass(frozen=True)
class _Sum:
    """One number of a total: its values under either decimal mark, the columns that it may add up, and its unit."""

    numbers: list[float]
    columns: tuple[str, ...]
    tonnes_per_unit: float | None
    """None if it states no unit. It is then in tonnes, or in the unit of the weights."""
    header: str = ""


@dataclass(frozen=True)
class Total:
    """`label` is empty for a row of bare numbers."""

    row: int
    label: str
    sums: list[_Sum]

    @property
    def is_subtotal(self) -> bool:
        """Its label has a word beyond those for the whole train."""
        return not set(words(re.sub(_NUMBER, "", self.label))) <= vocabulary.PLAIN_TOTAL - vocabulary.SUBTOTAL


def _unit_in(said: set[str]) -> float | None:
    return next((spellings("mass")[word].factor for word in sorted(said) if word in spellings("mass")), None)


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
    return _TONNES_OR_CARS if label & vocabulary.TOTAL else ()


def _joined(cells: list[Any]) -> str:
    filled = (cell for cell in cells if not is_blank(cell))
    return " | ".join(f"{cell:.10g}" if type(cell) is float else str(cell).strip()[:_LONGEST_LABEL] for cell in filled)


def _sums_in_words(cells: list[Any], with_noun: bool = False) -> Iterator[_Sum]:
    """Such as `Total weight: 1,680 t` or `21 cars`, in one cell or in two. `with_noun` takes only the second kind."""
    text, columns = _joined(cells), tuple[str, ...]()
    for parts in _STATEMENT.finditer(text):
        label, after = words_in([parts["label"]]), words_in([parts["after"]])
        if not after <= vocabulary.MASS_UNITS | vocabulary.CARS and "|" in text[parts.end("number") : parts.end()]:
            after = set()
        if columns and not label and "|" not in parts["label"] and after:  # As in `21 cars, 1,680 t`.
            label = {"total"}
        columns = _meant(label, after)
        if columns and (after or not with_noun) and not _GOES_ON.match(text, parts.end()):
            yield _Sum(readings_of(parts["number"]), columns, _unit_in(label | after))


def totals_in_words(rows: list[Row]) -> list[Total]:
    """Those among the rows above the header."""
    return [Total(number, "total", sums) for number, cells in rows if (sums := list(_sums_in_words(cells)))]


def _added_under(name: str, sheet: ConsistSheet) -> tuple[str, ...]:
    """A number under the ids counts the cars, and a plain `Weight` may prove to be the tare."""
    if name == "mass_t" and sheet.has("load_t") and not sheet.gross_is_certain:
        return name, "tare_t"
    return ("count" if name == "car" else name,)


def _sums_in_columns(cells: list[Any], sheet: ConsistSheet) -> Iterator[_Sum]:
    for name in (*WEIGHTS, "count", "car"):
        if (found := sheet.match(name)) and (numbers := figures_of(cell := sheet.cell(cells, name))):
            unit = _unit_in(words_in([cell])) or sheet.tonnes_per_unit.get(name)
            yield _Sum(numbers, _added_under(name, sheet), unit, found.header)


def _lone_sum(cells: list[Any], label: str, others: set[int], sheet: ConsistSheet) -> list[_Sum]:
    """A total's one number is often typed beside its label, whatever column that is."""
    place, cell = next((place, cell) for place, cell in enumerate(cells) if figures_of(cell))
    said, found = words_in([label, cell]), sheet.layout.matches.get(place)
    narrower = words_in([label]) - vocabulary.PLAIN_TOTAL
    if said & vocabulary.NOT_CARRIED or (narrower and narrower <= vocabulary.LOCOMOTIVE):
        return []
    if place in others and not said & (vocabulary.MASS | vocabulary.CARS):
        return []
    columns: tuple[str, ...] = _TONNES_OR_CARS
    if said & (vocabulary.TARE | vocabulary.LOAD) and not said & vocabulary.GROSS:
        columns = (_PART,)
    elif found and found.column.name in WEIGHTS:
        columns = (*_added_under(found.column.name, sheet), *columns)
    return [_Sum(figures_of(cell), columns, _unit_in(said), found.header if found else "")]


def _label_of(cells: list[Any], sheet: ConsistSheet) -> str:
    """The words that make a row a total. A car that has an id may well belong to Total, or be a total loss."""
    name = sheet.cell(cells, "car")
    counted = any(figure <= CARS.high for figure in figures_of(name)) or words_in([name]) & vocabulary.CARS
    first = [cell for cell in cells if not is_blank(cell)][:1] if counted else []
    for label in labels_in(cells if is_blank(name) else [name, *first]):
        numbered = re.fullmatch(r"\w+[ -]*\d{3,}", label) and has_figures(cells)
        if (words_in([label]) & vocabulary.TOTAL and not numbered) or vocabulary.CARRIED.fullmatch(
            " ".join(words(label))
        ):
            return label
    return ""


def heaviest_t(cells: list[Any], sheet: ConsistSheet) -> float | None:
    """The largest of a row's weights, before the file's decimal mark is known: each is taken at its lower value."""
    figures = ((figures_of(sheet.cell(cells, name)), factor) for name, factor in sheet.tonnes_per_unit.items())
    return max((min(numbers) * factor for numbers, factor in figures if numbers), default=None)


def _has_own_name(cells: list[Any], sheet: ConsistSheet) -> bool:
    """Its id is in words, and they are not those of a total, such as `Train`, `Block A` or `21 cars`."""
    name = sheet.cell(cells, "car")
    if not labels_in([name]) or not (said := words_in([name])) or any(_sums_in_words([name])):
        return False
    of_a_total = said <= vocabulary.PLAIN_TOTAL or said & (vocabulary.HEADING | {"summary", "resumen"})
    return len(name.strip()) <= 2 or not of_a_total


def _check_cells(row: Row, sheet: ConsistSheet) -> None:
    """A sum of the rows that was never worked out says nothing against them. An error may tell of lost rows."""
    for name in (*WEIGHTS, "count"):
        cell = sheet.cell(row[1], name)
        if isinstance(cell, Uncalculated) and cell.is_sum:
            sheet.warn("total_unchecked", row=str(row[0]))
        elif fault := fault_of(cell):
            sheet.refuse(fault, row[0], sheet.header(name))


def labelled_total(row: Row, others: set[int], sheet: ConsistSheet) -> Total | None:
    """A row under the header that says that it is a total. `others` are the places of other kinds of number."""
    number, cells = row
    label, worded, tonnes = _label_of(cells, sheet), list(_sums_in_words(cells)), heaviest_t(cells, sheet)
    all_worded = len(worded) == len(re.findall(_NUMBER, _joined(cells))) > 0
    like_a_car = tonnes is not None and tonnes <= CAR_MASS_RANGE_T[1]
    if not label and (not all_worded or (like_a_car and _has_own_name(cells, sheet))):
        return None
    for header, cell in zip(sheet.layout.header, cells, strict=False):
        if like_a_car and words_in([header]) & vocabulary.OWNER and label and str(cell).strip() == label:
            sheet.refuse(Message("consist.total_or_owner", cell=label), number, str(header))
    _check_cells(row, sheet)
    figures, labels = sum(bool(figures_of(cell)) for cell in cells), labels_in(cells)
    if not label or (all_worded and figures != 1 and len(labels) >= figures):
        return Total(number, label or "total", worded)
    sums = _lone_sum(cells, label, others, sheet) if figures == 1 else [*_sums_in_columns(cells, sheet)]
    sums += [found for text in labels for found in _sums_in_words([text], with_noun=True)]
    in_prose = [value for digits in re.findall(_NUMBER, _joined(labels)) for value in readings_of(digits)]
    if not (sums or figures or words_in(labels) & vocabulary.NOT_CARRIED) and max([0, *in_prose]) > CAR_MASS_RANGE_T[1]:
        sheet.refuse(Message("consist.total_in_prose"), number)
    return Total(number, label, sums)


def bare_total(row: Row, sheet: ConsistSheet) -> Total:
    """A row of numbers with no id, which is a total if they add up."""
    _check_cells(row, sheet)
    return Total(row[0], "", list(_sums_in_columns(row[1], sheet)))


def _added(rows: list[VehicleRow], column: str) -> float:
    if column == "count":
        return sum(row.cars for row in rows)
    if column in ("tare_t", "load_t"):
        return sum(row.weights.get(column, 0) * (1 if row.together else row.cars) for row in rows)
    return sum(row.cars * row.mass_t for row in rows)


def _rounding_t(rows: list[VehicleRow], tonnes_per_unit: float) -> float:
    """Half a tonne for the total and half of the last digit for each car, but never enough to hide a car."""
    written = [tonnes / tonnes_per_unit for row in rows for tonnes in row.weights.values()]
    whole = all(abs(number - round(number)) < 1e-6 for number in written)
    step_t = max(tonnes_per_unit if whole else tonnes_per_unit / 10, 0.1)
    lightest_t = min((row.mass_t for row in rows if row.cars), default=0)
    return 0.5 + min(step_t * _added(rows, "count") / 2, lightest_t / 2, _MOST_ROUNDING_T)


def _adds_up(stated: _Sum, column: str, rows: list[VehicleRow], sheet: ConsistSheet) -> bool:
    """Where the weights are surely each car's, a spreadsheet's plain sum of their column will do too."""
    added = [_added(rows, column)]
    if column == "count":
        return added[0] in stated.numbers
    if column != _PART and not open_to_sharing(rows, sheet):
        added.append(sum({row.row: row.weights.get(column, 0) for row in reversed(rows)}.values()))
    for factor in {stated.tonnes_per_unit} if stated.tonnes_per_unit else {1.0, *sheet.tonnes_per_unit.values()}:
        gaps = [number * factor - tonnes for number in stated.numbers for tonnes in added]
        if (max(gaps) if column == _PART else min(map(abs, gaps))) <= _rounding_t(rows, factor):
            return True
    return False


def _wrong_sums(total: Total, rows: list[VehicleRow], sheet: ConsistSheet) -> list[_Sum]:
    """Each is judged alone, since the count of cars may leave out a locomotive that the tonnes include."""
    counted = [[row for row in rows if row.role in roles] for roles in _COUNTED]
    return [
        stated
        for stated in total.sums
        if not any(_adds_up(stated, column, own, sheet) for own in counted if own for column in stated.columns)
    ]


def _rows_covered(total: Total, totals: list[Total], rows: list[VehicleRow]) -> list[list[VehicleRow]]:
    """A total is of all the rows above it, or of those since the total before. The one to report on comes first.

    One with no rows above it is the whole train's, and `Total hoppers` is of the rows that say hopper.
    """
    above = [row for row in rows if row.row < total.row]
    if not above:
        return [rows]
    past_subtotals = total.label and not total.is_subtotal
    earlier = [
        other.row for other in totals if other.row < above[-1].row and not (past_subtotals and other.is_subtotal)
    ]
    block = [row for row in above if row.row > max(earlier, default=0)]
    if not total.is_subtotal:
        return [above, block]
    stems = {word[:4] for word in words_in([total.label]) - vocabulary.PLAIN_TOTAL}
    return [block, above, [row for row in rows if stems & {word[:4] for word in words_in(row.labels)}]]


def _may_be_a_car(total: Total, rows: list[VehicleRow]) -> bool:
    """A bare row that is no heavier than the cars, or that repeats the row above."""
    stated = {s.columns[0]: max(s.numbers) * (s.tonnes_per_unit or 1) for s in total.sums if s.columns != ("count",)}
    tonnes = max([stated.pop("tare_t", 0) + stated.pop("load_t", 0), *stated.values()])
    repeats = any(abs(row.written_t - tonnes) < 1 for row in [row for row in rows if row.row < total.row][-1:])
    return bool(tonnes) and (repeats or any(tonnes <= row.mass_t for row in rows if row.role is Role.CAR))


def _refuse_total(total: Total, rows: list[VehicleRow], sheet: ConsistSheet) -> None:
    wrong = (_wrong_sums(total, rows, sheet) or total.sums)[0]
    hauled = [row for row in rows if row.role is not Role.WORKING_LOCOMOTIVE]
    given = Message("consist.cars_and_tonnes", count=_added(hauled, "count"), tonnes=_added(hauled, "mass_t"))
    if wrong.columns[0] in ("tare_t", "load_t"):
        given = Message("consist.in_this_column", tonnes=_added(hauled, wrong.columns[0]))
    if not total.label:
        code = "consist.car_or_total"
    elif total.is_subtotal:
        code = "consist.subtotal_differs"
    elif open_to_sharing(hauled, sheet) and not any(row.together for row in hauled):
        code = "consist.total_differs_by_each"
    else:
        code = "consist.total_differs"
    sheet.refuse(Message(code, stated=max(wrong.numbers), given=given), total.row, wrong.header)


def agrees(total: Total, rows: list[VehicleRow], sheet: ConsistSheet) -> bool:
    """Whether these rows add up to the total."""
    return not _wrong_sums(total, rows, sheet)


def check_totals(totals: list[Total], rows: list[VehicleRow], sheet: ConsistSheet) -> None:
    """Refuse each total that its rows do not add up to."""
    for total in totals:
        covered = _rows_covered(total, totals, rows)
        if not total.sums or (total.is_subtotal and not any(any(stated.numbers) for stated in total.sums)):
            sheet.say(total.row, Message("consist.read.total"))
        elif all(_wrong_sums(total, own, sheet) for own in covered) or (not total.label and _may_be_a_car(total, rows)):
            _refuse_total(total, covered[0], sheet)
        else:
            sheet.say(
                total.row, Message("consist.read.subtotal_agrees" if total.is_subtotal else "consist.read.total_agrees")
            )
