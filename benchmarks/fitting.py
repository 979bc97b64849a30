"""How the time to fit the network grows with its runs. Logs are simulated and reduced first, and that is not timed.

With `--whole`, how the whole calibration grows with the trips and with the line. Only reading the files is not timed.
"""

import argparse
import statistics
import tempfile
import time
from collections.abc import Callable
from dataclasses import replace
from pathlib import Path
from types import SimpleNamespace
from typing import Any, cast

from drawbar.pipeline.calibrate.calibration import calibrate
from drawbar.pipeline.calibrate.resistance.lines import fit_network, lines_of
from drawbar.pipeline.ingest.campaign import read_campaign
from drawbar.pipeline.ingest.findings import Findings
from drawbar.pipeline.ingest.rows import as_tables
from drawbar.pipeline.railway.history import History, Railway
from drawbar.pipeline.railway.routes import Routes
from drawbar.pipeline.reduce.reducer import LogSource
from drawbar.pipeline.reduce.reduction import RunPoint
from drawbar.pipeline.reduce.runs import reduce_runs
from drawbar.pipeline.reduce.screening import screen_all
from drawbar.pipeline.schema.inputs.records import Run
from drawbar.pipeline.schema.inputs.samples import Samples
from drawbar.pipeline.schema.settings import Settings
from drawbar.pipeline.simulate.railway import Scenario, SharedErrors, simulate
from drawbar.pipeline.simulate.service import ServicePlan, SimulatedService
from drawbar.pipeline.stages.history import history_of
from drawbar.pipeline.stages.prepare import layers_of, network_of

_PAIRS = 3
_RUNS_A_SECTION = 10
_SERVICE = ServicePlan(seed=1, sections=4, section_km=10, trips=60, wrong_chart=True)
"""On a wrong chart every log is reduced twice, which is the most work."""


def _reduced(runs: int) -> tuple[list[RunPoint], Routes]:
    """Sections and consists grow in step with the runs."""
    shared = SharedErrors(consists=runs // 50)
    plan = Scenario(seed=runs, sections=runs // _RUNS_A_SECTION, warm_runs=8, section_km=6, sample_s=2, shared=shared)
    railway = simulate(plan)
    stated = [row | {"campaign": "c", "file": "", "row": 0, "log": row["run"]} for row in railway.tables["runs"]]
    profile = [row | {"tunnel": False} for row in railway.tables["profile"]]
    tables = as_tables(cast(Any, {"sections": railway.tables["sections"], "profile": profile, "runs": stated}))
    history = History(Railway(tables, Settings()))
    logs = {
        name: screen_all([Samples(**{key: log[key].to_numpy(bool if key == "brake" else float) for key in log})])
        for name, log in railway.logs.items()
    }
    reduced = reduce_runs(
        Run.all_in(tables), history, cast(LogSource, SimpleNamespace(bins=logs.__getitem__)), Settings()
    )
    return [run.point for run in reduced if run.point and not run.fault], history.today.routes


def _seconds(points: list[RunPoint], routes: Routes) -> float:
    start = time.perf_counter()
    lines_of(fit_network(points, Settings()), routes, Settings(), {})
    return time.perf_counter() - start


def network(count: int) -> None:
    few, many = _reduced(300), _reduced(3000)
    pairs = [(_seconds(*few), _seconds(*many)) for _ in range(count)]
    small, large = (statistics.median(side) for side in zip(*pairs, strict=True))
    ratio = statistics.median(large / small for small, large in pairs)
    print(f"300 runs: {small:.1f} s. 3,000 runs: {large:.1f} s, or {ratio:.1f} times as long (median of {count} pairs)")


def _calibration(plan: ServicePlan) -> Callable[[], object]:
    """The calibration of that service, ready to be called, with its logs screened and in memory."""
    with tempfile.TemporaryDirectory() as scratch:
        campaign = read_campaign(SimulatedService(plan).write(Path(scratch) / "line"), Path(scratch) / "scratch")
        bins = {label: campaign.reader(label, Findings()).logs(screen_all)[0][label] for label in campaign.logs}
        layers = layers_of(None, [campaign])
    railway = network_of(layers)
    inputs = as_tables(railway.records)
    logs = SimpleNamespace(bins=bins.__getitem__, fixes=lambda _, own, line: line.place(own.latitude, own.longitude))
    return lambda: calibrate(
        inputs, history_of(layers, inputs, railway.settings), cast(LogSource, logs), railway.settings
    )


def _cpu_seconds(work: Callable[[], object]) -> float:
    start = time.process_time()
    work()
    return time.process_time() - start


def whole(count: int, times: int) -> None:
    """Every trip runs the whole line, so either larger case has `times` the samples."""
    small = _calibration(_SERVICE)
    small()  # The first call also loads libraries.
    for plan in (
        replace(_SERVICE, trips=times * _SERVICE.trips),
        replace(_SERVICE, sections=times * _SERVICE.sections),
    ):
        large = _calibration(plan)
        pairs = [(_cpu_seconds(small), _cpu_seconds(large)) for _ in range(count)]
        small_s, large_s = (statistics.median(side) for side in zip(*pairs, strict=True))
        ratio = statistics.median(slow / quick for quick, slow in pairs)
        print(
            f"{plan.trips} trips over {plan.sections * plan.section_km} km: {large_s:.1f} CPU-seconds, "
            f"or {ratio:.1f} times the {small_s:.1f} of the small case (median of {count} pairs)",
            flush=True,
        )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--whole", action="store_true")
    parser.add_argument("--pairs", type=int, default=_PAIRS)
    parser.add_argument("--times", type=int, default=10, help="with --whole: how many times the trips, and the line")
    asked = parser.parse_args()
    if asked.whole:
        whole(asked.pairs, asked.times)
    else:
        network(asked.pairs)


if __name__ == "__main__":
    main()
