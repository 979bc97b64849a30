import os
import shutil

import pytest

from drawbar.flows.inbox import poll_inbox
from drawbar.flows.order import Runner
from drawbar.pipeline.stages.job import Job
from tests.support import Railway, exact_runs


@pytest.fixture
def look(tmp_path):
    (tmp_path / "inbox").mkdir()
    job = Job(str(tmp_path / "store"), guarded=True, report=False)
    return lambda settle=0: poll_inbox(tmp_path / "inbox", job, Runner(), settle)


def test_nothing_is_published_when_nothing_changed(look, campaign):
    assert look().outcome is None
    campaign("inbox/a")
    assert (look().outcome.status, look().outcome.status, look().outcome.release) == ("published", "unchanged", "r0001")


def test_a_campaign_still_being_copied_waits(look, campaign):
    folder = campaign("inbox/a")
    for path in (folder, *folder.iterdir()):
        os.utime(path, (0, 0))  # A copy often keeps the old modification times.
    assert look(settle=600).copying == ["a"]
    (folder / "runs.csv.part").write_text("run,")
    assert look().copying == ["a"]
    (folder / "runs.csv.part").unlink()
    assert look().taken == ["a"]


def test_a_bad_campaign_is_reported_beside_it_and_blocks_no_other(look, campaign, tmp_path):
    campaign("inbox/bad", base=False, runs=exact_runs(section="Q"))
    campaign("inbox/early", base=False, runs=exact_runs())
    campaign("inbox/network")
    first, note = look(), tmp_path / "inbox" / "bad.problems.txt"
    assert (first.taken, list(first.refused)) == (["network", "early"], ["bad"])
    assert "bad/runs.csv, row 2, section" in note.read_text(encoding="utf-8-sig")
    assert (look().refused, look().still_refused) == ({}, ["bad"])
    campaign("inbox/bad", base=False, runs=exact_runs((30, 60)))
    assert look().taken == ["bad"]
    assert not note.exists()


def test_a_rise_of_over_ten_percent_is_held(look, campaign):
    campaign("inbox/a")
    look()
    campaign("inbox/b", base=False, effort="locomotive,speed_kmh,drawbar_kgf\nL,16,14500")
    assert look().outcome.status == "published"
    campaign("inbox/c", base=False, effort="locomotive,speed_kmh,drawbar_kgf\nL,16,17000")
    assert (look().outcome.status, look().outcome.in_force) == ("held", "r0002")


def test_a_withdrawn_campaign_is_not_taken_again_and_a_removed_one_stays(look, campaign, cli, tmp_path):
    campaign("inbox/a")
    campaign("inbox/b", base=False, runs=exact_runs())
    look()
    assert cli("withdraw", "b", "--store", "store", "--no-report").status == 0
    shutil.rmtree(tmp_path / "inbox" / "a")
    assert look().taken == []
    assert Railway(tmp_path / "store").one("coefficients").source == "theory"
