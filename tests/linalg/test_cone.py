"""The interior-point solver and its parts, at sizes on either side of a tile's."""

import numpy as np
import pytest
from support import white

from coprime_cli.linalg.cone import minimise
from coprime_cli.linalg.fraction import fraction_derivatives
from coprime_cli.linalg.pencils import toeplitz_pencil
from coprime_cli.linalg.toeplitz import lag_entries, nearest_lags, toeplitz


@pytest.mark.parametrize(
    ("sensors", "rank", "atoms"), [(2, 1, 3), (3, 3, 8), (4, 2, 13), (10, 10, 51), (17, 5, 33)]
)
def test_the_fractions_derivatives_are_those_of_the_plain_formula(sensors, rank, atoms):
    rng = np.random.default_rng(atoms)
    b, f, spread = (
        white(rng, sensors, atoms),
        white(rng, 3, sensors, rank),
        white(rng, 3, sensors, 3 * sensors),
    )
    r = spread @ spread.conj().mT
    slopes, curvatures = fraction_derivatives(b)(np.linalg.inv(np.linalg.cholesky(r)), f)
    u, seen = b.conj().T @ np.linalg.solve(r, b), f.conj().mT @ np.linalg.solve(r, b)
    v = seen.conj().mT @ seen
    np.testing.assert_allclose(slopes, np.diagonal(v, 0, 1, 2).real, rtol=1e-11)
    np.testing.assert_allclose(np.triu(curvatures), np.triu(2 * (u * v.conj()).real), rtol=1e-9, atol=1e-15)


@pytest.mark.parametrize("n", [2, 5, 6, 7, 8, 9, 16, 17, 31, 33])
def test_the_least_zeroth_lag_that_keeps_a_matrix_psd_is_its_lowest_eigenvalue_away(n):
    lags = np.random.default_rng(n).normal(size=(5, 2 * n - 1)) / n
    lags[:, 0] = 4
    first = np.eye(1, 2 * n - 1)
    found, converged = minimise(lambda *_: (first, None), toeplitz_pencil(first[0] > 0), lags, 1e-10, 100)
    assert converged.all() and (found[:, 1:] == lags[:, 1:]).all()
    assert found[:, 0] == pytest.approx(4 - np.linalg.eigvalsh(toeplitz(lags))[:, 0], abs=1e-9)


@pytest.mark.parametrize("n", [3, 12, 26])
def test_a_trial_does_not_depend_on_the_one_before_it(n):
    """The trials share one workspace, whose margins keep what the last one left."""
    rng, pencil = np.random.default_rng(n), toeplitz_pencil(np.arange(2 * n - 1) > 0)
    halves = rng.normal(size=(4, n, n))
    costs, start = (
        nearest_lags(halves + halves.mT) * lag_entries(n) / n,
        np.tile(np.eye(1, 2 * n - 1), (4, 1)),
    )
    together, converged = minimise(lambda _, trials: (costs[trials], None), pencil, start, 1e-9, 100)
    alone, _ = minimise(lambda *_: (costs[3:], None), pencil, start[3:], 1e-9, 100)
    assert converged.all() and (together[3] == alone[0]).all()
