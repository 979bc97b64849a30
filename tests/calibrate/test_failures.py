"""Trains that stalled or slipped, and evidence that is too little to move a figure far. 15,000 kgf at the drawbar."""

import pytest
from pytest import approx

from drawbar.pipeline.messages.problems import InputError
from tests.support import exact_runs, rows

RAILWAY = {
    "locomotives": "locomotive,mass_t,adhesive_mass_t,resistance_kgf_per_t\nL,110,110,2",
    "effort": "locomotive,speed_kmh,drawbar_kgf\nL,10,24000\nL,16,15000\nL,20,12000",
    "sections": "section,speed_kmh,ruling_grade_permille\nS,16,10\nT,16,10",
}
CURVE_T = (15_000 - 1100) / 10.7
K = 50.8 / 10.7


def trials(*lines, more=""):
    header = "trial,section,locomotive,cars,train_mass_t" + (f",{more}" if more else "")
    return rows(header, *((f"t{n}", "S", "L", *line) for n, line in enumerate(lines)))


def slips(*loads_t, more="", cells=()):
    header = "test,locomotive,rail,outcome,train_mass_t,grade_permille,speed_kmh" + (f",{more}" if more else "")
    return rows(header, *((f"s{n}", "L", "dry", "slip", load, 10, 16, *cells) for n, load in enumerate(loads_t)))


@pytest.fixture
def rated(book):
    return lambda *later, **tables: book(*later, **RAILWAY | tables)


STALL = trials((12, 900, "stalled"), more="outcome")
BELOW_STALL_T = int((0.98 * (900 * 10.7 + 12 * 50.8 + 1100) - 1100) / 10.7)


def test_a_stall_lowers_its_own_section_until_its_train_is_refused(rated):
    built = rated(trials=STALL)
    assert tuple(built.rating(section="S")[["adjusted_t", "governed_by"]]) == (BELOW_STALL_T, "failed_train")
    assert built.rating(section="T").adjusted_t == int(CURVE_T)
    assert tuple(built.one("evidence_check")[["go", "agrees"]]) == (False, True)
    assert "failure_lowers" in built.warnings


def test_a_stall_above_the_rating_changes_nothing(rated):
    built = rated(trials=trials((12, 1500, "stalled"), (40, 1400, "se plantó"), more="outcome"))
    assert built.ratings.equals(rated().ratings)


def test_a_stall_binds_any_coupling_of_its_class(book):
    built = book(**RAILWAY, trials=STALL)
    for units, cars, go in ((1, 12, False), (2, 24, False), (2, 22, True)):
        assert built.check([75] * cars, section="S", locomotive=["L"] * units).go == go


def test_a_stall_in_the_cold_or_the_wet_leaves_better_weather_alone(rated):
    built = rated(trials=trials((12, 700, "stalled", 0, "wet"), more="outcome,temperature_c,rail"))
    lowered = built.view("ratings", governed_by="failed_train")
    assert set(zip(lowered["band"], lowered["rail"], strict=True)) == {("C", "wet"), ("D", "wet")}
    assert not built.one("evidence_check").go


@pytest.mark.parametrize(
    ("later", "lapses"),
    [
        ({"sections": "section,ruling_grade_permille\nS,8"}, True),
        ({"sections": "section,ruling_grade_permille\nS,9.6"}, False),
        ({"sections": "section,speed_kmh\nS,10"}, False),
        ({"effort": "locomotive,speed_kmh,drawbar_kgf\nL,16,18000"}, True),
        ({"effort": "locomotive,speed_kmh,drawbar_kgf\nL,16,15300"}, False),
        ({"toml": "since = 2030-01-01"}, False),
        ({"trials": STALL}, False),
    ],
)
def test_only_a_real_change_of_track_or_locomotive_lifts_a_stall(rated, later, lapses):
    built = rated(later, trials=STALL)
    assert (built.one("evidence_check").go, "failure_lapsed" in built.warnings) == (lapses, lapses)


def test_a_later_campaign_excludes_a_stall_by_repeating_it_with_a_reason(rated):
    excluded = trials((12, 900, "stalled", "yes", "brakes dragging"), more="outcome,exclude,reason")
    built = rated({"trials": excluded}, trials=STALL)
    assert built.rating(section="S").adjusted_t == int(CURVE_T)
    assert built.one("evidence_check").reason == "Excluded: brakes dragging"


@pytest.mark.parametrize(
    ("more", "cells", "said"),
    [
        ("outcome,exclude", ("stalled", "yes"), "only with its reason"),
        ("exclude,keep", ("yes", "yes"), "both kept and excluded"),
        ("speed_kmh", (0,), "cannot have held 0"),
        ("axles", (1,), "axles"),
    ],
)
def test_a_trial_that_contradicts_itself_is_refused(rated, more, cells, said):
    with pytest.raises(InputError, match=said):
        rated(trials=trials((12, 900, *cells), more=more))


def test_a_slipped_trial_lowers_adhesion_everywhere_until_sanders_are_fitted(rated):
    slipped = trials((12, 900, "slipped"), more="outcome")
    assert rated(trials=slipped).gross_t(12, section="T") < 900
    sanded = rated({"locomotives": "locomotive,sanders\nL,yes"}, trials=slipped)
    assert list(sanded.view("ratings", band="A", rail="dry")["adjusted_t"]) == [int(CURVE_T)] * 2


@pytest.mark.parametrize("loads_t", [(1000,), range(950, 1250, 10), (400, 1100, 1110, 1120, 1130)])
def test_every_slip_given_by_its_load_gets_no(rated, loads_t):
    built = rated(adhesion=slips(*loads_t))
    assert built.gross_t(min(loads_t) / 120, section="S") < min(loads_t)
    assert list(built.view("evidence_check")["go"]) == [False] * len(loads_t)


@pytest.mark.parametrize("load_t", [1850, 2600])
def test_a_slip_given_by_its_load_lifts_nothing_at_any_speed(rated, load_t):
    strong = {
        "effort": "locomotive,speed_kmh,drawbar_kgf\nL,3,40000\nL,16,40000",
        "sections": "section,speed_kmh,ruling_grade_permille\nS,16,10\nT,3,10",
    }
    after, before = rated(adhesion=slips(*[load_t] * 8), **strong), rated(**strong)
    assert (after.ratings["adjusted_t"] <= before.ratings["adjusted_t"]).all()


def test_since_keeps_undated_slips_and_names_the_old_ones_that_it_drops(rated):
    def tests(date):
        lines = ((n, "L", "dry", "slip", 12_000 + 50 * n, date) for n in range(6))
        return {
            "adhesion": rows("test,locomotive,rail,outcome,tractive_kgf,date", *lines),
            "toml": "since = 2024-01-01",
        }

    undated, old = rated(**tests(None)), rated(**tests("2020-05-01"))
    assert undated.rating(section="S").adjusted_t < (12_000 - 1100) / 10.7
    assert (old.rating(section="S").adjusted_t, "old_slips" in old.warnings) == (int(CURVE_T), True)


@pytest.mark.parametrize("slipped_kgf", [13_000, 32_000])
def test_a_stated_adhesion_stands_against_its_kins_tests(rated, slipped_kgf):
    built = rated(
        locomotives="locomotive,mass_t,drive,design_adhesion\nL,110,dc,0.16\nM,110,dc,",
        adhesion=rows(
            "test,locomotive,rail,outcome,tractive_kgf", *((n, "M", "dry", "slip", slipped_kgf + n) for n in range(8))
        ),
    )
    assert built.one("adhesion", locomotive="L", rail="dry", sand=False, tunnel=False).design == 0.16
    assert ("stated_above_kin" in built.warnings) == (slipped_kgf < 17_600)


@pytest.mark.parametrize("loads_t", [(1232, 1230), (1290, 1150)])
def test_two_trials_of_nearly_one_length_cannot_set_a_strange_k(rated, loads_t):
    built = rated(trials=trials(*zip((12, 16), loads_t, strict=True)))
    assert 0.75 * K <= built.rating(section="S").k_t < 0.6 * (1290 - 1150) / 4
    assert "trials_weak_k" in built.warnings


def test_enough_trials_do(rated):
    built = rated(trials=trials(*((cars, 1300 - 2 * cars) for cars in range(10, 70, 4))))
    assert built.rating(section="S").k_t == approx(2, abs=0.25)


def test_a_heavier_trial_does_not_widen_the_interval_below_a_lighter(rated):
    cautious = 'rate_on = "lower_bound"'
    loads_t = [1100, 1190, 1240, 1245]
    found = [rated(trials=trials(*((14, t) for t in loads_t[:n])), toml=cautious) for n in range(1, 5)]
    assert [built.rating(section="S").adjusted_t for built in found] == [int(1100 + 14 * K)] * 4


def test_a_trial_on_momentum_proves_no_adhesion_for_a_long_climb(rated):
    line = {
        "profile": "line,from_km,to_km,grade_permille\nM,0,1,0\nM,1,1.6,18\nM,1.6,6,0\nM,6,12,10",
        "effort": "locomotive,speed_kmh,drawbar_kgf\nL,16,30000",
        "trials": trials((16, 1350)),
    }
    sections = "section,line,from_km,to_km,speed_kmh,entry_speed_kmh\nS,M,0,4,16,{}\nT,M,6,12,16,"
    rushed, steady = (rated(sections=sections.format(entry), **line) for entry in (65, ""))
    assert rushed.rating(section="T").adjusted_t == int((19_800 - 220 - 1100) / 10.7)
    assert steady.rating(section="T").adjusted_t > 2200
    assert "trial_momentum" in rushed.warnings


@pytest.mark.parametrize(("speed_kmh", "curve_kgf"), [(10, 24_000), (20, 12_000)])
def test_a_trial_at_another_speed_shows_its_share_of_the_curve_there(rated, speed_kmh, curve_kgf):
    gross_t = (0.8 * curve_kgf - 1100 - 20 * 50.8) / 10.7
    built = rated(trials=trials((20, gross_t, speed_kmh), more="speed_kmh"))
    assert built.rating(section="S").adjusted_t == approx((0.8 * 15_000 - 1100) / 10.7, abs=1)


def test_a_trials_cars_count_by_their_axles(rated):
    built = rated(trials=trials((40, 1000, 2), more="axles"), runs=exact_runs())
    assert built.rating(section="S").adjusted_t == int(1000 + 20 * K)


WARM = [(cars, CURVE_T - K * cars, 20, "dry") for cars in (12, 22, 34)]


def test_an_unmeasured_band_is_worse_than_the_measured_one_before_it(rated):
    built = rated(trials=trials(*WARM, (20, 0.88 * CURVE_T - 20 * K, 5, "dry"), more="temperature_c,rail"))
    kept = 1 - built.view("temperature_reductions", section="S")["reduction_pct"].to_numpy() / 100
    assert list(kept[1:]) == approx([0.88, 0.88 * 87 / 94, 0.88 * 82 / 94], abs=1e-3)


def test_a_wet_trial_in_the_cold_is_not_charged_with_the_cold_again(rated):
    cars = 0.82 * CURVE_T / (45 + K)
    built = rated(trials=trials(*WARM, (21, 45 * cars, -6, "wet"), more="temperature_c,rail"))
    wet, dry = (built.rating(section="S", band="D", rail=rail).adjusted_t for rail in ("wet", "dry"))
    assert wet == approx(dry, abs=1)


def test_a_cold_trial_on_a_steep_grade_does_not_wipe_out_the_light_cars(rated):
    warm_t, k_t = (15_000 - 3300) / 30.7, 50.8 / 30.7
    built = rated(
        sections="section,speed_kmh,ruling_grade_permille\nS,16,30",
        trials=trials((4, warm_t - 4 * k_t, 20), (4, 0.85 * warm_t - 4 * k_t, 0), more="temperature_c"),
    )
    assert 0.8 * warm_t < built.rating(band="C").adjusted_t <= 0.85 * warm_t


def test_a_hauled_train_that_is_refused_is_listed_with_the_limit_and_the_assumption(rated):
    runs = rows(
        "run,section,cars,train_mass_t,drawbar_kgf,locomotive,rail",
        ("light", "S", 20, 600, 20 * (10.7 * 30 + 50.8), "L", "dry"),
        ("heavy", "S", 20, 1700, 20 * (10.7 * 85 + 50.8), "L", "wet"),
        ("unnamed", "S", 20, 1000, 20 * (10.7 * 50 + 50.8), None, "dry"),
    )
    built = rated(runs=runs, effort="locomotive,speed_kmh,drawbar_kgf\nL,16,25000")
    light, heavy, unnamed = (built.one("evidence_check", train=name) for name in ("light", "heavy", "unnamed"))
    assert (light.agrees, heavy.agrees, heavy.limit_name, heavy.limit_source) == (True, False, "adhesion", "theory")
    assert heavy.room_t == approx((16_500 - 220 - 1100) / 10.7 - 1700 - 20 * K, abs=3)
    assert "assumed, not tested" in heavy.reason
    assert "names no locomotive" in unnamed.reason
    assert next(said.values for said in built.notices if said.code == "refuses_hauled") == {"count": 1, "total": 2}
