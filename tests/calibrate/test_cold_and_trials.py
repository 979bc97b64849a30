import numpy as np
import pytest
from pytest import approx

import drawbar
from tests.support import SOUND_INSTRUMENTS, exact_runs, in_the_cold, rows

TRIALS = "trial,section,locomotive,cars,train_mass_t,temperature_c,rail\n1,S,L,14,905,15,dry\n2,S,L,23,850,15,dry"


def runs_at(*weathers):
    """Exact runs at each (temperature, multiplier on level resistance, minutes since a stop)."""
    lines = [
        (f"{n}-{p}", "S", 20, 20 * p, 20 * (10 * p + multiplier * (0.7 * p + 50.8)), temperature, minutes)
        for n, (temperature, multiplier, minutes) in enumerate(weathers)
        for p in (20, 45, 70)
    ]
    return rows("run,section,cars,train_mass_t,drawbar_kgf,temperature_c,minutes_since_stop", *lines)


def reduction(multiplier):
    return 100 * (1 - 532.3 / (450 + multiplier * 82.3))


def test_cold_is_measured_at_each_bands_cold_edge_and_leaves_the_warm_line_alone(book):
    built = book(runs=runs_at((20, 1, None), (0, 1.24, None), (-9, 1.51, None)), toml=SOUND_INSTRUMENTS)
    assert list(built.view("temperature_reductions")["reduction_pct"]) == approx(
        [0, *map(reduction, (1.18, 1.36, 1.54))], abs=0.05
    )
    line = built.one("coefficients")
    assert (line.f_kgf_per_t, line.c_kgf, line.n_runs) == approx((10.7, 50.8, 9), rel=1e-3)
    assert built.view("ratings")["k_t"].nunique() == 1


def test_a_knee_in_the_cold_is_followed_and_not_averaged_away(book):
    def multiplier(temperature):
        return 1 + 0.005 * max(8 - temperature, 0) + 0.08 * max(-4 - temperature, 0)

    weathers = [(temperature, multiplier(temperature), None) for temperature in (20, 5, 2, -1, -4, -7, -10)]
    built = book(runs=runs_at(*weathers), toml=SOUND_INSTRUMENTS)
    true = [reduction(multiplier(edge)) for edge in (2, -4, -10)]
    assert list(built.view("temperature_reductions")["reduction_pct"][1:]) == approx(true, abs=0.15)
    bends = built.view("model_terms", term="cold_bend").set_index("subject")["estimate"]
    assert (set(bends.index), bends.idxmax()) == ({"4 °C", "0 °C", "-4 °C", "-8 °C"}, "-4 °C")


def test_cold_that_fits_no_smooth_curve_still_leaves_the_warm_line_alone(book):
    line = book(
        runs=runs_at((20, 1, None), (15, 1, None), (4, 1.4, None), (-2, 1.1, None), (-9, 1.6, None)),
        toml=SOUND_INSTRUMENTS,
    ).one("coefficients")
    assert (line.f_kgf_per_t, line.c_kgf) == approx((10.7, 50.8), rel=2e-3)


def test_a_band_far_from_any_test_keeps_its_default(book):
    bands = book(runs=runs_at((20, 1, None), (3, 1.15, None))).view("temperature_reductions")
    assert list(bands["source"][1:]) == ["section", "theory", "theory"]
    assert list(bands["reduction_pct"][1:]) == approx([reduction(1.18), 13, 18], abs=0.1)


def test_a_reduction_never_falls_as_it_gets_colder(book):
    bands = book(runs=runs_at((20, 1, None), (2, 1.4, None), (-4, 1.3, None), (-10, 0.95, None))).view(
        "temperature_reductions"
    )
    assert bands["reduction_pct"].is_monotonic_increasing


def test_runs_just_after_a_stop_are_told_apart(book):
    """A stop adds what it did to Ovalle's 65 t cars, measured in kgf/t before and after."""
    gains = {21: 1.52 / 1.49, -2: 1.63 / 1.49, -7: 2.37 / 2.02}
    running = [(temperature, 1 + 0.02 * max(8 - temperature, 0), 90) for temperature in gains]
    stopped = [(temperature, multiplier * gains[temperature], 5) for temperature, multiplier, _ in running]
    built = book(runs=runs_at(*running, *stopped))
    assert built.view("run_results")["used"].all()
    assert built.one("temperature_reductions", band="D").reduction_pct == approx(reduction(1.36), abs=0.5)


def test_cold_runs_alone_leave_the_textbook_line(book):
    built = book(runs=runs_at((-5, 1.4, None)))
    assert built.one("coefficients").source == "theory"
    assert not built.view("run_results")["used"].any()


def test_bands_are_a_setting(book):
    bands = (
        'bands = [{name = "mild", min_c = 0, reduction_pct = 0}, {name = "arctic", min_c = -45.6, reduction_pct = 50}]'
    )
    assert book(toml=bands).rating(band="arctic").adjusted_t == in_the_cold(12383 / 10.7, 50)


def test_the_papers_trials_through_the_command_line(cli):
    assert cli("run", drawbar.example("trials"), "--direct", "--no-report").status == 0
    fits = cli("query", "SELECT k_t, adjusted_t FROM trial_fits", "--format", "json").json
    assert [fit["k_t"] for fit in fits] == approx([6.11, 4.59], abs=0.005)
    assert [fit["adjusted_t"] for fit in fits] == approx([990.6, 1542.4], abs=0.05)
    ratings = cli("ratings", "--temperature", 15, "--rail", "dry", "--format", "json").json
    assert [(row["adjusted_t"], row["k_t"], row["source"]) for row in ratings] == [
        (990, 6.2, "trials"),
        (1542, 4.6, "trials"),
    ]


def test_trials_that_disagree_with_the_runs_are_warned_of(book):
    built = book(trials=TRIALS, runs=exact_runs())
    assert "trials_disagree" in built.warnings
    assert built.rating().adjusted_t == int((905 + 850 + 37 * 50.8 / 10.7) / 2)
    agreeing = rows("trial,section,locomotive,cars,train_mass_t", (1, "S", "L", 15, 1086), (2, "S", "L", 46, 939))
    assert "trials_disagree" not in book(trials=agreeing, runs=exact_runs()).warnings


@pytest.mark.parametrize("second", ["14,915", "23,950"])
def test_trials_that_cannot_measure_k_do_not_claim_it(book, second):
    built = book(trials=TRIALS.replace("23,850", second))
    assert np.isnan(built.one("trial_fits").k_t)
    assert (built.rating().k_t, built.rating().limit_source) == (4.8, "trials")


def test_cold_and_wet_trials_give_reductions(book):
    built = book(trials=f"{TRIALS}\n3,S,L,18,{0.9 * 990.556 - 110},0,dry\n4,S,L,18,{0.8 * 990.556 - 110},15,wet")
    band = built.one("temperature_reductions", band="C")
    assert (band.source, band.reduction_pct) == ("trials", approx(10, abs=0.01))
    cold = in_the_cold(990.556, 10, c=10.7 * 55 / 9, car_t=(0.9 * 990.556 - 110) / 18)
    assert (built.rating().adjusted_t, built.rating(band="C").adjusted_t) == (990, cold)
    assert tuple(built.rating(rail="wet")[["adjusted_t", "governed_by"]]) == (792, "wet_trials")


def test_a_cold_run_far_easier_than_warm_ones_does_not_cancel_the_reductions(book):
    built = book(runs=runs_at((20, 1, None), (15, 1, None)) + "\ntypo,S,20,1250,13000,-8,")
    assert not built.one("run_results", run="typo").used
    assert list(built.view("temperature_reductions")["reduction_pct"]) == [0, 6, 13, 18]


def test_a_mistyped_trial_is_set_aside(book):
    trials = [(cars, "S", "L", cars, 1100 - 5 * cars + 450 * (cars == 15)) for cars in (15, 20, 30, 40, 50)]
    built = book(trials=rows("trial,section,locomotive,cars,train_mass_t", *trials))
    assert (built.rating().adjusted_t, built.rating().k_t) == (1100, 5)
    assert "trial_outlier" in built.warnings


def test_trials_beyond_the_stated_effort_are_warned_of(book):
    assert "trials_too_heavy" in book(trials=TRIALS.replace("905", "1905").replace("850", "1850")).warnings
