"""Each limit on one locomotive's load, in adjusted tonnes, for every route, band and rail at once."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from pipeline.physics.arrays import Array, Floats
from pipeline.physics.cold import reduction_pct
from pipeline.physics.power import Power
from pipeline.physics.resistance import starting_kgf_per_t
from pipeline.physics.tonnage import adjusted_tonnage_t
from pipeline.rate.network import RAILS, Network

SHORT_TIMES_MIN = (60, 30, 15)


@dataclass(frozen=True)
class Limit:
    """Arrays that broadcast to (route, band, rail). NaN tonnes mean not checked, for want of `missing`."""

    adjusted_t: Array
    at_km: Array
    source: Floats
    missing: str = ""


@dataclass(frozen=True)
class Case:
    """Which column each uncertain input is read from: its estimate, or one end of its interval."""

    f: str = "f_kgf_per_t"
    cold: str = "reduction_pct"
    grip: str = "design"
    trials: str = "adjusted_t"


def _by_route(values: Array) -> Array:
    return values[:, None, None]


def _either(values: Array, otherwise: Array) -> Array:
    return np.where(np.isnan(values), otherwise, values)


class Effort:
    """What each unit can pull on each route: continuously, for a short climb, or as trials have shown."""

    def __init__(self, network: Network, power: Power) -> None:
        self.network, self.power = network, power
        self.speed_kmh = _either(power.working_speed_kmh(network.speed_kmh), network.speed_kmh)
        self.units_kgf = np.where(
            power.covers(network.speed_kmh)[:, None], power.continuous_kgf(network.speed_kmh), np.nan
        )
        self.minutes = np.zeros(len(network.keys), int)
        if any(unit.short_time_kgf for unit in power.units):
            self._allow_short_time()
        climb, f = network.climb[:, None], network.line["f_kgf_per_t"][:, None]
        tried = np.column_stack([network.from_trials("trial_ratings", unit.name, "adjusted_t") for unit in power.units])
        self.units_kgf = np.fmin(self.units_kgf, tried * f + power.masses_t * climb)
        whole = network.from_trials("trial_ratings", power.name, "adjusted_t")[:, None] * f + power.mass_t * climb
        shares = _either(
            self.units_kgf / np.maximum(self.units_kgf.sum(axis=1, keepdims=True), 1e-9), power.masses_t / power.mass_t
        )
        self.tried = np.isfinite(whole[:, 0])
        self.units_kgf = _either(whole * shares, self.units_kgf)

    def _allow_short_time(self) -> None:
        """A short-time effort counts only if all the climbing that needs more than the continuous one fits its time."""
        network, power, continuous = self.network, self.power, self.units_kgf.sum(axis=1)
        light = network.settings.lightest_car_t
        for minutes in SHORT_TIMES_MIN:
            allowed = power.short_time_kgf(network.speed_kmh, minutes)
            for index in np.flatnonzero(allowed.sum(axis=1) > self.units_kgf.sum(axis=1) + 1e-6):
                route, pull = network.routes[index], allowed[index].sum()
                if not route.track or not route.line or route.ruling_permille <= 0:
                    continue
                # An easier grade least relieves the train of fewest tonnes: light cars, in the coldest band.
                kept = 1 - network.cold["reduction_pct"][index, -1] / 100
                cars = max(pull - power.mass_t * route.climb_permille, 0) * kept
                cars /= network.line["f_kgf_per_t"][index] * light + network.line["c_kgf"][index]
                eased = route.climb_permille - (pull - continuous[index]) / (power.mass_t + cars * light)
                # The motors do not cool at a section's end, so climbs within reach of either end count too.
                reach_m = route.speed_kmh * 1000 / 60 * minutes
                start, end = np.clip(route.track.edges_m[[0, -1]] + [-reach_m, reach_m], *route.line.edges_m[[0, -1]])
                under = route.line.under_train(np.arange(start, end, 10) + 5, route.train_length_m)
                if 10 * np.sum(under > eased) <= reach_m:
                    self.units_kgf[index], self.minutes[index] = allowed[index], minutes
                    self.speed_kmh[index] = route.speed_kmh


class Limits:
    """The limits in one `Case`. A negative value means that the locomotive cannot even move itself."""

    def __init__(self, effort: Effort, case: Case) -> None:
        self.effort, self.case, self.network, self.power = effort, case, effort.network, effort.power
        line, cold = self.network.line, self.network.cold
        self.f = np.maximum(_either(line[case.f], line["f_kgf_per_t"]), 0.05)
        self.reduction = _either(cold[case.cold], cold["reduction_pct"])
        self.kept = (1 - self.reduction / 100)[:, :, None]
        self.ruling_km, self.line_source = _by_route(line["at_km"]), _by_route(line["source"])
        self.cars_t = (self.network.settings.lightest_car_t, self.network.settings.heaviest_car_t)

    def _on_ruling_grade(self, pull_kgf: Array) -> Array:
        return _by_route((pull_kgf - self.power.mass_t * self.network.climb) / self.f) * self.kept

    def _as_adjusted(self, spare_kgf: Array, f: Floats, c: Floats) -> Array:
        """A limit met where cars resist otherwise, as adjusted tonnes that hold for every car weight."""
        k = _by_route(self.network.line["k_t"])
        return np.minimum(*(adjusted_tonnage_t(p, 1, k) * spare_kgf / (f * p + c) for p in self.cars_t))

    @cached_property
    def effort_limit(self) -> Limit:
        tried = self.network.from_trials("trial_ratings", self.power.name, self.case.trials)
        tonnes = _either(_by_route(tried) * self.kept, self._on_ruling_grade(self.effort.units_kgf.sum(axis=1)))
        return Limit(tonnes, self.ruling_km, np.where(_by_route(self.effort.tried), "trials", self.line_source))

    def gripping_kgf(self, rail: str, tunnel: bool) -> tuple[Array, Array]:
        """Level drawbar pull within adhesion. Once one unit of a set slips, the rest add only what they can pull."""
        grip, sources = self.network.grip_kgf(self.power, self.effort.speed_kmh, rail, tunnel, self.case.grip)
        grip, pull = grip - self.power.own_kgf(self.effort.speed_kmh), self.effort.units_kgf
        slips = (grip < pull).any(axis=1, keepdims=True)
        weakest = np.take_along_axis(sources, np.nan_to_num(grip - pull).argmin(axis=1)[:, None], axis=1)[:, 0]
        return np.where(slips, np.minimum(grip, pull), grip), weakest

    def _adhesion_on(self, rail: str) -> tuple[Array, Array, Array]:
        network, line = self.network, self.network.line
        (open_kgf, open_source), (tunnel_kgf, tunnel_source) = (
            self.gripping_kgf(rail, inside) for inside in (False, True)
        )
        outside, grade = self._on_ruling_grade(open_kgf.sum(axis=1)), np.maximum(network.tunnel_permille, 0)
        level_f = np.maximum(self.f - network.climb, 0.05)
        loss = reduction_pct(
            network.multiplier(self.reduction),
            line["level_f_kgf_per_t"][:, None],
            line["c_kgf"][:, None],
            grade[:, None],
        )
        spare = _by_route(tunnel_kgf.sum(axis=1) - self.power.mass_t * grade) * (1 - loss[:, :, None] / 100)
        inside = self._as_adjusted(spare, _by_route(level_f + grade), _by_route(line["c_kgf"]))
        within = inside < outside
        return (
            np.where(within, inside, outside),
            np.where(within, _by_route(network.tunnel_km), self.ruling_km),
            np.where(within, _by_route(tunnel_source), _by_route(open_source)),
        )

    @cached_property
    def adhesion_limit(self) -> Limit:
        tonnes, at_km, source = (
            np.concatenate(part, axis=2) for part in zip(*map(self._adhesion_on, RAILS), strict=True)
        )
        # A load that trials have hauled on dry rail did not slip, whatever the coefficients say.
        proved = _by_route(self.effort.tried) & (np.array(RAILS) == "dry") & (tonnes < self.effort_limit.adjusted_t)
        return Limit(np.where(proved, self.effort_limit.adjusted_t, tonnes), at_km, np.where(proved, "trials", source))

    @cached_property
    def starting_limit(self) -> Limit:
        network, settings = self.network, self.network.settings
        starting = np.array([unit.starting_kgf or np.nan for unit in self.power.units])
        rolling = starting_kgf_per_t(settings.bearings, [band.min_c for band in settings.bands])
        resistance = (network.climb[:, None] + rolling)[:, :, None]
        grips = [network.grip_kgf(self.power, 0.0, rail, False, self.case.grip)[0] for rail in RAILS]
        pull = np.minimum(starting, grips).sum(axis=1)
        tonnes = self._as_adjusted(pull - self.power.mass_t * resistance, resistance, 0)
        return Limit(tonnes, self.ruling_km, "theory", "starting_effort_kgf")

    @cached_property
    def coupler_limit(self) -> Limit:
        helpers, network = np.array(self.power.helpers), self.network
        pushes = [np.minimum(self.gripping_kgf(rail, False)[0], self.effort.units_kgf) for rail in RAILS]
        relief = (np.stack(pushes, axis=1) - self.power.masses_t * _by_route(network.climb))[:, :, helpers].sum(axis=2)
        limit = _by_route(network.detail("coupler_limit_kgf"))
        tonnes = (limit + np.minimum(relief[:, None, :], limit)) / _by_route(self.f) * self.kept
        return Limit(tonnes, self.ruling_km, self.line_source, "coupler_limit_kgf")

    @cached_property
    def named(self) -> dict[str, Limit]:
        limits = {
            "effort": self.effort_limit,
            "adhesion": self.adhesion_limit,
            "starting": self.starting_limit,
            "coupler": self.coupler_limit,
        }
        loss = self.network.from_trials("trial_fits", self.power.name, "wet_reduction_pct")
        if np.isfinite(loss).any():
            dry = np.fmin.reduce(np.broadcast_arrays(*(limit.adjusted_t for limit in limits.values())))[:, :, :1]
            wet = np.where(np.array(RAILS) == "wet", dry * _by_route(1 - loss / 100), np.nan)
            limits["wet_trials"] = Limit(wet, self.ruling_km, "trials")
        return limits

    def stacked(self, part: str) -> Array:
        """One part of every limit, as (limit, route, band, rail)."""
        shape = (*self.reduction.shape, len(RAILS))
        return np.stack([np.broadcast_to(getattr(limit, part), shape) for limit in self.named.values()])

    @cached_property
    def lowest_t(self) -> Array:
        return np.maximum(np.fmin.reduce(self.stacked("adjusted_t")), 0)
