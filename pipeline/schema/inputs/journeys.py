"""The journeys that the book prints."""

from drawbar.pipeline.schema.inputs.columns import Column, Table, id_column

JOURNEYS = Table(
    "journeys",
    "The journeys that the book prints. Each row is one way: the way back needs a row of its own.",
    "itineraries|recorridos|trayectos|itinerarios",
    (
        id_column("journey", "The journey's name.", "name|itinerary|recorrido|trayecto|itinerario|nombre").needed(),
        id_column(
            "from",
            "The station that it leaves.",
            "from station|origin|desde|de|origen|estacion de origen|estacion origen|estacion desde",
        ).needed(),
        id_column(
            "to",
            "The station that it goes to.",
            "to station|destination|hasta|a|destino|estacion de destino|estacion destino|estacion hasta",
        ).needed(),
        id_column(
            "via",
            "Where there are two ways: stations or sections that it passes, in order, with `;` between them.",
            "through|by way of|por|pasando por",
        ),
        Column("removed", "bool", "Yes takes away a journey that an earlier campaign gave.", "eliminado"),
    ),
    ("journey",),
)
