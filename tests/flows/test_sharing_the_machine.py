"""Threads and processes: what a run starts, what it limits, and what it leaves as it was."""

import importlib.metadata
import sqlite3
import subprocess
from contextlib import closing

import pytest
from threadpoolctl import threadpool_info, threadpool_limits

import drawbar
from drawbar.flows import child, server
from drawbar.flows.order import Runner
from drawbar.pipeline.simulate.railway import Scenario, simulate
from drawbar.pipeline.stages import calibrate, ingest, readers
from drawbar.pipeline.stages.job import Job, Work
from drawbar.pipeline.stages.results import Converted
from drawbar.pipeline.stages.threads import one_blas_thread
from drawbar.pipeline.store.state import State, Store
from tests.support import exact_runs


def blas_threads():
    return {own["num_threads"] for own in threadpool_info() if own["user_api"] == "blas"}


@pytest.fixture
def two_blas_threads():
    with threadpool_limits(2, "blas"):
        if blas_threads() != {2}:
            pytest.skip("this BLAS has no threads to set")
        yield


def test_the_fit_and_the_rating_have_one_blas_thread(campaign, tmp_path, monkeypatch, two_blas_threads):
    seen, write = [], calibrate.write_tables
    monkeypatch.setattr(calibrate, "write_tables", lambda *given: (seen.append(blas_threads()), write(*given)))
    drawbar.run(campaign(), store=tmp_path / "store", direct=True, report=False)
    assert len(seen) >= 2
    assert set().union(*seen) == {1}
    assert blas_threads() == {2}
    with pytest.raises(drawbar.DrawbarError, match="impossible resistance"):
        drawbar.run(campaign("bad", runs=exact_runs(f=90)), store=tmp_path / "other", direct=True, report=False)
    assert blas_threads() == {2}


def test_of_runs_that_overlap_the_last_to_end_gives_the_threads_back(two_blas_threads):
    first, second = one_blas_thread(), one_blas_thread()
    first.__enter__()
    with second:
        first.__exit__(None, None, None)
        assert blas_threads() == {1}
    assert blas_threads() == {2}


@pytest.fixture
def planned(tmp_path, monkeypatch):
    """A job's folder, and how many batches it has: one for each log."""
    folder = simulate(Scenario(sections=1, section_km=2, cold_runs=0, adhesion_tests=0)).write(tmp_path / "spring")
    (store := Store(tmp_path / "store")).root.mkdir()
    store.commit(State())
    Runner().prepare(work := Job(str(store.root), [str(folder)]).begin())
    monkeypatch.setattr(ingest, "_BATCH_LOGS", 1)
    return work, ingest.plan_batches(work)


def test_a_process_converts_a_log_as_a_thread_does_and_ends_with_its_pipe(planned):
    work, _ = planned
    reader = readers.ReaderProcess(work)
    with reader.process as process:
        assert reader.converts(0)
        process.stdin.close()
        assert process.wait(60) == 0
    by_process = Converted.load(Work(work))
    Converted._path(Work(work), 0).unlink()
    ingest.convert_logs(work, 0)
    assert by_process.logs
    assert Converted.load(Work(work)) == by_process


def test_the_batch_of_a_process_that_dies_is_done_all_the_same(planned, monkeypatch):
    (work, batches), killed, converts = planned, [], readers.ReaderProcess.converts

    def dies(reader, batch):
        reader.process.kill()
        killed.append(reader.process)
        return converts(reader, batch)

    monkeypatch.setattr(readers.ReaderProcess, "converts", dies)
    monkeypatch.setattr(readers, "MANY_LOGS", 2)
    monkeypatch.setattr(readers, "cores", lambda: 3)
    readers.convert_batches(work, batches)
    assert [process.returncode is not None for process in killed] == [True, True]
    assert all(Converted.load(Work(work), batch).logs for batch in range(batches))


def set_revision(settings, revision):
    with closing(sqlite3.connect(settings.home / "prefect.db")) as database, database:
        database.execute("CREATE TABLE IF NOT EXISTS alembic_version (version_num)")
        database.execute("DELETE FROM alembic_version")
        database.execute("INSERT INTO alembic_version VALUES (?)", [revision])


@pytest.fixture
def migrated(tmp_path, monkeypatch):
    """The settings of a Prefect home whose database is noted as migrated."""
    (tmp_path / "home").mkdir()
    monkeypatch.setenv("PREFECT_HOME", str(tmp_path / "home"))
    monkeypatch.delenv("PREFECT_API_URL", raising=False)
    settings = server.find_settings(None)
    set_revision(settings, "a1")
    assert not server.is_migrated(settings)
    server.note_migrated(settings)
    assert server.is_migrated(settings)
    return settings


@pytest.mark.parametrize("change", ["version", "revision", "deleted", "damaged", "another"])
def test_a_database_is_checked_again_after_any_change(migrated, monkeypatch, change):
    if change == "version":
        monkeypatch.setattr(importlib.metadata, "version", lambda _: "99.0")
    elif change == "revision":
        set_revision(migrated, "b2")
    elif change == "deleted":
        (migrated.home / "prefect.db").unlink()
    elif change == "damaged":
        (migrated.home / "prefect.db").write_text("no database " * 20)
    else:
        monkeypatch.setenv("PREFECT_SERVER_DATABASE_CONNECTION_URL", "sqlite+aiosqlite:///other.db")
    assert not server.is_migrated(server.find_settings(None))


def test_bad_tables_wait_for_no_server_and_leave_none(migrated, campaign, tmp_path, monkeypatch):
    started, start = [], subprocess.Popen
    monkeypatch.setattr(child.subprocess, "Popen", lambda *a, **k: started.append(start(*a, **k)) or started[-1])
    monkeypatch.setattr(server, "_wait_for", lambda *_: pytest.fail("it waited"))
    with pytest.raises(drawbar.InputError):
        drawbar.run(campaign(runs=exact_runs(section="Nowhere")), store=tmp_path / "store")
    assert started
    assert all(process.returncode is not None for process in started)
