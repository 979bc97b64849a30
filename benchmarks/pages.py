"""The reports of 50 simulated sections of 8 runs, beside the run that published them. Argument: pairs to time (3)."""

import sys
import tempfile
from pathlib import Path
from statistics import median

from benchmarks.measure import drawbar
from drawbar.pipeline.simulate.railway import Scenario, simulate

FORMS = ("html", "pdf", "xlsx")


def timed_pair(campaign: Path, folder: Path) -> dict[str, float]:
    """Seconds for a run into a new store, and then for each of its reports."""
    store = ("--store", folder / "store")
    seconds = {"run": drawbar("run", campaign, "--direct", "--no-report", *store).seconds}
    for form in FORMS:
        seconds[form] = drawbar("report", "--format", form, "--out", folder / "out", *store).seconds
    return seconds


def main(count: int = 3) -> None:
    with tempfile.TemporaryDirectory() as scratch:
        campaign = simulate(Scenario(sections=50)).write(Path(scratch) / "line")
        pairs = [timed_pair(campaign, Path(scratch) / str(index)) for index in range(count)]
        print(f"run  {median(pair['run'] for pair in pairs):5.1f} s, the median of {count}")
        for form in FORMS:
            seconds, ratio = median(pair[form] for pair in pairs), median(pair[form] / pair["run"] for pair in pairs)
            largest = max(path.stat().st_size for path in Path(scratch).glob(f"0/out/*.{form}"))
            print(f"{form:4} {seconds:5.1f} s, {ratio:.2f} × the run; largest file {largest / 1000:.0f} kB")
        print(f"all three: {median(sum(pair[form] for form in FORMS) / pair['run'] for pair in pairs):.2f} × the run")


if __name__ == "__main__":
    main(*map(int, sys.argv[1:2]))
