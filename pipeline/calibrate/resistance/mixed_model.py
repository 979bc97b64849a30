"""A linear mixed model with crossed random effects, normal priors and known variances. It knows nothing of trains.

statsmodels' `MixedLM` takes no priors and no known variance for each observation, and holds crossed effects densely. So
Henderson's equations are solved here, with a sparse factorisation. A test holds the result to `MixedLM`'s.
"""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from itertools import combinations_with_replacement

import numpy as np
from scipy import sparse
from scipy.linalg import solve_triangular
from scipy.optimize import minimize
from scipy.sparse.linalg import splu

from drawbar.pipeline.physics.arrays import Array

_PRIOR_DF = 4
"""Degrees of freedom of the Student prior on each log standard deviation. Its heavy tails let the data overrule it."""
_LEAST_DRAWS = 12
"""Antithetic pairs for importance sampling: enough to widen an interval, which is all that they are for."""
_CURVATURE_STEP = 0.15
"""For the Hessian by finite differences, in log standard deviations."""
_CELLS_AT_ONCE = 2_000_000
"""Bounds the dense blocks of right-hand sides, at 16 MB."""
_SHARED_EFFECTS, _FEW_LINKS = 400, 64
"""The effects from the first that has over a few links are inverted as a dense block, but no more than so many."""
_SLOPE_STEP = 1e-5
"""For a gradient by finite differences, in log standard deviations."""
_IN_ORDER = {
    "permc_spec": "NATURAL",
    "diag_pivot_thresh": 0,
    "relax": 1,
    "panel_size": 1,
    "options": {"SymmetricMode": True},
}
"""SuperLU keeps our order. It takes one column at a time, which is quickest where most have only a few cells."""


def _unit_lower_inverse(lower: sparse.csr_array) -> sparse.csr_array:
    """(I − N)⁻¹ is (I + N)(I + N²)(I + N⁴)…, which ends since N is strictly triangular."""
    inverse, power = sparse.eye_array(lower.shape[0], format="csr"), -sparse.tril(lower, -1, format="csr")
    while power.nnz:
        inverse, power = inverse + inverse @ power, power @ power
    return inverse


@dataclass(frozen=True)
class Rows:
    """Linear functions x·θ + z·effects."""

    x: Array
    z: sparse.csr_array

    def __getitem__(self, which: Array | slice) -> "Rows":
        return Rows(self.x[which], self.z[which])


class _Pattern:
    """All that follows from which cells of Z are filled: the order of the effects, and the cells of ZᵀWZ.

    ZᵀWZ has one pattern whatever the weights, and each of its cells sums products of two cells in a row of Z.
    """

    def __init__(self, z: sparse.csr_array) -> None:
        self._filled, size = (z.shape, z.indptr.copy(), z.indices.copy()), z.shape[1]
        # Effects that touch few others go first, so that solving them out fills in little.
        touched = sparse.csr_array((np.ones(z.nnz), z.indices, z.indptr), z.shape)
        self.order = np.argsort(np.diff((touched.T @ touched).tocsc().indptr), kind="stable")
        places, counts = np.argsort(self.order)[z.indices], np.diff(z.indptr)
        self._row_starts = np.append(0, np.cumsum(counts**2))
        row = np.repeat(np.arange(len(counts)), counts**2)
        self._pairs = z.indptr[row] + np.array(np.divmod(np.arange(len(row)) - self._row_starts[row], counts[row]))
        wanted = np.append(places[self._pairs[0]] * size + places[self._pairs[1]], np.arange(size) * (size + 1))
        cells, place = np.unique(wanted, return_inverse=True)
        self._cell_of_pair = place[: len(row)]
        self.columns, self.rows = (part.astype(np.int32) for part in np.divmod(cells, size))
        self.starts = np.searchsorted(self.columns, np.arange(size + 1)).astype(np.int32)

    def holds_for(self, z: sparse.csr_array) -> bool:
        return all(map(np.array_equal, self._filled, (z.shape, z.indptr, z.indices)))

    def products(self, z: sparse.csr_array) -> sparse.csc_array:
        """What the weights are multiplied by to give the cells of ZᵀWZ."""
        one, other = z.data[self._pairs]
        return sparse.csc_array((one * other, self._cell_of_pair, self._row_starts), (len(self.rows), z.shape[0]))


class Design:
    """The model y = x·θ + z·effects + noise, prepared so that it can be solved again quickly at other variances.

    Each θ has a normal prior, which if very wide is flat. Each effect has a normal prior about zero. Most of the
    preparing is spared if the design is `like` an earlier one, as from one Gauss–Newton step to the next.
    """

    def __init__(self, y: Array, rows: Rows, prior_mean: Array, prior_sd: Array, like: "Design | None" = None) -> None:
        self.y, self.rows = y, rows
        self.prior = np.column_stack([np.diag(1 / prior_sd), prior_mean / prior_sd])
        self.both = np.column_stack([rows.x, y])
        self._pattern: _Pattern = like._pattern if like and like._pattern.holds_for(rows.z) else _Pattern(rows.z)
        self.order, self._products = self._pattern.order, self._pattern.products(rows.z)
        self.z = rows.z[:, self.order].tocsr()
        self.z_transposed = self.z.T

    def precision(self, weights: Array, sd: Array) -> sparse.csc_array:
        """I + DZᵀWZD: the posterior precision of the effects, each in units of its own standard deviation."""
        rows, columns = self._pattern.rows, self._pattern.columns
        cells = (self._products @ weights) * sd[rows] * sd[columns] + (rows == columns)
        return sparse.csc_array((cells, rows, self._pattern.starts), (len(sd), len(sd)))


class Solution:
    """The posterior, given each observation's `noise` variance and each effect's standard deviation."""

    def __init__(self, design: Design, noise: Array, effect_sd: Array) -> None:
        self.design, self.noise, self._sd = design, noise, effect_sd[design.order]
        weights, sd = 1 / noise, self._sd[:, None]
        precision = design.precision(weights, self._sd)
        self._factor = splu(precision, **_IN_ORDER)
        self._effects = self._factor.solve(sd * (design.z_transposed @ (design.both * weights[:, None])))
        # Henderson's equations with the effects solved out: least squares on these rows is GLS for θ.
        unexplained = (design.both - design.z @ (sd * self._effects)) * np.sqrt(weights)[:, None]
        self._triangle = np.linalg.qr(np.vstack([unexplained, self._effects, design.prior]), mode="r")
        diagonal = np.abs(np.diag(self._triangle))
        self.misfit = float(diagonal[-1] ** 2)
        logs = np.log(noise).sum() + np.log(np.abs(self._factor.U.diagonal())).sum() + 2 * np.log(diagonal[:-1]).sum()
        self.deviance = float(logs + self.misfit)
        """Minus twice the restricted log-likelihood."""

    @cached_property
    def _fit(self) -> tuple[Array, Array]:
        """θ and its covariance, by back-substitution in the QR factor."""
        triangle = np.asarray(self._triangle)
        factor, target = triangle[:-1, :-1], triangle[:-1, -1]
        inverse = solve_triangular(factor, np.eye(len(factor)))
        return np.asarray(solve_triangular(factor, target)), np.asarray(inverse @ inverse.T)

    @property
    def theta(self) -> Array:
        return self._fit[0]

    @cached_property
    def effects(self) -> Array:
        ordered = self._sd * (self._effects[:, -1] - self._effects[:, :-1] @ self.theta)
        return np.asarray(ordered[np.argsort(self.design.order)])

    def mean(self, rows: Rows) -> Array:
        """The posterior mean of each of these linear functions."""
        return np.asarray(rows.x @ self.theta + rows.z @ self.effects)

    def covariance(self, rows: Rows, together: int = 1) -> Array:
        """The posterior covariance within each block of `together` rows, as (blocks, together, together)."""
        if not rows.z.nnz:
            x = rows.x.reshape(-1, together, len(self.theta))
            return np.asarray(x @ self._fit[1] @ x.mT)
        z = sparse.csr_array(rows.z[:, self.design.order].multiply(self._sd))
        through = (rows.x - z @ self._effects[:, :-1]).reshape(-1, together, len(self.theta))
        covariance, step = through @ self._fit[1] @ through.mT, max(_CELLS_AT_ONCE // z.shape[1] // together, 1)
        for first in range(0, len(through), step):
            some = z[first * together : (first + step) * together].toarray().reshape(-1, together, z.shape[1])
            solved = self._factor.solve(some.reshape(-1, z.shape[1]).T).T.reshape(some.shape)
            covariance[first : first + step] += some @ solved.mT
        return np.asarray(covariance)

    def _own_variances(self, x: Array, z: sparse.csr_array) -> Array:
        """The posterior variance of each of some rows of the design, without a solve for each.

        `z` has the effects in the design's order, and in units of their standard deviations.

        The effects that many rows share come last, and are inverted densely. The rest touch few others, so the inverse
        of their part of the factor is sparse.
        """
        through, size = x - z @ self._effects[:, :-1], z.shape[1]
        lower, pivots = sparse.csr_array(self._factor.L), self._factor.U.diagonal()
        first_linked = int(np.append(np.diff(lower.indptr) > _FEW_LINKS, True).argmax())
        few = max(min(first_linked, size - _FEW_LINKS), size - _SHARED_EFFECTS, 0)
        local = z[:, :few] @ _unit_lower_inverse(lower[:few, :few]).T
        shared = sparse.csr_array(z[:, few:] - local @ lower[few:, :few].T)
        root = np.linalg.inv(lower[few:, few:].toarray()).T / np.sqrt(pivots[few:])
        step = _CELLS_AT_ONCE // len(root)
        of_shared = [((shared[first : first + step] @ root) ** 2).sum(axis=1) for first in range(0, z.shape[0], step)]
        of_terms = ((through @ self._fit[1]) * through).sum(axis=1)
        return np.asarray(of_terms + local.power(2) @ (1 / pivots[:few]) + np.concatenate(of_shared))

    def left_out(self, which: Array) -> tuple[Array, Array]:
        """Leave-one-out residuals of these observations, from their leverages; and the variance of each."""
        rows, noise = self.design.rows[which], self.noise[which]
        z = sparse.csr_array(self.design.z[which].multiply(self._sd))
        free = np.maximum(1 - self._own_variances(rows.x, z) / noise, 1e-9)
        return (self.design.y[which] - self.mean(rows)) / free, noise / free

    def deviance_slopes(self) -> Array:
        """How the deviance changes with the logarithm of each observation's variance, and then of each effect's.

        Each is 1, less the posterior mean square of that noise or effect in units of its prior variance.
        """
        design, size = self.design, len(self._sd)
        x = np.vstack([design.rows.x, np.zeros((size, len(self.theta)))])
        z = sparse.vstack([design.z @ sparse.diags_array(self._sd), sparse.eye_array(size, format="csr")], format="csr")
        of_rows, of_effects = np.split(self._own_variances(x, z), [len(self.noise)])
        of_rows = (of_rows + (design.y - self.mean(design.rows)) ** 2) / self.noise
        of_effects = of_effects + (self._effects[:, -1] - self._effects[:, :-1] @ self.theta) ** 2
        return np.asarray(1 - np.append(of_rows, of_effects[np.argsort(design.order)]))


@dataclass(frozen=True)
class Draw:
    """One importance sample of the standard deviations, with the model solved at it."""

    weight: float
    spreads: Array
    solution: Solution


@dataclass(frozen=True)
class VarianceComponents:
    """Estimates a model's standard deviations by restricted maximum likelihood (REML).

    Their logarithms have Student priors about those of `prior`, with scales `log_sd`. If `variances` gives each
    observation's and then each effect's, the search takes its gradient from one solve, not from one for each spread.
    """

    solve: Callable[[Array], Solution]
    prior: Array
    log_sd: Array
    variances: Callable[[Array], Array] | None = None

    def _cost_of(self, solution: Solution, logs: Array) -> float:
        penalty = (_PRIOR_DF + 1) * np.log1p((logs / self.log_sd) ** 2 / _PRIOR_DF).sum()
        return (solution.deviance + float(penalty)) / 2

    def _cost_and_gradient(self, logs: Array) -> tuple[float, Array]:
        assert self.variances
        tried = self.prior * np.exp(logs + _SLOPE_STEP * np.eye(len(logs) + 1, len(logs), -1))
        solution, variances = self.solve(tried[0]), np.array(list(map(self.variances, tried)))
        moves = (variances[1:] - variances[0]) / np.where(variances[0] > 0, variances[0], 1) / _SLOPE_STEP
        of_prior = (_PRIOR_DF + 1) * logs / (_PRIOR_DF * self.log_sd**2 + logs**2)
        return self._cost_of(solution, logs), moves @ solution.deviance_slopes() / 2 + of_prior

    def _cost(self, logs: Array) -> float:
        return self._cost_of(self.solve(self.prior * np.exp(logs)), logs)

    def most_likely(self, *starts: Array) -> tuple[Array, bool]:
        """The posterior mode, by L-BFGS-B from each start; and whether the best search converged."""
        bounds, options = [(-5.0, 4.5)] * len(self.prior), {"eps": _SLOPE_STEP, "ftol": 1e-7, "gtol": 0.02}
        cost, exact = (self._cost_and_gradient, True) if self.variances else (self._cost, None)
        searches = [
            minimize(cost, np.log(start / self.prior), jac=exact, method="L-BFGS-B", bounds=bounds, options=options)
            for start in starts
        ]
        best = min(searches, key=lambda search: search.fun)
        converged = np.isfinite(best.fun) and (best.success or np.abs(best.jac).max() < 0.1)
        return self.prior * np.exp(best.x), bool(converged)

    def _curvature(self, centre: Array, floor: float) -> Array:
        steps = _CURVATURE_STEP * np.eye(len(centre))
        ups, curvature = [self._cost(centre + step) for step in steps], np.zeros(steps.shape)
        for a, b in combinations_with_replacement(range(len(centre)), 2):
            curvature[a, b] = curvature[b, a] = self._cost(centre + steps[a] + steps[b]) - ups[a] - ups[b] + floor
        return curvature / _CURVATURE_STEP**2

    def plausible(self, best: Array) -> list[Draw]:
        """Importance samples of the standard deviations, from a Laplace approximation about the mode `best`.

        The draws are antithetic and seeded, so results repeat. Weights are truncated, so that no one draw decides.
        """
        centre, count = np.log(best / self.prior), max(_LEAST_DRAWS, len(best))
        floor = self._cost(centre)
        values, vectors = np.linalg.eigh(self._curvature(centre, floor))
        normal = np.linalg.qr(np.random.default_rng(0).standard_normal((count, len(best))))[0] * np.sqrt(count)
        normal = np.vstack([normal, -normal])
        # The symmetric root does not depend on the signs of the eigenvectors, which rounding can flip.
        logs = centre + normal @ vectors / np.sqrt(np.maximum(values, 0.7)) @ vectors.T
        spreads = self.prior * np.exp(logs)
        solutions = [self.solve(draw) for draw in spreads]
        gains = floor - np.array(list(map(self._cost_of, solutions, logs))) + (normal**2).sum(axis=1) / 2
        weights = np.exp(np.minimum(gains - min(gains.max(), 0), 1.5))
        return list(map(Draw, weights / weights.sum(), spreads, solutions))
