"""Every unit that a column may be given in."""

from dataclasses import dataclass
from functools import cache

from drawbar.pipeline.schema.names import fold

GRAVITY = 9.80665
KG_PER_LB = 0.45359237
T_PER_SHORT_TON = 0.90718474
KM_PER_MILE = 1.609344
M_PER_FOOT = 0.3048
KW_PER_CV = 0.73549875
DEGREE_CHORD_M = 30.48
CHORDS_M = (5.0, 100.0)
"""The least and greatest chord of a degree of curve. Railways have used 10, 20 and 30 m, 100 ft, and the chain."""
DEGREE_OF_CURVE = "degree of curve"
"""The form of a unit whose `factor` is the chord that the degrees subtend, in metres."""


@dataclass(frozen=True)
class Unit:
    """A unit: `value × factor + offset` is in its dimension's base unit, unless `form` says otherwise."""

    name: str
    symbol: str
    factor: float
    spellings: str = ""
    offset: float = 0.0
    form: str = "linear"


_LENGTHS = (
    Unit("m", "m", 1, "metres|meters|metros|metre|meter|mts"),
    Unit("km", "km", 1000, "kilometres|kilometers|kilometros|kms"),
    Unit("mm", "mm", 0.001),
    Unit("cm", "cm", 0.01),
    Unit("mi", "mi", 1000 * KM_PER_MILE, "mile|miles|millas|mp"),
    Unit("ft", "ft", M_PER_FOOT, "feet|foot|pies"),
    Unit("in", "in", 0.0254, "inch|inches|pulgadas"),
    Unit("yd", "yd", 0.9144, "yards"),
    Unit("chains", "chains", 20.1168, "ch"),
)
DIMENSIONS: dict[str, tuple[Unit, ...]] = {
    "mass": (
        Unit("t", "t", 1, "tonne|tonnes|metric tons|metric ton|toneladas|toneladas metricas|tm"),
        Unit("kg", "kg", 0.001, "kilos|kilograms|kgs"),
        Unit("lb", "lb", KG_PER_LB / 1000, "lbs|pounds|libras"),
        Unit("short_tons", "short tons", T_PER_SHORT_TON, "short ton|us tons|toneladas cortas"),
        Unit("long_tons", "long tons", 1.0160469088, "long ton|imperial tons|toneladas largas"),
    ),
    "force": (
        Unit("kgf", "kgf", 1, "kg|kp|kilos"),
        Unit("n", "N", 1 / GRAVITY, "newtons|newton"),
        Unit("kn", "kN", 1000 / GRAVITY, "kilonewtons"),
        Unit("dan", "daN", 10 / GRAVITY),
        Unit("lbf", "lbf", KG_PER_LB, "lb|lbs|pounds|libras"),
        Unit("kips", "kips", 1000 * KG_PER_LB, "kip|klbf"),
        Unit("tf", "tf", 1000, "t|tonnes|tonne force|toneladas"),
    ),
    "speed": (
        Unit("kmh", "km/h", 1, "kph|kmph|km per h|km/hr|km/hora"),
        Unit("mph", "mph", KM_PER_MILE, "mi/h|miles per hour"),
        Unit("m_per_s", "m/s", 3.6, "mps|meters/second|metres/second"),
        Unit("ft_per_s", "ft/s", 3.6 * M_PER_FOOT, "fps"),
    ),
    "length": _LENGTHS,
    "radius": (
        *_LENGTHS,
        Unit("deg", "degrees", DEGREE_CHORD_M, "degree|grados", form=DEGREE_OF_CURVE),
        Unit("per_km", "1/km", 1000, "km-1|rad/km|por km", form="reciprocal"),
        Unit("per_m", "1/m", 1, "m-1|rad/m|por m", form="reciprocal"),
    ),
    "grade": (
        Unit("permille", "‰", 1, "permil|por mil|mm/m|m/km|milesimas|promille"),
        Unit("pct", "%", 10, "percent|por ciento|porcentaje"),
        Unit("ft_per_mi", "ft/mi", 1000 / 5280, "ft/mile|ft per mile|feet per mile|feet a mile|pies por milla"),
        Unit("one_in", "1 in N", 1000, "1 in|1 in x|1:n|1 en n|1 en|one in n", form="reciprocal"),
    ),
    "temperature": (
        Unit("c", "°C", 1, "celsius|grados c|centigrados"),
        Unit("f", "°F", 5 / 9, "fahrenheit|grados f", offset=-160 / 9),
        Unit("k", "K", 1, "kelvin", offset=-273.15),
    ),
    "time": (
        Unit("s", "s", 1, "sec|secs|seconds|seg|segundos|hh:mm:ss|h:mm:ss"),
        Unit("ms", "ms", 0.001, "milliseconds"),
        Unit("min", "min", 60, "minutes|minutos"),
        Unit("h", "h", 3600, "hours|horas"),
    ),
    "power": (Unit("kw", "kW", 1), Unit("cv", "CV", KW_PER_CV, "ps"), Unit("hp", "hp", 0.74569987, "bhp")),
    "current": (Unit("a", "A", 1, "amp|amps|ampere|amperes|amperios"), Unit("ka", "kA", 1000)),
    "resistance": (
        Unit("kgf_per_t", "kgf/t", 1, "kg/t|kg per t|permille"),
        Unit("n_per_t", "N/t", 1 / GRAVITY),
        Unit("n_per_kn", "N/kN", 1),
        Unit("lbf_per_short_ton", "lbf/short ton", 0.5, "lb/short ton|lb per short ton|lbf/tonelada corta"),
    ),
    "area": (Unit("m2", "m²", 1, "sq m"), Unit("ft2", "ft²", M_PER_FOOT**2, "sq ft")),
    "pressure": (
        Unit("kgf_per_cm2", "kgf/cm²", 1, "kg/cm2|at"),
        Unit("bar", "bar", 10 / GRAVITY, "bars|barg"),
        Unit("psi", "psi", 0.07030696, "psig|lb/in2|lbf/in2|lb/pulg2"),
        Unit("kpa", "kPa", 0.1 / GRAVITY),
        Unit("mpa", "MPa", 100 / GRAVITY),
        Unit("mbar", "mbar", 0.01 / GRAVITY, "hpa"),
        Unit("pa", "Pa", 0.0001 / GRAVITY),
    ),
}
BARE_TONS = ("tons", "ton")
TON_SETTINGS = {"metric": "t", "short": "short_tons", "long": "long_tons"}


@cache
def spellings(dimension: str) -> dict[str, Unit]:
    """A dimension's units, by each folded spelling."""
    return {
        fold(text): unit
        for unit in DIMENSIONS[dimension]
        for text in (unit.name, unit.symbol, *unit.spellings.split("|"))
        if text
    }


def all_spellings() -> set[str]:
    """The folded words that are units wherever they stand. A lone A is more often a label, or Spanish for "to"."""
    return {text for dimension in DIMENSIONS for text in spellings(dimension)} - {"a"}


def unit_named(dimension: str, name: str) -> Unit:
    """The unit that `name` spells."""
    return spellings(dimension)[fold(name)]
