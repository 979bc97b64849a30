"""The force balance, metre by metre and train by train. It shares no code with Drawbar, and reads only the inputs."""

import math
from dataclasses import dataclass

import numpy as np

STEP_M = 5
"""Every change of grade and every length here is a whole number of these."""
BANDS = {"A": (8, 0), "B": (2, 6), "C": (-4, 13), "D": (-10, 18)}
ADHESION = {("dry", False): 0.18, ("wet", False): 0.15, ("dry", True): 0.25, ("wet", True): 0.20}


@dataclass
class Unit:
    name: str
    mass_t: float
    adhesive_t: float
    sanders: bool
    tractive_kgf: float
    starting_kgf: float | None
    brake_kgf: float | None
    own_kgf_per_t: float | None = 2.5
    """None for Davis's, on six axles."""
    length_m: int = 20
    min_speed_kmh: float = 0
    constant_power: bool = False
    """Its `tractive_kgf` is then that of 20 km/h."""

    def effort_kgf(self, speed):
        return self.tractive_kgf * (20 / speed if self.constant_power else 1)

    def drag_kgf(self, speed, leads):
        if self.own_kgf_per_t is not None:
            return self.mass_t * self.own_kgf_per_t
        return self.mass_t * (0.65 + 0.014 * speed) + 6 * 13.15 + (0.045 if leads else 0.0094) * speed**2

    def grip_kgf(self, rail, tunnel):
        return 1000 * self.adhesive_t * np.where(tunnel, 1 / 9, ADHESION[rail, self.sanders])


@dataclass(frozen=True)
class Wagon:
    """A type of car."""

    name: str = ""
    length_m: int = 15
    tare_t: float = 15
    max_mass_t: float = 120
    plain_bearings: bool = False


@dataclass
class Way:
    """A track in the direction of travel, sampled every STEP_M."""

    grade: np.ndarray
    curves: np.ndarray
    tunnel: np.ndarray

    @classmethod
    def of(cls, stretches, direction):
        """From (metres, grade, radius, tunnel)."""
        steps = [length // STEP_M for length, *_ in stretches]
        grade = np.repeat([grade for _, grade, _, _ in stretches], steps)
        degrees = [2 * math.degrees(math.asin(15.24 / radius)) if radius else 0 for _, _, radius, _ in stretches]
        curves, tunnel = np.repeat(degrees, steps) / 2, np.repeat([row[3] for row in stretches], steps)
        return cls(grade, curves, tunnel) if direction == "forward" else cls(-grade[::-1], curves[::-1], tunnel[::-1])

    def felt(self, length_m):
        """At each position of the head: the mean under the train, and whether the head is in a tunnel."""
        steps = min(round(length_m / STEP_M), len(self.grade))
        sums = np.append(0, np.cumsum(self.grade + self.curves))
        at_or_past_portal = self.tunnel | np.append(self.tunnel[1:], False)
        return (sums[steps:] - sums[:-steps]) / steps, at_or_past_portal[steps - 1 :]

    def extremes(self, length_m, sign=1):
        """The worst grade in the open, and the worst in a tunnel."""
        grade, tunnel = self.felt(length_m)
        return [
            ((sign * grade[tunnel == inside]).max(), inside) for inside in (False, True) if (tunnel == inside).any()
        ]

    def is_steep(self, limit=20):
        steps, sums = 2000 // STEP_M, np.append(0, np.cumsum(self.grade))
        return (sums[:-steps] - sums[steps:]).max() / steps > limit + 1e-6


@dataclass
class Service:
    """Locomotives on a way, in one weather."""

    way: Way
    leaders: list
    helpers: list
    band: str
    rail: str
    train_length_m: int
    coupler_kgf: float | None
    f: float
    c: float
    starting_kgf_per_t: float
    ruling: float | None = None
    speed_kmh: float = 20
    """The section's, at which `f` and `c` hold."""
    russian: bool = False
    """The cars follow the Russian rules on four axles, and not Ovalle's line."""

    def __post_init__(self):
        self.units = self.leaders + self.helpers
        self.mass_t = sum(unit.mass_t for unit in self.units)
        self.extremes = {}
        self.working_kmh = max(self.speed_kmh, *(unit.min_speed_kmh for unit in self.leaders))
        ruling = max(self.way.felt(self.train_length_m)[0].max() if self.ruling is None else self.ruling, 0)
        edge, reduction = BANDS[self.band]
        level = 45 * self.f + self.c
        self.cold = ((level + 45 * ruling) / (1 - reduction / 100) - 45 * ruling) / level
        self.stiff = self.starting_kgf_per_t + 5 * (8 - edge) / 18

    def _places(self, cars_m, sign):
        """Under the usual length, and the train's own with its locomotives and without."""
        for length in (self.train_length_m, cars_m, cars_m + sum(unit.length_m for unit in self.units)):
            if (length, sign) not in self.extremes:
                self.extremes[length, sign] = self.way.extremes(length, sign)
            yield from self.extremes[length, sign]

    def _car_kgf(self, car_t):
        """On the level, at the speed at which the locomotives work."""
        v = self.working_kmh
        if self.russian:
            loaded = 0.7 * car_t + 12 + 0.4 * v + 0.01 * v * v
            return max(loaded, car_t * (1 + 0.044 * v + 0.00024 * v * v)) if car_t < 24 else loaded
        slow, fast = max(self.speed_kmh, 20), max(v, 20)
        return (self.f + 0.014 * (fast - slow)) * car_t + self.c + 0.006956 * (fast**2 - slow**2)

    def _ends(self, spare):
        """What can be had at the couplers, given what each unit has left for the cars."""
        each = [spare(unit, place == 0) for place, unit in enumerate(self.units)]
        lead, push = sum(each[: len(self.leaders)]), sum(each[len(self.leaders) :])
        limit = self.coupler_kgf or math.inf
        return min(lead, limit) + min(push, limit)

    def goes(self, cars, car_t):
        return self.hauls([(Wagon(), cars, car_t)])

    def hauls(self, groups):
        """A train of several groups of cars, each as its type, their number and the mass of each."""
        gross = sum(cars * car_t for _, cars, car_t in groups)
        rolling = self.cold * sum(cars * self._car_kgf(car_t) for _, cars, car_t in groups)
        on_plain_t = sum(cars * car_t for wagon, cars, car_t in groups if wagon.plain_bearings)
        sticking = gross * self.stiff + on_plain_t * (12.5 - self.starting_kgf_per_t)
        for grade, tunnel in self._places(sum(cars * wagon.length_m for wagon, cars, _ in groups), 1):
            g = max(grade, 0)

            def running(unit, leads, g=g, tunnel=tunnel):
                effort = min(unit.effort_kgf(self.working_kmh), unit.grip_kgf(self.rail, tunnel))
                return effort - unit.mass_t * g - unit.drag_kgf(self.working_kmh, leads)

            def starting(unit, _leads, g=g, tunnel=tunnel):
                effort = min(unit.starting_kgf or math.inf, 1.16 * unit.grip_kgf(self.rail, tunnel))
                return effort - unit.mass_t * (g + self.stiff)

            if gross * g + rolling > self._ends(running) + 1e-3:
                return False
            if gross * g + sticking > self._ends(starting) + 1e-3:
                return False
        return True

    def is_held(self, cars, car_t):
        """On the dynamic brake alone, with neither end of the train pressed harder than its couplers may bear."""
        gross = cars * car_t

        def holds(fall, tunnel):
            def braking(unit, leads):
                brake = min(unit.brake_kgf or 0, unit.grip_kgf(self.rail, tunnel))
                return brake + unit.drag_kgf(self.speed_kmh, leads) - unit.mass_t * fall

            return gross * (fall - self.f) - cars * self.c <= self._ends(braking) + 1e-3

        return any(unit.brake_kgf for unit in self.units) and all(
            holds(*place) for place in self._places(15 * cars, -1)
        )
