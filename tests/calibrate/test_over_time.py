"""The cars' resistance is followed by the runs' dates, within one campaign."""

import numpy as np
import pandas as pd
from pytest import approx

RUN = np.arange(30)
CAR_T = np.tile([20.0, 50, 80], 10)


def on_the_level(book, shares):
    """The book from a run a day, whose cars resist those shares of 1 kgf/t and 60 kgf; and what a 50 t car resists."""
    pulls = 20 * (CAR_T + 60) * shares * np.random.default_rng(1).normal(1, 0.02, len(RUN))
    runs = pd.DataFrame({"run": RUN, "date": pd.date_range("2026-01-01", periods=len(RUN)).date, "section": "A"})
    runs = runs.assign(cars=20 + RUN % 2, grade_permille=0)
    runs = runs.assign(train_mass_t=runs["cars"] * (CAR_T + RUN / 100), drawbar_kgf=pulls * runs["cars"] / 20)
    built = book(sections="section,speed_kmh,ruling_grade_permille\nA,20,5", runs=runs)
    line = built.one("coefficients", direction="forward")
    return built, 50 * line.level_f_kgf_per_t + line.c_kgf


def test_cars_that_came_to_resist_more_are_rated_as_they_are_today(book):
    built, kgf = on_the_level(book, np.where(RUN < 23, 1, 1.15))
    assert kgf == approx(1.15 * 110, rel=0.025)
    assert "ageing.cars_harder" in built.warnings
    assert built.view("trends", quantity="resistance").sort_values("date")["trend_pct"].iloc[0] == approx(87, abs=2.5)


def test_a_few_easy_runs_raise_no_rating_alone(book):
    built, kgf = on_the_level(book, np.where(RUN < 25, 1, 0.9))
    assert kgf > 0.97 * 110
    assert not any(code.startswith("ageing") for code in built.warnings)
