"""Check values of the steep-grade paper and of Santa María."""

import numpy as np
import pytest
from pytest import approx

from drawbar.pipeline.physics.steep import Climber
from drawbar.pipeline.physics.track import Track, uniform_track
from drawbar.pipeline.studies import costs, virtual_length


@pytest.mark.parametrize(
    ("mass", "a", "own", "loads", "at_40", "best"),
    [
        (100, 1, 20, (190.5, 349.2), (3.26, 7.0, 1.54), (20.4, 26.1)),
        (100.7, 1.24, 18, (133.1, 262.0), (2.40, 7.4, 1.68), (18.0, 23.1)),
        (100, 1.33, 20, (111.7, 231.1), (2.10, 8.5, 1.79), (17.0, 22.0)),
        (103.3, 2.17, 14, (29.8, 105.3), (0.89, 8.8, 2.60), (12.6, 16.5)),
    ],
)
def test_four_locomotives(mass, a, own, loads, at_40, best):
    plain, sanded = (Climber(f / a, own, 3) for f in (200, 300))
    assert [mass * climber.load_ratio(60) for climber in (plain, sanded)] == approx(loads, abs=0.05)
    assert (plain.load_ratio(40), plain.mean_resistance_kgf_per_t(40), plain.virtual_height(40)) == approx(
        at_40, rel=0.007
    )
    assert (plain.best_grade_permille, sanded.best_grade_permille) == approx(best, abs=0.06)
    assert plain.load_ratio(plain.limiting_grade_permille) == 0
    least = plain.virtual_height(plain.best_grade_permille)
    assert least == approx(np.nanmin(plain.virtual_height(np.arange(1, 70, 0.01))))
    assert plain.virtual_height(np.array(plain.economical_range_permille)) == approx(1.1 * least)


@pytest.mark.parametrize(("grade", "cars"), [(0.02819, 8.78), (0.00699, 30.16), (0.0159, 15.42), (0.0134, 17.97)])
def test_bouscaren(grade, cars):
    assert virtual_length.bouscaren_cars(37.24, 48, 0.26, grade, 30) == approx(cars, abs=0.006)


def curved(length_m, grade, radius_m):
    return Track(np.array([0.0, length_m]), np.array([grade]), np.array([radius_m]), np.zeros(1, bool))


def test_bouscaren_counts_curves():
    assert virtual_length.bouscaren_grade(curved(500, 22.5, 174.86)) == approx(0.02819, abs=1e-6)


def test_american():
    quarter = curved(873.2 * np.pi / 2, 0, -873.2)
    assert virtual_length.american_m(quarter) - quarter.length_m == approx(90 * 1.38)
    assert virtual_length.american_m(quarter, True) - quarter.length_m == approx(2 * 90 * 1.38, rel=1e-3)
    assert [virtual_length.american_m(uniform_track(grade, 3000)) for grade in (5, -5)] == approx([6000, 3000])


def test_italian():
    assert [virtual_length.italian_m(uniform_track(grade, 3000)) for grade in (18, 8, -18)] == approx(
        [4500, 3000, 3000]
    )


def test_baum():
    assert virtual_length.baum_alpha(np.array([5, 10, 16, 20])) == approx([1.764, 3.907, 7.08, 9.64], rel=1e-3)
    assert virtual_length.baum_m(curved(1000, 0, 167.4)) == approx(2764, rel=1e-3)
    assert np.isnan(virtual_length.baum_alpha(100))


def test_work_gives_back_no_more_than_level_resistance():
    assert [virtual_length.work_m(uniform_track(grade, 1000), 2) for grade in (6, -1, -30)] == approx([4000, 500, 0])


def test_momentum_buys_the_height_of_the_speed_given_up():
    head = 1.04 * ((50 / 3.6) ** 2 - (20 / 3.6) ** 2) / (2 * 9.80665)
    assert virtual_length.momentum_grade_permille(uniform_track(15, 2000), 50, 20) == approx(15 - head / 2)


def test_cost_of_a_tonne_kilometre():
    hilly, level = (100 * costs.Prices().cost_per_tonne_km(coefficient, 12_000) for coefficient in (3, 1))
    assert (hilly, level, hilly / level) == approx((3.59, 2.49, 1.44), abs=0.005)
    assert 100 * costs.Prices().cost_per_tonne_km(2, 5000) == approx(0.9 + 14 / 50**0.5)
    assert 100 * costs.Prices().cost_per_tonne_km(2, 1000) == approx(1 + 28 / 5)
    assert costs.Prices().cost_per_km(3, 12_000) == approx(9040)


def test_belpaire_at_his_mean_values():
    assert costs.Prices().belpaire(50_000, 15, 2.5, 7) == approx(0.352 + 0.16 + 0.088 + 1.6 / 7 + 0.042)


def test_fuel():
    assert [costs.Prices().fuel_kg_per_tonne_km(speed, 230) for speed in (30, 15)] == approx([0.058, 0.102], abs=5e-4)


def test_capital():
    assert [costs.return_pct(130_037.615, capital) for capital in (3e6, 4.375e6)] == approx([4.335, 2.972], abs=5e-4)
    assert [costs.Prices().yearly_saving(1_375_000, helper) for helper in (0, 14_600)] == [68_750, 54_150]


def test_the_cheapest_route_changes_where_the_costs_cross():
    ranges = costs.cheapest_by_traffic({"steep": (100, 3), "never": (500, 2.5), "easy": (300, 1)})
    assert ranges == [("steep", 0, 100), ("easy", 100, np.inf)]
