"""How far a train ran, and where, from an odometer, from fixes alone, and in spite of junk and of drift."""

from dataclasses import replace

import numpy as np
import pytest
from pytest import approx

from drawbar.pipeline.physics.geodesy import Centreline
from drawbar.pipeline.reduce.consistency import MassRatio
from drawbar.pipeline.reduce.course import track_fixes
from drawbar.pipeline.reduce.odometry import speed_from_fixes
from drawbar.pipeline.reduce.screening import screen_all
from drawbar.pipeline.schema.inputs.samples import Samples

TIME_S = np.arange(2000.0)
SPEED_KMH = 45 + 10 * np.sin(TIME_S / 60)
RUN_M = 12.5 * TIME_S + 600 / 3.6 * (1 - np.cos(TIME_S / 60))
DEGREE_M = 111_319.5
"""Of longitude, on the equator."""
LOG = Samples(TIME_S, SPEED_KMH, tractive_kgf=np.full(2000, 5000.0), brake_pipe_kpa=np.full(2000, 500.0))


def changed(values, rows, to):
    values = values.copy()
    values[rows] = to
    return values


def with_fixes(along_m, aside_m=0):
    noise_m = np.random.default_rng(0).normal(0, 3, (2, len(along_m)))
    return replace(LOG, latitude=0.01 + (aside_m + noise_m[0]) / DEGREE_M, longitude=(along_m + noise_m[1]) / DEGREE_M)


@pytest.mark.parametrize(
    "junk",
    [
        {"time_s": changed(TIME_S, [0, 700, 701, 1500], [-1e9, 9e8, 5e4, -4e5])},
        {"time_s": TIME_S + 3600 * (TIME_S > 900)},
        {"time_s": TIME_S + 14 * 3600 * (TIME_S > 900)},
        {"speed_kmh": changed(SPEED_KMH, slice(300, 320), 6553.5)},
        {"odometer_km": changed(9000 + RUN_M / 1000, [400, 900], [0, 99_999])},
        {"odometer_km": (995 + RUN_M / 1000) % 1000},
        {"position_km": changed(80 + RUN_M / 1000, 400, 0), "speed_kmh": changed(SPEED_KMH, 400, 255)},
    ],
    ids=["times", "summer time", "switched off", "speeds", "odometer", "rollover", "position"],
)
def test_junk_is_no_distance(junk):
    assert 1000 * screen_all([replace(LOG, **junk)]).length_km == approx(RUN_M[-1], rel=0.003)


def test_an_odometer_corrects_the_speed_and_spans_a_gap():
    miles = replace(LOG, speed_kmh=1.609 * np.floor(SPEED_KMH / 1.609), odometer_km=(500 - RUN_M / 1000).round(1))
    kept = (TIME_S < 800) | (TIME_S > 1200)
    counted, uncounted = (screen_all([log.only(kept)]) for log in (miles, replace(miles, odometer_km=None)))
    assert 1000 * counted.length_km == approx(RUN_M[-1], rel=0.005)
    assert (counted.uncounted.sum(), uncounted.uncounted.sum()) == (0, 1)


def test_fixes_give_the_speed_though_they_leap_and_vanish():
    log = with_fixes(RUN_M + 200 * (TIME_S // 150 % 2))
    speed = speed_from_fixes(replace(log, latitude=changed(log.latitude, slice(1000, 1100), np.nan)))
    assert list(np.flatnonzero(np.isnan(speed))) == list(range(1000, 1100))
    assert np.sqrt(np.nanmean((speed - SPEED_KMH) ** 2)) < 1


@pytest.mark.parametrize(("along", "aside", "seconds", "bridged"), [(1, 0, 200, 1), (1, 1, 200, 1), (0, 1, 600, 0)])
def test_the_wheel_bridges_a_drift_but_not_a_long_way_round(along, aside, seconds, bridged):
    drift_m = 2 * (TIME_S - 800) * ((TIME_S > 800) & (800 + seconds > TIME_S))
    bins, posts_m = screen_all([with_fixes(RUN_M + along * drift_m, aside * drift_m)]), np.arange(-100, 26_000, 50.0)
    line = Centreline(posts_m / 1000, np.full(len(posts_m), 0.01), posts_m / DEGREE_M)
    fixes = line.place(bins.latitude, bins.longitude)
    course = track_fixes(bins, fixes.distance_km, bins.fix_m, fixes.off)
    assert 1000 * course.bins.position_km == approx(np.cumsum(bins.length_m) - bins.length_m / 2, abs=30)
    assert course.bins.lost_to("off the line").sum() == (0 if bridged else approx(7200, rel=0.05))


def test_a_coarse_log_condemns_only_a_waybill_that_is_far_off():
    assert screen_all([LOG.only(np.arange(0, 2000, 15))]).coarse.all()
    assert [MassRatio(0.87, 0.02, 0.95, coarse).surely_wrong for coarse in (False, True)] == [True, False]
    assert MassRatio(0.75, 0.02, 0.95, True).surely_wrong
