"""Drawbar deletes and overwrites only what it provably made."""

import io
import shutil

import openpyxl
import pytest

import drawbar
from drawbar.flows.inbox import poll_inbox
from drawbar.flows.order import Runner
from drawbar.pipeline.stages.job import Job
from drawbar.pipeline.store.state import Store
from drawbar.pipeline.store.writer import writing
from tests.support import exact_runs, snapshot

STRONGER = "locomotive,speed_kmh,drawbar_kgf\nL,16,15000"
SIGNATURE = b"\n1 0 obj\n<</Type/Sig>>\nendobj\n%%EOF\n"
HASH = "ab" * 32


def append(path, more):
    path.write_bytes(path.read_bytes() + more)
    return path.read_bytes()


def test_files_anywhere_in_the_store_survive(built, campaign, cli):
    cli("run", "base", "--direct")
    killed = Job(str(built.store)).begin()
    names = (
        "work/notes.txt work/reports/index.html work/0123456789ab/plan.json reports/signed.pdf reports/2025/index.html "
        "reports/section-notes.html releases/notes.txt releases/r0001/signed.pdf releases/r0002/mine.txt .mine.part "
        f"lake/notes.txt lake/logs/mine.csv lake/logs/{HASH}.parquet lake/reduced/a.npy lake/campaigns/mine/runs.csv "
        f"lake/campaigns/{HASH}/runs.parquet journal/notes.json {killed}/mine.txt {killed}/release/mine.parquet"
    )
    mine = {built.store / name: name.encode() for name in names.split()}
    mine[built.store / "reports" / "section-S-copy.html"] = (built.store / "reports" / "section-S.html").read_bytes()
    for path, content in mine.items():
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_bytes(content)
    shutil.copytree(built.store / "releases" / "r0001", built.store / "releases" / "r0099")
    inside = campaign("base-store/work/spring", base=False, effort=STRONGER)
    assert "Published release r0003" in cli("run", inside, "--direct").out
    assert cli("rollback", "--no-report").status == cli("withdraw", "spring").status == cli("verify").status == 0
    assert {path: path.read_bytes() for path in mine} == mine
    assert (inside / "effort.csv").exists()
    assert (built.store / "releases" / "r0099" / "ratings.parquet").exists()
    assert not list(built.store.rglob("job.json"))


@pytest.mark.parametrize("options", [[], ["--no-report"]])
def test_a_changed_report_is_set_aside(built, campaign, cli, options):
    reports = built.store / "reports"
    cli("run", "base", "--direct")
    changed = {name: append(reports / name, SIGNATURE) for name in ("tonnage-book.pdf", "section-S.html")}
    answer = cli("run", campaign(base=False, effort=STRONGER), "--direct", *options)
    assert str(reports / "superseded" / "r0001") in answer.err
    assert {path.name: path.read_bytes() for path in (reports / "superseded" / "r0001").iterdir()} == changed
    assert len(list(reports.iterdir())) == (1 if options else 7)


def test_the_reports_of_format_1_are_set_aside_whole(old, cli):
    reports = old.store / "reports"
    pages = {path.name: path.read_bytes() for path in reports.glob("[!.]*")}
    shutil.copy(reports / "section-S.html", reports / "section-S-copy.html")
    assert cli("rollback", "--no-report").status == 0
    assert {path.name: path.read_bytes() for path in (reports / "superseded" / "r0002").iterdir()} == pages
    assert sorted(path.name for path in reports.iterdir()) == ["section-S-copy.html", "superseded"]


def test_a_new_store_is_not_taken_away_with_someones_file_in_it(tmp_path):
    with writing(Store(tmp_path / "new")):
        (tmp_path / "new" / "reports").mkdir()
        (tmp_path / "new" / "reports" / "mine.txt").write_text("mine")
    assert (tmp_path / "new" / "reports" / "mine.txt").read_text() == "mine"


def test_someones_note_in_the_inbox_is_neither_replaced_nor_deleted(campaign, tmp_path):
    inbox, job = tmp_path / "inbox", Job(str(tmp_path / "store"), report=False)
    campaign("inbox/a", runs=exact_runs(section="Q"))
    (inbox / "a.problems.txt").write_text("mine")
    assert list(poll_inbox(inbox, job, Runner(), 0).refused) == ["a"]
    assert "did not take a" in (inbox / "a.problems-2.txt").read_text(encoding="utf-8-sig")
    assert poll_inbox(inbox, job, Runner(), 0).still_refused == ["a"]
    campaign("inbox/a", runs=exact_runs())
    assert poll_inbox(inbox, job, Runner(), 0).taken == ["a"]
    assert [path.read_text() for path in inbox.glob("*.txt")] == ["mine"]


FORMS = [("html", "index.html"), ("pdf", "tonnage-book.pdf"), ("xlsx", "ratings.xlsx")]


def edit(path):
    if path.suffix == ".xlsx":
        openpyxl.load_workbook(io.BytesIO(path.read_bytes())).save(path)
    else:
        append(path, SIGNATURE)


@pytest.mark.parametrize(("form", "name"), FORMS)
def test_out_replaces_its_own_report_and_no_other(built, cli, tmp_path, form, name):
    out, arguments = tmp_path / "out", ("report", "--out", "out", "--format", form)
    assert cli(*arguments).status == cli(*arguments, "--lang", "es").status == 0
    for spoil in (edit, lambda path: path.write_text("mine")):
        spoil(out / name)
        before, answer = snapshot(out), cli(*arguments)
        assert (answer.status, snapshot(out)) == (2, before)
        assert f"already has {name}" in answer.err


@pytest.mark.parametrize(("form", "name"), FORMS)
def test_out_replaces_a_report_of_version_0_1_and_keeps_it(old, cli, tmp_path, form, name):
    for folder in ("out", "edited"):
        shutil.copytree(old.store / "reports", tmp_path / folder)
    assert cli("report", "--out", "out", "--format", form).status == 0
    assert (tmp_path / "out/superseded/0.1.0" / name).read_bytes() == (old.store / "reports" / name).read_bytes()
    assert b"drawbar-sha256" in (tmp_path / "out" / name).read_bytes()
    edit(tmp_path / "edited" / name)
    assert cli("report", "--out", "edited", "--format", form).status == 2


def test_a_study_replaces_its_own_page_and_no_other(tmp_path):
    for _ in range(2):
        drawbar.study_tunnel(grade_permille=[20], out=tmp_path)
    edited = append(tmp_path / "study-tunnel.html", b"<p>Agreed.</p>")
    with pytest.raises(drawbar.DrawbarError, match="already has study-tunnel.html"):
        drawbar.study_tunnel(grade_permille=[20], out=tmp_path)
    assert (tmp_path / "study-tunnel.html").read_bytes() == edited
