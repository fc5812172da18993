"""The roots of real trigonometric polynomials f(ω) = Re Σ c[l]·zˡ ≥ 0, z = exp(jω), l = 0 … n−1."""

import numpy as np

from coprime_cli.linalg.types import Complex

# A vanishing leading coefficient is raised to this share of the largest: its roots move to nearly 0 and ∞.
SMALLEST_LEADING = 1e-14


def inner_roots(coefficients: Complex) -> Complex:
    """The 2n − 2 roots of zⁿ⁻¹·f come in pairs z and 1/z̄. These are the n − 1 on or inside the unit circle."""
    from coprime_cli.linalg.compiled.aberth import polish
    from coprime_cli.linalg.compiled.lanes import as_rows, workspace

    trials, n = coefficients.shape
    upper = coefficients[:, 1:] / 2
    floor = SMALLEST_LEADING * np.abs(coefficients).max(axis=1)
    upper[:, -1] = np.where(np.abs(upper[:, -1]) < floor, floor, upper[:, -1])
    descending = np.concatenate([upper[:, ::-1], coefficients[:, :1], upper.conj()], axis=1)
    descending /= np.abs(descending).sum(axis=1, keepdims=True)
    # Near the circle, where the roots gather, and off the axes, about which they may be symmetric.
    roots = np.tile(np.exp((2j * np.pi * (np.arange(n - 1) + 0.3) - 1.5) / (n - 1)), (trials, 1))
    polish(
        as_rows(descending),
        as_rows(roots),
        workspace(2 * n - 1, kind=complex),
        workspace(n - 1, kind=complex),
    )
    for trial in np.flatnonzero(~np.isfinite(roots).all(axis=1)):
        roots[trial] = _by_companion(descending[trial])
    return roots


def _by_companion(descending: Complex) -> Complex:
    """On the circle, rounding splits a pair in any direction, so "inside" cannot tell its two roots apart.

    But once mirrored inwards, each is the other's nearest neighbour, and their mean is accurate.
    """
    found = np.roots(descending)
    left, means = sorted(found / np.maximum(np.abs(found), 1) ** 2, key=abs), []
    while left:
        root = left.pop()
        means.append((root + left.pop(int(np.abs(np.array(left) - root).argmin()))) / 2)
    return np.array(means)
