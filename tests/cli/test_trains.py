"""A train by its totals, and a day's trains in one list. Lines of a file are written with ` / ` between them."""

import csv
import json

import pandas as pd
import pytest
from python_calamine import CalamineWorkbook

import drawbar
from drawbar.pipeline.ingest.consist import read_consist
from drawbar.pipeline.ingest.consist.reader import check_list_totals, read_train
from drawbar.pipeline.ingest.consist.trains import open_list
from drawbar.pipeline.schema.catalogue import Catalogue

ASKED = {"section": "S", "locomotive": "L", "temperature_c": 15}


@pytest.fixture
def listed(tmp_path):
    def write(text):
        (path := tmp_path / "day.csv").write_text(text.replace(" / ", "\n") + "\n", encoding="utf-8")
        return path

    return write


def trains_in(source):
    """Each train's cars and tonnes, by its name."""
    day = open_list(source)
    cars = {train.name: read_train(train, (), "", (), Catalogue()) for train in day.trains}
    check_list_totals(day)
    return {name: (len(own), round(sum(car.mass_t for car in own))) for name, own in cars.items()}


@pytest.mark.parametrize(
    "text",
    [
        "Train,Car,mass_t / 1,a,90 / 1,b,90 / 1,c,90 / 2,d,60 / 2,e,60",
        "Tren N°;Carro;Peso (t) / 1;a;90 / ;b;90 / ;c;90 /  / 2;d;60 / ;e;60",
        "Train,Car,mass_t / 1,a,90 / 2,d,60 / 1,b,90 / 2,e,60 / 1,c,90",
        "Train,Car,mass_t / 1,, / ,a,90 / ,b,90 / ,c,90 / 2,, / ,d,60 / ,e,60 / ,Total,390",
        "Train,Car,mass_t / 1,a,90 / ,b,90 / ,c,90 / 1 Total,,270 / 2,d,60 / ,e,60 / 2 Total,,120 / Grand Total,,390",
        "Train,Car,mass_t / 1,a,90 / ,b,90 / ,c,90 / ,Total,270 / 2,d,60 / ,e,60 / ,Total,120 / ,Total,390",
        "Total weight: 390 t / Train,Car,mass_t / 1,a,90 / 1,b,90 / 1,c,90 / Train,Car,mass_t / 2,d,60 / 2,e,60",
        "Train 1 / Car,mass_t / a,90 / b,90 / c,90 / Total,270 /  / Train 2 / Car,mass_t / d,60 / e,60",
        "Pos,Car,mass_t / Tren N° 1 / 1,a,90 / 2,b,90 / 3,c,90 / Tren N° 2 / 1,d,60 / 2,e,60",
        "Train,Cars,Gross (t) / 1,3,270 / 2,2,120 / Total,5,390",
        "Tren,Carros,Peso del tren (t),Largo del tren (m) / 1,3,270,45 / 2,2,120,32",
        "Train,Cars,Gross each (t) / 1,3,90 / 2,2,60",
    ],
)
def test_two_trains_stay_two(listed, text):
    assert trains_in(listed(text)) == {"1": (3, 270), "2": (2, 120)}
    with pytest.raises(drawbar.InputError, match="it lists 2 trains: 1, 2"):
        read_consist(listed(text))


def test_a_blank_under_brake_working_is_read_by_the_whole_list(listed):
    trains = open_list(listed("Train,Car,mass_t,Brake working / 1,a,90,yes / 2,b,60,")).trains
    assert [read_train(train, (), "", (), Catalogue())[0].brake_cut_out for train in trains] == [False, True]


def test_a_frame_may_have_its_trains_in_its_index():
    frame = pd.DataFrame({"train": [1, 1, 2], "car": ["a", "b", "c"], "mass_t": [90, 90, 60]})
    for source in (frame, frame.set_index("train"), frame.set_index(["train", "car"])):
        assert trains_in(source) == {"1": (2, 180), "2": (1, 60)}


@pytest.mark.parametrize(
    "text",
    [
        "Train,Car,mass_t / T-402,a,90 / t402,b,90 / ,Total,180",
        "Train 402 / Car,mass_t / a,90 / Train 402 (continued) / Car,mass_t / b,90",
        "Car,mass_t / a,90 / b,90 /  / Train manager: A. Soto / Checked by: the yard",
    ],
)
def test_one_train_stays_one(listed, text):
    assert [*trains_in(listed(text)).values()] == [(2, 180)]


@pytest.mark.parametrize(
    ("text", "said"),
    [
        ("Train,Car,mass_t / ,a,90 / 1,b,90 / 2,c,60", "row 2, Train: it is blank, and no train"),
        ("Train,Car,mass_t / 1,a,90 / 1,b,90 / ,c,90 / 2,d,60", "row 4, Train: .* in 1 or 2"),
        ("Train,Car,mass_t / 1,a,90 / 2,b,60 / Total,,240", "row 4, mass_t: the total is 240"),
        ("Train ref,Car,mass_t / X,a,90 / Y,b,60", "could name several trains"),
    ],
)
def test_trains_that_cannot_be_told_apart_are_refused(listed, text, said):
    with pytest.raises(drawbar.InputError, match=said):
        trains_in(listed(text))


def test_a_train_by_its_totals_is_so_many_equal_cars(railway, cli):
    asked = ASKED | {"store": railway().store}
    by_totals = drawbar.check(cars=12, gross_t=720, length_m=180, **asked)
    assert by_totals.sections == drawbar.check([{"mass_t": 60, "length_m": 15}] * 12, **asked).sections
    assert [said.message.code for said in by_totals.warnings] == ["taken_as_equal_cars"]
    command = ("check", "--section", "S", "--locomotive", "L", "--store", asked["store"], "--cars", 20)
    assert [cli(*command, "--gross", tonnes).status for tonnes in (800, 1600, 20)] == [0, 1, 2]
    with pytest.raises(drawbar.DrawbarError, match="not both"):
        drawbar.check([60] * 12, cars=12, gross_t=900, **asked)


def test_each_train_of_a_list_has_the_answer_that_it_has_alone(railway, listed):
    store, rows = railway().store, [("A", "L", -8, 15), ("B", "L + L", 15, 25), ("C", "", "", 15), ("D", "L+L", 5, 40)]
    lines = [f"{name},{power},{air},{cars},60" for name, power, air, cars in rows]
    day = listed(" / ".join(["train,locomotive,temperature_c,count,Gross each (t)", *lines]))
    table = drawbar.check_trains(day, store=store, **ASKED)
    for row, (_, power, air, cars) in zip(table.itertuples(), rows, strict=True):
        own = {"locomotive": ["L"] * max(power.count("L"), 1), "temperature_c": air or 15}
        alone = drawbar.check([60] * cars, store=store, **ASKED | own)
        assert (row.go, row.room_t, row.band) == (alone.go, alone.tightest.room_t, alone.band)
    assert set(table["go"]) == {True, False}
    assert "--temperature 15, and the list was followed" in table["warnings"][0][0]
    assert table["warnings"][2] == []


def test_a_lone_train_keeps_the_way_that_was_asked(railway, listed):
    day = listed("Train,Car,mass_t,From,To / 402,a,60,Puerto,Mina / 402,b,60,Puerto,Norte")
    answer = drawbar.check(day, store=railway().store, **ASKED)
    assert (answer.go, answer.cars, answer.tightest.section) == (True, 2, "S")


def test_a_train_that_cannot_be_checked_does_not_lose_the_others(railway, cli, listed, tmp_path):
    day = listed("Train,Loco,Cars,Gross (t) / =1+1,L,10,600 / B,L,30,1800 / C,M,10,600 / D,L,10,heavy")
    command = ("check", day, "--section", "S", "--store", railway().store)
    told = cli(*command, "--format", "json", "--out", tmp_path / "out.csv")
    assert told.status == 2
    rows = json.loads(told.out)
    assert [row["verdict"] for row in rows] == ["go", "no_go", "not_checked", "not_checked"]
    assert "rating" in rows[1]["fails"]
    assert "row 5, Gross (t)" in rows[3]["reason"]
    with (tmp_path / "out.csv").open(encoding="utf-8-sig") as file:
        assert [row["train"] for row in csv.DictReader(file)] == ["'=1+1", "B", "C", "D"]
    assert "1 puede salir, 1 no puede salir" in cli(*command, "--lang", "es", "--out", tmp_path / "out.xlsx").out
    sheet = CalamineWorkbook.from_path(tmp_path / "out.xlsx").get_sheet_by_name("Trenes").to_python()
    assert [row[:2] for row in sheet[:3]] == [["Tren", "Veredicto"], ["=1+1", "PUEDE SALIR"], ["B", "NO PUEDE SALIR"]]
    assert "is the list itself" in cli(*command, "--out", day).err
    assert cli("check", listed("Train,Loco,Cars,Gross (t) / A,L,9,500 / B,L,30,1800"), *command[2:]).status == 1


def test_each_train_has_its_own_journey_and_brakes(railway, listed):
    sections = (
        "section,ruling_grade_permille,speed_kmh,from_station,to_station\nS,10,16,Puerto,Cruce\nT,25,16,Cruce,Mina"
    )
    store = railway(sections=sections, runs=None, brake_rules="fall_permille,speed_kmh,brake_pct\n30,40,40").store
    rows = "A,Puerto,Cruce,12,720,400 / B,Puerto,Mina,12,720,400 / C,,,12,720,100"
    day = listed(f"Train,From,To,Cars,Gross (t),Brake weight (t) / {rows}")
    table = drawbar.check_trains(day, origin="Puerto", destination="Cruce", locomotive="L", store=store)
    assert table[["go", "section", "brake_pct"]].to_numpy().tolist() == [
        [True, "S", 45],
        [False, "T", 45],
        [False, "S", 11],
    ]
    assert table["fails"][2] == ["brakes"]
    assert "--to Cruce, and the list was followed" in table["warnings"][1][0]
