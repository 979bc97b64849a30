import re

import openpyxl
import pandas as pd
import pypdf
import pytest

import drawbar
from drawbar.pipeline.messages.language import codes
from drawbar.pipeline.schema.outputs.views import TYPES
from drawbar.reports.book.font_warning import MissingFontWarning
from drawbar.reports.excel.workbook import SHEETS
from tests.pages import page_text, pdf_text
from tests.support import ROOT, exact_runs

NAMES = [
    "Ñuñoa/Sur",
    "Nunoa Sur",
    "<script>alert(1)</script>",
    "=1+1",
    "../../up",
    "index",
    "CON",
    "#set page(x) $a$ *b*",
    "o'clock",
]


@pytest.mark.parametrize(
    ("lang", "units", "figure", "k", "number"),
    [
        ("en", "metric", "1,157", "K = 4.8", (1157, 4.8)),
        ("es", "metric", "1.157", "K = 4,8", (1157, 4.8)),
        ("en", "us", "1,275", "K = 5.3", (1275, 5.3)),
    ],
)
def test_the_same_figure_in_sql_html_pdf_and_xlsx(railway, tmp_path, lang, units, figure, k, number):
    built = railway()
    assert tuple(built.rating()[["adjusted_t", "k_t"]]) == (1157, 4.8)
    page, book, workbook = (
        drawbar.report(tmp_path / "out", format=form, section="S", lang=lang, units=units, store=built.store)[0]
        for form in ("html", "pdf", "xlsx")
    )
    for text in (page_text(page), pdf_text(book)):
        assert figure in text
        assert k in text
    sheet = openpyxl.load_workbook(workbook).worksheets[0]
    assert (sheet["F2"].value, sheet["I2"].value) == number
    assert (
        sheet["F1"].value
        == {
            "1,157": "Adjusted tonnage (t)",
            "1.157": "Tonelaje ajustado (t)",
            "1,275": "Adjusted tonnage (short tons)",
        }[figure]
    )
    assert (sheet.freeze_panes, sheet.auto_filter.ref[:3]) == ("D2", "A1:")


def test_users_text_stays_text(railway, tmp_path, cli):
    engine = "=$x$ <b>&"
    built = railway(
        sections=pd.DataFrame({"section": NAMES, "speed_kmh": 16, "ruling_grade_permille": 10}),
        locomotives=f"locomotive,mass_t\n{engine},154.2",
        effort=f"locomotive,speed_kmh,drawbar_kgf\n{engine},16,13925",
    )
    index, *pages, _ = drawbar.report(tmp_path / "out", store=built.store)
    assert {page.parent for page in pages} == {tmp_path / "out"}
    assert len({page.name.lower() for page in [index, *pages]}) == len(NAMES) + 1
    for name, page in zip(NAMES, pages, strict=True):
        assert name in page_text(page)
        assert engine in page_text(page)
        assert "<script>alert" not in page.read_text(encoding="utf-8") + index.read_text(encoding="utf-8")
    assert NAMES[7] in pdf_text(drawbar.report(tmp_path / "out", format="pdf", store=built.store)[0])
    sheet = openpyxl.load_workbook(drawbar.report(tmp_path / "out", format="xlsx", store=built.store)[0]).worksheets[0]
    assert {(cell.value, cell.data_type) for cell in sheet["A"][1:]} == {(name, "s") for name in NAMES}
    assert (
        cli(
            "ratings", "--section", "=1+1", "--section", "O'Clock", "--format", "csv", "--store", built.store
        ).out.count("\n'=1+1,")
        == 8
    )


def test_pages_are_self_contained_and_show_their_evidence(demo):
    page = demo.store / "reports" / "section-S01.html"
    assert not re.search(r'(src|href)="(https?:)?//', page.read_text(encoding="utf-8"))
    assert page.read_text(encoding="utf-8").count("<svg") == 6 + 10
    for words in (
        "is simulated",
        "measured on this section",
        "the log shows about",
        "Left out: braking",
        "demo/logs/R004.csv",
        "Release r0001",
    ):
        assert words in page_text(page)
    assert "R009" not in page_text(page)
    assert len(pypdf.PdfReader(demo.store / "reports" / "tonnage-book.pdf").pages) >= 2 + 8


def test_the_flat_rule(railway, tmp_path):
    text = page_text(drawbar.report(tmp_path / "out", section="S", store=railway().store)[0])
    assert re.search(r"46 cars\s+920.t\s+flat rule overloads by 12%", text)


def test_an_old_release_gives_its_old_report(railway, campaign, tmp_path):
    built = railway()
    then = drawbar.report(tmp_path / "then", store=built.store)
    built.add(campaign(base=False, runs=exact_runs(f=11.5)))
    now = drawbar.report(tmp_path / "now", store=built.store, release="r0001")
    for pair in zip(then, now, strict=True):
        bodies = {re.search(r"<main>.*</main>", page.read_text(encoding="utf-8"), re.DOTALL)[0] for page in pair}
        assert len({re.sub(r'.*class="sheet".*', "", body) for body in bodies}) == 1  # A slip says if it is superseded.
    assert "8 ratings differ from release r0001" in page_text(
        drawbar.report(tmp_path / "new", section="S", store=built.store)[0]
    )


@pytest.mark.parametrize("form", ["html", "pdf", "xlsx"])
def test_every_kind_of_row_in_spanish_and_us_units(demo, tmp_path, form):
    path = drawbar.report(tmp_path, format=form, lang="es", units="us", store=demo.store)[0]
    read = {
        "html": page_text,
        "pdf": pdf_text,
        "xlsx": lambda path: str([list(sheet.values) for sheet in openpyxl.load_workbook(path)]),
    }
    text = read[form](path)
    assert "es simulada" in text
    assert not re.search(r"\b(nan|forward|effort)\b(?!\.csv)", text)


@pytest.mark.parametrize("form", ["html", "pdf", "xlsx"])
def test_a_release_with_no_ratings_still_has_reports(railway, tmp_path, form):
    assert drawbar.report(tmp_path / "out", format=form, store=railway(effort=None).store)[0].stat().st_size > 3000


def test_an_unknown_section_gets_the_nearest_names(demo, cli):
    assert "Did you mean 'S01'" in cli("report", "--section", "S1", "--store", demo.store).err


def test_cars_stop_at_the_siding_as_in_through(railway, tmp_path):
    built = railway(
        sections="section,speed_kmh,ruling_grade_permille,siding_length_m\nS,16,10,320",
        locomotives="locomotive,mass_t,length_m\nL,154.2,20",
    )
    loads = [drawbar.through(section="S", locomotive="L", car_mass_t=car, store=built.store) for car in (20, 45, 80)]
    assert [(load.cars[0], load.governed_by[0]) for load in loads] == [(20, "length"), (20, "length"), (13, "effort")]
    index, page, _ = map(page_text, drawbar.report(tmp_path / "out", store=built.store))
    assert re.search(r"20 cars\s+400.t\s+set by the siding\s+20 cars\s+900.t\s+set by the siding\s+13 cars", page)
    assert re.search(r"siding length\s+900\*?\s+20 cars", index)
    assert "to take 19 cars" in pdf_text(drawbar.report(tmp_path / "out", format="pdf", store=built.store)[0])


def test_a_name_that_no_font_has_is_warned_of(railway, tmp_path, cli):
    unassigned = "Paso\u0378"
    built = railway(sections=f"section,name,speed_kmh,ruling_grade_permille\nS,{unassigned},16,10\nT,Москва Ñu,16,10")
    with pytest.warns(MissingFontWarning, match=f"letters of '{unassigned}', so tonnage-book.pdf"):
        drawbar.report(tmp_path / "out", format="pdf", store=built.store)
    asked = ("report", "--format", "pdf", "--out", tmp_path / "out", "--store", built.store)
    assert cli(*asked).err.startswith("Warning: No font on this computer")
    assert not cli(*asked, "--section", "T").err


def test_twelve_bands_fit_on_the_sections_page_of_the_book(railway, tmp_path):
    built = railway(toml='bands = "cn"\nhot_band = { above_c = 30, max_c = 45 }')
    _, page = pypdf.PdfReader(drawbar.report(tmp_path / "out", format="pdf", section="S", store=built.store)[0]).pages
    for band in ("Hot", *"ABCDEFGHIJK"):
        assert f"{built.rating(band=band).adjusted_t:,.0f}" in page.extract_text()


@pytest.mark.parametrize("name", sorted(path.parent.name for path in ROOT.glob("data/*/sections.csv")))
def test_every_example_that_is_a_railway_has_its_reports(name, demo, tmp_path):
    store = demo.store if name == "demo" else tmp_path / "store"
    assert drawbar.run(drawbar.example(name), store=store, direct=True).report
    rating = drawbar.ratings(store=store).iloc[0]
    for text in (page_text(store / "reports" / "index.html"), pdf_text(store / "reports" / "tonnage-book.pdf")):
        assert f"{rating.adjusted_t:,.0f}" in text
    for form in ("html", "pdf", "xlsx"):
        assert (
            drawbar.report(tmp_path / "out", format=form, lang="es", units="us", store=store)[0].stat().st_size > 5000
        )


def test_the_book_says_that_air_brakes_are_not_checked(railway, tmp_path):
    reports, words, store = tmp_path / "book", "Air brakes are not checked", railway().store
    for form in ("html", "pdf", "xlsx"):
        drawbar.report(reports, format=form, store=store)
    assert words in page_text(reports / "index.html")
    assert words in page_text(reports / "section-S.html")
    assert all(words in page.extract_text() for page in pypdf.PdfReader(reports / "tonnage-book.pdf").pages[1:])
    assert words in str(list(openpyxl.load_workbook(reports / "ratings.xlsx")["Notes"].values))


@pytest.mark.slow
@pytest.mark.xdist_group("browser")
def test_a_section_gives_no_verdict_and_leads_to_the_dispatchers_page(browser, railway, tmp_path):
    name = "Ñu (o'clock) #2"
    built = railway(sections=f"section,speed_kmh,ruling_grade_permille\nS,16,10\n{name},16,9\nT,16,8")
    section = drawbar.report(tmp_path / "out", store=built.store)[2]
    assert "<script" not in section.read_text(encoding="utf-8")
    page = browser.new_context(offline=True, viewport={"width": 375, "height": 700}).new_page()
    page.goto(section.as_uri())
    assert page.evaluate("document.documentElement.scrollWidth") <= 375
    with page.expect_navigation():
        page.click(".ask a")
    assert (page.input_value("#from"), page.input_value("#to")) == (name, name)
    alone = drawbar.report(tmp_path / "one", section="S", store=built.store)[0]
    assert "dispatch.html" not in alone.read_text(encoding="utf-8")


def test_every_column_of_the_workbook_has_its_title():
    columns = {column for view in SHEETS for column in TYPES[view]} - {"notice", "code"}
    assert {f"column.{name}" for name in columns if not name.endswith(("_low", "_high"))} <= codes().keys()


def test_the_cover_of_a_simulated_book_says_so(demo):
    assert "SIMULATED" in pypdf.PdfReader(demo.store / "reports" / "tonnage-book.pdf").pages[0].extract_text()


def test_a_descent_and_a_cap_are_given_as_the_load_that_may_go(railway, tmp_path):
    """500 t are 551 short tons, or 11 cars of 50; and 300 t are 330."""
    built = railway(
        sections="section,speed_kmh,ruling_grade_permille\nS,16,10\nT,16,-25",
        official_loads="section,direction,locomotive,gross_t,cap,reason\nS,forward,L,300,yes,bridge",
        toml="descent_limit_t = 500",
    )
    index = drawbar.report(tmp_path / "out", units="us", store=built.store)[0]
    assert re.search(r"550 gross\s+descent\s+gross\s≤\s551\s+adjusted", page_text(index))
    assert re.search(
        r"at most 330\\u00a0short tons gross \(bridge\)", index.with_name("dispatch.html").read_text("utf-8")
    )
