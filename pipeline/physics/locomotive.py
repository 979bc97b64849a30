"""One class of locomotive, however its owner describes it: by a curve, a power, or steam dimensions."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from drawbar.pipeline.physics import steam, traction
from drawbar.pipeline.physics.arrays import Array, Floats, either
from drawbar.pipeline.physics.resistance import LEADING_AIR, TRAILING_AIR, davis_kgf_per_t, kiesel_kgf
from drawbar.pipeline.physics.traction import Air, Derating

CV_PER_KW = 1 / 0.73549875
"""Metric horsepower in a kilowatt."""
FRONTAL_AREA_M2 = 10.0
"""A main-line locomotive's, for Davis's air term."""
AXLE_LOAD_T = 20.0
"""Gives the number of axles of a class that states none."""
LENGTH_M = 20.0
"""Of a class that states no length."""
TOP_SPEED_KMH = 120.0
"""Of a class that has neither a curve nor a stated top speed."""
CRAWL_KMH = 10.0
"""No unit can keep up its full effort this slowly, so a curve that is flat here shows the most that it ever gives."""
_FLAT_SLOPE = -0.5
"""On logarithmic axes: halfway between a constant effort and a constant power."""
Points = tuple[Array, Array]
"""A curve's speeds in km/h, rising, and its forces in kgf."""
IDLE_A = 15.0
"""An ammeter made for a thousand amps may read this with the power off."""


def _within(speed_kmh: Floats, points: Points | None) -> Array:
    """A curve's force, and NaN outside its speeds."""
    if not points:
        return np.full(np.shape(speed_kmh), np.nan)
    known = np.greater_equal(speed_kmh, points[0][0]) & np.less_equal(speed_kmh, points[0][-1])
    return np.where(known, traction.force_between_kgf(speed_kmh, *points), np.nan)


@dataclass(frozen=True)
class MeasuredCurve:
    """Effort at the wheel as measured in service.

    `relative_error` is the half-width of its interval, as a share. Unless it `may_raise`, it only lowers the stated
    curve.
    """

    speed_kmh: Array
    tractive_kgf: Array
    relative_error: Array
    may_raise: bool

    def covers(self, speed_kmh: Floats) -> Array:
        """Whether each speed is within those measured."""
        return np.greater_equal(speed_kmh, self.speed_kmh[0] - 1e-6) & np.less_equal(
            speed_kmh, self.speed_kmh[-1] + 1e-6
        )

    def at(self, speed_kmh: Floats) -> Array:
        """Effort in kgf, by log-log interpolation. Beyond its points, the nearest stands."""
        logs = np.interp(np.log(np.maximum(speed_kmh, 0.1)), np.log(self.speed_kmh), np.log(self.tractive_kgf))
        return np.asarray(np.exp(logs))


@dataclass(frozen=True, eq=False)
class Locomotive:
    """Efforts are in kgf, and NaN at any speed that the description does not cover."""

    name: str
    mass_t: float
    adhesive_t: float
    axles: float
    sanders: bool = False
    drive: str | None = None
    length_m: float = LENGTH_M
    own_kgf_per_t: float | None = None
    driven_axles: float | None = None
    min_speed_kmh: float = 0.0
    max_speed_kmh: float | None = None
    starting_kgf: float | None = None
    short_time_kgf: Mapping[int, float] = field(default_factory=dict)
    wheel_points: Points | None = None
    drawbar_points: Points | None = None
    brake_points: Points | None = None
    power_cv: float | None = None
    efficiency: float = traction.TRANSMISSION_EFFICIENCY
    engine: steam.Steam | None = None
    notches: int = 8
    notch_points: Mapping[int, Points] = field(default_factory=dict)
    """Its effort at the wheel in each notch."""
    motor_points: Points | None = None
    """Its effort at the wheel, against amps in place of speed."""
    design_adhesion: float | None = None
    electric: bool = False
    derating: Derating = Derating()
    measured: MeasuredCurve | None = None
    brake_weight_t: float | None = None

    def own_kgf(self, speed_kmh: Floats) -> Floats:
        """Its own level resistance in kgf: as stated, or by Kiesel, by Ovalle, or by Davis for a leading unit."""
        if self.own_kgf_per_t is not None:
            return self.own_kgf_per_t * self.mass_t + 0.0 * speed_kmh
        if self.driven_axles:
            return kiesel_kgf(self.adhesive_t, self.mass_t, self.driven_axles, speed_kmh)
        if self.engine:
            return steam.own_resistance_kgf(self.adhesive_t, self.mass_t, speed_kmh)
        return self.mass_t * davis_kgf_per_t(self.mass_t, self.axles, FRONTAL_AREA_M2, speed_kmh, LEADING_AIR)

    @property
    def gains_from_shelter(self) -> bool:
        """Whether it pulls more behind another unit: its resistance is Davis's, and its pull is not stated outright."""
        return self.own_kgf_per_t is None and not (self.driven_axles or self.engine or self.drawbar_points)

    @property
    def speed_range_kmh(self) -> tuple[float, float]:
        """The speeds at which its effort is known. NaN if it is known at none."""
        low, high = self._stated_range_kmh
        if self.measured and self.measured.may_raise and np.isnan(low):
            return float(self.measured.speed_kmh[0]), min(
                float(self.measured.speed_kmh[-1]), self.max_speed_kmh or np.inf
            )
        return low, high

    @property
    def _stated_range_kmh(self) -> tuple[float, float]:
        points = self.drawbar_points or self.wheel_points
        if points:
            return float(points[0][0]), min(float(points[0][-1]), self.max_speed_kmh or np.inf)
        return (0.0, self.max_speed_kmh or TOP_SPEED_KMH) if self.power_cv or self.engine else (np.nan, np.nan)

    def drawbar_kgf(self, speed_kmh: Floats) -> Floats:
        """Pull at full power on level straight track, whether or not the motors can bear it for long.

        Beyond the speeds that were measured, a shortfall goes on as the same share of the curve.
        """
        stated = self.stated_drawbar_kgf(speed_kmh)
        if not (measured := self.measured):
            return stated
        own, within = self.own_kgf(speed_kmh), measured.covers(speed_kmh)
        nearest = np.clip(speed_kmh, measured.speed_kmh[0], measured.speed_kmh[-1])
        share = np.fmin(measured.at(nearest) / (self.stated_drawbar_kgf(nearest) + self.own_kgf(nearest)), 1)
        lowered = stated - (1 - share) * (stated + own)
        return np.where(within, measured.at(speed_kmh) - own, lowered) if measured.may_raise else lowered

    def derated_kgf(self, drawbar_kgf: Floats, speed_kmh: Floats, air: Air) -> Floats:
        """What thin or hot air leaves of a drawbar pull. The loss is a share of the effort at the wheel."""
        return drawbar_kgf - (1 - self.derating.share(air)) * (drawbar_kgf + self.own_kgf(speed_kmh))

    def stated_drawbar_kgf(self, speed_kmh: Floats) -> Floats:
        """Level drawbar pull by its curve, its steam dimensions or its power, whatever was measured in service."""
        low, high = self._stated_range_kmh
        known = np.greater_equal(speed_kmh, low - 1e-6) & np.less_equal(speed_kmh, high + 1e-6)
        wheel: Floats
        if self._curve_at_wheel:
            wheel = traction.force_between_kgf(speed_kmh, *self._curve_at_wheel)
        elif self.engine:
            wheel = self.engine.effort_kgf(speed_kmh)
        else:
            wheel = traction.effort_from_power_kgf(self.power_cv or 0, np.maximum(speed_kmh, 1), self.efficiency)
            wheel = np.minimum(wheel, self.starting_kgf or np.inf)
        return np.where(known, wheel - self.own_kgf(speed_kmh), np.nan)

    @cached_property
    def _curve_at_wheel(self) -> Points | None:
        if not self.drawbar_points:
            return self.wheel_points
        speeds, pulls = self.drawbar_points
        return speeds, np.asarray(pulls + self.own_kgf(speeds))

    @cached_property
    def flat_from_kmh(self) -> float:
        """The speed of its curve's first pull, if something other than power limits it there. Else NaN."""
        speeds, efforts = self.drawbar_points or self.wheel_points or (np.zeros(0), np.zeros(0))
        speeds, efforts = speeds[efforts > 0], efforts[efforts > 0]
        if len(speeds) and speeds[0] == 0:
            return 0.0
        if len(speeds) > 1 and efforts[1] / efforts[0] > (speeds[1] / speeds[0]) ** _FLAT_SLOPE:
            return float(speeds[0])
        return np.nan

    @property
    def effort_at_rest_kgf(self) -> float:
        """Starting effort at the wheel: as stated, or by a curve that is flat at a crawl, or by its cylinders.

        Else infinite.
        """
        if self.starting_kgf:
            return self.starting_kgf
        if self.flat_from_kmh <= CRAWL_KMH:
            return float(self.drawbar_kgf(self.flat_from_kmh) + self.own_kgf(self.flat_from_kmh))
        if self.engine and self._curve_at_wheel:
            return float(self.engine.effort_kgf(0.0))
        return float(self.drawbar_kgf(0.0) + self.own_kgf(0.0)) if self.engine else np.inf

    def effort_at_current_kgf(self, current_a: Array) -> Array:
        """Effort at the wheel by its motors' curve. Off that curve it is NaN, or 0 if there is next to no current."""
        known = np.interp(current_a, *self.motor_points, left=np.nan, right=np.nan) if self.motor_points else np.nan
        return np.where(np.isnan(known) & (current_a <= IDLE_A), 0, known)

    @property
    def top_notch(self) -> int:
        """As stated, unless it has a curve for a higher one."""
        return max([self.notches, *self.notch_points])

    def effort_in_notch_kgf(self, notch: int, speed_kmh: Array) -> Array:
        """Effort at the wheel in one notch. In the top one it is the rated curve's, which no other may exceed.

        Below its minimum speed, or at a crawl, the rated curve may be only the engine's power, and is not used.
        """
        rated = np.where(
            speed_kmh >= max(self.min_speed_kmh, CRAWL_KMH),
            self.stated_drawbar_kgf(speed_kmh) + self.own_kgf(speed_kmh),
            np.nan,
        )
        own = _within(speed_kmh, self.notch_points.get(notch))
        return either(rated, own) if notch == self.top_notch else np.where(rated < own, rated, own)

    def brake_kgf(self, speed_kmh: Floats) -> Floats:
        """Its dynamic brake's effort. NaN if it has none, or outside the speeds of its curve."""
        return _within(speed_kmh, self.brake_points)


def shelter_kgf(speed_kmh: Floats) -> Floats:
    """The air resistance, by Davis, that a locomotive is spared behind another."""
    return (LEADING_AIR - TRAILING_AIR) * FRONTAL_AREA_M2 * speed_kmh**2
