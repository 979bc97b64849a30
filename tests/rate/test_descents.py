import numpy as np
import pytest
from pytest import approx

import drawbar
from tests.support import ON_LINE, rows

PROFILE = "line,from_km,to_km,grade_permille"
ENGINE = "locomotive,mass_t,adhesive_mass_t,resistance_kgf_per_t\nL,120,120,2"
BRAKED = "locomotive,speed_kmh,drawbar_kgf,brake_kgf\nL,16,13925,20000"
FALL = f"{PROFILE}\nM,0,6,-28"


def held_t(brake_kgf, fall, car_t):
    return int((brake_kgf + 240 - 120 * fall) / (fall - 0.7 - 50.8 / car_t))


def check(built, cars, **options):
    return built.check([60] * cars, section="S", locomotive="L", **options)


def test_the_guides_brake_holds_its_2000_tonnes_given_the_adhesion(book):
    built = book(
        sections=ON_LINE,
        profile=f"{PROFILE}\nM,0,6,20",
        toml="level_f_kgf_per_t = 1.515\nadhesion_dry = 0.3",
        locomotives=f"locomotive,mass_t,resistance_kgf_per_t\nL,130,{230 / 130}",
        effort="locomotive,speed_kmh,drawbar_kgf,brake_kgf\nL,16,13925,38070",
    )
    assert built.rating(direction="reverse").dynamic_brake_t == 2000
    assert np.isnan(built.rating().dynamic_brake_t)
    assert built.view("ratings")["max_gross_t"].isna().all()


def test_the_brake_works_within_adhesion_and_limits_a_steep_descent(book):
    built = book(sections=ON_LINE, profile=FALL, locomotives=ENGINE, effort=BRAKED)
    for rail, brake in (("dry", 20_000), ("wet", 18_000)):
        rating = built.rating(rail=rail)
        assert (rating.dynamic_brake_t, rating.max_gross_t) == (held_t(brake, 28, 80), held_t(brake, 28, 120))
    assert built.rating().adjusted_t > 10 * built.rating().max_gross_t
    assert np.isnan(built.rating(direction="reverse").max_gross_t)
    within, over = check(built, 10), check(built, 11)
    assert (within.go, over.go, over.tightest.fails) == (True, False, ["descent"])
    assert over.tightest.room_t == held_t(20_000, 28, 120) - 660
    assert "descent_limit_t" in " ".join(over.tightest.notes)


def test_a_tunnel_lowers_what_the_brake_holds(book):
    built = book(
        sections=ON_LINE, profile=f"{PROFILE},tunnel\nM,0,3,-28,no\nM,3,6,-28,yes", locomotives=ENGINE, effort=BRAKED
    )
    assert built.rating().max_gross_t == held_t(120_000 / 9, 28, 120)


@pytest.mark.parametrize(
    ("stated_kmh", "judged_kmh", "brake_kgf"), [(None, 25, 20_000), (50, 50, 10_000), (80, 50, 10_000), (20, None, 0)]
)
def test_the_brake_is_judged_at_a_speed_that_it_has_and_the_descent_is_run_at(book, stated_kmh, judged_kmh, brake_kgf):
    built = book(
        sections=rows("section,line,from_km,to_km,speed_kmh,descent_speed_kmh", ("S", "M", 0, 6, 16, stated_kmh)),
        profile=FALL,
        locomotives=ENGINE,
        effort="locomotive,speed_kmh,drawbar_kgf,brake_kgf\nL,16,13925,\nL,25,9000,20000\nL,50,4400,10000",
    )
    rating = built.rating()
    if judged_kmh:
        assert (rating.descent_speed_kmh, rating.max_gross_t) == (judged_kmh, held_t(brake_kgf, 28, 120))
        assert f"judged at {judged_kmh} km/h" in " ".join(check(built, 3).tightest.notes)
        assert ("give descent_speed_kmh" in rating.reason) == (stated_kmh is None)
    else:
        assert (rating.max_gross_t, check(built, 1).go) == (0, False)


def test_with_no_brake_a_limit_must_be_set(railway, cli, tmp_path):
    built = railway(sections=ON_LINE, profile=FALL)
    assert (built.rating().max_gross_t, "descent_closed" in built.warnings) == (0, True)
    (tmp_path / "train.csv").write_text("car,mass_t\n1,20")
    asked = ("--section", "S", "--locomotive", "L", "--store", built.store)
    answer, through = cli("check", "train.csv", *asked), cli("through", "--car-mass", 20, *asked)
    assert (answer.status, "Set descent_limit_t" in answer.out) == (1, True)
    assert "0 cars" in through.out
    assert "Set descent_limit_t" in through.out + cli("ratings", *asked).err
    assert "must be set" in drawbar.report("out", section="S", store=built.store)[0].read_text(encoding="utf-8")


def test_the_railways_own_limit_stands_above_or_below_the_brake(book):
    built = book(
        sections=rows(
            "section,line,from_km,to_km,speed_kmh,descent_limit_t",
            ("S", "M", 0, 3, 16, 1300),
            ("T", "M", 3, 6, 16, None),
            ("mild", "M", 6, 9, 16, 300),
            ("free", "M", 9, 12, 16, None),
        ),
        profile=f"{FALL}\nM,6,12,-5",
        locomotives=ENGINE,
        effort=BRAKED,
        toml="descent_limit_t = 900\nmargin_pct = 5",
    )
    limits = [built.rating(section=name).max_gross_t for name in ("S", "T", "mild", "free")]
    assert limits == approx([1300, 900, 300, np.nan], nan_ok=True)
    assert built.view("ratings", direction="reverse")["max_gross_t"].isna().all()
    assert (check(built, 21).go, check(built, 22).go) == (True, False)
    least = built.through(section=["S", "T"], locomotive="L", car_mass_t=40).query("sets_rating")
    assert tuple(least.iloc[0][["section", "cars", "governed_by"]]) == ("T", 22, "descent")


def test_a_boundary_does_not_hide_a_steep_descent(book):
    built = book(
        sections="section,line,from_km,to_km,speed_kmh\nS,M,0,4,16\nT,M,4,8,16",
        profile=f"{PROFILE}\nM,0,3,0\nM,3,5,-30\nM,5,8,0",
    )
    assert [built.rating(section=name).max_gross_t for name in "ST"] == [0, 0]


def test_what_is_steep_is_a_setting_and_a_ruling_grade_can_be(book):
    assert np.isnan(book(sections=ON_LINE, profile=FALL, toml="steep_descent_permille = 30").rating().max_gross_t)
    assert book(sections="section,speed_kmh,ruling_grade_permille\nS,16,-28").rating().max_gross_t == 0


def test_lifting_the_gross_limit_is_a_rise_and_is_held(railway, campaign):
    built = railway(sections=ON_LINE, profile=FALL, locomotives=ENGINE, effort=BRAKED)
    assert built.add(campaign(base=False, toml="descent_limit_t = 1200"), max_raise_pct=10).status == "held"
    moved = drawbar.diff(store=built.store).query("band == 'A' and rail == 'dry'").iloc[0]
    assert (moved.cause, moved.rise_pct) == (
        "setting descent_limit_t",
        approx(100 * (1200 / held_t(20_000, 28, 120) - 1), abs=0.01),
    )


@pytest.mark.parametrize(("dip", "limit"), [(0.5, np.nan), (2.5, np.nan), (8, 600)])
def test_a_sections_limit_holds_on_the_way_up_only_if_a_train_gathers_speed_there(book, dip, limit):
    """A kilometre at 2.5‰ takes a coasting train from 16 to 23 km/h, and one at 8‰ to 44."""
    built = book(
        sections="section,line,from_km,to_km,speed_kmh,descent_limit_t\nS,M,0,6,16,600",
        profile=f"{PROFILE}\nM,0,5,-22\nM,5,6,{dip}",
    )
    assert [built.rating(direction=way).max_gross_t for way in ("forward", "reverse")] == approx(
        [600, limit], nan_ok=True
    )


def test_the_couplers_bound_what_the_dynamic_brake_holds(book):
    built = book(
        sections="section,line,from_km,to_km,speed_kmh,coupler_limit_kgf\nS,M,0,6,16,24000",
        profile=FALL,
        locomotives=ENGINE,
        effort=BRAKED,
        sets="set,locomotive,count,control\nPair,L,2,multiple\nEnds,L,1,multiple\nEnds,L,1,helper",
    )
    alone, pair, ends = (built.rating(locomotive=name) for name in ("L", "Pair", "Ends"))
    assert (alone.max_gross_t, "couplers" in alone.reason) == (held_t(20_000, 28, 120), False)
    assert (pair.max_gross_t, "couplers" in pair.reason) == (int(24_000 / (28 - 0.7 - 50.8 / 120)), True)
    assert ends.max_gross_t == approx(2 * alone.max_gross_t, abs=1)
    within, over = (built.check([60] * n, section="S", locomotive=["L", "L"]) for n in (14, 15))
    assert (within.go, over.go) == (True, False)
