"""A large railway's book and workbook are made in bounded memory, and say just what a small one's would."""

import re

import openpyxl
import pypdf
import pytest

import drawbar
from drawbar.reports.book import pdf, typesetting
from drawbar.reports.excel import workbook
from tests.support import rows

HEAD = "section,speed_kmh,ruling_grade_permille"


@pytest.fixture
def second_draft(railway, campaign):
    """A book with a stamp and a change notice, and a name that would be markup."""
    built = railway(sections=rows(HEAD, ("S", 16, 10), ("#Ñu *x*", 16, 12)))
    later = campaign("later", base=False, sections=rows(HEAD, ("S", 16, 11)))
    drawbar.run(later, store=built.store, direct=True, report=False, draft=True)
    return {"store": built.store, "release": "r0002"}


def words(page):
    """In any order, since a piece's numbers are laid over it, and without the dots that lead to them."""
    return sorted(re.findall(r"[^\W\d]+|\d+", page.extract_text()))


def bookmarks(book, entries):
    return [
        bookmarks(book, own) if isinstance(own, list) else (own.title, book.get_destination_page_number(own))
        for own in entries
    ]


def linked_pages(book, page):
    places = [own.get_object()["/Dest"].get_object() for own in page.get("/Annots", [])]
    return [book.get_page_number(place[0].get_object()) for place in places]


def test_a_book_in_pieces_has_the_same_pages_numbers_links_and_bookmarks(second_draft, tmp_path, monkeypatch):
    whole = pypdf.PdfReader(drawbar.report(tmp_path / "whole", format="pdf", **second_draft)[0])
    monkeypatch.setattr(pdf, "MOST_IN_ONE", 0)
    monkeypatch.setattr(typesetting, "MOST_IN_PIECE", 12_000)
    joined = pypdf.PdfReader(drawbar.report(tmp_path / "joined", format="pdf", **second_draft)[0], strict=True)
    assert "/StructTreeRoot" in whole.root_object and "/StructTreeRoot" not in joined.root_object
    assert list(map(words, joined.pages)) == list(map(words, whole.pages))
    assert all("DRAFT" in words(page) for page in joined.pages)
    assert bookmarks(joined, joined.outline) == bookmarks(whole, whole.outline)
    links = [[linked_pages(book, page) for page in book.pages] for book in (joined, whole)]
    assert links[0] == links[1] and any(links[0])
    assert joined.metadata.title == whole.metadata.title


def test_batches_keep_their_order_and_fit_a_piece(monkeypatch):
    monkeypatch.setattr(typesetting, "MOST_IN_PIECE", 10)
    assert list(typesetting.batches([12, 4, 6, 1, 30, 2], int)) == [[12], [4, 6], [1], [30], [2]]


def test_a_workbook_written_row_by_row_loses_nothing(second_draft, tmp_path, monkeypatch):
    def sheets(folder):
        book = openpyxl.load_workbook(drawbar.report(tmp_path / folder, format="xlsx", **second_draft)[0])
        return {
            sheet.title: (
                [(own.coordinate, own.value, own.number_format) for row in sheet for own in row if own.value],
                {row: own.height for row, own in sheet.row_dimensions.items() if own.height},
                sheet.merged_cells,
            )
            for sheet in book
        }

    held = sheets("held")
    monkeypatch.setattr(workbook, "_MOST_CELLS_HELD", 0)
    assert sheets("streamed") == held
