"""Sparse, non-negative powers on a grid of frequencies."""

import numpy as np

from coprime_cli.linalg.types import Complex, Flags, Integers, Real


def learned_powers(
    covariance: Complex, positions: Integers, omega: Real, sources: int, tol: float, max_iterations: int
) -> tuple[Real, Flags]:
    """The fixed point of `estimators/sbl.py`. The grid is symmetric about its middle, and the mean power 1."""
    from coprime_cli.linalg.compiled.lanes import workspace
    from coprime_cli.linalg.compiled.learning import learn

    n, differences = len(positions), positions[:, None] - positions
    lags, places = np.unique(np.abs(differences), return_inverse=True)
    phases = np.outer(np.pad(half := omega[len(omega) // 2 :], (0, -len(half) % 4)), lags)
    grid = np.stack([np.cos(phases), np.sin(phases)], axis=2), np.exp(-1j * np.outer(omega, positions))
    pairs = places.reshape(n, n), np.sign(differences).astype(float)
    powers, converged = np.empty((len(covariance), len(omega))), np.zeros(len(covariance), dtype=bool)
    memory = (
        workspace(len(omega)),
        workspace(4, n, n, kind=complex),
        workspace(6, len(lags)),
        workspace(n),
        workspace(3),
    )
    scratch = np.empty((8, sources + 2), np.intp), np.empty(sources, np.intp), np.empty((n, n), complex)
    given = np.ascontiguousarray(covariance, complex)
    learn(given, grid, pairs, (sources, float(tol), int(max_iterations)), memory, scratch, converged, powers)
    return powers, converged


def lowered_fit(columns: Real, targets: Real, share: float) -> tuple[Real, Flags]:
    """x ≥ 0 that minimises ½‖target − xᵀ·columns‖² + λ‖x‖₁, where all columns (count, m) start with one number.

    λ is that share of the least one that makes x zero. The last column is zero but for its first entry.
    """
    from coprime_cli.linalg.compiled.active_set import fit

    m, count = columns.shape[1], len(columns)
    x, converged = np.zeros((len(targets), count)), np.zeros(len(targets), dtype=bool)
    memory = np.empty((2, m + 1, m + 1)), np.empty((6, m + 1)), np.empty(count), np.empty(m + 1, np.intp)
    fit(np.ascontiguousarray(columns.T), np.ascontiguousarray(targets), float(share), memory, converged, x)
    return x, converged
