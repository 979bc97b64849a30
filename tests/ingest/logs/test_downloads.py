"""One simulated trip in the forms that recorders write it. Each must give the planted samples, with no edit."""

import re
import tomllib

import numpy as np
import pandas as pd
import pytest
from pytest import approx

from drawbar.pipeline.ingest.campaign import read_campaign
from drawbar.pipeline.ingest.findings import once_each
from drawbar.pipeline.ingest.logs import LogReader
from drawbar.pipeline.ingest.settings import stated_settings
from drawbar.pipeline.ingest.tables.reader import read_table
from drawbar.pipeline.messages.problems import InputError
from drawbar.pipeline.schema.inputs.tables import CAMPAIGN_TABLES

COUNT = np.arange(120)
STAMPS = pd.date_range("2026-03-14 23:59:00", periods=len(COUNT), freq="s")
TRIP = list(zip(STAMPS, COUNT, 940 + COUNT, ["ID"] * 20 + ["8"] * 100, strict=True))
HEADER = "Time,Speed (mph),Load (amps),EAB BP (psi),Throttle"
ROWS = [f"{stamp:%H:%M:%S},{mph},{amps},90,{notch}" for stamp, mph, amps, notch in TRIP]
LETTERS = """time = { column = "column A" }
speed = { column = "columna b", unit = "mph" }
motor_current = { column = "column C", unit = "A" }
notch = { column = "column E" }
"""
PRINTED = '[columns.logs]\nspeed = { column = "SPEED", unit = "mph" }\nbrake_pipe = { column = "EAB BP", unit = "psi" }'


@pytest.fixture
def read(tmp_path, findings):
    def samples(lines, toml="", name="R.txt"):
        (tmp_path / name).write_text("\n".join(lines) + "\n", "utf-8")
        reading = stated_settings(tomllib.loads(toml), "drawbar.toml")[1]
        return pd.concat(pd.DataFrame(block.channels) for block in LogReader(tmp_path / name, name, reading, findings))

    return samples


def assert_is_the_trip(log):
    assert log["time_s"].to_numpy() == approx(86_340 + COUNT)
    assert log["speed_kmh"].to_numpy() == approx(1.609344 * COUNT)
    assert log["motor_current_a"].to_numpy() == approx(940 + COUNT)
    assert list(log["notch"]) == [0] * 20 + [8] * 100


def asides(findings):
    return sum(notice.values["count"] for notice in findings.notices if notice.code == "lines_passed_over")


def printout(
    form="{0:%H:%M:%S- %m/%d/%Y}{1:6}{2:5}{3:7}{4:>4}", header=("        TIME         SPEED  TMC EAB BP THR",)
):
    lines = []
    for row, (stamp, mph, amps, notch) in enumerate(TRIP):
        lines += [f"\f   Playback   Page {row // 50 + 1}", "Unit 2302", "", *header] if row % 50 == 0 else []
        lines += [f"{stamp:%H:%M:%S- %m/%d/%Y} Horn blown for 2 s"] if row == 70 else []
        lines.append(form.format(stamp, mph, amps, 90, notch))
    return [*lines, "", "Time in each notch", "8  00:01:40  83", "Maximum   119  1059  90  8"]


@pytest.mark.parametrize(
    "form",
    [
        {},
        {
            "form": "{0:%d.%m.%Y %H.%M.%S}  {1:<7}{2:<6}{3:<14}{4}",
            "header": ["TIME                 SPEED  TMC   EAB BP (psi)  THR"],
        },
        {"form": "{0:%H:%M:%S}{1:8,.1f}{2:7}{3:7}{4:>4}", "header": ["    TIME   SPEED    TMC EAB BP THR"]},
        {"form": "{0:%H:%M:%S} {1} {2} {3} {4}", "header": ["TIME SPEED TMC EAB_BP THR"]},
    ],
    ids=["flush right", "flush left", "decimals", "not aligned"],
)
def test_a_paged_printout(read, findings, form):
    assert_is_the_trip(log := read(printout(**form), PRINTED))
    assert log["brake_pipe_kpa"].to_numpy() == approx(620.5, abs=0.1)
    assert asides(findings) == 2 * 3 + 1 + 3


def test_a_printout_with_headings_on_two_lines_and_units_beneath(read, any_blocks):
    header = [
        "                 MOTOR  BRAKE",
        "    TIME SPEED CURRENT   PIPE THR",
        "           mph       A    psi",
        "-" * 33,
    ]
    log = read(printout("{0:%H:%M:%S}{1:6}{2:8}{3:7}{4:>4}", header))
    assert_is_the_trip(log)
    assert log["brake_pipe_kpa"].to_numpy() == approx(620.5, abs=0.1)


def test_a_sample_with_a_remark_or_a_value_too_wide_is_read(read):
    lines = printout()
    lines[30] += "  Sand applied by driver"
    lines[40] = lines[40].replace("  976", " 976.000")
    assert_is_the_trip(read(lines, PRINTED))


def test_a_printout_cut_within_a_sample_is_read_up_to_there(tmp_path, findings):
    (tmp_path / "R.txt").write_text("\n".join(printout()[:31])[:-13])
    reading = stated_settings(tomllib.loads(PRINTED), "drawbar.toml")[1]
    assert sum(map(len, LogReader(tmp_path / "R.txt", "R.txt", reading, findings))) == 26
    assert [notice.code for notice in findings.notices] == ["log_cut_short"]


def test_a_header_that_changes_is_no_page_header(read):
    swapped = [line.replace("SPEED  TMC", "  TMC SPEED") if row > 9 else line for row, line in enumerate(printout())]
    with pytest.raises(InputError, match="row 58: the columns or their units change"):
        read(swapped, PRINTED)
    for again in (HEADER.replace("mph", "km/h"), "hh:mm:ss,km/h,A,psi,"):
        with pytest.raises(InputError, match="row 62: the columns or their units change"):
            read([HEADER, *ROWS[:60], again, *ROWS[60:]])


def test_a_blank_in_a_printout_shifts_no_column(read):
    lines = printout()
    lines[30] = lines[30].replace(" 966", "    ")
    assert read(lines, PRINTED).iloc[26].fillna(-1)[["motor_current_a", "notch"]].tolist() == [-1, 8]


@pytest.mark.parametrize(
    "damage", [lambda line: line[:25], lambda line: "??" + line[2:], lambda line: line.replace(" 966", " ERR")]
)
def test_a_damaged_sample_of_a_printout_is_no_event(read, damage):
    lines = printout()
    lines[30] = damage(lines[30])
    with pytest.raises(InputError, match="row 31"):
        read(lines, PRINTED)


def test_events_repeated_headers_and_a_summary_are_counted(read, findings, any_blocks):
    foot = ["", "Samples,120", "Notch,Seconds", "8,100", "Max,119,1059,90,8"]
    lines = [HEADER, *ROWS[:60], "00:00:00,Horn blown", "Page 2", HEADER, *ROWS[60:], *foot]
    for name in ("logs/A", "logs/B"):
        assert_is_the_trip(read(lines, name=name[-1] + ".csv"))
    assert [notice.values["count"] for notice in once_each(findings.notices)] == [14]


@pytest.mark.parametrize("damaged", ["oops,60,1000,90,8", "00:00:00,ERR,ERR,ERR,ERR", "00:00:00,fast,1000,90,8"])
@pytest.mark.parametrize("row", [61, 121])
def test_a_damaged_sample_is_no_event_and_no_summary(read, damaged, row):
    with pytest.raises(InputError, match=f"row {row},"):
        read([HEADER, *ROWS[: row - 2], damaged, *ROWS[row - 1 :]])


@pytest.mark.parametrize("above", [[], ["Unit,2302", ""], ["Zeit,Tempo,Strom,HL,Stufe"]])
@pytest.mark.parametrize("delimiter", [",", ";", "   "])
def test_columns_by_their_letters(read, above, delimiter):
    lines = [line.replace(",", delimiter) for line in (*above, *ROWS)]
    assert_is_the_trip(read(lines, "[columns.logs]\n" + LETTERS))


def test_a_list_of_trips_with_no_header(campaign):
    names = ("run", "line", "cars", "train_mass_t", "start_km")
    toml = "\n".join(f'columns.runs.{name}.column = "column {at}"' for name, at in zip(names, "ABCDE", strict=True))
    folder = campaign(runs="R,main,20,750,0", logs={"R": "\n".join([HEADER, *ROWS])}, toml=toml)
    (run,) = read_campaign(folder, folder.parent).records["runs"]
    assert [run[name] for name in names] == ["R", "main", 20, 750, 0]


def test_any_table_by_its_letters(tmp_path):
    mapping = 'locomotive.column = "column C"\nspeed_kmh.column = "column A"\ntractive_kgf.column = "column B"'
    (tmp_path / "drawbar.toml").write_text("[columns.effort]\n" + mapping)
    for top in ("", "Curves of the fleet\n", "v,F,Typ\n"):
        (tmp_path / "effort.csv").write_text(top + "0,30000,D\n20,21000,D\n")
        assert list(read_table(tmp_path / "effort.csv", CAMPAIGN_TABLES["effort"])["tractive_kgf"]) == [30_000, 21_000]


@pytest.mark.parametrize("form", ["%H%M%S", "%Y%m%d-%H%M%S", "%S:%M:%H %d.%m.%y", "%d/%b/%Y:%H:%M:%S %z"])
def test_a_time_by_its_format(read, form):
    times = STAMPS.tz_localize("-03:00").strftime(form).str.lstrip("0" if form == "%H%M%S" else "")
    rows = [(time or "0") + row[8:] for time, row in zip(times, ROWS, strict=True)]
    log = read([HEADER, *rows], f'columns.logs.time = {{ column = "Time", format = "{form}" }}')
    assert_is_the_trip(log)
    assert form == "%H%M%S" or log["date"].iloc[-1] == pd.Timestamp("2026-03-15")


def test_a_time_with_points_is_no_date(read):
    log = read([HEADER, *(f"10.01.{n:02}{row[8:]}" for n, row in enumerate(ROWS[:60]))])
    assert list(log["time_s"]) == list(range(36_060, 36_120))
    assert "date" not in log


def test_a_date_in_a_column_of_its_own_by_its_format(read):
    rows = [f"{row.replace(':', '.')},{stamp:%y%m%d}" for stamp, row in zip(STAMPS, ROWS, strict=True)]
    log = read([HEADER + ",Tag", *rows], 'columns.logs.date = { column = "Tag", format = "%y%m%d" }')
    assert_is_the_trip(log)
    assert log["date"].iloc[-1] == pd.Timestamp("2026-03-15")


@pytest.mark.parametrize(
    ("header", "toml"),
    [
        ("km,m", ""),
        ("PK (km),PK (m)", ""),
        ("Ratakm,Ratam", '[columns.logs]\nposition_km.column = "Ratakm"\nmetres = { column = "Ratam", unit = "m" }'),
    ],
)
def test_a_position_in_kilometres_and_metres(read, header, toml):
    rows = [f"{row},{11 + (900 + 7 * n) // 1000},{(900 + 7 * n) % 1000}" for n, row in enumerate(ROWS)]
    assert read([f"{HEADER},{header}", *rows], toml)["position_km"].to_numpy() == approx(11.9 + 0.007 * COUNT)


def test_whole_kilometres_are_warned_of_and_other_metres_are_not_added(read, findings):
    read([HEADER + ",km,Ratam", *(f"{row},{n // 60},{n}" for n, row in enumerate(ROWS))])
    assert "whole_kilometres" in [notice.code for notice in findings.notices]
    assert read([HEADER + ",km,m", *(f"{row},12.5,640" for row in ROWS)])["position_km"].max() == 12.5


def pasted(read, lines, toml="", **filled):
    """drawbar.toml with the mapping that the refusal of these lines offers, and each of its gaps filled."""
    with pytest.raises(InputError) as refusal:
        read(lines, toml)
    mapping = re.search(r"^\[.*", str(refusal.value), re.DOTALL | re.MULTILINE)[0]
    for key, value in filled.items():
        mapping = re.sub(rf'({key}"? = )"\?"', rf'\1"{value}"', mapping)
    return f"{toml}\n{mapping}"


def test_the_mapping_that_is_offered_reads_the_log(read):
    lines = ["Stamp,Loco Spd MPH,TMC,BP,Thr Posn,Horn", *(row.replace(":", "-") + ",0" for row in ROWS)]
    toml = pasted(read, lines)
    assert '{ column = "Horn" }' in toml
    assert_is_the_trip(read(lines, toml))


def test_a_unit_is_asked_for_and_not_guessed(read):
    with pytest.raises(InputError, match="SPEED: the column has no unit"):
        read(printout(), pasted(read, printout()))
    assert_is_the_trip(read(printout(), pasted(read, printout(), unit="mph")))


def test_unknown_throttle_codes_are_asked_for(read):
    lines = [HEADER, *(re.sub("ID$", "LZ", re.sub(",8$", ",FULL", row)) for row in ROWS)]
    assert_is_the_trip(read(lines, pasted(read, lines, LZ="ralentí", FULL="8")))


def test_a_code_may_be_a_number(read):
    lines = [HEADER, *(row.replace("ID", "15") for row in ROWS)]
    assert_is_the_trip(read(lines, 'columns.logs.notch = { column = "Throttle", codes = { 15 = "idle" } }'))


def test_a_recorders_heading_gives_way_to_a_plainer_one(read):
    assert_is_the_trip(read([f"Logging Time,GPS Speed (km/h),{HEADER}", *(f"12:00:00,5,{row}" for row in ROWS)]))


def test_three_makes_in_one_campaign(read):
    toml = f"{PRINTED}\n[recorders.bare]\n{LETTERS}"
    for lines in (printout(), ROWS, [f"Note,{HEADER}", *(f",{row}" for row in ROWS)]):
        assert_is_the_trip(read(lines, toml))


def test_letters_do_not_overrule_the_headings_of_another_make(read):
    with pytest.raises(InputError, match="whose heading gives another column or unit"):
        read([HEADER, *ROWS], "[columns.logs]\n" + LETTERS.replace("mph", "km/h"))


def test_two_makes_with_no_header_are_told_apart_by_their_files(read):
    toml = f"[columns.logs]\n{LETTERS.replace('mph', 'km/h')}[recorders.old]\n{LETTERS}"
    with pytest.raises(InputError, match="more than one mapping fits"):
        read(ROWS, toml)
    assert_is_the_trip(read(ROWS, toml + 'files = "GE*"', "GE 12.csv"))
    assert read(ROWS, toml + 'files = "GE*"')["speed_kmh"].max() == 119


@pytest.mark.parametrize(
    ("mapping", "said"),
    [
        ('brake = { column = "Brakse" }', "not a header here"),
        ('time = { column = "Time", format = "%H:%M" }', "not the format of a time with seconds"),
        ('time = { column = "Time", format = "%H.%M.%S" }', "row 2, Time: '23:59:00' does not fit the format"),
        ('speed = { column = "Speed", codes = { x = 1 } }', "only a log's notch"),
        ('notch = { column = "Throttle", codes = { x = "?" } }', "the code 'x' stands for"),
    ],
)
def test_a_faulty_mapping_is_refused(read, mapping, said):
    with pytest.raises(InputError, match=said):
        read([HEADER, *ROWS], "[columns.logs]\n" + mapping)
