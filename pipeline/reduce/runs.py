"""Every run reduced, with the reason for each that cannot be used."""

from collections import Counter, defaultdict
from collections.abc import Hashable, Iterable, Iterator, Mapping, Sequence
from dataclasses import replace

import numpy as np

from drawbar.pipeline.messages.message import Message
from drawbar.pipeline.messages.problems import InputError, Problem
from drawbar.pipeline.railway.history import History, Railway
from drawbar.pipeline.reduce.bad_logs import if_most_fail
from drawbar.pipeline.reduce.kept import KeptReductions
from drawbar.pipeline.reduce.reducer import LogSource, Reducer, problem_in
from drawbar.pipeline.reduce.reduction import ReducedRun, RunPoint
from drawbar.pipeline.reduce.trips import with_waybills_checked
from drawbar.pipeline.schema.inputs.records import Run
from drawbar.pipeline.schema.settings import Instrument, Settings
from drawbar.pipeline.schema.terms import EffortSource

MOST_TRIPS_TRACED = 200
_MOST_TRIPS_NAMED = 20
_NAMED_IN_A_WARNING = 8
_SAME_LOG = 1e-4
"""Two files of one log differ by no more than their rounding."""
_FAR_OFF_M = 1000
"""Less than this off the line is a siding, or a few stray fixes."""
_UNIT_FAULTS = {
    "impossible": "runs.impossible",
    "mass": "runs.wrong_masses",
    "odometer": "runs.odometer",
    "wrong_sign": "runs.wrong_sign",
    "swapped": "runs.swapped",
    "off_line": "runs.off_line",
    "misplaced_trip": "runs.misplaced",
}
"""By the fault of one run, the refusal of a campaign in which most runs have it."""


def set_aside_warnings(runs: Sequence[ReducedRun]) -> list[Message]:
    """A warning for each run that is unusable, unless that was asked for; but of trips, only for the first few.

    A trip that loses only some of its pieces is no news. One whose log is bad is always named, since it can be mended.
    """
    used, warnings = {reduced.run.outing for reduced in runs if not reduced.fault}, list[Message]()
    of_trips: dict[tuple[str, str], Message] = {}
    for reduced in runs:
        run, fault = reduced.run, reduced.fault
        if not fault or fault.code in ("excluded", "too_old", "implausible"):
            continue
        said = Message("set_aside", run=run.run, campaign=run.campaign, why=fault)
        if fault.code == "bad_log" and reduced.trip:
            warnings.append(said)
        elif not reduced.trip:
            warnings.append(Message(said.code, section=run.section, **said.values))
        elif run.outing not in used:
            of_trips.setdefault(run.outing, said)
    named, more = list(of_trips.values())[:_MOST_TRIPS_NAMED], len(of_trips) - _MOST_TRIPS_NAMED
    return [*warnings, *named, *([Message("more_set_aside", count=more)] if more > 0 else [])]


def left_the_line(runs: Iterable[ReducedRun]) -> list[Message]:
    """One warning for all the trips that ran far off their line's centreline."""
    lost = {r.run.outing: r.trip.lost_m.get("off the line", 0) for r in runs if r.trip and not r.fault}
    if not (far := {outing: metres for outing, metres in lost.items() if metres > _FAR_OFF_M}):
        return []
    (campaign, run), km = next(iter(far)), round(sum(far.values()) / 1000, 1)
    return [Message("left_the_line", count=len(far), km=km, run=run, campaign=campaign)]


def named_few(names: Iterable[str]) -> str:
    """The first few runs' names, for a warning."""
    own = list(dict.fromkeys(names))
    return ", ".join(own[:_NAMED_IN_A_WARNING]) + ("…" if len(own) > _NAMED_IN_A_WARNING else "")


def braking_unseen(runs: Iterable[ReducedRun]) -> list[Message]:
    """One warning for all the trips whose recorders show no braking."""
    blind = {r.run.outing: r.run.run for r in runs if r.brakes_logged is False and r.wanted and not r.run.coasting}
    return [Message("no_brake_channel", count=len(blind), runs=named_few(blind.values()))] if blind else []


def grades_assumed(runs: Iterable[ReducedRun]) -> list[Message]:
    """A warning for each section whose runs are only taken to be on its ruling grade."""
    counts = Counter(r.run.section for r in runs if r.point and r.point.on_ruling_grade and not r.fault)
    return [Message("grade_assumed", section=section, count=count) for section, count in counts.items()]


def _wrong_units(campaign: Sequence[ReducedRun]) -> Iterator[Problem]:
    """One absurd run or trip is a slip of the pen. When most of a campaign's are, a column is in another unit."""
    codes = [reduced.fault.code if reduced.fault else "" for reduced in campaign]
    for code, refusal in _UNIT_FAULTS.items():
        outings = {reduced.run.outing for reduced, own in zip(campaign, codes, strict=True) if own == code}
        if len(outings) >= 2 and codes.count(code) > (len(codes) - codes.count("excluded")) / 2:
            first = campaign[codes.index(code)]
            level, mass = (first.point.level_kgf_per_car, first.point.measured_mass_t) if first.point else (None, None)
            yield problem_in(first.run, "run", Message(refusal, level=level, mass=mass))


def on_the_sheet(run: Run) -> Hashable:
    """What a copy of the run in another campaign would have the same, besides its log."""
    return run.run, run.key, run.line, run.cars, run.train_mass_t, run.date, run.temperature_c, run.drawbar_kgf


def _is_same_log(one: str | None, other: str | None, logs: LogSource) -> bool:
    """By what they hold, since one log may be stored in more than one way."""
    if one == other or not one or not other:
        return one == other
    first, second = (
        [bins.metres.sum(), np.nansum(bins.metres * bins.force_kgf), np.nansum(bins.metres * bins.speed_kmh)]
        for bins in map(logs.bins, (one, other))
    )
    return bool(np.allclose(first, second, rtol=_SAME_LOG))


def _each_once(runs: Iterable[Run], reducer: Reducer) -> Iterator[ReducedRun]:
    """The runs reduced. One that a later campaign gives again counts once, as of its first day."""
    originals = defaultdict[Hashable, list[Run]](list)
    for run in runs:
        pieces, alike = reducer.reduce(run), originals[on_the_sheet(run)]
        earlier = (one for one in alike if one.campaign != run.campaign)
        if original := next((one for one in earlier if _is_same_log(one.log, run.log, reducer.logs)), None):
            repeat = Message("repeat", campaign=original.campaign)
            pieces = [replace(piece, fault=repeat, warnings=()) for piece in pieces]
        elif not all(piece.fault for piece in pieces):
            alike.append(run)
        yield from pieces


def _with_certificates(runs: Sequence[ReducedRun], history: History) -> list[ReducedRun]:
    """Each run keeps what was stated of its instrument on its day.

    An instrument that was used under several certificates is as many instruments to the fit. Today's keeps the name,
    and each other is named after its first campaign.
    """

    def certificate_of(point: RunPoint, railway: Railway) -> Instrument:
        return railway.settings.instrument(point.run.instrument_name, point.source)

    first_campaigns = defaultdict[tuple[str, bool], dict[Instrument, str]](dict)
    for point in (reduced.point for reduced in runs if reduced.point):
        own = first_campaigns[point.run.instrument_name, point.at_wheel]
        own.setdefault(certificate_of(point, history.at(point.run.campaign)), point.run.campaign)

    def dated(reduced: ReducedRun) -> ReducedRun:
        run, point = reduced.run, reduced.point
        if not point or (then := certificate_of(point, history.at(run.campaign))) == certificate_of(
            point, history.today
        ):
            return reduced
        name, campaigns = run.instrument_name, first_campaigns[run.instrument_name, point.at_wheel]
        if len(campaigns) > 1:
            run = replace(run, instrument=f"{name} ({campaigns[then]})")
        reduced = replace(reduced, run=run, point=replace(point, run=run, certificate=then))
        return (
            reduced
            if reduced.fault
            else reduced.warned(Message("recertified", instrument=name, campaign=campaigns[then]))
        )

    return list(map(dated, runs))


_SOME_KMH = np.arange(10.0, 130, 10)


def _read_through(source: EffortSource | None, run: Run, history: History) -> Hashable:
    """The curves by which a run's current or notch became an effort. None for a force that was logged."""
    if not run.locomotive or source not in ("motor_current", "notch"):
        return None
    unit = history.power_at(run.campaign, run.locomotive).units[0]
    if source == "motor_current":
        return source, np.asarray(unit.motor_points).tobytes()
    notches = range(1, unit.top_notch + 1)
    return source, np.round([unit.effort_in_notch_kgf(notch, _SOME_KMH) for notch in notches]).tobytes()


def _with_a_gain_for_each_source(runs: Sequence[ReducedRun], history: History) -> list[ReducedRun]:
    """A recorder whose effort was read in several ways, or by curves that changed, is as many instruments to the fit.

    Its logged force keeps the name, or else its first way does. Each other is named after its first campaign.
    """
    ways, through = defaultdict[str, dict[Hashable, str]](dict), dict[Hashable, Hashable]()

    def name_of(reduced: ReducedRun) -> str:
        run, source, own = reduced.run, reduced.source, ways[reduced.run.instrument_name]
        if (key := (source, run.campaign, run.locomotive)) not in through:
            through[key] = _read_through(source, run, history)
        name = f"{run.instrument_name} ({source}, {run.campaign})" if own else run.instrument_name
        return own.setdefault(through[key], name)

    for reduced in runs:
        if reduced.source in ("drawbar", "tractive"):
            name_of(reduced)

    def named(reduced: ReducedRun) -> ReducedRun:
        if (
            reduced.source not in ("motor_current", "notch", "coasting")
            or (name := name_of(reduced)) == reduced.run.instrument_name
        ):
            return reduced
        run = replace(reduced.run, instrument=name)
        return replace(reduced, run=run, point=reduced.point and replace(reduced.point, run=run))

    return list(map(named, runs))


def reduce_runs(
    runs: Sequence[Run],
    history: History,
    logs: LogSource,
    settings: Settings,
    offsets_m: Mapping[str, float] | None = None,
    kept: KeptReductions | None = None,
) -> list[ReducedRun]:
    """What each run measured, or why it is set aside. A trip gives a result for each of its pieces.

    `offsets_m` are added to the distances of the centrelines that have those fingerprints. They and `kept` are as for
    a `Reducer`.
    Raises InputError for a fault that most of a campaign's runs share, such as a wrong unit.
    """
    reducer = Reducer(history, logs, settings, {run.outing for run in runs[-MOST_TRIPS_TRACED:]}, offsets_m, kept)
    reduced = _with_a_gain_for_each_source(list(_each_once(runs, reducer)), history)
    reduced = with_waybills_checked(_with_certificates(reduced, history) if history.earlier else reduced)
    by_campaign = defaultdict(list)
    for one in reduced:
        by_campaign[one.run.campaign].append(one)
    problems = [problem for campaign in by_campaign.values() for problem in _wrong_units(campaign)]
    for name in {campaign: None for campaign, _ in reducer.unfit_logs}:
        wanted = [run for run in runs if run.campaign == name and not (run.exclude or run.log_fault)]
        problems += if_most_fail([reducer.unfit_logs.get(run.outing, ()) for run in wanted])
    if problems:
        raise InputError(problems)
    return reduced
