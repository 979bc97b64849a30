"""Each archive was written by the version that brought its format, and must never be made again."""

import json
import shutil

import duckdb
import pandas as pd
import pytest

import drawbar
from drawbar.pipeline.schema.outputs.views import TYPES
from drawbar.pipeline.schema.versions import FORMAT_VERSION
from drawbar.pipeline.store.lake import campaign_table
from drawbar.pipeline.store.release import Release
from drawbar.pipeline.store.state import Store
from tests.pages import page_text
from tests.support import ROOT, Railway, snapshot

STRONGER = "locomotive,speed_kmh,drawbar_kgf\nL,16,17000"


@pytest.fixture(params=sorted((ROOT / "tests" / "store").glob("format-*.zip")), ids=lambda path: path.stem)
def archived(request, tmp_path, monkeypatch):
    shutil.unpack_archive(request.param, tmp_path / "archived")
    monkeypatch.setenv("DRAWBAR_STORE", str(tmp_path / "archived"))
    return Railway(tmp_path / "archived")


def test_it_opens_whole_and_untouched(archived, tmp_path, cli):
    before = snapshot(archived.store)
    assert cli("verify").status == 0
    assert (archived.rating().adjusted_t, archived.sql("SELECT count(*) FROM samples").iloc[0, 0]) == (1157, 200)
    for form in ("html", "pdf", "xlsx"):
        assert drawbar.report(tmp_path / "out", format=form)[0].stat().st_size > 5000
    assert drawbar.check(pd.DataFrame({"mass_t": [70] * 15, "brake_weight_t": 35}), section="S", locomotive="L").go
    assert snapshot(archived.store) == before


def test_the_first_write_migrates_the_state_alone(archived, campaign, cli):
    release = snapshot(archived.store / "releases" / "r0001")
    following = f"r{len(drawbar.releases()) + 1:04d}"
    assert archived.add(campaign(base=False, effort=STRONGER)).release == following
    assert json.loads((archived.store / "state.json").read_text())["format_version"] == FORMAT_VERSION
    assert snapshot(archived.store / "releases" / "r0001") == release
    assert all("locomotive" in cause for cause in drawbar.diff()["cause"])
    assert cli("verify").status == 0


def test_writing_only_the_reports_migrates_it_too(archived):
    assert drawbar.run([], direct=True).status == ("held" if Store().state().held else "unchanged")
    assert json.loads((archived.store / "state.json").read_text())["format_version"] == FORMAT_VERSION


@pytest.mark.parametrize("lost", [False, True])
def test_it_recalibrates_from_the_lake_alone(archived, cli, lost):
    if lost:
        (archived.store / "state.json").unlink()
        assert cli("verify", "--repair").status == 0
    if archived.add([], force=True).status == "held":  # It follows a draft.
        drawbar.approve(report=False)
    assert list(archived.view("releases")["status"].iloc[[0, -1]]) == ["superseded", "in force"]
    assert archived.sql("SELECT count(*) FROM samples").iloc[0, 0] == 200


def test_what_was_declared_later_is_null_or_empty(archived, monkeypatch):
    monkeypatch.setitem(TYPES, "ratings", TYPES["ratings"] | {"later_t": "float", "later_day": "date"})
    monkeypatch.setitem(TYPES, "sections", TYPES["sections"] | {"later_flag": "bool"})
    monkeypatch.setitem(TYPES, "later", {"section": "text", "count": "int"})
    typed = archived.sql("SELECT DISTINCT later_t IS NULL, typeof(later_t), typeof(later_day) FROM ratings")
    assert typed.to_numpy().tolist() == [[True, "DOUBLE", "DATE"]]
    assert archived.sql("DESCRIBE later")["column_type"].tolist() == ["VARCHAR", "BIGINT"]
    assert archived.sql("FROM later").empty
    release = Release(Store())
    assert (release["ratings"]["later_t"].dtype, release["ratings"]["later_t"].count()) == ("float64", 0)
    assert (list(release["later"]), len(release["later"])) == (["section", "count"], 0)
    folder = Store().campaigns / Store().state().campaigns[0]["key"]
    assert campaign_table(folder, "sections")["later_flag"].to_pylist() == [None]


def test_format_3_keeps_its_signature_draft_and_pieces(tmp_path):
    """Its runs are made up, and its lists were cut short on purpose, so that a small store has them in pieces."""
    shutil.unpack_archive(ROOT / "tests" / "store" / "format-3.zip", tmp_path / "kept")
    kept = Railway(tmp_path / "kept")
    listed = kept.view("releases")
    assert list(listed["status"]) == ["in force", "pruned", "held"]
    assert (listed["approved_by"][0], listed["campaigns"][2]) == ("Chief engineer", "base, margin")
    assert Store(kept.store).state().was_draft("r0003")
    assert [len(kept.view(name)) for name in ("run_results", "car_types", "brake_rules")] == [261, 2, 2]
    assert kept.one("sections")["to_station"] == "Cruce"
    assert len(Release(Store(kept.store)).whole_manifest["inputs"]) == len(kept.view("input_files"))


def test_run_needs_a_campaign_or_a_lake(cli, tmp_path):
    assert "Name a campaign, or give --force" in cli("run", "--direct").err
    assert "has no campaign to calibrate" in cli("run", "--direct", "--force").err
    assert not list(tmp_path.iterdir())


@pytest.fixture
def with_trips(tmp_path, monkeypatch):
    """Made by commit c717c3a, from eight simulated trips over two sections. The campaign's files are long gone."""
    shutil.unpack_archive(ROOT / "tests" / "store" / "trips-0.2.0.zip", tmp_path / "trips")
    monkeypatch.setenv("DRAWBAR_STORE", str(tmp_path / "trips"))
    return Railway(tmp_path / "trips")


TRIPS_RATED_T = [1232, 2423, 1381, 1129]


def test_a_store_with_trips_opens_whole_and_untouched(with_trips, tmp_path, cli):
    assert cli("verify").status == 0
    before = {path: content for path, content in snapshot(with_trips.store).items() if content}
    assert list(with_trips.view("ratings", band="A", rail="dry")["adjusted_t"]) == TRIPS_RATED_T
    with duckdb.connect(drawbar.export(tmp_path / "all.duckdb"), read_only=True) as exported:
        counts = {view: exported.sql(f"SELECT count(*) FROM {view}").fetchall()[0][0] for view in (*TYPES, "samples")}
    assert (counts["samples"], counts["run_results"], counts["measured_effort"]) == (7256, 16, 8)
    for lang, words in (("en", "In service D-2200 pulls 89% of its curve"), ("es", "En servicio")):
        assert words in page_text(drawbar.report(tmp_path / lang, lang=lang)[0])
    assert [drawbar.check([70] * cars, section="S1", locomotive="D-2200").go for cars in (16, 17)] == [True, False]
    assert {path: content for path, content in snapshot(with_trips.store).items() if content} == before


@pytest.mark.parametrize("screened_again", [False, True])
def test_a_store_with_trips_recalibrates_without_its_files(with_trips, cli, screened_again):
    if screened_again:
        shutil.rmtree(with_trips.store / "lake" / "reduced")
    assert with_trips.add([], force=True).release == "r0002"
    ratings = with_trips.view("ratings", band="A", rail="dry")
    assert list(ratings["adjusted_t"]) == pytest.approx(TRIPS_RATED_T, rel=0.02), "the fit has been corrected since"
    assert set(ratings["limit_source"]) == {"measured_effort"}
    assert (with_trips.view("run_results")["used"].sum(), cli("verify").status) == (16, 0)
