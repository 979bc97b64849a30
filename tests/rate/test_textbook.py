"""Ratings before the first test: formulas, axles, drives, air, gauge, bands and the railway's own book."""

import numpy as np
import pandas as pd
import pytest
from pytest import approx

import drawbar
from tests.support import ON_LINE, SOUND_INSTRUMENTS, rows

FAST = {
    "sections": "section,speed_kmh,ruling_grade_permille\nS,80,0",
    "effort": "locomotive,speed_kmh,drawbar_kgf\nL,80,5000",
}
DIESEL = (
    "locomotive,mass_t,adhesive_mass_t,resistance_kgf_per_t,sanders,"
    "full_power_to_m,derate_pct_per_km,full_power_to_c,derate_pct_per_c"
)
THIN = {
    "sections": rows("section,speed_kmh,ruling_grade_permille,elevation_m", ("S", 16, 10, 0), ("H", 16, 10, 4000)),
    "locomotives": rows(DIESEL, ("L", 100, 100, 2, "yes", 1000, 10, 30, 1)),
    "effort": "locomotive,speed_kmh,tractive_kgf\nL,16,15000",
}


def hauled_t(share):
    return int((15_000 * share - 200 - 1000) / 10.7)


def ask(built, train, **given):
    return built.check(train, **{"section": "S", "locomotive": "L"} | given)


@pytest.mark.parametrize(
    ("toml", "f", "c"),
    [
        ("", 0.7 + 0.84, 50.8 + 41.736),
        ('resistance = "Davis"', 1.77, 52.6 + 44.5184),
        ('resistance = "cn"', 1.4956, 32.64 + 76.8),
        ('resistance = "ptr"\ncar_axles = 2', 0.7, 54),
        ("resistance = { f_kgf_per_t = [1, 0.01], axle_kgf = [10], car_kgf = [0, 0, 0.01] }", 1.8, 104),
    ],
)
def test_each_formula_at_80_kmh(book, toml, f, c):
    line = book(**FAST, toml=toml).one("coefficients")
    assert (line.f_kgf_per_t, line.c_kgf, line.source) == (approx(f), approx(c), "theory")


def test_scaled_has_the_chosen_shape_and_the_page_names_it(railway, tmp_path):
    runs = "run,section,cars,train_mass_t,drawbar_kgf\na,S,10,500," + str(12 * (1.4956 * 50 + 109.44))
    built = railway(**FAST, runs=runs, toml=f'resistance = "cn"\n{SOUND_INSTRUMENTS}')
    assert built.one("coefficients")[["source", "c_kgf"]].tolist() == ["scaled", approx(1.2 * 109.44, rel=1e-3)]
    drawbar.report(tmp_path / "pages", store=built.store)
    assert "Canadian National" in (tmp_path / "pages" / "section-S.html").read_text()


def test_cars_count_by_their_axles(book):
    built, train = book(), pd.DataFrame({"count": [10, 4, 3], "mass_t": [20, 100, 50], "axles": [2, 8, None]})
    assert ask(built, train).tightest.adjusted_t == approx(750 + 4.8 * (5 + 8 + 3))
    assert ask(book(**FAST), train[:1]).tightest.counted_cars == approx(7.5)  # The air does not count axles.
    with pytest.raises(drawbar.InputError, match="not bogies"):
        ask(built, pd.DataFrame({"mass_t": [100], "axles": [2]}))


def test_the_fit_counts_axles(book):
    cars = [(20, 2), (40, 2), (25, 4), (80, 4), (100, 6)]
    lines = [(n, "S", 20, 20 * p, axles, 20 * (10.9 * p + 15 * axles)) for n, (p, axles) in enumerate(cars)]
    line = book(runs=rows("run,section,cars,train_mass_t,axles,drawbar_kgf", *lines)).one("coefficients")
    assert (line.f_kgf_per_t, line.c_kgf) == approx((10.9, 60), rel=2e-3)


@pytest.mark.parametrize(
    ("drive", "own", "expected"),
    [
        (None, None, (0.18, 0.15, 1 / 9)),
        ("steam", None, (0.18, 0.15, 1 / 9)),
        ("dc", None, (0.18, 0.15, 0.15)),
        ("slip_control", None, (0.25, 0.25 * 5 / 6, 0.25 * 5 / 6)),
        ("ac", None, (0.33, 0.275, 0.275)),
        ("ac", 0.3, (0.3, 0.25, 0.25)),
    ],
)
def test_default_adhesion_by_drive(book, drive, own, expected):
    built = book(locomotives=rows("locomotive,mass_t,drive,design_adhesion", ("L", 100, drive, own)))
    found = built.view("adhesion", sand=False).set_index(["rail", "tunnel"])
    assert [found["design"][state] for state in (("dry", False), ("wet", False), ("dry", True))] == approx(expected)
    assert set(found["source"]) == {"theory"}


def test_another_drives_slips_lower_a_default_only_in_proportion(book):
    slips = rows(
        "test,locomotive,rail,outcome,sand,tractive_kgf",
        *((n, "D", "dry", "slip", "no", 22_000 + 100 * n) for n in range(9)),
    )
    built = book(locomotives="locomotive,mass_t,drive\nL,100,ac\nD,100,dc", adhesion=slips)
    assert built.one("adhesion", locomotive="L", rail="dry", sand=False, tunnel=False).design == 0.33


def test_a_default_that_wastes_a_third_of_the_effort_is_warned_of(book):
    strong = "locomotive,speed_kmh,tractive_kgf\nL,16,32000"
    assert (
        "56%"
        in book(effort=strong, locomotives="locomotive,mass_t\nL,100").one("warnings", code="adhesion_wasted").message
    )
    assert "adhesion_wasted" not in book(effort=strong, locomotives="locomotive,mass_t,drive\nL,100,ac").warnings


def test_height_takes_effort_from_the_section_or_the_survey(book):
    built = book(**THIN)
    assert [built.rating(section=name).adjusted_t for name in "SH"] == [hauled_t(1), hauled_t(0.7)]
    survey = book(**THIN | {"sections": ON_LINE}, profile="line,km,elevation_m\nM,0,2940\nM,3,2970\nM,6,3000")
    assert survey.one("coefficients", direction="forward").elevation_m == approx(3000)
    assert survey.rating().adjusted_t == hauled_t(0.8)
    for electric, warned in (("no", True), ("yes", False)):
        bare = book(**THIN | {"locomotives": f"locomotive,mass_t,electric\nL,100,{electric}"})
        assert ("thin_air" in bare.warnings) == warned


def test_heat_applies_in_check_and_in_a_hot_band(railway, tmp_path):
    plain, banded = railway(**THIN), railway(**THIN, toml="hot_band = { above_c = 35, max_c = 45 }")
    assert [ask(plain, [50], temperature_c=c).tightest.rating_t for c in (30, 40)] == [hauled_t(1), hauled_t(0.9)]
    assert [banded.rating(section="S", band=band).adjusted_t for band in ("A", "Hot")] == [
        hauled_t(0.95),
        hauled_t(0.85),
    ]
    assert banded.rating(section="S", band="B").adjusted_t == plain.rating(section="S", band="B").adjusted_t
    answers = [ask(banded, [50], temperature_c=c) for c in (35, 36, 50)]
    assert [(own.band, own.tightest.rating_t) for own in answers] == [
        ("A", hauled_t(0.95)),
        ("Hot", hauled_t(0.85)),
        ("Hot", hauled_t(0.8)),
    ]
    assert set(drawbar.ratings(temperature_c=40, store=banded.store)["band"]) == {"Hot"}
    for form in ("html", "pdf", "xlsx"):
        assert drawbar.report(tmp_path / "out", format=form, store=banded.store)


@pytest.mark.parametrize("later", [False, True])
def test_a_trial_in_thin_hot_air_is_never_derated_twice(book, campaign, later):
    """It shows 90% of the derated curve. The figures for height may come in a later campaign."""
    gross = (0.9 * (15_000 * 0.7 - 200) + 200) * 0.9 - 200 - 1000
    trials = f"trial,section,locomotive,cars,train_mass_t,temperature_c\nt,H,L,10,{(gross - 508) / 10.7},40"
    bare = {"locomotives": rows(DIESEL, ("L", 100, 100, 2, "yes", *[None] * 4))}
    built = book(**THIN | (bare if later else {}), trials=trials)
    if later:
        built.add(campaign(base=False, locomotives=THIN["locomotives"]))
    assert ask(built, [50], section="H", temperature_c=40).tightest.rating_t == approx(gross / 10.7, abs=1.5)
    assert built.rating(section="S").adjusted_t == approx((0.9 * 14_800 - 1000) / 10.7, abs=1.5)


@pytest.mark.parametrize(
    ("toml", "curve"),
    [
        ("", 0.5),
        ("gauge_m = 1", 0.5 / 1.435),
        ("gauge_m = { m = 1.676 }", 0.5 * 1.676 / 1.435),
        ("gauge_m = 1\ncurve_kgf_per_t_per_degree = 0.4", 0.4),
    ],
)
def test_gauge_scales_the_curves(book, toml, curve):
    built = book(sections=ON_LINE, profile="line,from_km,to_km,grade_permille,curve_radius_m\nM,0,6,10,200", toml=toml)
    degrees = 2 * np.degrees(np.arcsin(15.24 / 200))
    assert built.one("coefficients", direction="forward").ruling_grade_permille == approx(10 + curve * degrees)


def test_canadian_nationals_bands_go_on_to_46_below(book):
    built = book(toml='bands = "cn"')
    bands = built.view("temperature_reductions").set_index("min_c")["reduction_pct"]
    assert [bands[edge] for edge in (0, -9, -18, -23, -29, -37, -46)] == [0, 5, 10, 15, 20, 35, 50]
    assert ask(built, [50], temperature_c=-30).band == "F"


def test_official_loads_stand_beside_the_ratings_and_a_cap_binds(railway, campaign, tmp_path):
    header = "section,locomotive,gross_t,car_mass_t,cap,reason"
    book = rows(header, ("S", "L", 1000, 50, None, None), ("T", "L", 600, None, "yes", "<b>bridge 7"))
    built = railway(sections="section,speed_kmh,ruling_grade_permille\nS,16,10\nT,16,10", official_loads=book)
    assert built.view("official_differences")[["section", "difference_t"]].values.tolist() == [["T", 445], ["S", 55]]
    assert built.rating(section="S")[["adjusted_t", "official_t"]].tolist() == [1157, 1000]
    capped = built.rating(section="T")
    assert (capped.max_gross_t, capped.governed_by) == (600, "official")
    assert "bridge 7" in capped.reason
    assert ask(built, [60] * 10, section="T").go
    assert ask(built, [60.1] * 10, section="T").tightest.fails == ["official"]
    assert ask(built, [60] * 21, section="T", locomotive=["L", "L"]).tightest.max_gross_t == 1200
    for form in ("html", "xlsx"):
        drawbar.report(tmp_path / "pages", format=form, store=built.store)
    assert "&lt;b&gt;bridge 7" in (tmp_path / "pages" / "index.html").read_text()
    with pytest.raises(drawbar.InputError, match="made this load a cap"):
        built.add(campaign(base=False, official_loads=rows(header, ("T", "L", 900, None, None, None))))


@pytest.mark.parametrize(
    ("tables", "words"),
    [
        ({"toml": 'resistance = "cn"\nc_kgf = 60'}, "c_kgf is a figure of ovalle"),
        ({"toml": 'resistance = "strahl"'}, "no formula is called"),
        ({"toml": "resistance = { f_kgf_per_t = [1] }"}, "axle_kgf or car_kgf"),
        ({"toml": "gauge_m = 1435"}, "not a gauge in metres"),
        ({"toml": "hot_band = { above_c = 40, max_c = 30 }"}, "max_c over above_c"),
        ({"locomotives": "locomotive,mass_t,drive,electric\nL,100,steam,yes"}, "not electric"),
        ({"locomotives": "locomotive,mass_t,full_power_to_m\nL,100,1000"}, "derate_pct_per_km"),
        ({"official_loads": "section,locomotive,gross_t,cap\nS,L,500,yes"}, "with its reason"),
    ],
)
def test_impossible_combinations_are_refused_by_name(book, tables, words):
    with pytest.raises(drawbar.InputError, match=words):
        book(**tables)
