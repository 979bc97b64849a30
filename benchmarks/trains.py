"""`check` on a list of thirty trains, beside the first of them alone. Argument: pairs to time (5).

The railway is simulated. The trains differ in their journeys, their weather and their locomotives, of which a third
work in multiple and so are rated afresh.
"""

import csv
import os
import random
import subprocess
import sys
import tempfile
import time
from pathlib import Path
from statistics import median

import drawbar
from drawbar.pipeline.simulate.railway import Scenario, simulate

TRAINS, SECTIONS = 30, 12


def write_list(path: Path, trains: int, sections: list[str], fleet: list[str]) -> Path:
    """Trains of 10 to 40 cars, each over 2 sections or more."""
    rng = random.Random(0)
    with path.open("w", newline="") as file:
        writer = csv.writer(file)
        writer.writerow(["train", "section", "direction", "locomotive", "temperature_c", "rail", "car", "mass_t"])
        for train in range(1, trains + 1):
            way = " + ".join(rng.sample(sections, 2)), rng.choice(["forward", "reverse"])
            power = " + ".join(rng.choices(fleet, k=1 if train % 3 else 2))
            weather = rng.randint(-10, 25), rng.choice(["dry", "wet"])
            for car in range(rng.randint(10, 40)):
                writer.writerow([400 + train, *way, power, *weather, 1000 * train + car, rng.randint(20, 60)])
    return path


def timed(trains: Path, store: Path) -> tuple[float, float]:
    """The command's seconds on the clock, and of the processor. Status 1 only says that some train may not go."""
    start, before = time.perf_counter(), os.times()
    done = subprocess.run([sys.executable, "-m", "drawbar", "check", trains, "--store", store], capture_output=True)
    if done.returncode > 1:
        raise SystemExit((done.stdout + done.stderr).decode())
    return time.perf_counter() - start, sum(os.times()[2:4]) - sum(before[2:4])


def main(count: int = 5) -> None:
    railway = simulate(Scenario(sections=SECTIONS, warm_runs=0, cold_runs=0, adhesion_tests=0))
    names = [[row[key] for row in railway.tables[f"{key}s"]] for key in ("section", "locomotive")]
    with tempfile.TemporaryDirectory() as scratch:
        folder = Path(scratch)
        drawbar.run(railway.write(folder / "line"), store=folder / "store", direct=True, report=False)
        lists = [write_list(folder / f"{trains}.csv", trains, *names) for trains in (1, TRAINS)]
        pairs = [[timed(path, folder / "store") for path in lists] for _ in range(count)]
    for place, clock in enumerate(("on the clock", "of the processor")):
        one, ratio = median(a[place] for a, _ in pairs), median(b[place] / a[place] for a, b in pairs)
        print(f"one train: {one:.1f} s {clock}; {TRAINS} take {ratio:.2f} times as long (median of {count} pairs)")


if __name__ == "__main__":
    main(*map(int, sys.argv[1:2]))
