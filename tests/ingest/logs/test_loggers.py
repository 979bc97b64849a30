"""Each logger's text format. The pull is 9,000 kgf and one more each second; the speed 18 km/h and 0.01 more."""

import numpy as np
import pytest
from pytest import approx

from drawbar.pipeline.messages.problems import InputError

pytestmark = pytest.mark.usefixtures("any_blocks")
SECONDS = np.arange(200.0)


def kn(second):
    return f"{(9000 + second) * 0.00980665:.7f}"


def kmh(second):
    return f"{18 + second / 100:.4f}"


def assert_planted(log, seconds=SECONDS):
    assert (log["time_s"] - log["time_s"][0]).to_numpy() == approx(seconds)
    assert log["drawbar_kgf"].to_numpy() == approx(9000 + seconds)
    assert log["speed_kmh"].to_numpy() == approx(18 + seconds / 100)


def toa5(pull="Drawbar_Avg", unit="kN"):
    stamps = np.datetime64("2026-03-04T23:59:00.0") + (SECONDS * 500).astype("timedelta64[ms]")
    return [
        '"TOA5","Car 2","CR6","77","CR6.Std.12","CPU:pull.CR6","9","Pull"',
        f'"TIMESTAMP","RECORD","Speed","{pull}","Brake"',
        f'"TS","RN","km h-1","{unit}",""',
        '"","","Smp","Avg","Smp"',
        *(
            f'"{str(stamp).replace("T", " ").removesuffix(".000")}",{n},{kmh(n / 2)},{kn(n / 2)},{-(n == 7)}'
            for n, stamp in enumerate(stamps)
        ),
    ]


def test_toa5(read, findings):
    log = read("R.dat", toa5())
    assert_planted(log, SECONDS / 2)
    assert list(np.flatnonzero(log["brake"])) == [7]
    assert not findings.notices


def test_toa5_with_readings_missing_and_midnight_as_24(read):
    text = [
        line.replace(kn(5), '"NAN"').replace(kn(6), '"INF"').replace('05 00:00:00"', '04 24:00:00"') for line in toa5()
    ]
    log = read("R.dat", text)
    assert list(np.flatnonzero(log["drawbar_kgf"].isna())) == [10, 12]
    assert np.diff(log["time_s"]) == approx(0.5)


@pytest.mark.parametrize("beside", [[], ["# a remark, which Arrow cannot read"]])
def test_toa5_marks_no_reading_with_7999(read, beside):
    log = read("R.dat", [line.replace(kn(5), "-7999").replace(kmh(6), "7999") for line in toa5()] + beside)
    assert [list(np.flatnonzero(log[name].isna())) for name in ("drawbar_kgf", "speed_kmh")] == [[10], [12]]


def test_toa5_mapped(read):
    assert_planted(read("R.dat", toa5("LC_Avg", "mV"), drawbar={"column": "LC_Avg", "unit": "kN"}), SECONDS / 2)


def test_a_maximum_does_not_stand_for_the_pull(read):
    with pytest.raises(InputError, match="drawbar_kgf: this column is missing"):
        read("R.dat", toa5("Drawbar_Max"))


def lvm_head(x_columns, separator="Tab", mark="."):
    tags = f"Separator\t{separator}|Decimal_Separator\t{mark}|Multi_Headings\tYes|X_Columns\t{x_columns}"
    return ["LabVIEW Measurement\t", "Writer_Version\t2", *tags.split("|"), "***End_of_Header***\t"]


def lvm_segment(x0=0, time="10:00:00", steps=(1, 1), names="X_Value\tSpeed\tDrawbar\tComment", gap="\t"):
    def tag(name, *cells):
        return f"{name}\t{gap.join(map(str, cells))}\t"

    return [
        "\t",
        "Channels\t2\t",
        tag("Date", "2026/03/04", "2026/03/04"),
        tag("Time", time, time),
        tag("Y_Unit_Label", "km/h", "kN"),
        tag("X_Dimension", "Time", "Time"),
        tag("X0", x0, x0),
        tag("Delta_X", *steps),
        *("***Start_Special***", "Packet_Notes", "1\t2\t3", "***End_Special***"),
        "***End_of_Header***\t\t",
        names,
    ]


def lvm_rows(start, end, x=lambda second: second):
    return [f"{x(n)}\t{kmh(n)}\t{kn(n)}" + ('\t"km 4 passed' if n % 70 == 3 else "") for n in range(start, end)]


def no_x(_):
    return ""


LVM = {
    "one": lvm_head("One") + lvm_segment() + lvm_rows(0, 200),
    "no": lvm_head("No") + lvm_segment() + lvm_rows(0, 200, no_x),
    "x0 counts on": lvm_head("No")
    + lvm_segment()
    + lvm_rows(0, 120, no_x)
    + lvm_segment(120, "10:02:00")
    + lvm_rows(120, 200, no_x),
    "time counts on": lvm_head("One")
    + lvm_segment()
    + lvm_rows(0, 120)
    + lvm_segment(0, "10:02:00")
    + lvm_rows(120, 200, lambda n: n - 120),
    "names again": lvm_head("No")
    + lvm_segment()
    + lvm_rows(0, 50, no_x)
    + lvm_segment()[-1:]
    + lvm_rows(50, 200, no_x),
    "commas": [line.replace("\t", ",") for line in lvm_head("One", "Comma") + lvm_segment() + lvm_rows(0, 200)],
    "decimal commas": [line.replace(".", ",") for line in lvm_head("One") + lvm_segment() + lvm_rows(0, 200)],
}


@pytest.mark.parametrize("form", LVM)
def test_lvm(read, findings, form):
    assert_planted(read("R.lvm", LVM[form]))
    assert not findings.notices


def test_lvm_with_an_x_column_for_each_rate(read):
    names = "X_Value\tSpeed\tX_Value\tLC\tComment"
    rows = [(f"{4 * n}\t{kmh(4 * n)}" if n <= 50 else "\t") + f"\t{n}\t{kn(n)}" for n in range(200)]
    text = lvm_head("Multi") + lvm_segment(steps=(4, 1), names=names, gap="\t\t") + rows
    assert_planted(read("R.lvm", text, drawbar={"column": "LC"}))


@pytest.mark.parametrize("x_columns", ["One", "No"])
@pytest.mark.parametrize("packet", [200, 40])
def test_lvm_channels_at_their_own_rates(read, findings, x_columns, packet):
    head = [line.replace("Yes", "No") for line in lvm_head(x_columns)] + [f"Samples\t{packet // 2}\t{packet}"]
    rows = [
        f"{start + 2 * n}" * (x_columns == "One") + f"\t{kmh(start + 2 * n) * (n < packet / 2)}\t{kn(start + n)}"
        for start in range(0, 200, packet)
        for n in range(packet)
    ]
    assert_planted(read("R.lvm", head + lvm_segment(steps=(2, 1)) + rows)[:-1], SECONDS[:-1])
    assert not findings.notices


def test_lvm_that_ends_in_zeros_is_read_up_to_them(read, findings, tmp_path):
    whole = "\r\n".join(lvm_head("No") + ["Samples\t200\t200"] + lvm_segment() + lvm_rows(0, 151, no_x))
    (tmp_path / "R.lvm").write_bytes(whole[:-14].encode() + bytes(900))
    assert_planted(read("R.lvm"), SECONDS[:150])
    assert [notice.code for notice in findings.notices] == ["log_cut_short"]


def test_lvm_names_the_row_of_a_fault(read):
    text = [line.replace(kn(150), "x") for line in LVM["x0 counts on"]]
    row = next(row for row, line in enumerate(text, 1) if line.endswith("\tx"))
    with pytest.raises(InputError, match=f"R.lvm, row {row}, Drawbar kN: 'x' is not a number"):
        read("R.lvm", text)


@pytest.mark.parametrize("first", ["Time  1 - default sample rate", "Strain 3"])
def test_catman_with_two_rates(read, first):
    head = ["HBM_CATMAN_DATAFILE_40", "", "04.03.2026", "10:00", "CHANNELS: 3", "SEPARATOR: 9", "MAXLINES: 200", ""]
    about = [f"{first}\tLC\tSpeed", "s\tkN\tkm/h", "dt =500 ms\tdt =500 ms\tdt =2000 ms", "0\t1\t2", ""]
    rows = [f"{n / 2}\t{kn(n / 2)}\t{kmh(2 * n) if n <= 50 else ''}\t".replace(".", ",") for n in range(200)]
    assert_planted(read("R.ASC", head + about + rows, drawbar={"column": "LC"}), SECONDS / 2)


@pytest.mark.parametrize(
    "header",
    [
        ["Time (s)\tSpeed (km/h)\tDrawbar (kN)"],
        ["Time\tSpeed\tDrawbar", "\tAI 1\tAI 2", "\t1 Hz\t1 Hz", "[s]\t[km/h]\t[kN]", ""],
    ],
)
def test_metadata_round_the_header(read, header):
    above = [
        "Data info",
        'File name: "run, 1.dxd',
        "Sample rate: 1",
        "",
        "Speed\tDrawbar",
        *["Event\tstoring"] * 12,
        "Data1",
    ]
    assert_planted(read("R.txt", above + header + [f"{n}\t{kmh(n)}\t{kn(n)}" for n in range(200)]))
