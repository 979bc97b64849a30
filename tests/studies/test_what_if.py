"""Trying a change: it gains what publishing it would, against the right railway, and leaves the store as it was."""

import io
import shutil
import zipfile

import pandas as pd
import pytest

import drawbar
from drawbar.pipeline.store.state import Store
from drawbar.pipeline.store.writer import locked
from tests.support import LOG, ROOT, snapshot

LINE = {
    "sections": "section,line,from_km,to_km,speed_kmh,from_station,to_station,siding_length_m\n"
    "Low,M,0,3,16,Port,Hill,300\nHigh,M,3,6,16,Hill,Mine,200",
    "profile": "line,from_km,to_km,grade_permille\nM,0,6,10",
    "journeys": "journey,from,to\nUp,Port,Mine\nShort,Port,Hill",
    "car_types": "car_type,length_m,max_mass_t\nvan,20,30",
    "locomotives": "locomotive,mass_t,adhesive_mass_t,length_m\nL,154.2,154.2,20",
    "runs": "run,section,cars,train_mass_t\nR,Low,20,750",
    "logs": {"R.csv": LOG},
}
"""The sidings hold 14 vans and 9 behind the locomotive, which could take more."""
LONGER = "section,siding_length_m\nHigh,400"


def fair(rows, **equal):
    for name, value in ({"band": "A", "rail": "dry", "journey": "Up"} | equal).items():
        rows = rows[rows[name] == value]
    (row,) = rows.itertuples()
    return row


def test_a_longer_siding_gains_up_to_the_next_one_while_a_run_has_the_store(railway, campaign, cli, tmp_path):
    built = railway(**LINE)
    shutil.rmtree(Store(built.store).reduced)
    with locked(Store(built.store)):
        before = snapshot(built.store)
        change = campaign("<i>long", base=False, sections=LONGER)
        answer = cli("try", change, "--store", built.store, "--format", "csv", "--out", "pages")
        refused = cli("try", campaign(base=False, sections="section,speed_kmh\nHigh,fast"), "--store", built.store)
        inside = cli("try", change, "--store", built.store, "--out", built.store / "pages")
        assert snapshot(built.store) == before
    assert (answer.status, refused.status, inside.status) == (0, 2, 2) and "sections.csv, row 2" in refused.err
    rows = pd.read_csv(io.StringIO(answer.out))
    up, short = fair(rows), fair(rows, journey="Short")
    assert (up.old_cars, up.gained_cars, up.gained_t, up.old_section, up.section) == (9, 5, 150, "High", "Low")
    assert (up.next_section, up.next_gross_t, short.new_cars, short.gained_cars) == ("High", 19 * 30, 14, 0)
    page = (tmp_path / "pages" / "what-if.html").read_text()
    assert "No train may be loaded" in page and "&lt;i&gt;long" in page and "<i>" not in page


def test_a_new_class_and_new_logs_rate_as_they_would_be_published(railway, campaign):
    built = railway(**LINE)
    weak = campaign(
        base=False,
        locomotives="locomotive,mass_t,length_m\nW,60,20",
        effort="locomotive,speed_kmh,drawbar_kgf\nW,16,2500",
    )
    log = LOG.assign(drawbar_kgf=LOG["drawbar_kgf"] / 2)
    tests = campaign(base=False, runs="run,section,cars,train_mass_t\nQ,Low,10,380", logs={"Q.csv": log})
    answer = drawbar.what_if([weak, tests], store=built.store, out="pages")
    built.add([weak, tests])
    pd.testing.assert_frame_equal(answer.ratings, drawbar.diff(store=built.store))
    new = fair(answer.journeys, locomotive="W")
    cars = fair(built.view("journey_loads"), locomotive="W").cars
    assert (new.best_locomotive, new.best_cars, new.new_cars, new.gained_cars) == ("L", 9, cars, cars - 9)
    assert "9 cars, 270\xa0t <small>L</small>" in answer.page.read_text()
    assert cars < 9 and any("W" in warning for warning in answer.warnings)


def test_an_edited_copy_is_measured_against_a_held_release_and_says_so(railway, campaign, cli, tmp_path):
    built = railway(**LINE)
    built.add(campaign("sidings", base=False, sections=LONGER), draft=True)
    copy = campaign("edited/sidings", base=False, sections=f"{LONGER}\nLow,340")
    answer = cli("try", copy, "--store", built.store, "--format", "json").json
    up = fair(pd.DataFrame(answer["journeys"]))
    assert (answer["compared_with"], up.old_cars, up.new_cars) == ("r0002", 14, 16)
    against, in_force, corrects = answer["basis"]
    assert "r0002 (held)" in against and "r0001" in in_force and "correction" in corrects


def test_a_copy_under_another_name_gains_nothing_by_its_repeated_runs(railway, campaign, cli):
    answer = cli("try", campaign("copy", **LINE), "--store", railway(**LINE).store, "--lang", "es")
    assert "copy repite ensayos guardados" in answer.out and "Recorridos que no ganan nada" in answer.out
    assert "9 carros, 270 t" in answer.out and "14 carros, 420 t" in answer.out


def test_a_newer_method_is_no_gain_of_the_change(campaign, tmp_path):
    with zipfile.ZipFile(ROOT / "tests/store/format-1.zip") as archive:
        archive.extractall(tmp_path / "old")
    store = next((tmp_path / "old").rglob("state.json")).parent
    before = snapshot(store)
    answer = drawbar.what_if(campaign(base=False, toml='railway = "Andes"'), store=store)
    assert answer.ratings.empty and set(answer.journeys["gained_t"]) == {0} and snapshot(store) == before
    assert "0.1.0" in answer.basis[-1]


def test_with_no_store_none_is_made(campaign, tmp_path):
    with pytest.raises(drawbar.DrawbarError):
        drawbar.what_if(campaign(), store=tmp_path / "absent")
    assert not (tmp_path / "absent").exists()
