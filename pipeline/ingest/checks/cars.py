"""The types of car that runs name: each mix read and held to its number of cars, and the weights that they all span."""

import json
import re
from collections.abc import Collection, Iterable, Iterator
from dataclasses import dataclass

from drawbar.pipeline.ingest.rows import RunRow, StatedTables, cell_of, problem_at
from drawbar.pipeline.messages.message import Message
from drawbar.pipeline.messages.problems import Problem, nearest
from drawbar.pipeline.schema.catalogue import type_spelt
from drawbar.pipeline.schema.inputs.records import shares_of_types
from drawbar.pipeline.schema.names import id_key
from drawbar.pipeline.schema.settings import Settings

_BETWEEN_PARTS = re.compile(r"\s*(?:[+;]|(?<!\d),|,(?!\d+\s*%)|\s(?:and|y|/)(?=\s+\d))\s*", re.IGNORECASE)
_PERCENT = r"\d+(?:[.,]\d+)?\s*%"
_FIGURE_FIRST = re.compile(rf"(?P<figure>{_PERCENT}|\d+(?=[\sx×*]))\s*(?:[×*]\s*|x\s+)?(?<=[\s%×*])(?P<name>\S.*)")
_FIGURE_LAST = re.compile(rf"(?P<name>.*?\S)(?:\s*[:=×*]\s*|\s+x\s*|\s+)(?P<figure>{_PERCENT}|\d+)")
_PERCENT_ROUNDING = 0.5
"""Each percentage may have been rounded by this much, as in three thirds of 33%."""
_WEIGHING_SHARE = 0.02
"""A train's mean car may seem this much beyond the catalogue's weights, by the error of weighing."""


@dataclass(frozen=True)
class _Part:
    """One type in a mix, with its number of cars or its percentage."""

    name: str
    figure: float
    in_percent: bool

    @classmethod
    def of(cls, found: re.Match[str]) -> "_Part":
        figure = found["figure"]
        return cls(found["name"], float(figure.rstrip("% ").replace(",", ".")), figure.endswith("%"))


def _adds_up(parts: list[_Part], cars: int) -> bool:
    total = sum(part.figure for part in parts)
    if all(part.in_percent for part in parts):
        return abs(total - 100) <= _PERCENT_ROUNDING * len(parts)
    return total == cars and not any(part.in_percent for part in parts)


def _parts_of(text: str, cars: int, catalogued: Collection[str]) -> list[_Part]:
    """The parts of a mix, whether or not they add up. Empty if the text is a name, as `2 axle van` or `Type 3` is."""
    if type_spelt(text, catalogued):
        return []
    pieces, readings = [piece for piece in _BETWEEN_PARTS.split(text) if piece], []
    for form in (_FIGURE_FIRST, _FIGURE_LAST):
        parts = [_Part.of(found) for found in map(form.fullmatch, pieces) if found]
        if not parts or len(parts) < len(pieces):
            continue
        several = len({id_key(part.name) for part in parts}) > 1
        known = all(type_spelt(part.name, catalogued) for part in parts)
        if form is _FIGURE_FIRST:
            plainly = known or (several and (_adds_up(parts, cars) or "," not in text))
        else:
            plainly = several and (known or _adds_up(parts, cars))
        if plainly or any(part.in_percent for part in parts):
            readings.append(parts)
    return max(readings, key=lambda parts: _adds_up(parts, cars), default=[])


def _fault_of(parts: list[_Part], run: RunRow) -> Message:
    total, cell = sum(part.figure for part in parts), run["car_type"]
    if all(part.in_percent for part in parts):
        return Message("cars.mix_percent", cell=cell, total=total)
    if any(part.in_percent for part in parts):
        return Message("cars.mix_both_ways", cell=cell)
    return Message("cars.mix_count", cell=cell, total=total, cars=run["cars"])


def _give_mix(run: RunRow, parts: list[_Part], catalogued: Collection[str], others: Collection[str]) -> None:
    shares, total = dict[str, float](), sum(part.figure for part in parts)
    for part in (part for part in parts if part.figure):
        name = type_spelt(part.name, catalogued) or type_spelt(part.name, others) or part.name
        shares[name] = shares.get(name, 0) + part.figure / total
    run["car_mix"] = json.dumps(shares, ensure_ascii=False)


def read_mixes(network: StatedTables, fresh: Collection[str]) -> list[Problem]:
    """Give each run of several types its `car_mix`, and spell every type as the catalogue does, in place.

    A mix that does not add up is refused in the `fresh` campaigns. In a stored one it stays the name that it was.
    """
    catalogued = [row["car_type"] for row in network["car_types"] if "car_type" in row]
    runs = [run for run in network["runs"] if "car_type" in run and "cars" in run and not run.get("faulty")]
    read = {cell: _parts_of(*cell, catalogued) for cell in dict.fromkeys((r["car_type"], r["cars"]) for r in runs)}
    others = list(dict.fromkeys(text for (text, _), parts in read.items() if not parts))
    for name in sorted(dict.fromkeys(part.name for parts in read.values() for part in parts), key=len):
        others += [] if type_spelt(name, others) else [name]
    problems = []
    for run in runs:
        text, cars = run["car_type"], run["cars"]
        # With no catalogue, `20 hopper` is a count only if it is the run's, and other runs name hoppers.
        parts = read[text, cars] or _parts_of(text, cars, catalogued or [name for name in others if name != text])
        if parts and _adds_up(parts, cars):
            _give_mix(run, parts, catalogued, others)
        elif read[text, cars] and run["campaign"] in fresh:
            problems.append(problem_at(run, "car_type", _fault_of(parts, run)))
        else:
            run["car_type"] = type_spelt(text, catalogued) or text
    return problems


def _uncatalogued(network: StatedTables) -> list[str]:
    known = {row.get("car_type") for row in network["car_types"]}
    runs = (run for run in network["runs"] if not run.get("exclude"))
    named = (name for run in runs for name in shares_of_types(run.get("car_type"), run.get("car_mix")))
    return [name for name in dict.fromkeys(named) if name and name not in known]


def _observed_cars_t(network: StatedTables) -> Iterator[float]:
    for row in (*network["runs"], *network["trials"]):
        if row.get("cars") and "train_mass_t" in row and not row.get("exclude"):
            yield row["train_mass_t"] / row["cars"]


def _heaviest(stated: list[float | None], assumed: float, observed: Iterable[float]) -> float:
    """The greatest stated mass, with `assumed` for a blank; raised toward that by any heavier cars that were observed.

    With every sign reversed it gives the lightest.
    """
    greatest = max(assumed if mass is None else mass for mass in stated)
    beyond = [min(mass, assumed) for mass in observed if mass - greatest > _WEIGHING_SHARE * abs(greatest)]
    return max([greatest, *beyond])


def with_catalogue_weights(network: StatedTables, settings: Settings) -> tuple[Settings, list[Message]]:
    """The settings with the catalogue's least tare and greatest mass, where they state none; and any warnings.

    A catalogue that lacks a weight, or a type that runs name, may widen the assumed range but not narrow it.
    """
    rows = [row for row in network["car_types"] if "car_type" in row]
    if not rows:
        return settings, []
    names, missing, seen = [row["car_type"] for row in rows], _uncatalogued(network), list(_observed_cars_t(network))
    said = [Message("cars.not_catalogued", type=name, offer=nearest(name, names)) for name in missing]
    found = {}
    for setting, column, sign in (("lightest_car_t", "tare_t", -1), ("heaviest_car_t", "max_mass_t", 1)):
        if setting in settings.model_fields_set:
            continue
        masses: list[float | None] = [sign * cell_of(row, column) if column in row else None for row in rows]
        masses += [None] * len(missing)
        assumed = sign * getattr(settings, setting)
        found[setting] = tonnes = sign * _heaviest(masses, assumed, (sign * mass for mass in seen))
        if blank := [row["car_type"] for row in rows if column not in row]:
            said.append(Message("cars.weight_lacking", column=column, types=blank, tonnes=tonnes))
        elif tonnes != sign * _heaviest(masses, assumed, ()):
            said.append(Message("cars.seen_beyond", column=column, tonnes=round(tonnes, 1)))
    return settings.model_copy(update=found), said
