"""The brakes of a consist's cars: their brake weights, and which are cut out. Whatever is in doubt brakes less."""

import re
from contextlib import suppress
from dataclasses import replace
from typing import Any

from drawbar.pipeline.ingest.consist import vocabulary
from drawbar.pipeline.ingest.consist.sheet import ConsistSheet, cell_at, same_header
from drawbar.pipeline.ingest.consist.vehicles import Role, VehicleRow
from drawbar.pipeline.ingest.consist.vocabulary import phrase_of, words_in
from drawbar.pipeline.ingest.findings import Findings, listed
from drawbar.pipeline.ingest.tables.headers import Match
from drawbar.pipeline.ingest.tables.numbers import is_blank
from drawbar.pipeline.ingest.tables.reader import decimal_mark, read_rows
from drawbar.pipeline.messages.message import Message
from drawbar.pipeline.messages.problems import InputError
from drawbar.pipeline.schema.inputs.columns import CAR_MASS_RANGE_T, NO, TRAIN_MASS, YES
from drawbar.pipeline.schema.inputs.consist import ROUNDING_T

_LEAST_LIKELY_SHARE = 0.25
"""Few cars have a brake weight under this share of their gross mass."""
_OUT = (
    r"cut ?outs?|cut|c o|isolated|off|out|defective|faulty|failed|broken|bad|inop\w*|inactiv\w+|disabled|piped?|none"
    r"|unbraked|without|sin|(?:aislad|anulad|cortad|averiad|desconectad|cerrad|condenad|mal)[oa]s?|fuera"
)
_WORKS = r"working|works|operative|operating|operational|operable|active|ok|good|in|on|effective|operativ[oa]s?"
_WORKS += r"|activ[oa]s?|funciona\w*|buen[oa]s?|bien|en servicio|conectad[oa]s?|util"
_SAYS_OUT = re.compile(rf"\b(?:{_OUT}|(?:not|non|no) (?:{_WORKS}|brakes?|braked|frena))\b")
_SAYS_WORKING = re.compile(rf"\b(?:{_WORKS}|(?:not|no) (?:{_OUT}))\b")
_NOT_OUT = re.compile(rf"\b(?:not|no) (?:{_OUT})\b")
_KINDS = frozenset({"p", "g", "r", "gp", "air", "aire", "k", "ke", "ab", "abd", "abdw", "abdx"})
"""A working brake's kind or setting, under a header such as `Brake`."""
_REMARK = re.compile(
    r"\b(?:(?:no|without|sin) (?:air )?(?:brakes?|frenos?)|unbraked|piped? only|through piped?"
    r"|(?:cut ?out|isolated|defective|inoperative|bad) (?:air )?brakes?"
    rf"|(?<!hand )(?:brakes?|frenos?)(?: is| are| de aire| esta)? (?:{_OUT}|(?:not|no) (?:{_WORKS}|frena)))\b"
)


def _weights_t(found: Match, place: int, vehicles: list[VehicleRow], sheet: ConsistSheet) -> list[float | None]:
    """One column of brake weights, by row: None for a blank, and 0 for a cell that cannot be read."""
    rows, mark = [(row.row, row.cells) for row in vehicles], sheet.mark
    found = replace(found, column=replace(found.column, high=TRAIN_MASS.high))
    layout = replace(sheet.layout, matches={place: found})
    with suppress(InputError):  # The other columns may be whole numbers, which show no mark.
        mark = decimal_mark(rows, layout, sheet.grid, sheet.reading.model_copy(update={"decimal": mark}), Findings())
    records, problems = read_rows(rows, layout, mark, sheet.reading, sheet.grid.label)
    if problems:
        faulty = listed(record["row"] for record in records if record["faulty"])
        sheet.warn("brake_weight_unread", rows=faulty, header=found.header, fault=problems[0].fault)
    return [0.0 if record["faulty"] else record[found.column.name] for record in records]


def _is_of_whole_row(row: VehicleRow, tonnes: float) -> bool:
    """It is more than one car could have, and enough for them all."""
    enough = tonnes / row.cars >= _LEAST_LIKELY_SHARE * row.mass_t or tonnes > CAR_MASS_RANGE_T[1] / 2
    return row.together or (tonnes > row.mass_t + ROUNDING_T and enough)


def _read_weights(found: Match, place: int, vehicles: list[VehicleRow], sheet: ConsistSheet) -> None:
    """Unless its header says, a column is each car's only if no row shows it to be the whole row's."""
    weights = zip(vehicles, _weights_t(found, place, vehicles, sheet), strict=True)
    stated = [(row, tonnes) for row, tonnes in weights if tonnes is not None]
    several = [(row, tonnes) for row, tonnes in stated if row.cars > 1]
    each, total = vocabulary.EACH.search(found.header.replace("_", " ")), words_in([found.header]) & vocabulary.TOTAL
    shared = not each and bool(total or any(_is_of_whole_row(row, tonnes) for row, tonnes in several))
    if shared and several and not total and not (len(vehicles) == 1 and vehicles[0].together):
        sheet.warn("brake_weight_shared", header=found.header, rows=listed(row.row for row, _ in several))
    for row, tonnes in stated:
        each_t = tonnes / row.cars if shared else tonnes
        if each_t > found.column.high:
            fault = Message("consist.brake_weight_too_high", tonnes=each_t)
            sheet.warn("brake_weight_unread", rows=str(row.row), header=found.header, fault=fault)
            each_t = 0.0
        row.brake_weight_t = each_t if row.brake_weight_t is None else min(each_t, row.brake_weight_t)


def _says_out(text: str) -> bool:
    return bool(_SAYS_OUT.search(_NOT_OUT.sub("", text)))


def _is_out(cell: Any, yes_is_out: bool | None) -> bool | None:
    """What a filled cell says, or None. `yes_is_out` is its header's sense, which a plain `Brake` leaves open."""
    text = phrase_of(str(cell).removesuffix(".0")) or {"✓": "yes", "✔": "yes"}.get(str(cell).strip(), "")
    if text in ("on", "off"):
        return text == "off" or bool(yes_is_out)
    if text in NO.split("|"):
        return not yes_is_out
    if text in YES.split("|"):
        return None if text == "x" and yes_is_out is None else bool(yes_is_out)
    if _says_out(text):
        return True
    return False if _SAYS_WORKING.search(text) or (not yes_is_out and text.replace(" ", "") in _KINDS) else None


def _read_cut_outs(found: Match, place: int, vehicles: list[VehicleRow], sheet: ConsistSheet) -> None:
    """Under `Brake working`, a blank is a brake cut out if other rows say yes."""
    said = phrase_of(found.header)
    yes_is_out = True if _says_out(said) else False if _SAYS_WORKING.search(said) else None
    if yes_is_out is None and found.mapping:
        yes_is_out = True
    cells = {row.row: cell_at(row.cells, place) for row in vehicles}
    out = {number: _is_out(cell, yes_is_out) for number, cell in cells.items() if not is_blank(cell)}
    in_any_train = (cell_at(row, place) for _, row in sheet.whole_list if not same_header(row, sheet.layout.header))
    if yes_is_out is False and (False in out.values() or any(_is_out(cell, False) is False for cell in in_any_train)):
        out = dict.fromkeys(row.row for row in vehicles if row.role is Role.CAR) | out
    if doubtful := [number for number, is_out in out.items() if is_out is None]:
        sheet.warn("brake_state_unread", rows=listed(doubtful), header=found.header)
    for row in vehicles:
        row.brake_cut_out |= out.get(row.row, False) is not False


def read_brakes(hauled: list[VehicleRow], sheet: ConsistSheet) -> None:
    """Give each row the brake weight that it states for one car, the least of several; and whether it is cut out."""
    for place, found in sheet.brakes.items():
        read = _read_weights if found.column.unit else _read_cut_outs
        read(found, place, hauled, sheet)
        sheet.findings.read_as(sheet.grid.label, found.header, Message("list", items=[found.column.name]))
    for row in hauled:
        row.brake_cut_out |= any(_REMARK.search(phrase_of(label)) for label in row.labels)
    if cut_out := [row.row for row in hauled if row.brake_cut_out]:
        sheet.findings.read_rows_as(sheet.grid.label, cut_out, Message("consist.read.cut_out"))
