import contextlib

import numpy as np
import pytest
from nptdms import ChannelObject, TdmsWriter
from pytest import approx

from drawbar.pipeline.ingest.logs import source, tdms
from drawbar.pipeline.messages.problems import InputError

SECONDS = np.arange(400) / 4
NOON = np.datetime64("2026-03-04T12:00:00", "us")


@pytest.fixture(autouse=True, params=[250_000, 64])
def block_samples(request, monkeypatch):
    for module in (source, tdms):
        monkeypatch.setattr(module, "BLOCK_SAMPLES", request.param)


def channel(name, values, unit="", group="Run", **properties):
    return ChannelObject(group, name, values, {"unit_string": unit} | properties)


def pull(**properties):
    return channel("Drawbar", (9000 + SECONDS) * 9.80665, "N", **properties)


def speed(seconds=SECONDS, **properties):
    return channel("Speed", (18 + seconds / 100) / 3.6, "m/s", **properties)


@pytest.fixture
def write(tmp_path):
    def segments(*each, index_file=False):
        with TdmsWriter(str(tmp_path / "R.tdms"), index_file=index_file) as writer:
            for channels in each:
                writer.write_segment(channels)
        return tmp_path / "R.tdms"

    return segments


def assert_planted(log):
    assert log["time_s"].to_numpy() - log["time_s"][0] == approx(SECONDS)
    assert log["drawbar_kgf"].to_numpy() == approx(9000 + SECONDS)
    assert log["speed_kmh"].to_numpy() == approx(18 + SECONDS / 100)


def test_groups_at_their_own_rates_and_starts(write, read):
    early = {"wf_start_time": NOON - np.timedelta64(3, "s"), "wf_start_offset": 1.0, "wf_increment": 2.0}
    write(
        [pull(wf_increment=0.25, wf_start_time=NOON)],
        [speed(np.arange(-2, 104, 2), group="GPS", **early)],
        [channel("Brake", np.arange(100) == 10, wf_increment=1.0, wf_start_time=NOON)],
    )
    assert_planted(log := read("R.tdms"))
    assert list(np.flatnonzero(log["brake"])) == [40, 41, 42, 43]


@pytest.mark.parametrize(("times", "unit"), [(SECONDS * 1000, "ms"), (NOON + (SECONDS * 1000).astype("m8[ms]"), "")])
def test_a_time_channel_comes_before_an_increment(write, read, times, unit):
    write([channel("Time", times, unit), pull(wf_increment=1.0), speed(wf_increment=1.0)])
    assert_planted(read("R.tdms"))


def test_nothing_is_made_up_in_a_gap_or_past_a_channels_end(write, read):
    seconds = np.r_[0.0:31, 60:81]
    write([pull(wf_increment=0.25), channel("Time", seconds, "s", "GPS"), speed(seconds, group="GPS")])
    assert list(read("R.tdms")["speed_kmh"].notna()) == list((SECONDS <= 30) | ((SECONDS >= 60) & (SECONDS <= 80)))


def test_a_mapping_chooses_between_groups(write, read):
    write([pull(wf_increment=0.25), speed(wf_increment=0.25), speed(SECONDS * 2, group="GPS", wf_increment=0.25)])
    with pytest.raises(InputError, match="both give speed_kmh"):
        read("R.tdms")
    assert_planted(read("R.tdms", speed={"column": "Run/Speed"}))


def test_a_file_cut_short_is_read_with_a_warning_whatever_its_index_says(write, read, findings):
    whole = [pull(wf_increment=0.25), speed(wf_increment=0.25)]
    path = write(whole, whole, index_file=True)
    path.write_bytes(path.read_bytes()[:-800])
    assert read("R.tdms")["speed_kmh"].count() == 700
    assert [notice.code for notice in findings.notices] == ["log_cut_short"]


@pytest.mark.parametrize(
    ("channels", "said"),
    [
        ([pull(), speed()], "Run/Drawbar: it has no wf_increment"),
        ([pull(wf_increment=1.0, wf_start_time=NOON), speed(wf_increment=1.0)], "Run/Speed: it has no date and time"),
        ([channel("Drawbar", SECONDS, "V", wf_increment=1.0), speed(wf_increment=1.0)], "the unit 'V' is not known"),
    ],
)
def test_refusals(write, read, channels, said):
    write(channels)
    with pytest.raises(InputError, match=said):
        read("R.tdms")


def test_damage_anywhere_is_never_a_crash(write, read):
    path = write([pull(wf_increment=0.25), speed(wf_increment=0.25)])
    whole = path.read_bytes()
    for place in range(0, 300, 3):
        for content in (whole[:place], whole[:place] + b"\x7f" + whole[place + 1 :]):
            path.write_bytes(content)
            with contextlib.suppress(InputError):
                read("R.tdms")
