"""Seeded railways that mix runs, trials, slips, failures, weather, sets and settings; and what must hold of all."""

import os
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd
import pytest

from tests.books import Book
from tests.rate.oracle import Service, Way
from tests.rate.random_railways import edge_trains, random_stretches, random_unit
from tests.support import SOUND_INSTRUMENTS, each_on_one_worker, write_campaign

SEEDS = range(int(os.environ.get("DRAWBAR_TEST_RAILWAYS", 4)))
POWERS = {"A": ("A", ""), "B": ("B", ""), "AB": ("AB", ""), "A+B": ("A", "B")}
"""The leaders and the helpers of each."""
BAND_AT = {22: "A", 5: "B", -1: "C", -8: "D"}
LINES = ("P", "Q", "R")
F, C = 0.7, 50.8


@dataclass
class World:
    """`units` are the true locomotives. Their stated curves may promise more, and their trials show the truth."""

    lines: dict
    units: dict
    tables: dict
    rng: np.random.Generator

    @classmethod
    def of(cls, seed):
        rng = np.random.default_rng(seed)
        lines = {name: climbing_stretches(rng) for name in LINES}
        stated = {name: random_unit(rng, name) for name in "AB"}
        # Within a tunnel's adhesion, so that the trials at full power can all have been hauled.
        stated = {
            name: replace(
                unit, adhesive_t=unit.mass_t, own_kgf_per_t=2.5, tractive_kgf=int(unit.mass_t * rng.uniform(70, 110))
            )
            for name, unit in stated.items()
        }
        units = {
            name: replace(unit, tractive_kgf=unit.tractive_kgf * rng.choice([1, 0.85])) for name, unit in stated.items()
        }
        world = cls(lines, units, railway_tables(lines, stated, rng), rng)
        world.tables |= {"trials": world.trials(), "adhesion": world.slip_tests()}
        if rng.random() < 0.6:
            world.tables["runs"] = world.runs()
        return world

    def service(self, section, direction, locomotive, band="A", rail="dry"):
        leaders, helpers = ([self.units[name] for name in end] for end in POWERS[locomotive])
        return Service(Way.of(self.lines[section], direction), leaders, helpers, band, rail, 400, None, F, C, 2.5)

    def at_full_power_t(self, section, name, cars):
        """What so many cars weigh when they take all the unit's true pull up the ruling grade."""
        unit, grade = self.units[name], Way.of(self.lines[section], "forward").felt(400)[0].max()
        return (unit.tractive_kgf - unit.mass_t * (grade + 2.5) - cars * C) / (grade + F)

    def trials(self):
        found = []
        for section in self.rng.choice(LINES, 2, replace=False):
            for name in self.units:
                fewest = int(np.ceil(self.at_full_power_t(section, name, 0) / 100))
                found += [
                    (section, name, cars, self.at_full_power_t(section, name, cars)) for cars in (fewest, 2 * fewest)
                ]
        frame = pd.DataFrame(found, columns=["section", "locomotive", "cars", "train_mass_t"])
        return frame.assign(trial=[f"t{n}" for n in frame.index], temperature_c=22, rail="dry", outcome="hauled")

    def runs(self):
        """Up each line's long, straight climb."""
        cars_t = np.tile([20, 45, 80], len(LINES))
        grades = np.repeat([self.lines[name][-1][1] for name in LINES], 3)
        return pd.DataFrame(
            {
                "run": [f"r{n}" for n in range(len(cars_t))],
                "section": np.repeat(LINES, 3),
                "cars": 8,
                "train_mass_t": 8 * cars_t,
                "grade_permille": grades,
                "drawbar_kgf": 8 * ((grades + F) * cars_t + C),
                "locomotive": "AB",
            }
        )

    def slip_tests(self):
        """Of B on wet rail, a little above what the separate balance allows it."""
        unit = self.units["B"]
        efforts = unit.grip_kgf("wet", False) * self.rng.uniform(1.02, 1.06, 5)
        return pd.DataFrame(
            {"test": list("abcde"), "locomotive": "B", "rail": "wet", "outcome": "slip", "tractive_kgf": efforts}
        )

    def a_train(self, book, share):
        """A trial of that share of its own rating, with any locomotives and in any weather."""
        rng = self.rng
        section, name, rail = rng.choice(LINES), rng.choice(list(POWERS)), rng.choice(["dry", "wet"])
        temperature_c = rng.choice(list(BAND_AT))
        rating = book.rating(section=section, locomotive=name, band=BAND_AT[temperature_c], rail=rail)
        cars = max(round(share * rating.adjusted_t / rng.uniform(25, 100)), 1)
        return {
            "section": section,
            "locomotive": name,
            "cars": cars,
            "train_mass_t": max(share * (rating.adjusted_t - rating.k_t * cars), 16 * cars),
            "temperature_c": temperature_c,
            "rail": rail,
        }


def climbing_stretches(rng):
    """Any stretches, and then a long climb that rules them."""
    easy = [(metres, round(grade / 4, 1), *rest) for metres, grade, *rest in random_stretches(rng)[:6]]
    return [*easy, (3000, round(max(row[1] for row in easy) + rng.uniform(5, 9), 1), 0, False)]


def profile_of(lines):
    frames = []
    for name, stretches in lines.items():
        frame = pd.DataFrame(stretches, columns=["metres", "grade_permille", "curve_radius_m", "tunnel"])
        km = frame.pop("metres").cumsum() / 1000
        frames.append(frame.assign(line=name, from_km=km.shift(fill_value=0), to_km=km))
    return pd.concat(frames)


def railway_tables(lines, units, rng):
    profile, fleet = profile_of(lines), pd.DataFrame(map(vars, units.values())).rename(columns={"name": "locomotive"})
    settings = [SOUND_INSTRUMENTS, "descent_limit_t = 9000", *rng.choice(["", 'rate_on = "lower_bound"'], 1)]
    return {
        "profile": profile,
        "sections": pd.DataFrame(
            {"section": LINES, "line": LINES, "from_km": 0, "to_km": profile.groupby("line")["to_km"].max()}
        ).assign(speed_kmh=20),
        "locomotives": fleet[["locomotive", "mass_t", "sanders"]].assign(
            adhesive_mass_t=fleet["adhesive_t"], resistance_kgf_per_t=2.5, starting_effort_kgf=fleet["starting_kgf"]
        ),
        "effort": fleet[["locomotive", "tractive_kgf"]].assign(speed_kmh=20),
        "sets": "set,locomotive,control\nAB,A,\nAB,B,\nA+B,A,\nA+B,B,helper",
        "toml": "\n".join(settings),
    }


@pytest.fixture(scope="module", params=each_on_one_worker("mixed", SEEDS))
def mixed(request, tmp_path_factory):
    world = World.of(request.param)

    def rated(*later, **changed):
        folder = tmp_path_factory.mktemp("mixed")
        first = write_campaign(folder / "first", **world.tables | changed)
        return Book.of(first, *(write_campaign(folder / f"later{n}", False, **own) for n, own in enumerate(later)))

    return world, rated, rated()


@pytest.fixture(autouse=True)
def _same_draws_in_any_order(mixed, request):
    mixed[0].rng = np.random.default_rng(list(request.node.name.encode()))


def with_trials(world, *trains):
    added = pd.DataFrame(trains).assign(trial=[f"x{n}" for n in range(len(trains))])
    return pd.concat([world.tables["trials"], added])


def test_no_admitted_train_fails_the_separate_balance_and_few_ratings_are_timid(mixed):
    world, rated, _ = mixed
    book = rated(toml=f"{SOUND_INSTRUMENTS}\ndescent_limit_t = 9000", adhesion=None)
    timid, sample = 0, book.view("ratings").sample(100, random_state=0)
    for rating in sample.itertuples():
        service = world.service(rating.section, rating.direction, rating.locomotive, rating.band, rating.rail)
        admitted = edge_trains(0.999 * rating.adjusted_t, rating.k_t, 15, 120)
        assert all(service.goes(*train) for train in admitted), rating
        more = max(1.1 * rating.adjusted_t, rating.adjusted_t + 15 + rating.k_t)
        timid += all(service.goes(*train) for train in edge_trains(more, rating.k_t, 15, 120))
    assert timid <= 0.03 * len(sample)


def test_a_failed_train_gets_no_and_raises_nothing(mixed):
    world, rated, book = mixed
    for outcome in ("stalled", "slipped"):
        trains = [world.a_train(book, share) | {"outcome": outcome} for share in (0.7, 0.99, 1.03, 1.4)]
        after = rated(trials=with_trials(world, *trains))
        assert (after.ratings["adjusted_t"] <= book.ratings["adjusted_t"]).all()
        assert after.ratings["k_t"].equals(book.ratings["k_t"])
        assert list(after.view("evidence_check", outcome=outcome)["go"]) == [False] * 4
        for train in trains:
            where = {name: train[name] for name in ("section", "locomotive", "rail")}
            assert after.gross_t(train["cars"], band=BAND_AT[train["temperature_c"]], **where) < train["train_mass_t"]


def test_a_slip_given_by_its_load_gets_no_and_raises_nothing(mixed):
    world, rated, book = mixed
    loads_t = world.units["A"].adhesive_t * world.rng.uniform(11, 22) * world.rng.uniform(1, 1.1, 4)
    slips = pd.DataFrame({"test": list("wxyz"), "train_mass_t": loads_t, "speed_kmh": world.rng.choice([8, 20, 35])})
    slips = slips.assign(locomotive="A", rail=world.rng.choice(["dry", "wet"]), outcome="slip", grade_permille=10)
    after = rated({"adhesion": slips})
    assert (after.ratings["adjusted_t"] <= book.ratings["adjusted_t"]).all()
    assert list(after.view("evidence_check", kind="adhesion")["go"]) == [False] * 4


def test_a_heavier_success_never_lowers_the_load_for_that_train(mixed):
    world, rated, book = mixed
    for trial in world.tables["trials"].sample(2, random_state=world.rng).to_dict("records"):
        cars = trial["cars"] + int(world.rng.integers(0, 5))
        heavier_t = world.at_full_power_t(trial["section"], trial["locomotive"], cars) * world.rng.uniform(1.01, 1.15)
        after = rated(trials=with_trials(world, trial | {"cars": cars, "train_mass_t": heavier_t}))
        where = {name: trial[name] for name in ("section", "locomotive")}
        before_t, rounding_t = book.gross_t(cars, **where), 1 + 0.1 * cars
        # The low end follows the lightest trial, about which a new K turns the line a little.
        turned_t = 0.01 * before_t if "lower_bound" in world.tables["toml"] else 0
        assert after.gross_t(cars, **where) >= before_t - rounding_t - turned_t


def test_one_sections_track_moves_no_others_rating(mixed):
    world, rated, book = mixed
    trials = with_trials(world, *(world.a_train(book, 0.8) | {"outcome": own} for own in ("stalled", "slipped")))
    before = rated(trials=trials).ratings
    for name in world.rng.choice(LINES, 2, replace=False):
        *easy, (metres, grade, *rest) = world.lines[name]
        regraded = profile_of({name: [*easy, (metres, grade + world.rng.choice([-3, 4]), *rest)]})
        after = rated({"profile": regraded}, trials=trials).ratings
        assert not after.loc[name].equals(before.loc[name])
        assert (after - before).drop(name)["adjusted_t"].abs().max() == 0


def test_the_same_facts_in_another_order_and_other_units_change_nothing(mixed):
    world, rated, book = mixed
    tables = world.tables | {"trials": with_trials(world, world.a_train(book, 0.8) | {"outcome": "stalled"})}
    units = {"_kgf": ("_kn", 9.80665e-3), "mass_t": ("mass_lb", 1000 / 0.45359237), "_permille": ("_pct", 0.1)}
    other = {}
    for name, frame in tables.items():
        if isinstance(frame, pd.DataFrame):
            frame = frame.sample(frac=1, random_state=1)[frame.columns[::-1]]
            for old, (new, times) in units.items():
                for column in [column for column in frame if column.endswith(old)]:
                    frame[column.removesuffix(old) + new] = times * frame.pop(column).astype(float)
            other[name] = frame
    assert (rated(**other).ratings - rated(**tables).ratings).abs().max().tolist() == pytest.approx([0, 0], abs=1)
