"""`export`, `query --out`, and what a query may be."""

import datetime
import errno
import os
import shutil
from pathlib import Path

import duckdb
import openpyxl
import pyarrow.parquet as pq
import pytest

import drawbar
from drawbar.pipeline.schema.outputs.views import TYPES
from drawbar.reports.exports import sheets
from tests.support import ROOT, snapshot

ODD = (
    """SELECT 'Peñón' AS "=a", '=1+1' AS b, '<r>&</r>' AS c, -2.5 AS d, DATE '2024-05-01' AS e, NULL AS f, true AS f"""
)
PIVOT = "PIVOT (FROM ratings WHERE band = 'A') ON rail USING max(adjusted_t) GROUP BY section"


@pytest.fixture
def store(tmp_path, monkeypatch):
    """An old one, with a log."""
    shutil.unpack_archive(ROOT / "tests" / "store" / "format-2.zip", tmp_path / "it's [a] store")
    monkeypatch.setenv("DRAWBAR_STORE", str(tmp_path / "it's [a] store"))
    return tmp_path / "it's [a] store"


def test_a_database_answers_when_moved_and_the_store_is_gone(store, cli):
    assert cli("export", "out/a.duckdb").status == 0
    assert list(Path("out").iterdir()) == [Path("out/a.duckdb")]
    views = set(drawbar.query("SHOW TABLES")["name"])
    shutil.rmtree(store)
    with duckdb.connect(Path("out/a.duckdb").rename("moved.duckdb"), read_only=True) as moved:
        assert {name for (name,) in moved.sql("SHOW TABLES").fetchall()} == views | {"about"}
        figures = (
            "SELECT max(adjusted_t), (SELECT count(*) FROM samples), (SELECT release FROM about), "
            "balancing_speed('S', 'forward', 'L', 1000) FROM ratings"
        )
        assert moved.sql(figures).fetchall() == [(1157, 200, "r0001", 16)]
        listed = moved.sql("SELECT table_name || '.' || column_name, comment FROM duckdb_columns() WHERE NOT internal")
        comments = dict(listed.fetchall())
    assert all(comments.values())
    assert comments["ratings.adjusted_t"].endswith("Unit: t.")
    assert comments["sections.speed_kmh"].endswith("Unit: kmh.")


def test_a_workbook_of_a_held_release_says_so(old, cli):
    answer = cli("export", "held.XLSX", "--release", "3")
    assert (answer.status, "r0003 is held" in answer.err) == (0, True)
    book = openpyxl.load_workbook("held.XLSX")
    assert set(TYPES) < set(book.sheetnames)
    assert (book["about"]["A2"].value, book["about"]["C2"].value) == ("r0003", "held")
    assert book["ratings"]["F2"].value == old.sql("FROM ratings", release="3")["adjusted_t"][0]
    assert ("ratings", "adjusted_t", "t") in [row[:3] for row in book["columns"].values]


def test_an_export_replaces_an_export_but_nobodys_work(store, cli):
    for name in ("a.xlsx", "a.duckdb"):
        assert drawbar.export(name) == drawbar.export(name) == Path(name).resolve()
    openpyxl.Workbook().save("a.xlsx")
    with duckdb.connect("a.duckdb") as mine:
        mine.execute("CREATE TABLE mine AS SELECT 1")
    before = snapshot(store.parent)
    assert all("someone's work" in cli("export", name).err for name in ("a.xlsx", "a.duckdb"))
    assert snapshot(store.parent) == before


def test_bad_targets_are_refused(store, cli):
    Path("link").symlink_to(store / "releases")
    Path("folder.csv").mkdir()
    before = snapshot(store)
    for out, why in {
        "link/r0001/ratings.parquet": "store's own",
        store / "current" / "ratings.parquet": "store's own",
        store / "state.json": ".csv, .xlsx, .parquet",
        "folder.csv": "is a folder",
    }.items():
        answer = cli("query", "FROM ratings", "--out", out)
        assert (answer.status, why in answer.err) == (2, True)
    assert "store's own" in cli("export", store / "reports" / "ratings.xlsx").err
    assert ".duckdb, .xlsx" in cli("export", "a.csv").err
    assert "Leave out --format" in cli("query", "SELECT 1", "--out", "a.csv", "--format", "json").err
    assert snapshot(store) == before


def test_a_failure_leaves_nothing(store, cli, monkeypatch):
    def full(_):
        raise OSError(errno.ENOSPC, "No space left on device")

    monkeypatch.setattr(sheets, "MOST_ROWS", 3)
    assert "does not fit" in cli("query", "FROM ratings", "--out", "a.xlsx").err
    late = "SELECT CASE WHEN range > 150000 THEN error('late') END FROM range(200000)"
    for name in ("a.csv", "a.parquet"):
        answer = cli("query", late, "--out", name)
        assert (answer.status, "late" in answer.err) == (2, True)
    monkeypatch.setattr(os, "fsync", full)
    assert "Free some space" in cli("export", "a.duckdb").err
    next(store.glob("lake/logs/*.parquet")).write_text("damaged")
    assert "is damaged" in cli("export", "a.duckdb").err
    assert list(Path().iterdir()) == [Path(store.name)]


def test_an_answer_keeps_its_accents_its_text_and_its_types(store, cli):
    assert [cli("query", ODD, "--out", f"a.{ending}").status for ending in ("csv", "xlsx", "parquet")] == [0, 0, 0]
    text = "\ufeff'=a,b,c,d,e,f,f\r\nPeñón,'=1+1,<r>&</r>,-2.5,2024-05-01,,true\r\n"
    assert Path("a.csv").read_bytes() == text.encode()
    header, row = openpyxl.load_workbook("a.xlsx")["r0001"].rows
    assert [cell.value for cell in row] == [
        "Peñón",
        "=1+1",
        "<r>&</r>",
        -2.5,
        datetime.datetime(2024, 5, 1),
        None,
        True,
    ]
    assert (header[0].data_type, row[1].data_type) == ("s", "s")
    (record,) = pq.read_table("a.parquet").to_pylist()
    assert list(record.values()) == ["Peñón", "=1+1", "<r>&</r>", -2.5, datetime.date(2024, 5, 1), None, True]


@pytest.mark.parametrize("sql", [PIVOT, f"/* ñ; */ {PIVOT}; -- copy", f"WITH copy AS ({PIVOT}) FROM copy"])
def test_a_pivot_is_answered(store, sql):
    answer = drawbar.query(sql)
    assert (list(answer), answer["dry"][0]) == (["section", "dry", "wet"], 1157)


def test_an_unpivot_is_answered(store):
    answer = drawbar.query("UNPIVOT (SELECT max(adjusted_t) AS most, 'delete; it' AS note FROM ratings) ON most")
    assert answer.to_numpy().tolist() == [["delete; it", "most", 1157]]


@pytest.mark.parametrize(
    "sql",
    [
        "COPY ratings TO {file}",
        "COPY ({pivot}) TO {file}",
        "ATTACH 'new.duckdb'",
        "SELECT 1; SELECT 2",
        "{pivot}; {pivot}",
        "{pivot}; COPY ratings TO {file}",
        "COPY ratings TO {file}; {pivot}",
        "CREATE TYPE mine AS ENUM ('a'); {pivot}",
        "CREATE TABLE mine AS {pivot}",
        "EXPLAIN ANALYZE COPY ({pivot}) TO {file}",
        "{pivot}); COPY ratings TO {file}; SELECT (1",
        "WITH w AS (COPY ratings TO {file} (USE_TMP_FILE false)) FROM w",
        "WITH w AS (\u00a0COPY ratings TO {file} (USE_TMP_FILE false)) {pivot}",
        "PIVOT (WITH w AS (COPY ratings TO {file}) FROM w) ON Count",
        "WITH w AS ({pivot}) INSERT INTO ratings FROM w",
        "FROM json_execute_serialized_sql(json_serialize_sql($$WITH w AS (COPY ratings TO {file}) FROM w$$))",
        "FROM query('FROM enable_' || 'logging()')",
        ";",
    ],
)
def test_what_could_write_is_refused(store, cli, sql):
    before = snapshot(store.parent)
    answer = cli("query", sql.format(pivot=PIVOT, file=f"$f${store}/releases/r0001/ratings.parquet$f$"))
    assert (answer.status, snapshot(store.parent)) == (2, before)
    assert "read-only" in answer.err or "Parser Error" in answer.err
