"""What each tunnel that sets a rating costs, and how much easier it would have to be."""

from typing import Any

import numpy as np

from pipeline.physics.arrays import Array
from pipeline.physics.tonnage import round_rating
from pipeline.rate.limits import Case, Effort, Limits
from pipeline.rate.network import RAILS, Network


def costly_tunnels(network: Network) -> list[dict[str, Any]]:
    """In warm weather, before any margin. A grade here includes curves and is averaged under the train."""
    real, rows = network.tunnel_permille, []

    def warm_rating(effort: Effort, grades: Array) -> Array:
        network.tunnel_permille = grades
        try:
            return Limits(effort, Case()).lowest_t[:, 0]
        finally:
            network.tunnel_permille = real

    for power in network.fleet.values():
        effort = Effort(network, power)
        rating, unhindered = warm_rating(effort, real), warm_rating(effort, np.full(len(real), np.nan))
        for column, rail in enumerate(RAILS):
            costs = round_rating(unhindered[:, column]) - round_rating(rating[:, column])
            costly = np.flatnonzero((costs > 0) & np.isfinite(effort.units_kgf.sum(axis=1)))
            low, high = np.zeros(len(real)), np.maximum(np.nan_to_num(real), 0)
            for _ in range(20 if len(costly) else 0):
                middle = (low + high) / 2
                free = warm_rating(effort, middle)[:, column] >= unhindered[:, column] - 1e-6
                low, high = np.where(free, middle, low), np.where(free, high, middle)
            rows += [
                {
                    "section": network.keys[index][0],
                    "direction": network.keys[index][1],
                    "locomotive": power.name,
                    "rail": rail,
                    "at_km": float(network.tunnel_km[index]),
                    "grade_permille": float(real[index]),
                    "adjusted_t": float(round_rating(rating[index, column])),
                    "cost_t": float(costs[index]),
                    "harmless_grade_permille": float(low[index]) or None,
                }
                for index in costly
            ]
    return rows
