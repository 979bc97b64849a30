"""What the network's model assumes before the runs speak."""

from enum import Enum
from typing import NamedTuple


class Normal(NamedTuple):
    mean: float
    sd: float


FLAT = Normal(0, 1e5)
COLD = {
    "cold_per_degree": Normal(0.025, 0.03),
    "cold_curvature": Normal(0, 0.0003),
    "cold_onset": Normal(0, 0.01),
    "cold_after_stop": Normal(0.008, 0.01),
    "after_stop": Normal(0.02, 0.03),
}
"""The terms of the multiplier on level resistance."""
COLD_BENDS_C = (4, 8, 12, 16, 24, 32)
COLD_BEND = Normal(0, 0.015)
"""At each of those degrees of cold its slope may change by much of the usual slope itself, as when oil stiffens."""
COLD_ON_SPEED = Normal(0.3, 0.35)
"""How far the multiplier also acts on what a run resists for being faster than its section: much of that is air."""
SPEED = {
    "f_per_kmh": Normal(0.007, 0.012),
    "f_per_kmh2": Normal(0, 0.0001),
    "c_per_kmh": Normal(0, 0.4),
    "c_per_kmh2": Normal(0.005, 0.008),
}
"""Wide enough for no effect of speed, and for Davis's, Canadian National's and the Russian formulas."""
BLUR = Normal(0.5, 0.3)
"""The share of a log's scatter that lies in its grades and speeds, and so flattens its slope."""
INERTIA = Normal(0, 0.015)
"""What the wheels and motors add to a train's inertia, beyond the usual allowance, as a share of it."""
CAR_TYPE = Normal(0, 0.10)
FREE_CAMPAIGN_SD = 3.0
"""For the other campaigns, when some alone are to set the fleet's level."""


class Spread(Enum):
    """A standard deviation that is fitted: its usual size, the doubt about that as a logarithm, and its unit."""

    RUN = (0.04, 0.8, "share")
    """Of a run's level resistance: the day's wind and rail."""
    MASS = (0.005, 0.8, "share")
    COLD = (0.08, 0.6, "share")
    SECTION_F = (0.06, 0.6, "kgf/t")
    SECTION_C = (2.5, 0.6, "kgf")
    SECTION = (0.03, 0.7, "share")
    CONSIST = (0.03, 0.6, "share")
    WIND = (0.035, 0.7, "share")
    """That which all the pieces of a trip share."""
    CAMPAIGN = (0.02, 0.7, "share")
    CURVE = (0.05, 0.8, "share")
    """Of the curves' resistance, from run to run."""
    STRETCH = (1.0, 0.4, "times")
    """Of a reading, against what the scatter of its own stretches suggests."""
    SURVEY = (0.7, 0.7, "times")
    """The same for the part that all of a section's runs share, since they share its survey."""

    def __init__(self, usual: float, log_sd: float, unit: str) -> None:
        self.usual, self.log_sd, self.unit = usual, log_sd, unit
