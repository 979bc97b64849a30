"""Workbooks, archives and logs, and a whole campaign in random dialects."""

import gzip
import io
import random
import shutil
import struct
import zipfile

import numpy as np
import openpyxl
import pandas as pd
import pytest
import xlwt
from pytest import approx

import drawbar
from drawbar.pipeline.ingest import logs
from drawbar.pipeline.ingest.campaign import read_campaign
from drawbar.pipeline.ingest.files.workbook import sheets_of
from drawbar.pipeline.ingest.findings import Findings
from drawbar.pipeline.messages.problems import InputError
from drawbar.pipeline.schema.inputs.tables import CAMPAIGN_TABLES
from drawbar.pipeline.schema.settings import Reading
from drawbar.pipeline.schema.units import DIMENSIONS
from tests.books import Book
from tests.support import BASE, LOG, Railway

SHEETS = {"Tramos": "sections", "Locomotoras": "locomotives", "Effort": "effort"}


def frame(table):
    return pd.read_csv(io.StringIO(BASE[table]))


@pytest.mark.parametrize("ending", ["xlsx", "ods", "xls"])
def test_one_workbook_with_tables_anywhere_on_their_sheets(tmp_path, ending):
    path = tmp_path / f"spring.{ending}"
    if ending == "xls":
        book = xlwt.Workbook()
        for name, table in SHEETS.items():
            sheet = book.add_sheet(name)
            for (row, column), cell in np.ndenumerate(np.vstack([frame(table).columns, frame(table)])):
                sheet.write(row + 4, column + 2, cell)
        book.save(path)
    else:
        with pd.ExcelWriter(path) as writer:
            for name, table in SHEETS.items():
                frame(table).to_excel(writer, sheet_name=name, index=False, startrow=4, startcol=2)
    assert Railway.publish(path).rating().adjusted_t == 1157


def test_a_workbook_beside_a_logs_folder(campaign):
    folder, book = campaign(base=False, logs={"7": LOG}), openpyxl.Workbook()
    for name, text in (BASE | {"runs": "run,section,cars,train_mass_t"}).items():
        sheet = book.create_sheet(name)
        for line in text.splitlines():
            sheet.append(line.split(","))
    sheet.append([7, "S", 20, 750])
    book.save(folder / "book.xlsx")
    for path in (folder / "book.xlsx", folder):
        assert tuple(Railway.publish(path).one("run_results")[["run", "used"]]) == ("7", True)


def test_a_zipped_folder(campaign, tmp_path):
    archive = shutil.make_archive(tmp_path / "otoño", "zip", tmp_path, campaign().name)
    built = Book.of(tmp_path / archive)
    assert (built.rating().adjusted_t, built.one("sections").campaign) == (1157, "otoño")


def clocked(start, form):
    return LOG.assign(time_s=(pd.Timestamp(start) + pd.to_timedelta(LOG["time_s"], "s")).dt.strftime(form)).rename(
        columns={"time_s": "Time"}
    )


def chilean():
    text = LOG.assign(
        drawbar_kgf=[f"{pull:,.0f}".replace(",", ".") for pull in LOG["drawbar_kgf"]],
        brake=LOG["brake"].map({0: "No", 1: "Sí"}),
    )
    return (
        "Carro dinamómetro\r\n" + text.to_csv(sep=";", decimal=",", index=False, lineterminator="\r\n") + ";;;;\r\n"
    ).encode("cp1252")


WRITERS = {
    "plain.csv": lambda path: LOG.to_csv(path, index=False),
    "packed.csv.gz": lambda path: path.write_bytes(gzip.compress(LOG.to_csv(index=False).encode())),
    "columns.parquet": lambda path: LOG.to_parquet(path),
    "sheet.xlsx": lambda path: LOG.to_excel(path, index=False),
    "unicode.txt": lambda path: LOG.to_csv(path, sep="\t", index=False, encoding="utf-16"),
    "chilean.csv": lambda path: path.write_bytes(chilean()),
    "comma.csv": lambda path: LOG.to_csv(path, sep=";", decimal=",", index=False),
    "midnight.csv": lambda path: clocked("2026-01-01 23:59", "%H:%M:%S").to_csv(path, index=False),
    "stamped.csv": lambda path: clocked("2026-01-01 11:59", "%m/%d/%Y %I:%M:%S %p").to_csv(path, index=False),
    "stamps.parquet": lambda path: LOG.assign(time_s=pd.to_datetime(LOG["time_s"] - 60, unit="s")).to_parquet(path),
    "units.csv": lambda path: path.write_text(
        "# logger 2\nt,Position,Speed,Pull,Brake\ns,km,km/h,kgf,\n"
        + LOG.to_csv(index=False, header=False)
        + "Total,,,1,\n"
    ),
}


def samples(path, reading=None):
    blocks = logs.LogReader(path, path.name, reading or Reading(), Findings())
    found = pd.concat((pd.DataFrame(block.channels) for block in blocks), ignore_index=True)
    return found.assign(time_s=found["time_s"] - found["time_s"][0])[list(LOG)].to_numpy(float)


@pytest.mark.parametrize("block_bytes", [2**23, 2000])
@pytest.mark.parametrize("name", WRITERS)
def test_logs(tmp_path, monkeypatch, name, block_bytes):
    monkeypatch.setattr(logs.lines, "BLOCK_BYTES", block_bytes)
    WRITERS[name](tmp_path / name)
    assert samples(tmp_path / name) == approx(LOG.to_numpy(float))


def test_a_loggers_own_layout(tmp_path):
    LOG.assign(drawbar_kgf=(LOG["drawbar_kgf"] * 0.00980665 + 1.2) / 0.05, time_s=LOG["time_s"] * 1000).rename(
        columns={"drawbar_kgf": "CH3", "time_s": "tick"}
    ).to_csv(tmp_path / "log.csv", index=False)
    mapping = {
        "drawbar": {"column": "CH3", "unit": "kN", "scale": 0.05, "offset": -1.2},
        "time_s": {"column": "tick", "unit": "ms"},
    }
    assert samples(tmp_path / "log.csv", Reading(columns={"logs": mapping})) == approx(LOG.to_numpy(float))


def in_dialect(rng, table, records):
    """A table as someone might have saved it."""
    delimiter, mark = rng.choice([(",", "."), (";", ","), ("\t", ","), ("\t", "."), (";", ".")])
    columns = [column for column in table.columns if any(record.get(column.name) is not None for record in records)]
    rng.shuffle(columns)
    grouped, blank, lines = delimiter != "," and rng.random() < 0.5, rng.choice(["", "NA", "#N/A", "-"]), []
    for column in columns:
        unit = rng.choice([unit for unit in DIMENSIONS[column.kind] if unit.form == "linear"]) if column.unit else None
        stem = rng.choice([str.upper, str.title, str])(
            rng.choice([column.stem, *filter(None, column.aliases.split("|"))])
        )
        cells = [rng.choice(["{} ({})", "{} [{}]", "{}_{}"]).format(stem, unit.name) if unit else stem]
        for value in (record.get(column.name) for record in records):
            if isinstance(value, float):
                value = (
                    (value * column.own_unit.factor + column.own_unit.offset - unit.offset) / unit.factor
                    if unit
                    else value
                )
                value = f"{value:,.11f}".replace(",", "_").replace(".", mark).replace("_", ",."[mark == ","] * grouped)
            elif isinstance(value, bool):
                value = rng.choice(["yes", "TRUE", "1"] if value else ["No", "FALSO", "0"])
            cells.append(blank if value is None else str(value))
        lines.append(cells)
    text = [
        rng.choice(["", "Informe de ensayos", "# exported"]),
        *map(delimiter.join, zip(*lines, strict=True)),
        delimiter * 3,
    ]
    return rng.choice(["\n", "\r\n", "\r"]).join(text).encode(rng.choice(["utf-8", "utf-8-sig", "utf-16", "cp1252"]))


@pytest.mark.parametrize("seed", range(25))
def test_a_campaign_in_random_dialects_reads_back_the_same(campaign, tmp_path, seed):
    rng, original = random.Random(seed), read_campaign(drawbar.example(), tmp_path).records
    folder = campaign(
        base=False, **{name: in_dialect(rng, CAMPAIGN_TABLES[name], records) for name, records in original.items()}
    )
    (folder / "logs").symlink_to(drawbar.example() / "logs")
    again = read_campaign(folder, tmp_path)
    again.findings.raise_problems()
    for name, records in original.items():
        for column in CAMPAIGN_TABLES[name].columns:
            before, after = ([record.get(column.name) for record in side] for side in (records, again.records[name]))
            assert after == [approx(cell, abs=1e-5) if isinstance(cell, float) else cell for cell in before], column


def test_percent_formats_and_merged_cells(campaign, read):
    folder, book = campaign(), openpyxl.Workbook()
    for row in (["line", "from_km", "to_km", "Grade (%)", "curve_radius_m"], ["M", 0, 1, 0.015, 200], ["M", 1, 2, 1.2]):
        book.active.append(row)
    book.active["D2"].number_format = "0.0%"
    book.active.merge_cells("E2:E3")
    book.save(folder / "profile.xlsx")
    assert (read("profile", "grade_permille", folder), read("profile", "curve_radius_m", folder)) == (
        [15, 12],
        [200, 200],
    )


def _with_far_cell(path):
    """A workbook whose only cell is in row 60,000 and column 250."""
    if path.suffix == ".xls":
        book = xlwt.Workbook()
        book.add_sheet("sections").write(59_999, 249, "x")
        book.save(path)
        return
    blanks = '<table-row number-rows-repeated="59999"/>'
    cell = '<table-cell number-columns-repeated="249"/><table-cell value-type="string"/>'
    member, content = {
        ".xlsx": ("xl/worksheets/s.xml", "<x:row><x:c t='n' r='IP60000'><x:v>1</x:v></x:c></x:row>"),
        ".ods": (
            "content.xml",
            f"<table>{blanks}<table-row>{cell}</table-row></table>",
        ),
        ".xlsb": ("xl/worksheets/s.bin", struct.pack("<BBIBBIII", 0, 4, 59_999, 2, 12, 249, 0, 0)),
    }[path.suffix]
    with zipfile.ZipFile(path, "w") as archive:
        archive.writestr(member, content)


@pytest.mark.parametrize("ending", [".xlsx", ".xlsb", ".xls", ".ods"])
def test_a_far_cell_is_named_before_its_sheet_is_laid_out(tmp_path, ending):
    _with_far_cell(path := tmp_path / f"sections{ending}")
    with pytest.raises(InputError, match="reaches row 60000 and column 250"):
        sheets_of(path, path.name)
