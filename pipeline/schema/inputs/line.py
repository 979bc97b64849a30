"""The tables that describe a line: its profile, its curves and tunnels, and where its kilometres jump."""

from dataclasses import replace

from drawbar.pipeline.schema.inputs.columns import (
    FROM,
    GRADE,
    LATITUDE,
    LINE,
    LONGITUDE,
    TO,
    TUNNEL,
    Column,
    Table,
    grade_column,
    km_column,
    metres_column,
)

_LINE = replace(LINE, meaning="The line whose kilometres are used. A railway of one line need not name it.")
_RADIUS = Column(
    "curve_radius",
    "radius",
    "Curve radius. Blank or 0 is straight; the sign is ignored.",
    "radius|curve|curvature|degree of curve|radio de curva|radio|curva|curvatura|r",
    "m",
)
LENGTH = metres_column("length", "In place of `to_km`.", "longitud|largo|desarrollo|extension|l", 0, 1_000_000)
RISE = grade_column(
    "rise", "With `fall`, in place of a signed grade.", "rising|up|up grade|upgrade|ascending|rampa|subida|ascenso"
)
FALL = grade_column("fall", "With `rise`.", "falling|down|down grade|downgrade|descending|pendiente|bajada|descenso")
SENSE = Column(
    "rise_or_fall",
    "choice",
    "For grades written with no sign, going `forward`.",
    "rise fall|fall rise|up down|up or down|r f|rising falling|rampa pendiente|rampa o pendiente|sube baja|r p",
    choices={
        "rise": "r|rising|up|u|ascending|rampa|sube|subida|s|ascenso|ascendente",
        "fall": "f|falling|down|d|descending|pendiente|p|baja|bajada|b|descenso|descendente",
        "level": "l|flat|horizontal|h|nivel|n",
    },
)

PROFILE = Table(
    "profile",
    "Grades, curves and tunnels: by stretch, at change points, or as survey points.",
    "perfil|survey|perfiles|grades|gradients|gradientes|rasantes|perfil longitudinal",
    (
        _LINE,
        FROM,
        TO,
        GRADE,
        _RADIUS,
        TUNNEL,
        km_column(
            "position",
            "The place of a survey point, or of a change of grade. A header of just `km` will do.",
            "chainage|pk|posicion|kilometraje|progresiva",
        ),
        metres_column(
            "elevation", "A survey point's height.", "height|altitude|cota|altura|elevacion|altitud", -500, 6000
        ),
        LENGTH,
        SENSE,
    ),
)

CURVES = Table(
    "curves",
    "Curves, laid over the profile.",
    "curvas|curvature|curvatura",
    (
        _LINE,
        replace(FROM, aliases=f"{FROM.aliases}|pc|principio de curva", required=True),
        replace(TO, aliases=f"{TO.aliases}|pt|fc|fin de curva"),
        LENGTH,
        replace(_RADIUS, meaning="Its radius. 0 takes an earlier campaign's curve away.", required=True),
    ),
)

TUNNELS = Table(
    "tunnels",
    "Tunnels, laid over the profile.",
    "tuneles|tunel",
    (
        _LINE,
        replace(FROM, aliases=f"{FROM.aliases}|entrance|entrada|boca de entrada", required=True),
        replace(TO, aliases=f"{TO.aliases}|exit|salida|boca de salida"),
        LENGTH,
        Column("name", "text", "The tunnel's name.", "nombre|tunnel|tunel|tunnel name|nombre del tunel"),
        Column("removed", "bool", "Yes takes away a tunnel that an earlier campaign gave here.", "eliminado"),
    ),
)

EQUATIONS = Table(
    "equations",
    "Places where the kilometres jump, each line's in the order met going `forward`.",
    "ecuaciones|station equations|chainage equations|igualdades|ecuaciones de kilometraje",
    (
        _LINE,
        km_column("back", "The kilometre on arriving.", "behind|atras|anterior").needed(),
        km_column("ahead", "The kilometre on leaving. The same one takes the equation away.", "adelante").needed(),
    ),
)

CENTRELINE = Table(
    "centreline",
    "Where the line lies, for logs with GPS: its points in order. A GPX or GeoJSON file of this name will do.",
    "centerline|centre line|center line|eje|eje de via|eje de la via",
    (
        _LINE,
        km_column(
            "position",
            "The point's kilometre. Blanks are measured along the line.",
            "chainage|pk|kilometraje|progresiva",
        ),
        LATITUDE.needed(),
        LONGITUDE.needed(),
    ),
)
