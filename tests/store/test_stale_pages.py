"""A change that stops half way leaves whole pages. `verify` sees that they are behind, and `--repair` mends them."""

import errno
import json
import os
import shutil

import pytest

import drawbar
from drawbar.reports.publish import in_store
from tests.pages import page_text
from tests.processes import killed_after
from tests.support import snapshot

STRONGER = "locomotive,speed_kmh,drawbar_kgf\nL,16,15000"


def full_disk(*_):
    raise OSError(errno.ENOSPC, "No space left on device")


def assert_seen_and_mended(cli, store, name, release):
    answer = cli("verify")
    assert answer.status == 2
    assert f"reports/{name}: " in answer.out
    assert "verify --repair" in answer.err
    assert cli("verify", "--repair").status == 0
    assert f"{release} " in page_text(store / "reports" / "dispatch.html")


@pytest.mark.parametrize(("command", "hold_pct", "release"), [(["rollback"], None, "r0001"), (["approve"], 1, "r0002")])
def test_a_full_disk_leaves_the_old_pages_and_says_so(built, campaign, cli, monkeypatch, command, hold_pct, release):
    drawbar.run(campaign(base=False, effort=STRONGER), direct=True, lang="es", max_raise_pct=hold_pct)
    before = snapshot(built.store / "reports")
    with monkeypatch.context() as patch:
        patch.setattr(os, "fsync", full_disk)
        assert "OUT OF DATE" not in cli(*command).err  # Nothing was committed, so the pages are still true.
    with monkeypatch.context() as patch:
        patch.setattr(in_store, "write_part", full_disk)
        answer = cli(*command)
    assert (answer.status, snapshot(built.store / "reports")) == (2, before)
    assert "OUT OF DATE" in answer.err
    assert_seen_and_mended(cli, built.store, "dispatch.html", f"Edición {release}")


@pytest.mark.parametrize(("hold_pct", "words"), [(None, "Release r0002"), (1, "r0002 is held")])
def test_a_report_that_crashes_loses_no_page(built, campaign, cli, monkeypatch, hold_pct, words):
    drawbar.run([], direct=True)
    before = snapshot(built.store / "reports")
    with monkeypatch.context() as patch, pytest.raises(KeyError):
        patch.setattr("drawbar.reports.book.pdf.write_book", lambda *_, **__: {}["font"])
        drawbar.run(campaign(base=False, effort=STRONGER), direct=True, max_raise_pct=hold_pct)
    assert snapshot(built.store / "reports") == before
    assert_seen_and_mended(cli, built.store, "index.html", words)


@pytest.mark.slow
def test_a_kill_between_two_pages_loses_none(built, campaign, cli):
    drawbar.run(campaign(base=False, effort=STRONGER), direct=True)
    names = set(snapshot(built.store / "reports"))
    assert killed_after("drawbar.reports.publish.in_store._put_in_place", "rollback") == -9
    assert set(snapshot(built.store / "reports")) == names
    assert_seen_and_mended(cli, built.store, "index.html", "Release r0001")


def test_one_page_of_another_release_or_none_is_a_fault_and_a_signed_one_is_not(built, campaign, cli, tmp_path):
    reports, earlier = built.store / "reports", drawbar.report(tmp_path / "out")[-1]
    drawbar.run(campaign(base=False, effort=STRONGER), direct=True)
    (reports / "tonnage-book.pdf").write_text("signed")
    assert cli("verify").status == 0
    shutil.copy(earlier, reports / "dispatch.html")
    assert_seen_and_mended(cli, built.store, "dispatch.html", "Release r0002")
    assert (reports / "superseded" / "r0002" / "tonnage-book.pdf").read_text() == "signed"
    (reports / "section-S.html").unlink()
    assert_seen_and_mended(cli, built.store, "section-S.html", "Release r0002")


@pytest.mark.parametrize(("grade", "status"), [(8, 0), (12, 2)])
def test_pages_of_an_earlier_drawbar_need_only_tell_of_a_hold_that_lowers(built, campaign, cli, grade, status):
    sections = "section,speed_kmh,ruling_grade_permille\nS,16,{}\nT,16,{}".format
    built.add(campaign(base=False, sections=sections(10, 10)))
    built.add(campaign(base=False, sections=sections(8, grade)), max_raise_pct=1)
    drawbar.run([], direct=True)
    marker = built.store / "reports" / ".release.json"
    files = json.loads(marker.read_text())["files"]
    marker.write_text(json.dumps({"release": "r0002", "lang": "en", "lowering": None, "stale": False, "files": files}))
    assert cli("verify").status == status


def test_the_pages_of_format_1_are_sound(old, cli):
    assert cli("verify").status == 0
