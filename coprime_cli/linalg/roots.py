"""The roots of real trigonometric polynomials f(ω) = Re Σ c[l]·zˡ, z = exp(jω), l = 0 … n−1."""

import numpy as np

from coprime_cli.linalg.types import Complex

# A vanishing leading coefficient is raised to this share of the largest: its roots move to nearly 0 and ∞.
SMALLEST_LEADING = 1e-14


def mirrored_roots(coefficients: Complex) -> Complex:
    """The 2n − 2 roots of zⁿ⁻¹·f, which come in pairs z and 1/z̄, with the outer ones mirrored inwards."""
    trials, n = coefficients.shape
    upper = coefficients[:, 1:] / 2
    floor = SMALLEST_LEADING * np.abs(coefficients).max(axis=1)
    upper[:, -1] = np.where(np.abs(upper[:, -1]) < floor, floor, upper[:, -1])
    descending = np.concatenate([upper[:, ::-1], coefficients[:, :1], upper.conj()], axis=1)
    companion = np.tile(np.eye(2 * n - 2, k=-1, dtype=complex), (trials, 1, 1))
    companion[:, 0] = -descending[:, 1:] / descending[:, :1]
    roots = np.linalg.eigvals(companion)
    return np.asarray(roots / np.maximum(np.abs(roots), 1) ** 2)
