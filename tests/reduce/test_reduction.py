"""Each fault is planted in a sound log. It must be named, and leave the level resistance as it was."""

import numpy as np
import pandas as pd
import pytest
from pytest import approx

from drawbar.pipeline.ingest import logs
from drawbar.pipeline.simulate.recorder import Ground, record
from tests.support import ON_LINE, rows

LEVEL = 90.0
STRETCHES = [
    {"line": "M", "from_km": km, "to_km": km + 1, "grade_permille": grade, "curve_radius_m": radius}
    for km, (grade, radius) in enumerate([(3, 0), (10, 400), (5, 0), (12, 0), (2, 600), (8, 0)])
]


def sound_log(sample_s=1, sign=1, stretches=STRETCHES):
    rng = np.random.default_rng(4)
    log = record(rng, Ground(stretches, sign, np.zeros(6)), 20, 1000, 300, lambda _: LEVEL, 18, sample_s, faults=False)
    return log.assign(drawbar_kgf=log["drawbar_kgf"] + rng.normal(0, 60, len(log)).round())


@pytest.fixture
def reduced(book):
    def reduce(log, mass=1000, direction="forward", start=None, **tables):
        runs = pd.DataFrame(
            [{"run": "R", "section": "S", "cars": 20, "train_mass_t": mass, "direction": direction, "start_km": start}]
        )
        built = book(
            **{"sections": ON_LINE, "profile": pd.DataFrame(STRETCHES), "runs": runs, "logs": {"R": log}} | tables
        )
        return built, built.one("run_results"), built.view("run_exclusions").set_index("reason")["distance_m"]

    return reduce


def changed(log, column, change, first=400, last=479):
    log.loc[first:last, column] = change(log.loc[first:last, column])
    return log


def with_a_stop(log, reading):
    stop = log.iloc[[500] * 120].assign(
        time_s=log["time_s"][500] + np.arange(1, 121), speed_kmh=0.0, drawbar_kgf=reading
    )
    return pd.concat([log[:501], stop, log[501:].assign(time_s=log["time_s"][501:] + 121)])


FAULTS = {
    "braking": lambda log: changed(changed(log, "drawbar_kgf", lambda pull: pull + 5000), "brake", lambda _: 1),
    "unflagged braking": lambda log: changed(log, "drawbar_kgf", lambda pull: pull + 3000),
    "slack running": lambda log: changed(log, "drawbar_kgf", lambda pull: np.resize([-15.0, 5.0, 0.0], len(pull))),
    "frozen channel": lambda log: changed(log, "drawbar_kgf", lambda pull: pull.iloc[0]),
    "gap": lambda log: log.drop(range(400, 480)),
    "position jump": lambda log: changed(log, "position_km", lambda km: km - 0.7, len(log) - 80, len(log)),
}


@pytest.mark.parametrize("reason", FAULTS)
def test_a_faulty_stretch_is_left_out_under_its_name(reduced, reason):
    _, run, lost = reduced(FAULTS[reason](sound_log()))
    assert run.used
    assert run.level_kgf_per_car == approx(LEVEL, abs=0.6)
    assert 300 < lost[reason] < 700
    assert lost.drop(reason).sum() < 200


@pytest.mark.parametrize(
    ("reason", "plant"),
    [
        ("spike", lambda log: changed(log, "drawbar_kgf", lambda _: 9e5, 400, 401)),
        ("spike", lambda log: changed(log, "speed_kmh", lambda _: 900, 400, 400)),
        ("clock jump", lambda log: changed(log, "time_s", lambda time: time + 3600, 400, len(log))),
        ("clock jump", lambda log: changed(log, "time_s", lambda time: time - 300, 400, len(log))),
        ("position jump", lambda log: changed(log, "position_km", lambda _: 0, 400, 400)),
        ("standstill", lambda log: with_a_stop(log, 0.0)),
    ],
)
def test_a_momentary_fault_costs_little(reduced, reason, plant):
    built, run, lost = reduced(plant(sound_log()))
    assert run.level_kgf_per_car == approx(LEVEL, abs=0.5)
    assert 0 < lost[reason] <= lost.sum() < 120
    assert "offset" not in built.warnings


def test_a_sound_log_loses_nothing(reduced):
    _, run, lost = reduced(sound_log())
    assert (run.level_kgf_per_car, run.measured_mass_t) == approx((LEVEL, 1000), rel=0.004)
    assert lost.empty


def test_a_reverse_run(reduced):
    mirrored = [row | {"grade_permille": -row["grade_permille"]} for row in STRETCHES]
    _, run, _ = reduced(sound_log(sign=-1, stretches=mirrored), direction="reverse", profile=pd.DataFrame(mirrored))
    assert run.level_kgf_per_car == approx(LEVEL, abs=0.4)


def test_uneven_sampling_is_averaged_over_distance(reduced):
    log = sound_log(0.2)
    log["drawbar_kgf"] += np.where(log["position_km"] < 3.15, 200, -200)
    assert reduced(log[(log["position_km"] < 3.15) | (log.index % 20 == 0)])[1].level_kgf_per_car == approx(
        LEVEL, abs=0.7
    )


def test_a_log_that_starts_late_and_runs_into_the_next_section(reduced):
    log = changed(sound_log(), "drawbar_kgf", lambda pull: pull + 400, 900, 9999)[200:]
    _, run, lost = reduced(log, sections="section,line,from_km,to_km,speed_kmh\nS,M,0,4,16")
    assert run.level_kgf_per_car == approx(LEVEL, abs=0.5)
    assert lost["outside the section"] == approx(2000, abs=30)


def test_blocks_of_a_long_log_join_up(railway, monkeypatch):
    monkeypatch.setattr(logs.lines, "BLOCK_BYTES", 70_000)
    log, runs = sound_log(0.1), "run,section,cars,train_mass_t\nR,S,20,1000"
    built = railway(sections=ON_LINE, profile=pd.DataFrame(STRETCHES), runs=runs, logs={"R": log})
    assert built.one("run_results").level_kgf_per_car == approx(LEVEL, abs=0.3)
    assert built.sql("SELECT count(*) FROM samples WHERE run = 'R'").iloc[0, 0] == len(log)


def test_positions_come_from_speed_where_there_are_none(reduced):
    assert reduced(sound_log().drop(columns="position_km"), start=0.3)[1].level_kgf_per_car == approx(LEVEL, abs=0.5)


@pytest.mark.parametrize("declared", [750, 1250])
def test_a_mistyped_mass_is_set_aside_with_both_figures(reduced, declared):
    _, run, _ = reduced(sound_log(), mass=declared)
    assert not run.used
    assert run.measured_mass_t == approx(1000, rel=0.02)
    assert f"{declared:,} t" in run.reason
    assert f"{run.measured_mass_t:,.0f} t" in run.reason


def test_a_load_cell_offset_is_warned_of(reduced):
    assert (
        "reads 600 kgf at standstill"
        in reduced(with_a_stop(sound_log(), 600.0))[0].one("warnings", code="offset").message
    )


def test_a_log_against_its_stated_direction(reduced):
    built, run, _ = reduced(sound_log(), direction="reverse")
    assert not run.used
    assert "against the stated direction" in built.one("warnings", code="set_aside").message


def test_a_summary_row_allows_for_acceleration(book):
    built = book(
        runs="run,section,cars,train_mass_t,drawbar_kgf,start_speed_kmh,end_speed_kmh,distance_m,grade_pct\nR,S,10,485,9000,18,36,1000,0.5"
    )
    assert built.one("run_results").level_kgf_per_car == approx(
        (9000 - 485 * 5 - 500_000 / 9.80665 * (100 - 25) / 2000) / 10
    )


@pytest.mark.parametrize("unit_kmh", [1, 1.609344])
def test_speed_in_whole_units_is_not_a_frozen_channel(reduced, unit_kmh):
    log = sound_log()
    _, run, lost = reduced(log.assign(speed_kmh=(log["speed_kmh"] / unit_kmh).round() * unit_kmh))
    assert (run.used, run.level_kgf_per_car) == (True, approx(LEVEL, abs=1.5))
    assert lost.sum() < 300


def test_a_blank_pull_does_not_stop_the_odometer(reduced):
    log = changed(sound_log().drop(columns="position_km"), "drawbar_kgf", lambda _: np.nan, 0, 150)
    _, run, lost = reduced(log, start=0.3)
    assert (run.level_kgf_per_car, lost["gap"]) == (approx(LEVEL, abs=0.5), approx(750, rel=0.2))


def test_a_log_that_does_not_follow_the_profile_is_set_aside(reduced):
    log = sound_log()
    assert "does not follow the grades" in reduced(log.assign(position_km=log["position_km"] + 1))[1].reason


def test_long_unflagged_braking_is_not_blamed_on_the_run_sheet(reduced):
    log = sound_log()
    log.loc[log["position_km"].between(3.2, 4.9), "drawbar_kgf"] += 2000
    _, run, _ = reduced(log)
    assert (run.used, run.level_kgf_per_car) == (True, approx(LEVEL, abs=1))


def test_unflagged_braking_on_a_section_with_no_profile(reduced):
    steady = [row | {"grade_permille": 10, "curve_radius_m": 0} for row in STRETCHES]
    log = FAULTS["unflagged braking"](sound_log(stretches=steady))
    _, run, _ = reduced(log, profile=None, sections="section,speed_kmh,ruling_grade_permille\nS,16,10")
    assert run.level_kgf_per_car == approx(LEVEL, abs=0.6)


def test_a_stated_grade_takes_the_curves_of_its_climb_and_not_of_the_foot(book):
    curves = 0.5 * 2 * np.degrees(np.arcsin(15.24 / 600))
    runs = [(p, "S", 20, 20 * p, 20 * ((11.7 + curves) * p + 50.8), 11) for p in (20, 45, 70)]
    built = book(
        sections="section,line,from_km,to_km,speed_kmh\nS,M,0,4,16",
        profile="line,from_km,to_km,grade_permille,curve_radius_m\nM,0,1,2,\nM,1,4,11,600",
        runs=rows("run,section,cars,train_mass_t,drawbar_kgf,grade_permille", *runs),
    )
    assert built.one("coefficients", direction="forward").f_kgf_per_t == approx(11.7 + curves, abs=0.05)
