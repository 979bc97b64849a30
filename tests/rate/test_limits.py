import numpy as np
import pytest
from pytest import approx

import drawbar
from tests.support import ON_LINE, rows

PROFILE = "line,from_km,to_km,grade_permille,tunnel"
LIGHT = "locomotive,mass_t,adhesive_mass_t,resistance_kgf_per_t,sanders\nL,154.2,60,2,{}"
PAIR = {
    "locomotives": "locomotive,mass_t,adhesive_mass_t,min_speed_kmh\nA,130,130,20\nB,130,130,15",
    "effort": rows(
        "locomotive,speed_kmh,drawbar_kgf",
        ("A", 20, 12000),
        ("A", 60, 4000),
        ("B", 15, 17350),
        ("B", 20, 12000),
        ("B", 50, 4000),
    ),
    "sets": "set,locomotive,control\nMU,A,multiple\nMU,B,multiple\nHelped,A,multiple\nHelped,B,helper",
    "sections": "section,speed_kmh,ruling_grade_permille\nS,15,10",
}
"""A hauls 1,000 t at 20 km/h; B hauls 1,500 t at 15 km/h."""


@pytest.mark.parametrize(("sanders", "rail", "mu"), [("no", "dry", 0.18), ("no", "wet", 0.15), ("yes", "wet", 0.20)])
def test_adhesion_governs_a_light_engine(book, sanders, rail, mu):
    rating = book(locomotives=LIGHT.format(sanders)).rating(rail=rail)
    assert (rating.governed_by, rating.limit_source) == ("adhesion", "theory")
    assert rating.adjusted_t == int((60_000 * mu - 154.2 * 12) / 10.7)


def test_a_tunnel_binds_at_its_own_place_and_grade(book):
    rating = book(
        sections=ON_LINE,
        locomotives=LIGHT.format("yes"),
        profile=f"{PROFILE}\nM,0,2,10,no\nM,2,3,0,no\nM,3,5,8,yes\nM,5,6,0,no",
    ).rating()
    assert rating.governed_by == "adhesion"
    assert 3 <= rating.at_km <= 5
    assert rating.adjusted_t == int((60_000 / 9 - 154.2 * 10) / (8.7 * 15 + 50.8) * (15 + 50.8 / 10.7))


def started_t(gross_t, k_t=50.8 / 10.7):
    """Starting takes no account of the number of cars, so the heaviest bind."""
    return int(gross_t * (1 + k_t / 120))


@pytest.mark.parametrize(
    ("band", "toml", "resistance"),
    [
        ("A", "", 2.5),
        ("A", 'bearings = "plain"', 12.5),
        ("A", "starting_resistance_kgf_per_t = 4", 4),
        ("B", "", 2.5 + 5 * 6 / 18),
        ("C", "", 2.5 + 5 * 12 / 18),
        ("D", "starting_resistance_kgf_per_t = 4", 9),
        ("D", "freezing_starting_resistance_kgf_per_t = 11", 11),
    ],
)
def test_starting(book, band, toml, resistance):
    rating = book(locomotives="locomotive,mass_t,starting_effort_kgf\nL,154.2,14000", toml=toml).rating(band=band)
    assert rating.governed_by == "starting"
    assert rating.adjusted_t == started_t(14000 / (10 + resistance) - 154.2)


def test_with_no_starting_effort_adhesion_bounds_starting(book):
    """The check value: 100 t, all adhesive, starts 5,866 t on 1‰."""
    built = book(sections="section,speed_kmh,ruling_grade_permille\nS,16,1", locomotives="locomotive,mass_t\nL,100")
    assert built.limit("starting").adjusted_t / (1 + 50.8 / 1.7 / 120) == approx(5866, abs=1)


def test_a_curve_that_begins_at_rest_gives_the_starting_effort(book):
    built = book(effort="locomotive,speed_kmh,tractive_kgf\nL,0,15000\nL,16,15000")
    assert built.limit("starting").adjusted_t == started_t(15000 / 12.5 - 154.2)


def test_starting_in_a_tunnel_has_the_tunnels_adhesion(book):
    built = book(sections=ON_LINE, profile=f"{PROFILE}\nM,0,3,10,no\nM,3,6,10,yes")
    assert built.limit("starting").adjusted_t == started_t(154_200 / 9 * 1.16 / 12.5 - 154.2)


def test_a_railway_that_never_restarts_on_the_grade_still_starts_on_the_level(railway, cli):
    built = railway(
        sections="section,speed_kmh,ruling_grade_permille,restart\nS,16,10,no\nT,16,10,",
        locomotives="locomotive,mass_t,starting_effort_kgf\nL,154.2,12000",
    )
    assert [built.rating(section=name).adjusted_t for name in "ST"] == [1157, started_t(12000 / 12.5 - 154.2)]
    assert built.limit("starting", section="S").adjusted_t == started_t(12000 / 2.5 - 154.2)
    pages = drawbar.report("out", store=built.store)
    assert ["restart = no" in page.read_text(encoding="utf-8") for page in pages[1:3]] == [True, False]


def test_coupler_and_siding(book):
    built = book(
        sections="section,speed_kmh,ruling_grade_permille,coupler_limit_kgf,siding_length_m\nS,16,10,10700,650"
    )
    rating = built.rating()
    assert (rating.adjusted_t, rating.governed_by, rating.max_length_m) == (started_t(10700 / 12.5), "coupler", 650)
    rolling = book(sections="section,speed_kmh,ruling_grade_permille,coupler_limit_kgf,restart\nS,16,10,10700,no")
    assert rolling.rating().adjusted_t == 1000


def test_a_limit_without_its_inputs_is_listed_as_not_checked(book):
    limit = book().limit("coupler")
    assert not limit.checked
    assert np.isnan(limit.adjusted_t)
    assert "coupler_limit_kgf" in limit.reason


def test_a_short_train_feels_the_whole_of_a_pitch(book):
    built = book(sections=ON_LINE, profile=f"{PROFILE}\nM,0,3,4,no\nM,3,3.25,28,no\nM,3.25,6,4,no")
    ruling = (250 * 28 + 150 * 4) / 400
    assert built.one("coefficients", direction="forward").ruling_grade_permille == approx(ruling)
    assert built.limit("effort").adjusted_t == int((13925 - 154.2 * ruling) / (ruling + 0.7))
    cars = (13925 - 154.2 * 28) / (28.7 * 120 + 50.8)
    rating = built.rating()
    assert (rating.governed_by, rating.adjusted_t) == ("own_length", int(cars * (120 + 50.8 / (ruling + 0.7))))
    assert 3 <= rating.at_km <= 3.25


def test_a_long_train_may_span_two_pitches(book):
    """At 140 m it feels one pitch at most. At 220 m it feels both, which is more for each tonne."""
    built = book(
        sections="section,line,from_km,to_km,speed_kmh,train_length_m\nS,M,0,6,16,140",
        profile=f"{PROFILE}\nM,0,3,0,no\nM,3,3.06,20,no\nM,3.06,3.16,0,no\nM,3.16,3.22,20,no\nM,3.22,6,0,no",
        toml="heaviest_car_t = 80",
    )
    felt = 2 * 60 * 20 / 220
    assert built.rating().governed_by == "own_length"
    assert built.limit("effort").adjusted_t > built.rating().adjusted_t
    assert built.rating().adjusted_t < (13925 - 154.2 * felt) / (felt + 0.7) * 1.05


def test_a_locomotive_that_can_haul_nothing_gets_zero_and_the_reason(book):
    rating = book(sections="section,speed_kmh,ruling_grade_permille\nS,16,100").rating()
    assert rating.adjusted_t == 0
    assert "on 100‰ the effort limit" in rating.reason


@pytest.mark.parametrize("speed", [10, 30])
def test_an_effort_curve_is_never_extrapolated(book, speed):
    built = book(sections=f"section,speed_kmh,ruling_grade_permille\nS,{speed},10")
    assert built.view("ratings").empty
    assert "known from 16 to 16 km/h" in built.one("unrated").reason


def test_a_locomotive_given_by_its_power(book):
    built = book(effort=None, locomotives="locomotive,mass_t,axles,power_cv\nL,130,6,1000")
    davis = 0.65 * 130 + 13.15 * 6 + 0.014 * 16 * 130 + 0.0045 * 10 * 256
    assert built.rating().adjusted_t == int((270 * 0.82 * 1000 / 16 - davis - 1300) / 10.7)


def test_the_weak_unit_rule_and_a_helper(book):
    built = book(**PAIR)
    found = {
        name: tuple(built.rating(locomotive=name)[["adjusted_t", "speed_kmh"]]) for name in ("A", "B", "MU", "Helped")
    }
    assert found == {"A": (1000, 20), "B": (1500, 15), "MU": (2000, 20), "Helped": (2500, 15)}
    assert built.view("effort_curves", locomotive="MU")["speed_kmh"].max() == 50


def test_a_helper_relieves_the_coupler_but_may_not_push_past_its_limit(book):
    built = book(
        **PAIR | {"sections": "section,speed_kmh,ruling_grade_permille,coupler_limit_kgf,restart\nS,15,10,8560,no"}
    )
    assert [built.rating(locomotive=name).adjusted_t for name in ("MU", "Helped")] == [800, 1600]


@pytest.mark.parametrize(("climb_km", "effort"), [(2, 23_000), (5, 21_000), (20, 270 * 0.82 * 1750 / 20)])
def test_short_time_effort_is_used_only_on_a_short_climb(book, climb_km, effort):
    built = book(
        effort=None,
        sections="section,line,from_km,to_km,speed_kmh\nS,M,0,30,15",
        profile=f"{PROFILE}\nM,0,{climb_km},10,no\nM,{climb_km},30,0,no",
        locomotives="locomotive,mass_t,resistance_kgf_per_t,power_cv,min_speed_kmh,effort_15min_kgf,effort_30min_kgf\nL,150,2,1750,20,23000,21000",
    )
    assert built.rating().adjusted_t == int((effort - 150 * 12) / 10.7)


def test_momentum_stands_beside_the_steady_rating(book):
    """With a constant pull, the speed given up must pay for the rest of the climb. Light cars bind."""
    tables = {
        "effort": "locomotive,speed_kmh,drawbar_kgf\nL,16,13925\nL,60,13925",
        "profile": f"{PROFILE}\nM,0,2,0,no\nM,2,4,10,no\nM,4,6,0,no",
    }
    steady = book(sections=ON_LINE, **tables).rating()
    rushed = book(
        sections="section,line,from_km,to_km,speed_kmh,entry_speed_kmh,train_length_m\nS,M,0,6,16,40,10", **tables
    ).rating()
    assert np.isnan(steady.momentum_adjusted_t)
    assert rushed.adjusted_t == steady.adjusted_t == 1157
    head = ((40 / 3.6) ** 2 - (16 / 3.6) ** 2) / (2 * 9.80665) / 2
    cars = (13925 - 154.2 * (10 - head)) / (
        15 * (10.7 + 0.014 * 24) + 50.8 + 0.00094 * 7.4 * (40**2 - 16**2) - 16.5 * head
    )
    assert rushed.momentum_adjusted_t == approx(cars * (15 + 4.748), rel=0.005)


def test_load_against_speed_and_balancing_speed(railway):
    built = railway(effort="locomotive,speed_kmh,drawbar_kgf\nL,16,13925\nL,40,5000")
    loads = built.view("load_by_speed").set_index("speed_kmh")["adjusted_t"]
    assert loads[16] == 1157
    assert loads.is_monotonic_decreasing
    speeds = built.sql(
        f"SELECT balancing_speed('S', 'forward', 'L', t) AS v FROM (VALUES ({loads[30]}), (10), (5000)) AS "
        "loads(t) ORDER BY t"
    )["v"]
    assert list(speeds) == approx([40, 30, np.nan], nan_ok=True)
    assert built.one("balancing_speeds", load_pct=100).speed_kmh == 16


def test_short_time_effort_is_not_granted_afresh_on_each_section_of_one_climb(book):
    built = book(
        effort=None,
        sections="section,line,from_km,to_km,speed_kmh\nS,M,0,3,15\nT,M,3,6,15",
        profile=f"{PROFILE}\nM,0,6,10,no",
        locomotives="locomotive,mass_t,resistance_kgf_per_t,power_cv,min_speed_kmh,effort_15min_kgf,effort_30min_kgf\nL,150,2,1750,20,23000,21000",
    )
    assert [built.rating(section=name).adjusted_t for name in "ST"] == [int((21_000 - 150 * 12) / 10.7)] * 2


def test_a_set_with_no_speed_in_common_says_so(book):
    built = book(**PAIR | {"effort": "locomotive,speed_kmh,drawbar_kgf\nA,20,12000\nB,15,17350"})
    assert "its minimum is 20 km/h, and its top speed 15" in built.one("unrated", locomotive="MU").reason
