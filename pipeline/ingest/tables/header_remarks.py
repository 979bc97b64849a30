"""What a header says besides its column's name and unit: a sign convention, a chord, or a remark.

A remark is passed over only if each of its words is known to leave that column's meaning alone. The patterns are
sought in lower-case words without accents, in English and Spanish.
"""

import re
from functools import cache

from drawbar.pipeline.schema.inputs.columns import NO, YES, Column
from drawbar.pipeline.schema.names import fold, words
from drawbar.pipeline.schema.units import CHORDS_M, DIMENSIONS, spellings

BRACKETS = re.compile(r"[(\[{（]([^(\[{（)\]}）]*)(?:[)\]}）]|$)")
_BETWEEN_REMARKS = re.compile(r";|(?<!\d),|,(?!\d)")
_SLASHED_UNITS = {
    fold(text)
    for units in DIMENSIONS.values()
    for unit in units
    for text in (unit.symbol, *unit.spellings.split("|"))
    if "/" in text
} | {"permille", "kgf"}
_SYMBOLS = (
    (re.compile(r"±|\+ ?/? ?[-−–]"), " signed "),
    (re.compile(r"\+(?:ve\b)?|> ?0\b"), " positive "),
    (re.compile(r"(?<![\w^])[-−–](?:ve\b|(?!\d))|(?<=[^\W\d])[-−–](?!\w)|< ?0\b"), " negative "),
    (re.compile(r"[↑↗▲]"), " up "),
    (re.compile(r"[↓↘▼]"), " down "),
    (re.compile(r"×|\*(?= ?\d)"), " times "),
    (re.compile(r"[/÷]"), " per "),
    (re.compile(r"^m ?: ?s$", re.IGNORECASE), "mm:ss"),
)

_RISING = re.compile(r"up(?:hill|grades?|wards?)?|ris(?:es?|ing)|climb\w*|ascen\w+|sub(?:e|en|idas?|iendo)|rampas?")
_FALLING = re.compile(r"down(?:hill|grades?|wards?)?|fall(?:s|ing)?|descen\w+|desciende|baja(?:n|das?|ndo)?")
_SLOPE = "pendiente"
"""In Spanish both any grade and a falling one, so only a negative `pendiente` is certain."""
_SIGNS = {1: re.compile(r"positiv\w+|pos|plus|mas"), -1: re.compile(r"negativ\w+|neg|minus|menos")}
_FORWARD = re.compile(
    r"\b(?:(?:increasing|higher|ascending|rising) (?:km|kilomet\w+|chainage|mile\w*)|forward|directo|ida|crecientes?"
    r"|(?:km|pk|kilomet\w+|sentido) (?:ascendente|mayor)|going|towards?|hacia|direction|sentido|km|pk|kilometraje)\b"
)
_CHORD_WORD = re.compile(r"\b(?:chord|cuerda|arc|arco|c(?= ?=))\b", re.IGNORECASE)
_LENGTH = re.compile(r"(\d+(?:[.,]\d+)?)[ -]?([^\W\d]+|['′])")
_OF_A_CHORD = re.compile(r"\b(?:chord|cuerda|arc|arco|c|per|por|cada|sobre|definition|definicion|basis|base)\b")
_NET = re.compile(r"(?:(?:weight|mass|peso|masa) )?(?:net[ota]?|tar[ae]|payload)(?: weight| mass)?")

_HARMLESS = re.compile(
    r"\b(?:(?:see |ver |vease )?(?:notes?|notas?|sheet|hoja|page|pagina|table|tabla|fig|plano|drawing|rev|ch|channel"
    r"|canal|ai|sensor|col) ?(?:\d+|[a-z])?|(?:19|20)\d\d(?: \d\d?){0,2}|^\d$"
    r"|an?|the|of|in|on|at|as|by|if|is|are|for|from|with|and|or|per|when|de|del|la|el|los|las|en|es|con|por|para|y|o"
    r"|si|al|una?|segun|cuando|approx\w*|aprox\w*|about|rounded|redondead[oa]s?|estimated?|estimad[oa]s?|est"
    r"|measured|medid[oa]s?|observed|observad[oa]s?|recorded|registrad[oa]s?|logged|actual|real|true|nominal"
    r"|calc|calculated|calculad[oa]s?|corrected|corregid[oa]s?|calibrated|calibrad[oa]s?|checked|verified|verificad[oa]"
    r"|revised|revisad[oa]|updated|actualizad[oa]|new|nuev[oa]|current|vigente|official|oficial|stated|declared"
    r"|declarad[oa]|optional|opcional|required|obligatori[oa]|any|known|values?|valor(?:es)?|data|datos|decimal(?:es)?"
    r"|number|numero|num|nro|n deg|metric|metric[oa]s?|survey(?:ed)?|levantamiento|chart|built|design|diseno|proyecto"
    r"|catalog\w*|datasheet|manufacturer(?: s)?|maker(?: s)?|fabricante|test(?:ed)?|ensayo|source|fuente"
    r"|gps|gnss|radar|logger|filtered|filtrad[oa]|smoothed|unitless|dimensionless|adimensional|none)\b"
)
"""Beside any column: joining words, and where a figure came from or how exact it is."""
_MEAN = r"mean|average|avg|medi[oa]|promedio"
_MOST = r"max|maximum|maxim[oa]"
_LEAST = r"min|minimum|minim[oa]"
_ALLOWED = rf"{_MOST}|allowed|permitted|permitid[oa]|admisible|working|safe|trabajo"
_WEIGHED = r"weighed|weighbridge|scale|pesad[oa]|bascula|romana|waybill|guia"
_GROSS = rf"{_WEIGHED}|gross|brut[oa]s?|total|(?:tare|tara) (?:positive|plus|and|mas|y) (?:load|carga)|incl\w* tar[ae]"
_EACH = r"each|cada(?: uno)?|c per u|unit|unidad|unitari[oa]|(?<=per )(?:car|wagon|carro|vagon)|car|wagon|carro|vagon"
_CARS_ALONE = (
    r"(?:without|excl\w*|not incl\w*|less|behind|no|sin|tras)(?: the| la| las)? (?:loco\w*|engines?|maquinas?)"
    r"|(?:cars|wagons) only|solo (?:carros|vagones)|cars|wagons|carros|vagones|trailing|hauled|remolcad[oa]s?"
)
_PLACE = r"km positive m|km|pk|chainage|progresiva|kilometraje|post|poste|line|linea|track|via|head|cabeza"
_SIGNED = r"signed|signo?|positiv\w+|negativ\w+"
_EFFORT = r"continuous|continu[oa]|(?:full|plena) (?:power|throttle|potencia)|(?:notch|punto) 8|n8|top notch"
_COORDINATE = r"deg|degrees|grados|dd|wgs ?84|(?:north|norte|east|este|n|e)(?: positiv\w+)?|signed"
_BY_KIND = {
    "grade": r"signed|signo?|grade|slope|ratio|(?:with|incl\w*|con) curv\w+|compensated|compensad[oa]",
    "radius": rf"{_SIGNED}|{_LEAST}|left|right|hand|izq\w*|der|derecha|[ldi]|horizontal|minutes|minutos|sec|seconds"
    r"|segundos|dms|deg min|(?:0|blank|vacio)(?: for| if| si)? (?:straight|tangent|recta)",
    "time": r"utc|gmt|z|local|iso(?: ?8601)?|ts|[ymdhsfa]+|unix|epoch|start|since|desde|inicio|relative|relativo|24 ?h",
    "speed": rf"{_MEAN}|train|tren|wheel|rueda|axle|eje|tacho\w*|tacometro|ground|steady|constante?|held|sostenida",
    "temperature": rf"{_MEAN}|outside|exterior|shade|sombra|dry bulb",
    "pressure": r"gauge|g|manometrica|loco\w*|head|cabeza",
    "int": r"no|n|count|qty|cantidad|total",
    "number": r"ratio|fraction|fraccion|share|0 1",
    "bool": r"flag|bool\w*|digital|state|status|estado|marca|v|volts?|blank|vacio",
}
_BY_STEM = {
    "mass": rf"{_GROSS}|{_EACH}|loaded|laden|cargad[oa]|service|tender|orden de marcha|full",
    "adhesive_mass": r"driven|driving|coupled|axles|wheels|ejes|ruedas|motrices|total|working order|servicio",
    "tare": rf"{_WEIGHED}|{_EACH}|stencilled|painted",
    "load": rf"{_WEIGHED}|{_EACH}",
    "row_mass": _GROSS,
    "train_mass": rf"{_GROSS}|{_CARS_ALONE}",
    "gross": rf"{_GROSS}|{_CARS_ALONE}|{_ALLOWED}",
    "car_mass": rf"{_GROSS}|{_EACH}",
    "descent_limit": rf"{_GROSS}|{_CARS_ALONE}|{_ALLOWED}",
    "coupler_limit": _ALLOWED,
    "cars": _CARS_ALONE,
    "axles": rf"{_EACH}|total",
    "length": rf"{_EACH}|over|overall|total|couplers|buffers|entre|sobre|topes|enganches",
    "train_length": rf"{_CARS_ALONE}|total",
    "siding_length": rf"{_LEAST}|shortest|usable|useful|clear|util|libre",
    "from": _PLACE,
    "to": _PLACE,
    "position": _PLACE,
    "start": _PLACE,
    "back": _PLACE,
    "ahead": _PLACE,
    "elevation": r"a?m?sl|a s l|msnm|m s n m|s ?n ?m|above|sea|level|sobre|nivel|mar|datum|top|rail|riel|rasante",
    "grade": rf"{_MEAN}|uncompensated|sin compensar",
    "ruling_grade": rf"{_MOST}|steepest|equivalente?",
    "rise": _SIGNED,
    "fall": _SIGNED,
    "speed": _LEAST,
    "min_speed": r"cont",
    "drawbar": rf"{_MEAN}|{_EFFORT}|{_SIGNED}|tension|traccion|compres+ion|load cell|celda(?: de carga)?|dynamometer"
    r"|dinamometro|coupler|level|horizontal",
    "tractive": rf"{_MEAN}|{_EFFORT}|wheels?|rim|rail|ruedas?|llantas|lead|(?:per|por) (?:unit|unidad|loco\w*)",
    "starting_effort": rf"{_MOST}|wheels?|rim|rail|ruedas?|llantas?",
    "brake": r"air|aire|automatic[oa]?|train|tren|rheostatic|reostatico|regenerativ[eo]",
    "brake_pct": _LEAST,
    "per_brake": _ALLOWED,
    "descent_speed": _ALLOWED,
    "power": r"engine|motor|traction|traccion|rated|continuous|continua",
    "design_adhesion": r"dry|sec[oa]|rail|riel|mu|μ|coefficient|coeficiente",
    "minutes_since_stop": r"min|mins",
    "derate_pct_per_km": r"1 ?000 m",
    "derate_pct_per_c": r"deg",
    "full_power_to_c": r"deg",
    "notch": r"[01] (?:to |a )?\d\d?|pos|step|idle|ralenti|db",
    "latitude": _COORDINATE,
    "longitude": _COORDINATE,
}
"""What leaves one kind of column, or one column, as it is, though it might change another."""
_NOTATIONS = re.compile(r"\b(?:positive|stations?|sta|estacas?|yds|mm|1|n|x)\b")
"""With any unit, these tell how cells are written that carry their own."""
_ON = frozenset(f"{YES}|applied|aplicado|used|usada".split("|"))
_OFF = frozenset(f"{NO}|released|suelto|open|abierto".split("|"))


def spelt_out(remark: str) -> str:
    """A remark with a word for each symbol that folding would lose: `/km` is not `km`, and `t/m` is not `tm`."""
    if fold(remark) in _SLASHED_UNITS and not re.match(r"\s*[-+−/]|m ?:", remark):
        return remark
    for symbol, word in _SYMBOLS:
        remark = symbol.sub(word, remark)
    return remark


def remarks_in(bracket: str) -> list[str]:
    """The parts of what stands in one pair of brackets, as written."""
    return [part.strip() for part in _BETWEEN_REMARKS.split(bracket) if words(spelt_out(part))]


def _said(remark: str) -> str:
    return " ".join(words(spelt_out(remark)))


def sign_convention(text: str) -> tuple[int, str]:
    """1 if the text says that climbs are positive, -1 if falls are, else 0; and its words that say something else."""
    said = _FORWARD.sub(" ", _said(text)).split()
    signs = [sign for word in said for sign, pattern in _SIGNS.items() if pattern.fullmatch(word)]
    slopes = [word for word in said if _RISING.fullmatch(word) or _FALLING.fullmatch(word) or word == _SLOPE]
    if len(slopes) > len(signs) and _SLOPE in slopes:
        slopes.remove(_SLOPE)
    if len(slopes) != len(signs) or (slopes, signs) == ([_SLOPE], [1]):
        return 0, text
    conventions = {sign if _RISING.fullmatch(slope) else -sign for slope, sign in zip(slopes, signs, strict=True)}
    if len(conventions) != 1:
        return 0, text
    rest = [word for word in said if word not in slopes and not any(sign.fullmatch(word) for sign in _SIGNS.values())]
    return conventions.pop(), " ".join(rest)


def chord_in(text: str) -> tuple[float | None, str]:
    """The metres in `20 m chord` or `°/100 ft`, if any; and the rest of the text.

    An arc is taken for a chord. That changes the radius by under 0.2% up to 12°.
    """
    length = _LENGTH.search(text)
    if not length or not (_CHORD_WORD.search(text) or re.match(r"(?:deg|grado)\w* (?:per|por|cada) ", _said(text))):
        return None, text
    unit = spellings("length").get(fold(length[2]) or "ft")
    chord_m = float(length[1].replace(",", ".")) * unit.factor if unit else 0
    if not CHORDS_M[0] <= chord_m <= CHORDS_M[1]:
        return None, text
    return chord_m, _OF_A_CHORD.sub("", _said(text.replace(length[0], " "))).strip()


def qualifier_in(text: str, column: Column) -> str:
    """The part of a title, or of a heading over several columns, that changes this one's meaning; or nothing."""
    for part in (*BRACKETS.findall(text), *re.split(r"[:(\[]|\. ", text)):
        if (
            (column.stem in ("grade", "ruling_grade") and sign_convention(part)[0] < 0)
            or (column.kind == "radius" and chord_in(part)[0])
            or (column.stem in ("mass", "train_mass") and _NET.fullmatch(_said(text)))
        ):
            return part.strip(" )]")
    return ""


@cache
def _own_words(column: Column) -> frozenset[str]:
    """The words of a column's names and choices, which a header in two languages repeats harmlessly."""
    return frozenset(words(" ".join((column.stem, column.aliases, *column.choices, *column.choices.values()))))


@cache
def _harmless_beside(column: Column) -> re.Pattern[str]:
    phrases = filter(None, (_BY_STEM.get(column.stem), _BY_KIND.get(column.kind)))
    return re.compile(rf"\b(?:{'|'.join(phrases)})\b")


def _is_plain_legend(remark: str, column: Column) -> bool:
    """Whether a flag's legend leaves yes as yes. `yes/no` and `1 = tunnel` do, and `0 = tunnel` does not."""
    on = _ON | _own_words(column)
    pairs = [(fold(left), fold(right)) for left, right in re.findall(r"(\w+) ?[=:] ?(\w+)", remark)]
    if any((left in on) != (right in on) for left, right in pairs):
        return False
    rest = _HARMLESS.sub("", _harmless_beside(column).sub("", _said(remark)))
    return set(rest.split()) <= on | _OFF


def is_harmless(remark: str, column: Column, has_unit: bool) -> bool:
    """Whether the column means the same with this remark as without. A name or a date always does."""
    if column.kind in ("id", "text", "date") or (remark in ("-", "–", "—") and column.stem != "grade"):
        return True
    if column.kind == "bool":
        return _is_plain_legend(remark, column)
    said = _said(remark)
    if re.search(r"\b(?:per|times|x) ?\d+$", said) or (column.kind == "grade" and said == "positive"):
        return said == "positive"
    rest = _HARMLESS.sub("", _harmless_beside(column).sub("", said))
    if column.unit and not has_unit:
        rest = " ".join(word for word in _NOTATIONS.sub("", rest).split() if word not in spellings(column.kind))
    return set(rest.split()) <= _own_words(column)
