"""How a class's effort, and each of its units', has changed over the days of its trips."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from scipy import sparse
from scipy.stats import median_abs_deviation

from drawbar.pipeline.calibrate.resistance.evidence import Factor
from drawbar.pipeline.calibrate.resistance.mixed_model import Design, Rows, Solution
from drawbar.pipeline.calibrate.trends import FEWEST_RUNS, Shifts, Timeline, Trend, day_numbers, find_trend
from drawbar.pipeline.messages.message import Message
from drawbar.pipeline.physics.arrays import Array
from drawbar.pipeline.reduce.runs import named_few
from drawbar.pipeline.schema.inputs.records import Overhaul, Run
from drawbar.pipeline.schema.outputs.fitted import TrendPoint

_BIN_SD = 0.02
"""Of the effort in one bin, about its trip's."""
_ANY_TRIP_SD = 0.15
"""So wide that the curve's shape comes from within the trips, and takes up none of a change between them."""
_LEAST_TRIP_SD, _DAY_SD = 0.01, 0.005
_STRAY_SDS = 4
_NEIGHBOURS = 2 * FEWEST_RUNS - 1
"""The median of so many trips moves only when enough of them agree."""


@dataclass(frozen=True)
class EffortCells:
    """A class's time in the top notch, by trip and speed. `shape` is the basis of its curve at each cell's speed."""

    log_effort: Array
    shape: Array
    trip: Array
    bins: Array


def _trip_levels(cells: EffortCells) -> Array:
    """The logarithm of each trip's effort over the class's curve."""
    log_effort, shape, trip = cells.log_effort, cells.shape, cells.trip
    z, knots = sparse.csr_array((np.ones(len(trip)), (np.arange(len(trip)), trip))), shape.shape[1]
    design = Design(log_effort, Rows(shape, z), np.full(knots, log_effort.mean()), np.full(knots, 10.0))
    return Solution(design, _BIN_SD**2 / cells.bins, np.full(z.shape[1], _ANY_TRIP_SD)).effects


def _off_neighbours(values: Array) -> Array:
    """Each value of a series less the median of the nearest few."""
    width = min(_NEIGHBOURS, len(values))
    medians = np.median(sliding_window_view(values, width), axis=1)
    return np.asarray(values - medians[np.clip(np.arange(len(values)) - width // 2, 0, len(medians) - 1)])


class Ageing:
    """One class's trips over time. The class may change as a whole, and any unit by itself."""

    def __init__(self, name: str, runs: Sequence[Run], cells: EffortCells, overhauls: Sequence[Overhaul]) -> None:
        self.name, self.runs, self.days = name, runs, day_numbers(run.date for run in runs)
        self.overhauls = [row for row in overhauls if row.locomotive == name]
        self.units = Factor(run.instrument_name for run in runs)
        self._levels = _trip_levels(cells)
        self._in_order = np.argsort(self.days, kind="stable")[: np.isfinite(self.days).sum()]
        own = (self._in_order[self.units.of[self._in_order] == place] for place in range(len(self.units)))
        self._of_units = dict(zip(self.units.names, own, strict=True))
        self._variances = self._trip_sd**2 + _BIN_SD**2 / np.bincount(cells.trip, cells.bins)
        self.above_today = np.zeros(len(runs))
        """By trip: the logarithm of its unit's effort on its day, over today's."""
        self.trends = dict[str | None, Trend]()
        """By unit, in logarithms and beyond the class's, which is under None."""
        self._follow()

    @cached_property
    def _trip_sd(self) -> float:
        """From the differences between a unit's successive trips, of which a change spoils few."""
        steps = np.concatenate([np.diff(self._levels[own]) for own in self._of_units.values()])
        scatter = median_abs_deviation(steps, scale="normal") / np.sqrt(2) if len(steps) else 0
        return max(float(scatter), _LEAST_TRIP_SD)

    @cached_property
    def _strays(self) -> Array:
        """By trip: how far it lies from both its unit's and its class's nearest trips, if that is beyond scatter."""
        in_unit, in_class, about_unit = np.zeros((3, len(self.runs)))
        for own in self._of_units.values():
            if len(own):
                in_unit[own] = _off_neighbours(self._levels[own])
                about_unit[own] = self._levels[own] - np.median(self._levels[own])
        if len(self._in_order):
            in_class[self._in_order] = _off_neighbours(about_unit[self._in_order])
        far = np.minimum(np.abs(in_unit), np.abs(in_class)) > _STRAY_SDS * np.sqrt(self._variances)
        return np.where(far, in_unit, 0)

    def _trips_of(self, unit: str | None) -> Array:
        return self._in_order if unit is None else self._of_units[unit]

    def _trend(self, unit: str | None) -> Trend | None:
        """Of what is not yet followed, with a level of its own for each unit. Stray trips take no part."""
        own = self._trips_of(unit)
        own = own[self._strays[own] == 0]
        timeline = Timeline(self.days[own], [row.date for row in self.overhauls if row.unit in (None, unit)])
        if len(timeline) < 2:
            return None
        weights, units = 1 / self._variances[own], Factor(self.units.of[own].tolist())
        levels, cells = (self._levels - self.above_today)[own], np.zeros((len(timeline), len(units)))
        np.add.at(cells, (timeline.of, units.of), weights)
        misses = levels - (np.bincount(units.of, weights * levels) / cells.sum(axis=0))[units.of]
        information = np.diag(cells.sum(axis=1)) - cells / cells.sum(axis=0) @ cells.T
        shifts = Shifts(np.bincount(timeline.of, weights * misses), information)
        return find_trend(timeline, shifts, -1, _DAY_SD, 1 if unit is None else 1 / len(self.units))

    def _take(self, unit: str | None) -> None:
        if trend := self._trend(unit):
            self.trends[unit] = trend
            own = slice(None) if unit is None else self.units.of == self.units.places[unit]
            self.above_today[own] += trend.on(self.days[own])

    def _is_the_class(self, trend: Trend) -> bool:
        """Whether a change in the class as a whole explains its trips better than one in some of its units.

        Where the trips cannot tell, a fall is the class's and a rise is the units'.
        """
        of_units = [own.log_odds for own in map(self._trend, self.units.names) if own and own.log_odds > 0]
        seen = set(self.units.of[self.days > trend.since.toordinal()])
        is_stated = any(row.unit is None and row.date > trend.since for row in self.overhauls)
        if trend.latest_sign > 0 and 2 * len(seen) <= len(self.units) and not is_stated:
            return False
        return 2 * len(of_units) > len(self.units) or trend.log_odds > sum(of_units)

    def _follow(self) -> None:
        units: list[str | None] = list(self.units.names) if len(self.units) > 1 else []
        whole = self._trend(None)
        if whole and units and whole.latest_sign and not self._is_the_class(whole):
            for unit in units:
                self._take(unit)
            if (rest := self._trend(None)) and rest.latest_sign <= 0:
                self._take(None)
        else:
            for unit in (None, *units):
                self._take(unit)

    @property
    def variance(self) -> float:
        """What following the changes adds to the variance of the logarithm of the class's effort today."""
        return sum(
            (trend.size_variance + trend.shape_variance) / (1 if unit is None else len(self.units) ** 2)
            for unit, trend in self.trends.items()
        )

    def points(self) -> Iterator[TrendPoint]:
        """The class's series, with its share of each unit's own change; and each unit's, with the class's."""
        for unit, trend in self.trends.items():
            days = trend.timeline.last_days
            if unit is None:
                others = sum(own.on(days) for name, own in self.trends.items() if name) / len(self.units)
            else:
                others = self.trends[None].on(days) if None in self.trends else 0
            yield from replace(trend, curve=trend.curve + others).from_logarithms().points("effort", self.name, unit)

    def warnings(self) -> Iterator[Message]:
        for unit, logs in self.trends.items():
            if (trend := logs.from_logarithms()).latest_sign:
                figures = {"locomotive": self.name, "share": trend.change_pct, "date": trend.since}
                if unit is None:
                    yield Message("ageing.fell" if trend.latest_sign < 0 else "ageing.rose", **figures)
                else:
                    code = "ageing.unit_fell" if trend.latest_sign < 0 else "ageing.unit_rose"
                    yield Message(code, unit=unit, **figures)
        latest = self._in_order[1 - FEWEST_RUNS :]
        if len(weak := latest[self._strays[latest] < 0]):
            share, runs = round(-100 * np.expm1(self._strays[weak].mean())), (self.runs[trip].run for trip in weak)
            yield Message("ageing.few_weaker", locomotive=self.name, count=len(weak), runs=named_few(runs), share=share)


def overhauls_unseen(overhauls: Sequence[Overhaul], trips: Sequence[tuple[str, Run]]) -> Iterator[Message]:
    """A warning for each overhaul that too few trips have followed. `trips` are given with their lead unit's class."""
    for row in dict.fromkeys(overhauls):
        own = [run for name, run in trips if name == row.locomotive and row.unit in (None, run.instrument_name)]
        if sum(1 for run in own if run.date and run.date >= row.date) < FEWEST_RUNS:
            name = f"{row.locomotive} ({row.unit})" if row.unit else row.locomotive
            yield Message("ageing.overhaul_unseen", locomotive=name, date=row.date, fewest=FEWEST_RUNS)
