"""The columns of a log."""

from dataclasses import replace

from drawbar.pipeline.schema.inputs.columns import (
    DATE,
    DRAWBAR_NAMES,
    LATITUDE,
    LONGITUDE,
    MOTOR_CURRENT,
    SPEED,
    TRACTIVE,
    Column,
    Table,
    km_column,
)

RECORDERS_HEADINGS = {
    "time": "logging time|log time|record time|recorder time|sample time|local time|gps time|utc time|time utc|"
    "date and time|hora de registro|hora registro|hora local|marca de tiempo",
    "speed": "spd|loco speed|locomotive speed|train speed|vehicle speed|actual speed|wheel speed|gps speed|"
    "velocidad real|velocidad del tren|velocidad locomotora|velocidad gps",
    "brake_pipe": "bp|eab bp|abrk|bp pressure|bp press|eab brake pipe|air brake pipe|auto brake pipe|"
    "presion tf|presion tfa|presion tubo freno|presion de freno automatico",
    "notch": "thr|thrt|thrtl|throt|throttle pos|notch position|posicion del acelerador|"
    "punto de marcha|punto de traccion",
}
"""What recorders call these columns. One gives way to a column with a plainer name, or to one earlier in its list."""

LOG = Table(
    "logs",
    "One file for each run, in a `logs` folder, named after the run.",
    "log|registros|registro",
    (
        Column(
            "time",
            "time",
            "Seconds, or clock times.",
            "t|timestamp|clock|elapsed|elapsed time|datetime|tiempo|hora|fecha y hora|fecha hora|"
            + RECORDERS_HEADINGS["time"],
            "s",
            required=True,
        ),
        km_column(
            "position",
            "The head of the train, on the line's kilometres.",
            "chainage|pk|posicion|kilometraje|progresiva",
        ),
        Column(
            "speed",
            "speed",
            "Speed. A log needs this, or else `latitude` and `longitude`.",
            f"{SPEED.aliases}|{RECORDERS_HEADINGS['speed']}",
            "kmh",
        ),
        Column(
            "drawbar",
            "force",
            "Pull behind the dynamometer. A log needs this or `tractive_kgf`, unless its run is `coasting`.",
            DRAWBAR_NAMES + "|force|fuerza|esfuerzo",
            "kgf",
        ),
        Column(
            "brake", "bool", "The train's brakes are on: yes, or any number above 0.25.", "braking|brakes|freno|frenado"
        ),
        Column(
            "brake_pipe",
            "pressure",
            "Pressure in the brake pipe, in place of `brake`. A reduction is braking, until the brakes release.",
            "brake pipe pressure|bpp|train pipe|train pipe pressure|tuberia de freno|tubo de freno|caneria de freno|"
            "tuberia general|tuberia de freno automatico|tfa|presion tuberia|presion de tuberia|"
            "presion tuberia de freno|presion de la tuberia de freno|presion tubo de freno|"
            + RECORDERS_HEADINGS["brake_pipe"],
            "kpa",
        ),
        LATITUDE,
        LONGITUDE,
        Column("tractive", "force", "The lead unit's effort at the wheel.", TRACTIVE.aliases + "|te|traction", "kgf"),
        Column(
            "notch",
            "number",
            "The throttle: `8`, `N8` or `idle`. Below 0, or `DB`, is dynamic braking.",
            "throttle|throttle notch|throttle position|punto|muesca|acelerador|punto de aceleracion|"
            + RECORDERS_HEADINGS["notch"],
        ),
        Column(
            "dynamic_brake",
            "force",
            "The lead unit's dynamic braking force, of either sign.",
            "dynamic brake effort|dynamic brake force|dynamic braking|db effort|freno dinamico|esfuerzo de frenado",
            "kgf",
        ),
        Column("wheel_slip", "bool", "The wheels are slipping.", "slip|wheelslip|patinaje|patinamiento"),
        MOTOR_CURRENT,
        km_column(
            "odometer",
            "The distance run, from any zero.",
            "odo|distance|distance run|total distance|odometro|cuentakilometros|distancia|distancia recorrida",
        ),
    ),
)
METRES = Column("metres", "length", "Metres past the whole kilometre that another column gives.", "meters|metros", "m")
LOG_WITH_METRES = replace(LOG, columns=(*LOG.columns, METRES))
MAPPED_LOG = replace(LOG, columns=(*LOG.columns, METRES, DATE))
"""With the columns that only complete another, which may be mapped too."""
SAMPLE_TYPES = LOG.types | {"date": "date", "utc_offset_s": "float"}
"""What is kept of a sample: its columns, and the date and the offset of its clock where the log gives them."""
FLAGS = frozenset(name for name, kind in LOG.types.items() if kind == "bool")
"""The channels that are yes or no. Every other is kept as floats."""
FIX = frozenset(("latitude", "longitude"))
FORCES = ("drawbar_kgf", "tractive_kgf")
