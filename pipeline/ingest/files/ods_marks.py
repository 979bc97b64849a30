"""The errors, uncalculated formulas, hidden rows and struck cells of an ODS workbook.

Few have any, so it is searched with regular expressions first, and parsed only on a hit.
"""

import io
import re
import zipfile
from collections.abc import Iterator
from itertools import product
from xml.etree.ElementTree import Element, iterparse

from drawbar.pipeline.ingest.files.cells import Marks, Uncalculated, error_value

CONTENT = "content.xml"
_TABLE = "{urn:oasis:names:tc:opendocument:xmlns:table:1.0}"
_STYLE = "{urn:oasis:names:tc:opendocument:xmlns:style:1.0}"
_VALUE_TYPE = "{urn:oasis:names:tc:opendocument:xmlns:office:1.0}value-type"
_CALC_TYPE = "{urn:org:documentfoundation:names:experimental:calc:xmlns:calcext:1.0}value-type"
_SIGNS = (
    re.compile(rb'value-type="error"'),
    re.compile(rb'table:visibility="(?:collapse|filter)"'),
    re.compile(rb'text-line-through-style="(?!none)'),
    re.compile(rb'table:formula="[^>]*(?:/>|></)'),
)


def _strikes(style: Element) -> bool:
    return any(part.get(f"{_STYLE}text-line-through-style", "none") != "none" for part in style)


def _filled_cells(row: Element) -> Iterator[tuple[range, Element]]:
    """Each cell that holds something, with the columns over which it repeats."""
    column = 0
    for cell in row:
        columns = range(column, column + int(cell.get(f"{_TABLE}number-columns-repeated", 1)))
        column = columns.stop
        if len(cell) or cell.get(_VALUE_TYPE) or cell.get(f"{_TABLE}formula"):
            yield columns, cell


def _mark_row(row: Element, rows: range, struck_styles: set[str | None], marks: Marks) -> None:
    filled = list(_filled_cells(row))
    if filled and row.get(f"{_TABLE}visibility", "visible") != "visible":
        marks.hidden_rows.update(rows)
    for columns, cell in filled:
        if cell.get(f"{_TABLE}style-name") in struck_styles:
            marks.struck.update(product(rows, columns))
        if cell.get(_CALC_TYPE) == "error":
            marks.cells |= dict.fromkeys(product(rows, columns), error_value("".join(cell.itertext()).strip()))
        elif not len(cell) and not cell.get(_VALUE_TYPE):
            formula = Uncalculated(cell.get(f"{_TABLE}formula", "").removeprefix("of:"))
            marks.cells |= dict.fromkeys(product(rows, columns), formula)


def ods_marks(archive: zipfile.ZipFile) -> dict[str, Marks]:
    """The marks of each sheet, by its name; nothing if the workbook has none."""
    xml = archive.read(CONTENT)
    if not any(sign.search(xml) for sign in _SIGNS):
        return {}
    sheets, marks, struck_styles, rows = {}, Marks(), set[str | None](), range(0)
    for _, element in iterparse(io.BytesIO(xml)):
        if element.tag == f"{_STYLE}style" and _strikes(element):
            struck_styles.add(element.get(f"{_STYLE}name", ""))
        elif element.tag == f"{_TABLE}table-row":
            rows = range(rows.stop, rows.stop + int(element.get(f"{_TABLE}number-rows-repeated", 1)))
            _mark_row(element, rows, struck_styles, marks)
            element.clear()
        elif element.tag == f"{_TABLE}table":
            sheets[element.get(f"{_TABLE}name", "")] = marks
            marks, rows = Marks(), range(0)
    return sheets
