"""Effort curves laid over one another, and points that are out of line."""

import math
import random

import pytest

from drawbar.pipeline.ingest.checks.effort import points_out_of_line

FIRST = {"effort": "locomotive,speed_kmh,drawbar_kgf,brake_kgf\nL,15,16000,9000\nL,30,8000,9000\nL,60,4000,4500"}
CURVE = "speed_kmh drawbar_kgf tractive_kgf brake_kgf"


@pytest.fixture
def after(merged):
    def lay(header, *lines, **tables):
        found, said = merged("effort", CURVE, FIRST, {"effort": "\n".join([f"locomotive,{header}", *lines])} | tables)
        pulls, wheels, brakes = ({row[0]: row[n] for row in found if row[n] is not None} for n in (1, 2, 3))
        return pulls, wheels, brakes, set(said)

    return lay


PULL, BRAKE = {15: 16000, 30: 8000, 60: 4000}, {15: 9000, 30: 9000, 60: 4500}


def test_a_pull_and_a_brake_each_keep_the_other(after):
    brakes = {10: 5000, 25: 7000, 70: 2500}
    assert after("speed_kmh,brake_kgf", *(f"L,{v},{f}" for v, f in brakes.items())) == (PULL, {}, brakes, set())
    pulls = {10: 20000, 20: 10000, 80: 2500}
    assert after("speed_kmh,drawbar_kgf", *(f"L,{v},{f}" for v, f in pulls.items())) == (pulls, {}, BRAKE, set())


def test_effort_at_the_wheel_drops_a_drawbar_curve(after):
    assert after("speed_kmh,tractive_kgf", "L,30,7000") == ({}, {30: 7000}, BRAKE, {"alternative_dropped"})


def test_points_left_out_fall_with_a_restated_one_and_never_rise(after):
    lower = {15: 12000, 30: 6000, 60: 3000}
    assert after("speed_kmh,drawbar_kgf", "L,30,6000") == (lower, {}, BRAKE, {"curve_lowered"})
    assert after("speed_kmh,drawbar_kgf", "L,30,8400") == (PULL | {30: 8400}, {}, BRAKE, {"curve_amended"})
    assert after("speed_kmh,drawbar_kgf", "L,15,16000", "L,60,4000")[0] == PULL


def test_other_speeds_make_a_new_curve(after):
    assert after("speed_kmh,drawbar_kgf", "L,20,9000") == ({20: 9000}, {}, BRAKE, {"curve_shortened"})


@pytest.mark.parametrize("table", [("brake_kgf", "L,none"), ("speed_kmh,brake_kgf", "L,30,ninguno")])
def test_none_clears_a_curve(after, table):
    assert after(*table) == (PULL, {}, {}, {"curve_cleared"})


def test_a_power_does_not_displace_a_curve_until_that_is_cleared(merged, after):
    power = {"locomotives": "locomotive,power_kw\nL,2400"}
    found, said = merged("effort", "drawbar_kgf", FIRST, power)
    assert found == [(16000,), (8000,), (4000,)]
    assert "write `none` under drawbar_kgf" in said["curve_kept"]
    assert after("drawbar_kgf", "L,none", **power) == ({}, {}, BRAKE, {"curve_cleared"})


def test_none_alone_does_not_define_a_curve(refusal):
    assert "row 2, drawbar_kgf: it is blank" in refusal({"effort": "locomotive,speed_kmh,drawbar_kgf\nL,16,none"})


def named(curve, column="tractive_kgf"):
    points = [{"locomotive": "L", "file": "e", "row": 2, "speed_kmh": v, column: f} for v, f in curve.items()]
    return [(found.values["speed"], found.code.rpartition("_")[2]) for found in points_out_of_line(points)]


@pytest.mark.parametrize(
    "curve",
    [
        {0: 24000, 10: 24000, 18: 24000, 36: 12000, 90: 4800},
        {0: 31000, 14: 19000, 28: 9500},
        {0: 13000, 10: 12600, 25: 9800, 50: 5600, 80: 2700, 100: 1200, 115: 0},
        {10: 12000, 50: 6500, 110: 1100},
        {20: 18000, 40: 18000, 60: 8000, 80: 4500},
        {20: 14000, 30: 9000, 31: 9900, 45: 6000, 46: 6700, 70: 4000},
        {3: 9000, 9: 9000, 10: 5200, 18: 5200, 19: 2900, 32: 2900},
    ],
    ids=["flat start", "starting effort", "steam", "sparse steam", "series motors", "field steps", "gearbox"],
)
def test_real_curves_pass(curve):
    assert named(curve) == []


def test_a_brake_may_rise_but_not_spike():
    brake = {5: 900, 10: 6000, 20: 12000, 30: 12000, 45: 8000, 60: 6000, 80: 4500}
    assert named(brake, "brake_kgf") == []
    assert named(brake | {45: 18000}, "brake_kgf") == [(45, "high")]


@pytest.mark.parametrize("seed", range(10))
def test_one_mistyped_point_is_the_one_named(seed):
    rng = random.Random(seed)
    speeds, power = sorted(rng.sample(range(12, 80, 4), rng.randint(5, 9))), rng.uniform(1e5, 5e5)
    curve = {speed: power / speed * rng.uniform(0.98, 1.02) for speed in speeds}
    assert named(curve) == []
    for speed in speeds:
        assert named(curve | {speed: curve[speed] * rng.uniform(1.4, 3)}) == [(speed, "high")]
        assert named(curve | {speed: curve[speed] / 10}) == [(speed, "low")]


def test_the_warning_names_the_file_row_and_speed(book):
    built = book(effort="locomotive,speed_kmh,drawbar_kgf\nL,12,20000\nL,16,22500\nL,24,10000\nL,48,5000")
    said = built.one("warnings", code="effort_point_high").message
    assert "effort.csv, row 3, drawbar_kgf: the point of L at 16 km/h implies 50% more power" in said


def test_a_shunters_curve_read_off_at_every_kilometre_an_hour_passes():
    """Flat at rest, then falling through two torque converters, with a kink where the second takes over."""
    first = {speed: 19_000 * math.exp(-0.03 * max(speed - 1, 0)) for speed in range(46)}
    assert named(first | {speed: first[45] * 45 / speed for speed in range(46, 81)}) == []


def test_a_later_curve_must_fit_an_earlier_power(refusal):
    first = {"locomotives": "locomotive,mass_t,power_kw\nL,100,1500", "effort": None}
    assert "cannot fit its power" in refusal(
        first, {"effort": "locomotive,speed_kmh,tractive_n\nL,20,21000\nL,40,10500"}
    )
