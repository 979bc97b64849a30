"""What a car of a harder type counts for in a rating table."""

from collections.abc import Iterator, Sequence
from functools import cache

import numpy as np

from drawbar.pipeline.physics.arrays import Array
from drawbar.pipeline.rate.effort import Effort
from drawbar.pipeline.rate.limits import Limits
from drawbar.pipeline.rate.train.car_types import CarTypes
from drawbar.pipeline.schema.outputs.rated import CarCount

_STEP = 0.01
"""A count is rounded up to this, which a table can print."""
_SHARES_OF_TRAIN = (1.0, 0.5)
"""A whole train of the type is tried, and half a train: on a rough profile the two fail at different places."""
_MOST_COUNT = 10.0
"""Beyond this a type can hardly be moved at all, and the table is no guide."""


def _counts(limits: Limits, drag: float, stiffer_kgf_per_t: float) -> Array:
    """By route, the least factor that keeps trains of such cars within their own limits, in any band and rail."""
    usual_t, factors = limits.lowest_t, []
    for share in _SHARES_OF_TRAIN:
        harder = Limits(limits.effort, drag=1 + share * (drag - 1), stiffer_kgf_per_t=share * stiffer_kgf_per_t)
        with np.errstate(divide="ignore", invalid="ignore"):
            factors.append(np.where(usual_t >= 1, 1 + (usual_t / harder.lowest_t - 1) / share, 1))
    return np.asarray(np.max(factors, axis=(0, 2, 3)))


def car_counts(efforts: Sequence[Effort], types: CarTypes) -> Iterator[CarCount]:
    """One locomotive's or set's rows of `car_counts`. `efforts` has it in each heat that its table is rated for."""
    harder = {name: own for name in types.names if (own := types.of_mix({name: 1.0})) != (1, 0)}
    limits, first = [Limits(effort) for effort in efforts] if harder else [], efforts[0]

    @cache
    def counts(drag: float, stiffer_kgf_per_t: float) -> Array:
        most = np.max([_counts(own, drag, stiffer_kgf_per_t) for own in limits], axis=0)
        return np.round(np.ceil(np.maximum(most, 1) / _STEP - 1e-6) * _STEP, 2)

    for place in np.flatnonzero(first.rated):
        section, direction = first.network.keys[place]
        for name, resisting in harder.items():
            count = float(counts(*resisting)[place])
            yield CarCount(
                section=section,
                direction=direction,
                locomotive=first.power.name,
                car_type=name,
                counts_as=count if count <= _MOST_COUNT else None,
                source="theory" if name in types.stiffer else "inferred" if name in types.untested else "network",
            )
