"""Trains in service: ratings against planted truth, in each of several simulated worlds.

With `--scale`, the time and memory of 2,000 long trips.
"""

import argparse
import json
import shutil
import tempfile
from concurrent.futures import ProcessPoolExecutor
from dataclasses import replace
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd

import drawbar
from benchmarks.accuracy import FLEETS, KEY
from benchmarks.ingest import compare
from drawbar.pipeline.simulate.service import ServicePlan, SimulatedService

WORLDS = {
    "right-chart": ServicePlan(),
    "wrong-chart": ServicePlan(wrong_chart=True),
    "uneven-trains": ServicePlan(uneven=True),
    "prevailing-wind": ServicePlan(prevailing_wind_kmh=15),
    "light-waybills": ServicePlan(waybill_share=0.95),
}
"""Each differs from the first in one thing, and a seed has the same chart and the same trains in all."""
SETTINGS = "simulated = true\nraise_from_service = true\n"
"""Otherwise a grade that is easier than the chart's is left unused on purpose, which would count as an error."""
LEAST_CLIMB_PERMILLE = 5
_LINES = 32
"""A line's sections share its fleet and err together, so a few lines say little."""
_ADDED = 20

Figures = dict[str, pd.Series]
"""By name, errors in percent or in points; or, for each case, whether something holds."""


def rated_routes(folder: Path, truth: pd.DataFrame, store: Path) -> pd.DataFrame:
    """Run a campaign of one locomotive, and give each route's line and warm, dry effort limit beside its truth.

    A column that both have ends in `_true` for the truth. A limit has no interval of its own, so it is given its
    rating's, in proportion, where the rating has one.
    """
    drawbar.run(folder, store=store, direct=True, report=False)
    routes = drawbar.query(
        """SELECT c.*, l.adjusted_t,
            l.adjusted_t * r.adjusted_low / r.adjusted_t AS adjusted_low,
            l.adjusted_t * r.adjusted_high / r.adjusted_t AS adjusted_high
        FROM rating_limits l JOIN ratings r USING (section, direction, locomotive, band, rail)
        JOIN coefficients c USING (section, direction)
        WHERE limit_name = 'effort' AND band = 'A' AND rail = 'dry'""",
        store=store,
    )
    return routes.merge(truth, on=KEY, suffixes=("", "_true"))


def climbs_of(routes: pd.DataFrame) -> pd.DataFrame:
    return routes[routes["ruling_grade_permille_true"] >= LEAST_CLIMB_PERMILLE]


def load_error_pct(routes: pd.DataFrame, car_t: float | None = None) -> pd.Series:
    """Of the adjusted tonnes that effort allows; or of the gross tonnes, in cars of that mass."""
    ratio = routes["adjusted_t"] / routes["effort_adjusted_t"]
    if car_t:
        ratio *= (car_t + routes["c_kgf_true"] / routes["f_kgf_per_t_true"]) / (car_t + routes["k_t"])
    return 100 * (ratio - 1)


def intervals_held(routes: pd.DataFrame) -> Figures:
    bounded = routes.dropna(subset="adjusted_low")
    return {
        "load held": bounded["effort_adjusted_t"].between(bounded["adjusted_low"], bounded["adjusted_high"]),
        "f held": routes["f_kgf_per_t_true"].between(routes["f_low"], routes["f_high"]),
        "C held": routes["c_kgf_true"].between(routes["c_low"], routes["c_high"]),
        "half-width of f, %": 50 * (routes["f_high"] - routes["f_low"]) / routes["f_kgf_per_t"],
    }


def waybills_blamed(store: Path) -> pd.Series:
    """By trip, whether any piece of it was set aside for its declared mass."""
    pieces = drawbar.query("SELECT run, notice FROM run_results WHERE NOT used", store=store).dropna()
    blamed = pieces["run"][[json.loads(notice)["code"] == "mass" for notice in pieces["notice"]]]
    trips = drawbar.query("SELECT run FROM runs", store=store)["run"]
    return trips.isin(blamed).set_axis(trips)


def show(title: str, results: list[Figures]) -> None:
    print(title)
    for name in results[0]:
        values = pd.concat([result[name] for result in results])
        if values.dtype == bool:
            print(f"  {name}: {values.sum()} of {len(values)} ({values.mean():.1%})", flush=True)
        else:
            rms = np.sqrt(np.mean(values**2))
            print(
                f"  {name}: RMS {rms:.2f}, mean {values.mean():+.2f}, from {values.min():+.2f} to {values.max():+.2f}"
            )


def _simulated(world: str, seed: int, kept: Path) -> tuple[SimulatedService, Path]:
    """Its campaign is written in `kept`, unless it is there already."""
    level_f, c = FLEETS[seed % len(FLEETS)]
    service = SimulatedService(replace(WORLDS[world], seed=seed, level_f=level_f, c_kgf=c))
    if not (folder := kept / f"{world}-{seed}").exists():
        unfinished = service.write(folder.with_suffix(".part"))
        (unfinished / "drawbar.toml").write_text(SETTINGS)
        unfinished.rename(folder)
    return service, folder


def measure(world: str, kept: Path | None, seed: int) -> Figures:
    """One line of that world, and the same line rated with no trips, from the catalogue and the textbook."""
    with tempfile.TemporaryDirectory() as name:
        scratch, store = Path(name), Path(name) / "store"
        service, folder = _simulated(world, seed, kept or scratch)
        routes, blamed = rated_routes(folder, truth := service.truth(), store), waybills_blamed(store)
        cold = drawbar.query("FROM temperature_reductions WHERE band = 'D'", store=store).merge(truth, on=KEY)
        used = drawbar.query("FROM run_results", store=store).groupby("run")["used"].any()
        shutil.copytree(folder, scratch / "untested", ignore=shutil.ignore_patterns("logs", "runs.csv"))
        untested = rated_routes(scratch / "untested", truth, scratch / "untested-store")
    climbs, mistyped = climbs_of(routes), service.trips.set_index("run")["mistyped"]
    return {
        "load, %": load_error_pct(climbs),
        "in 20 t cars, %": load_error_pct(climbs, 20),
        "in 80 t cars, %": load_error_pct(climbs, 80),
        "with no trips, %": load_error_pct(climbs_of(untested)),
        "cold, points": cold["reduction_pct"] - cold["band_d_reduction_pct"],
        **intervals_held(climbs),
        "mistyped caught": ~used[mistyped],
        "sound waybills blamed": blamed[~mistyped],
        "sound trips dropped": ~used[~mistyped],
    }


def accuracy(worlds: list[str], seeds: range, kept: Path | None, processes: int | None) -> None:
    with ProcessPoolExecutor(processes) as pool:
        for world in worlds:
            show(f"{world}, {len(seeds)} lines", list(pool.map(partial(measure, world, kept), seeds)))


def scale(trips: int, pairs: int, kept: Path | None) -> None:
    """Trips of about three hours, over seven sections. A night's more are simulated, and left out."""
    with tempfile.TemporaryDirectory(dir=kept.parent if kept else None) as name:
        scratch = Path(name)
        if not (whole := (kept or scratch) / f"trips{trips + _ADDED}").exists():
            SimulatedService(ServicePlan(seed=1, sections=7, section_km=18, trips=trips + _ADDED, units=30)).write(
                whole
            )
        folder, runs = scratch / "line", pd.read_csv(whole / "runs.csv")[:trips]
        shutil.copytree(whole, folder, ignore=shutil.ignore_patterns("logs", "runs.csv"))
        runs.to_csv(folder / "runs.csv", index=False)
        (folder / "logs").mkdir()
        for run in runs["run"]:
            (folder / "logs" / f"{run}.csv").hardlink_to(whole / "logs" / f"{run}.csv")
        compare(f"{trips} trips", folder, scratch / "store", pairs)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--scale", action="store_true")
    parser.add_argument("--trips", type=int, default=2000)
    parser.add_argument("--pairs", type=int, default=3)
    parser.add_argument("--seed", type=int, default=100, help="of the first line")
    parser.add_argument("--lines", type=int, default=_LINES, help="in each world")
    parser.add_argument("--worlds", nargs="+", choices=WORLDS, default=list(WORLDS))
    parser.add_argument("--keep", type=Path, help="a folder in which the simulated campaigns are kept, and found again")
    parser.add_argument("--processes", type=int, help="by default, one for each core")
    asked = parser.parse_args()
    if asked.scale:
        scale(asked.trips, asked.pairs, asked.keep)
    else:
        accuracy(asked.worlds, range(asked.seed, asked.seed + asked.lines), asked.keep, asked.processes)


if __name__ == "__main__":
    main()
