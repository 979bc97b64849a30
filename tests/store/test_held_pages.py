"""The pages say when a release is held or superseded, and when they show only some of its sections."""

import openpyxl
import pytest

import drawbar
from tests.pages import page_text, pdf_text
from tests.support import rows

HEADER = "section,speed_kmh,ruling_grade_permille"
ODD = "=<b>#T"


def survey(campaign, **grades):
    named = {ODD if name == "T" else name: grade for name, grade in grades.items()}
    return campaign(base=False, sections=rows(HEADER, *((name, 16, grade) for name, grade in named.items())))


def texts(store):
    reports = store / "reports"
    (odd,) = set(reports.glob("section-*")) - {reports / "section-S.html"}
    workbook = openpyxl.load_workbook(reports / "ratings.xlsx")
    return {
        "index": page_text(reports / "index.html"),
        "T": page_text(odd),
        "S": page_text(reports / "section-S.html"),
        "book": pdf_text(reports / "tonnage-book.pdf"),
        "workbook": str(list(workbook.active.values)),
    }


def urgent(store):
    return {name for name, text in texts(store).items() if "URGENT" in text}


@pytest.mark.parametrize(
    ("lang", "report", "title", "figures"),
    [
        ("en", True, "held release r0003 would lower ratings", "1,157 → 1,045"),
        ("es", False, "la edición retenida r0003 bajaría tonelajes", "1.157 → 1.045"),
    ],
)
def test_they_say_so_until_it_is_approved(built, campaign, cli, lang, report, title, figures):
    drawbar.run(survey(campaign, T=10), direct=True, lang=lang)
    drawbar.run(survey(campaign, S=8, T=11), direct=True, max_raise_pct=10, report=report)
    found = texts(built.store)
    assert {name for name, text in found.items() if title in text} == {"index", "T", "book", "workbook"}
    assert {name for name, text in found.items() if figures in text} == {"T", "book"}
    deepest = drawbar.diff().sort_values("fall_pct").iloc[-1]
    assert f"{deepest.old_t:.0f} → {deepest.new_t:.0f}" in found["index"]
    sheet = openpyxl.load_workbook(built.store / "reports" / "ratings.xlsx").active
    assert [(cell.value, cell.data_type) for cell in (sheet["A5"], sheet["F5"], sheet["G5"])] == [
        (ODD, "s"),
        (1157, "n"),
        (1045, "n"),
    ]
    assert ODD in found["book"]
    assert cli("approve").status == 0
    assert not urgent(built.store)


def test_they_stop_when_a_later_release_lowers_nothing(built, campaign):
    drawbar.run(survey(campaign, T=10), direct=True)
    built.add(survey(campaign, S=8, T=11), max_raise_pct=10)
    assert urgent(built.store) == {"index", "T", "book", "workbook"}
    assert built.add(survey(campaign, T=10)).status == "held"
    assert not urgent(built.store)


def test_a_hold_for_rises_alone_is_told_calmly_on_every_page(built, campaign, cli):
    drawbar.run(survey(campaign, T=10), direct=True)
    assert built.add(survey(campaign, S=8), max_raise_pct=10).status == "held"
    for text in (*texts(built.store).values(), page_text(built.store / "reports" / "dispatch.html")):
        assert "Release r0003 is held for approval" in text
        assert "URGENT" not in text
    assert cli("approve").status == 0
    assert not any("is held" in text for text in texts(built.store).values())


def test_a_damaged_held_release_is_named_and_stops_no_report(built, campaign, tmp_path):
    built.add(survey(campaign, S=8), max_raise_pct=10)
    (built.store / "releases" / "r0002" / "ratings.parquet").write_bytes(b"")
    assert "Held release r0002 is damaged" in page_text(drawbar.report(tmp_path / "out")[0])


def every_form(folder, **options):
    pages = [page_text(page) for page in drawbar.report(folder, **options)]
    book, workbook = (drawbar.report(folder, format=form, **options)[0] for form in ("pdf", "xlsx"))
    return [*pages, pdf_text(book), str(list(openpyxl.load_workbook(workbook).active.values))]


def test_a_release_that_is_not_in_force_says_why_in_every_form(built, campaign, tmp_path):
    built.add(survey(campaign, S=11))
    for grade in (8, 7):
        built.add(survey(campaign, S=grade), max_raise_pct=10)
    for release, words in {"r0001": "is superseded", "r0003": "was never approved", "r0004": "is held"}.items():
        for text in every_form(tmp_path / release, release=release):
            assert f"Release {release} {words}" in text
            assert "r0002 is in force" in text


def test_a_report_of_some_sections_says_so_in_every_form(built, campaign, tmp_path):
    built.add(survey(campaign, U=9, V=12))
    for sections in (["U"], ["S", "V"]):
        for text in every_form(tmp_path / "part", section=sections):
            assert f"Shown only in part: {len(sections)} of 3 sections" in text
    assert not any("only in part" in text for text in every_form(tmp_path / "whole"))


def test_another_limit_that_falls_is_given_in_the_readers_words(built, campaign, tmp_path):
    built.add(campaign(base=False, sections=rows(f"{HEADER},siding_length_m", ("S", 16, 10, 900), ("T", 16, 10, 900))))
    shorter = rows(f"{HEADER},siding_length_m", ("S", 16, 11, 700), ("T", 16, 8, 900))
    built.add(campaign(base=False, sections=shorter), max_raise_pct=10)
    page = drawbar.report(tmp_path / "out", section="S", lang="es", units="us")[0]
    assert "Largo máximo (ft): 2.952 → 2.296" in page_text(page)
