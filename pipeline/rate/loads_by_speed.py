"""The EMD guide's table of load against speed, under every limit: the view `loads_by_speed`."""

from dataclasses import replace

import numpy as np
import pandas as pd

from drawbar.pipeline.physics.arrays import Array, either
from drawbar.pipeline.physics.balance import Balance
from drawbar.pipeline.physics.intervals import End
from drawbar.pipeline.physics.tonnage import REFERENCE_CAR_T, round_rating
from drawbar.pipeline.rate.conditions import Case, Condition, running_conditions, starting_conditions
from drawbar.pipeline.rate.effort import Effort, Surcharge, surcharge_for_speed, with_light_cars
from drawbar.pipeline.rate.limits import Limits
from drawbar.pipeline.rate.speeds import speed_grid
from drawbar.pipeline.rate.train.alike import Allowed

_STEP_KMH = 10


class _EffortAt(Effort):
    """An effort carried to another speed along its curves.

    What trials, height or heat took from the pull stays taken, as a share. What trials or a short-time rating added
    was shown at the section's speed alone, and is left out. Cars get no credit for a lower speed.
    """

    def __init__(self, own: Effort, shares: Array, speed_kmh: float) -> None:
        network, power = own.network, own.power
        self.network, self.power, self.heat_c, self.minutes = network, power, own.heat_c, 0 * own.minutes
        self.speed_kmh = np.full(len(network.keys), speed_kmh)
        self.units_kgf = shares * self.in_heat(power.known_kgf(self.speed_kmh, network.line.air))
        self.tried, self.tried_here = own.tried, np.zeros(len(network.keys), bool)
        self.relative_error, self._measured_units = own.relative_error, own._measured_units
        faster = np.maximum(self.speed_kmh, own.speed_kmh)
        self.full_surcharge = Surcharge(*with_light_cars(network, faster, surcharge_for_speed(network, faster)))

    def pulls_kgf(self, end: End) -> Array:
        return self.units_kgf


def _warm_and_dry(alike: list[Condition], routes: int) -> Condition:
    """One condition at each speed, as arrays by (route, speed, 1)."""

    def stacked(parts: list[Array]) -> Array:
        whole = np.empty((routes, len(parts), 1), parts[0].dtype if parts[0].dtype.kind == "f" else object)
        for place, part in enumerate(parts):
            whole[:, place, 0] = part[:, 0, 0] if part.ndim else part
        return whole

    balances = [own.balance for own in alike]
    at_hand, f, c = map(
        stacked, map(list, zip(*((b.at_hand_kgf, b.f_kgf_per_t, b.c_kgf) for b in balances), strict=True))
    )
    balance = Balance(at_hand, balances[0].lifted_t, f, c)
    return replace(alike[0], balance=balance, source=stacked([own.source for own in alike]))


def _limits_at(effort: Effort, speeds_kmh: Array) -> Limits:
    """The limits with speeds in the place of bands. A pull that a stalled train lacked is lacked at any lower speed."""
    network, power = effort.network, effort.power
    cautious = network.settings.rate_on == "lower_bound"
    case = Case(adhesion=End.LOW, stronger=-1) if cautious else Case()
    curves_kgf = effort.in_heat(power.known_kgf(network.speed_kmh, network.line.air))
    shares = np.fmin(effort.units_kgf / np.maximum(curves_kgf, 1e-9), 1)
    efforts = [_EffortAt(effort, shares, speed) for speed in speeds_kmh.tolist()]
    by_speed = zip(*(running_conditions(own, case) for own in efforts), strict=True)
    conditions = [_warm_and_dry(list(alike), len(shares)) for alike in by_speed]
    pulls_kgf = np.column_stack([own.units_kgf.sum(axis=1) for own in efforts])
    left = np.fmin(pulls_kgf / np.maximum((shares * curves_kgf).sum(axis=1), 1e-9)[:, None], 1)[:, :, None]
    for place, own in enumerate(conditions):
        if own.limit == "failed_train":
            conditions[place] = replace(own, balance=replace(own.balance, at_hand_kgf=own.balance.at_hand_kgf * left))
    conditions += [_warm_and_dry([own], len(shares)) for own in starting_conditions(effort, case)]
    return Limits(effort, conditions=conditions)


def loads_by_speed(effort: Effort, ratings: pd.DataFrame) -> pd.DataFrame:
    """One locomotive's rows, from its effort in warm weather and its `ratings`, which are indexed by route.

    The row at the speed of the rating is the rating, and no higher speed has more.
    """
    network, power, settings = effort.network, effort.power, effort.network.settings
    fair = (ratings["band"].to_numpy(object) == settings.bands[0].name) & (ratings["rail"].to_numpy(object) == "dry")
    routes = ratings.index.to_numpy()[fair]

    def rated(name: str, kind: type = object) -> Array:
        return np.asarray(ratings[name].to_numpy()[fair].astype(kind)[:, None])

    own_kmh, own_t, k_t = (rated(name, float) for name in ("speed_kmh", "adjusted_t", "k_t"))
    figures = {"speed_kmh": own_kmh, "adjusted_t": own_t} | {
        name: rated(name) for name in ("governed_by", "limit_source")
    }
    if len(speeds := speed_grid(power, _STEP_KMH)) and len(routes):
        lowest = _limits_at(effort, speeds).governing
        tonnes, name, source = (
            np.broadcast_to(own, (len(network.keys), len(speeds), 1))[routes, :, 0]
            for own in (lowest.adjusted_t, lowest.name, lowest.source)
        )
        share = np.array(1 - settings.margin_pct / 100)
        if settings.rate_on == "lower_bound":
            share = own_t / np.maximum(Limits(effort).lowest_t[routes, :1, 0], 1)
        tonnes = round_rating(tonnes * share)
        as_rated = (speeds > own_kmh) & (tonnes > own_t)
        others = {"adjusted_t": tonnes, "governed_by": name, "limit_source": source}
        others = {column: np.where(as_rated, figures[column], values) for column, values in others.items()}
        others["speed_kmh"] = np.where(np.isclose(speeds, own_kmh) | np.isnan(tonnes), np.nan, speeds)
        figures = {column: np.hstack([values, others[column]]) for column, values in figures.items()}

    car_t, siding_m = float(np.clip(REFERENCE_CAR_T, *settings.cars_t)), rated("max_length_m", float)
    gross_t, capped = rated("max_gross_t", float), round_rating(network.book.caps(power).gross_t)[routes, None]
    by_siding = np.maximum(either(siding_m, np.inf) - power.length_m, 0) / settings.car_length_m
    allowed = (
        Allowed(either(figures["adjusted_t"], 0) / (car_t + k_t), figures["governed_by"])
        .or_fewer(Allowed(by_siding, np.array("length", object)))
        .or_fewer(Allowed(either(gross_t, np.inf) / car_t, np.where(capped == gross_t, "official", "descent")))
    )
    columns = {name: rated(name) for name in ("section", "direction", "locomotive", "source")} | figures
    columns |= {"k_t": k_t, "max_length_m": siding_m, "max_gross_t": gross_t, "car_mass_t": np.array(car_t)}
    cars = round_rating(allowed.part_cars)
    columns |= {"cars": cars.astype(int), "gross_t": cars * car_t, "gross_governed_by": allowed.limit}
    order = np.argsort(figures["speed_kmh"], axis=1)
    row, place = np.nonzero(np.isfinite(np.take_along_axis(figures["speed_kmh"], order, axis=1)))
    flat = {name: np.broadcast_to(values, order.shape)[row, order[row, place]] for name, values in columns.items()}
    return pd.DataFrame(flat, routes[row])
