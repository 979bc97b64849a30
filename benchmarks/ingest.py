"""Runs on three kinds of log, each beside pyarrow only converting the same files; and a run through Prefect,
beside `--direct`. Each is the median of paired runs.

At full size it needs 6 GB of disk, and pyarrow needs 4 GB of memory for the large log.
"""

import argparse
import os
import shutil
import tempfile
from collections.abc import Callable
from pathlib import Path
from statistics import median

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.csv

from benchmarks.measure import Cost, drawbar, python
from drawbar.flows.server import find_server, find_settings, is_migrated, running
from drawbar.pipeline.simulate.railway import Scenario, simulate

_PLAIN = pa.csv.WriteOptions(quoting_header="none", quoting_style="none")
_SECTIONS, _HUGE_BYTES = 30, 2e9
_ROWS = ("plain", "clocked", "prefect", "large")
_MORNING = np.datetime64("2026-03-04T09:30:00", "ms")


def _with_clock_and_words(log: pd.DataFrame) -> pa.Table:
    table = pa.Table.from_pandas(log.drop(columns=["time_s", "brake"]), preserve_index=False)
    stamps = _MORNING + (log["time_s"].to_numpy() * 1000).round().astype("timedelta64[ms]")
    words = pa.array(["OFF", "ON"]).take(log["brake"].to_numpy(int))
    return table.add_column(0, "Timestamp", pa.array(stamps)).append_column("Brake", words)


def write_fleet(folder: Path, size: float = 1.0, clocked: Path | None = None) -> Path:
    """240 simulated logs at 50 Hz, times `size`; and in `clocked` the same with clock times and words."""
    railway = simulate(Scenario(seed=5, sections=max(round(_SECTIONS * size), 1), sample_s=0.02))
    logs, railway.logs = railway.logs, {}
    railway.write(folder)
    if clocked:
        railway.write(clocked)
    for run, log in logs.items():
        pa.csv.write_csv(pa.Table.from_pandas(log), folder / "logs" / f"{run}.csv", _PLAIN)
        if clocked:
            pa.csv.write_csv(_with_clock_and_words(log), clocked / "logs" / f"{run}.csv", _PLAIN)
    written = sum(path.stat().st_size for path in (folder / "logs").iterdir())
    print(f"{len(logs)} logs, {sum(map(len, logs.values())) / 1e6:.1f} million samples, {written / 1e6:.0f} MB")
    return folder


def _tenfold(fleet: Path, folder: Path) -> Path:
    shutil.copytree(fleet, folder, ignore=shutil.ignore_patterns("R*.csv"))
    runs = pd.read_csv(fleet / "runs.csv")
    pd.concat(runs.assign(run=runs["run"] + f"-{copy}") for copy in range(10)).to_csv(folder / "runs.csv", index=False)
    for run in runs["run"]:
        for copy in range(10):
            os.link(fleet / "logs" / f"{run}.csv", folder / "logs" / f"{run}-{copy}.csv")
    return folder


def _one_huge_log(fleet: Path, folder: Path, size: float) -> Path:
    """The first run, recorded over and over."""
    shutil.copytree(fleet, folder, ignore=shutil.ignore_patterns("R*.csv"))
    pd.read_csv(fleet / "runs.csv").head(1).to_csv(folder / "runs.csv", index=False)
    header, body = (fleet / "logs" / "R001.csv").read_bytes().split(b"\n", 1)
    with (folder / "logs" / "R001.csv").open("wb") as file:
        file.write(header + b"\n")
        while file.tell() < _HUGE_BYTES * size:
            file.write(body)
    return folder


def _emptied(out: Path) -> Path:
    shutil.rmtree(out, ignore_errors=True)
    return out


def run_campaign(campaign: Path, store: Path) -> Cost:
    return drawbar("run", campaign, "--direct", "--no-report", "--store", store)


def _baseline(name: str, campaign: Path, out: Path) -> Cost:
    return python("-m", "benchmarks.baselines", name, campaign, _emptied(out))


def _paired(name: str, ours: Callable[[], Cost], other: Callable[[], Cost], count: int) -> None:
    """The two of a pair run back to back, so that whatever slows the machine slows both."""
    pairs = [(other(), ours()) for _ in range(count)]
    ratios = sorted(own.seconds / beside.seconds for beside, own in pairs)
    in_cpu = median(own.cpu_seconds / beside.cpu_seconds for beside, own in pairs)
    other_s, ours_s = (median(cost.seconds for cost in side) for side in zip(*pairs, strict=True))
    print(
        f"{name:22} {median(ratios):5.2f} × ({ratios[0]:.2f} to {ratios[-1]:.2f}), in CPU {in_cpu:.2f} ×; "
        f"{ours_s:.1f} s beside {other_s:.1f} s; "
        f"{median(own.cpu_seconds / own.seconds for _, own in pairs):.2f} cores busy; "
        f"{max(own.peak_mb for _, own in pairs):.0f} MB in the largest process",
        flush=True,
    )


def compare(name: str, campaign: Path, out: Path, count: int) -> None:
    """A run beside pyarrow only converting its logs."""
    _paired(name, lambda: run_campaign(campaign, _emptied(out)), lambda: _baseline("arrow", campaign, out), count)


def _through_prefect(fleet: Path, out: Path, count: int) -> None:
    """A later run beside `--direct`. Prefect's database is migrated beforehand, if it is not yet."""

    def run() -> Cost:
        return drawbar("run", fleet, "--no-report", "--store", _emptied(out))

    if not is_migrated(settings := find_settings(None)):
        with running(find_server(settings)):
            print("Prefect's database is migrated", flush=True)
    _paired("through Prefect", run, lambda: run_campaign(fleet, _emptied(out)), count)


def _other_costs(fleet: Path, scratch: Path) -> None:
    out = scratch / "out"
    costs = {
        "plain script": _baseline("script", fleet, out),
        "ten times the logs": run_campaign(_tenfold(fleet, scratch / "tenfold"), _emptied(out)),
        "all afresh": run_campaign(fleet, _emptied(out)),
        "unchanged rerun": run_campaign(fleet, out),
        "query": drawbar("query", "SELECT count(*) FROM ratings", "--store", out),
        "--help": drawbar("--help"),
    }
    for name, cost in costs.items():
        print(f"{name:22} {cost.seconds:6.2f} s {cost.peak_mb:5.0f} MB")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--size", type=float, default=1.0, help="a share of the full size, such as 0.1")
    parser.add_argument("--pairs", type=int, default=3, help="how many paired runs of each fleet")
    parser.add_argument("--large-pairs", type=int, default=2, help="how many of the large log")
    parser.add_argument("--scale", action="store_true", help="also time ten times the logs, and quick commands")
    parser.add_argument("--rows", nargs="+", choices=_ROWS, default=_ROWS, help="which comparisons to make")
    parser.add_argument("--keep", type=Path, help="a folder in which the simulated campaigns are kept, and found again")
    asked = parser.parse_args()
    with tempfile.TemporaryDirectory() as folder:
        scratch = Path(folder)
        kept, huge, out = asked.keep or scratch, scratch / "huge", scratch / "out"
        fleet, clocked = kept / "plain", kept / "clocked"
        if not (fleet.exists() and clocked.exists()):
            write_fleet(fleet, asked.size, clocked)
        if "plain" in asked.rows:
            compare("plain", fleet, out, asked.pairs)
        if "clocked" in asked.rows:
            compare("clock times and words", clocked, out, asked.pairs)
        if "prefect" in asked.rows:
            _through_prefect(fleet, out, asked.pairs)
        if "large" in asked.rows:
            compare(f"one {2 * asked.size:g} GB log", _one_huge_log(fleet, huge, asked.size), out, asked.large_pairs)
            shutil.rmtree(huge)
        if asked.scale:
            _other_costs(fleet, scratch)


if __name__ == "__main__":
    main()
