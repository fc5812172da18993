import numpy as np
import scipy.linalg
from hypothesis import given
from hypothesis import strategies as st
from support import diagonal_means, white

from coprime_cli.linalg.toeplitz import from_real_form, nearest_toeplitz, pack_lags, to_real_form, toeplitz

sizes, seeds = st.integers(2, 13), st.integers(0, 2**32)


@given(sizes, seeds)
def test_the_real_form_is_a_unitary_change_of_basis(n, seed):
    column = white(np.random.default_rng(seed), n)
    column[0] = column[0].real
    matrix, u = scipy.linalg.toeplitz(column), (np.eye(n) + 1j * np.eye(n)[::-1]) / np.sqrt(2)
    real = toeplitz(pack_lags(column[None]))[0]
    np.testing.assert_allclose(real, u.conj().T @ matrix @ u, atol=1e-13)
    np.testing.assert_allclose(to_real_form(matrix), real, atol=1e-13)
    np.testing.assert_allclose(from_real_form(real), matrix, atol=1e-13)


@given(sizes, seeds)
def test_nearest_toeplitz_averages_the_diagonals_and_is_an_orthogonal_projection(n, seed):
    x = white(np.random.default_rng(seed), n, n)
    x += x.conj().T
    once = nearest_toeplitz(to_real_form(x)[None])
    np.testing.assert_allclose(from_real_form(once[0]), diagonal_means(x), atol=1e-13)
    np.testing.assert_allclose(nearest_toeplitz(once), once, atol=1e-13)
    assert abs(np.vdot(once[0], to_real_form(x) - once[0])) < 1e-11
