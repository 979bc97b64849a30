"""What the dispatcher's page guesses a pasted list by: the names, units and ranges of a consist, and a few words."""

from typing import TypedDict

from drawbar.pipeline.schema.inputs.columns import CAR_AXLES, CARS, DIRECTIONS, NO, RAIL, RAILS, TEMPERATURE
from drawbar.pipeline.schema.inputs.consist import CONSIST, ROUNDING_T
from drawbar.pipeline.schema.names import words
from drawbar.pipeline.schema.units import BARE_TONS, DIMENSIONS, TON_SETTINGS, spellings

_KINDS = {
    "unread": None,
    "car": None,
    "car_type": None,
    "count": None,
    "mass": "mass",
    "row_mass": "mass",
    "tare": "mass",
    "load": "mass",
    "state": None,
    "length": "length",
    "axles": None,
    "brake_weight": "mass",
    "brake_cut_out": None,
    "train": None,
    "from": None,
    "to": None,
    "via": None,
    "section": None,
    "direction": None,
    "locomotive": None,
    "temperature": "temperature",
    "rail": None,
}
"""What a column may be taken for, in the order offered, with the kind of its unit."""
_BARE_TONS = (*BARE_TONS, "tn", "tns")
_UNITS = ("t", "short_tons", "long_tons", "kg", "lb", "m", "ft", "c", "f")
_MORE_NAMES = {
    "state": "status|state|estado|condicion|l e|loaded empty|loaded or empty|estado de carga",
    "length": "train length|largo del tren|length over buffers|length over couplers|largo entre topes",
    "brake_weight": "brake|freno",
    "train": "train|tren",
    "from": "from|desde|origin|origen",
    "to": "to|hasta|destination|destino",
    "via": "via",
    "section": "section|sections|tramo|tramos",
    "direction": "direction|sentido",
    "mass": "tonnage|tonelaje|brutas",
    "row_mass": "train mass|train weight|peso del tren|masa del tren",
    "locomotive": "locomotive|locomotives|loco|locomotora|locomotoras",
    "temperature": f"temperature|{TEMPERATURE.aliases}",
    "rail": f"rail|{RAIL.aliases}",
}
_WORDS = {
    "filler": "in en de del la of no n deg nro nr num number numero class clase",
    "each": "each unit unitario unitaria",
    "gross": "gross bruto bruta brutas",
    "weight": "mass weight wt tonnage peso masa tonelaje gross bruto bruta",
    "part": "tare tara load payload lading cargo freight contents net carga neto neta contenido mercancia lastre",
    "empty": "empty empties mty mt e vacio vacia vacios vacias v",
    "loaded": "loaded laden full ld l cargado cargada cargados cargadas lleno llena c",
    "count": "count qty quantity pieces pcs units cantidad cant unidades piezas",
    "cars": "cars wagons vehicles carros vagones vehiculos coches",
    "kinds": "hoppers gondolas flats flatcars boxcars tanks tankers coaches empties loads tolvas planos planas "
    "estanques cisternas tanques bodegas furgones cajones plataformas vacios cargados",
    "total": "total totals totales subtotal subtotals subtotales sum suma sumas sumatoria",
    "average": "average mean avg promedio",
    "heading": "block bloque group grupo lote page pagina hoja signed signature firma "
    "prepared checked date fecha end fin",
    "locomotive": "loco locos loc locomotive locomotives engine locomotora locomotoras maquina",
    "working": "working lead leading helper live titular guia auxiliar activa traccionando",
    "dead": "dead dit tow towed hauled idle isolated failed muerta muerto remolcada remolque apagada averiada",
    "brake": "brake braked brakes braking freno frenos frenado frenada",
    "cutOut": "cutout out off isolated defective inoperative failed without no not sin aislado aislada anulado "
    "anulada cortado averiado malo fuera",
    "unbraked": "cutout isolated unbraked piped aislado anulado",
    "notCarried": "axle eje capacity capacidad limit limite max maximum maxima maximo "
    "cumulative acumulado acumulada pct "
    "height altura width ancho volume volumen m3 speed velocidad",
    "descriptive": "position pos posicion sequence seq secuencia order orden item track date fecha time hora year ano "
    "waybill guia invoice factura seal sello precinto code codigo series serie id un onu hazmat built priority km",
    "no": NO.replace("|off", "").replace("|", " "),  # Said of a brake, `off` is not a no.
}
"""Kinds of word that tell what a row or a column is. Any other word that could matter is put to the dispatcher."""


class OfferedUnit(TypedDict):
    kind: str
    symbol: str
    factor: float
    offset: float


class ConsistRules(TypedDict):
    """`LISTS` in the scripts. Figures are metric."""

    roles: dict[str, str]
    """By the `name_key` of a header."""
    offered: list[str]
    kinds: dict[str, str | None]
    units: dict[str, OfferedUnit]
    unitOfSpelling: dict[str, str]
    usualUnits: dict[str, str]
    """By kind, for a header that gives none and for the form's own fields."""
    bareTons: tuple[str, ...]
    tonIsSet: bool
    checksBrakes: bool
    ranges: dict[str, tuple[float, float]]
    choices: dict[str, dict[str, str]]
    """The rail and the direction, by each of their spellings."""
    words: dict[str, list[str]]
    limits: dict[str, float]


_LIMITS = {
    "rounding": ROUNDING_T,
    "mostRows": 5 * CARS.high,  # With its subtotals and notes, no list that is pasted has more.
    "leastInSmallUnit": 10_000,  # A weight with no unit that reaches this is in kilograms or pounds.
    "lightestLikely": 8.0,  # Tonnes and metres of ordinary cars, beyond which a figure is likely that of a whole row.
    "heaviestLikely": 160.0,
    "longestLikely": 30.0,
    "leastAxleLoad": 1.0,  # Outside these, what was counted is likely not one car's axles.
    "mostAxleLoad": 45.0,
    "leastShareOfTare": 0.9,  # A gross mass under this share of its type's tare is likely a load.
    "leastBrakeShare": 0.25,  # Few cars have a brake weight under this share of their gross mass.
    "namedWithin": 0.1,  # How far a locomotive's listed mass may be from its class's, with or without its name.
    "unnamedWithin": 0.03,
}


def name_key(name: str) -> str:
    """A column's name as `headerOf` in cells.js looks it up: its telling words, sorted."""
    idle = f"{_WORDS['filler']} {_WORDS['each']}".split()
    return " ".join(sorted(word for word in words(name) if word not in idle))


def _roles() -> dict[str, str]:
    names = [(column.stem, f"{column.stem}|{column.aliases}") for column in CONSIST.columns if column.stem in _KINDS]
    keys = {name_key(name): role for role, spelt in [*names, *_MORE_NAMES.items()] for name in spelt.split("|")}
    return {key: role for key, role in keys.items() if key}


def _by_spelling(choices: dict[str, str]) -> dict[str, str]:
    return {spelt: choice for choice, others in choices.items() for spelt in (choice, *others.split("|"))}


def consist_rules(us: bool = False, ton: str | None = None, checks_brakes: bool = False) -> ConsistRules:
    """The rules for a page in metric or `us` units. A bare `tons` follows the `ton` setting, or else the page."""
    kinds = ("mass", "length", "temperature")
    usual = ("short_tons", "ft", "f", "lb") if us else ("t", "m", "c", "kg")
    spelt = {text: unit.name for kind in kinds for text, unit in spellings(kind).items() if unit.name in _UNITS}
    ranges = {own.stem: (own.low, own.high) for own in CONSIST.columns if own.unit}
    return {
        "roles": _roles(),
        "offered": list(_KINDS),
        "kinds": _KINDS,
        "units": {
            unit.name: {"kind": kind, "symbol": unit.symbol, "factor": unit.factor, "offset": unit.offset}
            for kind in kinds
            for unit in DIMENSIONS[kind]
            if unit.name in _UNITS
        },
        "unitOfSpelling": spelt | dict.fromkeys(_BARE_TONS, TON_SETTINGS[ton] if ton else usual[0]),
        "usualUnits": dict(zip((*kinds, "small_mass"), usual, strict=True)),
        "bareTons": _BARE_TONS,
        "tonIsSet": ton is not None,
        "checksBrakes": checks_brakes,
        "ranges": ranges | {"count": (1, CARS.high), "axles": (CAR_AXLES.low, CAR_AXLES.high)},
        "choices": {"rail": _by_spelling(RAILS), "direction": _by_spelling(DIRECTIONS)},
        "words": {kind: text.split() for kind, text in _WORDS.items()},
        "limits": _LIMITS,
    }
