"""Every word of a header is understood, or its column is refused."""

import math

import pytest

import drawbar
from drawbar.pipeline.ingest.campaign import read_campaign
from drawbar.pipeline.ingest.consist import read_consist
from drawbar.pipeline.ingest.findings import Findings
from drawbar.pipeline.ingest.tables.headers import match
from drawbar.pipeline.merge.campaigns import Layer, overlay
from drawbar.pipeline.messages.problems import InputError
from drawbar.pipeline.schema.inputs.consist import CONSIST
from drawbar.pipeline.schema.inputs.logs import LOG
from drawbar.pipeline.schema.inputs.tables import CAMPAIGN_TABLES
from drawbar.pipeline.schema.settings import ColumnMapping, Reading
from tests.support import rows

TABLES = CAMPAIGN_TABLES | {"consist": CONSIST, "logs": LOG}
HARMLESS = {
    "consist": "Weight t (gross)|Peso t (bruto)|Weight t (each)|Weight (t) (per wagon)|Gross t (tare + load)|"
    "Weight (t, loaded)|Length m (over buffers)|Car (reporting mark)|Axles (per car)|Tare t (empty)|Load t (net)|"
    "Weight t (approx.)|Weight t (as weighed)|Peso t (según báscula)|Weight t (metric)|Weight tons (short)",
    "profile": "Grade ‰ (2019 survey)|Gradient ‰ (+/-)|Grade % (signed)|From (km+m)|PK inicial (km+m)|"
    "From (miles and chains)|Radius m (0 = straight)|Radius m (+ right, - left)|Tunnel (yes/no)|Túnel (sí/no)|"
    "Tunnel (1 = tunnel, 0 = open)|Cota m (s.n.m.)|Elevation m (top of rail)|Grade ‰ (see note 2)|Grade ‰ [1]|"
    "Rise/Fall (R/F)|Grade (0/00)|Grade (mm/m)|Degree of curve (deg min)|Radius/m|Grade ‰ (pendiente)",
    "runs": "Date (dd/mm/yyyy)|Cars (number)|Cars (-)|Train mass t (without locomotive)|Rail (dry/wet)|"
    "Peso del tren t (sin locomotora)|Temperature °C (ambient)|Drawbar kN (mean)|Direction (forward/reverse)",
    "sections": "Ruling grade ‰ (compensated)|Siding length m (usable)|Coupler limit kN (max)|Section (name)",
    "locomotives": "Mass t (in working order)|Adhesive weight t (on driven axles)|Axles (total)|Efficiency (0-1)",
    "effort": "Tractive effort kN (at wheel)|Tractive effort kN (continuous)|Speed km/h (velocidad)",
    "logs": "Speed km/h (GPS)|Time (UTC)|Time (hh:mm:ss.fff)|Latitude (WGS84)|Longitude (°)|Notch (0-8)|"
    "Brake (1=on)|Drawbar kN (load cell)|Drawbar kN (CH3)|Time s (since start)",
}
DOUBTFUL = {
    "consist": "Weight t (per axle)|Weight (t/m)|Weight t (without load)|Peso t (sin carga)|"
    "Cars (loaded)|Weight kg (x1000)|Weight t (×10)|Weight kg ('000)|Weight t (/axle)|Length m (wheelbase)",
    "profile": "Grade ‰ (-)|Grade ‰ (down direction)|Grade ‰ (pendiente positiva)|Grade ‰ (+ up, + down)|"
    "Grade ‰ (rising positive towards lower km)|Tunnel (0 = yes)|Tunnel (1 = open)|Curvature mm (20 m chord)|"
    "Degree of curve (cuerda de 20)|Grade ‰ (/10)|Radius m (vertical)|Grade % (tenths)",
    "runs": "Train mass t (net)|Train mass t (with locomotive)|Train mass t (per car)|Temperature °C (rail)",
    "sections": "Ruling grade ‰ (mean)|Ruling grade ‰ (without curves)|Speed km/h (max)",
    "effort": "Tractive effort kN (2 units)|Tractive effort kN (5 min)|Drawbar kN (at wheel)|Tractive kgf (miles)",
    "logs": "Drawbar kN (per motor)|Brake (1 = released)|Longitude (W)|Speed km/h (setpoint)",
}


def each(headers):
    return [(table, header) for table, text in headers.items() for header in text.split("|")]


def profile(header, *grades):
    return rows(f'from_km,to_km,"{header}"', *((km, km + 1, grade) for km, grade in enumerate(grades)))


def curve(header, cell):
    return {"profile": profile("grade_permille", 9, -5), "curves": f'from_km,to_km,"{header}"\n0.2,0.7,{cell}'}


@pytest.fixture
def warnings(campaign, tmp_path):
    def of(**tables):
        found = read_campaign(campaign(**tables), tmp_path / "scratch")
        found.findings.raise_problems()
        notices = found.findings.notices + overlay([Layer(found.name, found.records)]).notices
        return {(notice.code, notice.values.get("section")) for notice in notices}

    return of


@pytest.mark.parametrize(("table", "header"), each(HARMLESS))
def test_a_harmless_remark_changes_nothing(table, header):
    found = match(header, TABLES[table], Reading())
    assert (found.doubt, found.sign) == ("", 1)


@pytest.mark.parametrize(("table", "header"), each(DOUBTFUL))
def test_any_other_remark_is_in_doubt(table, header):
    assert match(header, TABLES[table], Reading()).doubt


def test_a_refusal_quotes_the_words_and_its_advice_works(problems, read):
    effort = "locomotive,speed_kmh,Drawbar kN (2 units)\nL,16,98.0665"
    said = problems(effort=effort)
    assert "effort.csv, row 1" in said
    assert "'2 units' in this header is not understood" in said
    advice = said.split("or put ")[1].split(" in drawbar.toml")[0]
    assert read("effort", "drawbar_kgf", effort=effort, toml=advice) == pytest.approx([10_000])


def test_words_over_an_empty_column_do_no_harm(read):
    assert read("effort", "drawbar_kgf", effort="locomotive,speed_kmh,drawbar_kgf,Brake kN (2 units)\nL,16,9000,") == [
        9000
    ]


def test_a_catalogue_of_notches_is_held_to_the_same_rule(problems):
    assert "'2 units'" in problems(effort="locomotive,speed_kmh,Notch 8 (kN) (2 units)\nL,16,200\nL,32,100")


@pytest.mark.parametrize(
    "header",
    [
        "Car,Weight t (net)",
        "Carro,Peso (t) (neto)",
        "Car,Weight (net) (t)",
        'Car,"Weight (t, payload)"',
        "Car,Mass t (tare)",
        "Car,Weight t\n,net",
        ",Net\nCar,Weight (t)",
    ],
)
def test_a_part_of_the_weight_is_never_the_gross(header, tmp_path):
    (path := tmp_path / "train.csv").write_text(f"{header}\nA1,41\nA2,43\n")
    with pytest.raises(InputError, match="only a part|not understood"):
        read_consist(path)


def test_a_bracket_may_complete_the_name(tmp_path):
    (path := tmp_path / "train.csv").write_text("Car,Weight t (tare),Weight t (net)\nA1,21,40\nA2,22,50\n")
    assert [car.mass_t for car in read_consist(path)] == [61, 72]


def test_a_log_is_refused_for_its_header_and_a_second_sensor_is_only_named(campaign, tmp_path):
    def pulls(header):
        log = rows(header, *((second, 20, 50, 60) for second in range(30)))
        folder = campaign(runs="run,section,cars,train_mass_t\nR,S,10,500", logs={"R.csv": log})
        return list(read_campaign(folder, tmp_path / "scratch").reader("logs/R.csv", Findings()))

    assert pulls("time_s,speed_kmh,Drawbar kN,Drawbar kN (rear)")
    with pytest.raises(InputError, match="'per motor'"):
        pulls("time_s,speed_kmh,Drawbar kN (per motor),other")


@pytest.mark.parametrize(
    ("header", "sign"),
    [
        ("Gradient ‰ (falling positive)", -1),
        ("Grade (‰) (+ = down)", -1),
        ("Grade (‰, uphill negative)", -1),
        ("Grade ‰ (+ down / - up)", -1),
        ("Grade ‰ (↓ +)", -1),
        ("Pendiente ‰ (bajada positiva)", -1),
        ("Gradiente (positivo en descenso) (‰)", -1),
        ("Grade ‰ (rising positive)", 1),
        ("Grade ‰ (+ve uphill towards increasing km)", 1),
        ("Gradiente ‰ (rampa +, pendiente −)", 1),
        ("Pendiente ‰ (+ sube; - baja)", 1),
    ],
)
def test_grades_follow_the_sign_convention_of_their_header(header, sign, read):
    assert read("profile", "grade_permille", profile=profile(header, -14, 0, 5)) == [-14 * sign, 0, 5 * sign]


def test_the_convention_holds_for_any_notation_but_yields_to_a_word(read):
    chart = profile("Gradient (falling positive)", "1 in 50", "-1.5%", "1 in 100 F", "1 in 200 R")
    assert read("profile", "grade_permille", profile=chart) == [-20, 15, -10, 5]


@pytest.mark.parametrize(
    "header",
    [
        "Profile (falling positive)\nfrom_km,to_km,Grade ‰",
        "from_km,to_km,Grade ‰\n,,(falling positive)",
        "From,To,Grade\nkm,km,‰ (falling positive)",
    ],
)
def test_the_convention_may_stand_above_or_beneath(header, read):
    assert read("profile", "grade_permille", profile=f"{header}\n0,1,-7\n1,2,4") == [7, -4]


@pytest.mark.parametrize(
    ("header", "cell"),
    [
        ("Curvature (/km)", 4),
        ("Curvatura (1/km)", -4),
        ("Curvature/km", 4),
        ("Curvature [km⁻¹]", 4),
        ("Curvature (1/m)", 0.004),
    ],
)
def test_curvature_is_the_reciprocal_of_the_radius(header, cell, read):
    assert abs(read("curves", "curve_radius_m", **curve(header, cell))[0]) == pytest.approx(250)


@pytest.mark.parametrize(
    ("header", "cell", "toml", "chord_m"),
    [
        ("Grado de curvatura (cuerda de 20 m)", "6°30'", "", 20),
        ("Degree of curve (10 m chord)", 6.5, "degree_chord_m = 20", 10),
        ("Curvatura (°/20 m)", 6.5, "", 20),
        ("Curve (°) (c = 30,5 m)", 6.5, "", 30.5),
        ("Curve (100-ft chord)", "6.5°", "degree_chord_m = 20", 30.48),
        ("Degree of curve", 6.5, "degree_chord_m = 20", 20),
        ("Curve", "6°30'", "degree_chord_m = 20", 20),
        ("Degree of curve", 6.5, "", 30.48),
        ("G cuerda 20 m", 6.5, 'columns.curves.curve_radius_m = { column = "G cuerda 20 m" }', 20),
    ],
)
def test_degrees_take_the_chord_of_the_header_or_else_of_the_setting(header, cell, toml, chord_m, read):
    radius_m = chord_m / (2 * math.sin(math.radians(6.5 / 2)))
    assert read("curves", "curve_radius_m", toml=toml, **curve(header, cell)) == pytest.approx([radius_m])


def test_an_unread_curvature_is_refused(problems):
    assert "K (1/km): this column is not read" in problems(profile="from_km,to_km,grade_permille,K (1/km)\n0,1,5,2")


def test_only_a_chord_that_nobody_stated_is_warned_of(warnings):
    assert warnings(**curve("Curve", "6°30'")) == {("chord_assumed", None)}
    assert not warnings(toml="degree_chord_m = 30.48", **curve("Curve", "6°30'"))
    assert not warnings(**curve("Radius (m)", 300))


@pytest.mark.parametrize(
    ("slight", "flagged"),
    [
        ((0.2, -0.1, 0.3, 0.1, 0.2), True),
        ((1.2, -2.5, 3, 0, 1), True),
        ((0.2, 0.1, 0.3, 0.1, 9), True),
        ((0, 0, 0, 0, 0), False),
        ((1, 2, 0.2, 6, 3), False),
    ],
)
def test_the_unit_of_a_profile_is_judged_section_by_section(slight, flagged, warnings):
    sections = "section,from_km,to_km,speed_kmh\nA,0,2,16\nB,2,7,16"
    found = warnings(sections=sections, profile=profile("grade_permille", 17, -11, *slight))
    assert found == ({("flat_section", "B")} if flagged else set())


def effort(heading, labels, speeds=(20, 40, 60, 30, 50, 70)):
    points = [("L", label, speed, 300_000 // speed) for label, speed in zip(labels, speeds, strict=True)]
    return rows(f"locomotive,{heading},speed_kmh,tractive_kgf", *points)


RISING = (20, 30, 40, 50, 60, 70)


@pytest.mark.parametrize(
    ("heading", "labels", "speeds"),
    [
        ("Betriebsart", "AAABBB", (20, 40, 60, 30, 50, 70)),
        ("Betriebsart", "ABABAB", RISING),
        ("Netz", (3000, 3000, 3000, 1500, 1500, 1500), (20, 40, 60, 30, 50, 70)),
        ("Notes", ("new", "", "", "worn", "", ""), (20, 40, 60, 20, 40, 60)),
        ("Modo", "AAABBB", RISING),
        ("Feed", ("750 V",) * 3 + ("25 kV",) * 3, RISING),
    ],
)
def test_a_column_that_splits_a_curve_is_refused_by_name(heading, labels, speeds, problems):
    assert f"row 1, {heading}: this column is not read, and seems to split" in problems(
        effort=effort(heading, labels, speeds)
    )


@pytest.mark.parametrize(
    ("heading", "labels"),
    [
        ("Mode", ("25 kV",) * 6),
        ("Rating", ("starting",) + ("continuous",) * 5),
        ("Gear", (1, 1, 2, 2, 3, 3)),
        ("Mode", ("adhesion",) * 2 + ("constant power",) * 4),
        ("Notes", ("", "continuous rating", "", "", "checked", "")),
        ("Source", ("test", "maker") * 3),
        ("Power (kW)", (817, 816) * 3),
    ],
)
def test_a_column_that_only_describes_a_curve_is_not(heading, labels, read):
    assert read("effort", "speed_kmh", effort=effort(heading, labels, RISING)) == list(RISING)


@pytest.mark.parametrize(
    ("name", "tables"),
    [
        ("Supply", {"effort": "Speed (km/h),Supply,L (kN)\n20,AC,150\n40,AC,75\n30,DC,60\n50,DC,36"}),
        ("Option", {"sets": "set,locomotive,count,Option\nP,L,1,a\nP,L,2,b"}),
        ("Track", {"profile": "km,elevation_m,Track\n0,10,up\n2,30,up\n1,18,down\n3,40,down"}),
    ],
)
def test_other_tables_have_alternatives_too(name, tables, problems):
    assert f"{name}: this column is not read, and seems to split" in problems(**tables)


@pytest.mark.parametrize(
    ("header", "mapping", "grade"),
    [
        ("Steigung (%)", 'grade_permille = { column = "Steigung (%)", unit = "pct" }', 15),
        ("Steigung (%)", 'grade_permille = { column = "Steigung (%)" }', 15),
        ("Steigung (%)", 'grade = { column = "Steigung" }', 15),
        ("Steigung %", 'grade_permille = { column = "Steigung %" }', 15),
        ("N % falling positive", 'grade_permille = { column = "N % falling positive" }', -15),
        ("Steigung", 'grade_pct = { column = "Steigung" }', 15),
        ("Steigung (%)", 'grade_permille = { column = "Steigung (%)", scale = 10 }', 15),
        ("Steigung (‰)", 'grade_permille = { column = "Steigung (‰)", unit = "pct" }', 15),
        ("N % (falling positive)", 'grade = { column = "N % (falling positive)" }', -15),
        ("N % (falling positive)", 'grade = { column = "N % (falling positive)", scale = -1 }', -15),
    ],
)
def test_a_mapped_column_keeps_the_unit_of_its_header(header, mapping, grade, read):
    assert read("profile", "grade_permille", profile=profile(header, 1.5), toml=f"columns.profile.{mapping}") == [grade]


def test_a_scale_that_may_or_may_not_convert_the_unit_is_refused(problems):
    toml = 'columns.profile.grade_permille = { column = "Steigung (%)", scale = 2 }'
    assert "is not known" in problems(profile=profile("Steigung (%)", 1.5), toml=toml)


def test_a_mapped_column_keeps_a_unit_beneath_or_beside_it(read):
    toml = 'columns.locomotives.mass_t = { column = "Dienstmasse" }'
    for fleet in ("locomotive,Dienstmasse\n,kg\nL,96000", "Class,Unit,L,M\nDienstmasse,kg,96000,96000\nAxles,,6,6"):
        assert read("locomotives", "mass_t", locomotives=fleet, toml=toml)[0] == 96


def test_a_mapping_names_the_words_that_it_passes_over(warnings):
    sections = "section,Fahrt (knots),ruling_grade_permille\nS,16,10"
    toml = 'columns.sections.speed_kmh = { column = "Fahrt (knots)" }'
    assert warnings(sections=sections, toml=toml) == {("mapped_words_unread", None)}


def test_columns_that_are_read_and_not_kept_can_be_mapped(read):
    toml = '[columns.profile]\nrise = { column = "Auf (‰)" }\nfall = { column = "Ab (‰)" }'
    chart = "from_km,to_km,Auf (‰),Ab (‰)\n0,1,8,\n1,2,,6"
    assert read("profile", "grade_permille", profile=chart, toml=toml) == [8, -6]
    notches = "locomotive,Stufe,speed_kmh,drawbar_kgf\nL,7,16,8000\nL,8,16,9000"
    assert read("effort", "drawbar_kgf", effort=notches, toml='columns.effort.notch = { column = "Stufe" }') == [9000]


@pytest.mark.parametrize("table", TABLES.values(), ids=TABLES)
def test_every_column_can_be_mapped(table):
    for column in table.columns:
        reading = Reading(columns={table.name: {column.name: ColumnMapping(column="Fremd")}})
        assert match("Fremd", table, reading).column == column


def test_a_campaign_with_every_column_mapped_is_sound(campaign):
    tables = {
        "sections": "section,line,from_km,to_km,speed_kmh\nS,M,0,2,16",
        "profile": "line,from_km,to_km,length_m,grade_permille,rise_or_fall\nM,0,1,1000,9,R\nM,1,2,1000,5,F",
        "curves": "line,from_km,length_m,curve_radius_m\nM,0.2,300,400",
        "locomotives": "locomotive,mass_t,adhesive_mass_t\nL,100,100",
        "effort": "locomotive,speed_kmh,drawbar_kgf\nL,16,9000",
        "runs": "run,section,cars,train_mass_t,drawbar_kgf\nR,S,10,500,6000",
    }
    mappings = []
    for name, text in tables.items():
        header, body = text.split("\n", 1)
        foreign = {
            column: f"Feld {letter}{letter}q" for column, letter in zip(header.split(","), "abcdef", strict=False)
        }
        mappings += [f'columns.{name}.{column} = {{ column = "{heading}" }}' for column, heading in foreign.items()]
        tables[name] = f"{','.join(foreign.values())}\n{body}"
    assert not drawbar.validate(campaign(toml="\n".join(mappings), **tables))
