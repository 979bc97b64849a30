"""Runs and trips that were left out with no warning of their own, though they showed worse than is published.

`since` and `exclude` are the railway's choice and are obeyed. A rating may rise by them, so what they drop is named.
"""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from drawbar.pipeline.calibrate.resistance.estimates import Corrections
from drawbar.pipeline.calibrate.resistance.network_model import NetworkModel
from drawbar.pipeline.messages.message import Message
from drawbar.pipeline.physics.adhesion import coefficient
from drawbar.pipeline.physics.tonnage import REFERENCE_CAR_T, car_resistance_kgf, multiplier_for
from drawbar.pipeline.railway.fleet import Fleet, fleet_of
from drawbar.pipeline.railway.textbook import formula_of
from drawbar.pipeline.reduce.reduction import ReducedRun
from drawbar.pipeline.reduce.runs import named_few
from drawbar.pipeline.reduce.traction import Duty
from drawbar.pipeline.schema.arrow import Tables
from drawbar.pipeline.schema.inputs.records import Run
from drawbar.pipeline.schema.outputs.fitted import Adhesion, ColdReduction, ResistanceLine, RunResult
from drawbar.pipeline.schema.settings import Settings

_WORSE_TOGETHER, _WORSE_ALONE = 0.03, 0.15
"""The share by which like runs must be worse on average, or one by itself, for that to be more than their scatter."""


class _Finding(NamedTuple):
    """By what share one run was worse than is published. It is judged with the others of its `kind`."""

    code: str
    kind: tuple[str | None, ...]
    worse_by: float


@dataclass(frozen=True)
class _Published:
    """The calibration's input and output tables, to set a run against."""

    tables: Tables
    model: NetworkModel | None
    settings: Settings

    @cached_property
    def _lines(self) -> dict[tuple[str, str], ResistanceLine]:
        return {line.key: line for line in ResistanceLine.all_in(self.tables)}

    @cached_property
    def _cold(self) -> dict[tuple[str, str, str], ColdReduction]:
        return {(row.section, row.direction, row.band): row for row in ColdReduction.all_in(self.tables)}

    @cached_property
    def _adhesion(self) -> dict[tuple[str, str | None, bool, bool], float]:
        return {(row.locomotive, row.rail, row.sand, row.tunnel): row.design for row in Adhesion.all_in(self.tables)}

    @cached_property
    def _fleet(self) -> Fleet:
        return fleet_of(self.tables, self.settings)

    @cached_property
    def _gains(self) -> dict[str, float]:
        return {name: own.gain for name, own in Corrections.of(self.model).instruments.items()} if self.model else {}

    def _multiplier(self, result: RunResult, line: ResistanceLine) -> float:
        """The run's level resistance over the warm line's. With no model, the textbook carries it to that speed."""
        if result.cold_multiplier is not None:
            return result.cold_multiplier
        assert result.level_kgf_per_car is not None and result.speed_kmh is not None
        at_own, at_section = (
            car_resistance_kgf(*formula_of(self.settings).line(speed), result.car_mass_t)
            for speed in (result.speed_kmh, line.speed_kmh)
        )
        warm = car_resistance_kgf(line.level_f_kgf_per_t, line.c_kgf, result.car_mass_t)
        return float(result.level_kgf_per_car * at_section / at_own / warm)

    def of_cars(self, run: Run, result: RunResult) -> Iterator[_Finding]:
        """Against its route's line, in the band of its own temperature."""
        line = self._lines.get(run.key) or self._lines.get((run.section, "forward"))
        band = self.settings.band_at(run.temperature_c)
        if not line or not band or result.level_kgf_per_car is None:
            return
        cold = self._cold[*line.key, band.name]
        allowed = multiplier_for(
            cold.reduction_pct,
            line.level_f_kgf_per_t,
            line.c_kgf,
            line.climb_permille,
            cold.car_mass_t or REFERENCE_CAR_T,
        )
        yield _Finding("left_out_harder", (*run.key, band.name), self._multiplier(result, line) / float(allowed) - 1)

    def of_locomotive(self, run: Run, duty: Duty) -> Iterator[_Finding]:
        """Against the effort and the adhesion that its class is rated on."""
        (unit,), gain = self._fleet[duty.unit.name].units, self._gains.get(run.instrument_name, 1.0)
        shares = duty.tractive_kgf / gain / (unit.drawbar_kgf(duty.speed_kmh) + unit.own_kgf(duty.speed_kmh))
        if np.isfinite(shares).any():
            yield _Finding("left_out_weaker", (unit.name, run.instrument_name), 1 - float(np.nanmedian(shares)))
        if duty.slip and (design := self._adhesion.get((unit.name, run.rail, unit.sanders, duty.slip.tunnel))):
            slipped_at = coefficient(duty.slip.tractive_kgf / gain, duty.unit.adhesive_t)
            yield _Finding("left_out_slipped", (unit.name, run.run), 1 - float(slipped_at) / design)


def _is_unexplained(reduced: ReducedRun, used: set[tuple[str, str]]) -> bool:
    """Dropped by `since`, excluded with no reason, or a stray piece of a trip that is otherwise used."""
    if not (fault := reduced.fault):
        return False
    if fault.code == "excluded":
        return not reduced.run.reason
    return fault.code == "too_old" or (fault.code in ("outlier", "impossible") and reduced.run.outing in used)


def _clearly_worse(found: Sequence[tuple[Run, _Finding]]) -> dict[str, float]:
    """By run, the share of each that is worse: with the others of its kind, or far enough by itself."""
    by_kind = defaultdict(list)
    for _, finding in found:
        by_kind[finding.kind].append(finding.worse_by)
    least = {kind: _WORSE_TOGETHER if np.mean(own) > _WORSE_TOGETHER else _WORSE_ALONE for kind, own in by_kind.items()}
    return {run.run: finding.worse_by for run, finding in found if finding.worse_by > least[finding.kind]}


def adverse_left_out(
    runs: Sequence[ReducedRun], tables: Tables, model: NetworkModel | None, settings: Settings
) -> Iterator[Message]:
    """A warning for each campaign and cause. `tables` are the inputs and the fits, with a result for each of `runs`."""
    used = {reduced.run.outing for reduced in runs if not reduced.fault}
    places = [place for place, reduced in enumerate(runs) if _is_unexplained(reduced, used)]
    published, groups = _Published(tables, model, settings), defaultdict(list)
    for place, result in zip(places, RunResult.rows_of(tables["run_results"].iloc[places]), strict=True):
        run, fault, trip = runs[place].run, runs[place].fault, runs[place].trip
        findings = list(published.of_cars(run, result))
        if trip and trip.duty and run.outing not in used:
            findings += published.of_locomotive(run, trip.duty)
        cause = fault if fault and run.outing not in used else Message("stray_piece")
        for finding in findings:
            groups[finding.code, run.campaign, cause.dump()].append((run, finding))
    for (code, campaign, why), found in groups.items():
        if worse := _clearly_worse(found):
            names = sorted(worse, key=worse.__getitem__, reverse=True)
            named = named_few(names)
            share = round(100 * float(np.mean(list(worse.values()))))
            yield Message(code, campaign=campaign, count=len(names), runs=named, share=share, why=Message.load(why))
