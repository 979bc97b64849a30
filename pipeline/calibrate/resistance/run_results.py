"""How each run stands against the calibration, and how far that can be trusted."""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from typing import NamedTuple

import numpy as np

from drawbar.pipeline.calibrate.resistance.equation import Term
from drawbar.pipeline.calibrate.resistance.estimates import Corrections, fleet_kgf
from drawbar.pipeline.calibrate.resistance.evidence import Evidence
from drawbar.pipeline.calibrate.resistance.lines import RouteResistances
from drawbar.pipeline.calibrate.resistance.network_model import NetworkModel
from drawbar.pipeline.messages.message import Message, sentences
from drawbar.pipeline.physics.intervals import Z95
from drawbar.pipeline.physics.tonnage import car_resistance_kgf
from drawbar.pipeline.reduce.reduction import ReducedRun, RunPoint
from drawbar.pipeline.schema.inputs.records import RouteKey, Run
from drawbar.pipeline.schema.outputs.fitted import CampaignResidual, Prediction, RunResult
from drawbar.pipeline.schema.settings import Settings


class _Miss(NamedTuple):
    """By how much of its pull a run exceeds what the other runs predict, and what the textbook does."""

    model_pct: float
    textbook_pct: float


class _Standard(NamedTuple):
    """A run with its instrument and the curves allowed for, carried to the section's speed and the fleet's axles."""

    warm_kgf: float
    cold_multiplier: float | None


def _misses(model: NetworkModel | None) -> dict[Run, _Miss]:
    if not model or len(evidence := model.evidence) < 3:
        return {}
    errors, pull = model.solution.left_out(evidence.means)[0], evidence.level_kgf + np.maximum(evidence.climb_kgf, 0)
    textbook = evidence.level_kgf - evidence.textbook_kgf
    shares = zip(100 * errors / (pull - errors), 100 * textbook / (pull - textbook), strict=True)
    return {run: _Miss(*pair) for run, pair in zip(evidence.runs, shares, strict=True)}


def _why(reduced: ReducedRun) -> Message | None:
    """Why it is set aside, or else that it is kept on request; and then the railway's own reason for its verdict."""
    run = reduced.run
    said = reduced.fault or (Message("kept") if run.keep else None)
    if run.reason and (run.keep or run.exclude is not None):
        return sentences(said, Message("reason_given", reason=run.reason))
    return said


def _result(reduced: ReducedRun, standard: _Standard | None, miss: _Miss | None) -> RunResult:
    """As it was measured, or else as it was stated."""
    run, point, why = reduced.run, reduced.point, _why(reduced)
    figures = point or run
    return RunResult(
        campaign=run.campaign,
        run=run.run,
        section=run.section or None,
        direction=run.direction if run.section else None,
        date=run.date,
        cars=run.cars,
        train_mass_t=run.train_mass_t,
        car_mass_t=run.car_mass_t,
        temperature_c=run.temperature_c,
        speed_kmh=figures.speed_kmh,
        grade_permille=figures.grade_permille,
        distance_m=figures.distance_m,
        level_kgf_per_car=point.level_kgf_per_car if point else None,
        measured_mass_t=point.measured_mass_t if point else None,
        warm_kgf_per_car=standard.warm_kgf if standard else None,
        cold_multiplier=standard.cold_multiplier if standard else None,
        error_pct=miss.model_pct if miss else None,
        textbook_error_pct=miss.textbook_pct if miss else None,
        used=not reduced.fault,
        reason=why.text() if why else None,
        notice=why.dump() if why else None,
        effort_source=reduced.source,
        brakes_logged=reduced.brakes_logged,
    )


def _in_standard_conditions(
    points: Sequence[RunPoint], lines: RouteResistances, settings: Settings
) -> dict[Run, _Standard]:
    if not (model := lines.model):
        return {}
    runs, corrections, found = Evidence(points, settings), Corrections.of(model), {}
    own_kmh = np.array([point.speed_kmh for point in points])
    at_own, at_section = (
        fleet_kgf(model, runs.car_t, kmh) for kmh in (own_kmh, np.array([p.section_kmh for p in points]))
    )
    colds = model.equation.cold(model.estimate, runs.cold_c, runs.after_stop)
    spared = (colds - 1) * (1 - model.estimate.theta[model.equation.terms[Term.COLD_ON_SPEED]]) * (at_own - at_section)
    carried = (np.array([corrections.level_kgf(point) for point in points]) + spared) * at_section / at_own
    carried -= colds * (runs.worth - 1) * model.line[1]
    for run, level, cold in zip(runs.runs, carried, colds, strict=True):
        line = lines.by_route.get(run.key)
        multiplier = level / car_resistance_kgf(line.level_f_kgf_per_t, line.c_kgf, run.car_mass_t) if line else None
        found[run] = _Standard(level / cold, multiplier)
    return found


def run_results(runs: Sequence[ReducedRun], lines: RouteResistances, settings: Settings) -> list[RunResult]:
    misses = _misses(lines.model)
    standard = _in_standard_conditions([reduced.point for reduced in runs if reduced.point], lines, settings)
    return [_result(reduced, standard.get(reduced.run), misses.get(reduced.run)) for reduced in runs]


def _rms(values: Sequence[float | None]) -> float:
    return float(np.sqrt(np.mean(np.array(values, float) ** 2)))


def leave_one_out(results: Iterable[RunResult], settings: Settings) -> list[Prediction]:
    """Over warm runs alone, since the textbook line makes no claim about cold ones."""
    groups = defaultdict[RouteKey, list[RunResult]](list)
    for result in results:
        if result.used and result.section and result.direction and not settings.degrees_of_cold(result.temperature_c):
            groups[result.section, result.direction].append(result)
    return [
        Prediction(
            section=section,
            direction=direction,
            n_runs=len(own),
            rms_error_pct=_rms([result.error_pct for result in own]),
            textbook_rms_error_pct=_rms([result.textbook_error_pct for result in own]),
        )
        for (section, direction), own in groups.items()
    ]


def campaign_residuals(lines: RouteResistances) -> list[CampaignResidual]:
    """Against the network's common line, so that a section's own effect cannot hide a campaign's drift."""
    if not (model := lines.model):
        return []
    evidence, corrections, rows = model.evidence, Corrections.of(model), []
    cold = model.equation.cold(model.estimate, evidence.cold_c, evidence.after_stop)
    common = cold * model.equation.warm_kgf(model.estimate, with_effects=False)[evidence.means]
    common -= (cold - 1) * model.equation.unchilled_kgf(model.estimate)[evidence.means]
    residuals = 100 * (np.array([corrections.level_kgf(point) for point in evidence.points]) / common - 1)
    for place, campaign in enumerate(evidence.campaigns.names):
        own = residuals[evidence.campaigns.of == place]
        half = Z95 * own.std(ddof=1) / np.sqrt(len(own)) if len(own) > 2 else np.nan
        rows.append(
            CampaignResidual(
                campaign=campaign,
                date=evidence.last_days.get(campaign),
                n_runs=len(own),
                mean_residual_pct=own.mean(),
                mean_residual_low=own.mean() - half,
                mean_residual_high=own.mean() + half,
            )
        )
    return rows
