"""Each trip's own place, and the links to it."""

import re

import pytest

import drawbar
from drawbar.pipeline.compare.judgements import Judgement
from drawbar.pipeline.messages.message import Message
from drawbar.reports.notice import judgement_lines
from drawbar.reports.trip_places import TripPlaces
from drawbar.reports.wording import Wording
from tests.pages import page_text

ODD = '../<b>"1, 2"'


def links(places, said):
    pieces = places.linked(Wording(), said)
    return "".join(piece.text for piece in pieces), {piece.text: piece.link for piece in pieces if piece.link}


def test_two_thousand_trips_have_a_place_each_in_forty_files():
    trips = [(campaign, f"{ODD}{number}") for campaign in ("a", "A") for number in range(1000)]
    places = TripPlaces(trips)
    found = {places.link(*trip) for trip in trips}
    assert (len(found), len(places.pages)) == (2000, 40)
    assert all(re.fullmatch(r"trips-\d{3}\.html#trip-[0-9a-f]+", link) for link in found)


def test_a_warning_links_each_trip_that_it_names_and_no_other_word():
    places = TripPlaces([("a", ODD), ("a", "2"), ("a", "T"), ("b", "T")])
    said = Message("no_brake_channel", count=2, runs=f"{ODD}, R9, 2…")
    assert links(places, said) == (said.text(), {ODD: places.link("a", ODD), "2": places.link("a", "2")})
    assert links(places, Message("set_aside", run="T", campaign="b", why="x"))[1] == {"T": places.link("b", "T")}
    assert list(links(places, Message("set_aside", run="T", why="x"))[1]) == ["[a]", "[b]"]


def test_a_verdict_on_a_trip_links_it():
    places = TripPlaces([("a", "T"), ("b", "T")])
    (said,) = judgement_lines([Judgement("run", "a", "T", None, "excluded", "T was wet", "b")])
    assert links(places, said) == (said.text(), {"T": places.link("a", "T")})


@pytest.fixture(scope="module")
def reports(tmp_path_factory):
    store = tmp_path_factory.mktemp("trips") / "store"
    drawbar.run(drawbar.example("in-service"), store=store, direct=True, report=False)
    return drawbar.report(store.with_name("out"), store=store), store


def test_every_mention_of_a_trip_leads_to_its_whole_course(reports):
    pages, store = reports
    trips = pages[-1].read_text(encoding="utf-8")
    names = dict(re.findall(r'id="(trip-\w+)">\s*<h2>Trip (\w+)', trips))
    assert list(names.values()) == list(drawbar.query("SELECT run FROM runs ORDER BY run", store=store)["run"])
    for page in pages[:3]:
        body = page.read_text(encoding="utf-8").partition("<footer>")[0].replace("T0001 – T0021", "")
        mentions = re.findall(r'(?:#(trip-\w+)">)?(T00\d\d)', body)
        assert mentions
        assert all(names.get(place) == name for place, name in mentions)
    first = page_text(pages[-1]).split("Trip T0002")[0]
    for words in ("900\xa0t on the waybill", "by the log", "Gain error", "S1", "S2", "Pull (kgf)", "The book says"):
        assert words in first


@pytest.mark.slow
@pytest.mark.xdist_group("browser")
def test_no_page_is_wider_than_a_phone_and_what_scrolls_says_so(browser, reports):
    page = browser.new_context(offline=True, viewport={"width": 360, "height": 700}).new_page()
    says_so = "own => [own.scrollWidth > own.clientWidth, getComputedStyle(own, '::before').display == 'block']"
    for path in (*reports[0][:2], reports[0][-1]):
        page.goto(path.as_uri())
        page.evaluate("new Promise(done => requestAnimationFrame(() => requestAnimationFrame(done)))")
        assert page.evaluate("document.documentElement.scrollWidth") <= 360
        assert all(
            scrolls == said for scrolls, said in page.eval_on_selector_all(".scroll", f"all => all.map({says_so})")
        )
    page.click("ul.trip a")
    assert page.locator("article:visible").count() == 1
