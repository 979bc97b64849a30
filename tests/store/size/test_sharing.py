"""What releases and campaigns have in common is stored once, and reads back as it was."""

import shutil

import numpy as np
import pandas as pd
import pyarrow.parquet as pq
import pytest

import drawbar
from drawbar.pipeline.schema.arrow import to_frame
from drawbar.pipeline.store import shared
from drawbar.pipeline.store.integrity import LAKE_ADVICE, DamageError
from drawbar.pipeline.store.lake import checked_table, read_arrow, write_tables
from drawbar.pipeline.store.pieces import store_tables
from drawbar.pipeline.store.release import Release
from drawbar.pipeline.store.state import State, Store
from tests.support import LOG, Railway, noisy_runs

STRONGER = "locomotive,speed_kmh,drawbar_kgf\nL,16,15000"
TWO_LOGS = {"A": LOG, "B": LOG[:150]}


def bytes_in(folder):
    return sum(path.stat().st_size for path in folder.iterdir())


def test_no_content_is_stored_twice_and_no_file_is_empty_or_a_link(built, campaign):
    built.add(campaign(base=False, effort=STRONGER))
    before = set(Store().shared.iterdir())
    built.add([], force=True)
    assert set(Store().shared.iterdir()) == before
    assert {path.stem for path in (built.store / "releases" / "r0003").iterdir()} <= {
        "manifest",
        "ratings",
        "coefficients",
        "warnings",
    }
    for path in (*built.store.glob("releases/*/*.parquet"), *built.store.glob("lake/**/*.parquet")):
        assert (pq.read_metadata(path).num_rows > 0, path.is_symlink(), path.stat().st_nlink) == (True, False, 1)
    assert built.view("tunnels").empty
    assert pq.read_metadata(built.store / "current" / "tunnels.parquet").num_rows == 0


def test_traces_that_come_and_go_cost_only_their_own_pieces(tmp_path):
    runs = np.repeat([f"T{number}" for number in range(205)], 100)
    traces = pd.DataFrame({"campaign": "c", "run": runs, "speed_kmh": np.random.default_rng(1).random(len(runs))})
    sizes, release = [], tmp_path / "releases" / "r0001"
    for window in (traces[:-500], traces[500:]):
        write_tables(release, {"traces": window})
        written = to_frame(read_arrow(release / "traces.parquet"))
        stored = store_tables(Store(tmp_path).shared, release)
        pd.testing.assert_frame_equal(to_frame(checked_table(release, stored, "traces", LAKE_ADVICE)), written)
        sizes.append(bytes_in(Store(tmp_path).shared))
    assert sizes[1] < 1.1 * sizes[0]


def test_a_long_list_that_grows_is_stored_once_and_checked(tmp_path):
    store, sizes = Store(tmp_path), []
    for count in (3000, 3005):
        index = {"files": {f"logs/{n}.csv": str(n) for n in range(count)}, "logs": list(map(str, range(count)))}
        short = shared.with_lists_shared(store.shared, index)
        assert shared.with_lists_whole(store.campaigns / "key", short, LAKE_ADVICE) == index
        sizes.append(bytes_in(store.shared))
    assert sizes[1] < 1.2 * sizes[0]
    next(store.shared.glob(f"logs.{short['lists']['logs'][0]}.json")).write_text("[]")
    with pytest.raises(DamageError):
        shared.with_lists_whole(store.campaigns / "key", short, LAKE_ADVICE)


def test_a_table_in_pieces_is_the_same_in_sql_in_python_and_in_current(campaign):
    runs = noisy_runs(count=400)
    railway = Railway.publish(campaign(runs=runs))
    release = Release(Store(railway.store))
    assert [len(group) > 1 for group in release.stored["run_results"]] == [True, False]
    whole = release["run_results"]
    assert list(whole["train_mass_t"]) == pytest.approx(list(runs["train_mass_t"]))
    in_current = pd.read_parquet(railway.store / "current" / "run_results.parquet")
    assert list(in_current) == [*whole, "release"]
    for other in (railway.view("run_results"), in_current):
        assert other[["run", "error_pct"]].to_numpy().tolist() == whole[["run", "error_pct"]].to_numpy().tolist()
    chosen = railway.sql("SELECT run FROM run_results WHERE train_mass_t > 1200 AND error_pct > 0")
    assert list(chosen["run"]) == list(whole.query("train_mass_t > 1200 and error_pct > 0")["run"])


def test_a_store_whose_lists_are_in_pieces_does_all_that_a_small_one_does(campaign, monkeypatch, tmp_path):
    monkeypatch.setattr(shared, "ITEMS_IN_A_PIECE", 1)
    railway = Railway.publish(campaign(runs="run,section,cars,train_mass_t\nA,S,20,750\nB,S,20,760", logs=TWO_LOGS))
    railway.add(campaign(base=False, effort=STRONGER))
    assert set(Release(Store(railway.store)).manifest["lists"]) == {"inputs", "logs", "lake"}
    (railway.store / "state.json").unlink()
    shutil.rmtree(railway.store / "journal")
    assert drawbar.verify(store=railway.store, repair=True).sound
    assert drawbar.prune(store=railway.store).files == 0
    assert railway.sql("SELECT count(*) FROM samples").iloc[0, 0] == 350
    assert len(drawbar.diff(store=railway.store))
    piece = next(railway.store.glob("lake/shared/logs.*"))
    piece.write_text("[]")
    assert drawbar.verify(store=railway.store).faults == {f"lake/shared/{piece.name}": "damaged"}
    assert len(drawbar.ratings(store=railway.store)) == 8


def test_a_damaged_shared_file_is_named_once_and_mended_by_the_next_run_that_makes_it(built, campaign):
    built.add([], force=True)
    (piece,) = built.store.glob("lake/shared/rating_limits.*")
    piece.write_bytes(piece.read_bytes()[:-1])
    assert drawbar.verify().faults == {f"lake/shared/{piece.name}": "damaged"}
    with pytest.raises(drawbar.DrawbarError, match="is damaged"):
        drawbar.query("FROM rating_limits", release="r0001")
    built.add([], force=True)
    assert drawbar.verify().sound


def test_the_state_does_not_name_every_campaign_for_every_release(tmp_path):
    names = [f"night-{number}" for number in range(200)]
    lists = [*(names[:count] for count in range(1, 200)), names[1:], names[1:]]
    state = State(releases=[{"release": f"r{n:04d}", "campaigns": ", ".join(own)} for n, own in enumerate(lists, 1)])
    Store(tmp_path).commit(state)
    assert Store(tmp_path).state() == state
    assert (tmp_path / "state.json").read_text().count("night-7,") == 1
