"""What real logs have in their cells stays in Arrow, and a fault is explained once."""

import numpy as np
import pandas as pd
import pytest
from pytest import approx

from drawbar.pipeline.ingest.logs import lines, parsing
from drawbar.pipeline.ingest.logs.columns import LogColumns
from drawbar.pipeline.messages.problems import InputError
from tests.books import Book

STAMPS = pd.date_range("2026-03-04 23:59:30", periods=300, freq="250ms")
PLAIN = ["time_s,speed_kmh,drawbar_kgf,Notes", *(f"{n},18.5,{9000 + n}," for n in range(3000))]


@pytest.fixture
def only_arrow(monkeypatch):
    monkeypatch.delattr(LogColumns, "cell_by_cell")


@pytest.mark.parametrize(
    "form",
    [
        "%Y-%m-%dT%H:%M:%S.%f",
        "%Y-%m-%dT%H:%M:%S.%f-03:00",
        "%H:%M:%S.%f",
        "%d-%b-%Y %H:%M:%S.%f",
        "%d.%m.%Y %H:%M:%S,%f",
        " %m/%d/%y %I:%M:%S.%f %p",
    ],
)
def test_clock_times_words_and_decimal_commas(read, only_arrow, any_blocks, findings, form):
    rows = [
        f'{stamp:%d-%m-%Y};{stamp.strftime(form).replace("0000", "").replace(" 0", " ")};"18,5";9.{n:03},5;'
        f'{"Sí" if n == 280 else "no"};"señal; verde"'
        for n, stamp in enumerate(STAMPS)
    ]
    log = read("R.csv", ["Fecha;Hora;Velocidad (km/h);Esfuerzo (kgf);Freno;Nota", *rows])
    assert log["time_s"].to_numpy() == approx(86_370 + np.arange(300) / 4, abs=1e-6)
    assert log["drawbar_kgf"].to_numpy() == approx(9000.5 + np.arange(300))
    assert list(np.flatnonzero(log["brake"])) == [280]
    assert [notice.values["names"] for notice in findings.notices] == ["Nota"]


def test_a_workbook_passes_midnight(read, tmp_path):
    stamps = pd.date_range("2026-03-04 23:59:58", periods=5, freq="s")
    pd.DataFrame({"Time": stamps, "speed_kmh": 18, "drawbar_kgf": 9000}).to_excel(tmp_path / "R.xlsx", index=False)
    assert list(read("R.xlsx")["time_s"]) == [86_398, 86_399, 86_400, 86_401, 86_402]


def test_each_cause_is_said_once(read):
    text = PLAIN[:2000] + [line.replace("18.5", f"fast{n}") for n, line in enumerate(PLAIN[2000:])]
    text[2100] = "2099,18.5,#REF!,"
    with pytest.raises(InputError) as refused:
        read("R.csv", text)
    assert [(p.row, p.column) for p in refused.value.problems] == [(2001, "speed_kmh"), (2101, "drawbar_kgf")]


def test_a_fault_in_a_later_block_has_its_row(read, any_blocks):
    with pytest.raises(InputError, match="row 2501, drawbar_kgf: 'x'"):
        read("R.csv", [*PLAIN[:2500], "1,18.5,x,", *PLAIN[2500:]])


def test_an_open_quotation_mark_swallows_no_rows(read):
    with pytest.raises(InputError, match="row 1001 opens a quotation mark"):
        read("R.csv", [*PLAIN[:1000], '999,18.5,9000,"bridge', *PLAIN[1000:]])


def test_a_log_is_the_same_on_any_number_of_cores(campaign, monkeypatch):
    monkeypatch.setattr(lines, "BLOCK_BYTES", 3000)
    keys = set()
    for count in (1, 5):
        monkeypatch.setattr(parsing, "cores", lambda count=count: count)
        folder = campaign(runs="run,section,cars,train_mass_t\nR,S,20,750", logs={"R": "\n".join(PLAIN)})
        keys.add(Book.of(folder.rename(folder.with_name(f"on-{count}"))).one("runs").log)
    assert len(keys) == 1


def test_faults_of_one_kind_are_told_once_whatever_their_cells(read):
    cells = ["it's", "x", "1 2 3 y", "#REF!"]
    with pytest.raises(InputError) as refusal:
        read("R.csv", [*PLAIN[:3], *(f"{n},18.5,{cell}," for n, cell in enumerate(cells, 2))])
    words, error_value = refusal.value.problems
    assert (words.row, error_value.row) == (4, 7)
    assert words.message.endswith("Later rows have this fault too, from row 5.")


def test_rows_of_units_must_agree(read):
    header, samples = "time,speed,drawbar", ["0,18,90", "1,18,91"]
    assert read("R.csv", [header, "s,km/h,kN", "s,,kN", *samples])["drawbar_kgf"][0] == approx(9177, abs=1)
    with pytest.raises(InputError, match="row 3, drawbar: its unit is 'daN' here, and 'kN' in row 2"):
        read("R.csv", [header, "s,km/h,kN", "s,km/h,daN", *samples])


def test_between_tabs_a_point_is_a_decimal_mark_and_a_comma_is_in_doubt(read):
    def log(km):
        return ["time_s\tspeed_kmh\tdrawbar_kgf\tposition_km", f"0\t18\t9000\t{km}", f"1\t18\t9000\t{km}"]

    assert read("R.txt", log("1.234"))["position_km"][0] == 1.234
    with pytest.raises(InputError, match="decimal mark or a thousands mark"):
        read("R.txt", log("1,234"))
