"""What the fitted model says: of each route's line, of the cold, and of a run once its instrument is allowed for."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy import sparse

from drawbar.pipeline.calibrate.resistance.equation import Effect, Term, cold_regressors
from drawbar.pipeline.calibrate.resistance.mixed_model import Rows, Solution
from drawbar.pipeline.calibrate.resistance.network_model import NetworkModel, Spreads
from drawbar.pipeline.physics.arrays import Array
from drawbar.pipeline.physics.tonnage import car_resistance_kgf
from drawbar.pipeline.railway.routes import Route
from drawbar.pipeline.reduce.reduction import RunPoint
from drawbar.pipeline.schema.settings import Instrument, Settings

INSTRUMENTS = (Effect.GAIN, Effect.GAIN_DRIFT, Effect.OFFSET)

_UNTESTED_FORM = 0.25
"""The share of a measured fall that is not trusted at speeds where the form of its law was not tested."""


def terms_alone(model: NetworkModel, x: Array) -> Rows:
    """Linear functions `x` of the model's terms, with no part for any effect."""
    return Rows(x, sparse.csr_array((len(x), model.equation.effect_count)))


def effects_alone(model: NetworkModel, effect: Effect, weights: Array) -> Rows:
    """Linear functions of one kind of effect. `weights` has a row for each function, and a column for each level."""
    z = sparse.lil_array((len(weights), model.equation.effect_count))
    z[:, model.equation.effects[effect]] = weights
    return Rows(np.zeros((len(weights), len(model.estimate.theta))), z.tocsr())


def predict(model: NetworkModel, rows: Rows, together: int = 1) -> tuple[Array, Array]:
    """The posterior means of some linear functions, and their covariance within blocks of `together` rows.

    The covariance is averaged over the importance samples, so it includes the doubt about the spreads.
    """
    mean, covariance = model.solution.mean(rows).reshape(-1, together), np.zeros(1)
    for draw in model.plausible:
        apart = draw.solution.mean(rows).reshape(mean.shape) - mean
        spread = draw.solution.covariance(rows, together) + apart[:, :, None] * apart[:, None, :]
        covariance = covariance + draw.weight * spread
    return mean, covariance


def cold_multiplier(model: NetworkModel, cold_c: Array) -> tuple[Array, Array]:
    """The multiplier on level resistance at these degrees of cold, once a train has run a while; and its standard
    error.
    """
    x = np.zeros((len(cold_c), len(model.estimate.theta)))
    x[:, model.equation.terms[Term.COLD]] = cold_regressors(cold_c, 0.0)
    mean, covariance = predict(model, terms_alone(model, x))
    return 1 + mean[:, 0], np.sqrt(covariance[:, 0, 0])


def _up_to_fastest(model: NetworkModel, speed_kmh: Array) -> Array:
    return np.asarray(np.minimum(speed_kmh, model.evidence.range_kmh[1]))


def _unproved_fall(model: NetworkModel, speed_kmh: Array) -> Array:
    """By speed, the part of the fall in f′ and C below the slowest test that is not taken off.

    That is what the fall would lose if the priors expected no effect of speed: all of it, where the runs say nothing.
    Of the rest, `_UNTESTED_FORM` stays on too.
    """
    equation, slowest = model.equation, np.maximum(speed_kmh, model.evidence.range_kmh[0])
    fall = equation.fleet_rows(slowest, slowest**2) - equation.fleet_rows(speed_kmh, speed_kmh**2)
    own = equation.terms[Term.SPEED]
    terms, (mean, sd) = np.eye(fall.shape[2])[own], equation.prior[:, own]
    (covariance,) = model.solution.covariance(terms_alone(model, terms), len(terms))
    of_priors = np.maximum(fall[:, :, own] @ covariance @ (mean / sd**2), 0)
    return np.asarray(of_priors + _UNTESTED_FORM * np.maximum(fall @ model.estimate.theta - of_priors, 0))


def fleet_kgf(model: NetworkModel, car_t: Array, speed_kmh: Array) -> Array:
    """A car's resistance on the fleet's own line in warm weather, at no more than the fastest speed tested."""
    speed = _up_to_fastest(model, speed_kmh)
    f, c = (model.equation.fleet_rows(speed, speed**2) @ model.estimate.theta + _unproved_fall(model, speed)).T
    return np.maximum(car_resistance_kgf(f, c, car_t), 1)


@dataclass(frozen=True)
class LevelLines:
    """By route: f′ and C; the covariance of f, curves included, and C; and the same were the instruments known."""

    lines: Array
    covariance: Array
    without_instruments: Array


class _RouteRows:
    """f′ and C on each route at its speed, two rows a route. One with no runs has the fleet's line."""

    def __init__(self, model: NetworkModel, routes: Sequence[Route], speed_kmh: Array) -> None:
        self.model, equation, places = model, model.equation, model.evidence.routes.places
        self.x = equation.fleet_rows(speed_kmh, speed_kmh**2)
        self.tested = np.array([route.key in places for route in routes])
        ones = np.ones(len(routes))[:, None]
        self.moves = {
            Effect.ROUTE_F: ones * [1, 0],
            Effect.ROUTE_C: ones * [0, 1],
            Effect.ROUTE: self.x @ model.estimate.theta,
        }
        own = np.repeat([places.get(route.key, 0) for route in routes], 2)
        values = np.concatenate([(moves * self.tested[:, None]).ravel() for moves in self.moves.values()])
        columns = np.concatenate([equation.effects[effect].start + own for effect in self.moves])
        shape = (len(own), equation.effect_count)
        self.z = sparse.csr_array((values, (np.tile(np.arange(len(own)), len(self.moves)), columns)), shape)

    @property
    def level(self) -> Rows:
        return Rows(self.x.reshape(-1, self.x.shape[2]), self.z)

    def with_curves(self, curves_permille: Array) -> Rows:
        x = self.x.copy()
        x[:, 0, self.model.equation.terms[Term.CURVE]] = curves_permille[:, None]
        return Rows(x.reshape(-1, x.shape[2]), self.z)

    def untested_covariance(self, spreads: Spreads) -> Array:
        moves = [sd * self.moves[effect] * ~self.tested[:, None] for effect, sd in self.model.route_sd(spreads).items()]
        return np.sum([move[:, :, None] * move[:, None, :] for move in moves], axis=0)


def level_lines(model: NetworkModel, routes: Sequence[Route]) -> LevelLines:
    """Each route's f′ and C in warm weather, at its own speed.

    Above the fastest run the textbook's increase is added, with half of it as its error. Below the slowest, the fitted
    speed terms go on with their doubt, but what only their priors would take off stays on, in the same way.
    """
    wanted_kmh = np.array([route.speed_kmh for route in routes])
    tested_kmh = _up_to_fastest(model, wanted_kmh)
    rows = _RouteRows(model, routes, tested_kmh)
    beyond = np.column_stack(model.evidence.formula.surcharge(tested_kmh, wanted_kmh))
    beyond += _unproved_fall(model, tested_kmh)
    ruling = rows.with_curves(np.array([route.ruling_curves_permille for route in routes]))
    untested = sum(draw.weight * rows.untested_covariance(model.spreads_of(draw.spreads)) for draw in model.plausible)
    covariance = predict(model, ruling, 2)[1] + untested + beyond[:, :, None] * beyond[:, None, :] / 4

    def at_mode(solution: Solution) -> Array:
        return solution.covariance(ruling, 2)

    of_instruments = at_mode(model.solution) - at_mode(model.solve(model.spreads, known=INSTRUMENTS))
    return LevelLines(model.solution.mean(rows.level).reshape(-1, 2) + beyond, covariance, covariance - of_instruments)


@dataclass(frozen=True)
class Corrections:
    """The fitted instruments, and the curves' resistance as a share of the stated one."""

    instruments: dict[str, Instrument]
    curve_scale: float
    settings: Settings
    gains: dict[tuple[str, str], float]
    """By campaign and run, for those in the fit: the gain of its day."""

    @classmethod
    def of(cls, model: NetworkModel) -> "Corrections":
        equation, estimate, evidence = model.equation, model.estimate, model.evidence
        found = zip(evidence.instruments.names, equation.gains(estimate), equation.offsets_kgf(estimate), strict=True)
        instruments = {name: Instrument.model_construct(gain=gain, offset_kgf=offset) for name, gain, offset in found}
        gains = {run.outing: gain for run, gain in zip(evidence.runs, equation.gains_of_runs(estimate), strict=True)}
        return cls(instruments, equation.curve_scale(estimate), evidence.settings, gains)

    def level_kgf(self, point: RunPoint) -> float:
        """A car's level resistance in that run, with its instrument and the curves as they were fitted."""
        name, mean = point.run.instrument_name, point.readings
        instrument = self.instruments.get(name) or point.certificate or self.settings.instrument(name)
        pull = (mean.force[0] - instrument.offset_kgf / point.run.cars) / self.gains.get(
            point.run.outing, instrument.gain
        )
        return float(pull - mean.work[0] - self.curve_scale * mean.curve[0])
