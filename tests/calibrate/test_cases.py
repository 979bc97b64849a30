"""The reference cases, two of them real records."""

import numpy as np
import pandas as pd
from pytest import approx

from tests.support import CASES

KEY = ["section", "direction"]


def truth(name, table):
    return pd.read_csv(CASES / f"{name}-truth" / f"{table}.csv", dtype={"run": str})


def test_dudley(case):
    built = case("dudley-dynamometer")
    assert list(built.view("run_results")["level_kgf_per_car"]) == approx(
        list(truth("dudley-dynamometer", "run_results")["level_kgf_per_car"]), abs=1
    )
    line = built.one("coefficients")
    assert (line.source, line.level_f_kgf_per_t * 25.2 + line.c_kgf) == ("scaled", approx(130, rel=0.03))


def test_st_gallen_wil(case):
    built = case("st-gallen-wil")
    found = (
        truth("st-gallen-wil", "ratings")
        .merge(built.view("coefficients"), on=KEY)
        .merge(built.view("rating_limits", limit_name="effort", band="A", rail="dry"), on=KEY)
    )
    assert list(found["source"]) == ["theory"] * 6
    assert list(found["ruling_grade_permille_y"]) == approx(list(found["ruling_grade_permille_x"]), abs=0.05)
    assert list(found["adjusted_t"]) == approx(list(found["effort_limit_adjusted_t"]), rel=0.005)


def test_simulated_line(case):
    built = case("simulated-line")
    both = truth("simulated-line", "coefficients").merge(built.view("coefficients"), on=KEY)
    errors = [
        (both["f_kgf_per_t_x"] * p + both["c_kgf_x"]) / (both["f_kgf_per_t_y"] * p + both["c_kgf_y"]) - 1
        for p in (20, 80)
    ]
    assert len(both) == 8
    assert np.sqrt(np.mean(np.square(errors))) < 0.01
    assert set(built.view("run_results", used=False)["run"]) == set(truth("simulated-line", "mistyped_runs")["run"])


def test_a_chilean_excel_export_rates_as_the_clean_files(case):
    pd.testing.assert_frame_equal(case("branch-line-es").view("ratings"), case("branch-line").view("ratings"))
