"""Errors, formulas with no result, and what is hidden or struck through, in every kind of table."""

import openpyxl
import pytest
import xlsxwriter
import xlwt
from odf import opendocument, style, table, text
from openpyxl.styles import Font

from drawbar.pipeline.ingest.campaign import read_campaign
from drawbar.pipeline.ingest.consist import read_consist
from drawbar.pipeline.ingest.findings import Findings
from drawbar.pipeline.ingest.logs import LogReader
from drawbar.pipeline.messages.problems import InputError
from drawbar.pipeline.schema.settings import Reading

SECTIONS = ["section", "speed_kmh", "ruling_grade_permille", "coupler_limit_kgf", "Notes"]
LOG = "time_s,speed_kmh,drawbar_kgf,Notes\n0,18.5,9000,\n1,18.5,9100,{note}\n{row}\n3,18.5,9200,\n"
CARS = [["car", "mass_t"], ["a1", 92], ["a2", 90], ["a3", 21]]


def workbook(path, hidden=(), **sheets):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        sheet.sheet_state = "hidden" if name in hidden else "visible"
        for row in rows:
            sheet.append(row)
    book.save(path)
    return book


def consist(path):
    findings = Findings()
    return sum(car.mass_t for car in read_consist(path, findings=findings)), "\n".join(
        n.text() for n in findings.notices
    )


@pytest.mark.parametrize("error", ["#REF!", "#¡REF!", "#¡DIV/0!", "#¡VALOR!", "#¿NOMBRE?", "Err:502"])
def test_an_error_in_a_text_file(problems, error):
    def said(*rows):
        return problems(sections="\n".join([",".join(SECTIONS), *rows]).encode("cp1252"))

    assert "row 2, coupler_limit_kgf: it holds the error" in said(f"S,16,10,{error},")
    assert "row 4, section: it holds the error" in said("S,16,10,,", "", f"{error},{error}")
    assert said(f"S,16,10,#N/A,{error}") == ""


@pytest.mark.parametrize(
    ("cells", "said"), [(["#NUM!", ""], "row 2, coupler_limit_kgf: it holds the error #NUM!"), (["#N/A", "#REF!"], "")]
)
def test_an_error_in_a_workbook(campaign, problems, cells, said):
    folder = campaign(sections=None)
    workbook(folder / "sections.xlsx", one=[SECTIONS, ["S", 16, 10, *cells]])
    assert said in problems(folder) if said else not problems(folder)


def test_errors_and_comments_in_a_log(tmp_path):
    def read(**cells):
        (tmp_path / "R.csv").write_text(LOG.format(**cells), encoding="utf-8")
        findings = Findings()
        list(LogReader(tmp_path / "R.csv", "R.csv", Reading(), findings))
        return [notice.text() for notice in findings.notices]

    assert "R.csv: rows skipped as comments: 4." in read(note="#REF!", row="# 2 bad,18.5,9100,")
    with pytest.raises(InputError, match="row 4, time_s: it holds the error #¡REF!"):
        read(note="", row="#¡REF!,18.5,9100,")


@pytest.mark.parametrize(("results", "grades"), [((0, 0), None), ((9, 0), [9, 0]), ((9, 7), [9, 7])])
def test_a_stored_zero_is_believed_only_beside_real_results(campaign, problems, read, results, grades):
    folder = campaign(sections=None)
    with xlsxwriter.Workbook(folder / "sections.xlsx") as book:
        sheet = book.add_worksheet()
        sheet.write_row(0, 0, SECTIONS)
        for row, result in enumerate(results, 1):
            sheet.write_row(row, 0, [f"S{row}", 16])
            sheet.write_formula(row, 2, "=18/2", None, result)
            sheet.write_formula(row, 4, "=1+1")
    if grades:
        assert read("sections", "ruling_grade_permille", folder) == grades
    else:
        assert "row 2, ruling_grade_permille: its formula has no stored result (=18/2" in problems(folder)


def test_rows_of_formulas_past_the_last_value(tmp_path):
    workbook(tmp_path / "t.xlsx", one=[*CARS, ["=Yard!A1", "=Yard!B1"]])
    with pytest.raises(InputError, match="row 5, mass_t: its formula has no stored result"):
        consist(tmp_path / "t.xlsx")
    workbook(tmp_path / "t.xlsx", one=[*CARS, ["Total", "=SUM(B2:B4)"]])
    tonnes, said = consist(tmp_path / "t.xlsx")
    assert (tonnes, "row 5: the total was never calculated" in said) == (203, True)


def test_sheets_of_a_consist(tmp_path):
    path = tmp_path / "t.xlsx"
    workbook(path, ["consist"], consist=CARS[:2], today=CARS, notes=[["Call the port"]])
    assert consist(path) == (203, "t.xlsx [today]: sheets not read: consist, notes.")
    workbook(path, train=CARS, fleet=CARS[:2])
    assert consist(path)[0] == 203
    for hidden, sheets, said in (
        ([], {"front": CARS, "rear": [["Carro", "Peso (t)", "Largo (m)"], ["b", 40, 12]]}, "each look like consist"),
        ([], {"Tren": CARS, "Tren 2": CARS}, "each look like consist"),
        ([], {"front": CARS, "rear": [["a4", 40]]}, "sheet 'rear' seems to go on"),
        (["old"], {"new": [["Nombre", "Kilos"], ["a", 92_000]], "old": CARS}, "it is hidden"),
    ):
        workbook(path, hidden, **sheets)
        with pytest.raises(InputError, match=said):
            consist(path)


def test_hidden_sheets_of_a_campaign(campaign, read, problems, tmp_path):
    folder = campaign(sections=None)
    old, new = ([SECTIONS[:3], ["S", 16, grade]] for grade in (4, 13))
    workbook(folder / "book.xlsx", ["sections"], Tramos=new, sections=old)
    assert read("sections", "ruling_grade_permille", folder) == [13]
    workbook(folder / "book.xlsx", ["sections"], Revised=new, sections=old)
    assert "it is hidden, and the visible sheet 'Revised' looks like sections too" in problems(folder)
    workbook(folder / "book.xlsx", ["sections"], Cover=[["Spring"]], sections=old)
    assert "hidden_sheet_read" in {notice.code for notice in read_campaign(folder, tmp_path).findings.notices}
    (folder / "book.xlsx").unlink()
    workbook(folder / "sections.xlsx", ["sections"], Sheet1=new, sections=old)
    assert read("sections", "ruling_grade_permille", folder) == [13]


def marked_xlsx(path, error):
    book = workbook(path, one=[*CARS, *([["#REF!", "#REF!"]] if error else [])])
    book["one"].row_dimensions[3].hidden = True
    book["one"]["A4"].font = Font(strike=True)
    book.save(path)


def marked_xls(path, error):
    book = xlwt.Workbook()
    sheet = book.add_sheet("one")
    for row, cells in enumerate(CARS):
        for column, cell in enumerate(cells):
            sheet.write(row, column, cell, xlwt.easyxf("font: struck_out on" if row == 3 else ""))
    sheet.row(2).hidden = True
    if error:
        sheet.row(4).set_cell_error(1, "#REF!")
    book.save(path)


def marked_ods(path, error):
    book, sheet = opendocument.OpenDocumentSpreadsheet(), table.Table(name="one")
    struck = style.Style(name="struck", family="table-cell")
    struck.addElement(style.TextProperties(textlinethroughstyle="solid"))
    book.automaticstyles.addElement(struck)
    for index, cells in enumerate([*CARS, *([["a4", "#REF!"]] if error else [])]):
        sheet.addElement(row := table.TableRow(visibility="collapse" if index == 2 else "visible"))
        for value in cells:
            row.addElement(cell := table.TableCell(valuetype="string", stylename="struck" if index == 3 else "plain"))
            cell.addElement(text.P(text=str(value)))
            if value == "#REF!":
                cell.setAttribute("stringvalue", "")
                cell.setAttrNS(
                    "urn:org:documentfoundation:names:experimental:calc:xmlns:calcext:1.0", "value-type", "error"
                )
    book.spreadsheet.addElement(sheet)
    book.save(str(path))


@pytest.mark.parametrize(("ending", "write"), [("xlsx", marked_xlsx), ("xls", marked_xls), ("ods", marked_ods)])
def test_marked_rows_in_each_format(tmp_path, ending, write):
    path = tmp_path / f"t.{ending}"
    write(path, error=False)
    tonnes, said = consist(path)
    assert tonnes == 203
    assert "hidden rows are read like any other: 3." in said
    assert "struck-through rows are read like any other: 4." in said
    write(path, error=True)
    with pytest.raises(InputError, match="row 5, mass_t: it holds the error #REF!"):
        consist(path)
