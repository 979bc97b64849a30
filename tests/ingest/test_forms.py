"""Each ordinary way of writing a table gives the right value."""

import datetime

import pytest
from pytest import approx

from drawbar.pipeline.ingest.files.text import decode
from tests.support import rows

SPANISH = "Locomotora;Velocidad (km/h);Esfuerzo en el enganche (kgf)\nÑandú;16,5;13.925\n"


@pytest.mark.parametrize(
    "encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "cp1252", "cp850", "mac_roman"]
)
@pytest.mark.parametrize("end", ["\n", "\r\n", "\r"])
def test_encodings_and_line_ends(read, encoding, end):
    content = ("Tracción, según ensayo\n" + SPANISH).replace("\n", end).encode(encoding)
    assert read("effort", "locomotive", effort=content) == ["Ñandú"]
    assert read("effort", "drawbar_kgf", effort=content) == [13925]


@pytest.mark.parametrize(
    "text",
    [
        "locomotive\tspeed_kmh\tdrawbar_kgf\nL\t16\t13925",
        'locomotive,speed_kmh,drawbar_kgf\nL,16,"13,925"',
        'locomotive,speed_kmh,drawbar_kgf\nL,"16,0",13925',
        "locomotive;speed_kmh;drawbar_kgf\nL;16;13 925,0",
        "locomotive;speed_kmh;drawbar_kgf\nL;16;13.925",
        "sep=;\nlocomotive;speed_kmh;drawbar_kgf\nL;16;1,3925E+04",
        "Effort curves, 2026\n\n,,,\n,locomotive,,speed_kmh,drawbar_kgf,\n,L,,16,13925,\n,,,,,",
        "Locomotive,Speed,Drawbar\n,km/h,[kgf]\nL,16,13925",
        "# measured\nlocomotive,speed_kmh,drawbar_kgf\n# again, in May\nL,16,13925\nSource: the maker's manual",
        " LOCOMOTIVE , Speed  KMH , DrawBar-kgf \n L , 16 , 13925 ",
        "locomotive,speed_kmh,drawbar_kgf,brake_kgf,tractive_kgf\nL,16,13925,#N/A,-\nTotal,,13925,NA,",
        "locomotive,speed_kmh,drawbar\nL,16,13925 kgf",
    ],
)
def test_layouts(read, text):
    assert read("effort", "drawbar_kgf", effort=text) == [13925]


@pytest.mark.parametrize(
    ("header", "cell", "name", "value"),
    [
        ("Drawbar (kN)", 98.0665, "drawbar_kgf", 10_000),
        ("drawbar_lbf", 22046.226, "drawbar_kgf", 10_000),
        ("Drawbar pull [N]", 98066.5, "drawbar_kgf", 10_000),
        ("Speed [mph]", 10, "speed_kmh", 16.09344),
        ("speed (m/s)", 5, "speed_kmh", 18),
        ("Grade [%]", 1.2, "grade_permille", 12),
        ("Pendiente (‰)", 12, "grade_permille", 12),
        ("grade", "1 in 80", "grade_permille", 12.5),
        ("Grade (1 in N)", -200, "grade_permille", -5),
        ("grade (ft/mile)", 52.8, "grade_permille", 10),
        ("grade", "1.5%", "grade_permille", 15),
        ("Temperature [°F]", 14, "temperature_c", -10),
        ("Temperatura (ºC)", "−3", "temperature_c", -3),
        ("distance_mi", 1, "distance_m", 1609.344),
        ("start_km", "12+345", "start_km", 12.345),
        ("Sentido", "INVERSO", "direction", "reverse"),
        ("Riel", "húmedo", "rail", "wet"),
        ("Excluir", "Sí", "exclude", True),
        ("temperature_c", "NA", "temperature_c", None),
    ],
)
def test_headers_units_and_values(read, header, cell, name, value):
    extra = "" if name == "drawbar_kgf" else ",drawbar_kgf"
    text = f"run,section,cars,train_mass_t,{header}{extra}\nR,S,20,900,{cell}" + ",9000" * bool(extra)
    assert read("runs", name, runs=text) == [approx(value)]


@pytest.mark.parametrize(
    ("header", "toml", "tonnes"),
    [
        ("Train mass [short tons]", "", 907.18474),
        ("train_mass_tons", 'ton = "long"', 1016.0469),
        ("Peso del tren (ton)", 'ton = "metric"', 1000),
    ],
)
def test_tons(read, header, toml, tonnes):
    assert read("runs", "train_mass_t", runs=f"run,section,cars,{header},drawbar_kgf\nR,S,20,1000,9000", toml=toml) == [
        approx(tonnes)
    ]


def test_a_curve_in_degrees(read):
    assert read(
        "profile", "curve_radius_m", profile="line,from_km,to_km,grade_permille,Curve (°)\nM,0,1,5,12\nM,1,2,5,0"
    ) == approx([145.8, 0], abs=0.01)


@pytest.mark.parametrize(
    ("dates", "toml"),
    [
        (["2026-03-01"], ""),
        (["01/03/2026", "25/03/2026"], ""),
        (["3/1/26", "3/25/26"], ""),
        (["01.03.2026"], ""),
        (["1 Mar 2026"], ""),
        (["1 de marzo de 2026"], ""),
        (['"March 1, 2026"'], ""),
        (["01-mar-26"], ""),
        (["2026-03-01 14:30:00"], ""),
        (["46082"], ""),
        (["03/01/2026"], 'date_order = "mdy"'),
    ],
)
def test_dates(read, dates, toml):
    text = rows(
        "run,section,cars,train_mass_t,drawbar_kgf,date",
        *((n, "S", 20, 900, 9000, date) for n, date in enumerate(dates)),
    )
    assert read("runs", "date", runs=text, toml=toml)[0] == datetime.date(2026, 3, 1)


def test_a_total_with_no_label_is_not_a_car(tmp_path):
    from drawbar.pipeline.ingest.consist import read_consist

    for foot in (",150", "TOTAL,150"):
        (tmp_path / "train.csv").write_text(f"Carro,Peso (t)\n1,50\n2,100\n{foot}\n")
        assert [car.mass_t for car in read_consist(tmp_path / "train.csv")] == [50, 100]


def test_the_campaigns_other_files_settle_a_decimal_mark(read):
    runs = "run;section;cars;train_mass_t;drawbar_kgf;start_km\nR;S;20;900;9000;1.250"
    assert read("runs", "start_km", runs=runs, locomotives="locomotive;mass_t\nL;154,2") == [1250]


def test_ids_stay_text_and_match_loosely(book):
    built = book(
        sections="section,speed_kmh,ruling_grade_permille\n007,16,10\n7,16,5\nLa  Cruz,16,2\nNA,16,3",
        runs="run,section,cars,train_mass_t,drawbar_kgf\n01, la cruz ,20,900,3500",
    )
    assert list(built.view("coefficients")["section"]) == ["007", "7", "La Cruz", "NA"]
    assert tuple(built.one("run_results")[["run", "section"]]) == ("01", "La Cruz")


def test_validate_shows_how_columns_were_read_and_lists_unknowns_once(cli, campaign):
    log = "time_s,position_km,speed_kmh,drawbar_kn,battery\n" + "\n".join(f"{t},{t / 200},18,90,1" for t in range(99))
    folder = campaign(
        runs="run,section,cars,train_mass_t,driver\nA,S,20,800,x\nB,S,20,800,y",
        logs={"A": log, "B": log},
        **{"photo.jpg": b"x", "~$runs.xlsx": b"x", ".DS_Store.csv": b"x"},
    )
    answer = cli("validate", folder)
    assert answer.status == 0
    assert "drawbar_kn → drawbar_kgf, from kN" in answer.out
    assert [answer.err.count(name) for name in ("battery", "driver", "photo.jpg", "~$", "DS_Store")] == [1, 1, 1, 0, 0]


def test_survey_points_with_a_spike_and_noise(book):
    import numpy as np

    km = np.arange(0, 6.01, 0.05).round(2)
    height = 100 + 10 * km + np.random.default_rng(0).normal(0, 0.04, len(km)) + 9 * (km == 3)
    built = book(
        sections="section,line,from_km,to_km,speed_kmh\nS,M,0,6,16",
        profile=rows("line,km,elevation_m", *(("M", k, h) for k, h in zip(km, height, strict=True))),
    )
    assert 10 < built.one("coefficients", direction="forward").ruling_grade_permille < 10.5
    assert "at km 3" in built.one("warnings", code="survey_spike").message
    assert "survey_noise" in built.warnings


def test_a_real_summit_is_not_taken_for_a_spike(book):
    points = [("M", n / 10, 2 * min(n, 8 - n)) for n in range(9)]
    built = book(profile=rows("line,km,elevation_m", *points))
    assert list(built.view("profile")["grade_permille"]) == approx([20] * 4 + [-20] * 4)
    assert not {"survey_spike", "survey_step", "survey_dip"} & built.warnings


@pytest.mark.parametrize(
    ("text", "encoding"), [("Puerto – Mina", "cp1252"), ("Puerto–Mina", "cp1252"), ("Cañete", "mac_roman")]
)
def test_a_dash_from_windows_is_not_a_letter_from_a_macintosh(text, encoding):
    assert decode(f"name\n{text}\n".encode(encoding), "sections.csv", None) == (f"name\n{text}\n", encoding)
