"""Kills, a full disk, and two writers."""

import errno
import os
import shutil

import pytest

from drawbar.pipeline.store.control import verify
from drawbar.pipeline.store.state import Store
from drawbar.pipeline.store.writer import writing
from tests.processes import finish, killed_after, start
from tests.support import LOG, Railway

MORE = {
    "effort": "locomotive,speed_kmh,drawbar_kgf\nL,16,15000",
    "runs": "run,section,cars,train_mass_t,exclude\nA,S,20,750,yes",
    "logs": {"A": LOG},
}


def assert_tidy(store):
    assert not any(verify(Store(store)).values())
    assert not (store / "work").exists()
    assert not list(store.rglob("*.part"))
    assert sorted(path.name for path in (store / "releases").iterdir()) == ["r0001", "r0002"]


@pytest.mark.slow
@pytest.mark.parametrize(
    ("step", "rating"),
    [
        ("drawbar.pipeline.stages.prepare.prepare", 1157),
        ("drawbar.pipeline.stages.logs._keep", 1157),
        ("drawbar.pipeline.stages.ingest.seal_campaigns", 1157),
        ("drawbar.pipeline.stages.calibrate.fit_network", 1157),
        ("drawbar.pipeline.stages.calibrate.rate_network", 1157),
        ("drawbar.pipeline.stages.publish.seal", 1157),
        ("drawbar.pipeline.stages.publish.publish_release", 1257),
        ("drawbar.reports.publish.in_store.write_part", 1257),
    ],
)
def test_killed_at_each_stage(railway, campaign, cli, step, rating):
    built, more = railway(), campaign(base=False, **MORE)
    arguments = ("run", more, "--direct", "--store", built.store)
    assert killed_after(step, *arguments) == -9
    assert built.rating().adjusted_t == rating
    assert cli(*arguments).status == 0
    assert built.rating().adjusted_t == 1257
    assert "1,257" in (built.store / "reports" / "index.html").read_text(encoding="utf-8")
    assert_tidy(built.store)


def test_a_disk_that_fills_at_any_write(railway, campaign, cli, monkeypatch, tmp_path):
    first, more, writes = railway(), campaign(base=False, **MORE), []
    with monkeypatch.context() as patch:
        patch.setattr(os, "fsync", writes.append)
        Railway(shutil.copytree(first.store, tmp_path / "counted")).add(more)

    def full_after(count):
        room = iter(range(count))

        def fsync(_):
            if next(room, None) is None:
                raise OSError(errno.ENOSPC, "No space left on device")

        return fsync

    for share in (0, 0.1, 0.3, 0.5, 0.9, 0.97):
        built = Railway(shutil.copytree(first.store, tmp_path / f"full-at-{share}"))
        with monkeypatch.context() as patch:
            patch.setattr(os, "fsync", full_after(int(share * len(writes))))
            answer = cli("run", more, "--direct", "--no-report", "--store", built.store)
        assert (answer.status, "Free some space" in answer.err) == (2, True), share
        assert built.rating().adjusted_t in (1157, 1257)
        built.add(more)
        assert built.rating().adjusted_t == 1257
        assert_tidy(built.store)


@pytest.mark.slow
def test_two_writers_at_once_lose_nothing(campaign, tmp_path):
    folders = [campaign(sections=f"section,speed_kmh,ruling_grade_permille\n{name},16,10") for name in "AB"]
    writers = [start("run", folder, "--direct", "--no-report") for folder in folders]
    assert [finish(writer).status for writer in writers] == [0, 0]
    assert set(Railway(tmp_path / "drawbar-store").view("ratings")["section"]) == {"A", "B"}
    assert_tidy(tmp_path / "drawbar-store")


def test_a_second_writer_gives_up_clearly_and_a_reader_is_not_blocked(railway, campaign, cli, monkeypatch):
    built = railway()
    monkeypatch.setenv("DRAWBAR_WAIT_SECONDS", "0.1")
    with writing(Store(built.store)):
        answer = cli("run", campaign(), "--direct", "--store", built.store)
        assert built.rating().adjusted_t == 1157
    assert answer.status == 2
    assert "Another Drawbar process" in answer.err
