"""The workbook that `init` writes, and its sheet of settings."""

import datetime
import json
from dataclasses import replace
from pathlib import Path

import openpyxl
import pytest

import drawbar
from drawbar.pipeline.ingest.campaign import read_campaign
from drawbar.pipeline.ingest.tables import values
from drawbar.pipeline.ingest.tables.headers import match
from drawbar.pipeline.ingest.tables.numbers import convert
from drawbar.pipeline.ingest.tables.reader import in_range
from drawbar.pipeline.schema.inputs import workbook_layout as layout
from drawbar.pipeline.schema.inputs.columns import Column
from drawbar.pipeline.schema.inputs.tables import CAMPAIGN_TABLES
from drawbar.pipeline.schema.settings import Reading
from drawbar.pipeline.simulate.small import small_railway
from drawbar.reports.excel.form import FormWording, form_workbook
from tests.support import BASE

KINDS = [(lang, units) for lang in ("en", "es") for units in ("metric", "us")]
COLUMNS = [(t, c) for t in CAMPAIGN_TABLES.values() for c in layout.usual_columns(t) + layout.rare_columns(t)]
OVALLE = {
    "sections": [{"Section": "007", "Speed (km/h)": 16, "Ruling grade (‰)": 10}],
    "locomotives": [{"Locomotive": "L", "Mass (t)": 154.2, "Adhesive mass (t)": 154.2}],
    "effort": [{"Locomotive": "L", "Speed (km/h)": 16, "Drawbar (kgf)": 13925}],
}


def blank(lang="en", units="metric"):
    Path("book.xlsx").write_bytes(form_workbook("book.xlsx", FormWording(lang, units)))
    return openpyxl.load_workbook("book.xlsx")


def filled(sheets, lang="en", units="metric", settings=()):
    book = blank(lang, units)
    for name, rows in sheets.items():
        headers = [cell.value for cell in book[name][1]]
        for row in rows:
            book[name].append({headers.index(header) + 1: value for header, value in row.items()})
    for row in settings:
        book.worksheets[-1].append(row)
    book.save("book.xlsx")
    return book


def read(path="book.xlsx"):
    return read_campaign(Path(path), Path("scratch"))


def check_under(sheet, header):
    letter = next(cell.column_letter for cell in sheet[1] if cell.value == header)
    return next(check for check in sheet.data_validations.dataValidation if f"{letter}2" in check.sqref)


@pytest.mark.parametrize(("lang", "units"), KINDS)
def test_the_reader_takes_every_name_word_and_limit(lang, units):
    say = FormWording(lang, units)
    for table, column in COLUMNS:
        found = match(say.heading(column), table, Reading())
        assert table.is_called(say.sheet(table))
        assert found and found.column == column, say.heading(column)
        assert (unit := found.unit(Reading())) == layout.unit_shown(column, say.us)
        if column.kind == "bool":
            assert list(map(values.flag, say.options(column))) == [True, False]
        else:
            assert list(map(column.chosen, say.options(column))) == list(column.choices)
        for limit in say.limits(column) or ():
            own = float(convert(limit, unit, column.own_unit) if unit else limit)
            assert in_range(own, column, unit) == own


def test_a_new_column_appears_by_itself(monkeypatch):
    new = Column("ballast", "mass", "Added weight.", unit="t", low=0, high=9)
    fleet = CAMPAIGN_TABLES["locomotives"]
    monkeypatch.setitem(CAMPAIGN_TABLES, "locomotives", replace(fleet, columns=(*fleet.columns, new)))
    last = blank("en", "us")["locomotives"][1][-1]
    assert last.value == "Ballast (short tons)"
    assert last.comment.text.startswith("Added weight.\nFrom 0 to 9.92 short tons.")


def test_the_sheets_guide_whoever_fills_them():
    book = blank("es", "us")
    fleet = book["locomotoras"]
    assert book.sheetnames[:4] == ["instrucciones", "tramos", "locomotoras", "esfuerzo"]
    assert len(book.sheetnames) == len(CAMPAIGN_TABLES) + 2
    assert all(cell.comment.text for sheet in book.worksheets[1:-1] for cell in sheet[1])
    assert [cell.value for cell in fleet[1][:2]] == ["Locomotora", "Peso (toneladas cortas)"]
    assert "De 2,205 a 771,6 toneladas cortas." in fleet["B1"].comment.text
    assert "inversor, no la alimentación" in fleet["E1"].comment.text
    assert fleet.column_dimensions["A"].number_format == "@"
    folded = [group for group in fleet.column_dimensions.values() if group.hidden and group.outlineLevel == 1]
    assert (min(group.min for group in folded), max(group.max for group in folded)) == (11, fleet.max_column)
    mass = check_under(fleet, "Peso (toneladas cortas)")
    assert (mass.type, mass.formula1, mass.formula2) == ("decimal", "2.205", "771.6")
    assert check_under(fleet, "Areneros").formula1 == '"sí,no"'
    assert check_under(book["ensayos"], "Sentido").formula1 == '"directo,inverso"'
    assert check_under(book["ensayos"], "Tramo").formula1.startswith("OFFSET(tramos!$A$1,1,0,")
    assert "“ac” means inverter-fed motors, not the supply" in blank()["locomotives"]["E1"].comment.text


def test_the_example_rates_alike_in_every_language_and_unit(cli):
    ratings = []
    for lang, units in KINDS:
        name = f"{lang}-{units}"
        assert cli("init", f"{name}.xlsx", "--lang", lang, "--units", units, "--example").status == 0
        assert read(f"{name}.xlsx").findings.notices == []
        answer = cli("run", f"{name}.xlsx", "--store", name, "--direct", "--no-report")
        assert f"Campaign {name} is simulated" in answer.err
        ratings.append(drawbar.query("FROM ratings ORDER BY section, direction, locomotive, rail, band", store=name))
    assert set(ratings[0]["section"]) == {"S1", "S2", "S3"}
    assert "theory" not in set(ratings[0]["source"])
    for other in ratings[1:]:
        assert list(other["governed_by"]) == list(ratings[0]["governed_by"])
        assert list(other["adjusted_t"]) == pytest.approx(list(ratings[0]["adjusted_t"]), abs=1)


def test_the_example_folds_none_of_its_figures_away():
    for name, rows in small_railway().items():
        assert rows[0].keys() <= {column.name for column in layout.usual_columns(CAMPAIGN_TABLES[name])}


def test_a_blank_one_runs_once_filled_in_and_not_before(cli):
    filled(OVALLE)
    assert read().findings.notices == []
    assert "1,157" in cli("run", "book.xlsx", "--direct", "--no-report").out
    assert set(drawbar.ratings()["section"]) == {"007"}
    cli("init", "blank.xlsx", "--lang", "es")
    for store in ("drawbar-store", "new-store"):
        answer = cli("run", "blank.xlsx", "--direct", "--store", store)
        assert answer.status == 2
        assert "nothing is filled in" in answer.err
        assert "1 problem." in answer.err


@pytest.mark.parametrize(
    "profile",
    [
        [{"Línea": "M", "Desde (mi)": 0, "Hasta (mi)": 2, "Gradiente (%)": 1}],
        [{"Línea": "M", "Progresiva (mi)": mile / 4, "Cota (ft)": 13.2 * mile} for mile in range(9)],
    ],
    ids=["stretches", "survey"],
)
def test_either_form_of_profile_runs_among_the_blank_columns(profile):
    sheets = {
        "tramos": [{"Tramo": "S", "Velocidad (mph)": 10, "Línea": "M", "Desde (mi)": 0, "Hasta (mi)": 2}],
        "locomotoras": [{"Locomotora": "L", "Peso (toneladas cortas)": 170, "Potencia (hp)": 1500}],
        "perfil": profile,
    }
    filled(sheets, "es", "us")
    assert read().findings.notices == []
    drawbar.run("book.xlsx", direct=True, report=False)
    assert drawbar.query("SELECT max(ruling_grade_permille) FROM coefficients").iloc[0, 0] == pytest.approx(
        10, abs=0.01
    )


def test_a_table_on_the_instructions_is_refused():
    book = filled(OVALLE)
    book["instructions"].delete_rows(2, 40)
    book["instructions"].merged_cells.ranges = set()
    for row in (["from_km", "to_km", "curve_radius_m"], [1, 2, 300]):
        book["instructions"].append(row)
    book.save("book.xlsx")
    assert "[instructions]: it is not read, and could be a curves table" in drawbar.validate("book.xlsx")[0]


def test_the_settings_sheet_is_read_like_the_file():
    more = [
        ("Rate on", "Lower Bound"),
        ("since", datetime.date(2026, 1, 2)),
        ("raise_from_service", "sí"),
        ("gauge_m", "{ M = 1.0 }"),
        ("bands", "none"),
    ]
    book = filled(OVALLE, settings=more)
    book["settings"]["B2"], book["settings"]["B2"].number_format = 0.05, "0%"
    book.save("book.xlsx")
    Path("drawbar.toml").write_text("margin_pct = 5\ncar_axles = 6")
    assert drawbar.validate("book.xlsx") == []
    assert read().settings == {
        "margin_pct": 5,
        "car_axles": 6,
        "rate_on": "lower_bound",
        "since": "2026-01-02",
        "raise_from_service": True,
        "gauge_m": {"M": 1},
        "bands": None,
    }


@pytest.mark.parametrize(
    ("rows", "expected"),
    [
        ([("car_axles", 4)], "row 12, car_axles: drawbar.toml or another workbook of this campaign gives it another"),
        ([("margin_ptc", 5)], "row 12, margin_ptc: there is no such setting. Did you mean 'margin_pct'"),
        ([("margin_pct", 80)], "row 12, margin_pct: it must be at most 50"),
        ([("descent_limit_t", "2,500")], "'2,500' cannot be read"),
        ([("margin_pct", "#REF!")], "it holds the error #REF!"),
        ([("margin_pct", 2), ("Margin pct", 3)], "row 13, margin_pct: it is given in row 12 too"),
        ([(None, 2)], "this value has no setting"),
        ([("ignore.sheets", "runs")], "Move it to drawbar.toml"),
    ],
)
def test_a_faulty_setting_is_refused(rows, expected):
    filled(OVALLE, settings=rows)
    Path("drawbar.toml").write_text("car_axles = 6")
    (problem,) = read().findings.problems
    assert expected in str(problem)


@pytest.mark.parametrize(
    ("arguments", "expected"),
    [
        ("mine.xlsx", "exists already"),
        ("mine.xlsx --example", "exists already"),
        ("new.xlsx --lang fr", "Give en or es"),
        ("new.xlsx --units imperial", "Give metric or us"),
        ("new.xlsx --example demo", "Write --example alone"),
        ("new.ods", "Give new.xlsx"),
        ("new --units us", "Only a workbook takes --units"),
        ("new demo", "write --example demo"),
        ("new --example dmeo", "Did you mean 'demo'"),
    ],
)
def test_init_refuses_and_writes_nothing(cli, arguments, expected):
    Path("mine.xlsx").write_text("mine")
    answer = cli("init", *arguments.split())
    assert (answer.status, expected in answer.err) == (2, True)
    assert [(path.name, path.read_text()) for path in Path().iterdir()] == [("mine.xlsx", "mine")]


@pytest.mark.parametrize(
    ("arguments", "example"),
    [("new --example", "demo"), ("new --example ovalle", "ovalle"), ("--example ovalle new", "ovalle")],
)
def test_an_example_is_copied_to_a_folder(cli, arguments, example):
    assert cli("init", *arguments.split()).status == 0
    assert Path("new/runs.csv").read_bytes() == (drawbar.example(example) / "runs.csv").read_bytes()


def test_csv_templates_run_with_official_loads_and_a_centreline(cli):
    cli("init", "new")
    tables = BASE | {
        "sections": "section,speed_kmh,line,from_km,to_km\nS,16,M,0,2",
        "profile": "line,from_km,to_km,grade_permille\nM,0,2,10",
        "official_loads": "section,locomotive,gross_t\nS,L,900",
        "centreline": "line,position_km,latitude,longitude\nM,0,-33,-70\nM,2,-33.018,-70",
    }
    for name, text in tables.items():
        path, (given, *rows) = Path(f"new/{name}.csv"), (line.split(",") for line in text.splitlines())
        header = path.read_text().strip().split(",")
        lines = [header, *([dict(zip(given, row, strict=True)).get(cell, "") for cell in header] for row in rows)]
        path.write_text("\n".join(map(",".join, lines)))
    assert read("new").findings.notices == []
    assert "1,157" in cli("run", "new", "--direct", "--no-report").out


def test_a_blank_template_gives_way_to_a_map(cli):
    cli("init", "new")
    line = {"type": "LineString", "coordinates": [[-70, -33], [-70, -33.018]]}
    Path("new/centreline.geojson").write_text(json.dumps(line))
    campaign = read("new")
    assert campaign.findings.problems == []
    assert [point["latitude"] for point in campaign.records["centreline"]] == [-33, -33.018]


def test_faults_are_told_in_the_workbooks_own_headings_and_units(cli):
    sheets = {
        "tramos": [{"Tramo": "S", "Velocidad (mph)": 10, "Gradiente determinante (%)": 15}],
        "locomotoras": [{"Locomotora": "L", "Peso (toneladas cortas)": 100, "Peso adherente (toneladas cortas)": 110}],
    }
    filled(sheets, "es", "us", settings=[("margin_pct", "2,5")])
    said = cli("validate", "book.xlsx", "--lang", "es")
    assert "Se indicó como 15 %." in said.err
    assert "fila 2, Peso adherente (toneladas cortas): " in said.err
    assert "margin_pct → 2.5" in said.out


def test_the_spanish_form_has_no_english_sheet_or_heading():
    english, spanish = FormWording("en"), FormWording("es")
    for table in CAMPAIGN_TABLES.values():
        assert spanish.sheet(table) != english.sheet(table)
        shown = [*layout.usual_columns(table), *layout.rare_columns(table)]
        assert [own.name for own in shown if spanish.heading(own) == english.heading(own)] == []
