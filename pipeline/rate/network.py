"""A calibrated network as arrays over its routes, ready to rate."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from pipeline.physics.adhesion import curtius_kniffler
from pipeline.physics.arrays import Array, Floats
from pipeline.physics.cold import multiplier_for
from pipeline.physics.power import Power, fleet_of
from pipeline.physics.route import Route, routes_of
from pipeline.schema.names import resolve
from pipeline.schema.problems import DrawbarError
from pipeline.schema.settings import Settings

RAILS = ("dry", "wet")


def _worst_tunnel(route: Route) -> tuple[float, float]:
    track = route.track
    found = [track.ruling_within(*portals, route.train_length_m) for portals in track.tunnels()] if track else []
    grade, km = max(found, default=(np.nan, np.nan))
    return min(grade, route.ruling_permille), km


class Network:
    """`tables` is anything that gives a release's tables by name. Arrays have a row for each of `routes`."""

    def __init__(self, tables: Any, settings: Settings, only: Sequence[tuple[str, str]] | None = None) -> None:
        self.settings, self.fleet = settings, fleet_of(tables)
        routes = routes_of(tables, settings.train_length_m)
        self.routes = [routes[key] for key in only or routes]
        self.keys = [route.key for route in self.routes]
        lines = tables["coefficients"].set_index(["section", "direction"]).loc[self.keys]
        self.line = {name: lines[name].to_numpy() for name in lines}
        bands = [(*key, band.name) for key in self.keys for band in settings.bands]
        cold = tables["temperature_reductions"].set_index(["section", "direction", "band"]).loc[bands]
        self.cold = {name: cold[name].to_numpy().reshape(len(self.keys), -1) for name in cold}
        self.speed_kmh, self.climb = self.line["speed_kmh"], np.maximum(self.line["ruling_grade_permille"], 0)
        self.tunnel_permille, self.tunnel_km = np.array([_worst_tunnel(route) for route in self.routes]).T
        self.descent_permille = -np.array(
            [r.track.steepest_descent(r.train_length_m)[0] if r.track else r.ruling_permille for r in self.routes]
        )
        self._adhesion = {
            (row["locomotive"], row["rail"], row["sand"], row["tunnel"]): row
            for row in tables["adhesion"].to_dict("records")
        }
        self._trials = {
            name: tables[name].set_index(["section", "direction"]) for name in ("trial_ratings", "trial_fits")
        }

    def detail(self, column: str) -> Array:
        """An optional column of the sections table, NaN where blank."""
        return np.array([route.details.get(column, np.nan) for route in self.routes], float)

    def from_trials(self, table: str, locomotive: str, column: str) -> Array:
        rows = self._trials[table]
        if rows.empty or not (own := (rows["locomotive"] == locomotive)).any():
            return np.full(len(self.keys), np.nan)
        return rows.loc[own, column].reindex(self.keys).to_numpy(float)

    def multiplier(self, reduction_pct: Array) -> Array:
        """What each route's reductions, a column for each band, imply for level resistance."""
        level_f, c, climb = (
            values[:, None] for values in (self.line["level_f_kgf_per_t"], self.line["c_kgf"], self.climb)
        )
        return multiplier_for(reduction_pct, level_f, c, climb)

    def grip_kgf(
        self, power: Power, speed_kmh: Floats, rail: str, tunnel: bool, column: str = "design"
    ) -> tuple[Array, Array]:
        """Each unit's effort at the point of slipping, and its source.

        A worse rail never grips better than a good one.
        """
        grips, sources = [], []
        for unit in power.units:
            rows = [
                self._adhesion[unit.name, other, unit.sanders, inside]
                for other in {rail, "dry"}
                for inside in {tunnel, False}
            ]
            rows.sort(key=lambda row: (row["rail"] != rail, row["tunnel"] != tunnel))
            carried = [
                np.nan_to_num(curtius_kniffler(speed_kmh) / curtius_kniffler(row["speed_kmh"]), nan=1.0) for row in rows
            ]
            mu = np.array(
                [np.nan_to_num(row[column], nan=row["design"]) * by for row, by in zip(rows, carried, strict=True)]
            )
            grips.append(1000 * unit.adhesive_t * mu.min(axis=0))
            sources.append(np.array([row["source"] for row in rows])[mu.argmin(axis=0)])
        return np.stack(grips, axis=-1), np.stack(sources, axis=-1)

    def power(self, names: Sequence[str]) -> Power:
        """One locomotive or set, or several of them coupled in multiple."""
        if not names:
            raise DrawbarError(f"Name a locomotive. Known: {', '.join(self.fleet)}.")
        parts = [self.fleet[resolve("locomotive", name, self.fleet)] for name in names]
        if len(parts) == 1:
            return parts[0]
        return Power(
            " + ".join(part.name for part in parts),
            tuple(unit for part in parts for unit in part.units),
            tuple(helper for part in parts for helper in part.helpers),
        )
