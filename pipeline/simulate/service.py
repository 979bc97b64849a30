"""Simulated trains in service, each driven forward second by second with a throttle and an air brake.

It shares no formula with the calibration. Wind acts on the square of the air speed, and brakes take time to release.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import product
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.csv
from pyproj import Geod

from drawbar.pipeline.physics.arrays import Array, Floats

CLASS, LOCOMOTIVE_T, LOCOMOTIVE_M, OWN_KGF_PER_T, CAR_M = "D-2200", 120.0, 20.0, 2.5, 15.0
SECTION_KMH, TRAIN_M = 25.0, 400
_RATED_KGF_KMH, _MOST_KGF = 480_000.0, 27_000.0
_EMPTY_T, _FULL_T = 20.0, 82.0
_STEP_M, _AT_ONCE = 10, 250
_FIRST_DAY = np.datetime64("2026-03-01T06:00:00")


@dataclass(frozen=True)
class ServicePlan:
    """`share` is what the class pulls of its curve. Each `_sd` is a standard deviation.

    On a `wrong_chart` each grade is about 0.4‰ off, half of the steepest were built 0.6 to 1.5‰ steeper, and the
    centreline's kilometres are 60 to 160 m out. An `uneven` train has its full cars in one block, at its head or its
    tail. `prevailing_wind_kmh` blows against forward trains. Every waybill states `waybill_share` of its mass.
    """

    seed: int = 0
    sections: int = 4
    section_km: int = 8
    trips: int = 60
    units: int = 5
    steepest_permille: float = 11.0
    level_f: float = 0.95
    c_kgf: float = 58.0
    share: float = 0.9
    gain_sd: float = 0.03
    wheel_sd: float = 0.02
    unit_sd: float = 0.015
    mass_sd: float = 0.02
    consist_sd: float = 0.035
    wind_sd_kmh: float = 7.0
    mistyped: float = 0.05
    effort_change: float = 0.0
    resistance_change: float = 0.0
    gain_change: float = 0.0
    """The shares that the class's effort, the cars' resistance and the first unit's recorder have gained by the last
    trip. `share` and the line are those of that day."""
    change_between: tuple[float, float] = (0.75, 0.75)
    """When those changes begin and end, as shares of the trips. If both are the same, they come at a step."""
    wrong_chart: bool = False
    uneven: bool = False
    prevailing_wind_kmh: float = 0.0
    waybill_share: float = 1.0


def cold_multiplier(temperature_c: Floats) -> Array:
    """The true factor on the bearings' resistance at that temperature."""
    degrees = np.maximum(8 - np.asarray(temperature_c), 0)
    return np.asarray(1 + 0.02 * degrees + 0.0003 * degrees**2)


def _catalogue_kgf(speed_kmh: Array) -> Array:
    return np.asarray(np.minimum(_RATED_KGF_KMH / np.maximum(speed_kmh, 1), _MOST_KGF))


class _SimulatedLine:
    """Its profile, and the ground that the profile surveys with small errors, or on a wrong chart with large ones.

    `offset_m` is what its centreline adds to each true distance.
    """

    def __init__(self, plan: ServicePlan, rng: np.random.Generator) -> None:
        self.length_m = 1000 * plan.sections * plan.section_km
        edges = np.append(0, np.cumsum(50 * rng.integers(6, 22, self.length_m // 300)))
        edges = np.append(edges[edges < self.length_m], self.length_m)
        count, self.metres = len(edges) - 1, np.arange(0, self.length_m + 1, _STEP_M)
        grades = rng.uniform(-plan.steepest_permille, plan.steepest_permille, count).round(1)
        radii, tunnels = rng.choice([0, 0, 500, 700, 1200, 1500], count), rng.random(count) < 0.08
        self.profile = pd.DataFrame(
            {"line": "main", "from_km": edges[:-1] / 1000, "to_km": edges[1:] / 1000, "grade_permille": grades}
        ).assign(curve_radius_m=radii, tunnel=np.where(tunnels, "yes", "no"))
        stretch = np.searchsorted(edges, self.metres[:-1], side="right") - 1
        bend = np.divide(1, radii, np.zeros(count), where=radii > 0)
        self.tunnel = np.append(tunnels[stretch], False)
        built, self.offset_m = grades + rng.normal(0, 0.4 if plan.wrong_chart else 0.1, count), 0.0
        if plan.wrong_chart:
            faults = rng.spawn(1)[0]  # A stream of its own, so that a seed has the same trains on either chart.
            steeper = (np.abs(grades) > 0.75 * plan.steepest_permille) & (faults.random(count) < 0.5)
            built += steeper * np.sign(grades) * faults.uniform(0.6, 1.5, count)
            self.offset_m = faults.choice([-1, 1]) * round(faults.uniform(60, 160))
        self.surveyed, self.height, self.curving = (
            np.append(0, np.cumsum(own[stretch] * _STEP_M)) for own in (grades, built, rng.uniform(650, 900) * bend)
        )
        self._lay_out(bend[stretch], stretch)

    def _lay_out(self, bend: Array, stretch: Array) -> None:
        """Each curve turns back toward the line's general course."""
        earth, places, course, way = Geod(ellps="WGS84"), [(-71.5, -35.2)], 0.0, 1.0
        for step, own in enumerate(bend):
            if step and stretch[step] != stretch[step - 1]:
                way = -1.0 if course > 0 else 1.0
            course += way * np.degrees(own * _STEP_M)
            places.append(earth.fwd(*places[-1], 140 + course, _STEP_M)[:2])
        self.longitude, self.latitude = np.array(places).T

    def felt(self, height: Array, head_m: Array, length_m: Array | float, sign: Array | int) -> Array:
        """Grade and curves under something of that length, in kgf/t."""
        rise, curves = (
            np.interp(head_m, self.metres, own) - np.interp(head_m - sign * length_m, self.metres, own)
            for own in (height, self.curving)
        )
        return np.asarray((rise + np.abs(curves)) / length_m)


class SimulatedService:
    """A line, its trips, and the truth."""

    def __init__(self, plan: ServicePlan) -> None:
        self.plan, self._rng = plan, np.random.default_rng(plan.seed)
        rng, count = self._rng, plan.trips
        self.line = _SimulatedLine(plan, rng)
        self.gains, self.wheels = (rng.normal(1, sd, plan.units) for sd in (plan.gain_sd, plan.wheel_sd))
        self.strengths = plan.share * rng.normal(1, plan.unit_sd, plan.units)
        self.track = rng.normal(1, 0.025, plan.sections)
        gross = rng.uniform(700, 1250, count)
        self.trips = pd.DataFrame(
            {
                "run": [f"T{number:04}" for number in range(1, count + 1)],
                "unit": rng.integers(0, plan.units, count),
                "sign": rng.choice([1, -1], count),
                "cars": np.round(gross / rng.uniform(_EMPTY_T, _FULL_T, count)).astype(int),
                "gross_t": gross,
                "temperature_c": rng.uniform(-10, 28, count).round(1),
                "wind_kmh": rng.normal(plan.prevailing_wind_kmh, plan.wind_sd_kmh, count),
                "consist": rng.normal(1, plan.consist_sd, count),
                "cruise_kmh": rng.uniform(42, 58, count),
                "stop_m": rng.uniform(0.2, 0.8, count) * self.line.length_m,
                "mistyped": rng.random(count) < plan.mistyped,
                "start": _FIRST_DAY + np.arange(count) * np.timedelta64(7, "h"),
            }
        )
        self._age()
        slips = plan.waybill_share * np.where(self.trips["mistyped"], rng.choice([0.75, 1.3], count), 1)
        self.trips["declared_t"] = (gross * slips * rng.normal(1, plan.mass_sd, count)).round(1)
        self.trips["full_at_tail"] = rng.spawn(1)[0].random(count) < 0.5

    def _age(self) -> None:
        """Give each trip the effort, the resistance and the gain of its day."""
        plan, trips = self.plan, self.trips
        done = np.interp((np.arange(plan.trips) + 0.5) / plan.trips, plan.change_between, (0, 1))
        trips["vigour"] = (1 + plan.effort_change * done) / (1 + plan.effort_change)
        trips["consist"] *= (1 + plan.resistance_change * done) / (1 + plan.resistance_change)
        trips["misread"] = 1 + plan.gain_change * done * (trips["unit"] == 0)

    def _car_kgf(self, car_t: Floats, speed_kmh: Floats, air_kmh: Floats, temperature_c: Floats) -> Array:
        """On the level. Cold stiffens the bearings and thickens the air. Warm and still, it is the plan's line."""
        f, bearings = self.plan.level_f + 0.008 * (speed_kmh - SECTION_KMH), self.plan.c_kgf - 0.008 * SECTION_KMH**2
        air = 0.008 * air_kmh * np.abs(air_kmh) * 281 / (273 + np.minimum(temperature_c, 8))
        return np.asarray(cold_multiplier(temperature_c) * (f * car_t + bearings) + air)

    def truth(self) -> pd.DataFrame:
        """The true line and rating of each route, for the mean unit, in true tonnes and in the prevailing wind.

        It is on the surveyed grade, or on the true one where the chart is wrong. A fall counts as level.
        """
        plan, rows = self.plan, []
        height = self.line.height if plan.wrong_chart else self.line.surveyed
        pull = self.strengths.mean() * _catalogue_kgf(np.array(SECTION_KMH)) - OWN_KGF_PER_T * LOCOMOTIVE_T
        for place, (direction, sign) in product(range(plan.sections), (("forward", 1), ("reverse", -1))):
            heads = 1000 * plan.section_km * place + np.arange(0, 1000 * plan.section_km - TRAIN_M + 1, _STEP_M)
            ruling = self.line.felt(height, heads + TRAIN_M * (sign > 0), TRAIN_M, sign).max()
            climb, level_f = max(ruling, 0), self.track[place] * plan.level_f
            air_kmh = SECTION_KMH + sign * plan.prevailing_wind_kmh
            c = self.track[place] * (plan.c_kgf + 0.008 * (air_kmh * abs(air_kmh) - SECTION_KMH**2))
            warm, cold = (
                climb * 45 + self.track[place] * self._car_kgf(45, SECTION_KMH, air_kmh, air) for air in (15, -10)
            )
            rows.append(
                {"section": f"S{place + 1}", "direction": direction, "ruling_grade_permille": ruling}
                | {"f_kgf_per_t": climb + level_f, "c_kgf": c, "band_d_reduction_pct": 100 * (1 - warm / cold)}
                | {"effort_adjusted_t": (pull - LOCOMOTIVE_T * climb) / (climb + level_f)}
            )
        return pd.DataFrame(rows)

    def _cars_climbing_kgf(self, trips: dict[str, Array], first_car_m: Array) -> Array:
        """Grade and curves. An uneven train is a train of empties, with all of its lading in one block of cars."""
        line, sign, length_m = self.line, trips["sign"], trips["cars"] * CAR_M
        whole = line.felt(line.height, first_car_m, length_m, sign)
        if not self.plan.uneven:
            return np.asarray(trips["gross_t"] * whole)
        lading_t = np.maximum(trips["gross_t"] - _EMPTY_T * trips["cars"], 0)
        block_m = np.clip(CAR_M * lading_t / (_FULL_T - _EMPTY_T), CAR_M, length_m)
        block = line.felt(line.height, first_car_m - sign * trips["full_at_tail"] * (length_m - block_m), block_m, sign)
        return np.asarray((trips["gross_t"] - lading_t) * whole + lading_t * block)

    def _resisting_kgf(self, trips: dict[str, Array], head_m: Array, speed_kmh: Array) -> Array:
        line, sign, cars = self.line, trips["sign"], trips["cars"]
        each = self._car_kgf(
            trips["gross_t"] / cars, speed_kmh, speed_kmh + sign * trips["wind_kmh"], trips["temperature_c"]
        )
        track = self.track[np.clip(head_m // (1000 * self.plan.section_km), 0, self.plan.sections - 1).astype(int)]
        level = track * trips["consist"] * cars * each
        of_cars = self._cars_climbing_kgf(trips, head_m - sign * LOCOMOTIVE_M)
        return np.asarray(
            level + of_cars + LOCOMOTIVE_T * (OWN_KGF_PER_T + line.felt(line.height, head_m, LOCOMOTIVE_M, sign))
        )

    def _driven(self, trips: dict[str, Array]) -> Iterator[Array]:
        """Each second, for each trip: head, speed, notch, effort, pipe, and whether it is still under way."""
        sign, gross, length = trips["sign"], trips["gross_t"], self.line.length_m
        behind = trips["cars"] * CAR_M + 60
        head, stop = np.where(sign > 0, behind, length - behind), trips["stop_m"].copy()
        speed, notch, loaded, shoes, waited = np.zeros((5, len(sign)))
        braking = np.zeros(len(sign), bool)
        inertia = (1.08 * LOCOMOTIVE_T + gross + 1.5 * trips["cars"]) * 1000 / 9.80665
        for second in range(length):
            if not (going := np.where(sign > 0, head < length - 30, head > 30)).any():
                return
            to_stop = sign * (stop - head)
            wanted = np.minimum(
                trips["cruise_kmh"], np.where(to_stop > 0, 3.6 * np.sqrt(0.25 * np.abs(to_stop)) - 12, -12)
            )
            braking = (speed > wanted + 4) | (braking & (speed > wanted - 2))
            if second % 3 == 0:
                notch += np.sign(np.clip(np.round(wanted - speed), 0, 8) - notch)
            notch[braking] = 0
            loaded += ((notch / 8) ** 1.3 - loaded) / 2.5
            shoes += (braking - shoes) / np.where(braking, 6, 9)
            effort = loaded * trips["vigour"] * self.strengths[trips["unit"]] * _catalogue_kgf(speed)
            yield np.array([head, speed, notch, effort, 500 - 65 * braking, going], np.float32)
            net = effort - self._resisting_kgf(trips, head, speed) - 32 * shoes * gross
            faster = np.maximum(speed + 3.6 * net / inertia, 0) * going
            head, speed = head + sign * (speed + faster) / 7.2, faster
            waited += speed == 0
            stop = np.where(waited > 40, sign * 1e9, stop)

    def _recorded(self, trip: Any, states: Array) -> pd.DataFrame:
        head, speed, notch, effort, pipe, _ = states[states[:, 5] > 0].T.astype(float)
        effort *= trip.misread
        line, noise = self.line, self._rng.standard_normal((5, len(head)))
        hidden = np.where(line.tunnel[(head // _STEP_M).astype(int)], np.nan, 0)
        return pd.DataFrame(
            {
                "Timestamp": np.datetime64(trip.start, "s") + np.arange(len(head)),
                "Latitude": (np.interp(head, line.metres, line.latitude) + 3e-5 * noise[0] + hidden).round(6),
                "Longitude": (np.interp(head, line.metres, line.longitude) + 3e-5 * noise[1] + hidden).round(6),
                "Speed (km/h)": np.maximum(self.wheels[trip.unit] * speed + 0.15 * noise[2] * (speed > 0), 0).round(1),
                "Notch": notch.astype(int),
                "Tractive effort (kN)": (self.gains[trip.unit] * effort * 0.00980665 * (1 + 0.015 * noise[3])).round(),
                "Brake pipe (kPa)": (pipe + 1.5 * noise[4]).round(),
            }
        )

    def logs(self) -> Iterator[tuple[str, pd.DataFrame]]:
        """Each trip's name and its log, as its recorder would export it."""
        for first in range(0, self.plan.trips, _AT_ONCE):
            some = self.trips[first : first + _AT_ONCE]
            states = np.array(list(self._driven({name: some[name].to_numpy() for name in some})))
            for place, trip in enumerate(some.itertuples()):
                yield trip.run, self._recorded(trip, states[:, :, place])

    def tables(self) -> dict[str, pd.DataFrame]:
        """The campaign's input tables, by name."""
        plan, line, trips, speeds = self.plan, self.line, self.trips, np.array([18, 20, 25, 30, 35, 40, 50, 60, 70.0])
        starts = plan.section_km * np.arange(plan.sections)
        sections = {"section": [f"S{n + 1}" for n in range(plan.sections)], "line": "main", "from_km": starts}
        kms = (line.metres + line.offset_m) / 1000
        centreline = {"line": "main", "km": kms, "latitude": line.latitude, "longitude": line.longitude}
        locomotive = {"locomotive": CLASS, "mass_t": LOCOMOTIVE_T, "adhesive_mass_t": LOCOMOTIVE_T, "sanders": "yes"}
        runs = {"run": trips["run"], "date": trips["start"].dt.date, "line": "main", "locomotive": CLASS}
        return {
            "sections": pd.DataFrame(sections | {"to_km": starts + plan.section_km, "speed_kmh": SECTION_KMH}),
            "profile": line.profile,
            "centreline": pd.DataFrame(centreline)[::5].round(6),
            "locomotives": pd.DataFrame([locomotive | {"resistance_kgf_per_t": OWN_KGF_PER_T}]),
            "effort": pd.DataFrame(
                {"locomotive": CLASS, "speed_kmh": speeds, "tractive_kgf": _catalogue_kgf(speeds).round()}
            ),
            "runs": pd.DataFrame(runs | {"instrument": 2201 + trips["unit"], "cars": trips["cars"]}).assign(
                train_mass_t=trips["declared_t"], temperature_c=trips["temperature_c"]
            ),
        }

    def write(self, folder: Path, ending: str = ".csv") -> Path:
        """Write it as a campaign in that folder, and return the folder.

        `ending` may name a compression, as `.csv.gz` does.
        """
        (folder / "logs").mkdir(parents=True, exist_ok=True)
        for name, table in self.tables().items():
            table.to_csv(folder / f"{name}.csv", index=False)
        (folder / "drawbar.toml").write_text("simulated = true\n")
        for run, log in self.logs():
            with pa.output_stream(folder / "logs" / f"{run}{ending}") as file:
                pa.csv.write_csv(pa.Table.from_pandas(log), file, pa.csv.WriteOptions(quoting_header="none"))
        return folder
