"""A language that is only a `.po` file: French marks, three plural forms, and no word that the reader knows."""

import datetime
from pathlib import Path

import openpyxl
import pytest
from babel.messages.catalog import Catalog
from babel.messages.pofile import read_po, write_po
from pypdf import PdfReader

import drawbar
from drawbar.pipeline.ingest.campaign import read_campaign
from drawbar.pipeline.messages import language
from drawbar.pipeline.simulate.small import small_railway
from drawbar.reports.excel.form import FormWording, form_workbook
from drawbar.reports.wording import Wording
from tests.reports.desk import Asked, open_desk

LANG = "fr_FR"


@pytest.fixture(scope="module", autouse=True)
def _catalogue(tmp_path_factory):
    folder, made_up = tmp_path_factory.mktemp("locale"), Catalog(fuzzy=False)
    made_up.mime_headers = [("Plural-Forms", "nplurals=3; plural=(n == 1 ? 0 : n < 5 ? 1 : 2);")]
    with (language.CATALOGUES / "drawbar.pot").open("rb") as file:
        for entry in filter(lambda entry: entry.id, read_po(file)):
            forms = [f"{form}[{entry.id[1]}]" for form in ("one", "few", "many")] if entry.pluralizable else None
            made_up.add(entry.id, forms or f"zz[{entry.id}]", context=entry.context)
    with (folder / f"{LANG}.po").open("wb") as file:
        write_po(file, made_up)
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(language, "CATALOGUES", folder)
        yield


def test_phrases_take_its_plurals_numbers_and_dates():
    say = Wording(LANG)
    assert [say("n_cars", count=count) for count in (1, 3, 1200)] == [
        "one[1 cars]",
        "few[3 cars]",
        "many[1\u202f200 cars]",
    ]
    assert say.date(datetime.date(2026, 3, 1)) == "1 mars 2026"


@pytest.mark.parametrize("units", ["metric", "us"])
def test_its_workbook_explains_in_it_and_is_read_back(units):
    tables = []
    for lang in ("en", LANG):
        Path("book.xlsx").write_bytes(form_workbook("book.xlsx", FormWording(lang, units), small_railway()))
        campaign = read_campaign(Path("book.xlsx"), Path(lang))
        tables.append(repr(campaign.records))
    assert tables[0] == tables[1]
    book = openpyxl.load_workbook("book.xlsx")
    assert book["instructions"]["A3"].value.startswith("1. zz[Fill in sections, locomotives and effort")
    assert book["sections"]["A1"].comment.text.startswith("zz[")


def test_its_book_and_workbook_are_written(railway, tmp_path):
    store = railway().store
    book, workbook = (drawbar.report(tmp_path, format=form, lang=LANG, store=store)[0] for form in ("pdf", "xlsx"))
    assert "zz[Tonnage book]" in PdfReader(book).pages[0].extract_text()
    assert openpyxl.load_workbook(workbook).sheetnames[0] == "zz Ratings"


@pytest.mark.slow
def test_the_dispatchers_script_speaks_it(browser, railway, tmp_path):
    page = open_desk(browser, railway().store, tmp_path / "pages", LANG)
    for cars, facts in ((1, "one[1 cars · 90,5\xa0t"), (3, "few[3 cars · 271,5"), (12, "many[12 cars · 1\u202f086")):
        _, words, _ = Asked(["S"], "forward", "L", 20, "dry").on(page, f"Count\tGross (t)\n{cars}\t90.5")
        assert words.startswith("✓ zz[GO]")
        assert facts in words
    assert page.get_attribute("#consist", "placeholder").startswith("Type\tCount")
