"""Textbook resistances of vehicles and curves (EMD guide; steep-grade paper)."""

import numpy as np

from drawbar.pipeline.physics.arrays import Floats

GRAVITY = 9.80665
ROTATING_T_PER_CAR = 1.5
ROTATING_SHARE_OF_LOCOMOTIVE = 0.1
CURVE_KGF_PER_T_PER_DEGREE = 0.5
HALF_CHORD_M = 15.24
CAR_FRONTAL_AREA_M2 = 7.4
LEADING_AIR, TRAILING_AIR = 0.0045, 0.00094
"""Davis's air terms, in kgf for each m² and (km/h)²: at the head of a train, and behind another vehicle."""

STARTING_KGF_PER_T = {"roller": 2.5, "plain": 12.5}
FREEZING_ADDS_KGF_PER_T = 5.0
"""Resistance at starting, by the bearings, and what a frost adds. AREMA's figures, at second hand."""

STARTING_FROZEN_C, STARTING_WARM_C = -10.0, 8.0


def davis_kgf_per_t(
    mass_t: Floats, axles: Floats, frontal_area_m2: Floats, speed_kmh: Floats, air: float = TRAILING_AIR
) -> Floats:
    """Davis's running resistance, by default with a freight car's air term. It does not hold at starting."""
    return 0.65 + 13.15 * axles / mass_t + 0.014 * speed_kmh + air * frontal_area_m2 * speed_kmh**2 / mass_t


def kiesel_kgf(adhesive_t: Floats, mass_t: Floats, driven_axles: Floats, speed_kmh: Floats) -> Floats:
    """A steam engine's own resistance: Kiesel's for the machinery, and 8 kgf/t as a vehicle."""
    return (10 + 0.042 * (driven_axles - 1) * speed_kmh) * adhesive_t + 8 * mass_t


def curve_degrees(radius_m: Floats) -> Floats:
    """Degree of curve on a 100 ft chord. A radius of 0 or NaN is straight track."""
    radius = np.abs(np.nan_to_num(radius_m))
    return np.where(radius > 0, 2 * np.degrees(np.arcsin(HALF_CHORD_M / np.maximum(radius, HALF_CHORD_M))), 0.0)


def curve_kgf_per_t(radius_m: Floats, per_degree: float = CURVE_KGF_PER_T_PER_DEGREE) -> Floats:
    """Curve resistance, the same whichever way the curve turns."""
    return per_degree * curve_degrees(radius_m)


def starting_kgf_per_t(warm_kgf_per_t: float, freezing_kgf_per_t: float, temperature_c: Floats) -> Floats:
    """Resistance at the moment of starting: a straight line from the warm figure at 8 °C to the other at −10 °C."""
    return np.interp(temperature_c, (STARTING_FROZEN_C, STARTING_WARM_C), (freezing_kgf_per_t, warm_kgf_per_t))


def inertia_kgf(mass_t: Floats, cars: Floats, gain_kmh2: Floats, distance_m: Floats) -> Floats:
    """Mean force that raises the square of a train's speed by `gain_kmh2` over a distance, wheels included."""
    return (mass_t + ROTATING_T_PER_CAR * cars) * 1000 / GRAVITY * gain_kmh2 / 3.6**2 / (2 * distance_m)
