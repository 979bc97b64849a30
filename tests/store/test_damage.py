"""No answer comes from a file that is not as it was written."""

import random
import re
import shutil
from contextlib import contextmanager, suppress

import duckdb
import pytest

import drawbar
from drawbar.pipeline.schema.inputs import logs
from drawbar.pipeline.store.sealed import SealedRelease
from drawbar.pipeline.store.shared import files_of
from drawbar.pipeline.store.state import Store
from tests.support import LOG, Railway

RUNS = "run,section,cars,train_mass_t\nA,S,20,750\nB,S,20,760"
STRONGER = "locomotive,speed_kmh,drawbar_kgf\nL,16,17000"


def flip(path, bit=None):
    content = bytearray(path.read_bytes())
    bit = 4 * len(content) if bit is None else bit
    content[bit // 8] ^= 1 << bit % 8
    path.write_bytes(content)


@contextmanager
def flipped(path, chance):
    sound = path.read_bytes()
    flip(path, chance.randrange(8 * len(sound)))
    yield
    path.write_bytes(sound)


@pytest.fixture
def logged(campaign, published, monkeypatch):
    railway = published(campaign("base", runs=RUNS, logs={"A": LOG, "B": LOG[:150]}))
    monkeypatch.setenv("DRAWBAR_STORE", str(railway.store))
    return railway


def test_a_flipped_bit_anywhere_gives_the_right_answer_or_a_refusal(logged, campaign):
    logged.add(campaign(base=False, effort=STRONGER), max_raise_pct=1)
    questions = [
        lambda: drawbar.ratings().to_csv(),
        lambda: drawbar.check([70] * 15, section="S", locomotive="L").as_dict(),
        lambda: drawbar.query("SELECT count(*), max(drawbar_kgf), max(time_s) FROM samples").to_csv(),
    ]
    right, chance, refused = [ask() for ask in questions], random.Random(11), set()
    files = sorted(path for path in logged.store.rglob("*.*") if path.stat().st_size and path.is_file())
    in_force = {file.path for file in files_of(Store().releases / "r0001", SealedRelease(Store()).manifest)}
    apart = {"r0002", "campaigns", "shared", "current"}
    read = [path for path in files if path in in_force or not apart & set(path.parts)]
    for path in [*read, *chance.sample(files, 5), *(logged.store / "state.json" for _ in range(10))]:
        with flipped(path, chance):
            for ask, answer in zip(questions, right, strict=True):
                try:
                    assert ask() == answer, path
                except drawbar.DrawbarError:
                    refused.add(re.sub(r"\.[0-9a-f]{64}", "", path.name))
    assert {"state.json", "manifest.json", "ratings.parquet", "runs.parquet"} <= refused


def test_a_flipped_bit_in_a_state_of_format_1_cannot_put_a_held_release_in_force(old, cli):
    state = old.store / "state.json"
    state.write_text(state.read_text().replace('"current": "r0002"', '"current": "r0003"'))
    answer = cli("ratings")
    assert (answer.status, answer.out) == (2, "")
    assert "verify --repair" in answer.err


@pytest.mark.parametrize("file", ["ratings.parquet", "manifest.json"])
def test_every_command_refuses_with_advice(built, campaign, cli, tmp_path, file):
    built.add(campaign(base=False, effort=STRONGER))
    flip(built.store / "releases" / "r0002" / file)
    (tmp_path / "train.csv").write_text("car,mass_t\n1,70\n")
    question = ("--section", "S", "--locomotive", "L")
    for arguments in (
        ["ratings"],
        ["query", "FROM ratings"],
        ["check", "train.csv", *question],
        ["through", "--car-mass", 70, *question],
        ["diff"],
        ["report", "--out", "pages"],
        ["run", campaign(base=False, toml="margin_pct = 1"), "--direct", "--max-raise", 10],
    ):
        answer = cli(*arguments)
        assert (answer.status, answer.out) == (2, ""), arguments
        assert f"{file} is damaged. Run `drawbar verify`" in answer.err
    assert not (tmp_path / "pages").exists()


def test_a_study_refuses(built):
    flip(built.store / "releases" / "r0001" / "coefficients.parquet")
    with pytest.raises(drawbar.DrawbarError, match="coefficients.parquet is damaged"):
        drawbar.study_tunnel(store=built.store)


@pytest.mark.parametrize(
    ("sql", "damaged", "count"),
    [
        ("'{store}/releases/r0001/ratings.parquet'", "releases/r0001/ratings.parquet", 8),
        ("read_parquet('{store}/releases/r0001/rat' || 'ings.parquet')", "releases/r0001/ratings.parquet", 8),
        ("'{store}/releases/r0001/rat*gs.parquet'", "releases/r0001/ratings.parquet", 8),
        pytest.param(
            "'base-store/releases/r0001/rat*gs.parquet'",
            "releases/r0001/ratings.parquet",
            8,
            marks=pytest.mark.skipif(duckdb.__version__ < "2", reason="DuckDB 1 refuses a relative pattern outright"),
        ),
        ("samples", "lake/logs/*", 350),
        ("query_table('sam' || 'ples') AS shown", "lake/logs/*", 350),
        ("'{store}/lake/logs/*.parquet'", "lake/logs/*", 350),
    ],
)
def test_no_way_of_naming_a_file_gets_round_the_check(logged, sql, damaged, count):
    query = "SELECT count(*) FROM " + sql.format(store=logged.store)
    assert logged.sql(query).iloc[0, 0] == count
    flip(next(logged.store.glob(damaged)), 800)
    with pytest.raises(drawbar.DrawbarError, match="is damaged"):
        logged.sql(query)


def test_damage_stops_only_the_queries_that_read_it(logged):
    flip(next(logged.store.glob("lake/logs/*")), 800)
    assert {"ratings", "samples"} <= set(logged.sql("SHOW TABLES")["name"])
    columns = logged.sql("FROM information_schema.columns WHERE table_name = 'sam' || 'ples'")
    assert set(columns["column_name"]) > {"run", *logs.LOG.types}
    flip(next(logged.store.glob("lake/shared/traces.*")))
    assert len(drawbar.ratings()) == 8


def test_a_recalibration_never_rests_on_a_damaged_lake(logged, tmp_path):
    right, chance = logged.view("ratings").to_csv(), random.Random(5)
    for number, pattern in enumerate(["shared/effort.*", "campaigns/*/*.json", "reduced/*", "logs/*"]):
        copy = Railway(shutil.copytree(logged.store, tmp_path / f"copy{number}"))
        for path in sorted(copy.store.glob(f"lake/{pattern}")):
            flip(path, chance.randrange(8 * path.stat().st_size))
        if pattern == "logs/*":
            shutil.rmtree(copy.store / "lake" / "reduced")
        with suppress(drawbar.DrawbarError):
            copy.add([], force=True)
        assert len(copy.view("releases")) == (2 if pattern == "reduced/*" else 1), pattern
        assert copy.view("ratings").to_csv() == right
        assert copy.add(tmp_path / "base", force=True).status == "published"


def test_force_is_the_way_out_of_a_damaged_release(built, cli):
    flip(built.store / "releases" / "r0001" / "ratings.parquet")
    assert "r0002 cannot be compared" in cli("run", "--force", "--direct", "--max-raise", 10).err
    assert cli("approve").status == 0
    assert built.rating().adjusted_t == 1157
    assert "Release r0001 is damaged" in (built.store / "reports" / "index.html").read_text(encoding="utf-8")
