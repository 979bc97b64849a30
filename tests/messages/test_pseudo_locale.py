"""A new language is one `.po` file. This one has no Latin letter, so any English that is left shows."""

import html
import json
import re
from pathlib import Path

import openpyxl
import pytest
import typer
from babel.messages.pofile import read_po, write_po

import drawbar
from drawbar.cli import app
from drawbar.pipeline.messages import language
from drawbar.pipeline.schema.outputs.views import TYPES
from tests.support import ON_LINE, noisy_runs

LANG = "bg"
"""A locale whose dates and lists have no Latin letter either."""
CYRILLIC = str.maketrans("abcdefghijklmnopqrstuvwxyz", "абцдефгхийклмнопярстувшжыз")
UNTRANSLATED = {"Drawbar", "drawbar", "kgf", "utf", "HTML", "en", "km", "approval", LANG}
"""Our name, units, formats, and the names of languages."""
ROUTE = ("--section", "S", "--locomotive", "L")


def disguised(words):
    if not isinstance(words, str):
        return tuple(map(disguised, words))
    return re.sub(r"(\{.*?\})|[^{]+", lambda part: part[1] or part[0].lower().translate(CYRILLIC), words)


@pytest.fixture(scope="module")
def catalogues(tmp_path_factory):
    folder = tmp_path_factory.mktemp("locale")
    with (language.CATALOGUES / "drawbar.pot").open("rb") as file:
        catalogue = read_po(file)
    for entry in filter(lambda entry: entry.id, catalogue):
        entry.string = disguised(entry.id)
    with (folder / f"{LANG}.po").open("wb") as file:
        write_po(file, catalogue)
    return folder


@pytest.fixture(autouse=True)
def _spoken(catalogues, monkeypatch, _isolated):
    monkeypatch.setattr(language, "CATALOGUES", catalogues)
    monkeypatch.setenv("DRAWBAR_LANG", LANG)


def english_in(text, besides=()):
    """Its words in Latin letters, but for flags, paths, and names that have an underscore or a digit."""
    words = re.findall(r"[\w./\\-]*\w", text)
    return {word for word in words if re.fullmatch("[A-Za-z][a-z]+|[A-Z]{2,}", word)} - UNTRANSLATED - set(besides)


def prose_of(answer):
    """Without its tables, which show a view's own column names and values."""
    return re.sub(r"(?m)^.*\n-+(  -+)+\n(.*  .*\n)*", "", answer.out) + answer.err


def commands(command, path=()):
    yield path, command
    for name, own in getattr(command, "commands", {}).items():
        yield from commands(own, (*path, name))


def test_help(cli):
    for path, command in commands(typer.main.get_command(app)):
        typed = " ".join(f"{own.metavar or own.name.upper()} {own.default}" for own in command.params)
        names = {*path, *getattr(command, "commands", {}), *english_in(typed), "es"}
        assert english_in(cli(*path, "--help").out, names) == set(), path


def test_refusals(cli, campaign):
    bad = campaign(
        sections="section,speed_kmh,ruling_grade_permille,x1\nS,x2,10,1\nS,9000,,1\n,16,10,1",
        runs="run,section,cars,train_mass_t,drawbar_kgf\nR1,S9,14,9050,9000",
        toml="margin_pct = -5\nx3 = 1",
    )
    for asked in (["validate", bad], ["run", bad, "--direct"], ["ratings"], ["run", "--x4"], ["check"], ["verify"]):
        answer = cli(*asked)
        schema = {name for table in TYPES.values() for name in table} | {
            *TYPES,
            *map(str, asked),
            "CONSIST",
            "CAMPAIGN",
        }
        assert (answer.status, english_in(prose_of(answer), schema)) == (2, set()), answer.err


def test_a_run_and_its_answers(cli, campaign):
    first = campaign(sections=ON_LINE, profile="line,from_km,to_km,grade_permille\nM,0,6,10", runs=noisy_runs())
    stronger = campaign(base=False, effort="locomotive,speed_kmh,drawbar_kgf\nL,16,17000")
    Path("t.csv").write_text("mass_t,count\n60.25,40")
    for status, *asked in (
        (0, "run", first, "--direct", "--no-report"),
        (3, "run", stronger, "--direct", "--no-report", "--max-raise", 1),
        (1, "check", "t.csv", *ROUTE),
        (0, "through", "--car-mass", 40, *ROUTE),
        (0, "approve", "--no-report"),
        (0, "ratings", "--release", 1),
        (0, "verify", "--repair"),
    ):
        answer = cli(*asked)
        assert (answer.status, english_in(prose_of(answer), ["count"])) == (status, set()), answer


@pytest.fixture(scope="module")
def users_words(demo):
    """The names and notes that the demo's own files give."""
    names = "SELECT name FROM sections UNION SELECT line FROM sections UNION SELECT locomotive FROM ratings"
    others = "UNION SELECT campaign FROM runs UNION SELECT instrument FROM runs UNION SELECT car_type FROM car_types"
    return english_in(" ".join(demo.sql(f"{names} {others}")["name"].dropna()))


def test_the_pages_and_the_dispatchers_words(demo, users_words, tmp_path):
    for page in drawbar.report(tmp_path, lang=LANG, store=demo.store):
        source = page.read_text("utf-8")
        markup = re.sub(r"(?s)<(script|style)\b.*?</\1>|<!--.*?-->", "", source)
        shown = [re.sub(r"<.*?>", " ", markup, flags=re.S), *re.findall(r'(?:title|alt|aria-label)="(.*?)"', markup)]
        if page.name == "dispatch.html":
            entries = [json.JSONDecoder().raw_decode(rest.lstrip())[0] for rest in source.split('"forms":')[1:]]
            assert len(entries) > 50
            shown += [re.sub(r"\{.*?\}", "", form) for forms in entries for form in forms]
        assert english_in(html.unescape(" ".join(shown)), users_words) == set(), page.name


def test_the_workbook(demo, users_words, tmp_path):
    book = openpyxl.load_workbook(drawbar.report(tmp_path, format="xlsx", lang=LANG, store=demo.store)[0])
    columns = {name for table in TYPES.values() for name in table}
    for sheet in book:
        cells = [cell for row in sheet.values for cell in row if isinstance(cell, str)]
        named = columns if sheet is book.worksheets[-1] else set()
        assert english_in(" ".join([sheet.title, *cells]), users_words | named) == set(), sheet.title
