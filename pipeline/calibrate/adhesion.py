"""Each class's adhesion in each state of the rail: from its own tests, from others', or by default."""

from collections import defaultdict
from collections.abc import Collection, Iterator, Mapping, Sequence
from dataclasses import asdict, dataclass, replace

import numpy as np

from drawbar.pipeline.calibrate.slips import SlipFit, SlipTest, without_outliers
from drawbar.pipeline.calibrate.trial_forces import LevelLine, Proofs
from drawbar.pipeline.messages.message import Message
from drawbar.pipeline.physics.adhesion import DEFAULT_GAIN_AT_REST, RAIL_STATES, Bounds, RailState
from drawbar.pipeline.physics.locomotive import Locomotive
from drawbar.pipeline.railway.history import History
from drawbar.pipeline.railway.textbook import default_adhesion
from drawbar.pipeline.schema.inputs.records import AdhesionTest
from drawbar.pipeline.schema.outputs.fitted import Adhesion, AdhesionResult
from drawbar.pipeline.schema.settings import Settings
from drawbar.pipeline.schema.terms import Source

RARE_ADHESION = 0.40


@dataclass(frozen=True)
class _DesignAdhesion:
    """One class in one state. `speed_kmh` is None unless the tests behind it gave their speed."""

    source: Source
    design: float
    median: float | None = None
    design_low: float | None = None
    design_high: float | None = None
    speed_kmh: float | None = None


ByState = dict[RailState, _DesignAdhesion]
Defaults = Mapping[str, Mapping[RailState, float]]
"""By class."""


@dataclass(frozen=True)
class FittedAdhesion:
    by_state: list[Adhesion]
    tests: list[AdhesionResult]
    warnings: list[Message]


def _measured(fit: SlipFit | None, name: str, speed_kmh: float) -> tuple[ByState, ByState]:
    """What the fit gives this class in the states where some test slipped, and in those where all held."""
    slipped, held = ByState(), ByState()
    if not fit:
        return slipped, held
    for state in fit.states:
        tests, limit = fit.tests_in(state), fit.limit(state, name)
        found = _DesignAdhesion(
            source="tests" if any(test.locomotive == name for test in tests) else "network",
            speed_kmh=speed_kmh if any(test.gave_speed for test in tests) else None,
            **asdict(limit),
        )
        if any(test.slipped for test in tests):
            slipped[state] = found
        else:
            # With no slip the fit's upper side is only its prior, so nothing is claimed beyond what was seen to hold.
            design = min(limit.design, float(np.median([test.mu for test in tests])))
            low = min(limit.design_low, design)
            held[state] = replace(found, design=design, design_low=low, design_high=None, median=None)
    return slipped, held


def _in_order(values: ByState, tested: Collection[RailState], defaults: Mapping[RailState, float]) -> ByState:
    """Each untested state brought within the bounds that the tested ones set."""
    designs, ordered = {state: np.array(value.design) for state, value in values.items()}, dict(values)
    for state in values.keys() - set(tested):
        bounds = Bounds.on(state, tested, defaults)
        design = float(bounds.applied_to(designs[state], designs))
        if design != values[state].design:
            nearest = min((*bounds.at_least, *bounds.at_most), key=lambda other: abs(values[other].design - design))
            ordered[state] = _DesignAdhesion("inferred", design, speed_kmh=values[nearest].speed_kmh)
    return ordered


def _never_above_better(values: ByState, tested: Collection[RailState]) -> ByState:
    """A default must also stay below a better state that was itself inferred or borrowed."""
    ordered = dict(values)
    for state in values.keys() - set(tested):
        better = [
            value for other, value in values.items() if state.is_no_better_than(other) and value.source != "theory"
        ]
        least = min(better, key=lambda value: value.design, default=values[state])
        if least.design < values[state].design:
            ordered[state] = _DesignAdhesion("inferred", least.design, speed_kmh=least.speed_kmh)
    return ordered


def _lowered_by(values: ByState, others: ByState) -> ByState:
    """Another class's slips can lower a default, and never lift it."""
    lowered = dict(values)
    for state, found in others.items():
        if found.design < lowered[state].design:
            lowered[state] = replace(found, source="network")
    return lowered


def _borrowed(fleet: SlipFit | None, name: str, speed_kmh: float, textbook: Defaults) -> ByState:
    """From classes with a lower default, it takes only the share of theirs that they showed."""
    if not fleet:
        return {}
    found = _measured(fleet, name, speed_kmh)[0]
    for state, figure in found.items():
        theirs = max(textbook[test.locomotive][state] for test in fleet.tests_in(state))
        if (times := textbook[name][state] / theirs) > 1:
            found[state] = _DesignAdhesion("network", times * figure.design, speed_kmh=figure.speed_kmh)
    return found


def _is_stated(unit: Locomotive, state: RailState) -> bool:
    """`design_adhesion` is for dry rail in the open. The other states are only derived from it."""
    return bool(unit.design_adhesion) and state.rail == "dry" and not state.tunnel


def _adhesion_of(
    unit: Locomotive, kin: SlipFit | None, fleet: SlipFit | None, speed_kmh: float, textbook: Defaults
) -> ByState:
    """`kin` is fitted to the tests of this class and of those with its drive, and `fleet` to all."""
    defaults = textbook[unit.name]
    slipped, held = _measured(kin, unit.name, speed_kmh)
    borrowed = {
        state: found
        for state, found in _borrowed(fleet, unit.name, speed_kmh, textbook).items()
        if state not in slipped and not _is_stated(unit, state)
    }
    values = _lowered_by({state: _DesignAdhesion("theory", design) for state, design in defaults.items()}, borrowed)
    values = _in_order(values | slipped, slipped, defaults)
    proved = {state: found for state, found in held.items() if found.design > values[state].design}
    values = _in_order(values | proved, slipped | proved, defaults)
    own = [state for state, value in values.items() if value.source == "tests"]
    return _never_above_better(_in_order(values, own, defaults), own)


def _proved_at_rest(name: str, state: RailState, proofs: Proofs) -> float | None:
    """What trials showed in a state holds in every better one."""
    shown = [proofs[name, other] for other in RAIL_STATES if (name, other) in proofs and other.is_no_better_than(state)]
    return max(shown, default=None)


def _kin_fits(tests: list[SlipTest], locomotives: Mapping[str, Locomotive], settings: Settings) -> dict[str, SlipFit]:
    """A fit for each class that has tests, or that states the same drive as one that has.

    A class that states its own adhesion takes none from its kin.
    """
    families = defaultdict(list)
    for name, unit in locomotives.items():
        families[unit.drive, None if unit.drive and not unit.design_adhesion else name].append(name)
    fits: dict[str, SlipFit] = {}
    for names in families.values():
        if own := [test for test in tests if test.locomotive in names]:
            fits |= dict.fromkeys(names, SlipFit(own, names, settings))
    return fits


def _warnings(tests: list[SlipTest], fits: Collection[SlipFit], rows: list[Adhesion]) -> list[Message]:
    found = [] if all(fit.converged for fit in fits) else [Message("unconverged", model="adhesion")]
    for state in RAIL_STATES:
        if {test.slipped for test in tests if test.state == state} == {False}:
            words = [state.rail, *(word for word in ("sand", "tunnel") if getattr(state, word))]
            found.append(Message("all_held", condition=", ".join(words)))
    claims = [(row.design, row.locomotive) for row in rows if row.n_tests]
    claims += [(row.proved_at_rest / DEFAULT_GAIN_AT_REST, row.locomotive) for row in rows if row.proved_at_rest]
    highest, name = max(claims, default=(0, ""))
    if highest > RARE_ADHESION:
        found.append(Message("high_adhesion", locomotive=name, mu=round(highest, 2)))
    return found


def _stated_above_kin(locomotives: Collection[Locomotive], rows: list[Adhesion]) -> Iterator[Message]:
    """A stated adhesion stands, but it is warned of if a class of the same drive slipped at less."""
    drives = {unit.name: unit.drive for unit in locomotives}
    for unit in locomotives:
        found = [
            row
            for row in rows
            if _is_stated(unit, state := RailState(row.rail, row.sand, row.tunnel))
            and (row.source, state.sand, drives[row.locomotive]) == ("tests", unit.sanders, unit.drive)
        ]
        least = min(found, key=lambda row: row.design, default=None)
        if least and least.design < (unit.design_adhesion or 0) and all(row.locomotive != unit.name for row in found):
            yield Message("stated_above_kin", locomotive=unit.name, other=least.locomotive, mu=round(least.design, 2))


def _published(name: str, state: RailState, figure: _DesignAdhesion, tests: list[SlipTest], proofs: Proofs) -> Adhesion:
    return Adhesion(
        locomotive=name,
        rail=state.rail,
        sand=state.sand,
        tunnel=state.tunnel,
        source=figure.source,
        n_tests=sum((test.locomotive, test.state) == (name, state) for test in tests),
        median=figure.median,
        design=figure.design,
        design_low=figure.design_low,
        design_high=figure.design_high,
        speed_kmh=figure.speed_kmh,
        proved_at_rest=_proved_at_rest(name, state, proofs),
    )


def _lower(row: Adhesion, other: Adhesion) -> Adhesion:
    """`other` where it is the lower, and then held so that it is above `row` at no speed and at no end."""
    if other.design >= row.design:
        return replace(row, n_tests=other.n_tests)
    return replace(
        other,
        design_low=other.design_low and min(other.design_low, row.design_low or row.design),
        speed_kmh=other.speed_kmh if row.source == "theory" else row.speed_kmh,
        only_lowers=True,
    )


@dataclass(frozen=True)
class AdhesionModel:
    """Fits adhesion at `speed_kmh`, where tests give theirs. `cars` is the resistance of a load that a test gives."""

    history: History
    proofs: Proofs
    speed_kmh: float
    cars: LevelLine
    settings: Settings

    def _test(self, row: AdhesionTest) -> SlipTest:
        railways = self.history.at(row.campaign), self.history.today
        then, today = (railway.classes[row.locomotive] for railway in railways)
        return SlipTest.of(row, then, today, self.speed_kmh, self.cars, self.settings)

    def _fit_all(self, stated: Sequence[AdhesionTest]) -> FittedAdhesion:
        locomotives, settings = self.history.today.classes, self.settings
        tests, warnings = without_outliers([self._test(row) for row in stated])
        kin = _kin_fits(tests, locomotives, settings)
        fleet = SlipFit(tests, list(locomotives), settings) if tests else None
        textbook = {name: default_adhesion(unit, settings) for name, unit in locomotives.items()}
        rows = [
            _published(name, state, figure, tests, self.proofs)
            for name, unit in locomotives.items()
            for state, figure in _adhesion_of(unit, kin.get(name), fleet, self.speed_kmh, textbook).items()
        ]
        warnings += _warnings(tests, [*kin.values(), fleet] if fleet else [], rows)
        warnings += _stated_above_kin(locomotives.values(), rows)
        return FittedAdhesion(rows, [test.as_result() for test in tests], warnings)

    def _slips_before_since(self, stated: Sequence[AdhesionTest], rows: list[Adhesion]) -> Iterator[Message]:
        """For each class, the slips that `since` drops and that were below the adhesion on which it is now rated."""
        designs = {(row.locomotive, RailState(row.rail, row.sand, row.tunnel)): row.design for row in rows}
        old = [self._test(row) for row in stated if row.date and not self.settings.is_recent(row.date)]
        adverse = defaultdict(list)
        for test in old:
            if test.slipped and test.mu < designs[test.locomotive, test.state]:
                adverse[test.locomotive].append(test.mu)
        for name, found in adverse.items():
            yield Message("old_slips", locomotive=name, count=len(found), mu=round(min(found), 3))

    def fit(self, stated: Sequence[AdhesionTest]) -> FittedAdhesion:
        """Two kinds of slip may lower a figure and never lift it.

        One that is given by its load shows only that the limit was lower. One with no date may be older than `since`.
        """
        recent = [row for row in stated if self.settings.is_recent(row.date)]
        undated = [row for row in stated if self.settings.since and not row.date and row.outcome == "slip"]
        proving = [row for row in recent if not row.is_failed_train]
        fitted = self._fit_all(recent + undated)
        rows, warnings = fitted.by_state, list(fitted.warnings)
        if len(proving) < len(recent + undated):
            rows = list(map(_lower, self._fit_all(proving).by_state, rows))
        if undated:
            warnings.append(Message("undated_slips", count=len(undated), first=undated[0].test))
        if failed := [row for row in recent if row.is_failed_train]:
            warnings.append(Message("slips_by_load", count=len(failed), first=failed[0].test))
        return FittedAdhesion(rows, fitted.tests, [*warnings, *self._slips_before_since(stated, rows)])


def with_service(by_tests: FittedAdhesion, by_all: FittedAdhesion, may_raise: bool) -> FittedAdhesion:
    """`by_all` is fitted to the trips' slips and holds too. Unless it `may_raise`, it stands only where it is lower."""
    if may_raise:
        return by_all
    rows = [
        replace(both, source="service") if both.design < tested.design else tested
        for tested, both in zip(by_tests.by_state, by_all.by_state, strict=True)
    ]
    return FittedAdhesion(rows, by_all.tests, by_tests.warnings)
