"""Ratings from simulated trains in service, and from recorders' files as they come."""

import json

import numpy as np
import pandas as pd
import pytest
from pytest import approx

import drawbar
from drawbar.pipeline.physics.geodesy import Centreline
from drawbar.pipeline.reduce import screening
from drawbar.pipeline.simulate.service import ServicePlan, SimulatedService
from tests.books import Book
from tests.calibrate.service.trips import Trips
from tests.support import Railway

EFFORT, SPEED, PIPE = "Tractive effort (kN)", "Speed (km/h)", "Brake pipe (kPa)"


def test_trips_give_the_planted_load_gains_and_effort(trips, rated):
    built = rated(trips)
    assert trips.errors_pct(built).max() < 2.5
    assert set(built.view("ratings", governed_by="effort")["limit_source"]) == {"measured_effort"}
    gains = built.view("model_terms", term="gain").sort_values("subject")
    assert list(gains["estimate"]) == approx(trips.service.gains, abs=0.025)
    assert built.view("model_terms", term="offset").empty
    effort = built.one("measured_effort", speed_kmh=30)
    assert effort.tractive_low < 0.9 * 16_000 < effort.tractive_high
    assert effort.curve_kgf == approx(16_000)
    assert built.warnings - {"refuses_hauled"} == {"below_curve"}
    ways = built.view("run_results").groupby("run")["direction"].first()
    assert list(ways) == ["forward" if sign > 0 else "reverse" for sign in trips.service.trips["sign"]]


def test_sixty_trips_with_every_error_give_the_load_within_about_one_percent(tmp_path):
    trips = Trips.of(SimulatedService(ServicePlan(seed=1)))
    errors_pct = trips.errors_pct(Book.of(trips.write(tmp_path / "trips")))
    assert (len(errors_pct), np.sqrt(np.mean(errors_pct**2)) < 1.2) == (8, True)


def on_change(log):
    """In whole units, with a row only when one of them changes, and in it only that cell."""
    coarse = log.assign(**{SPEED: log[SPEED].round(), EFFORT: 4 * (log[EFFORT] / 4).round()})
    coarse[PIPE], names = np.where(log[PIPE] > 470, 500, 435), [SPEED, EFFORT, PIPE, "Notch"]
    changed = coarse[names].diff() != 0
    coarse[names] = coarse[names].where(changed)
    return coarse[changed.any(axis=1)]


def dropouts(log):
    """The receiver repeats its last fix in tunnels, strays now and then, and once writes zeros."""
    log[["Latitude", "Longitude"]] = log[["Latitude", "Longitude"]].ffill()
    log.loc[::37, "Latitude"] += 0.002
    log.loc[300:400, ["Latitude", "Longitude"]] = 0
    return log


def in_words(log):
    return log.assign(Notch=["IDLE" if notch == 0 else f"N{notch}" for notch in log["Notch"]])


@pytest.mark.parametrize(
    "change", [on_change, dropouts, in_words, lambda log: log.assign(**{SPEED: 1.06 * log[SPEED]})]
)
def test_recorders_habits_change_little(trips, rated, change):
    built = rated(trips.each_log(change))
    assert trips.errors_pct(built).max() < 4
    assert built.view("run_results")["used"].mean() > 0.9


def test_a_set_shares_the_lead_units_effort(trips, rated):
    """Two units of half the size are the same train."""
    alone = rated(trips).view("coefficients")["f_kgf_per_t"]
    trips.each_log(lambda log: log.assign(**{EFFORT: log[EFFORT] / 2}))
    trips.tables["locomotives"] = trips.tables["locomotives"].assign(mass_t=60, adhesive_mass_t=60, length_m=10)
    trips.tables["effort"]["tractive_kgf"] /= 2
    trips.tables["runs"]["locomotive"] = "pair"
    built = rated(trips, sets="set,locomotive,count\npair,D-2200,2")
    assert list(built.view("coefficients")["f_kgf_per_t"]) == approx(list(alone), rel=0.002)
    assert built.one("measured_effort", speed_kmh=30).tractive_kgf == approx(7200, rel=0.02)
    helped = rated(trips, sets="set,locomotive,control\npair,D-2200,multiple\npair,D-2200,helper")
    assert helped.view("run_results")["reason"].str.contains("helper").all()


def test_effort_in_service_raises_a_rating_only_if_allowed(trips, rated):
    trips.tables["effort"]["tractive_kgf"] *= 0.8
    kept, raised = rated(trips), rated(trips, toml="raise_from_service = true")
    assert trips.errors_pct(kept).min() > 9
    assert "above_curve" in kept.warnings
    assert "measured_effort" not in set(kept.view("ratings")["limit_source"])
    assert trips.errors_pct(raised).max() < 2.5


def test_a_wrong_waybill_is_set_aside_but_not_a_wrong_recorder(trips, tmp_path):
    runs = trips.tables["runs"]
    runs.loc[4, "train_mass_t"] *= 0.75
    for run in runs["run"][runs["instrument"] == 2201]:
        trips.logs[run][EFFORT] *= 1.1
    built = Railway.publish(trips.write(tmp_path / "trips"))
    aside = built.view("run_results", used=False)
    assert set(aside["run"]) == {"T0005"}
    assert aside["measured_mass_t"].iloc[0] == approx(trips.service.trips["gross_t"][4], rel=0.05)
    assert "gain_off" in built.warnings
    drawbar.report(store=built.store, out=tmp_path / "pages")
    assert "T0005" in (tmp_path / "pages" / "index.html").read_text().split("logs contradict")[1]


def test_a_weak_unit_is_named(trips, rated):
    trips.service.strengths[1] *= 0.88
    try:
        trips.logs = dict(trips.service.logs())
    finally:
        trips.service.strengths[1] /= 0.88
    assert "Unit 2202 pulls 1" in rated(trips).one("warnings", code="weak_unit").message


def test_a_trip_that_leaves_the_line_loses_that_part(trips, rated):
    trips.logs["T0001"].loc[700:, "Longitude"] += np.linspace(0, 0.1, len(trips.logs["T0001"]) - 700)
    trips.logs["T0002"] = trips.logs["T0002"].rename(columns={"Latitude": "Longitude", "Longitude": "Latitude"})
    built = rated(trips)
    assert built.one("run_exclusions", run="T0001", reason="off the line").distance_m > 2000
    assert built.view("run_results", run="T0001")["used"].any()
    assert "swapped" in built.one("run_results", run="T0002").reason
    assert "left_the_line" in built.warnings


def test_a_reversal_is_two_sets_of_pieces(trips, rated):
    """One train's trip out and back, with its locomotive run round."""
    table = trips.service.trips
    saved = table.copy()
    table.loc[1, ["unit", "cars", "gross_t", "sign"]] = [*table.loc[0, ["unit", "cars", "gross_t"]], -table["sign"][0]]
    try:
        trips.logs = dict(trips.service.logs())
    finally:
        trips.service.trips = saved
    both = pd.concat([trips.logs["T0001"], trips.logs.pop("T0002")])
    trips.logs["T0001"] = both.assign(Timestamp=both["Timestamp"].iloc[0] + pd.to_timedelta(range(len(both)), "s"))
    trips.tables["runs"] = trips.tables["runs"].drop(index=1)
    pieces = rated(trips).view("run_results", run="T0001")
    assert sorted(pieces["direction"]) == ["forward", "forward", "reverse", "reverse"]
    assert pieces["used"].all()


def test_with_no_force_and_one_curve_the_top_notch_and_the_coasting_count(trips, rated):
    built = rated(trips.each_log(lambda log: log.drop(columns=EFFORT)))
    truth = trips.service.truth().merge(built.view("coefficients"), on=["section", "direction"], suffixes=("_true", ""))
    assert list(truth.eval("f_kgf_per_t * 50 + c_kgf")) == approx(
        list(truth.eval("f_kgf_per_t_true * 50 + c_kgf_true")), rel=0.1
    )
    assert built.one("measured_effort", speed_kmh=30).tractive_kgf == approx(0.9 * 16_000, rel=0.04)


def coast_down(cars, gross_t, locomotive_t=0):
    """On the level, against 1 kgf/t and 60 kgf a car. Any locomotive resists 2.5 kgf/t."""
    slowing = (gross_t + 60 * cars + 2.5 * locomotive_t) * 9.80665 / 1000 / (gross_t + 1.5 * cars + 1.1 * locomotive_t)
    time = np.arange(0, 200.0)
    return pd.DataFrame({"time_s": time, "speed_kmh": 3.6 * (10 - slowing * time)})


@pytest.mark.parametrize("locomotive_t", [0, 100])
def test_a_coast_down_needs_no_force(book, locomotive_t):
    runs = pd.DataFrame({"run": list("abc"), "section": "S", "cars": 10, "train_mass_t": [200, 450, 800]})
    runs = runs.assign(grade_permille=0, coasting="yes", locomotive="L" if locomotive_t else None)
    logs = {f"{row.run}.csv": coast_down(10, row.train_mass_t, locomotive_t) for row in runs.itertuples()}
    fleet = "locomotive,mass_t,resistance_kgf_per_t\nL,100,2.5"
    results = book(runs=runs, logs=logs, locomotives=fleet).view("run_results")
    assert list(results["level_kgf_per_car"]) == approx([80, 105, 140], rel=0.005)
    with pytest.raises(drawbar.InputError, match="drawbar_kgf: this column is missing"):
        book(runs=runs.assign(coasting="no"), logs=logs)


def test_dynamic_braking_is_used_where_its_force_is_logged(book):
    """800 t and a 100 t locomotive, held at 30 km/h down 12‰."""
    log = pd.DataFrame({"time_s": range(400), "speed_kmh": 30, "tractive_kgf": 0, "notch": "DB"})
    tables = {
        "runs": "run,section,cars,train_mass_t,locomotive,grade_permille\na,S,10,800,L,-12",
        "locomotives": "locomotive,mass_t,resistance_kgf_per_t\nL,100,2.5",
    }
    braked = book(logs={"a.csv": log.assign(dynamic_brake_kgf=900 * 12 - 250 - 1400)}, **tables)
    assert braked.one("run_results").level_kgf_per_car == approx(140)
    assert "force unknown" in book(logs={"a.csv": log}, **tables).one("run_results").reason


def test_a_dynamometer_log_may_be_a_trip(book):
    km = np.arange(0.5, 6, 0.005)
    grade = np.interp(km, [3, 3.3], [5, 10])
    log = pd.DataFrame(
        {"time_s": np.arange(len(km)), "position_km": km, "speed_kmh": 18, "drawbar_kgf": 1000 * grade + 2200}
    )
    built = book(
        sections="section,line,from_km,to_km,speed_kmh\nA,M,0,3,16\nB,M,3,6,16",
        profile="line,from_km,to_km,grade_permille\nM,0,3,5\nM,3,6,10",
        runs="run,line,cars,train_mass_t\na,M,20,1000",
        logs={"a.csv": log},
    )
    pieces = built.view("run_results")
    assert list(pieces["section"]) == ["A", "B"]
    assert list(pieces["level_kgf_per_car"]) == approx([110, 110], abs=0.3)


def test_slips_in_service_lower_adhesion_and_holds_do_not_raise_it(trips, rated):
    def slipping(log):
        return log.assign(wheel_slip=(log[EFFORT].between(150, 170) & (log["Notch"] == 8)).astype(int))

    trips.tables["runs"]["rail"] = "wet"
    held = trips.each_log(lambda log: log.assign(wheel_slip=0))
    trips.tables["locomotives"]["sanders"] = "no"
    state = {"rail": "wet", "sand": False, "tunnel": False}
    assert rated(held).one("adhesion", **state).design == 0.15
    assert rated(held, toml="raise_from_service = true").one("adhesion", **state).design > 0.15
    built = rated(trips.each_log(slipping))
    assert built.view("adhesion_results").groupby(["test", "outcome"]).size().max() == 1
    assert built.one("adhesion", **state)[["design", "source"]].tolist() == [approx(0.135, abs=0.014), "service"]


def test_adding_trips_rereads_no_old_log(trips, tmp_path, monkeypatch):
    runs, log = trips.tables["runs"], trips.logs.pop("T0018")
    built = Railway.publish(trips.write(tmp_path / "inbox", runs=runs[:-1]))
    calls, screen, place = [], screening.screen_all, Centreline.place
    monkeypatch.setattr(screening, "screen_all", lambda blocks: calls.append("screen") or screen(blocks))
    monkeypatch.setattr(Centreline, "place", lambda *given: calls.append("match") or place(*given))
    runs.to_csv(tmp_path / "inbox" / "runs.csv", index=False)
    log.to_csv(tmp_path / "inbox" / "logs" / "T0018.csv", index=False)
    built.add(tmp_path / "inbox")
    assert calls == ["screen", "match"]
    assert built.view("run_results")["run"].nunique() == 18


def as_gpx(points):
    inner = "".join(f'<trkpt lat="{row.latitude}" lon="{row.longitude}"/>' for row in points.itertuples())
    return f'<gpx xmlns="http://www.topografix.com/GPX/1/1"><trk><name>x</name><trkseg>{inner}</trkseg></trk></gpx>'


def as_geojson(points, **stated):
    shape = {"type": "LineString", "coordinates": points[["longitude", "latitude"]].to_numpy().tolist()}
    return json.dumps({"type": "FeatureCollection", "features": [{"geometry": shape, "properties": stated}]})


def test_a_centreline_may_be_drawn(trips, rated):
    points = trips.tables.pop("centreline")
    for name, text in (("gpx", as_gpx(points)), ("geojson", as_geojson(points[::-1], from_km=14, to_km=0))):
        built = rated(trips, **{f"centreline.{name}": text})
        assert list(built.view("centreline")["position_km"]) == approx(list(points["km"]), abs=0.005)


@pytest.mark.parametrize(
    ("change", "words"),
    [
        (lambda line: {"centreline.gpx": as_gpx(line[::-1])}, "drawn from the wrong end"),
        (lambda line: {"centreline.gpx": as_gpx(line[:100])}, "no point has a kilometre"),
        (lambda line: {"centreline.gpx": "<gpx><trk>"}, "cannot be read as GPX"),
        (lambda line: {"centreline": line.rename(columns={"latitude": "lon", "longitude": "lat"})}, "swapped"),
        (lambda line: {"centreline": line.assign(latitude=-line["latitude"])}, "south and west negative"),
        (lambda line: {}, "has no centreline"),
    ],
)
def test_a_wrong_centreline_is_named(trips, rated, change, words):
    tables = change(trips.tables.pop("centreline"))
    with pytest.raises(drawbar.InputError, match=words):
        rated(trips, **tables)


def test_effort_measured_in_thin_air_is_not_derated_again(trips, rated):
    """The units' 90% is all due to the height."""
    trips.tables["sections"]["elevation_m"] = 2000
    trips.tables["locomotives"]["derate_pct_per_km"] = 5
    built = rated(trips)
    assert built.one("measured_effort", speed_kmh=30).tractive_kgf == approx(16_000, rel=0.02)
    assert trips.errors_pct(built).max() < 2.5
