"""From limits to published ratings: the lowest limit, its interval, any margin, and safe rounding."""

from typing import Any

import numpy as np
import pandas as pd

from pipeline.physics.arrays import Array
from pipeline.physics.power import Power
from pipeline.physics.tonnage import round_car_factor, round_rating
from pipeline.physics.traction import BRAKED_CAR_T, tonnes_held_t
from pipeline.rate import speeds
from pipeline.rate.limits import Case, Effort, Limits
from pipeline.rate.momentum import momentum_t
from pipeline.rate.network import RAILS, Network
from pipeline.schema.arrow import Tables, typed
from pipeline.schema.notices import Notice, notice
from pipeline.schema.published import TYPES
from pipeline.schema.settings import Settings

_WORSE = (Case(f="f_high"), Case(cold="reduction_high"), Case(grip="design_low"), Case(trials="adjusted_low"))
_BETTER = (Case(f="f_low"), Case(cold="reduction_low"), Case(grip="design_high"), Case(trials="adjusted_high"))


def why_unrated(power: Power, speed_kmh: float) -> Notice:
    low, high = power.speed_range_kmh
    tops = [unit.speed_range_kmh[1] for unit in power.units]
    if np.isnan(low) and np.isfinite(tops).all():
        return notice("speeds_clash", locomotive=power.name, low=float(power.floors_kmh.max()), high=min(tops))
    if np.isnan(low):
        return notice("no_effort", locomotive=power.name)
    return notice("off_curve", locomotive=power.name, speed=speed_kmh, low=low, high=high)


def _dynamic_brake_t(network: Network, power: Power) -> Array:
    speed, line = network.speed_kmh, network.line
    cars = line["level_f_kgf_per_t"] + line["c_kgf"] / BRAKED_CAR_T
    held = tonnes_held_t(
        power.brake_kgf(speed), cars, power.mass_t, power.own_kgf(speed).sum(axis=1), network.descent_permille
    )
    return round_rating(held)


def _bounds(limits: Limits) -> tuple[Array, Array]:
    """Each input is moved to the end of its interval in turn; being independent, their effects add in squares."""
    centre = limits.lowest_t
    down, up = (
        np.sqrt(sum((Limits(limits.effort, case).lowest_t - centre) ** 2 for case in cases))
        for cases in (_WORSE, _BETTER)
    )
    return np.maximum(centre - down, 0), centre + up


def _remarks(limits: Limits, governed_by: Array) -> tuple[Array, Array]:
    effort, network = limits.effort, limits.network
    reasons, notices = (np.full(governed_by.shape, None, object) for _ in range(2))

    def say(where: Any, remark: Notice) -> None:
        reasons[where], notices[where] = remark.text(), remark.dump()

    for speed in np.unique(effort.speed_kmh[effort.speed_kmh > network.speed_kmh]):
        say((effort.speed_kmh == speed) & (speed > network.speed_kmh), notice("min_speed", speed=float(speed)))
    for minutes in np.unique(effort.minutes[effort.minutes > 0]):
        say(
            (effort.minutes == minutes)[:, None, None] & (governed_by == "effort"),
            notice("short_time", minutes=int(minutes)),
        )
    for where in zip(*np.nonzero(limits.lowest_t < 1), strict=True):
        say(
            where,
            notice("hauls_nothing", grade=round(float(network.climb[where[0]]), 1), limit=str(governed_by[where])),
        )
    return reasons, notices


def rate_power(network: Network, power: Power) -> tuple[pd.DataFrame, pd.DataFrame, list[dict[str, Any]]]:
    """One locomotive's rows of `ratings`, `rating_limits` and `unrated`."""
    effort, settings, line = Effort(network, power), network.settings, network.line
    limits, rated = Limits(effort, Case()), np.isfinite(effort.units_kgf.sum(axis=1))
    tonnes, places = limits.stacked("adjusted_t"), limits.stacked("at_km")
    governing = np.argmin(np.nan_to_num(tonnes, nan=np.inf).round(6), axis=0)[None]
    governed_by, source = (
        np.array(list(limits.named))[governing[0]],
        np.take_along_axis(limits.stacked("source"), governing, 0)[0],
    )
    (low, high), share = _bounds(limits), 1 - settings.margin_pct / 100
    cautious = settings.rate_on == "lower_bound"
    chosen = low if cautious else limits.lowest_t
    measured = np.where(effort.tried, network.from_trials("trial_ratings", power.name, "adjusted_low"), line["f_low"])
    warm = np.arange(len(settings.bands)) == 0
    known_cold = np.isfinite(network.cold["reduction_low"]) | warm
    bounded = (np.isfinite(measured)[:, None] & known_cold)[:, :, None] & (source != "theory")
    reasons, notices = _remarks(limits, governed_by)

    def flat(values: Any) -> Array:
        """Anything by route, by route and band, or by all three, as a column over the rated routes."""
        values = np.asarray(values)
        return np.broadcast_to(values.reshape(values.shape + (1,) * (3 - values.ndim)), low.shape)[rated].ravel()

    key = {
        "section": flat(np.array([section for section, _ in network.keys], object)),
        "direction": flat(np.array([direction for _, direction in network.keys], object)),
        "locomotive": flat(np.array(power.name, object)),
        "band": flat(np.array([[band.name for band in settings.bands]], object)),
        "rail": flat(np.array([[RAILS]], object)),
    }
    ratings = key | {
        name: flat(values)
        for name, values in {
            "adjusted_t": round_rating(chosen * share),
            "adjusted_low": np.where(bounded, round_rating(low * share), np.nan),
            "adjusted_high": np.where(bounded, np.ceil(high * share - 1e-6) + 0.0, np.nan),
            "k_t": round_car_factor(np.fmax(line["k_high"], line["k_t"]) if cautious else line["k_t"]),
            "governed_by": governed_by,
            "at_km": np.take_along_axis(places, governing, 0)[0],
            "speed_kmh": effort.speed_kmh,
            "max_length_m": network.detail("siding_length_m"),
            "dynamic_brake_t": _dynamic_brake_t(network, power),
            "momentum_adjusted_t": round_rating(
                momentum_t(limits) * share * (chosen + 1e-9) / (limits.lowest_t + 1e-9)
            ),
            "source": line["source"],
            "limit_source": source,
            "cold_source": np.where(warm, np.array(None), network.cold["source"]),
            "reason": reasons,
            "notice": notices,
        }.items()
    }
    rows = []
    for (name, limit), values, at_km in zip(limits.named.items(), map(flat, tonnes), map(flat, places), strict=True):
        checked = np.isfinite(values)
        frame = pd.DataFrame(
            key
            | {
                "limit_name": name,
                "adjusted_t": round_rating(np.maximum(values, 0)),
                "at_km": np.where(checked, at_km, np.nan),
                "checked": checked,
                "reason": np.where(checked, np.array(None), f"Not checked: no {limit.missing} was given."),
            }
        )
        rows.append(frame if limit.missing else frame[checked])
    unrated = [
        {"section": route.section, "direction": route.direction, "locomotive": power.name}
        | why_unrated(power, route.speed_kmh).as_reason()
        for route, has_rating in zip(network.routes, rated, strict=True)
        if not has_rating
    ]
    return pd.DataFrame(ratings), pd.concat(rows), unrated


def rate(tables: Any, settings: Settings) -> tuple[Tables, list[Notice]]:
    """Every rating table, from a network's input and coefficient tables."""
    network = Network(tables, settings)
    ratings, limits, unrated = zip(*(rate_power(network, power) for power in network.fleet.values()), strict=True)
    missing = [row for rows in unrated for row in rows]
    order = {section: index for index, (section, _) in enumerate(network.keys)}

    def by_route(frames: tuple[pd.DataFrame, ...]) -> pd.DataFrame:
        whole = pd.concat(frames, ignore_index=True)
        return whole.iloc[
            np.lexsort([(whole["direction"] == "reverse").to_numpy(), whole["section"].map(order).to_numpy()])
        ]

    result = {
        "ratings": by_route(ratings),
        "rating_limits": by_route(limits),
        "unrated": typed(missing, TYPES["unrated"]),
    }
    locomotives = tables["locomotives"]
    warnings = [
        notice("adhesive_mass", locomotive=name)
        for name in locomotives["locomotive"][locomotives["adhesive_mass_t"].isna()]
    ]
    warnings += map(Notice.load, dict.fromkeys(row["notice"] for row in missing))
    return result | speeds.speed_tables(network, ratings), warnings
