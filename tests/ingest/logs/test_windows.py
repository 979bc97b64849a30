"""A download cut into its runs' logs."""

import datetime

import numpy as np
import pandas as pd
import pytest
from pytest import approx

import drawbar
from drawbar.pipeline.ingest.findings import Findings
from drawbar.pipeline.ingest.logs import LogReader
from drawbar.pipeline.ingest.logs.windows import Window
from drawbar.pipeline.ingest.tables.values import moment
from drawbar.pipeline.schema.settings import Reading
from tests.support import Railway, write_campaign

HOURS = pd.date_range("2026-03-01 20:00", periods=54, freq="h")
ISO = "%Y-%m-%d %H:%M:%S"


@pytest.fixture
def cut(tmp_path):
    """The rows, counted from 0, that each window takes; or else the code of its fault."""

    def rows(times, *ends, date=None):
        log = pd.DataFrame({"time_s": times, "speed_kmh": 30, "drawbar_kgf": 2000 + np.arange(len(times))})
        log.to_csv(tmp_path / "a.csv", index=False)
        cells = [[end and moment(end, "dmy", ".") for end in own] for own in ends]
        windows = [Window(str(place), "R", *own, date, "runs.csv", 2) for place, own in enumerate(cells)]
        reader = LogReader(tmp_path / "a.csv", "a.csv", Reading(), Findings(), windows=windows)
        taken, faults = reader.logs(lambda blocks: [int(pull) - 2000 for own in blocks for pull in own.drawbar_kgf])
        return [taken.get(own.label) or faults[own.label][0].fault.code for own in windows]

    return rows


@pytest.mark.parametrize("written", [ISO, "%m/%d/%Y %H:%M:%S", "%d/%m/%Y %H:%M:%S", "%Y-%m-%dT%H:%M:%S-03:00"])
def test_each_sample_goes_to_one_window_or_none(cut, any_blocks, written):
    ends = [("2026-03-01 23:00", "2/3/2026 1:00 am"), ("2026-03-02 01:00", "03:00"), ("2026-03-04 00:00", None)]
    assert cut(HOURS.strftime(written), *ends) == [[3, 4], [5, 6, 7], [52, 53]]


def test_times_alone_are_on_the_runs_date_and_may_pass_midnight(cut):
    assert cut(HOURS.strftime(ISO), ("23:00", "01:00"), date=datetime.date(2026, 3, 2)) == [[27, 28, 29]]
    assert cut(HOURS[:9].strftime("%H:%M:%S"), ("23:00", "01:00"), ("02:00", None)) == [[3, 4, 5], [6, 7, 8]]


def test_offsets_tell_the_hour_that_comes_twice(cut):
    times = pd.date_range("2026-04-05 01:00Z", periods=9, freq="30min").tz_convert("America/Santiago")
    assert cut(times, ("2026-04-04T23:00-04:00", "2026-04-05T04:00Z")) == [[4, 5, 6]]


def test_a_log_that_counts_seconds_is_cut_in_seconds(cut):
    assert cut(range(9), ("2", "4.5"), ("06:00", "07:00")) == [[2, 3, 4], "window.needs_seconds"]


def test_a_window_that_cannot_be_trusted_has_a_fault(cut):
    overlapping = [("2026-03-01 21:00", "2026-03-02 03:00"), ("2026-03-02 02:00", "2026-03-02 05:00")]
    others = [("2026-03-09 02:00", None), ("10:00", "12:00"), ("2026-03-02 06:00Z", None)]
    codes = ["overlap", "overlap", "empty", "several_days", "no_offset"]
    assert cut(HOURS.strftime(ISO), *overlapping, *others) == [f"window.{code}" for code in codes]


def download():
    """On the level, a train of 800 t sets out half its cars after ten minutes. Before it, the engine shunts."""
    times = pd.date_range("2026-03-01 23:45", periods=1800, freq="s")
    return pd.DataFrame({"time": times, "speed_kmh": 30, "drawbar_kgf": np.repeat([9000, 2400, 1200], 600)})


RUNS = """run,section,cars,train_mass_t,grade_permille,log,start_time,end_time
a,S,20,800,0,unit 7,2026-03-01 23:55,2026-03-02 00:05
b,S,10,400,0,logs/Unit 7.csv,2026-03-02 00:05,
c,S,10,400,0,unit 7.csv,2026-03-05 00:05,2026-03-05 01:00"""


def test_runs_share_a_file_that_is_read_once(tmp_path, monkeypatch):
    read, original = [], LogReader.__iter__
    monkeypatch.setattr(LogReader, "__iter__", lambda reader: read.append(reader.label) or original(reader))
    built = Railway.publish(write_campaign(tmp_path / "week", runs=RUNS, logs={"unit 7.csv": download()}))
    assert read == ["logs/unit 7.csv"]
    assert list(built.view("run_results", used=True)["level_kgf_per_car"]) == approx([120, 120])
    assert "from 2026-03-01 23:45:00 to 2026-03-02 00:14:59" in built.one("run_results", run="c").reason
    kept = built.sql("SELECT run, count(*), min(time_s), max(drawbar_kgf) FROM samples GROUP BY run ORDER BY run")
    assert kept.to_numpy().tolist() == [["a", 600, 86_100, 2400], ["b", 600, 300, 1200]]
    assert len(built.one("runs", run="a").log) == 64

    (tmp_path / "week" / "runs.csv").write_text(RUNS.replace("23:55", "23:59"))
    built.add(tmp_path / "week")
    assert built.sql("SELECT count(*) FROM samples WHERE run = 'a'").iloc[0, 0] == 360


@pytest.mark.parametrize(
    ("old", "new", "words"),
    [
        ("2026-03-01 23:55", "2026-03-02 23:55", "row 2, end_time: .* is not after"),
        ("2026-03-01 23:55", "dusk", "row 2, start_time: 'dusk' is not a time"),
        ("23:55,2026-03-02 00:05", "23:55,", "overlaps that of run b"),
        ("unit 7", "unit 8", "has no 'unit 8'.*unit 7.csv"),
    ],
)
def test_a_wrong_run_sheet_is_named(book, old, new, words):
    with pytest.raises(drawbar.InputError, match=words):
        book(runs=RUNS.replace(old, new), logs={"unit 7.csv": download()})


def test_a_note_of_the_hour_does_not_cut_a_log_with_no_clock(book):
    log = pd.DataFrame({"time_s": range(600), "speed_kmh": 30, "drawbar_kgf": 2400})
    built = book(
        runs="run,section,cars,train_mass_t,grade_permille,start_time\na,S,20,800,0,08:30", logs={"a.csv": log}
    )
    assert built.one("run_results").distance_m == approx(599 * 30 / 3.6)
    assert "window_unused" in built.warnings
