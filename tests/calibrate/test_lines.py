import numpy as np
import pandas as pd
import pytest
from pytest import approx

import drawbar
from benchmarks.accuracy import measure
from drawbar.pipeline.calibrate.resistance import mixed_model as mixed
from drawbar.pipeline.simulate.railway import Scenario
from tests.books import Book
from tests.support import exact_runs, in_the_cold, noisy_runs, rows

TWO = "section,speed_kmh,ruling_grade_permille\nS,16,10\nT,16,10"


def test_three_exact_points_through_the_command_line(cli):
    assert cli("run", drawbar.example("ovalle"), "--direct", "--no-report").status == 0
    level, ten = cli("query", "FROM coefficients", "--format", "json").json
    assert (level["f_kgf_per_t"], level["c_kgf"], level["k_t"]) == approx((0.7, 51.0, 72.86), abs=0.005)
    assert (level["f_ols"], level["c_ols"]) == approx((0.7, 51))
    assert (level["source"], ten["source"]) == ("section", "network")
    (rating,) = cli("ratings", "--section", "ten", "--temperature", 20, "--rail", "dry", "--format", "json").json
    assert (rating["adjusted_t"], rating["k_t"]) == (1157, 4.8)


def test_textbook_values_are_marked_and_have_no_interval(book):
    built = book()
    line = built.one("coefficients")
    assert (line.source, line.k_t) == ("theory", approx(4.748, abs=5e-4))
    assert np.isnan([line.f_low, line.c_high, line.k_low, built.rating().adjusted_low]).all()
    assert list(built.view("ratings", rail="dry")["adjusted_t"]) == [
        1157,
        *(in_the_cold(12383 / 10.7, share) for share in (6, 13, 18)),
    ]
    assert list(built.view("temperature_reductions")["reduction_pct"]) == [0, 6, 13, 18]


@pytest.mark.parametrize("cars_t", [(45,), (45, 45, 46, 44)])
def test_one_car_weight_scales_the_textbook_line_and_claims_no_k(book, cars_t):
    line = book(runs=exact_runs(cars_t, f=11.05, c=76.2)).one("coefficients")
    assert (line.source, line.f_kgf_per_t, line.c_kgf) == ("scaled", approx(11.05), approx(76.2))
    assert np.isnan(line.k_low)


def test_a_line_with_negative_c_is_not_published(book):
    built = book(runs=exact_runs(f=12.5, c=-10))
    assert built.one("coefficients").source == "scaled"
    assert "no_line" in built.warnings


def test_exact_sections_keep_their_own_lines(book):
    both = exact_runs() + "\n" + exact_runs(f=11.1, c=65, section="T").partition("\n")[2]
    lines = book(sections=TWO, runs=both).view("coefficients")
    assert list(lines["f_kgf_per_t"]) == approx([10.7, 11.1], abs=0.002)
    assert list(lines["c_kgf"]) == approx([50.8, 65], abs=0.1)


def test_a_section_unlike_the_rest_is_not_pulled_to_them(book):
    sections = rows("section,speed_kmh,ruling_grade_permille", *((name, 16, 10) for name in "ABCDEFGX"))
    line = book(sections=sections, runs=pd.concat([noisy_runs(1, "ABCDEFG"), noisy_runs(2, "X", f=1.3, c=85)])).one(
        "coefficients", section="X"
    )
    assert line.n_runs == 8
    assert line.level_f_kgf_per_t * 50 + line.c_kgf == approx(150, rel=0.03)


@pytest.mark.parametrize("typo", [0.75, 1.08])
@pytest.mark.parametrize("index", [2, 5])
def test_a_mistyped_summary_row_is_set_aside(book, typo, index):
    runs = noisy_runs(count=6)
    runs.loc[index, "train_mass_t"] *= typo
    built = book(runs=runs)
    assert list(np.flatnonzero(~built.view("run_results")["used"])) == [index]
    assert built.rating().adjusted_t == approx(12383 / 10.9, rel=0.012)


def test_the_line_is_stated_at_the_sections_speed(book):
    line = book(runs=fast_runs([16, 30, 44, 58])).one("coefficients")
    assert line.level_f_kgf_per_t * 50 + line.c_kgf == approx(105, rel=0.02)


def fast_runs(speeds_kmh):
    """Their 50 t cars resist 105 kgf at the section's 16 km/h, and 1% more for each km/h above."""
    runs = noisy_runs(count=40, speed_kmh=np.resize(speeds_kmh, 40))
    climb = 10 * runs["train_mass_t"]
    return runs.assign(drawbar_kgf=climb + (runs["drawbar_kgf"] - climb) * (1 + 0.01 * (runs["speed_kmh"] - 16)))


def test_a_measured_effect_of_speed_is_carried_below_the_slowest_run(book):
    line = book(runs=fast_runs([40, 50, 60, 70, 80])).one("coefficients")
    assert line.level_f_kgf_per_t * 50 + line.c_kgf == approx(105, rel=0.12)  # It is 130 at 40 km/h.


def test_runs_at_one_speed_take_nothing_off_below_it_but_widen_the_interval(book):
    runs = fast_runs([50])
    fast, slow = (book(runs=runs.assign(speed_kmh=speed)).one("coefficients") for speed in (50, 16))
    assert (fast.f_kgf_per_t, fast.c_kgf) == approx((slow.f_kgf_per_t, slow.c_kgf), rel=0.01)
    assert fast.c_low < fast.c_kgf / 1.34 < slow.c_low


def test_a_fit_that_does_not_converge_says_so(book, monkeypatch):
    search = mixed.minimize
    monkeypatch.setattr(
        mixed, "minimize", lambda *given, **named: search(*given, **named | {"options": {"maxiter": 1, "maxls": 1}})
    )
    assert "unconverged" in book(runs=noisy_runs(f=3, c=20, count=40)).warnings


def test_same_input_same_output(book):
    first, second = (book(runs=noisy_runs()) for _ in range(2))
    for view in ("coefficients", "ratings"):
        pd.testing.assert_frame_equal(first.view(view), second.view(view), check_exact=True)


def test_since_and_exclude(book):
    runs = pd.concat(
        [
            noisy_runs(1, f=2, date="2020-05-01"),
            noisy_runs(2, date="2026-05-01"),
            noisy_runs(3, f=3, date="2026-06-01", exclude="yes"),
        ]
    )
    line = book(runs=runs, toml="since = 2025-01-01").one("coefficients")
    assert (line.n_runs, line.f_kgf_per_t) == (8, approx(10.9, abs=0.1))


def test_margin_and_lower_bound(book):
    plain, margin, bound = (
        book(runs=noisy_runs(), toml=text).rating() for text in ("", "margin_pct = 10", 'rate_on = "lower_bound"')
    )
    assert margin.adjusted_t == approx(0.9 * plain.adjusted_t, abs=1)
    assert bound.adjusted_t == plain.adjusted_low < plain.adjusted_t < plain.adjusted_high


def test_evidence_views(campaign):
    built = Book.of(campaign("spring", sections=TWO, runs=noisy_runs(1, count=12)))
    built.add(campaign("autumn", base=False, runs=noisy_runs(2, count=12, f=0.99, c=66)))
    drift = built.view("campaign_residuals").set_index("campaign")["mean_residual_pct"]
    assert drift["autumn"] - drift["spring"] == approx(10, abs=3)
    errors = built.one("leave_one_out")
    assert errors.rms_error_pct < errors.textbook_rms_error_pct / 2
    assert built.one("next_tests", rank=1).section == "T"


def test_a_run_copied_into_a_second_campaign_counts_once(campaign):
    built = Book.of(campaign("first", runs=exact_runs()))
    built.add(campaign("copy", runs=exact_runs()))
    assert built.one("coefficients").n_runs == 3


def test_a_simulated_line_is_recovered_within_its_intervals():
    found = measure(Scenario(seed=77, sections=16, level_f=1.2, c_kgf=45, mistyped=0.06))
    rms = {name: np.sqrt(np.mean(np.square(found[name]))) for name in ("load", "plain", "cold", "adhesion")}
    assert rms["load"] < min(0.8 * rms["plain"], 1)
    assert rms["cold"] < 1
    assert rms["adhesion"] < 3
    assert np.mean(found["covers f"] + found["covers C"] + found["covers K"]) > 0.85
    assert len(found["mistyped caught"]) > 2
    assert all(found["mistyped caught"])
    assert np.mean(found["sound dropped"]) < 0.03
