"""Seeded lines, each also cut into three at junctions, against the uncut line and the separate force balance."""

import os
from itertools import pairwise

import numpy as np
import pytest

from drawbar.pipeline.rate.train.check import check_train
from drawbar.pipeline.rate.train.through import through_rating
from drawbar.pipeline.schema.inputs.consist import Car
from tests.rate.oracle import Service, Way
from tests.rate.random_railways import laid_as_line, random_stretches, random_unit
from tests.support import rows

LINES = 5
F, C, STARTING = 1.1, 55, 2.5


def cut_and_uncut(rng, line, stretches):
    """The rows of one line of three sections, and of the same as three lines, each laid either way from any km."""
    profile, _ = laid_as_line(line, stretches, ())
    first = int(rng.integers(1, len(stretches) - 2))
    cuts, sections = [0, first, first + int(rng.integers(1, 3)), len(stretches)], []
    for part, (start, end) in enumerate(pairwise(cuts)):
        stations, name = (f"{line}/{part}", f"{line}/{part + 1}"), f"{line}-{part}"
        own, place = laid_as_line(name, stretches[start:end], stations, rng.choice([0, 40]), rng.random() < 0.5)
        sections += [
            (f"{line}.{part}", 20, line, profile[start][1], profile[end - 1][2], None, None),
            (name, 20, *place),
        ]
        profile += own
    return profile, sections


@pytest.mark.parametrize("seed", range(int(os.environ.get("DRAWBAR_TEST_RAILWAYS", 2))))
def test_junctions_change_no_answer_and_admit_no_unsafe_train(book, seed):
    rng = np.random.default_rng(seed)
    lines, unit = {f"L{n}": random_stretches(rng) for n in range(LINES)}, random_unit(rng, "A")
    laid = [cut_and_uncut(rng, *line) for line in lines.items()]
    built = book(
        profile=rows(
            "line,from_km,to_km,grade_permille,curve_radius_m,tunnel", *(row for own, _ in laid for row in own)
        ),
        sections=rows(
            "section,speed_kmh,line,from_km,to_km,from_station,to_station", *(row for _, own in laid for row in own)
        ),
        locomotives=rows(
            "locomotive,mass_t,adhesive_mass_t,sanders,starting_effort_kgf,resistance_kgf_per_t",
            ("A", unit.mass_t, unit.adhesive_t, unit.sanders, unit.starting_kgf, unit.own_kgf_per_t),
        ),
        effort=rows("locomotive,speed_kmh,tractive_kgf,brake_kgf", ("A", 20, unit.tractive_kgf, unit.brake_kgf)),
        toml=f"level_f_kgf_per_t = {F}\nc_kgf = {C}\nstarting_resistance_kgf_per_t = {STARTING}",
    )
    for line, stretches in lines.items():
        direction, car_t = rng.choice(["forward", "reverse"]), round(rng.uniform(15, 120), 1)
        step = 1 if direction == "forward" else -1
        origin, destination = (f"{line}/0", f"{line}/3")[::step]
        questions = [
            built.question(locomotive="A", origin=origin, destination=destination),
            built.question([f"{line}.{part}" for part in range(3)][::step], "A", direction),
        ]
        cut, uncut = ([(own.cars, own.max_gross_t) for own in through_rating(one, car_t, None)] for one in questions)
        assert cut == uncut
        cars = min(cars for cars, _ in cut)
        service = Service(Way.of(stretches, direction), [unit], [], "A", "dry", 400, None, F, C, STARTING)
        assert all(service.goes(count, car_t) for count in range(1, cars + 1))
        consist = [Car(mass) for mass in rng.uniform(0.5, 1.6, cars + 1) * car_t]
        for ours, theirs in zip(*(check_train(one, consist, "").sections for one in questions), strict=True):
            assert ours.fails == theirs.fails
            assert (ours.room_t, ours.lowest_speed_kmh) == pytest.approx(
                (theirs.room_t, theirs.lowest_speed_kmh), abs=0.1
            )
