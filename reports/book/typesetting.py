"""The book's chapters as one PDF, in bounded memory.

typst holds all of a document until its process ends. So a long book is set in pieces, each by a process of its own,
with a blank wherever a page's number goes. One more document, with as many pages, has only those numbers, the links
and the bookmarks; and each page of each piece is laid under its page of that.
"""

import io
import json
import subprocess
import sys
from collections.abc import Callable, Iterable, Iterator
from pathlib import Path
from typing import Any, NamedTuple, TypeVar, cast

import typst

T = TypeVar("T")

MOST_IN_ONE = 600_000
"""The letters of JSON in the longest book that is one document, with tags for screen readers. It takes 300 MB."""
MOST_IN_PIECE = 300_000
"""The same for a piece of a longer one, whose process takes about 200 MB."""

_FOLDER = Path(__file__).parent
_MARKS = """(
  query(<mark>).map(own => (own, own.value))
  + query(heading.where(outlined: true)).map(own => (own, (kind: "heading", level: own.level, title: own.body.text)))
).map(((own, value)) => { let at = own.location().position(); value + (page: at.page, x: at.x.pt(), y: at.y.pt()) })"""
"""Asks typst for each blank, anchor and heading of the contents, with its page and its place in points."""


class _Piece(NamedTuple):
    pdf: bytes
    marks: list[dict[str, Any]]


def batches(items: Iterable[T], letters: Callable[[T], int]) -> Iterator[list[T]]:
    """The items in order, in as few batches as each fit a piece. One that is too long for that has its own."""
    batch, total = list[T](), 0
    for item in items:
        size = letters(item)
        if batch and total + size > MOST_IN_PIECE:
            yield batch
            batch, total = [], 0
        batch.append(item)
        total += size
    yield batch


def _inputs(book: str, chapters: list[str]) -> dict[str, str]:
    return {"book": book, "chapters": f"[{','.join(chapters)}]"}


def set_whole(book: str, chapters: list[str]) -> bytes:
    """One tagged document. `book` is the JSON of what all the `chapters` share."""
    return typst.compile(_FOLDER / "book.typ", sys_inputs=_inputs(book, chapters))


def _set_apart(template: str, inputs: dict[str, str], question: str = "") -> _Piece:
    """By a process that loads nothing but typst."""
    done = subprocess.run(
        [sys.executable, "-P", str(_FOLDER / "typesetter.py")],
        input=json.dumps([str(_FOLDER / template), inputs, question]).encode(),
        capture_output=True,
    )
    if done.returncode:
        raise RuntimeError(f"typst ended with status {done.returncode}: {done.stderr.decode(errors='replace')[-500:]}")
    answer, _, pdf = done.stdout.partition(b"\n")
    return _Piece(pdf, json.loads(answer))


def _numbers(book: str, pieces: list[_Piece], lengths: list[int]) -> bytes:
    """The document that fills the blanks of pieces which have so many pages."""
    pages: list[list[dict[str, Any]]] = []
    for piece, length in zip(pieces, lengths, strict=True):
        own: list[list[dict[str, Any]]] = [[] for _ in range(length)]
        for mark in piece.marks:
            own[mark["page"] - 1].append(mark)
        pages += own
    numbered = [(number, mark) for number, marks in enumerate(pages, 1) for mark in marks]
    targets: dict[int | str, int] = dict(enumerate(number for number, mark in numbered if mark["kind"] == "heading"))
    targets |= {mark["name"]: number for number, mark in numbered if mark["kind"] == "anchor"}
    for _, mark in numbered:
        if "to" in mark:
            mark["to"] = targets[mark["to"]]
    return _set_apart("numbers.typ", {"book": book, "pages": json.dumps(pages)}).pdf


def set_in_pieces(book: str, chapters: list[str]) -> bytes:
    """The same pages as `set_whole`, with no tags. pypdf is loaded late, since few books need it."""
    from pypdf import PdfReader, PdfWriter
    from pypdf.generic import DictionaryObject, NameObject, StreamObject

    pieces = [_set_apart("book.typ", _inputs(book, batch), _MARKS) for batch in batches(chapters, len)]
    readers = [PdfReader(io.BytesIO(piece.pdf)) for piece in pieces]
    writer = PdfWriter(clone_from=io.BytesIO(_numbers(book, pieces, [len(own.pages) for own in readers])))
    for page, under in zip(writer.pages, (page for own in readers for page in own.pages), strict=True):
        # As a form XObject a page is copied just as it is; `merge_page` would unpack and parse all of it.
        form = cast(StreamObject, under["/Contents"])
        form[NameObject("/Subtype")], form[NameObject("/BBox")] = NameObject("/Form"), under.mediabox
        form[NameObject("/Resources")] = under.raw_get("/Resources")
        resources = DictionaryObject(cast(DictionaryObject, page["/Resources"]))
        resources[NameObject("/XObject")] = DictionaryObject(
            {NameObject("/Piece"): form.clone(writer).indirect_reference}
        )
        page[NameObject("/Resources")] = resources
        numbers = page.get_contents()
        assert numbers is not None
        numbers.set_data(b"/Piece Do\n" + numbers.get_data())
        page.replace_contents(numbers)
    packed = io.BytesIO()
    writer.write(packed)
    return packed.getvalue()
