"""An answer covers the whole question, or says what it left out."""

import pandas as pd
import pytest
from pytest import approx

import drawbar
from tests.support import rows, typed_runs

PLACED = "section,line,from_km,to_km,speed_kmh"
PROFILE = "line,from_km,to_km,grade_permille"
BOOK = "section,locomotive,gross_t,car_mass_t,cap,reason"
TWO_CLASSES = {
    "locomotives": "locomotive,mass_t,adhesive_mass_t\nL,154.2,154.2\nN,154.2,154.2",
    "effort": "locomotive,speed_kmh,drawbar_kgf\nL,16,13925\nN,16,13925",
}


def cars_up(grade, car_t=70):
    return int((13925 - 154.2 * grade) / ((grade + 0.7) * car_t + 50.8))


def check(built, train, section="S", locomotive="L", **given):
    return built.check(train, section=section, locomotive=locomotive, temperature_c=20, **given)


def through(built, section="S", locomotive="L", car_mass_t=70, **given):
    asked = {"section": section, "locomotive": locomotive, "car_mass_t": car_mass_t, "temperature_c": 20}
    return built.through(**asked, **given)


def three_sections(railway, middle_kmh=16):
    sections = rows(PLACED, ("S", "M", 0, 4, 16), ("T", "M", 4, 9, middle_kmh), ("U", "M", 9, 12, 16))
    return railway(sections=sections, profile=f"{PROFILE}\nM,0,5,3\nM,5,8,15\nM,8,12,3")


def test_a_section_that_lies_between_is_checked_too(railway):
    built = three_sections(railway)
    over = check(built, [70] * (cars_up(15) + 1), ["S", "U"])
    assert [(part.section, part.named, part.go) for part in over.sections] == [
        ("S", True, True),
        ("T", False, False),
        ("U", True, True),
    ]
    assert over.warnings == ["Also checked, since the train must cross them on its way: T."]
    assert through(built, ["S", "U"])["cars"].min() == cars_up(15)
    assert list(through(built, ["U", "S"], direction="reverse")["section"]) == ["U", "T", "S"]
    assert check(built, [70], ["S", "T", "U"]).warnings == []
    assert "going forward, which is from S to U" in check(built, [70], ["U", "T", "S"]).warnings[0]


def test_one_between_that_has_no_rating_is_checked_as_plain_track(railway):
    loads = through(three_sections(railway, middle_kmh=50), ["S", "U"])
    assert (list(loads["section"]), loads["cars"].min()) == (["S", "U"], cars_up(15))
    assert "Km 4 to 9, between S and U, is in no section" in loads.attrs["warnings"][0]


def test_a_climb_that_is_in_no_section_limits_the_train(railway):
    built = railway(
        sections=rows(PLACED, ("S", "M", 0, 4, 16), ("T", "M", 21, 25, 16)),
        profile=f"{PROFILE}\nM,0,8,2\nM,8,11,16\nM,11,25,2",
    )
    most, over = (check(built, [70] * cars, ["S", "T"]) for cars in (cars_up(16), cars_up(16) + 1))
    assert (most.go, over.tightest.fails) == (True, ["boundary"])
    assert "Km 4 to 21, between S and T" in most.warnings[0]


@pytest.mark.parametrize(
    ("tables", "cars"),
    [
        ({}, 0),
        ({"toml": "descent_limit_t = 500"}, 7),
        (
            {
                "locomotives": "locomotive,mass_t,resistance_kgf_per_t\nL,154.2,2",
                "effort": "locomotive,speed_kmh,drawbar_kgf,brake_kgf\nL,16,13925,15000",
            },
            int((15_000 - 154.2 * (30 - 2)) / (29.3 * 70 - 50.8)),
        ),
    ],
)
def test_a_steep_descent_that_is_in_no_section_does_too(book, tables, cars):
    sections = rows(PLACED, ("S", "M", 0, 4, 16), ("T", "M", 9, 12, 16))
    built = book(sections=sections, profile=f"{PROFILE}\nM,0,5,0\nM,5,8,-30\nM,8,12,0", **tables)
    assert through(built, ["S", "T"])["cars"].min() == cars


def test_with_no_profile_the_kilometres_say_what_lies_between(railway):
    placed = [("S", "M", 0, 4, 16, 3), ("T", "M", 4, 9, 16, 15), ("U", "M", 11, 14, 16, 3), ("V", *[None] * 3, 16, 3)]
    built = railway(sections=rows(f"{PLACED},ruling_grade_permille", *placed))
    answer = check(built, [70] * 20, ["S", "U", "V"])
    assert (answer.go, answer.tightest.section) == (False, "T")
    assert "Km 9 to 11, between T and U, is in no section of this answer and has no profile" in answer.warnings[1]
    assert answer.warnings[2].endswith("was not checked: U → V.")


def test_directions_pair_with_sections_and_other_options_are_given_once(railway, cli, tmp_path):
    built = three_sections(railway)
    (tmp_path / "train.csv").write_text("count,mass_t\n20,70")
    asked = ("--locomotive", "L", "--store", built.store, "--format", "json", "--section", "T")
    paired = (*asked, "--direction", "forward", "--section", "U", "--direction", "reverse")
    parts = cli("check", "train.csv", *paired).json["sections"]
    assert [(part["direction"], part["go"]) for part in parts] == [("forward", False), ("reverse", True)]
    for command in (("ratings",), ("through", "--car-mass", 70)):
        found = {(row["section"], row["direction"]) for row in cli(*command, *paired).json}
        assert found == {("T", "forward"), ("U", "reverse")}
    for command in (("check", "train.csv"), ("ratings",), ("through", "--car-mass", 70)):
        for option, *values in (("--direction", "fwd", "rev"), ("--rail", "wet", "dry"), ("--temperature", -5, 20)):
            answer = cli(*command, *asked, option, values[0], option, values[1])
            assert (answer.status, option in answer.err) == (2, True)


def test_a_coupling_takes_the_caps_of_its_parts(railway):
    book = [("S", "L", 0, None, "yes", "weak bridge"), ("T", "L", 500, None, "yes", "viaduct")]
    built = railway(
        **TWO_CLASSES,
        sections="section,speed_kmh,ruling_grade_permille\nS,16,10\nT,16,10",
        sets="set,locomotive,count,control\nPair,L,2,multiple\nPushed,N,1,multiple\nPushed,L,1,helper",
        official_loads=rows(BOOK, *book, ("T", "Pair", 800, None, "yes", "drawgear")),
    )
    for coupling in (["L", "N"], ["N", "Pushed"], "Pushed"):
        banned = check(built, [20], "S", coupling)
        assert (banned.go, "weak bridge" in banned.tightest.notes[-2]) == (False, True)
    couplings = (["L", "N"], ["L", "L"], ["Pair", "N"], ["L", "L", "L"], ["Pair", "Pair"], ["N", "N"])
    limits = [check(built, [20], "T", coupling).tightest.max_gross_t for coupling in couplings]
    assert limits == [500, 800, 800, 1300, 1600, None]


def test_each_car_is_under_the_cap_for_its_mass(book):
    built = book(official_loads=rows(BOOK, ("S", "L", 400, 20, "yes", "empties"), ("S", "L", 900, 70, "yes", "x")))
    trains = ([70] * 12, [100] * 8, [60] * 13, [40] * 11, [70] * 11 + [20], [20] * 20)
    answers = [check(built, train) for train in trains]
    assert [answer.tightest.max_gross_t for answer in answers] == [900, 900, 800, 400, 400, 400]
    assert [answer.go for answer in answers] == [True, True, True, False, False, True]
    assert (built.rating().max_gross_t, through(built)["cars"].item()) == (400, 12)
    assert "With cars of 70 t the cap is 900 t." in built.rating().reason


def test_a_lone_cap_holds_for_other_cars_and_says_so(book):
    answer = check(book(official_loads=rows(BOOK, ("S", "L", 400, 20, "yes", "curves"))), [70] * 7)
    assert (answer.go, "is for cars of 20 t, and counts for all others" in answer.tightest.notes[0]) == (False, True)


def test_a_type_that_drags_more_is_counted_or_named(railway):
    built = railway(sections="section,speed_kmh,ruling_grade_permille\nS,16,2", runs=typed_runs(grade=2))
    mixed, logs = (through(built, car_mass_t=30, car_type=name)["cars"].item() for name in (None, "Log-Car"))
    assert logs == approx((13925 - 154.2 * 2) / (2 * 30 + 1.3 * (0.7 * 30 + 50.8)), rel=0.03)
    assert logs < mixed

    def train(kind):
        return pd.DataFrame({"car": [f"W{n}" for n in range(mixed)], "type": kind, "mass_t": 30})

    hard, easy, unknown = (check(built, train(kind)) for kind in ("Log cars", "hopper", "catalog carrier"))
    assert (hard.go, easy.go, unknown.go) == (False, True, True)
    assert ("That was counted" in hard.warnings[-1], "log car" in str(easy.warnings)) == (True, False)
    assert "None was taken to be of that type" in unknown.warnings[-1]


def test_a_held_fall_is_in_every_answer_that_it_bears_on(railway, campaign, cli):
    built = railway(**TWO_CLASSES)
    built.add(campaign(base=False, effort="locomotive,speed_kmh,drawbar_kgf\nL,16,9000\nN,16,17000"), max_raise_pct=5)
    heavy, light = (check(built, [70] * cars).as_dict()["warnings"] for cars in (15, 2))
    assert heavy == ["URGENT: held release r0002 would not allow this train.", *light]
    assert "In held release r0002" in light[0]
    assert check(built, [70] * 15, locomotive="N").warnings == []
    table = drawbar.ratings(locomotive="L", store=built.store)
    for frame in (table, through(built, locomotive=["N", "L"])):
        assert "r0002" in frame.attrs["warnings"][0]
        assert "r0002" in frame["warnings"][0]
    assert "r0002" in cli("ratings", "--store", built.store, "--format", "json").json[0]["warnings"]
    assert check(built, [70], release="r0002").warnings == ["release r0002 is held. r0001 is in force."]


def test_the_answer_itself_says_what_was_assumed_and_not_checked(railway, cli, tmp_path):
    built = railway()
    (tmp_path / "train.csv").write_text("count,mass_t\n2,70")
    answer = drawbar.check("train.csv", section="S", locomotive="L", store=built.store)
    assert ("warm weather is assumed" in answer.warnings[0], "air_brakes" in answer.tightest.not_checked) == (
        True,
        True,
    )
    printed = cli("check", "train.csv", "--section", "S", "--locomotive", "L", "--store", built.store)
    assert (printed.err, "air brakes" in printed.out) == (f"Warning: {answer.warnings[0]}\n", True)


def test_the_replay_takes_the_cap_for_each_trains_own_cars(book):
    built = book(
        official_loads=rows(BOOK, ("S", "L", 400, 20, "yes", "empties"), ("S", "L", 900, 70, "yes", "drawgear")),
        runs="run,section,locomotive,cars,train_mass_t,drawbar_kgf\nloads,S,L,12,840,9598\nempties,S,L,25,500,6620",
    )
    assert built.view("evidence_check").set_index("train")["go"].to_dict() == {"loads": True, "empties": False}


def test_an_answer_says_that_a_failed_train_sets_the_rating(book):
    built = book(trials="trial,section,locomotive,cars,train_mass_t,outcome\nt1,S,L,12,840,stalled")
    answer = check(built, [70] * 12)
    assert (answer.go, "A train that stalled or slipped here" in answer.tightest.notes[0]) == (False, True)
