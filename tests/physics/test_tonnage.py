"""Ovalle's check values, and the track under a train."""

import numpy as np
import pytest
from pytest import approx

from drawbar.pipeline.physics import tonnage
from drawbar.pipeline.physics import tonnage as cold
from drawbar.pipeline.physics.track import Track
from drawbar.pipeline.schema.bands import find_band

PRINTED_K = [
    73.0,
    42.4,
    30.0,
    18.8,
    13.7,
    10.8,
    8.9,
    7.5,
    6.6,
    5.8,
    5.3,
    4.7,
    4.35,
    4.0,
    3.7,
    3.45,
    3.2,
    3.05,
    2.86,
    2.70,
    2.57,
    2.45,
    2.34,
    2.24,
    2.14,
    2.06,
    1.97,
    1.90,
]


def test_car_factor_agrees_with_ovalles_table():
    grades = np.array([0, 0.5, *range(1, 27)])
    assert tonnage.car_factor_t(tonnage.slope_kgf_per_t(0.7, grades), 50.8) == approx(PRINTED_K, rel=0.012)


def test_line_through_one_loaded_car():
    assert tonnage.car_resistance_kgf(5.603, 50.8, 68) == approx(431.8, abs=0.01)
    assert tonnage.car_factor_t(5.603, 50.8) == approx(9.07, abs=0.005)


@pytest.mark.parametrize(
    ("pull", "mass", "grade", "rating", "k"),
    [(13925, 154.2, 10, 1157, 4.748), (13198, 136, 13, 834, 3.71), (13198, 136, 8, 1391, 5.84)],
)
def test_ratings(pull, mass, grade, rating, k):
    assert tonnage.round_rating(tonnage.rating_t(pull, mass, grade, 0.7 + grade)) == rating
    assert tonnage.car_factor_t(0.7 + grade, 50.8) == approx(k, abs=0.003)


def test_cars_within_a_rating():
    assert list(tonnage.cars_allowed(1157, 4.748, np.array([70, 20]))) == [15, 46]
    assert tonnage.cars_allowed(834, 5, 20) == 33  # Printed as 36, with the paper's own K of 5.


def test_rounding_is_to_the_safe_side_but_ignores_float_dust():
    assert list(tonnage.round_car_factor(np.array([4.701, 0.1 * 48]))) == [4.8, 4.8]
    assert list(tonnage.round_rating(np.array([999.99, 1000 - 1e-10]))) == [999, 1000]


@pytest.mark.parametrize(
    ("temperature", "band"), [(8.1, 0), (8, 1), (2.1, 1), (2, 2), (-3.9, 2), (-4, 3), (-10, 3), (-10.1, None)]
)
def test_an_edge_belongs_to_the_colder_band(temperature, band):
    assert find_band([8, 2, -4, -10], temperature) == band


def test_cold_costs_less_on_a_steep_section():
    level, steep = cold.reduction_pct(1.5, 0.7, 50.8, np.array([0, 20]))
    assert (level, steep) == approx((100 / 3, 100 * 41.15 / 1023.45))
    assert cold.multiplier_for(steep, 0.7, 50.8, 20) == approx(1.5)


def track(lengths_m, grades, radii=None):
    edges = np.cumsum([0, *lengths_m]).astype(float)
    return Track(
        edges, np.array(grades, float), np.array(radii or [0] * len(grades), float), np.zeros(len(grades), bool)
    )


def test_emd_compensated_grade_both_ways():
    line = track([100, 100, 100, 300], [9.5 / 0.6] * 4, [15.24 / np.sin(np.radians(d / 2)) for d in (3, 4.5, 6)] + [0])
    assert line.ruling(600)[0] == approx(16.96, abs=0.005)
    assert line.facing("reverse").ruling(600)[0] == approx(-14.71, abs=0.005)


def test_a_short_pitch_is_averaged_under_the_train():
    assert track([1000, 100, 1000], [0, 20, 0]).ruling(400) == approx((5, 1.1))


def test_the_sign_of_a_radius_never_matters():
    assert track([900], [5], [-300]).ruling(400) == track([900], [5], [300]).ruling(400)


@pytest.mark.parametrize("seed", range(10))
def test_ruling_grade_matches_a_metre_by_metre_search(seed):
    rng = np.random.default_rng(seed)
    lengths, grades = rng.integers(30, 700, 12), rng.uniform(-20, 20, 12)
    under = np.convolve(np.repeat(grades, lengths), np.ones(400) / 400, "valid")
    assert track(lengths, grades).ruling(400)[0] == approx(under.max())
    assert track(lengths, grades).facing("reverse").ruling(400)[0] == approx(-under.min())
