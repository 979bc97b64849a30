"""Whether a rating's gross limit is a cap is told from the official loads."""

import pytest

from drawbar.pipeline.physics.locomotive import Locomotive
from drawbar.pipeline.physics.power import Power
from drawbar.pipeline.rate.official import OfficialBook
from drawbar.pipeline.schema.inputs.records import OfficialLoad
from drawbar.pipeline.schema.outputs.rated import Rating

A, B = (Locomotive(name, 100, 100, 6) for name in "AB")
FLEET = {"A": Power("A", (A,)), "B": Power("B", (B,)), "AB": Power("AB", (A, B), (False, False))}
CROSSED = [("A", 500, 20), ("A", 700, 80), ("B", 600, 20), ("B", 400, 80)]
"""The two together may haul 1,100 t of either car. Older releases gave them 500 + 400."""


@pytest.mark.parametrize(
    ("caps", "name", "max_gross_t", "capped"),
    [
        ([("A", 600.7, None)], "A", 600, True),
        ([("A", 600, None)], "A", 450, False),
        ([("A", 600, None)], "B", 600, False),
        ([("A", 600, None)], "AB", 600, True),
        ([("A", 600, None)], "AB", None, False),
        ([("A", 0, None)], "A", 0, True),
        (CROSSED, "AB", 1100, True),
        (CROSSED, "AB", 900, True),
        ([*CROSSED, ("AB", 1500, None)], "AB", 900, False),
    ],
)
def test_a_gross_limit_is_a_cap_only_if_no_descent_is_lower(caps, name, max_gross_t, capped):
    route = {"section": "S", "direction": "forward"}
    loads = [OfficialLoad(**route, locomotive=own, gross_t=t, car_mass_t=car_t, cap=True) for own, t, car_t in caps]
    basis = {"governed_by": "effort", "source": "theory", "limit_source": "theory", "band": "A", "rail": "dry"}
    rating = Rating(**route, **basis, locomotive=name, adjusted_t=2000, k_t=4, speed_kmh=20, max_gross_t=max_gross_t)
    assert OfficialBook(loads, FLEET, [rating.key]).is_capped(rating, FLEET[name]) == capped
