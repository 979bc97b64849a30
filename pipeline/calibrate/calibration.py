"""The whole calibration: a network's input tables in, its coefficient tables out."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np

from drawbar.pipeline.calibrate import cold, failures, survey, survey_findings
from drawbar.pipeline.calibrate.adhesion import AdhesionModel, with_service
from drawbar.pipeline.calibrate.resistance import run_results
from drawbar.pipeline.calibrate.resistance.left_out import adverse_left_out
from drawbar.pipeline.calibrate.resistance.lines import RouteResistances, fit_network, lines_of, next_runs
from drawbar.pipeline.calibrate.resistance.plausibility import formula_warnings
from drawbar.pipeline.calibrate.service import effort_unseen, in_service
from drawbar.pipeline.calibrate.trial_forces import LevelLine
from drawbar.pipeline.calibrate.trials import fit_trials
from drawbar.pipeline.messages.message import Message
from drawbar.pipeline.railway.history import History, in_use
from drawbar.pipeline.railway.measured_grades import errors_rated
from drawbar.pipeline.railway.routes import Routes, curve_scale, tracks_of
from drawbar.pipeline.reduce.kept import KeptReductions
from drawbar.pipeline.reduce.reducer import LogSource
from drawbar.pipeline.reduce.reduction import DOUBTS, ReducedRun, traces_frame
from drawbar.pipeline.reduce.runs import (
    braking_unseen,
    grades_assumed,
    left_the_line,
    named_few,
    reduce_runs,
    set_aside_warnings,
)
from drawbar.pipeline.schema.arrow import Tables
from drawbar.pipeline.schema.inputs.records import AdhesionTest, Overhaul, Run, Trial
from drawbar.pipeline.schema.names import id_key
from drawbar.pipeline.schema.outputs import fitted
from drawbar.pipeline.schema.settings import Settings


@dataclass(frozen=True)
class Calibration:
    tables: Tables
    warnings: list[Message]
    next_runs: list[fitted.NextRun]
    repeats: list[tuple[str, str]]
    """The runs, by campaign and name, that only copy one of an earlier campaign."""


def _section_warnings(lines: RouteResistances, routes: Routes) -> Iterator[Message]:
    forward = [route for route in routes.values() if route.direction == "forward"]
    measured = {line.section for line in lines.by_route.values() if line.source != "theory"}
    if untested := [route for route in forward if route.section not in measured]:
        yield Message("textbook", count=len(untested), total=len(forward))
    if doubtful := [line.section for line in lines.by_route.values() if line.source == "doubtful"]:
        yield Message("section_implausible", sections=named_few(doubtful))
    for route in forward:
        if route.track and route.details.ruling_grade_permille is not None:
            yield Message("grade_ignored", section=route.section)


def _unknown_instruments(runs: Sequence[ReducedRun], settings: Settings) -> list[Message]:
    named = {id_key(reduced.run.instrument_name) for reduced in runs}
    return [
        Message("unknown_instrument", instrument=name) for name in settings.instruments if id_key(name) not in named
    ]


def _unknown_gauges(inputs: Tables, settings: Settings) -> list[Message]:
    lines = set(map(id_key, inputs["profile"]["line"].unique()))
    return [Message("unknown_gauge", line=line) for line in settings.gauges_m if id_key(line) not in lines]


def _set_aside_unasked(
    runs: Sequence[ReducedRun], tried: Sequence[Trial], tests: Sequence[AdhesionTest], warnings: Sequence[Message]
) -> list[Message]:
    """One warning for all that the fit set aside though it says `exclude = no`, since `keep` may have been meant."""
    used = {reduced.run.outing for reduced in runs if not reduced.fault}
    doubted = [own.run for own in runs if own.fault and own.fault.code in (*DOUBTS, "implausible")]
    trials = {said.values["trial"] for said in warnings if said.code == "trial_outlier"}
    slips = {said.values["test"] for said in warnings if said.code == "test_outlier"}
    records: list[tuple[str, Run | Trial | AdhesionTest]] = [
        *((run.run, run) for run in doubted if run.outing not in used),
        *((trial.trial, trial) for trial in tried if trial.trial in trials),
        *((test.test, test) for test in tests if test.test in slips),
    ]
    names = dict.fromkeys(name for name, record in records if record.exclude is False and not record.keep)
    return [Message("not_excluded", count=len(names), names=named_few(names))] if names else []


def _exclusions(runs: Sequence[ReducedRun]) -> Iterator[fitted.RunExclusion]:
    trips = {reduced.run.outing: reduced.trip for reduced in runs if reduced.trip}
    parts = [(reduced.run.outing, reduced.run.key, reduced.lost_m) for reduced in runs]
    for (campaign, run), (section, way), lost in [
        *parts,
        *((name, (None, None), t.lost_m) for name, t in trips.items()),
    ]:
        for reason, metres in lost.items():
            yield fitted.RunExclusion(
                campaign=campaign, run=run, reason=reason, distance_m=metres, section=section, direction=way
            )


def _run_tables(runs: Sequence[ReducedRun], lines: RouteResistances, settings: Settings) -> Tables:
    results = run_results.run_results(runs, lines, settings)
    return {
        **fitted.RunResult.as_table(results),
        **fitted.RunExclusion.as_table(_exclusions(runs)),
        **fitted.Prediction.as_table(run_results.leave_one_out(results, settings)),
        **fitted.CampaignResidual.as_table(run_results.campaign_residuals(lines)),
        "traces": traces_frame({reduced.run: reduced.trace for reduced in runs if reduced.trace}),
    }


def _easiest_line(lines: RouteResistances, settings: Settings) -> LevelLine:
    """An adhesion test names no section, so its load is taken to have rolled as freely as on any."""
    line = min(lines.by_route.values(), key=lambda line: line.level_f_kgf_per_t * settings.cars_t[1] + line.c_kgf)
    return LevelLine(line.level_f_kgf_per_t, line.c_kgf)


def calibrate(
    inputs: Tables, history: History, logs: LogSource, settings: Settings, kept: KeptReductions | None = None
) -> Calibration:
    """Logs measure the track, and are read again if the chart was wrong.

    Runs then give the lines; trials the pull, and K where there are no runs; slip tests the adhesion.

    Trains that failed then set ceilings on the pull and on the adhesion.

    Logs whose reductions are `kept` are not read again, and the others' are added to those.
    """
    charted, stated = history, Run.all_in(inputs)
    runs = reduce_runs(stated, history, logs, settings, kept=kept)
    surveyed = survey.survey_lines(runs)
    if surveyed.errors or surveyed.offsets_m:
        runs = reduce_runs(stated, history.as_measured(surveyed.errors), logs, settings, surveyed.offsets_m, kept)
    profile = surveyed.profile(tracks_of(inputs), settings.raise_from_service) if surveyed.findings else []

    fit = fit_network([run.point for run in runs if run.point and not run.fault], settings)
    runs = [reduced.set_aside(fit.faults.get(reduced.run)) for reduced in runs]
    history = history.as_measured(errors_rated(profile), scale := curve_scale(fit.terms))
    routes = history.today.routes
    by_runs = lines_of(fit, routes, settings, survey_findings.ruling_variances(routes, profile))

    tried, tests = in_use(Trial.all_in(inputs)), in_use(AdhesionTest.all_in(inputs))
    trials = fit_trials(tried, by_runs, history, settings)
    lines = replace(by_runs, by_route=trials.lines)
    failed = failures.of_trials(tried, trials, history, settings)

    usual_kmh = float(np.median([route.speed_kmh for route in routes.values()]))
    service, easiest = in_service(runs, fit.model, history, Overhaul.all_in(inputs)), _easiest_line(lines, settings)
    model = AdhesionModel(history, trials.adhesion, usual_kmh, easiest, settings)
    adhesion = model.fit(tests)
    if service.adhesion_tests:
        adhesion = with_service(adhesion, model.fit(tests + service.adhesion_tests), settings.raise_from_service)

    tables = {
        **fitted.ResistanceLine.as_table(lines.by_route.values()),
        **fitted.MeasuredGrade.as_table(profile),
        **fitted.ModelTerm.as_table(fit.terms),
        **fitted.TrialFit.as_table(trials.fits.values()),
        **fitted.TrialRating.as_table(trials.ratings),
        **fitted.Failure.as_table([*failed.ceilings, *failures.of_slips(tests, easiest, history, settings)]),
        **fitted.ColdReduction.as_table(trials.cold_reductions()),
        **fitted.ColdPoint.as_table(cold.cold_curve(lines, settings)),
        **fitted.Adhesion.as_table(adhesion.by_state),
        **fitted.AdhesionResult.as_table(adhesion.tests),
        **fitted.MeasuredEffort.as_table(service.effort),
        **fitted.TrendPoint.as_table([*service.trends, *fit.trends]),
        **_run_tables(runs, by_runs, settings),
    }
    warnings = [
        *survey_findings.grade_warnings(replace(charted.today, curve_scale=scale), surveyed.errors),
        *surveyed.offset_warnings(),
        *survey_findings.artefact_warnings(profile),
        *fit.warnings,
        *formula_warnings(usual_kmh, settings),
        *_unknown_instruments(runs, settings),
        *_unknown_gauges(inputs, settings),
        *grades_assumed(runs),
        *set_aside_warnings(runs),
        *adverse_left_out(runs, inputs | tables, fit.model, settings),
        *left_the_line(runs),
        *braking_unseen(runs),
        *effort_unseen(runs, service.effort, history),
        *service.warnings,
        *_section_warnings(lines, routes),
        *(warning for reduced in runs for warning in reduced.warnings),
        *trials.warnings,
        *failed.warnings,
        *adhesion.warnings,
        *_set_aside_unasked(runs, tried, tests, [*trials.warnings, *adhesion.warnings]),
    ]
    repeats = [reduced.run.outing for reduced in runs if reduced.fault and reduced.fault.code == "repeat"]
    return Calibration(
        tables, list({warning.dump(): warning for warning in warnings}.values()), next_runs(lines), repeats
    )
