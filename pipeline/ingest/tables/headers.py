"""Matching a header to a column and its unit, by the column's names or by a mapping in drawbar.toml."""

import difflib
import json
import math
import re
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cache
from typing import Any

from xlsxwriter.utility import xl_cell_to_rowcol, xl_col_to_name

from drawbar.pipeline.ingest.tables import header_remarks as remarks
from drawbar.pipeline.messages.message import Message
from drawbar.pipeline.schema.inputs.columns import Column, Table
from drawbar.pipeline.schema.names import fold, words
from drawbar.pipeline.schema.settings import ColumnMapping, Reading
from drawbar.pipeline.schema.units import (
    BARE_TONS,
    DEGREE_OF_CURVE,
    DIMENSIONS,
    TON_SETTINGS,
    Unit,
    spellings,
    unit_named,
)

HEADER_WITHIN = 200
_CURVATURE_PER = re.compile(r"(?<=curvatur[ae])\s*/", re.IGNORECASE)
"""`Radius/m` is in metres, but `Curvature/km` is not in kilometres."""
_RARELY_UNITS = ("in", "at", "ch", "min")
"""Among the words of a foreign header these are likelier a preposition, a channel or a minimum."""
_ROUNDED_SCALE = 0.03
"""A mapping's scale this near to a change of unit, as 100 is to the 102 kgf in a kN, is that change."""
_LETTER = re.compile(r"\s*columna?\s+([a-z]{1,2})\s*(?::\s*|$)", re.IGNORECASE)
_NUMBER_WORDS = ("", "n", "ndeg", "no", "nro", "num", "numero", "number", "cantidad", "id")
_AT_MOST = ("", "max", "maximum", "maximo", "maximode")
"""What may stand before a unit that comes first, as in `Max. tons per operative brake`."""
_WITH_OWN_UNIT = {
    **dict.fromkeys(("km", "kilometro", "kilometre"), ("position_km", "km")),
    **dict.fromkeys(("mile", "milepost"), ("position_km", "mi")),
    **dict.fromkeys(
        ("degreeofcurve", "degreeofcurvature", "gradodecurva", "gradodecurvatura"), ("curve_radius_m", "deg")
    ),
    **dict.fromkeys(("m", "metres", "meters", "metros", "mts"), ("metres_m", "m")),
    "horsepower": ("power_kw", "hp"),
    **dict.fromkeys(("tob", "tpob"), ("t_per_brake", "tons")),
    **dict.fromkeys(("tbrake", "tfreno"), ("t_per_brake", "t")),
    **dict.fromkeys(
        ("amps", "motoramps", "tmamps", "loadamps", "loada", "tmc", "tmca", "tmcamps", "amperios", "amperaje"),
        ("motor_current_a", "a"),
    ),
}
"""Headers that are their own unit."""


@dataclass(frozen=True)
class Match:
    """A header understood as a column. `unit_text` is its unit as written, which may be none or unknown.

    `sign` is -1 for grades whose falls are positive, and `chord_m` is the chord of its degrees of curve, if it gives
    one. `doubt` has any of its words that were not understood. `unit_assumed` means that only the name in its
    `mapping` gives the unit.
    """

    header: str
    column: Column
    unit_text: str = ""
    scale: float = 1.0
    offset: float = 0.0
    sign: int = 1
    chord_m: float | None = None
    doubt: str = ""
    has_remarks: bool = False
    mapping: ColumnMapping | None = None
    unit_assumed: bool = False

    @property
    def format(self) -> str:
        """The `strptime` pattern of its dates or times, if its mapping gives one."""
        return self.mapping.format if self.mapping else ""

    def unit(self, reading: Reading) -> Unit | None:
        return unit_of(self.column, self.unit_text, reading)

    def on_its_chord(self, unit: Unit, reading: Reading) -> Unit:
        """Degrees of curve with the chord of the header, or else of the settings. Any other unit is as it was."""
        return replace(unit, factor=self.chord_m or reading.degree_chord_m) if unit.form == DEGREE_OF_CURVE else unit

    def doubt_problem(self, table: str) -> Message:
        """The fault of a header with words that were not understood, and the mapping that would settle it."""
        unit = f', unit = "{self.unit_text}"' if self.column.unit and self.unit_text != self.doubt else ""
        mapping = (
            f"columns.{table}.{self.column.name} = {{ column = {json.dumps(self.header, ensure_ascii=False)}{unit} }}"
        )
        return Message("header.not_understood", words=self.doubt, column=self.column.name, mapping=mapping)

    def unit_problem(self) -> Message:
        """The fault of a header whose unit is missing, unknown or ambiguous."""
        if fold(self.unit_text) in BARE_TONS:
            return Message("header.bare_tons")
        units = [unit.symbol for unit in DIMENSIONS[self.column.kind]]
        if fold(self.unit_text):
            return Message("header.unknown_unit", unit=self.unit_text, column=self.column.name, units=units)
        return Message("header.no_unit", column=self.column.name, units=units)


def unit_of(column: Column, text: str, reading: Reading) -> Unit | None:
    """The unit of the column's dimension that `text` spells, if any. A bare `tons` needs the `ton` setting."""
    if not column.unit:
        return None
    if fold(text) in BARE_TONS and column.kind == "mass":
        return unit_named("mass", TON_SETTINGS[reading.ton]) if reading.ton else None
    return spellings(column.kind).get(fold(text))


@cache
def _known(table: Table) -> dict[str, tuple[Column, str]]:
    """Every folded header. Where two columns could claim one, a column's own name comes before any alias."""
    known: dict[str, tuple[Column, str]] = {}
    stems = [(column.stem, column) for column in table.columns]
    stems += [(alias, column) for column in table.columns for alias in column.aliases.split("|") if alias]
    for stem, column in stems:
        known.setdefault(fold(stem), (column, "a" if column.kind == "current" else ""))  # A bare current is in amps.
    for stem, column in stems:
        if column.unit:
            folded = fold(stem)
            for unit in (*spellings(column.kind), *(BARE_TONS if column.kind == "mass" else ())):
                for joint in ("", "in", "en") if len(folded) > 2 else ("",):
                    known.setdefault(folded + joint + unit, (column, unit))
                if unit in ("km", "mile") and column.unit == "km":
                    known.setdefault(unit + folded, (column, unit))
                for most in _AT_MOST if stem.startswith(("per ", "por ")) else ():
                    known.setdefault(most + unit + folded, (column, unit))
            if column.unit == "km":
                known.setdefault("pk" + folded, (column, "km"))
                known.setdefault("pk" + folded + "km", (column, "km"))
                known.setdefault("km" + folded + "km", (column, "km"))
        elif column.kind in ("id", "int"):
            for number in _NUMBER_WORDS:
                for header in (
                    number + fold(stem),
                    number + "de" + fold(stem),
                    number + "of" + fold(stem),
                    fold(stem) + number,
                ):
                    known.setdefault(header, (column, ""))
    return known | {word: (table[name], unit) for word, (name, unit) in _WITH_OWN_UNIT.items() if name in table.types}


def _spells_unit(text: str, column: Column) -> bool:
    folded = fold(text)
    return bool(column.unit) and (folded in spellings(column.kind) or (column.kind == "mass" and folded in BARE_TONS))


def _in_mapped_unit(found: Match, text: str, reading: Reading) -> Match:
    """The match in the unit that the header writes, unless the mapping's scale already converts from that unit."""
    own, named = unit_of(found.column, text, reading), found.unit(reading)
    if abs(found.scale) == 1 or own == named or not named:
        return replace(found, unit_text=text, unit_assumed=False)
    if own and math.isclose(abs(found.scale), own.factor / named.factor, rel_tol=_ROUNDED_SCALE):
        return found
    return replace(found, unit_text=f"{found.unit_text} and {text}", unit_assumed=False)


def _with_unit(found: Match, text: str, reading: Reading) -> Match:
    """The match with a further unit that its header states. Two that differ are joined into one that is unknown."""
    if found.mapping and found.mapping.unit:
        return found
    if found.unit_assumed:
        return _in_mapped_unit(found, text, reading)
    if not (unit := found.unit(reading)):
        return found if " and " in found.unit_text else replace(found, unit_text=text)
    agree = unit_of(found.column, text, reading) in (None, unit)
    return found if agree else replace(found, unit_text=f"{found.unit_text} and {text}")


def _unit_spelt(remark: str, found: Match) -> str:
    """The unit that a remark is, if any. `short` is one beside `tons`."""
    spelt = remarks.spelt_out(remark)
    options = [spelt, re.sub(r"^1\s+per", "per", spelt)]
    if fold(found.unit_text) in BARE_TONS:
        options.append(f"{remark}_tons")
    return next((" ".join(option.split()) for option in options if _spells_unit(option, found.column)), "")


def _with_sign(found: Match, said: list[str]) -> tuple[Match, list[str]]:
    """The match with any sign convention in its remarks, such as `+ up, - down`; and the remarks left over."""
    sign, rest = remarks.sign_convention(", ".join(said))
    if not sign or not remarks.is_harmless(rest, found.column, True):
        return found, said
    return (replace(found, sign=-1) if sign < 0 else found), []


def _with_chord(found: Match, said: list[str], reading: Reading) -> tuple[Match, list[str]]:
    """The match with the chord of its degrees of curve, if a remark gives one; and the remarks left over.

    Under a unit of length a chord means versines, which are not read, so that remark is left over.
    """
    others = []
    for remark in said:
        chord_m, rest = remarks.chord_in(remark)
        stated = _with_unit(found, rest, reading) if chord_m and _spells_unit(rest, found.column) else found
        unit = stated.unit(reading)
        fits = found.chord_m in (None, chord_m) and (not unit or unit.form == DEGREE_OF_CURVE)
        if chord_m and fits and remarks.is_harmless(rest, found.column, False):
            found = replace(stated, chord_m=chord_m)
        else:
            others.append(remark)
    return found, others


def with_remarks(found: Match, brackets: Sequence[str], reading: Reading) -> Match:
    """A match with all that its header says in brackets, or in a cell above or beneath it."""
    said = []
    for remark in (remark for bracket in brackets for remark in remarks.remarks_in(bracket)):
        if unit := _unit_spelt(remark, found):
            found = _with_unit(found, unit, reading)
        else:
            said.append(remark)
    if not said:
        return found
    column, found = found.column, replace(found, has_remarks=True)
    if column.kind == "grade" and column.stem not in ("rise", "fall"):
        found, said = _with_sign(found, said)
    elif column.kind == "radius":
        found, said = _with_chord(found, said, reading)
    unknown = [remark for remark in said if not remarks.is_harmless(remark, column, bool(found.unit_text))]
    doubt = ", ".join(filter(None, (found.doubt, *unknown)))
    return replace(found, doubt=doubt, unit_text=found.unit_text or (doubt if column.unit else ""))


def place_named(text: str) -> int | None:
    """The index in its row of `column B`, or of `columna B`; None for any other text."""
    letter = _LETTER.fullmatch(text)
    return xl_cell_to_rowcol(f"{letter[1].upper()}1")[1] if letter else None


def by_letter(place: int, heading: str = "") -> str:
    """The header by which a column is mapped by its place. It keeps any heading, which may give the unit."""
    return f"column {xl_col_to_name(place)}: {heading.strip()}".removesuffix(": ")


def without_letter(header: str) -> str:
    return header[letter.end() :] if (letter := _LETTER.match(header)) else header


def is_mapped(header: str, mapping: ColumnMapping) -> bool:
    """A mapping may name a header with or without the unit in its last brackets."""
    if (place := place_named(mapping.column)) is not None:
        return place_named(header.partition(":")[0]) == place
    last = [*remarks.BRACKETS.finditer(header)][-1:]
    units = [found for found in last if any(fold(found[1]) in spellings(kind) for kind in DIMENSIONS)]
    return fold(mapping.column) in (fold(header), *(fold(header.replace(found[0], "")) for found in units))


def _unit_among_words(header: str, column: Column) -> str:
    """The unit that a foreign header has outside its brackets: at its end, or as any word of several letters."""
    name = words(_CURVATURE_PER.sub(" per ", remarks.BRACKETS.sub(" ", header)))
    endings = [" ".join(name[-count:]) for count in (4, 3, 2, 1)]
    texts = (*endings, *(word for word in name if len(word) > 1))
    return next((text for text in texts if _spells_unit(text, column) and text not in _RARELY_UNITS), "")


def _mapped(header: str, column: Column, unit: str, mapping: ColumnMapping, reading: Reading) -> Match:
    """The match for a header that drawbar.toml maps to `column`.

    `unit` is the one in the mapping's key, which serves only if neither the mapping nor the header gives one.
    """
    found = Match(header, column, mapping.unit or unit, mapping.scale, mapping.offset, mapping=mapping)
    found = replace(found, unit_assumed=bool(unit) and not mapping.unit)
    if column.kind == "grade" and mapping.scale < 0:  # As a sign, it holds for cells such as `1 in 80` too.
        found = replace(found, sign=-1, scale=-mapping.scale, offset=-mapping.offset)
    elif column.kind == "grade" and remarks.qualifier_in(header, column):
        found = replace(found, sign=-1)
    elif column.kind == "radius" and (chord_m := remarks.chord_in(header)[0]):
        found = _with_unit(replace(found, chord_m=chord_m), "deg", reading)
    brackets = remarks.BRACKETS.findall(header)
    stated = found.chord_m or any(_unit_spelt(bracket, found) for bracket in brackets)
    if not stated and (own_unit := _unit_among_words(header, column)):
        found = _with_unit(found, own_unit, reading)
    return with_remarks(found, brackets, reading)


def _named(header: str, table: Table, reading: Reading) -> Match | None:
    """The match for a header that has a column's name. A bracket may complete it, as in `Weight t (net)`."""
    known = _known(table)
    spelt = _CURVATURE_PER.sub(" per ", remarks.BRACKETS.sub(lambda found: f" {remarks.spelt_out(found[1])} ", header))
    if whole := known.get(fold(spelt)):
        return Match(header, *whole)
    brackets, name = remarks.BRACKETS.findall(header), remarks.BRACKETS.sub(" ", header)
    if not brackets or not (named := known.get(fold(_CURVATURE_PER.sub(" per ", name)))):
        return None
    found = with_remarks(Match(header, *named), brackets, reading)
    stem, said = fold(name).removesuffix(named[1]), fold(found.doubt)
    other, unit = known.get(stem + said) or known.get(said + stem) or (None, "")
    if said and other and not unit and other.kind == found.column.kind and found.unit_text != found.doubt:
        return replace(found, column=other, doubt="")
    # `Temperature (rail) (°C)` is some other column, to be judged as any that is not read.
    last = [*remarks.BRACKETS.finditer(header)][-1]
    return found if not found.doubt or fold(header[: last.start()]) in known else None


def match(header: Any, table: Table, reading: Reading) -> Match | None:
    """The column that a header names: by the campaign's mapping, or else by any of its names."""
    if not isinstance(header, str) or not fold(header) or len(header) > 200:
        return None
    header, mappings = header.strip(), reading.columns.get(table.name, {})
    targets = {name: mapped_column(table, name) for name in mappings}
    for name, mapping in mappings.items():
        if is_mapped(header, mapping):
            if not (target := targets[name]):
                return None
            return replace(_mapped(without_letter(header), *target, mapping, reading), header=header)
    found = _named(header, table, reading)
    return None if found and any(target and target[0] == found.column for target in targets.values()) else found


def mapped_column(table: Table, name: str) -> tuple[Column, str] | None:
    """The column, and any unit, that a key of a mapping names."""
    return _known(table).get(fold(name))


def near_miss(header: str, table: Table, cutoff: float) -> Column | None:
    """The column that a header is probably a misspelling of."""
    folded = fold(header)
    options = [name for name in _known(table) if name[:1] == folded[:1]]
    close = difflib.get_close_matches(folded, options, n=1, cutoff=cutoff)
    return _known(table)[close[0]][0] if close else None


def matches_in(cells: Sequence[Any], table: Table, reading: Reading) -> dict[int, Match]:
    """The columns that a row names, by their place in it."""
    return {place: found for place, cell in enumerate(cells) if (found := match(cell, table, reading))}


def best_header(rows: Sequence[Sequence[Any]], table: Table, reading: Reading) -> tuple[int, int]:
    """The index of the first row that names the most columns, and how many it names."""
    best, most = 0, 0
    for index, cells in enumerate(rows[:HEADER_WITHIN]):
        worded = (cell for cell in cells[:500] if isinstance(cell, str) and re.search(r"[^\W\d]", cell))
        count = len({found.column.name for cell in worded if (found := match(cell, table, reading))})
        if count > most:
            best, most = index, count
        elif most >= 2 and index > best + 8:
            break
    return best, most
