"""The driver's figure against `check` and `through`, and the book's pages."""

import math
import re

import pypdf
import pytest

import drawbar
from drawbar.pipeline.store.release import Release
from drawbar.pipeline.store.state import Store
from drawbar.reports.content import Content
from drawbar.reports.permitted import PermittedLoads
from tests.pages import page_text

CLASSES = [f"L{number}" for number in range(8)]
STEEP = {
    "profile": "line,from_km,to_km,grade_permille\nM,0,3,-28",
    "sections": "section,line,from_km,to_km,speed_kmh,descent_limit_t,from_station,to_station\n"
    "S,M,0,3,16,900,Alto,Bajo",
}
CARS = """car_type,axles,length_m,tare_t,max_mass_t,brake_weight_t,bearings
Ore,6,12,24,110,30,roller
Old,2,19,12,40,30,plain"""


def loads_of(built):
    content = Content(Release(Store(built.store)))
    permitted = PermittedLoads(content)
    for route in content.routes.values():
        ratings = [row for row in permitted.ratings(route) if (row.band, row.rail) in (("A", "dry"), ("D", "wet"))]
        for car in permitted.cars:
            yield from ((car, *pair) for pair in zip(ratings, permitted.loads(route, ratings, car), strict=True))


def asked(built, rating):
    where = {name: getattr(rating, name) for name in ("section", "direction", "locomotive", "rail")}
    return where | {"temperature_c": 15 if rating.band == "A" else -5, "store": built.store}


def test_ovalles_example_in_whole_cars(railway):
    loads = {car.mass_t: load for car, rating, load in loads_of(railway()) if rating.band == "A"}
    assert {car: load.gross_t for car, load in loads.items()} == {car: 1157 // (car + 4.8) * car for car in loads}
    assert list(loads) == [15, 20, 45, 80]
    assert all(load.by_textbook for load in loads.values())


def test_no_figure_is_above_what_check_allows(railway):
    built = railway(
        **STEEP, official_loads="section,direction,locomotive,gross_t,cap,reason\nS,reverse,L,250,yes,bridge"
    )
    for car, rating, load in (own for own in loads_of(built) if own[0].mass_t in (15, 80)):
        cars = math.floor(load.gross_t / car.mass_t)
        assert drawbar.check([load.gross_t / cars] * cars, **asked(built, rating)).go


def test_a_types_row_allows_for_its_axles_length_bearings_and_brakes(railway):
    built = railway(
        sections="section,speed_kmh,ruling_grade_permille,siding_length_m\nS,16,10,400\nT,16,18,",
        locomotives="locomotive,mass_t,brake_weight_t\nL,154.2,120",
        car_types=CARS,
        brake_rules="fall_permille,speed_kmh,brake_pct\n10,25,36",
    )
    limits = set()
    for car, rating, load in (own for own in loads_of(built) if own[0].listed):
        (through,) = drawbar.through(car_type=car.listed.car_type, **asked(built, rating)).itertuples()
        assert through.gross_t - 2 * car.mass_t <= load.gross_t <= through.gross_t
        limits.add(through.governed_by)
    assert {"brakes", "length"} < limits


def test_the_row_for_any_cars_holds_for_the_hardest_type_when_empty(railway):
    built = railway(car_types=CARS)
    for car, rating, load in (own for own in loads_of(built) if not own[0].listed):
        through = drawbar.through(car_type="Old", car_mass_t=car.mass_t, **asked(built, rating))
        assert 0 < load.gross_t <= through["gross_t"][0]


@pytest.fixture
def eight_classes(railway):
    return railway(
        **STEEP,
        locomotives="locomotive,mass_t\n" + "\n".join(f"{name},154.2" for name in CLASSES),
        effort="locomotive,speed_kmh,drawbar_kgf\n" + "\n".join(f"{name},16,25000" for name in CLASSES),
        toml='bands = "cn"',
    )


def test_a_steep_descent_shows_its_limit_and_every_page_says_where_it_is(eight_classes, tmp_path):
    adjusted = f"{eight_classes.rating(locomotive='L0').adjusted_t:,.0f}"
    book = drawbar.report(tmp_path, format="pdf", section="S", store=eight_classes.store)[0]
    pages = [page.extract_text() for page in pypdf.PdfReader(book).pages]
    assert len(pages) > 4
    assert all(re.match(r"S · Toward (Alto|Bajo)", page) and re.search(r"L\d", page) for page in pages)
    down = " ".join(page for page in pages if re.match(r"S · Toward Bajo\s+Drivers", page))
    html = page_text(drawbar.report(tmp_path, section="S", store=eight_classes.store)[0])
    for text in (down, html.partition("Toward Alto")[0]):
        assert "Falls at up to 28.0‰" in text
        assert "Ruling grade" not in text
        assert "900" in text
        assert not re.search(r"\d,\d{3}", text)
    assert adjusted in html
    assert adjusted in " ".join(pages)
