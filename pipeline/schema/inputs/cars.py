"""The railway's catalogue of cars."""

from dataclasses import replace

from drawbar.pipeline.schema.inputs.columns import (
    BRAKE_WEIGHT,
    CAR_AXLES,
    CAR_LENGTH,
    CAR_MASS_RANGE_T,
    CAR_TYPE,
    Column,
    Table,
)

CAR_TYPES = Table(
    "car_types",
    "The railway's cars, one row for each type. A consist then needs only types and loads.",
    "wagon types|tipos de carro|tipos de carros|tipos de vagon|tipos de vagones",
    (
        replace(CAR_TYPE, meaning="The type's name.", aliases=f"{CAR_TYPE.aliases}|type|tipo", required=True),
        replace(CAR_AXLES, kind="int", meaning="The axles of each car."),
        CAR_LENGTH,
        Column(
            "tare",
            "mass",
            "Mass of each car when empty.",
            "tare weight|tare mass|empty weight|empty mass|tara|peso vacio",
            "t",
            *CAR_MASS_RANGE_T,
        ),
        Column(
            "max_mass",
            "mass",
            "The greatest gross mass of a car.",
            "max weight|maximum weight|maximum mass|max gross|max gross weight|max gross mass|maximum gross weight|"
            "gross rail load|peso maximo|peso max|peso bruto maximo|bruto maximo|masa maxima",
            "t",
            *CAR_MASS_RANGE_T,
        ),
        Column(
            "bearings",
            "choice",
            "The cars' bearings, for starting resistance.",
            "bearing|bearing type|cojinetes|cojinete|tipo de cojinete|descansos|rodamientos",
            choices={"roller": "rodamientos|rodamiento|rodillos", "plain": "friction|journal|friccion|lisos|liso"},
        ),
        BRAKE_WEIGHT,
    ),
    ("car_type",),
)
