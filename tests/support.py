import json
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import drawbar

ROOT = Path(__file__).resolve().parent.parent
BASE = {
    "sections": "section,speed_kmh,ruling_grade_permille\nS,16,10",
    "locomotives": "locomotive,mass_t,adhesive_mass_t\nL,154.2,154.2",
    "effort": "locomotive,speed_kmh,drawbar_kgf\nL,16,13925",
}
"""Ovalle's example: 1,157 adjusted tonnes, K 4.748."""
SOUND_INSTRUMENTS = "gain_sd_pct = 0\noffset_sd_kgf = 0"
ON_LINE = "section,line,from_km,to_km,speed_kmh\nS,M,0,6,16"
LOG = pd.DataFrame(
    {
        "time_s": np.arange(200.0),
        "position_km": (1 + np.arange(200) / 200).round(3),
        "speed_kmh": 18.25,
        "drawbar_kgf": 9000.0 + np.arange(200),
        "brake": np.arange(200) // 190,
    }
)
"""A kilometre at a steady speed, which ends with the brake on."""


def write_campaign(folder, base=True, **tables):
    folder.mkdir(parents=True, exist_ok=True)
    logs = {f"logs/{name}": content for name, content in tables.pop("logs", {}).items()}
    for name, content in ((BASE if base else {}) | tables | logs).items():
        path = folder / ("drawbar.toml" if name == "toml" else name if "." in name else f"{name}.csv")
        path.parent.mkdir(exist_ok=True)
        if hasattr(content, "to_csv"):
            content.to_csv(path, index=False)
        elif content is not None:
            path.write_bytes(content if isinstance(content, bytes) else (content + "\n").encode())
    return folder


def rows(header, *lines):
    return "\n".join([header, *(",".join("" if cell is None else str(cell) for cell in line) for line in lines)])


def exact_runs(cars_t=(20, 40, 70), f=10.7, c=50.8, section="S"):
    """Runs of 20 cars that lie exactly on a line."""
    lines = [(f"{section}{n}", section, 20, 20 * p, round(20 * (f * p + c), 6)) for n, p in enumerate(cars_t)]
    return rows("run,section,cars,train_mass_t,drawbar_kgf", *lines)


def typed_runs(section="S", grade=10):
    """Runs of hoppers on the textbook's line, and fewer of log cars that resist 30% more on the level."""
    lines = [
        (f"{kind}{p}", section, 20, 20 * p, round(20 * (grade * p + share * (0.7 * p + 50.8)), 3), kind)
        for kind, share, masses in (("hopper", 1, range(20, 80, 5)), ("log car", 1.3, range(22, 80, 15)))
        for p in masses
    ]
    return rows("run,section,cars,train_mass_t,drawbar_kgf,car_type", *lines)


def noisy_runs(seed=0, sections="S", count=8, f=0.9, c=60, **columns):
    rng = np.random.default_rng(seed)
    frame = pd.DataFrame(
        [{"section": name, "cars": 20, "train_mass_t": 20 * p} for name in sections for p in np.linspace(20, 80, count)]
    )
    level = (f * frame["train_mass_t"] + c * 20) * rng.normal(1, 0.03, len(frame))
    return frame.assign(
        run=[f"{seed}-{n}" for n in frame.index], drawbar_kgf=level + 10 * frame["train_mass_t"], **columns
    )


@dataclass
class Answer:
    status: int
    out: str
    err: str

    @property
    def json(self):
        assert self.status in (0, 1), self.err
        return json.loads(self.out)


class Views:
    """Rows of a release, chosen by the values of their columns. A subclass gives each `table`."""

    def view(self, name, **equal):
        frame = self.table(name)
        for column, value in equal.items():
            frame = frame[frame[column] == value]
        return frame

    def one(self, name, **equal):
        found = self.view(name, **equal)
        assert len(found) == 1, found
        return found.iloc[0]

    def rating(self, **equal):
        return self.one("ratings", **{"band": "A", "rail": "dry", "direction": "forward"} | equal)

    def limit(self, name, **equal):
        return self.one(
            "rating_limits", limit_name=name, **{"band": "A", "rail": "dry", "direction": "forward"} | equal
        )


@dataclass
class Railway(Views):
    """A store. Where the store is not the subject, `tests.books.Book` answers the same in a fifth of the time."""

    store: Path

    @classmethod
    def publish(cls, folder):
        railway = cls(folder.with_name(f"{folder.name}-store"))
        railway.add(folder)
        return railway

    def add(self, folder, **options):
        return drawbar.run(folder, store=self.store, direct=True, report=False, **options)

    def sql(self, query, **options):
        return drawbar.query(query, store=self.store, **options)

    def table(self, name):
        return self.sql(f"FROM {name}")

    def check(self, consist, **asked):
        return drawbar.check(consist, store=self.store, **asked)

    def through(self, **asked):
        return drawbar.through(store=self.store, **asked)

    @property
    def warnings(self):
        return set(self.view("warnings")["code"])


def snapshot(folder):
    return {path.relative_to(folder): path.is_file() and path.read_bytes() for path in folder.rglob("*")}


def in_the_cold(warm_t, reduction_pct, f=10.7, c=50.8, grade=10, car_t=45):
    """The rating once level resistance has risen enough to cost cars of `car_t` that share. The 15 t cars bind."""
    level = (f - grade) * car_t + c
    multiplier = ((level + grade * car_t) / (1 - reduction_pct / 100) - grade * car_t) / level
    return int(warm_t * (f * 15 + c) / (multiplier * ((f - grade) * 15 + c) + grade * 15))


def each_on_one_worker(name, seeds):
    """Parameters for a costly fixture, so that parallel workers do not each build every one."""
    return [pytest.param(seed, marks=pytest.mark.xdist_group(f"{name} {seed}")) for seed in seeds]
