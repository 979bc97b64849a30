"""Weighing a train by its log, where it is loaded unevenly or meets much air."""

import numpy as np
import pytest
from pytest import approx

from drawbar.pipeline.reduce.consistency import BinForces, mass_ratio, unexplained

PLACES_M = 100.0 * np.arange(600)


def grades(ahead_m=0):
    return 5 * np.sin((PLACES_M + ahead_m) / 300) + 3 * np.sin((PLACES_M + ahead_m) / 2100)


def forces(pull, inertia, speed_kmh):
    noise = np.random.default_rng(0).normal(0, 0.1, len(pull))
    slope = np.gradient(grades(), PLACES_M)
    return BinForces(pull, grades(), inertia + noise, np.full(len(pull), 100.0), speed_kmh, slope, True)


def at_full_power(mass):
    """A long climb slows it from 70 to 30 km/h, and its drag falls from 4.9 kgf/t to 0.9."""
    speed = 70 - 40 * np.clip(4 * np.sin(PLACES_M / 2100) - 3, 0, 1)
    pull = 300 / speed + np.where(speed < 70, 0, 0.3 * grades())
    return forces(mass * pull, pull - grades() - 0.001 * speed**2, speed)


@pytest.mark.parametrize("ahead_m", [-40, 40])
def test_loads_at_one_end_do_not_change_what_a_train_weighs(ahead_m):
    pull = 6 + 0.35 * grades(ahead_m - 200)
    assert mass_ratio(forces(pull, pull - 2 - grades(ahead_m), np.full(600, 40.0))).value == approx(1, abs=0.03)


def test_the_drag_that_a_slowed_train_loses_is_no_fault_of_its_log_or_its_waybill():
    sound = at_full_power(1)
    assert np.any(unexplained(sound), axis=0).mean() < 0.03
    assert not mass_ratio(sound).surely_wrong
    assert mass_ratio(at_full_power(0.75)).surely_wrong
