"""The effort at which each locomotive slips, at any speed and in any state of the rail."""

from collections import defaultdict
from collections.abc import Iterable
from dataclasses import dataclass
from functools import cache

import numpy as np

from drawbar.pipeline.physics.adhesion import DEFAULT_GAIN_AT_REST, RAILS, Bounds, RailState, carried_to_speed
from drawbar.pipeline.physics.arrays import Array, Floats
from drawbar.pipeline.physics.intervals import End, Estimate
from drawbar.pipeline.physics.locomotive import Locomotive
from drawbar.pipeline.physics.power import Power
from drawbar.pipeline.railway.textbook import default_adhesion
from drawbar.pipeline.schema.outputs.fitted import Adhesion, Failure
from drawbar.pipeline.schema.settings import Settings

UNTESTED_GAIN = 1.5
"""Defaults are cautious. Tests may find this many times as much: 0.27 for 0.18 when dry, 1/6 for a tunnel's 1/9."""
BEST_PLAUSIBLE_ADHESION = 0.40
"""Few locomotives can count on more adhesion than this, so no test is expected to find it."""


@dataclass(frozen=True)
class AdhesionWhatIf:
    """An adhesion other than the release's, to learn how far a test could move the ratings."""

    tested_in_tunnel: bool | None = None
    """Tests in a tunnel, or else in the open, find the best that is plausible on each rail. None for no tests."""
    adhesive_share: float = 1.0
    """The share of the stated adhesive mass that really rests on driven axles."""


AS_CALIBRATED = AdhesionWhatIf()


@dataclass(frozen=True)
class Sourced:
    """Figures, and what each rests on."""

    value: Array
    source: Array

    def changed_to(self, value: Array, source: Array | str) -> "Sourced":
        """The new figures, resting on `source` wherever they differ from these."""
        return Sourced(value, np.where(np.abs(value - self.value) > 1e-12, np.asarray(source, object), self.source))


def _slipped(row: Adhesion) -> bool:
    """Whether the class's own tests slipped in that state, and so found a limit that no trial can raise."""
    return row.source == "tests" and row.design_high is not None


def _at_speed(row: Adhesion, speed_kmh: Array, end: End, default: float) -> Sourced:
    """A row's μ carried to each speed. Tests with no speed may have been starts, so they stand as they are."""
    design = Estimate(row.design, row.design_low, row.design_high).at(end)
    gain = np.where(speed_kmh == 0, DEFAULT_GAIN_AT_REST, 1.0)
    if row.source == "theory":
        mu = design * gain
    else:
        mu = np.asarray(carried_to_speed(design, speed_kmh if row.speed_kmh is None else row.speed_kmh, speed_kmh))
    if (row.source == "network" or row.only_lowers) and row.design <= default:
        mu = np.minimum(mu, default * gain)
    if row.source == "service":
        mu = np.minimum(mu, design)  # So that at no speed is it above the figure that it lowered.
    return Sourced(mu, np.array(row.source, object))


class AdhesionLimits:
    """A release's adhesion. `end` picks the design value, or one end of its interval."""

    def __init__(self, adhesion: Iterable[Adhesion], failures: Iterable[Failure], settings: Settings) -> None:
        self._defaults_of = cache(lambda unit: default_adhesion(unit, settings))
        self._rows = defaultdict[str, dict[RailState, Adhesion]](dict)
        for row in adhesion:
            self._rows[row.locomotive][RailState(row.rail, row.sand, row.tunnel)] = row
        self._slips = defaultdict[str, list[Failure]](list)
        for failure in failures:
            if failure.mu is not None:
                self._slips[failure.locomotive].append(failure)

    def has_intervals(self, power: Power) -> bool:
        """Whether any of these units has an adhesion with an interval."""
        return any(row.design_low for unit in power.units for row in self._rows[unit.name].values())

    def _in_state(self, unit: Locomotive, state: RailState, speed_kmh: Array, end: End) -> Sourced:
        """A class's μ in one state of the rail, at each speed.

        It is held within its tests in other states, raised to what trials proved unless its own slips show less, and
        kept below any train that slipped.
        """
        rows, defaults = self._rows[unit.name], self._defaults_of(unit)
        found = _at_speed(rows[state], speed_kmh, end, defaults[state])
        tested = {
            other: _at_speed(row, speed_kmh, end, defaults[other]).value
            for other, row in rows.items()
            if row.source == "tests"
        }
        if tested and state not in tested:
            found = found.changed_to(Bounds.on(state, tested, defaults).applied_to(found.value, tested), "inferred")
        if proved := rows[state].proved_at_rest:
            least = carried_to_speed(proved, 0, speed_kmh)
            for better in filter(state.is_no_better_than, tested):
                least = np.minimum(least, tested[better]) if _slipped(rows[better]) else least
            found = found.changed_to(np.maximum(found.value, least), "trials")
        return found.changed_to(np.minimum(found.value, self._below_slips(unit, state, speed_kmh)), "tests")

    def _below_slips(self, unit: Locomotive, state: RailState, speed_kmh: Array) -> Array:
        """The ceiling set by trains that slipped in this state or a better one. Infinite where none did."""
        ceiling = np.full(len(speed_kmh), np.inf)
        for slip in self._slips[unit.name]:
            if slip.mu is not None and state.is_no_better_than(RailState(slip.rail, slip.sand, slip.tunnel)):
                slipped_kmh = speed_kmh if slip.speed_kmh is None else slip.speed_kmh
                ceiling = np.minimum(ceiling, carried_to_speed(slip.mu, slipped_kmh, speed_kmh))
        return ceiling

    def is_tested(self, unit: Locomotive) -> bool:
        """Whether the class has adhesion tests of its own."""
        return any(row.n_tests for row in self._rows[unit.name].values())

    def _best_plausible(self, unit: Locomotive, state: RailState, speed_kmh: Array) -> Array:
        """The most μ that tests might find: the top of its interval, or with none a gain on today's figure.

        Slips on a better rail bound that gain.
        """
        rows, best = self._rows[unit.name], self._in_state(unit, state, speed_kmh, End.HIGH).value
        if rows[state].n_tests and rows[state].design_high:
            return best
        best = np.minimum(
            UNTESTED_GAIN * self._in_state(unit, state, speed_kmh, End.ESTIMATE).value, BEST_PLAUSIBLE_ADHESION
        )
        for better, row in rows.items():
            if _slipped(row) and state.is_no_better_than(better):
                best = np.minimum(best, self._in_state(unit, better, speed_kmh, End.HIGH).value)
        return best

    def _after_tests(
        self, unit: Locomotive, state: RailState, speed_kmh: Array, in_tunnel: bool, now: Sourced
    ) -> Sourced:
        """The μ once tests have found the best plausible.

        One found in a tunnel holds in the open, but not the reverse.
        """
        if state.tunnel and not in_tunnel:
            return now
        best = self._best_plausible(unit, state._replace(tunnel=in_tunnel), speed_kmh)
        return Sourced(np.maximum(now.value, best), now.source)

    def _of_unit(
        self, unit: Locomotive, speed_kmh: Array, tunnel: bool, end: End, what_if: AdhesionWhatIf
    ) -> list[Sourced]:
        """A class's effort at slipping, in kgf, on each rail. A worse rail never has more than a better one."""
        states = [RailState(rail, unit.sanders, inside) for rail in RAILS for inside in {tunnel, False}]
        adhesion = {state: self._in_state(unit, state, speed_kmh, end) for state in states}
        if (where := what_if.tested_in_tunnel) is not None:
            adhesion = {state: self._after_tests(unit, state, speed_kmh, where, now) for state, now in adhesion.items()}
        adhesive_kg, by_rail = 1000 * unit.adhesive_t * what_if.adhesive_share, []
        for rail in RAILS:
            state = RailState(rail, unit.sanders, tunnel)
            found = adhesion[state]
            for better in filter(state.is_no_better_than, states):
                found = found.changed_to(np.minimum(found.value, adhesion[better].value), adhesion[better].source)
            by_rail.append(Sourced(adhesive_kg * found.value, found.source))
        return by_rail

    def kgf(
        self,
        power: Power,
        speed_kmh: Floats,
        tunnel: bool,
        end: End = End.ESTIMATE,
        what_if: AdhesionWhatIf = AS_CALIBRATED,
    ) -> Sourced:
        """The effort at the wheel at which each unit slips, with its source, by (speed, rail, unit)."""
        speeds = np.atleast_1d(np.asarray(speed_kmh, float))
        by_class = {unit.name: self._of_unit(unit, speeds, tunnel, end, what_if) for unit in set(power.units)}
        values = np.empty((len(speeds), len(RAILS), len(power.units)))
        sources = np.empty(values.shape, object)
        for place, unit in enumerate(power.units):
            for rail, found in enumerate(by_class[unit.name]):
                values[:, rail, place], sources[:, rail, place] = found.value, found.source
        return Sourced(values, sources)
