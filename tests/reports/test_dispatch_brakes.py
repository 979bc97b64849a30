"""The dispatcher's page against `check`, under a brake table."""

import numpy as np
import pytest

from drawbar.api import open_release
from drawbar.pipeline.rate.train.check import check_train
from drawbar.pipeline.rate.train.question import ask
from drawbar.pipeline.schema.inputs.consist import Car
from tests.reports.desk import fill_in, open_desk
from tests.support import rows

pytestmark = [pytest.mark.slow, pytest.mark.xdist_group("browser")]

RAILWAY = {
    "sections": "section,line,from_km,to_km,speed_kmh,from_station,to_station\n"
    "S1,M,0,3,16,Alto,Cruce\nS2,M,3,3.6,16,Cruce,Vega\nS3,M,6,9,16,Vega,Puerto\nR1,R,0,3,16,Cruce,Mina",
    "profile": "line,from_km,to_km,grade_permille,curve_radius_m\n"
    "M,0,2.5,-2,\nM,2.5,3,-16,250\nM,3,3.6,-4,\nM,3.6,6,-24,300\nM,6,9,3,\nR,0,0.5,-18,200\nR,0.5,3,1,",
    "locomotives": "locomotive,mass_t,adhesive_mass_t,brake_weight_t\nL,120,120,70",
    "effort": "locomotive,speed_kmh,drawbar_kgf\nL,16,20000",
    "brake_rules": rows(
        "fall_permille,speed_kmh,brake_pct,t_per_brake",
        *((5, 40, 30, None), (5, 70, 50, 70), (10, 40, 40, 90), (10, 60, 58, None)),
        *((20, 30, None, 65), (20, 50, 62.5, 60), (25, 25, 55, 62)),
    ),
}
"""The steepest falls lie across the junction, and between two sections."""


def pasted(cars):
    cells = ((car.mass_t, car.brake_weight_t, "yes" if car.brake_cut_out else "no") for car in cars)
    return rows("Gross (t),Brake weight (t),Brake cut out", *cells).replace(",", "\t")


def test_it_gives_the_speeds_and_the_shortfall_that_check_does(browser, railway, tmp_path):
    store, rng, verdicts = railway(**RAILWAY).store, np.random.default_rng(5), []
    page, release = open_desk(browser, store, tmp_path / "out"), open_release(store, None)
    for origin, destination in (("Alto", "Mina"), ("Alto", "Puerto"), ("Mina", "Vega"), ("Puerto", "Alto")):
        question = ask(release, release.settings, [], ["L"], [], 15, "dry", origin=origin, destination=destination)
        for _ in range(6):
            weights = rng.choice([None, 0, 35, 45, 55], rng.integers(2, 8), p=[0.1, 0.1, 0.3, 0.3, 0.2])
            cars = [Car(int(rng.integers(25, 80)), brake_weight_t=t, brake_cut_out=rng.random() < 0.1) for t in weights]
            checked = check_train(question, cars, release.id)
            verdict, words, _ = fill_in(
                page, origin=origin, destination=destination, temperature=15, given="list", consist=pasted(cars)
            )
            verdicts.append(verdict)
            assert (verdict, f"percentage: {checked.brake_pct}%" in words) == ("go" if checked.go else "no", True)
            for row, part in zip(page.locator("#sections th").all_text_contents(), checked.sections, strict=True):
                said = {
                    "At most {:g}\xa0km/h": part.max_speed_kmh,
                    "lacks {:g}\xa0t": part.lacking_brake_weight_t,
                    "lacks {} working": part.lacking_brakes,
                }
                assert all(text.format(figure) in row for text, figure in said.items() if figure), (row, part)
                assert row.count("At most") + row.count("lacks") == sum(map(bool, said.values()))
    assert min(verdicts.count("go"), verdicts.count("no")) >= 5
    assert "air brakes" not in page.inner_text("#unchecked")
