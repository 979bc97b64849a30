import numpy as np
import pandas as pd
import pytest
from pytest import approx

from drawbar.pipeline.ingest.logs import lines
from drawbar.pipeline.messages.problems import InputError
from tests.support import rows

SECONDS = np.arange(1200)
LEVEL = 90


def steady(grade=10):
    """20 cars of 50 t, at 5 m/s."""
    pull = 1000 * grade + 20 * LEVEL + np.random.default_rng(1).normal(0, 30, len(SECONDS)).round()
    return pd.DataFrame({"time_s": SECONDS, "speed_kmh": 18.0, "drawbar_kgf": pull})


@pytest.fixture
def built(book):
    def publish(*logs, grade=10, **tables):
        runs = rows(
            "run,section,cars,train_mass_t,grade_permille", *((f"R{n}", "S", 20, 1000, grade) for n in range(len(logs)))
        )
        return book(runs=runs, logs={f"R{n}": log for n, log in enumerate(logs)}, **tables)

    return publish


@pytest.mark.parametrize("block_bytes", [2**22, 2500])
@pytest.mark.parametrize(("start", "end"), [(300, 360), (0, 750)])
def test_a_reduction_is_braking_until_the_brakes_release(built, monkeypatch, block_bytes, start, end):
    monkeypatch.setattr(lines, "BLOCK_BYTES", block_bytes)
    log = steady()
    log.loc[start : end + 60, "drawbar_kgf"] += 500
    log["Tubería de freno (bar)"] = np.where((start <= SECONDS) & (end > SECONDS), 4.6, 5.0)
    rated = built(log)
    assert rated.one("run_results").level_kgf_per_car == approx(LEVEL, abs=0.4)
    assert rated.one("run_exclusions", reason="braking").distance_m == approx(5 * (end - start + 70), abs=50)


def test_an_overcharge_and_noise_are_not_braking(railway):
    pipe = 500 + np.clip(50 - SECONDS / 4, 0, None) + np.random.default_rng(2).normal(0, 3, len(SECONDS))
    built = railway(
        runs="run,section,cars,train_mass_t\nA,S,20,1000\nB,S,20,1000",
        logs={"A": steady().assign(brake_pipe_kpa=pipe), "B": steady()},
    )
    assert "braking" not in set(built.view("run_exclusions")["reason"])
    assert built.sql("SELECT count(*), count(brake_pipe_kpa) FROM samples").iloc[0].tolist() == [2400, 1200]


def test_a_pressure_in_another_unit_is_refused(built):
    with pytest.raises(InputError, match="brake_pipe_kpa: its values reach 90 kPa"):
        built(steady().assign(brake_pipe_kpa=90))


def test_a_load_cell_of_the_wrong_sign(built):
    wrong = steady().assign(drawbar_kgf=lambda log: -log["drawbar_kgf"])
    assert "wrong sign" in built(wrong, steady()).one("run_results", run="R0").reason
    with pytest.raises(InputError, match="wrong sign.*scale = -1"):
        built(wrong, wrong)
    mended = built(wrong, toml='[columns.logs]\ndrawbar = { column = "drawbar_kgf", unit = "kgf", scale = -1 }')
    assert mended.one("run_results").level_kgf_per_car == approx(LEVEL, abs=0.3)


def test_a_train_held_back_on_a_descent_is_not_the_wrong_sign(built):
    assert "slack running" in built(steady(-10), grade=-10).one("run_results").reason
