"""The input tables that describe locomotives."""

from dataclasses import replace

from drawbar.pipeline.schema.inputs.columns import (
    BRAKE_WEIGHT,
    DATE,
    DRAWBAR_NAMES,
    LOCOMOTIVE,
    MOTOR_CURRENT,
    SPEED,
    TRACTIVE,
    Column,
    Table,
    force_column,
    id_column,
    metres_column,
    number_column,
    speed_column,
)

LOCOMOTIVES = Table(
    "locomotives",
    "One row for each class of locomotive.",
    "locos|locomotoras|maquinas",
    (
        LOCOMOTIVE.needed(),
        Column(
            "mass",
            "mass",
            "Mass in working order, with tender.",
            "weight|weight in working order|mass in working order|peso|masa|peso en servicio",
            "t",
            2,
            700,
            True,
        ),
        Column(
            "adhesive_mass",
            "mass",
            "Mass on the driven axles. If blank, the whole mass, with a warning.",
            "adhesive weight|adhesion weight|weight on drivers|peso adherente|masa adherente",
            "t",
            1,
            700,
        ),
        Column("axles", "int", "Number of axles, not wheels.", "ejes", low=2, high=24),
        Column("sanders", "bool", "Rated on sanded rail.", "areneros|arenero"),
        Column(
            "drive",
            "choice",
            "Chooses its default adhesion, and whose tests it shares. `ac` means inverter-fed motors, not the supply.",
            "transmision|accionamiento",
            choices={
                "steam": "vapor",
                "dc": "cc|corriente continua",
                "slip_control": "control de patinaje|antipatinaje",
                "ac": "ca|inverter|inversor",
            },
        ),
        number_column(
            "design_adhesion",
            "Its own dependable adhesion on dry rail, as a share.",
            "adhesion|adherencia|adherencia de diseno",
            0.08,
            0.5,
        ),
        Column("electric", "bool", "It needs no air, so height is no cause for a warning.", "electrica|electrico"),
        Column(
            "full_power_to",
            "length",
            "The height up to which it has full power (default 0).",
            "plena potencia hasta",
            "m",
            0,
            6000,
        ),
        number_column(
            "derate_pct_per_km",
            "The percent of effort lost for each 1,000 m above that.",
            "perdida pct por km|perdida por km",
            0,
            20,
        ),
        number_column(
            "full_power_to_c",
            "The air temperature, in °C, up to which it has full power.",
            "plena potencia hasta c",
            10,
            55,
        ),
        number_column(
            "derate_pct_per_c",
            "The percent of effort lost for each °C above that.",
            "perdida pct por c|perdida por grado",
            0,
            4,
        ),
        Column(
            "resistance",
            "resistance",
            "Its own resistance. If blank, Davis, or Kiesel for steam.",
            "resistencia",
            "kgf_per_t",
            0,
            60,
        ),
        Column(
            "power",
            "power",
            "Engine power for traction, for a locomotive with no effort curve.",
            "potencia",
            "kw",
            15,
            15_000,
        ),
        number_column(
            "efficiency", "Share of that power reaching the wheel (default 0.82).", "rendimiento|eficiencia", 0.3, 1
        ),
        speed_column(
            "min_speed",
            "Minimum continuous speed.",
            "minimum speed|minimum continuous speed|velocidad minima|velocidad minima continua",
            1,
        ),
        speed_column("max_speed", "Top speed.", "maximum speed|top speed|velocidad maxima", 1),
        number_column(
            "gear_ratio", "The gear ratio fitted, as a number (62:15 is 4.133).", "relacion de engranajes", 0.5, 12
        ),
        number_column("base_gear_ratio", "The ratio that the two speeds were quoted for.", "relacion base", 0.5, 12),
        force_column(
            "starting_effort",
            "Effort at the wheel from rest.",
            "starting tractive effort|esfuerzo de arranque|esfuerzo de partida",
            100,
        ),
        force_column("effort_15min", "Effort at the wheel allowed for a quarter of an hour.", "esfuerzo 15 min", 100),
        force_column("effort_30min", "Effort at the wheel allowed for half an hour.", "esfuerzo 30 min", 100),
        force_column("effort_60min", "Effort at the wheel allowed for an hour.", "esfuerzo 60 min", 100),
        Column(
            "notches", "int", "The top notch of the throttle (default 8).", "top notch|puntos|muescas", low=1, high=100
        ),
        metres_column("length", "Length over couplers.", "largo|longitud", 3, 80),
        metres_column(
            "cylinder_diameter", "Steam: cylinder bore.", "diametro del cilindro|diametro de cilindros", 0.1, 1.3
        ),
        metres_column("stroke", "Steam: piston stroke.", "piston stroke|carrera", 0.1, 1.2),
        metres_column(
            "wheel_diameter", "Steam: driving wheel diameter.", "diametro de ruedas|diametro de rueda", 0.4, 2.8
        ),
        Column("boiler_pressure", "pressure", "Steam: boiler pressure.", "presion", "kgf_per_cm2", 3, 30),
        Column("firebox_area", "area", "Steam: firebox heating surface.", "superficie del fogon", "m2", 1, 100),
        Column("tube_area", "area", "Steam: tube heating surface.", "superficie de tubos", "m2", 5, 900),
        Column("grate_area", "area", "Steam: grate area.", "superficie de parrilla", "m2", 0.2, 18),
        Column("cylinders", "int", "Steam: number of cylinders (default 2).", "cilindros", low=2, high=6),
        Column("driven_axles", "int", "Steam: coupled axles, for Kiesel's formula.", "ejes acoplados", low=1, high=12),
        Column("superheated", "bool", "Steam: superheated, not saturated.", "recalentado|vapor recalentado"),
        BRAKE_WEIGHT,
    ),
    ("locomotive",),
)

EFFORT = Table(
    "effort",
    "Effort against speed, a few points for each locomotive.",
    "efforts|effort curves|tractive effort|esfuerzos|esfuerzo|curvas de esfuerzo",
    (
        LOCOMOTIVE.needed(),
        SPEED.needed(),
        force_column("drawbar", "Pull at the drawbar on level straight track.", DRAWBAR_NAMES),
        TRACTIVE,
        force_column(
            "brake", "Dynamic brake effort.", "dynamic brake|freno|freno dinamico|esfuerzo de frenado", peak=0
        ),
    ),
    ("locomotive", "speed_kmh"),
)

NOTCH = Column(
    "notch",
    "text",
    "In `effort`: the top notch is rated, and each notch's rows go to `notch_effort`.",
    "throttle|throttle notch|punto|muesca|posicion",
)

NOTCH_EFFORT = Table(
    "notch_effort",
    "Effort against speed in each notch, for recorders that log only the throttle.",
    "notch curves|effort by notch|esfuerzo por punto|curvas por punto",
    (
        LOCOMOTIVE.needed(),
        Column("notch", "int", "The notch of the throttle.", NOTCH.aliases, low=1, high=100, required=True),
        SPEED.needed(),
        TRACTIVE,
        EFFORT["drawbar_kgf"],
    ),
    ("locomotive", "notch", "speed_kmh"),
)

MOTORS = Table(
    "motors",
    "Effort against motor current, for recorders that log amps.",
    "traction motors|motor curves|motores|motores de traccion",
    (
        LOCOMOTIVE.needed(),
        replace(MOTOR_CURRENT, aliases=MOTOR_CURRENT.aliases + "|current|corriente|intensidad", required=True),
        replace(TRACTIVE, meaning="The whole unit's effort at the wheel, at that current.", required=True),
    ),
    ("locomotive", "motor_current_a"),
)

SETS = Table(
    "sets",
    "Locomotives that work together, one row for each class in a set.",
    "conjuntos|acoplamientos",
    (
        id_column("set", "The set's id. It is rated like a locomotive.", "conjunto").needed(),
        LOCOMOTIVE.needed(),
        Column("count", "int", "How many of this class (default 1).", "units|cantidad|unidades", low=1, high=12),
        Column(
            "control",
            "choice",
            "`multiple` (the default), or `helper` for one pushing under separate control.",
            "role|mando",
            choices={"multiple": "mu|lead|multiples|titular", "helper": "pusher|banker|auxiliar"},
        ),
    ),
)

OVERHAULS = Table(
    "overhauls",
    "The days on which a class or a unit came back from the shops.",
    "overhaul|reparaciones generales|revisiones generales",
    (
        LOCOMOTIVE.needed(),
        replace(DATE, meaning="Its first day back in service.", required=True),
        id_column(
            "unit",
            "The unit, as `instrument` names it in `runs`. If blank, the whole class.",
            "unit number|instrument|recorder|unidad|instrumento|registrador",
        ),
    ),
)

STEAM_DIMENSIONS = (
    "cylinder_diameter_m",
    "stroke_m",
    "wheel_diameter_m",
    "boiler_pressure_kgf_per_cm2",
    "firebox_area_m2",
    "tube_area_m2",
    "grate_area_m2",
)
