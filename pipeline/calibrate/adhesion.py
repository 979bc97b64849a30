"""The slip limit by rail, sand and tunnel: log-normal, with `held` tests as lower bounds, shared across locomotives."""

from collections import defaultdict
from collections.abc import Mapping
from itertools import product

import numpy as np
import pandas as pd

from pipeline.calibrate.censored import Censored
from pipeline.calibrate.lines import Z95, Row
from pipeline.calibrate.runs import is_recent
from pipeline.physics import adhesion
from pipeline.physics.arrays import Array, given
from pipeline.physics.locomotive import Locomotive
from pipeline.schema.notices import Notice, notice
from pipeline.schema.settings import Settings

Condition = tuple[str, bool, bool]
CONDITIONS: list[Condition] = list(product(("dry", "wet"), (True, False), (False, True)))
"""Rail, sand and tunnel, each after every condition that is better than it."""
TENTH_PERCENTILE = -1.2816
USUAL_LOG_SD = 0.10
BETWEEN_LOCOMOTIVES = 0.03
RARE_ADHESION = 0.40
_HAULING_KMH = 15.0


def _test_point(test: Row, locomotive: Locomotive, speed_kmh: float) -> Row:
    own = float(locomotive.own_kgf(test.get("speed_kmh", _HAULING_KMH))) / locomotive.mass_t
    effort = test.get("tractive_kgf") or adhesion.effort_to_haul_kgf(
        test["train_mass_t"], locomotive.mass_t, abs(test["grade_permille"]), adhesion.TRAIN_KGF_PER_T, own
    )
    carried = adhesion.curtius_kniffler(speed_kmh) / adhesion.curtius_kniffler(test.get("speed_kmh", speed_kmh))
    mu = adhesion.coefficient(effort, locomotive.adhesive_t) * carried
    return {"sand": False, "tunnel": False} | test | {"mu": mu}


def _condition(test: Row) -> Condition:
    return test["rail"], bool(test["sand"]), bool(test["tunnel"])


def _without_outliers(tests: list[Row]) -> tuple[list[Row], list[Notice]]:
    """A slip far from the like tests of its locomotive, or a hold far above them, is a slip of the pen."""
    slips, kept, warnings = defaultdict[tuple[Condition, str], list[float]](list), [], []
    for test in tests:
        slips[_condition(test), test["locomotive"]] += [np.log(test["mu"])] * (test["outcome"] == "slip")
    centres = {
        key: (np.median(logs), np.median(np.abs(np.array(logs) - np.median(logs))))
        for key, logs in slips.items()
        if len(logs) >= 4
    }
    for test in tests:
        centre, spread = centres.get((_condition(test), test["locomotive"]), (0, np.inf))
        above = np.log(test["mu"]) - centre
        if (abs(above) if test["outcome"] == "slip" else above) > max(7 * spread, 0.55):
            warnings.append(
                notice(
                    "test_outlier", test=test["test"], mu=round(test["mu"], 3), usual=round(float(np.exp(centre)), 3)
                )
            )
        else:
            kept.append(test)
    return kept, warnings


class _Fit:
    """θ is each condition's log median; each locomotive's offset; the log spread; and each condition's offset to it."""

    def __init__(self, tests: list[Row], locomotives: list[str], settings: Settings) -> None:
        self.conditions, self.locomotives = sorted(set(map(_condition, tests))), locomotives
        means, spreads = map(np.array, zip(*(self._rows(_condition(t), t["locomotive"]) for t in tests), strict=True))
        y, held = np.log([test["mu"] for test in tests]), np.array([test["outcome"] == "held" for test in tests])
        count, offsets = len(self.conditions), slice(len(self.conditions), len(self.conditions) + len(locomotives))
        medians = np.log([settings.default_adhesion(*c) for c in self.conditions]) - TENTH_PERCENTILE * USUAL_LOG_SD
        prior = np.concatenate([medians, np.zeros(len(locomotives)), [np.log(USUAL_LOG_SD)], np.zeros(count)])
        prior_sd = np.concatenate([np.full(count, 0.4), np.full(len(locomotives), 0.1), [0.35], np.full(count, 0.12)])
        self.theta, tested = prior, means[:, offsets].any(axis=0)
        for _ in range(6):
            self.theta, self.covariance, self.converged = Censored(y, held, means, spreads, prior, prior_sd).mode(
                self.theta
            )
            squares = (self.theta[offsets] ** 2 + np.diag(self.covariance)[offsets])[tested].sum()
            prior_sd[offsets] = np.sqrt((squares + 2 * BETWEEN_LOCOMOTIVES**2) / (tested.sum() + 2))

    def _rows(self, condition: Condition, locomotive: str) -> tuple[Array, Array]:
        where = np.array([condition == other for other in self.conditions], float)
        whose = np.array([locomotive == other for other in self.locomotives], float)
        return np.concatenate([where, whose, [0], 0 * where]), np.concatenate([0 * where, 0 * whose, [1], where])

    def estimate(self, condition: Condition, locomotive: str) -> Row:
        mean, spread = self._rows(condition, locomotive)
        below = TENTH_PERCENTILE * np.exp(spread @ self.theta)
        slope = mean + below * spread
        design, error = np.exp(mean @ self.theta + below), np.sqrt(abs(slope @ self.covariance @ slope))
        return {
            "median": np.exp(mean @ self.theta),
            "design": design,
            "design_low": design * np.exp(-Z95 * error),
            "design_high": design * np.exp(Z95 * error),
        }


def _estimate(fit: _Fit, tests: list[Row], condition: Condition, name: str, default: Row, speed_kmh: float) -> Row:
    own = sum(test["locomotive"] == name for test in tests)
    row = fit.estimate(condition, name) | {"source": "tests" if own else "network", "n_tests": own}
    row["speed_kmh"] = speed_kmh if any("speed_kmh" in test for test in tests) else None
    if any(test["outcome"] == "slip" for test in tests):
        return row
    # With no slip the fit's upper side is only its prior, so nothing is claimed beyond what was seen to hold.
    design = min(row["design"], float(np.median([test["mu"] for test in tests])))
    if design <= default["design"]:
        return default | {"n_tests": own}
    return row | {"design": design, "design_low": min(row["design_low"], design), "design_high": None, "median": None}


def _no_better(condition: Condition, other: Condition) -> bool:
    return (condition[0] == "wet" or other[0] == "dry") and condition[1] <= other[1] and condition[2] >= other[2]


def fit_adhesion(
    table: pd.DataFrame, locomotives: Mapping[str, Locomotive], speed_kmh: float, settings: Settings
) -> tuple[list[Row], list[Row], list[Notice]]:
    """Rows for `adhesion`, at `speed_kmh` where the tests give theirs; the tests as coefficients; and warnings."""
    recent = [test for test in map(given, table.to_dict("records")) if is_recent(test, settings)]
    tests, warnings = _without_outliers(
        [_test_point(test, locomotives[test["locomotive"]], speed_kmh) for test in recent]
    )
    groups = {condition: [test for test in tests if _condition(test) == condition] for condition in CONDITIONS}
    fit = _Fit(tests, list(locomotives), settings) if tests else None
    warnings += [notice("unconverged", model="adhesion")] if fit and not fit.converged else []
    for (rail, sand, tunnel), group in groups.items():
        if group and all(test["outcome"] == "held" for test in group):
            warnings.append(notice("all_held", condition=", ".join([rail] + ["sand"] * sand + ["tunnel"] * tunnel)))
    rows: list[Row] = []
    for name in locomotives:
        done: dict[Condition, Row] = {}
        for condition, group in groups.items():
            ceilings = [
                row["design"]
                for other, row in done.items()
                if row["source"] != "theory" and _no_better(condition, other)
            ]
            default = {
                "source": "theory",
                "n_tests": 0,
                "design": min([settings.default_adhesion(*condition), *ceilings]),
            }
            done[condition] = _estimate(fit, group, condition, name, default, speed_kmh) if fit and group else default
            rows.append(
                done[condition] | dict(zip(("rail", "sand", "tunnel"), condition, strict=True)) | {"locomotive": name}
            )
    highest = max(rows, key=lambda row: (row["n_tests"] > 0, row["design"]))
    if highest["n_tests"] and highest["design"] > RARE_ADHESION:
        warnings.append(notice("high_adhesion", locomotive=highest["locomotive"], mu=round(highest["design"], 2)))
    return rows, tests, warnings
