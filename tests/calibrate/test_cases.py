"""Whole campaigns in the forms that real records take."""

import numpy as np
import pandas as pd
from pytest import approx

from drawbar.pipeline.simulate.railway import Scenario, simulate
from tests.books import Book
from tests.rate.oracle import Way
from tests.support import rows

KGF_PER_LBF, T_PER_SHORT_TON, M_PER_MILE = 0.45359237, 0.90718474, 1609.344


def test_one_passenger_train_mile_by_mile_in_us_units(book):
    """Like Dudley's dynamometer record: nine cars of one weight, which resist 130 kgf each at about 50 mph."""
    mph, grades_pct = np.array([49, 50, 50, 52, 53, 52, 51, 50]), np.array([0, 0.25, -0.3, -0.2, 0, 0, 0.2])
    mass_t, speed = 250 * T_PER_SHORT_TON, mph * M_PER_MILE / 3600
    speeding_up_kgf = 1000 * (mass_t + 9 * 1.5) / 9.80665 * np.diff(speed**2) / (2 * M_PER_MILE)
    level_kgf = 130 + np.array([-9, 4, 12, -6, 0, 7, -8])
    runs = pd.DataFrame({"start_speed_mph": mph[:-1], "end_speed_mph": mph[1:], "grade_pct": grades_pct}).assign(
        run=list("abcdefg"),
        section="S",
        cars=9,
        train_mass_short_tons=250,
        distance_mi=1,
        drawbar_lbf=(9 * level_kgf + 10 * grades_pct * mass_t + speeding_up_kgf) / KGF_PER_LBF,
    )
    built = book(
        sections="section,speed_mph,ruling_grade_pct\nS,50,0.25",
        locomotives="locomotive,mass_lb,adhesive_mass_lb\nL,126000,48000",
        effort="locomotive,speed_mph,drawbar_lbf\nL,50,2800",
        runs=runs,
    )
    assert list(built.view("run_results")["level_kgf_per_car"]) == approx(level_kgf, abs=1)
    line = built.one("coefficients")
    assert (line.source, line.level_f_kgf_per_t * mass_t / 9 + line.c_kgf) == ("scaled", approx(130, rel=0.03))


def test_a_finely_surveyed_line_with_signed_radii_and_effort_in_newtons(book):
    rng = np.random.default_rng(0)
    metres, radii = 5 * rng.integers(4, 30, 120), rng.choice([0, 400, 550, 900, 3500], 120)
    grades = np.repeat(rng.uniform(-12, 12, 15).round(1), 8)
    km = np.append(0, np.cumsum(metres)) / 1000
    stretches = zip(km, km[1:], grades, radii * rng.choice([-1, 1], 120), strict=False)
    built = book(
        sections=f"section,line,from_km,to_km,speed_kmh\nS,M,0,{km[-1]},20",
        profile=rows("line,from_km,to_km,grade_permille,curve_radius_m", *(("M", *row) for row in stretches)),
        locomotives="locomotive,mass_t,sanders,resistance_kgf_per_t\nL,80,yes,2.5",
        effort="locomotive,speed_kmh,tractive_n\nL,10,145000\nL,20,100000\nL,40,55000",
    )
    for direction in ("forward", "reverse"):
        way = Way.of([(*row, False) for row in zip(metres, grades, radii, strict=True)], direction)
        ruling, line = way.felt(400)[0].max(), built.one("coefficients", direction=direction)
        assert (line.source, line.ruling_grade_permille) == ("theory", approx(ruling, abs=0.05))
        hauled_t = (100_000 / 9.80665 - 80 * (ruling + 2.5)) / (ruling + 0.7)
        assert built.limit("effort", direction=direction).adjusted_t == approx(hauled_t, rel=0.005)


SPANISH_FILES = {
    "sections": "Tramos",
    "profile": "Perfil",
    "locomotives": "Locomotoras",
    "effort": "Esfuerzos",
    "runs": "Ensayos",
    "adhesion": "Adherencia",
}
SPANISH_HEADERS = {
    "section": "Tramo",
    "line": "Línea",
    "from_km": "Desde (km)",
    "to_km": "Hasta (km)",
    "speed_kmh": "Velocidad (km/h)",
    "grade_permille": "Gradiente (‰)",
    "curve_radius_m": "Radio de curva (m)",
    "tunnel": "Túnel",
    "locomotive": "Locomotora",
    "mass_t": "Peso (t)",
    "run": "Ensayo",
    "date": "Fecha",
    "direction": "Sentido",
    "cars": "N° de carros",
    "train_mass_t": "Peso del tren (t)",
    "temperature_c": "Temperatura (°C)",
    "rail": "Riel",
    "sand": "Arena",
    "outcome": "Resultado",
    "drawbar_kgf": "Esfuerzo en el enganche (kgf)",
    "tractive_kgf": "Esfuerzo de tracción (kgf)",
    "time_s": "Tiempo (s)",
}
SPANISH_WORDS = {
    "forward": "Directo",
    "reverse": "Inverso",
    "dry": "Seco",
    "wet": "Mojado",
    "yes": "Sí",
    "slip": "Patinó",
    "held": "No patinó",
}


def as_chilean_excel_saves(path, title):
    """In Windows-1252 with semicolons, decimal commas, points between thousands, and the day first."""

    def shown(cell):
        if isinstance(cell, int | float) and not isinstance(cell, bool):
            return "" if np.isnan(cell) else f"{cell:,.10g}".translate(str.maketrans(",.", ".,"))
        return SPANISH_WORDS.get(cell, cell)

    frame = pd.read_csv(path)
    if "date" in frame:
        frame["date"] = pd.to_datetime(frame["date"]).dt.strftime("%d-%m-%Y")
    text = frame.astype(object).map(shown).rename(columns=SPANISH_HEADERS).to_csv(sep=";", index=False)
    blank = ";" * (frame.shape[1] - 1) + "\n"
    return ((title + blank + blank if title else "") + text).replace("\n", "\r\n").encode("cp1252")


def test_a_chilean_excel_export_rates_as_the_clean_files(tmp_path):
    plan = Scenario(seed=2, sections=1, section_km=5, warm_runs=4, cold_runs=1, adhesion_tests=20)
    clean, chilean = simulate(plan).write(tmp_path / "clean"), tmp_path / "chilean"
    (chilean / "registros").mkdir(parents=True)
    for path in clean.glob("*.csv"):
        (chilean / f"{SPANISH_FILES[path.stem]}.csv").write_bytes(as_chilean_excel_saves(path, "Campaña de otoño"))
    for path in clean.glob("logs/*.csv"):
        (chilean / "registros" / path.name).write_bytes(as_chilean_excel_saves(path, ""))
    ours, theirs = Book.of(clean), Book.of(chilean)
    assert theirs.view("run_results")["used"].sum() >= 4
    pd.testing.assert_frame_equal(theirs.ratings, ours.ratings)
