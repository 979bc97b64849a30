"""Adhesion μ: how it falls with speed, what it costs in a tunnel, and how the states of the rail bound one another."""

from collections.abc import Collection, Mapping
from dataclasses import dataclass
from itertools import product
from typing import NamedTuple

import numpy as np

from drawbar.pipeline.physics.arrays import Array, Floats
from drawbar.pipeline.physics.terms import Rail

RAILS: tuple[Rail, ...] = ("dry", "wet")
"""From the better to the worse, which is their order on the rail axis of every array."""
TRAIN_KGF_PER_T = 3.0
"""A slow train's level resistance, as the steep-grade paper and Flores's simple form round it."""
FLORES_TRAIN_KGF_PER_T, FLORES_OWN_KGF_PER_T = 2.67, 5.7
"""The level resistance of the train, and of its locomotive, in Flores's full form."""

DEFAULT_GAIN_AT_REST = 1.16
"""A default adhesion is one for 16 km/h, and Curtius and Kniffler's curve is this much higher at rest."""


def coefficient(tractive_kgf: Floats, adhesive_t: Floats) -> Floats:
    """μ, a pure number: effort at the wheel over the weight on the driven axles."""
    return tractive_kgf / (1000 * adhesive_t)


def curtius_kniffler(speed_kmh: Floats) -> Floats:
    """Curtius and Kniffler's μ at a speed. Only its ratio between two speeds is used."""
    return 7.5 / (speed_kmh + 44) + 0.161


def carried_to_speed(adhesion: Floats, from_kmh: Floats, to_kmh: Floats) -> Floats:
    """The μ found at one speed, scaled to another along Curtius and Kniffler's curve."""
    return adhesion * curtius_kniffler(to_kmh) / curtius_kniffler(from_kmh)


def effort_to_haul_kgf(
    train_t: Floats, locomotive_t: Floats, grade_permille: Floats, train_kgf_per_t: Floats, own_kgf_per_t: Floats
) -> Floats:
    """Effort at the wheel, in kgf, that takes a train and its locomotive steadily up a grade (steep-grade paper)."""
    return train_t * (grade_permille + train_kgf_per_t) + locomotive_t * (grade_permille + own_kgf_per_t)


def tunnel_grade_permille(
    grade_permille: Floats, outside: Floats, inside: Floats, resistance_kgf_per_t: Floats = TRAIN_KGF_PER_T
) -> Floats:
    """The grade, in ‰, that allows the same load in a tunnel as `grade_permille` does outside (Flores, simple form).

    `outside` and `inside` are the two values of μ.
    """
    return inside / outside * (resistance_kgf_per_t + grade_permille) - resistance_kgf_per_t


def tunnel_grade_full_permille(
    grade_permille: Floats,
    outside: Floats,
    inside: Floats,
    train_kgf_per_t: Floats = FLORES_TRAIN_KGF_PER_T,
    own_kgf_per_t: Floats = FLORES_OWN_KGF_PER_T,
) -> Floats:
    """`tunnel_grade_permille` with the locomotive's resistance apart from the train's (Flores, full form).

    The locomotive is taken to be just heavy enough for the grade outside.
    """
    locomotive = (train_kgf_per_t + grade_permille) / (1000 * outside - own_kgf_per_t - grade_permille)
    return ((1000 * inside - own_kgf_per_t) * locomotive - train_kgf_per_t) / (1 + locomotive)


class RailState(NamedTuple):
    """What adhesion depends on: dry or wet rail, with or without sand, in a tunnel or in the open."""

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
        """The bounds that the `tested` states put on `state`. `defaults` has the default μ of each."""
        worse = [other for other in tested if other.is_no_better_than(state)]
        better = [other for other in tested if state.is_no_better_than(other)]
        return cls([(other, defaults[state] / defaults[other]) for other in worse], worse, better)

    def applied_to(self, value: Array, adhesion: Mapping[RailState, Array]) -> Array:
        """A μ held within the bounds, given the μ of each tested state.

        Where bounds conflict, a measurement beats a ratio of defaults, and the lower measurement beats the higher.
        """
        for other, ratio in self.within_ratio:
            value = np.minimum(value, ratio * adhesion[other])
        for other in self.at_least:
            value = np.maximum(value, adhesion[other])
        for other in self.at_most:
            value = np.minimum(value, adhesion[other])
        return value
