"""Hermitian Toeplitz matrices in their real form.

With J the exchange matrix, U = (I + jJ)/√2 is unitary, and UᴴRU is real symmetric whenever R is
centro-Hermitian, as every Hermitian Toeplitz matrix and every function of one is. Eigenvalues, norms and
distances stay the same and the arithmetic costs half, so coarray matrices are held in this form throughout.

A Hermitian Toeplitz R[i, k] = r(i − k) of size n is given by 2n − 1 real numbers, its `lags`:
Re r(0) … Re r(n−1), then Im r(1) … Im r(n−1). Its real form is Re r(i − k) − Im r(i + k − n + 1).
"""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from coprime_cli.linalg.types import Complex, Matrices, Real


def to_real_form(matrices: Matrices) -> Complex:
    """UᴴRU. Any square matrix may go in; the result is real only for a centro-Hermitian one."""
    half = matrices + 1j * matrices[..., ::-1]
    return np.asarray((half - 1j * half[..., ::-1, :]) / 2)


def from_real_form(matrices: Matrices) -> Complex:
    """U·S·Uᴴ: the matrix as the paper writes it."""
    half = matrices - 1j * matrices[..., ::-1]
    return np.asarray((half + 1j * half[..., ::-1, :]) / 2)


def pack_lags(correlations: Complex) -> Real:
    """The real lags of r(0) … r(n−1)."""
    return np.concatenate([correlations.real, correlations.imag[..., 1:]], axis=-1)


def unpack_lags(lags: Real) -> Complex:
    """r(0) … r(n−1) from the real lags."""
    n = (lags.shape[-1] + 1) // 2
    correlations = lags[..., :n].astype(complex)
    correlations.imag[..., 1:] = lags[..., n:]
    return correlations


def toeplitz(lags: Real) -> Real:
    """The real form (trials, n, n) of the Hermitian Toeplitz matrices with these lags (trials, 2n − 1)."""
    n = (lags.shape[1] + 1) // 2
    even = np.concatenate([lags[:, n - 1 : 0 : -1], lags[:, :n]], axis=1)
    odd = np.concatenate([-lags[:, : n - 1 : -1], np.zeros((len(lags), 1)), lags[:, n:]], axis=1)
    return sliding_window_view(even, n, axis=1)[:, ::-1] - sliding_window_view(odd, n, axis=1)


def nearest_lags(matrices: Matrices) -> Real:
    """The lags of the nearest Hermitian Toeplitz matrix: each diagonal's mean (the paper's Remark 2)."""
    trials, n, _ = matrices.shape
    diagonals, antidiagonals = np.zeros((2, trials, 2 * n - 1))
    for i in range(n):
        diagonals[:, n - 1 - i : 2 * n - 1 - i] += matrices[:, i].real
        antidiagonals[:, i : i + n] += matrices[:, i].real
    real = diagonals[:, n - 1 :] + diagonals[:, n - 1 :: -1]
    imaginary = antidiagonals[:, n - 1 :: -1] - antidiagonals[:, n - 1 :]
    entries = 2 * np.arange(n, 0, -1)
    return np.concatenate([real / entries, (imaginary / entries)[:, 1:]], axis=1)


def nearest_toeplitz(matrices: Matrices) -> Real:
    """Φ of the paper's Definition 1: the nearest Hermitian Toeplitz matrix in Frobenius norm."""
    return toeplitz(nearest_lags(matrices))
