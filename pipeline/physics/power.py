"""The motive power of a train: one locomotive, or a set under the weak-unit rule (EMD guide)."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from drawbar.pipeline.physics.arrays import Array, Floats, Shaped
from drawbar.pipeline.physics.locomotive import Locomotive, shelter_kgf
from drawbar.pipeline.physics.traction import FULL_POWER, Air


@dataclass(frozen=True, eq=False)
class Power:
    """Locomotives on one train. `helpers` marks the units under separate control; the rest work in multiple.

    Forces are in kgf. Methods that answer for each unit put the units on the last axis.
    """

    name: str
    units: tuple[Locomotive, ...]
    helpers: tuple[bool, ...] = (False,)

    @cached_property
    def masses_t(self) -> Array:
        return np.array([unit.mass_t for unit in self.units])

    @property
    def mass_t(self) -> float:
        return float(self.masses_t.sum())

    @property
    def length_m(self) -> float:
        return sum(unit.length_m for unit in self.units)

    @cached_property
    def makeup(self) -> tuple[tuple[str, bool], ...]:
        """Its classes, each with whether it is a helper. Powers of one makeup are the same, whatever their names."""
        return tuple(sorted((unit.name, helper) for unit, helper in zip(self.units, self.helpers, strict=True)))

    @cached_property
    def floors_kmh(self) -> Array:
        """Below this speed each unit may pull no harder. In multiple, the highest minimum binds them all."""
        own = np.array([np.fmax(unit.min_speed_kmh, unit.speed_range_kmh[0]) for unit in self.units])
        helpers = np.array(self.helpers)
        return np.where(helpers, own, own[~helpers].max())

    @cached_property
    def speed_range_kmh(self) -> tuple[float, float]:
        """The section speeds at which it can be rated. A declared minimum speed stands in for any lower one."""
        ranges = np.array([unit.speed_range_kmh for unit in self.units])
        declared = np.array([unit.min_speed_kmh > 0 for unit in self.units])
        top = float(ranges[:, 1].min())
        if not top >= self.floors_kmh.max() - 1e-6:
            return np.nan, np.nan
        return float(np.where(declared, 0, ranges[:, 0]).min()), top

    def covers(self, speed_kmh: Floats) -> Array:
        """Whether it can be rated at each section speed."""
        low, high = self.speed_range_kmh
        return np.greater_equal(speed_kmh, low - 1e-6) & np.less_equal(speed_kmh, high + 1e-6)

    def working_speed_kmh(self, section_kmh: Shaped) -> Shaped:
        """The speed at which it hauls its rating: the section's, or its minimum speed if that is higher."""
        return np.fmax(section_kmh, self.floors_kmh.min())

    def _sheltered_kgf(self, speed_kmh: Floats) -> Array:
        """The air resistance that each unit is spared because only one leads. Any may, so they share it evenly."""
        gains = np.array([unit.gains_from_shelter for unit in self.units])
        return np.asarray(np.expand_dims(shelter_kgf(speed_kmh), -1) * gains * (1 - 1 / max(gains.sum(), 1)))

    def continuous_kgf(self, speed_kmh: Floats) -> Array:
        """Each unit's level drawbar pull that it can keep up."""
        pulls = [u.drawbar_kgf(np.maximum(speed_kmh, low)) for u, low in zip(self.units, self.floors_kmh, strict=True)]
        return np.asarray(np.stack(pulls, axis=-1) + self._sheltered_kgf(self.working_speed_kmh(np.asarray(speed_kmh))))

    def known_kgf(self, section_kmh: Floats, air: Air = FULL_POWER) -> Array:
        """`continuous_kgf` on a section of that speed and in that air. NaN for every unit unless all can work there."""
        pulls = np.where(np.expand_dims(self.covers(section_kmh), -1), self.continuous_kgf(section_kmh), np.nan)
        return self.derated_kgf(pulls, section_kmh, air)

    def derated_kgf(self, units_kgf: Array, speed_kmh: Floats, air: Air) -> Array:
        """What thin or hot air leaves of each unit's pull."""
        if air is FULL_POWER:
            return units_kgf
        pulls = [unit.derated_kgf(units_kgf[..., place], speed_kmh, air) for place, unit in enumerate(self.units)]
        return np.stack(pulls, axis=-1)

    @property
    def full_power_to_c(self) -> float:
        """The air temperature above which some unit loses power."""
        return min(unit.derating.full_power_to_c for unit in self.units)

    def shares(self, section_kmh: Floats) -> Array:
        """Each unit's part of the whole pull: by their curves, or else by their masses."""
        pulls = np.maximum(self.known_kgf(section_kmh), 1e-9)
        by_curve = pulls / pulls.sum(axis=-1, keepdims=True)
        return np.where(np.isnan(by_curve), self.masses_t / self.mass_t, by_curve)

    def short_time_kgf(self, speed_kmh: Floats, minutes: int) -> Array:
        """Each unit's level drawbar pull for so many minutes (EMD guide).

        It is above the continuous pull only below the minimum speed, and only if every unit has that rating.
        """
        pulls = [
            np.minimum(unit.drawbar_kgf(speed_kmh), unit.short_time_kgf.get(minutes, np.nan) - unit.own_kgf(speed_kmh))
            for unit in self.units
        ]
        allowed, continuous = np.stack(pulls, axis=-1) + self._sheltered_kgf(speed_kmh), self.continuous_kgf(speed_kmh)
        return continuous if np.isnan(allowed).any() else np.maximum(allowed, continuous)

    def own_kgf(self, speed_kmh: Floats) -> Array:
        """Each unit's own resistance on level track."""
        alone = np.stack([unit.own_kgf(speed_kmh) for unit in self.units], axis=-1)
        return np.asarray(alone - self._sheltered_kgf(speed_kmh))

    def brakes_kgf(self, speed_kmh: Floats) -> Array:
        """Each unit's dynamic brake; NaN for one that has none at that speed."""
        return np.stack([unit.brake_kgf(speed_kmh) for unit in self.units], axis=-1)

    def braking_speed_kmh(self, wanted_kmh: Array, or_faster: Array) -> Array:
        """For each wanted speed, the nearest at which some unit has a dynamic brake, and all may run.

        That is a lower one, except where `or_faster`. With none, it is the wanted speed.
        """
        top = min(unit.max_speed_kmh or np.inf for unit in self.units)
        points = sorted({min(kmh, top) for unit in self.units if unit.brake_points for kmh in unit.brake_points[0]})
        wanted = np.minimum(wanted_kmh, top)[:, None]
        speeds = np.hstack([wanted, np.broadcast_to(points, (len(wanted), len(points)))])
        usable = (self.brake_kgf(speeds) > 0) & ((speeds <= wanted) | or_faster[:, None])
        nearest = np.where(usable, np.abs(speeds - wanted), np.inf).argmin(axis=1)
        return np.asarray(speeds[np.arange(len(speeds)), nearest])

    def brake_kgf(self, speed_kmh: Floats) -> Array:
        """The dynamic brake of all the units together; NaN if none has one at that speed."""
        brakes = self.brakes_kgf(speed_kmh)
        return np.where(np.isnan(brakes).all(axis=-1), np.nan, np.nansum(brakes, axis=-1))
