"""A run is read with the railway of its own campaign, counts for its share, and is never dropped in silence."""

import shutil

import numpy as np
import pandas as pd
import pytest
from pytest import approx

import drawbar
from tests.books import Book
from tests.support import ON_LINE, SOUND_INSTRUMENTS, Railway, exact_runs, noisy_runs, rows

TWO = "section,speed_kmh,ruling_grade_permille\nS,16,10\nT,16,3"
PROFILE = "line,from_km,to_km,grade_permille,curve_radius_m"
HILLS = (4, 12, 7, 14, 5, 10)


def level_kgf(book, section="S"):
    """Of a 50 t car."""
    line = book.one("coefficients", section=section, direction="forward")
    return line.level_f_kgf_per_t * 50 + line.c_kgf


def harder(share, seed, count, **columns):
    """Runs whose cars resist that share of 105 kgf at 50 t."""
    return noisy_runs(seed, count=count, f=0.9 * share, c=60 * share, **columns)


def said(book, code):
    (found,) = (notice.text() for notice in book.notices if notice.code == code)
    return found


def test_a_regrade_in_the_demo_moves_only_its_own_section(demo, tmp_path, campaign):
    built = Railway(shutil.copytree(demo.store, tmp_path / "store"))
    built.add(campaign(base=False, profile="line,from_km,to_km,grade_permille\nMain,10,12.47,-18"))
    before, after = (railway.view("ratings").set_index("section")["adjusted_t"] for railway in (demo, built))
    assert list(after.drop("S03")) == list(before.drop("S03"))
    assert after["S03"].sum() < before["S03"].sum()
    assert list(built.view("run_results")["used"]) == list(demo.view("run_results")["used"])
    assert built.warnings - demo.warnings == {"regraded"}


def hills(grades):
    return rows(PROFILE, *(("M", km, km + 1, grade, None) for km, grade in enumerate(grades)))


def logged(grades):
    """Three trains of 20 cars and 300 m over those kilometres, each car resisting 0.9 kgf/t and 60 kgf."""
    km, heights = np.arange(0.4, 6, 0.005), np.append(0, np.cumsum(grades))
    under = (np.interp(km, range(7), heights) - np.interp(km - 0.3, range(7), heights)) / 0.3
    runs = pd.DataFrame({"run": list("abc"), "section": "S", "cars": 20, "train_mass_t": [400, 900, 1400]})
    log = pd.DataFrame({"time_s": np.arange(len(km)), "position_km": km, "speed_kmh": 18})
    logs = {f"{r.run}.csv": log.assign(drawbar_kgf=r.train_mass_t * (under + 0.9) + 1200) for r in runs.itertuples()}
    return {"runs": runs, "logs": logs}


def test_a_later_profile_is_a_regrade_and_a_campaign_run_again_is_a_correction(campaign):
    charted = (4, 12, 7.6, 14, 5, 10)
    built = Book.of(campaign("spring", sections=ON_LINE, profile=hills(charted), **logged(HILLS)))
    misread = level_kgf(built)
    assert misread < 101
    built.add(campaign("survey", base=False, profile=hills(HILLS)))
    assert (level_kgf(built), "track_changed" in built.warnings) == (misread, True)
    built.add(campaign("spring", sections=ON_LINE, profile=hills(HILLS), **logged(HILLS)))
    assert (level_kgf(built), "track_changed" in built.warnings) == (approx(105, abs=0.5), False)


def test_logs_copied_into_the_campaign_of_a_regrade_count_once_and_are_not_blamed(campaign):
    built = Railway.publish(campaign("spring", sections=ON_LINE, profile=hills(HILLS), **logged(HILLS)))
    copy = campaign("copy", sections=ON_LINE, profile=hills([1.3 * grade for grade in HILLS]), **logged(HILLS))
    assert drawbar.validate(copy, store=built.store) == []
    built.add(copy)
    assert built.view("run_results", campaign="copy")["reason"].str.contains("A copy").all()
    assert level_kgf(built) == approx(105, abs=0.5)


def test_a_first_profile_places_the_logs_that_follow_it_and_a_second_does_not_move_them(campaign):
    tables = logged(HILLS)
    built = Book.of(campaign(sections="section,speed_kmh,ruling_grade_permille\nS,16,9", **tables))
    assert "grade_assumed" in built.warnings
    built.add(campaign(base=False, sections=ON_LINE, profile=hills(HILLS)))
    placed = level_kgf(built)
    assert (placed, "grade_assumed" in built.warnings) == (approx(105, abs=0.5), False)
    built.add(campaign(base=False, profile=hills([15, 3])))
    assert level_kgf(built) == placed


def test_a_first_profile_of_other_track_does_not_place_them(campaign):
    built = Book.of(campaign(**logged([10] * 6)))
    built.add(campaign(base=False, sections=ON_LINE, profile=hills([11] * 6)))
    assert level_kgf(built) == approx(105, abs=0.5)
    assert {"regraded", "grade_assumed"} <= built.warnings


def test_a_trip_gains_track_that_is_surveyed_later_and_keeps_track_that_is_dropped(campaign):
    tables, header = logged(HILLS), "section,line,from_km,to_km,speed_kmh"
    tables["runs"] = tables["runs"].drop(columns="section").assign(line="M")
    built = Book.of(campaign(sections=f"{header}\nS,M,0,3,16", profile=hills(HILLS[:3]), **tables))
    built.add(campaign(base=False, sections=f"{header}\nT,M,3,6,16", profile=hills([9, 9, 9, *HILLS[3:]])))
    built.add(campaign(base=False, sections="section,ruling_grade_permille\nS,9", profile=hills([2] * 6)))
    assert list(built.view("run_results")["level_kgf_per_car"]) == approx(np.repeat([78, 100.5, 123], 2), abs=0.1)


def test_restating_the_curve_resistance_that_logs_measured_does_not_count_it_twice(demo, tmp_path, campaign):
    built = Railway(shutil.copytree(demo.store, tmp_path / "store"))
    built.add(campaign(base=False, toml="curve_kgf_per_t_per_degree = 0.4"))
    before, after = (railway.one("model_terms", term="curve_resistance").estimate for railway in (demo, built))
    assert after == approx(before, rel=0.05)


@pytest.mark.parametrize(
    "setting",
    [
        "train_length_m = 1500",
        "car_length_m = 40",
        "curve_kgf_per_t_per_degree = 0.8",
        "gauge_m = 1.0",
        "[instruments.LC]\ngain = 1.05",
    ],
)
def test_a_later_setting_does_not_reread_old_runs(campaign, setting):
    runs = noisy_runs(instrument="LC", from_km=[None, 2.1] * 4, to_km=[None, 2.6] * 4)
    runs.loc[1::2, "drawbar_kgf"] -= 0.5 * runs["train_mass_t"]
    profile = f"{PROFILE}\nM,0,2,5,\nM,2,3,8,436.6\nM,3,6,5,"
    spring = campaign(sections=ON_LINE, profile=profile, runs=runs)
    assert level_kgf(Book.of(spring, campaign(base=False, toml=setting))) == approx(level_kgf(Book.of(spring)))


def test_runs_keep_the_axles_of_their_day(campaign):
    """Ovalle's C is in proportion to the axles."""
    book = Book.of(campaign(runs=exact_runs()), campaign(base=False, toml="car_axles = 6"))
    assert book.one("coefficients").c_kgf == approx(1.5 * 50.8, rel=0.01)


def test_an_instrument_has_the_certificate_of_each_day(campaign):
    high = noisy_runs(2, count=12, instrument="LC")
    high["drawbar_kgf"] *= 1.06
    spring = campaign("spring", runs=noisy_runs(1, count=12, instrument="LC"), toml=SOUND_INSTRUMENTS)
    book = Book.of(spring, campaign(base=False, runs=high, toml="[instruments.LC]\ngain = 1.06"))
    gains = book.view("model_terms", term="gain")
    assert dict(zip(gains["subject"], gains["estimate"], strict=True)) == {"LC (spring)": 1, "LC": 1.06}
    assert (level_kgf(book), book.warnings & {"recertified", "drift_worse"}) == (approx(105, rel=0.02), {"recertified"})


@pytest.mark.parametrize("place", [{"from_km": 1, "to_km": 5}, {}])
@pytest.mark.parametrize("stated", [7, 10.5])
def test_a_stated_grade_has_the_profiles_curves_once(campaign, place, stated):
    """7‰ on a curve of 7°, which resists 3.5 kgf/t."""
    runs = pd.DataFrame({"run": list("abc"), "section": "S", "cars": 20, "train_mass_t": [400, 800, 1400]})
    runs = runs.assign(drawbar_kgf=11.2 * runs["train_mass_t"] + 20 * 50.8, grade_permille=stated, **place)
    book = Book.of(campaign(sections=ON_LINE, profile=f"{PROFILE}\nM,0,6,7,249.5", runs=runs))
    assert level_kgf(book) == approx(0.7 * 50 + 50.8, rel=0.01)


def test_a_grade_that_is_both_straight_and_curved_is_taken_as_straight_with_a_warning(campaign):
    profile = f"{PROFILE}\nM,0,3,10,\nM,3,6,10,300"
    book = Book.of(campaign(sections=ON_LINE, profile=profile, runs=noisy_runs(grade_permille=10)))
    assert (level_kgf(book), "curves_unplaced" in book.warnings) == (approx(105, rel=0.02), True)


@pytest.mark.parametrize("instrument", ["LC", None])
@pytest.mark.parametrize(
    ("later", "level", "warning"),
    [
        ([(1.3, 8), (1.0, 1)], 1.3, "few_better"),
        ([(1.3, 4), (1.3, 4), (0.9, 3)], 1.3, "few_better"),
        ([(1.3, 1)] * 6 + [(1.0, 1)], 1.3, "drift_worse"),
        ([(1.15, 8), (1.35, 8)], 1.35, "drift_worse"),
    ],
)
def test_a_drift_outlasts_a_few_easy_runs(campaign, later, level, warning, instrument):
    folders = [campaign(runs=harder(1, 0, 16, instrument=instrument))]
    for seed, (share, count) in enumerate(later, 1):
        runs = harder(share, seed, 8, instrument=instrument, consist=[f"{seed}{n}" for n in range(8)])
        folders.append(campaign(base=False, runs=runs.sample(count, random_state=seed)))
    book = Book.of(*folders)
    assert (level_kgf(book), warning in book.warnings) == (approx(105 * level, rel=0.05), True)


def test_one_hard_run_is_warned_of_and_does_not_set_the_level(campaign):
    one = harder(1.4, 1, 3, instrument="LC", consist="new", keep="yes")[1:2]
    book = Book.of(campaign(runs=harder(1, 0, 16, instrument="LC")), campaign(base=False, runs=one))
    assert (level_kgf(book), "few_worse" in book.warnings) == (approx(105 * 17.4 / 17, rel=0.03), True)


def test_a_run_to_keep_is_used_with_its_reason_and_convicts_no_other(campaign):
    runs = noisy_runs(count=10)
    runs.loc[4, "drawbar_kgf"] *= 1.15
    dropped = Book.of(campaign(runs=runs))
    runs.loc[4, ["keep", "reason"]], runs.loc[7, ["exclude", "reason"]] = ["yes", "a gale {N}"], ["yes", "cable cut"]
    kept = Book.of(campaign(runs=runs))
    results = kept.view("run_results")
    assert not dropped.view("run_results")["used"][4]
    assert list(np.flatnonzero(~results["used"])) == [7]
    assert results["reason"][4].endswith("a gale {N}") and results["reason"][7].endswith("cable cut")
    assert level_kgf(kept) > 1.03 * level_kgf(dropped)
    assert "Outlier" in said(kept, "kept_in_doubt")


def test_a_run_with_no_resistance_cannot_be_kept(campaign):
    runs = noisy_runs(keep="yes")
    runs.loc[2, "drawbar_kgf"] /= 2
    assert list(np.flatnonzero(~Book.of(campaign(runs=runs)).view("run_results")["used"])) == [2]


def test_a_log_that_contradicts_its_mass_may_be_kept(railway, tmp_path):
    tables = logged(HILLS)
    tables["runs"].loc[1, ["train_mass_t", "keep", "reason"]] = [750, "yes", "weighed <twice>"]
    built = railway(sections=ON_LINE, profile=hills(HILLS), **tables)
    assert built.view("run_results")["used"].all()
    assert "log shows about 900 t" in built.view("warnings", code="kept_in_doubt")["message"].iloc[0]
    page, _ = (path.read_text(encoding="utf-8") for path in drawbar.report("out", section="S", store=built.store))
    assert "weighed &lt;twice&gt;" in page and "✕" not in page.split("weighed &lt;twice&gt;")[0][-200:]


@pytest.mark.parametrize("recent", [8, 0])
@pytest.mark.parametrize(("share", "date"), [(1.3, "2020-01-01"), (1.3, None), (0.7, "2020-01-01")])
def test_since_names_the_harder_runs_that_it_drops(campaign, share, date, recent):
    runs = pd.concat([harder(share, 1, 5, date=date), harder(1, 2, 8, date="2026-01-01")[:recent]])
    book = Book.of(campaign(runs=runs, toml="since = 2025-01-01"))
    assert ("left_out_harder" in book.warnings) == (share > 1)
    if share > 1:
        assert all(f"1-{n}" in said(book, "left_out_harder") for n in range(5))


@pytest.mark.parametrize(("share", "warned"), [(1.1, False), (4, True)])
def test_a_dropped_cold_run_is_judged_in_its_own_band(campaign, share, warned):
    runs = pd.concat([harder(share, 1, 4, date="2020-01-01", temperature_c=-8), harder(1, 2, 8, date="2026-01-01")])
    assert ("left_out_harder" in Book.of(campaign(runs=runs, toml="since = 2025-01-01")).warnings) == warned


@pytest.mark.parametrize("reason", [None, "brakes were dragging"])
def test_a_harder_run_is_excluded_in_silence_only_with_a_reason(campaign, reason):
    runs = pd.concat([harder(1.3, 1, 2, exclude="yes", reason=reason), harder(1, 2, 8)])
    assert ("left_out_harder" in Book.of(campaign(runs=runs)).warnings) == (not reason)


def random_railway(rng):
    """Three sections of 4 km, and two dated campaigns of runs that are placed in each of the ways that there are."""
    grades, radii = rng.uniform(2, 14, 3).round(1), rng.choice([400, 900, 5000], 3)
    tables = {
        "sections": rows(
            "section,line,from_km,to_km,speed_kmh", *((f"S{n}", "M", 4 * n, 4 * n + 4, 16) for n in range(3))
        ),
        "profile": rows(PROFILE, *(("M", 4 * n, 4 * n + 4, grades[n], radii[n]) for n in range(3))),
    }
    campaigns = []
    for year, share in zip((2024, 2025), rng.choice([1, 1, 1.3], 2), strict=True):
        count = rng.integers(5, 12)
        on, cars, car_t = rng.integers(0, 3, count), rng.integers(10, 30, count), rng.uniform(20, 80, count)
        by_km, stated, cold = rng.random((3, count)) < 0.35
        level = share * (0.9 * car_t + 60) * rng.normal(1, 0.03, count) * np.where(cold, 1.25, 1)
        runs = {
            "run": [f"{year}-{n}" for n in range(count)],
            "section": [f"S{n}" for n in on],
            "date": f"{year}-06-01",
            "cars": cars,
            "train_mass_t": cars * car_t,
            "drawbar_kgf": cars * (level + car_t * (grades + 873.2 / radii)[on]),
            "temperature_c": np.where(cold, -2, 20),
            "grade_permille": np.where(stated, grades[on], np.nan),
            "from_km": np.where(by_km, 4 * on + 1, np.nan),
            "to_km": np.where(by_km, 4 * on + 3, np.nan),
        }
        campaigns.append(pd.DataFrame(runs))
    return tables, campaigns


@pytest.mark.parametrize("seed", range(5))
def test_changing_one_sections_track_moves_no_other(campaign, seed):
    rng = np.random.default_rng(seed)
    tables, (first, second) = random_railway(rng)
    folders = [campaign(runs=first, **tables), campaign(base=False, runs=second)]
    changed = rng.integers(3)
    start_km, end_km = 4 * changed + rng.uniform(0, 1.5), 4 * changed + rng.uniform(2.5, 4)
    regrade = rows(PROFILE, ("M", round(start_km, 2), round(end_km, 2), rng.integers(16, 20), rng.integers(200, 900)))
    before, after = Book.of(*folders), Book.of(*folders, campaign(base=False, profile=regrade))
    pd.testing.assert_frame_equal(*(book.ratings.drop(f"S{changed}") for book in (before, after)))
    assert after.rating(section=f"S{changed}").adjusted_t < before.rating(section=f"S{changed}").adjusted_t


@pytest.mark.parametrize("seed", range(5))
def test_the_order_of_rows_and_of_dated_campaigns_changes_nothing(campaign, seed):
    tables, (first, second) = random_railway(np.random.default_rng(100 + seed))
    track = campaign(**tables)
    in_order = Book.of(track, *(campaign(base=False, runs=runs) for runs in (first, second)))
    shuffled = Book.of(
        track, *(campaign(base=False, runs=r.sample(frac=1, random_state=seed)) for r in (second, first))
    )
    assert list(shuffled.ratings["adjusted_t"]) == approx(list(in_order.ratings["adjusted_t"]), abs=1)
    assert shuffled.warnings == in_order.warnings
