"""The dispatcher's page against `check`, on random journeys over a network with junctions."""

import os

import numpy as np
import pytest

from drawbar.api import open_release
from drawbar.pipeline.rate.train.check import check_train
from drawbar.pipeline.rate.train.question import ask
from drawbar.pipeline.schema.inputs.consist import Car
from tests.rate.random_railways import laid_as_line, random_stretches
from tests.reports.desk import open_desk, random_cars, random_railway
from tests.support import rows

pytestmark = [pytest.mark.slow, pytest.mark.xdist_group("browser")]

_ANSWER = """([legs, asked, cars]) => {
  const question = railway.ask({ legs, ...asked });
  const blank = { axles: null, length: null, labels: "", carType: "", brakeWeight: null, cutOut: false };
  const train = checkTrain(question, cars.map((mass) => ({ ...blank, mass })));
  const sections = train.sections.map(({ route, verdict, room, journey }) =>
    [route.section, route.toward, verdict, room, journey.peak]);
  return [sections, question.warnings.map(([phrase]) => phrase), train.gaps.length];
}"""
_OF_STATIONS = {"reverses", "may_reverse", "junction_unsurveyed", "sections_unrated"}


def random_network(seed):
    """A main line from A to E with a long section over two short ones; a way round; two branches; and a spur."""
    rng = np.random.default_rng(seed)
    tracks = {name: [(length, grade / 2, *rest) for length, grade, *rest in random_stretches(rng)] for name in "MRXY"}
    profile, _ = laid_as_line("M", tracks["M"] * 2, ())
    km = [profile[at][1] for at in np.linspace(0, len(profile) - 1, 5).astype(int)]
    places = {a + b: ("M", km["ABCDE".index(a)], km["ABCDE".index(b)], a, b) for a, b in ("AB", "BC", "CD", "DE", "AC")}
    for name, stations in (("R", "CD"), ("X", "BF"), ("Y", "FG")):
        own, places[name] = laid_as_line(name, tracks[name], stations, backward=rng.random() < 0.5)
        profile += own
    sections = [
        (name, *place, 90 if name == "AC" else rng.choice([18, 25]), rng.choice([None, 22000]), None)
        for name, place in places.items()
    ]
    return {name: random_railway(seed)[name] for name in ("locomotives", "effort", "sets")} | {
        "profile": rows("line,from_km,to_km,grade_permille,curve_radius_m,tunnel", *profile),
        "sections": rows(
            "section,line,from_km,to_km,from_station,to_station,speed_kmh,coupler_limit_kgf,ruling_grade_permille",
            *sections,
            ("U", None, None, None, "E", "H", 20, None, 8),
        ),
    }


@pytest.mark.parametrize("seed", range(int(os.environ.get("DRAWBAR_TEST_RAILWAYS", 1))))
def test_it_finds_the_ways_that_check_does_and_answers_alike(browser, railway, tmp_path, seed):
    store, rng = railway(**random_network(seed)).store, np.random.default_rng(seed)
    page, release, verdicts = open_desk(browser, store, tmp_path / "out"), open_release(store, None), set()
    for ends, count in {"AG": 1, "GA": 1, "GE": 2, "EF": 2, "AH": 2, "HA": 0}.items():
        ways = page.evaluate("(ends) => railway.waysBetween(...ends)", list(ends))
        assert len(ways) == count
        for way in ways:
            asked = {"locomotive": str(rng.choice(["Big", "Pair", "Pushed"])), "celsius": 20, "rail": "dry"}
            question = ask(release, release.settings, [], [asked["locomotive"]], [], 20, "dry", *ends, way["via"])
            masses = random_cars(rng, question)[1][:, 0].tolist()
            checked = check_train(question, list(map(Car, masses)), release.id)
            sections, warnings, gaps = page.evaluate(_ANSWER, [way["legs"], asked, masses])
            assert (set(warnings), gaps) == ({said.message.code for said in checked.warnings} & _OF_STATIONS, 0)
            for (*route, verdict, room, peak), own in zip(sections, checked.sections, strict=True):
                assert (*route, verdict) == (own.section, own.toward, "go" if own.go else "no")
                assert (room, peak) == (pytest.approx(own.room_t, abs=0.01), pytest.approx(own.peak_coupler_kgf, abs=2))
                verdicts.add(verdict)
    assert verdicts == {"go", "no"}
