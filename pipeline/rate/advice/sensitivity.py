"""The tonnes by which one locomotive's ratings could move, if an input that is assumed or in doubt were known."""

from functools import cached_property

import numpy as np

from drawbar.pipeline.physics.adhesion import RAILS
from drawbar.pipeline.physics.arrays import Array
from drawbar.pipeline.physics.intervals import End
from drawbar.pipeline.physics.tonnage import adjusted_tonnage_t
from drawbar.pipeline.physics.traction import THIN_ABOVE_M, Air, Derating
from drawbar.pipeline.rate.adhesion import AdhesionWhatIf
from drawbar.pipeline.rate.conditions import Case, by_route
from drawbar.pipeline.rate.descents import Descents
from drawbar.pipeline.rate.limits import Limits
from drawbar.pipeline.rate.trial_pulls import WEAK_BELOW

WORN_SHARE = 0.9
"""Of its curve, what a class that was never tried may give: curves are drawn for new locomotives."""
LEAST_ADHESIVE_SHARE = 2 / 3
"""Of its mass, what may rest on driven axles: two in three, as on an A1A-A1A."""
LEAST_STARTING_SHARE = 0.2
"""Of its adhesive weight, the starting effort of a locomotive that is geared for speed."""
WEAKEST_COUPLER_KGF = 30_000.0
"""About the working load of a screw coupling, the weakest kind in common use."""
UNSTATED_DERATING = Derating(full_power_to_m=THIN_ABOVE_M, pct_per_km=10)
"""Air thins by about a tenth in each kilometre, and an engine with no turbocharger to spare loses as much."""
UNSTATED_HEIGHT = Air(height_m=3000.0)
"""A railway that derates its locomotives is likely to cross a high plateau."""


class Sensitivity:
    """Each method gives the adjusted tonnes by which one input could move a rating; 0 if another limit holds it.

    Answers are by (route, rail) in warm weather unless they say otherwise, and a loss is negative. Those that speak of
    a class are for a locomotive alone.
    """

    def __init__(self, limits: Limits, max_gross_t: Array) -> None:
        self.limits, self.effort, self.network, self.power = limits, limits.effort, limits.network, limits.power
        self._max_gross_t, self.unit = max_gross_t, limits.power.units[0]
        self._share = 1 - self.network.settings.margin_pct / 100

    @property
    def is_alone(self) -> bool:
        """Whether this is a single locomotive, and not a set."""
        return self.unit.name == self.power.name

    @cached_property
    def _fits_siding_t(self) -> Array:
        """The adjusted tonnes of a train of the heaviest cars that fills the siding. NaN with no siding."""
        network, settings = self.network, self.network.settings
        cars = np.maximum(network.siding_length_m - self.power.length_m, 0) / settings.car_length_m
        return by_route(cars * adjusted_tonnage_t(settings.cars_t[1], 1, network.line.k_t.value))

    @cached_property
    def _most_usable_t(self) -> Array:
        """The most adjusted tonnes of any train within the siding and the gross limit. A higher rating is of no use."""
        gross_t, light_t = self._max_gross_t, self.network.settings.cars_t[0]
        within_gross = adjusted_tonnage_t(gross_t, gross_t / light_t, by_route(self.network.line.k_t.value))
        return np.where(by_route(self.effort.rated), np.fmin(within_gross, self._fits_siding_t), 0)

    @cached_property
    def _usable_t(self) -> Array:
        return np.asarray(np.fmin(self._share * self.limits.lowest_t, self._most_usable_t))

    def in_band(self, band: int) -> list[Array]:
        """By (route, rail): the rating, what can be used of it, and the gross limit. A route with no rating has 0."""
        rating_t = np.where(by_route(self.effort.rated), self._share * self.limits.lowest_t, 0)
        figures = rating_t, self._usable_t, self._max_gross_t
        return [np.broadcast_to(own, self.limits.shape)[:, band] for own in figures]

    def _change_t(self, case: Case) -> Array:
        """How far that case moves the usable rating, by (route, band, rail)."""
        return np.asarray(np.fmin(self._share * self.limits.lowest_in(case), self._most_usable_t) - self._usable_t)

    def _warm_change_t(self, case: Case, applies: Array | bool) -> Array:
        """`_change_t` in warm weather; 0 on routes where it does not apply."""
        if not np.any(applies):
            return np.zeros(self.limits.shape)[:, 0]
        return np.where(np.reshape(applies, (-1, 1)), self._change_t(case)[:, 0], 0)

    @cached_property
    def _governing(self) -> Array:
        """The name of the governing limit in warm weather, by (route, rail)."""
        return np.broadcast_to(self.limits.governing_at_usual_length, self.limits.shape)[:, 0]

    def resistance_t(self, level_share: Array) -> Array:
        """Tonnes moved by a factor on level resistance, by (route, band, rail). None on wet rail.

        Nor in warm weather where there were trials, whose loads already hold their cars' resistance.
        """
        share = level_share.copy()
        share[self.effort.tried, 0] = 1
        return np.where(np.equal(RAILS, "dry"), self._change_t(Case(level_share=share)), 0)

    def adhesion_t(self, tunnel: bool) -> Array:
        """Tonnes gained if tests, in a tunnel or in the open, found the best plausible adhesion."""
        present = np.isfinite(self.network.climbs.where(tunnel).usual.permille)
        if not present.any():
            return np.zeros(self._governing.shape)
        return self._change_t(Case(adhesion_what_if=AdhesionWhatIf(tested_in_tunnel=tunnel)))[:, 0] * present[:, None]

    def trial_t(self, had_trials: Array) -> Array:
        """Tonnes lost, where effort governs, if a trial found the class weaker than its curve.

        After trials on other routes, only a shortfall too small to have shown there is left.
        """
        known = had_trials | self.effort.measured
        share = np.where(known, 1, WEAK_BELOW if had_trials.any() else WORN_SHARE)
        governs = self._governing[:, 0] == "effort"
        return self._warm_change_t(Case(trials=End.LOW, wheel_share=share), governs)

    def descent_limit_t(self) -> Array:
        """Tonnes gained by stating a limit for a steep descent that nothing else holds: the whole rating."""
        descents = Descents(self.network, self.power)
        return self._whole_rating_t(descents.on_the_brake & ~descents.has_brake & self.effort.rated)

    def effort_t(self) -> Array:
        """Tonnes gained by stating the effort of a class that has none: all that the other limits allow."""
        return self._whole_rating_t(~self.effort.rated & np.isnan(self.unit.speed_range_kmh[0]))

    def _whole_rating_t(self, applies: Array) -> Array:
        return np.where(applies[:, None], np.fmin(self._share * self.limits.lowest_t, self._fits_siding_t)[:, 0], 0)

    def coupler_limit_t(self) -> Array:
        """Tonnes lost, where no coupler limit is stated, if the couplers were of the weakest kind."""
        most_kgf = np.fmax(self.effort.units_kgf.sum(axis=1), self._most_at_rest_kgf)
        applies = np.isnan(self.network.coupler_limit_kgf) & (most_kgf > WEAKEST_COUPLER_KGF)
        return self._warm_change_t(Case(unstated_coupler_kgf=WEAKEST_COUPLER_KGF), applies)

    @property
    def _most_at_rest_kgf(self) -> float:
        return float(self.network.adhesion.kgf(self.power, 0.0, tunnel=False).value[0, 0].sum())

    def adhesive_mass_t(self) -> Array:
        """Tonnes lost if only part of its mass rested on driven axles.

        None if tests measured the pull at which it slips.
        """
        case = Case(adhesion_what_if=AdhesionWhatIf(adhesive_share=LEAST_ADHESIVE_SHARE))
        return self._warm_change_t(case, not self.network.adhesion.is_tested(self.unit))

    def starting_effort_t(self) -> Array:
        """Tonnes lost if its unstated starting effort were low, though no less than it pulls under way."""
        under_way = self.effort.units_kgf[:, 0] + self.unit.own_kgf(self.effort.speed_kmh)
        least = np.fmax(under_way, 1000 * LEAST_STARTING_SHARE * self.unit.adhesive_t)
        return self._warm_change_t(Case(unstated_starting_kgf=least), bool(np.isinf(self.unit.effort_at_rest_kgf)))

    def derating_t(self) -> Array:
        """Tonnes lost if a class that states no derating lost power with height as most engines do."""
        unstated = self.unit.derating.pct_per_km is None and not self.unit.electric
        return self._in_thin_air_t(UNSTATED_DERATING.share(self.network.line.air), unstated)

    def height_t(self) -> Array:
        """Tonnes lost if a section that states no height were on a high plateau."""
        share = np.full(len(self.network.keys), self.unit.derating.share(UNSTATED_HEIGHT))
        return self._in_thin_air_t(share, np.isnan(self.network.line.air.height_m))

    def _in_thin_air_t(self, share: Array, unstated: Array | bool) -> Array:
        """Tonnes lost if only that share of the effort were left.

        None where trials already show what the height takes.
        """
        return self._warm_change_t(Case(wheel_share=share), unstated & (share < 1) & ~self.effort.tried)
