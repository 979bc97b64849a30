"""Kills, a full disk, and two writers."""

import errno
import os
import shutil

import pytest

from drawbar.pipeline.store.control import verify
from drawbar.pipeline.store.state import Store
from drawbar.pipeline.store.writer import writing
from tests.support import LOG, Railway, finish, start

MORE = {
    "effort": "locomotive,speed_kmh,drawbar_kgf\nL,16,15000",
    "runs": "run,section,cars,train_mass_t,exclude\nA,S,20,750,yes",
    "logs": {"A": LOG},
}
KILLED_AFTER = """
import importlib, os, signal
from drawbar.cli import main
module, name = os.environ["STEP"].rsplit(".", 1)
module = importlib.import_module(module)
step = getattr(module, name)
setattr(module, name, lambda *arguments: (step(*arguments), os.kill(os.getpid(), signal.SIGKILL)))
main()
"""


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
def test_killed_at_each_stage(campaign, cli, step, rating):
    built, more = Railway.publish(campaign()), campaign(base=False, **MORE)
    arguments = ("run", more, "--direct", "--store", built.store)
    assert finish(start(*arguments, code=KILLED_AFTER, STEP=step)).status == -9
    assert built.rating().adjusted_t == rating
    assert cli(*arguments).status == 0
    assert built.rating().adjusted_t == 1257
    assert "1,257" in (built.store / "reports" / "index.html").read_text(encoding="utf-8")
    assert_tidy(built.store)


@pytest.mark.parametrize("share", [0, 0.1, 0.3, 0.5, 0.9, 0.97])
def test_a_disk_that_fills_at_any_write(campaign, cli, monkeypatch, tmp_path, share):
    built, more, writes = Railway.publish(campaign()), campaign(base=False, **MORE), []
    with monkeypatch.context() as patch:
        patch.setattr(os, "fsync", writes.append)
        Railway(shutil.copytree(built.store, tmp_path / "trial")).add(more)
        room = iter(range(int(share * len(writes))))

        def fsync(_):
            if next(room, None) is None:
                raise OSError(errno.ENOSPC, "No space left on device")

        patch.setattr(os, "fsync", fsync)
        answer = cli("run", more, "--direct", "--no-report", "--store", built.store)
    assert answer.status == 2
    assert "Free some space" in answer.err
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


def test_a_second_writer_gives_up_clearly_and_a_reader_is_not_blocked(campaign, cli, monkeypatch):
    built = Railway.publish(campaign())
    monkeypatch.setenv("DRAWBAR_WAIT_SECONDS", "0.1")
    with writing(Store(built.store)):
        answer = cli("run", campaign(), "--direct", "--store", built.store)
        assert built.rating().adjusted_t == 1157
    assert answer.status == 2
    assert "Another Drawbar process" in answer.err
