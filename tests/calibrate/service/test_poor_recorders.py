"""Ratings from simulated recorders that lack a speed or fixes, or write seldom."""

import numpy as np
from pytest import approx

SPEED, FIXES = "Speed (km/h)", ["Latitude", "Longitude"]


def test_fixes_stand_in_for_the_speed_and_bare_ones_are_placed(trips, rated):
    trips.each_log(lambda log: log.drop(columns=SPEED))
    trips.logs["T0001"] = trips.logs["T0001"][["Timestamp", *FIXES]]
    trips.tables["runs"].loc[0, "locomotive"] = None
    built = rated(trips)
    assert trips.errors_pct(built).max() < 3.5
    assert set(built.view("run_results", used=False)["run"]) == {"T0001"}
    assert "has no force" in built.view("run_results", run="T0001")["reason"].iloc[0]
    assert np.ptp(built.view("traces", run="T0001")["position_km"]) == approx(13.6, abs=0.4)


def test_a_worn_odometer_and_whole_miles_every_15_s_place_a_trip_from_its_start(trips, rated):
    def sparse(log):
        miles = log[SPEED] * 1.025 / 1.609344
        log = log.assign(odometer_mi=(miles.cumsum() / 3600).round(2), speed_mph=miles.round())
        return log.drop(columns=[SPEED, *FIXES])[::15]

    forward, behind_km = trips.service.trips["sign"] > 0, (15 * trips.service.trips["cars"] + 60) / 1000
    runs = trips.tables["runs"].assign(
        start_km=np.where(forward, behind_km, 14 - behind_km), direction=np.where(forward, "forward", "reverse")
    )
    built = rated(trips.each_log(sparse), runs=runs)
    assert trips.errors_pct(built).max() < 7
    assert built.view("run_results").groupby("run")["used"].any().all()
    ends_km = built.view("traces", section="S2", direction="forward").groupby("run")["position_km"].max()
    assert ends_km.median() == approx(13.9, abs=0.12)
