"""Drafts, signatures, and a release that waits for its day."""

import datetime
import shutil

import openpyxl
import pypdf
import pytest

import drawbar
from drawbar.api import open_release
from drawbar.flows.inbox import poll_inbox
from drawbar.flows.order import Runner
from drawbar.pipeline.stages.job import Job
from drawbar.pipeline.store import approvals
from drawbar.pipeline.store.recovery.stale_state import StaleStateWarning
from drawbar.reports.book.cover import cover_of
from drawbar.reports.content import Content
from tests.pages import page_text
from tests.support import Railway, write_campaign

STEEPER = "section,speed_kmh,ruling_grade_permille\nS,16,11"
"""Lowers 1,157 t to 1,045 t."""
DAY = datetime.date(2099, 3, 1)
NAME = "Ana <b>Núñez</b> & #co"
ROUTE = ("--section", "S", "--locomotive", "L")


def statuses():
    return list(drawbar.releases()["status"])


@pytest.fixture(scope="module")
def originals(tmp_path_factory):
    """One store as its first release was a draft, and again as r0001 is in force and r0002 a draft."""
    root = tmp_path_factory.mktemp("drafts")
    railway = Railway(root / "second")
    railway.add(write_campaign(root / "base", toml='railway = "F.C. Norte & Sur"'), draft=True)
    shutil.copytree(railway.store, root / "first")
    drawbar.approve(store=railway.store, report=False)
    railway.add(write_campaign(root / "survey", base=False, sections=STEEPER), draft=True)
    return root


@pytest.fixture
def first(originals, tmp_path):
    return Railway(shutil.copytree(originals / "first", tmp_path / "drawbar-store"))


@pytest.fixture
def drafted(originals, tmp_path):
    return Railway(shutil.copytree(originals / "second", tmp_path / "drawbar-store"))


@pytest.fixture
def scheduled(drafted):
    drawbar.approve(by=NAME, effective=DAY, note="Resurveyed", report=False)
    return drafted


@pytest.fixture
def its_day_comes(monkeypatch):
    return lambda: monkeypatch.setattr(approvals, "today", lambda: DAY)


def test_a_first_draft_is_marked_everywhere_and_then_issued(first, originals, cli):
    answer = cli("run", originals / "base", "--direct", "--draft")
    folder = first.store / "draft"
    assert (answer.status, str(folder / "tonnage-book.pdf") in answer.out) == (3, True)
    assert not (first.store / "reports").exists()
    assert not (first.store / "current").exists()
    assert all("DRAFT" in page_text(page) for page in folder.glob("*.html"))
    assert all("DRAFT" in page.extract_text() for page in pypdf.PdfReader(folder / "tonnage-book.pdf").pages)
    assert all("DRAFT" in sheet.oddFooter.center.text for sheet in openpyxl.load_workbook(folder / "ratings.xlsx"))
    for status, *asked in (
        (2, "ratings"),
        (2, "rollback"),
        (0, "releases"),
        (0, "verify"),
        (0, "query", "FROM history"),
    ):
        answer = cli(*asked)
        assert (answer.status, "No release is in force yet" in answer.err) == (status, True), asked

    outcome = drawbar.approve(by=NAME, effective="1 de marzo de 2099", note="First issue")
    pages = [page.extract_text() for page in pypdf.PdfReader(first.store / "coming" / "tonnage-book.pdf").pages]
    assert (outcome.status, outcome.in_force, folder.exists()) == ("scheduled", None, False)
    assert all(words in pages[0] for words in ("F.C. Norte & Sur", NAME, "First issue", "Signature"))
    assert all("1 March 2099" in page and "DRAFT" not in page for page in pages)
    assert NAME in page_text(first.store / "coming" / "dispatch.html")


@pytest.mark.parametrize("journal", [True, False])
def test_a_repair_leaves_a_draft_a_draft(first, campaign, journal):
    (first.store / "state.json").unlink()
    if not journal:
        shutil.rmtree(first.store / "journal")
    assert drawbar.verify(repair=True).sound
    assert (first.add(campaign(base=False, sections=STEEPER)).in_force, statuses()) == (
        None,
        ["never approved", "held"],
    )


def test_the_setting_holds_a_withdrawal_and_its_own_ending(built, campaign):
    assert built.add(campaign("rule", base=False, toml='approval = "always"')).status == "held"
    drawbar.approve(report=False)
    assert drawbar.withdraw("rule", report=False).status == "held"
    drawbar.approve(report=False)
    assert built.add(campaign(base=False, sections=STEEPER)).status == "published"


def test_a_draft_of_unchanged_inputs_is_not_made(built, cli):
    answer = cli("run", "base", "--direct", "--draft", "--no-report")
    assert (answer.status, "no draft was made" in answer.out, statuses()) == (0, True, ["in force"])


def test_answers_tell_what_is_coming_and_then_that_it_is_overdue(scheduled, cli, its_day_comes):
    train = ("check", "--cars", 20, "--gross", 1000, *ROUTE)
    questions = [train, ("through", "--car-mass", 50, *ROUTE), ("ratings",), ("query", "FROM ratings"), ("releases",)]
    assert (cli("approve", "--no-report").status, drawbar.run([], direct=True, report=False).in_force) == (0, "r0001")
    assert "approved release r0002 would not allow" in cli(*train).err
    assert all("takes the place of r0001 on 1 March 2099" in cli(*asked).err for asked in questions)
    its_day_comes()
    assert all("r0002 is OVERDUE" in cli(*asked).err for asked in questions)
    assert "OVERDUE" in drawbar.query("FROM ratings").attrs["warnings"][0]
    assert scheduled.rating().adjusted_t == 1157


@pytest.mark.parametrize("way", ["run", "refused run", "tick", "approve"])
def test_the_first_writer_on_its_day_puts_it_in_force(scheduled, cli, its_day_comes, tmp_path, way):
    its_day_comes()
    if way == "tick":
        poll_inbox(tmp_path, Job(str(scheduled.store), report=False), Runner(), 0)
    elif way == "run":
        assert scheduled.add([]).status == "published"
    else:
        cli(*(["approve"] if way == "approve" else ["run", "nowhere", "--direct"]), "--no-report")
    assert (scheduled.rating().adjusted_t, drawbar.verify().sound) == (1045, True)
    row, event = scheduled.one("releases", release="r0002"), scheduled.one("history", action="schedule")
    assert (row.approved_by, row.effective.date(), row.note) == (event.approved_by, DAY, "Resurveyed")


def test_a_newer_release_neither_brings_it_forward_nor_rides_in_with_it(scheduled, campaign, its_day_comes):
    assert scheduled.add(campaign(base=False, toml="margin_pct = 1")).status == "held"
    with pytest.raises(drawbar.DrawbarError, match="only one release may wait"):
        drawbar.approve(effective="2099-04-01")
    its_day_comes()
    drawbar.approve(report=False)
    assert statuses() == ["superseded", "in force", "held"]
    drawbar.approve(report=False)
    assert drawbar.rollback(report=False).in_force == "r0002"
    assert drawbar.approve("r0002", by="B", report=False).status == "signed"


@pytest.mark.parametrize(
    ("decision", "after"),
    [
        (["approve"], ["superseded", "cancelled", "in force"]),
        (["approve", "--cancel"], ["in force", "cancelled", "held"]),
    ],
)
def test_an_approval_that_is_overtaken_or_cancelled_never_takes_effect(
    scheduled, campaign, cli, its_day_comes, decision, after
):
    scheduled.add(campaign(base=False, toml="margin_pct = 1"))
    assert "Recall any copies" in cli(*decision, "--no-report").out
    its_day_comes()
    scheduled.add([])
    assert statuses() == after


def test_a_rollback_cancels_it(old, its_day_comes):
    shutil.rmtree(old.store / "reports")
    drawbar.approve(effective=DAY, report=False)
    drawbar.rollback(report=False)
    its_day_comes()
    assert (old.add([]).in_force, statuses()) == ("r0001", ["in force", "superseded", "held"])


def test_a_restored_state_does_not_act_on_a_cancelled_approval(scheduled, its_day_comes):
    state = scheduled.store / "state.json"
    backup = state.read_bytes()
    drawbar.cancel_approval(report=False)
    state.write_bytes(backup)
    its_day_comes()
    with pytest.warns(StaleStateWarning):
        assert scheduled.add([]).in_force == "r0001"
    assert (drawbar.verify(repair=True).sound, statuses()) == (True, ["in force", "held"])


def test_a_damaged_release_stays_overdue_and_stops_no_run(scheduled, its_day_comes):
    (scheduled.store / "releases" / "r0002" / "ratings.parquet").write_bytes(b"")
    its_day_comes()
    assert scheduled.add([]).in_force == "r0001"
    assert drawbar.verify().faults == {"releases/r0002/ratings.parquet": "damaged"}


def test_an_approval_changes_only_if_its_release_is_named(scheduled):
    assert drawbar.approve(by=NAME, effective=DAY, report=False).status == "scheduled"
    with pytest.raises(drawbar.DrawbarError, match="already approved"):
        drawbar.approve(effective="today")
    assert drawbar.approve("2", effective="today", report=False).in_force == "r0002"
    assert drawbar.releases()["approved_by"][1] == NAME


def test_a_login_is_no_signature_and_a_release_in_force_can_be_signed(drafted, cli, monkeypatch):
    monkeypatch.setenv("DRAWBAR_USER", "login")
    assert "is past" in cli("approve", "--effective", "13/01/2020", "--no-report").out
    assert drawbar.releases()["approved_by"].isna().all()
    assert cli("approve").status == cli("approve", "--by", "A", "--effective", DAY).status == 2
    assert [drawbar.approve(by="A", report=False).status for _ in range(2)] == ["signed", "unchanged"]
    cover = str(cover_of(Content(open_release(None, None))))
    assert ("13 January 2020" in cover, "has answered from" in cover, "login" in cover) == (True, True, False)


@pytest.mark.parametrize(("typed", "day"), [("1.3.2099", DAY), ("March 1, 2099", DAY), ("1/3/2099", None), ("", None)])
def test_dates_as_people_type_them(drafted, cli, typed, day):
    assert cli("approve", "--effective", typed, "--no-report").status == (0 if day else 2)
    assert drawbar.releases()["effective"][1] == day
