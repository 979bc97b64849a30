"""What each unit can pull on each route, and what its cars resist at the speed at which it does."""

from functools import cached_property
from typing import NamedTuple

import numpy as np

from drawbar.pipeline.physics.arrays import Array
from drawbar.pipeline.physics.intervals import End
from drawbar.pipeline.physics.power import Power
from drawbar.pipeline.physics.resistance import LIGHT_AXLE_T
from drawbar.pipeline.physics.tonnage import car_resistance_kgf
from drawbar.pipeline.physics.traction import Air
from drawbar.pipeline.railway.cars import lightest_foreseen_t
from drawbar.pipeline.rate.network import Network

SHORT_TIMES_MIN = (60, 30, 15)
"""The short-time ratings, from the least effort to the most, so that the highest that fits is kept."""
_STEP_M = 10
"""The step at which a climb's length is measured."""


class Surcharge(NamedTuple):
    """By route: what is added to the f′ and the C of its line."""

    f_kgf_per_t: Array
    c_kgf: Array


def surcharge_for_speed(network: Network, speed_kmh: Array) -> Surcharge:
    """The surcharge for working above the section's speed. A textbook line becomes that of the higher speed."""
    formula = network.formula
    by_line = np.subtract(formula.line(speed_kmh), formula.line(network.speed_kmh))
    beyond_tests = formula.surcharge(network.speed_kmh, speed_kmh)
    return Surcharge(*np.where(network.line.source == "theory", by_line, beyond_tests))


def with_light_cars(network: Network, speed_kmh: Array, for_speed: Surcharge) -> Surcharge:
    """The surcharge raised for light cars, on routes whose textbook formula treats them apart.

    That formula is furthest above the line at the heaviest car that it covers. K stays, so every adjusted tonne is made
    to resist as much as one of that car or of the lightest, whichever is more.
    """
    line, heaviest = network.line, network.settings.cars_t[1]
    lightest = lightest_foreseen_t(network.catalogue, network.settings)
    light_below = LIGHT_AXLE_T * network.formula.axles
    car_t, k_t = min(light_below, heaviest), line.k_t.value
    excess = network.formula.light_excess_kgf(car_t, speed_kmh)
    per_adjusted_t = np.maximum(
        (car_resistance_kgf(*for_speed, car_t) + excess) / (car_t + k_t),
        car_resistance_kgf(*for_speed, lightest) / (lightest + k_t),
    )
    applies = (line.source == "theory") & (lightest < light_below) & (excess > 0)
    return Surcharge(*np.where(applies, (per_adjusted_t, per_adjusted_t * k_t), for_speed))


class Effort:
    """`units_kgf` is the level drawbar pull by (route, unit), and NaN where it is not known.

    Height is taken off the curves, since trials already show it. Heat is taken off last, at `heat_c`.
    """

    def __init__(self, network: Network, power: Power, heat_c: float | None = None) -> None:
        self.network, self.power, self.heat_c = network, power, heat_c
        self.speed_kmh = power.working_speed_kmh(network.speed_kmh)
        self.minutes = np.zeros(len(network.keys), int)
        self.curve_kgf = power.known_kgf(network.speed_kmh, network.line.air)
        self._allowed_kgf = self.curve_kgf.copy()
        if any(unit.short_time_kgf for unit in power.units):
            self._allow_short_time()
        self.units_kgf = self.pulls_kgf(End.ESTIMATE)
        self.rated = np.isfinite(self.units_kgf.sum(axis=1))
        self.tried = self.rated & ~np.isclose(self.units_kgf, self.untried_kgf, rtol=1e-12).all(axis=1)
        """Where trials, and not the curves, give the pull."""

    @cached_property
    def full_surcharge(self) -> Surcharge:
        """What the cars resist beyond the section's line: at a minimum speed above its own, and for being light."""
        network, speed = self.network, self.speed_kmh
        return with_light_cars(network, speed, surcharge_for_speed(network, speed))

    @cached_property
    def tried_here(self) -> Array:
        """Where it had trials on that very route. `tried` also has the routes that a weakness elsewhere lowers."""
        return self.network.trials.routes_tried(self.power)

    @cached_property
    def surcharge(self) -> Surcharge:
        """`full_surcharge`, but nil where it had trials: the pull found from their loads already allows for it."""
        return Surcharge(*np.where(self.tried_here, 0, self.full_surcharge))

    @property
    def level_line(self) -> tuple[Array, Array]:
        """By route: the f′ and C that its cars meet in warm weather."""
        line = self.network.line
        return line.level_f_kgf_per_t + self.surcharge.f_kgf_per_t, line.c_kgf + self.surcharge.c_kgf

    @property
    def untried_kgf(self) -> Array:
        """By (route, unit): the pull that it would have with no trials."""
        return self.in_heat(self._allowed_kgf)

    def pulls_kgf(self, end: End) -> Array:
        """Level drawbar pull by (route, unit), with the trials at their estimate or at one end of their intervals."""
        return self.in_heat(self.network.trials.pulls_kgf(self.power, self._allowed_kgf, end))

    def in_heat(self, pulls_kgf: Array) -> Array:
        """What the heat leaves of pulls whose last two axes are (route, unit)."""
        if self.heat_c is None:
            return pulls_kgf
        return self.power.derated_kgf(pulls_kgf, self.speed_kmh, Air(temperature_c=self.heat_c))

    @cached_property
    def _measured_units(self) -> Array:
        """By (route, unit): where its effort in service, and not its curve, gives the pull."""
        speeds = np.maximum(self.speed_kmh[:, None], np.where(self.minutes[:, None], 0, self.power.floors_kmh))
        return np.column_stack(
            [
                ~np.isclose(unit.drawbar_kgf(speed), unit.stated_drawbar_kgf(speed), equal_nan=True)
                for unit, speed in zip(self.power.units, speeds.T, strict=True)
            ]
        )

    @property
    def measured(self) -> Array:
        """By route: whether effort measured in service gives the pull of any unit."""
        return np.asarray(self._measured_units.any(axis=1) & ~self.tried)

    @cached_property
    def relative_error(self) -> Array:
        """By (route, unit), the share by which the pull may be off: as measured, or else the allowance."""
        shares = np.full(self.units_kgf.shape, self.network.settings.effort_allowance_pct / 100)
        for place, unit in enumerate(self.power.units):
            if unit.measured:
                own = np.interp(self.speed_kmh, unit.measured.speed_kmh, unit.measured.relative_error)
                shares[:, place] = np.where(self._measured_units[:, place], own, shares[:, place])
        return np.where(self.tried[:, None], 0, shares)

    @property
    def share_of_curve(self) -> Array:
        """By route: how much of the curves' pull to count on at other speeds."""
        return np.asarray(
            np.fmin(self.units_kgf.sum(axis=1) / self.power.known_kgf(self.network.speed_kmh).sum(axis=1), 1)
        )

    def _allow_short_time(self) -> None:
        """Raise the pull to a short-time rating on each route whose climb is short enough for it."""
        for minutes in SHORT_TIMES_MIN:
            pulls = self.power.short_time_kgf(self.network.speed_kmh, minutes)
            pulls = self.power.derated_kgf(pulls, self.network.speed_kmh, self.network.line.air)
            for index in np.flatnonzero(pulls.sum(axis=1) > self._allowed_kgf.sum(axis=1) + 1e-6):
                if self._climb_fits(int(index), pulls[index].sum(), minutes):
                    self._allowed_kgf[index], self.minutes[index] = pulls[index], minutes
                    self.speed_kmh[index] = self.network.speed_kmh[index]

    def _climb_fits(self, index: int, pull_kgf: float, minutes: int) -> bool:
        """Whether all the climbing that needs more than the continuous effort can be done in that time."""
        network, mass_t, route = self.network, self.power.mass_t, self.network.routes[index]
        if not route.track or not route.line or route.ruling_permille <= 0:
            return False
        # An easier grade least relieves the train of fewest tonnes: light cars, in the coldest band.
        light = lightest_foreseen_t(network.catalogue, network.settings)
        level = car_resistance_kgf(network.line.level_f_kgf_per_t[index], network.line.c_kgf[index], light)
        each = network.multiplier()[index, -1] * level + light * route.climb_permille
        cars = max(pull_kgf - mass_t * route.climb_permille, 0) / each
        eased = route.climb_permille - (pull_kgf - self.curve_kgf[index].sum()) / (mass_t + cars * light)
        # The motors do not cool at a section's end, so climbs within reach of either end count too.
        reach_m = route.speed_kmh * 1000 / 60 * minutes
        start, end = np.clip(route.track.edges_m[[0, -1]] + [-reach_m, reach_m], *route.line.edges_m[[0, -1]])
        under = route.line.under_train(np.arange(start, end, _STEP_M) + _STEP_M / 2, route.train_length_m)
        return bool(_STEP_M * np.sum(under > eased) <= reach_m)
