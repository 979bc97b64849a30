"""Trains in service: ratings against planted truth; or, with `--scale`, the time and memory of 2,000 long trips."""

import argparse
import shutil
import tempfile
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path

import numpy as np
import pandas as pd

import drawbar
from benchmarks.accuracy import FLEETS, KEY
from benchmarks.ingest import compare, run_campaign
from drawbar.pipeline.simulate.service import ServicePlan, SimulatedService

_LINES = 32
"""A line's sections share its fleet and err together, so a few lines say little."""
_ADDED = 20
_LEAST_CLIMB_PERMILLE = 5


def _effort_limits(folder: Path, store: Path) -> pd.DataFrame:
    drawbar.run(folder, store=store, direct=True, report=False)
    return drawbar.query("FROM rating_limits WHERE limit_name = 'effort' AND band = 'A' AND rail = 'dry'", store=store)


def measure(seed: int) -> dict[str, list[float]]:
    level_f, c = FLEETS[seed % len(FLEETS)]
    service = SimulatedService(ServicePlan(seed=seed, level_f=level_f, c_kgf=c))
    truth = service.truth()
    with tempfile.TemporaryDirectory() as scratch:
        folder, store = service.write(Path(scratch) / "line"), Path(scratch) / "store"
        found = {"load": _effort_limits(folder, store)}
        fits, cold, runs = (
            drawbar.query(f"FROM {view}", store=store)
            for view in ("coefficients", "temperature_reductions WHERE band = 'D'", "run_results")
        )
        shutil.rmtree(folder / "logs")
        (folder / "runs.csv").unlink()
        found["catalogue"] = _effort_limits(folder, Path(scratch) / "untested")
    climbs = truth[truth["ruling_grade_permille"] >= _LEAST_CLIMB_PERMILLE]
    fits, cold = fits.merge(truth, on=KEY, suffixes=("", "_true")), cold.merge(truth, on=KEY)
    used, mistyped = runs.groupby("run")["used"].any().to_numpy(), service.trips["mistyped"].to_numpy()
    return {
        **{
            name: list(own.merge(climbs, on=KEY).eval("100 * (adjusted_t / effort_adjusted_t - 1)"))
            for name, own in found.items()
        },
        "cold": list(cold["reduction_pct"] - cold["band_d_reduction_pct"]),
        "covers f": list(fits["f_kgf_per_t_true"].between(fits["f_low"], fits["f_high"])),
        "mistyped caught": list(~used[mistyped]),
        "sound trips dropped": list(~used[~mistyped]),
    }


def accuracy(first_seed: int) -> None:
    with ProcessPoolExecutor() as pool:
        results = list(pool.map(measure, range(first_seed, first_seed + _LINES)))
    for name in results[0]:
        values = np.concatenate([result[name] for result in results]).astype(float)
        if name in ("load", "catalogue", "cold"):
            rms, worst = np.sqrt(np.mean(values**2)), np.abs(values).max()
            print(f"{name}: RMS {rms:.2f}, mean {values.mean():+.2f}, worst {worst:.2f}")
        else:
            print(f"{name}: {values.sum():.0f} of {len(values)}")


def scale(trips: int, pairs: int) -> None:
    """Trips of about three hours, over seven sections."""
    with tempfile.TemporaryDirectory() as scratch:
        plan = ServicePlan(seed=1, sections=7, section_km=18, trips=trips + _ADDED, units=30)
        folder, store = SimulatedService(plan).write(Path(scratch) / "line"), Path(scratch) / "store"
        runs, later = pd.read_csv(folder / "runs.csv"), Path(scratch) / "later"
        later.mkdir()
        for run in runs["run"][trips:]:
            (folder / "logs" / f"{run}.csv").rename(later / f"{run}.csv")
        runs[:trips].to_csv(folder / "runs.csv", index=False)
        compare(f"{trips} trips", folder, store, pairs)
        shutil.copytree(later, folder / "logs", dirs_exist_ok=True)
        runs.to_csv(folder / "runs.csv", index=False)
        cost = run_campaign(folder, store)
        print(f"{_ADDED} more in the same folder: {cost.seconds:.1f} s, {cost.peak_mb:.0f} MB")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--scale", action="store_true")
    parser.add_argument("--trips", type=int, default=2000)
    parser.add_argument("--pairs", type=int, default=3)
    parser.add_argument("--seed", type=int, default=100, help="of the first line")
    asked = parser.parse_args()
    if asked.scale:
        scale(asked.trips, asked.pairs)
    else:
        accuracy(asked.seed)


if __name__ == "__main__":
    main()
