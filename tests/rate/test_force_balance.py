"""Every train that a table admits, on seeded random railways, against a force balance written apart."""

import io
import os
from collections import Counter
from dataclasses import dataclass

import numpy as np
import pandas as pd
import pytest

from drawbar.pipeline.rate.train.check import check_train
from drawbar.pipeline.schema.inputs.consist import Car
from tests.books import Book
from tests.rate.oracle import Service, Way
from tests.rate.random_railways import edge_mix, edge_trains, random_stretches, random_unit, random_wagons
from tests.support import rows, typed_runs, write_campaign

SEEDS = range(int(os.environ.get("DRAWBAR_TEST_RAILWAYS", 4)))
SECTIONS = 6
SETS = {"AA": ("AA", ""), "AB": ("AB", ""), "B+C": ("B", "C"), "AC+A": ("AC", "A")}
"""The leaders and the helpers of each."""


@dataclass
class World:
    built: Book
    lines: dict
    sections: dict
    units: dict
    settings: dict

    @classmethod
    def of(cls, seed, folder, wagons=(), **tables):
        rng = np.random.default_rng(seed)
        lines = {f"L{n}": random_stretches(rng) for n in range(SECTIONS)}
        units = {name: random_unit(rng, name) for name in "ABC"}
        sections = {
            name: (int(rng.choice([200, 400, 400, 900])), rng.choice([None, int(rng.uniform(9e3, 45e3))]))
            for name in lines
        }
        settings = {
            "level_f_kgf_per_t": round(rng.uniform(0.5, 1.6), 2),
            "c_kgf": round(rng.uniform(30, 90), 1),
            "starting_resistance_kgf_per_t": rng.choice([2.5, 2.5, 12.5]),
            "lightest_car_t": rng.choice([15, 15, 10]),
            "heaviest_car_t": rng.choice([120, 120, 70]),
        }
        if wagons:
            del settings["lightest_car_t"], settings["heaviest_car_t"]
            tables["car_types"] = rows(
                "car_type,length_m,tare_t,max_mass_t,bearings",
                *((w.name, w.length_m, w.tare_t, w.max_mass_t, "plain" if w.plain_bearings else None) for w in wagons),
            )
        profile, spans = [], []
        for name, stretches in lines.items():
            km = np.cumsum([0, *(row[0] for row in stretches)]) / 1000
            profile += [(name, km[n], km[n + 1], *row[1:]) for n, row in enumerate(stretches)]
            spans.append((name, name, 0, km[-1], 20, *sections[name]))
            middle = km[len(km) // 2]
            spans += [
                (f"{name}a", name, 0, middle, 20, *sections[name]),
                (f"{name}b", name, middle, km[-1], 20, *sections[name]),
            ]
        campaign = write_campaign(
            folder,
            profile=rows("line,from_km,to_km,grade_permille,curve_radius_m,tunnel", *profile),
            sections=rows("section,line,from_km,to_km,speed_kmh,train_length_m,coupler_limit_kgf", *spans),
            locomotives=rows(
                "locomotive,mass_t,adhesive_mass_t,sanders,starting_effort_kgf,resistance_kgf_per_t",
                *((u.name, u.mass_t, u.adhesive_t, u.sanders, u.starting_kgf, u.own_kgf_per_t) for u in units.values()),
            ),
            effort=rows(
                "locomotive,speed_kmh,tractive_kgf,brake_kgf",
                *((u.name, 20, u.tractive_kgf, u.brake_kgf) for u in units.values()),
            ),
            sets=rows(
                "set,locomotive,count,control",
                *(
                    (name, unit, count, control)
                    for name, ends in SETS.items()
                    for end, control in zip(ends, ("multiple", "helper"), strict=True)
                    for unit, count in Counter(end).items()
                ),
            ),
            toml="\n".join(f"{name} = {value}" for name, value in settings.items()),
            **tables,
        )
        return cls(Book.of(campaign), lines, sections, units, settings)

    @property
    def cars_t(self):
        return np.geomspace(self.settings["lightest_car_t"], self.settings["heaviest_car_t"], 7)

    def service(self, line, direction, locomotive, band, rail, **more):
        leaders, helpers = ([self.units[name] for name in end] for end in SETS.get(locomotive, (locomotive, "")))
        physics = (self.settings[name] for name in ("level_f_kgf_per_t", "c_kgf", "starting_resistance_kgf_per_t"))
        way = Way.of(self.lines[line], direction)
        return Service(way, leaders, helpers, band, rail, *self.sections[line], *physics, **more)

    def sample(self, count):
        """Ratings of whole lines, each with its service."""
        ratings = self.built.view("ratings")
        for rating in ratings[ratings["section"].isin(self.lines)].sample(count, random_state=0).itertuples():
            yield rating, self.service(rating.section, rating.direction, rating.locomotive, rating.band, rating.rail)


@pytest.fixture(scope="module")
def worlds(tmp_path_factory):
    return [World.of(seed, tmp_path_factory.mktemp("world") / "line") for seed in SEEDS]


pytestmark = pytest.mark.xdist_group("force balance")


def test_no_admitted_train_is_unsafe_and_little_is_wasted(worlds):
    unsafe, wasteful, judged = [], 0, 0
    for world in worlds:
        extremes = world.cars_t[[0, -1]]
        for rating, service in world.sample(120):
            unsafe += [
                (rating, train)
                for train in edge_trains(rating.adjusted_t, rating.k_t, *extremes)
                if not service.goes(*train)
            ]
            # A rating too small for a whole car more cannot be judged to a tenth.
            more = max(1.1 * rating.adjusted_t, rating.adjusted_t + extremes[0] + rating.k_t)
            wasteful += all(service.goes(*train) for train in edge_trains(more, rating.k_t, *extremes))
            judged += 1
    print(f"{judged} ratings: {len(unsafe)} unsafe trains, {wasteful / judged:.1%} leave over 10% unused")
    assert unsafe == []
    assert wasteful <= 0.03 * judged


def test_every_train_within_the_gross_limit_is_held(worlds):
    steep = wasteful = 0
    for world in worlds:
        extremes = world.cars_t[[0, -1]]
        for rating, service in world.sample(120):
            if not service.way.is_steep():
                assert np.isnan(rating.max_gross_t)
                continue
            assert all(service.is_held(*train) for train in edge_trains(rating.max_gross_t, 0, *extremes))
            more = max(1.1 * rating.max_gross_t, rating.max_gross_t + extremes[0])
            wasteful += all(service.is_held(*train) for train in edge_trains(more, 0, *extremes))
            steep += 1
    assert steep > 20
    assert wasteful <= 0.03 * steep


def test_through_and_check_follow_the_train_across_a_boundary(worlds):
    """Each line is also two sections. Warm, since each of those has a cold multiplier of its own."""
    rng, cut_by_boundary = np.random.default_rng(0), 0
    for world in worlds:
        for line in world.lines:
            direction, name = rng.choice(["forward", "reverse"]), rng.choice([*world.units, *SETS])
            car_t, rail = round(rng.choice(world.cars_t), 1), rng.choice(["dry", "wet"])
            asked = {"section": [f"{line}a", f"{line}b"], "locomotive": name, "direction": direction, "rail": rail}
            least = world.built.through(car_mass_t=car_t, **asked).query("sets_rating").iloc[0]
            service = world.service(line, direction, name, "A", rail)
            assert all(service.goes(cars, car_t) for cars in range(1, least.cars + 1))
            cut_by_boundary += least.governed_by == "boundary"
            for cars in {max(least.cars, 1), least.cars + 1} - {701}:
                assert world.built.check([car_t] * cars, **asked).go == (cars <= least.cars)
    assert cut_by_boundary


def counts_on(world, rating):
    """What the table says that each type counts for. One that it is no guide for cannot go by it."""
    found = world.built.view(
        "car_counts", section=rating.section, direction=rating.direction, locomotive=rating.locomotive
    )
    return dict(zip(found["car_type"], found["counts_as"].fillna(1e9), strict=True))


@pytest.mark.parametrize("seed", SEEDS[::2])
def test_no_mix_of_catalogued_cars_that_a_table_admits_is_unsafe(seed, tmp_path):
    rng = np.random.default_rng(seed)
    wagons = random_wagons(rng)
    world, unsafe, judged = World.of(seed, tmp_path / "line", wagons), [], 0
    for rating, service in world.sample(100):
        counts = counts_on(world, rating)
        mixes = [*filter(None, (edge_mix(rng, wagons, rating.adjusted_t, rating.k_t, counts) for _ in range(12)))]
        unsafe += [(rating, mix) for mix in mixes if not service.hauls(mix)]
        judged += len(mixes)
    assert (unsafe, judged > 500) == ([], True)


@pytest.mark.parametrize("seed", SEEDS[1::4])
def test_check_refuses_no_harder_cars_that_were_counted_by_hand(seed, tmp_path):
    """The runs measure vans at 30% over hoppers, on a grade of their own."""
    rng = np.random.default_rng(seed)
    wagons = random_wagons(rng)
    runs = pd.read_csv(io.StringIO(typed_runs("L0", 3).replace("log car", "van"))).assign(grade_permille=3)
    world = World.of(seed, tmp_path / "line", wagons, runs=runs)
    harder = 0
    for rating, _ in world.sample(10):
        celsius, counts = {"A": 20, "B": 5, "C": 0, "D": -8}[rating.band], counts_on(world, rating)
        question = world.built.question(rating.section, rating.locomotive, rating.direction, celsius, rating.rail)
        harder += counts["van"] > 1
        for mix in filter(None, (edge_mix(rng, wagons, rating.adjusted_t, rating.k_t, counts) for _ in range(4))):
            cars = [Car(mass, wagon.length_m, car_type=wagon.name) for wagon, count, mass in mix for _ in range(count)]
            answer = check_train(question, cars, "").tightest
            assert "descent" in answer.fails or not {"rating", "balance"} & set(answer.fails), (rating, mix)
    assert harder
