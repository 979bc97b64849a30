"""The plain consists that the dispatcher's page reads: a strict part of those that `check` does."""

from collections.abc import Iterator
from itertools import product
from typing import NamedTuple, TypedDict

from drawbar.pipeline.schema.inputs.columns import CAR_AXLES, CARS, Column
from drawbar.pipeline.schema.inputs.consist import CONSIST, ROUNDING_T
from drawbar.pipeline.schema.names import fold
from drawbar.pipeline.schema.units import spellings

_LENGTH_UNITS = ("m", "ft")
_AXLE_LOADS_T = (1.0, 45.0)
"""Outside these, what was counted is likely not one car's axles."""
_NUMBERED = ("{}", "{} no", "{} number", "no {}", "n° {}", "n° de {}", "nro {}", "numero de {}")
_UNREAD = {
    "position": "pos position posicion seq sequence secuencia orden item ndeg nro",
    "words": "destination destino origin origen remarks notes comments observaciones notas comentarios owner customer "
    "cliente station estacion status estado series serie product producto commodity",
}
_SPECIAL_WORDS = (
    "total totals totales subtotal subtotals subtotales sum suma sumas sumatoria sub parcial partial train tren "
    "trailing remolcado tonnage tonelaje gross bruto bruta carried brought vienen pasan average mean avg promedio "
    "media loco locos loc locomotive locomotives engine locomotora locomotoras maquina working lead leading helper "
    "live titular guia auxiliar activa traccionando no n deg class clase do ditto same igual idem na nan null none "
    "and y x cars wagons vehicles carros vagones vehiculos coches"
)
"""A row with one of these may be a total, a locomotive, a ditto mark or several cars."""


class KnownHeader(NamedTuple):
    """`factor` takes its figures to metric units, and is 0 if the unit is not given."""

    column: str
    factor: float = 1.0


class ConsistRules(TypedDict):
    """As `consist.js` reads them. Headers are folded."""

    headers: dict[str, KnownHeader]
    ranges: dict[str, tuple[float, float]]
    axleLoads: tuple[float, float]
    rounding: float
    specialWords: list[str]


def _headers_of(column: Column) -> Iterator[tuple[str, KnownHeader]]:
    names = [column.stem, *column.aliases.split("|")]
    if column.stem == "car":
        for name, form in product(names, _NUMBERED):
            if name not in ("range", "rango"):
                yield fold(form.format(name)), KnownHeader("type" if {"type", "tipo"} & set(name.split()) else "car")
        return
    units = spellings(column.kind).items() if column.unit else ()
    for name in names:
        yield fold(name), KnownHeader(column.stem, 0.0 if column.unit else 1.0)
        for spelling, unit in units:
            if column.kind == "mass" or unit.name in _LENGTH_UNITS:
                yield fold(name) + spelling, KnownHeader(column.stem, unit.factor)


def consist_rules() -> ConsistRules:
    """The headers, ranges and words that `consist.js` reads by, from the schema of a consist."""
    read = [column for column in CONSIST.columns if column.stem != "row_mass"]
    headers = {name: KnownHeader(kind) for kind, names in _UNREAD.items() for name in names.split()}
    ranges = {column.stem: (column.low, column.high) for column in read if column.unit}
    return {
        "headers": headers | {name: header for column in read for name, header in _headers_of(column)},
        "ranges": ranges | {"count": (1, CARS.high), "axles": (CAR_AXLES.low, CAR_AXLES.high)},
        "axleLoads": _AXLE_LOADS_T,
        "rounding": ROUNDING_T,
        "specialWords": _SPECIAL_WORDS.split(),
    }
