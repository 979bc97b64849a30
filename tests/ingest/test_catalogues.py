"""The fleet as catalogues print it, and headers of two rows."""

import openpyxl
import pytest
from pytest import approx

from drawbar.pipeline.ingest.campaign import read_campaign
from tests.books import Book
from tests.support import ON_LINE

KGF_PER_KN = 101.9716
FLEET = "locomotive,mass_t,adhesive_mass_t\nA,100,100\nB,70,70"
POWERED = "locomotive,mass_t,adhesive_mass_t,power_kw\nL,100,100,1500"


@pytest.fixture
def found(campaign, tmp_path):
    def sound(folder=None, **tables):
        read = read_campaign(folder or campaign(**tables), tmp_path)
        read.findings.raise_problems()
        return read

    return sound


@pytest.mark.parametrize(
    "text",
    [
        "Class,A,B\nMass (t),100,70.5\nAdhesive weight (t),80,60\nBuilder,Alco,GE",
        "Our fleet\n\n,Unit,A,B,Remarks\nWeights\nMass,t,100,70.5,full\nAdhesive weight,kg,80000,60000,\nAxles,-,6,4,",
        "Locomotora;A;B;Unidad\nPeso;100;70,5;t\nPeso adherente;80;60;t",
        "A,B,Unit,Class\n100,70.5,t,Mass\n80,60,t,Adhesive weight",
        "No,Item,A,B\n1,mass_t,100,70.5\n2,adhesive_mass_t,80,60",
        "Locomotive,Mass (t),\n,Total,Adhesive\nA,100,80\nB,70.5,60",
        ",Weight,\nLocomotive,In working order,Adhesive\n,t,t\nA,100,80\nB,70.5,60",
    ],
)
def test_locomotives(found, text):
    rows = found(locomotives=text).records["locomotives"]
    assert [(r["locomotive"], r["mass_t"], r["adhesive_mass_t"]) for r in rows] == [("A", 100, 80), ("B", 70.5, 60)]


@pytest.mark.parametrize(
    ("text", "kind"),
    [
        ("Speed (km/h),A (kN),B (kN),Remarks\n10,200,150,flat\n20,100,,", "tractive_kgf"),
        ("speed_kmh,A_drawbar_kn,B_drawbar_kn\n10,200,150\n20,100,-", "drawbar_kgf"),
        ("Speed (km/h),Drawbar pull (kN),\n,A,B\n10,200,150\n20,100,", "drawbar_kgf"),
        (",Esfuerzo de tracción (kN),\nVelocidad (km/h),A,B\n10,200,150\n20,100,", "tractive_kgf"),
        ("Drawbar test report\nSpeed,A,B\nkm/h,kN,daN\n10,200,15000\n20,100,", "tractive_kgf"),
        ("km/h,A,,B\n,Drawbar (kN),Brake (kN),Drawbar (kN)\n10,200,50,150\n20,100,90,", "drawbar_kgf"),
        ("locomotive,speed_kmh,Notch 8 (kN),Notch 5 (kN)\nA,10,200,90\nA,20,100,50\nB,10,,150", "tractive_kgf"),
        ("locomotive,speed_kmh,Drawbar (kN),\n,,N7,N8\nA,10,170,200\nA,20,80,100\nB,10,120,150", "drawbar_kgf"),
        ("locomotive,speed_kmh,Notch,\n,,7,8\n,,kN,kN\nA,10,170,200\nA,20,80,100\nB,10,120,150", "tractive_kgf"),
        (
            "locomotive,Notch,speed_kmh,drawbar_kn\nA,8,10,200\nA,7,10,170\nA,8,20,100\nB,4,10,90\nB,5,10,150",
            "drawbar_kgf",
        ),
    ],
)
def test_effort(found, text, kind):
    points = {(r["locomotive"], r["speed_kmh"]): r[kind] / KGF_PER_KN for r in found(effort=text).records["effort"]}
    assert points == approx({("A", 10): 200, ("A", 20): 100, ("B", 10): 150}, rel=1e-5)


def test_catalogue_tables_rate_as_plain_ones_do(campaign):
    folder = campaign(
        locomotives="Class,L\nMass (t),154.2\nAdhesive weight (t),154.2", effort="speed_kmh,L drawbar (kgf)\n16,13925"
    )
    assert Book.of(folder).rating()["adjusted_t"] == approx(1157, abs=1)


def test_a_merged_header_in_a_workbook(campaign, read):
    folder, book = campaign(sections=ON_LINE), openpyxl.Workbook()
    for row in (["Line", "Km", "", "Grade (‰)", "Curve", ""], ["", "From", "To", "", "Radius (m)", "Length (m)"]):
        book.active.append(row)
    book.active.append(["M", 0, 6, 12.5, 300, 250])
    for cells in ("A1:A2", "B1:C1", "D1:D2", "E1:F1"):
        book.active.merge_cells(cells)
    book.save(folder / "profile.xlsx")
    assert [read("profile", name, folder) for name in ("to_km", "curve_radius_m")] == [[6], [300]]


@pytest.mark.parametrize(
    ("tables", "said"),
    [
        ({"locomotives": "Class,L,B\nAxles,6,4\nMass (t),100,heavy"}, "row 3, column C, Mass (t): 'heavy' is not"),
        ({"locomotives": "Class,L,B\nAxles,6,4\nMass (t),100,"}, "row 3, column C, Mass (t): it is blank"),
        (
            {"locomotives": "Class,L\nMass (t),100\nAdhesive weight (t),120"},
            "row 3, column B, Adhesive weight (t): 120",
        ),
        ({"locomotives": "Class,L,l\nMass (t),100,90"}, "row 1, column C, locomotive: 'l' is repeated from column B"),
        ({"locomotives": "Class,L\nMass (t),100\nReibungsmasse (t),60"}, "row 3, column A, Reibungsmasse (t): this"),
        ({"locomotives": "Mass (t),100\nAxles,6\nLength (m),20"}, "no row above them names the classes"),
        ({"locomotives": FLEET, "effort": "speed_kmh,A (kN),B (kN)\n10,200,x"}, "row 2, B (kN): 'x' is not"),
        ({"locomotives": FLEET, "effort": "speed_kmh,A (kN),C (kN)\n10,200,90"}, "row 1, column C, C (kN): 'C' is not"),
        ({"locomotives": FLEET, "effort": "speed_kmh,A,B\n10,200,90"}, "row 2, A: the column has no unit"),
        ({"effort": "speed_kmh,drawbar_kgf\n16,9000"}, "locomotive: this column is missing"),
        ({"effort": "locomotive,notch,speed_kmh,drawbar_kgf\nL,8,10,9000\nL,,20,5000"}, "row 3, notch: '' is not a"),
        ({"locomotives": POWERED, "effort": "locomotive,speed_kmh,tractive_n\nL,10,25000\nL,40,11000"}, "daN or kgf"),
        ({"locomotives": POWERED, "effort": "locomotive,speed_kmh,tractive_dan\nL,80,55000"}, "N under daN"),
        ({"locomotives": f"{FLEET}\n\nlocomotive,speed_kmh,drawbar_kgf\nA,16,9000"}, "row 5: there are two tables"),
        ({"locomotives": "Class,L\nMass (t),100\n\nkm/h,kN\n10,200\n20,100"}, "row 5: there are two tables"),
        ({"effort": "speed_kmh,L (kN)\n10,200\n\nspeed_kmh,B (kN)\n20,100"}, "row 4: there are two tables"),
        (
            {"locomotives": "Class,L\nMass (t),100\nPower (kW),900\nEffort at 20 km/h (kN),90", "effort": None},
            "could hold a point of the effort curve",
        ),
        ({"sections": f"{FLEET}\n\n{ON_LINE}"}, "row 5: there are two tables"),
        (
            {"locomotives": "locomotive,mass_t,,locomotive,speed_kmh,drawbar_kgf\nL,100,,L,16,9000"},
            "row 1, column D, locomotive: there are two tables",
        ),
    ],
)
def test_faults_are_named_where_they_are(problems, tables, said):
    assert said in problems(**tables)


@pytest.mark.parametrize("points", ["L,0,250\nL,5,245", "L,10,250\nL,40,110\nL,80,55", "L,100,44"])
def test_effort_that_fits_its_power(found, points):
    assert not found(locomotives=POWERED, effort=f"locomotive,speed_kmh,tractive_kn\n{points}").findings.notices


def test_settings_match_in_any_case_and_spacing(found, problems):
    read = found(toml='Rate_On = "Lower Bound"\nbearings = " PLAIN"\n"Margin pct" = 5\nTON = "Short"\ndecimal = "."')
    assert read.settings == {"rate_on": "lower_bound", "bearings": "plain", "margin_pct": 5}
    assert (read.reading.ton, read.reading.decimal) == ("short", ".")
    assert "given twice" in problems(toml="margin_pct = 5\nMargin_Pct = 0")
