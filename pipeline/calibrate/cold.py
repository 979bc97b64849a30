"""What cold takes off each section's rating."""

from collections.abc import Mapping
from dataclasses import dataclass, replace

import numpy as np

from drawbar.pipeline.calibrate.resistance.estimates import cold_multiplier
from drawbar.pipeline.calibrate.resistance.lines import RouteResistances
from drawbar.pipeline.physics.arrays import Array
from drawbar.pipeline.physics.intervals import Z95, Estimate
from drawbar.pipeline.physics.tonnage import REFERENCE_CAR_T, multiplier_for, reduction_pct
from drawbar.pipeline.schema.inputs.records import RouteKey
from drawbar.pipeline.schema.outputs.fitted import ColdPoint, ColdReduction, ResistanceLine
from drawbar.pipeline.schema.settings import Band, Settings
from drawbar.pipeline.schema.terms import Source

REACH_C = 6.0
"""How far beyond the coldest run the fitted curve is trusted."""
MOST_MULTIPLIER, MOST_MORE_PER_C = 2.0, 0.04


@dataclass(frozen=True)
class ColdLoss:
    """The percent of their load that cars of one weight lose in a band."""

    source: Source
    pct: Estimate
    car_mass_t: float = REFERENCE_CAR_T

    def multiplier(self, line: ResistanceLine) -> float:
        """On the line's level resistance."""
        pct = min(self.pct.value, 99)
        return float(multiplier_for(pct, line.level_f_kgf_per_t, line.c_kgf, line.climb_permille, self.car_mass_t))


def _measured(lines: RouteResistances, cold_c: Array) -> Array:
    coldest = lines.model.evidence.cold_c.max() if lines.model else 0
    return (coldest > 0) & (cold_c <= min(coldest + REACH_C, 2 * coldest))


def _multipliers(lines: RouteResistances, cold_c: Array) -> Array:
    """Rows of estimate, low and high, none below 1 and none falling as it gets colder."""
    if not lines.model:
        return np.ones((len(cold_c), 3))
    mean, error = cold_multiplier(lines.model, cold_c)
    return np.maximum.accumulate(np.maximum(mean[:, None] + np.outer(error, [0, -Z95, Z95]), 1))


def cold_curve(lines: RouteResistances, settings: Settings) -> list[ColdPoint]:
    cold_c = np.arange(0, 80.0)
    cold_c = cold_c[_measured(lines, cold_c)]
    return [
        ColdPoint(temperature_c=settings.warm_c - degrees, multiplier=mean, multiplier_low=low, multiplier_high=high)
        for degrees, (mean, low, high) in zip(cold_c, _multipliers(lines, cold_c), strict=True)
    ]


def believable_multiplier(band: Band, settings: Settings) -> float:
    """The most by which cold is believed to multiply level resistance."""
    return MOST_MULTIPLIER + MOST_MORE_PER_C * settings.degrees_of_cold(band.min_c)


class Cold:
    """The reductions of any route, from the network's cold runs, the route's own trials and the defaults."""

    def __init__(self, lines: RouteResistances, settings: Settings) -> None:
        self.bands = settings.bands
        cold_c = np.array([settings.degrees_of_cold(band.min_c) for band in self.bands])
        self._measured, self._multipliers = _measured(lines, cold_c), _multipliers(lines, cold_c)
        self._coldest_c: dict[RouteKey, float] = {}
        for run in (point.run for point in lines.fit.used if point.run.temperature_c is not None):
            self._coldest_c[run.key] = min(self._coldest_c.get(run.key, np.inf), run.temperature_c or 0.0)

    def _by_runs(self, line: ResistanceLine, place: int) -> ColdLoss | None:
        """It is the section's own only if one of its runs was in this band or a colder one."""
        if not self._measured[place]:
            return None
        pct = reduction_pct(self._multipliers[place], line.level_f_kgf_per_t, line.c_kgf, line.climb_permille)
        own = self._coldest_c.get(line.key, np.inf) < self.bands[max(place - 1, 0)].min_c
        return ColdLoss("section" if own else "network", Estimate(*np.asarray(pct)))

    def _unmeasured(self, line: ResistanceLine, place: int, warmer: ColdLoss) -> ColdLoss:
        """The default; or the band before and the defaults' step from that, if it is more."""
        before, own = (1 - self.bands[index].reduction_pct / 100 for index in (max(place - 1, 0), place))
        default = ColdLoss("theory", Estimate(self.bands[place].reduction_pct))
        stepped = ColdLoss("theory", Estimate(100 - (100 - warmer.pct.value) * own / before), warmer.car_mass_t)
        return stepped if stepped.multiplier(line) > default.multiplier(line) + 1e-9 else default

    def losses(self, line: ResistanceLine, by_trials: Mapping[str, ColdLoss]) -> dict[str, ColdLoss]:
        """By band: the largest that was measured, and never less than in the band before."""
        losses, warmer = {}, ColdLoss("theory", Estimate(0.0))
        for place, band in enumerate(self.bands):
            found = filter(None, [self._by_runs(line, place), by_trials.get(band.name)])
            loss = max(found, key=lambda own: own.multiplier(line), default=None)
            loss = loss or self._unmeasured(line, place, warmer)
            if loss.multiplier(line) < warmer.multiplier(line):
                loss = replace(warmer, pct=Estimate(warmer.pct.value))
            losses[band.name] = warmer = loss
        return losses

    def reductions(self, line: ResistanceLine, by_trials: Mapping[str, ColdLoss]) -> list[ColdReduction]:
        """The same as rows to publish."""
        warm_edges_c = [None, *(band.min_c for band in self.bands)]
        return [
            ColdReduction(
                section=line.section,
                direction=line.direction,
                band=band.name,
                source=loss.source,
                min_c=band.min_c,
                max_c=warm_edge_c,
                reduction_pct=loss.pct.value,
                reduction_low=loss.pct.low,
                reduction_high=loss.pct.high,
                car_mass_t=loss.car_mass_t,
            )
            for band, loss, warm_edge_c in zip(
                self.bands, self.losses(line, by_trials).values(), warm_edges_c, strict=False
            )
        ]
