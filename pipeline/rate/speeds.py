"""Load against speed, and the speed that a load settles to."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from drawbar.pipeline.physics.arrays import Array
from drawbar.pipeline.physics.power import Power
from drawbar.pipeline.physics.tonnage import REFERENCE_CAR_T, rating_t, round_car_factor, round_rating
from drawbar.pipeline.rate.effort import Effort
from drawbar.pipeline.schema.arrow import Tables

LOADS_PCT = np.array([25.0, 50.0, 75.0, 100.0])
"""The shares of a rating for which `balancing_speeds` has a row."""


def speed_grid(power: Power, step_kmh: float, also: Sequence[float] = ()) -> Array:
    """Multiples of `step_kmh` within a locomotive's range of speeds, with the two ends and any of `also`."""
    low, high = float(power.floors_kmh.min()), power.speed_range_kmh[1]
    if np.isnan(high):
        return np.zeros(0)
    speeds = np.unique(np.concatenate([np.arange(step_kmh, high, step_kmh), [low, high], also]))
    return speeds[(speeds >= max(low, min(1, high))) & (speeds <= high)]


def _effort_curve(power: Power) -> pd.DataFrame:
    speeds = speed_grid(power, 1)
    pull = power.continuous_kgf(speeds).sum(axis=1)
    return pd.DataFrame(
        {
            "locomotive": power.name,
            "speed_kmh": speeds,
            "drawbar_kgf": pull,
            "tractive_kgf": pull + power.own_kgf(speeds).sum(axis=1),
            "brake_kgf": power.brake_kgf(speeds),
        }
    )


def _balancing(speeds: Array, loads: Array, wanted: Array) -> Array:
    """By (route, wanted load): the highest speed at which that load is hauled, interpolated. NaN if there is none."""
    surplus = loads[:, None, :] - wanted[:, :, None]
    able = surplus >= -1e-6
    last = len(speeds) - 1 - able[:, :, ::-1].argmax(axis=2)
    following = np.minimum(last + 1, len(speeds) - 1)
    here, there = (np.take_along_axis(surplus, index[:, :, None], 2)[:, :, 0] for index in (last, following))
    share = np.clip(here / np.maximum(here - there, 1e-9), 0, 1)
    return np.where(able.any(axis=2), speeds[last] + share * (speeds[following] - speeds[last]), np.nan)


def _by_speed(effort: Effort, ratings: pd.DataFrame) -> tuple[pd.DataFrame, pd.DataFrame]:
    """One locomotive's rows of `load_by_speed` and of `balancing_speeds`.

    Loads are in adjusted tonnes at the section's own K. Air drag above its speed is reckoned for a 45 t car.
    """
    network, power = effort.network, effort.power
    common = np.unique(network.speed_kmh)
    speeds, line = speed_grid(power, 5, list(common) if len(common) <= 12 else []), network.line
    extra_f, extra_c = np.add(
        network.formula.surcharge(effort.speed_kmh[:, None], speeds), np.array(effort.surcharge)[:, :, None]
    )
    f = line.f_kgf_per_t.value[:, None] + (extra_f * REFERENCE_CAR_T + extra_c) / (
        REFERENCE_CAR_T + line.k_t.value[:, None]
    )
    pulls = effort.share_of_curve[:, None] * power.continuous_kgf(speeds).sum(axis=1)
    loads = np.asarray(rating_t(pulls, power.mass_t, network.climb[:, None], f))
    keys = pd.DataFrame(network.keys, columns=["section", "direction"]).assign(locomotive=power.name)
    table = keys.loc[keys.index.repeat(len(speeds))].assign(
        speed_kmh=np.tile(speeds, len(keys)),
        adjusted_t=round_rating(loads).ravel(),
        k_t=np.repeat(round_car_factor(line.k_t.value), len(speeds)),
    )
    fair = ratings[(ratings["band"] == network.settings.bands[0].name) & (ratings["rail"] == "dry")]
    fair = fair.set_index(["section", "direction"])["adjusted_t"]
    wanted = round_rating(fair.reindex(network.keys).to_numpy(float)[:, None] * LOADS_PCT / 100)
    balancing = keys.loc[keys.index.repeat(len(LOADS_PCT))].assign(
        load_pct=np.tile(LOADS_PCT, len(keys)),
        adjusted_t=wanted.ravel(),
        speed_kmh=_balancing(speeds, loads, wanted).ravel().round(1) if len(speeds) else np.nan,
    )
    return table, balancing[balancing["adjusted_t"] > 0]


def speed_tables(rated: Sequence[tuple[Effort, pd.DataFrame]]) -> Tables:
    """`effort_curves`, `load_by_speed` and `balancing_speeds`, from each locomotive's or set's effort and ratings."""
    powers = [effort.power for effort, _ in rated]
    loads, balancing = zip(*(_by_speed(*pair) for pair in rated), strict=True)
    return {
        "effort_curves": pd.concat(map(_effort_curve, powers)),
        "load_by_speed": pd.concat(loads),
        "balancing_speeds": pd.concat(balancing),
    }
