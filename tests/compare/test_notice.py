"""The change notice: what changed, from what to what, and what that does to the load that may go."""

import openpyxl
import pytest
from pytest import approx

import drawbar
from drawbar.pipeline.compare.notice import notice_between
from drawbar.pipeline.compare.ratings import largest_rise_pct, lowered
from drawbar.pipeline.compare.snapshot import Snapshot
from drawbar.pipeline.schema.signposts import Signposts
from drawbar.reports.notice import MOST_INPUTS, MOST_JOURNEYS, notice_passages, worded
from drawbar.reports.publish.comparison import urgent_lines
from drawbar.reports.wording import Wording
from tests.pages import page_text, pdf_text
from tests.support import exact_runs, rows

LINE = {
    "sections": "section,speed_kmh,line,from_km,to_km\nS,16,M,0,5\nT,16,M,5,10\nU,16,M,10,15",
    "profile": "line,from_km,to_km,grade_permille\nM,0,5,5\nM,5,10,8\nM,10,11,6\nM,11,12,18.9\nM,12,15,6",
}
SIDING = "section,speed_kmh,ruling_grade_permille,siding_length_m\nS,16,1,{}"
BRAKES = "fall_permille,speed_kmh,brake_pct\n20,40,{}"


@pytest.fixture
def sides(book, campaign):
    """A railway before and after one more campaign."""

    def make(before, **change):
        built = book(**before)
        old = Snapshot(built.tables, built.settings, list(built.campaigns))
        built.add(campaign("later", base=False, **change))
        return old, Snapshot(built.tables, built.settings, list(built.campaigns))

    return make


def inputs(notice, lang="en", units="metric"):
    return [worded(Wording(lang, units), change.said).replace("\xa0", " ") for change in notice.inputs]


def test_a_regrade_is_placed_and_blames_only_its_own_section(sides):
    resurvey = "line,from_km,to_km,grade_permille\nM,0,2,5\nM,2,5,5\nM,11,12,18.4"
    old, new = sides(LINE, profile=resurvey, toml="margin_pct = 1")
    notice = notice_between(old, new)
    _, ruling, *others = inputs(notice)
    assert ruling.startswith("U forward: ruling grade 18.9 to 18.4‰ at km 11.")
    assert others == ["Line M, km 11.00 to 12.00: grade 18.9 to 18.4‰.", "Setting margin_pct: 0 to 1."]
    assert "Línea M, mi 6,84 a 7,46: pendiente de 1,89 a 1,84%." in inputs(notice, "es", "us")
    assert set(notice.ratings[notice.ratings["cause"].str.contains("track")]["section"]) == {"U"}
    undone = notice_between(new, old)
    assert inputs(undone)[0] == "Campaign withdrawn: later."


def test_a_shorter_siding_is_an_urgent_fall_and_a_longer_one_a_rise(sides):
    old, new = sides({"sections": SIDING.format(1100)}, sections=SIDING.format(400))
    notice, room_m = notice_between(old, new), (1100 - 20, 400 - 20)
    first = notice.ratings.iloc[0]
    assert (first.change_pct, first.car_mass_t, first.limited_by) == (0, 80, "length")
    assert (first.old_cars, first.new_cars) == tuple(metres // 15 for metres in room_m)
    assert lowered(notice.ratings).all()
    assert "Section S: siding length 1,100 to 400 m." in inputs(notice)
    urgent, more = map(str, urgent_lines(notice.ratings, Signposts()))
    assert "from 72 to 25 cars of 80 t (5,760 to 2,000 t gross)" in urgent and "bottleneck" in urgent
    assert more.startswith("7 more ratings would fall")
    assert (largest_rise_pct(old, new), largest_rise_pct(new, old)) == (0, approx(100 * (72 / 25 - 1)))


def test_a_rating_that_falls_above_what_its_siding_holds_is_not_urgent(sides):
    notice = notice_between(*sides({"sections": SIDING.format(200)}, toml="margin_pct = 5"))
    assert len(notice.ratings) == 8 and notice.journeys.empty
    assert urgent_lines(notice.ratings, Signposts()) == []


def test_a_laxer_brake_table_is_a_rise_and_a_stricter_one_a_fall(sides):
    old, new = sides({"brake_rules": BRAKES.format(40)}, brake_rules=BRAKES.format(25))
    assert largest_rise_pct(old, new) == approx(100 * (40 / 25 - 1))
    stricter = notice_between(new, old)
    assert set(stricter.ratings["cause"]) == {"brake rules"}
    assert set(stricter.ratings["load_pct"]) == {-37.5}
    assert "would need more brakes (brake_pct 25 → 40)" in str(urgent_lines(stricter.ratings, Signposts())[0])


def test_a_catalogue_car_is_cut_to_what_its_brakes_allow(sides):
    """(100 + 20 n) / (154.2 + 80 n) is 30% up to 13 cars, and 35% up to 5."""
    railway = {
        "sections": SIDING.format(2000),
        "locomotives": "locomotive,mass_t,adhesive_mass_t,brake_weight_t\nL,154.2,154.2,100",
        "car_types": "car_type,max_mass_t,brake_weight_t\nhopper,80,20",
        "brake_rules": BRAKES.format(30),
    }
    notice = notice_between(*sides(railway, brake_rules=BRAKES.format(35)))
    for moved in (notice.ratings, notice.journeys):
        assert set(zip(moved["car_type"], moved["old_cars"], moved["new_cars"], strict=True)) == {("hopper", 13, 5)}


@pytest.mark.parametrize(
    ("change", "sentence"),
    [
        ({"effort": "locomotive,speed_kmh,drawbar_kgf\nL,16,12000"}, "at 16 km/h, 13,925 to 12,000 kgf."),
        ({"runs": exact_runs(f=11)}, "runs added (S)."),
        ({"official_loads": "section,locomotive,gross_t\nS,L,700"}, "Official load for S, forward, L: new, with gross"),
        ({"sets": "set,locomotive,count\nPair,L,2"}, "Set Pair: was not given; now 2 × L."),
        ({"trials": "trial,section,locomotive,cars,train_mass_t,outcome\nT1,S,L,20,900,stalled"}, "L stalled on S"),
    ],
)
def test_each_kind_of_input_is_named(sides, change, sentence):
    assert any(sentence in line for line in inputs(notice_between(*sides({}, **change))))


def test_a_large_change_is_summed_up_and_hides_no_kind_of_input(sides):
    def railway(grade):
        return rows("section,speed_kmh,ruling_grade_permille", *((f"S{n}", 16, grade + n / 10) for n in range(30)))

    notice = notice_between(*sides({"sections": railway(10)}, sections=railway(13), toml="margin_pct = 2"))
    journeys, changed, _ = notice_passages(Wording(), notice)
    assert (len(journeys.table.rows), len(changed.items)) == (MOST_JOURNEYS, MOST_INPUTS)
    assert journeys.note.startswith(f"And {30 - MOST_JOURNEYS} more")
    assert "Setting margin_pct: 0 to 2." in changed.items
    assert len(urgent_lines(notice.ratings, Signposts())) == 4
    assert len(notice_passages(Wording(), notice, whole=True)[1].items) == 32


def test_it_is_in_the_book_the_first_page_the_workbook_and_diff(railway, campaign, cli, tmp_path):
    built = railway(sections=SIDING.format(400))
    assert built.add(campaign(base=False, sections=SIDING.format(1100)), max_raise_pct=10).status == "held"
    page, book, workbook = (
        drawbar.report(tmp_path / "out", store=built.store, release="r0002", format=form)[0]
        for form in ("html", "pdf", "xlsx")
    )
    sheet = " ".join(str(cell) for row in openpyxl.load_workbook(workbook)["Change notice"].values for cell in row)
    for text in (page_text(page), pdf_text(book), sheet, cli("diff", "--store", built.store).out):
        spaced = " ".join(text.split())
        assert "siding length 400 to 1,100 m" in spaced and "25 → 72" in spaced
    assert list(cli("diff", "--store", built.store, "--format", "json").json[0])[15:18] == [
        "new_max_gross_t",
        "urgent",
        "load_pct",
    ]


def test_the_percentage_of_a_brake_demand_stands_beside_no_tonnes(sides):
    eased = "section,speed_kmh,ruling_grade_permille\nS,16,5"
    notice = notice_between(*sides({"brake_rules": BRAKES.format(50)}, brake_rules=BRAKES.format(60), sections=eased))
    assert set(notice.ratings["load_pct"]) == {-16.67}
    *_, loads, change = notice_passages(Wording(), notice)[-1].table.rows[0]
    assert "→" in loads.text and change.text == "needs more brakes"
