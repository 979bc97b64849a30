"""What to test next: each gain is held to what the rating does once the thing is known."""

import pytest

from tests.support import BASE, SOUND_INSTRUMENTS, exact_runs, noisy_runs, rows

SLIPPING = "locomotive,mass_t,adhesive_mass_t,starting_effort_kgf\nL,60,60,30000"
"""So light that default adhesion governs."""


def ranked(built):
    return built.view("next_tests").sort_values("rank", ignore_index=True)


def test_an_unmeasured_adhesion_that_governs_comes_before_any_run(book):
    built = book(locomotives=SLIPPING, runs=noisy_runs(count=12))
    tests = ranked(built)
    assert built.rating().governed_by == "adhesion"
    assert (tests["kind"][0], tests["locomotive"][0], tests["section"][0]) == ("adhesion", "L", "S")
    assert set(tests[tests["kind"] == "adhesion"]["rail"]) == {"dry", "wet"}
    assert tests["journey_gain_t"].is_monotonic_decreasing and list(tests["rank"]) == list(range(1, len(tests) + 1))
    assert "trial" not in set(tests["kind"])


def test_the_gain_of_adhesion_is_what_a_good_result_would_give(book):
    before = book(locomotives=SLIPPING)
    hoped = 1.5 * before.one("adhesion", rail="dry", sand=False, tunnel=False).design
    after = book(locomotives=SLIPPING.replace("kgf\n", "kgf,design_adhesion\n") + f",{hoped}")
    gain_t = before.one("next_tests", kind="adhesion", rail="dry").gain_t
    assert gain_t == pytest.approx(after.rating().adjusted_t - before.rating().adjusted_t, abs=1.5)
    assert gain_t > 100


def test_no_adhesion_test_is_asked_where_effort_governs(book):
    built = book(locomotives="locomotive,mass_t,adhesive_mass_t\nL,190,190")
    assert built.rating(rail="wet").governed_by == "effort"
    assert "adhesion" not in set(ranked(built)["kind"])


def test_a_trial_stakes_what_a_worn_locomotive_would_lose(railway):
    built = railway()
    own_kgf = built.sql("SELECT tractive_kgf - drawbar_kgf FROM effort_curves WHERE speed_kmh = 16").iloc[0, 0]
    assert built.one("next_tests", kind="trial").gain_t == pytest.approx(0.1 * (13925 + own_kgf) / 10.7, rel=0.01)


def test_a_closed_descent_stakes_the_whole_rating_until_it_has_a_limit(book):
    tables = {"profile": "line,from_km,to_km,grade_permille\nM,0,6,-25"}
    closed = book(sections="section,line,from_km,to_km,speed_kmh\nS,M,0,6,16", **tables)
    top = ranked(closed).iloc[0]
    assert (top["kind"], top["figure"]) == ("figure", "descent_limit_t")
    assert top["gain_t"] == pytest.approx(closed.rating().adjusted_t, abs=1)
    opened = book(sections="section,line,from_km,to_km,speed_kmh,descent_limit_t\nS,M,0,6,16,900", **tables)
    assert "descent_limit_t" not in set(ranked(opened)["figure"])


def test_a_missing_adhesive_mass_is_asked_for_only_where_it_could_matter(book):
    assert "adhesive_mass_t" in set(ranked(book(locomotives="locomotive,mass_t\nL,60"))["figure"])
    assert "adhesive_mass_t" not in set(ranked(book(locomotives=SLIPPING))["figure"])


def test_runs_take_the_stake_out_of_further_runs(book):
    runs = noisy_runs(count=30, f=0.7, c=50, grade_permille=10)
    untested, tested = book(), book(runs=runs, toml=SOUND_INSTRUMENTS)
    first = untested.one("next_tests", kind="run")
    assert first.gain_t > 30
    assert tested.view("next_tests", kind="run")["gain_t"].sum() < first.gain_t / 10


def test_one_more_run_cannot_take_away_the_doubt_about_the_load_cell(book):
    run = book(runs=noisy_runs(count=30, grade_permille=10)).one("next_tests", kind="run")
    assert run.now_pct > run.after_pct > 0.99 * run.now_pct / 2**0.5


def test_a_default_cold_band_asks_for_a_cold_run(book):
    built = book(runs=exact_runs())
    cold = built.one("next_tests", kind="cold_run")
    assert cold.band == "D"
    assert 0 < cold.gain_t < built.rating().adjusted_t - built.rating(band="D").adjusted_t


def test_tonnes_that_no_siding_holds_are_not_at_stake(book):
    short = rows("section,speed_kmh,ruling_grade_permille,siding_length_m", ("S", 16, 10, 60))
    assert len(ranked(book(effort=BASE["effort"]))) > 0
    assert ranked(book(sections=short)).empty


def on_a_climb(book, second_permille, siding_m="", **tables):
    """The sections Low and High, of which the first climbs at 10‰."""
    sections = rows(
        "section,line,from_km,to_km,speed_kmh,from_station,to_station,siding_length_m",
        ("Low", "M", 0, 4, 16, "Port", "Hill", ""),
        ("High", "M", 5, 9, 16, "Hill", "Mine", siding_m),
    )
    profile = f"line,from_km,to_km,grade_permille\nM,0,3,10\nM,3,6,2\nM,6,9,{second_permille}"
    return book(sections=sections, profile=profile, toml="lightest_car_t = 45\nheaviest_car_t = 45", **tables)


def run_on(built, section, direction="forward"):
    return built.one("next_tests", kind="run", section=section, direction=direction)


def gross_t(built, section):
    rating = built.rating(section=section)
    return rating.adjusted_t * 45 / (45 + rating.k_t)


def test_only_the_section_that_decides_the_hard_way_gains_on_a_journey(book):
    built = on_a_climb(book, 5)
    low, high, back = run_on(built, "Low"), run_on(built, "High"), run_on(built, "Low", "reverse")
    assert (low.journey, low.journey_car_t) == ("Port → Mine", 45)
    assert low.journey_gain_t == pytest.approx(low.gain_t * 45 / (45 + built.rating(section="Low").k_t), abs=0.5)
    assert min(high.gain_t, back.gain_t) > low.gain_t and high.journey_gain_t == back.journey_gain_t == 0
    assert low["rank"] < min(high["rank"], back["rank"])


def test_a_gain_stops_at_the_next_bottleneck(book):
    built = on_a_climb(book, 9.8)
    room_t = gross_t(built, "High") - gross_t(built, "Low")
    assert run_on(built, "Low").journey_gain_t == pytest.approx(room_t, abs=1.5)
    assert 0 < room_t < run_on(built, "Low").gain_t / 2


@pytest.mark.parametrize(
    "limit",
    [
        {"siding_m": 200},
        {"official_loads": "section,locomotive,gross_t,cap,reason\nHigh,L,600,yes,bridge"},
        {"brake_rules": "fall_permille,speed_kmh,t_per_brake\n20,30,40"},
    ],
    ids=["siding", "cap", "brakes"],
)
def test_a_journey_that_another_limit_decides_gains_nothing(book, limit):
    assert run_on(on_a_climb(book, 5, **limit), "Low").journey_gain_t == 0


def test_the_easy_way_counts_where_it_is_the_only_journey(book):
    built = on_a_climb(book, 5, journeys="journey,from,to\nOre,Mine,Port")
    assert (ranked(built)["journey"][0], ranked(built)["direction"][0]) == ("Ore", "reverse")
    assert run_on(built, "Low").journey_gain_t == 0
