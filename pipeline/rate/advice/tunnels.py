"""What each tunnel that sets a rating costs, and how much easier it would have to be."""

from dataclasses import replace

import numpy as np

from drawbar.pipeline.physics.adhesion import RAILS
from drawbar.pipeline.physics.arrays import Array
from drawbar.pipeline.physics.tonnage import round_rating
from drawbar.pipeline.rate.effort import Effort
from drawbar.pipeline.rate.limits import Limits
from drawbar.pipeline.rate.network import Network
from drawbar.pipeline.schema.outputs.study import CostlyTunnel

_HALVINGS = 20
"""Finds a grade to a millionth of the steepest."""


def _warm_rating(effort: Effort, eased_to: Array) -> Array:
    """The warm rating by (route, rail), were no tunnel steeper than `eased_to`. NaN takes the tunnels away."""
    climbs = effort.network.climbs
    return Limits(effort, replace(climbs, in_tunnel=climbs.in_tunnel.at_most(eased_to))).lowest_t[:, 0]


def _harmless_permille(effort: Effort, rail: int, steepest: Array, unhindered_t: Array) -> Array:
    """By route, the steepest grade at which its tunnels would cost no load, by bisection."""
    low, high = np.zeros(len(steepest)), np.nan_to_num(steepest)
    for _ in range(_HALVINGS):
        middle = (low + high) / 2
        free = _warm_rating(effort, middle)[:, rail] >= unhindered_t - 1e-6
        low, high = np.where(free, middle, low), np.where(free, high, middle)
    return low


def costly_tunnels(network: Network) -> list[CostlyTunnel]:
    """Each route, locomotive and rail on which a tunnel lowers the warm rating, before any margin.

    A grade here includes curves, and is averaged under the train.
    """
    tunnels, rows = network.climbs.in_tunnel, []
    usual, steepest = tunnels.usual, np.fmax(tunnels.usual.permille, tunnels.by_length.permille.max(axis=1))
    for power in network.fleet.values():
        effort = Effort(network, power)
        rating, unhindered = _warm_rating(effort, steepest), _warm_rating(effort, np.full(len(steepest), np.nan))
        for column, rail in enumerate(RAILS):
            costs = round_rating(unhindered[:, column]) - round_rating(rating[:, column])
            if not (costly := (costs > 0) & effort.rated).any():
                continue
            harmless = _harmless_permille(effort, column, steepest, unhindered[:, column])
            felt = np.where(harmless < usual.permille, usual.permille, steepest)
            rows += [
                CostlyTunnel(
                    *network.keys[index],
                    locomotive=power.name,
                    rail=rail,
                    at_km=float(usual.at_km[index]),
                    grade_permille=float(felt[index]),
                    adjusted_t=float(round_rating(rating[index, column])),
                    cost_t=float(costs[index]),
                    harmless_grade_permille=float(harmless[index]) or None,
                )
                for index in np.flatnonzero(costly)
            ]
    return rows
