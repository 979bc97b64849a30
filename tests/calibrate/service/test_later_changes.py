"""Trips keep the track and the locomotive of their day."""

import pandas as pd
import pytest
from pytest import approx

from tests.books import Book
from tests.support import Railway, write_campaign

EFFORT = "Tractive effort (kN)"
IN_SERVICE_KGF = 0.9 * 16_000
"""At 30 km/h, the simulated units give nine tenths of their curve."""


def effort_kgf(built):
    return built.one("measured_effort", speed_kmh=30).tractive_kgf


def curve_times(trips, share):
    return trips.tables["effort"].assign(tractive_kgf=share * trips.tables["effort"]["tractive_kgf"])


def test_a_regrade_and_a_new_centreline_leave_the_trips_as_they_were(trips, tmp_path):
    built, other = Railway.publish(trips.write(tmp_path / "trips")), trips.tables["sections"]["section"][1]
    ratings, results = built.view("ratings", section=other), built.view("run_results")
    profile = pd.DataFrame(
        {"line": trips.tables["sections"]["line"][:1], "from_km": 1, "to_km": 5, "grade_permille": 19}
    )
    moved = trips.tables["centreline"].assign(latitude=lambda points: points["latitude"] + 0.01)
    built.add(write_campaign(tmp_path / "works", base=False, profile=profile, centreline=moved))
    pd.testing.assert_frame_equal(built.view("run_results"), results)
    pd.testing.assert_frame_equal(built.view("ratings", section=other), ratings)
    assert "regraded" in built.warnings


def test_a_section_that_is_named_later_has_the_trips_that_crossed_it(trips, tmp_path):
    sections = trips.tables["sections"]
    first = trips.write(tmp_path / "trips", sections=sections[:1])
    built = Book.of(first, write_campaign(tmp_path / "more", base=False, sections=sections[1:]))
    assert set(built.view("coefficients")["source"]) == {"section"}
    assert trips.errors_pct(built).max() < 2.5


@pytest.mark.parametrize(
    ("stated", "restated", "share"),
    [(1, 0.7, 0.7), (0.8, 0.6, 0.6 / 0.9), (1, 0.9, 1), (1, 1.3, 1)],
    ids=["derated", "derated from above its curve", "the measured curve stated", "uprated"],
)
def test_effort_in_service_falls_with_a_later_curve_and_never_rises(trips, tmp_path, stated, restated, share):
    first = trips.write(tmp_path / "trips", effort=curve_times(trips, stated), toml="raise_from_service = true")
    built = Book.of(first, write_campaign(tmp_path / "shops", base=False, effort=curve_times(trips, restated)))
    assert effort_kgf(built) == approx(share * IN_SERVICE_KGF, rel=0.02)


def test_trips_after_an_uprating_take_the_place_of_those_before(trips, tmp_path):
    """The earlier trips log the top notch throughout, so that their units seem far weaker."""
    runs, logs = trips.tables["runs"], trips.logs
    trips.logs = {run: logs[run].assign(Notch=8) for run in runs["run"][:6]}
    before = trips.write(tmp_path / "before", runs=runs[:6], effort=curve_times(trips, 0.7))
    later = {f"{run}.csv": logs[run] for run in runs["run"][6:]}
    after = write_campaign(tmp_path / "after", base=False, runs=runs[6:], logs=later, effort=curve_times(trips, 1))
    assert effort_kgf(Book.of(before, after)) == approx(IN_SERVICE_KGF, rel=0.03)


def test_since_names_the_weak_and_slipping_trips_that_it_drops(trips, rated):
    trips.tables["runs"]["rail"] = "dry"
    trips.each_log(lambda log: log.assign(wheel_slip=log[EFFORT].between(120, 125).astype(int)))
    built = rated(trips, toml="since = 2100-01-01")
    assert built.view("measured_effort").empty
    for code in ("left_out_weaker", "left_out_slipped"):
        assert "T00" in built.one("warnings", code=code).message
