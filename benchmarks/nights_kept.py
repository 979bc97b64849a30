"""The size of a store after 1,000 simulated nights, with and without `prune`.

A few real nights are run at each of several sizes of store. The figures for 1,000 nights are extrapolated from those.
Sizes do not vary from one run to the next, so nothing is paired or timed.
"""

import argparse
import shutil
import tempfile
from collections.abc import Sequence
from pathlib import Path

import numpy as np
import pandas as pd

import drawbar
from drawbar.pipeline.simulate.service import ServicePlan, SimulatedService
from drawbar.pipeline.store.campaigns import campaign_files
from drawbar.pipeline.store.pieces import GROWS_BY
from drawbar.pipeline.store.sealed import SealedRelease
from drawbar.pipeline.store.state import Store

NIGHTS, TRIPS_A_NIGHT = 1000, 5
LAYOUTS = {"folder": "one folder that grows", "campaigns": "each night a campaign"}
_MB = 1e6


def write_trips(source: Path, folder: Path, trips: range) -> Path:
    """A campaign of these trips. Only one that has the first describes the railway."""
    (folder / "logs").mkdir(parents=True, exist_ok=True)
    runs = pd.read_csv(source / "runs.csv", dtype=str).iloc[trips.start : trips.stop]
    names = [path.name for path in source.glob("*.toml" if trips.start else "*.*")]
    for name in (*names, *(f"logs/{run}.csv" for run in runs["run"])):
        if not (folder / name).exists():
            shutil.copy2(source / name, folder / name)
    runs.to_csv(folder / "runs.csv", index=False)
    return folder


def sizes_in(store: Store) -> dict[Path, int]:
    return {path: path.stat().st_size for path in store.root.rglob("*") if path.is_file()}


def growth_mb(store: Store, before: dict[Path, int]) -> dict[str, float]:
    """What a night added, by how it behaves as the store grows.

    `logs` and the last `pieces` of growing tables and lists cost the same each night. The `rest` has the columns that
    are fitted again for every old trip, so it grows with their number.
    """
    refitted = {file.path for groups in SealedRelease(store).stored.values() for own in groups[1:] for file in own}
    after, added = sizes_in(store), dict.fromkeys(("logs", "pieces", "rest"), 0.0)
    for path in after.keys() | before.keys():
        is_piece = path.parent == store.shared and (path.suffix == ".json" or path.name.split(".")[0] in GROWS_BY)
        kind = "pieces" if is_piece and path not in refitted else "rest"
        added["logs" if path.parent in (store.logs, store.reduced) else kind] += (
            after.get(path, 0) - before.get(path, 0)
        ) / _MB
    return added


def measure(source: Path, work: Path, layout: str, sizes: Sequence[int], nights: int) -> pd.DataFrame:
    """A row for each size: the mean of its real nights, and the store once it has then been pruned."""
    store, taken, rows = Store(work / "store"), 0, []

    def take_in(trips: int) -> None:
        nonlocal taken
        first, taken = (0 if layout == "folder" else taken), trips
        campaign = write_trips(source, work / f"from-{first:05d}", range(first, trips))
        drawbar.run(campaign, store=store.root, direct=True, report=False)

    for size in sizes:
        take_in(size)
        grown = []
        for _ in range(nights):
            before = sizes_in(store)
            take_in(taken + TRIPS_A_NIGHT)
            grown.append(growth_mb(store, before))
        drawbar.prune(store=store.root, yes=True)
        newest = campaign_files(store.campaigns / store.state().campaigns[-1]["key"])
        campaign_mb = sum(file.path.stat().st_size for file in newest) / _MB if layout == "campaigns" else 0
        pruned = {"trips": taken, "pruned": sum(sizes_in(store).values()) / _MB, "campaign": campaign_mb}
        rows.append(pd.DataFrame(grown).mean().to_dict() | pruned)
    return pd.DataFrame(rows).set_index("trips")


def extrapolated(measured: pd.DataFrame) -> str:
    """By straight lines in the number of trips. Most trips were taken in bulk, so each night's campaign is added."""
    trips = TRIPS_A_NIGHT * np.arange(1, NIGHTS + 1)
    rest, pruned = (np.polyval(np.polyfit(measured.index, measured[name], 1), trips) for name in ("rest", "pruned"))
    logs, pieces, campaigns = (NIGHTS * measured[name].mean() for name in ("logs", "pieces", "campaign"))
    return (
        f"EXTRAPOLATED to {NIGHTS:,} nights of {TRIPS_A_NIGHT} trips: {logs + pieces + rest.sum():,.0f} MB unpruned, "
        f"{pruned[-1] + campaigns:,.0f} MB pruned. Logs and their reductions are about {logs:,.0f} MB of each."
    )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--keep", type=Path, help="A campaign of simulated trips, which is made if it is not there.")
    parser.add_argument("--sizes", type=int, nargs="+", default=[200, 400, 590], help="Trips; two sizes or more.")
    parser.add_argument("--nights", type=int, default=3, help="Real nights at each size.")
    parser.add_argument("--layout", choices=LAYOUTS, nargs="+", default=list(LAYOUTS))
    asked = parser.parse_args()
    with tempfile.TemporaryDirectory() as scratch:
        source = asked.keep or Path(scratch, "trips")
        if not source.exists():
            SimulatedService(ServicePlan(trips=max(asked.sizes) + TRIPS_A_NIGHT * asked.nights)).write(source)
        for layout in asked.layout:
            measured = measure(source, Path(scratch, layout), layout, sorted(asked.sizes), asked.nights)
            print(f"{LAYOUTS[layout]}, without reports. MEASURED, in MB, over {asked.nights} real nights at each size:")
            titles = {"logs": "a night's logs", "pieces": "its pieces", "rest": "its rest", "pruned": "store, pruned"}
            print(measured[list(titles)].rename(columns=titles).round(3).to_string())
            print(extrapolated(measured), end="\n\n", flush=True)


if __name__ == "__main__":
    main()
