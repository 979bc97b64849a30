"""The line as its trains measure it: the error of each of the chart's grades, and of the centreline's kilometres.

Over each stretch of a log, in kgf a tonne,

    inertia + the chart's grade and curves + the mean of the chart's error under the train = θ × pull − resistance

The error changes sign with the direction, and resistance does not. Each log has its own θ, for its instrument's gain
and its waybill, and its own resistance about a line that all share. Inertia fixes θ. The noisy speed is on the left, so
that it flattens no slope.
"""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import NamedTuple

import numpy as np

from drawbar.pipeline.messages.message import Message
from drawbar.pipeline.physics.arrays import Array
from drawbar.pipeline.physics.intervals import Z95
from drawbar.pipeline.physics.track import Track
from drawbar.pipeline.railway.measured_grades import GradeError, mean_grades, still_charted
from drawbar.pipeline.reduce.placing import Passage
from drawbar.pipeline.reduce.reduction import ReducedRun
from drawbar.pipeline.reduce.stretches import LAG_SD_S, SHIFT_SD_M, STRETCH_S
from drawbar.pipeline.schema.outputs.fitted import MeasuredGrade

CELL_M, _SHORTEST_CELL_M = 250.0, 100.0
"""Each grade of the chart is measured in cells of about this length. A train cannot resolve a shorter one."""
_WINDOW_M, _MARGIN_M = 40_000.0, 2000.0
"""The line is fitted in lengths that overlap by more than a train, so that the work grows only as the line does."""
_MOST_LOGS = 150
"""The latest logs over a length of line. More would add nothing that matters."""
FEWEST_LOGS = 4
_FEWEST_ROWS = 6
_OWN_SD = (0.4, 0.15, 0.01, 0.3, 25.0)
"""Priors of each log's own kgf/t; its θ, about what it shows on the chart; its kgf/t by km/h, as from the wind; the
seconds by which its force leads its speed; and the metres by which its mass is ahead of where it is taken to be."""
_SHARED_SD = (0.25, 0.2, LAG_SD_S, SHIFT_SD_M, 5.0, 200.0, 0.05, 2.5, 0.05, 3.0, 5e-4, 0.05)
"""Priors of what all the logs share: the curves' resistance and θ, as shares; the seconds and metres out of step; f′
and C; and what each of those two gains for a degree below `_WARM_C`, for a km/h, and for its square."""
_WARM_C = 10.0
_SLOPE_M = 40.0
_USUAL_ERRORS = (0.2, 0.1)
"""In ‰: where the search starts for the spread of a whole grade's error, and of a cell's within it."""
_FIRST_TAILS = 1000.0
"""Each variance starts so many times wider. From below, the search can spread a false step over its neighbours."""
_LEAST_NOISE, _NEIGHBOURS_ALIKE = 0.05, 2.0
"""In kgf/t; and the factor on its variance for rows that err together, as in a gust or under an uneven train."""
_OUTLYING = (np.inf, 6, 3, 3)
"""By pass, the residual that halves a row's weight, in its log's noise. At first a large one may be the chart's."""
_SCALE_DOUBT = 0.01
"""Of a measured grade. Inertia is its yardstick: the wheels' part of that is an allowance, and the lag only fitted."""
_WRONG_BY_PERMILLE, _SURELY = 0.3, 3.5
"""A chart stands unless some cell is off by this much, and by so many standard errors."""
_OFFSETS_M, _LEAST_OFFSET_M = np.arange(-400.0, 401, 20), 15.0
_LOGS_FOR_AN_OFFSET = 30


class _Cell(NamedTuple):
    """A length of line going forward, as one chart has it. `grade` is where the chart's grade that holds it begins."""

    start_m: float
    end_m: float
    chart_permille: float
    grade: float


def _cells_of(chart: Track) -> list[_Cell]:
    """Each long grade is cut evenly. Among short ones, as in a survey, cells begin at round distances."""
    lengths, edges = np.diff(chart.edges_m), {float(end): float(end) for end in chart.edges_m[[0, -1]]}
    long = lengths >= _SHORTEST_CELL_M
    for start, length in zip(chart.edges_m[:-1][long], lengths[long], strict=True):
        edges |= dict.fromkeys(np.linspace(start, start + length, max(round(length / CELL_M), 1) + 1).round(3), start)
        edges[round(start + length, 3)] = start + length
    known = np.array(sorted(edges))
    marks = np.arange(np.ceil(known[0] / _SHORTEST_CELL_M), known[-1] / _SHORTEST_CELL_M) * _SHORTEST_CELL_M
    after = np.searchsorted(known, marks).clip(1, len(known) - 1)
    clear = np.minimum(marks - known[after - 1], known[after] - marks) >= _SHORTEST_CELL_M / 2
    edges |= {mark: mark for mark in marks[clear & ~long[chart.stretch_at(marks)]]}
    places = np.array(sorted(edges))
    places = places[np.append(True, np.diff(places) > 1)]
    grades = mean_grades(chart, places[:-1], places[1:]).round(6)
    return [_Cell(*own, edges[own[0]]) for own in zip(places[:-1], places[1:], grades, strict=True)]


class _Rows:
    """Some bins of one passage, moved along the line by `offset_m`, and averaged over `STRETCH_S` at a time."""

    def __init__(self, passage: Passage, which: Array, offset_m: float) -> None:
        self.passage, self._which = passage, which
        self.head_m = passage.head_m[which] + passage.line.sign * offset_m
        self._metres = passage.metres[which].astype(float)
        seconds = 3.6 * self._metres / np.maximum(passage.speed_kmh[which], 1)
        self._starts = np.flatnonzero(np.diff((np.cumsum(seconds) - seconds) // STRETCH_S, prepend=-1))
        self.lengths_m = np.add.reduceat(self._metres, self._starts)
        self.pull, self.speed = self.mean(passage.pull[which]), self.mean(passage.speed_kmh[which])

    def mean(self, by_bin: Array) -> Array:
        """Over distance, along the first axis."""
        return np.asarray((np.add.reduceat((by_bin.T * self._metres).T, self._starts).T / self.lengths_m).T)

    def shortfall(self, head_m: Array) -> tuple[Array, Array]:
        """θ × pull, less inertia and the chart, with the head at those places; and the curves' part of the chart."""
        grade, curves = self.passage.felt(head_m)
        known = self.passage.pull[self._which] / self.passage.mass_ratio - self.passage.inertia[self._which]
        return self.mean((known - grade.T).T), self.mean(curves)

    @cached_property
    def own_terms(self) -> Array:
        """What the log's own resistance, θ and speed term are multiplied by."""
        return np.column_stack([np.ones(len(self.pull)), self.pull, self.speed - self.speed.mean()])

    @cached_property
    def out_of_step(self) -> Array:
        """What a second's lag of the force, and a metre's shift of the train, add to the shortfall.

        A driver answers speed with effort, so a lag that is left out passes for inertia, and scales every grade.
        """
        behind, ahead = self.passage.felt(self.head_m[:, None] + np.array([-_SLOPE_M, _SLOPE_M]) / 2)[0].T
        return self.mean(np.column_stack([self.passage.pull_per_s[self._which], (ahead - behind) / _SLOPE_M]))

    def under_train(self, starts_m: Array, ends_m: Array) -> Array:
        """By row and cell, the share of the train's mass that is on the cell, with the sign of its direction.

        The cells must be in order, so that only the few under the train in each bin are looked at.
        """
        sign, shares = self.passage.line.sign, np.zeros((len(self._starts), len(starts_m)))
        row = np.repeat(np.arange(len(self._starts)), np.diff(self._starts, append=len(self.head_m)))
        for share, behind_m, length_m in self.passage.parts:
            low, high = np.sort(sign * (self.head_m[:, None] - [behind_m, behind_m + length_m]), axis=1).T
            first = ends_m.searchsorted(low)
            counts = np.maximum(starts_m.searchsorted(high) - first, 0)
            at = np.repeat(np.arange(len(low)), counts)
            cell = (first + counts - counts.cumsum())[at] + np.arange(len(at))
            on_m = np.minimum(high[at], ends_m[cell]) - np.maximum(low[at], starts_m[cell])
            np.add.at(shares, (row[at], cell), share * on_m / length_m * self._metres[at])
        return np.asarray(sign * shares / self.lengths_m[:, None])


def _misfits(passage: Passage) -> Array:
    """For each of `_OFFSETS_M`, the logarithm of the log's mean absolute residual, once its own terms are fitted."""
    rows = _Rows(passage, np.arange(len(passage.head_m)), 0)
    shortfalls, _ = rows.shortfall(rows.head_m[:, None] + passage.line.sign * _OFFSETS_M)
    residuals = shortfalls - rows.own_terms @ np.linalg.lstsq(rows.own_terms, shortfalls)[0]
    return np.asarray(np.log(np.sqrt(np.mean(np.minimum(residuals**2, 9), axis=0)) + _LEAST_NOISE))


def _offset_m(passages: Sequence[Passage]) -> float:
    """What to add to one centreline's distances for its logs to follow the chart best. 0 unless that is clear."""
    if len(passages) < FEWEST_LOGS:
        return 0.0
    misfits = np.array([_misfits(passage) for passage in passages[-_LOGS_FOR_AN_OFFSET:]])
    total, unmoved = misfits.mean(axis=0), len(_OFFSETS_M) // 2
    best = int(total.argmin())
    gains = misfits[:, unmoved] - misfits[:, best]
    if best in (0, len(total) - 1) or gains.mean() <= _SURELY * gains.std(ddof=1) / np.sqrt(len(gains)):
        return 0.0
    square, linear, _ = np.polyfit(_OFFSETS_M[best - 1 : best + 2], total[best - 1 : best + 2], 2)
    return float(round(-linear / (2 * square))) if abs(linear / (2 * square)) >= _LEAST_OFFSET_M else 0.0


class _LogEquations:
    """One log's rows in a window: `columns` of the unknowns times `design` is `shortfall`, but for its own terms."""

    def __init__(self, rows: _Rows, bounds_m: Array, places: Array) -> None:
        """For each cell of the log's chart, `bounds_m` has its two ends, and `places` its place in the window."""
        self.shortfall, curves = rows.shortfall(rows.head_m)
        shares = rows.under_train(*bounds_m.T)
        met, faster = np.abs(shares).max(axis=0) > 0, rows.speed - 40
        temperature_c, line = rows.passage.temperature_c, np.array([1, rows.passage.cars_per_t])
        cold = 0 if temperature_c is None else max(_WARM_C - temperature_c, 0)
        level = np.kron(np.column_stack(np.broadcast_arrays(1, cold, faster, faster**2)), line)
        self.design = np.column_stack([curves, rows.pull, rows.out_of_step, level, shares[:, met]])
        self.columns = np.append(range(len(_SHARED_SD)), len(_SHARED_SD) + places[met])
        self.crossed = self.columns[len(_SHARED_SD) :][np.abs(shares[:, met]).max(axis=0) > 0.05] - len(_SHARED_SD)
        self._own, self._weights = np.hstack([rows.own_terms, rows.out_of_step]), np.ones(len(faster))
        self._length_shares = np.minimum(rows.lengths_m / np.median(rows.lengths_m), 1)

    def _without_own_terms(self, values: Array) -> Array:
        weighted = self._own.T * self._weights
        ridge = np.diag(1 / np.square(_OWN_SD))
        return np.asarray(values - self._own @ np.linalg.solve(weighted @ self._own + ridge, weighted @ values))

    def reweigh(self, unknowns: Array, outlying: float) -> None:
        """Weigh each row by the log's own noise, with Cauchy's weights against braking that was not logged."""
        residuals = self._without_own_terms(self.shortfall - self.design @ unknowns[self.columns])
        noise = max(1.48 * float(np.median(np.abs(residuals))), _LEAST_NOISE)
        self._weights = (
            self._length_shares / (_NEIGHBOURS_ALIKE * noise**2) / (1 + (residuals / (outlying * noise)) ** 2)
        )

    def normal_equations(self) -> Array:
        """With its own terms solved out. The last column is the right-hand side."""
        return np.asarray((self.design.T * self._weights) @ self._without_own_terms(np.c_[self.design, self.shortfall]))


class _Finding(NamedTuple):
    """What was measured of one cell. `applied` is whether the chart was found wrong anywhere in its window."""

    error: GradeError
    doubt_permille: float
    logs: int
    applied: bool


def _solved(normal: Array, grade_of: Array) -> tuple[Array, Array]:
    """The shared terms and the cells' errors, with their variances: ridge regression with empirical Bayes spreads.

    A cell's error is its whole grade's and its own. The priors have heavy tails, so one wrong grade is not shrunk away.
    """
    shared, count = len(_SHARED_SD), len(normal)
    of_grades = np.vstack([np.zeros((shared, grade_of.max() + 1)), np.eye(grade_of.max() + 1)[grade_of]])
    basis = np.hstack([np.eye(count), of_grades])
    precision, target = basis.T @ normal[:, :-1] @ basis, basis.T @ normal[:, -1]
    kinds = (slice(count, None), slice(shared, count))
    variances, tails = np.append(np.square(_SHARED_SD), np.zeros(len(target) - shared)), np.ones(len(target))
    for kind, usual in zip(kinds, _USUAL_ERRORS, strict=True):
        variances[kind], tails[kind] = usual**2, _FIRST_TAILS
    for _ in range(8):
        covariance = np.linalg.inv(precision + np.diag(1 / (variances * tails)))
        mean = covariance @ target
        measured = 1 - np.diag(covariance) / (variances * tails)
        for kind, usual in zip(kinds, _USUAL_ERRORS, strict=True):
            variances[kind] = ((mean**2 / tails)[kind].sum() + usual**2) / (measured[kind].sum() + 1)
            tails[kind] = np.maximum(mean[kind] ** 2 / variances[kind] / 5, 1)
    return basis @ mean, ((basis @ covariance) * basis).sum(axis=1)


def _fit_window(line: str, logs: Sequence[_Rows], near: Mapping[Track, list[_Cell]]) -> Iterator[_Finding]:
    """`near` has the cells in and about the window, on each chart."""
    charts = {rows.passage.line: near[rows.passage.line] for rows in logs}
    cells = sorted({cell for own in charts.values() for cell in own})
    places, shared = {cell: place for place, cell in enumerate(cells)}, len(_SHARED_SD)
    laid = {
        chart: (np.array([cell[:2] for cell in own]), np.array([places[cell] for cell in own]))
        for chart, own in charts.items()
    }
    equations = [_LogEquations(rows, *laid[rows.passage.line]) for rows in logs]
    grade_of = np.unique([(cell.grade, cell.chart_permille) for cell in cells], axis=0, return_inverse=True)[1]
    unknowns = np.zeros(shared + len(cells))
    for outlying in _OUTLYING:
        normal = np.zeros((len(unknowns), len(unknowns) + 1))
        for own in equations:
            own.reweigh(unknowns, outlying)
            normal[np.ix_(own.columns, np.append(own.columns, -1))] += own.normal_equations()
        unknowns, variances = _solved(normal, grade_of.ravel())
    counts = np.bincount(np.concatenate([own.crossed for own in equations]), minlength=len(cells))
    errors = unknowns[shared:]
    doubts = np.hypot(np.sqrt(variances[shared:]), _SCALE_DOUBT * np.array([cell.chart_permille for cell in cells]))
    is_wrong = bool(
        ((np.abs(errors) > np.maximum(_WRONG_BY_PERMILLE, _SURELY * doubts)) & (counts >= FEWEST_LOGS)).any()
    )
    for place in np.flatnonzero(counts >= FEWEST_LOGS):
        error = GradeError(line, *cells[place][:3], round(float(errors[place]), 3))
        yield _Finding(error, float(doubts[place]), int(counts[place]), is_wrong)


def _fit_line(line: str, passages: Sequence[Passage], offsets_m: Mapping[str, float]) -> Iterator[_Finding]:
    """Each log is read on the chart of its own day, so a cell that has since been regraded is another unknown."""
    charts = {track: _cells_of(track.facing("forward")) for track in {passage.line for passage in passages}}
    windows = defaultdict[int, list[Passage]](list)
    for passage in passages:
        first, last = sorted(passage.line.sign * np.array([passage.head_m.min(), passage.head_m.max()]) // _WINDOW_M)
        for window in range(int(first), int(last) + 1):
            windows[window].append(passage)
    for window, own in sorted(windows.items()):
        low, high, logs = window * _WINDOW_M, (window + 1) * _WINDOW_M, []
        near = {
            track: [cell for cell in cells if low - 3 * _MARGIN_M < cell.end_m and cell.start_m < high + 3 * _MARGIN_M]
            for track, cells in charts.items()
        }
        for passage in own[-_MOST_LOGS:]:
            inside = np.abs(passage.line.sign * passage.head_m - (low + high) / 2) < _WINDOW_M / 2 + _MARGIN_M
            rows = _Rows(passage, np.flatnonzero(inside), offsets_m.get(passage.centreline, 0))
            if len(rows.pull) >= _FEWEST_ROWS:
                logs.append(rows)
        if len(logs) >= FEWEST_LOGS:
            yield from (found for found in _fit_window(line, logs, near) if low <= found.error.start_m < high)


@dataclass(frozen=True)
class Survey:
    """What the logs show of their lines. `offsets_m` and `lines` are by each centreline's fingerprint."""

    findings: list[_Finding] = field(default_factory=list)
    offsets_m: dict[str, float] = field(default_factory=dict)
    lines: dict[str, str] = field(default_factory=dict)

    @property
    def errors(self) -> tuple[GradeError, ...]:
        """Those with which the runs are to be read again."""
        return tuple(found.error for found in self.findings if found.applied)

    def profile(self, charts: Mapping[str, Track], may_ease: bool) -> list[MeasuredGrade]:
        """`measured_profile`, on today's charts. Unless it `may_ease` a grade, only a steeper climb is used."""
        rows = []
        for line, chart in charts.items():
            own = [found for found in self.findings if found.error.line == line]
            holding = still_charted(chart, [found.error for found in own])
            for (_, start_m, end_m, charted, error), doubt, logs, applied in (own[n] for n in np.flatnonzero(holding)):
                middle_m, measured = (start_m + end_m) / 2, charted + error
                shift_km = round(middle_m / 1000 - float(chart.km(middle_m)), 9)
                rows.append(
                    MeasuredGrade(
                        line=line,
                        from_km=start_m / 1000 - shift_km,
                        to_km=end_m / 1000 - shift_km,
                        chart_permille=charted,
                        measured_permille=measured,
                        measured_low=measured - Z95 * doubt,
                        measured_high=measured + Z95 * doubt,
                        n_runs=logs,
                        used=applied and (may_ease or measured * error > 0),
                        shift_km=shift_km,
                    )
                )
        return rows

    def offset_warnings(self) -> list[Message]:
        return [
            Message("survey.offset", line=self.lines[centreline], metres=round(-offset_m))
            for centreline, offset_m in self.offsets_m.items()
        ]


def survey_lines(runs: Sequence[ReducedRun]) -> Survey:
    """Measure each line from the logs that lie on it, whatever their waybills: each log weighs its own train."""
    passages = dict.fromkeys(reduced.passage for reduced in runs if reduced.surveys)
    by_line, by_centreline = defaultdict[str, list[Passage]](list), defaultdict[str, list[Passage]](list)
    for passage in filter(None, passages):
        by_line[passage.name].append(passage)
        by_centreline[passage.centreline].append(passage)
    offsets_m = {key: offset for key, own in by_centreline.items() if key and (offset := _offset_m(own))}
    findings = [found for line, own in by_line.items() for found in _fit_line(line, own, offsets_m)]
    return Survey(findings, offsets_m, {key: by_centreline[key][0].name for key in offsets_m})
