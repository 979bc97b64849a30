"""Trains measure the line's grades, against a simulated line that was not built as it is charted."""

from dataclasses import replace
from functools import cache

import numpy as np
import pandas as pd
import pytest
from pytest import approx

import drawbar
from drawbar.pipeline.simulate.service import ServicePlan, SimulatedService
from tests.books import Book
from tests.calibrate.service.trips import Trips
from tests.support import Railway, write_campaign

PLAN = ServicePlan(seed=5, sections=2, section_km=7, trips=28, units=3, mistyped=0, unit_sd=0.002, wrong_chart=True)
RAISE = "raise_from_service = true"


@cache
def wrongly_charted():
    return Trips.of(SimulatedService(PLAN))


@pytest.fixture(scope="module")
def measured(tmp_path_factory):
    return Book.of(wrongly_charted().write(tmp_path_factory.mktemp("survey") / "trips", toml=RAISE))


def built_permille(service, rows):
    line = service.line
    low, high = (np.interp(1000 * rows[end], line.metres, line.height) for end in ("from_km", "to_km"))
    return (high - low) / (1000 * (rows["to_km"] - rows["from_km"]))


def steepest(trips):
    """The profile's row with the steepest long climb going forward, and the section that it lies in."""
    profile = trips.tables["profile"]
    inside = (profile["from_km"] // 7 == (profile["to_km"] - 0.01) // 7) & (profile["from_km"] % 7 > 0.5)
    row = profile[inside & (profile["to_km"] - profile["from_km"] > 0.5)]["grade_permille"].idxmax()
    return row, f"S{int(profile['from_km'][row] // 7) + 1}"


def recharted(trips, row, by_permille):
    profile = trips.tables["profile"].copy()
    profile.loc[row, "grade_permille"] += by_permille
    return profile


def test_the_measured_grades_are_those_that_were_built(measured):
    rows = measured.view("measured_profile")
    built = built_permille(wrongly_charted().service, rows)
    assert (rows["to_km"] - rows["from_km"]).sum() > 12
    assert np.std(rows["measured_permille"] - built) < 0.5 * np.std(rows["chart_permille"] - built)
    tilt = (rows["measured_permille"] - built).mean()  # One error of the whole line, from the winds of so few trips.
    assert abs(tilt) < 0.3
    assert (built + tilt).between(rows["measured_low"], rows["measured_high"]).mean() > 0.9


def test_a_wrong_chart_gives_the_true_loads_and_blames_no_waybill(measured):
    assert wrongly_charted().errors_pct(measured).max() < 3.5
    assert measured.view("run_results")["used"].all()
    assert "survey.steeper" in measured.warnings


def test_the_offset_of_the_centreline_is_found(measured):
    (said,) = (said for said in measured.notices if said.code == "survey.offset")
    assert said.values["metres"] == approx(wrongly_charted().service.line.offset_m, abs=20)


def test_a_right_chart_is_left_as_it_is(trips, rated):
    built = rated(trips, toml=RAISE)
    assert len(built.view("measured_profile")) > 40
    assert not built.view("measured_profile")["used"].any()
    assert not {code for code in built.warnings if code.startswith("survey.")}


def test_a_chart_that_is_too_easy_does_not_raise_the_rating(trips, rated):
    row, section = steepest(trips)
    right, wrong = rated(trips), rated(trips, profile=recharted(trips, row, -3))
    assert wrong.gross_t(25, section=section, direction="forward") == approx(
        right.gross_t(25, section=section, direction="forward"), rel=0.02
    )


def test_a_climb_that_is_charted_as_a_fall_is_rated_as_a_climb(trips, rated):
    row, section = steepest(trips)
    way, true = {"section": section, "direction": "forward"}, trips.tables["profile"]["grade_permille"][row]
    right, wrong = rated(trips), rated(trips, profile=recharted(trips, row, -2 * true - 1))
    assert wrong.gross_t(25, **way) < 1.03 * right.gross_t(25, **way)


def test_an_easier_grade_raises_the_rating_only_when_asked(trips, rated):
    row, section = steepest(trips)
    way, profile = {"section": section, "direction": "forward"}, recharted(trips, row, 3)
    true, kept, eased = (
        rated(trips, **tables) for tables in ({}, {"profile": profile}, {"profile": profile, "toml": RAISE})
    )
    ruling = [built.one("coefficients", **way).ruling_grade_permille for built in (true, kept, eased)]
    assert ruling[1] > ruling[0] + 2
    assert ruling[2] == approx(ruling[0], abs=0.3)
    assert "survey.easier" in kept.warnings
    assert "survey.eased" in eased.warnings


def test_a_step_that_the_trains_do_not_meet_is_named(trips, rated):
    """A level of the survey is 2 m too high, as where it was taken on a bridge over the line."""
    profile = trips.tables["profile"]
    row = profile[(profile["to_km"] - profile["from_km"] > 0.7) & (profile["from_km"] > 2)].iloc[0]
    edges = [row.from_km, row.from_km + 0.2, row.from_km + 0.35, row.from_km + 0.5, row.to_km]
    grades = row.grade_permille + np.array([0, 2000 / 150, -2000 / 150, 0])
    stepped = pd.DataFrame([row] * 4).assign(from_km=edges[:-1], to_km=edges[1:], grade_permille=grades)
    built = rated(trips, profile=pd.concat([profile.drop(row.name), stepped]).sort_values("from_km").round(3))
    (said,) = (said for said in built.notices if said.code == "survey.not_there")
    assert all(edges[1] < km < edges[3] for km in said.values["kms"])


def test_a_regrade_starts_its_stretch_afresh(measured, tmp_path):
    book = replace(measured, campaigns=dict(measured.campaigns))
    regrade = pd.DataFrame({"line": ["main"], "from_km": 2, "to_km": 4, "grade_permille": 1.25})
    book.add(write_campaign(tmp_path / "works", base=False, profile=regrade))
    before, after = measured.view("measured_profile"), book.view("measured_profile")
    assert not after["to_km"].between(2.01, 4).any()
    pd.testing.assert_frame_equal(*(rows[rows["from_km"] > 4].reset_index(drop=True) for rows in (before, after)))


def test_a_chart_that_is_put_right_later_is_not_corrected_twice(measured, tmp_path):
    book, trips = replace(measured, campaigns=dict(measured.campaigns)), wrongly_charted()
    profile = trips.tables["profile"]
    surveyed = profile.assign(grade_permille=built_permille(trips.service, profile).round(2))
    book.add(write_campaign(tmp_path / "survey", base=False, profile=surveyed))
    assert trips.errors_pct(book).max() < 3.5


def test_the_section_page_and_a_check_use_the_measured_grades(measured, tmp_path):
    built = Railway(tmp_path / "store")
    drawbar.run(wrongly_charted().write(tmp_path / "trips", toml=RAISE), store=built.store, direct=True)
    page = (built.store / "reports" / "section-S1.html").read_text(encoding="utf-8")
    assert "Measured by trains" in page
    assert "Trains measured the ruling grade" in page
    asked = {"section": "S1", "locomotive": "D-2200", "car_mass_t": 45}
    assert list(built.through(**asked)["cars"]) == list(measured.through(**asked)["cars"])


def test_a_late_force_and_an_aerial_behind_the_head_do_not_bend_a_right_chart(trips, rated):
    def out_of_step(log):
        late = {"Tractive effort (kN)": 1, "Latitude": 2, "Longitude": 2}
        return log.assign(**{name: log[name].shift(seconds) for name, seconds in late.items()})[2:]

    built = rated(trips.each_log(out_of_step), toml=RAISE)
    rows = built.view("measured_profile")
    assert not rows["used"].any()
    assert np.polyfit(built_permille(trips.service, rows), rows["measured_permille"], 1)[0] == approx(1, abs=0.01)
