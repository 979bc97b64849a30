"""Each route's resistance line, from the network's model or the textbook; and the run that would narrow it most."""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace

import numpy as np
from statsmodels.regression.linear_model import OLS

from drawbar.pipeline.calibrate.resistance.drift import follow_drift
from drawbar.pipeline.calibrate.resistance.estimates import level_lines
from drawbar.pipeline.calibrate.resistance.evidence import Evidence, spans_weights
from drawbar.pipeline.calibrate.resistance.network_model import NetworkModel
from drawbar.pipeline.calibrate.resistance.outliers import fit_without_outliers
from drawbar.pipeline.calibrate.resistance.over_time import follow_over_time
from drawbar.pipeline.calibrate.resistance.plausibility import times_beyond
from drawbar.pipeline.calibrate.resistance.terms import model_terms, term_warnings
from drawbar.pipeline.messages.message import Message
from drawbar.pipeline.physics.arrays import Array
from drawbar.pipeline.physics.intervals import Z95
from drawbar.pipeline.physics.tonnage import car_resistance_kgf
from drawbar.pipeline.railway.routes import Route, Routes, line_on
from drawbar.pipeline.railway.textbook import formula_of
from drawbar.pipeline.reduce.reduction import RunPoint
from drawbar.pipeline.schema.inputs.records import RouteKey, Run
from drawbar.pipeline.schema.outputs.fitted import ModelTerm, NextRun, ResistanceLine, TrendPoint
from drawbar.pipeline.schema.settings import Settings
from drawbar.pipeline.schema.terms import Source

_LEAST_LINE = (0.05, 0.0)
"""No f′ and C are published below these."""
_COLD_SHOWS_BY_C, _LEAST_COLD_MULTIPLIER = 6, 1.05
"""Runs this many degrees below warm should resist at least so many times as much."""


@dataclass(frozen=True)
class NetworkFit:
    """The network's model, if it has warm runs; and what is wrong with each run that it would leave out."""

    faults: dict[Run, Message]
    model: NetworkModel | None = None
    terms: list[ModelTerm] = field(default_factory=list)
    warnings: list[Message] = field(default_factory=list)
    trends: list[TrendPoint] = field(default_factory=list)

    @property
    def used(self) -> Sequence[RunPoint]:
        return self.model.evidence.points if self.model else []


@dataclass(frozen=True)
class RouteResistances:
    """Every route's line, with the fit behind it. `covariances` are of each route's f and C."""

    fit: NetworkFit
    by_route: dict[RouteKey, ResistanceLine]
    covariances: dict[RouteKey, Array] = field(default_factory=dict)

    @property
    def model(self) -> NetworkModel | None:
        return self.fit.model


def fieller_interval(f: float, c: float, covariance: Array) -> tuple[float, float] | None:
    """Fieller's 95% interval of the ratio K = C/f. None if f might be zero, since it then has no upper end."""
    (ff, fc), (_, cc) = covariance * Z95**2
    a, b = f * f - ff, f * c - fc
    if a <= 0:
        return None
    half = np.sqrt(max(b * b - a * (c * c - cc), 0))
    return max((b - half) / a, 0), (b + half) / a


def _with_intervals(line: ResistanceLine, covariance: Array, with_k: bool) -> ResistanceLine:
    f, c, (f_se, c_se) = line.f_kgf_per_t, line.c_kgf, np.sqrt(np.diag(covariance))
    k_low, k_high = (with_k and fieller_interval(f, c, covariance)) or (None, None)
    return replace(
        line,
        f_low=max(f - Z95 * f_se, 0),
        f_high=f + Z95 * f_se,
        c_low=max(c - Z95 * c_se, 0),
        c_high=c + Z95 * c_se,
        k_low=k_low,
        k_high=k_high,
        fc_correlation=covariance[0, 1] / f_se / c_se,
    )


def _with_plain_line(line: ResistanceLine, warm: Evidence) -> ResistanceLine:
    """The least-squares line through the route's own warm runs, for comparison."""
    if len(warm) < 2 or np.ptp(warm.weights_t) < 1:
        return line
    f, c = OLS(warm.level_kgf, np.column_stack([warm.car_t, warm.worth])).fit().params
    return replace(line, f_ols=f + line.climb_permille, c_ols=c)


def _model_warnings(model: NetworkModel) -> Iterator[Message]:
    evidence = model.evidence
    if not model.converged:
        yield Message("unconverged", model="resistance")
    coldest = evidence.cold_c.max()
    if coldest >= _COLD_SHOWS_BY_C and model.equation.cold(model.estimate, coldest, 0.0) < _LEAST_COLD_MULTIPLIER:
        yield Message("no_cold_effect")
    if not model.free:
        spans = spans_weights(evidence.weights_t[evidence.cold_c == 0])
        yield Message("no_line" if spans else "scaled", scale=round(model.line[1] / model.textbook[1], 2))


def _fit(runs: Sequence[RunPoint], settings: Settings) -> NetworkFit:
    """Cold runs alone cannot say what a warm one resists, so they give no model."""
    evidence = Evidence(runs, settings)
    if not (evidence.cold_c == 0).any():
        return NetworkFit({point.run: Message("cold_only") for point in runs})
    model, outliers = fit_without_outliers(evidence)
    faults = {
        runs[index].run: Message("outlier", level=round(evidence.level_kgf[index]), expected=round(expected))
        for index, expected in outliers.items()
    }
    drift = follow_drift(model)
    today = follow_over_time(drift.model)
    terms, changes = model_terms(today.model), list(today.warnings(drift.warnings))
    warnings = [*_model_warnings(today.model), *changes, *term_warnings(terms, model.evidence)]
    return NetworkFit(faults, today.model, terms, warnings, list(today.points()))


def _to_blame(model: NetworkModel) -> str | None:
    """If no cars could have the fleet's line, the campaign whose runs lie furthest that way, of those not kept."""
    evidence, (f, c) = model.evidence, model.line
    times = times_beyond(f, c, float(evidence.weights_t.mean()), model.equation.usual_kmh, evidence.settings)
    if times == 1:
        return None
    shares, campaigns = np.sign(times - 1) * evidence.level_kgf / evidence.textbook_kgf, evidence.campaigns
    worst = max(campaigns.names, key=lambda name: float(np.median(shares[campaigns.of == campaigns.places[name]])))
    return None if all(run.keep for run in evidence.runs if run.campaign == worst) else worst


def fit_network(runs: Sequence[RunPoint], settings: Settings) -> NetworkFit:
    """Fit the network's model to the runs, without their outliers, and at the fleet's present level.

    While that gives a line which no cars could have, the campaign most to blame is set aside.
    """
    fit = _fit(runs, settings)
    if not fit.model or (campaign := _to_blame(fit.model)) is None:
        return fit
    figures = {"f": round(float(fit.model.line[0]), 1), "c": round(float(fit.model.line[1]))}
    faults = {p.run: Message("implausible", **figures) for p in runs if p.run.campaign == campaign and not p.run.keep}
    rest = fit_network([point for point in runs if point.run not in faults], settings)
    warning = Message("line_implausible", campaign=campaign, **figures)
    return replace(rest, faults=rest.faults | faults, warnings=[warning, *rest.warnings])


def _judged(line: Array, route: Route, own: Sequence[RunPoint], model: NetworkModel) -> tuple[Source, Array]:
    """A route's source and level line. One that no cars could have is doubtful, and is raised if it is too low.

    One that is too high stands, since its runs may have met a steeper grade than the chart's.
    """
    settings, floored = model.evidence.settings, np.maximum(line, _LEAST_LINE)
    car_t = float((Evidence(own, settings) if own else model.evidence).weights_t.mean())
    times = times_beyond(floored[0], floored[1], car_t, route.speed_kmh, settings)
    return _source_of(own, model) if times == 1 else "doubtful", floored / min(times, 1)


def _source_of(own: Sequence[RunPoint], model: NetworkModel) -> Source:
    """What a route's line rests on, given the runs that were made on it."""
    if model.free and spans_weights(Evidence(own, model.evidence.settings).weights_t):
        return "section"
    return "scaled" if own or not model.free else "network"


def lines_of(
    found: NetworkFit, routes: Routes, settings: Settings, grade_variances: Mapping[RouteKey, float]
) -> RouteResistances:
    """The line of each route, with its intervals. `routes` must have the fitted curve resistance.

    Where trains measured the ruling grade, its variance is part of f's.
    """
    if not (model := found.model):
        textbook = formula_of(settings)
        return RouteResistances(
            found,
            {
                key: line_on(route, "theory", *map(float, textbook.line(route.speed_kmh)))
                for key, route in routes.items()
            },
        )
    own = defaultdict[RouteKey, list[RunPoint]](list)
    for point in found.used:
        own[point.run.key].append(point)
    level, by_route = level_lines(model, list(routes.values())), {}
    of_grades, covariance = np.array([grade_variances.get(key, np.nan) for key in routes]), level.covariance.copy()
    covariance[:, 0, 0] += np.nan_to_num(of_grades)
    shares = (level.covariance - level.without_instruments)[:, 0, 0] / covariance[:, 0, 0]
    for place, (key, route) in enumerate(routes.items()):
        source, level_line = _judged(level.lines[place], route, own[key], model)
        line = line_on(route, source, *level_line)
        line = replace(line, n_runs=len(own[key]), instrument_share=float(np.clip(shares[place], 0, 1)))
        line = replace(line, grade_share=of_grades[place] / covariance[place, 0, 0])
        warm = [point for point in own[key] if not settings.degrees_of_cold(point.run.temperature_c)]
        by_route[key] = _with_plain_line(_with_intervals(line, covariance[place], model.free), Evidence(warm, settings))
    return RouteResistances(found, by_route, dict(zip(routes, level.covariance, strict=True)))


_CANDIDATE_CARS_T = (20.0, 45.0, 80.0)
_JUDGED_CARS = np.array([[20.0, 1], [80.0, 1]])


def _half_width_pct(line: ResistanceLine, covariance: Array) -> float:
    """The half-width of the interval of a light and a heavy car's resistance: their root mean square, in percent."""
    variances = np.diag(_JUDGED_CARS @ covariance @ _JUDGED_CARS.T)
    return float(100 * Z95 * np.sqrt((variances / (_JUDGED_CARS @ [line.f_kgf_per_t, line.c_kgf]) ** 2).mean()))


def _half_width_after_pct(line: ResistanceLine, covariance: Array, model: NetworkModel, car_t: float) -> float:
    """The same after one more run with cars of that weight, on an instrument that is known no better than before."""
    z, level = np.array([car_t, 1]), car_resistance_kgf(line.level_f_kgf_per_t, line.c_kgf, car_t)
    shared, noise = covariance @ z, model.run_variance(level, line.climb_permille * car_t, model.spreads)
    noise += (line.instrument_share or 0) * (z @ shared)
    return _half_width_pct(line, covariance - np.outer(shared, shared) / (z @ shared + noise))


def _best_run(line: ResistanceLine, lines: RouteResistances) -> NextRun:
    if not (model := lines.model) or line.source == "trials":
        return NextRun(*line.key, _CANDIDATE_CARS_T[0])
    covariance = lines.covariances[line.key]
    after = {car_t: _half_width_after_pct(line, covariance, model, car_t) for car_t in _CANDIDATE_CARS_T}
    if model.free:
        best = min(after, key=after.__getitem__)
    else:
        best = max(after, key=lambda car_t: abs(car_t - model.evidence.car_t.mean()))
    return NextRun(*line.key, best, _half_width_pct(line, covariance), after[best])


def next_runs(lines: RouteResistances) -> list[NextRun]:
    """For each route, the weight of car with which one more run would narrow its line most."""
    return [_best_run(line, lines) for line in lines.by_route.values()]
