"""A calibrated network as arrays over its routes, ready to rate."""

from collections.abc import Sequence
from copy import copy
from functools import cache, cached_property

import numpy as np

from drawbar.pipeline.messages.message import Message
from drawbar.pipeline.messages.problems import DrawbarError
from drawbar.pipeline.physics.arrays import Array
from drawbar.pipeline.physics.grades import steep_stretches
from drawbar.pipeline.physics.intervals import End
from drawbar.pipeline.physics.power import Power
from drawbar.pipeline.physics.resistance import (
    FREEZING_ADDS_KGF_PER_T,
    STARTING_KGF_PER_T,
    STARTING_WARM_C,
    starting_kgf_per_t,
)
from drawbar.pipeline.physics.tonnage import multiplier_for
from drawbar.pipeline.physics.track import Track
from drawbar.pipeline.railway.cars import car_lengths
from drawbar.pipeline.railway.fleet import fleet_of
from drawbar.pipeline.railway.routes import Route, routes_of
from drawbar.pipeline.railway.textbook import formula_of
from drawbar.pipeline.rate.adhesion import AdhesionLimits
from drawbar.pipeline.rate.brake_table import braking_falls
from drawbar.pipeline.rate.coefficients import RouteCold, RouteLines
from drawbar.pipeline.rate.official import OfficialBook
from drawbar.pipeline.rate.terrain import Terrain, grades_of
from drawbar.pipeline.rate.train.boundaries import steep_over_junctions
from drawbar.pipeline.rate.trial_pulls import PullCeilings, TrialEvidence
from drawbar.pipeline.schema.arrow import TableSource
from drawbar.pipeline.schema.catalogue import Catalogue
from drawbar.pipeline.schema.inputs.records import BrakeRule, CarType, OfficialLoad, RouteKey
from drawbar.pipeline.schema.names import resolve
from drawbar.pipeline.schema.outputs.fitted import Adhesion, Failure, ResistanceLine
from drawbar.pipeline.schema.settings import Settings


class Network:
    """All the routes of a release's `railway`, or `only` some. Arrays have a row for each of `routes`."""

    def __init__(self, tables: TableSource, settings: Settings, only: Sequence[RouteKey] | None = None) -> None:
        self.settings, self.fleet = settings, fleet_of(tables, settings)
        self.catalogue = Catalogue(CarType.all_in(tables))
        self.car_lengths = car_lengths(tables, self.catalogue, settings)
        routes, lines = routes_of(tables, settings), {line.key: line for line in ResistanceLine.all_in(tables)}
        self.railway, self.routes = list(routes.values()), [routes[key] for key in only or routes]
        self.keys = [route.key for route in self.routes]
        self.line = RouteLines.of([lines[key] for key in self.keys])
        self.cold = RouteCold.of(tables, self.keys, settings.bands)
        self.speed_kmh, self.climb = self.line.speed_kmh, self.line.climb_permille
        self.formula, self.book = formula_of(settings), OfficialBook(OfficialLoad.all_in(tables), self.fleet, self.keys)
        failures = Failure.all_in(tables)
        self.adhesion = AdhesionLimits(Adhesion.all_in(tables), failures, settings)
        self.ceilings = PullCeilings(failures, self.keys, settings.bands)
        self.trials = TrialEvidence(tables, self.fleet, self.line, RouteLines.of(list(lines.values())))
        self.brake_rules, self.braking_fall_permille = BrakeRule.all_in(tables), np.full(len(self.routes), np.nan)
        if self.brake_rules:
            self.braking_fall_permille = braking_falls(tables, self.routes, settings.braking_length_m)

        self._starting_at_c = np.array([band.min_c for band in settings.bands])

        # What the sections state, NaN where they do not.
        sections = [route.details for route in self.routes]
        self.coupler_limit_kgf = np.array([section.coupler_limit_kgf for section in sections], float)
        self.siding_length_m = np.array([section.siding_length_m for section in sections], float)
        self.entry_speed_kmh = np.array([section.entry_speed_kmh for section in sections], float)
        self.descent_limit_t = np.array([section.descent_limit_t for section in sections], float)
        self.descent_speed_kmh = np.array([section.descent_speed_kmh for section in sections], float)
        self.restarts = np.array([section.restart for section in sections])

    def multiplier(self, end: End = End.ESTIMATE) -> Array:
        """The factor by which cold multiplies level resistance, by (route, band), found from the cold reductions."""
        level_f, c, climb = (values[:, None] for values in (self.line.level_f_kgf_per_t, self.line.c_kgf, self.climb))
        reduction = np.minimum(self.cold.reduction_pct.at(end), 99)
        return np.maximum.accumulate(multiplier_for(reduction, level_f, c, climb, self.cold.car_mass_t), axis=1)

    @property
    def mild_band(self) -> int | None:
        """The band whose starting resistance is that of a frost, though it also covers air that has none.

        Canadian National's first band is one: it reaches from summer down to 0 °C. The default bands have none.
        """
        band = int(np.sum(self._starting_at_c > STARTING_WARM_C))
        return band if band < len(self._starting_at_c) and self._starting_at_c[band] < STARTING_WARM_C else None

    def is_mild(self, temperature_c: float | None) -> bool:
        """Whether that air is known to be in the warm part of the `mild_band`."""
        if self.mild_band is None or temperature_c is None or temperature_c <= STARTING_WARM_C:
            return False
        return self.settings.band_at(temperature_c) == self.settings.bands[self.mild_band]

    def without_frost(self) -> "Network":
        """The same network with the warm starting resistance in its `mild_band`."""
        mild = copy(self)
        in_band = np.arange(len(self._starting_at_c)) == self.mild_band
        mild._starting_at_c = np.where(in_band, STARTING_WARM_C, self._starting_at_c)
        return mild

    def in_air(self, temperature_c: float | None) -> "Network":
        """As it is rated at that temperature: `without_frost` if that is mild, and otherwise itself."""
        return self.without_frost() if self.is_mild(temperature_c) else self

    @property
    def starting_kgf_per_t(self) -> Array:
        """The resistance at starting, by band, at each band's cold edge."""
        settings = self.settings
        warm = settings.starting_resistance_kgf_per_t or STARTING_KGF_PER_T[settings.bearings]
        freezing = settings.freezing_starting_resistance_kgf_per_t or warm + FREEZING_ADDS_KGF_PER_T
        return np.asarray(starting_kgf_per_t(warm, max(warm, freezing), self._starting_at_c))

    @cached_property
    def climbs(self) -> Terrain:
        """Each route's worst grades for pulling."""
        anywhere, in_tunnel = (grades_of(self.routes, self.car_lengths, tunnel) for tunnel in (False, True))
        return Terrain(anywhere.at_least_level(), in_tunnel.at_least_level())

    @cached_property
    def falls(self) -> Terrain:
        """Each route's worst grades for braking, as positive numbers."""
        lengths = self.car_lengths
        return Terrain(*(grades_of(self.routes, lengths, tunnel, True, self.steep) for tunnel in (False, True)))

    @cached_property
    def steep(self) -> Array:
        """Which routes have part of a steep descent. It is judged on the whole line, and over junctions."""
        limit = self.settings.steep_descent_permille

        @cache
        def on_line(line: Track) -> Array:
            return steep_stretches(line, limit)

        def is_steep(route: Route) -> bool:
            if not route.track or not route.line:
                return -route.ruling_permille > limit
            middles = (route.track.edges_m[1:] + route.track.edges_m[:-1]) / 2
            return bool(on_line(route.line)[route.line.stretch_at(middles)].any())

        over_junctions = steep_over_junctions(self.railway, limit)
        return np.array([route in over_junctions or is_steep(route) for route in self.routes])

    def power(self, names: Sequence[str]) -> Power:
        """One locomotive or set, or several of them coupled in multiple."""
        if not names:
            raise DrawbarError(Message("rate.name_a_locomotive", known=list(self.fleet)))
        parts = [self.fleet[resolve("locomotive", name, self.fleet)] for name in names]
        if len(parts) == 1:
            return parts[0]
        return Power(
            " + ".join(part.name for part in parts),
            tuple(unit for part in parts for unit in part.units),
            tuple(helper for part in parts for helper in part.helpers),
        )
