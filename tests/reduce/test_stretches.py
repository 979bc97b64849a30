"""A recorder's channels, put in step with one another."""

import numpy as np
import pytest
from pytest import approx

from drawbar.pipeline.reduce.stretches import Stretches, in_step


def aligned(lag_s, shift_m, count=200):
    """The level resistance in each bin, as read and once in step. It is truly 100 kgf, and 1 more for each km/h."""
    time_s = 8.0 * np.arange(count)
    speed = 40 + 10 * np.sin(time_s / 130)
    metres = 8 * speed / 3.6
    run_m = metres.cumsum() - metres / 2
    force, read = (500 + 300 * np.sin((time_s - lag) / 40) for lag in (0, lag_s))
    grades, charted = (400 * np.sin((run_m - shift) / 310) for shift in (0, shift_m))
    inertia = force - grades - 100 - speed + np.random.default_rng(0).normal(0, 0.5, count)
    bins = Stretches(read, charted + inertia, 0 * speed, speed, speed**2, inertia)
    stepped = in_step(bins, metres, np.gradient(read, time_s), np.gradient(charted, run_m))
    return [own.force - own.work - speed for own in (bins, stepped)]


@pytest.mark.parametrize(("lag_s", "shift_m"), [(1.5, 0), (-1, 0), (0, 25), (1, -25)])
def test_a_late_force_and_a_misplaced_mass_are_taken_out(lag_s, shift_m):
    as_read, corrected = aligned(lag_s, shift_m)
    assert np.abs(as_read - 100).max() > 7
    assert corrected[1:-1] == approx(100, abs=3.5)


def test_a_short_log_is_left_as_it_is():
    as_read, corrected = aligned(1, 25, count=30)
    assert corrected == approx(as_read)
