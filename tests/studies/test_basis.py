"""A study takes a store's settings, speed and measurements, and never overrides what a locomotive states."""

import pytest
from pytest import approx

import drawbar
from tests.support import SOUND_INSTRUMENTS, Railway, exact_runs, rows, write_campaign

CURVE = "locomotive,speed_kmh,tractive_kgf,brake_kgf\nL,10,36000,30000\nL,80,4500,30000"
PROFILE = "line,from_km,to_km,grade_permille,curve_radius_m\nM,0,6,3,300"


def test_units_are_counted_within_their_adhesion(campaign):
    folder = campaign(locomotives="locomotive,mass_t,adhesive_mass_t,resistance_kgf_per_t\nL,90,60,2", effort=CURVE)
    tables = drawbar.study_locomotive(
        folder, train_mass_t=2000, grade_permille=15, speed_kmh=10, resistance_kgf_per_t=2
    )
    needed = tables["power"].iloc[0]
    assert (needed.units_needed, needed.each_unit_kgf, needed.governed_by) == (4, approx(10_800), "adhesion")
    assert tables["brake"]["on_30_t"][0] == approx((10_800 + 180 - 2700) / (30 - 0.7 - 50.8 / 80))


def test_a_route_is_rated_as_the_store_rates_the_same_line(campaign):
    folder = campaign(
        sections="section,line,from_km,to_km,speed_kmh\nS,M,0,6,45",
        profile=PROFILE,
        locomotives="locomotive,mass_t,adhesive_mass_t\nL,90,90",
        effort=CURVE,
        toml='resistance = "cn"\nbearings = "plain"\ngauge_m = 1.0\nmargin_pct = 5\ntrain_length_m = 700',
    )
    built = Railway.publish(folder)
    (row,) = drawbar.study_routes(folder, store=built.store)["routes"].itertuples()
    assert (row.rating_forward_t, row.rating_reverse_t) == tuple(
        built.rating(direction=way).adjusted_t for way in ("forward", "reverse")
    )
    assert row.ruling_forward_permille == approx(built.one("coefficients", direction="forward").ruling_grade_permille)


def test_a_measured_line_gains_with_speed(railway):
    built = railway(effort=CURVE, runs=exact_runs(f=11, c=90), toml=SOUND_INSTRUMENTS)
    asked = {"train_mass_t": 1000, "grade_permille": 0, "store": built.store}
    slow, fast = (drawbar.study_locomotive(speed_kmh=speed, **asked)["power"].tractive_kgf[0] for speed in (16, 66))
    assert (slow, fast) == approx((3000, 3000 + 1000 * (0.014 * 50 + 0.006956 * (66**2 - 16**2) / 45)), rel=1e-3)


def test_a_class_that_trials_found_weak_is_weak_in_a_study(railway):
    trials = rows(
        "trial,section,locomotive,cars,train_mass_t", *((n, "S", "L", n, 900 - 4.748 * n) for n in (10, 25, 40))
    )
    built = railway(trials=trials)
    tables = drawbar.study_locomotive(store=built.store)
    assert tables["effort"].drawbar_kgf[0] == approx(900 * 10.7 + 1542, rel=0.01)
    assert "80% of its curve" in " ".join(tables["notes"].note)


@pytest.mark.parametrize(("slips_at", "borrowed"), [(0.30, False), (0.13, True)])
def test_a_stated_adhesion_beats_a_borrowed_one(railway, tmp_path, slips_at, borrowed):
    tests = ((n, "L", "dry", "no", "slip", round(1e5 * slips_at * (1 + 0.01 * (n - 5)))) for n in range(11))
    built = railway(
        locomotives="locomotive,mass_t,adhesive_mass_t,drive\nL,100,100,dc",
        adhesion=rows("test,locomotive,rail,sand,outcome,tractive_kgf", *tests),
    )
    new = "locomotive,mass_t,drive,design_adhesion\nStated,80,dc,0.21\nKin,80,dc,\nPlain,80,,\nInverter,80,ac,"
    folder = write_campaign(tmp_path / "new", base=False, locomotives=new)
    found = drawbar.study_steep(folder, grade_permille=30, store=built.store)["locomotives"].set_index("locomotive")
    tested = built.one("adhesion", rail="dry", sand=False, tunnel=False).design
    plain, inverter = (tested, 0.33 * tested / 0.18) if borrowed else (0.18, 0.33)
    assert found["adhesion"].to_dict() == approx({"Stated": 0.21, "Kin": tested, "Plain": plain, "Inverter": inverter})
