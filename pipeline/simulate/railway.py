"""A simulated railway with known truth. It works its physics out by itself, so it can catch the pipeline's mistakes."""

import datetime
from collections.abc import Callable
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from drawbar.pipeline.physics.arrays import Array
from drawbar.pipeline.simulate.recorder import Ground, record

Row = dict[str, Any]
SPEED_KMH, TRAIN_LENGTH_M, CAR_LENGTH_M = 20.0, 400.0, 14.0
SLIP_MEDIANS = {
    ("dry", False, False): 0.27,
    ("dry", True, False): 0.33,
    ("wet", False, False): 0.19,
    ("wet", True, False): 0.25,
    ("wet", True, True): 0.165,
}
"""The true median μ at slipping, by rail, sand and tunnel."""
SLIP_LOG_SD = 0.10
_DRAG = 0.012
"""kgf a car for each (km/h)² of air speed."""
_RUNS_A_DAY = 4
LOCOMOTIVES = (("D-1800", 102.0, 6, 1320.0, True), ("D-1200", 72.0, 4, 880.0, False))
"""Name, tonnes, axles, kW and sanders."""


@dataclass(frozen=True)
class SharedErrors:
    """What all of a campaign's runs have in common, as standard deviations; and the range of its curves' resistance."""

    gain: float = 0.02
    offset_kgf: float = 150.0
    consists: int = 6
    consist_scatter: float = 0.035
    weighing: float = 0.005
    curve_scales: tuple[float, float] = (0.6, 1.1)


@dataclass(frozen=True)
class Conditions:
    """One campaign's draw of the `SharedErrors`, and each day's wind in km/h."""

    gain: float = 1.0
    offset_kgf: float = 0.0
    curve_scale: float = 1.0
    consists: tuple[float, ...] = ()
    winds_kmh: tuple[float, ...] = (0.0,)

    @classmethod
    def drawn(cls, plan: "Scenario") -> "Conditions":
        rng, shared = np.random.default_rng([plan.seed, 1]), plan.shared
        winds = tuple(rng.normal(0, 12, 12)) if plan.other_form else (0.0,)
        if not shared:
            return cls(winds_kmh=winds)
        gain, offset = rng.normal(1, shared.gain), rng.normal(0, shared.offset_kgf)
        curves = rng.uniform(*shared.curve_scales)
        return cls(gain, offset, curves, tuple(rng.normal(1, shared.consist_scatter, shared.consists)), winds)


@dataclass(frozen=True)
class Scenario:
    """What to simulate. Scatter is a standard deviation, as a share unless it has a unit."""

    seed: int = 1
    sections: int = 8
    section_km: float = 9.0
    warm_runs: int = 6
    cold_runs: int = 2
    sample_s: float = 1.0
    level_f: float = 0.85
    c_kgf: float = 58.0
    f_scatter_kgf_per_t: float = 0.08
    c_scatter_kgf: float = 2.0
    run_scatter: float = 0.04
    survey_error_permille: float = 0.1
    cold_per_degree: float = 0.028
    per_kmh: float = 0.008
    adhesion_tests: int = 60
    mistyped: float = 0.03
    faults: bool = True
    shared: SharedErrors | None = None
    other_form: bool = False
    """Wind by the day, a cold curve with a knee, heavy tails, and a drag that belongs to the car."""


@dataclass
class SimulatedRailway:
    """`truth` has a row for each tested section and direction, and `run_truth` one for each run."""

    plan: Scenario
    conditions: Conditions
    tables: dict[str, list[Row]] = field(default_factory=dict)
    logs: dict[str, pd.DataFrame] = field(default_factory=dict)
    truth: list[Row] = field(default_factory=list)
    run_truth: list[Row] = field(default_factory=list)

    def cold_multiplier(self, temperature_c: float) -> float:
        """The true factor on level resistance at that temperature."""
        below = max(8 - temperature_c, 0)
        if self.plan.other_form:
            return 1 + 0.3 * self.plan.cold_per_degree * below + 1.5 * self.plan.cold_per_degree * max(below - 10, 0)
        return 1 + self.plan.cold_per_degree * below * (0.85 + below / 90)

    def write(self, folder: Path) -> Path:
        """Write it as a campaign in that folder, and return the folder."""
        (folder / "logs").mkdir(parents=True, exist_ok=True)
        (folder / "drawbar.toml").write_text("simulated = true\n")
        files = {name: pd.DataFrame(rows) for name, rows in self.tables.items() if rows}
        for name, frame in (files | {f"logs/{run}": log for run, log in self.logs.items()}).items():
            frame.to_csv(folder / f"{name}.csv", index=False, float_format="%.10g", lineterminator="\n")
        return folder


def _stretches(rng: np.random.Generator, start_km: float, length_km: float, sign: int) -> list[Row]:
    """Climbing toward `sign`, up to a ruling grade between 4 and 22‰."""
    count, ruling = max(int(length_km / 0.6), 4), rng.uniform(4, 22)
    edges = np.cumsum(np.append(0, rng.uniform(0.6, 1.4, count)))
    edges = (start_km + edges / edges[-1] * length_km).round(2)
    grades = rng.permutation(np.append(rng.uniform(0, 1, count - 2), [-rng.uniform(0.3, 0.8), 1])) * ruling * sign
    radii = rng.choice([0, 0, 0, 300, 450, 800], count)
    return [
        {
            "line": "Main",
            "from_km": a,
            "to_km": b,
            "grade_permille": round(grade, 1) + 0.0,
            "curve_radius_m": radius or None,
            "tunnel": "no",
        }
        for a, b, grade, radius in zip(edges, edges[1:], grades, radii, strict=False)
    ]


def _fleet() -> dict[str, list[Row]]:
    return {
        "locomotives": [
            {
                "locomotive": name,
                "mass_t": mass,
                "adhesive_mass_t": mass,
                "axles": axles,
                "sanders": "yes" if sand else "no",
            }
            for name, mass, axles, _, sand in LOCOMOTIVES
        ],
        "effort": [
            {"locomotive": name, "speed_kmh": speed, "drawbar_kgf": round(301 * kw / speed - 2.2 * mass, -1)}
            for name, mass, _, kw, _ in LOCOMOTIVES
            for speed in (16, 20, 25, 30, 40, 50, 60, 80)
        ],
    }


def _adhesion_tests(rng: np.random.Generator, count: int) -> list[Row]:
    """The driver reaches for an effort; the wheels slip first, or hold."""
    name, mass = LOCOMOTIVES[0][:2]
    return [
        {
            "test": f"A{index * count + number + 1:03d}",
            "locomotive": name,
            "rail": rail,
            "sand": "yes" if sand else "no",
            "tunnel": "yes" if tunnel else "no",
            "tractive_kgf": round(1000 * mass * min(limit, reached)),
            "outcome": "slip" if limit < reached else "held",
        }
        for index, ((rail, sand, tunnel), median) in enumerate(SLIP_MEDIANS.items())
        for number, (limit, reached) in enumerate(
            median * np.exp(rng.normal([0, -0.03], [SLIP_LOG_SD, 0.12], (count, 2)))
        )
    ]


def _car_weights(railway: SimulatedRailway, rng: np.random.Generator) -> Array:
    """The warm runs span the range. Under shared errors each consist keeps its weight from section to section."""
    plan, consists = railway.plan, len(railway.conditions.consists)
    if consists:
        return np.linspace(20, 80, consists)[
            np.arange(len(railway.run_truth), len(railway.run_truth) + plan.warm_runs + plan.cold_runs) % consists
        ]
    return np.linspace(20, 80, plan.warm_runs) + rng.uniform(-4, 4, plan.warm_runs)


def _resistance(
    railway: SimulatedRailway, warm_kgf: float, temperature_c: float, wind_kmh: float
) -> Callable[[Array], Array]:
    """Of a car on the level, against speed. It is `warm_kgf` at the section's speed on a warm, still day."""
    plan, cold = railway.plan, railway.cold_multiplier(temperature_c)

    def level_kgf(speed_kmh: Array) -> Array:
        if not plan.other_form:
            return warm_kgf * cold * (1 + plan.per_kmh * (speed_kmh - SPEED_KMH))
        air_kmh = speed_kmh + wind_kmh
        return np.asarray(cold * (warm_kgf - _DRAG * SPEED_KMH**2) + _DRAG * air_kmh * np.abs(air_kmh))

    return level_kgf


def add_run(
    railway: SimulatedRailway, rng: np.random.Generator, truth: Row, ground: Ground, car_t: float, air_c: float
) -> None:
    """Add a run of cars of that weight, and its log, on the section that `truth` describes."""
    plan, conditions, (name, mass, _, kw, _) = railway.plan, railway.conditions, LOCOMOTIVES[0]
    index, speed = len(railway.run_truth), SPEED_KMH + rng.uniform(-3, 3)
    pull = 301 * kw / SPEED_KMH - mass * truth["ruling_grade_permille"]
    most = rng.uniform(0.6, 0.9) * pull / (truth["f_kgf_per_t"] * car_t + truth["c_kgf"])
    cars = int(np.clip(most, 5, 12 * plan.section_km))
    gross, scatter = round(cars * car_t, 1), rng.standard_t(3) / 3**0.5 if plan.other_form else rng.normal()
    warm = (truth["level_f_kgf_per_t"] * gross / cars + truth["c_kgf"]) * (1 + plan.run_scatter * scatter)
    typo = rng.choice([0.75, 1.25]) if rng.random() < plan.mistyped else 1
    run = {"run": f"R{index + 1:03d}", "section": truth["section"], "direction": truth["direction"]}
    sheet = {
        "date": datetime.date(2026, 1 if air_c > 8 else 7, 1) + datetime.timedelta(days=(index + 1) % 50),
        "locomotive": name,
        "cars": cars,
        "train_mass_t": round(gross * typo, 1),
        "train_length_m": cars * CAR_LENGTH_M,
        "temperature_c": air_c,
    }
    if plan.shared:
        consist = index % len(conditions.consists)
        warm *= conditions.consists[consist]
        sheet |= {
            "consist": f"rake {consist + 1}",
            "train_mass_t": round(gross * typo * rng.normal(1, plan.shared.weighing), 1),
        }
    resistance = _resistance(
        railway, warm, air_c, conditions.winds_kmh[index // _RUNS_A_DAY % len(conditions.winds_kmh)]
    )
    level = float(resistance(np.array(speed)))
    railway.tables["runs"].append(run | sheet)
    railway.run_truth.append(
        run
        | {"car_mass_t": gross / cars, "level_kgf_per_car": level, "warm_kgf_per_car": warm}
        | {"warm": air_c > 8, "mistyped": typo != 1}
    )
    train, cell = (cars, gross, cars * CAR_LENGTH_M), (conditions.gain, conditions.offset_kgf)
    railway.logs[run["run"]] = record(rng, ground, *train, resistance, speed, plan.sample_s, plan.faults, *cell)


def _add_runs(railway: SimulatedRailway, rng: np.random.Generator, truth: Row, ground: Ground) -> None:
    plan, cars_t = railway.plan, _car_weights(railway, rng)
    weather = np.append(rng.uniform(10, 28, plan.warm_runs), rng.uniform(-11, 6, plan.cold_runs)).round(1)
    for car_t, temperature in zip(
        np.append(cars_t, rng.uniform(20, 80, len(weather) - len(cars_t))), weather, strict=True
    ):
        add_run(railway, rng, truth, ground, car_t, temperature)


def simulate(plan: Scenario) -> SimulatedRailway:
    """A railway with its test runs and their logs. Each section is tested uphill; every third climbs in reverse."""
    rng, railway = np.random.default_rng(plan.seed), SimulatedRailway(plan, Conditions.drawn(plan))
    railway.tables = {
        "sections": [],
        "profile": [],
        "runs": [],
        **_fleet(),
        "adhesion": _adhesion_tests(rng, plan.adhesion_tests),
    }
    curves = railway.conditions.curve_scale
    for index in range(plan.sections):
        name, sign = f"S{index + 1:02d}", -1 if index % 3 == 2 else 1
        stretches = _stretches(rng, index * plan.section_km, plan.section_km, sign)
        railway.tables["profile"] += stretches
        railway.tables["sections"].append(
            {
                "section": name,
                "line": "Main",
                "from_km": stretches[0]["from_km"],
                "to_km": stretches[-1]["to_km"],
                "speed_kmh": SPEED_KMH,
            }
        )
        ruling = Ground(stretches, sign, np.zeros(len(stretches)), curves).ruling_permille(TRAIN_LENGTH_M)
        level_f = plan.level_f + plan.f_scatter_kgf_per_t * rng.normal()
        c = plan.c_kgf + plan.c_scatter_kgf * rng.normal()
        truth = {
            "section": name,
            "direction": "forward" if sign > 0 else "reverse",
            "ruling_grade_permille": ruling,
            "level_f_kgf_per_t": level_f,
            "f_kgf_per_t": level_f + ruling,
            "c_kgf": c,
        }
        railway.truth.append(truth)
        survey_errors = rng.normal(0, plan.survey_error_permille, len(stretches))
        _add_runs(railway, rng, truth, Ground(stretches, sign, survey_errors, curves))
    return railway
