"""Where a trip was along its line: dead reckoning by the wheel, held to the fixes or else to the grades."""

from dataclasses import dataclass, replace

import numpy as np
from scipy.ndimage import median_filter

from drawbar.pipeline.physics.arrays import Array, true_spans
from drawbar.pipeline.physics.track import Track
from drawbar.pipeline.reduce.bins import Bins
from drawbar.pipeline.reduce.consistency import BinForces

_FEWEST_FIXES, _SMOOTHED_FIXES = 3, 9
_STRAY_M, _DRIFT = 50.0, 0.02
"""The fixes' lead over the wheel may change by this from one to the next, and by this share of the distance between."""
_BEYOND_FIXES_M = 2000.0
_OUTVOTING_FIXES, _DRIFTED_M = 151, 30.0
"""A fix has drifted if its lead is this far from the median of so many: some twenty minutes, to outlast a tunnel."""
_LONGEST_DRIFT_M, _LONGEST_DRIFT_AT_END_M = 3000.0, 500.0
"""In the open, fixes that stay off the line for longer than this are those of a train on other track."""
_BASELINE_FIXES, _LEAST_BASELINE_M = 20, 200.0


@dataclass(frozen=True)
class Course:
    """Where a trip was in each bin, and which way it went.

    `bins` have true distances, and are corrected for the wheel's wear. `heading` is 1, −1, or 0 where it is not known.
    """

    bins: Bins
    heading: Array
    wheel_scale: float = 1.0

    @property
    def legs(self) -> list[slice]:
        """The spans of bins in which the train went one way, stops included."""
        known = np.flatnonzero(self.heading)
        starts = [0, *known[1:][np.diff(self.heading[known]) != 0], len(self.heading)]
        return list(map(slice, starts[:-1], starts[1:]))


def _breaks(bins: Bins) -> Array:
    """Where the train may have turned back, or the wheel lost count."""
    stopped = (bins.still_count > 0) | (bins.lost_to("standstill") > 0)
    return np.asarray(stopped | (bins.lost_to("gap") > 0) | (bins.lost_to("clock jump") > 0))


def _wheel_scale(legs: list[Array], odometer_m: Array, place_m: Array) -> float:
    """True distance over the wheel's."""
    ratios = [np.zeros(0)]
    for fixes in legs:
        lag = min(_BASELINE_FIXES, len(fixes) - 1)
        by_wheel, by_fixes = (own[fixes[lag:]] - own[fixes[:-lag]] for own in (odometer_m, place_m))
        ratios.append(np.abs(by_fixes[by_wheel > _LEAST_BASELINE_M]) / by_wheel[by_wheel > _LEAST_BASELINE_M])
    found = np.concatenate(ratios)
    return float(np.median(found)) if len(found) else 1.0


def _running_median(values: Array, count: int) -> Array:
    return median_filter(values, min(count, len(values) - 1 + len(values) % 2), mode="mirror")


def _undrifted(lead_m: Array) -> Array:
    """A mask of the fixes to trust. A lead over the wheel that wanders off and comes back is the receiver's own.

    If few are left, it is the line's kilometres that are uneven, and all are trusted.
    """
    near = np.abs(lead_m - _running_median(lead_m, _OUTVOTING_FIXES)) < _DRIFTED_M
    return near if near.sum() >= max(_FEWEST_FIXES, len(lead_m) / 2) else np.ones(len(lead_m), bool)


def _along_leg(wanted_m: Array, odometer_m: Array, place_m: Array) -> tuple[int, Array]:
    """The heading, and the place at each reading of the odometer that is wanted. NaN where the fixes leave doubt."""
    heading = 1 if np.sign(np.diff(place_m)).sum() >= 0 else -1
    trusted = _undrifted(lead := place_m - heading * odometer_m)
    lead, odometer_m = lead[trusted], odometer_m[trusted]
    smooth = _running_median(lead, _SMOOTHED_FIXES)
    steady = np.abs(lead - smooth) < _STRAY_M
    if steady.sum() < max(_FEWEST_FIXES, len(lead) / 2):
        return 0, np.full(len(wanted_m), np.nan)
    at, smooth = odometer_m[steady], smooth[steady]
    jumps = np.abs(np.diff(smooth)) > _STRAY_M + _DRIFT * np.diff(at)
    doubt = np.concatenate([[False], jumps, [False]])[np.searchsorted(at, wanted_m)]
    doubt |= (wanted_m < at[0] - _BEYOND_FIXES_M) | (wanted_m > at[-1] + _BEYOND_FIXES_M)
    return heading, np.where(doubt, np.nan, heading * wanted_m + np.interp(wanted_m, at, smooth))


def _away(off: Array, placed: Array, lengths_m: Array, found_m: Array, line: Track | None) -> Array:
    """The bins in which the train was off the line. One with no fix is, if the fix before it or after it is.

    But it was the fixes that drifted, if the wheel has `found_m` a place all the way and they were off only briefly, or
    in a tunnel.
    """
    fixed = np.flatnonzero(off | placed)
    away = np.interp(np.arange(len(off)), fixed, off[fixed]) > 0 if len(fixed) else off.copy()
    for first, last in true_spans(away):
        if np.isfinite(places_m := found_m[first:last]).all():
            in_tunnel = line.tunnel[line.stretch_at(line.metres(places_m / 1000))] if line else False
            comes_back = placed[:first].any() and placed[last:].any()
            open_m = np.where(in_tunnel, 0, lengths_m[first:last]).sum()
            away[first:last] = open_m > (_LONGEST_DRIFT_M if comes_back else _LONGEST_DRIFT_AT_END_M)
    return away


def worn_by(bins: Bins, scale: float) -> Bins:
    """The bins with their lengths and speeds corrected, where the true distance is `scale` times the wheel's."""
    return replace(
        bins,
        metres=scale * bins.metres,
        moved_m=bins.moved_m if bins.located else scale * bins.moved_m,
        lost=scale * bins.lost,
        speed_kmh=scale * bins.speed_kmh,
        gain_kmh2=scale**2 * bins.gain_kmh2,
    )


def track_fixes(bins: Bins, fixes_km: Array, fix_m: Array, off: Array, line: Track | None = None) -> Course:
    """Dead reckoning by the wheel, held to the fixes between one stop and the next.

    `fixes_km` are true distances, each taken `fix_m` into its bin. Those that are `off` the line have none. The
    `line`, facing forward, tells where the tunnels are.
    """
    lengths, breaks, place_m = bins.length_m, _breaks(bins), 1000 * fixes_km
    start_m, placed = np.cumsum(lengths) - lengths, np.isfinite(fixes_km)
    spans = [(first, last, first + np.flatnonzero(placed[first:last])) for first, last in true_spans(~breaks)]
    spans = [span for span in spans if len(span[2]) >= _FEWEST_FIXES]
    scale = _wheel_scale([fixes for _, _, fixes in spans], start_m + fix_m, place_m)

    heading, found_m = np.zeros(len(bins), int), np.full(len(bins), np.nan)
    middle_m, at_fix_m = scale * (start_m + lengths / 2), scale * (start_m + fix_m)
    for first, last, fixes in spans:
        heading[first:last], found_m[first:last] = _along_leg(middle_m[first:last], at_fix_m[fixes], place_m[fixes])
    away = _away(off, placed, lengths, found_m, line)
    heading[np.isnan(found_m) | away] = 0

    worn = replace(worn_by(bins, scale), position_km=found_m / 1000)
    worn = worn.without(away, "off the line").without(bins.lost_to("standstill") > 0, "standstill")
    return Course(worn.without(heading == 0, "no position"), heading, scale)


_MOST_WEAR = 0.05
"""A tyre loses some 50 mm of its metre in its life, and its recorder may be set for any diameter in between."""
_TRIED_EVERY_M, _FEWEST_BINS, _MOST_BINS = 20.0, 50, 1000
_SURELY_WORN = 0.95
"""A wheel is taken to be worn if that leaves less than this share of the scatter."""


def wear_by_grades(forces: BinForces, run_m: Array, heads_m: Array, felt_permille: Array) -> float:
    """The true distance over the wheel's: the scale at which a trip's pull best follows the grades. 1 if none does.

    `run_m` is how far the wheel had counted in each bin. The train feels `felt_permille` at each of `heads_m` from the
    start. With no fixes, a wheel that is 2% off would put a train 2 km from its place after 100.
    """
    some = slice(None, None, len(run_m) // _MOST_BINS + 1)
    pull, run_m = (forces.pull - forces.inertia)[some], run_m[some]
    if len(run_m) < _FEWEST_BINS or forces.grade.std() < 1:
        return 1.0
    tries = min(int(2 * _MOST_WEAR * run_m[-1] / _TRIED_EVERY_M) + 2, _MOST_BINS)
    scales = np.append(1, np.linspace(1 - _MOST_WEAR, 1 + _MOST_WEAR, tries))
    excess = pull - np.interp(np.outer(scales, run_m), heads_m, felt_permille)
    scatter = np.abs(excess - np.median(excess, axis=1, keepdims=True)).mean(axis=1)
    return float(scales[scatter.argmin()]) if scatter.min() < _SURELY_WORN * scatter[0] else 1.0
