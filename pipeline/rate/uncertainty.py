"""A rating's interval, and what it is made of."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property, reduce

import numpy as np
import pandas as pd

from drawbar.pipeline.physics.arrays import Array
from drawbar.pipeline.physics.intervals import End
from drawbar.pipeline.rate.conditions import Case, by_route
from drawbar.pipeline.rate.limits import CEILINGS, Limits

_UNMEASURED = ("theory", "inferred")


@dataclass(frozen=True)
class _Part:
    """The tonnes by which one input, at each end of its interval, moves the ratings."""

    below_t: Array
    above_t: Array

    def share(self, of_variance: Array) -> "_Part":
        """The part of it that is that share of its variance."""
        return _Part(self.below_t * np.sqrt(of_variance), self.above_t * np.sqrt(of_variance))


class Uncertainty:
    """One-at-a-time error propagation: each input is moved to its interval's ends, and the effects add in squares."""

    def __init__(self, limits: Limits) -> None:
        self.limits, self.effort, self.network = limits, limits.effort, limits.network

    @cached_property
    def applies(self) -> Array:
        """Which ratings get an interval: those with measured resistance or pull, cold band and governing limit."""
        limits, effort, network = self.limits, self.effort, self.network
        spread = (effort.pulls_kgf(End.LOW) < effort.units_kgf).any(axis=1)
        measured = np.where(effort.tried, spread, network.line.f_kgf_per_t.bounded)
        known_cold = network.cold.reduction_pct.bounded | (np.arange(limits.shape[1]) == 0)
        estimated = ~np.isin(limits.governing.source, _UNMEASURED) & ~np.isin(limits.governing.name, CEILINGS)
        return np.asarray((measured[:, None] & known_cold)[:, :, None] & estimated)

    def _cases(self) -> Iterator[tuple[str, Case, Case]]:
        """Each uncertain input's name, with the case of its worse end and that of its better."""
        network, settings = self.network, self.network.settings
        if network.line.f_kgf_per_t.bounded.any():
            yield "resistance", Case(f=End.HIGH), Case(f=End.LOW)
        if network.cold.reduction_pct.bounded.any():
            yield "cold", Case(cold=End.HIGH), Case(cold=End.LOW)
        if network.adhesion.has_intervals(self.effort.power):
            yield "adhesion", Case(adhesion=End.LOW), Case(adhesion=End.HIGH)
        if self.effort.tried.any():
            yield "trials", Case(trials=End.LOW), Case(trials=End.HIGH)
        if not self.applies.any() and settings.rate_on != "lower_bound":
            return
        if permille := settings.survey_allowance_permille:
            yield "survey", Case(steeper_permille=permille), Case(steeper_permille=-permille)
        if self.effort.relative_error.any():
            yield "effort", Case(stronger=-1), Case(stronger=1)

    @cached_property
    def _centre_t(self) -> Array:
        """The ratings as they would be with no failed train and no official cap."""
        limits = self.limits
        return limits.lowest_in(Case(), ceilings=False) if limits.named.keys() & CEILINGS else limits.lowest_t

    @cached_property
    def parts(self) -> dict[str, _Part]:
        """What each input adds to the interval, by its name in `rating_uncertainty`."""
        limits, parts = self.limits, {}
        for name, worse, better in self._cases():
            moved = (limits.lowest_in(case, ceilings=False) for case in (worse, better))
            parts[name] = _Part(*(np.abs(tonnes - self._centre_t) for tonnes in moved))
        if whole := parts.get("resistance"):
            line, allowed = self.network.line, parts.get("survey", _Part(np.zeros(1), np.zeros(1)))
            of_instruments, of_grade = (
                by_route(np.nan_to_num(own)) for own in (line.instrument_share, line.grade_share)
            )
            measured = whole.share(of_grade)
            parts |= {
                "resistance": whole.share(np.maximum(1 - of_instruments - of_grade, 0)),
                "instruments": whole.share(of_instruments),
                "survey": _Part(allowed.below_t + measured.below_t, allowed.above_t + measured.above_t),
            }
        return parts

    @property
    def bounds_t(self) -> tuple[Array, Array]:
        """The interval's two ends, in adjusted tonnes. A ceiling cuts both off, and so can never lift the low one."""
        centre, parts, named = self._centre_t, self.parts.values(), self.limits.named
        ceiling = reduce(np.fmin, (named[name].adjusted_t for name in CEILINGS if name in named), np.array(np.inf))
        below, above = np.sqrt(sum(part.below_t**2 for part in parts)), np.sqrt(sum(part.above_t**2 for part in parts))
        return np.clip(centre - below, 0, self.limits.lowest_t), np.minimum(centre + above, ceiling)

    def rows(self) -> pd.DataFrame:
        """For `rating_uncertainty`: the parts that move each warm, dry rating that has an interval."""
        shown, share = self.applies[:, 0, 0] & self.effort.rated, 1 - self.network.settings.margin_pct / 100
        keys = pd.DataFrame(self.network.keys, columns=["section", "direction"]).assign(
            locomotive=self.limits.power.name
        )
        frames = [keys[:0]]
        for name, part in self.parts.items() if shown.any() else ():
            below, above = (np.round(share * tonnes[:, 0, 0], 1) for tonnes in (part.below_t, part.above_t))
            frames.append(keys.assign(part=name, below_t=below, above_t=above)[shown & (below + above > 0)])
        return pd.concat(frames)
