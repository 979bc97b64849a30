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


def in_group(name, rows, **properties):
    return [
        channel(own.channel, own.data[rows], own.properties["unit_string"], name, wf_increment=0.25, **properties)
        for own in (pull(), speed())
    ]


def test_groups_that_follow_one_another_are_one_log(write, read):
    later = NOON + np.timedelta64(25, "s")
    write(in_group("B", slice(100, None), wf_start_time=later), in_group("A", slice(100), wf_start_time=NOON))
    assert_planted(read("R.tdms"))


def test_a_known_scale_is_applied(write, read):
    linear = {"Scale_Type": "Linear", "Linear_Slope": 2.0, "Linear_Y_Intercept": 0.0}
    scale = {f"NI_Scale[0]_{name}": value for name, value in linear.items()}
    write([channel("Drawbar", (9000 + SECONDS) / 2, "kgf", wf_increment=0.25, **scale), speed(wf_increment=0.25)])
    assert_planted(read("R.tdms"))


def test_bytes_lost_from_the_last_segment_are_not_taken_for_a_cut(write, read):
    path = write([pull(wf_increment=0.25), speed(wf_increment=0.25)])
    path.write_bytes((whole := path.read_bytes())[:2000] + whole[2060:])
    with pytest.raises(InputError, match="bytes are missing"):
        read("R.tdms")


def test_a_file_cut_short_is_read_with_a_warning_whatever_its_index_says(write, read, findings):
    whole = [pull(wf_increment=0.25), speed(wf_increment=0.25)]
    path = write(whole, whole, index_file=True)
    path.write_bytes(path.read_bytes()[:-800])
    assert read("R.tdms")["speed_kmh"].count() == 700
    assert [notice.code for notice in findings.notices] == ["log_cut_short"]


@pytest.mark.parametrize(
    ("channels", "said"),
    [
        (in_group("A", slice(100)) + in_group("B", slice(100, None)), "its groups A, B have the same channels"),
        ([pull(wf_increment=1.0, **{"NI_Scale[0]_Scale_Type": "Spline"}), speed(wf_increment=1.0)], r"scale \(Spline"),
        ([pull(), speed()], "Run/Drawbar: it has no wf_increment"),
        ([pull(wf_increment=1.0, wf_start_time=NOON), speed(wf_increment=1.0)], "Run/Speed: it has no date and time"),
        ([channel("Drawbar", SECONDS, "V", wf_increment=1.0), speed(wf_increment=1.0)], "the unit 'V' is not known"),
    ],
)
def test_refusals(write, read, channels, said):
    write(channels)
    with pytest.raises(InputError, match=said):
        read("R.tdms")
