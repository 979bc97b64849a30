"""Effort is followed over the days of the trips, and rated as it is today."""

import datetime

import numpy as np
import pandas as pd
import pytest
from pytest import approx

from drawbar.pipeline.calibrate.ageing import Ageing, EffortCells
from drawbar.pipeline.schema.inputs.records import Overhaul, Run
from drawbar.pipeline.simulate.service import CLASS, ServicePlan, SimulatedService
from tests.calibrate.service.trips import Trips

TRIP = np.arange(60)
DAYS = [datetime.date(2026, 1, 1) + datetime.timedelta(int(trip)) for trip in TRIP]


def followed(shares, overhauls=(), days=DAYS, seed=0):
    """The effort that is rated on, and the warnings, of trips by four units in turn that pulled those shares."""
    sheet = {"campaign": "c", "file": "runs", "row": 1, "cars": 20, "train_mass_t": 900}
    runs = [Run(run=f"T{trip}", date=days[trip], instrument=f"U{trip % 4}", **sheet) for trip in TRIP]
    levels = np.log(shares) + np.random.default_rng(seed).normal(0, 0.01, len(TRIP))
    ageing = Ageing(CLASS, runs, EffortCells(levels, np.ones((len(TRIP), 1)), TRIP, np.full(len(TRIP), 20)), overhauls)
    return np.exp(np.mean(levels - ageing.above_today)), [warning.code for warning in ageing.warnings()]


@pytest.mark.parametrize(
    ("shares", "today", "said"),
    [
        (np.where(TRIP < 55, 1, 0.85), 0.85, ["ageing.fell"]),
        (np.interp(TRIP, [30, 59], [1, 0.85]), 0.85, ["ageing.fell"]),
        (np.where(TRIP < 59, 1, 0.85), 1, ["ageing.few_weaker"]),
        (np.where(TRIP == 57, 0.85, 1), 1, []),
        (np.where(TRIP < 55, 0.85, 1), 0.86, []),
        (np.where(TRIP < 45, 1 - TRIP / 300, 1), 1, ["ageing.rose"]),
        (np.where((TRIP > 30) & (TRIP < 57), 0.85, 1), 0.86, ["ageing.fell"]),
        (np.where((TRIP > 30) & (TRIP % 4 == 1), 0.84, 1), 0.96, ["ageing.unit_fell"]),
    ],
    ids=["step", "ramp", "one weak trip", "a stray", "a brief rise", "worn and mended", "briefly mended", "one unit"],
)
def test_the_present_is_rated_as_far_as_it_is_proven(shares, today, said):
    assert followed(shares) == (approx(today, abs=0.012), said)


def test_scatter_alone_raises_no_alarm():
    assert not any(followed(np.ones(len(TRIP)), seed=seed)[1] for seed in range(15))


def test_an_overhaul_lets_a_few_trips_prove_a_rise():
    shares, overhaul = np.where(TRIP < 55, 0.85, 1), Overhaul(locomotive=CLASS, date=DAYS[55])
    assert followed(shares, [overhaul]) == (approx(1, abs=0.012), ["ageing.rose"])
    assert followed(np.full(len(TRIP), 0.85), [overhaul]) == (approx(0.85, abs=0.005), [])


def test_undated_trips_do_not_flatter_the_present():
    assert followed(np.where(TRIP < 50, 1, 0.85), days=[None] * 20 + DAYS[20:])[0] == approx(0.85, abs=0.012)
    assert followed(np.ones(len(TRIP)), days=[None] * len(TRIP)) == (approx(1, abs=0.005), [])


def test_a_class_that_weakened_is_rated_on_its_latest_trips(rated):
    plan = ServicePlan(seed=3, sections=2, section_km=7, trips=18, units=3, mistyped=0, effort_change=-0.15)
    trips = Trips.of(SimulatedService(plan))
    built = rated(trips, overhauls=pd.DataFrame({"locomotive": [CLASS], "date": "2026-04-01", "unit": 2201}))
    effort, series = built.one("measured_effort", speed_kmh=30), built.view("trends", quantity="effort")
    assert effort.tractive_low < 16_000 * trips.service.strengths.mean() < effort.tractive_high
    assert trips.errors_pct(built).max() < 4
    assert {"ageing.fell", "ageing.overhaul_unseen"} <= built.warnings
    of_class = series[series["instrument"].isna()].sort_values("date")["trend_pct"]
    assert (of_class.iloc[0], of_class.iloc[-1]) == approx((100 / 0.85, 100), abs=2)


def test_a_recorder_that_came_to_read_high_is_neither_a_stronger_unit_nor_a_wrong_waybill(trips, rated):
    runs = trips.tables["runs"]
    recorder = runs["instrument"].mode()[0]
    for run in runs["run"][runs["instrument"] == recorder][-4:]:
        trips.logs[run]["Tractive effort (kN)"] *= 1.14
    built = rated(trips)
    assert not built.warnings & {"ageing.rose", "ageing.unit_rose", "set_aside"}
    assert built.one("measured_effort", speed_kmh=30).tractive_kgf == approx(0.9 * 16_000, rel=0.025)


def test_a_gain_that_drifted_is_named_and_allowed_for(rated):
    plan = ServicePlan(sections=2, gain_change=0.08, change_between=(0.5, 0.5))
    trips = Trips.of(SimulatedService(plan))
    built = rated(trips)
    assert {code for code in built.warnings if code.startswith("ageing")} == {"ageing.gain_rose"}
    assert built.one("model_terms", term="gain", subject="2201").estimate == approx(
        1.08 * trips.service.gains[0], abs=0.02
    )
