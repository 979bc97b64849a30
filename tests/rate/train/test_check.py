import pytest
from pytest import approx

from tests.support import ON_LINE, rows

CLIMB = "line,from_km,to_km,grade_permille\nM,0,6,10"


@pytest.fixture
def check(cli, tmp_path):
    def run(built, masses, *arguments):
        (tmp_path / "train.csv").write_text(rows("car,mass_t", *enumerate(masses)))
        return cli("check", "train.csv", "--store", built.store, "--section", "s", "--locomotive", "L", *arguments)

    return run


@pytest.mark.parametrize(("cars", "mass", "status"), [(15, 70, 0), (16, 70, 1), (46, 20, 0), (47, 20, 1)])
def test_ovalles_trains(check, railway, cars, mass, status):
    answer = check(railway(), [mass] * cars, "--format", "json")
    assert answer.status == status
    assert (answer.json["gross_t"], answer.json["spare_t"]) == approx((cars * mass, 1157 - cars * (mass + 4.8)))


def test_the_words_give_the_limit_the_place_and_the_source(check, railway):
    answer = check(railway(sections=ON_LINE, profile=CLIMB), [70] * 16, "--temperature", 0)
    for words in (
        "NO GO",
        "over by 293.8 t",
        "set by effort at km 0.40",
        "textbook value, not measured",
        "Not checked, for want of data: coupler",
    ):
        assert words in answer.out


def test_unequal_cars_are_driven_over_the_profile(check, railway):
    result = check(railway(sections=ON_LINE, profile=CLIMB), [20, 80] * 10, "--format", "json").json
    assert (result["running_time_min"], result["lowest_speed_kmh"]) == approx((22.5, 16))
    assert result["peak_coupler_kgf"] == approx(10.7 * 1000 + 50.8 * 20, abs=1)


def test_a_stall_is_placed_and_sized(check, railway):
    built = railway(sections=ON_LINE, profile="line,from_km,to_km,grade_permille\nM,0,2,0\nM,2,6,10")
    result = check(built, [80] * 18, "--format", "json").json
    assert result["stalls"]
    assert result["shortfall_kgf"] == approx(10.7 * 1440 + 50.8 * 18 + 1542 - 13925, abs=1)
    coasting_km = (1440 + 154.2 + 27) / 9.80665 * (16 / 3.6) ** 2 / 2 / result["shortfall_kgf"]
    assert result["stall_km"] == approx(2.27 + coasting_km, abs=0.06)


def test_a_train_too_long_for_the_siding_may_not_go(check, railway):
    answer = check(railway(sections="section,speed_kmh,ruling_grade_permille,siding_length_m\nS,16,10,300"), [20] * 30)
    assert answer.status == 1
    assert "too long" in answer.out


def test_two_locomotives_over_two_sections(check, railway):
    built = railway(sections="section,speed_kmh,ruling_grade_permille\nS,16,10\nT,16,20")
    result = check(built, [70] * 20, "--locomotive", "L", "--section", "T", "--format", "json").json
    assert [(part["rating_t"], part["go"]) for part in result["sections"]] == [(2314, True), (1047, False)]
    assert (result["go"], result["section"]) == (False, "T")


@pytest.mark.parametrize(
    ("masses", "arguments", "why"),
    [
        ([50], ("--temperature", -11), "coldest band ends at -10"),
        ([50], ("--temperature", "nan"), "not an air temperature"),
        ([50], ("--direction", "reverse"), "forward only"),
        ([50], ("--section", "SS"), "Did you mean 'S'"),
        ([50], ("--rail", "icy"), "dry or wet"),
        ([50, None, 50], (), "row 3, mass_t: it is blank"),
        ([50_000], (), "Is the unit kg"),
        ([], (), "no rows"),
    ],
)
def test_what_cannot_be_answered_exits_2(check, railway, masses, arguments, why):
    answer = check(railway(), masses, *arguments)
    assert answer.status == 2
    assert why in answer.err


def test_the_section_that_sets_a_through_rating_depends_on_the_cars(book):
    built = book(sections="section,speed_kmh,ruling_grade_permille,coupler_limit_kgf\nS,16,10,\nT,16,2,6000")
    light, heavy = (
        built.through(section=["S", "T"], locomotive="L", car_mass_t=mass).query("sets_rating").iloc[0]
        for mass in (20, 80)
    )
    assert (light.section, light.cars) == ("T", int(6000 / 4.5 * (1 + 50.8 / 2.7 / 120) / (20 + 18.9)))
    assert (heavy.section, heavy.cars, heavy.gross_t) == ("S", 13, 1040)


def test_a_short_train_is_held_to_its_couplers_on_a_pitch_that_the_ruling_grade_averages_away(check, railway):
    built = railway(
        sections="section,line,from_km,to_km,speed_kmh,train_length_m,coupler_limit_kgf\nS,M,0,6,16,1500,6000",
        profile="line,from_km,to_km,grade_permille\nM,0,2,0\nM,2,2.4,20\nM,2.4,6,0",
    )
    result = check(built, [100] * 8, "--format", "json").json
    assert (result["governed_by"], result["rating_t"]) == (
        "own_length",
        approx(6000 / 22.5 * (1 + result["k_t"] / 120), abs=1),
    )
    assert (result["go"], result["stalls"]) == (False, True)


def test_a_descent_with_no_brake_curve_is_listed_as_not_checked(check, railway):
    built = railway(sections=ON_LINE, profile=CLIMB)
    up, down = (check(built, [50], "--direction", way, "--format", "json").json for way in ("forward", "reverse"))
    assert set(down["not_checked"]) - set(up["not_checked"]) == {"dynamic_brake"}


def test_a_through_rating_fits_the_siding(book):
    built = book(sections="section,speed_kmh,ruling_grade_permille,siding_length_m\nS,16,10,320")
    row = built.through(section="S", locomotive="L", car_mass_t=20, car_length_m=10).iloc[0]
    assert (row.cars, row.governed_by) == (30, "length")
