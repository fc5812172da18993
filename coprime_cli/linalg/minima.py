"""Every local minimum of real trigonometric polynomials f(ω) = Re Σ c[l]·exp(jlω), l = 0 … n−1.

A fixed grid would merge minima that lie close together. Here a cell of a coarse grid is settled only when
an error bound proves that f′ has at most one zero in it. The few other cells are divided further.
"""

import numpy as np

from coprime_cli.linalg.types import Complex, Real

CELLS_PER_COEFFICIENT = 8  # settles nearly every cell of a MUSIC spectrum at once
DEEPEST_HALVING = 20  # more than the finest cell allows


def evaluate(coefficients: Complex, omega: Real) -> tuple[Real, Real]:
    """f and f′ of every polynomial at these frequencies, shaped (trials, frequencies)."""
    order = np.arange(coefficients.shape[1])
    terms = coefficients[:, None, :] * np.exp(1j * np.outer(omega, order))
    return terms.real.sum(axis=2), -(terms.imag * order).sum(axis=2)


def local_minima(coefficients: Complex) -> tuple[Real, Real]:
    """The minima's ω in [0, 2π] and f(ω), both (trials, 2n). Unused places hold an infinite f."""
    from coprime_cli.linalg.compiled.minima import find

    trials, n = coefficients.shape
    order, cells = np.arange(n), CELLS_PER_COEFFICIENT * n
    slopes = np.fft.irfft(coefficients * (0.5j * order), cells, norm="forward")
    curvatures = np.fft.irfft(coefficients * (-0.5 * order**2), cells, norm="forward")
    omegas, values = np.zeros((trials, 2 * n)), np.full((trials, 2 * n), np.inf)
    find(
        np.ascontiguousarray(coefficients), slopes, curvatures, omegas, values, np.empty((DEEPEST_HALVING, 3))
    )
    return omegas, values
