"""Errors that a campaign's runs have in common: planted, and then found or else allowed for."""

import numpy as np
import pandas as pd
import pytest
from pytest import approx

import drawbar
from drawbar.pipeline.simulate.railway import Conditions, Scenario, SharedErrors, simulate
from tests.books import Book
from tests.support import ON_LINE, SOUND_INSTRUMENTS, Railway, exact_runs, noisy_runs, rows

HILL = "line,from_km,to_km,grade_permille\nM,0,3,4\nM,3,6,10"


def half_width(line):
    return line.f_high / line.f_kgf_per_t - 1


@pytest.fixture(scope="module")
def planted(tmp_path_factory):
    """Four sections, logged by a load cell that reads 6% low, over curves at 0.7 of the textbook's."""
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(Conditions, "drawn", lambda plan: Conditions(gain=0.94, curve_scale=0.7))
        line = simulate(Scenario(seed=5, sections=4, cold_runs=0, adhesion_tests=0))
    return line, Railway.publish(line.write(tmp_path_factory.mktemp("planted") / "spring"))


def test_logs_measure_their_load_cell_and_the_curves(planted):
    line, built = planted
    gain, curves = built.one("model_terms", term="gain"), built.one("model_terms", term="curve_resistance")
    assert (gain.subject, gain.source, gain.estimate) == ("spring", "measured", approx(0.94, abs=0.008))
    assert gain.estimate_low - 0.001 < 0.94 < gain.estimate_high  # Three deviations out, its prior pulls it toward 1.
    assert (curves.estimate, curves.prior) == (approx(0.35, abs=0.03), 0.5)
    assert "gain_off" in built.warnings
    for truth in line.truth:
        found = built.one("coefficients", section=truth["section"], direction=truth["direction"])
        assert found.ruling_grade_permille == approx(truth["ruling_grade_permille"], abs=0.12)
        assert found.f_kgf_per_t == approx(truth["f_kgf_per_t"], rel=0.02)


def test_the_page_says_what_the_interval_is_made_of(planted):
    _, built = planted
    rating, parts = built.rating(section="S01", locomotive="D-1800"), built.view("rating_uncertainty", section="S01")
    own = parts.query("locomotive == 'D-1800' and direction == 'forward'")
    assert set(own["part"]) == {"resistance", "instruments", "survey", "effort"}
    assert np.hypot.reduce(own["below_t"]) == approx(rating.adjusted_t - rating.adjusted_low, abs=1.2)
    page, index = (path.read_text(encoding="utf-8") for path in drawbar.report("out", section="S01", store=built.store))
    assert "What the interval is made of" in page and "Gain error" in index


def test_a_gain_that_runs_cannot_measure_widens_the_interval_until_a_certificate_narrows_it(book):
    runs = noisy_runs(count=30, instrument="LC 1")
    plain = book(runs=runs)
    certified = book(runs=runs, toml='[instruments."lc 1"]\ngain = 1.02\ngain_sd_pct = 0.25\noffset_sd_kgf = 0')
    wide, narrow = plain.one("coefficients"), certified.one("coefficients")
    assert (half_width(wide), plain.one("model_terms", term="gain").source) == (approx(1.96 * 0.02, abs=0.003), "prior")
    assert half_width(narrow) < 0.012
    assert narrow.f_kgf_per_t == approx(wide.f_kgf_per_t / 1.02, rel=0.002)
    assert certified.one("model_terms", term="offset").source == "fixed"
    assert "unknown_instrument" in book(runs=runs, toml="[instruments.LC2]\ngain = 1.02").warnings


def test_a_low_gain_on_a_steep_grade_leaves_the_truth_in_a_flat_sections_interval(book):
    runs = pd.DataFrame({"run": list("abcd"), "section": "S", "cars": 10, "train_mass_t": [200, 400, 600, 800]})
    runs["drawbar_kgf"] = 0.98 * (25.7 * runs["train_mass_t"] + 508)
    built = book(sections="section,speed_kmh,ruling_grade_permille\nS,16,25\nT,16,2", runs=runs)
    flat = built.one("coefficients", section="T")
    assert flat.f_kgf_per_t < 2.3 and flat.f_high > 2.7


def test_two_instruments_on_one_section_are_told_apart(book):
    good, high = noisy_runs(1, count=12, instrument="good"), noisy_runs(2, count=12, instrument="high")
    high["drawbar_kgf"] *= 1.05
    built = book(runs=pd.concat([good, high]), toml="[instruments.good]\ngain_sd_pct = 0\noffset_sd_kgf = 0")
    assert built.one("model_terms", term="gain", subject="high").estimate == approx(1.05, abs=0.008)
    assert built.one("coefficients").f_kgf_per_t == approx(10.9, abs=0.07)


def test_repeats_of_a_consist_count_for_less_than_new_ones(book):
    rng, masses = np.random.default_rng(4), np.repeat([400.0, 800, 1200, 1600], 8)
    level = (0.9 * masses + 1200) * np.repeat([1.04, 0.96, 1.03, 0.97], 8) * rng.normal(1, 0.01, 32)
    runs = pd.DataFrame({"run": range(32), "section": "S", "cars": 20, "train_mass_t": masses})
    runs["drawbar_kgf"] = level + 10 * masses
    inferred, named = (
        book(runs=runs, toml=SOUND_INSTRUMENTS),
        book(runs=runs.assign(consist=masses), toml=SOUND_INSTRUMENTS),
    )
    apart = book(runs=runs.assign(consist=range(32)), toml=SOUND_INSTRUMENTS)
    assert half_width(inferred.one("coefficients")) == approx(half_width(named.one("coefficients")))
    assert half_width(named.one("coefficients")) > 1.8 * half_width(apart.one("coefficients"))
    assert ("consists_inferred" in inferred.warnings, "consists_inferred" in named.warnings) == (True, False)


def test_air_drag_belongs_to_the_car(book):
    """Canadian National's box car, tested from 20 to 80 km/h and rated at 80."""
    speed, car_t = (grid.ravel() for grid in np.meshgrid([20, 40, 60, 80], [20, 35, 50, 65, 80]))
    level = (0.75 + 0.00932 * speed) * car_t + 32.64 + 0.012 * speed**2
    runs = pd.DataFrame({"run": range(20), "section": "S", "cars": 20, "train_mass_t": 20 * car_t, "speed_kmh": speed})
    runs["drawbar_kgf"] = 20 * (level * np.random.default_rng(1).normal(1, 0.01, 20) + 4 * car_t)
    line = book(sections="section,speed_kmh,ruling_grade_permille\nS,80,4", runs=runs).one("coefficients")
    assert line.k_t == approx((32.64 + 76.8) / (4.75 + 0.7456), rel=0.04)


@pytest.mark.parametrize(
    ("share", "said", "level"), [(1.15, "drift_worse", 1.15), (0.85, "drift_better", 0.925), (1, None, 1)]
)
def test_a_fleet_that_drifts_is_followed_only_for_the_worse(campaign, share, said, level):
    """The later campaign is ingested first: its dates tell."""
    later = noisy_runs(2, count=10, f=0.9 * share, c=60 * share, date="2026-09-01")
    earlier = noisy_runs(1, count=10, date="2026-03-01")
    built = Book.of(campaign("autumn", runs=later), campaign("spring", base=False, runs=earlier))
    line = built.one("coefficients")
    assert {code for code in built.warnings if code.startswith("drift")} == {said} - {None}
    assert line.level_f_kgf_per_t * 50 + line.c_kgf == approx(105 * level, rel=0.03)


def test_a_type_of_car_is_an_effect_of_its_own(book):
    both = pd.concat(
        [noisy_runs(1, count=10, car_type="hopper"), noisy_runs(2, count=10, f=1.08, c=72, car_type="flat")]
    )
    built = book(runs=both.assign(consist=range(20)))
    assert built.one("model_terms", term="car_type", subject="flat").estimate == approx(0.09, abs=0.025)
    assert {"harder_type", "type_and_weight"} & built.warnings == {"harder_type"}

    by_weight = noisy_runs(count=12).assign(train_mass_t=np.repeat([400, 1600], 6) + np.arange(12))
    by_weight["drawbar_kgf"] = 10.9 * by_weight["train_mass_t"] + 1200 + 20 * np.sin(np.arange(12))
    untyped, typed = (
        book(runs=by_weight, toml=SOUND_INSTRUMENTS),
        book(runs=by_weight.assign(car_type=np.repeat(["flat", "hopper"], 6)), toml=SOUND_INSTRUMENTS),
    )
    assert "type_and_weight" in typed.warnings
    assert typed.one("coefficients").k_high > untyped.one("coefficients").k_high + 0.5


def test_a_summary_run_may_say_where_it_was_made(book, campaign):
    header = "run,section,cars,train_mass_t,drawbar_kgf,from_km,to_km,train_length_m"
    placed = rows(
        header, *((n, "S", 20, 20 * p, 20 * (7.7 * p + 50.8), 2.1, 4.1, 200) for n, p in enumerate((20, 40, 70)))
    )
    built = book(sections=ON_LINE, profile=HILL, runs=placed)
    assert built.one("coefficients", direction="forward").f_kgf_per_t == approx(10.7, abs=0.002)
    assert "grade_assumed" not in built.warnings
    assert "grade_assumed" in book(sections=ON_LINE, profile=HILL, runs=exact_runs()).warnings
    for ends, said in (("2.1,14", "off the profile"), ("4,2", "toward lower kilometres")):
        with pytest.raises(drawbar.InputError, match=said):
            Book.of(campaign(sections=ON_LINE, profile=HILL, runs=placed.replace("2.1,4.1", ends)))


def test_the_allowances_are_what_they_say(book):
    toml = f"{SOUND_INSTRUMENTS}\nsurvey_allowance_permille = 0.5\neffort_allowance_pct = 3"
    built = book(runs=exact_runs(), toml=toml)
    parts = built.view("rating_uncertainty").set_index("part")["below_t"]
    assert parts["effort"] == approx(0.03 * 13925 / 10.7, abs=0.1)
    steeper = (13925 - 154.2 * 10.5) / (11.2 * 120 + 50.8) * (120 + 50.8 / 10.7)
    assert parts["survey"] == approx(12383 / 10.7 - steeper, abs=0.1)


def test_intervals_hold_the_truth_when_runs_share_a_load_cell_and_their_consists(tmp_path):
    line = simulate(Scenario(seed=1, sections=4, cold_runs=0, adhesion_tests=0, shared=SharedErrors()))
    found = Book.of(line.write(tmp_path / "spring")).view("coefficients")
    both = found.merge(pd.DataFrame(line.truth), on=["section", "direction"], suffixes=("", "_true"))
    assert len(both) == 4
    assert both["f_kgf_per_t_true"].between(both["f_low"], both["f_high"]).all()
    assert (both["c_kgf_true"] / both["f_kgf_per_t_true"]).between(both["k_low"], both["k_high"]).all()
