"""What an XLSX cell's value does not show: a percent format, or a formula that was never calculated."""

import re
import warnings
import zipfile
from pathlib import Path
from typing import Any

_PERCENT_STYLE = re.compile(rb'<(?:\w+:)?xf [^>]*numFmtId="(?:9|10)"|formatCode="[^"]*%')
UNCALCULATED = "=(formula with no result)"
_NO_RESULT = re.compile(rb"<c (?![^>]*t=\"str\")[^>]*><f[^<]*(?:</f>)?(?:<v ?/>|<v></v>)?</c>")


class Percent(float):
    """A fraction that the sheet shows as a percentage."""


def reveal(path: Path, sheets: dict[str, list[list[Any]]]) -> None:
    """Mark such cells in the rows already read. Few workbooks have any, so the slower reader is seldom needed."""
    with zipfile.ZipFile(path) as archive:
        names = archive.namelist()
        if "xl/workbook.xml" not in names:
            return
        percent = "xl/styles.xml" in names and _PERCENT_STYLE.search(archive.read("xl/styles.xml"))
        formulas = any(_NO_RESULT.search(archive.read(name)) for name in names if name.startswith("xl/worksheets/"))
    if not percent and not formulas:
        return
    import openpyxl

    with path.open("rb") as file, warnings.catch_warnings(action="ignore"):
        for sheet in openpyxl.load_workbook(file, read_only=True).worksheets:
            rows = sheets.get(sheet.title, [])
            for cell in (cell for row in sheet.iter_rows() for cell in row if cell.value is not None):
                cells = rows[cell.row - 1] if cell.row <= len(rows) else []
                cells += [""] * (cell.column - len(cells))
                value = cells[cell.column - 1]
                if formulas and cell.data_type == "f" and value == "":
                    cells[cell.column - 1] = UNCALCULATED
                elif type(value) in (int, float) and "%" in re.sub(r'"[^"]*"|\\.', "", cell.number_format):
                    cells[cell.column - 1] = Percent(value)
