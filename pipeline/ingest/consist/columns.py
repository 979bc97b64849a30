"""What each column of a consist is. One that is not read, and could be a load or a count, is refused."""

import re
from collections.abc import Sequence
from dataclasses import replace
from itertools import pairwise
from typing import Any, Literal

from xlsxwriter.utility import xl_col_to_name

from drawbar.pipeline.ingest.consist import vocabulary
from drawbar.pipeline.ingest.consist.sheet import WEIGHTS, ConsistSheet, cell_at, same_header
from drawbar.pipeline.ingest.consist.vocabulary import (
    cars_named,
    figures_of,
    has_figures,
    is_ditto,
    tells_state,
    tells_weight,
    words_in,
)
from drawbar.pipeline.ingest.files.cells import Uncalculated, fault_of
from drawbar.pipeline.ingest.tables.headers import Match, match, near_miss
from drawbar.pipeline.ingest.tables.layout import check_columns
from drawbar.pipeline.ingest.tables.numbers import is_blank
from drawbar.pipeline.messages.message import Message
from drawbar.pipeline.schema.inputs.columns import CAR_MASS_RANGE_T, CARS
from drawbar.pipeline.schema.inputs.consist import CONSIST
from drawbar.pipeline.schema.names import fold, id_key, words
from drawbar.pipeline.schema.units import all_spellings

_MISSPELT = replace(CONSIST, columns=(CONSIST["length_m"],))
"""The column whose misspelling nothing else would catch. A misspelt load or count is an unread one."""
_OTHER_UNITS = all_spellings() - vocabulary.MASS_UNITS - vocabulary.NUMBER
_MASS_WORDS = vocabulary.MASS | vocabulary.MASS_UNITS | vocabulary.LOAD | vocabulary.TARE
_LEAST_LOAD_T = 10.0
"""A column of no known kind whose figures all stay under this is a code, not the train's loads."""

_OF_BRAKES = vocabulary.BRAKE | vocabulary.MASS | vocabulary.MASS_UNITS | vocabulary.EMPTY | vocabulary.LOADED
_OF_BRAKES |= vocabulary.TOTAL | {"de", "del", "in", "en", "p", "g", "short", "long", "metric", "train", "tren"}
"""All the words of a header of brake weights, once any `each` is taken out."""

_Risk = Literal["load", "count"] | None


def column_name(place: int, sheet: ConsistSheet) -> str:
    """Its header, or its letter if it has none, as `--ignore-column` takes it."""
    return str(cell_at(sheet.layout.header, place) or "").strip() or f"column {xl_col_to_name(place)}"


def is_no_weight(header: str) -> bool:
    """Whether a header names a brake weight, a limit or the like, or has a unit that is not one of mass."""
    unit = re.search(r"[(\[](.+)[)\]]", header)
    return bool(words_in([header]) & vocabulary.NOT_CARRIED or (unit and fold(unit[1]) in _OTHER_UNITS))


def places_named(name: str, sheet: ConsistSheet) -> set[int]:
    """A column is named by its header, with or without the unit; or by its letter if it has none."""
    headers = [column_name(place, sheet) for place in range(max(len(cells) for _, cells in sheet.grid.rows))]
    key = fold(name) or id_key(name)
    exact = {place for place, header in enumerate(headers) if key == (fold(header) or id_key(header))}
    return exact or {place for place, header in enumerate(headers) if key == fold(re.split(r"[(\[]", header)[0])}


def _ignored_places(names: Sequence[str], sheet: ConsistSheet) -> set[int]:
    places = set[int]()
    for name in names:
        if not (named := places_named(name, sheet)):
            sheet.warn("no_column_to_ignore", name=name)
        places |= named
    for place in sorted(places):
        sheet.findings.read_as(sheet.grid.label, column_name(place, sheet), Message("consist.read.ignored"))
    return places


def _filled_cells(ignored: set[int], sheet: ConsistSheet) -> dict[int, list[Any]]:
    """By column, in the rows that are plainly not totals, headings or remarks."""
    rows = [
        cells
        for _, cells in sheet.body
        if (has_figures(cells) or any(map(fault_of, cells)) or any(map(tells_state, cells)))
        and not (sheet.layout.is_comment(cells) or same_header(cells, sheet.layout.header))
        and not words_in([sheet.cell(cells, "car") or str(cells)]) & vocabulary.TOTAL
    ]
    return {
        place: [cell for cells in rows if not is_blank(cell := cell_at(cells, place)) and not is_ditto(cell)]
        for place in range(max(map(len, [sheet.layout.header, *rows])))
        if place not in ignored
    }


def _figures(cells: list[Any]) -> list[float]:
    return [max(found) for found in map(figures_of, cells) if found]


def _is_numbering(figures: list[float], strictly: bool = False) -> bool:
    """Whether they number the rows, up or down. Unless `strictly`, a few may be missing, or start again."""
    steps = [after - before for before, after in pairwise(figures)]
    in_step = max(steps.count(1), steps.count(-1))
    if strictly or len(figures) < 4:
        return in_step == len(steps) and (len(figures) > 3 or min(figures) <= 1)
    return 2 * in_step > len(steps)


def _are_ids(cells: list[Any]) -> bool:
    """Whether the cells under `Cars` are their ids, and not their number."""
    counts = [figures[0] for figures in map(figures_of, cells) if figures]
    if 2 * len(counts) <= len(cells) or any(cars_named(str(cell)) for cell in cells):
        return bool(cells)
    return min(counts) > CARS.high or (len(counts) > 3 and _is_numbering(counts, strictly=True))


def _are_weights(found: Match, cells: list[Any], sheet: ConsistSheet) -> bool:
    """Of a tare, a load or a row's total. `Load` may name the goods."""
    if any(tells_weight(cell) or fault_of(cell) for cell in cells):
        return True
    if found.unit(sheet.reading):
        return not sheet.has("mass_t") or any(re.search(r"\d", str(cell)) for cell in cells)
    return has_figures(cells) and (found.column.name == "load_t" or not sheet.has("mass_t"))


def _meaning(found: Match, cells: list[Any], sheet: ConsistSheet) -> Match | None:
    """What a header means, given the cells under it. `Quantity (t)` weighs the goods, and `Units` may name a unit."""
    said = words_in([found.header])
    if found.column.name == "count":
        if said & vocabulary.CARS and _are_ids([cell for cell in cells if not fault_of(cell)]):
            return replace(found, column=CONSIST["car"])
        names_units = all(fold(str(cell)) in vocabulary.MASS_UNITS for cell in cells)
        return None if names_units or said & (vocabulary.MASS_UNITS | vocabulary.NOT_CARRIED) else found
    if found.column.name in ("tare_t", "load_t", "row_mass_t"):
        return found if not said & vocabulary.NOT_CARRIED and _are_weights(found, cells, sheet) else None
    return found


def _keep_one_id(matches: dict[int, Match], filled: dict[int, list[Any]]) -> None:
    """Ranges come before ids, and ids before types. The other columns still label their rows."""

    def precedence(place: int) -> tuple[bool, ...]:
        said = words_in([matches[place].header])
        ranges = bool(said & vocabulary.RANGE) and any(cars_named(str(cell)) for cell in filled[place])
        return bool(filled[place]), ranges, not said & (vocabulary.TYPE | vocabulary.CARS), said != {"id"}

    ids = [place for place, found in matches.items() if found.column.name == "car"]
    for place in sorted(ids, key=precedence, reverse=True)[1:]:
        del matches[place]


def _brakes_in(place: int, cells: list[Any], sheet: ConsistSheet) -> Match | None:
    """A column of brake weights or of the brakes' state. Brake weights with no unit have that of the other weights."""
    header, found = str(cell_at(sheet.layout.header, place) or "").strip(), sheet.layout.matches.get(place)
    said = words(vocabulary.EACH.sub("", header.replace("_", " ")))
    if not found and set(said) & vocabulary.BRAKE:
        endings = ("".join(said[-2:]), *said)
        unit = next((text for text in endings if text in vocabulary.MASS_UNITS), "")
        numbers = max(_figures(cells), default=0) > 1
        if set(said) <= _OF_BRAKES and (unit or set(said) & vocabulary.MASS or numbers):
            found = Match(header, CONSIST["brake_weight_t"], unit)
        elif not numbers and not set(said) & (vocabulary.NOT_OF_AIR_BRAKES | vocabulary.MASS | vocabulary.MASS_UNITS):
            found = Match(header, CONSIST["brake_cut_out"])
    if not found or not found.column.name.startswith("brake_"):
        return None
    units = {other.unit_text for other in sheet.layout.matches.values() if other.column.name in WEIGHTS}
    bare = found.column.unit and not found.unit_text and len(units) == 1
    return replace(found, unit_text=units.pop()) if bare else found


def _type_place(filled: dict[int, list[Any]], sheet: ConsistSheet) -> int | None:
    """A header that names the type comes before one that only has the word, such as `Vehicle type code`."""
    headers = {place: cell_at(sheet.layout.header, place) for place, cells in filled.items() if cells}
    for place, header in headers.items():
        if (found := match(header, CONSIST, sheet.reading)) and found.column.name == "car_type":
            return place
    others = vocabulary.LOAD | vocabulary.NOT_CARRIED | {"train", "tren", "bogie", "coupler", "enganche"}
    said = {place: words_in([header]) for place, header in headers.items()}
    return next((place for place in said if said[place] & vocabulary.TYPE and not said[place] & others), None)


def _state_place(filled: dict[int, list[Any]], sheet: ConsistSheet) -> int | None:
    """The column that says `empty` or `loaded`: the loads' own, or one with a header such as `Status` or `L/E`."""
    states = vocabulary.EMPTY | vocabulary.LOADED
    for place in sorted(filled, key=lambda place: place != sheet.place("load_t")):
        said = words_in([cell_at(sheet.layout.header, place)])
        of_loads = said and said <= vocabulary.LOAD | vocabulary.STATE | states | {"de", "or", "o"}
        if (of_loads or place == sheet.place("load_t")) and any(map(tells_state, filled[place])):
            return place
    return None


def _require_weights(sheet: ConsistSheet) -> None:
    if (sheet.catalogue or sheet.has("tare_t")) and (sheet.has("load_t") or sheet.state_place is not None):
        return
    if sheet.has("mass_t") or sheet.has("row_mass_t"):
        return
    alike = [cell for cell in sheet.layout.header if near_miss(str(cell), CONSIST, 0.7) == CONSIST["mass_t"]]
    if given := sheet.header("tare_t") or sheet.header("load_t"):
        missing, fault = "load_t" if sheet.has("tare_t") else "tare_t", Message("consist.only_a_part", given=given)
    else:
        missing, fault = (
            "mass_t",
            Message("consist.mass_misspelt", alike=alike[0]) if alike else Message("consist.no_mass"),
        )
    sheet.refuse(fault, sheet.layout.row, missing)
    sheet.findings.raise_problems()


def _could_count(figures: list[float]) -> bool:
    return all(figure.is_integer() for figure in figures) and max(figures) > 1 and sum(figures) <= CARS.high


def _tells_count(cell: Any, of_types: bool) -> bool:
    """Such as `x20`, `20 hoppers` or `20 x hopper`. Outside a column of types, `20 x pallet` may be the goods."""
    if (several := cars_named(str(cell))) and several.certain:
        nouns = {word for word in words_in([cell]) if word.isalpha() and word != "x"}
        if of_types or all({noun, f"{noun}s", f"{noun}es"} & vocabulary.CAR_KINDS for noun in nouns):
            return True
    parts = re.fullmatch(r"[x×] ?\d{1,3}|\d{1,3} ?[x×]|\d{1,3} (\w+)", str(cell).strip())
    return bool(parts and (not parts[1] or words_in([parts[1]]) & vocabulary.CAR_KINDS))


def _ends_ranges(lasts: list[float], firsts: list[float]) -> bool:
    """As the figures under `To` do, beside those under `From`."""
    sizes = [last - first + 1 for first, last in zip(firsts, lasts, strict=False)]
    return len(firsts) == len(lasts) > 0 and min(sizes) > 0 and _could_count(sizes) and len(set(lasts)) == len(lasts)


def _risk_by_words(said: set[str], cells: list[Any], before: list[Any], sheet: ConsistSheet) -> _Risk:
    """What a column could be, by the words `said` in its header or in its cells. `before` is the column to its left."""
    figures, unknown = _figures(cells), any(isinstance(cell, Uncalculated) for cell in cells)
    of_types = bool(said & vocabulary.TYPE) and not said & vocabulary.LOAD
    if not sheet.has("count") and (
        (sheet.has("car") and any(_tells_count(cell, of_types) for cell in cells))
        or (said & vocabulary.UP_TO and _ends_ranges(figures, _figures(before)))
    ):
        return "count"
    if said & vocabulary.DESCRIPTIVE and not said & (vocabulary.MASS_UNITS | vocabulary.MASS | vocabulary.COUNT):
        return None
    if any(map(tells_weight, cells)) and (figures or not sheet.gross_is_certain):
        return "load"
    if said & _MASS_WORDS and (any(figures) or unknown):
        return "load"
    return "count" if said & vocabulary.COUNT and (unknown or max(figures, default=0) > 1) else None


def _risk_by_figures(said: set[str], cells: list[Any], named: dict[str, list[Any]], sheet: ConsistSheet) -> _Risk:
    """What a column of no known kind could be. `named` has the cells of the columns that are read."""
    figures, ids = _figures(cells), [str(cell) for cell in named.get("car", [])]
    if said & vocabulary.DESCRIPTIVE or 2 * len(figures) <= len(cells) or _is_numbering(figures):
        return None
    own_ids = sum(bool(re.search(r"\d|^\w\w?$", name)) for name in set(ids))
    one_car_a_row = 2 * own_ids > len(ids) and not sheet.header_says("car", vocabulary.TYPE)
    like_count = said <= vocabulary.NUMBER or near_miss(" ".join(said), CONSIST, 0.8) == CONSIST["count"]
    if (like_count or not one_car_a_row) and not sheet.has("count") and _could_count(figures):
        return "count"
    within_gross = max(figures) <= max(_figures(named.get("mass_t", [])), default=0)
    if sheet.gross_is_certain and (sheet.has("load_t") or within_gross):
        return None
    as_tonnes = [max(figures) * factor for factor in (1.0, *sheet.tonnes_per_unit.values())]
    return "load" if any(_LEAST_LOAD_T <= tonnes <= CAR_MASS_RANGE_T[1] for tonnes in as_tonnes) else None


def _check_unread(filled: dict[int, list[Any]], sheet: ConsistSheet) -> None:
    named = {found.column.name: filled[place] for place, found in sheet.layout.matches.items()}
    for place in sheet.unread:
        header, cells = str(cell_at(sheet.layout.header, place) or ""), filled[place]
        said, name = words_in([header]), column_name(place, sheet)
        only_tare = said & vocabulary.TARE and not said & vocabulary.LOAD and sheet.has("mass_t")
        if not cells or only_tare or is_no_weight(header):
            continue
        before = filled.get(place - 1, [])
        if risk := _risk_by_words(said, cells, before, sheet) or _risk_by_figures(said, cells, named, sheet):
            code = "consist.could_be_load" if risk == "load" else "consist.could_be_count"
            sheet.refuse(Message(code, name=name), sheet.layout.row, name)


def settle_columns(sheet: ConsistSheet, ignore: Sequence[str]) -> None:
    """Leave in the sheet's layout only the columns to read. Raises InputError if they give no gross mass."""
    layout, ignored = sheet.layout, _ignored_places(ignore, sheet)
    filled = _filled_cells(ignored, sheet)
    sheet.brakes = {place: found for place in filled if (found := _brakes_in(place, filled[place], sheet))}
    filled = {place: cells for place, cells in filled.items() if place not in sheet.brakes}
    layout.matches = {place: found for place, found in layout.matches.items() if place in filled}
    sheet.type_place, sheet.state_place = _type_place(filled, sheet), _state_place(filled, sheet)
    meant = {place: _meaning(found, filled[place], sheet) for place, found in layout.matches.items()}
    layout.matches = {place: found for place, found in meant.items() if found}
    _keep_one_id(layout.matches, filled)
    _require_weights(sheet)
    known = {*ignored, *sheet.brakes, sheet.type_place, None if sheet.has("mass_t") else sheet.state_place}
    header = ["" if place in known - layout.matches.keys() else cell for place, cell in enumerate(layout.header)]
    check_columns(replace(layout, header=header), sheet.grid, _MISSPELT, sheet.reading, sheet.findings)
    sheet.unread = [place for place in filled if place not in layout.matches]
    _check_unread(filled, sheet)
