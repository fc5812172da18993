import numpy as np
from hypothesis import given
from hypothesis import strategies as st
from support import white

from coprime_cli.linalg.minima import local_minima
from coprime_cli.linalg.roots import _by_companion, inner_roots


@given(st.integers(2, 40), st.integers(0, 2**32))
def test_the_minima_are_those_of_a_very_fine_grid(n, seed):
    c = white(np.random.default_rng(seed), n)
    f = np.fft.ifft(c, 2**17, norm="forward").real
    on_grid = np.flatnonzero((f < np.roll(f, 1)) & (f <= np.roll(f, -1)))
    omega, values = local_minima(c[None])
    np.testing.assert_allclose(omega[np.isfinite(values)], on_grid * 2 * np.pi / len(f), atol=5e-5)
    np.testing.assert_allclose(values[np.isfinite(values)], f[on_grid], atol=1e-4)


def test_a_constant_has_no_minimum():
    assert np.isinf(local_minima(np.array([[1, 0, 0j]]))[1]).all()


@given(st.integers(2, 40), st.integers(0, 2**32))
def test_the_roots_are_numpys(n, seed):
    half = white(np.random.default_rng(seed), n)
    full = np.convolve(half, half[::-1].conj())  # |half(z)|² on the circle
    expected = np.roots(half[::-1])
    expected = np.where(abs(expected) > 1, 1 / expected.conj(), expected)
    for found in inner_roots(np.append(full[n - 1], 2 * full[n:])[None])[0], _by_companion(full[::-1]):
        assert ((abs(found[:, None] - expected) < 1e-6).sum(axis=0) == 1).all()


def test_a_vanishing_leading_coefficient_keeps_the_other_roots():
    roots = inner_roots(np.array([[1.25, -1, 0, 0j], [1, 0, 0, 0]]))  # |z − 0.5|², and a constant
    assert (abs(roots[0] - 0.5) < 1e-6).sum() == 1
    assert np.isfinite(roots).all()
