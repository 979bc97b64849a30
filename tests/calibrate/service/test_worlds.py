"""The simulator's harder worlds, on which the benchmarks judge the calibration."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

from drawbar.pipeline.simulate.service import ServicePlan, SimulatedService

PLAN = ServicePlan(seed=4, sections=2, section_km=4, trips=4, mistyped=0)


def test_a_wrong_chart_keeps_its_profile_and_its_trains_and_moves_the_truth():
    right, wrong = SimulatedService(PLAN), SimulatedService(replace(PLAN, wrong_chart=True))
    for name in ("profile", "runs"):
        pd.testing.assert_frame_equal(right.tables()[name], wrong.tables()[name])
    moved_km = wrong.tables()["centreline"]["km"] - right.tables()["centreline"]["km"]
    assert moved_km.abs().between(0.06, 0.16).all()
    assert 0.2 < (wrong.truth()["ruling_grade_permille"] - right.truth()["ruling_grade_permille"]).abs().max() < 2.5


def test_light_waybills_change_only_the_declared_masses():
    sound, light = SimulatedService(PLAN), SimulatedService(replace(PLAN, waybill_share=0.95))
    assert list(light.trips["declared_t"] / sound.trips["declared_t"]) == pytest.approx([0.95] * 4, abs=0.001)
    pd.testing.assert_frame_equal(sound.truth(), light.truth())


def test_a_prevailing_wind_raises_c_one_way_and_lowers_it_the_other():
    still, windy = SimulatedService(PLAN), SimulatedService(replace(PLAN, prevailing_wind_kmh=15))
    added = (windy.truth()["c_kgf"] - still.truth()["c_kgf"])[:2] / still.track[0]
    assert list(added) == pytest.approx([0.008 * (40**2 - 25**2), 0.008 * (10**2 - 25**2)])


def test_an_uneven_train_feels_the_grades_at_other_places_for_the_same_work():
    even, uneven = (dict(SimulatedService(replace(PLAN, uneven=own)).logs())["T0001"] for own in (False, True))
    assert not np.array_equal(even["Speed (km/h)"][:300], uneven["Speed (km/h)"][:300])
    work = [(log["Tractive effort (kN)"] * log["Speed (km/h)"]).sum() for log in (even, uneven)]
    assert work[1] == pytest.approx(work[0], rel=0.05)


def test_waybills_that_are_all_light_lower_the_effort_and_its_interval_still_holds_the_truth(trips, rated):
    trips.tables["runs"]["train_mass_t"] *= 0.95
    effort = rated(trips).view("measured_effort", speed_kmh=30).iloc[0]
    assert effort.tractive_kgf < 0.97 * 0.9 * 16_000
    assert effort.tractive_high > 0.9 * 16_000
