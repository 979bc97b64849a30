"""The rows of vehicles in a consist: how many each stands for, and what each of those weighs."""

import datetime
import math
import re
from collections import Counter, defaultdict
from dataclasses import dataclass, field, replace
from enum import Enum, auto
from itertools import pairwise
from typing import Any

from drawbar.pipeline.ingest.consist import vocabulary
from drawbar.pipeline.ingest.consist.columns import column_name, is_no_weight
from drawbar.pipeline.ingest.consist.sheet import WEIGHTS, ConsistSheet, cell_at
from drawbar.pipeline.ingest.consist.vocabulary import (
    cars_named,
    is_ditto,
    labels_in,
    may_be_several,
    range_ends,
    says_dead,
    tells_state,
    tells_weight,
    text_in,
    words_in,
)
from drawbar.pipeline.ingest.files.grid import Row
from drawbar.pipeline.ingest.findings import listed
from drawbar.pipeline.ingest.tables.layout import Layout, describe
from drawbar.pipeline.ingest.tables.reader import decimal_mark, read_rows
from drawbar.pipeline.messages.message import Message
from drawbar.pipeline.schema.inputs.columns import CAR_MASS_RANGE_T, NO, YES
from drawbar.pipeline.schema.inputs.consist import CONSIST, ROUNDING_T
from drawbar.pipeline.schema.inputs.records import CarType
from drawbar.pipeline.schema.names import fold, id_key

_HEAVIEST_ROW_T = 20_000
_LIGHTEST_LIKELY_T = 8.0
"""Few cars are lighter. A weight that would make them so, if it were shared among them, is that of each."""
_OF_CARS = vocabulary.POSITION | vocabulary.TYPE | vocabulary.REMARKS | vocabulary.RANGE | vocabulary.COUNT
_OF_OTHER_THINGS = vocabulary.DESCRIPTIVE - _OF_CARS - {"id", "serie", "series", "from", "to", "desde", "hasta"}
"""Under such a header, as under `Seal`, a range is not one of cars."""


class Role(Enum):
    CAR = auto()
    HAULED_LOCOMOTIVE = auto()
    WORKING_LOCOMOTIVE = auto()


@dataclass
class VehicleRow:
    """One row of vehicles. `weights` are as written, in tonnes; `count` and `each_t` are set once they are known."""

    row: int
    cells: list[Any]
    name: str
    own_id: bool
    """Its name was written in the column of ids, and not as a ditto mark."""
    labels: tuple[str, ...]
    """Its name, and the other cells that are words."""
    weights: dict[str, float]
    length_m: float | None
    axles: float | None
    dead: bool
    count: int | None
    each_t: float | None = None
    together: bool = False
    """Its weights were written for all its cars together."""
    role: Role = Role.CAR
    loaded: bool = False
    """It says so in words."""
    kind: CarType | None = None
    taken: dict[str, float] = field(default_factory=dict)
    """One car's figures that the row leaves to the catalogue, by their columns there."""
    brake_weight_t: float | None = None
    """Of one car."""
    brake_cut_out: bool = False

    @property
    def cars(self) -> int:
        return 1 if self.count is None else self.count

    @property
    def gross_figures(self) -> dict[str, float]:
        """Each way in which the row states a gross mass, by the column to name for it."""
        stated = {name: tonnes for name, tonnes in self.weights.items() if name in ("mass_t", "row_mass_t")}
        if "tare_t" in self.weights and "load_t" in self.weights:
            stated["tare_t"] = self.weights["tare_t"] + self.weights["load_t"]
        return stated

    @property
    def written_t(self) -> float:
        """The gross mass as written, of one vehicle or of them all; 0 if it states none."""
        return max(self.gross_figures.values(), default=0.0)

    @property
    def mass_t(self) -> float:
        """The gross mass of one vehicle."""
        return self.each_t or self.written_t / (self.cars if self.together else 1)


def _spelled_out(rows: list[Row], sheet: ConsistSheet) -> list[Row]:
    """A ditto mark becomes the cell above it."""
    spelled: list[Row] = []
    for number, written in rows:
        cells = list(written)
        for place, cell in enumerate(written):
            if spelled and is_ditto(cell):
                cells[place] = cell_at(spelled[-1][1], place)
        spelled.append((number, cells))
    if dittoed := [number for number, cells in rows[1:] if any(map(is_ditto, sheet.layout.read_in(cells)))]:
        sheet.findings.read_rows_as(sheet.grid.label, dittoed, Message("consist.read.dittos"))
    return spelled


def _load_in_figures(cells: list[Any], sheet: ConsistSheet) -> list[Any]:
    """The row with 0 for a load of `empty`, and a blank for one of `loaded`."""
    place, load = sheet.place("load_t"), sheet.cell(cells, "load_t")
    if place is None or not tells_state(load):
        return cells
    return [*cells[:place], "0 t" if fold(load) in vocabulary.EMPTY else "", *cells[place + 1 :]]


def _widened(layout: Layout, **bounds: float) -> Layout:
    """The layout with other bounds on its weights and lengths, which may be those of several cars."""
    matches = {
        place: replace(
            found, column=replace(found.column, low=bounds.get("low", found.column.low), high=bounds["high"])
        )
        for place, found in layout.matches.items()
        if found.column.unit
    }
    return replace(layout, matches=layout.matches | matches)


def _is_dead(cells: list[Any], sheet: ConsistSheet) -> bool:
    """By a word on its row, by a yes under a header such as `Dead`, or by a no under one such as `Working`."""
    for header, cell in zip(sheet.layout.header, cells, strict=False):
        answers = YES if says_dead([header]) else NO if words_in([header]) & vocabulary.WORKING else None
        if answers and fold(str(cell).removesuffix(".0")) in answers.split("|"):
            return True
    return says_dead(cells)


def _settle_plain_weight(vehicles: list[VehicleRow], sheet: ConsistSheet) -> None:
    """A `Weight` beside a load is the tare if it is too light to include it. Otherwise nothing says which it is."""
    if sheet.gross_is_certain or (place := sheet.place("mass_t")) is None:
        return
    weight, load = sheet.header("mass_t"), sheet.header("load_t")
    if sheet.has("tare_t"):
        sheet.warn("weight_as_gross", weight=weight, tare=sheet.header("tare_t"))
    loaded = [row.weights for row in vehicles if row.weights.get("load_t") and "mass_t" in row.weights]
    if any(weights["load_t"] >= weights["mass_t"] for weights in loaded):
        sheet.warn("weight_as_tare", weight=weight, load=load)
        sheet.layout.matches[place] = replace(sheet.layout.matches[place], column=CONSIST["tare_t"])
        for row in vehicles:
            row.weights = {"tare_t" if name == "mass_t" else name: tonnes for name, tonnes in row.weights.items()}
    elif loaded:
        sheet.refuse(Message("consist.gross_or_tare", load=load), sheet.layout.row, weight)


def _counts_by_position(vehicles: list[VehicleRow], place: int, positions: bool, sheet: ConsistSheet) -> dict[int, int]:
    """The cars on each row that has a range at `place`, if the column runs on with no gap: `1-25`, `26`, `27-30`."""
    spans = {}
    for row in vehicles:
        text = text_in(cell_at(row.cells, place))
        if ends := (int(text), int(text)) if text.isdecimal() else range_ends(text):
            spans[row.row] = min(ends), max(ends)
    ordered = sorted(spans.values())
    if len(ordered) < 2 or any(after[0] != before[1] + 1 for before, after in pairwise(ordered)):
        return {}
    counts = {row: last - first + 1 for row, (first, last) in spans.items() if last > first}
    own_numbers = not sheet.header_says("car", vocabulary.TYPE) and any(
        row.row in counts and row.own_id and re.search(r"\d{3}", row.name) and not cars_named(row.name)
        for row in vehicles
    )
    return counts if not own_numbers and (positions or (ordered[0][0] == 1 and not sheet.has("count"))) else {}


def _count_by_unread_column(vehicles: list[VehicleRow], place: int, sheet: ConsistSheet) -> None:
    """Ranges that run on are counts. Any other range of positions is refused, and one in another column is named."""
    header = column_name(place, sheet)
    said = words_in([header])
    positions = bool(said & vocabulary.POSITION)
    if not positions and (is_no_weight(header) or (said & _OF_OTHER_THINGS and not said & _OF_CARS)):
        return
    if counts := _counts_by_position(vehicles, place, positions, sheet):
        sheet.findings.read_as(sheet.grid.label, header, Message("consist.read.positions"))
    hints = []
    for row in vehicles:
        text = text_in(cell := cell_at(row.cells, place))
        if row.row in counts:
            if row.count not in (None, counts[row.row]):
                fault = Message("consist.count_differs", stated=row.count, name=text, cars=counts[row.row])
                sheet.refuse(fault, row.row, sheet.header("count"))
            row.count = counts[row.row]
        elif row.count is None and positions and (range_ends(text) or isinstance(cell, datetime.date)):
            sheet.refuse(Message("consist.unread_range", cell=text, name=header), row.row, header)
        elif text != row.name and may_be_several(text) and not tells_weight(cell):
            several = cars_named(text)
            if row.count is None or (row.count == 1 and several and several.certain):
                hints.append(f"'{text}'")
    if hints:
        sheet.warn("ids_like_ranges", names=listed(hints))


def read_vehicles(written: list[Row], sheet: ConsistSheet) -> list[VehicleRow]:
    """The rows with their cells read. Raises InputError if one cannot be."""
    grid, layout, reading, findings = sheet.grid, sheet.layout, sheet.reading, sheet.findings
    spelled, vehicles = _spelled_out(written, sheet), []
    rows = [(number, _load_in_figures(cells, sheet)) for number, cells in spelled]
    likely = _widened(layout, high=_HEAVIEST_ROW_T) if sheet.has("count") else layout
    sheet.mark = mark = decimal_mark(rows, likely, grid, reading, findings)
    records, problems = read_rows(rows, _widened(layout, low=-math.inf, high=math.inf), mark, reading, grid.label)
    findings.problems += problems
    findings.raise_problems()
    for record, (number, cells), (_, as_written), (_, in_words) in zip(records, rows, written, spelled, strict=True):
        state = fold(str(cell_at(in_words, sheet.state_place)))
        labels = labels_in(cell for place, cell in enumerate(cells) if place != sheet.place("car"))
        name = record.get("car") or ("" if sheet.has("car") else next(iter(labels), ""))
        vehicle = VehicleRow(
            row=number,
            cells=cells,
            name=name,
            own_id=bool(record.get("car")) and not is_ditto(sheet.cell(as_written, "car")),
            labels=(name, *labels),
            weights={weight: record[weight] for weight in WEIGHTS if record.get(weight) is not None},
            length_m=record.get("length_m"),
            axles=record.get("axles"),
            dead=_is_dead(cells, sheet),
            count=None if record.get("count") is None else int(record["count"]),
            loaded=state in vocabulary.LOADED,
        )
        if state in vocabulary.EMPTY and not vehicle.gross_figures:
            vehicle.weights.setdefault("load_t", 0.0)
        vehicles.append(vehicle)
    _settle_plain_weight(vehicles, sheet)
    for place in sheet.unread:
        _count_by_unread_column(vehicles, place, sheet)
    describe(grid, layout, mark, reading, findings)
    return vehicles


def _check_repeats(vehicles: list[VehicleRow], sheet: ConsistSheet) -> None:
    """A type may be repeated. A car's own number written twice is a slip, and may stand where another car should."""
    if sheet.has("count") or sheet.header_says("car", vocabulary.TYPE):
        return
    alike = defaultdict(list)
    for row in vehicles:
        if row.own_id and row.role is Role.CAR and re.search(r"\d", row.name) and not cars_named(row.name):
            alike[id_key(row.name)].append(row)
    for name, (first, *others) in alike.items():
        if name.isdigit() or (len(others) == 1 and not re.search(r"[^\W\d]{5}", name)):
            for row in others:
                sheet.refuse(Message("consist.repeated_id", cell=row.name, row=first.row), row.row, sheet.header("car"))


def _settle_weight(row: VehicleRow, sheet: ConsistSheet) -> None:
    """Refuse a row with no gross mass, or with two. If one is the count times another, each car's is known."""
    if not (stated := row.gross_figures):
        parts = [name for name in ("tare_t", "load_t") if name not in row.weights]
        by_parts = sheet.has("load_t") and (sheet.has("tare_t") or not sheet.has("mass_t"))
        blank = parts[-1 if sheet.catalogue else 0] if by_parts else "mass_t"
        code = "consist.blank_load" if blank == "load_t" else "consist.blank_weight"
        sheet.refuse(Message(code), row.row, sheet.header(blank) or sheet.header("row_mass_t"))
        return
    for name, room_t in (("tare_t", ROUNDING_T), ("load_t", 0)):
        if "tare_t" not in stated and row.weights.get(name, -math.inf) >= row.written_t + room_t:
            fault = Message("consist.part_over_gross", part=row.weights[name], gross=row.written_t)
            sheet.refuse(fault, row.row, sheet.header(name))
    least, most, several = min(stated.values()), row.written_t, cars_named(row.name)
    cars = row.count or (several.cars if several else 1)
    if most - least <= ROUNDING_T:
        return
    if all(min(tonnes - least, abs(tonnes / cars - least)) <= ROUNDING_T for tonnes in stated.values()):
        row.count, row.each_t = cars, max(least, most / cars)
        return
    headers = {name: sheet.header(name) for name in stated}
    headers["tare_t"] = f"{sheet.header('tare_t')} + {sheet.header('load_t')}"
    light, heavy = min(stated, key=stated.__getitem__), max(stated, key=stated.__getitem__)
    fault = Message("consist.weights_differ", light=headers[light], least=least, heavy=headers[heavy], most=most)
    sheet.refuse(fault, row.row, headers[next(iter(stated))])


def _says_each(sheet: ConsistSheet) -> bool:
    return any(vocabulary.EACH.search(sheet.header(name).replace("_", " ")) for name in WEIGHTS)


def _count_by_ids(vehicles: list[VehicleRow], sheet: ConsistSheet) -> None:
    """A range such as `1-20` counts its cars only where a header says that a row may hold several.

    Ids that all start alike, as `40-123` and `40-124` do, are numbers of one series.
    """
    several_a_row = sheet.has("count") or sheet.header_says("car", vocabulary.RANGE) or _says_each(sheet)
    starts, hints = Counter(ends[0] for row in vehicles if (ends := range_ends(row.name))), []
    for row in vehicles:
        several, ends = cars_named(row.name), range_ends(row.name)
        if row.count is not None:
            binding = several and (several.certain or (several.is_range and row.count > 1))
            if several and binding and row.count not in (0, several.cars):
                fault = Message("consist.count_differs", stated=row.count, name=row.name, cars=several.cars)
                sheet.refuse(fault, row.row, sheet.header("count"))
        elif several and (several.certain or several_a_row):
            row.count = several.cars
        elif several and several.is_range and not (ends and starts[ends[0]] > 1):
            sheet.refuse(
                Message("consist.one_or_range", cell=row.name, cars=several.cars), row.row, sheet.header("car")
            )
        elif sheet.has("count") and row.role is Role.CAR:
            sheet.refuse(Message("consist.blank_count"), row.row, sheet.header("count"))
        elif may_be_several(row.name):
            hints.append(f"'{row.name}'")
    if hints:
        sheet.warn("ids_like_ranges", names=listed(hints))


def open_to_sharing(vehicles: list[VehicleRow], sheet: ConsistSheet) -> list[VehicleRow]:
    """The rows of several cars, unless their header or their lightness shows that their weights are each car's."""
    rows = [row for row in vehicles if row.cars > 1 and row.each_t is None]
    return [] if _says_each(sheet) or any(row.written_t / row.cars < _LIGHTEST_LIKELY_T for row in rows) else rows


def _share_weights(vehicles: list[VehicleRow], sheet: ConsistSheet) -> None:
    """A weight is each car's, unless its header says otherwise or no car could weigh so much.

    `Total weight` may mean all the cars, or one car's tare and load, so it needs a row that is too heavy for one.
    """

    def too_heavy(row: VehicleRow) -> bool:  # A heavy load does not show that the tare is the whole row's too.
        return (row.weights["tare_t"] if row.gross_figures.keys() == {"tare_t"} else row.written_t) > CAR_MASS_RANGE_T[
            1
        ]

    rows = [row for row in vehicles if row.cars > 1 and row.each_t is None]
    headed = not _says_each(sheet) and all(row.gross_figures.keys() == {"row_mass_t"} for row in rows)
    if sheet.by_totals and not any("tare_t" in row.gross_figures for row in rows):
        rows = open_to_sharing(vehicles, sheet)
    elif not headed or sheet.header_says("row_mass_t", vocabulary.TOTAL):
        rows = open_to_sharing(vehicles, sheet)
        heavy = [row for row in rows if too_heavy(row)]
        if not rows or not (heavy or headed):
            return
        if not heavy or not (headed or heavy == rows):
            row = min(rows, key=lambda row: row.written_t)
            fault = Message("consist.each_or_all", tonnes=row.written_t, cars=row.cars)
            sheet.refuse(fault, row.row, sheet.header(next(iter(row.gross_figures))))
    for row in rows:
        row.together = True


def settle_vehicles(vehicles: list[VehicleRow], sheet: ConsistSheet) -> None:
    """Give each hauled row its number of cars and their mass. Raises InputError where either is in doubt."""
    hauled = [row for row in vehicles if row.role is not Role.WORKING_LOCOMOTIVE]
    _check_repeats(hauled, sheet)
    for row in hauled:
        if row.count != 0:
            _settle_weight(row, sheet)
    _count_by_ids(hauled, sheet)
    sheet.findings.raise_problems()
    _share_weights(hauled, sheet)
    sheet.findings.raise_problems()
    for row in hauled:
        if row.together:
            sheet.say(row.row, Message("consist.read.shared", cars=row.cars, each=row.mass_t, tonnes=row.written_t))
        elif row.cars > 1:
            sheet.say(row.row, Message("consist.read.cars", cars=row.cars, each=row.mass_t))
        elif row.cars == 0:
            sheet.say(row.row, Message("consist.read.no_cars"))
