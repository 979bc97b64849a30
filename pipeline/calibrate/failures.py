"""Trains that stalled or slipped, each as a ceiling on a force: what the train needed, the locomotives did not have."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field, replace

import numpy as np

from drawbar.pipeline.calibrate.slips import SlipTest
from drawbar.pipeline.calibrate.trial_forces import LevelLine, Traction, TrialForces, forces_of
from drawbar.pipeline.calibrate.trials import Trials
from drawbar.pipeline.messages.message import Message
from drawbar.pipeline.physics.adhesion import coefficient
from drawbar.pipeline.physics.locomotive import Locomotive
from drawbar.pipeline.physics.tonnage import multiplier_for
from drawbar.pipeline.railway.history import History
from drawbar.pipeline.schema.inputs.records import AdhesionTest, Trial
from drawbar.pipeline.schema.outputs.fitted import Failure, ResistanceLine
from drawbar.pipeline.schema.settings import Settings

SHARE_ALLOWED = 0.98
"""Of the force that a failed train needed. A train within a weighbridge's error of it must be refused too."""
EASED_TO = 0.90
"""A failure lapses once its train would ask this share of what it did. A resurvey or a redrawn curve moves less."""


@dataclass
class Failures:
    ceilings: list[Failure] = field(default_factory=list)
    warnings: list[Message] = field(default_factory=list)


def _has_new_drive(then: Locomotive, today: Locomotive) -> bool:
    return bool(then.drive and today.drive and then.drive != today.drive)


class _FailedTrial:
    """`today` is the same units on the same section, as both are now described."""

    def __init__(self, trial: Trial, line: ResistanceLine, history: History, settings: Settings) -> None:
        self.trial, self.line, self.settings = trial, LevelLine(line.level_f_kgf_per_t, line.c_kgf), settings
        self.forces: TrialForces = forces_of(replace(trial, speed_kmh=None), history, settings)
        self.then, classes = self.forces.then, history.today.classes
        units = tuple(classes.get(unit.name, unit) for unit in self.then.power.units)
        self.today = replace(self.forces.today, power=replace(self.then.power, units=units))

    def _strength_gained(self) -> float:
        """What the locomotives have now over what they had, in whatever failed. Infinite if they were refitted."""
        pairs = list(zip(self.then.power.units, self.today.power.units, strict=True))
        if self.trial.outcome == "stalled":
            now = replace(self.then, power=self.today.power).curve_kgf
            return float(np.nan_to_num(now / self.then.curve_kgf, nan=1))
        if any(_has_new_drive(old, new) or new.sanders > old.sanders for old, new in pairs):
            return np.inf
        return sum(new.adhesive_t for _, new in pairs) / sum(old.adhesive_t for old, _ in pairs)

    @property
    def has_lapsed(self) -> bool:
        now, before = (self.forces.needed_kgf(self.line, working) for working in (self.today, self.then))
        return now / max(self._strength_gained(), 1) <= EASED_TO * before

    def _failure(self, unit: Locomotive) -> Failure:
        trial = self.trial
        return Failure(
            campaign=trial.campaign, train=trial.trial, outcome=trial.outcome, locomotive=unit.name, rail=trial.rail
        )

    def pull_ceilings(self, cold_multiplier: float) -> Iterator[Failure]:
        """On its own section. If the section has since been made faster, the ceiling falls as the curve does."""
        forces, power = replace(self.forces, multiplier=cold_multiplier), self.today.power
        needed = min(forces.needed_kgf(self.line, working) for working in (self.then, self.today))
        at_old_speed = Traction(power, self.then.route, self.today.air).curve_kgf
        pull = forces.without_heat_kgf(SHARE_ALLOWED * needed) * np.fmin(self.today.curve_kgf / at_old_speed, 1)
        for unit, share in zip(power.units, power.shares(self.today.route.speed_kmh), strict=True):
            yield replace(
                self._failure(unit),
                section=self.trial.section,
                direction=self.trial.direction,
                band=forces.band,
                drawbar_kgf=float(pull * share),
            )

    def adhesion_ceilings(self) -> Iterator[Failure]:
        """On every section, for a slip. Where there are tunnels it may have slipped in one, so it sets none."""
        route, power, band = self.then.route, self.then.power, self.settings.band_at(self.trial.temperature_c)
        if self.trial.outcome != "slipped" or not band or (route.track and route.track.tunnel.any()):
            return
        cold = multiplier_for(band.reduction_pct, self.line.f_kgf_per_t, self.line.c_kgf, route.climb_permille)
        pull = replace(self.forces, multiplier=float(cold)).needed_kgf(self.line, self.then)
        efforts = pull * power.shares(route.speed_kmh) + power.own_kgf(self.then.speed_kmh)
        speed = self.then.speed_kmh if self.trial.speed_kmh is None else self.trial.speed_kmh
        for unit, now, effort in zip(power.units, self.today.power.units, efforts, strict=True):
            if not _has_new_drive(unit, now):
                mu = SHARE_ALLOWED * float(coefficient(effort, unit.adhesive_t))
                yield replace(self._failure(unit), sand=unit.sanders, speed_kmh=speed, mu=mu)


def of_trials(trials: Iterable[Trial], fitted: Trials, history: History, settings: Settings) -> Failures:
    """The ceilings of the trials that failed, however old. One colder than the last band meets no rating anyway."""
    found = Failures()
    for trial in trials:
        if not trial.failed or not (band := settings.band_at(trial.temperature_c)):
            continue
        line = fitted.lines[trial.key]
        failed = _FailedTrial(trial, line, history, settings)
        found.ceilings += dict.fromkeys(failed.adhesion_ceilings())
        if failed.has_lapsed:
            found.warnings.append(Message("failure_lapsed", section=trial.section, train=trial.trial))
        else:
            cold = fitted.cold_losses(trial.key)[band.name]
            found.ceilings += dict.fromkeys(failed.pull_ceilings(cold.multiplier(line)))
    return found


def of_slips(tests: Iterable[AdhesionTest], cars: LevelLine, history: History, settings: Settings) -> list[Failure]:
    """The ceilings of the slips that are given by their load. `cars` is the least resistance that any rating uses."""
    ceilings = []
    for row in tests:
        then, today = (railway.classes[row.locomotive] for railway in (history.at(row.campaign), history.today))
        if row.is_failed_train and not _has_new_drive(then, today):
            slip = SlipTest.of(row, then, today, row.speed_kmh or 0, cars, settings)
            ceilings.append(
                Failure(
                    campaign=row.campaign,
                    train=row.test,
                    outcome="slipped",
                    locomotive=row.locomotive,
                    rail=row.rail,
                    sand=slip.state.sand,
                    tunnel=row.tunnel,
                    speed_kmh=row.speed_kmh,
                    mu=SHARE_ALLOWED * slip.mu,
                )
            )
    return ceilings
