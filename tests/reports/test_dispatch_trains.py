"""The dispatcher's page against `check`, on random trains over random lines."""

import numpy as np
import pandas as pd
import pytest

from drawbar.api import open_release
from drawbar.pipeline.rate.train.check import check_train
from drawbar.pipeline.rate.train.question import ask
from drawbar.pipeline.schema.inputs.consist import Car
from tests.reports.desk import open_desk, pasted, random_cars, random_question, random_railway

pytestmark = [pytest.mark.slow, pytest.mark.xdist_group("browser")]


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


@pytest.mark.parametrize("seed", [1, 2, 3])
def test_it_answers_as_check_does(browser, railway, tmp_path, seed):
    store = railway(**random_railway(seed)).store
    page = open_desk(browser, store, tmp_path / "out")
    verdicts = [verdict for _, _, verdict in compared(page, store, seed, questions=10, trains=6)]
    assert min(verdicts.count("go"), verdicts.count("no")) >= 5
    assert verdicts.count("ask") <= 1
    assert page.evaluate("document.documentElement.scrollWidth") <= 360
