"""Dates and UTC offsets, which make a log's times of day one running time."""

import numpy as np
import pandas as pd
import pytest


def hours_between(read, times, header="Time"):
    log = read("a.csv", [f"{header},speed_kmh,drawbar_kgf", *(f"{time},30,2000" for time in times)])
    return list(np.diff(log["time_s"]) / 3600)


@pytest.mark.parametrize(
    ("times", "hours"),
    [
        (["2026-03-01 06:00:00", "2026-03-01 20:00:00", "2026-03-02 10:00:00", "2026-03-05 10:00:00"], [14, 14, 72]),
        (["06:00:00", "20:00:00", "23:00:00", "00:00:00", "19:00:00", "09:00:00"], [14, 3, 1, 19, 14]),
        (["2026-04-04T23:30:00-03:00", "2026-04-04T23:00:00-04:00", "2026-04-05T04:00:00Z"], [0.5, 1]),
        (["03/01/2026 11:00:00 PM", "03/02/2026 01:00:00 PM"], [14]),
        (["01/03/2026 23:00:00", "02/03/2026 13:00:00", "14/03/2026 13:00:00"], [14, 288]),
        (["06:00:00", "00:00:00", "06:00:00"], [-6, 6]),
    ],
    ids=["dates", "no dates", "offsets", "month first", "day first", "a junk row"],
)
def test_the_time_that_passed(read, times, hours):
    assert hours_between(read, times) == hours


def test_dates_in_a_column_of_their_own(read, findings):
    assert hours_between(read, ["28-feb-2026,22:00:00", "02-mar-2026,22:00:00"], "Fecha,Hora") == [48]
    assert not findings.notices


@pytest.mark.parametrize("name", ["a.csv", "a.parquet"])
def test_each_sample_keeps_its_date_and_offset(read, any_blocks, tmp_path, name):
    times = pd.date_range("2026-04-03 12:00", periods=400, freq="11min", tz="America/Santiago")
    written = pd.DataFrame({"time": times, "speed_kmh": 30, "drawbar_kgf": 2000})
    (written.to_csv if name == "a.csv" else written.to_parquet)(tmp_path / name, index=False)
    log = read(name)
    assert list(log["time_s"]) == list(12 * 3600 + 660 * np.arange(400))
    assert list(log["date"].dt.date) == list(times.date)
    assert list(log["utc_offset_s"]) == [time.utcoffset().total_seconds() for time in times]
