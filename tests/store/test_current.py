"""`current/` holds the release in force, whatever happened."""

import shutil

import duckdb
import pyarrow.parquet as pq
import pytest

from drawbar.pipeline.schema.outputs.views import TYPES
from drawbar.pipeline.store import current
from tests.processes import finish, start

STRONGER = "locomotive,speed_kmh,drawbar_kgf\nL,16,15000"
IDLE = ("run", "base", "--direct", "--no-report")


def shown(railway):
    """The one release that every table is marked with, and its best rating."""
    folder = railway.store / "current"
    tables = {view: pq.read_table(folder / f"{view}.parquet") for view in TYPES}
    marks = {pq.read_metadata(folder / f"{view}.parquet").metadata[b"release"].decode() for view in TYPES}
    (release,) = marks.union(*(table["release"].to_pylist() for table in tables.values()))
    assert all(table.column_names[: len(TYPES[view])] == list(TYPES[view]) for view, table in tables.items())
    return release, max(tables["ratings"]["adjusted_t"].to_pylist())


def test_it_follows_the_release_in_force(built, campaign, cli):
    assert shown(built) == ("r0001", 1157)
    assert built.add(campaign("more", base=False, effort=STRONGER), max_raise_pct=1).status == "held"
    assert shown(built) == ("r0001", 1157)
    cli("approve", "--no-report")
    assert shown(built) == ("r0002", 1257)
    cli("rollback", "--no-report")
    assert shown(built) == ("r0001", 1157)
    cli("withdraw", "more", "--no-report")
    assert shown(built) == ("r0003", 1157)
    files = list((built.store / "current").iterdir())
    assert len(files) == len(TYPES) and not any(path.is_symlink() for path in files)
    read = duckdb.sql(f"SELECT DISTINCT release FROM '{built.store}/current/ratings.parquet'")
    assert read.fetchall() == [("r0003",)]


def test_it_follows_a_repair(built, campaign, cli):
    older = (built.store / "state.json").read_bytes()
    built.add(campaign(base=False, effort=STRONGER))
    (built.store / "state.json").write_bytes(older)
    cli(*IDLE)
    assert shown(built) == ("r0001", 1157)
    assert cli("verify", "--repair").status == 0
    assert shown(built) == ("r0002", 1257)


def test_an_old_store_gets_it_at_the_next_write(old, cli):
    answer = cli("verify")
    assert (answer.status, "no current/" in answer.err) == (0, True)
    assert cli("verify", "--repair").status == 0
    assert shown(old) == ("r0002", 1257)


def test_views_and_columns_declared_later_do_not_fail_a_sound_store(built, cli, monkeypatch):
    monkeypatch.setitem(TYPES, "ratings", TYPES["ratings"] | {"later_t": "float"})
    monkeypatch.setitem(TYPES, "later", {"section": "text"})
    answer = cli("verify")
    assert (answer.status, "new views or columns" in answer.err) == (0, True)
    assert not cli("verify", "--repair").err
    assert shown(built) == ("r0001", 1157)


def test_a_crash_midway_is_reported_and_mended(built, campaign, cli, monkeypatch):
    real, room = current.move, iter(range(3))
    with monkeypatch.context() as patch, pytest.raises(StopIteration):
        patch.setattr(current, "move", lambda *paths: (next(room), real(*paths)))
        built.add(campaign(base=False, effort=STRONGER))
    leftover = built.store / "current" / f".{'a' * 32}.part"
    leftover.touch()
    answer = cli("verify")
    assert (answer.status, answer.out.count("out of date")) == (2, len(TYPES) - 3)
    assert cli(*IDLE).status == cli("verify").status == 0
    assert shown(built) == ("r0002", 1257)
    assert len(list(leftover.parent.iterdir())) == len(TYPES)


def test_deleted_and_changed_files_are_mended_and_peoples_are_kept(built, cli):
    folder = built.store / "current"
    shutil.copy(folder / "ratings.parquet", folder / "copy.parquet")
    (folder / "ratings.parquet").write_text("mine")
    (folder / "warnings.parquet").unlink()
    assert cli("verify").out.splitlines() == ["current/ratings.parquet: changed", "current/warnings.parquet: missing"]
    assert "superseded" in cli(*IDLE).err
    assert shown(built) == ("r0001", 1157)
    assert (folder / "superseded" / "ratings.parquet").read_text() == "mine"
    assert (folder / "copy.parquet").read_bytes() == (folder / "ratings.parquet").read_bytes()


def test_someones_file_of_the_folders_name_stops_nothing(built, cli):
    shutil.rmtree(built.store / "current")
    (built.store / "current").write_text("mine")
    answer = cli(*IDLE)
    assert (answer.status, "Move it away" in answer.err) == (0, True)
    assert (built.store / "current").read_text() == "mine"


def test_a_damaged_table_is_not_copied(built, cli):
    (built.store / "releases" / "r0001" / "ratings.parquet").write_text("damaged")
    shutil.rmtree(built.store / "current")
    assert "is damaged" in cli(*IDLE).err
    assert [path.name for path in built.store.glob("current/ratings.*")] == []


def test_a_file_held_open_is_warned_of_and_mended_later(built, campaign, cli, held_open):
    held_open["ratings.parquet"] = 10**6
    answer = cli("run", campaign(base=False, effort=STRONGER), "--direct", "--no-report")
    assert (answer.status, "ratings.parquet is OUT OF DATE" in answer.err) == (0, True)
    assert cli("verify").out == "current/ratings.parquet: out of date\n"
    held_open.clear()
    cli(*IDLE)
    assert shown(built) == ("r0002", 1257)


@pytest.mark.slow
def test_an_idle_run_rewrites_nothing_and_loads_no_pandas(built, cli):
    cli(*IDLE)
    code = "import atexit, sys; atexit.register(lambda: print(*sys.modules)); from drawbar.cli import main; main()"
    before = {path: path.stat().st_ino for path in (built.store / "current").iterdir()}
    answer = finish(start(*IDLE, code=code))
    assert (answer.status, {"pandas", "pyarrow"} & set(answer.out.split())) == (0, set())
    assert {path: path.stat().st_ino for path in before} == before
