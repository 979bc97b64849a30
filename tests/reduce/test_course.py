"""Position on a line that doubles back beside itself."""

import numpy as np
from pyproj import Geod
from pytest import approx

from drawbar.pipeline.physics.geodesy import Centreline
from drawbar.pipeline.reduce.course import track_fixes
from drawbar.pipeline.reduce.screening import screen_all
from drawbar.pipeline.schema.inputs.samples import Samples

CORNERS_M = np.array([[0, -3000], [0, 0], [2000, 0], [2400, 300], [2400, -300], [2000, 8], [0, 8], [0, 3000]])
ALONG_M = np.append(0, np.cumsum(np.hypot(*np.diff(CORNERS_M, axis=0).T)))


def on_earth(along_m, noise_m=0):
    east, north = np.array([np.interp(along_m, ALONG_M, axis) for axis in CORNERS_M.T]) + noise_m
    start = np.full(len(east), 179.99), np.full(len(east), 64.0)
    longitude, latitude, _ = Geod(ellps="WGS84").fwd(*start, np.degrees(np.arctan2(east, north)), np.hypot(east, north))
    return latitude, longitude


def test_a_balloon_loop_across_the_date_line_with_a_worn_wheel():
    posts, true_m = np.arange(0, ALONG_M[-1], 20), np.arange(100, ALONG_M[-1] - 100, 10)
    latitude, longitude = on_earth(true_m, np.random.default_rng(0).normal(0, 5, (2, len(true_m))))
    speed = np.full(len(true_m), 36 * 1.04)
    bins = screen_all([Samples(true_m / 10, speed, latitude=latitude, longitude=longitude)])
    fixes = Centreline(posts / 1000, *on_earth(posts)).place(bins.latitude, bins.longitude)
    course = track_fixes(bins, fixes.distance_km, bins.fix_m, fixes.off)
    lengths = bins.length_m / 1.04
    assert course.wheel_scale == approx(1 / 1.04, rel=0.003)
    assert (course.heading == 1).all()
    assert 1000 * course.bins.position_km == approx(100 + np.cumsum(lengths) - lengths / 2, abs=15)
