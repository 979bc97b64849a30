"""A locomotive is given only the effort that it has, and meets the resistance of the speed at which it gives it."""

import numpy as np
import pytest
from pytest import approx

from drawbar.pipeline.physics.locomotive import Locomotive
from drawbar.pipeline.physics.power import Power
from drawbar.pipeline.physics.resistance import RUSSIAN_RULES
from tests.rate.oracle import Service, Unit, Way
from tests.support import SOUND_INSTRUMENTS, exact_runs, rows


def unit(kind="wheel_points", own=2.0, **curve):
    speeds, forces = np.array([(float(speed[1:]), kgf) for speed, kgf in curve.items()]).T
    return Locomotive("L", 100, 100, 6, own_kgf_per_t=own, **{kind: (speeds, forces)})


@pytest.mark.parametrize(
    ("curve", "speed", "effort"),
    [
        ({"v0": 30_000, "v15": 24_000, "v80": 4500}, 36, 10_000),  # One power throughout.
        ({"v0": 30_000, "v15": 24_000, "v80": 4500}, 5, 28_000),  # The straight line is within it.
        ({"v5": 24_000, "v60": 6000}, 30, 12_000),  # No more than the faster point's power.
        ({"v20": 20_000, "v80": 2000}, 50, 5600),  # Power falls from 400 to 160 thousand kgf·km/h.
        ({"v0": 30_000, "v15": 24_000}, 0, 30_000),
    ],
)
def test_between_its_points_a_curve_has_no_more_than_their_power(curve, speed, effort):
    assert unit(**curve).drawbar_kgf(speed) == approx(effort - 200)
    assert unit("brake_points", **curve).brake_kgf(speed) == approx(effort)
    at_drawbar = {point: kgf - 200 for point, kgf in curve.items()}
    assert unit("drawbar_points", **at_drawbar).drawbar_kgf(speed) == approx(effort - 200)


@pytest.mark.parametrize(
    ("curve", "effort"),
    [
        ({"v3": 14_000, "v12": 14_000, "v40": 4200}, 14_000),
        ({"v8": 21_000, "v16": 19_000}, 21_000),
        ({"v0": 0, "v4": 14_000, "v12": 14_000}, 14_000),
        ({"v10": 12_000, "v20": 6000}, np.inf),  # Power limits it there, and does not at rest.
        ({"v18": 14_000, "v30": 14_000}, np.inf),  # That may be only its continuous effort.
    ],
)
def test_a_curve_that_is_flat_at_a_crawl_gives_the_starting_effort(curve, effort):
    assert unit(**curve).effort_at_rest_kgf == approx(effort)


def test_a_flat_curve_bounds_starting_or_says_that_it_cannot(book):
    built = book(
        sections="section,speed_kmh,ruling_grade_permille\nS,20,1",
        locomotives="locomotive,mass_t,adhesive_mass_t\nLow,90,90\nHigh,90,90",
        effort="locomotive,speed_kmh,tractive_kgf\nLow,4,14000\nLow,20,14000\nHigh,18,14000\nHigh,30,14000",
    )
    low, high = (built.check([80] * 49, section="S", locomotive=name) for name in ("Low", "High"))
    assert (low.go, low.tightest.governed_by) == (False, "starting")  # It starts 14,000 / 3.5 − 90 = 3,910 t.
    assert "starting effort of High was not checked" in " ".join(high.tightest.notes)


def test_only_the_leading_unit_meets_the_whole_of_the_air():
    alone = unit(own=None, v20=18_000, v80=4500)
    rolling = 100 * (0.65 + 0.014 * 60) + 6 * 13.15
    assert alone.own_kgf(60) == approx(rolling + 0.0045 * 10 * 3600)
    three = Power("three", (alone,) * 3, (False,) * 3)
    assert three.continuous_kgf(60).sum() == approx(3 * (6000 - rolling) - (0.0045 + 2 * 0.00094) * 10 * 3600)


def test_the_formula_for_light_cars_never_lowers_a_resistance():
    assert RUSSIAN_RULES.light_excess_kgf(22, 20) == approx(22 * 1.976 - (0.7 * 22 + 24))
    assert RUSSIAN_RULES.light_excess_kgf(15, 20) == RUSSIAN_RULES.light_excess_kgf(25, 20) == 0


@pytest.mark.parametrize("russian", [False, True])
def test_the_force_balance_holds_at_a_minimum_speed_and_for_light_cars(book, russian):
    rng = np.random.default_rng(int(russian))
    units = {
        name: Unit(name, 110, 110, True, int(rng.uniform(12e3, 19e3)), None, None, None, 20, least, constant_power=True)
        for name, least in (("A", 0), ("B", 32), ("C", 45))
    }
    sections = {f"S{n}": (int(rng.choice([12, 25, 38])), int(rng.choice([1, 4, 9]))) for n in range(5)}
    built = book(
        sections=rows("section,speed_kmh,ruling_grade_permille", *((name, *own) for name, own in sections.items())),
        locomotives=rows(
            "locomotive,mass_t,axles,sanders,min_speed_kmh",
            *((name, 110, 6, "yes", own.min_speed_kmh or None) for name, own in units.items()),
        ),
        effort=rows(
            "locomotive,speed_kmh,tractive_kgf",
            *((name, speed, own.effort_kgf(speed)) for name, own in units.items() for speed in (10, 80)),
        ),
        sets="set,locomotive\nBC,B\nBC,C",
        toml='resistance = "ptr"' if russian else "",
    )
    for rating in built.view("ratings", band="A", rail="dry").itertuples():
        (speed, grade), above = sections[rating.section], max(sections[rating.section][0], 20)
        f, c = 0.7 + 0.014 * (above - 20), 50.8 + 0.006956 * (above**2 - 400)
        way, leaders = Way.of([(50, grade, 0, False)], "forward"), [units[name] for name in rating.locomotive]
        service = Service(way, leaders, [], "A", "dry", 400, None, f, c, 2.5, speed_kmh=speed, russian=russian)
        within, beyond = (
            [service.goes(tonnes / (car_t + rating.k_t), car_t) for car_t in (15, 20, 23.99, 45, 120)]
            for tonnes in (rating.adjusted_t, 1.01 * rating.adjusted_t + 1)
        )
        assert all(within), rating
        assert not all(beyond), rating


FAST_MINIMUM = {
    "sections": "section,speed_kmh,ruling_grade_permille,restart\nS,20,10,no",
    "locomotives": "locomotive,mass_t,adhesive_mass_t,min_speed_kmh\nL,100,100,40",
    "effort": "locomotive,speed_kmh,drawbar_kgf\nL,40,11700",
}


def trials_of(adjusted_t):
    loads = ((f"t{cars}", "S", "L", cars, round(adjusted_t - 4.748 * cars, 1)) for cars in (10, 25, 40))
    return rows("trial,section,locomotive,cars,train_mass_t", *loads)


def test_a_trial_already_holds_the_resistance_of_the_minimum_speed(book):
    cars = 10_700 / (15 * (10.7 + 0.014 * 20) + 50.8 + 0.006956 * 1200)
    assert book(**FAST_MINIMUM).rating().adjusted_t == int(cars * (15 + 4.748))
    assert book(**FAST_MINIMUM, trials=trials_of(920)).rating().adjusted_t == approx(920, abs=2)


def test_beside_runs_a_trial_does_not_lift_that_resistance(book):
    measured = FAST_MINIMUM | {"runs": exact_runs(), "toml": SOUND_INSTRUMENTS}
    assert book(**measured, trials=trials_of(990)).rating().adjusted_t == book(**measured).rating().adjusted_t


def test_a_band_that_reaches_down_to_frost_starts_warm_in_summer(book):
    """On 2‰, 16,000 kgf start 3,455 t at 8 °C and above, and 2,280 t at 0 °C."""
    built = book(
        sections="section,speed_kmh,ruling_grade_permille\nS,16,2",
        locomotives="locomotive,mass_t,starting_effort_kgf\nL,100,16000",
        toml='bands = "cn"',
    )

    def goes(cars, celsius):
        return built.check([80] * cars, section="S", locomotive="L", temperature_c=celsius).go

    assert [goes(38, 30), goes(38, 9), goes(44, 30), goes(38, 1), goes(25, 1)] == [True, True, False, False, True]
    assert "Starting is reckoned at 0 °C" in built.rating().reason


def test_trains_are_replayed_in_summer_as_check_would_judge_them(book):
    trains = [("summer", "hauled", 24), ("spring", "hauled", 2), ("stall", "stalled", 24)]
    built = book(
        sections="section,speed_kmh,ruling_grade_permille\nS,16,2\nT,16,2",
        locomotives="locomotive,mass_t,starting_effort_kgf\nL,100,16000",
        trials=rows(
            "trial,outcome,section,locomotive,cars,train_mass_t,temperature_c",
            *((name, outcome, "ST"[outcome == "stalled"], "L", 38, 3040, celsius) for name, outcome, celsius in trains),
        ),
        toml='bands = "cn"',
    )
    nearest = dict(built.view("evidence_check")[["train", "limit_name"]].to_numpy())
    assert nearest == {"summer": "effort", "spring": "starting", "stall": "failed_train"}
