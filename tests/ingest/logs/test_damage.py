"""Each reader on a simulated log that is damaged at random. It must refuse the file, warn of it, or read it truly.

The pull is 9,000 kgf and 10 more each second, so every sample shows when it was really taken.
"""

import gzip
import io
import zlib

import numpy as np
import pandas as pd
import pytest
import xlwt
from nptdms import ChannelObject, TdmsWriter

from drawbar.pipeline.ingest.findings import Findings
from drawbar.pipeline.ingest.logs import LogReader
from drawbar.pipeline.messages.language import language
from drawbar.pipeline.messages.problems import InputError
from drawbar.pipeline.reduce.screening import screen_all
from drawbar.pipeline.schema.settings import Reading

pytestmark = pytest.mark.filterwarnings("error")
TRIES = 30
LOG = pd.DataFrame({"time_s": np.arange(120.0), "speed_kmh": 18.25, "drawbar_kgf": 9000.0 + 10 * np.arange(120)})
STAMPS = (pd.Timestamp("2026-03-04 23:59:00") + pd.to_timedelta(LOG["time_s"], "s")).astype(str)


def text(*lines):
    return ("\r\n".join(lines) + "\r\n").encode()


def samples(form, rows=slice(None)):
    own = LOG.assign(stamp=STAMPS)[rows]
    return [form.format(**row) for row in own.to_dict("records")]


def saved(write):
    write(file := io.BytesIO())
    return file.getvalue()


def lvm(x_columns):
    lines = ["LabVIEW Measurement\t", "Multi_Headings\tYes", f"X_Columns\t{x_columns}", "***End_of_Header***"]
    for start in (0, 60):
        lines += ["\t", "Samples\t60\t60", "Y_Unit_Label\tkm/h\tkgf", f"X0\t{start}\t{start}", "Delta_X\t1\t1"]
        lines += ["***End_of_Header***", "X_Value\tSpeed\tDrawbar\tComment"]
        lines += samples("{time_s}" * (x_columns == "One") + "\t{speed_kmh}\t{drawbar_kgf}", slice(start, start + 60))
    return text(*lines)


def tdms(file):
    with TdmsWriter(file) as writer:
        for part in (LOG[:60], LOG[60:]):
            writer.write_segment(
                [ChannelObject("Run", name, part[name].to_numpy(), {"wf_increment": 1.0}) for name in LOG.columns[1:]]
            )


def mdf(file):
    asammdf = pytest.importorskip("asammdf")
    with asammdf.MDF(version="4.10") as recording:
        recording.append([asammdf.Signal(LOG[name].to_numpy(), LOG["time_s"], name=name) for name in LOG.columns[1:]])
        recording.save(file)


def xls(file):
    book = xlwt.Workbook()
    sheet = book.add_sheet("log")
    for row, cells in enumerate([list(LOG), *LOG.to_numpy().tolist()]):
        for column, cell in enumerate(cells):
            sheet.write(row, column, cell)
    book.save(file)


FORMS = {
    "seconds.csv": lambda: LOG.to_csv(index=False).encode(),
    "clock.csv": lambda: text("Time;Speed (km/h);Drawbar (kgf)", *samples('"{stamp}";{speed_kmh};{drawbar_kgf}')),
    "utf16.txt": lambda: LOG.to_csv(index=False, sep="\t").encode("utf-16"),
    "packed.csv.gz": lambda: gzip.compress(LOG.to_csv(index=False).encode(), mtime=0),
    "toa5.dat": lambda: text(
        '"TOA5","Car"',
        '"TIMESTAMP","Speed","Drawbar"',
        '"TS","km/h","kgf"',
        '"","Smp","Smp"',
        *samples('"{stamp}",{speed_kmh},{drawbar_kgf}'),
    ),
    "catman.asc": lambda: text(
        *("HBM_CATMAN_DATAFILE_40", "", "CHANNELS: 2", "SEPARATOR: 9", "MAXLINES: 120", ""),
        *("Speed\tDrawbar", "km/h\tkgf", "dt =1000 ms\tdt =1000 ms", ""),
        *samples("{speed_kmh}\t{drawbar_kgf}"),
    ),
    "printout.txt": lambda: text(
        *(
            line
            for page in (0, 60)
            for line in (
                *("EVENT RECORDER DOWNLOAD", "", "Time                  Speed (km/h)   Drawbar (kgf)"),
                *samples("{stamp}{speed_kmh:15.2f}{drawbar_kgf:16.0f}", slice(page, page + 60)),
            )
        )
    ),
    "timed.lvm": lambda: lvm("One"),
    "counted.lvm": lambda: lvm("No"),
    "waves.tdms": lambda: saved(tdms),
    "signals.mf4": lambda: saved(mdf),
    "table.parquet": lambda: saved(lambda file: LOG.to_parquet(file, write_page_checksum=True)),
    "sheet.xlsx": lambda: saved(lambda file: LOG.to_excel(file, index=False, engine="xlsxwriter")),
    "sheet.ods": lambda: saved(lambda file: LOG[:40].to_excel(file, index=False, engine="odf")),
    "sheet.xls": lambda: saved(xls),
}


def damaged(whole, random):
    """The file with one fault, and whether what is left of it is as the logger wrote it."""
    place = int(random.integers(len(whole) if random.random() < 0.7 else min(len(whole), 400)))
    before, after, size = whole[:place], whole[place:], int(random.integers(40, 300))
    faults = [
        (before, True),
        (before + bytes(size) + after[size:], True),
        (before + after[size:], True),
        (before + after[:size] + after, True),
        (before + random.bytes(1) + after[1:], False),
        (before + random.bytes(size) + after[size:], False),
    ]
    return faults[random.integers(len(faults))]


def mistimed(path):
    """How many samples are silently given another time than their own. A refusal or a warning must name the file."""
    findings = Findings()
    try:
        blocks = list(LogReader(path, path.name, Reading(), findings))
        findings.raise_problems()
    except InputError as error:
        assert path.name in str(error) and path.name in language("es").word(error.said)
        return 0
    screen_all(blocks)
    if any(notice.code in ("log_cut_short", "log_rows_missing") for notice in findings.notices):
        return 0
    log = pd.concat(pd.DataFrame(block.channels) for block in blocks).dropna(subset="time_s")
    log = log[log["drawbar_kgf"].isin(LOG["drawbar_kgf"])]
    lags = (log["time_s"] - (log["drawbar_kgf"] - 9000) / 10).round(3)
    return len(lags) - max(lags.value_counts(), default=0)


@pytest.mark.parametrize("name", FORMS)
def test_damage_is_refused_or_harmless(name, tmp_path, capfd):
    whole, path, random = FORMS[name](), tmp_path / name, np.random.default_rng(zlib.crc32(name.encode()))
    path.write_bytes(whole)
    assert sum(map(len, LogReader(path, name, Reading(), Findings()))) >= 40
    for _ in range(TRIES):
        content, as_written = damaged(whole, random)
        path.write_bytes(content)
        wrong = mistimed(path)
        assert wrong <= 1 or not as_written, "only the row in which two parts meet may have another's time"
    assert capfd.readouterr() == ("", "")


@pytest.mark.parametrize("name", ["seconds.csv", "clock.csv", "toa5.dat", "catman.asc", "printout.txt", "counted.lvm"])
def test_a_cut_anywhere_in_a_row_is_told_as_one(name, tmp_path):
    whole = FORMS[name]().rstrip()
    for end in range(whole.rindex(b"\n") + 3, len(whole) - 1, 2):
        (tmp_path / name).write_bytes(whole[:end])
        try:
            list(LogReader(tmp_path / name, name, Reading(), findings := Findings()))
            said = findings.notices
        except InputError as error:
            said = [problem.fault for problem in error.problems]
        assert {"log_cut_short", "log.cut_in_row"} & {own.code for own in said}, whole[:end][-30:]
