"""The tables that people give Drawbar: each column's unit, range, meaning and other names."""

from dataclasses import replace

from drawbar.pipeline.schema.inputs.brakes import BRAKE_RULES
from drawbar.pipeline.schema.inputs.cars import CAR_TYPES
from drawbar.pipeline.schema.inputs.columns import (
    CAR_AXLES,
    CAR_MASS_RANGE_T,
    CAR_TYPE,
    CARS,
    DATE,
    DIRECTION,
    DRAWBAR_NAMES,
    FROM,
    GRADE,
    LINE,
    LOCOMOTIVE,
    RAIL,
    SECTION,
    SPEED,
    TEMPERATURE,
    TO,
    TRACTIVE,
    TRAIN_LENGTH,
    TRAIN_MASS,
    TUNNEL,
    Column,
    Table,
    force_column,
    grade_column,
    id_column,
    km_column,
    metres_column,
    number_column,
    speed_column,
)
from drawbar.pipeline.schema.inputs.fleet import EFFORT, LOCOMOTIVES, MOTORS, NOTCH_EFFORT, OVERHAULS, SETS
from drawbar.pipeline.schema.inputs.journeys import JOURNEYS
from drawbar.pipeline.schema.inputs.line import CENTRELINE, CURVES, EQUATIONS, PROFILE, TUNNELS

_TOWARD = replace(DIRECTION, aliases=f"{DIRECTION.aliases}|toward|towards|hacia")
_EXCLUDE = Column("exclude", "bool", "Leave it out of the calibration.", "excluded|excluir|excluido|excluida")
_KEEP = Column("keep", "bool", "Use it, though the fit would set it aside.", "kept|conservar|mantener")
_REASON = Column(
    "reason", "text", "Why it is kept or excluded. An excluded stall or slip needs one.", "motivo|razon|justificacion"
)

SECTIONS = Table(
    "sections",
    "The stretches of line that get a rating.",
    "tramos|sectores|secciones",
    (
        SECTION.needed(),
        speed_column("speed", "The speed to hold on the ruling grade.", SPEED.aliases, 1).needed(),
        LINE,
        FROM,
        TO,
        grade_column(
            "ruling_grade",
            "For a section with no profile: its ruling grade, curves included.",
            "ruling gradient|gradiente determinante|gradiente dominante|pendiente determinante|rampa determinante",
        ),
        Column("name", "text", "A name for reports.", "nombre|description|descripcion"),
        metres_column(
            "train_length", "Length over which grades are averaged (default 400 m).", TRAIN_LENGTH.aliases, 5, 8000
        ),
        metres_column(
            "siding_length", "The shortest siding that a train must fit.", "largo del desvio|desvio", 20, 10_000
        ),
        force_column(
            "coupler_limit", "Working limit of the couplers.", "limite del enganche|resistencia del enganche", 1000
        ),
        speed_column("entry_speed", "Speed on entering, for a momentum rating.", "velocidad de entrada", 1),
        Column(
            "descent_limit",
            "mass",
            "Gross mass that the railway allows down this section's descents.",
            "limite en bajada|limite de bajada|limite en descenso|limite de descenso",
            "t",
            3,
            100_000,
        ),
        speed_column(
            "descent_speed",
            "The speed at which its descents are run, for the dynamic brake.",
            "downhill speed|descending speed|velocidad de bajada|velocidad en bajada|velocidad de descenso",
            1,
        ),
        Column(
            "restart",
            "bool",
            "A train must be able to start anywhere on it (default yes). If no, only on level track.",
            "rearranque|arranque en rampa",
        ),
        metres_column(
            "elevation",
            "Height of its ruling climb above the sea, where no survey gives it.",
            "altitude|height|altitud|altura|cota|elevacion",
            -500,
            6000,
        ),
        id_column(
            "from_station",
            "The station where it starts, going `forward`.",
            "station from|start station|origin station|origin|estacion desde|desde estacion|de estacion|"
            "estacion inicial|estacion de inicio|estacion inicio|estacion de origen|estacion origen|origen",
        ),
        id_column(
            "to_station",
            "The station where it ends.",
            "station to|end station|destination station|destination|estacion hasta|hasta estacion|a estacion|"
            "estacion final|estacion de termino|estacion fin|estacion de destino|estacion destino|destino",
        ),
    ),
    ("section",),
)

RUNS = Table(
    "runs",
    "Dynamometer-car runs, and trips of trains in service.",
    "test runs|run sheet|trips|ensayos|corridas|viajes",
    (
        id_column("run", "The run's id, and the name of its log.", "trip|ensayo|corrida|viaje").needed(),
        replace(SECTION, meaning="The section. A run needs this or `line`."),
        CARS.needed(),
        TRAIN_MASS.needed(),
        _TOWARD,
        DATE,
        LOCOMOTIVE,
        TEMPERATURE,
        RAIL,
        TRAIN_LENGTH,
        number_column(
            "minutes_since_stop",
            "Minutes of running since a long stop.",
            "minutos desde la parada|minutos desde la detencion|minutos desde parada",
            0,
            10_000,
        ),
        _EXCLUDE,
        _KEEP,
        _REASON,
        force_column("drawbar", "With no log: the mean pull.", DRAWBAR_NAMES + "|mean drawbar|esfuerzo", 1, 0),
        speed_column("speed", "With no log: the steady speed (default the section's).", SPEED.aliases, 0.5),
        speed_column("start_speed", "With no log: speed at the start.", "velocidad inicial"),
        speed_column("end_speed", "With no log: speed at the end.", "velocidad final"),
        metres_column("distance", "With no log: the distance between those speeds.", "distancia", 20, 2_000_000),
        grade_column(
            "grade", "Mean grade met by the train, positive uphill (default the ruling grade).", GRADE.aliases
        ),
        km_column(
            "start", "Where the log starts, for a log with no positions.", "start position|inicio|posicion inicial"
        ),
        km_column("from", "With no log and no grade: where the head of the train began.", "desde"),
        km_column("to", "…and where it ended.", "hasta"),
        id_column("consist", "Runs with the same name have the same cars.", "rake|trainset|tren|convoy|formacion"),
        id_column(
            "instrument",
            "The load cell or recorder. With none, each campaign has one, under its own name.",
            "load cell|recorder|instrumento|celda de carga|registrador",
        ),
        replace(CAR_TYPE, meaning="The type of its cars, or their mix: `12 hopper + 8 van`, or `hopper 60%; van 40%`."),
        CAR_AXLES,
        replace(LINE, meaning="With no section: a trip, over any part of this line and either way."),
        Column(
            "coasting",
            "bool",
            "The power was off throughout, so its log needs no force.",
            "coast down|deriva|en deriva",
        ),
        id_column(
            "log",
            "Its file in the `logs` folder, if that is not named after the run. Several runs may share one.",
            "log file|download|registro|archivo de registro|descarga",
        ),
        Column(
            "start_time",
            "moment",
            "When it began, on its log's clock, such as `2026-03-01 05:50`. What comes before is left out.",
            "time from|from time|hora de inicio|hora inicio|hora inicial|hora desde",
        ),
        Column(
            "end_time",
            "moment",
            "When it ended. What comes after is left out.",
            "time to|to time|hora de fin|hora fin|hora final|hora de termino|hora termino|hora hasta",
        ),
    ),
    ("run",),
)

TRIALS = Table(
    "trials",
    "Full-power trains with no dynamometer car.",
    "field trials|pruebas|pruebas de arrastre",
    (
        id_column("trial", "The trial's id.", "prueba").needed(),
        SECTION.needed(),
        LOCOMOTIVE.needed(),
        CARS.needed(),
        TRAIN_MASS.needed(),
        _TOWARD,
        DATE,
        TEMPERATURE,
        RAIL,
        Column(
            "outcome",
            "choice",
            "What became of the train. Blank counts as `hauled`.",
            "result|resultado",
            choices={
                "hauled": "ok|passed|pass|success|succeeded|completed|made it|remolco|subio|paso|arrastro|aprobada",
                "stalled": "stall|stuck|doubled|failed|fail|se planto|plantado|se detuvo|detenido|no subio|fallo",
                "slipped": "slip|wheel slip|patino|patinaje",
            },
        ),
        speed_column("speed", "The speed that it held on the ruling grade (default the section's).", SPEED.aliases),
        CAR_AXLES,
        _EXCLUDE,
        _KEEP,
        _REASON,
    ),
    ("trial",),
)

ADHESION = Table(
    "adhesion",
    "Tests of the effort at which the wheels slip.",
    "adhesion tests|adherencia",
    (
        id_column("test", "The test's id.", "prueba|ensayo").needed(),
        LOCOMOTIVE.needed(),
        RAIL.needed(),
        Column(
            "outcome",
            "choice",
            "`slip`: the wheels let go at this effort. `held`: they did not.",
            "result|resultado",
            required=True,
            choices={
                "slip": "slipped|patino|patina|patinaje",
                "held": "hold|no slip|no patino|no patina|sin patinaje|sostuvo",
            },
        ),
        TRACTIVE,
        TRAIN_MASS,
        grade_column("grade", "With no effort: the grade on which that mass was hauled.", GRADE.aliases),
        Column("sand", "bool", "Sand was used.", "sanded|arena"),
        TUNNEL,
        SPEED,
        DATE,
        replace(CARS, meaning="With no effort: the number of cars in that mass."),
        _EXCLUDE,
        _KEEP,
        _REASON,
    ),
    ("test",),
)

OFFICIAL_LOADS = Table(
    "official_loads",
    "The loads that the railway allows now, to stand beside the ratings.",
    "official|cargas oficiales|tonelajes oficiales|cargas vigentes|tonelajes vigentes",
    (
        replace(SECTION, meaning="The section. A load needs this or its two stations."),
        replace(_TOWARD, meaning="If blank, both ways. It may name a station, as in `toward Puerto`."),
        replace(LOCOMOTIVE, meaning="The class or set.", required=True),
        Column(
            "gross",
            "mass",
            "Gross mass of the cars.",
            "load|official load|carga|bruto|" + TRAIN_MASS.aliases,
            "t",
            0,
            100_000,
            True,
        ),
        Column(
            "car_mass",
            "mass",
            "The mass of car that it is meant for (default 45 t).",
            "car weight|peso por carro|peso del carro",
            "t",
            *CAR_MASS_RANGE_T,
        ),
        Column("cap", "bool", "No train may be heavier, whatever the rating.", "tope|limita"),
        Column("reason", "text", "Why. A cap needs one.", "motivo|razon"),
        id_column(
            "from_station",
            "With no section: the station that the load goes from.",
            SECTIONS["from_station"].aliases + "|from|desde",
        ),
        id_column("to_station", "The station that it goes to.", SECTIONS["to_station"].aliases + "|to|hasta"),
    ),
)

COSTS = Table(
    "costs",
    "Capital and traffic for a route study, one row for each line.",
    "costos|costes",
    (
        LINE.needed(),
        number_column(
            "capital", "Cost of building it, in any one currency.", "capital cost|costo de construccion"
        ).needed(),
        Column("traffic_forward", "mass", "Gross traffic a year, forward.", "trafico ida", "t", 0, 1e9, True),
        Column("traffic_reverse", "mass", "Gross traffic a year, reverse.", "trafico vuelta", "t", 0, 1e9, True),
        number_column("revenue", "Receipts a year.", "entradas|ingresos"),
        number_column("operating_cost", "Working expenses a year, in place of the formula's.", "gastos"),
        number_column("helper_cost", "Cost of helper locomotives a year.", "costo auxiliar"),
    ),
    ("line",),
)

CAMPAIGN_TABLES = {
    table.name: table
    for table in (
        SECTIONS,
        PROFILE,
        CURVES,
        TUNNELS,
        EQUATIONS,
        CENTRELINE,
        LOCOMOTIVES,
        EFFORT,
        NOTCH_EFFORT,
        MOTORS,
        SETS,
        OVERHAULS,
        CAR_TYPES,
        BRAKE_RULES,
        RUNS,
        TRIALS,
        ADHESION,
        OFFICIAL_LOADS,
        JOURNEYS,
    )
}
