"""The commands speak Spanish, and leave alone users' words and what programs read."""

import shutil
from pathlib import Path

import pytest

import drawbar
from drawbar.pipeline.messages.language import ENGLISH, language
from drawbar.pipeline.messages.message import Message
from tests.support import ROOT


def test_a_name_is_offered_as_it_is_written(cli, railway):
    store = railway(sections="section,speed_kmh,ruling_grade_permille\nHill and Dale,16,10").store
    answer = cli("ratings", "--section", "Hill and Dal", "--store", store, "--lang", "es")
    assert (answer.status, "¿Quiso decir 'Hill and Dale'?" in answer.err) == (2, True), answer.err


def test_a_refusal_keeps_the_users_own_words(cli, campaign, monkeypatch):
    folder = campaign(sections="section,ruling_grade_permille,speed_kmh\n1.5,10,Add it\nS,10,1500.5")
    monkeypatch.setenv("DRAWBAR_LANG", "es")
    refusal = cli("validate", folder).err
    assert "sections.csv, fila 2, speed_kmh: 'Add it' no es un número." in refusal
    assert "sections.csv, fila 3, speed_kmh: 1.500 km/h está fuera de " in refusal
    assert "is not a number" in cli("validate", folder, "--lang=EN").err


def test_only_what_people_read_changes(cli, campaign):
    run = cli("run", campaign(), "--direct", "--no-report", "--lang", "es")
    assert "Se publicó la edición r0001: 8 tonelajes en 1 tramo." in run.out and "Calibrando…" in run.err
    assert "textbook resistance" in cli("query", "SELECT message FROM warnings", "--format", "csv").out
    Path("t.csv").write_text("mass_t,count\n60.25,20")
    route = ("--section", "S", "--locomotive", "L")
    assert cli("--lang", "es", "check", "t.csv", *route).out.startswith("NO PUEDE SALIR: 20 carros, 1.205,0 t brutas")
    for asked in (["check", "t.csv", *route], ["ratings"], ["through", "--car-mass", 45.5, *route], ["releases"]):
        for form in ("json", "csv"):
            english, spanish = (cli(*asked, "--format", form, "--lang", lang).out for lang in ("en", "es"))
            assert english and english == spanish


@pytest.mark.parametrize("archive", sorted((ROOT / "tests" / "store").glob("*.zip")), ids=lambda path: path.stem)
def test_warnings_of_old_releases_read_in_both_languages(archive, tmp_path):
    shutil.unpack_archive(archive, tmp_path / "old")
    store = next(tmp_path.rglob("state.json")).parent
    kept = list(map(Message.load, drawbar.query("SELECT notice FROM warnings", store=store)["notice"]))
    assert kept
    for warning in kept:
        english, spanish = ENGLISH.word(warning), language("es").word(warning)
        assert english != spanish and "{" not in english + spanish


@pytest.mark.parametrize(
    ("arguments", "expected"),
    [
        ([], "Falta la orden."),
        (["chek"], "No existe la orden 'chek'. ¿Quiso decir 'check'?"),
        (["query"], "Falta el argumento 'SQL'."),
        (["study", "steep"], "Falta la opción '--grade'."),
        (["run", "--foce"], "No existe la opción --foce (podría ser: --force"),
        (["run", "--direct=1"], "La opción '--direct' no lleva valor."),
        (["run", "--store"], "La opción '--store' necesita un valor."),
        (["run", "a", "--max-raise", "-1"], "Valor incorrecto para '--max-raise': debe ser 0 o más."),
        (["run", "a", "--max-raise", "x"], "'x' no es un número."),
        (["serve", "a", "--port", "1.5"], "'1.5' no es un número entero."),
        (["serve", "a", "--port", "70000"], "debe ser 65535 o menos."),
        (["ratings", "--format", "k"], "'k' no es uno de table, csv o json."),
        (["ratings", "a", "b"], "Sobran argumentos (a, b)"),
        (["init", "file/new"], "No es una carpeta. Revise la ruta"),
    ],
)
def test_faults_of_usage_and_of_the_system(cli, arguments, expected):
    Path("file").touch()
    answer = cli("--lang", "es", *arguments)
    assert (answer.status, expected in answer.err) == (2, True), answer.err


def test_an_unknown_language_is_refused(cli):
    answer = cli("releases", "--lang", "xx")
    assert (answer.status, answer.err) == (2, "Error: There is no language 'xx'. Give en or es.\n")
