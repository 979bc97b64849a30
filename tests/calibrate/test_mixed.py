"""Our mixed model against statsmodels', on a case that both can fit."""

import numpy as np
import pandas as pd
import pytest
from pytest import approx
from scipy import sparse
from statsmodels.regression.mixed_linear_model import MixedLM

from drawbar.pipeline.calibrate.resistance.mixed_model import Design, Rows, Solution, VarianceComponents


@pytest.fixture(scope="module")
def crossed():
    rng = np.random.default_rng(3)
    frame = pd.DataFrame(
        {"p": rng.uniform(20, 80, 120), "track": rng.integers(0, 8, 120), "rake": rng.integers(0, 10, 120)}
    )
    effects = rng.normal(0, 6, 8)[frame["track"]] + rng.normal(0, 4, 10)[frame["rake"]]
    frame["y"] = 50 + 0.7 * frame["p"] + effects + rng.normal(0, 3, 120)
    z = np.hstack([np.eye(8)[frame["track"]], np.eye(10)[frame["rake"]]])
    rows = Rows(np.column_stack([np.ones(120), frame["p"]]), sparse.csr_array(z))
    return frame, Design(frame["y"].to_numpy(), rows, np.zeros(2), np.full(2, 1e5))


def solver(design):
    return lambda sd: Solution(design, np.full(120, sd[0] ** 2), np.repeat(sd[1:], [8, 10]))


def test_with_flat_priors_it_is_mixedlm(crossed):
    frame, design = crossed
    parts = {"a_track": "0 + C(track)", "b_rake": "0 + C(rake)"}
    theirs = MixedLM.from_formula("y ~ p", frame, groups=np.zeros(120), vc_formula=parts).fit(reml=True)
    spreads, converged = VarianceComponents(solver(design), np.full(3, 5.0), np.full(3, 1e4)).most_likely(
        np.full(3, 5.0)
    )
    ours = solver(design)(spreads)
    assert converged
    assert spreads == approx(np.sqrt([theirs.scale, *theirs.vcomp]), rel=0.01)
    assert ours.theta == approx(theirs.fe_params.to_numpy(), rel=1e-3)
    assert ours.effects == approx(theirs.random_effects[0].to_numpy(), abs=0.02)
    errors = np.sqrt(ours.covariance(Rows(np.eye(2), sparse.csr_array((2, 18))))[:, 0, 0])
    assert errors == approx(theirs.bse_fe.to_numpy(), rel=0.02)


def test_leaving_one_out_is_fitting_without_it(crossed):
    _, design = crossed
    sd, noise = np.repeat([6.0, 4.0], [8, 10]), np.full(120, 9.0)
    (miss,), (variance,) = Solution(design, noise, sd).left_out(np.array([7]))
    without = Solution(design, np.where(np.arange(120) == 7, 1e12, noise), sd)
    assert miss == approx(design.y[7] - without.mean(design.rows[7:8])[0], rel=1e-5)
    assert variance == approx(9 + without.covariance(design.rows[7:8])[0, 0, 0], rel=1e-5)


@pytest.mark.parametrize("shared", [1, 5, 18])
def test_the_sparse_variances_are_the_dense_ones(crossed, monkeypatch, shared):
    _, design = crossed
    monkeypatch.setattr("drawbar.pipeline.calibrate.resistance.mixed_model._SHARED_EFFECTS", shared)
    solution = Solution(design, np.full(120, 9.0), np.repeat([6.0, 4.0], [8, 10]))
    assert solution.left_out(np.arange(120))[1] == approx(81 / (9 - solution.covariance(design.rows)[:, 0, 0]))


def test_the_slopes_of_the_deviance_are_those_found_by_moving_each_variance(crossed):
    _, design = crossed
    logs = np.random.default_rng(1).normal(2.5, 0.5, 138)

    def solved(logs):
        return Solution(design, np.exp(logs[:120]), np.exp(logs[120:] / 2))

    places = [0, 57, 119, 120, 129, 137]
    moved = [
        (solved(logs + step).deviance - solved(logs - step).deviance) / 2e-4 for step in 1e-4 * np.eye(138)[places]
    ]
    assert solved(logs).deviance_slopes()[places] == approx(moved, abs=1e-5)


def test_a_design_takes_nothing_from_an_earlier_one_that_has_other_cells(crossed):
    _, design = crossed
    noise, sd, prior = np.full(120, 9.0), np.repeat([6.0, 4.0], [8, 10]), (np.zeros(2), np.full(2, 1e5))
    for z in (2 * design.rows.z, design.rows.z[::-1]):
        alone, after = (Design(design.y, Rows(design.rows.x, z), *prior, like) for like in (None, design))
        assert Solution(after, noise, sd).deviance == Solution(alone, noise, sd).deviance
