"""The shipped simulated examples, which `make examples` writes: a demo that fills every table, and a week's trips."""

import sys
from itertools import pairwise
from pathlib import Path

import numpy as np
import pandas as pd

from drawbar.pipeline.physics.track import SIGNS
from drawbar.pipeline.simulate.railway import LOCOMOTIVES, SPEED_KMH, Row, Scenario, SimulatedRailway, add_run, simulate
from drawbar.pipeline.simulate.recorder import Ground
from drawbar.pipeline.simulate.service import CLASS, ServicePlan, SimulatedService

_MAIN_STATIONS = ("Puerto", "Los Álamos", "El Peñón", "La Cumbre", "Vega Alta", "Salinas", "Mina")
_BRANCH_STATIONS, _BRANCH_SECTION_KM = ("El Peñón", "Las Tunas", "Cantera"), 4
_BRANCH = ((0, 0.8, 2, 400), (0.8, 2.6, 9, None), (2.6, 4.4, 1, 600), (4.4, 7.2, 22, None), (7.2, 8, 0, None))
"""From and to which kilometre, the grade and the radius. Only the brake table opens the way down from the quarry."""
_CAR_TYPES = (("Hopper", 4, 14, 17, 85, 48), ("Flat", 4, 15, 16, 70, 36), ("Van", 4, 16, 22, 64, 40))
_BRAKE_PCTS = {10: (25, 35, 50), 15: (30, 45, 60), 20: (40, 55, 70), 25: (50, 65)}
"""By fall, what the invented rule book asks at each of `_BRAKE_SPEEDS_KMH`."""
_BRAKE_SPEEDS_KMH = (25, 40, 60)
_JOURNEYS = (("Puerto", "Mina"), ("Mina", "Puerto"), ("Puerto", "Cantera"), ("Cantera", "Puerto"))
_VANS_DRAG, _VAN_RUNS_T = 1.3, (25, 58)
_TRIAL_CARS_T = (22, 30, 45, 60, 78)
_TRIAL_CAR_M, _LOCOMOTIVE_M = 15, 20


def _stretches_of(railway: SimulatedRailway, name: str) -> list[Row]:
    section = next(row for row in railway.tables["sections"] if row["section"] == name)
    return [row for row in railway.tables["profile"] if section["from_km"] <= row["from_km"] < section["to_km"]]


def _trials(railway: SimulatedRailway, rng: np.random.Generator, truth: Row) -> list[Row]:
    name, mass = LOCOMOTIVES[0][:2]
    pull = next(
        r["drawbar_kgf"] for r in railway.tables["effort"] if (r["locomotive"], r["speed_kmh"]) == (name, SPEED_KMH)
    )
    stretches = _stretches_of(railway, truth["section"])
    ground = Ground(stretches, SIGNS[truth["direction"]], np.zeros(len(stretches)))
    ruling = truth["ruling_grade_permille"]
    level_f, trials = truth["f_kgf_per_t"] - ruling, list[Row]()
    for car_t in _TRIAL_CARS_T:
        cars = round((pull - mass * ruling) / (truth["f_kgf_per_t"] * car_t + truth["c_kgf"]))
        felt = ground.ruling_permille(cars * _TRIAL_CAR_M + _LOCOMOTIVE_M)
        gross = ((pull - mass * felt) * rng.normal(1, 0.006) - cars * truth["c_kgf"]) / (level_f + felt)
        trials.append(
            {
                "trial": f"{truth['section']}-{len(trials) + 1}",
                "section": truth["section"],
                "direction": truth["direction"],
                "locomotive": name,
                "cars": cars,
                "train_mass_t": round(gross),
                "temperature_c": 17,
                "rail": "dry",
            }
        )
    return trials


def _add_vans(railway: SimulatedRailway, rng: np.random.Generator, truth: Row) -> None:
    """Runs of vans, which drag more than the hoppers of all the others."""
    stretches = _stretches_of(railway, truth["section"])
    ground = Ground(stretches, SIGNS[truth["direction"]], np.zeros(len(stretches)))
    of_vans = truth | {name: _VANS_DRAG * truth[name] for name in ("level_f_kgf_per_t", "c_kgf")}
    for car_t in _VAN_RUNS_T:
        add_run(railway, rng, of_vans, ground, car_t, 18)
        railway.tables["runs"][-1]["car_type"] = "Van"


def _add_branch_and_stations(tables: dict[str, list[Row]]) -> None:
    columns = ("from_km", "to_km", "grade_permille", "curve_radius_m")
    tables["profile"] += [{"line": "Branch", "tunnel": "no"} | dict(zip(columns, row, strict=True)) for row in _BRANCH]
    for place in range(len(_BRANCH_STATIONS) - 1):
        extent = {"from_km": _BRANCH_SECTION_KM * place, "to_km": _BRANCH_SECTION_KM * (place + 1)}
        tables["sections"].append({"section": f"B{place + 1:02}", "line": "Branch", "speed_kmh": SPEED_KMH} | extent)
    for section, ends in zip(tables["sections"], (*pairwise(_MAIN_STATIONS), *pairwise(_BRANCH_STATIONS)), strict=True):
        section |= {"name": " – ".join(ends), "from_station": ends[0], "to_station": ends[1]}
        section |= {"siding_length_m": 1100 if section["line"] == "Main" else 600, "coupler_limit_kgf": 30_000}


def _add_cars_and_brakes(tables: dict[str, list[Row]]) -> None:
    columns = ("car_type", "axles", "length_m", "tare_t", "max_mass_t", "brake_weight_t")
    tables["car_types"] = [dict(zip(columns, row, strict=True)) for row in _CAR_TYPES]
    tables["brake_rules"] = [
        {"fall_permille": fall, "speed_kmh": speed, "brake_pct": needed}
        for fall, by_speed in _BRAKE_PCTS.items()
        for speed, needed in zip(_BRAKE_SPEEDS_KMH, by_speed, strict=False)
    ]
    for locomotive in tables["locomotives"]:
        locomotive["brake_weight_t"] = round(0.8 * locomotive["mass_t"])


def demo_railway() -> SimulatedRailway:
    """Four sections have runs, the fifth only trials, and the rest nothing. One run's mass is mistyped."""
    railway = simulate(Scenario(seed=11, sections=6, section_km=5, sample_s=2, adhesion_tests=24, mistyped=0))
    tables, rng = railway.tables, np.random.default_rng(2)
    tables["runs"] = [run | {"car_type": "Hopper"} for run in tables["runs"] if run["section"] <= "S04"]
    railway.run_truth = railway.run_truth[: len(tables["runs"])]
    railway.logs = {run["run"]: railway.logs[run["run"]] for run in tables["runs"]}
    tables["runs"][3]["train_mass_t"] = round(1.3 * tables["runs"][3]["train_mass_t"], 1)
    tables["trials"] = _trials(railway, rng, railway.truth[1]) + _trials(railway, rng, railway.truth[4])
    for truth in railway.truth[:3]:
        _add_vans(railway, rng, truth)
    tables["sections"][3]["entry_speed_kmh"] = 40
    steepest = max((row for row in tables["profile"] if 5 < row["from_km"] < 10), key=lambda row: row["grade_permille"])
    steepest["tunnel"] = "yes"
    tables["locomotives"][0] |= {"starting_effort_kgf": 29_000, "min_speed_kmh": 16, "max_speed_kmh": 80}
    for point in tables["effort"][:8]:
        point["brake_kgf"] = round(min(650 * point["speed_kmh"], 480_000 / point["speed_kmh"]))
    tables["sets"] = [
        {"set": "D-1800 + helper", "locomotive": name, "count": 1, "control": control}
        for name, control in (("D-1800", "multiple"), ("D-1200", "helper"))
    ]
    _add_branch_and_stations(tables)
    _add_cars_and_brakes(tables)
    tables["journeys"] = [{"journey": f"{start} – {end}", "from": start, "to": end} for start, end in _JOURNEYS]
    return railway


_WEEK_SETTINGS = """simulated = true

[columns.logs]
time = { column = "TIME" }
speed = { column = "SPD", unit = "mph" }
notch = { column = "THR", codes = { LZ = "idle" } }
motor_current = { column = "TMC", unit = "A" }
brake_pipe = { column = "ABRK", unit = "psi" }
"""


def write_week(folder: Path) -> None:
    """A week in service as an event recorder gives it: a file for each unit, with motor amps and no force."""
    service = SimulatedService(ServicePlan(seed=3, sections=2, section_km=6, trips=21, units=2, mistyped=0.1))
    amps = np.arange(0, 1601, 100)
    motors_kgf = (2.4 * amps**1.3).round()
    trips = pd.concat(dict(service.logs()), names=["run"]).reset_index("run")
    times = trips.groupby("run")["Timestamp"]

    tables = service.tables()
    tables["motors"] = pd.DataFrame({"locomotive": CLASS, "motor_current_a": amps, "tractive_kgf": motors_kgf})
    runs = tables["runs"]
    runs["log"] = "unit " + runs["instrument"].astype(str)
    runs["start_time"] = runs["run"].map(times.min().dt.strftime("%H:%M"))
    runs["end_time"] = runs["run"].map(times.max().dt.ceil("10min").dt.strftime("%H:%M"))

    (folder / "logs").mkdir(parents=True, exist_ok=True)
    (folder / "drawbar.toml").write_text(_WEEK_SETTINGS)
    for name, table in tables.items():
        table.to_csv(folder / f"{name}.csv", index=False)
    for name, log in trips.groupby(trips["run"].map(runs.set_index("run")["log"])):
        columns = {
            "TIME": log["Timestamp"],
            "LAT": log["Latitude"],
            "LON": log["Longitude"],
            "SPD": (log["Speed (km/h)"] / 1.609344).round(1),
            "THR": log["Notch"].astype(str).replace("0", "LZ"),
            "TMC": np.interp(log["Tractive effort (kN)"] / 0.00980665, motors_kgf, amps).round().astype(int),
            "ABRK": (log["Brake pipe (kPa)"] / 6.894757).round().astype(int),
        }
        packed = {"method": "gzip", "mtime": 0}
        pd.DataFrame(columns).to_csv(folder / "logs" / f"{name}.csv.gz", index=False, compression=packed)


if __name__ == "__main__":
    demo_railway().write(Path(sys.argv[1]) / "demo")
    write_week(Path(sys.argv[1]) / "in-service")
