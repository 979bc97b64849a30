"""One full-power trial as the forces that it showed, which stay true when the track or the fleet changes."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from drawbar.pipeline.physics.adhesion import RailState, carried_to_speed, coefficient
from drawbar.pipeline.physics.arrays import Array
from drawbar.pipeline.physics.grades import GradeSearch
from drawbar.pipeline.physics.power import Power
from drawbar.pipeline.physics.resistance import inertia_kgf
from drawbar.pipeline.physics.tonnage import car_factor_t, car_resistance_kgf, slope_kgf_per_t
from drawbar.pipeline.physics.traction import Air
from drawbar.pipeline.railway.history import History
from drawbar.pipeline.railway.routes import Route
from drawbar.pipeline.railway.textbook import formula_of
from drawbar.pipeline.schema.inputs.records import Trial
from drawbar.pipeline.schema.settings import Settings

BEYOND_BELIEF = 1.25
"""A pull this many times the curve's is more likely a mistyped mass than proof of adhesion."""

_MOMENTUM_STEPS = 400
"""A section is cut into this many parts to follow a train's momentum over it."""

Proofs = dict[tuple[str, RailState], float]
"""The least adhesion at rest that each class has shown in each state."""


@dataclass(frozen=True)
class LevelLine:
    """A car's resistance on level track."""

    f_kgf_per_t: float
    c_kgf: float

    def on(self, route: Route) -> float:
        """f on the route's ruling grade."""
        return float(slope_kgf_per_t(self.f_kgf_per_t, route.ruling_permille))

    def k_t(self, route: Route) -> float:
        return float(car_factor_t(self.on(route), self.c_kgf))


@dataclass(frozen=True)
class Traction:
    """Locomotives on a route, in some air."""

    power: Power
    route: Route
    air: Air

    @property
    def speed_kmh(self) -> float:
        return float(self.power.working_speed_kmh(self.route.speed_kmh))

    @property
    def curve_kgf(self) -> float:
        """The level pull that their curves promise. NaN if that is not known."""
        return float(self.power.known_kgf(self.route.speed_kmh, self.air).sum())

    @property
    def full_power_kgf(self) -> float:
        """The same at the route's very speed. Below the minimum continuous speed that is more than a rating uses."""
        speed = self.route.speed_kmh
        pulls = np.array([unit.drawbar_kgf(speed) for unit in self.power.units])
        return float(self.power.derated_kgf(pulls, speed, self.air).sum())

    @property
    def lifting_kgf(self) -> float:
        """What the ruling grade takes of their pull."""
        return self.power.mass_t * self.route.climb_permille

    def curve_adjusted_t(self, line: LevelLine) -> float:
        return float(np.maximum(self.curve_kgf - self.lifting_kgf, 0) / line.on(self.route))


@dataclass(frozen=True)
class TrialForces:
    """A trial. `then` is how it was worked, and `today` how the same names would be. `band` is None if too cold."""

    trial: Trial
    cars: float
    """Each counted by its axles."""
    band: str | None
    then: Traction
    today: Traction
    cars_length_m: float
    multiplier: float = 1.0
    """On its level resistance, for the cold of its day."""
    slower_share: float = 1.0
    """On the same, for a train that ran slower than the section's speed."""

    @property
    def gross_t(self) -> float:
        return self.trial.train_mass_t

    def _felt_permille(self, working: Traction, tunnel: bool = False) -> Array:
        """The worst grade under a train of the usual length, of its cars' and of its whole. NaN with no such place."""
        route = working.route
        if not route.track:
            return np.full(3, np.nan if tunnel else route.climb_permille)
        lengths = np.array([route.train_length_m, self.cars_length_m, self.cars_length_m + working.power.length_m])
        return np.maximum(GradeSearch(route.track, route.track.tunnel | (not tunnel)).worst(lengths).permille, 0)

    @cached_property
    def _open_grades(self) -> Array:
        return self._felt_permille(self.then)

    @cached_property
    def _with_momentum_permille(self) -> float:
        """The grade that its pull had to overcome, once its entry speed has done the rest. Infinite with no such speed.

        Between any two places, the pull must supply the work that the speed given up does not.
        """
        route, power = self.then.route, self.then.power
        if not route.track or (entry_kmh := route.details.entry_speed_kmh or 0) <= self.then.speed_kmh:
            return np.inf
        mass_t, step_m = self.gross_t + power.mass_t, route.length_m / _MOMENTUM_STEPS
        spare = inertia_kgf(mass_t, self.trial.cars, entry_kmh**2 - self.then.speed_kmh**2, step_m) / mass_t
        heads_m = route.start_m + step_m * (np.arange(_MOMENTUM_STEPS) + 0.5)
        work = np.append(0, route.track.under_train(heads_m, self.cars_length_m + power.length_m).cumsum())
        start, end = np.triu_indices(len(work), 1)
        return max(float(((work[end] - work[start] - spare) / (end - start)).max()), 0.0)

    @property
    def had_momentum(self) -> bool:
        return bool(self._with_momentum_permille < self._open_grades.min())

    @property
    def surely_climbed_kgf(self) -> float:
        """A long train may never feel the ruling grade, and a fast one may rush it."""
        return self._climbing_kgf(min(self._open_grades.min(), self._with_momentum_permille))

    def _level_kgf(self, line: LevelLine) -> float:
        warm_kgf = car_resistance_kgf(line.f_kgf_per_t, line.c_kgf * self.cars, self.gross_t)
        return self.multiplier * self.slower_share * float(warm_kgf)

    def _climbing_kgf(self, grade_permille: float) -> float:
        return float((self.gross_t + self.then.power.mass_t) * grade_permille)

    def needed_kgf(self, line: LevelLine, working: Traction) -> float:
        """The level drawbar pull that a rating asks for this train, which gives no credit for momentum."""
        climbing = (self.gross_t + working.power.mass_t) * self._felt_permille(working).max()
        return self._level_kgf(line) + float(climbing)

    def pull_kgf(self, line: LevelLine) -> float:
        """The level drawbar pull that it showed.

        It may have taken its worst pitch on momentum, so that counts only as far as the curve bears it out.
        """
        on_the_pitch = self._level_kgf(line) + self._climbing_kgf(self._open_grades[1:].min())
        borne_out = np.minimum(on_the_pitch, self.then.curve_kgf)
        return float(np.fmax(self._level_kgf(line) + self.surely_climbed_kgf, borne_out))

    def without_heat_kgf(self, pull_kgf: float) -> float:
        """Heat is taken off when a rating is made, so what it took from a pull on the day is given back."""
        power, heat = self.then.power, Air(temperature_c=self.then.air.temperature_c)
        lost = power.shares(self.then.route.speed_kmh) @ [1 - unit.derating.share(heat) for unit in power.units]
        return float(pull_kgf + (pull_kgf + power.own_kgf(self.then.speed_kmh).sum()) * lost / (1 - lost))

    def pull_today_kgf(self, line: LevelLine) -> float:
        """At another speed or in another makeup, the same share of the curve and no more. NaN if it cannot be told."""
        pull, today = self.without_heat_kgf(self.pull_kgf(line)), self.today
        then = replace(self.then, air=today.air)
        same_makeup, speed_share = then.power.makeup == today.power.makeup, then.route.speed_kmh / today.route.speed_kmh
        if same_makeup and np.isclose(speed_share, 1, rtol=1e-3):
            return min(pull, today.curve_kgf) if today.curve_kgf < then.curve_kgf * (1 - 1e-3) else pull
        promised = then.full_power_kgf if self.trial.speed_kmh else then.curve_kgf
        if np.isnan(promised) and same_makeup:
            promised = Traction(today.power, then.route, then.air).curve_kgf
        if np.isfinite(promised * today.curve_kgf):
            return min(pull / promised, 1) * today.curve_kgf
        if not same_makeup:
            return np.nan
        # Off the curve: a slower train has at least the same pull, and a faster one at least the same power.
        if speed_share > 1:
            return float(np.fmin(pull, today.curve_kgf))
        return float(np.minimum(pull * speed_share, today.curve_kgf))

    def gross_today_t(self, line: LevelLine) -> float:
        """What that pull hauls in as many cars, up today's ruling grade."""
        spare = self.pull_today_kgf(line) - self.today.lifting_kgf - line.c_kgf * self.cars
        return spare / line.on(self.today.route)

    def cold_multiplier(self, line: LevelLine, warm_pull_kgf: float) -> float:
        """The level resistance, over that of warm weather, at which this train took all of today's warm pull."""
        pull = self.pull_kgf(line)
        unexplained = warm_pull_kgf * pull / self.pull_today_kgf(line) - pull
        return max(1 + unexplained / self._level_kgf(line), 0.0)

    def adhesion_shown(self, line: LevelLine) -> Proofs:
        """In the open, and in the route's tunnels."""
        power, speed, proofs = self.then.power, self.then.speed_kmh, Proofs()
        if self.pull_kgf(line) > BEYOND_BELIEF * self.then.curve_kgf:
            return proofs
        weights_today = {unit.name: unit.adhesive_t for unit in self.today.power.units}
        in_tunnel = self._level_kgf(line) + self._climbing_kgf(self._felt_permille(self.then, tunnel=True).min())
        on_momentum = self._level_kgf(line) + self._climbing_kgf(self._with_momentum_permille)
        for tunnel, pull in ((False, self.pull_kgf(line)), (True, in_tunnel)):
            efforts = np.minimum(pull, on_momentum) * power.shares(self.then.route.speed_kmh) + power.own_kgf(speed)
            for unit, effort in zip(power.units, efforts, strict=True):
                used = coefficient(effort, max(unit.adhesive_t, weights_today.get(unit.name, 0)))
                if np.isfinite(used):
                    state = RailState(self.trial.rail, unit.sanders, tunnel)
                    proofs[unit.name, state] = float(carried_to_speed(used, speed, 0))
        return proofs


def forces_of(trial: Trial, history: History, settings: Settings) -> TrialForces:
    """The trial on the track and with the locomotives of its own campaign, at the speed that it held."""
    route, formula = history.today.routes[trial.key], formula_of(settings)
    then = history.at(trial.campaign).routes[trial.key]
    if trial.speed_kmh:
        then = replace(then, speed_kmh=trial.speed_kmh)
    band, heat_c = settings.band_at(trial.temperature_c), np.nan if trial.temperature_c is None else trial.temperature_c
    car_t = trial.train_mass_t / trial.cars
    own_kgf, sections_kgf = (car_resistance_kgf(*formula.line(on.speed_kmh), car_t) for on in (then, route))
    return TrialForces(
        trial=trial,
        cars=trial.cars * float(formula.counts_as(trial.axles or formula.axles, route.speed_kmh)),
        band=band.name if band else None,
        then=Traction(history.power_at(trial.campaign, trial.locomotive), then, Air(route.elevation_m, heat_c)),
        today=Traction(history.today.fleet[trial.locomotive], route, Air(route.elevation_m)),
        cars_length_m=trial.cars * settings.car_length_m,
        slower_share=min(float(own_kgf / sections_kgf), 1.0),
    )
