"""Each case once gave a rating that was too high, or a wrong GO. Every figure is a force balance done by hand.

The locomotive D weighs 100 t, resists 2.5 kgf/t, and gives 15,000 kgf at the wheel at 20 km/h. On 12‰ it rates 1,066 t.
"""

import io

import pytest
import xlsxwriter
from pytest import approx

import drawbar
from tests.books import Book
from tests.support import Railway, rows


def engine(names="D", **more):
    header = ",".join(["locomotive,mass_t,adhesive_mass_t,resistance_kgf_per_t", *more])
    return {"locomotives": rows(header, *((name, 100, 100, 2.5, *more.values()) for name in names))}


def curve(kgf, names="D"):
    """Of constant power from 20 km/h, with a dynamic brake of 22,000 kgf."""
    points = ((name, speed, kgf * 20 / speed, 22_000) for name in names for speed in (20, 40))
    return {"effort": rows("locomotive,speed_kmh,tractive_kgf,brake_kgf", *points)}


def graded(grade, **more):
    header = ",".join(["section,speed_kmh,ruling_grade_permille", *more])
    return {"sections": rows(header, ("S", 20, grade, *more.values()))}


def surveyed(*stretches, feature=None):
    """Each stretch is its end in km, its grade, and any value of the feature."""
    header = "line,from_km,to_km,grade_permille" + (f",{feature}" if feature else "")
    starts = [0, *(stretch[0] for stretch in stretches)]
    return {"profile": rows(header, *(("M", start, *rest) for start, rest in zip(starts, stretches, strict=False)))}


def placed(**more):
    header = ",".join(["section,line,from_km,to_km,speed_kmh", *more])
    return {"sections": rows(header, ("S", "M", 0, 6, 20, *more.values()))}


def trials(adjusted_t, name="D", lengths=(12, 20, 30)):
    """Trains that lie on one line, with the K of 4 t that the textbook gives on 12‰."""
    trains = ((f"t{cars}", "S", name, cars, adjusted_t - 4 * cars) for cars in lengths)
    return {"trials": rows("trial,section,locomotive,cars,train_mass_t", *trains)}


def slips(median, name="D", rail="dry", **more):
    """Nine tests, from 4% below that adhesion to 4% above."""
    header = ",".join(["test,locomotive,rail,outcome,tractive_kgf", *more])
    tests = ((n, name, rail, "slip", round(1000 * median * (100 + n)), *more.values()) for n in range(-4, 5))
    return {"adhesion": rows(header, *tests)}


def textbook_runs():
    trains = ((f"r{cars}", "S", cars, 600, 12.7 * 600 + 50.8 * cars) for cars in (8, 10, 12, 20, 30))
    return {"runs": rows("run,section,cars,train_mass_t,drawbar_kgf", *trains)}


def near(tonnes, share=0.002):
    return tonnes * (1 - share), tonnes * (1 + share)


def workbook(**sheets):
    """As a program writes one, which asks Excel to calculate it. Any sheet but the last is hidden."""
    content = io.BytesIO()
    with xlsxwriter.Workbook(content, {"in_memory": True}) as book:
        for name, lines in sheets.items():
            sheet = book.add_worksheet(name)
            for row, cells in enumerate(lines):
                for column, cell in enumerate(cells):
                    if isinstance(cell, tuple):
                        sheet.write_formula(row, column, cell[0], value=cell[1])
                    else:
                        sheet.write(row, column, cell)
        sheet.activate()
        for earlier in book.worksheets()[:-1]:
            earlier.hide()
    return content.getvalue()


USUAL = engine() | curve(15_000) | graded(12)
SANDED = engine(sanders="yes")
RESURVEY = surveyed((6, 12))
RATINGS = {
    "a survey silent on tunnels keeps them": (
        near(760),
        placed() | surveyed((2, 12, "no"), (4, 12, "yes"), (6, 12, "no"), feature="tunnel"),
        RESURVEY,
    ),
    "a survey silent on curves keeps them": (
        near(815),
        placed() | surveyed((2, 12, None), (4, 12, 250), (6, 12, None), feature="curve_radius_m"),
        RESURVEY,
    ),
    "a renamed section keeps its coupler limit": (
        near(584),
        graded(12, coupler_limit_kgf=8200),
        graded(12, name="Top"),
    ),
    "a trial's pull hauls less up a steeper grade": (near(706), trials(960), graded(16)),
    "runs do not hide a weak locomotive": (near(822), textbook_runs() | trials(822)),
    "a trial proves its adhesion": (near(2203), engine(starting_effort_kgf=36_000) | curve(30_000) | trials(2203)),
    "adhesion bounds starting": (near(7326), curve(17_500) | graded(1)),
    "starting has a tunnel's adhesion": (
        near(2500),
        engine(starting_effort_kgf=30_000) | placed() | surveyed((6, 3, "yes"), feature="tunnel"),
    ),
    "a short train fits inside a pitch": (near(383, 0.06), placed() | surveyed((3, 6), (3.2, 30), (6, 6))),
    "slips silent on sand may have had it": ((800, 1067), SANDED | curve(30_000) | slips(0.15)),
    "another class lends no adhesion": (near(1303), engine("DE") | curve(30_000, "DE") | slips(0.38, "E")),
    "sand does no harm": ((1933, 2600), SANDED | curve(40_000) | slips(0.34, sand="no")),
    "a dry tunnel is no worse than a wet one": (
        (870, 1150),
        curve(30_000)
        | placed()
        | surveyed((6, 12, "yes"), feature="tunnel")
        | slips(0.16, rail="wet", sand="no", tunnel="yes"),
    ),
}
"""The least and the most adjusted tonnes, the first campaign, and any later one."""


@pytest.fixture
def rated(book):
    return lambda first, *later: book(*later, **USUAL | first)


def test_the_usual_case(rated):
    assert rated({}).rating().adjusted_t == int((15_000 - 100 * 14.5) / 12.7)


@pytest.mark.parametrize("name", RATINGS)
def test_ratings(rated, name):
    (low, high), *campaigns = RATINGS[name]
    assert low <= rated(*campaigns).rating(locomotive="D").adjusted_t <= high


def test_correcting_an_old_campaign_does_not_undo_a_later_one(campaign):
    built = Railway.publish(campaign("march", **USUAL))
    built.add(campaign("june", base=False, **graded(16)))
    built.add(campaign("march", **USUAL | engine(length_m=18)))
    assert built.rating().adjusted_t == approx(787, rel=0.002)


STEEP = surveyed((6, -35))
PAIR = {"sets": "set,locomotive,count\nPair,D,2"} | trials(1547, "Pair", [20])


@pytest.mark.parametrize(
    ("tables", "units", "cars", "go"),
    [
        pytest.param(PAIR, 2, 23, False, id="two units are the set that was tried"),
        pytest.param(graded(2, coupler_limit_kgf=12_000), 1, 40, False, id="couplers bound starting"),
        pytest.param(placed() | STEEP, 1, 38, False, id="nothing holds it on the descent"),
        pytest.param(placed(descent_limit_t=1500) | STEEP, 1, 16, True, id="within the descent limit"),
        pytest.param(placed(descent_limit_t=1500) | STEEP, 1, 21, False, id="over the descent limit"),
    ],
)
def test_trains_of_80_t_cars(rated, tables, units, cars, go):
    assert rated(tables).check([80] * cars, section="S", locomotive=["D"] * units).go == go


def numbered(count, *cells):
    return [(f"W{n}", *cells) for n in range(count)]


CONSISTS = {
    "counts": (rows("Wagon,Count,Gross mass (t)", ("ore", 21, 80), ("flat", 4, 25)), 25, 1780),
    "tare and load": (rows("Carro,Tara (t),Carga (t)", *numbered(21, 22, 58)), 21, 1680),
    "weight and a greater load": (rows("Car,Weight (t),Load (t)", *numbered(21, 22, 58)), 21, 1680),
    "its locomotive and a subtotal": (
        rows("car,mass_t", ("D", 100), ("x", 80), ("y", 80), ("Subtotal", 160), *numbered(4, 80)),
        6,
        480,
    ),
    "a hidden sheet": (
        workbook(Draft=[("car", "mass_t"), ("x", 50)], Today=[("car", "mass_t"), *numbered(21, 80)]),
        21,
        1680,
    ),
}


@pytest.fixture
def check(railway, tmp_path):
    def of_file(content):
        path = tmp_path / ("train.xlsx" if isinstance(content, bytes) else "train.csv")
        path.write_bytes(content if isinstance(content, bytes) else content.encode())
        return railway(**USUAL).check(path, section="S", locomotive="D")

    return of_file


@pytest.mark.parametrize("name", CONSISTS)
def test_a_consist_is_weighed_whole(check, name):
    content, cars, gross_t = CONSISTS[name]
    answer = check(content)
    assert (answer.cars, answer.gross_t, answer.go) == (cars, gross_t, gross_t < 1000)


@pytest.mark.parametrize(
    ("last_rows", "words"), [([("#REF!", "#REF!")] * 17, "row 6.*rows 7 to 22"), ([("Total", 1680)], "1,680")]
)
def test_a_consist_that_has_lost_cars_is_refused(check, last_rows, words):
    with pytest.raises(drawbar.InputError, match=words):
        check(rows("car,mass_t", *numbered(4, 80), *last_rows))


@pytest.mark.parametrize(
    ("cells", "words"),
    [((12, ("=Gone!A1", "#REF!")), "row 2, coupler_limit_kgf"), ((("=6*2", 0), 9000), "row 2, ruling_grade_permille")],
    ids=["an error is not a blank", "a formula never calculated is not 0"],
)
def test_a_cell_with_no_value_is_refused(campaign, cells, words):
    header = ("section", "speed_kmh", "ruling_grade_permille", "coupler_limit_kgf")
    sections = {"sections": None, "sections.xlsx": workbook(sections=[header, ("S", 20, *cells)])}
    with pytest.raises(drawbar.InputError, match=words):
        Book.of(campaign(**USUAL | sections))


def test_the_dynamic_brake_slides_on_wet_rail(rated):
    assert rated(placed() | surveyed((6, -18))).rating(rail="wet").dynamic_brake_t == approx(807, rel=0.002)


def test_a_climb_across_a_boundary(rated):
    sections = rows("section,line,from_km,to_km,speed_kmh", ("S", "M", 0, 3, 20), ("T", "M", 3, 6, 20))
    built = rated({"sections": sections} | surveyed((2.8, 4), (3.2, 24), (6, 4)))
    assert 400 <= built.through(section=["S", "T"], locomotive="D", car_mass_t=20)["gross_t"].min() <= 453
    assert "straddling_climb" in built.warnings


def test_a_mistyped_effort(rated):
    points = (("D", speed, 24_000 if speed == 20 else round(300_000 / speed)) for speed in (16, 18, 20, 25, 30, 40))
    built = rated(SANDED | {"effort": rows("locomotive,speed_kmh,tractive_kgf", *points)})
    assert "at 20 km/h implies 60% more power" in built.one("warnings", code="effort_point_high").message
