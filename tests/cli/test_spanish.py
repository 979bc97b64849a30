"""Every command speaks Spanish, and what programs read does not change."""

import random
import re
from pathlib import Path
from string import Formatter

import pytest
import typer

from drawbar.cli import app
from drawbar.pipeline.messages.message import Message
from drawbar.pipeline.schema.texts import TEXTS
from drawbar.reports.catalogue import all_phrases, messages
from drawbar.reports.translation import in_language, sentences, terms
from tests.cli.messages import ROOT, messages_in, source_files

NOT_WORDS_FOR_PEOPLE = {
    "drawbar {}",
    "Working",
    "{{ above_c = 30, max_c = 45 }}",
    "One file for each run, named after it (R1.csv), with this header:",
    "the approval of",
    "the rollback to",
    "import os, signal, sys",
    "signal.signal(signal.SIGINT, signal.SIG_IGN)",
    "try: os.kill(int(sys.argv[1]), signal.SIGTERM)",
    "except OSError: pass",
    "kgf/t per km/h",
    "kgf/t per (km/h)²",
    "kgf per km/h",
    "kgf per (km/h)²",
    "share per °C",
    "share per °C²",
    "kgf/t a degree",
    "{} and {}",
    "grand total",
    "{} de {}",
    "{} km/h",
    "{}, {} ({} km/h)",
    "km {}",
    "Value error,",
    ', unit = "{}"',
    "jan ene",
    "apr abr",
    "aug ago",
    "sep set",
    "dec dic",
    "Speed ({})",
    "undeclared columns: {}",
    "calibrated {}",
    "per mille",
    "Drawbar {}",
    "yyyy-mm-dd hh:mm:ss",
    "could not be displayed",
    "drawbar diff",
    '{{"code": "mass"',
    "source, limit_source",
    "January February March April May June July August September October November December",
    "enero febrero marzo abril mayo junio julio agosto septiembre octubre noviembre diciembre",
}
ON_S = ("--section", "S", "--locomotive", "L")
ENGLISH = re.compile(r"\b(the|is|are|of|and|not|it|with|has|for|this|row|release|Warning|Default|Usage|Give)\b")


def shape(template):
    return "".join(text + ("{}" if name else "") for text, name, _, _ in Formatter().parse(template))


def slots(template):
    return {name for _, name, _, _ in Formatter().parse(template) if name}


def commands(command=None, path=()):
    command = command or typer.main.get_command(app)
    yield path
    for name, own in getattr(command, "commands", {}).items():
        yield from commands(own, (*path, name))


@pytest.fixture(scope="module")
def written():
    """Each message in the source, and a file that has it."""
    found = {message: name for name, path in source_files() for message in messages_in(path.read_text("utf-8"))}
    return {message.replace("{:n}", "{}"): name for message, name in found.items()}


def test_no_message_lacks_its_spanish(written):
    known = {shape(template.english) for template in (*sentences(), *terms())} | NOT_WORDS_FOR_PEOPLE
    assert len(written) > 600
    assert {message: name for message, name in written.items() if message not in known} == {}


def test_a_new_message_would_be_found():
    source = """raise DrawbarError(f"{name} has {n:,} car{'s' * (n > 1)}. " + ("Add one." if few else hint))"""
    assert set(messages_in(source)) == {"{} has {:n} cars. {}", "{} has {:n} car. {}", "Add one."}


def test_the_catalogue_keeps_no_sentence_that_nothing_writes(written):
    borrowed = (ROOT / "reports/phrases/messages/libraries.toml").read_text("utf-8")
    source = "".join(path.read_text("utf-8") for _, path in source_files())
    stale = [one for one in messages("sentences") if shape(one) not in written and one not in borrowed + source]
    assert stale == []


def test_both_languages_have_the_same_slots():
    pairs = [(one.english, one.spanish) for one in (*sentences(), *terms())] + list(all_phrases().values())
    assert [english for english, spanish in pairs if slots(english) != slots(spanish) or not spanish] == []


def test_every_sentence_is_recognised_whatever_its_values():
    rng = random.Random(5)
    for template in sentences():
        numbers = {slot.name: f"{rng.uniform(1000, 9000):,.1f}" for slot in template.slots if slot.kind == "n"}
        names = {slot.name: rng.choice(["Ñ-1.5", "effort_", "S01"]) for slot in template.slots}
        english = re.sub(r"\{(\w+):\w\}", r"{\1}", template.english).format(**names | numbers)
        swapped = {name: number.translate(str.maketrans(",.", ".,")) for name, number in numbers.items()}
        assert in_language(english, "es") == template.spanish.format(**names | swapped)


def test_a_notice_reads_as_it_does_in_the_reports():
    cause = Message("mass", declared=2345.0, measured=18.5)
    said = Message("set_aside", run="effort", why={"code": cause.code, "values": cause.values})
    assert in_language(said.text(), "es") == TEXTS["set_aside"][1].format(
        run="effort", why=TEXTS["mass"][1].format(declared="2.345", measured="18,5")
    )


@pytest.mark.parametrize("path", list(commands()), ids=" ".join)
def test_help(cli, path):
    english, spanish = cli(*path, "--help"), cli(*path, "--help", "--lang", "es")
    assert (english.status, spanish.status, "--lang en|es" in english.out) == (0, 0, True)
    assert not re.search(r"[<>{}]|\b(Path|str|float|int|TEXT )\b(?<!TEXT )", english.out)
    assert not ENGLISH.search(re.sub(r"--[\w-]+", "", spanish.out)), spanish.out


def test_a_refusal_keeps_the_users_own_words(cli, campaign, monkeypatch):
    folder = campaign(sections="section,ruling_grade_permille,speed_kmh,effort\n1.5,10,Add it,x\nS,10,1500.5,x")
    monkeypatch.setenv("DRAWBAR_LANG", "es")
    answer = cli("validate", folder)
    assert answer.status == 2
    assert "sections.csv, fila 2, speed_kmh: 'Add it' no es un número. Escriba un número" in answer.err
    assert "sections.csv, fila 3, speed_kmh: 1.500 km/h está fuera de " in answer.err
    assert re.search(r"leídas: effort\.|fila 1, effort: ", answer.err)
    assert not ENGLISH.search(answer.err.replace("'Add it'", ""))
    assert "is not a number" in cli("validate", folder, "--lang=EN").err


def test_an_answer_is_in_spanish_with_its_marks(cli, railway):
    built = railway()
    Path("t.csv").write_text("mass_t,count\n60.25,20")
    asked = ("check", "t.csv", "--store", built.store, "--temperature", 20, *ON_S)
    answer = cli(*asked, "--lang", "es")
    assert answer.status == 1
    assert answer.out.startswith("NO PUEDE SALIR: 20 carros, 1.205,0 t brutas")
    assert "Tonelaje: 1.157 t ajustadas" in answer.out
    assert not ENGLISH.search(answer.out + answer.err)
    assert cli("--lang", "es", *asked).out == answer.out


@pytest.mark.parametrize("form", ["json", "csv"])
def test_what_programs_read_does_not_change(cli, railway, form):
    built = railway()
    Path("t.csv").write_text("mass_t,count\n60.25,20")
    for asked in (["check", "t.csv", *ON_S], ["ratings"], ["through", "--car-mass", 45.5, *ON_S], ["releases"]):
        english, spanish = (
            cli(*asked, "--store", built.store, "--format", form, "--lang", lang) for lang in ("en", "es")
        )
        assert english.out and english.out == spanish.out


def test_a_run_stores_english_and_says_spanish(cli, campaign):
    answer = cli("run", campaign(runs=None), "--direct", "--no-report", "--lang", "es")
    assert "Se publicó la edición r0001" in answer.out and "Calibrando…" in answer.err
    assert not ENGLISH.search(answer.out + answer.err)
    assert "textbook resistance" in cli("query", "SELECT message FROM warnings", "--format", "csv").out


@pytest.mark.parametrize(
    ("arguments", "expected"),
    [
        (["rn"], "No existe la orden 'rn'. ¿Quiso decir 'run'?"),
        (["check"], "Falta el argumento"),
        (["through"], "Falta la opción '--car-mass'."),
        (["run", "--foce"], "No existe la opción --foce"),
        (["run", "a", "--max-raise", "-1"], "Valor incorrecto para '--max-raise'"),
        (["run", "a", "--max-raise", "x"], "debe ser un número"),
        (["ratings", "--format", "k"], "'k' no es uno de"),
        (["ratings", "a"], "Sobran argumentos"),
        (["ratings"], "No hay un almacén en"),
    ],
)
def test_faults_of_usage(cli, arguments, expected):
    answer = cli(*arguments, "--lang", "es")
    assert (answer.status, expected in answer.err) == (2, True), answer.err
    assert not ENGLISH.search(answer.err.partition("No hay")[0]), answer.err


def test_an_unknown_language_is_refused(cli):
    answer = cli("releases", "--lang", "fr")
    assert (answer.status, answer.err) == (2, "Error: There is no language 'fr'. Give en or es.\n")


@pytest.mark.parametrize(
    ("english", "spanish"),
    [
        ("Los Andes forward: go", "Los Andes directo: puede salir"),
        ("row 3, 1.5 is already in force.", "row 3, 1.5 ya está vigente."),
        ("a.csv, row 3, load: Correct it.", "a.csv, fila 3, load: Corríjalo."),
        ("'up' is not a known direction. Write forward or reverse.", "Escriba directo o inverso."),
        ("'up' is not a known outcome. Write slip or held.", "Escriba patinó o no patinó."),
    ],
)
def test_names_are_told_from_our_words(english, spanish):
    assert in_language(english, "es").endswith(spanish)
