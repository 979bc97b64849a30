"""The calibration against planted truth, beside a plain line through each section's fault-free points."""

import argparse
import tempfile
from concurrent.futures import ProcessPoolExecutor
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd

import drawbar
from drawbar.pipeline.physics.tonnage import reduction_pct
from drawbar.pipeline.simulate.railway import (
    LOCOMOTIVES,
    SLIP_LOG_SD,
    SLIP_MEDIANS,
    SPEED_KMH,
    Scenario,
    SharedErrors,
    SimulatedRailway,
    simulate,
)

FLEETS = ((0.85, 58), (1.3, 40), (0.5, 75), (1.0, 65))
"""f′ and C, none of them the textbook's."""
KEY = ["section", "direction"]
_NO_ALLOWANCES = "survey_allowance_permille = 0\neffort_allowance_pct = 0\n"
"""The truth is on the surveyed grade and the catalogue's curve, so allowances for those would flatter the intervals."""


def _covered(frame: pd.DataFrame, stem: str, truth: pd.Series) -> list[bool]:
    return list(truth.between(frame[f"{stem}_low"], frame[f"{stem}_high"]))


def _all_knowing(railway: SimulatedRailway, own: pd.DataFrame) -> np.ndarray:
    """The best possible: it is told the fleet's line, every scatter, and the effects of cold and speed."""
    plan, z = railway.plan, np.column_stack([own["car_mass_t"], np.ones(len(own))])
    fleet, prior = np.array([plan.level_f, plan.c_kgf]), np.diag([plan.f_scatter_kgf_per_t**-2, plan.c_scatter_kgf**-2])
    weighted = z.T / (plan.run_scatter * z @ fleet) ** 2
    return np.linalg.solve(prior + weighted @ z, prior @ fleet + weighted @ own["warm_kgf_per_car"])


def _lines(railway: SimulatedRailway, fits: pd.DataFrame) -> dict[str, list[float]]:
    runs = pd.DataFrame(railway.run_truth)
    sections = [runs[runs["section"] == section] for section in fits["section"]]
    warm = [own[own["warm"]] for own in sections]
    lines = {
        "load": np.column_stack([fits["f_kgf_per_t"] - fits["ruling_grade_permille_true"], fits["c_kgf"]]),
        "plain": np.array([np.polyfit(own["car_mass_t"], own["level_kgf_per_car"], 1) for own in warm]),
        "best": np.array([_all_knowing(railway, own) for own in sections]),
    }
    cars, climb = np.array([[20, 80], [1, 1]]), np.outer(fits["ruling_grade_permille_true"], [20, 80])
    true = fits[["f_kgf_per_t_true", "c_kgf_true"]].to_numpy() @ cars
    return {name: list(100 * (true / (line @ cars + climb) - 1).ravel()) for name, line in lines.items()}


def measure(plan: Scenario) -> dict[str, list[float] | list[bool]]:
    """Errors, and whether each interval holds its truth, for one simulated railway."""
    railway, (name, mass, _, kw, _) = simulate(plan), LOCOMOTIVES[0]
    with tempfile.TemporaryDirectory() as scratch:
        store = Path(scratch) / "store"
        folder = railway.write(Path(scratch) / "line")
        (folder / "drawbar.toml").write_text(_NO_ALLOWANCES)
        drawbar.run(folder, store=store, direct=True, report=False)
        views = {
            view: drawbar.query(f"FROM {view}", store=store)
            for view in ("coefficients", "temperature_reductions", "adhesion", "run_results", "ratings")
        }
    truth = pd.DataFrame(railway.truth)
    fits = views["coefficients"].merge(truth, on=KEY, suffixes=("", "_true"))
    cold = views["temperature_reductions"].query("source != 'theory' and max_c == max_c").merge(truth, on=KEY)
    true_cold = reduction_pct(
        cold["min_c"].map(railway.cold_multiplier),
        cold["level_f_kgf_per_t"],
        cold["c_kgf"],
        cold["ruling_grade_permille"],
    )
    grip = views["adhesion"].query("n_tests > 0")
    true_grip = pd.Series(
        [SLIP_MEDIANS[key] for key in zip(grip["rail"], grip["sand"], grip["tunnel"], strict=True)], grip.index
    )
    true_grip *= np.exp(-1.2816 * SLIP_LOG_SD)
    rated = (
        views["ratings"]
        .query(f"locomotive == '{name}' and band == 'A' and rail == 'dry' and governed_by == 'effort'")
        .merge(truth, on=KEY)
    )
    true_rating = (round(301 * kw / SPEED_KMH - 2.2 * mass, -1) - mass * rated["ruling_grade_permille"]) / rated[
        "f_kgf_per_t"
    ]
    runs = views["run_results"].merge(pd.DataFrame(railway.run_truth), on="run")
    return {
        **_lines(railway, fits),
        "half": list(100 * (fits["f_high"] / fits["f_kgf_per_t"] - 1)),
        "cold": list(cold["reduction_pct"] - true_cold),
        "adhesion": list(100 * (grip["design"] / true_grip - 1)),
        "covers f": _covered(fits, "f", fits["f_kgf_per_t_true"]),
        "covers C": _covered(fits, "c", fits["c_kgf_true"]),
        "covers K": _covered(fits, "k", fits["c_kgf_true"] / fits["f_kgf_per_t_true"]),
        "covers rating": _covered(rated, "adjusted", true_rating),
        "covers cold": _covered(cold, "reduction", true_cold),
        "covers adhesion": _covered(grip, "design", true_grip),
        "mistyped caught": list(~runs["used"][runs["mistyped"]]),
        "sound dropped": list(~runs["used"][~runs["mistyped"]]),
    }


def summarise(plan: Scenario, railways: int) -> dict[str, str]:
    plans = [
        replace(plan, seed=plan.seed + n, level_f=FLEETS[n % 4][0], c_kgf=FLEETS[n % 4][1]) for n in range(railways)
    ]
    with ProcessPoolExecutor() as pool:
        results = list(pool.map(measure, plans))
    pooled = {name: np.concatenate([result[name] for result in results]).astype(float) for name in results[0]}
    rms = {
        name: float(np.sqrt(np.mean(pooled.pop(name) ** 2))) for name in ("load", "plain", "best", "cold", "adhesion")
    }
    return {
        "load error, RMS": f"{rms['load']:.2f}%",
        "plain line": f"{rms['plain']:.2f}%",
        "ratio": f"{rms['load'] / rms['plain']:.2f}",
        "least possible ratio": f"{rms['best'] / rms['plain']:.2f}",
        "half-width of f, median": f"{np.median(pooled.pop('half')):.2f}%",
        "cold, RMS points": f"{rms['cold']:.2f}",
        "design adhesion, RMS": f"{rms['adhesion']:.1f}%",
    } | {name: f"{100 * values.mean():.1f}% of {len(values)}" for name, values in pooled.items()}


CASES = {
    "shared": (Scenario(seed=5000, sections=6, shared=SharedErrors()), 40),
    "other-form": (Scenario(seed=6000, sections=6, shared=SharedErrors(), other_form=True), 30),
    "clean-90": (Scenario(seed=2000, sections=90), 4),
    "clean-8": (Scenario(seed=1000), 20),
    "clean-1": (Scenario(seed=4000, sections=1), 30),
}
"""Each with its number of railways."""


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("cases", nargs="*", help=f"Any of {', '.join(CASES)}. Default: all.")
    print(pd.DataFrame({name: summarise(*CASES[name]) for name in parser.parse_args().cases or CASES}).to_string())


if __name__ == "__main__":
    main()
