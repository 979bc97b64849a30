import json
import shutil

import pytest

import drawbar
from drawbar.pipeline.ingest.logs import LogReader
from tests.support import LOG, ON_LINE, Railway, exact_runs, snapshot

STRONGER = "locomotive,speed_kmh,drawbar_kgf\nL,16,17000"
RUNS = "run,section,cars,train_mass_t\nA,S,20,750\nB,S,20,760"


def test_campaigns_accumulate_and_the_later_definition_stands(built, campaign):
    built.add(campaign("more", base=False, sections="section,speed_kmh,ruling_grade_permille\ns,16,20\nT,16,10"))
    assert dict(built.view("ratings", band="A", rail="dry")[["section", "adjusted_t"]].to_numpy()) == {
        "s": 523,
        "T": 1157,
    }


def test_a_later_profile_replaces_only_the_kilometres_it_spans(railway, campaign):
    built = railway(sections=ON_LINE, profile="line,from_km,to_km,grade_permille\nM,0,6,10")
    built.add(campaign(base=False, profile="line,from_km,to_km,grade_permille\nM,2,3,12"))
    assert sorted(built.view("profile")[["from_km", "to_km", "grade_permille"]].to_numpy().tolist()) == [
        [0, 2, 10],
        [2, 3, 12],
        [3, 6, 10],
    ]


def test_replacing_a_campaign_leaves_the_old_release_whole(campaign):
    built = Railway.publish(campaign("c", runs=RUNS, logs={"A": LOG, "B": LOG[:150]}))
    before = snapshot(built.store / "releases" / "r0001")
    built.add(campaign("c", runs=RUNS, logs={"A": LOG[:100]}))
    assert snapshot(built.store / "releases" / "r0001") == before
    assert [built.sql("SELECT count(*) FROM samples", release=release).iloc[0, 0] for release in ("1", "2")] == [
        350,
        250,
    ]


def test_unchanged_files_are_not_read_again(campaign, monkeypatch):
    folder = campaign("c", runs=RUNS, logs={"A": LOG, "B": LOG[:150]})
    built, read, original = Railway.publish(folder), [], LogReader.__iter__
    monkeypatch.setattr(LogReader, "__iter__", lambda reader: read.append(reader.label) or original(reader))
    assert built.add(folder).status == "unchanged"
    (folder / "logs" / "B.csv").touch()
    assert built.add(folder).status == "unchanged"
    shutil.rmtree(built.store / "lake" / "reduced")
    assert built.add(campaign(base=False, effort=STRONGER)).status == "published"
    assert read == ["logs/B.csv"]
    assert built.view("run_results")["used"].all()


def test_the_manifest_names_its_inputs(built, tmp_path):
    import hashlib

    manifest = json.loads((built.store / "releases" / "r0001" / "manifest.json").read_text())
    digest = hashlib.sha256((tmp_path / "base" / "effort.csv").read_bytes()).hexdigest()
    assert {"campaign": "base", "file": "effort.csv", "sha256": digest} in manifest["inputs"]
    assert (manifest["format_version"], manifest["product_version"], manifest["settings"]["c_kgf"]) == (
        3,
        drawbar.__version__,
        50.8,
    )


@pytest.mark.parametrize(
    ("tables", "cause"),
    [
        ({"effort": STRONGER}, "locomotive"),
        ({"runs": exact_runs(f=11)}, "runs"),
        ({"toml": "margin_pct = 5"}, "setting margin_pct"),
        ({"sections": "section,speed_kmh,ruling_grade_permille\nS,16,12"}, "track"),
    ],
)
def test_diff_names_the_cause(built, campaign, cli, tables, cause):
    built.add(campaign(base=False, **tables))
    moved = cli("diff", "--format", "json").json
    assert {row["cause"] for row in moved} == {cause}
    assert (moved[0]["old_t"], moved[0]["new_t"]) == (1157, built.rating().adjusted_t)


def test_a_large_rise_is_held_until_approved_and_falls_are_urgent(built, campaign, cli, monkeypatch):
    built.add(campaign(base=False, sections="section,speed_kmh,ruling_grade_permille\nT,16,10"))
    survey = campaign(base=False, sections="section,speed_kmh,ruling_grade_permille\nS,16,8\nT,16,11")
    for _ in range(2):
        answer = cli("run", survey, "--direct", "--no-report", "--max-raise", 10)
        assert answer.status == 3
        assert "URGENT: T forward, L, band A, dry would fall from 1,157 t" in answer.out
    assert "URGENT: T forward" in cli("ratings", "--section", "t").err
    assert "URGENT" not in cli("ratings", "--section", "S").err
    assert "NOT APPROVED" in drawbar.report("draft", release="r0003")[0].read_text(encoding="utf-8")
    assert built.add(campaign(base=False, toml="margin_pct = 1")).status == "held"
    assert built.rating(section="S").adjusted_t == 1157
    assert cli("approve", "r0003").status == cli("rollback", "r0003").status == 2
    monkeypatch.setenv("DRAWBAR_USER", "chief")
    assert cli("approve", "--note", "resurveyed", "--no-report").status == 0
    assert built.rating(section="S").adjusted_t == int(0.99 * (13925 - 154.2 * 8) / 8.7)
    assert tuple(built.one("history", action="approve")[["who", "release", "detail"]]) == (
        "chief",
        "r0004",
        "in place of r0002; resurveyed",
    )
    assert [row["status"] for row in cli("releases", "--format", "json").json] == [
        "superseded",
        "superseded",
        "never approved",
        "in force",
    ]


def test_redrawing_the_bands_cannot_hide_a_rise(built, campaign):
    bands = 'bands = [{name="A", min_c=8, reduction_pct=0}, {name="B", min_c=-10, reduction_pct=6}]'
    assert built.add(campaign(base=False, toml=bands), max_raise_pct=10).status == "held"
    assert set(drawbar.diff()["old_t"]) == {903, 819}


def test_diff_shows_a_changed_siding(built, campaign):
    built.add(campaign(base=False, sections="section,speed_kmh,ruling_grade_permille,siding_length_m\nS,16,10,900"))
    assert set(drawbar.diff()["other_limits"]) == {"max_length_m none → 900"}


def test_a_rollback_stays_until_the_inputs_change(built, campaign, cli):
    stronger = campaign(base=False, effort=STRONGER)
    built.add(stronger)
    assert cli("rollback").status == 0
    assert "1,157" in (built.store / "reports" / "index.html").read_text(encoding="utf-8")
    (stronger / "effort.csv").touch()
    assert (built.add(stronger).status, built.rating().adjusted_t) == ("unchanged", 1157)
    assert built.add(campaign(base=False, toml="margin_pct = 1")).in_force == "r0003"
    assert not (built.store / "reports").exists()


def test_withdraw(built, campaign, cli):
    built.add(campaign("extra", base=False, runs=exact_runs(f=11)))
    assert cli("withdraw", "base").status == cli("withdraw", "extr").status == 2
    assert cli("withdraw", "extra", "--no-report").status == 0
    assert built.one("coefficients").source == "theory"


@pytest.mark.parametrize(
    "sql",
    [
        "DROP VIEW ratings",
        "COPY ratings TO 'out.csv'",
        "SELECT 1; SELECT 2",
        "FROM read_csv('base/effort.csv')",
        "SET lock_configuration = false",
        "SELEKT",
        "FROM ratngs",
        "",
    ],
)
def test_a_query_is_one_select_on_the_store(built, cli, tmp_path, sql):
    before = snapshot(tmp_path)
    assert cli("query", sql).status == 2
    assert snapshot(tmp_path) == before


def test_a_moved_store_answers_and_takes_more(campaign, tmp_path):
    built = Railway.publish(campaign("l'été", runs=RUNS, logs={"A": LOG, "B": LOG[:150]}))
    moved = Railway(shutil.move(built.store, tmp_path / "Tracción [2026] o'x=1"))
    assert moved.sql("SELECT count(*) FROM samples").iloc[0, 0] == 350
    assert moved.add(campaign(base=False, effort=STRONGER)).release == "r0002"
    assert list(moved.view("releases")["status"]) == ["superseded", "in force"]


def test_verify_names_each_damaged_file_and_force_mends(campaign, cli):
    folder = campaign(runs=RUNS, logs={"A": LOG, "B": LOG[:150]})
    built = Railway.publish(folder)
    assert cli("verify", "--store", built.store).status == 0
    log = next((built.store / "lake" / "logs").iterdir())
    log.write_bytes(log.read_bytes()[:-9] + bytes(9))
    (built.store / "releases" / "r0001" / "ratings.parquet").unlink()
    answer = cli("verify", "--store", built.store)
    assert (answer.status, set(answer.out.splitlines())) == (
        2,
        {"releases/r0001/ratings.parquet: missing", f"lake/logs/{log.name}: damaged"},
    )
    built.add(folder, force=True)
    assert cli("verify", "--store", built.store).out == "releases/r0001/ratings.parquet: missing\n"
    assert built.sql("SELECT count(*) FROM samples").iloc[0, 0] == 350


def test_a_newer_format_is_refused(built, campaign, cli):
    state = built.store / "state.json"
    state.write_text(state.read_text().replace('"format_version": 3', '"format_version": 4'))
    for arguments in (["ratings"], ["run", campaign(), "--direct"]):
        assert "from a newer Drawbar" in cli(*arguments).err


def test_someones_own_folder_is_never_taken_for_a_store(campaign, cli, tmp_path):
    (tmp_path / "mine" / "work").mkdir(parents=True)
    assert cli("run", campaign(), "--direct", "--store", "mine").status == 2
    assert [path.name for path in (tmp_path / "mine").iterdir()] == ["work"]
