"""Air brakes by the railway's own table: how it is read, and what it allows."""

import json
from dataclasses import replace
from fractions import Fraction

import numpy as np
import pytest
import xlsxwriter
from pytest import approx

import drawbar
from drawbar.pipeline.ingest.tables.reader import read_table
from drawbar.pipeline.messages.problems import InputError
from drawbar.pipeline.rate.train.check import check_train
from drawbar.pipeline.rate.train.through import through_rating
from drawbar.pipeline.schema.inputs.brakes import BRAKE_RULES
from drawbar.pipeline.schema.inputs.consist import Car
from tests.support import ON_LINE, rows

PROFILE = "line,from_km,to_km,grade_permille,curve_radius_m"
SECTIONS = "section,line,from_km,to_km,speed_kmh"
RULES = "fall_permille,speed_kmh,brake_pct,t_per_brake"
TABLES = {
    "sections": ON_LINE,
    "profile": f"{PROFILE}\nM,0,6,-12,",
    "locomotives": "locomotive,mass_t,adhesive_mass_t,brake_weight_t\nL,120,120,90",
    "car_types": "car_type,brake_weight_t\nHopper,35\nFlat,25",
    "brake_rules": f"{RULES}\n15,60,65,\n15,40,50,",
}
WAGON = Car(60, brake_weight_t=35)
CUT_OUT = replace(WAGON, brake_cut_out=True)


def check(built, cars, section="S", **asked):
    return check_train(built.question(section, "L", **asked), cars, "r0001")


def test_a_train_of_59_percent_descends_at_40_and_with_four_brakes_cut_out_may_not(book):
    built = book(**TABLES)
    whole, short = check(built, [WAGON] * 20), check(built, [WAGON] * 16 + [CUT_OUT] * 4)
    assert (whole.go, whole.brake_pct, whole.max_speed_kmh, whole.warnings) == (True, 59, 40, [])
    assert (whole.tightest.room_t, "air_brakes" in whole.tightest.not_checked) == (790 / 0.5 - 1320, False)
    assert (short.go, short.brake_pct, short.max_speed_kmh, short.tightest.fails) == (False, 49, None, ["brakes"])
    assert short.tightest.lacking_brake_weight_t == 660 - 650
    assert "lacks 10.0 t of brake weight" in " ".join(short.tightest.notes)
    assert check(built, [Car(20, brake_weight_t=35)] * 4).brake_pct == 100 * (90 + 80) // 200
    unknown = check(built, [WAGON] * 17 + [Car(60)] * 3)
    assert (unknown.brake_pct, "3 cars is not known" in unknown.warnings[0]) == (100 * 685 // 1320, True)


def test_a_row_with_both_requirements_must_meet_both(book):
    built = book(**TABLES | {"brake_rules": f"{RULES}\n15,60,40,65\n15,40,,70"})
    trains = [[WAGON] * (20 - out) + [CUT_OUT] * out for out in (1, 2, 4)]
    unsaid, unbraked = [Car(60)] * 20, [Car(60, brake_weight_t=0)] * 20
    answers = [check(built, cars) for cars in (*trains, unsaid, unbraked)]
    assert [answer.max_speed_kmh for answer in answers] == [60, 40, None, 40, None]
    assert [answer.t_per_brake for answer in answers] == [approx(1200 / 19), approx(1200 / 18), 75, 60, None]
    assert [answer.tightest.lacking_brakes for answer in answers] == [None, None, 2, None, 18]
    assert "20 cars are taken to have a working brake" in " ".join(answers[3].warnings)


def test_every_unit_of_a_set_counts_with_its_own_brake_weight(book):
    built = book(
        **TABLES | {"locomotives": "locomotive,mass_t,power_kw,brake_weight_t\nL,120,,130\nH,80,900,"},
        sets="set,locomotive,count,control\nEnds,L,2,multiple\nEnds,H,1,helper",
    )
    answer = check_train(built.question("S", "Ends"), [WAGON] * 20, "")
    assert (answer.brake_pct, "1 locomotive (H)" in answer.warnings[0]) == (100 * (240 + 700) // 1520, True)


def test_the_fall_takes_no_credit_for_curves_and_no_boundary_hides_it(book):
    built = book(
        **TABLES
        | {
            "sections": rows(
                SECTIONS,
                *(
                    (name, "M", *span, 16)
                    for name, span in zip("ABCDE", [(0, 3), (3, 6), (6, 9), (9, 9.4), (12, 14)], strict=True)
                ),
            ),
            "profile": f"{PROFILE}\nM,0,2.5,0,\nM,2.5,3.5,-18,200\nM,3.5,9,1,\nM,9,9.4,-14,\nM,9.4,10,0,\n"
            "M,10,11,-22,\nM,11,14,0,",
        }
    )

    def falls(sections):
        answer = check(built, [WAGON] * 10, list(sections))
        return [part.braking_fall_permille for part in answer.sections], answer.go

    assert [falls(name) for name in "ABCD"] == [([9], True), ([8.5], True), ([0], True), ([14], True)]
    assert falls("ABC") == ([18, 18, 0], False)
    assert falls("DE") == ([22, 22], False)


def test_a_fall_is_followed_over_a_junction(book):
    sections = f"{SECTIONS},from_station,to_station\nS,M,0,3,16,Alto,Cruce\nT,R,0,3,16,Mina,Cruce"
    profile = f"{PROFILE}\nM,0,2.5,0,\nM,2.5,3,-16,\nR,0,2.5,0,\nR,2.5,3,18,200"
    built = book(**TABLES | {"sections": sections, "profile": profile})
    answer = check(built, [WAGON] * 5, ["S", "T"], direction=["forward", "reverse"])
    assert [(part.braking_fall_permille, part.fails) for part in answer.sections] == [(17, ["brakes"])] * 2


def test_a_section_with_no_profile_says_that_its_fall_is_not_known(book):
    built = book(**TABLES | {"sections": "section,speed_kmh,ruling_grade_permille\nS,16,-12", "profile": None})
    part = check(built, [WAGON] * 20).tightest
    assert (part.max_speed_kmh, "fall" in part.not_checked) == (40, True)
    assert "steepest fall is not known" in " ".join(part.notes)


@pytest.mark.parametrize(
    ("steepest", "toml", "max_gross_t", "fails"),
    [
        (30, "", np.nan, []),
        (30, "descent_limit_t = 500", 500, ["descent"]),
        (25, "descent_limit_t = 900", 0, ["brakes"]),
    ],
)
def test_rules_that_cover_a_steep_descent_open_it(book, steepest, toml, max_gross_t, fails):
    built = book(
        **TABLES | {"profile": f"{PROFILE}\nM,0,6,-28,", "brake_rules": f"{RULES}\n{steepest},25,55,"},
        toml=toml,
        runs="run,section,locomotive,cars,train_mass_t,drawbar_kgf,grade_permille\nR,S,L,10,600,930,0",
    )
    rating, covered = built.rating(), steepest > 28
    assert rating.max_gross_t == approx(max_gross_t, nan_ok=True)
    assert ("subject to the railway's brake table" in rating.reason) == covered
    assert built.warnings & {"descent_closed", "brakes_closed"} == (set() if covered else {"brakes_closed"})
    assert check(built, [WAGON] * 10).tightest.fails == fails
    assert built.view("evidence_check")["go"].tolist() == [not fails]
    assert (built.through(60, car_type="Hopper", section="S", locomotive="L")["cars"][0] >= 10) == (not fails)
    assert "brakes" in check(built, [Car(60)] * 5).tightest.fails


def test_through_is_limited_by_brakes_and_says_when_a_train_is_too_short_for_them(book):
    question = book(**TABLES).question("S", "L")
    (flats,), (unknown,) = (through_rating(question, 60, None, name) for name in ("Flat", ""))
    assert (flats.cars, flats.governed_by, flats.brake_pct, flats.max_speed_kmh) == (6, "brakes", 50, 40)
    assert unknown.cars == 1
    question = book(**TABLES | {"locomotives": "locomotive,mass_t,brake_weight_t\nL,120,0"}).question("S", "L")
    assert through_rating(question, 60, None, "Hopper")[0].governed_by != "brakes"
    assert [said.values for said in question.braking.warnings_for_alike(WAGON, 30)] == [{"cars": 12}]


def test_the_commands_and_the_pages_give_the_brakes(railway, cli, tmp_path):
    built = railway(**TABLES)
    (tmp_path / "train.csv").write_text("car_type,count,mass_t\nHopper,20,60")
    asked = ("--section", "S", "--locomotive", "L", "--store", built.store)
    plain = cli("check", "train.csv", *asked).out
    assert ("brake percentage 59%" in plain, "at most 40 km/h" in plain, "air brakes" in plain) == (True, True, False)
    answer = json.loads(cli("check", "train.csv", *asked, "--format", "json").out)
    assert (answer["brake_pct"], answer["sections"][0]["max_speed_kmh"]) == (59, 40)
    through = cli("through", "--car-mass", 60, *asked)
    assert ("brake percentage 50%" in through.out, "weight is not known" in through.err) == (True, True)
    page = drawbar.report("out", section="S", store=built.store)[0].read_text(encoding="utf-8")
    assert ("with a brake percentage of 65" in page, "Air brakes are not checked" in page) == (True, False)


def speed_by_hand(grades, table, cars):
    """In exact fractions, from the grade of each 100 m. The locomotive is of 120 t, with 90 t of brake."""
    fall = max(0, *(-Fraction(sum(grades[at : at + 10]), 10) for at in range(len(grades) - 9)))
    working = [car for car in cars if not car.brake_cut_out and car.brake_weight_t != 0]
    gross = sum(car.mass_t for car in cars)
    pct = 100 * (90 + sum(min(car.brake_weight_t or 0, car.mass_t) for car in working)) // (120 + gross)
    least = min((row[0] for row in table if row[0] >= fall), default=None)
    met = [
        speed
        for own, speed, asked, each in table
        if own == least and pct >= (asked or 0) and (not each or gross <= each * len(working))
    ]
    return max(met, default=None)


@pytest.mark.parametrize("seed", [1, 2])
def test_random_trains_agree_with_a_sum_by_hand_and_fewer_brakes_never_help(book, seed):
    rng = np.random.default_rng(seed)
    grades = np.repeat(rng.integers(-26, 8, 15), 4).tolist()
    table = [
        (
            fall,
            speed,
            None if speed == 30 and seed == 2 else fall + speed - 10,
            130 - fall - speed if seed == 2 else None,
        )
        for fall in (5, 12, 26)
        for speed in (30, 45, 60)
    ]
    profile = rows(PROFILE, *(("M", at / 10, (at + 1) / 10, grade, 300) for at, grade in enumerate(grades)))
    built, speeds = book(**TABLES | {"profile": profile, "brake_rules": rows(RULES, *table)}), set()
    for direction, met in (("forward", grades), ("reverse", [-grade for grade in grades[::-1]])):
        question = built.question("S", "L", direction)
        for _ in range(10):
            cars = [
                Car(int(rng.integers(20, 90)), brake_weight_t=[None, 0, 30, 45, 60][rng.choice([0, 1, 2, 3, 3, 4, 4])])
                for _ in range(rng.integers(2, 9))
            ]
            answer = check_train(question, cars, "")
            assert answer.max_speed_kmh == speed_by_hand(met, table, cars)
            speeds.add(answer.max_speed_kmh)
            for worse in ([replace(cars[0], brake_cut_out=True), *cars[1:]], [*cars, Car(30, brake_weight_t=0)]):
                after = check_train(question, worse, "")
                assert (after.go <= answer.go, (after.max_speed_kmh or 0) <= (answer.max_speed_kmh or 0)) == (
                    True,
                    True,
                )
            if answer.go:
                assert speed_by_hand(met, table, [*cars, Car(int(answer.tightest.room_t), brake_weight_t=0)])
    assert len(speeds) >= 3


@pytest.mark.parametrize(
    ("text", "row"),
    [
        ("Falling gradient (%),Max speed (mph),Brake percentage (%)\n1.5,25,65%", (15, 40.2336, 65, np.nan)),
        ("Pendiente máxima (‰);Velocidad máxima (km/h);% de freno (mín.)\n15;40;65 %", (15, 40, 65, np.nan)),
        ("Grade %,Speed mph,Max. short tons per operative brake\n2,25,100", (20, 40.2336, np.nan, 90.718474)),
        ("Grade %,Speed mph,Tons per operative brake (short tons)\n2,25,100", (20, 40.2336, np.nan, 90.718474)),
        ("Bajada (mm/m),Velocidad (km/h),Toneladas por freno\n20,30,80", (20, 30, np.nan, 80)),
    ],
)
def test_the_table_is_read_as_people_write_it(tmp_path, text, row):
    (tmp_path / "rules.csv").write_text(text, encoding="utf-8")
    assert tuple(read_table(tmp_path / "rules.csv", BRAKE_RULES).iloc[0]) == approx(row, nan_ok=True)


def test_a_cell_formatted_as_a_percentage_is_read_as_it_is_shown(tmp_path):
    with xlsxwriter.Workbook(tmp_path / "rules.xlsx") as workbook:
        sheet, percent = workbook.add_worksheet("brake_rules"), workbook.add_format({"num_format": "0.0%"})
        sheet.write_row(0, 0, ["Speed (km/h)", "Fall", "Brake %"])
        sheet.write(1, 0, 40)
        sheet.write_row(1, 1, [0.015, 0.57], percent)
    assert tuple(read_table(tmp_path / "rules.xlsx", BRAKE_RULES).iloc[0])[:3] == (15, 40, 57)


@pytest.mark.parametrize(
    ("tables", "said"),
    [
        ({"brake_rules": f"{RULES}\n15,40,50,\n15,60,,"}, "asks for nothing"),
        ({"brake_rules": f"{RULES}\n15,40,0.5,"}, "write 50"),
        ({"brake_rules": "fall_permille,speed_kmh,Tons per operative brake\n15,40,100"}, "short"),
        ({"brake_rules": "fall_permille,speed_kmh,brake_pct,Longest train (m)\n15,40,50,500"}, "further requirement"),
        ({"annex": f"{RULES}\n15,40,50,"}, "brake_rules"),
    ],
)
def test_a_table_that_could_be_taken_for_less_than_it_asks_is_refused(book, tables, said):
    with pytest.raises(InputError, match=said):
        book(**tables)


def test_a_later_table_replaces_the_whole_and_one_out_of_order_is_warned_of(book):
    built = book({"brake_rules": f"{RULES}\n10,40,45,\n20,40,40,"}, **TABLES)
    assert built.view("brake_rules")["fall_permille"].tolist() == [10, 20]
    assert {"brakes_replaced", "brakes_out_of_order"} <= built.warnings
