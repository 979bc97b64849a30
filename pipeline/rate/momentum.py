"""The load that a train entering at speed takes over a section without falling below the section's speed."""

from collections.abc import Mapping

import numpy as np

from drawbar.pipeline.physics.arrays import Array
from drawbar.pipeline.physics.resistance import inertia_kgf
from drawbar.pipeline.physics.tonnage import car_resistance_kgf
from drawbar.pipeline.physics.track import Track
from drawbar.pipeline.rate.effort import Surcharge, with_light_cars
from drawbar.pipeline.rate.limits import Limits

_STEP_M = 25.0
_FEWEST_STEPS, _MOST_STEPS = 20, 600
_MOST_GAIN = 8.0
"""The search for the load goes up to this many times the steady rating."""
_HALVINGS = 13
"""Enough to find it within a thousandth of the steady rating."""


class _MomentumRun:
    """Trains driven over some routes' tracks. Arrays broadcast to (route, band, rail, car weight)."""

    def __init__(self, limits: Limits, tracks: Mapping[int, Track], entry_kmh: Array) -> None:
        self.network, self.power, self.chosen = limits.network, limits.power, np.array(list(tracks))
        effort, lengths = limits.effort, np.array([track.length_m for track in tracks.values()])
        steps = int(np.clip(lengths.max() / _STEP_M, _FEWEST_STEPS, _MOST_STEPS))
        self.step_m = lengths.reshape(-1, 1, 1, 1) / steps
        self.grades, self.tunnels = self._steps_along(tracks, steps)

        entry_kmh = np.fmax(entry_kmh, effort.speed_kmh)
        self.top, self.floor = self.shaped(entry_kmh) ** 2, self.shaped(effort.speed_kmh) ** 2
        self.speeds = np.linspace(0, self.power.speed_range_kmh[1], 200)
        self.pulls = self.power.continuous_kgf(self.speeds).sum(axis=1)
        self.derated = self.shaped(effort.share_of_curve)
        self.open_kgf, self.tunnel_kgf = (self._slipping_kgf(entry_kmh, inside) for inside in (False, True))
        self.car_t = np.array(self.network.settings.cars_t)
        self.level_kgf = self._level_kgf(entry_kmh)

    def shaped(self, values: Array) -> Array:
        """An array by route, cut to the chosen routes and shaped to broadcast with the others."""
        return values[self.chosen].reshape(len(self.chosen), *values.shape[1:], *[1] * (4 - values.ndim))

    def _steps_along(self, tracks: Mapping[int, Track], steps: int) -> tuple[Array, Array]:
        """At each step: the grade under the train, and whether its head is in a tunnel."""
        grades, tunnels = np.empty((steps, len(tracks), 1, 1, 1)), np.empty((steps, len(tracks), 1, 1, 1), bool)
        for column, (index, track) in enumerate(tracks.items()):
            route = self.network.routes[index]
            heads = track.edges_m[0] + (np.arange(steps) + 0.5) * track.length_m / steps
            under = track.under_train(heads, np.minimum(route.train_length_m, heads - track.edges_m[0]))
            grades[:, column, 0, 0, 0] = np.minimum(under, route.ruling_permille)
            tunnels[:, column, 0, 0, 0] = track.tunnel[track.stretch_at(heads)]
        return grades, tunnels

    def _slipping_kgf(self, entry_kmh: Array, tunnel: bool) -> Array:
        units_kgf = (
            self.network.adhesion.kgf(self.power, entry_kmh, tunnel).value - self.power.own_kgf(entry_kmh)[:, None]
        )
        return self.shaped(units_kgf.sum(axis=2)[:, None, :])

    def _level_kgf(self, entry_kmh: Array) -> Array:
        """Each car's level resistance, taken at the entry speed throughout."""
        network, line = self.network, self.network.line
        faster = network.formula.surcharge(network.speed_kmh, entry_kmh)
        extra_f, extra_c = with_light_cars(network, entry_kmh, Surcharge(*faster))
        f, c = self.shaped(line.level_f_kgf_per_t + extra_f), self.shaped(line.c_kgf + extra_c)
        return car_resistance_kgf(f, c, self.car_t) * self.shaped(self.network.multiplier())

    def clears(self, adjusted_t: Array) -> Array:
        """Whether both the lightest and the heaviest cars keep the section's speed."""
        cars = adjusted_t / (self.car_t + self.shaped(self.network.line.k_t.value))
        mass, drag = cars * self.car_t + self.power.mass_t, cars * self.level_kgf
        per_gain = inertia_kgf(mass, cars, 1.0, self.step_m)
        squared = lowest = np.broadcast_to(self.top, mass.shape)
        for grade, inside in zip(self.grades, self.tunnels, strict=True):
            by_curve = self.derated * np.interp(np.sqrt(squared), self.speeds, self.pulls)
            pull = np.minimum(by_curve, np.where(inside, self.tunnel_kgf, self.open_kgf))
            squared = np.clip(squared + (pull - drag - mass * grade) / per_gain, 0, self.top)
            lowest = np.minimum(lowest, squared)
        return np.asarray((lowest >= self.floor - 1e-6).all(axis=3, keepdims=True))

    def most_t(self, steady_t: Array) -> Array:
        """The most adjusted tonnes that clear, by bisection. A colder or wetter case is never let come out higher."""
        low = self.shaped(steady_t)
        high = _MOST_GAIN * low
        for _ in range(_HALVINGS):
            middle = (low + high) / 2
            passed = self.clears(middle)
            low, high = np.where(passed, middle, low), np.where(passed, high, middle)
        return np.minimum.accumulate(np.minimum.accumulate(low[..., 0], axis=1), axis=2)


def _ceilings_t(limits: Limits) -> list[Array]:
    """The limits that no momentum lifts."""
    return [limit.adjusted_t for name, limit in limits.named.items() if name == "official"] + [
        limits.at_usual_length(condition).adjusted_t
        for condition in limits.conditions
        if condition.limit in ("coupler", "wet_trials", "failed_train") and not condition.at_rest
    ]


def momentum_t(limits: Limits) -> Array:
    """Adjusted tonnes by (route, band, rail), never below the steady rating. NaN with no entry speed or profile."""
    network, power, result = limits.network, limits.power, np.full(limits.lowest_t.shape, np.nan)
    entry_kmh = np.minimum(network.entry_speed_kmh, power.speed_range_kmh[1])
    tracks = {
        index: route.track
        for index, route in enumerate(network.routes)
        if route.track and entry_kmh[index] > 0 and power.covers(route.speed_kmh)
    }
    if not tracks:
        return result
    result[list(tracks)] = _MomentumRun(limits, tracks, entry_kmh).most_t(limits.lowest_t)
    return np.where(np.isnan(result), np.nan, np.fmin.reduce(np.broadcast_arrays(result, *_ceilings_t(limits))))
