"""Textbook formulas for a car's resistance on level track, at a speed and with a number of axles."""

from dataclasses import dataclass, replace

import numpy as np
from numpy.polynomial.polynomial import polyval

from drawbar.pipeline.physics.arrays import Array, Floats

GRAVITY = 9.80665
"""Standard gravity, in m/s²: the newtons in a kgf."""
ROTATING_T_PER_CAR = 1.5
"""The mass that has the same inertia as a car's turning wheels and axles."""
ROTATING_SHARE_OF_LOCOMOTIVE = 0.1
"""The same for a locomotive's wheels, gears and motors, as a share of its mass."""
CURVE_KGF_PER_T_PER_DEGREE = 0.5
"""The EMD guide's figure."""
HALF_CHORD_M = 15.24
"""Half the 100 ft chord on which a degree of curve is measured."""
CAR_FRONTAL_AREA_M2 = 7.4
"""A freight car's, for Davis's air term."""
LEADING_AIR, TRAILING_AIR = 0.0045, 0.00094
"""Davis's air terms, in kgf for each m² and (km/h)²: at the head of a train, and behind another vehicle."""

STARTING_KGF_PER_T = {"roller": 2.5, "plain": 12.5}
FREEZING_ADDS_KGF_PER_T = 5.0
"""Resistance at starting, by the bearings, and what a frost adds. AREMA's figures, at second hand."""

STARTING_FROZEN_C, STARTING_WARM_C = -10.0, 8.0
"""At and below the first, the freezing figure holds; at and above the second, the warm one.

They are the cold edges of the last default band and of the first.
"""

Polynomial = tuple[float, ...]
"""The constant, and the coefficients of V and V², in km/h."""
_COUNTING_STEP = 0.05
"""A car of other axles is counted in twentieths of a car, which a table can print."""
LIGHT_AXLE_T = 6.0
"""The Russian rules have another formula for cars under this load an axle."""


def davis_kgf_per_t(
    mass_t: Floats, axles: Floats, frontal_area_m2: Floats, speed_kmh: Floats, air: float = TRAILING_AIR
) -> Floats:
    """Davis's running resistance on level track, in kgf/t, by default with a freight car's air term.

    Not for starting.
    """
    return 0.65 + 13.15 * axles / mass_t + 0.014 * speed_kmh + air * frontal_area_m2 * speed_kmh**2 / mass_t


def kiesel_kgf(adhesive_t: Floats, mass_t: Floats, driven_axles: Floats, speed_kmh: Floats) -> Floats:
    """A steam engine's own resistance in kgf: Kiesel's for machinery, and 8 kgf/t as a vehicle (steep-grade paper)."""
    return (10 + 0.042 * (driven_axles - 1) * speed_kmh) * adhesive_t + 8 * mass_t


def curve_degrees(radius_m: Floats) -> Floats:
    """Degree of curve on a 100 ft chord. A radius of 0 or NaN is straight track."""
    radius = np.abs(np.nan_to_num(radius_m))
    return np.where(radius > 0, 2 * np.degrees(np.arcsin(HALF_CHORD_M / np.maximum(radius, HALF_CHORD_M))), 0.0)


def curve_kgf_per_t(radius_m: Floats, per_degree: Floats = CURVE_KGF_PER_T_PER_DEGREE) -> Floats:
    """Curve resistance in kgf/t, the same whichever way the curve turns (EMD guide)."""
    return per_degree * curve_degrees(radius_m)


def starting_kgf_per_t(warm_kgf_per_t: float, freezing_kgf_per_t: float, temperature_c: Floats) -> Floats:
    """Resistance at starting, in kgf/t: a straight line from the warm figure at 8 °C to the freezing one at −10 °C."""
    return np.interp(temperature_c, (STARTING_FROZEN_C, STARTING_WARM_C), (freezing_kgf_per_t, warm_kgf_per_t))


def inertia_kgf(mass_t: Floats, cars: Floats, gain_kmh2: Floats, distance_m: Floats) -> Floats:
    """Mean force, in kgf, that raises the square of a train's speed by `gain_kmh2` over a distance, wheels included."""
    return (mass_t + ROTATING_T_PER_CAR * cars) * 1000 / GRAVITY * gain_kmh2 / 3.6**2 / (2 * distance_m)


@dataclass(frozen=True)
class Formula:
    """A car of p tonnes resists on level track with R = f′·p + n·axle + car, in kgf.

    Each term is a polynomial in speed, and `axles` is the fleet's n. Below `steady_to_kmh` speed has no effect.
    """

    f_kgf_per_t: Polynomial
    axle_kgf: Polynomial
    car_kgf: Polynomial
    steady_to_kmh: float = 0.0
    axles: float = 4
    light_kgf_per_t: Polynomial = (0,)
    """The whole resistance of a car under `LIGHT_AXLE_T` an axle, wherever that is more than the line gives."""

    def _at(self, terms: Polynomial, speed_kmh: Floats) -> Array:
        start = self.steady_to_kmh
        return np.asarray(terms[0] + polyval(np.maximum(speed_kmh, start), terms) - polyval(start, terms))

    def line(self, speed_kmh: Floats) -> tuple[Array, Array]:
        """The level resistance line at a speed: f′ in kgf/t, and C in kgf."""
        c = self.axles * self._at(self.axle_kgf, speed_kmh) + self._at(self.car_kgf, speed_kmh)
        return self._at(self.f_kgf_per_t, speed_kmh), c

    def surcharge(self, from_kmh: Floats, to_kmh: Floats) -> tuple[Array, Array]:
        """What f′ (kgf/t) and C (kgf) gain from one speed to a higher one. Nothing is taken off for a lower one."""
        rising = replace(self, steady_to_kmh=0)
        (f, c), (faster_f, faster_c) = rising.line(from_kmh), rising.line(np.maximum(to_kmh, from_kmh))
        return faster_f - f, faster_c - c

    def light_excess_kgf(self, car_t: float, speed_kmh: Floats) -> Array:
        """What a car of the fleet's axles resists beyond the line for being light. It is never negative."""
        f, c = self.line(speed_kmh)
        light = self._at(self.light_kgf_per_t, speed_kmh) if car_t <= LIGHT_AXLE_T * self.axles else 0
        return np.asarray(np.maximum((light - f) * car_t - c, 0))

    def cars_worth(self, axles: Floats, speed_kmh: Floats) -> Array:
        """The C of a car with so many axles, over that of one of the fleet's."""
        return np.asarray(1 + (axles - self.axles) * self._at(self.axle_kgf, speed_kmh) / self.line(speed_kmh)[1])

    def counts_as(self, axles: Floats, speed_kmh: Floats) -> Array:
        """`cars_worth` rounded up, as it is printed and applied."""
        return np.round(np.ceil(self.cars_worth(axles, speed_kmh) / _COUNTING_STEP - 1e-9) * _COUNTING_STEP, 2)


DAVIS = Formula((0.65, 0.014), (13.15,), (0, 0, TRAILING_AIR * CAR_FRONTAL_AREA_M2))
"""Davis's formula for a freight car, as the EMD guide gives it."""
CANADIAN_NATIONAL = Formula((0.75, 0.00932), (8.16,), (0, 0, 0.0120))
"""Of 1990, for a box car."""
RUSSIAN_RULES = Formula((0.7,), (3, 0.1, 0.0025), (0,), light_kgf_per_t=(1.0, 0.044, 0.00024))
"""For cars on roller bearings and jointed track."""


def ovalle(level_f_kgf_per_t: float, four_axles_kgf: float) -> Formula:
    """Ovalle's line for slow trains, with Davis's increase above 20 km/h.

    `four_axles_kgf` is the C of a four-axle car.
    """
    return Formula((level_f_kgf_per_t, DAVIS.f_kgf_per_t[1]), (four_axles_kgf / 4,), DAVIS.car_kgf, steady_to_kmh=20)
