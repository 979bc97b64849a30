"""MDF4 files, written by asammdf with planted values."""

import datetime
import gc
import sys

import numpy as np
import pytest
from asammdf import MDF, Signal
from pytest import approx

from drawbar.pipeline.messages.problems import InputError

SECONDS = np.arange(40.0)
START = datetime.datetime(2026, 3, 4, 23, 59, 40, tzinfo=datetime.timezone(datetime.timedelta(hours=-3)))
WORDS = {"val_0": 0, "text_0": "Idle", "val_1": 1, "text_1": "N8", "default": ""}


@pytest.fixture
def path(tmp_path):
    with MDF() as mdf:
        mdf.header.start_time = START
        gain = {"a": 0.5, "b": 10}
        mdf.append([Signal(np.arange(40), SECONDS, "kN", "CH3", conversion=gain, invalidation_bits=SECONDS == 7)])
        mdf.append([Signal(np.arange(21.0), np.arange(21.0) * 2, "m/s", "Speed")], acq_name="Wheel")
        mdf.append([Signal(np.array([0, 1]), np.array([0.0, 30.0]), "", "Throttle", conversion=WORDS)])
        return mdf.save(tmp_path / "R.mf4")


def test_channels_at_their_own_rates_come_in_their_units_on_the_files_clock(path, read):
    log = read(path.name, tractive={"column": "CH3"})
    seconds = np.delete(SECONDS, 7)
    assert log["time_s"].to_numpy() == approx(86_380 + seconds)
    assert log["tractive_kgf"].to_numpy() == approx((10 + seconds / 2) * 1000 / 9.80665)
    assert log["speed_kmh"].to_numpy() == approx(1.8 * seconds)
    assert list(log["notch"]) == [0] * 29 + [8] * 10
    assert (str(log["date"].iloc[-1].date()), log["utc_offset_s"].iloc[0]) == ("2026-03-05", -10_800)


def test_without_the_extra_it_says_how_to_get_it(path, read, monkeypatch):
    monkeypatch.setitem(sys.modules, "asammdf", None)
    with pytest.raises(InputError, match=r"R.mf4: .*pip install .*\[mdf\]"):
        read(path.name)


@pytest.mark.filterwarnings("error")
def test_a_file_cut_anywhere_is_refused_without_the_librarys_words(path, read, capfd):
    whole = path.read_bytes()
    for length in range(0, len(whole) - 200, len(whole) // 12):
        path.write_bytes(whole[:length])
        with pytest.raises(InputError, match="R.mf4"):
            read(path.name, tractive={"column": "CH3"})
    gc.collect()
    assert capfd.readouterr() == ("", "")
