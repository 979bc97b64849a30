"""A list of several trains, parted into a consist for each: by its `train` column, or by headings such as `Train 402`.

Each part is then read as if it stood alone.
"""

import re
from collections import defaultdict
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, field, replace
from itertools import pairwise
from typing import Any

from drawbar.pipeline.ingest.consist import vocabulary
from drawbar.pipeline.ingest.consist.columns import column_name, is_no_weight, places_named
from drawbar.pipeline.ingest.consist.sheet import WEIGHTS, ConsistSheet, ConsistSource, cell_at, open_sheet, same_header
from drawbar.pipeline.ingest.consist.totals import heaviest_t
from drawbar.pipeline.ingest.consist.vehicles import VehicleRow
from drawbar.pipeline.ingest.consist.vocabulary import (
    has_figures,
    is_ditto,
    tells_state,
    tells_weight,
    text_in,
    words_in,
)
from drawbar.pipeline.ingest.files.cells import fault_of
from drawbar.pipeline.ingest.files.grid import Grid, Row
from drawbar.pipeline.ingest.findings import Findings, listed
from drawbar.pipeline.ingest.tables.headers import Match, matches_in
from drawbar.pipeline.ingest.tables.numbers import is_blank
from drawbar.pipeline.ingest.tables.reader import decimal_mark, read_rows
from drawbar.pipeline.messages.message import Message
from drawbar.pipeline.messages.problems import InputError, Problem
from drawbar.pipeline.schema.inputs.consist import CONSIST, TRAINS
from drawbar.pipeline.schema.names import fold, id_key, words

_HEAVIEST_LIKELY_T = 160.0
"""Where each train has one row, a weight over this shows that the rows give whole trains."""
_AS_CONSIST = {"train_mass_t": CONSIST["row_mass_t"], "train_length_m": CONSIST["length_m"]}
_TRAIN = frozenset({"train", "trains", "tren", "trenes"})
_LIKE_TRAIN = frozenset({"headcode", "convoy", "symbol", "consist", "service", "servicio", "trip", "viaje"})
_NOT_A_NAME = vocabulary.MASS | vocabulary.MASS_UNITS | vocabulary.POSITION | vocabulary.TOTAL | vocabulary.CARS
_OF_THE_PAGE = frozenset({"list", "consist", "cont", "continued", "continues", "continua", "continuacion", "sigue"})
_HEADING = re.compile(
    r"(?i:(?:train|tren)\b[\s:#.-]*(?:(?:n[o°º]|nro|num|number|n[uú]mero|id)(?![^\W\dº])[\s:#.]*)?)"
    r"(?P<name>[^\W\d]{1,3} \d[\w/-]*|[\w/-]*\d[\w/-]*(?: [A-Z]\b(?!\.))?|[A-Z][\w-]*)"
)
UNNAMED = "?"


@dataclass
class ListedTrain:
    """One train's rows. `stated` has what they say of its journey, locomotive and weather, by the column's name."""

    name: str
    sheet: ConsistSheet
    stated: dict[str, Any] = field(default_factory=dict)
    unsettled: dict[str, Problem] = field(default_factory=dict)
    """Such columns as have no one value for the train. They are left in its sheet, unread."""
    titles: list[Row] = field(default_factory=list)
    """Its headings, which may state its totals."""
    shares_title: bool = False
    """What stands above the header is of the whole list."""
    other_sheets: dict[str, Grid] = field(default_factory=dict)
    vehicles: list[VehicleRow] = field(default_factory=list)
    """Its rows, once they have been read."""


@dataclass(frozen=True)
class TrainList:
    """The trains in the order of their first rows, and the totals under the last that may be of them all."""

    label: str
    trains: list[ListedTrain]
    totals: list[Row]


@dataclass
class _Parts:
    """A list's rows by the key of their train's name."""

    rows: dict[str, list[Row]] = field(default_factory=lambda: defaultdict(list))
    names: dict[str, list[str]] = field(default_factory=lambda: defaultdict(list))
    titles: dict[str, list[Row]] = field(default_factory=lambda: defaultdict(list))
    problems: dict[str, list[Problem]] = field(default_factory=lambda: defaultdict(list))
    totals: list[Row] = field(default_factory=list)


def _key(name: str) -> str:
    """`T-402` is `T402`, and `Train 0402` is `402`: to part one train in two would make each half light."""
    plain = "".join(word for word in words(name) if word not in _TRAIN)
    return re.sub(r"(?<!\d)0+(?=\d)", "", plain) or id_key(name)


def _is_total(cells: list[Any], place: int | None, sheet: ConsistSheet) -> bool:
    """It says so in the place of its train's name or of its id, or anywhere if it has no id."""
    car = sheet.cell(cells, "car")
    return bool(words_in([cell_at(cells, place), *(cells if is_blank(car) else [car])]) & vocabulary.TOTAL)


def _lists_cars(cells: list[Any], place: int | None, sheet: ConsistSheet) -> bool:
    read = sheet.layout.read_in(cells)
    return (has_figures(read) or any(map(tells_state, cells))) and not _is_total(cells, place, sheet)


def _name_in(cells: list[Any], place: int, sheet: ConsistSheet) -> str:
    """The train that a row names. `Total 402` names 402, and a repeated header or a comment names none."""
    cell = cell_at(cells, place)
    if is_ditto(cell) or sheet.layout.is_comment(cells) or same_header(cells, sheet.layout.header):
        return ""
    if not words_in([cell]) & vocabulary.TOTAL:
        return text_in(cell)
    return " ".join(word for word in words(cell) if word not in vocabulary.PLAIN_TOTAL | vocabulary.TOTAL)


def _check_blank_names(keys: dict[int, str], parts: _Parts, place: int, sheet: ConsistSheet) -> None:
    """`keys` is by each row of cars. A blank goes with the name above, unless names are otherwise on every row."""
    named, header = [number for number, key in keys.items() if key], column_name(place, sheet)
    if not any(one and one == following for one, following in pairwise(keys.values())):
        return
    for before, after in pairwise(named):
        blank = next((number for number in range(before + 1, after) if number in keys), None)
        if blank and keys[before] != keys[after]:
            fault = Message("trains.which_train", names=[parts.names[keys[row]][0] for row in (before, after)])
            for row in (before, after):
                parts.problems[keys[row]].append(Problem(fault, sheet.grid.label, blank, header))


def _by_column(place: int, sheet: ConsistSheet) -> _Parts:
    """A row with no name goes with the one above, as where a name is written once or its cells are merged."""
    parts, current, keys, plain_totals = _Parts(), "", dict[int, str](), list[Row]()
    for number, cells in sheet.body:
        if fault := fault_of(cell_at(cells, place)):
            raise InputError([Problem(fault, sheet.grid.label, number, column_name(place, sheet))])
        name, is_total = _name_in(cells, place, sheet), _is_total(cells, place, sheet)
        if name and not words_in([cell_at(cells, place)]) & vocabulary.TOTAL:
            parts.names[_key(name)].append(name)
        if is_total and _key(name) not in parts.names:
            name = ""
            plain_totals.append((number, cells))
        current = _key(name) if name else current
        parts.rows[current].append((number, cells))
        if _lists_cars(cells, place, sheet):
            keys[number] = _key(name) if name else ""
    unnamed = parts.rows.pop("", [])
    if len(parts.rows) < 2:
        return parts
    if stray := next((number for number, _ in unnamed if number in keys), None):
        raise InputError([Problem(Message("trains.no_name"), sheet.grid.label, stray, column_name(place, sheet))])
    _check_blank_names(keys, parts, place, sheet)
    trailing = [row for row in plain_totals if row[0] > max(keys, default=0)]
    each_has_its_own = any(row not in trailing and row not in unnamed for row in plain_totals)
    parts.totals = [row for row in unnamed if row in plain_totals] + trailing[1 if each_has_its_own else 0 :]
    parts.rows = {key: [row for row in rows if row not in parts.totals] for key, rows in parts.rows.items()}
    return parts


def _heading_in(cells: list[Any], over_header: bool) -> str:
    """The name in a row that starts like `Train 402` or `Tren N°, 45`.

    A name with no digit could start a sentence, so it must stand alone or over a header.
    """
    text = " ".join(text_in(cell) for cell in cells if not is_blank(cell))
    if not (found := _HEADING.match(text)) or words_in([found["name"]]) & (_NOT_A_NAME | vocabulary.NOT_CARRIED):
        return ""
    in_words = not re.search(r"\d", found["name"])
    if in_words and (fold(found["name"]) in _OF_THE_PAGE or not (over_header or found.end() == len(text))):
        return ""
    following = text[found.start("name") :].split()[:2]
    return "" if tells_weight(" ".join(following)) or words_in(following) & vocabulary.TOTAL else found["name"]


def _by_headings(sheet: ConsistSheet) -> _Parts:
    """The first train's heading may stand above the header. A row with a weight is a heading only over a header."""
    parts, body = _Parts(), [row for row in sheet.body if not all(map(is_blank, row[1]))]
    above = (_heading_in(cells, False) for _, cells in reversed(sheet.grid.rows[: sheet.layout.start]))
    name = next(filter(None, above), UNNAMED)
    for (number, cells), (_, following) in pairwise([*body, (0, [])]):
        weighed = has_figures(sheet.cell(cells, column) for column in WEIGHTS)
        is_header = same_header(cells, sheet.layout.header)
        over_header = same_header(following, sheet.layout.header)
        heading = "" if is_header or not following else _heading_in(cells, over_header)
        if heading and (not weighed or over_header):
            name = heading
            parts.titles[_key(name)].append((number, cells))
        else:
            parts.rows[_key(name)].append((number, cells))
            parts.names[_key(name)].append(name)
    for key, rows in list(parts.rows.items()):
        is_train = parts.titles[key] and (re.search(r"\d", key) or any(has_figures(cells) for _, cells in rows))
        if not is_train and not any(_lists_cars(cells, None, sheet) for _, cells in rows):
            del parts.rows[key]
    return parts


def _refuse_unread_names(known: set[int], sheet: ConsistSheet) -> None:
    """Refuse a column such as `Train ref` or `Service`, if its cells could be the names of several trains."""
    rows = [cells for _, cells in sheet.body if _lists_cars(cells, None, sheet)]
    for place, header in enumerate(sheet.layout.header):
        said = words_in([header])
        if place in known or not said & (_TRAIN | _LIKE_TRAIN) or said & _NOT_A_NAME or is_no_weight(header):
            continue
        names = {text_in(cell_at(cells, place)) for cells in rows if not same_header(cells, sheet.layout.header)}
        names = {name for name in names if name and (said & _TRAIN or re.search(r"\d", name))}
        if len(names) > 1:
            sheet.refuse(Message("trains.could_be_names", name=header.strip()), sheet.layout.row, header.strip())
    sheet.findings.raise_problems()


def _read_stated(train: ListedTrain, data: list[Row], place: int, found: Match) -> bool:
    """Take one column's value for the train, if its rows agree on one. Returns whether nothing was left unread."""
    sheet = train.sheet
    first_with = {str(cell_at(cells, place)): (number, cells) for number, cells in reversed(data)}
    rows = [
        (number, cells)
        for number, cells in sorted(first_with.values())
        if not (is_blank(cell := cell_at(cells, place)) or is_ditto(cell) or words_in([cell]) & vocabulary.TOTAL)
    ]
    mark = "," if any("," in str(cells[place]) for _, cells in rows) else "."
    layout = replace(sheet.layout, matches={place: found})
    records, problems = read_rows(rows, layout, mark, sheet.reading, sheet.grid.label)
    values = {id_key(str(record[found.column.name])): record for record in reversed(records)}
    if not problems and len(values) > 1:
        first, second, *_ = sorted(record["row"] for record in values.values())
        fault = Message("trains.rows_differ", row=first, name=found.header)
        problems = [Problem(fault, sheet.grid.label, second, found.header)]
    if problems:
        train.unsettled[found.column.name] = problems[0]
    elif records:
        train.stated[found.column.name] = records[0][found.column.name]
        sheet.findings.read_as(sheet.grid.label, found.header, Message("list", items=[found.column.name]))
    return not problems


def _without(places: set[int], sheet: ConsistSheet) -> None:
    """Blank these columns, so that a train's locomotive is not taken for a word on each car. A total stays one."""

    def kept(cell: Any) -> str:
        return "Total" if words_in([cell]) & vocabulary.TOTAL else ""

    def blanked(cells: list[Any]) -> list[Any]:
        return [kept(cell) if place in places else cell for place, cell in enumerate(cells)]

    start, rows = sheet.layout.start, sheet.grid.rows
    sheet.grid.rows = [*rows[:start], *((number, blanked(cells)) for number, cells in rows[start:])]
    sheet.layout.header = blanked(sheet.layout.header)


def _train_of(name: str, rows: list[Row], whole: ConsistSheet, columns: dict[int, Match]) -> ListedTrain:
    """The train with a sheet and findings of its own."""
    grid = replace(whole.grid, rows=[*whole.grid.rows[: whole.layout.start], *rows])
    layout = replace(whole.layout, matches=dict(whole.layout.matches))
    train = ListedTrain(name, ConsistSheet(grid, layout, whole.reading, Findings(marks=whole.findings.marks)))
    train.sheet.whole_list = whole.body
    data = [row for row in rows if not (layout.is_comment(row[1]) or same_header(row[1], layout.header))]
    read = {place for place, found in columns.items() if found.column.name == "train"}
    if read:
        train.sheet.findings.read_as(grid.label, columns[min(read)].header, Message("list", items=["train"]))
    read |= {place for place, found in columns.items() if place not in read and _read_stated(train, data, place, found)}
    _without(read, train.sheet)
    return train


def _rows_are_trains(parts: _Parts, columns: dict[int, Match], place: int | None, sheet: ConsistSheet) -> bool:
    """Whether each train has one row, which gives its totals. If so, `Train weight` and `Train length` are read."""
    each = [[cells for _, cells in rows if _lists_cars(cells, place, sheet)] for rows in parts.rows.values()]
    if not sheet.has("count") or any(len(rows) > 1 for rows in each):
        return False
    for at, found in columns.items():
        if (column := _AS_CONSIST.get(found.column.name)) and at not in sheet.layout.matches:
            sheet.layout.matches[at] = replace(found, column=column)
    heavy = any((heaviest_t(cells, sheet) or 0) > _HEAVIEST_LIKELY_T for rows in each for cells in rows)
    return heavy and not sheet.has("car")


def _columns_of_trains(ignored: set[int], sheet: ConsistSheet) -> dict[int, Match]:
    """The filled columns that speak of a whole train."""
    return {
        place: found
        for place, found in matches_in(sheet.layout.header, TRAINS, sheet.reading).items()
        if place not in ignored and not all(is_blank(cell_at(cells, place)) for _, cells in sheet.body)
    }


def _one_of_each(columns: dict[int, Match], several: bool, sheet: ConsistSheet) -> dict[int, Match]:
    """`From` comes before `Origin`, which is then the cars'. Any other column that is given twice is refused."""
    first: dict[str, tuple[int, Match]] = {}
    for place, found in sorted(columns.items(), key=lambda item: fold(item[1].header) != item[1].column.stem):
        name, (other_place, other) = found.column.name, first.setdefault(found.column.name, (place, found))
        if other_place != place and several and name not in ("from", "to", "train", *_AS_CONSIST):
            fault = Message("header.twice", first=other.header, second=found.header, column=name)
            raise InputError([Problem(fault, sheet.grid.label, sheet.layout.row, found.header)])
    return dict(sorted(first.values(), key=lambda item: item[0]))


def open_list(source: ConsistSource, ignore: Sequence[str] = (), findings: Findings | None = None) -> TrainList:
    """The trains of a list, or the one train of a plain consist. Raises InputError if they cannot be told apart.

    A lone train's warnings go to `findings`. Each of several has its own.
    """
    sheet, other_sheets = open_sheet(source, findings or Findings())
    ignored = {place for name in ignore for place in places_named(name, sheet)}
    all_columns = _columns_of_trains(ignored, sheet)
    columns = _one_of_each(all_columns, False, sheet)
    place = next((place for place, found in columns.items() if found.column.name == "train"), None)
    parts = _Parts() if place is None else _by_column(place, sheet)
    headed = _by_headings(sheet) if len(parts.rows) < 2 else _Parts()
    if by_headings := len(headed.rows) > 1 or (place is None and any(headed.titles[key] for key in headed.rows)):
        parts = headed
    elif len(parts.rows) < 2:
        parts = _Parts(dict.fromkeys(parts.rows, sheet.body), parts.names)
    if not (several := len(parts.rows) > 1):
        _refuse_unread_names({*ignored, *columns, *sheet.layout.matches}, sheet)
    if not parts.rows:
        return TrainList(sheet.grid.label, [ListedTrain("", sheet, other_sheets=other_sheets)], [])
    _one_of_each(all_columns, several, sheet)
    by_totals = _rows_are_trains(parts, columns, place, sheet)
    with suppress(InputError):  # One train's figures may show the decimal mark for another's.
        rows = [row for row in sheet.body if len(row[1]) >= sheet.layout.width]
        decimal_mark(rows, sheet.layout, sheet.grid, sheet.reading, sheet.findings)
    asked = {at: found for at, found in columns.items() if found.column.name not in _AS_CONSIST}
    trains = []
    for key, rows in parts.rows.items():
        names = [*{id_key(name): name for name in parts.names[key]}.values()]
        trains.append(train := _train_of(names[0], rows, sheet, asked))
        train.titles, train.other_sheets, train.sheet.by_totals = parts.titles[key], other_sheets, by_totals
        train.shares_title = several and (not by_headings or len(trains) > 1)
        train.sheet.findings.problems += parts.problems[key]
        if len(names) > 1:
            train.sheet.warn("names_as_one_train", names=listed(f"'{name}'" for name in names))
    if not several:
        sheet.findings.readings += trains[0].sheet.findings.readings
        sheet.findings.notices += trains[0].sheet.findings.notices
        trains[0].sheet.findings = sheet.findings
    return TrainList(sheet.grid.label, trains, parts.totals)
