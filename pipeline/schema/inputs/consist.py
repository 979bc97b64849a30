"""The table that describes a train to check, and the cars that it is read into."""

from dataclasses import dataclass, replace

from drawbar.pipeline.schema.inputs.columns import (
    BRAKE_WEIGHT,
    CAR_AXLES,
    CAR_LENGTH,
    CAR_MASS_RANGE_T,
    CAR_TYPE,
    CARS,
    DIRECTION,
    LOCOMOTIVE,
    RAIL,
    SECTION,
    TEMPERATURE,
    TRAIN_LENGTH,
    TRAIN_MASS,
    Column,
    Table,
    id_column,
)

ROUNDING_T = 1.0
"""How far a gross mass may lie from its tare and load, if each was rounded to a tonne."""
_HEAVIEST_CAR_T = CAR_MASS_RANGE_T[1]

CONSIST = Table(
    "consist",
    "A train to check, from the head back: a row for each car, or for several alike. It needs `mass_t`, or "
    "`row_mass_t`, or `tare_t` and `load_t`.",
    "train|tren|composicion",
    (
        id_column(
            "car",
            "The car's id or type, or a range of ids.",
            "wagon|carro|vagon|vehicle|vehiculo|coche|id|range|rango",
        ),
        replace(
            CAR_TYPE,
            meaning="The cars' type. `car_types` then gives whatever the row leaves out.",
            aliases=f"{CAR_TYPE.aliases}|type|tipo",
        ),
        Column(
            "count",
            "int",
            "Cars on the row.",
            "cars|wagons|vehicles|car count|wagon count|quantity|qty|units|carros|vagones|coches|cantidad|cant|"
            "unidades|cant carros|cant vagones|cantidad carro|cantidad vagon",
            low=0,
            high=CARS.high,
        ),
        Column(
            "mass",
            "mass",
            "Gross mass of each car.",
            "weight|gross|gross mass|gross weight|gross wt|peso|masa|bruto|peso bruto|masa bruta",
            "t",
            *CAR_MASS_RANGE_T,
        ),
        Column(
            "tare",
            "mass",
            "Mass of each car when empty.",
            "tare weight|tare mass|empty weight|empty mass|tara|peso tara|peso vacio|peso en vacio",
            "t",
            1,
            _HEAVIEST_CAR_T,
        ),
        Column(
            "load",
            "mass",
            "What each car carries: 0 if it is empty.",
            "payload|lading|cargo|net|net weight|net mass|net load|load weight|cargo weight|carga|neto|peso neto|"
            "carga neta|peso carga|peso de la carga",
            "t",
            0,
            _HEAVIEST_CAR_T,
        ),
        Column(
            "row_mass",
            "mass",
            "Gross mass of all the row's cars together.",
            "row weight|group mass|group weight|total|total mass|total weight|total gross|total gross mass|"
            "total gross weight|gross total|peso del grupo|peso del lote|peso total|masa total|peso bruto total|"
            "bruto total|total bruto",
            "t",
            CAR_MASS_RANGE_T[0],
            TRAIN_MASS.high,
        ),
        CAR_LENGTH,
        replace(CAR_AXLES, high=CARS.high * 4),
        BRAKE_WEIGHT,
        Column(
            "brake_cut_out",
            "bool",
            "Its brake does not work.",
            "cut out|brake isolated|freno aislado|freno anulado|freno cortado|sin freno",
        ),
    ),
)

TRAINS = Table(
    "trains",
    "Further columns of a consist that lists several trains. The command's flags give whatever they leave out.",
    "trenes",
    (
        id_column("train", "The train's name.", "tren|train name|train symbol|nombre del tren|nombre tren"),
        id_column("from", "The station that it leaves.", "from station|origin|desde|de|origen|estacion de origen"),
        id_column("to", "The station that it goes to.", "to station|destination|hasta|a|destino|estacion de destino"),
        id_column("via", "Stations on its way, where there are several ways.", "por|pasando por"),
        replace(
            SECTION, meaning="Its sections, in place of its stations.", aliases=f"{SECTION.aliases}|sections|tramos"
        ),
        replace(DIRECTION, kind="text", choices={}),
        replace(
            LOCOMOTIVE,
            meaning="Its locomotive or set; or several, with + between them.",
            aliases=f"{LOCOMOTIVE.aliases}|locomotives|locomotoras",
        ),
        TEMPERATURE,
        RAIL,
        TRAIN_MASS,
        TRAIN_LENGTH,
    ),
)


@dataclass(frozen=True)
class Car:
    """One hauled vehicle. Where its length or its axles are None, those of the settings apply."""

    mass_t: float
    """Gross."""
    length_m: float | None = None
    axles: float | None = None
    car_type: str = ""
    """As the catalogue spells it, or else as written under a header such as `Type`."""
    id: str = ""
    labels: tuple[str, ...] = ()
    """All the words on its row, any of which may name its type."""
    brake_weight_t: float | None = None
    brake_cut_out: bool = False
