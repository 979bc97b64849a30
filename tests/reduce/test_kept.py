"""A night on kept reductions gives just what a calibration from scratch does, and reads only its own logs."""

import copy
from dataclasses import fields, is_dataclass

import numpy as np
import pandas as pd
import pytest

import drawbar
from drawbar.pipeline.ingest.campaign import read_campaign
from drawbar.pipeline.ingest.rows import as_tables
from drawbar.pipeline.railway.measured_grades import GradeError
from drawbar.pipeline.reduce.kept import KeptReductions
from drawbar.pipeline.reduce.reducer import Reducer
from drawbar.pipeline.reduce.runs import reduce_runs
from drawbar.pipeline.schema.inputs.records import Run
from drawbar.pipeline.simulate.service import ServicePlan, SimulatedService
from drawbar.pipeline.stages.history import history_of
from drawbar.pipeline.stages.prepare import layers_of, network_of
from drawbar.pipeline.store.state import Store
from tests.books import LogsInMemory
from tests.support import LOG, Railway, snapshot, write_campaign

TRIPS = 4


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    """Simulated trips of one type of car, and a test run with a load cell."""
    service = SimulatedService(ServicePlan(seed=3, sections=2, section_km=3, trips=TRIPS, mistyped=0))
    folder = service.write(tmp_path_factory.mktemp("kept") / "first")
    test = pd.DataFrame([{"run": "R", "section": "S1", "cars": 20, "train_mass_t": 900}])
    runs = pd.concat([service.tables()["runs"].assign(car_type="van"), test])
    return write_campaign(folder, False, runs=runs, car_types="car_type,length_m\nvan,15", logs={"R.csv": LOG})


@pytest.fixture(scope="module")
def first(folder):
    campaign, logs = read_campaign(folder, folder.with_name("scratch")), LogsInMemory()
    keys = logs.take(campaign)
    for run in campaign.records["runs"]:
        run["log"] = keys[run["log"]]
    return layers_of(None, [campaign])[0], logs


@pytest.fixture
def read(monkeypatch):
    """The names of the runs whose logs have been reduced."""
    names, pieces = [], Reducer._pieces
    monkeypatch.setattr(Reducer, "_pieces", lambda self, run: names.append(run.run) or pieces(self, run))
    return names


def content(value):
    if isinstance(value, np.ndarray):
        return value.tolist() if value.dtype == object else (value.dtype, value.shape, value.tobytes())
    if is_dataclass(value):
        return type(value), [content(getattr(value, item.name)) for item in fields(value)]
    if isinstance(value, list | tuple):
        return type(value), list(map(content, value))
    if isinstance(value, dict):
        return content(list(value.items()))
    return "NaN" if value != value else value


def reducer_of(layers, logs, errors=(), offset_m=None):
    network = network_of(layers)
    assert not network.problems
    inputs = as_tables(network.records)
    history = history_of(layers, inputs, network.settings).as_measured(errors)
    offsets = None if offset_m is None else {history.today.centrelines["main"].fingerprint: offset_m}
    return lambda kept: content(reduce_runs(Run.all_in(inputs), history, logs, network.settings, offsets, kept))


def scaled(table, column):
    def change(layer, rng):
        for row in layer.records[table]:
            row[column] = round(row[column] * rng.uniform(1.01, 1.05), 3)

    return change


def stated(table, **cells):
    return lambda layer, rng: layer.records[table][rng.integers(len(layer.records[table]))].update(cells)


def setting(**values):
    return lambda layer, _: layer.settings.update(values)


CHANGES = [
    scaled("profile", "grade_permille"),
    stated("profile", curve_radius_m=250.0),
    stated("profile", tunnel=True),
    scaled("sections", "speed_kmh"),
    stated("sections", elevation_m=3000.0),
    scaled("locomotives", "mass_t"),
    stated("locomotives", derate_pct_per_km=10.0),
    scaled("effort", "tractive_kgf"),
    scaled("car_types", "length_m"),
    scaled("runs", "train_mass_t"),
    stated("runs", exclude=True),
    stated("runs", temperature_c=-9.0),
    lambda layer, _: layer.records["runs"].pop(0),
    setting(car_length_m=19.0),
    setting(car_axles=2),
    setting(train_length_m=700.0),
    setting(curve_kgf_per_t_per_degree=0.7),
    setting(gain_sd_pct=1.0),
]


@pytest.mark.parametrize("later", [False, True], ids=["corrected", "changed by a later campaign"])
def test_after_any_change_kept_reductions_are_those_made_afresh(first, later):
    (layer, logs), rng = first, np.random.default_rng(later)
    layers, kept = [copy.deepcopy(layer)], KeptReductions()
    if later:
        tables = {name: [row | {"campaign": "later"} for row in rows] for name, rows in layer.records.items()}
        layers.append(type(layer)("later", tables | {"runs": tables["runs"][:0]}, {}))
    reducer_of(layers, logs)(kept)
    for place in rng.permutation(len(CHANGES))[: 6 if later else None]:
        changed = layers[-1]
        if later and not changed.records["runs"]:
            changed.records["runs"] = [row | {"run": f"again {row['run']}"} for row in tables["runs"][:2]]
        CHANGES[place](changed, rng)
        reduced, kept = reducer_of(layers, logs), KeptReductions(kept.used)
        assert reduced(kept) == reduced(None), f"after change {place}"


def test_measured_grades_and_offsets_have_the_logs_read_again(first):
    layer, logs = first
    reducer_of([layer], logs)(kept := KeptReductions())
    row, on_chart = layer.records["profile"][1], dict(kept.used)
    error = GradeError("main", 1000 * row["from_km"], 1000 * row["to_km"], row["grade_permille"], 0.8)
    for errors, offset_m in (((error,), 0.0), ((), 15.0)):
        reduced = reducer_of([layer], logs, errors, offset_m)
        assert reduced(kept) == reduced(None) != reducer_of([layer], logs, (), 0.0)(None)
    assert kept.used == on_chart


def test_only_a_change_to_what_a_log_measured_has_it_read_again(first, read, monkeypatch):
    layer, logs = copy.deepcopy(first[0]), first[1]
    reducer_of([layer], logs)(kept := KeptReductions())
    layer.settings["max_raise_pct"], runs = 3.0, layer.records["runs"]
    runs[0] |= {"exclude": True, "row": 99}
    runs[1]["cars"] += 1
    tables = {name: [row | {"campaign": "copy"} for row in rows] for name, rows in layer.records.items()}
    layers = [layer, type(layer)("copy", tables | {"runs": []}, layer.settings)]
    read.clear()
    reducer_of(layers, logs)(kept)
    assert read == [runs[1]["run"]]
    monkeypatch.setattr("drawbar.pipeline.reduce.runs.MOST_TRIPS_TRACED", TRIPS)
    reducer_of(layers, logs)(kept)
    assert read[1:] == [runs[0]["run"]]
    monkeypatch.setattr("drawbar.pipeline.reduce.kept.code_version", lambda: "another")
    reducer_of(layers, logs)(kept)
    assert len(read[2:]) == len(runs)


def test_a_night_of_one_trip_with_a_wrong_waybill_is_not_refused_for_its_units(first):
    layer, logs = copy.deepcopy(first[0]), first[1]
    layer.records["runs"][1:] = []
    layer.records["runs"][0]["train_mass_t"] *= 1.6
    network = network_of([layer])
    inputs = as_tables(network.records)
    pieces = reduce_runs(Run.all_in(inputs), history_of([layer], inputs, network.settings), logs, network.settings)
    assert [bool(piece.fault) for piece in pieces] == [True, True]


def test_a_store_rates_alike_whatever_became_of_what_it_kept(campaign, read, tmp_path, monkeypatch):
    monkeypatch.setattr("drawbar.pipeline.stages.reductions.RUNS_IN_A_FILE", 1)
    store, header = tmp_path / "store", "run,section,cars,train_mass_t"
    first = campaign(runs=f"{header}\nA,S,20,750\nB,S,20,760", logs={"A": LOG, "B": LOG[:150]})
    night = campaign("night", base=False, runs=f"{header}\nN,S,20,730", logs={"N": LOG[:170]})

    def after(step, *given, **options):
        """The ratings, and whose logs were read for them."""
        read.clear()
        step(*given, store=store, **options)
        return Railway(store).table("ratings")["adjusted_t"].tolist(), "".join(read)

    alone, _ = after(drawbar.run, first, direct=True, report=False)
    before, kept = snapshot(store), sorted(Store(store).reduced.glob("runs-*"))
    assert after(drawbar.what_if, night) == (alone, "N") and snapshot(store) == before
    tonight, logs = after(drawbar.run, night, direct=True, report=False)
    assert logs == "N" and tonight != alone
    assert after(drawbar.run, [], direct=True, report=False, force=True) == (tonight, "ABN")

    damaged, missing = kept
    damaged.write_bytes(damaged.read_bytes().replace(b"drawbar", b"current"))
    missing.unlink()
    assert after(drawbar.withdraw, "night", report=False) == (alone, "AB")
    assert sorted(Store(store).reduced.glob("runs-*")) == kept
