"""What a night's trips cost beside calibrating all afresh, and many campaigns beside one. The trips are simulated."""

import argparse
import os
import shutil
import tempfile
from collections.abc import Sequence
from pathlib import Path
from statistics import median

import pandas as pd

from benchmarks.measure import Cost, drawbar
from drawbar.pipeline.simulate.service import ServicePlan, SimulatedService

SHORT, LONG = ServicePlan(seed=1, trips=605), ServicePlan(seed=1, sections=7, section_km=18, trips=2020, units=30)
NIGHTS = {"600": (SHORT, 5), "2000": (LONG, 20)}
"""Each plan, and how many of its trips are the night's."""
CAMPAIGNS = 260


def _simulated(plan: ServicePlan, kept: Path) -> Path:
    if not (folder := kept / f"trips{plan.trips}").exists():
        SimulatedService(plan).write(folder.with_suffix(".part")).rename(folder)
    return folder


def _campaign(source: Path, folder: Path, trips: slice) -> Path:
    """Some of the source's trips. The campaign that has the first also describes the railway."""
    (folder / "logs").mkdir(parents=True)
    for path in source.glob("*.*" if trips.start == 0 else "*.toml"):
        shutil.copyfile(path, folder / path.name)
    runs = pd.read_csv(source / "runs.csv")[trips]
    runs.to_csv(folder / "runs.csv", index=False)
    place = os.link if source.stat().st_dev == folder.stat().st_dev else shutil.copyfile
    for run in runs["run"]:
        place(source / "logs" / f"{run}.csv", folder / "logs" / f"{run}.csv")
    return folder


def _afresh_then_a_night(campaigns: Sequence[Path], night: Path) -> tuple[Cost, Cost]:
    with tempfile.TemporaryDirectory() as scratch:
        options = ("--direct", "--no-report", "--store", Path(scratch) / "store")
        return drawbar("run", *campaigns, *options), drawbar("run", night, *options)


def _show(title: str, pairs: Sequence[tuple[Cost, Cost]]) -> None:
    """The second of each pair over the first."""
    print(title)
    for name, field in (("wall", "seconds"), ("CPU", "cpu_seconds")):
        first, second = ([getattr(cost, field) for cost in side] for side in zip(*pairs, strict=True))
        ratios = sorted(one / other for one, other in zip(second, first, strict=True))
        spread = f"{ratios[0]:.2f} to {ratios[-1]:.2f}"
        print(f"  {name:4} {median(ratios):.2f} × ({spread}): {median(second):.1f} s, beside {median(first):.1f} s")


def nights(source: Path, scratch: Path, added: int, pairs: int) -> None:
    """The run afresh lacks the night's own trips, which if anything raises the ratio."""
    stored = len(pd.read_csv(source / "runs.csv")) - added
    earlier = _campaign(source, scratch / "earlier", slice(0, stored))
    night = _campaign(source, scratch / "night", slice(stored, None))
    _show(f"{added} trips on {stored}, beside afresh", [_afresh_then_a_night([earlier], night) for _ in range(pairs)])


def many_campaigns(source: Path, scratch: Path, pairs: int) -> None:
    whole = _campaign(source, scratch / "whole", slice(0, CAMPAIGNS))
    *each, night = (_campaign(source, scratch / f"n{n:03}", slice(n, n + 1)) for n in range(CAMPAIGNS + 1))
    costs = [(_afresh_then_a_night([whole], night), _afresh_then_a_night(each, night)) for _ in range(pairs)]
    _show(f"{CAMPAIGNS} campaigns beside one, all read at once", [(one[0], many[0]) for one, many in costs])
    _show("a further night on each of those stores", [(one[1], many[1]) for one, many in costs])


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--rows", nargs="+", choices=[*NIGHTS, "campaigns"], default=[*NIGHTS, "campaigns"])
    parser.add_argument("--pairs", type=int, default=3)
    parser.add_argument("--keep", type=Path, help="a folder in which the simulated campaigns are kept, and found again")
    asked = parser.parse_args()
    for row in asked.rows:
        with tempfile.TemporaryDirectory() as name:
            scratch, (plan, added) = Path(name), NIGHTS.get(row, NIGHTS["600"])
            source = _simulated(plan, asked.keep or scratch)
            if row in NIGHTS:
                nights(source, scratch, added, asked.pairs)
            else:
                many_campaigns(source, scratch, asked.pairs)


if __name__ == "__main__":
    main()
