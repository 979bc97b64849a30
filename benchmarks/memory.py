"""Peak memory of a run with all its reports, for 500 simulated sections and six classes, with its child processes.

Each pair is a run with no reports, and a run that makes a second release with them all and its change notice.
"""

import argparse
import resource
import subprocess
import sys
import tempfile
import time
from contextlib import suppress
from pathlib import Path
from statistics import median

import psutil

from benchmarks.measure import Cost
from drawbar.pipeline.simulate.railway import Scenario, simulate

_CLASSES = 6
_LOOK_EVERY_S = 0.02


def write_campaigns(folder: Path, sections: int) -> None:
    """The same line twice. The second has lighter locomotives, so that every rating moves."""
    railway = simulate(Scenario(sections=sections, warm_runs=0, cold_runs=0, adhesion_tests=0))
    for stretch in railway.tables["profile"][::20]:
        stretch["tunnel"] = "yes"
    for section in railway.tables["sections"]:
        section |= {"coupler_limit_kgf": 30_000, "siding_length_m": 900}
    railway.tables["effort"] = []
    for name, mass_t in (("first", 75), ("second", 71)):
        railway.tables["locomotives"] = [
            {"locomotive": f"L{n}", "mass_t": mass_t + 3 * n, "power_kw": 900 + 90 * n}
            | {"min_speed_kmh": 15, "starting_effort_kgf": 20_000 + 800 * n}
            for n in range(_CLASSES)
        ]
        railway.write(folder / name / "line")


def _resident_mb(parent: psutil.Process) -> float:
    """With its children. One that still has the parent's command is only starting, and shows the parent's memory."""
    total = 0
    with suppress(psutil.Error):
        total, command = parent.memory_info().rss, parent.cmdline()
        total += sum(own.memory_info().rss for own in parent.children(recursive=True) if own.cmdline() != command)
    return total / 2**20


def watched_run(*arguments: object) -> Cost:
    """`drawbar run`, whose peak is the most that it and its children were seen to hold at one time."""
    command = [sys.executable, "-m", "drawbar", "run", "--direct", *map(str, arguments)]
    start, before, peak_mb = time.perf_counter(), resource.getrusage(resource.RUSAGE_CHILDREN), 0.0
    with tempfile.TemporaryFile() as said, subprocess.Popen(command, stdout=said, stderr=said) as process:
        watched = psutil.Process(process.pid)
        while process.poll() is None:
            peak_mb = max(peak_mb, _resident_mb(watched))
            time.sleep(_LOOK_EVERY_S)
        if process.returncode:
            said.seek(0)
            raise SystemExit(said.read().decode())
    after = resource.getrusage(resource.RUSAGE_CHILDREN)
    cpu_seconds = after.ru_utime + after.ru_stime - before.ru_utime - before.ru_stime
    return Cost(time.perf_counter() - start, peak_mb, cpu_seconds)


def measured_pair(inputs: Path) -> tuple[Cost, Cost]:
    with tempfile.TemporaryDirectory() as store:
        bare = watched_run(inputs / "first" / "line", "--store", store, "--no-report")
        return bare, watched_run(inputs / "second" / "line", "--store", store)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--sections", type=int, default=500)
    parser.add_argument("--pairs", type=int, default=1)
    parser.add_argument("--keep", type=Path, metavar="DIR", help="keep the simulated campaigns here, and reuse them")
    asked = parser.parse_args()
    with tempfile.TemporaryDirectory() as scratch:
        inputs = (asked.keep or Path(scratch)) / f"sections-{asked.sections}"
        if not (inputs / "second").exists():
            write_campaigns(inputs, asked.sections)
        pairs = [measured_pair(inputs) for _ in range(asked.pairs)]
    for name, costs in zip(("no reports", "all reports"), zip(*pairs, strict=True), strict=True):
        seconds, cpu = median(own.seconds for own in costs), median(own.cpu_seconds for own in costs)
        print(f"{name}: peak {max(own.peak_mb for own in costs):.0f} MB, {seconds:.1f} s, {cpu:.1f} s of CPU")
    wall = median(whole.seconds / bare.seconds for bare, whole in pairs)
    cpu = median(whole.cpu_seconds / bare.cpu_seconds for bare, whole in pairs)
    print(f"with reports, {wall:.2f} times the wall time and {cpu:.2f} times the CPU (median of {len(pairs)})")


if __name__ == "__main__":
    main()
