"""What may go down each route, in gross tonnes: by the railway's own limit, its brake table or the dynamic brake."""

from collections.abc import Iterator
from functools import cached_property, reduce
from typing import NamedTuple

import numpy as np

from drawbar.pipeline.messages.message import Message
from drawbar.pipeline.physics.arrays import Array, either
from drawbar.pipeline.physics.balance import Balance
from drawbar.pipeline.physics.grades import SAME_PLACE_M, steep_stretches
from drawbar.pipeline.physics.intervals import End
from drawbar.pipeline.physics.power import Power
from drawbar.pipeline.physics.resistance import inertia_kgf
from drawbar.pipeline.physics.tonnage import car_resistance_kgf, round_rating
from drawbar.pipeline.physics.traction import BRAKED_CAR_T
from drawbar.pipeline.railway.routes import Route
from drawbar.pipeline.rate.brake_table import rules_for
from drawbar.pipeline.rate.conditions import by_route
from drawbar.pipeline.rate.network import Network
from drawbar.pipeline.schema.terms import LimitName

_HARMLESS_GAIN_KMH = 10.0
"""A dip in a climb is no descent if a train that coasts through it gains no more than this: the climb takes it back."""


class Holding(NamedTuple):
    """A balance that a train on the dynamic brake alone must meet: anywhere, or only with its head in a `tunnel`.

    `limit` is "descent" for the brake itself, and "coupler" for the cars' weight on the couplers.
    """

    limit: LimitName
    balance: Balance
    tunnel: bool


class Descents:
    """One locomotive's or set's limits downhill, by (route, 1, rail). Cold only helps a brake, so no band differs.

    `speed_kmh` is by route the speed at which the dynamic brake is judged: the section's `descent_speed_kmh`, or less
    if the brake does not reach it. With none stated, nothing shows that the line allows more than the section's own
    speed, so it is the nearest to that which the brake has.
    """

    def __init__(self, network: Network, power: Power) -> None:
        self.network, self.power = network, power
        stated_kmh = network.descent_speed_kmh
        self.speed_kmh = power.braking_speed_kmh(either(stated_kmh, network.speed_kmh), or_faster=np.isnan(stated_kmh))
        self.has_brake = np.isfinite(power.brake_kgf(self.speed_kmh))

    @cached_property
    def _level_line(self) -> tuple[Array, Array]:
        """By route, f′ and C on the way down. A lower speed takes from them, and a higher one is given no credit."""
        network, line = self.network, self.network.line
        less_f, less_c = network.formula.surcharge(self.speed_kmh, network.speed_kmh)
        return np.maximum(line.level_f_kgf_per_t - less_f, 0), np.maximum(line.c_kgf - less_c, 0)

    @cached_property
    def _coasting_kgf_per_t(self) -> Array:
        """By route, the level resistance of a loaded train."""
        line = self.network.line
        return np.asarray(car_resistance_kgf(line.level_f_kgf_per_t, line.c_kgf, BRAKED_CAR_T) / BRAKED_CAR_T)

    def _only_climbs(self, index: int) -> bool:
        """Whether a route ends higher than it begins, with no dip in which a coasting train gathers much speed."""
        route = self.network.routes[index]
        if not route.track or route.track.heights_m[-1] <= 0 or self.network.steep[index]:
            return False
        spent = route.track.work + self._coasting_kgf_per_t[index] * route.track.edges_m
        gained_kgf_m_per_t = np.max(np.maximum.accumulate(spent) - spent)
        squares = (route.speed_kmh + _HARMLESS_GAIN_KMH) ** 2 - route.speed_kmh**2
        return bool(not self.rolls[index] or gained_kgf_m_per_t <= inertia_kgf(1.0, 0, squares, 1.0))

    @cached_property
    def stated_t(self) -> Array:
        """The railway's own descent limit by route, NaN where none applies.

        A section's own holds in any direction but a plain climb. The setting holds on the other steep descents.
        """
        network, own = self.network, self.network.descent_limit_t.copy()
        own[[index for index in np.flatnonzero(np.isfinite(own)).tolist() if self._only_climbs(index)]] = np.nan
        for_all = np.where(network.steep, network.settings.descent_limit_t or np.nan, np.nan)
        return either(own, for_all)

    @property
    def on_the_brake(self) -> Array:
        """The routes where only the dynamic brake can show that a train is held. With a brake table there are none."""
        return np.asarray(self.network.steep & np.isnan(self.stated_t) & (not self.network.brake_rules))

    @cached_property
    def beyond_table(self) -> Array:
        """The routes that fall more steeply than any row of the brake table, where no train may go."""
        rules, falls = self.network.brake_rules, self.network.braking_fall_permille
        return np.array([bool(rules) and not rules_for(rules, fall) for fall in falls.tolist()])

    def is_steep_between(self, before: Route, after: Route) -> bool:
        """Whether part of a steep descent lies between the end of one route and the start of the next."""
        if not after.line or before.line is not after.line or after.start_m <= before.end_m + SAME_PLACE_M:
            return False
        steep = steep_stretches(after.line, self.network.settings.steep_descent_permille)
        first, last = after.line.stretch_at(np.array([before.end_m + 1e-6, after.start_m - 1e-6]))
        return bool(steep[first : last + 1].any())

    def holding(self, end: End = End.ESTIMATE) -> Iterator[Holding]:
        """Each unit brakes within its adhesion, and neither end of the train may pass the couplers' limit.

        The force at hand is NaN where no unit has a brake.
        """
        network, power, speed = self.network, self.power, self.speed_kmh
        level_f, c = map(by_route, self._level_line)
        helpers, coupler_kgf = np.array(power.helpers), by_route(network.coupler_limit_kgf)

        def against(at_hand_kgf: Array, lifted_t: float) -> Balance:
            return Balance(at_hand_kgf, lifted_t, -level_f, -c).only_where(by_route(self.has_brake))

        has_couplers = np.isfinite(coupler_kgf).any()
        for tunnel in (False, True):
            adhesion = network.adhesion.kgf(power, speed, tunnel, end).value
            brakes = np.minimum(np.nan_to_num(power.brakes_kgf(speed))[:, None, :], adhesion)
            units_kgf = (brakes + power.own_kgf(speed)[:, None, :])[:, None]
            yield Holding("descent", against(units_kgf.sum(axis=3), power.mass_t), tunnel)
            for other in (helpers, ~helpers) if has_couplers and helpers.any() else ():
                at_hand = coupler_kgf + units_kgf[..., other].sum(axis=3)
                yield Holding("coupler", against(at_hand, power.masses_t[other].sum()), tunnel)
        if has_couplers:
            yield Holding("coupler", against(coupler_kgf * (1 + helpers.any()), 0), False)

    @cached_property
    def rolls(self) -> Array:
        """The routes on which a loaded train gathers speed by itself."""
        return np.asarray(self.network.falls.anywhere.usual.permille > self._coasting_kgf_per_t)

    def dynamic_brake_t(self) -> Array:
        """Gross tonnes of 80 t cars that the brake holds, at the usual length.

        NaN with no brake, or if they do not roll.
        """
        if not self.has_brake.any():
            return np.full((1, 1, 1), np.nan)
        cars = [
            balance.most_cars(by_route(self.network.falls.where(tunnel).usual.permille), BRAKED_CAR_T)
            for _, balance, tunnel in self.holding()
        ]
        return np.where(by_route(self.rolls), round_rating(reduce(np.fmin, cars) * BRAKED_CAR_T), np.nan)

    @cached_property
    def _held_t(self) -> dict[LimitName, Array]:
        """The gross tonnes that the brake and the couplers each hold, for any weight of car and length of train."""
        settings, no_factor = self.network.settings, np.zeros(len(self.network.keys))
        falls, held = self.network.falls.behind(self.power.length_m), dict[LimitName, Array]()
        for limit, balance, tunnel in self.holding(End.LOW if settings.rate_on == "lower_bound" else End.ESTIMATE):
            grades = falls.where(tunnel)
            usual = balance.most_adjusted_t(by_route(grades.usual.permille), 0.0, settings.cars_t)
            own = grades.first_failure(balance, no_factor, settings.cars_t).adjusted_t
            held[limit] = np.fmin(held.get(limit, np.nan), np.fmin(usual, own))
        return held

    def max_gross_t(self) -> Array:
        """The most gross tonnes that may go down. NaN where no limit applies, and 0 where it is closed."""
        stated = by_route(np.where(self.beyond_table, 0, round_rating(self.stated_t)))
        if not self.on_the_brake.any():
            return stated
        held = round_rating(reduce(np.fmin, self._held_t.values()) * (1 - self.network.settings.margin_pct / 100))
        return np.where(by_route(self.on_the_brake), np.nan_to_num(held, nan=0, posinf=np.nan), stated)

    def _of_the_table(self) -> Iterator[tuple[Array, Message]]:
        network, falls = self.network, self.network.braking_fall_permille
        yield by_route(network.steep & ~self.beyond_table), Message("descent_by_table")
        steepest = max(rule.fall_permille for rule in network.brake_rules)
        for fall in np.unique(falls[self.beyond_table]).tolist():
            yield by_route(falls == fall), Message("beyond_brake_table", fall=fall, steepest=steepest)

    def remarks(self) -> Iterator[tuple[Array, Message]]:
        """What `max_gross_t` rests on, and what would lift it, each with where it applies."""
        steep, braked = self.network.settings.steep_descent_permille, by_route(self.on_the_brake & self.has_brake)
        yield by_route(np.isfinite(self.stated_t) & ~self.beyond_table), Message("descent_stated")
        if self.network.brake_rules:
            yield from self._of_the_table()
        yield braked, Message("descent_braked", steep=steep)
        stated = by_route(np.isfinite(self.network.descent_speed_kmh))
        for speed in np.unique(self.speed_kmh[braked.ravel()]).tolist():
            at_speed = braked & by_route(self.speed_kmh == speed)
            yield at_speed & stated, Message("descent_speed", speed=speed)
            yield at_speed & ~stated, Message("descent_speed_taken", speed=speed)
        if braked.any() and "coupler" in self._held_t:
            yield braked & (self._held_t["coupler"] < self._held_t["descent"]), Message("descent_couplers")
        yield by_route(self.on_the_brake & ~self.has_brake), Message("descent_unset", steep=steep)
