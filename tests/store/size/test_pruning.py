"""`prune`: what goes, what stays, and a store that is whole however it ends."""

import os
import shutil
import sys
from io import StringIO

import pytest

import drawbar
from drawbar.pipeline.store.recovery.stale_state import StaleStateWarning
from tests.pages import page_text
from tests.support import LOG, Railway, snapshot, write_campaign

GOING = ["r0001", "r0003", "r0004"]


def statuses():
    return dict(drawbar.releases()[["release", "status"]].to_numpy())


def effort(kgf):
    return f"locomotive,speed_kmh,drawbar_kgf\nL,16,{kgf}"


@pytest.fixture(scope="module")
def original(tmp_path_factory):
    """Six versions of a campaign. r0001 alone has a log, r0002 is signed, and r0003 was held and overtaken."""
    root = tmp_path_factory.mktemp("nights")
    railway = Railway(root / "store")
    railway.add(
        write_campaign(root / "c", runs="run,section,cars,train_mass_t,exclude\nA,S,20,750,yes", logs={"A": LOG})
    )
    shutil.rmtree(root / "c")
    for number, kgf in enumerate([14000, 20000, 14010, 14200, 14300], 2):
        railway.add(write_campaign(root / "c", effort=effort(kgf)), max_raise_pct=10)
        if number == 2:
            drawbar.approve(by="Ana", store=railway.store, report=False)
        if number == 4:
            shutil.copy(railway.store / "state.json", root / "state-at-r0004.json")
    return root


@pytest.fixture
def nights(original, tmp_path, monkeypatch):
    monkeypatch.setenv("DRAWBAR_STORE", str(tmp_path / "store"))
    return Railway(shutil.copytree(original / "store", tmp_path / "store"))


def size_of(store):
    return sum(path.stat().st_size for name in ("lake", "releases") for path in store.glob(f"{name}/**/*.*"))


def test_it_is_only_a_plan_until_it_is_confirmed(nights, cli):
    before, plan, answer = snapshot(nights.store), drawbar.prune(), cli("prune")
    assert (plan.releases, plan.done) == (GOING, False)
    assert plan.kept == {"r0002": "signed", "r0005": "for a rollback", "r0006": "in force"}
    assert (answer.status, "3 releases: r0001, r0003–r0004" in answer.out, "--yes" in answer.out) == (0, True, True)
    assert drawbar.prune(keep=3).releases == ["r0001", "r0003"]
    assert drawbar.prune(only=["r0002", "r0003"]).releases == ["r0003"]
    assert snapshot(nights.store) == before


@pytest.mark.parametrize(("typed", "status"), [("sí\n", "pruned"), ("\n", "superseded"), ("", "superseded")])
def test_a_terminal_is_asked(nights, cli, monkeypatch, typed, status):
    monkeypatch.setattr(sys, "stdin", StringIO(typed))
    for stream in (sys.stdin, sys.stdout):
        monkeypatch.setattr(stream, "isatty", lambda: True)
    assert "cannot be undone" in cli("prune").out
    assert statuses()["r0001"] == status


def test_it_frees_what_it_said_and_the_rest_answers_as_before(nights, cli, campaign, tmp_path):
    size, plan, signed = size_of(nights.store), drawbar.prune(), drawbar.ratings(release="r0002").to_csv()
    assert cli("prune", "--yes").status == 0
    assert size - size_of(nights.store) == plan.bytes
    assert {path.name for path in (nights.store / "lake").iterdir()} <= {"campaigns", "shared", "reduced"}
    for one_a_release in ("releases/*", "lake/campaigns/*", "lake/shared/rating_limits.*"):
        assert len(list(nights.store.glob(one_a_release))) == 3
    assert not list(nights.store.glob("lake/reduced/*.bins"))
    assert list(nights.view("history", action="prune")["release"]) == GOING
    assert [release for release, status in statuses().items() if status == "pruned"] == GOING
    assert (drawbar.verify().sound, drawbar.ratings(release="r0002").to_csv()) == (True, signed)
    assert "nothing to remove" in cli("prune").out
    for asked in (["ratings", "--release", 1], ["diff", "r0001", "r0006"], ["rollback", "r0004"], ["approve", "3"]):
        answer = cli(*asked)
        assert (answer.status, "removed by `drawbar prune`" in answer.err) == (2, True), asked
    assert len(drawbar.diff())
    assert drawbar.rollback(report=False).in_force == "r0005"
    assert "r0004 is damaged or was pruned" in page_text(drawbar.report(tmp_path / "out")[0])
    assert drawbar.prune().releases == []
    assert nights.add([], force=True).release == "r0007"


def test_whatever_waits_or_was_ever_approved_stays(nights, campaign):
    nights.add([], force=True, draft=True)
    drawbar.approve(effective="2099-03-01", report=False)
    nights.add([], force=True)
    drawbar.approve(effective="2099-02-01", report=False)
    nights.add([], force=True)
    assert list(statuses().values())[5:] == ["in force", "cancelled", "approved", "held"]
    assert drawbar.prune(keep=0, yes=True).releases == GOING


def test_peoples_files_stay(nights):
    unknown = "0" * 64
    names = ["releases/r0001/notes.txt", "releases/r0003/ratings.parquet", f"lake/shared/runs.{unknown}.parquet"]
    for name in names:
        (nights.store / name).write_text("mine")
    assert drawbar.prune(yes=True).releases == GOING
    assert [(nights.store / name).read_text() for name in names] == ["mine"] * 3
    assert drawbar.verify().sound


def test_a_kill_at_any_step_leaves_a_sound_store_and_the_next_prune_ends_the_work(nights, monkeypatch, tmp_path):
    class Killed(BaseException):
        pass

    def dying_after(steps):
        left = iter(range(steps))

        def guarded(real):
            def call(*paths, **options):
                if next(left, None) is None:
                    raise Killed
                return real(*paths, **options)

            return call

        return {name: guarded(getattr(os, name)) for name in ("replace", "unlink")}

    whole = shutil.copytree(nights.store, tmp_path / "whole")
    files = drawbar.prune(store=whole, yes=True).files
    for steps in (0, 1, 3, 6, 8, files // 2, files):
        store = shutil.copytree(nights.store, tmp_path / f"killed-{steps}")
        with monkeypatch.context() as patch:
            for name, call in dying_after(steps).items():
                patch.setattr(os, name, call)
            with pytest.raises(Killed):
                drawbar.prune(store=store, yes=True)
        assert drawbar.verify(store=store).sound, steps
        drawbar.prune(store=store, yes=True)
        assert [snapshot(store / name) for name in ("lake", "releases")] == [
            snapshot(whole / name) for name in ("lake", "releases")
        ]


def test_a_file_that_is_open_is_named_and_goes_next_time(nights, cli, held_open):
    held_open["ratings.parquet"] = 1
    answer = cli("prune", "--yes")
    assert (answer.status, "releases/r0001/ratings.parquet" in answer.err) == (2, True)
    assert cli("prune", "--yes").status == 0
    assert not (nights.store / "releases" / "r0001").exists()


@pytest.mark.parametrize("file", ["r0002/manifest.json", "r0006/ratings.parquet"])
def test_nothing_goes_while_what_stays_is_in_doubt(nights, file):
    (nights.store / "releases" / file).write_text("{}")
    before = snapshot(nights.store)
    with pytest.raises(drawbar.DrawbarError, match="Nothing is pruned"):
        drawbar.prune(yes=True)
    assert snapshot(nights.store) == before


def test_a_state_from_before_it_says_so_and_is_repaired(nights, original):
    drawbar.prune(yes=True)
    after = statuses()
    shutil.copy(original / "state-at-r0004.json", nights.store / "state.json")
    with pytest.warns(StaleStateWarning), pytest.raises(drawbar.DrawbarError, match="r0004 was removed"):
        drawbar.ratings()
    with pytest.raises(drawbar.DrawbarError, match="--repair"):
        drawbar.prune(yes=True)
    assert not drawbar.verify().sound
    assert (drawbar.verify(repair=True).sound, statuses()) == (True, after)


def test_the_manifests_alone_rebuild_a_pruned_store(nights):
    drawbar.prune(yes=True)
    (nights.store / "state.json").unlink()
    shutil.rmtree(nights.store / "journal")
    assert drawbar.verify(repair=True).sound
    assert drawbar.rollback(report=False).in_force == "r0005"
    with pytest.raises(drawbar.DrawbarError, match="r0004"):
        drawbar.rollback(report=False)
    assert nights.add([], force=True).release == "r0007"


def test_releases_of_format_1_are_pruned_too(old):
    old.add([], force=True, max_raise_pct=100)
    done = drawbar.prune(yes=True)
    assert (done.releases, drawbar.verify().sound) == (["r0001", "r0003"], True)
    assert sorted(path.name for path in (old.store / "releases").iterdir()) == ["r0002", "r0004"]
    assert old.rating().adjusted_t > 1257
