"""What an input column and an input table are, and the columns, ranges and words that several tables share."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field, replace

from drawbar.pipeline.messages.message import Message
from drawbar.pipeline.messages.problems import DrawbarError
from drawbar.pipeline.schema.names import fold
from drawbar.pipeline.schema.units import Unit, unit_named


@dataclass(frozen=True)
class Column:
    """An input column, named by its `stem` and its `unit`.

    `kind` is id, text, int, number, bool, date, moment, choice, or a dimension from `units`. `aliases`, and each
    value of `choices`, are other spellings with `|` between them. `low` and `high` bound it in its own unit.
    """

    stem: str
    kind: str
    meaning: str
    aliases: str = ""
    unit: str = ""
    low: float = -math.inf
    high: float = math.inf
    required: bool = False
    choices: Mapping[str, str] = field(default_factory=dict, hash=False)
    typical_peak: float = 0.0
    """A column whose largest value is below this is in some other unit."""

    @property
    def name(self) -> str:
        if self.stem.startswith("per_"):
            return f"{self.unit}_{self.stem}"
        return f"{self.stem}_{self.unit}" if self.unit else self.stem

    @property
    def numeric(self) -> bool:
        return bool(self.unit) or self.kind in ("int", "number")

    @property
    def own_unit(self) -> Unit:
        return unit_named(self.kind, self.unit)

    @property
    def type(self) -> str:
        """How it is stored: text, int, float, bool or date."""
        if self.kind in ("int", "bool", "date"):
            return self.kind
        return "float" if self.numeric else "text"

    def chosen(self, word: str) -> str:
        """The choice that a word stands for, in English or Spanish."""
        for value, others in self.choices.items():
            if fold(word) in map(fold, (value, *others.split("|"))):
                return value
        raise DrawbarError(
            Message(
                "cell.unknown_choice",
                cell=word,
                column=self.stem,
                choices=[Message(f"choice.{value}") for value in self.choices],
            )
        )

    def needed(self) -> "Column":
        return replace(self, required=True)


@dataclass(frozen=True, eq=False)
class Table:
    """An input table. No two rows may share their `key` columns."""

    name: str
    meaning: str
    aliases: str
    columns: tuple[Column, ...]
    key: tuple[str, ...] = ()

    def __getitem__(self, name: str) -> Column:
        return next(column for column in self.columns if column.name == name)

    def is_called(self, name: str) -> bool:
        """Whether a file or sheet of this name holds the table."""
        return fold(name) in {
            fold(option) for option in (self.name, self.name.removesuffix("s"), *self.aliases.split("|"))
        }

    @property
    def types(self) -> dict[str, str]:
        return {column.name: column.type for column in self.columns}


CAR_MASS_RANGE_T = (3.0, 250.0)
STEEPEST_PERMILLE = 130.0
SHARPEST_RADIUS_M = 25.0
YES = "yes|y|true|1|si|s|x|verdadero|on"
NO = "no|n|false|0|falso|off"
DIRECTIONS = {"forward": "fwd|directo|ida|creciente", "reverse": "rev|inverso|vuelta|regreso|decreciente"}
RAILS = {"dry": "seco|seca", "wet": "mojado|mojada|humedo|humeda|damp"}


def id_column(stem: str, meaning: str, aliases: str) -> Column:
    return Column(stem, "id", meaning, aliases)


def speed_column(stem: str, meaning: str, aliases: str, low: float = 0) -> Column:
    return Column(stem, "speed", meaning, aliases, "kmh", low, 400)


def force_column(stem: str, meaning: str, aliases: str, low: float = 0, peak: float = 300) -> Column:
    return Column(
        stem, "force", meaning, aliases, "kgf", low, 600_000 if "coupler" in stem else 150_000, typical_peak=peak
    )


def km_column(stem: str, meaning: str, aliases: str) -> Column:
    return Column(stem, "length", meaning, aliases, "km", -1000, 12_000)


def metres_column(stem: str, meaning: str, aliases: str, low: float, high: float) -> Column:
    return Column(stem, "length", meaning, aliases, "m", low, high)


def grade_column(stem: str, meaning: str, aliases: str) -> Column:
    return Column(stem, "grade", meaning, aliases, "permille", -STEEPEST_PERMILLE, STEEPEST_PERMILLE)


def number_column(stem: str, meaning: str, aliases: str = "", low: float = 0, high: float = 1e15) -> Column:
    return Column(stem, "number", meaning, aliases, low=low, high=high)


SECTION = id_column("section", "The section's id.", "subdivision|tramo|sector|seccion")
LINE = id_column("line", "The line whose kilometres are used.", "linea|route|ruta|trazado")
LOCOMOTIVE = id_column("locomotive", "The locomotive's id, usually its class.", "loco|engine|locomotora|maquina")
FROM = km_column("from", "Where it starts on the line.", "start|desde|inicio|inicial|de")
TO = km_column("to", "Where it ends on the line.", "end|hasta|fin|final|termino|a")
SPEED = speed_column("speed", "Speed.", "velocity|velocidad|vel|v")
GRADE = grade_column("grade", "Grade, positive where `forward` climbs.", "gradient|slope|gradiente|pendiente|rampa")
CARS = Column(
    "cars",
    "int",
    "Number of cars.",
    "wagons|car count|carros|vagones",
    low=1,
    high=700,
)
CAR_AXLES = number_column(
    "axles",
    "The axles of each car, if not the fleet's `car_axles`.",
    "car axles|axles per car|ejes|ejes por carro|ejes por vagon",
    2,
    24,
)
CAR_TYPE = id_column("car_type", "The type of its cars.", "wagon type|tipo de carro|tipo de vagon")
CAR_LENGTH = metres_column("length", "Length of each car over couplers.", "largo|longitud", 2, 120)
BRAKE_WEIGHT = Column(
    "brake_weight",
    "mass",
    "Its brake weight. If that is not known, it counts as none.",
    "braked weight|braked mass|brake mass|peso freno|peso de freno|peso frenado|masa freno|masa frenada",
    "t",
    0,
    700,
)
TRAIN_MASS = Column(
    "train_mass",
    "mass",
    "Gross mass of the cars, without the locomotive.",
    "train weight|gross mass|gross weight|peso del tren|masa del tren|peso tren|masa tren|peso "
    "bruto|tonelaje|trailing|trailing load|tonnage|peso remolcado|carga remolcada",
    "t",
    3,
    100_000,
)
TRAIN_LENGTH = metres_column(
    "train_length", "Length of the cars.", "largo del tren|longitud del tren|largo tren", 5, 8000
)
DIRECTION = Column(
    "direction",
    "choice",
    "`forward` (the default) is toward higher kilometres. Or name a station, as in `toward Puerto`.",
    "sentido|direccion",
    choices=DIRECTIONS,
)
DATE = Column("date", "date", "The day of the test.", "fecha|dia")
TEMPERATURE = Column(
    "temperature",
    "temperature",
    "Air temperature. Blank counts as warm.",
    "temp|air temperature|air temp|ambient temperature|temperatura|temperatura del aire|temperatura ambiente",
    "c",
    -65,
    58,
)
RAIL = Column("rail", "choice", "State of the rail.", "rail condition|riel|carril|estado del riel", choices=RAILS)
TUNNEL = Column("tunnel", "bool", "In a tunnel.", "tunel")
DRAWBAR_NAMES = (
    "drawbar pull|drawbar force|pull|esfuerzo en el enganche|esfuerzo enganche|esfuerzo en el gancho|"
    "esfuerzo en la barra|fuerza en el enganche|esfuerzo medio|enganche|gancho"
)
TRACTIVE = force_column(
    "tractive",
    "Effort at the wheel.",
    "tractive effort|tractive force|esfuerzo de traccion|esfuerzo tractor|esfuerzo en la llanta|traccion",
)
MOTOR_CURRENT = Column(
    "motor_current",
    "current",
    "Traction-motor current, as the recorder logs it.",
    "traction motor current|traction current|tm current|armature current|load meter|"
    "corriente de motor|corriente del motor|corriente de motores|corriente de traccion|corriente motor",
    "a",
    0,
    20_000,
    typical_peak=20,
)
LATITUDE = number_column(
    "latitude", "In WGS 84, in decimal degrees.", "lat|latitud|gps lat|gps latitude|latitude deg|lat deg", -90, 90
)
LONGITUDE = number_column(
    "longitude",
    "Likewise. West is negative.",
    "lon|lng|long|longitud|gps lon|gps longitude|longitude deg|lon deg",
    -180,
    180,
)
