"""The railway's own cars: the catalogue, mixes of types, and what each type counts for."""

import io
import json

import numpy as np
import pandas as pd
import pytest
from pytest import approx

from drawbar.api import open_release
from drawbar.pipeline.messages.problems import DrawbarError, InputError
from drawbar.pipeline.schema.catalogue import Catalogue
from drawbar.pipeline.schema.inputs.records import CarType
from drawbar.reports.content import Content
from drawbar.reports.rating_table import rating_table
from tests.books import Book
from tests.support import SOUND_INSTRUMENTS, rows, typed_runs

ASKED = {"section": "S", "locomotive": "L", "temperature_c": 20}
EASY_GRADE = "section,speed_kmh,ruling_grade_permille\nS,16,2"
TYPES = "car_type,axles,length_m,tare_t,max_mass_t,bearings"
RUNS = "run,section,cars,train_mass_t,drawbar_kgf,car_type"
PITCH = {
    "sections": "section,line,from_km,to_km,speed_kmh\nS,M,0,6,16",
    "profile": "line,from_km,to_km,grade_permille\nM,0,3,8\nM,3,3.1,24\nM,3.1,6,8",
}
"""A short train of heavy cars stands almost wholly on its 100 m of 24‰."""


def train(kind, cars, car_t):
    return pd.DataFrame({"car": [f"W{n}" for n in range(cars)], "type": kind, "mass_t": car_t})


def refusal(book, **tables):
    with pytest.raises(InputError) as refused:
        book(**tables)
    return str(refused.value)


def test_a_type_is_known_by_its_name_however_it_is_written():
    catalogue = Catalogue(CarType(car_type=name) for name in ("Hopper", "Ore hopper", "Furgón", "E", "12"))
    cells = ("HOPPERS", "furgones", "e", "12", "Es", "")
    assert [row and row.car_type for row in map(catalogue.named, cells)] == ["Hopper", "Furgón", "E", "12", None, None]
    labels = (["W1", "ore hopper"], ["hopper", "ore"], ["12", "E"], ["hopper", "furgon"], ["shopper"])
    assert [row and row.car_type for row in map(catalogue.named_in, labels)] == ["Ore hopper", "Hopper", *[None] * 3]


def test_a_later_campaign_changes_only_the_cells_that_it_gives(book, campaign):
    built = book(car_types="Tipo;Tara (kg);Peso máximo (t);Largo (ft)\nTolva;22000;80;50")
    built.add(campaign(base=False, car_types="car_type,max_mass_t\nTOLVA,90"))
    row = built.one("car_types")
    assert (row.tare_t, row.max_mass_t, row.length_m) == approx((22, 90, 15.24))
    assert built.settings.cars_t == (22, 90)
    with pytest.raises(InputError, match="does not fit the tare_t"):
        built.add(campaign(base=False, car_types="car_type,max_mass_t\ntolva,20"))


def test_cells_that_no_car_could_have_are_refused(book):
    faulty = [("a", 4, 30, 25, None), ("b", 2, 20, 100, None), ("c", 16, 12, 40, None), ("d", 4, 20, 80, 95)]
    said = refusal(book, car_types=rows("car_type,axles,tare_t,max_mass_t,brake_weight_t", *faulty))
    assert all(place in said for place in ("row 2, tare_t", "row 3, axles", "row 4, axles", "row 5, brake_weight_t"))


def test_a_mix_is_read_by_counts_or_percentages_and_a_name_stays_a_name(book):
    mixed = [
        "12 hopper + 8 van",
        "Hopper 60%; van 40%",
        '"12 x hoppers, 8 vans"',
        "hopper 12 + van 8",
        "60% hopper+40% van",
    ]
    names = ["hopper", "van", "2 axle van", "Type 20", "20 ft flat", "Class 1 + Class 2"]
    cells = [*mixed, "15 E 71 + 5 2 axle van", "20 hopper", *names]
    built = book(runs=rows(RUNS, *((n, "S", 20, 800 + n, 9576 + 10.7 * n, cell) for n, cell in enumerate(cells))))
    assert [json.loads(mix) for mix in built.view("runs")["car_mix"].dropna()] == [
        *[{"hopper": 0.6, "van": 0.4}] * len(mixed),
        {"E 71": 0.75, "2 axle van": 0.25},
        {"hopper": 1},
    ]
    assert set(built.view("model_terms", term="car_type")["subject"]) == {*names, "E 71"}


@pytest.mark.parametrize(
    ("cell", "said"),
    [
        ("12 hopper + 7 van", "adds up to 19, but the train has 20"),
        ("18 hoppers", "adds up to 18, but the train has 20"),
        ("hopper 60%; van 30%", "adds up to 90%"),
        ("12 hopper + 40% van", "both counts and percentages"),
    ],
)
def test_a_mix_that_does_not_add_up_is_refused(book, cell, said):
    refused = refusal(book, car_types="car_type\nhopper", runs=rows(RUNS, (1, "S", 20, 800, 9576, cell)))
    assert ("row 2, car_type" in refused, said in refused) == (True, True)


def test_vans_that_drag_38_percent_more_are_found_from_mixed_trains_alone(book):
    rng = np.random.default_rng(0)
    vans, cars_t = rng.integers(4, 17, 40), rng.uniform(20, 80, 40).round()
    level = (0.7 * cars_t + 50.8) * (20 + 0.38 * vans) * rng.normal(1, 0.02, 40)
    runs = pd.DataFrame({"run": range(40), "section": "S", "cars": 20, "train_mass_t": 20 * cars_t})
    runs = runs.assign(drawbar_kgf=level + 40 * cars_t, car_type=[f"{20 - own} hopper + {own} van" for own in vans])
    built = book(sections=EASY_GRADE, runs=runs)
    van, hopper = (1 + built.one("model_terms", term="car_type", subject=name).estimate for name in ("van", "hopper"))
    assert van / hopper == approx(1.38, abs=0.03)
    most = built.through(30, car_type="van", **ASKED)["cars"].item()
    assert most == approx((13925 - 154.2 * 2) / (2 * 30 + 1.38 * (0.7 * 30 + 50.8)), rel=0.02)
    assert [built.check(train("van", cars, 30), **ASKED).go for cars in (most, most + 1)] == [True, False]

    alike = book(sections=EASY_GRADE, runs=runs.assign(car_type="10 hopper + 10 van")[:8])
    assert "cars.not_told_apart" in alike.warnings - built.warnings


def test_a_run_has_the_axles_that_its_type_had_on_its_day(campaign):
    def c_kgf(*catalogues):
        runs = rows(RUNS, *((p, "S", 20, 20 * p, 20 * (10.7 * p + 25.4), "van") for p in (12, 25, 40)))
        first, *later = (axles and f"car_type,axles\nvan,{axles}" for axles in catalogues)
        others = (campaign(base=False, car_types=table) for table in later)
        return Book.of(campaign(runs=runs, car_types=first, toml=SOUND_INSTRUMENTS), *others).one("coefficients").c_kgf

    assert [c_kgf(2, 4), c_kgf(None, 2, 4), c_kgf(None)] == approx([50.8, 50.8, 25.4], rel=0.01)


def test_a_type_that_was_never_tested_counts_as_the_hardest_that_was(book):
    built = book(sections=EASY_GRADE, runs=typed_runs(grade=2), car_types="car_type\nhopper\nlog car\ntank")
    tanks, logs, unknown = (
        built.through(30, car_type=name, **ASKED)["cars"].item() for name in ("tank", "log car", "")
    )
    assert tanks == logs < unknown
    assert "counted as the hardest" in built.check(train("tank", 5, 30), **ASKED).warnings[-1]
    counts = built.view("car_counts").set_index("car_type")
    assert (counts["counts_as"].nunique(), counts["source"].to_dict()) == (
        1,
        {"log car": "network", "tank": "inferred"},
    )


def test_through_takes_the_types_mass_length_and_axles(book):
    sections = "section,speed_kmh,ruling_grade_permille,siding_length_m\nS,16,10,420"
    built = book(sections=sections, car_types=rows(TYPES, ("ore", 2, 8, 10, 30, None), ("flat", 4, 25, 20, None, None)))
    ore, flats = built.through(None, car_type="Ore", **ASKED), built.through(30, car_type="flat", **ASKED)
    assert (ore["cars"].item(), ore["car_mass_t"].item()) == (int(1157 / (30 + 4.8 / 2)), 30)
    assert (flats["cars"].item(), flats["governed_by"].item()) == (16, "length")
    for name, said in (("flat", "no max_mass_t for flat"), ("ores car", "no type 'ores car'"), ("", "--car-mass")):
        with pytest.raises(DrawbarError, match=said):
            built.through(None, car_type=name, **ASKED)


def test_plain_bearings_count_in_starting_for_the_very_cars(book):
    built = book(
        locomotives="locomotive,mass_t,adhesive_mass_t,starting_effort_kgf\nL,154.2,154.2,18000",
        car_types=rows(TYPES, ("old", 4, 15, 20, 60, "plain"), ("new", 4, 15, 20, 60, "roller")),
    )
    most = int((18000 - 154.2 * 12.5) / 22.5 / 60)
    assert built.through(None, car_type="old", **ASKED)[["cars", "governed_by"]].to_numpy().tolist() == [
        [most, "starting"]
    ]
    answers = [built.check(train(kind, most + 1, 60), **ASKED) for kind in ("old", "new", ["old", "new"] * 6)]
    assert [answer.go for answer in answers] == [False, True, True]
    assert (most + 1) * (60 + 4.8) * built.one("car_counts").counts_as > built.rating().adjusted_t == 1157


@pytest.mark.parametrize(
    ("given", "cars_t"),
    [
        ({}, (22, 70)),
        ({"toml": "heaviest_car_t = 120"}, (22, 120)),
        ({"car_types": "car_type,tare_t,max_mass_t\nhopper,22,70\nvan,10,"}, (10, 120)),
        ({"runs": rows(RUNS, (1, "S", 20, 800, 9576, "tank"))}, (15, 120)),
        ({"trials": "trial,section,locomotive,cars,train_mass_t\nt,S,L,12,1080"}, (22, 90)),
    ],
)
def test_only_a_whole_catalogue_narrows_the_weights_of_car(book, given, cars_t):
    assert book(**{"car_types": "car_type,tare_t,max_mass_t\nhopper,22,70"} | given).settings.cars_t == cars_t


def test_own_length_says_what_is_short_and_a_catalogue_lifts_it(book):
    assumed, listed = book(**PITCH).rating(), book(**PITCH, car_types=rows(TYPES, ("van", 4, 20, 20, 40, None)))
    # On the pitch, 13,925 kgf lift the locomotive and (13,925 − 24 × 154.2) / (24.7 × 120 + 50.8) = 3.4 such cars.
    assert assumed.governed_by == "own_length"
    assert "power falls short first: for about 3 cars of 120 t, 45 m long, on 24‰" in assumed.reason
    assert listed.rating().governed_by == "effort"
    outside = listed.check([120] * 4, **ASKED)
    assert (outside.tightest.spare_t > 0, outside.tightest.fails) == (True, ["balance"])


def test_tables_print_what_a_harder_car_counts_for_and_what_is_short(railway, cli):
    runs = pd.read_csv(io.StringIO(typed_runs(grade=8))).assign(grade_permille=8)
    built = railway(**PITCH, runs=runs)
    content = Content(open_release(built.store, None), "es", "us")
    table = rating_table(content, content.routes["S", "forward"])
    times = built.one("car_counts", direction="forward").counts_as
    assert 1 < times < 1.3
    assert table.notes[0].endswith(f"multiplique su peso más K: log car por {times:.2f}.".replace("1.", "1,"))
    what, train_said = table.rows[0][0].small[:2]
    assert (what.startswith("potencia, al largo propio"), "3 carros de 132" in train_said) == (True, True)
    assert "own_length: power, 3 × 120 t, 45 m" in cli("ratings", "--store", built.store).out
