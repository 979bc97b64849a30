"""Trips driven by ALTRIOS, a train simulator written apart from Drawbar, over its survey of a real line.

Each of its three kinds of car makes one campaign, of trains that mix loads and empties. Only the recorders' and the
waybills' errors are ours. docs/measurements.md says how to install it.
"""

import argparse
import tempfile
from dataclasses import dataclass
from itertools import product
from pathlib import Path
from typing import Any

import altrios
import numpy as np
import pandas as pd

from benchmarks.service import (
    SETTINGS,
    Figures,
    climbs_of,
    intervals_held,
    load_error_pct,
    rated_routes,
    show,
    waybills_blamed,
)
from drawbar.pipeline.physics.arrays import Array

KINDS = ("Unit", "Manifest", "Intermodal")
_TRIPS, _RECORDERS = 60, 5
_GAIN_SD, _WAYBILL_SD = 0.03, 0.02
_SECTION_KMH, _TRAIN_M, _SECTION_EDGES_KM = 25.0, 800.0, np.arange(2, 180, 29)
_LOCOMOTIVE_T, _LOCOMOTIVE_KW, _MOST_KN = 195.0, 3243.0, 667.2
"""ALTRIOS's default diesel, with its power at the wheel."""
_MOST_T = 4000
"""What one such locomotive is sure to take over the line, either way."""
_AIR_KG_PER_M3 = 1.225
"""ALTRIOS's drag is this × CdA × v², with no half."""
_N_PER_KGF = 9.80665
_TURN_RAD = 0.9
"""Going forward, the line heads between 0.42 radians left of north and 1.74 right of it."""
_STRAIGHT_M = 20_000
"""A wider radius is charted as straight."""


@dataclass(frozen=True)
class _Fleet:
    """The loaded and the empty car of one kind, as ALTRIOS describes them."""

    loaded: dict[str, Any]
    empty: dict[str, Any]

    @classmethod
    def of(cls, kind: str) -> "_Fleet":
        files = (altrios.resources_root() / f"rolling_stock/{kind}_{state}.yaml" for state in ("Loaded", "Empty"))
        return cls(*(altrios.RailVehicle.from_file(file).to_pydict() for file in files))

    def each(self, name: str) -> Array:
        return np.array([self.loaded[name], self.empty[name]])

    @property
    def cars_t(self) -> Array:
        return (self.each("mass_static_base_kilograms") + self.each("mass_freight_kilograms")) / 1000

    @property
    def level_line(self) -> Array:
        """f′ and C at the sections' speed: the line through the two cars, on which every mix of them lies."""
        bearings_n = self.each("axle_count") * self.each("bearing_res_per_axle_newtons")
        air_n = _AIR_KG_PER_M3 * self.each("cd_area_square_meters") * (_SECTION_KMH / 3.6) ** 2
        level_kgf = 1000 * self.each("rolling_ratio") * self.cars_t + (bearings_n + air_n) / _N_PER_KGF
        return np.polyfit(self.cars_t, level_kgf, 1)

    @property
    def locomotive_kgf_per_t(self) -> float:
        """ALTRIOS gives a locomotive its cars' rolling resistance, and no other."""
        return float(1000 * self.loaded["rolling_ratio"])

    def train(self, counts: Array, top_kmh: float, ends: tuple[str, str]) -> Any:
        """A simulation, not yet driven, of one locomotive with so many loads and empties."""
        cars = [car | {"speed_max_meters_per_second": top_kmh / 3.6} for car in (self.loaded, self.empty)]
        config = altrios.TrainConfig(
            rail_vehicles=[altrios.RailVehicle.from_pydict(car) for car in cars],
            n_cars_by_type={car["car_type"]: int(count) for car, count in zip(cars, counts, strict=True)},
        )
        power = altrios.Consist([altrios.Locomotive.default()], None)
        builder = altrios.TrainSimBuilder(
            train_id="0", origin_id=ends[0], destination_id=ends[1], train_config=config, loco_con=power
        )
        places = altrios.import_locations(altrios.resources_root() / "networks/default_locations.csv")
        return builder.make_speed_limit_train_sim(location_map=places, save_interval=1)


def _turned_network() -> Any:
    """ALTRIOS's network, turned so that our line never heads due north, either way.

    It takes a bend to the left through north for nearly a whole circle, and puts up to 75 kgf/t of resistance there.
    """
    network = altrios.Network.from_file(altrios.resources_root() / "networks/Taconite-NoBalloon.yaml").to_pydict()
    for link in network[1]:
        for point in link["headings"]:
            point["heading_radians"] = (point["heading_radians"] + _TURN_RAD) % (2 * np.pi)
    return altrios.Network.from_pydict(network)


class _PeerLine:
    """The way from Minneapolis to Superior that ALTRIOS's dispatcher picks, and the same tracks back."""

    _ENDS = ("Minneapolis", "Superior")

    def __init__(self, fleet: _Fleet) -> None:
        self._fleet = fleet
        self._network = _turned_network()
        scout = fleet.train(np.array([10, 10]), 72, self._ENDS)
        times, _ = altrios.make_est_times(scout, self._network)
        path = altrios.run_dispatch(self._network, altrios.SpeedLimitTrainSimVec([scout]), [times], False, False)[0]
        every_link = self._network.to_pydict()[1]
        self._links = [every_link[step["link_idx"]] for step in path.to_pydict()]
        self._starts_m = np.cumsum([0, *(link["length_meters"] for link in self._links)])

    def drive(self, counts: Array, top_kmh: float, sign: int) -> dict[str, Any]:
        """The finished simulation of that train, with its history each second."""
        train = self._fleet.train(counts, top_kmh, self._ENDS if sign > 0 else self._ENDS[::-1])
        links = [link["idx_curr" if sign > 0 else "idx_flip"] for link in self._links[::sign]]
        path = altrios.TimedLinkPath.from_pydict([{"link_idx": link, "time_seconds": 0.0} for link in links])
        train.walk_timed_path(network=self._network, timed_path=path)
        return dict(train.to_pydict())

    def km(self, travelled_m: Array, sign: int) -> Array:
        return np.asarray(travelled_m if sign > 0 else self._starts_m[-1] - travelled_m) / 1000

    def _surveyed(self, what: str) -> pd.DataFrame:
        points = [
            point | {"km": round((start_m + point["offset_meters"]) / 1000, 4)}
            for link, start_m in zip(self._links, self._starts_m, strict=False)
            for point in link[what]
        ]
        return pd.DataFrame(points)

    def chart(self) -> dict[str, pd.DataFrame]:
        """Its profile as survey points, and its curves from the turn between each heading and the next."""
        heights, headings = self._surveyed("elevs").drop_duplicates("km"), self._surveyed("headings")
        kms, turns = headings["km"].to_numpy(), np.abs(np.diff(np.unwrap(headings["heading_radians"])))
        curves = pd.DataFrame({"line": "main", "from_km": kms[:-1], "to_km": kms[1:]})
        curves["curve_radius_m"] = (1000 * np.diff(kms) / np.maximum(turns, 1e-9)).round()
        return {
            "profile": pd.DataFrame({"line": "main", "km": heights["km"], "elevation_m": heights["elev_meters"]}),
            "curves": curves[curves["curve_radius_m"].between(1, _STRAIGHT_M)],
        }

    def ruling_permille(self, sign: int) -> Array:
        """By section, the most grade and curve resistance that ALTRIOS puts under a train that is wholly in it."""
        track = self.drive(np.array([10, 10]), 72, sign)["path_tpc"]
        travelled_m = np.arange(0, self._starts_m[-1], 10)
        felt = np.zeros(len(travelled_m))
        for own in (pd.DataFrame(track[name]) for name in ("grades", "curves")):
            head, tail = (
                np.interp(travelled_m - m, own["offset_meters"], own["res_net_meters"]) for m in (0, _TRAIN_M)
            )
            felt += 1000 * (head - tail) / _TRAIN_M
        head_in, tail_in = (np.digitize(self.km(travelled_m - m, sign), _SECTION_EDGES_KM) for m in (0, _TRAIN_M))
        return np.array([felt[(head_in == n) & (tail_in == n)].max() for n in range(1, len(_SECTION_EDGES_KM))])


def _effort_kn(speed_kmh: Array | float) -> Array:
    return np.asarray(np.minimum(3.6 * _LOCOMOTIVE_KW / speed_kmh, _MOST_KN))


def _truth(line: _PeerLine, fleet: _Fleet) -> pd.DataFrame:
    """Each route's true line and effort limit. A fall counts as level."""
    (level_f, c), rows = fleet.level_line, []
    pull_kgf = 1000 * _effort_kn(_SECTION_KMH) / _N_PER_KGF - _LOCOMOTIVE_T * fleet.locomotive_kgf_per_t
    rulings = {"forward": line.ruling_permille(1), "reverse": line.ruling_permille(-1)}
    for place, direction in product(range(len(_SECTION_EDGES_KM) - 1), rulings):
        climb = max(rulings[direction][place], 0)
        rows.append(
            {"section": f"S{place + 1}", "direction": direction, "ruling_grade_permille": rulings[direction][place]}
            | {"f_kgf_per_t": climb + level_f, "c_kgf": c}
            | {"effort_adjusted_t": (pull_kgf - _LOCOMOTIVE_T * climb) / (climb + level_f)}
        )
    return pd.DataFrame(rows)


def _recorded(line: _PeerLine, driven: dict[str, Any], sign: int, gain: float) -> pd.DataFrame:
    """A recorder's log. ALTRIOS's power at the wheel is its force times the speed at the end of each second."""
    history = pd.DataFrame(driven["history"])
    speed = history["speed_meters_per_second"]
    force_kn = (gain * history["pwr_whl_out_watts"] / speed.where(speed > 0) / 1000).fillna(0).round()
    return pd.DataFrame(
        {
            "Time (s)": history["time_seconds"],
            "Position (km)": line.km(history["offset_meters"].to_numpy(), sign).round(3),
            "Speed (km/h)": (3.6 * speed).round(1),
            "Tractive effort (kN)": force_kn.clip(lower=0),
            "Dynamic brake (kN)": (-force_kn).clip(lower=0),
            "Brake": (np.array(driven["fric_brake"]["history"]["force_newtons"]) > 0).astype(int),
        }
    )


def _write(line: _PeerLine, fleet: _Fleet, folder: Path, rng: np.random.Generator) -> Path:
    """A campaign of trains of 30 to 70 cars, from all empties to all loads, that keep to 48 to 72 km/h."""
    (folder / "logs").mkdir(parents=True, exist_ok=True)
    gains, runs = rng.normal(1, _GAIN_SD, _RECORDERS), []
    for number in range(_TRIPS):
        run, recorder, sign = f"T{number + 1:03}", rng.integers(_RECORDERS), int(rng.choice([1, -1]))
        loaded = np.clip(rng.uniform(-0.2, 1.2), 0, 1)
        mix = np.array([loaded, 1 - loaded])
        counts = np.round(mix * min(rng.uniform(30, 70), _MOST_T / (mix @ fleet.cars_t)))
        log = _recorded(line, line.drive(counts, rng.uniform(48, 72), sign), sign, gains[recorder])
        log.to_csv(folder / "logs" / f"{run}.csv", index=False)
        runs.append(
            {"run": run, "line": "main", "locomotive": "L", "instrument": recorder + 1, "cars": int(counts.sum())}
            | {"train_mass_t": round(counts @ fleet.cars_t * rng.normal(1, _WAYBILL_SD)), "temperature_c": 15}
            | {"train_length_m": round(counts @ fleet.each("length_meters"))}
        )
    edges, speeds = _SECTION_EDGES_KM, np.array([10, 17.5, 20, 25, 30, 35, 40, 50, 60, 75])
    sections = {"section": [f"S{n}" for n in range(1, len(edges))], "from_km": edges[:-1], "to_km": edges[1:]}
    locomotive = {"locomotive": "L", "mass_t": _LOCOMOTIVE_T, "adhesive_mass_t": _LOCOMOTIVE_T, "drive": "ac"}
    tables = line.chart() | {
        "sections": pd.DataFrame(sections).assign(line="main", speed_kmh=_SECTION_KMH, train_length_m=_TRAIN_M),
        "locomotives": pd.DataFrame([locomotive | {"resistance_kgf_per_t": fleet.locomotive_kgf_per_t}]),
        "effort": pd.DataFrame({"locomotive": "L", "speed_kmh": speeds, "tractive_kn": _effort_kn(speeds).round(1)}),
        "runs": pd.DataFrame(runs),
    }
    for name, table in tables.items():
        table.to_csv(folder / f"{name}.csv", index=False)
    (folder / "drawbar.toml").write_text(SETTINGS)
    return folder


def measure(kind: str, seed: int, kept: Path | None) -> Figures:
    """One campaign of that kind of car. It is written in `kept`, unless it is there already."""
    fleet = _Fleet.of(kind)
    line = _PeerLine(fleet)
    with tempfile.TemporaryDirectory() as scratch:
        folder, store = (kept or Path(scratch)) / f"altrios-{kind.lower()}-{seed}", Path(scratch) / "store"
        if not folder.exists():
            _write(line, fleet, folder.with_suffix(".part"), np.random.default_rng(seed)).rename(folder)
        routes, blamed = rated_routes(folder, _truth(line, fleet), store), waybills_blamed(store)
    climbs, (loaded_t, empty_t) = climbs_of(routes), fleet.cars_t
    c, low, high = routes[["c_kgf", "c_low", "c_high"]].median()
    print(f"{kind} cars: C is {c:.1f} kgf ({low:.1f} to {high:.1f}) on the median route, for {fleet.level_line[1]:.1f}")
    return {
        "load, %": load_error_pct(climbs),
        "in loaded cars, %": load_error_pct(climbs, loaded_t),
        "in empty cars, %": load_error_pct(climbs, empty_t),
        "ruling grade, ‰": climbs["ruling_grade_permille"] - climbs["ruling_grade_permille_true"],
        **intervals_held(climbs),
        "sound waybills blamed": blamed,
    }


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--kinds", nargs="+", choices=KINDS, default=KINDS)
    parser.add_argument("--seed", type=int, default=100)
    parser.add_argument("--keep", type=Path, help="a folder in which the campaigns are kept, and found again")
    asked = parser.parse_args()
    for kind in asked.kinds:
        show(f"On climbs, of {_TRIPS} trips", [measure(kind, asked.seed, asked.keep)])


if __name__ == "__main__":
    main()
