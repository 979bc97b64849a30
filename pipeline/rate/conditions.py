"""All that a train must meet to run, start and keep its couplers, each as a force balance."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from drawbar.pipeline.physics.adhesion import RAILS
from drawbar.pipeline.physics.arrays import Array, Floats, either
from drawbar.pipeline.physics.balance import Balance
from drawbar.pipeline.physics.intervals import End
from drawbar.pipeline.rate.adhesion import AS_CALIBRATED, AdhesionWhatIf, Sourced
from drawbar.pipeline.rate.effort import Effort, Surcharge
from drawbar.pipeline.schema.terms import LimitName

_LEAST_LEVEL_F = 0.05
"""In kgf/t. Keeps the level slope above zero when f is moved to the low end of its interval."""
_DEFAULT = np.array("theory", object)


@dataclass(frozen=True)
class Case:
    """Whether each uncertain input is at its estimate, at one end of its interval, or as a test might find it."""

    f: End = End.ESTIMATE
    cold: End = End.ESTIMATE
    adhesion: End = End.ESTIMATE
    trials: End = End.ESTIMATE
    steeper_permille: float = 0.0
    """Added to every climb."""
    stronger: int = 0
    """1 or −1 to raise or lower the effort by its relative error."""
    level_share: Array | None = None
    """A factor on the cars' level resistance, by (route, band)."""
    wheel_share: Array | None = None
    """A factor on the effort at the wheel, by route."""
    adhesion_what_if: AdhesionWhatIf = AS_CALIBRATED
    unstated_coupler_kgf: float = np.nan
    unstated_starting_kgf: Floats = np.inf
    """The starting effort of each unit that states none, by route."""


@dataclass(frozen=True)
class Condition:
    """A balance that must hold anywhere on a route, or only with the head in a `tunnel`, or only on the `level`.

    Arrays broadcast to (route, band, rail). Where the force at hand is NaN, the condition does not apply.
    """

    limit: LimitName
    balance: Balance
    source: Array
    tunnel: bool = False
    level: bool = False
    at_rest: bool = False


@dataclass(frozen=True)
class _Resistance:
    """The cars' resistance line on level track, and what it rests on."""

    f_kgf_per_t: Array
    c_kgf: Array
    source: Array

    def against(self, at_hand_kgf: Array, lifted_t: float) -> Balance:
        return Balance(at_hand_kgf, lifted_t, self.f_kgf_per_t, self.c_kgf)


def by_route(values: Array) -> Array:
    """An array by route, shaped to broadcast to (route, band, rail)."""
    return values[:, None, None]


class _Forces:
    """One locomotive's or set's forces in one `Case`. Those of each unit are by (route, band, rail, unit)."""

    def __init__(self, effort: Effort, case: Case) -> None:
        self.effort, self.case, self.network, self.power = effort, case, effort.network, effort.power
        share = 1 + case.stronger * effort.relative_error if case.stronger else 1
        pulls = share * effort.pulls_kgf(case.trials)
        if case.wheel_share is not None:
            pulls = pulls - (1 - case.wheel_share[:, None]) * (pulls + self.power.own_kgf(effort.speed_kmh))
        self.pulls_kgf = pulls[:, None, None, :]
        self.helpers = np.array(self.power.helpers)

    def _rolling(self, surcharge: Surcharge) -> _Resistance:
        """The cars' running resistance in each band.

        An error in f moves C with it. A trial's load already holds its cars' resistance, so there f is not moved.
        """
        network, line = self.network, self.network.line
        f = np.where(self.effort.tried, line.f_kgf_per_t.value, line.f_kgf_per_t.at(self.case.f))
        level_f = np.maximum(f - network.climb, np.minimum(line.level_f_kgf_per_t, _LEAST_LEVEL_F))
        cold = network.multiplier(self.case.cold)[:, :, None]
        if self.case.level_share is not None:
            cold = cold * self.case.level_share[:, :, None]
        level_f, c = level_f + surcharge.f_kgf_per_t, line.c_kgf * f / line.f_kgf_per_t.value + surcharge.c_kgf
        return _Resistance(by_route(level_f) * cold, by_route(c) * cold, by_route(line.source))

    def _slipping_pulls(self, tunnel: bool) -> Sourced:
        """Each unit's level drawbar pull at the point of slipping."""
        speed = self.effort.speed_kmh
        adhesion = self.network.adhesion.kgf(self.power, speed, tunnel, self.case.adhesion, self.case.adhesion_what_if)
        return Sourced((adhesion.value - self.power.own_kgf(speed)[:, None, :])[:, None], adhesion.source[:, None])

    def _adhesion(self, rolling: _Resistance, adhesion: Sourced, tunnel: bool) -> Condition:
        """The condition that the wheels hold. Once one unit of a set slips, the rest add only what they can pull."""
        slips = (adhesion.value < self.pulls_kgf).any(axis=3, keepdims=True)
        at_hand = np.where(slips, np.minimum(adhesion.value, self.pulls_kgf), adhesion.value).sum(axis=3)
        weakest = np.nan_to_num(adhesion.value - self.pulls_kgf).argmin(axis=3)[..., None]
        source = np.take_along_axis(adhesion.source, weakest, axis=3)[..., 0]
        return Condition("adhesion", rolling.against(at_hand, self.power.mass_t), source, tunnel)

    def _couplers(self, resistance: _Resistance, units_kgf: Array, tunnel: bool) -> Iterator[Balance]:
        """The balances that keep the couplers within their limit.

        With helpers, neither end may pass the limit, and an end that gives less leaves the rest to the other.
        """
        limit = by_route(either(self.network.coupler_limit_kgf, self.case.unstated_coupler_kgf))
        if not tunnel:
            yield resistance.against(limit * (1 + self.helpers.any()), 0)
        if self.helpers.any():
            for end in (self.helpers, ~self.helpers):
                yield resistance.against(limit + units_kgf[..., end].sum(axis=3), self.power.masses_t[end].sum())

    def _wet_trials(self, rolling: _Resistance) -> Iterator[Condition]:
        """On wet rail, no more than the share of its pull that wet trials showed."""
        shares = self.network.trials.wet_shares(self.power)
        if np.isfinite(shares).any():
            pull = by_route((self.pulls_kgf[:, 0, 0] * either(shares, 1)).sum(axis=1))
            applies = by_route(np.isfinite(np.fmax.reduce(shares, axis=1))) & (np.array(RAILS) == "wet")
            balance = rolling.against(np.where(applies, pull, np.nan), self.power.mass_t)
            yield Condition("wet_trials", balance, np.array("trials", object))

    def _within_curves(self) -> Iterator[Condition]:
        """The effort limit with no trials, where runs measured the cars: there a trial may only lower it."""
        effort = self.effort
        applies = effort.tried_here & self.network.line.has_runs & np.any(effort.full_surcharge, axis=0)
        if applies.any():
            rolling = self._rolling(effort.full_surcharge)
            balance = rolling.against(by_route(effort.untried_kgf.sum(axis=1)), self.power.mass_t)
            yield Condition("effort", balance.only_where(by_route(applies)), rolling.source)

    def _failed_trains(self, rolling: _Resistance) -> Iterator[Condition]:
        """No more pull than stalled trains showed.

        A unit that was not on the failed train still adds its whole pull.
        """
        if (ceilings := self.network.ceilings.kgf(self.power)) is not None:
            ceilings = np.moveaxis(self.effort.in_heat(ceilings), 2, 0)
            pull = either(ceilings, self.pulls_kgf).sum(axis=3)
            balance = rolling.against(pull, self.power.mass_t).only_where(np.asarray(np.isfinite(ceilings).any(axis=3)))
            yield Condition("failed_train", balance, np.array("trials", object))

    def running(self) -> Iterator[Condition]:
        """The conditions on a train under way."""
        rolling, at_couplers = self._rolling(self.effort.surcharge), self._rolling(self.effort.full_surcharge)
        source = np.where(by_route(self.effort.measured), "measured_effort", rolling.source)
        source = np.where(by_route(self.effort.tried), "trials", source)
        yield Condition("effort", rolling.against(self.pulls_kgf.sum(axis=3), self.power.mass_t), source)
        yield from self._within_curves()
        for tunnel in (False, True):
            adhesion = self._slipping_pulls(tunnel)
            yield self._adhesion(rolling, adhesion, tunnel)
            for balance in self._couplers(at_couplers, np.minimum(adhesion.value, self.pulls_kgf), tunnel):
                yield Condition("coupler", balance, rolling.source, tunnel)
        yield from self._wet_trials(rolling)
        yield from self._failed_trains(rolling)

    def _starting_at(self, tunnel: bool) -> Iterator[tuple[LimitName, Balance]]:
        per_tonne = self.network.starting_kgf_per_t[None, :, None]
        stiff = _Resistance(per_tonne, np.zeros((1, 1, 1)), _DEFAULT)
        adhesion = self.network.adhesion.kgf(
            self.power, 0.0, tunnel, self.case.adhesion, self.case.adhesion_what_if
        ).value[:, None]
        stated = np.array([unit.effort_at_rest_kgf for unit in self.power.units])
        unstated = np.reshape(self.case.unstated_starting_kgf, (-1, 1, 1, 1))
        efforts = np.minimum(adhesion, np.where(np.isfinite(stated), stated, unstated))
        units_kgf = efforts - self.power.masses_t * per_tonne[..., None]
        yield "starting", stiff.against(units_kgf.sum(axis=3), self.power.mass_t)
        for balance in self._couplers(stiff, units_kgf, tunnel):
            yield "coupler", balance

    def starting(self) -> Iterator[Condition]:
        """The conditions on a train at rest.

        Where trains never restart on the grade, they must still start on the level.
        """
        restarts = by_route(self.network.restarts)
        for tunnel, level, applies in ((False, False, restarts), (True, False, restarts), (False, True, ~restarts)):
            for limit, balance in self._starting_at(tunnel) if applies.any() else ():
                yield Condition(limit, balance.only_where(applies), _DEFAULT, tunnel, level, at_rest=True)


def running_conditions(effort: Effort, case: Case) -> list[Condition]:
    """Those of `conditions_of` that bear on a train under way."""
    return list(_Forces(effort, case).running())


def starting_conditions(effort: Effort, case: Case) -> list[Condition]:
    """Those of `conditions_of` that bear on a train at rest."""
    return list(_Forces(effort, case).starting())


def conditions_of(effort: Effort, case: Case) -> list[Condition]:
    """Every condition on one locomotive's or set's trains, with the inputs as that case has them."""
    forces = _Forces(effort, case)
    return [*forces.running(), *forces.starting()]
