"""Journeys from station to station: finding the way, and following the train over junctions."""

import json
import re
from itertools import product

import pandas as pd
import pytest

import drawbar
from drawbar.pipeline.messages.problems import DrawbarError, InputError
from drawbar.pipeline.railway.routes import Route
from drawbar.pipeline.railway.stations import MOST_WAYS, Stations
from drawbar.pipeline.schema.inputs.records import Section
from tests.books import Book
from tests.support import rows, write_campaign

SECTIONS = "section,line,from_km,to_km,speed_kmh,from_station,to_station,ruling_grade_permille"
PROFILE = "line,from_km,to_km,grade_permille"
OVER_THE_PITCH = int((13925 - 154.2 * 14) / (14.7 * 80 + 50.8))
"""Cars of 80 t on 14‰, for Ovalle's locomotive and resistance."""


def section(name, line, start, end, stations, speed=16, grade=None):
    return (name, line, start, end, speed, *stations.split(), grade)


@pytest.fixture(scope="module")
def network(tmp_path_factory):
    """A main line with a long section over two short ones, a way round it, a branch, a spur and an island.

    A pitch of 200 m lies half on the main line and half on the branch, whose kilometres run toward the junction.
    """
    sections = [
        section("M1", "M", 0, 3, "Alba Cruce"),
        section("M2", "M", 3, 6, "cruce Dos"),
        section("M3", "M", 6, 9, "Dos Este"),
        section("M23", "M", 3, 9, "Cruce Este"),
        section("Fast", "M", 0, 3, "Alba Cruce", speed=90),
        section("M4", "M", 9, 12, "Este Faro"),
        section("M5", "M", 12, 15, "Faro Golfo"),
        section("M6", "M", 15, 18, "Golfo Hito"),
        ("Bridge", "M", 16, 17, 16, None, None, None),
        section("Round", "R", 0, 4, "Faro Golfo"),
        section("Branch", "B", 0, 3, "Puerto Cruce"),
        section("Spur", None, None, None, "Hito Mina", grade=5),
        section("Island", None, None, None, "Isla Islote", grade=5),
    ]
    profile = [
        ("M", 0, 2.9, 2),
        ("M", 2.9, 3, 14),
        ("M", 3, 18, 1),
        ("R", 0, 4, 1),
        ("B", 0, 2.9, -2),
        ("B", 2.9, 3, -14),
    ]
    folder = tmp_path_factory.mktemp("stations") / "network"
    tables = {"sections": rows(SECTIONS, *sections), "profile": rows(PROFILE, *profile), "toml": "heaviest_car_t = 80"}
    return Book.of(write_campaign(folder, **tables))


def way(book, origin, destination, *via):
    question = book.question(locomotive="L", origin=origin, destination=destination, via=via)
    return [f"{route.section}>{route.toward}" for route in question.network.routes]


def warned(answer):
    return [warning.message.code for warning in answer.warnings]


@pytest.mark.parametrize(
    ("asked", "expected"),
    [
        ("alba PUERTO", "M1>Cruce Branch>Puerto"),
        ("Puerto Dos", "Branch>Cruce M2>Dos"),
        ("Faro Cruce", "M4>Este M3>Dos M23>Cruce M2>Cruce"),
        ("Este Mina Round", "M4>Faro Round>Golfo M6>Hito Bridge>None Spur>Mina"),
        ("Golfo Este Golfo M5 Faro", "M5>Faro M4>Este"),
    ],
)
def test_the_way_has_every_section_that_lies_on_it(network, asked, expected):
    assert way(network, *asked.split()) == expected.split()


@pytest.mark.parametrize(
    ("asked", "said"),
    [
        ("Este Hito", '--via "M5": Este → Faro → Golfo → Hito\n  --via "Round"'),
        ("Alba Puerta", "no station 'Puerta'.*'Puerto'"),
        ("Alba alba", "starts and ends at Alba"),
        ("Alba Isla", "No sections lead from Alba to Isla"),
        ("Mina Golfo", "Spur, which is rated only toward Mina"),
        ("Alba Dos Puerto", "passes Puerto, in that order"),
    ],
)
def test_a_journey_that_is_not_one_way_is_refused_with_the_fix(network, asked, said):
    with pytest.raises(DrawbarError, match=said):
        way(network, *asked.split())


@pytest.mark.parametrize(
    ("asked", "code"),
    [
        ({"origin": "Alba"}, "journey.both_ends"),
        ({"origin": "Alba", "destination": "Dos", "section": "M1"}, "journey.stations_or_sections"),
        ({"origin": "Alba", "destination": "Dos", "direction": "reverse"}, "journey.stations_or_sections"),
        ({"section": "M5", "direction": "toward Isla"}, "direction.not_toward"),
        ({}, "journey.name_the_ends"),
    ],
)
def test_half_a_question_or_two_is_refused(network, asked, code):
    with pytest.raises(DrawbarError) as refusal:
        network.question(locomotive="L", **asked)
    assert refusal.value.said.code == code


@pytest.mark.parametrize(
    "asked",
    [
        {"origin": "Alba", "destination": "Puerto"},
        {"section": ["M1", "Branch"], "direction": ["forward", "reverse"]},
        {"section": ["Branch", "M1"], "direction": "hacia puerto"},
    ],
)
def test_the_train_is_followed_over_a_pitch_that_lies_on_two_lines(network, asked):
    least = network.through(80, locomotive="L", **asked).query("sets_rating").iloc[0]
    assert (least.cars, least.governed_by, least.toward) == (OVER_THE_PITCH, "boundary", "Puerto")
    over = network.check([80] * (OVER_THE_PITCH + 1), locomotive="L", **asked)
    assert (over.tightest.section, over.tightest.fails[0]) == ("Branch", "boundary")
    assert "way_unknown" not in warned(over)


def test_the_release_warns_of_that_pitch_and_of_nothing_in_the_stations(network):
    messages = " ".join(network.view("warnings")["message"])
    assert "From M1 into Branch, toward Puerto, a climb of 8‰" in messages
    assert not network.warnings & {"stations_differ", "station_twice", "stations_alike"}


@pytest.mark.parametrize(
    ("asked", "codes", "from_rest"),
    [
        ({"origin": "Alba", "destination": "Dos"}, ["sections_unrated"], False),
        ({"origin": "Puerto", "destination": "Dos"}, [], False),
        ({"section": ["M1", "Branch"], "direction": "toward Puerto"}, ["may_reverse"], True),
        ({"section": ["M2", "M2"], "direction": ["forward", "reverse"]}, ["reverses"], True),
        ({"section": ["M1", "Branch"]}, ["directions_clash"], False),
        ({"section": ["M4", "Round", "M6"]}, [], False),
        ({"origin": "Golfo", "destination": "Mina"}, ["junction_unsurveyed"], False),
    ],
)
def test_the_answer_says_where_the_train_was_not_simply_followed(network, asked, codes, from_rest):
    answer = network.check([80] * 5, locomotive="L", **asked)
    assert (answer.go, warned(answer), answer.sections[-1].lowest_speed_kmh == 0) == (True, codes, from_rest)


def test_a_steep_descent_is_not_hidden_by_a_junction(book):
    """Each line falls 30 m, which is 15‰ over 2 km. Together they fall at 25‰ for 2.4 km."""
    built = book(
        sections=rows(SECTIONS, section("S", "M", 0, 4, "A B"), section("T", "N", 0, 4, "B C")),
        profile=rows(PROFILE, ("M", 0, 2.8, 0), ("M", 2.8, 4, -25), ("N", 0, 1.2, -25), ("N", 1.2, 4, 0)),
    )
    answer = built.check([40], locomotive="L", origin="A", destination="C")
    assert [(part.max_gross_t, part.go) for part in answer.sections] == [(0, False)] * 2


def test_a_mesh_is_searched_no_further_than_the_choices_offered():
    """A grid of 12 by 12 stations has some 10²⁹ ways from corner to corner."""
    pairs = [((x, y), to) for x, y in product(range(12), repeat=2) for to in ((x + 1, y), (x, y + 1)) if max(to) < 12]
    ends = [(f"{a[0]}.{a[1]}", f"{b[0]}.{b[1]}") for pair in pairs for a, b in (pair, pair[::-1])]
    sections = [Section(section=f"{a}-{b}", speed_kmh=20, from_station=a, to_station=b) for a, b in ends]
    grid = Stations(Route(row.section, "forward", 20, 400, 5, 0, None, None, row) for row in sections)
    with pytest.raises(DrawbarError) as refusal:
        grid.way("0.0", "11.11", ["6.2"])
    assert len(refusal.value.said.values["choices"]) == MOST_WAYS
    assert [route.toward for route in grid.way("0.0", "1.1", ["0.0-0.1", "0.1-1.1"])] == ["0.1", "1.1"]


@pytest.mark.parametrize(
    ("second", "codes"),
    [
        ("Río Sur", set()),
        ("Rio Sur", {"stations_differ", "stations_alike"}),
        ("Sur Río", {"stations_differ", "station_twice"}),
    ],
)
def test_a_later_campaign_adds_stations_and_likely_slips_are_warned_of(book, tmp_path, second, codes):
    built = book(
        sections=rows("section,line,from_km,to_km,speed_kmh", ("S", "M", 0, 3, 16), ("T", "M", 3, 6, 16)),
        profile=rows(PROFILE, ("M", 0, 6, 5)),
    )
    (later := tmp_path / "later").mkdir()
    stations = rows("Tramo,Estación de origen,Hasta (estación)", ("S", "Norte", "Río"), ("T", *second.split()))
    (later / "sections.csv").write_text(stations, encoding="utf-8")
    built.add(later)
    assert built.warnings & {"stations_differ", "station_twice", "stations_alike"} == codes
    answer = built.check([40], locomotive="L", origin="Norte", destination="Río")
    assert set(warned(answer)) == codes - {"stations_alike"}


@pytest.mark.parametrize(("ends", "code"), [(("A", " a"), "row.same_station"), (("A", None), "row.needed_with")])
def test_a_section_needs_two_stations_or_none(book, ends, code):
    with pytest.raises(InputError) as refusal:
        book(sections=rows("section,speed_kmh,ruling_grade_permille,from_station,to_station", ("S", 16, 10, *ends)))
    assert [(own.row, own.column, own.fault.code) for own in refusal.value.problems] == [(2, "to_station", code)]


def test_commands_and_reports_say_toward_a_station_and_data_keeps_its_directions(railway, cli, tmp_path):
    store = railway(
        sections=rows(SECTIONS, section("S", "M", 0, 3, "Alba Cruce"), section("T", "N", 0, 3, "Puerto Cruce")),
        profile=rows(PROFILE, ("M", 0, 3, 5), ("N", 0, 3, -10)),
    ).store
    (train := tmp_path / "train.csv").write_text("mass_t,count\n40,5", encoding="utf-8")
    journey = "--from", "Alba", "--to", "Puerto", "--locomotive", "L", "--store", store
    assert "T hacia Puerto: puede salir" in cli("check", train, *journey, "--lang", "es").out
    assert "toward Puerto" in cli("through", "--car-mass", "40", *journey).out
    answer = json.loads(cli("check", train, *journey, "--format", "json").out)
    assert (answer["direction"], answer["toward"]) == ("reverse", "Puerto")
    table = cli("ratings", "--direction", "toward cruce", "--store", store).out
    assert set(re.findall(r"^(\w) +(toward \w+)", table, re.M)) == {("S", "toward Cruce"), ("T", "toward Cruce")}
    assert set(drawbar.ratings(direction="toward Puerto", store=store)["direction"]) == {"reverse"}
    for page in drawbar.report(tmp_path / "out", store=store):
        if page.name != "dispatch.html":
            words = " ".join(re.findall(r">([^<]+)<", page.read_text(encoding="utf-8").partition("<main")[2]))
            assert "toward Cruce" in words
            assert not re.search("forward|reverse", words, re.IGNORECASE)
    (workbook,) = drawbar.report(tmp_path / "sheets", format="xlsx", lang="es", store=store)
    assert set(pd.read_excel(workbook, engine="calamine").iloc[:, 1]) == {"hacia Alba", "hacia Cruce", "hacia Puerto"}


@pytest.mark.parametrize("header", ["From,To,From km,To km", "Desde,Hasta,PK inicial,PK final"])
def test_stations_and_kilometres_are_told_apart_under_like_headers(book, header):
    built = book(sections=f"section,line,speed_kmh,{header}\nS,M,16,Alba,Cruce,1,6", profile=f"{PROFILE}\nM,0,6,5")
    (read,) = Section.all_in(built)
    assert (read.from_station, read.to_station, read.from_km, read.to_km) == ("Alba", "Cruce", 1, 6)
