"""How the time to fit the network grows with its runs. Logs are simulated and reduced first, and that is not timed."""

import statistics
import time
from types import SimpleNamespace
from typing import Any, cast

from drawbar.pipeline.calibrate.resistance.lines import fit_network, lines_of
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

_PAIRS = 3
_RUNS_A_SECTION = 10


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
    lines_of(fit_network(points, Settings()), routes, Settings())
    return time.perf_counter() - start


def main() -> None:
    few, many = _reduced(300), _reduced(3000)
    pairs = [(_seconds(*few), _seconds(*many)) for _ in range(_PAIRS)]
    small, large = (statistics.median(side) for side in zip(*pairs, strict=True))
    ratio = statistics.median(large / small for small, large in pairs)
    print(
        f"300 runs: {small:.1f} s. 3,000 runs: {large:.1f} s, or {ratio:.1f} times as long (median of {_PAIRS} pairs)"
    )


if __name__ == "__main__":
    main()
