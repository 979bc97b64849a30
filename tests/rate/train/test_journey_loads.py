"""The journeys that the book prints, and the table of load against speed."""

import numpy as np
import pandas as pd
import pytest

from drawbar.pipeline.messages.problems import InputError
from drawbar.pipeline.rate.train.journeys import journey_loads
from tests.rate.random_railways import laid_as_line, random_stretches
from tests.support import rows

SECTIONS = "section,line,from_km,to_km,from_station,to_station,speed_kmh,siding_length_m"
RING = {
    "sections": rows(
        SECTIONS,
        ("A", "M", 0, 3, "Alba", "Cruce", 16, None),
        ("B", "M", 3, 6, "Cruce", "Faro", 16, 320),
        ("C", "R", 0, 4, "Cruce", "Faro", 16, None),
        ("D", "I", 0, 4, "Isla", "Islote", 16, None),
    ),
    "profile": "line,from_km,to_km,grade_permille\nM,0,2,10\nM,2,6,1\nR,0,4,2\nI,0,4,2",
}
CURVE = "locomotive,speed_kmh,drawbar_kgf\nL,10,20000\nL,16,13925\nL,30,7000\nL,40,5000"


def warm(built, **equal):
    loads = built.view("journey_loads")
    return loads[(loads[["band", "rail", *equal]] == ["A", "dry", *equal.values()]).all(axis=1)]


def test_a_siding_decides_light_cars_and_the_climb_heavy_ones(book):
    built = book(**RING, recorridos="recorrido,desde,hasta,por\nCarga,alba,Faro,B")
    light, heavy = (warm(built, car_mass_t=mass).iloc[0] for mass in (20, 80))
    on_the_climb = int((13925 - 154.2 * 10) / (10.7 * 80 + 50.8))
    assert (light.from_station, light.section, light.governed_by, light.cars) == ("Alba", "B", "length", 20)
    assert (heavy.section, heavy.cars, heavy.next_section, heavy.next_gross_t) == ("A", on_the_climb, "B", 1600)
    assert set(built.view("journey_loads")["journey"]) == {"Carga"}


@pytest.mark.parametrize(
    ("row", "column", "words"),
    [
        ("J,Alva,Cruce,", "from", "Alba"),
        ("J,Alba,Isla,", "to", "No sections lead from Alba to Isla"),
        ("J,Alba,Faro,", "via", "Write 'B' for Alba → Cruce → Faro or 'C'"),
        ("J,Alba,Cruce,Isla", "via", "passes Isla"),
    ],
)
def test_a_journey_with_no_one_way_is_refused_at_its_row(book, row, column, words):
    with pytest.raises(InputError) as refusal:
        book(**RING, journeys=f"journey,from,to,via\nSound,Alba,Cruce,\n{row}")
    (problem,) = refusal.value.problems
    assert (problem.row, problem.column) == (3, column)
    assert words in str(refusal.value)


def test_a_later_campaign_changes_adds_and_removes_journeys(book):
    later = {"journeys": "journey,from,to,via,removed\nOne,,,C,\nTwo,,,,yes\nThree,Cruce,Alba,,"}
    built = book(later, **RING, journeys="journey,from,to,via\nOne,Alba,Faro,B\nTwo,Alba,Cruce,")
    assert warm(built, car_mass_t=20).set_index("journey")["section"].to_dict() == {"One": "A", "Three": "A"}


def test_cars_of_unknown_brakes_count_as_unbraked_and_the_row_says_so(book):
    locomotives = "locomotive,mass_t,brake_weight_t\nL,154.2,150"
    load = warm(book(locomotives=locomotives, brake_rules="fall_permille,speed_kmh,brake_pct\n20,30,40"), car_mass_t=45)
    assert load.iloc[0][["cars", "governed_by", "max_speed_kmh"]].tolist() == [(150 / 0.4 - 154.2) // 45, "brakes", 30]
    assert "brake weight" in load.iloc[0].reason


@pytest.mark.parametrize("seed", range(3))
def test_each_load_is_that_of_through_and_may_go(book, seed):
    rng = np.random.default_rng(seed)
    ends = (("Alba", "Cruce"), ("Cruce", "Faro"), ("Cruce", "Puerto"))
    lines = [laid_as_line(f"L{n}", random_stretches(rng), own, backward=n == 2) for n, own in enumerate(ends)]
    brakes = "fall_permille,speed_kmh,brake_pct\n12,25,30\n12,50,60\n70,25,48" if seed % 2 else None
    built = book(
        sections=rows(SECTIONS, *((f"S{n}", *line[1], 16, 500 + 300 * n) for n, line in enumerate(lines))),
        profile=rows("line,from_km,to_km,grade_permille,curve_radius_m,tunnel", *(r for own in lines for r in own[0])),
        locomotives="locomotive,mass_t,brake_weight_t\nL,154.2,120",
        car_types="car_type,axles,length_m,tare_t,max_mass_t,brake_weight_t,bearings\n"
        "Ore,6,11,24,110,45,roller\nFlat,2,19,12,40,20,plain",
        official_loads="section,locomotive,gross_t,car_mass_t,cap,reason\nS1,L,500,20,yes,bridge\nS1,L,800,90,yes,bridge",
        brake_rules=brakes,
        toml="descent_limit_t = 700\n[hot_band]\nabove_c = 25\nmax_c = 45",
    )
    loads = built.view("journey_loads")
    pd.testing.assert_frame_equal(journey_loads(built, built.settings), built.table("journey_loads"))
    air_c = {band.name: band.min_c + 0.5 for band in built.settings.bands} | {"Hot": 45}
    assert loads["journey"].nunique() == 6
    assert loads[loads["journey"] == "Alba → Puerto"]["reason"].str.contains("reverse").all()
    for load in loads.sample(8, random_state=seed).itertuples():
        asked = {"locomotive": "L", "temperature_c": air_c[load.band], "rail": load.rail}
        asked |= {"origin": load.from_station, "destination": load.to_station}
        sections = built.through(load.car_mass_t, car_type=load.car_type, **asked)
        deciding = sections[sections["sets_rating"]].iloc[0]
        assert (load.cars, load.section, load.governed_by) == (deciding.cars, deciding.section, deciding.governed_by)
        assert load.next_gross_t == sections[~sections["sets_rating"]]["gross_t"].min()
        if load.cars:
            answer = built.check([{"mass_t": load.car_mass_t, "car_type": load.car_type}] * load.cars, **asked)
            assert answer.go
            assert (answer.max_speed_kmh or 0) == np.nan_to_num(float(load.max_speed_kmh or 0))


@pytest.mark.parametrize("toml", ["", "margin_pct = 5", 'rate_on = "lower_bound"'])
def test_the_load_at_the_sections_speed_is_the_rating_and_falls_above_it(book, toml):
    built = book(effort=CURVE, toml=toml)
    loads = built.view("loads_by_speed").set_index("speed_kmh")["adjusted_t"]
    assert loads[16] == built.rating().adjusted_t
    assert loads.index.max() == 40
    assert loads[16] > loads[20] > loads[30] > loads[40]
    assert loads[30] < (7000 - 1542) / 10.7


def test_a_low_speed_is_held_to_the_couplers_and_the_siding(book):
    sections = "section,speed_kmh,ruling_grade_permille,coupler_limit_kgf,siding_length_m\nS,30,10,8000,200"
    slow = book(effort=CURVE, sections=sections).view("loads_by_speed").set_index("speed_kmh").loc[20]
    assert (slow.governed_by, slow.gross_governed_by, slow.cars) == ("coupler", "length", (200 - 20) // 15)
    assert slow.adjusted_t <= 8000 / 10.7


def test_a_stalled_train_bounds_every_lower_speed(book):
    sections, stall = "section,speed_kmh,ruling_grade_permille\nS,30,10", "T,S,L,8,360,stalled"
    built = book(effort=CURVE, sections=sections, trials=f"trial,section,locomotive,cars,train_mass_t,outcome\n{stall}")
    loads = built.view("loads_by_speed")
    assert (loads["adjusted_t"] < 360 + 8 * loads["k_t"]).all()
