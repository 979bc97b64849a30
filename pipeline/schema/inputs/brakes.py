"""The railway's own brake table."""

from dataclasses import replace
from itertools import product

from drawbar.pipeline.schema.inputs.columns import SPEED, Column, Table, grade_column, number_column, speed_column


def _qualified(names: str, before: str = "", after: str = "") -> str:
    """Each of the names, alone and with any one of the words `before` it, or `after` it."""
    own = names.split("|")
    pairs = (*product(before.split("|"), own), *product(own, after.split("|")))
    return "|".join(dict.fromkeys((*own, *(" ".join(pair).strip() for pair in pairs))))


_FALL = grade_column(
    "fall",
    "The row holds on falls of up to this.",
    _qualified(
        "fall|descent|down grade|falling gradient|falling grade|descending grade|grade|gradient|slope|"
        "pendiente|bajada|descenso|gradiente|declive",
        "max|maximum|ruling|steepest",
        "up to|max|maxima|maximo|determinante|hasta",
    ),
)
_SPEED = speed_column(
    "speed",
    "The speed that is allowed.",
    _qualified(f"speed|{SPEED.aliases}", "max|maximum|permitted|allowed", "limit|max|maxima|permitida|autorizada"),
    1,
)
_PERCENTAGE = number_column(
    "brake_pct",
    "The least brake percentage.",
    _qualified(
        "brake pct|brake percentage|brake percent|braking pct|braking percentage|braked weight pct|brake weight pct|"
        "braked weight percentage|brake weight percentage|braked mass percentage|porcentaje de freno|"
        "porcentaje de frenado|porcentaje freno|porcentaje frenado|porcentaje de peso freno|freno pct|frenado pct|"
        "pct freno|pct de freno|pct frenado|pct de frenado|pct de peso freno|peso freno pct",
        "min|minimum|required",
        "required|min|minimo|requerido|exigido|necesario",
    ),
    0,
    300,
)
_PER_BRAKE = Column(
    "per_brake",
    "mass",
    "The most tonnes for each working brake.",
    _qualified(
        "per brake|per operative brake|per working brake|por freno|por freno operativo|por freno en servicio|"
        "por freno activo",
        "mass|weight|tonnage|peso|masa|tonelaje",
    ),
    "t",
    3,
    1000,
)

BRAKE_RULES = Table(
    "brake_rules",
    "The brakes that the railway's rule book asks for, by fall and speed.",
    "brake table|brake tables|braking table|braking rules|brake percentages|tabla de frenado|tabla de frenos|"
    "reglas de frenado|reglas de freno|reglas de frenos|porcentajes de freno|porcentajes de frenado",
    (replace(_FALL, low=0, required=True), _SPEED.needed(), _PERCENTAGE, _PER_BRAKE),
    ("fall_permille", "speed_kmh"),
)
