import io

import numpy as np
import pandas as pd
import pytest
from pytest import approx

FLEET = "locomotive,mass_t,adhesive_mass_t\nL,100,100\nM,80,80"


def slip_tests(count=200, median=0.28, reached=0.27, name="L", seed=0, **columns):
    limit, effort = (np.array([median, reached]) * np.exp(np.random.default_rng(seed).normal(0, 0.1, (count, 2)))).T
    return pd.DataFrame(
        {
            "test": [f"{name}{seed}-{n}" for n in range(count)],
            "locomotive": name,
            "rail": "dry",
            "tractive_kgf": (100_000 if name == "L" else 80_000) * np.minimum(limit, effort),
            "outcome": np.where(limit < effort, "slip", "held"),
        }
        | columns
    )


def dry(built, name="L", **condition):
    return built.one("adhesion", locomotive=name, **{"rail": "dry", "sand": False, "tunnel": False} | condition)


def test_defaults(book):
    table = book().view("adhesion").set_index(["rail", "sand", "tunnel"])
    assert set(table["source"]) == {"theory"}
    keys = [
        ("dry", False, False),
        ("wet", False, False),
        ("dry", True, False),
        ("wet", True, False),
        ("dry", True, True),
    ]
    assert list(table["design"][keys]) == approx([0.18, 0.15, 0.25, 0.20, 1 / 9])


def test_held_tests_are_lower_bounds(book):
    tests = slip_tests(400)
    row = dry(book(locomotives=FLEET, adhesion=tests))
    assert (row["median"], row.design) == approx((0.28, 0.28 * np.exp(-0.12816)), rel=0.015)
    assert tests.query("outcome == 'slip'")["tractive_kgf"].mean() / 100_000 < 0.95 * row["median"]


def test_a_class_of_the_same_drive_borrows_with_a_wider_interval(book):
    built = book(locomotives="locomotive,mass_t,drive\nL,100,ac\nM,80,ac\nN,80,dc\nO,80,", adhesion=slip_tests())
    own, borrowed = dry(built), dry(built, "M")
    assert (own.source, borrowed.source, borrowed.design) == ("tests", "network", approx(own.design, rel=0.005))
    assert borrowed.design_low < own.design_low
    assert [(dry(built, name).source, dry(built, name).design) for name in "NO"] == [("theory", 0.18)] * 2


def test_another_class_can_lower_a_default(book):
    built = book(locomotives=FLEET, adhesion=slip_tests(median=0.15, reached=9))
    assert (dry(built, "M").source, dry(built, "M").design) == ("network", approx(0.15 * np.exp(-0.128), rel=0.03))
    assert dry(built, "M", rail="wet").design == dry(built, "M").design


def test_another_class_neither_lifts_nor_lowers_what_a_class_measured(book):
    own = slip_tests(3, median=0.22, reached=9)
    alone = dry(book(locomotives=FLEET, adhesion=own)).design
    for median in (0.12, 0.36):
        others = slip_tests(median=median, reached=9, name="M", seed=1)
        assert dry(book(locomotives=FLEET, adhesion=pd.concat([own, others]))).design == approx(alone)


@pytest.mark.parametrize(("wet_median", "ratio"), [(0.30, 1), (0.12, 0.18 / 0.15)])
def test_an_untested_better_state_lies_between_the_worse_one_and_the_ratio_of_defaults(book, wet_median, ratio):
    built = book(locomotives=FLEET, adhesion=slip_tests(median=wet_median, reached=9, rail="wet"))
    assert (dry(built).source, dry(built).design) == ("inferred", approx(ratio * dry(built, rail="wet").design))
    assert (
        built.limit("adhesion", locomotive="L").adjusted_t
        >= built.limit("adhesion", locomotive="L", rail="wet").adjusted_t
    )


def test_the_order_holds_at_every_sections_speed(book):
    """At 56 km/h the wet tests are below the dry default. At 5 km/h and at rest they are above it."""
    built = book(
        sections="section,speed_kmh,ruling_grade_permille\nS,5,10\nT,56,10\nU,56,10",
        locomotives="locomotive,mass_t,resistance_kgf_per_t,power_kw\nL,100,0,3000",
        effort=None,
        adhesion=slip_tests(median=0.19, reached=9, rail="wet", speed_kmh=56),
    )
    design = dry(built, rail="wet").design
    assert design < 0.18
    slow = design * (7.5 / 49 + 0.161) / (7.5 / 100 + 0.161)
    found = [built.limit("adhesion", section="S", rail=rail).adjusted_t for rail in ("dry", "wet")]
    assert found == [int((100_000 * slow - 1000) / 10.7)] * 2


@pytest.mark.parametrize("sanders", [True, False])
def test_a_test_silent_on_sand_counts_for_the_state_that_is_rated(book, sanders):
    built = book(locomotives=f"locomotive,mass_t,sanders\nL,100,{sanders}", adhesion=slip_tests(median=0.14, reached=9))
    assert dry(built, sand=sanders).n_tests == 200
    assert built.limit("adhesion").adjusted_t < (14_000 - 1000) / 10.7


def test_a_hold_keeps_a_neighbours_slips_from_undercutting_it(book):
    held = "test,locomotive,rail,outcome,tractive_kgf\n" + "".join(f"h{n},L,dry,held,17000\n" for n in range(12))
    tests = pd.concat([pd.read_csv(io.StringIO(held)), slip_tests(median=0.12, reached=9, name="M")])
    assert 0.17 <= dry(book(locomotives=FLEET, adhesion=tests)).design <= 0.18


def test_locomotives_that_differ_keep_their_own(book):
    built = book(
        locomotives=FLEET, adhesion=pd.concat([slip_tests(), slip_tests(median=0.2, reached=0.2, name="M", seed=1)])
    )
    assert (dry(built)["median"], dry(built, "M")["median"]) == approx((0.28, 0.2), rel=0.025)


def test_all_slipped(book):
    assert dry(book(locomotives=FLEET, adhesion=slip_tests(reached=9)))["median"] == approx(0.28, rel=0.02)


def test_all_held_claims_no_more_than_was_seen(book):
    high, low = (book(locomotives=FLEET, adhesion=slip_tests(30, median=9, reached=reached)) for reached in (0.24, 0.1))
    assert 0.18 < dry(high).design < 0.25
    assert np.isnan(dry(high).design_high)
    assert "all_held" in high.warnings
    assert (dry(low).design, dry(low).source) == (0.18, "theory")


def test_a_default_never_beats_a_better_rail_that_was_tested(book):
    built = book(locomotives=FLEET, adhesion=slip_tests(median=0.14, reached=9))
    assert dry(built, rail="wet").design == dry(built).design < 0.15


def test_tests_are_carried_to_the_sections_speed(book):
    plain, fast = (book(locomotives=FLEET, adhesion=slip_tests(**columns)) for columns in ({}, {"speed_kmh": 56}))
    assert dry(fast).design / dry(plain).design == approx((7.5 / 60 + 0.161) / (7.5 / 100 + 0.161), rel=2e-3)


def test_a_load_resists_as_the_rating_takes_it_to(book):
    built = book(
        locomotives="locomotive,mass_t,adhesive_mass_t,resistance_kgf_per_t\nL,103.3,47.8,14",
        adhesion="test,locomotive,rail,outcome,train_mass_t,grade_permille\n1,L,dry,slip,40,70",
    )
    assert built.one("adhesion_results").mu == approx((40 * 70.7 + 50.8 + 103.3 * 84) / 47_800)


def test_a_mistyped_effort_is_set_aside(book):
    tests = slip_tests(8, reached=9)
    tests.loc[0, "tractive_kgf"] /= 10
    built = book(locomotives=FLEET, adhesion=tests)
    assert (dry(built).n_tests, dry(built)["median"]) == (7, approx(0.28, rel=0.08))
    assert "test_outlier" in built.warnings


def test_tests_are_not_credited_more_when_the_class_changes(book, campaign):
    built = book(locomotives="locomotive,mass_t,adhesive_mass_t,sanders\nL,100,100,yes", adhesion=slip_tests())
    sanded = dry(built, sand=True).design
    built.add(campaign(base=False, locomotives="locomotive,adhesive_mass_t,sanders\nL,70,no"))
    assert (dry(built, sand=True).design, dry(built).design) == (sanded, 0.18)


def test_the_view_is_in_order_between_untested_states_too(book):
    built = book(locomotives=FLEET, adhesion=slip_tests(median=0.13, reached=9))
    assert (
        dry(built, sand=True, rail="wet").design == dry(built, sand=True).design == approx(dry(built).design * 25 / 18)
    )
