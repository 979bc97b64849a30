"""What is not read is refused if it could raise a rating, and otherwise only named."""

import openpyxl
import pytest

import drawbar
from drawbar.pipeline.ingest.campaign import read_campaign
from drawbar.pipeline.schema.settings import Reading
from tests.support import BASE, ON_LINE

PROFILE = "line,from_km,to_km,grade_permille\nM,0,1,0\nM,1,2.2,12.5\nM,2.2,3,2\nM,3,6,8"
TRACK = {"sections": ON_LINE, "profile": PROFILE}
TABLES = BASE | {"profile": PROFILE, "runs": "run,section,cars,train_mass_t,drawbar_kgf\nR,S,20,900,10500"}
CURVES = "line,from_km,to_km,curve_radius_m\nM,1,2,300"
LOG = "time_s,position_km,speed_kmh,drawbar_kgf,Grade (%),Radius,brakee\n0,1,18,9000,1,300,0\n1,1.005,18,9000,1,0,0"


def with_column(table, heading, cells):
    lines = zip(TABLES[table].split("\n"), [heading, *cells.split("|")], strict=True)
    return (TRACK if table == "profile" else {}) | {table: "\n".join(map(",".join, lines))}


def save_workbook(path, **sheets):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for name, text in sheets.items():
        sheet = book.create_sheet(name)
        for line in text.split("\n"):
            sheet.append(line.split(","))
    book.save(path)


@pytest.mark.parametrize(
    ("table", "heading", "cells"),
    [
        ("profile", "Halbmesser (m)", "|300||"),
        ("profile", "Rayon", "0|450|0|1200"),
        ("profile", "Kaarresäde (m)", "|300|-600|"),
        ("profile", "Poluprečnik", "800|300|600|1500"),
        ("profile", "Alignment", "straight|R=300|straight|R=450"),
        ("profile", "D (deg)", "0|5.5|0|2"),
        ("profile", "Compensated (‰)", "0|14.8|2|8"),
        ("profile", "Neigung", "0|14|2|8"),
        ("profile", "As built", "level|1 in 70|1 in 500|1 in 125"),
        ("profile", "Kaltevuus", "0|14.5|-2|8"),
        ("profile", "Sense", "|+|+|-"),
        ("profile", "Richtung", "eben|Steigung|Steigung|Gefälle"),
        ("profile", "Dir", "L|R|R|F"),
        ("profile", "Tipo", "horizontal|subida|subida|bajada"),
        ("profile", "Remarks", "bridge|cutting|Falling|culvert"),
        ("profile", "Poluprečnik", "1875|1910||2040"),
        ("profile", "Halbmesser", "gerade|300|Übergang|Weiche"),
        ("profile", "In tunnel?", "no|yes|no|no"),
        ("profile", "Galleria", "|San Rocco||"),
        ("profile", "Structure", "bridge|Summit Tunnel||culvert"),
        ("profile", "Max load (t)", "900|600|900|700"),
        ("sections", "Max load (t)", "650"),
        ("sections", "Grenzlast", "650"),
        ("sections", "Coupler strength (kN)", "300"),
        ("sections", "Passing loop (m)", "450"),
        ("sections", "Longest siding", "450"),
        ("sections", "Steepest grade (%)", "1.8"),
        ("sections", "Min radius (m)", "180"),
        ("locomotives", "Reibungsmasse (t)", "100"),
        ("locomotives", "Weight on driving wheels (t)", "100"),
        ("locomotives", "Kitkapaino (t)", "100"),
        ("locomotives", "Max trailing load (t)", "800"),
        ("locomotives", "Anfahrzugkraft (kN)", "200"),
        ("runs", "Lufttemperatur", "-5"),
    ],
)
def test_a_dangerous_column_is_refused_until_it_is_ignored(campaign, table, heading, cells):
    tables = with_column(table, heading, cells)
    if table == "locomotives":
        tables[table] = f"locomotive,mass_t,{heading}\nL,154.2,{cells}"
    (problem,) = drawbar.validate(campaign(**tables))
    assert f"{table}.csv, row 1, {heading}: this column is not read" in problem
    assert f'ignore.columns = ["{heading}"]' in problem
    assert drawbar.validate(campaign(**tables, toml=f'ignore.columns = ["{heading}"]')) == []


@pytest.mark.parametrize(
    ("table", "heading", "cells"),
    [
        ("profile", "Remarks", "relaid 2019|slip near tunnel portal||curve greased"),
        ("profile", "Speed limit (km/h)", "80|40|60|80"),
        ("profile", "Vmax", "160|120|160|160"),
        ("profile", "Cant (mm)", "0|110|0|60"),
        ("profile", "Peralte", "0|150|0|60"),
        ("profile", "Station", "Alba|Tunnel Hill||Cerro"),
        ("profile", "Latitude", "-33.41|-33.42|-33.43|-33.44"),
        ("profile", "Longitude", "-70.61|-70.62|-70.63|-70.64"),
        ("profile", "Easting (m)", "3412|4100|5230|5900"),
        ("profile", "Länge (m)", "1000|1200|800|3000"),
        ("profile", "Pituus (m)", "1000|1200|800|3000"),
        ("profile", "Korkeus (m)", "410|410|425|426.6"),
        ("profile", "Rail level (m)", "410|410|425|426.6"),
        ("profile", "Transition length (m)", "|60||80"),
        ("profile", "Curve length (m)", "|320||180"),
        ("profile", "Deflection angle (°)", "|24.5||11"),
        ("profile", "Curve direction", "|L||R"),
        ("profile", "Sentido de curva", "|D||I"),
        ("profile", "Electrified", "yes|yes|no|no"),
        ("profile", "Relaid", "1987|2019|1987|2004"),
        ("profile", "Renovación", "1950|2000|1950|2000"),
        ("profile", "Name", "Alba|Downham|Bajada Grande|Fallen Oak"),
        ("profile", "Crossfall (%)", "2|3|2|2"),
        ("profile", "Rail (kg/m)", "54|54|60|60"),
        ("profile", "Checked", "-|-|-|-"),
        ("profile", "Halbmesser (m)", "|||"),
        ("sections", "Axle load (t)", "18"),
        ("sections", "Annual traffic (t)", "450000"),
        ("sections", "Speed limit (km/h)", "60"),
        ("sections", "Length (km)", "24.5"),
        ("sections", "Sidings", "2"),
        ("locomotives", "Fuel (t)", "4.5"),
        ("locomotives", "Builder", "Alco"),
        ("locomotives", "Min curve radius (m)", "80"),
        ("runs", "Humidity (%)", "65"),
        ("runs", "Oil temperature (°C)", "85"),
    ],
)
def test_a_harmless_column_is_only_named(campaign, cli, table, heading, cells):
    answer = cli("validate", campaign(**with_column(table, heading, cells)))
    assert answer.status == 0, answer.err
    assert f"columns not read: {heading}" in answer.err


def test_only_the_heading_tells_years_from_radii(campaign):
    (problem,) = drawbar.validate(campaign(**with_column("profile", "Uusittu", "1987|2019|1987|2004")))
    assert "could hold curve radii" in problem
    assert "If they are years, put the word 'year' in the heading." in problem
    assert drawbar.validate(campaign(**with_column("profile", "Uusittu year", "1987|2019|1987|2004"))) == []


@pytest.mark.parametrize(
    ("name", "content", "table"),
    [
        ("curves 2019.csv", CURVES, "curves"),
        ("túneles línea sur.csv", "Obra;PK;L\nLas Raíces;1,2;400", "tunnels"),
        ("perfil (copia).csv", PROFILE, "profile"),
        ("equations old.csv", "line,back_km,ahead_km\nM,1.6,2", "equations"),
        ("export3.csv", CURVES, "curves"),
        ("Blatt 4.txt", "Strecke 12\nvon km;bis km;Halbmesser\n1,0;2,0;300", "curves"),
        ("works.csv", "Tunnel,From (km),To (km)\nSummit,1,2", "tunnels"),
        ("book.csv", "section,Max load (t)\nS,600", "sections"),
        ("track/curves.csv", CURVES, "curves"),
        ("curves.dbf", b"\x03\x00", "curves"),
        ("tunnels.json", "[]", "tunnels"),
        ("tunnels.pdf", b"%PDF", "tunnels"),
    ],
)
def test_a_dangerous_file_is_refused_until_it_is_ignored(campaign, name, content, table):
    (problem,) = drawbar.validate(campaign(**TRACK, **{name: content}))
    assert f"{name}: it is not read, and could be a {table} table" in problem
    assert drawbar.validate(campaign(**TRACK, **{name: content}, toml=f'ignore.files = "{name}"')) == []


@pytest.mark.parametrize(
    ("name", "content"),
    [
        ("photos/tunnel portal.jpg", b"\xff\xd8"),
        ("Tunnel inspection report 2019.pdf", b"%PDF"),
        ("profile.pdf", b"%PDF"),
        ("effort curves.pdf", b"%PDF"),
        ("stations.csv", "name,km,elevation_m\nAlba,0,410\nCerro,6,450"),
        ("speed profile.csv", "line,from_km,to_km,speed_kmh\nM,0,6,60"),
        ("bridges.csv", "line,from_km,to_km,name\nM,1,1.1,Maipo"),
        ("signals.csv", "line,km,latitude,longitude\nM,0,-33.4,-70.6"),
        ("tunnel notes.txt", "Ask about the drainage, and the lights."),
        ("curves template.csv", CURVES.split("\n")[0]),
        ("crew.csv", "name,grade,years\nAna,2,14"),
    ],
)
def test_a_harmless_file_is_only_named(campaign, cli, name, content):
    answer = cli("validate", campaign(**TRACK, **{name: content}))
    assert answer.status == 0, answer.err
    assert f"files not read: {name}" in answer.err


def test_our_own_results_may_lie_beside_the_tables(campaign):
    folder = campaign()
    drawbar.run(folder, store=folder / "store", direct=True, report=False)
    drawbar.report(folder / "out", format="xlsx", store=folder / "store")
    for view in ("ratings", "coefficients"):
        drawbar.query(f"FROM {view}", store=folder / "store").to_csv(folder / f"{view}.csv", index=False)
    assert drawbar.validate(folder) == []


def test_the_channels_of_a_log_only_warn(problems):
    assert "logs/" not in problems(runs="run,section,cars,train_mass_t\nR,S,20,900", logs={"R": LOG})


def test_the_mapping_that_a_refusal_offers_works(problems, read):
    tables = with_column("profile", "Halbmesser (m)", "|300||")
    mapping = problems(**tables).split("or put ")[1].split(" in drawbar.toml")[0]
    assert read("profile", "curve_radius_m", **tables, toml=mapping) == [None, 300, None, None]


def test_a_column_with_no_heading_goes_by_its_letter(campaign, problems):
    folder = campaign(sections=ON_LINE)
    save_workbook(folder / "profile.xlsx", Sheet1=with_column("profile", "", "|300||450")["profile"])
    assert "column E: this column is not read, and could hold curve radii" in problems(folder)
    (folder / "drawbar.toml").write_text('ignore.columns = ["Column E"]')
    assert not problems(folder)


def test_a_sheet_is_mapped_or_ignored(campaign, problems, read):
    folder = campaign(sections=ON_LINE)
    save_workbook(folder / "profile.xlsx", Sheet1=PROFILE + "\n", **{"Bogen 2019": "von,bis,Halbmesser\n1,2,300"})
    assert "profile.xlsx [Bogen 2019]: it is not read, and could be a curves table" in problems(folder)
    (folder / "drawbar.toml").write_text('[ignore]\nsheets = ["bogen*"]')
    assert not problems(folder)
    save_workbook(folder / "profile.xlsx", Sheet1=PROFILE, **{"Bogen 2019": CURVES})
    (folder / "drawbar.toml").write_text('tables.Curves = "bogen 2019"')
    assert read("curves", "curve_radius_m", folder) == [300]


def test_a_file_is_mapped(problems, read):
    assert read("curves", "curve_radius_m", **{"c19.csv": CURVES}, toml='tables.curves = "c19.csv"') == [300]
    assert "tables.curves: no file or sheet is called 'c19.csv'" in problems(toml='tables.curves = "c19.csv"')


def test_a_refusal_lists_the_files_not_read(campaign, cli, tmp_path):
    folder = campaign(sections=None, **{"stretches.csv": "a,b\n1,2"})
    assert "Not read, which may be the cause: stretches.csv." in cli("validate", folder).err
    assert read_campaign(folder, tmp_path).findings.unread == ["stretches.csv"]


def test_unused_settings_leave_the_stamp_of_a_log_as_it_was():
    assert list(Reading().model_dump()) == ["ton", "decimal", "date_order", "encoding", "columns"]
    ignoring = Reading(ignore={"columns": ["x"]})
    assert Reading(**ignoring.model_dump()) == ignoring


def test_templates_run_once_filled_in(cli, tmp_path):
    cli("init", tmp_path / "new")
    for name, text in BASE.items():
        given = dict(zip(*(line.split(",") for line in text.split("\n")), strict=True))
        path = tmp_path / "new" / f"{name}.csv"
        header = path.read_text().strip()
        path.write_text(f"{header}\n{','.join(given.get(column, '') for column in header.split(','))}\n")
    assert cli("run", tmp_path / "new", "--direct", "--no-report").status == 0
