"""Keywords that tell what an unread heading or file is about, in the languages that track charts come in.

Each pattern is sought in `spaced` text. They decide only whether to refuse: nothing is read on their strength.
"""

import re
from typing import Any

from drawbar.pipeline.ingest.tables.numbers import is_blank, readings_of
from drawbar.pipeline.schema.names import fold, words
from drawbar.pipeline.schema.units import BARE_TONS, all_spellings

_BRACKETS = re.compile(r"[(\[{]([^)\]}]*)[)\]}]")
_FIGURE = re.compile(r"(?:[a-z] ?= ?|[rl] ?)?([-+−]?\d[\d.,' ]*?) ?(?:[^\W\d]{1,3}|[%‰°])?", re.IGNORECASE)
UNITS = frozenset((*all_spellings(), *BARE_TONS))


def _any_of(whole: str = "", starts: str = "", within: str = "") -> re.Pattern[str]:
    """Whole words, the starts of words, and parts of compounds. A `_` stands for a space."""
    forms = ((whole, r"\b{}\b"), (starts, r"\b{}\w*"), (within, r"\w*{}\w*"))
    return re.compile("|".join(form.format(w.replace("_", " ")) for text, form in forms for w in text.split()))


GRADE = _any_of(
    "grades? grad slopes? rampas? rampes? pentes? incline inclination i rise fall sklon spad stigning lutning",
    "gradient pendien pendenz declivi rasante inclinac inclinaz pochyleni helling уклон livellett",
    "steigung neigung gefalle 坡度 勾配",
)
RADIUS = _any_of(
    "rad radii radios? raios? rayons? raggio raggi radie radien straal sugar promien polomer dc",
    "радиус",
    "radius halbmesser 半径",
)
CURVE = _any_of("bends? bogen boog luk luki oblouk", "curv courb kurv krummung крив", "gleisbogen 曲线 曲線")
TUNNEL = _any_of(
    "underground covered snowshed",
    "tunel galleri galeri subterran souterrain alagut тоннел туннел",
    "tunnel 隧道 トンネル",
)
PROFILE = _any_of("survey levels nivelacion", "profil perfil", "langsprofil hohenplan")
EQUATION = _any_of("", "equation ecuacion igualdad fehlprofil kilometersprung")
KILOMETRE = _any_of("km pk mp from to desde hasta von bis chainage mile milepost start inicio", "kilomet progres")
SIGN = _any_of("sign signo signe sense vorzeichen")
LOAD = _any_of(
    "loads? loading cargas? charge carico rating trailing hauled last arrastre train_(?:weight|mass)",
    "tonnage tonelaje remolca",
    "grenzlast anhangelast regellast zuglast",
)
COUPLER = _any_of("drawgear draw_gear drawbar gancho", "coupl enganche attelage knuckle", "kupplung zughaken")
SIDING = _any_of(
    "loops? train_length length_limit max(?:imum)?_length largo_maximo longitud_maxima",
    "siding desvio apartadero cruzamiento evitement",
    "nutzlange gleislange zuglange",
)
LIMIT = _any_of("permitted allowed permissible admisible", "limit")
ADHESIVE = _any_of("drivers driving driven coupled powered motrices", "adhe aderen сцепн", "reibung")
EFFORT = _any_of("te pull force", "effort esfuerzo", "zugkraft")
STARTING = _any_of("", "start arranque demarrage anfahr")
CONTINUOUS = _any_of("cont", "continu dauer")
TEMPERATURE = _any_of("temp ambient", "temperat airtemp ambienttemp outsidetemp", "temperatur")
NOT_THE_AIR = _any_of("rail riel carril oil aceite water agua motor engine bearings? axlebox exhaust")
NOT_THE_TRAIN = _any_of(
    "axles? ejes? eje annual anual year traffic trafico fuel water coal sand oil agua carbon arena combustible",
    "axleload achslast radsatzlast essieu",
)
REMARK = _any_of("notes? notas? obs source fuente", "remark comment coment observa bemerk anmerk remarque descrip")
STATION = _any_of("stations? estacion(?:es)? gares? halt place location lugar", "bahnhof stazion")
HARMLESS = _any_of(
    "speeds? v vmax cant lat lon lng x y z east north este norte utm delta angles? angulos? winkel hand side lado "
    "left right year ano date fecha gauge trocha width ancho id no nr number numero sheet page photos? fotos? "
    "crossfall cross transversal vertical bridges? puentes? sleepers? rail ballast versine flecha tangent tangente",
    "veloci vitesse geschwindig peralte superelev sobreelev devers uberhohung transit transici spiral espiral "
    "clot[ho] klothoid ubergang deflec deflex latitud longitude coord easting northing azimut bearing culvert",
)
MEASURE = _any_of(
    "lengths? len l largo longitud lange longueur lunghezza comprimento desarrollo dist distance distancia "
    "heights? level levels rl cotas? hohe quota altura msnm",
    "elev altitud",
)
"""Lengths and heights, which repeat what the kilometres and grades say."""
WORKS_DATE = _any_of(
    "relaid laid (?<!as_)built rebuilt opened since tendid[oa] years anos",
    "renew renov install instal construi construct construcc inaugur rehabilit tamp erneuer",
    "jahr",
)
"""Headings under which figures such as 1987 are years."""
ALTERNATIVE = _any_of("options? opcion(?:es)?", "alternativ variant scenario escenario")
TRACK = _any_of("tracks? vias? road gleis direction sentido alignment version")
WORKING_MODE = _any_of(
    "modes? modos? supply system sistema duty rating regimen fuel version case caso condition condicion",
    "aliment voltage voltaje tension catenar configura gearing",
)
SUPPLY = re.compile(r"\b(?:\d+(?: \d+)? ?k?v(?:[adc]c|ca)?|diesel|electric[oa]?|battery|bateria|dry|wet|seco|mojado)\b")
PART_OF_A_CURVE = _any_of(
    "power potencia current corriente field campo series? parallel paralelo gear marcha converter constante?",
    "adhe shunt start arranque continu",
)
PAPERWORK = _any_of(
    "reports? informes? bericht notes? notas? minutes letter carta manual memo plot drawing plano photos? fotos?",
    "inspec mainten manten",
)


def spaced(text: Any) -> str:
    """Lower-case words without accents or punctuation, with one space between them."""
    return " ".join(words(str(text)))


def unit_in(heading: str) -> str:
    """The folded unit that a heading has in brackets or ends with, if any."""
    said = words(heading)
    bracketed = [fold(text) for text in _BRACKETS.findall(heading)]
    endings = [
        "".join(said[-count:]) for count in (3, 2, 1) if len(said) > count or said[-1:] in (["pct"], ["permille"])
    ]
    return next((unit for unit in (*bracketed, *endings) if unit in UNITS), "")


def figure_in(cell: Any) -> float | None:
    """Roughly the number in a cell, for judging a column whose decimal mark and unit are not settled."""
    if is_blank(cell) or isinstance(cell, bool):
        return None
    if isinstance(cell, int | float):
        return float(cell)
    parts = _FIGURE.fullmatch(str(cell).strip())
    return next(iter(readings_of(parts[1])), None) if parts else None


def is_number(cell: Any) -> bool:
    """A number and nothing else."""
    return figure_in(cell) is not None and not re.search(r"[^\W\d]", cell if isinstance(cell, str) else "")
