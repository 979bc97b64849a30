"""The dispatcher's page in a browser, and random railways and trains to put to it and to `check` alike."""

import io
from dataclasses import dataclass

import numpy as np
import pandas as pd

from drawbar.api import open_release
from drawbar.reports.dispatch.page import write_dispatch
from drawbar.reports.edition import Edition
from tests.support import rows, typed_runs

_CATALOGUE = "car_type,bearings\nhopper,\nlog car,\nflat,plain"
PHONE = {"width": 360, "height": 700}
_FILL_IN = """(fields) => {
  for (const [id, value] of fields) {
    byId(id).value = value;
    arrange();
  }
  update();
  const sections = [...byId("sections").rows].map((row) => [row.dataset.verdict, row.cells[3].firstChild.textContent]);
  return [byId("verdict").dataset.verdict, byId("verdict").innerText, sections];
}"""


def fill_in(page, **fields):
    """Set the form's fields in order. Returns the verdict, its words, and each section's verdict and room."""
    return page.evaluate(_FILL_IN, [[name, str(value)] for name, value in fields.items()])


def open_desk(browser, store, out, lang="en", units="metric"):
    out.mkdir(exist_ok=True)
    page = browser.new_context(offline=True, viewport=PHONE).new_page()
    page.set_default_timeout(10_000)
    page.goto(write_dispatch(Edition(open_release(store, None), lang, units), out).as_uri())
    return page


@dataclass
class Asked:
    sections: list[str]
    direction: str
    locomotive: str
    temperature: float
    rail: str

    def on(self, page, consist):
        ends = {"by": "sections", "from": self.sections[0], "to": self.sections[-1]}
        others = {name: getattr(self, name) for name in ("direction", "locomotive", "temperature", "rail")}
        return fill_in(page, **ends, **others, given="list", consist=consist)


def random_railway(seed):
    """The tables of four sections of a rough line, with gaps, overlaps, tunnels, sidings, couplers, caps and heat."""
    rng = np.random.default_rng(seed)

    def maybe(value, chance=0.5):
        return value if rng.random() < chance else None

    edges = np.append(0, np.cumsum(rng.choice([0.05, 0.12, 0.3, 0.6, 1.1], 36))).round(2)
    grades = (rng.choice([4, 10, 22]) * np.sin(edges[:-1] / rng.uniform(0.8, 3)) + rng.normal(0, 7, 36)).round(1)
    stretches = [
        ("M", start, end, grade, maybe(300, 0.2), maybe("yes", 0.15))
        for start, end, grade in zip(edges, edges[1:], grades, strict=False)
    ]
    cuts = np.linspace(0, edges[-1], 5).round(2)
    sections = [
        (
            *(f"S{n}", "M", round(cuts[n] + (rng.choice([0, 0, 0.3, -0.3, 2.2]) if n else 0), 2), cuts[n + 1]),
            *(rng.choice([16, 20, 30]), maybe(rng.choice([500, 900]), 0.3), maybe(rng.choice([14000, 22000, 40000]))),
            *(maybe(rng.choice([700, 2500]), 0.3), maybe("no", 0.4), None),
        )
        for n in range(4)
    ]
    settings = [
        maybe("margin_pct = 4", 0.3),
        maybe('rate_on = "lower_bound"', 0.2),
        'bands = "cn"\nresistance = "ptr"\nbearings = "plain"' if seed % 2 else None,
        maybe("[hot_band]\nabove_c = 30\nmax_c = 42", 0.6),
    ]
    return {
        "profile": rows("line,from_km,to_km,grade_permille,curve_radius_m,tunnel", *stretches),
        "sections": rows(
            "section,line,from_km,to_km,speed_kmh,siding_length_m,coupler_limit_kgf,descent_limit_t,restart,"
            "ruling_grade_permille",
            *sections,
            ("U", None, None, None, 20, None, 25000, None, None, 12),
        ),
        "locomotives": "locomotive,mass_t,adhesive_mass_t,min_speed_kmh,full_power_to_c,derate_pct_per_c\n"
        "Big,120,120,18,25,1\nSmall,70,60,,,",
        "effort": "locomotive,speed_kmh,tractive_kgf,brake_kgf\nBig,5,34000,9000\nBig,18,24000,17000\n"
        "Big,40,11000,14000\nSmall,5,15000,\nSmall,16,11000,\nSmall,40,4500,",
        "sets": "set,locomotive,count,control\nPair,Big,2,multiple\nPushed,Big,1,multiple\nPushed,Small,1,helper",
        "official_loads": rows(
            "section,direction,locomotive,gross_t,car_mass_t,cap,reason",
            ("S1", "forward", "Big", 600, None, "yes", "bridge"),
            ("S2", None, "Small", 200, 20, "yes", "empties"),
            ("S2", None, "Small", 450, 90, "yes", "drawgear"),
        ),
        "car_types": _CATALOGUE if seed % 3 == 2 else None,
        "runs": maybe(typed_runs("U", 12), 0.7),
        "toml": "\n".join(filter(None, settings)),
    }


def branched_railway(seed):
    """The same with stations A to E, a branch from C to G and a loop from G to E; with types of car and brake rules."""
    rng, tables = np.random.default_rng(seed), random_railway(seed)
    listed = pd.read_csv(io.StringIO(tables["sections"]))
    main = listed[:4].assign(from_km=[0, *listed["to_km"][:3]], from_station=[*"ABCD"], to_station=[*"BCDE"])
    branch = pd.DataFrame(
        [("R0", "R", 0, 3, "C", "F"), ("R1", "R", 3, 6, "F", "G"), ("K0", "K", 0, 6, "E", "G")],
        columns=["section", "line", "from_km", "to_km", "from_station", "to_station"],
    )
    grades = [f"{line},{km},{km + 0.5},{rng.normal(0, 9):.1f},," for line in "RK" for km in np.arange(0, 6, 0.5)]
    return tables | {
        "profile": "\n".join([tables["profile"].strip(), *grades]),
        "sections": pd.concat([main, listed[4:], branch.assign(speed_kmh=20)]).to_csv(index=False),
        "runs": typed_runs("U", 12),
        "car_types": "car_type,axles,length_m,tare_t,max_mass_t,brake_weight_t\n"
        "Log car,4,17,16,130,38\nHopper,4,11,22,130,55\nFlat,6,19,24,130,",
        "brake_rules": "fall_permille,speed_kmh,brake_pct\n8,60,45\n8,30,20\n18,50,55\n18,25,30\n45,20,40",
    }


def random_question(rng):
    first, last = sorted(rng.integers(0, 4, 2))
    sections, direction = [f"S{n}" for n in range(first, last + 1)], str(rng.choice(["forward", "reverse"]))
    if rng.random() < 0.05:
        sections, direction = ["U"], "forward"
    return Asked(
        sections[:: 1 if direction == "forward" else -1],
        direction,
        str(rng.choice(["Big", "Small", "Pair", "Pushed", "Small + Small"])),
        float(rng.choice([20, 20, 20, 24, 8, 5, 2, -4, -10, 28, 30, 35, 44])),
        str(rng.choice(["dry", "wet"])),
    )


def random_cars(rng, question):
    """Mass, length and axles of a train near the lowest of its ratings. Two in three are of an unusual kind."""
    kind = rng.choice(["ordinary", "ordinary", "uneven", "heavy", "light", "short"])
    masses = {
        "ordinary": rng.uniform(18, 95, 300),
        "uneven": np.where((np.arange(300) < rng.integers(3, 15)) ^ (rng.random() < 0.5), 125.0, 16.0),
        "heavy": rng.uniform(130, 175, 300),
        "light": rng.uniform(6.5, 13, 300),
        "short": rng.uniform(90, 150, 300),
    }[kind].round(1)
    fits = [np.cumsum(masses + own.k_t) / max(own.adjusted_t, 1) for own in question.ratings]
    fits += [np.cumsum(masses) / own.max_gross_t for own in question.ratings if own.max_gross_t]
    count = max(int(np.searchsorted(np.max(fits, axis=0), rng.uniform(0.8, 1.08))), 1)
    length = 5.0 if kind == "short" else rng.choice([np.nan, 11.5, 19])
    axles = rng.choice([np.nan, np.nan, 4, 6])
    return kind, np.column_stack([masses[:count], np.full(count, length), np.full(count, axles)])


def pasted(cars, types):
    lines = ("\t".join("" if np.isnan(cell) else f"{cell:g}" for cell in car) for car in cars)
    return "\n".join(["Type\tGross (t)\tLength (m)\tAxles", *map("\t".join, zip(types, lines, strict=True))])
