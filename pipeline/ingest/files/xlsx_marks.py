"""The errors, uncalculated formulas, percent formats, hidden rows and struck cells of an XLSX workbook.

Few sheets have any, so each is searched with regular expressions first, and parsed only on a hit.
"""

import io
import posixpath
import re
import zipfile
from collections.abc import Iterator
from dataclasses import dataclass
from xml.etree.ElementTree import Element, fromstring, iterparse

from drawbar.pipeline.ingest.files.cells import Marks, Percent, Place, Uncalculated, error_value

WORKBOOK = "xl/workbook.xml"
_TRUE = ("1", "true")
_PERCENT_FORMATS = ("9", "10")
_SIGNS = (
    re.compile(rb"""hidden=["'](?:1|true)"""),
    re.compile(rb""" ht=["']0["']"""),
    re.compile(rb""" t=["']e["'][^>]*>(?!(?:<f[^<]*(?:</f>)?)?<v>#N/A<)"""),
)
_FORMULA_WITHOUT_RESULT = re.compile(rb"<f[ >/][^<]*(?:</f>)?\s*(?:<v ?/>|<v></v>)?\s*</c>")
_FORMULA_WITH_ZERO = re.compile(rb"<f[ >/][^<]*(?:</f>)?\s*<v>0(?:\.0)?</v>")
_PREFIXED_FORMULA = re.compile(rb":f[ >/]")


@dataclass(frozen=True)
class _WorkbookStyles:
    """The cell styles that matter, by number; and whether its writer left the calculating to a spreadsheet."""

    percent: frozenset[str]
    struck: frozenset[str]
    asks_to_calculate: bool


def _styles_of(archive: zipfile.ZipFile, workbook: Element) -> _WorkbookStyles:
    has_styles = "xl/styles.xml" in archive.namelist()
    styles = fromstring(archive.read("xl/styles.xml")) if has_styles else Element("none")
    percent_formats = set(_PERCENT_FORMATS) | {
        found.get("numFmtId")
        for found in styles.iterfind("{*}numFmts/{*}numFmt")
        if "%" in re.sub(r'"[^"]*"|\\.', "", found.get("formatCode", ""))
    }
    struck_fonts = {
        str(index)
        for index, font in enumerate(styles.iterfind("{*}fonts/{*}font"))
        if any(strike.get("val", "1") in _TRUE for strike in font.iterfind("{*}strike"))
    }
    formats = list(enumerate(styles.iterfind("{*}cellXfs/{*}xf")))
    return _WorkbookStyles(
        frozenset(str(index) for index, found in formats if found.get("numFmtId") in percent_formats),
        frozenset(str(index) for index, found in formats if found.get("fontId") in struck_fonts),
        any(found.get("fullCalcOnLoad") in _TRUE for found in workbook.iterfind("{*}calcPr")),
    )


def _sheet_members(archive: zipfile.ZipFile, workbook: Element) -> Iterator[tuple[str, str]]:
    """Each sheet's name, and its file in the archive."""
    targets = {
        link.get("Id"): link.get("Target", "") for link in fromstring(archive.read("xl/_rels/workbook.xml.rels"))
    }
    for sheet in workbook.iterfind("{*}sheets/{*}sheet"):
        link = next((value for key, value in sheet.items() if key.endswith("}id")), "")
        member = posixpath.normpath(posixpath.join("/xl", targets.get(link, ""))).lstrip("/")
        if member in archive.namelist():
            yield sheet.get("name", ""), member


def _may_have_marks(xml: bytes, book: _WorkbookStyles) -> bool:
    signs = [*_SIGNS, _FORMULA_WITHOUT_RESULT, _PREFIXED_FORMULA]
    if book.asks_to_calculate:
        signs.append(_FORMULA_WITH_ZERO)
    if styles := book.percent | book.struck:
        signs.append(re.compile(f""" s=["'](?:{"|".join(styles)})["']""".encode()))
    return any(sign.search(xml) for sign in signs)


def column_number(reference: str) -> int:
    """3 for `C` or `C12`."""
    number = 0
    for letter in reference.rstrip("0123456789"):
        number = 26 * number + ord(letter) - ord("A") + 1
    return number


def _cells_of(xml: bytes, marks: Marks) -> Iterator[tuple[Place, Element]]:
    """Each cell that holds something. Hidden rows are noted on the way."""
    number = 0
    for _, row in iterparse(io.BytesIO(xml)):
        if not row.tag.endswith("}row"):
            continue
        number, column = int(row.get("r", number + 1)), 0
        if row.get("hidden") in _TRUE or row.get("ht") == "0":
            marks.hidden_rows.add(number - 1)
        for cell in row:
            column = column_number(cell.get("r", "")) or column + 1
            if len(cell):
                yield (number - 1, column - 1), cell
        row.clear()


def _sheet_marks(xml: bytes, book: _WorkbookStyles) -> Marks:
    """One sheet's marks.

    A program that cannot calculate stores 0 for every formula, and asks the spreadsheet to calculate on opening.
    Some that ask do store results, so a 0 is believed where another formula of its column has a result.
    """
    marks, zeros, calculated_columns = Marks(), dict[Place, str](), set[int]()
    for place, cell in _cells_of(xml, marks):
        parts = {part.tag.rpartition("}")[2]: part.text or "" for part in cell}
        kind, style, result = cell.get("t", "n"), cell.get("s", "0"), parts.get("v", "")
        if style in book.struck:
            marks.struck.add(place)
        if style in book.percent and kind == "n" and result:
            marks.cells[place] = Percent(result)
        if kind == "e":
            marks.cells[place] = error_value(result)
        elif "f" in parts and "is" not in parts:
            formula = Uncalculated(f"={parts['f']}")
            if not result and (kind != "str" or "v" not in parts):
                marks.cells[place] = formula
            elif result in ("0", "0.0"):
                zeros[place] = formula
            elif result:
                calculated_columns.add(place[1])
    if book.asks_to_calculate:
        marks.cells |= {place: formula for place, formula in zeros.items() if place[1] not in calculated_columns}
    return marks


def xlsx_marks(archive: zipfile.ZipFile) -> dict[str, Marks]:
    """The marks of each sheet that may have any, by its name."""
    workbook = fromstring(archive.read(WORKBOOK))
    book, marks = _styles_of(archive, workbook), {}
    for name, member in _sheet_members(archive, workbook):
        if _may_have_marks(xml := archive.read(member), book):
            marks[name] = _sheet_marks(xml, book)
    return marks
