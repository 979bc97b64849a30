"""The states of the rail, and how tests in one bound the adhesion in the others."""

from collections.abc import Collection, Mapping
from dataclasses import dataclass
from itertools import product
from typing import NamedTuple

import numpy as np

from drawbar.pipeline.physics.arrays import Array, Floats
from drawbar.pipeline.physics.terms import Rail

TRAIN_KGF_PER_T = 3.0

DEFAULT_GAIN_AT_REST = 1.16
"""A default adhesion is one for 16 km/h, and Curtius and Kniffler's curve is this much higher at rest."""


def coefficient(tractive_kgf: Floats, adhesive_t: Floats) -> Floats:
    """μ: effort at the wheel over the weight on the driven axles."""
    return tractive_kgf / (1000 * adhesive_t)


def curtius_kniffler(speed_kmh: Floats) -> Floats:
    """How adhesion falls with speed. Only its ratios are used."""
    return 7.5 / (speed_kmh + 44) + 0.161


def carried_to_speed(adhesion: Floats, from_kmh: Floats, to_kmh: Floats) -> Floats:
    """Adhesion found at one speed, as it is at another."""
    return adhesion * curtius_kniffler(to_kmh) / curtius_kniffler(from_kmh)


def effort_to_haul_kgf(
    train_t: Floats, locomotive_t: Floats, grade_permille: Floats, train_kgf_per_t: Floats, own_kgf_per_t: Floats
) -> Floats:
    """Effort at the wheel that a load shows to have been exerted."""
    return train_t * (grade_permille + train_kgf_per_t) + locomotive_t * (grade_permille + own_kgf_per_t)


def tunnel_grade_permille(
    grade_permille: Floats, outside: Floats, inside: Floats, resistance_kgf_per_t: Floats = TRAIN_KGF_PER_T
) -> Floats:
    """The grade inside a tunnel that taxes adhesion as much as one outside: Flores's simple form."""
    return inside / outside * (resistance_kgf_per_t + grade_permille) - resistance_kgf_per_t


def tunnel_grade_full_permille(
    grade_permille: Floats, outside: Floats, inside: Floats, train_kgf_per_t: Floats = 2.67, own_kgf_per_t: Floats = 5.7
) -> Floats:
    """The same with locomotive and train apart, the locomotive being just heavy enough outside (Flores's figures)."""
    locomotive = (train_kgf_per_t + grade_permille) / (1000 * outside - own_kgf_per_t - grade_permille)
    return ((1000 * inside - own_kgf_per_t) * locomotive - train_kgf_per_t) / (1 + locomotive)


RAILS: tuple[Rail, ...] = ("dry", "wet")


class RailState(NamedTuple):
    rail: Rail
    sand: bool
    tunnel: bool

    def is_no_better_than(self, other: "RailState") -> bool:
        """Water and tunnels never help, and sand never harms."""
        return (self.rail == "wet" or other.rail == "dry") and self.sand <= other.sand and self.tunnel >= other.tunnel


RAIL_STATES = [RailState(*state) for state in product(RAILS, (True, False), (False, True))]


@dataclass(frozen=True)
class Bounds:
    """What tests in other states say of an untested one. Each bound is listed with the state that sets it."""

    within_ratio: list[tuple[RailState, float]]
    """At most this many times that worse state's adhesion: the ratio of their defaults."""
    at_least: list[RailState]
    at_most: list[RailState]

    @classmethod
    def on(cls, state: RailState, tested: Collection[RailState], defaults: Mapping[RailState, float]) -> "Bounds":
        worse = [other for other in tested if other.is_no_better_than(state)]
        better = [other for other in tested if state.is_no_better_than(other)]
        return cls([(other, defaults[state] / defaults[other]) for other in worse], worse, better)

    def applied_to(self, value: Array, adhesion: Mapping[RailState, Array]) -> Array:
        """Where bounds conflict, a measurement beats a ratio of defaults, and the lower measurement the higher."""
        for other, ratio in self.within_ratio:
            value = np.minimum(value, ratio * adhesion[other])
        for other in self.at_least:
            value = np.maximum(value, adhesion[other])
        for other in self.at_most:
            value = np.minimum(value, adhesion[other])
        return value
