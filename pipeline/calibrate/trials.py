"""Full-power trials, which lie on gross = adjusted − K × cars (Ovalle; EMD guide)."""

from collections import defaultdict
from collections.abc import Mapping
from dataclasses import dataclass, field

import numpy as np
import pandas as pd
from statsmodels.regression.linear_model import OLS

from pipeline.calibrate.lines import Key, Lines, Row
from pipeline.calibrate.runs import Routes, is_recent
from pipeline.physics.arrays import given
from pipeline.physics.power import Power
from pipeline.physics.route import Route
from pipeline.physics.tonnage import adjusted_tonnage_t, rating_t
from pipeline.schema.notices import Notice, notice
from pipeline.schema.settings import Settings

DISAGREEMENT = 0.05
_LEAST_SPAN_CARS = 3


@dataclass
class Trials:
    fits: list[Row] = field(default_factory=list)
    ratings: list[Row] = field(default_factory=list)
    cold: dict[tuple[Key, str], Row] = field(default_factory=dict)
    warnings: list[Notice] = field(default_factory=list)


def _estimates(values: list[float], design: np.ndarray) -> np.ndarray:
    """Rows of estimate, low and high, by least squares. With no spare observation there is no interval."""
    fit = OLS(np.array(values), design).fit()
    bounds = np.maximum(fit.conf_int(), 0) if fit.df_resid > 0 else np.full((design.shape[1], 2), np.nan)
    return np.column_stack([fit.params, bounds])


def _named(stem: str, unit: str, estimate: np.ndarray) -> Row:
    return dict(zip((f"{stem}_{unit}", f"{stem}_low", f"{stem}_high"), map(float, estimate), strict=True))


def _fit(groups: Mapping[str, list[Row]], known_k: float) -> tuple[Row, dict[str, Row]]:
    """One K for these locomotives, empty if their trials cannot measure it, and the adjusted tonnes of each."""
    trials = [trial for group in groups.values() for trial in group]
    whose = np.array([[trial["locomotive"] == name for name in groups] for trial in trials], float)
    gross, cars = [trial["train_mass_t"] for trial in trials], np.array([trial["cars"] for trial in trials], float)
    k: Row = {}
    if any(np.ptp(own) >= max(_LEAST_SPAN_CARS, 0.2 * own.mean()) for own in (cars[column > 0] for column in whose.T)):
        estimates = _estimates(gross, np.column_stack([whose, -cars]))
        k = _named("k", "t", estimates[-1]) if estimates[-1, 0] > 1e-9 else {}
    if not k:
        estimates = _estimates(list(adjusted_tonnage_t(np.array(gross), cars, known_k)), whose)
    return k, {name: _named("adjusted", "t", estimate) for name, estimate in zip(groups, estimates, strict=False)}


def _without_outlier(trials: list[Row], warnings: list[Notice]) -> list[Row]:
    """Of four or more trials, one that is far off a line on which all the others agree."""
    gross, cars = (np.array([trial[name] for trial in trials], float) for name in ("train_mass_t", "cars"))
    if len(trials) < 4:
        return trials
    influence = OLS(gross, np.vander(cars, 2 if np.ptp(cars) else 1)).fit().get_influence()
    with np.errstate(all="ignore"):
        scores, misses = np.abs(influence.resid_studentized_internal), influence.resid_press
    worst, freedom = int(np.nan_to_num(scores, posinf=0).argmax()), influence.results.df_resid
    # Its share of the whole squared error is so large that the rest are at least six times tighter than its miss.
    if not (scores[worst] ** 2 / freedom > 36 / (35 + freedom) and abs(misses[worst]) > 0.08 * np.median(gross)):
        return trials
    trial = trials[worst]
    warnings.append(
        notice("trial_outlier", trial=trial["trial"], section=trial["section"], tonnes=round(abs(misses[worst])))
    )
    return trials[:worst] + trials[worst + 1 :]


def _spare_pull_kgf(power: Power, route: Route) -> float:
    if not power.covers(route.speed_kmh):
        return np.nan
    return float(rating_t(power.continuous_kgf(route.speed_kmh).sum(), power.mass_t, route.climb_permille, 1))


def _set_line(line: Row, k: Row, adjusted: Mapping[str, Row], route: Route, fleet: Mapping[str, Power]) -> None:
    """Put the trials' K on a section's line. Where a locomotive's effort is known, its load also gives f."""
    implied = [_spare_pull_kgf(fleet[name], route) / row["adjusted_t"] for name, row in adjusted.items()]
    implied = [f for f in implied if f > route.climb_permille + 0.1]
    f = float(np.mean(implied)) if implied else line["f_kgf_per_t"]
    line |= dict.fromkeys(("f_low", "f_high", "c_low", "c_high", "fc_correlation"), np.nan) | k
    line |= {"source": "trials", "f_kgf_per_t": f, "level_f_kgf_per_t": f - route.climb_permille, "c_kgf": k["k_t"] * f}


def _warm_trials(
    groups: dict[str, list[Row]], route: Route, line: Row, fleet: Mapping[str, Power], result: Trials
) -> dict[str, float]:
    """Fit a route's warm, dry trials, and return the adjusted tonnes that each locomotive hauled in them."""
    names = {"section": route.section, "direction": route.direction}
    groups = {name: _without_outlier(trials, result.warnings) for name, trials in groups.items()}
    if not line["n_runs"]:
        result.warnings += [
            notice("trials_too_heavy", section=route.section, locomotive=name)
            for name, trials in groups.items()
            if max(trial["train_mass_t"] for trial in trials) * route.climb_permille
            > _spare_pull_kgf(fleet[name], route)
        ]
        k, adjusted = _fit(groups, line["k_t"])
        if k:
            _set_line(line, k, adjusted, route, fleet)
        else:
            result.warnings.append(notice("trials_no_k", section=route.section))
        result.ratings += [names | {"locomotive": name} | row for name, row in adjusted.items()]
    hauled = {}
    for name, trials in groups.items():
        k, adjusted = _fit({name: trials}, line["k_t"])
        hauled[name] = float(np.mean([adjusted_tonnage_t(t["train_mass_t"], t["cars"], line["k_t"]) for t in trials]))
        model = _spare_pull_kgf(fleet[name], route) / line["f_kgf_per_t"] if line["n_runs"] else np.nan
        result.fits.append(
            names | k | adjusted[name] | {"locomotive": name, "n_trials": len(trials), "model_adjusted_t": model}
        )
        if abs(hauled[name] - model) > DISAGREEMENT * model:
            result.warnings.append(
                notice(
                    "trials_disagree",
                    section=route.section,
                    locomotive=name,
                    trials=round(hauled[name]),
                    runs=round(model),
                )
            )
    return hauled


def _losses(
    trials: list[Row], hauled: dict[str, float], route: Route, line: Row, fleet: Mapping[str, Power], result: Trials
) -> None:
    """Reductions from a route's cold or wet trials, each against the same locomotive's warm, dry load."""
    cold, wet = defaultdict(list), defaultdict(list)
    for trial in sorted(trials, key=lambda trial: trial.get("rail") == "wet"):
        name, band = trial["locomotive"], trial["band"]
        model = _spare_pull_kgf(fleet[name], route) / line["f_kgf_per_t"] if line["source"] != "theory" else np.nan
        if not (warm := hauled.get(name, model)) > 0 or band is None:
            result.warnings.append(notice("trial_unused", trial=trial["trial"], section=route.section))
            continue
        share = adjusted_tonnage_t(trial["train_mass_t"], trial["cars"], line["k_t"]) / warm
        if trial.get("rail") != "wet":
            cold[band].append(100 * (1 - share))
        else:
            wet[name].append(100 * (1 - share / (1 - np.mean(cold.get(band, 0)) / 100)))
    for band, losses in cold.items():
        estimate = np.maximum(_estimates(losses, np.ones((len(losses), 1)))[0], 0)
        result.cold[route.key, band] = _named("reduction", "pct", estimate) | {"source": "trials"}
    for name, losses in wet.items():
        names = {"section": route.section, "direction": route.direction, "locomotive": name}
        if name not in hauled:
            result.fits.append(names | {"n_trials": 0})
        next(fit for fit in result.fits if names.items() <= fit.items())["wet_reduction_pct"] = max(np.mean(losses), 0)


def fit_trials(
    table: pd.DataFrame, lines: Lines, routes: Routes, fleet: Mapping[str, Power], settings: Settings
) -> Trials:
    """Where a route has trials and no runs, this also changes its row in `lines`."""
    by_route, result = defaultdict(list), Trials()
    for trial in map(given, table.to_dict("records")):
        if is_recent(trial, settings):
            band = settings.band_at(trial.get("temperature_c", np.inf))
            by_route[trial["section"], trial.get("direction", "forward")].append(trial | {"band": band and band.name})
    for key, trials in by_route.items():
        groups, others = defaultdict[str, list[Row]](list), list[Row]()
        for trial in trials:
            fair = trial["band"] == settings.bands[0].name and trial.get("rail") != "wet"
            (groups[trial["locomotive"]] if fair else others).append(trial)
        line = lines.coefficients[key]
        hauled = _warm_trials(groups, routes[key], line, fleet, result) if groups else {}
        _losses(others, hauled, routes[key], line, fleet, result)
    return result
