"""A steam engine's effort from its dimensions (Ovalle; Frank, through Flores)."""

from dataclasses import dataclass

import numpy as np

from drawbar.pipeline.physics.arrays import Array, Floats
from drawbar.pipeline.physics.traction import KGF_KMH_PER_CV

MACHINERY_KGF_PER_ADHESIVE_T = 12.5
"""Ovalle's allowance for friction in the machinery."""
SUPERHEAT_GAIN = 1.29
"""Ovalle's Rogers engine, superheated over saturated, at 30 to 50 km/h."""
_PISTON_M_PER_MIN = (76, 92, 138, 184, 213, 230, 275)
_PISTON_SHARE = (1.00, 0.94, 0.81, 0.68, 0.59, 0.55, 0.46)
"""Ovalle's table: the share of the cylinders' full effort that is left at each piston speed."""
_CARRYING_KMH = (10, 20, 30, 40, 50)
_CARRYING_KGF_PER_T = (1.1, 1.7, 1.9, 2.1, 2.3)
"""Ovalle's resistance of the trucks and the tender at each speed."""


@dataclass(frozen=True)
class Steam:
    """The dimensions that limit a steam engine. Every effort is indicated, in kgf."""

    cylinder_diameter_m: float
    stroke_m: float
    wheel_diameter_m: float
    boiler_pressure_kgf_per_cm2: float
    firebox_area_m2: float
    tube_area_m2: float
    grate_area_m2: float
    cylinders: int = 2
    superheated: bool = False

    def cylinder_kgf(self, speed_kmh: Floats) -> Array:
        """The cylinders' effort 0.85·p·d²·l/D, reduced with piston speed.

        Past Ovalle's table the power is held constant.
        """
        full = 0.85 * self.boiler_pressure_kgf_per_cm2 * (100 * self.cylinder_diameter_m) ** 2
        full *= self.stroke_m / self.wheel_diameter_m * self.cylinders / 2
        piston = 2 * self.stroke_m * np.multiply(speed_kmh, 1000 / 60) / (np.pi * self.wheel_diameter_m)
        beyond = _PISTON_M_PER_MIN[-1] / np.maximum(piston, _PISTON_M_PER_MIN[-1])
        return full * np.interp(piston, _PISTON_M_PER_MIN, _PISTON_SHARE) * beyond

    @property
    def boiler_hp(self) -> float:
        """The horsepower that the heating surface can raise steam for (Ovalle)."""
        return (270 * self.firebox_area_m2 + 45 * self.tube_area_m2) / 12.3 * self._gain

    @property
    def grate_hp(self) -> float:
        """The horsepower that the grate can burn fuel for (Ovalle)."""
        return 320 * self.grate_area_m2 * self._gain

    @property
    def _gain(self) -> float:
        return SUPERHEAT_GAIN if self.superheated else 1.0

    def limits_kgf(self, speed_kmh: Floats) -> dict[str, Array]:
        """The effort that the cylinders, the boiler and the grate each allow, by name."""
        per_hp = KGF_KMH_PER_CV / np.maximum(speed_kmh, 0.1)
        return {
            "cylinder": self.cylinder_kgf(speed_kmh),
            "boiler": self.boiler_hp * per_hp,
            "grate": self.grate_hp * per_hp,
        }

    def effort_kgf(self, speed_kmh: Floats) -> Array:
        """The least of the three curves. Adhesion is a limit of its own."""
        return np.minimum.reduce(list(self.limits_kgf(speed_kmh).values()))


def own_resistance_kgf(adhesive_t: Floats, mass_t: Floats, speed_kmh: Floats) -> Floats:
    """A steam engine's own resistance, in kgf: its machinery's, plus its trucks' and tender's as vehicles (Ovalle)."""
    carrying = np.interp(speed_kmh, _CARRYING_KMH, _CARRYING_KGF_PER_T) + 0.02 * np.maximum(speed_kmh - 50, 0)
    return MACHINERY_KGF_PER_ADHESIVE_T * adhesive_t + carrying * (mass_t - adhesive_t)


def frank_kgf_per_m2(speed_kmh: Floats) -> Floats:
    """Frank's estimate of effort, in kgf for each square metre of heating surface (through Flores)."""
    return 162 / speed_kmh + 142 / np.sqrt(speed_kmh)
