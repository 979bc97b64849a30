"""How Windows treats files and consoles, simulated. Nothing here has run on Windows."""

import io
import os
import sys
import time
from pathlib import Path
from types import SimpleNamespace

import pandas as pd
import pytest

from drawbar.cli import main
from drawbar.pipeline.stages import inbox
from drawbar.pipeline.store import files as windows
from drawbar.pipeline.store.state import Store
from drawbar.reports.console import printable
from tests.support import BASE, Railway

STRONGER = "locomotive,speed_kmh,drawbar_kgf\nL,16,15000"


@pytest.fixture
def ctime_is_creation(monkeypatch):
    real = Path.stat

    def stat(path, **options):
        found = real(path, **options)
        kept = {name: getattr(found, name) for name in dir(found) if name.startswith("st_")}
        return SimpleNamespace(**kept | {"st_ctime": 1e9, "st_ctime_ns": 10**18})

    monkeypatch.setattr(Path, "stat", stat)
    monkeypatch.setattr(windows, "IS_WINDOWS", True)


def first_rating(workbook):
    return pd.read_excel(workbook, engine="openpyxl").iloc[0, 5]


def test_a_workbook_open_in_excel_stops_nothing_and_is_replaced_once_closed(cli, campaign, held_open):
    folder, reports = campaign(), Path("drawbar-store/reports")
    cli("run", folder, "--direct")
    held_open["ratings.xlsx"] = 10**6
    (folder / "effort.csv").write_text(STRONGER)
    answer = cli("run", folder, "--direct")
    assert answer.status == 0
    assert "ratings.xlsx is OUT OF DATE" in answer.err
    assert "1,257" in (reports / "section-S.html").read_text(encoding="utf-8")
    assert (first_rating(reports / "ratings.xlsx"), first_rating(reports / "new-ratings.xlsx")) == (1157, 1257)
    assert "OUT OF DATE" in cli("run", folder, "--direct").err

    held_open.clear()
    assert "OUT OF DATE" not in cli("run", folder, "--direct").err
    assert first_rating(reports / "ratings.xlsx") == 1257
    assert [path.name for path in reports.rglob("*.xlsx")] == ["ratings.xlsx"]


def test_a_waiting_workbook_never_outlives_its_release(cli, campaign, held_open):
    folder = campaign()
    cli("run", folder, "--direct")
    held_open["ratings.xlsx"] = 10**6
    (folder / "effort.csv").write_text(STRONGER)
    cli("run", folder, "--direct")
    (folder / "effort.csv").write_text(BASE["effort"])
    assert "OUT OF DATE" in cli("run", folder, "--direct", "--no-report").err
    held_open.clear()
    cli("run", folder, "--direct", "--no-report")
    assert not list(Path("drawbar-store").rglob("*.xlsx"))


def test_a_reader_of_the_state_only_delays_the_writer(railway, campaign, held_open):
    ours = railway()
    held_open["state.json"] = 3
    ours.add(campaign(effort=STRONGER))
    assert (held_open["state.json"], ours.rating()["adjusted_t"]) == (0, 1257)


def test_a_state_that_stays_open_leaves_the_store_whole(cli, railway, campaign, held_open):
    ours, later = railway(), campaign(effort=STRONGER)
    held_open["state.json"] = 10**6
    answer = cli("run", later, "--direct", "--no-report", "--store", ours.store)
    assert answer.status == 2
    assert "state.json" in answer.err and "close that" in answer.err
    held_open.clear()
    assert ours.rating()["adjusted_t"] == 1157
    assert ours.add(later).release == "r0002"


def test_a_reader_waits_while_the_state_is_replaced(railway, monkeypatch):
    ours, real, refusals = railway(), Path.read_bytes, [PermissionError(13, "Access is denied")] * 2

    def read_bytes(path):
        if path.name == "state.json" and refusals:
            raise refusals.pop()
        return real(path)

    monkeypatch.setattr(Path, "read_bytes", read_bytes)
    monkeypatch.setattr(windows, "IS_WINDOWS", True)
    assert (ours.rating()["adjusted_t"], refusals) == (1157, [])


def test_a_change_of_the_same_size_and_time_is_seen(campaign, ctime_is_creation):
    folder = campaign()
    ours, before = Railway.publish(folder), (folder / "effort.csv").stat()
    assert ours.add(folder).status == "unchanged"
    (folder / "effort.csv").write_text(STRONGER + "\n")
    os.utime(folder / "effort.csv", ns=(before.st_atime_ns, before.st_mtime_ns))
    assert ours.add(folder).status == "published"


def test_files_copied_over_others_with_old_times_are_waited_for(campaign, ctime_is_creation, monkeypatch, tmp_path):
    folder = campaign("inbox/spring")

    def copy_one_more(_seconds):
        (folder / "effort.csv").write_text(STRONGER)
        for path in (folder, *folder.iterdir()):
            os.utime(path, (1e9, 1e9))

    for path in (folder, *folder.iterdir()):
        os.utime(path, (1e9, 1e9))
    monkeypatch.setattr(inbox, "time", SimpleNamespace(time=time.time, sleep=copy_one_more))
    assert inbox.scan_inbox(folder.parent, Store(tmp_path / "store"), 15) == ([], [folder])
    assert [found.path for found in inbox.scan_inbox(folder.parent, Store(tmp_path / "store"), 15)[0]] == [folder]


@pytest.mark.parametrize(("console", "expected"), [(True, "\\u0141ódz-Ñ".encode("cp1252")), (False, "Łódź-Ñ".encode())])
def test_a_console_in_cp1252_gets_plain_signs_and_a_pipe_gets_utf8(railway, monkeypatch, console, expected):
    ours = railway(sections="section,speed_kmh,ruling_grade_permille\nŁódź-Ñ,16,10")
    written = io.BytesIO()
    monkeypatch.setattr(written, "isatty", lambda: console, raising=False)
    stream = io.TextIOWrapper(written, "cp1252", write_through=True)
    monkeypatch.setattr(sys, "stdout", stream)
    with pytest.raises(SystemExit) as stop:
        main(["query", "SELECT section, '−3 → 2' FROM sections", "--store", str(ours.store)])
    assert not stop.value.code
    assert expected in written.getvalue()
    assert (b"-3 -> 2" in written.getvalue()) == console


def test_a_flow_prints_to_a_stream_in_cp1252():
    assert printable("f′ −2 → 1‰", io.TextIOWrapper(io.BytesIO(), "cp1252")) == "f' -2 -> 1‰"
