"""Rating 500 simulated sections both ways with 20 locomotives, beside the same with one locomotive.

With `--against DIR`, a checkout of another commit, it runs the two in turn and gives the median ratio of their times.
"""

import argparse
import re
import statistics
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import drawbar
from drawbar.api import open_release
from drawbar.pipeline.rate.ratings import rate
from drawbar.pipeline.schema.outputs.views import TYPES
from drawbar.pipeline.simulate.railway import Scenario, simulate

_PAIRS = 5


def main() -> None:
    railway = simulate(Scenario(sections=500, warm_runs=0, cold_runs=0, adhesion_tests=0))
    for stretch in railway.tables["profile"][::20]:
        stretch["tunnel"] = "yes"
    for section in railway.tables["sections"]:
        section |= {"coupler_limit_kgf": 30_000, "siding_length_m": 900}
    railway.tables["effort"] = []
    seconds = []
    for count in (1, 20):
        railway.tables["locomotives"] = [
            {
                "locomotive": f"L{n}",
                "mass_t": 70 + 3 * n,
                "power_kw": 900 + 90 * n,
                "min_speed_kmh": 15,
                "starting_effort_kgf": 20_000 + 800 * n,
            }
            for n in range(count)
        ]
        with tempfile.TemporaryDirectory() as scratch:
            start, store = time.perf_counter(), Path(scratch) / "store"
            drawbar.run(railway.write(Path(scratch) / "line"), store=store, direct=True, report=False)
            whole, release = time.perf_counter() - start, open_release(store, None)
            tables = {name: release[name] for name in TYPES}
        start = time.perf_counter()
        ratings = rate(tables, release.settings)[0]["ratings"]
        seconds.append(time.perf_counter() - start)
        print(
            f"{count:2} locomotives: {len(ratings):,} ratings in {seconds[-1]:.2f} s, of a whole run of {whole:.1f} s"
        )
    print(f"20 locomotives take {seconds[1] / seconds[0]:.1f} times as long as one")


def _timed(checkout: Path) -> tuple[float, float]:
    """The seconds to rate 20 locomotives, and those of the whole benchmark."""
    start = time.perf_counter()
    done = subprocess.run(
        [sys.executable, "-m", "benchmarks.rating"], cwd=checkout, capture_output=True, text=True, check=True
    )
    return float(re.findall(r"ratings in ([\d.]+) s", done.stdout)[-1]), time.perf_counter() - start


def compare(other: Path) -> None:
    pairs = [(_timed(Path(__file__).parent.parent), _timed(other)) for _ in range(_PAIRS)]
    for place, name in enumerate(("rating 20 locomotives", "the whole benchmark")):
        seconds = statistics.median(ours[place] for ours, _ in pairs)
        ratio = statistics.median(ours[place] / theirs[place] for ours, theirs in pairs)
        print(f"{name}: {seconds:.1f} s, {ratio:.2f} times as long as in {other} (median of {_PAIRS} pairs)")


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--against", type=Path, metavar="DIR")
    if other := parser.parse_args().against:
        compare(other)
    else:
        main()
