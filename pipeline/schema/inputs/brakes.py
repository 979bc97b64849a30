"""The railway's own brake table."""

from dataclasses import replace

from drawbar.pipeline.schema.inputs.columns import SPEED, Table, grade_column, number_column, speed_column

_FALL = grade_column("fall", "The row holds on falls of up to this.", "descent|down grade|pendiente|bajada|descenso")

BRAKE_RULES = Table(
    "brake_rules",
    "The brakes that the railway's rule book asks for, by fall and speed.",
    "brake table|tabla de frenado|tabla de frenos|reglas de frenado",
    (
        replace(_FALL, low=0, required=True),
        speed_column("speed", "The speed that is allowed.", SPEED.aliases, 1).needed(),
        number_column(
            "brake_pct", "The least brake percentage.", "brake percentage|porcentaje de freno|frenado pct", 1, 300
        ),
        number_column(
            "t_per_brake", "The most tonnes for each working brake.", "tonnes per brake|toneladas por freno", 3, 1000
        ),
    ),
    ("fall_permille", "speed_kmh"),
)
