"""The dispatcher's page against `check`, on random trains over random lines and from station to station."""

import os

import numpy as np
import pandas as pd
import pytest

from drawbar.api import open_release
from drawbar.pipeline.ingest.consist import read_consist
from drawbar.pipeline.rate.train.check import check_train
from drawbar.pipeline.rate.train.question import ask
from drawbar.pipeline.schema.inputs.consist import Car
from drawbar.pipeline.schema.units import T_PER_SHORT_TON
from tests.reports.desk import (
    branched_railway,
    fill_in,
    open_desk,
    pasted,
    random_cars,
    random_question,
    random_railway,
)
from tests.support import Railway, write_campaign

pytestmark = [pytest.mark.slow, pytest.mark.xdist_group("browser")]

SEEDS = range(1, 1 + int(os.environ.get("DRAWBAR_TEST_RAILWAYS", 1)))
_IN_VIEW = """() => {
  const { top, bottom } = byId("verdict").getBoundingClientRect();
  const seen = top >= 0 && (bottom <= innerHeight || top < 20);
  return [seen, document.documentElement.scrollWidth];
}"""


def compared(page, store, seed, questions, trains):
    """Yields each train's kind, the answer of `check`, and the page's verdict."""
    rng, release = np.random.default_rng(seed), open_release(store, None)
    for asked in (random_question(rng) for _ in range(questions)):
        weather = asked.direction, asked.temperature, asked.rail
        question = ask(release, release.settings, asked.sections, asked.locomotive.split(" + "), *weather)
        for kind, cars in (random_cars(rng, question) for _ in range(trains)):
            types = rng.choice(["Log-Car", "Hoppers", "Flat"][: rng.integers(1, 4)], len(cars))
            consist = [
                Car(*(None if pd.isna(figure) else figure for figure in car), car_type=name)
                for car, name in zip(cars, types, strict=True)
            ]
            checked = check_train(question, consist, release.id)
            verdict, words, sections = asked.on(page, pasted(cars, types))
            if verdict == "refused":
                assert "do not hold in this heat" in words
                assert asked.temperature > 25
            else:
                assert (verdict == "go") <= checked.go, (asked, cars)
                for (own, room), section in zip(sections, checked.sections, strict=True):
                    assert own in ("ask", "go" if section.go else "no"), (asked, section)
                    if room != "–":
                        shown = float(room.replace(",", "").replace("−", "-"))
                        assert shown == pytest.approx(section.room_t - 0.05, abs=0.052), (asked, section)
            yield kind, checked, verdict


@pytest.mark.parametrize("seed", SEEDS)
def test_it_answers_as_check_does(browser, railway, tmp_path, seed):
    store = railway(**random_railway(seed)).store
    page = open_desk(browser, store, tmp_path / "out")
    verdicts = [verdict for _, _, verdict in compared(page, store, seed, questions=7, trains=4)]
    assert min(verdicts.count("go"), verdicts.count("no")) >= 3
    assert verdicts.count("ask") <= 1
    assert page.evaluate("document.documentElement.scrollWidth") <= 360


@pytest.fixture(scope="module", params=SEEDS)
def branched(request, tmp_path_factory):
    folder = tmp_path_factory.mktemp("branched") / "line"
    return Railway.publish(write_campaign(folder, **branched_railway(request.param)))


def types_and_loads(rng, question, lang, tonnes_a_unit, share):
    """A list of types, loads and brakes cut out, at about that share of the lowest rating."""
    unit = "t" if tonnes_a_unit == 1 else {"en": "short tons", "es": "toneladas cortas"}[lang]
    header = {"en": "Car\tType\tLoad ({})\tBrake cut out", "es": "Carro\tTipo\tCarga ({})\tFreno aislado"}[lang]
    most_t = min(min(own.adjusted_t, own.max_gross_t or np.inf) for own in question.ratings)
    count, cut_out = max(int(most_t * share / 72), 2), rng.choice([0, 0, 0.2])
    lines = [
        f"{101 + car}\t{rng.choice(['Log car', 'Hopper', 'hoppers', 'Flat'], p=[0.3, 0.3, 0.3, 0.1])}\t"
        f"{rng.uniform(0, 90) / tonnes_a_unit:.1f}\t{'x' if rng.random() < cut_out else ''}"
        for car in range(count)
    ]
    return "\n".join([header.format(unit), *lines]).replace(".", "," if lang == "es" else ".")


@pytest.mark.parametrize(("lang", "units"), [("en", "metric"), ("es", "us"), ("es", "metric"), ("en", "us")])
def test_from_station_to_station_it_answers_as_check_does(browser, branched, tmp_path, lang, units):
    rng, release = np.random.default_rng(list((lang + units).encode())), open_release(branched.store, None)
    page, verdicts = open_desk(browser, branched.store, tmp_path / "out", lang, units), set()
    tonnes_a_unit = T_PER_SHORT_TON if units == "us" else 1
    for turn, share in enumerate([1.3, 0.3, 0.6, 0.9]):
        origin, destination = map(str, rng.choice([*"ABCDEFG"], 2, replace=False))
        ways = page.evaluate("(ends) => railway.waysBetween(...ends)", [origin, destination])
        way, celsius = ways[rng.integers(len(ways))], int(rng.choice([20, 20, 5, -5]))
        locomotive, rail = str(rng.choice(["Big", "Pair", "Pushed"])), str(rng.choice(["dry", "wet"]))
        question = ask(release, release.settings, [], [locomotive], [], celsius, rail, origin, destination, way["via"])
        (path := tmp_path / "consist.csv").write_text(
            text := types_and_loads(rng, question, lang, tonnes_a_unit, share)
        )
        checked = check_train(question, read_consist(path, catalogue=question.catalogue), release.id)

        fields = {
            "locomotive": locomotive,
            "rail": rail,
            "temperature": celsius * 1.8 + 32 if units == "us" else celsius,
        }
        via = page.evaluate("keyOfWay", way) if len(ways) > 1 else ""
        verdict, words, sections = fill_in(
            page, origin=origin, destination=destination, via=via, **fields, consist=text
        )
        assert verdict == ("go" if checked.go else "no"), words
        assert f"{origin} → {destination}" in words
        for (own, room), section in zip(sections, checked.sections, strict=True):
            assert own == ("go" if section.go else "no"), section
            if room != "–":
                marks = {"−": "-"} | ({".": "", "\xa0": "", ",": "."} if lang == "es" else {",": ""})
                shown = float(room.translate(str.maketrans(marks)))
                assert shown == pytest.approx(section.room_t / tonnes_a_unit - 0.05, abs=0.052), section
        if not turn:
            page.fill("#consist", text)
            page.wait_for_selector(f"#verdict[data-verdict={verdict}]")
            assert page.evaluate(_IN_VIEW)[0]
        assert page.evaluate(_IN_VIEW)[1] <= 360
        verdicts.add(verdict)
    assert verdicts == {"go", "no"}


def test_a_days_trains_are_answered_a_row_each_and_open_their_own_slips(browser, branched, tmp_path):
    page = open_desk(browser, branched.store, tmp_path / "out")
    trains = {
        "401": ("A", "B", "", 4, 260, 220),
        "402": ("B", "G", "F", 40, 3900, 900),
        "403": ("B", "G", "", 4, 260, 9),
    }
    header = "Train\tFrom\tTo\tVia\tCars\tGross (t)\tBrake weight (t)"
    text = "\n".join([header, *("\t".join(map(str, [name, *row])) for name, row in trains.items())])
    assert fill_in(page, locomotive="Big", temperature=20, consist=text)[1].startswith("1 of 3 trains may go")
    answers = page.locator("#trains td").all_inner_texts()
    assert answers[0].startswith("✓ GO\nA → B\n4 cars · 260\xa0t")
    assert answers[1].startswith("✕ NO\nB → G, via F\n40 cars · 3,900\xa0t")
    assert "more than one way" in answers[2]
    page.click("#open-1")
    assert page.inner_text("#verdict").startswith("✕ NO · 402")
    assert [name.split()[1] for name in page.locator("#sections th").all_inner_texts()] == ["S1", "R0", "R1"]
    headed = "Train 401\nCar\tGross (t)\nA\t50\nTrain 0402\nB\t60\nTrain 401\nC\t70"
    fill_in(page, origin="A", destination="B", consist=headed)
    assert ["2 cars · 120" in words for words in page.locator("#trains td").all_inner_texts()] == [True, False]
