"""From a file, a frame or a list to the cars of a train: the rows are sorted into vehicles, totals and notes."""

import re
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

from drawbar.pipeline.ingest.checks.rules import axle_fault
from drawbar.pipeline.ingest.consist import vocabulary
from drawbar.pipeline.ingest.consist.brakes import read_brakes
from drawbar.pipeline.ingest.consist.catalogued import complete_by_type, refuse_unweighed, type_written, weigh_by_type
from drawbar.pipeline.ingest.consist.columns import settle_columns
from drawbar.pipeline.ingest.consist.locomotives import WorkingLocomotive, mark_locomotives
from drawbar.pipeline.ingest.consist.sheet import (
    WEIGHTS,
    ConsistSheet,
    ConsistSource,
    cell_at,
    check_other_sheets,
    columns_headed,
    rows_above,
    same_header,
)
from drawbar.pipeline.ingest.consist.totals import (
    Total,
    agrees,
    bare_total,
    check_totals,
    heaviest_t,
    labelled_total,
    totals_in_words,
)
from drawbar.pipeline.ingest.consist.trains import ListedTrain, TrainList, open_list
from drawbar.pipeline.ingest.consist.vehicles import Role, VehicleRow, read_vehicles, settle_vehicles
from drawbar.pipeline.ingest.consist.vocabulary import figures_of, has_figures, is_ditto, labels_in, text_in, words_in
from drawbar.pipeline.ingest.files.cells import CellError, fault_of
from drawbar.pipeline.ingest.files.grid import Row
from drawbar.pipeline.ingest.findings import Findings, listed, refusal
from drawbar.pipeline.ingest.tables.layout import data_rows
from drawbar.pipeline.ingest.tables.numbers import is_blank
from drawbar.pipeline.ingest.tables.reader import in_range
from drawbar.pipeline.messages.message import Message
from drawbar.pipeline.schema.catalogue import Catalogue
from drawbar.pipeline.schema.inputs.columns import CAR_AXLES, CAR_MASS_RANGE_T, CARS
from drawbar.pipeline.schema.inputs.consist import CONSIST, Car
from drawbar.pipeline.schema.names import words

_LONGEST_LIKELY_M = 30.0
"""On a row whose weight is that of all its cars, a greater length is theirs too."""
_OF_CARS = vocabulary.CAR_KINDS | {"car", "wagon", "carro", "vagon"}


def _rows_under_header(sheet: ConsistSheet) -> list[Row]:
    """The same header again is passed over. Another one starts a block that would be misread, and is refused."""
    rows = data_rows(sheet.body, sheet.layout, sheet.grid, sheet.findings, at_foot=False)
    rows = [row for row in rows if not same_header(row[1], sheet.layout.header)]
    for number, cells in rows:
        if not has_figures(cells) and columns_headed(cells, sheet.reading) & {"car", "count"}:
            sheet.refuse(Message("consist.second_header", row=sheet.layout.row), number)
    sheet.findings.raise_problems()
    return rows


def _is_average(cells: list[Any]) -> bool:
    said = words_in(labels_in(cells)[:1])
    return bool(said & vocabulary.STATISTIC) and said <= vocabulary.STATISTIC | vocabulary.MASS


def _is_heading(row: Row, sheet: ConsistSheet) -> bool:
    """It starts like `Block A`, or stands over the header where that is repeated."""
    number, labels = row[0], labels_in(row[1])
    if len(labels) != 1:
        return False
    over_header = any(same_header(cells, sheet.layout.header) for at, cells in sheet.body if 0 < at - number <= 2)
    return bool(set(words(labels[0])[:1]) & vocabulary.HEADING) or (over_header and not re.search(r"\d", labels[0]))


def _is_note(index: int, rows: list[Row], sheet: ConsistSheet) -> bool:
    """An average, a heading or a closing remark. Any other row with no weight may be a car that lacks it."""
    number, cells = rows[index]
    read = sheet.layout.read_in(cells)
    if _is_average(cells) or all(map(is_blank, [*read, cell_at(cells, sheet.state_place)])):
        return True
    if sheet.weighs(cells) or any(map(fault_of, read)) or sheet.catalogue.named(text_in(sheet.cell(cells, "car"))):
        return False
    if any(sheet.weighs(later) for _, later in rows[index + 1 :]):
        return _is_heading(rows[index], sheet)
    set_apart = index > 0 and (number > rows[index - 1][0] + 1 or not sheet.weighs(rows[index - 1][1]))
    return sheet.layout.is_footer(cells, set_apart)


def _without_notes(rows: list[Row], sheet: ConsistSheet) -> list[Row]:
    """Each note is named, with a warning if it has a number or speaks of cars."""
    notes, doubtful = {row[0]: row[1] for index, row in enumerate(rows) if _is_note(index, rows, sheet)}, []
    for number, cells in notes.items():
        if labels := labels_in(cells):
            sheet.say(number, Message("consist.read.note", note=" ".join(labels)[:80]))
            if not _is_average(cells) and (has_figures(cells) or words_in(cells) & _OF_CARS):
                doubtful.append(number)
    if doubtful:
        sheet.warn("rows_unread", rows=listed(doubtful))
    return [row for row in rows if row[0] not in notes]


def _is_bare(cells: list[Any], others_named: bool, sheet: ConsistSheet) -> bool:
    """It has numbers and nothing to name a vehicle by, where other rows have; or it is too heavy for one."""
    name, numbers = sheet.cell(cells, "car"), [sheet.cell(cells, column) for column in (*WEIGHTS, "count")]
    if labels_in(cells) or not is_blank(name) or str(name or "").isalpha() or any(map(is_ditto, cells)):
        return False
    if not any(fault_of(cell) or re.search(r"\d", text_in(cell)) for cell in numbers):
        return False
    one_car_a_row = sheet.has("mass_t") and not sheet.has("count")
    return others_named or (one_car_a_row and (heaviest_t(cells, sheet) or 0) > CAR_MASS_RANGE_T[1])


def _sorted_out(rows: list[Row], sheet: ConsistSheet) -> tuple[list[Row], list[Total]]:
    """The rows of vehicles, and the totals."""
    plain = [cells for _, cells in rows if not words_in(cells) & vocabulary.TOTAL]
    others = {place for cells in plain for place, cell in enumerate(cells) if figures_of(cell)}
    others -= {sheet.place(name) for name in (*WEIGHTS, "count", "car")}
    named = sheet.has("car") or 2 * sum(bool(labels_in(cells)) for cells in plain) > len(plain)
    totals = {row[0]: total for row in rows if (total := labelled_total(row, others, sheet))}
    rest = _without_notes([row for row in rows if row[0] not in totals], sheet)
    totals |= {row[0]: bare_total(row, sheet) for row in rest if _is_bare(row[1], named, sheet)}
    return [row for row in rest if row[0] not in totals], [totals[number] for number in sorted(totals)]


def _car(row: VehicleRow, sheet: ConsistSheet) -> Car:
    """One of a row's cars. A length or a number of axles is the whole row's only if no car has so much."""
    length_m, axles = row.length_m, row.axles
    if length_m and length_m > (_LONGEST_LIKELY_M if row.together else CONSIST["length_m"].high):
        length_m /= row.cars
    if axles and axles > CAR_AXLES.high and axles / row.cars >= CAR_AXLES.low:
        axles /= row.cars
    return Car(
        mass_t=row.mass_t,
        length_m=row.taken.get("length_m", length_m),
        axles=row.taken.get("axles", axles),
        car_type=row.kind.car_type if row.kind else type_written(row, sheet),
        id=row.name,
        labels=row.labels,
        brake_weight_t=row.taken.get("brake_weight_t", row.brake_weight_t),
        brake_cut_out=row.brake_cut_out,
    )


def _check_bounds(car: Car, row: VehicleRow, sheet: ConsistSheet) -> None:
    if row.axles and car.axles and car.mass_t > 0 and (fault := axle_fault(car.mass_t, car.axles)):
        sheet.refuse(fault, row.row, sheet.header("axles"))
    weight = next(iter(row.gross_figures))
    bounded = [
        (car.mass_t, "mass_t", "load_t" if "tare_t" in row.taken else weight),
        (car.length_m, "length_m", "length_m"),
    ]
    if weight == "tare_t":
        bounded += [(min(row.weights[part], car.mass_t), part, part) for part in ("tare_t", "load_t")]
    for value, bounds, name in bounded:
        try:
            if value is not None and (found := sheet.match(name)):
                in_range(value, CONSIST[bounds], found.unit(sheet.reading))
        except CellError as error:
            sheet.refuse(error.said, row.row, sheet.header(name))
            return


def _read_rows(train: ListedTrain, working: Sequence[WorkingLocomotive], set_name: str) -> list[VehicleRow]:
    """The train's rows, weighed and counted, and checked against its totals."""
    sheet, above = train.sheet, rows_above(train.sheet)
    totals_above = totals_in_words([*([] if train.shares_title else above), *train.titles])
    rows, totals = _sorted_out(_rows_under_header(sheet), sheet)
    vehicles = read_vehicles(rows, sheet)
    weigh_by_type(vehicles, sheet)
    mark_locomotives(vehicles, working, set_name, sheet)
    refuse_unweighed([row for row in vehicles if row.role is not Role.WORKING_LOCOMOTIVE], sheet)
    settle_vehicles(vehicles, sheet)
    check_totals(totals_above + totals, vehicles, sheet)
    return vehicles


def read_train(
    train: ListedTrain, working: Sequence[WorkingLocomotive], set_name: str, ignore: Sequence[str], catalogue: Catalogue
) -> list[Car]:
    """As `read_consist`, for one train of a list. Its findings are in its sheet."""
    sheet = train.sheet
    sheet.catalogue = catalogue
    settle_columns(sheet, ignore)
    check_other_sheets(train.other_sheets, sheet)
    vehicles = _read_rows(train, working, set_name)
    of_cars = [row for row in vehicles if row.cars and row.role is not Role.WORKING_LOCOMOTIVE]
    read_brakes(of_cars, sheet)
    complete_by_type(of_cars, sheet)
    hauled = [(_car(row, sheet), row) for row in of_cars]
    for car, row in hauled:
        _check_bounds(car, row, sheet)
    sheet.findings.raise_problems()
    if not (count := sum(row.cars for _, row in hauled)):
        raise refusal(sheet.grid.label, Message("consist.no_cars"))
    if count > CARS.high:
        raise refusal(sheet.grid.label, Message("consist.too_many_cars", cars=count, limit=CARS.high))
    if len(of_cars) == 1 and of_cars[0].together:
        sheet.findings.notices.append(Message("taken_as_equal_cars"))
    train.vehicles = vehicles
    return [car for car, row in hauled for _ in range(row.cars)]


def check_list_totals(day: TrainList) -> list[Message]:
    """The totals of a whole list against its trains, once those are read. Returns warnings, or raises InputError.

    A total under the last train may be that train's. If one is wrong, any of the trains could lack a car.
    """
    if len(day.trains) < 2 or not (read := [train for train in day.trains if train.vehicles]):
        return []
    last = max(read, key=lambda train: train.vehicles[-1].row)
    sheet = replace(last.sheet, findings=Findings())
    rows = sorted((row for train in read for row in train.vehicles), key=lambda row: row.row)
    totals = totals_in_words(rows_above(sheet)) if day.trains[0].shares_title else []
    numbers = {number for number, _ in day.totals}
    _, found = _sorted_out([*((row.row, row.cells) for row in last.vehicles), *day.totals], sheet)
    totals += [total for total in found if total.row in numbers and not agrees(total, last.vehicles, sheet)]
    if len(read) < len(day.trains):
        return [Message("list_total_unchecked", file=day.label, row=str(total.row)) for total in totals]
    for total in totals:
        check_totals([total], rows, sheet)
    sheet.findings.raise_problems()
    return []


def only_train(day: TrainList) -> ListedTrain:
    """The one train of a consist. A list of several is refused."""
    if len(day.trains) > 1:
        names = listed(train.name for train in day.trains)
        raise refusal(day.label, Message("trains.several", count=len(day.trains), names=names))
    return day.trains[0]


def read_consist(
    source: ConsistSource,
    working: Sequence[WorkingLocomotive] = (),
    set_name: str = "",
    ignore: Sequence[str] = (),
    findings: Findings | None = None,
    catalogue: Catalogue | None = None,
) -> list[Car]:
    """Each hauled vehicle, from the head of the train back. Raises InputError.

    `source` is a path, a frame, or each car's gross tonnes. `working` are the locomotives that haul it, which
    together are called `set_name`. `ignore` names columns. Warnings, and how it was understood, go to `findings`.
    The `catalogue` gives each car whatever its row leaves out.
    """
    train = only_train(open_list(source, ignore, findings))
    return read_train(train, working, set_name, ignore, catalogue or Catalogue())
