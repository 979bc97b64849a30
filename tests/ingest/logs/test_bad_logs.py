"""A bad log sets its run aside by name, and the rest is published."""

import errno
import shutil
from pathlib import Path

import pytest

import drawbar
from drawbar.flows.inbox import poll_inbox
from drawbar.flows.order import Runner, run
from drawbar.pipeline.messages.problems import InputError
from drawbar.pipeline.stages.job import Job
from drawbar.pipeline.stages.validate import validate_campaign
from tests.books import Book
from tests.support import LOG, ON_LINE, Railway, rows

WHOLE = LOG.to_csv(index=False).encode()


@pytest.fixture
def night(campaign, tmp_path):
    """A campaign of sound runs, and of one run `B` with the given files."""

    (tmp_path / "inbox").mkdir()

    def write(files, sound=2, exclude=None):
        names = [f"R{number}" for number in range(sound)]
        runs = [*((name, "S", 20, 700, None) for name in names), ("B", "S", 20, 700, exclude)]
        logs = {f"{name}.csv": LOG.assign(drawbar_kgf=LOG["drawbar_kgf"] + n) for n, name in enumerate(names, 1)}
        return campaign("inbox/night", runs=rows("run,section,cars,train_mass_t,exclude", *runs), logs=logs | files)

    return write


def used(railway):
    return dict(railway.view("run_results")[["run", "used"]].to_numpy())


@pytest.mark.parametrize(
    ("files", "cause"),
    [
        ({}, "Add logs/B.csv"),
        ({"B.csv": b""}, "B.csv: it is empty"),
        ({"B.csv": WHOLE + b"200.0,2e"}, "B.csv: it is cut short, in the middle of row 202"),
        ({"B.csv": WHOLE[:2000] + bytes(512) + WHOLE[2512:]}, "B.csv: it has a hole of zero bytes"),
        ({"B.dat": bytes(range(256)) * 9}, "B.dat: it holds binary data"),
        ({"B.csv": "fuel,litres\ndiesel,300"}, "B.csv"),
        ({"B.csv": b"%PDF-1.4"}, "B.csv: it is a workbook or a document"),
        ({"B.d7d": b"\0\1"}, "B.d7d: it is not in a format"),
        ({"B.csv": WHOLE, "B.txt": WHOLE}, "is a log of the same run"),
    ],
)
def test_the_run_is_set_aside_with_the_cause(night, files, cause):
    book = Book.of(folder := night(files))
    assert used(book) == {"R0": True, "R1": True, "B": False}
    assert cause in book.one("run_results", run="B").reason
    found = validate_campaign(folder, None)
    assert not found.problems
    for notices in (book.notices, found.notices):
        (warning,) = (notice.text() for notice in notices if notice.code == "set_aside")
        assert warning.startswith("Run B is set aside") and cause in warning


def test_a_log_with_no_positions_among_logs_that_have_them(night, campaign):
    night({"B.csv": LOG.drop(columns="position_km")})
    book = Book.of(campaign("inbox/night", sections=ON_LINE, profile="line,from_km,to_km,grade_permille\nM,0,6,10"))
    assert "has no positions" in book.one("run_results", run="B").reason


def test_an_excluded_runs_log_need_not_be_readable(night):
    book = Book.of(night({"B.csv": b""}, sound=0, exclude="yes"))
    assert book.one("run_results").reason == "Excluded on the run sheet."
    assert "set_aside" not in book.warnings


def test_a_log_of_no_run_is_named(night):
    book = Book.of(night({"B.csv": WHOLE, "X9.csv": b""}))
    assert all(used(book).values())
    assert any("logs/X9.csv" in notice.text() for notice in book.notices)


def test_a_campaign_is_refused_if_most_fail(night, tmp_path):
    folder = night({"B.csv": b"", "R0.csv": b""})
    assert {own.file for own in validate_campaign(folder, None).problems} == {"night/logs/B.csv", "night/logs/R0.csv"}
    with pytest.raises(InputError, match="night/logs/R0.csv"):
        drawbar.run(folder, store=tmp_path / "store", direct=True, report=False)


def test_the_check_before_a_server_is_started_lets_one_bad_log_through(night, tmp_path):
    runner, job = Runner(), Job(str(tmp_path / "store"), [str(night({"B.csv": b""}))], report=False)
    runner.checks_small_logs = True
    assert run(job, runner).status == "published"


def test_the_store_keeps_the_cause_until_the_log_is_mended(night, tmp_path):
    folder, railway = night({"B.csv": b""}), Railway(tmp_path / "store")
    job = Job(str(tmp_path / "store"), report=False)
    assert poll_inbox(folder.parent, job, Runner(), 0).taken == ["night"]
    shutil.rmtree(folder)
    drawbar.run([], store=tmp_path / "store", direct=True, report=False, force=True)
    assert "night/logs/B.csv" in railway.one("run_results", run="B").reason
    assert "set_aside" in railway.warnings

    night({"B.csv": WHOLE})
    assert poll_inbox(folder.parent, job, Runner(), 0).outcome.status == "published"
    assert all(used(railway).values())


def test_a_log_that_another_program_held_is_tried_again(night, tmp_path, monkeypatch):
    folder, railway, opened = night({"B.csv": WHOLE}), Railway(tmp_path / "store"), Path.open

    def held(path, *args, **options):
        if path.name == "B.csv":
            raise PermissionError(errno.EACCES, "held")
        return opened(path, *args, **options)

    with monkeypatch.context() as patched:
        patched.setattr(Path, "open", held)
        railway.add(folder)
    assert "it cannot be opened" in railway.one("run_results", run="B").reason
    railway.add(folder)
    assert all(used(railway).values())
