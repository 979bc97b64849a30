"""A trial is a pull and a least adhesion. The trains here are planted from a known pull."""

import numpy as np
import pytest
from pytest import approx

from tests.support import ON_LINE, exact_runs, in_the_cold, rows

FLEET = "locomotive,mass_t,adhesive_mass_t,resistance_kgf_per_t\nL,120,120,2\nM,90,90,2"
CURVES = "locomotive,speed_kmh,drawbar_kgf\nL,16,16000\nL,32,8000\nM,16,12000\nM,32,6000"
SETS = "set,locomotive,count\n2L,L,2\n3L,L,3\nLM,L,1\nLM,M,1"
TWO = "section,speed_kmh,ruling_grade_permille\nS,16,10\nT,16,14"


def trials(pull, name="L", mass=120, grade=10, cars=(12, 20, 30), weather=(15, "dry"), multiplier=1):
    gross = [(pull - mass * grade - multiplier * 50.8 * n) / (grade + multiplier * 0.7) for n in cars]
    lines = [
        (f"{name}{n}{weather}".replace(",", ""), "S", name, n, t, *weather) for n, t in zip(cars, gross, strict=True)
    ]
    return rows("trial,section,locomotive,cars,train_mass_t,temperature_c,rail", *lines)


def together(first, second):
    return first + "\n" + second.partition("\n")[2]


def load(pull, mass=120, grade=10):
    return approx(int((pull - mass * grade) / (grade + 0.7)), abs=1)


@pytest.fixture
def tried(book):
    return lambda **tables: book(**{"locomotives": FLEET, "effort": CURVES, "sets": SETS} | tables)


def regrade(grade):
    return f"section,ruling_grade_permille\nS,{grade}"


@pytest.mark.parametrize("grade", [6, 17])
@pytest.mark.parametrize("runs", [None, exact_runs()])
def test_the_pull_holds_after_a_regrade(tried, campaign, grade, runs):
    built = tried(trials=trials(13_000), runs=runs)
    assert built.rating(locomotive="L").adjusted_t == load(13_000)
    built.add(campaign(base=False, sections=regrade(grade)))
    assert built.rating(locomotive="L").adjusted_t == load(13_000, grade=grade)
    assert built.one("coefficients").k_t == approx(50.8 / (grade + 0.7), rel=2e-3)
    assert built.one("trial_ratings").drawbar_kgf == approx(13_000, rel=1e-3)
    assert "regraded" in built.warnings


def test_a_corrected_grade_is_no_regrade(tried, campaign):
    built = tried(trials=trials(13_000))
    hauled = built.rating(locomotive="L").adjusted_t
    steeper = "section,speed_kmh,ruling_grade_permille\nS,16,11"
    built.add(campaign("campaign1", locomotives=FLEET, effort=CURVES, sections=steeper))
    assert built.rating(locomotive="L").adjusted_t == hauled


def test_a_cold_trial_is_a_resistance_and_holds_after_a_regrade(tried, campaign):
    cold = trials(13_000, cars=(14,), weather=(-2, "dry"), multiplier=1.5)
    built = tried(trials=together(trials(13_000), cold))
    built.add(campaign(base=False, sections=regrade(5)))
    cars = (13_000 - 120 * 5) / (15 * 5 + 1.5 * (0.7 * 15 + 50.8))
    assert built.limit("effort", locomotive="L", band="C").adjusted_t == int(cars * (15 + 50.8 / 5.7))


def test_a_cold_trial_alone_can_deepen_a_default_and_never_ease_it(tried):
    for multiplier, source in ((3.5, "trials"), (1.2, "theory")):
        built = tried(trials=trials(16_000, cars=(20,), weather=(-2, "dry"), multiplier=multiplier))
        assert built.one("temperature_reductions", band="C").source == source
        assert built.rating(locomotive="L", band="C").adjusted_t <= in_the_cold(14_800 / 10.7, 13)


def test_at_a_higher_speed_it_is_the_same_share_of_the_curve(tried, campaign):
    built = tried(trials=trials(12_000))
    built.add(campaign(base=False, sections="section,speed_kmh\nS,32"))
    assert built.rating(locomotive="L").adjusted_t == (6000 - 1200) // (10.7 + 0.014 * (32 - 20))


def test_with_no_curve_a_higher_speed_leaves_no_rating(tried, campaign):
    built = tried(trials=trials(12_000), effort=None)
    assert built.rating(locomotive="2L").adjusted_t == load(24_000, 240)
    built.add(campaign(base=False, sections="section,speed_kmh\nS,32"))
    assert (built.view("ratings").empty, "trial_outdated" in built.warnings) == (True, True)


def test_a_later_weaker_curve_is_not_overruled_by_old_trials(tried, campaign):
    built = tried(trials=trials(16_000))
    built.add(campaign(base=False, effort="locomotive,speed_kmh,drawbar_kgf\nL,16,11000\nL,32,5500"))
    assert built.rating(locomotive="L").adjusted_t == load(11_000)


@pytest.mark.parametrize("effort", [CURVES, None])
def test_a_sets_pull_holds_for_its_units_however_they_are_named(tried, effort):
    built = tried(trials=trials(25_000, "2L", 240), effort=effort)
    assert [built.rating(locomotive=name).adjusted_t for name in ("L", "2L", "3L")] == [
        load(12_500 * count, 120 * count) for count in (1, 2, 3)
    ]
    answer = built.check([80] * 20, section="S", locomotive=["L", "L"])
    assert (answer.tightest.rating_t, answer.tightest.limit_source) == (load(25_000, 240), "trials")


def test_a_weak_class_is_weak_in_any_set_and_on_any_section(tried):
    built = tried(trials=trials(12_000), sections=TWO, runs=exact_runs())
    assert built.rating(section="S", locomotive="LM").adjusted_t == load(24_000, 210)
    assert built.rating(section="T", locomotive="L").adjusted_t == load(12_000, grade=14)
    assert built.rating(section="S", locomotive="M").adjusted_t == load(12_000, 90)
    pair = built.check([80], section="T", locomotive=["L", "L"])
    assert pair.tightest.rating_t == load(24_000, 240, 14)
    assert "weak_locomotive" in built.warnings


def test_with_no_runs_a_shortfall_may_be_the_cars_and_lowers_the_others_there(tried):
    built = tried(trials=trials(12_000), sections=TWO)
    assert built.rating(section="S", locomotive="M").adjusted_t == load(9000, 90)
    assert built.rating(section="T", locomotive="M").adjusted_t == load(12_000, 90, 14)


def test_a_strong_trial_raises_nothing_but_its_own_rating_and_not_that_against_runs(tried):
    built = tried(trials=trials(16_800), sections=TWO)
    found = [built.rating(section=s, locomotive=name).adjusted_t for s, name in ("SL", "TL", "SM")]
    assert found == [load(16_800), load(16_000, grade=14), load(12_000, 90)]
    assert tried(trials=trials(16_800), runs=exact_runs()).rating(locomotive="L").adjusted_t == load(16_000)


def test_the_adhesion_that_trials_held_is_not_undercut_by_a_default(tried, campaign):
    strong = "locomotive,speed_kmh,drawbar_kgf\nL,16,34000\nM,16,25000"
    built = tried(trials=trials(33_000, cars=(30, 45, 60)), effort=strong)
    assert built.rating(locomotive="2L").adjusted_t == load(66_000, 240)
    assert built.rating(locomotive="L", rail="wet").adjusted_t <= (18_000 - 240 - 1200) / 10.7
    assert built.rating(locomotive="M").limit_source == "theory"
    at_rest = 33_240 * (7.5 / 44 + 0.161) / (7.5 / 60 + 0.161)
    built.add(campaign(base=False, sections=regrade(4)))
    assert built.limit("starting", locomotive="L").adjusted_t == int((at_rest / 6.5 - 120) * (1 + 50.8 / 4.7 / 120))


def test_trials_through_a_tunnel_prove_its_adhesion(tried):
    built = tried(
        sections=ON_LINE, profile="line,from_km,to_km,grade_permille,tunnel\nM,0,6,10,yes", trials=trials(15_500)
    )
    assert built.rating(locomotive="L").adjusted_t == load(15_500)


def test_a_trial_beyond_belief_proves_no_adhesion(tried):
    built = tried(trials=trials(60_000, cars=(30, 45, 60)))
    assert built.view("adhesion")["proved_at_rest"].isna().all()
    assert built.rating(locomotive="L").adjusted_t == load(21_600 - 240)


def test_a_long_trial_train_proves_only_the_grade_that_it_felt(tried):
    """40 cars and their locomotive are 620 m, so a climb of 400 m is never all that they feel."""
    built = tried(
        sections=ON_LINE,
        profile="line,from_km,to_km,grade_permille\nM,0,3,0\nM,3,3.4,15.5\nM,3.4,6,0",
        trials=trials(13_000, cars=(40,)),
    )
    assert built.limit("effort", locomotive="L").adjusted_t == load(13_000, grade=15.5)


def test_a_wet_trial_limits_its_class_in_any_set(tried):
    built = tried(trials=trials(11_000, cars=(20,), weather=(15, "wet")))
    found = [built.rating(locomotive=name, rail="wet").adjusted_t for name in ("L", "2L", "LM")]
    assert found == [load(11_000), load(22_000, 240), load(23_000, 210)]
    assert np.isclose(built.rating(locomotive="L").adjusted_t, 14_800 // 10.7)


def test_a_short_trial_train_on_a_pitch_shows_up_to_its_curve(tried):
    profile = "line,from_km,to_km,grade_permille\nM,0,3,4\nM,3,3.25,20\nM,3.25,6,4"
    for pull in (16_000, 17_500):
        built = tried(sections=ON_LINE, profile=profile, trials=trials(pull, grade=20, cars=(8,)))
        assert built.one("trial_ratings").drawbar_kgf == approx(16_000)
        assert "weak_locomotive" not in built.warnings


def test_a_trial_that_runs_downhill_shows_no_pull(tried):
    built = tried(sections=ON_LINE, profile="line,from_km,to_km,grade_permille\nM,0,6,-10", trials=trials(16_000))
    assert built.rating(locomotive="L", direction="reverse").adjusted_t == load(16_000)
    assert "trial_downhill" in built.warnings


def test_a_cool_trial_at_half_the_curve_shows_a_weak_locomotive(tried):
    default = ((82.3 + 450) / 0.94 - 450) / 82.3
    built = tried(sections=TWO, trials=trials(8000, weather=(7, "dry"), multiplier=default))
    assert [built.rating(section=name, locomotive="L").adjusted_t for name in "ST"] == [
        load(8000),
        load(8000, grade=14),
    ]


def test_a_wet_trials_pull_holds_on_other_sections(tried):
    built = tried(sections=TWO, trials=trials(9000, cars=(20,), weather=(15, "wet")))
    assert built.rating(section="T", locomotive="L", rail="wet").adjusted_t == load(9000, grade=14)
    assert "weak_when_wet" in built.warnings


def test_its_own_slips_on_better_rail_undercut_a_trial(tried):
    slips = rows(
        "test,locomotive,rail,sand,outcome,tractive_kgf", *((n, "L", "dry", "yes", "slip", 14_000) for n in range(6))
    )
    built = tried(sections=TWO, trials=trials(16_000), adhesion=slips)
    assert built.limit("adhesion", section="T", locomotive="L").adjusted_t < (14_000 - 120 * 16) / 14.7
