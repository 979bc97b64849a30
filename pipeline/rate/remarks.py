"""What must be said beside a rating, or in place of one."""

from collections.abc import Iterable, Iterator

import numpy as np

from drawbar.pipeline.messages.message import Message, sentences
from drawbar.pipeline.physics.arrays import Array
from drawbar.pipeline.physics.power import Power
from drawbar.pipeline.physics.resistance import STARTING_WARM_C
from drawbar.pipeline.physics.traction import THIN_ABOVE_M
from drawbar.pipeline.rate.conditions import by_route
from drawbar.pipeline.rate.descents import Descents
from drawbar.pipeline.rate.limits import FailingTrain, Limits
from drawbar.pipeline.schema.inputs.records import LocomotiveClass
from drawbar.pipeline.schema.outputs.rated import SHORT_AT_OWN_LENGTH

_WASTEFUL_BELOW = 2 / 3
"""A default adhesion that lets a class use less than this share of its effort is worth a warning."""


def why_unrated(power: Power, speed_kmh: float) -> Message:
    """Why a locomotive or set has no rating on a section of that speed."""
    low, high = power.speed_range_kmh
    tops = [unit.speed_range_kmh[1] for unit in power.units]
    if np.isnan(low) and np.isfinite(tops).all():
        return Message("speeds_clash", locomotive=power.name, low=float(power.floors_kmh.max()), high=min(tops))
    if np.isnan(low):
        return Message("no_effort", locomotive=power.name)
    return Message("off_curve", locomotive=power.name, speed=speed_kmh, low=low, high=high)


def assumed_adhesive_masses(locomotives: Iterable[LocomotiveClass]) -> list[Message]:
    """A warning for each class whose whole mass is taken as adhesive, for want of a figure."""
    return [Message("adhesive_mass", locomotive=row.locomotive) for row in locomotives if row.adhesive_mass_t is None]


def _of_the_air(limits: Limits) -> Iterator[tuple[Array, Message]]:
    power, air, heat_c = limits.power, limits.network.line.air, limits.effort.heat_c
    shares, heights = np.min([unit.derating.share(air) for unit in power.units], axis=0), np.asarray(air.height_m)
    for place in np.flatnonzero(shares < 1):
        said = Message("derated", metres=round(heights[place]), share=round(100 * shares[place]))
        yield by_route(np.arange(len(shares)) == place), said
    warm = (np.arange(limits.shape[1]) == 0)[None, :, None]
    if heat_c is not None and heat_c > power.full_power_to_c:
        yield warm, Message("in_heat", celsius=heat_c)
    elif np.isfinite(power.full_power_to_c) and not limits.network.settings.hot_band:
        yield warm, Message("until_hot", celsius=power.full_power_to_c)


def _of_starting(limits: Limits) -> Iterator[tuple[Array, Message]]:
    for unit in dict.fromkeys(limits.power.units):
        if np.isinf(unit.effort_at_rest_kgf) and np.isfinite(unit.flat_from_kmh):
            yield np.array(True), Message("starting_effort_unknown", locomotive=unit.name, speed=unit.flat_from_kmh)
    if (band := limits.network.mild_band) is not None:
        where = (np.arange(limits.shape[1]) == band)[None, :, None] & (limits.governing.name == "starting")
        yield where, Message("starts_in_frost", edge=limits.network.settings.bands[band].min_c, warm=STARTING_WARM_C)


def of_defaults(limits: Limits) -> Iterator[Message]:
    """The warnings that a single class is rated on a default that is likely to be far out. A set has none."""
    network, effort, (unit, *others) = limits.network, limits.effort, limits.power.units
    if others or unit.name != limits.power.name or not effort.rated.any():
        return
    heights = np.asarray(network.line.air.height_m)
    highest = np.fmax.reduce(heights[effort.rated])
    if unit.derating.pct_per_km is None and not unit.electric and highest > THIN_ABOVE_M:
        yield Message("thin_air", locomotive=unit.name, metres=round(highest))
    unknown = list(dict.fromkeys(network.keys[place][0] for place in np.flatnonzero(np.isnan(heights))))
    if unit.derating.pct_per_km and unknown:
        yield Message("no_height", locomotive=unit.name, count=len(unknown), first=unknown[0])
    adhesion = network.adhesion.kgf(limits.power, effort.speed_kmh, tunnel=False)
    used = adhesion.value[:, 0, 0] / (effort.curve_kgf[:, 0] + unit.own_kgf(effort.speed_kmh))
    least = np.fmin.reduce(np.where(adhesion.source[:, 0, 0] == "theory", used, np.nan))
    if least < _WASTEFUL_BELOW and not unit.design_adhesion:
        yield Message("adhesion_wasted", locomotive=unit.name, share=round(100 * least))


def _remarks(limits: Limits, descents: Descents) -> Iterator[tuple[Array, Message]]:
    """Each remark on the ratings, after a mask of where it applies that broadcasts to (route, band, rail)."""
    effort, network = limits.effort, limits.network
    governed_by = np.broadcast_to(limits.governing.name, limits.shape)
    nothing = (limits.lowest_t < 1) & by_route(effort.rated) & (governed_by != "official")
    for grade, limit in {
        (network.climb[where[0]], governed_by[where]) for where in zip(*np.nonzero(nothing), strict=True)
    }:
        where = nothing & by_route(network.climb == grade) & (governed_by == limit)
        yield where, Message("hauls_nothing", grade=round(float(grade), 1), limit=limit)
    faster = effort.speed_kmh > network.speed_kmh
    for speed in np.unique(effort.speed_kmh[faster]):
        yield by_route(faster & (effort.speed_kmh == speed)), Message("min_speed", speed=float(speed))
    for minutes in np.unique(effort.minutes[effort.minutes > 0]):
        yield by_route(effort.minutes == minutes), Message("short_time", minutes=int(minutes))
    if "failed_train" in limits.named:
        yield limits.governing_at_usual_length == "failed_train", Message("set_by_failure")
    yield by_route(~network.restarts), Message("no_restart")
    yield from _of_starting(limits)
    yield from _of_the_air(limits)
    for place, cap in limits.caps.by_place.items():
        yield from ((by_route(np.arange(len(network.keys)) == place), remark) for remark in cap.remarks)
    yield from descents.remarks()


def _of_own_length(train: FailingTrain) -> Message:
    """What falls short where `own_length` governs, and for what train."""
    cars = max(round(train.cars), 1)
    return Message(
        SHORT_AT_OWN_LENGTH,
        what=Message(f"short_of.{train.limit}"),
        count=cars,
        car=round(train.car_t),
        metres=round(cars * train.car_m),
        grade=round(train.grade_permille, 1),
    )


def remarks_on(limits: Limits, descents: Descents) -> tuple[Array, Array]:
    """The `reason` and `notice` of each rating, by (route, band, rail)."""
    said: list[list[Message]] = [[]]
    which = np.zeros(limits.shape, int)
    for where, remark in _remarks(limits, descents):
        where = np.broadcast_to(where, limits.shape)
        for before in np.unique(which[where]):
            said.append([*said[before], remark])
            which[where & (which == before)] = len(said) - 1
    for at, train in limits.failing_trains():
        said.append([*said[which[at]], _of_own_length(train)])
        which[at] = len(said) - 1
    joined = [sentences(*remarks) for remarks in said[1:]]
    reasons, notices = [None, *(one.text() for one in joined)], [None, *(one.dump() for one in joined)]
    return np.array(reasons, object)[which], np.array(notices, object)[which]
