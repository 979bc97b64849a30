"""Full-power trials, which lie on gross = adjusted − K × cars (Ovalle; EMD guide)."""

from collections import defaultdict
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, field, replace
from typing import TypeVar

import numpy as np
from scipy.special import stdtrit
from statsmodels.regression.linear_model import OLS

from drawbar.pipeline.calibrate.cold import Cold, ColdLoss, believable_multiplier
from drawbar.pipeline.calibrate.resistance.lines import RouteResistances
from drawbar.pipeline.calibrate.trial_forces import LevelLine, Proofs, TrialForces, forces_of
from drawbar.pipeline.messages.message import Message
from drawbar.pipeline.physics.arrays import Array, Floats
from drawbar.pipeline.physics.intervals import Z95, Estimate
from drawbar.pipeline.physics.tonnage import adjusted_tonnage_t, reduction_pct
from drawbar.pipeline.railway.history import History
from drawbar.pipeline.railway.routes import Route
from drawbar.pipeline.schema.inputs.records import RouteKey, Trial
from drawbar.pipeline.schema.outputs.fitted import ColdReduction, ResistanceLine, TrialFit, TrialRating
from drawbar.pipeline.schema.settings import Band, Settings

DISAGREEMENT = 0.05
"""Trials and runs that differ by more than this share are warned of."""
_LEAST_SPAN_CARS = 3
_MOST_TIMES_DEFAULT, _AND_POINTS = 2, 10
"""Cold is not believed to cost more than twice the band's default, and ten points."""
_DEFAULT_COLD_DOUBT = 0.03
"""A default for cold is good only to this share of a load, so wet rail is not blamed for so much."""
_LEAST_K_TIMES, _MOST_K_TIMES = 0.75, 2.0
"""Of the textbook's K. A wrong K within this range costs the lightest or the heaviest cars some 4% of their load."""
_USUAL_SCATTER = 0.02
"""Of the loads of like trials. It counts as one more trial, so that a few which agree by chance prove little."""

T = TypeVar("T")


@dataclass
class Trials:
    """What the trains that were hauled showed. `lines` has every route's, with the trials' K where they measured it."""

    lines: dict[RouteKey, ResistanceLine]
    cold: Cold
    fits: dict[tuple[RouteKey, str], TrialFit] = field(default_factory=dict)
    ratings: list[TrialRating] = field(default_factory=list)
    lost_to_cold: dict[RouteKey, dict[str, ColdLoss]] = field(default_factory=lambda: defaultdict(dict))
    adhesion: Proofs = field(default_factory=dict)
    warnings: list[Message] = field(default_factory=list)

    def cold_losses(self, key: RouteKey) -> dict[str, ColdLoss]:
        """By band, from runs, trials and defaults together."""
        return self.cold.losses(self.lines[key], self.lost_to_cold[key])

    def cold_reductions(self) -> list[ColdReduction]:
        return [row for key, line in self.lines.items() for row in self.cold.reductions(line, self.lost_to_cold[key])]


def _grouped(tried: Iterable[TrialForces], by: Callable[[TrialForces], T]) -> dict[T, list[TrialForces]]:
    groups = defaultdict(list)
    for forces in tried:
        groups[by(forces)].append(forces)
    return dict(groups)


def _name(forces: TrialForces) -> str:
    return forces.today.power.name


def _estimates(values: Floats, design: Array) -> Array:
    """Rows of estimate, low and high, by least squares. With no spare observation there is no interval."""
    fit = OLS(values, design).fit()
    bounds = np.maximum(fit.conf_int(), 0) if fit.df_resid > 0 else np.full((design.shape[1], 2), np.nan)
    return np.column_stack([fit.params, bounds])


def _load_shown(adjusted_t: Array) -> Estimate:
    """The mean of some trials' loads. A heavier one never lowers the interval's low end, though it adds scatter."""
    loads = np.sort(adjusted_t)
    mean, low, high = _estimates(loads, np.ones((len(loads), 1)))[0]
    counts = np.arange(1, len(loads) + 1)
    means = loads.cumsum() / counts
    variances = np.maximum((loads**2).cumsum() - counts * means**2, 0) / np.maximum(counts - 1, 1)
    of_the_lightest = means - stdtrit(np.maximum(counts - 1, 1), 0.975) * np.sqrt(variances / counts)
    return Estimate(mean, np.maximum(low, of_the_lightest.max()), high)


@dataclass(frozen=True)
class _TrialLine:
    """One K for some locomotives, if their trials can measure it, and the adjusted tonnes of each."""

    k_t: Estimate | None
    adjusted_t: dict[str, Estimate]


class _RouteTrials:
    """One route's trials, each carried to today's ruling grade. `row` is the route's line."""

    def __init__(self, route: Route, settings: Settings, result: Trials) -> None:
        self.route, self.row, self.settings, self.result = route, result.lines[route.key], settings, result
        self.forcesed_t: dict[str, float] = {}
        """The adjusted tonnes that each locomotive hauled, warm and dry."""

    @property
    def line(self) -> LevelLine:
        return LevelLine(self.row.level_f_kgf_per_t, self.row.c_kgf)

    def _warn(self, code: str, **values: object) -> None:
        self.result.warnings.append(Message(code, section=self.route.section, **values))

    def _points(self, tried: list[TrialForces]) -> tuple[Array, Array]:
        gross = np.array([forces.gross_today_t(self.line) for forces in tried])
        return gross, np.array([forces.cars for forces in tried], float)

    def _fit(self, groups: Mapping[str, list[TrialForces]]) -> _TrialLine:
        tried = [forces for group in groups.values() for forces in group]
        whose = np.array([[_name(forces) == name for name in groups] for forces in tried], float)
        gross, cars = self._points(tried)
        spans = (np.ptp(own) >= max(_LEAST_SPAN_CARS, 0.2 * own.mean()) for own in (cars[c > 0] for c in whose.T))
        k = None
        if any(spans):
            estimates = _estimates(gross, np.column_stack([whose, -cars]))
            k = Estimate(*estimates[-1]) if estimates[-1, 0] > 1e-9 else None
        if not k:
            estimates = _estimates(adjusted_tonnage_t(gross, cars, self.row.k_t), whose)
        return _TrialLine(k, {name: Estimate(*row) for name, row in zip(groups, estimates, strict=False)})

    def _without_outlier(self, tried: list[TrialForces]) -> list[TrialForces]:
        """The trials without one that lies far off a line on which three or more others agree, by its studentised
        residual.
        """
        if len(tried) < 4:
            return tried
        gross, cars = self._points(tried)
        influence = OLS(gross, np.vander(cars, 2 if np.ptp(cars) else 1)).fit().get_influence()
        with np.errstate(all="ignore"):
            scores, misses = np.abs(influence.resid_studentized_internal), influence.resid_press
        worst, freedom = int(np.nan_to_num(scores, posinf=0).argmax()), influence.results.df_resid
        # Its share of the whole squared error is so large that the rest are at least six times tighter than its miss.
        if not (scores[worst] ** 2 / freedom > 36 / (35 + freedom) and abs(misses[worst]) > 0.08 * np.median(gross)):
            return tried
        if tried[worst].trial.keep:
            return tried
        self._warn("trial_outlier", trial=tried[worst].trial.trial, tonnes=round(abs(misses[worst])))
        return tried[:worst] + tried[worst + 1 :]

    def _usable(self, tried: list[TrialForces]) -> list[TrialForces]:
        usable = []
        for forces in tried:
            if forces.band is None:
                self._warn("trial_unused", trial=forces.trial.trial)
            elif forces.then.route.ruling_permille < 0:
                self._warn("trial_downhill", trial=forces.trial.trial)
            elif np.isnan(forces.pull_today_kgf(self.line)):
                self._warn("trial_outdated", trial=forces.trial.trial)
            else:
                usable.append(forces)
        for forces in usable:
            if forces.had_momentum:
                self._warn("trial_momentum", trial=forces.trial.trial, speed=forces.then.route.details.entry_speed_kmh)
        now = round(self.route.ruling_permille, 1)
        for before in sorted({round(forces.then.route.ruling_permille, 1) for forces in usable} - {now}):
            self._warn("regraded", before=before, now=now)
        return usable

    def _believed_k(self, k: Estimate, groups: Mapping[str, list[TrialForces]]) -> Estimate:
        """A K far from the textbook's stands only as far as the trials rule out a nearer one."""
        points = [self._points(tried) for tried in groups.values()]
        cars = np.concatenate([own - own.mean() for _, own in points])
        misses = np.concatenate([gross - gross.mean() for gross, _ in points]) + k.value * cars
        usual_t = _USUAL_SCATTER * np.concatenate([gross for gross, _ in points]).mean()
        scatter_t = np.sqrt((misses @ misses + usual_t**2) / (len(cars) - len(groups)))
        doubt = Z95 * scatter_t / np.sqrt(cars @ cars)
        usual = self.row.k_t * np.clip(k.value / max(self.row.k_t, 1e-9), _LEAST_K_TIMES, _MOST_K_TIMES)
        believed = float(np.clip(usual, k.value - doubt, k.value + doubt))
        if np.isclose(believed, k.value):
            return k
        self._warn("trials_weak_k", fitted=round(k.value, 1), used=round(believed, 1))
        return Estimate(believed, max(k.value - doubt, 0), k.value + doubt)

    def _take_k(self, k: Estimate) -> None:
        """Give the route the trials' K. They cannot tell a weak locomotive from stiff cars, so f stays as it is."""
        row = replace(
            self.row,
            f_low=None,
            f_high=None,
            c_low=None,
            c_high=None,
            fc_correlation=None,
            instrument_share=None,
            grade_share=None,
        )
        row = replace(row, source="trials", k_t=k.value, k_low=k.low, k_high=k.high, c_kgf=k.value * row.f_kgf_per_t)
        self.row = self.result.lines[row.key] = row

    def _compare(self, name: str, tried: list[TrialForces]) -> float:
        """Warn where the trials and the curve disagree. Returns what the curve hauls, if runs measured the cars."""
        if not self.row.n_runs:
            if any(forces.surely_climbed_kgf > forces.then.curve_kgf for forces in tried):
                self._warn("trials_too_heavy", locomotive=name)
            return np.nan
        model = tried[0].today.curve_adjusted_t(self.line)
        if abs(self.forcesed_t[name] - model) > DISAGREEMENT * model:
            self._warn("trials_disagree", locomotive=name, trials=round(self.forcesed_t[name]), runs=round(model))
        return model

    def _fit_fair(self, groups: dict[str, list[TrialForces]]) -> None:
        """Warm, dry trials give each locomotive's pull; and K, where there are no runs."""
        alone = {name: self._fit({name: tried}) for name, tried in groups.items()}
        if not self.row.n_runs:
            if k := self._fit(groups).k_t:
                self._take_k(self._believed_k(k, groups))
            else:
                self._warn("trials_no_k")
        for name, tried in groups.items():
            shown = _load_shown(np.asarray(adjusted_tonnage_t(*self._points(tried), self.row.k_t)))
            self.forcesed_t[name] = shown.value
            self._note_rating(tried[0], shown)
            self._note_fit(name, tried, alone[name])

    def _note_rating(self, forces: TrialForces, adjusted_t: Estimate) -> None:
        self.result.ratings.append(
            TrialRating(
                section=self.route.section,
                direction=self.route.direction,
                locomotive=_name(forces),
                adjusted_t=adjusted_t.value,
                adjusted_low=adjusted_t.low,
                adjusted_high=adjusted_t.high,
                drawbar_kgf=self._warm_pull_kgf(forces),
            )
        )

    def _noted_fit(self, name: str) -> TrialFit:
        blank = TrialFit(section=self.route.section, direction=self.route.direction, locomotive=name)
        return self.result.fits.get((self.route.key, name), blank)

    def _note_fit(self, name: str, tried: list[TrialForces], alone: _TrialLine) -> None:
        (k_t, k_low, k_high), adjusted = alone.k_t or (None, None, None), alone.adjusted_t[name]
        self.result.fits[self.route.key, name] = replace(
            self._noted_fit(name),
            n_trials=len(tried),
            k_t=k_t,
            k_low=k_low,
            k_high=k_high,
            adjusted_t=adjusted.value,
            adjusted_low=adjusted.low,
            adjusted_high=adjusted.high,
            model_adjusted_t=self._compare(name, tried),
        )

    def _warm_t(self, forces: TrialForces) -> float:
        """What the same locomotives haul warm and dry: by their trials, or else by their curve."""
        return self.forcesed_t.get(_name(forces), forces.today.curve_adjusted_t(self.line))

    def _warm_pull_kgf(self, forces: TrialForces) -> float:
        return self._warm_t(forces) * self.line.on(self.route) + forces.today.lifting_kgf

    def _cold_loss(self, band: Band, tried: list[TrialForces]) -> ColdLoss:
        """On a steep grade a loss may be more than stiff bearings explain. The rest is then the same for all cars."""
        line, climb = self.line, self.route.climb_permille
        car_t = float(np.mean([forces.gross_t / forces.cars for forces in tried]))
        multipliers = np.array([forces.cold_multiplier(line, self._warm_pull_kgf(forces)) for forces in tried])
        losses = np.asarray(reduction_pct(multipliers, line.f_kgf_per_t, line.c_kgf, climb, car_t))
        believable, lightest_t = believable_multiplier(band, self.settings), self.settings.cars_t[0]
        if multipliers.mean() > believable and car_t > lightest_t:
            by_bearings = reduction_pct(
                np.minimum(multipliers, believable), line.f_kgf_per_t, line.c_kgf, climb, lightest_t
            )
            losses, car_t = np.maximum(losses, by_bearings), lightest_t
        mean, low, high = np.maximum(_estimates(losses, np.ones((len(tried), 1)))[0], 0)
        return ColdLoss("trials", Estimate(mean, low, np.minimum(high, losses.max())), car_t)

    def _default_multiplier(self, band: Band) -> float:
        return ColdLoss("theory", Estimate(band.reduction_pct)).multiplier(self.row)

    def _fit_cold(self, band: Band, tried: list[TrialForces]) -> None:
        """Against the textbook alone, a trial can only deepen the default."""
        loss = self._cold_loss(band, tried)
        against_textbook = self.row.source == "theory" and any(_name(h) not in self.forcesed_t for h in tried)
        if against_textbook and loss.multiplier(self.row) <= self._default_multiplier(band):
            for forces in tried:
                self._warn("trial_unused", trial=forces.trial.trial)
        else:
            self.result.lost_to_cold[self.route.key][band.name] = loss

    def _fit_wet(self, name: str, tried: list[TrialForces]) -> None:
        """Wet rail is charged only with what the cold of each trial's band does not explain."""
        by_band = self.result.cold_losses(self.route.key)
        cold = [by_band[str(forces.band)] for forces in tried]
        as_if_warm = [
            replace(forces, multiplier=own.multiplier(self.row)) for forces, own in zip(tried, cold, strict=True)
        ]
        shares = np.asarray(adjusted_tonnage_t(*self._points(as_if_warm), self.row.k_t)) / self._warm_t(tried[0])
        guessed = np.array([own.pct.value > 0 and own.source == "theory" for own in cold])
        loss_pct = float(np.clip(100 * (1 - (shares + _DEFAULT_COLD_DOUBT * guessed).mean()), 0, 100))
        self.result.fits[self.route.key, name] = replace(self._noted_fit(name), wet_reduction_pct=loss_pct)

    def _fit_losses(self, tried: list[TrialForces]) -> None:
        """Cold and wet trials, each against the same locomotive's warm, dry load."""
        for forces in tried:
            if not self._warm_t(forces) > 0:
                self._warn("trial_unused", trial=forces.trial.trial)
        by_rail = _grouped((forces for forces in tried if self._warm_t(forces) > 0), lambda forces: forces.trial.rail)
        for group in _grouped(by_rail.get("dry", []), lambda forces: forces.band).values():
            self._fit_cold(self._band(group[0]), group)
        for name, group in _grouped(by_rail.get("wet", []), _name).items():
            self._fit_wet(name, group)

    def _prove_adhesion(self, tried: list[TrialForces]) -> None:
        """Note the least adhesion that the trials showed. Like trials count by their mean, as they do for the pull."""
        for group in _grouped(tried, lambda forces: (_name(forces), forces.trial.rail, forces.band)).values():
            shown = [forces.adhesion_shown(self.line) for forces in group]
            for key in {key for proofs in shown for key in proofs}:
                mean = float(np.mean([proofs[key] for proofs in shown if key in proofs]))
                self.result.adhesion[key] = max(mean, self.result.adhesion.get(key, 0))

    def _band(self, forces: TrialForces) -> Band:
        return next(band for band in self.settings.bands if band.name == forces.band)

    def _as_weakness(self, forces: TrialForces) -> TrialForces | None:
        """A cold trial that falls further short of the curve than cold explains, with the cold taken at its default."""
        line, band = self.line, self._band(forces)
        hauled_t = adjusted_tonnage_t(forces.gross_today_t(line), forces.cars, self.row.k_t)
        believed = 1 - (_MOST_TIMES_DEFAULT * band.reduction_pct + _AND_POINTS) / 100
        if forces.trial.rail != "dry" or not hauled_t < believed * forces.today.curve_adjusted_t(line):
            return None
        return replace(forces, multiplier=self._default_multiplier(band))

    def _fair_and_foul(self, tried: list[TrialForces]) -> tuple[list[TrialForces], list[TrialForces]]:
        """Those that show a locomotive's pull, and those that show what the weather takes off it."""
        warm = self.settings.bands[0].name
        by_weather = _grouped(tried, lambda forces: forces.band == warm and forces.trial.rail == "dry")
        fair, foul = by_weather.get(True, []), []
        tried_warm = set(map(_name, fair))
        for forces in by_weather.get(False, []):
            if _name(forces) not in tried_warm and (weak := self._as_weakness(forces)):
                fair.append(weak)
            else:
                foul.append(forces)
        return fair, foul

    def fit(self, tried: list[TrialForces]) -> None:
        fair, foul = self._fair_and_foul(self._usable(tried))
        groups = {name: self._without_outlier(own) for name, own in _grouped(fair, _name).items()}
        if groups:
            self._fit_fair(groups)
        self._fit_losses(foul)
        self._prove_adhesion([*(forces for own in groups.values() for forces in own), *foul])


def fit_trials(trials: Iterable[Trial], lines: RouteResistances, history: History, settings: Settings) -> Trials:
    """From the trains that were hauled. Those that failed prove nothing, and are for `failures.py`."""
    result = Trials(dict(lines.by_route), Cold(lines, settings))
    tried = [forces_of(trial, history, settings) for trial in trials if not trial.failed]
    by_age = _grouped(tried, lambda forces: settings.is_recent(forces.trial.date))
    for key, own in _grouped(by_age.get(False, []), lambda forces: forces.trial.key).items():
        result.warnings.append(Message("old_trials", section=key[0], count=len(own), first=own[0].trial.trial))
    for key, own in _grouped(by_age.get(True, []), lambda forces: forces.trial.key).items():
        _RouteTrials(history.today.routes[key], settings, result).fit(own)
    return result
