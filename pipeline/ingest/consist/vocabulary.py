"""What yards write in the cells of a consist: words in English and Spanish, figures, and ids of several cars."""

import re
from collections.abc import Iterable
from functools import lru_cache
from typing import Any, NamedTuple

from drawbar.pipeline.ingest.files.cells import fault_of
from drawbar.pipeline.ingest.tables.numbers import is_blank, readings_of
from drawbar.pipeline.schema.inputs import columns
from drawbar.pipeline.schema.names import fold, words
from drawbar.pipeline.schema.units import BARE_TONS, spellings


def _set(text: str) -> frozenset[str]:
    """Words are kept as `words` gives them: without case or accents."""
    return frozenset(text.split())


CARS = _set("cars wagons vehicles carros vagones vehiculos coches")
CAR_KINDS = CARS | _set(
    "hoppers gondolas flats flatcars boxcars tanks tankers coaches empties loads tolvas planos planas estanques "
    "cisternas tanques bodegas furgones cajones plataformas vacios cargados"
)
RANGE = CARS | _set("range rango")
TYPE = _set("type tipo")
COUNT = CAR_KINDS | _set(
    "count counts pieces pcs piezas qty quantity many times multiplier units cantidad cant unidades veces cuantos"
)
NUMBER = _set("n no nos nr nro num number numero deg x")
POSITION = _set("position positions pos posicion posiciones sequence seq secuencia order orden item place lugar")
REMARKS = _set("remarks remark notes note comments comment observaciones observacion obs notas nota comentarios")
OWNER = _set("owner customer client shipper consignee company operator cliente propietario dueno empresa operador")
UP_TO = _set("to hasta al last ultimo")

MASS = _set("mass weight wt tonnage peso masa tonelaje gross bruto bruta")
MASS_UNITS = frozenset((*spellings("mass"), *BARE_TONS, "tn", "tns"))
GROSS = _set("gross bruto bruta")
TARE = _set("tare tara")
LOAD = _set("load payload lading cargo freight contents net carga neto neta contenido mercancia lastre")
EMPTY = _set("empty empties mty mt e vacio vacia vacios vacias v")
LOADED = _set("loaded laden full ld l cargado cargada cargados cargadas lleno llena c")
STATE = _set("status state condition estado condicion")
BRAKE = _set("brake brakes braked braking unbraked freno frenos frenado frenada frenante")
NOT_OF_AIR_BRAKES = _set(
    "hand parking dynamic mano estacionamiento dinamico type tipo date fecha test prueba pct percent porcentaje "
    "force fuerza shoes blocks zapatas pipe pressure presion axles ejes required position regime regimen van"
)
"""A header of brakes with one of these does not say whether the air brake works."""
EACH = re.compile(
    r"\b(?:each|unit|unitari[oa]|c/u|cada uno|(?:per|por|of each|de cada) (?:car|wagon|unit|carro|vag[oó]n|unidad))\b"
    r"|/ ?(?:car|wagon|carro|vag[oó]n)\b",
    re.IGNORECASE,
)

NOT_CARRIED = _set(
    "brake braked brakes braking freno frenos frenado frenada frenante axle axles eje ejes capacity cap capacidad "
    "limit lmt limite max maximum maxima maximo allowed permitted admisible permitido rating adjusted ajustado "
    "ajustadas factor cumulative cum running accumulated acumulado acumulada acum pct percent porcentaje length "
    "largo longitud height alto altura width ancho volume volumen m3 speed velocidad"
)
"""A figure under one of these words is no part of the train's weight, even if it is in tonnes."""
DESCRIPTIVE = _set(
    "position pos posicion sequence seq secuencia order orden item line linea row fila index destination dest "
    "destino origin origen from to desde hasta station estacion track via block bloque train tren remarks remark "
    "notes note comments comment observaciones observacion obs notas nota comentarios date fecha time hora year ano "
    "built age edad waybill guia invoice factura seal sello precinto code codigo class clase type tipo series serie "
    "id un onu hazmat owner customer cliente priority prioridad status estado bogies wheels ruedas km price precio "
    "value valor cost costo"
)

SUBTOTAL = _set("subtotal subtotals subtotales sub parcial partial")
TOTAL = _set("total totals totales subtotal subtotals subtotales sum suma sumas sumatoria")
CARRIED = re.compile(r"(?:carried|brought) (?:forward|over)|vienen|pasan")
STATISTIC = _set("average mean avg promedio media")
WHOLE_TRAIN = _set("train tren trailing remolcado tonnage tonelaje") | GROSS | TOTAL
PLAIN_TOTAL = (
    WHOLE_TRAIN | MASS | MASS_UNITS | CARS | _set("grand gran general of de del the in en no n deg nro number numero")
) | _set("count cantidad")
"""The words of a label that speaks of the whole train and nothing narrower."""
HEADING = _set("block bloque group grupo lote cut corte page pagina hoja destination destino for para")

LOCOMOTIVE = _set("loco locos loc locomotive locomotives engine locomotora locomotoras maquina")
WORKING = _set("working lead leading helper live titular guia auxiliar activa traccionando")
_DEAD = re.compile(
    r"\b(?:dead|dit|tow|towed|hauled|idle|isolated|off|offline|failed|cold|inoperative|inactive|shut ?down|unpowered"
    r"|(?:not|non) (?:working|running|powered|operating)|no power|out of service|muert[ao]s?|remolcad[ao]s?|remolque"
    r"|apagad[ao]s?|inactiv[ao]s?|averiad[ao]s?|aislad[ao]s?|fri[ao]s?|arrastre|arrastrad[ao]s?|traslado|inoperativ[ao]"
    r"|(?:sin|no) (?:traccion|tracciona|potencia|operativa)|fuera de servicio|como (?:carro|vagon|vehiculo|carga))\b"
)

DITTO = "〃"
_DITTOS = {DITTO, '"', '""', "''", "“", "”", "„", "″", "»", ",,", "´´", "do", "do.", "-do-", "ditto", "same", "igual"}
_IDEM = re.compile(r"[ií]d(?:em\.?|\.)")

_FIGURE = re.compile(r"(\d(?:[\d.,' \xa0]*\d)?)\s*(\D*)")
_RANGE = re.compile(
    r"(?P<series>\D*?)\s*(?P<first>\d{1,12})\s*(?:[-–—~]|\.{2,3}|…|to|thru|through|al?|hasta)\s*"
    r"(?:(?P=series)\s*)?(?P<last>\d{1,12})(?:\s+\D*)?",
    re.IGNORECASE,
)
_TIMES = re.compile(r"(\d{1,3})\s*(?:x\s|[×*])\s*[^\W\d].*|.*\w\s+\(?[x×*]\s*(\d{1,3})\)?", re.IGNORECASE)
_SO_MANY = re.compile(r"(\d{1,3})\s+[^\W\d]{3}.*|\D{3,}\((\d{1,3})\)|\D{4,}x(\d{1,3})", re.IGNORECASE)
_COUNT_LAST = re.compile(r"([^\W\d]+):? +(\d{1,3})|[x×] ?(\d{1,3})")
_AND = re.compile(r"\s*[,;/+&\n]\s*(?:(?:and|y)\s+)?|\s+(?:and|y)\s+", re.IGNORECASE)
_ONE_ID = re.compile(r"(?:[^\W\d]{1,6}[ -]?)?\d{1,12}(?:-\d|[^\W\d])?|[A-Z]")
_MONTH = "jan|ene|feb|mar|apr|abr|may|jun|jul|aug|ago|sep|oct|nov|dec|dic"
_RANGE_AS_DATE = re.compile(rf"(?:{_MONTH})\.?-\d\d|\d\d?-(?:{_MONTH})\.?", re.IGNORECASE)
_NEIGHBOURING_IDS = 100
"""Two numbers that are further apart, as in `4471/2`, are an id and its check digit."""


def words_in(cells: Iterable[Any]) -> set[str]:
    return {word for cell in cells if isinstance(cell, str) and cell for word in words(cell)}


def phrase_of(text: str) -> str:
    """Its words, without case, accents or punctuation."""
    return " ".join(words(text))


def tells_state(cell: Any) -> bool:
    """Whether it says that a car is empty, or loaded."""
    return isinstance(cell, str) and (fold(cell) in EMPTY or fold(cell) in LOADED)


def says_dead(cells: Iterable[Any]) -> bool:
    return any(_DEAD.search(phrase_of(cell)) for cell in cells if isinstance(cell, str) and cell)


def is_ditto(cell: Any) -> bool:
    text = cell.strip().lower() if isinstance(cell, str) else ""
    return text in _DITTOS or bool(_IDEM.fullmatch(text))


def figures_of(cell: Any) -> list[float]:
    """What a number, bare or with a unit of mass, may be under either decimal mark. Empty for any other cell."""
    if isinstance(cell, int | float) and not isinstance(cell, bool):
        return [] if is_blank(cell) else [float(cell)]
    return _figures_in(cell) if isinstance(cell, str) else []


@lru_cache(maxsize=1024)
def _figures_in(text: str) -> list[float]:
    parts = _FIGURE.fullmatch(text.strip())
    return readings_of(parts[1]) if parts and (not parts[2] or fold(parts[2]) in MASS_UNITS) else []


def has_figures(cells: Iterable[Any]) -> bool:
    return any(map(figures_of, cells))


def tells_weight(cell: Any) -> bool:
    """Whether it has a number with a unit of mass, as `58 t of coal` has."""
    return isinstance(cell, str) and any(fold(unit) in MASS_UNITS for unit in re.findall(r"\d\s*([^\W\d]+)", cell))


def labels_in(cells: Iterable[Any]) -> list[str]:
    """The cells that are words."""
    texts = (cell for cell in cells if isinstance(cell, str) and not is_blank(cell))
    return [text.strip() for text in texts if not figures_of(text) and not fault_of(text)]


def text_in(cell: Any) -> str:
    """A cell as it was typed. A workbook gives a whole number as 7.0."""
    return "" if is_blank(cell) else str(cell).strip().removesuffix(".0")


def series_of(name: Any) -> str:
    """What the ids of one series share: `TV-104` and `TV-98` are both `TV-9`."""
    return re.sub(r"\d+", "9", text_in(name))


class SeveralCars(NamedTuple):
    """The cars that an id names: for certain in `20 x hopper`, and only perhaps in the range `1-20`."""

    cars: int
    certain: bool = False
    is_range: bool = False


def range_ends(name: str) -> tuple[int, int] | None:
    """The first and last numbers of a range, in the order written. `1001-20` ends at 1020."""
    if not (parts := _RANGE.fullmatch(name.strip())):
        return None
    first, last = parts["first"], parts["last"]
    return int(first), int(first[: -len(last)] + last if 1 < len(last) < len(first) else last)


def _ids_listed(name: str) -> list[str]:
    """The ids or ranges in `101, 102 and 105-107`, or in `101 102`. Empty if it is no list."""
    spaced, ids = name.split(), [one for one in _AND.split(name) if one]
    if len(spaced) > 1 and len(set(map(len, spaced))) == 1 and all(re.fullmatch(r"\w*\d{3}", one) for one in spaced):
        return spaced
    return ids if len(ids) > 1 and all(_ONE_ID.fullmatch(one) or range_ends(one) for one in ids) else []


def _may_be_one_number(name: str) -> bool:
    """As `10,00`, `120 345` and `4471/2` may."""
    if parts := re.fullmatch(r"\D*(\d+)/(\d+)", name):
        return abs(int(parts[1]) - int(parts[2])) > _NEIGHBOURING_IDS
    return bool(re.fullmatch(r"\d+[, ]\d+", name))


@lru_cache(maxsize=1024)
def cars_named(name: str) -> SeveralCars | None:
    """The cars in a list of ids, a range, or a count with a type. `Hoppers 30` is thirty, where `Hopper 30` is one."""
    name = name.strip()
    if (ids := _ids_listed(name)) and not _may_be_one_number(name):
        cars = sum(several.cars if (several := cars_named(one)) else 1 for one in ids)
        return SeveralCars(cars, is_range=cars > 2)
    if ends := range_ends(name):
        cars = ends[1] - ends[0] + 1
        return SeveralCars(cars, is_range=True) if 1 < cars <= columns.CARS.high else None
    times, plural = _TIMES.fullmatch(name), words_in([name]) & CAR_KINDS
    if parts := times or _SO_MANY.fullmatch(name):
        cars = int(next(filter(None, parts.groups())))
    elif (parts := _COUNT_LAST.fullmatch(name)) and (plural or not parts[1]):
        cars = int(parts[2] or parts[3])
    else:
        return None
    return SeveralCars(cars, certain=bool(times or plural)) if cars > 1 else None


def may_be_several(name: str) -> bool:
    """Also where a spreadsheet has turned `1-20` into `Jan-20`, and saved that."""
    return bool(cars_named(name) or _ids_listed(name) or _RANGE_AS_DATE.fullmatch(name))
