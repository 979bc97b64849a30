"""From limits to published ratings: the lowest limit, its interval, any margin, and safe rounding."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from drawbar.pipeline.messages.message import Message
from drawbar.pipeline.physics.adhesion import RAILS
from drawbar.pipeline.physics.arrays import Array
from drawbar.pipeline.physics.power import Power
from drawbar.pipeline.physics.tonnage import round_car_factor, round_rating, round_upper_end
from drawbar.pipeline.railway.journeys import journeys_of
from drawbar.pipeline.railway.routes import Route
from drawbar.pipeline.railway.stations import Stations
from drawbar.pipeline.rate import speeds
from drawbar.pipeline.rate.advice.journey_gains import Legs
from drawbar.pipeline.rate.advice.next_tests import next_tests
from drawbar.pipeline.rate.advice.sensitivity import Sensitivity
from drawbar.pipeline.rate.brake_table import rules_for
from drawbar.pipeline.rate.conditions import by_route
from drawbar.pipeline.rate.counts import car_counts
from drawbar.pipeline.rate.descents import Descents
from drawbar.pipeline.rate.effort import Effort
from drawbar.pipeline.rate.limits import Limits
from drawbar.pipeline.rate.loads_by_speed import loads_by_speed
from drawbar.pipeline.rate.momentum import momentum_t
from drawbar.pipeline.rate.network import Network
from drawbar.pipeline.rate.remarks import assumed_adhesive_masses, of_defaults, remarks_on, why_unrated
from drawbar.pipeline.rate.train.boundaries import straddling_climbs
from drawbar.pipeline.rate.train.car_types import CarTypes
from drawbar.pipeline.rate.train.journeys import Haulage, journey_rows
from drawbar.pipeline.rate.train.replay import replay
from drawbar.pipeline.rate.uncertainty import Uncertainty
from drawbar.pipeline.schema.arrow import Tables, TableSource
from drawbar.pipeline.schema.inputs.records import LocomotiveClass
from drawbar.pipeline.schema.outputs.fitted import NextRun, NextTest
from drawbar.pipeline.schema.outputs.rated import CarCount, OfficialDifference, Unrated
from drawbar.pipeline.schema.settings import Settings


@dataclass(frozen=True)
class Rated:
    """One locomotive's or set's part of each rating table, with its warnings."""

    effort: Effort
    ratings: pd.DataFrame
    limits: pd.DataFrame
    unrated: list[Unrated]
    uncertainty: pd.DataFrame
    official: list[OfficialDifference]
    warnings: list[Message]
    sensitivity: Sensitivity


def _rating_columns(limits: Limits, uncertainty: Uncertainty) -> dict[str, Array]:
    """The columns of `ratings` but its key, each as an array that broadcasts to (route, band, rail)."""
    effort, network, governing = limits.effort, limits.network, limits.governing
    settings, line, descents = network.settings, network.line, Descents(network, limits.power)
    (low, high), bounded, share = uncertainty.bounds_t, uncertainty.applies, 1 - settings.margin_pct / 100
    cautious = settings.rate_on == "lower_bound"
    chosen = low if cautious else limits.lowest_t
    high_k_t = np.where(line.source == "trials", np.nan, line.k_t.high)  # A trial's load holds at its own K alone.
    warm = np.arange(len(settings.bands)) == 0
    reasons, notices = remarks_on(limits, descents)
    return {
        "adjusted_t": round_rating(chosen * share),
        "adjusted_low": np.where(bounded, round_rating(low * share), np.nan),
        "adjusted_high": np.where(bounded, round_upper_end(high * share), np.nan),
        "k_t": by_route(round_car_factor(np.fmax(high_k_t, line.k_t.value) if cautious else line.k_t.value)),
        "governed_by": governing.name,
        "at_km": governing.at_km,
        "speed_kmh": by_route(effort.speed_kmh),
        "max_length_m": by_route(network.siding_length_m),
        "dynamic_brake_t": descents.dynamic_brake_t(),
        "momentum_adjusted_t": round_rating(momentum_t(limits) * share * (chosen + 1e-9) / (limits.lowest_t + 1e-9)),
        "source": by_route(line.source),
        "limit_source": governing.source,
        "cold_source": np.where(warm, np.array(None), network.cold.source)[:, :, None],
        "reason": reasons,
        "notice": notices,
        "max_gross_t": np.fmin(descents.max_gross_t(), by_route(round_rating(limits.caps.gross_t))),
        "official_t": by_route(network.book.official_t(limits.power)),
        "descent_speed_kmh": by_route(np.where(descents.has_brake & descents.rolls, descents.speed_kmh, np.nan)),
        "braking_fall_permille": by_route(network.braking_fall_permille),
    }


def _keys(limits: Limits) -> pd.DataFrame:
    """A row for each band and rail of each rated route, indexed by the route's place in the network."""
    network = limits.network
    route, band, rail = np.nonzero(np.broadcast_to(by_route(limits.effort.rated), limits.shape))
    sections, directions = zip(*network.keys, strict=True)
    names = {
        "section": (sections, route),
        "direction": (directions, route),
        "locomotive": ([limits.power.name], 0 * route),
        "band": ([band.name for band in network.settings.bands], band),
        "rail": (RAILS, rail),
    }
    return pd.DataFrame({name: pd.array(words, "str").take(codes) for name, (words, codes) in names.items()}, route)


def _frame(limits: Limits, keys: pd.DataFrame, columns: dict[str, Array]) -> pd.DataFrame:
    flat = {
        name: np.broadcast_to(values, limits.shape)[limits.effort.rated].ravel() for name, values in columns.items()
    }
    series = {name: pd.Series(values, keys.index, values.dtype) for name, values in flat.items()}
    return pd.DataFrame(dict(keys.items()) | series)


def _limit_rows(limits: Limits, keys: pd.DataFrame) -> pd.DataFrame:
    """The rows of `rating_limits`.

    The couplers are listed even where unchecked; any other limit only where it applies.
    """
    frames = []
    for name, limit in limits.named.items():
        checked = np.isfinite(limit.adjusted_t)
        columns = {
            "limit_name": limit.name,
            "adjusted_t": round_rating(limit.adjusted_t),
            "at_km": np.where(checked, limit.at_km, np.nan),
            "checked": checked,
            "reason": np.array(None),
        }
        if name == "coupler":
            columns["reason"] = np.where(checked, np.array(None), Message("rate.coupler_unchecked").text())
        if name == "starting":
            columns["reason"] = np.where(
                by_route(limits.network.restarts), np.array(None), Message("no_restart").text()
            )
        frame = _frame(limits, keys, columns)
        frames.append(frame if name == "coupler" else frame[frame["checked"].to_numpy()])
    return pd.concat(frames)


def _unrated(effort: Effort) -> Iterator[Unrated]:
    for index in np.flatnonzero(~effort.rated):
        route, name = effort.network.routes[index], effort.power.name
        why = why_unrated(effort.power, route.speed_kmh)
        yield Unrated(
            section=route.section, direction=route.direction, locomotive=name, reason=why.text(), notice=why.dump()
        )


def _official_differences(limits: Limits) -> list[OfficialDifference]:
    network, power = limits.network, limits.power
    if np.isnan(network.book.official_t(power)).all():
        return []
    adjusted = round_rating(limits.uncapped_t[:, 0, 0] * (1 - network.settings.margin_pct / 100))
    downhill = Descents(network, power).max_gross_t()[:, 0, 0]
    k_t = round_car_factor(network.line.k_t.value)
    return network.book.differences(power, np.where(limits.effort.rated, adjusted, np.nan), k_t, downhill)


def rate_power(network: Network, power: Power, heat_c: float | None = None) -> Rated:
    """Rate one locomotive or set on every route. With a `heat_c` to derate it at, only its warm band is of use."""
    limits = Limits(Effort(network, power, heat_c))
    keys, uncertainty = _keys(limits), Uncertainty(limits)
    columns = _rating_columns(limits, uncertainty)
    return Rated(
        effort=limits.effort,
        ratings=_frame(limits, keys, columns),
        limits=_limit_rows(limits, keys),
        unrated=list(_unrated(limits.effort)),
        uncertainty=uncertainty.rows(),
        official=_official_differences(limits),
        warnings=list(of_defaults(limits)),
        sensitivity=Sensitivity(limits, columns["max_gross_t"]),
    )


def in_every_band(network: Network, power: Power) -> Rated:
    """`rate_power` with the hot band, if there is one.

    That band and the warm one are each rated at its own hot edge.
    """
    cold, warm_name = rate_power(network, power), network.settings.bands[0].name
    if not (hot_band := network.settings.hot_band):
        return cold
    hot = rate_power(network.in_air(hot_band.above_c), power, hot_band.max_c)
    warm = rate_power(network, power, hot_band.above_c)

    def stacked(hot: pd.DataFrame, warm: pd.DataFrame, cold: pd.DataFrame) -> pd.DataFrame:
        hot = hot[hot["band"] == warm_name].assign(band=hot_band.name)
        return pd.concat([hot, warm[warm["band"] == warm_name], cold[cold["band"] != warm_name]])

    ratings, limits = stacked(hot.ratings, warm.ratings, cold.ratings), stacked(hot.limits, warm.limits, cold.limits)
    return replace(warm, ratings=ratings, limits=limits)


def _car_counts(rated: list[Rated], types: CarTypes) -> Iterator[CarCount]:
    for effort in (own.effort for own in rated):
        network, hot = effort.network, effort.network.settings.hot_band
        others = [(network, None), (network.in_air(hot.above_c), hot.max_c)] if hot else []
        yield from car_counts([effort, *(Effort(air, effort.power, heat_c) for air, heat_c in others)], types)


def _warnings(network: Network, locomotives: list[LocomotiveClass], rated: list[Rated]) -> Iterator[Message]:
    unheld: dict[Route, list[str]] = {}
    for own in rated:
        descents = Descents(network, own.effort.power)
        for index in np.flatnonzero(descents.on_the_brake & ~descents.has_brake & own.effort.rated):
            unheld.setdefault(network.routes[index], []).append(own.effort.power.name)
    for route, names in unheld.items():
        yield Message("descent_closed", section=route.section, way=route.way, locomotives=names)
    for (section, way), fall in zip(network.keys, network.braking_fall_permille.tolist(), strict=True):
        if network.brake_rules and not rules_for(network.brake_rules, fall):
            yield Message("brakes_closed", section=section, way=way, fall=fall)
    yield from straddling_climbs(network.routes)
    yield from (doubt for _, doubt in Stations(network.routes).doubts())
    for name, share in network.trials.weak.items():
        yield Message("weak_locomotive", locomotive=name, share=round(100 * share))
    for name, share in network.trials.weak_when_wet.items():
        yield Message("weak_when_wet", locomotive=name, share=round(100 * share))
    yield from (warning for own in rated for warning in own.warnings)
    yield from assumed_adhesive_masses(locomotives)
    yield from map(Message.load, dict.fromkeys(row.notice for own in rated for row in own.unrated))


def rate(
    tables: TableSource, settings: Settings, next_runs: Sequence[NextRun] = (), repeats: Sequence[tuple[str, str]] = ()
) -> tuple[Tables, list[Message]]:
    """Every rating table, and the warnings about them, from a network's input and coefficient tables.

    `repeats` are the runs, by campaign and name, that only copy an earlier one.
    """
    network = Network(tables, settings)
    rated = [in_every_band(network, power) for power in network.fleet.values()]
    result = {
        "ratings": pd.concat([own.ratings for own in rated]).sort_index(kind="stable"),
        "rating_limits": pd.concat([own.limits for own in rated]).sort_index(kind="stable"),
        "rating_uncertainty": pd.concat([own.uncertainty for own in rated]).sort_index(kind="stable"),
        **OfficialDifference.as_table(
            sorted((row for own in rated for row in own.official), key=lambda row: -abs(row.difference_t))
        ),
        **CarCount.as_table(_car_counts(rated, CarTypes(tables, settings))),
        **Unrated.as_table(row for own in rated for row in own.unrated),
    }
    haulage, journeys = Haulage(tables, network, result["ratings"]), journeys_of(tables, network.routes)
    result["journey_loads"] = journey_rows(haulage, journeys)
    sensitivities = [own.sensitivity for own in rated]
    result |= NextTest.as_table(next_tests(tables, sensitivities, next_runs, Legs(haulage, journeys)))
    at_speeds = (loads_by_speed(own.effort, own.ratings) for own in rated)
    result["loads_by_speed"] = pd.concat(at_speeds).sort_index(kind="stable")
    by_speed = speeds.speed_tables([(own.effort, own.ratings) for own in rated])
    evidence, disagreements = replay(
        tables,
        network,
        result["ratings"],
        lambda name: in_every_band(network.without_frost(), network.fleet[name]).ratings,
        set(repeats),
    )
    return result | by_speed | evidence, [*disagreements, *_warnings(network, LocomotiveClass.all_in(tables), rated)]
