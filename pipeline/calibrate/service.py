"""What trains in service say of their locomotives, once each recorder's gain is known."""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace

import numpy as np
from statsmodels.regression.linear_model import WLS

from drawbar.pipeline.calibrate.ageing import Ageing, EffortCells, overhauls_unseen
from drawbar.pipeline.calibrate.resistance.equation import Effect
from drawbar.pipeline.calibrate.resistance.estimates import Corrections, effects_alone, predict
from drawbar.pipeline.calibrate.resistance.evidence import Factor
from drawbar.pipeline.calibrate.resistance.network_model import NetworkModel
from drawbar.pipeline.messages.message import Message
from drawbar.pipeline.physics.arrays import Array
from drawbar.pipeline.physics.intervals import Z95
from drawbar.pipeline.physics.locomotive import Locomotive
from drawbar.pipeline.railway.history import History
from drawbar.pipeline.reduce.reduction import ReducedRun
from drawbar.pipeline.reduce.runs import named_few
from drawbar.pipeline.reduce.traction import Duty
from drawbar.pipeline.schema.inputs.records import AdhesionTest, Overhaul, Run
from drawbar.pipeline.schema.outputs.fitted import MeasuredEffort, TrendPoint
from drawbar.pipeline.schema.settings import Settings

KNOT_KMH = 5.0
_FEWEST_TRIPS = 3
_MOST_BINS = 8
"""A trip that is longer than this in one cell says no more."""
_BETWEEN_UNITS, _PRIOR_UNITS = 0.02, 2
_BETWEEN_TRIPS = 0.01
_OF_THE_CURVES = {"motor_current": 0.015, "notch": 0.03}
"""An error that all of a class's units share, and that no gain takes up: the shape of the curves by which their effort
was read. A field may be weakened, or an engine fall short in its top notch alone."""
_ALL_WAYBILLS = 0.025
"""An allowance for an error that all the waybills share. The trains' mass is the yardstick of every recorder's gain, so
no log can show it, and it passes whole into the effort."""
_WEAK_BY, _WORTH_SAYING = 0.05, 0.02
_UNCHANGED = 0.999
"""A curve that keeps this share of itself was only rounded, or given in another unit."""


@dataclass(frozen=True)
class RecordedTrip:
    """A trip that is used, the place of its recorder among the model's instruments, and its gain on that day."""

    run: Run
    duty: Duty
    instrument: int
    gain: float
    overweight: float
    """The share by which its train seemed heavier than declared, at that gain."""


@dataclass(frozen=True)
class ServiceEvidence:
    effort: list[MeasuredEffort] = field(default_factory=list)
    trends: list[TrendPoint] = field(default_factory=list)
    adhesion_tests: list[AdhesionTest] = field(default_factory=list)
    warnings: list[Message] = field(default_factory=list)


def _curve_kgf(unit: Locomotive, speed_kmh: Array) -> Array:
    """The effort at the wheel that its owner states. NaN where none is."""
    return np.asarray(unit.stated_drawbar_kgf(speed_kmh) + unit.own_kgf(speed_kmh))


def _change_of_curve(duty: Duty, today: Locomotive) -> Array:
    """By a trip's speeds, today's curve over that of its day, at the nearest speed that both cover. 1 with none."""
    ranges = np.array([duty.unit.speed_range_kmh, today.speed_range_kmh])
    speeds = np.clip(duty.speed_kmh, ranges[:, 0].max(), ranges[:, 1].min())
    then, now = _curve_kgf(duty.unit, speeds), _curve_kgf(today, speeds)
    return np.divide(now, then, out=np.ones(len(speeds)), where=(then > 0) & (now > 0))


def _share_of_curve(recorded: Sequence[RecordedTrip], unit: Locomotive | None = None) -> float:
    """The median of their effort over that unit's curve, or else over the curve of each one's day. 1 with no curve."""
    shares = np.concatenate(
        [own.duty.tractive_kgf / own.gain / _curve_kgf(unit or own.duty.unit, own.duty.speed_kmh) for own in recorded]
    )
    return float(np.median(shares[np.isfinite(shares)])) if np.isfinite(shares).any() else 1.0


def _since_derated(recorded: Sequence[RecordedTrip], today: Locomotive) -> list[RecordedTrip]:
    """Trips made before the curve was lowered, with their effort lowered alike, and to no more than today's curve.

    A new curve that only states what they measured is no derating, and leaves them as they are.
    """
    if abs(_share_of_curve(recorded, today) - 1) <= _WORTH_SAYING:
        return list(recorded)
    above_curve, lowered = max(_share_of_curve(recorded), 1), []
    for own in recorded:
        change = _change_of_curve(own.duty, today)
        effort = own.duty.tractive_kgf * np.where(change < _UNCHANGED, change / above_curve, 1)
        lowered.append(replace(own, duty=replace(own.duty, tractive_kgf=effort)))
    return lowered


def _as_of_today(recorded: Sequence[RecordedTrip], today: Locomotive) -> list[RecordedTrip]:
    """A class's trips as evidence of today's locomotive, which its owner may have derated or uprated since.

    Those made before an uprating prove no more than they pulled, so they stand until later ones can take their place.
    """
    derated, uprated, current = list[RecordedTrip](), list[RecordedTrip](), list[RecordedTrip]()
    for own in recorded:
        change = _change_of_curve(own.duty, today)
        if (change < _UNCHANGED).any():
            derated.append(own)
        elif len(change) and np.median(change) > 1 + _WORTH_SAYING:
            uprated.append(own)
        else:
            current.append(own)
    if uprated and current and len(_knots(current)) >= 2:
        uprated = []
    return [*(_since_derated(derated, today) if derated else []), *uprated, *current]


def _knots(recorded: Sequence[RecordedTrip]) -> Array:
    """The round speeds near which enough trips were at full power."""
    nearest = np.concatenate([np.unique(np.round(own.duty.speed_kmh / KNOT_KMH)) for own in recorded])
    steps, trips = np.unique(nearest[nearest > 0], return_counts=True)
    return KNOT_KMH * steps[trips >= _FEWEST_TRIPS]


def _broken_line(speed_kmh: Array, knots: Array) -> Array:
    """The basis of a linear spline, with a column for each knot. Just past the end knots, the end pieces go on."""
    x, at = np.log(speed_kmh), np.log(knots)
    left = np.clip(np.searchsorted(at, x) - 1, 0, len(at) - 2)
    share, columns, rows = (x - at[left]) / np.diff(at)[left], np.zeros((len(x), len(at))), np.arange(len(x))
    columns[rows, left], columns[rows, left + 1] = 1 - share, share
    return columns


class _ClassFit:
    """One class's effort against speed: a linear spline in logarithms, with a share for each unit.

    The class is the mean of its units, each as it is today. `knots` has fewer than two if too little was seen.
    """

    def __init__(self, recorded: Sequence[RecordedTrip], model: NetworkModel, overhauls: Sequence[Overhaul]) -> None:
        trip = np.repeat(np.arange(len(recorded)), [len(own.duty.bins) for own in recorded])
        speed, effort, bins = (
            np.concatenate([getattr(own.duty, name) for own in recorded])
            for name in ("speed_kmh", "tractive_kgf", "bins")
        )
        self.model, self.knots = model, _knots(recorded)
        if len(self.knots) < 2:
            return
        near = np.abs(speed[:, None] - self.knots).min(axis=1) <= KNOT_KMH / 2
        self.of_curves = float(np.mean([_OF_THE_CURVES.get(recorded[place].duty.source, 0) for place in trip[near]]))
        self.trip, instrument = trip[near], np.array([own.instrument for own in recorded])[trip[near]]
        self.units, self.shape = Factor(instrument.tolist()), _broken_line(speed[near], self.knots)
        self.contrasts = (np.eye(len(self.units)) - 1 / len(self.units))[:, 1:]
        y = np.log(effort[near] / np.array([own.gain for own in recorded])[self.trip])
        weights, seen = np.minimum(bins[near], _MOST_BINS), Factor(self.trip.tolist())
        # With the notch alone, a unit that has weakened shows only in how heavy its trains seem.
        of_its_day = y - np.log1p([own.overweight * (own.duty.source == "notch") for own in recorded])[self.trip]
        runs = [recorded[place].run for place in seen.names]
        cells = EffortCells(of_its_day, self.shape, seen.of, weights)
        self.ageing = Ageing(recorded[0].duty.unit.name, runs, cells, overhauls)
        if self.ageing.above_today.any():
            y = of_its_day - self.ageing.above_today[seen.of]
        x = np.column_stack([self.shape, self.contrasts[self.units.of]])
        self.fit = WLS(y, x, weights, hasconst=True).fit(
            cov_type="cluster", cov_kwds={"groups": self.trip, "use_correction": len(y) > x.shape[1]}
        )

    @property
    def unit_shares(self) -> Array:
        """The logarithm of each unit's effort over the class's."""
        return np.asarray(self.contrasts @ self.fit.params[len(self.knots) :])

    def _gain_variance(self, weights: Array) -> Array:
        """Of sums of the units' gains, with a row of `weights` for each."""
        rows = np.zeros((len(weights), len(self.model.evidence.instruments)))
        rows[:, self.units.names] = weights
        return predict(self.model, effects_alone(self.model, Effect.GAIN, rows))[1][:, 0, 0]

    def points(self, unit: Locomotive) -> Iterator[MeasuredEffort]:
        count, knots = len(self.units), len(self.knots)
        between = (self.unit_shares @ self.unit_shares + _PRIOR_UNITS * _BETWEEN_UNITS**2) / (count - 1 + _PRIOR_UNITS)
        shared = between / count + self.of_curves**2 + self._gain_variance(np.full((1, count), 1 / count))[0]
        shared += self.ageing.variance + _ALL_WAYBILLS**2
        curve = _curve_kgf(unit, self.knots)
        for place, (value, error) in enumerate(zip(self.fit.params[:knots], self.fit.bse[:knots], strict=True)):
            near = self.shape[:, place] > 0
            trips = len(set(self.trip[near]))
            half = Z95 * np.sqrt(shared + np.fmax(error**2, _BETWEEN_TRIPS**2 / trips))
            yield MeasuredEffort(
                locomotive=unit.name,
                speed_kmh=float(self.knots[place]),
                tractive_kgf=float(np.exp(value)),
                tractive_low=float(np.exp(value - half)),
                tractive_high=float(np.exp(value + half)),
                curve_kgf=float(curve[place]),
                n_trips=trips,
                n_units=len(set(self.units.of[near])),
            )

    def weak_units(self, name: str) -> Iterator[Message]:
        """Those clearly below the middle one of the others."""
        count, shares = len(self.units), self.unit_shares
        if count < 2:
            return
        errors = np.sqrt(self._gain_variance((np.eye(count) * count - 1) / (count - 1)))
        for place, instrument in enumerate(self.units.names):
            short = 1 - np.exp(shares[place] - np.median(np.delete(shares, place)))
            if short > max(_WEAK_BY, Z95 * errors[place]):
                unit = self.model.evidence.instruments.names[instrument]
                yield Message("weak_unit", unit=unit, locomotive=name, share=round(100 * short))


def _against_curve(points: Sequence[MeasuredEffort], settings: Settings) -> Iterator[Message]:
    shares = [point.tractive_kgf / point.curve_kgf for point in points if point.curve_kgf and point.curve_kgf > 0]
    share = float(np.median(shares)) if shares else 1.0
    if share < 1 - _WORTH_SAYING:
        yield Message("below_curve", locomotive=points[0].locomotive, share=round(100 * share))
    elif share > 1 + _WORTH_SAYING and not settings.raise_from_service:
        yield Message("above_curve", locomotive=points[0].locomotive, share=round(100 * share))


def measure_effort(
    recorded: Sequence[RecordedTrip],
    model: NetworkModel,
    classes: Mapping[str, Locomotive],
    overhauls: Sequence[Overhaul],
) -> ServiceEvidence:
    """Each class's effort today, and how it came to that."""
    by_class, found = defaultdict[str, list[RecordedTrip]](list), ServiceEvidence()
    for one in recorded:
        if np.isfinite(one.duty.highest_notch):
            by_class[one.duty.unit.name].append(one)
    for name, own in by_class.items():
        unit, seen = (
            classes[name],
            float(np.quantile([one.duty.highest_notch for one in own], 0.9, method="lower")),
        )
        if seen != own[-1].duty.unit.notches:
            found.warnings.append(Message("other_notches", locomotive=name, seen=seen, notches=unit.notches))
        if seen > own[-1].duty.unit.notches:
            continue
        fit = _ClassFit(_as_of_today(own, unit), model, overhauls)
        if len(fit.knots) >= 2:
            points = list(fit.points(unit))
            found.effort.extend(points)
            found.trends.extend(fit.ageing.points())
            found.warnings.extend(fit.ageing.warnings())
            found.warnings.extend([*_against_curve(points, model.evidence.settings), *fit.weak_units(name)])
    return found


def _adhesion_tests(run: Run, duty: Duty, gain: float) -> Iterator[AdhesionTest]:
    for outcome, grip in (("slip", duty.slip), ("held", duty.held)):
        if grip and run.rail:
            yield AdhesionTest(
                campaign=run.campaign,
                test=run.run,
                locomotive=duty.unit.name,
                rail=run.rail,
                outcome=outcome,
                tractive_kgf=grip.tractive_kgf / gain,
                tunnel=grip.tunnel,
                speed_kmh=grip.speed_kmh,
                date=run.date,
            )


def effort_unseen(
    runs: Sequence[ReducedRun], measured: Sequence[MeasuredEffort], history: History
) -> Iterator[Message]:
    """Warnings, by class, of the trips that could not show whether it is weaker than its stated curve."""
    trips = defaultdict[tuple[str, str], list[ReducedRun]](list)
    for reduced in runs:
        if reduced.wanted and reduced.source not in (None, "drawbar") and not reduced.run.coasting:
            trips[reduced.run.outing].append(reduced)
    found, seen = defaultdict[str, dict[str, list[str]]](dict), {row.locomotive for row in measured}
    for pieces in trips.values():
        run, duty = pieces[0].run, pieces[0].trip and pieces[0].trip.duty
        name = history.today.fleet[run.locomotive or ""].units[0].name
        unknown_m = sum(piece.lost_m.get("force unknown", 0) for piece in pieces)
        used_m = sum(piece.point.distance_m or 0 for piece in pieces if piece.point)
        if pieces[0].source != "tractive" and unknown_m > used_m / 2 and not (duty and len(duty.bins)):
            found[name].setdefault("effort_unknown", []).append(run.run)
        elif duty and np.isnan(duty.highest_notch):
            found[name].setdefault("no_notch", []).append(run.run)
        elif duty and name not in seen:
            found[name].setdefault("effort_unmeasured", []).append(run.run)
    for name, by_code in found.items():
        for code, names in by_code.items():
            yield Message(code, locomotive=name, count=len(names), runs=named_few(names))


def in_service(
    runs: Sequence[ReducedRun], model: NetworkModel | None, history: History, overhauls: Sequence[Overhaul]
) -> ServiceEvidence:
    """The effort, and the slips and holds, of each trip that has a piece in the model."""
    trips = {r.run.outing: (r.run, r.trip.duty) for r in runs if r.trip and r.trip.duty and not r.fault}
    unseen = list(overhauls_unseen(overhauls, [(duty.unit.name, run) for run, duty in trips.values()]))
    if not model or not trips:
        return ServiceEvidence(warnings=unseen)
    places, gains = model.evidence.instruments.places, Corrections.of(model).gains
    masses = model.estimate.effects[model.equation.effects[Effect.MASS]][model.evidence.weighings.of]
    overweights = {run.outing: share for run, share in zip(model.evidence.runs, masses, strict=True)}
    recorded = [
        RecordedTrip(run, duty, places[run.instrument_name], gains[run.outing], overweights[run.outing])
        for run, duty in trips.values()
    ]
    found = measure_effort(recorded, model, history.today.classes, overhauls)
    tests = [test for own in recorded for test in _adhesion_tests(own.run, own.duty, own.gain)]
    return replace(found, adhesion_tests=tests, warnings=found.warnings + unseen)
