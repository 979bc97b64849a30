"""Check values of the EMD guide, Ovalle's steam engine, and Flores."""

import numpy as np
import pytest
from pytest import approx

from drawbar.pipeline.ingest.rows import as_tables
from drawbar.pipeline.physics import adhesion, resistance, steam, traction
from drawbar.pipeline.railway.fleet import stated_fleet

ROGERS = {
    "locomotive": "38",
    "mass_t": 83.975,
    "adhesive_mass_t": 37.05,
    "cylinder_diameter_m": 0.46,
    "stroke_m": 0.61,
    "wheel_diameter_m": 1.42,
    "boiler_pressure_kgf_per_cm2": 11.3,
    "firebox_area_m2": 10.27,
    "tube_area_m2": 108.49,
    "grate_area_m2": 1.87,
}
ANNEX_PAIRS = [(7, 9), (6, 8), (7, 10), (6, 9), (5, 8), (6, 10), (5, 9), (5, 10)]


def locomotive_from(row):
    return stated_fleet(as_tables({"locomotives": [row]}))[row["locomotive"]].units[0]


def test_davis():
    assert resistance.davis_kgf_per_t(45, 4, 7.4, 15) == approx(2.06, abs=0.005)


def test_twelve_degrees_is_145_8_metres():
    assert resistance.curve_degrees(145.8) == approx(12, abs=0.002)
    assert resistance.curve_kgf_per_t(145.8) == approx(6, abs=0.001)


def test_power_and_effort():
    assert traction.power_needed_cv(1700 * 22, 18) == approx(3041, abs=0.5)
    assert traction.effort_from_power_kgf(3041, 18) == approx(37400, rel=2e-4)


def test_dynamic_brake():
    assert traction.tonnes_held_t(38070, 2.15, 130, 230, 20) == approx(2000)


def test_starting_resistance_rises_with_cold_and_has_no_step():
    found = resistance.starting_kgf_per_t(2.5, 7.5, [30, 8, 0.01, -0.01, -1, -10, -30])
    assert list(found) == approx([2.5, 2.5, 4.72, 4.72, 5, 7.5, 7.5], abs=0.01)


def test_gears_move_the_speeds_and_leave_effort_alone():
    row = {"locomotive": "G", "mass_t": 100, "power_kw": 1000, "min_speed_kmh": 20, "max_speed_kmh": 100}
    plain, geared = locomotive_from(row), locomotive_from(row | {"base_gear_ratio": 4, "gear_ratio": 5})
    assert (geared.min_speed_kmh, geared.max_speed_kmh) == (16, 80)
    assert geared.drawbar_kgf(40) == plain.drawbar_kgf(40)


def test_rogers_38():
    locomotive = locomotive_from(ROGERS)
    assert locomotive.engine.cylinder_kgf(10) == approx(8731, abs=0.5)
    assert (locomotive.engine.boiler_hp, locomotive.engine.grate_hp) == approx((622, 598), abs=0.5)
    assert locomotive.drawbar_kgf(np.array([30, 40, 50])) == approx([4847, 3478, 2669], rel=0.01)
    assert adhesion.coefficient(7410, 37.05) == approx(1 / 5)  # Printed as 7,600.


def test_superheating_gives_ovalles_efforts():
    assert locomotive_from(ROGERS | {"superheated": True}).engine.effort_kgf(np.array([30, 40, 50])) == approx(
        [6840, 5140, 4110], rel=0.02
    )


def test_kiesel_is_used_where_coupled_axles_are_given():
    assert locomotive_from(ROGERS | {"driven_axles": 4}).own_kgf(15) == approx(11.89 * 37.05 + 8 * 83.975)


def test_frank():
    assert steam.frank_kgf_per_m2(15) == approx(47.5, abs=0.05)


def test_adhesion_from_a_load_hauled():
    assert adhesion.coefficient(adhesion.effort_to_haul_kgf(40, 103.3, 70, 3, 14), 47.8) == approx(0.243, abs=5e-4)


def test_tunnel_simple_form():
    assert adhesion.tunnel_grade_permille(70, 1 / 6, 1 / 8) == approx(51.75)


@pytest.mark.parametrize(
    ("grade", "printed"),
    [
        (70, [53.5, 51.4, 47.7, 45.3, 42.3, 40.3, 37.2, 33.1]),
        (40, [30.3, 29.1, 26.9, 25.5, 23.7, 22.6, 20.7, 18.3]),
        (10, [7.1, 6.8, 6.1, 5.6, 5.1, 4.8, 4.2, 3.5]),
    ],
)
def test_tunnel_full_form_agrees_with_flores_second_annex(grade, printed):
    """6.8 is printed as 8.7."""
    assert [adhesion.tunnel_grade_full_permille(grade, 1 / out, 1 / within) for out, within in ANNEX_PAIRS] == approx(
        printed, abs=0.11
    )
