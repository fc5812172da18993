"""The structured estimate: Algorithm 1 of Chachlakis and Markopoulos (2021).

The result depends on the path, so this iteration must not be accelerated: that would be another estimator.
"""

from typing import NamedTuple

import numpy as np

from coprime_cli.estimators.base import Estimate, Observation, noise_projector
from coprime_cli.estimators.h_psd_t import h_psd_t
from coprime_cli.estimators.psr import psr
from coprime_cli.linalg.hermitian import Eigen, compose, eigh, squared_norm
from coprime_cli.linalg.iterate import iterate
from coprime_cli.linalg.toeplitz import nearest_toeplitz
from coprime_cli.linalg.types import Flags, Real


def nearest_psd(x: Eigen) -> Eigen:
    """Ψ of Definition 2: negative eigenvalues become zero."""
    return Eigen(np.maximum(x.values, 0), x.vectors)


def correct_eigenvalues(x: Eigen, sources: int) -> Eigen:
    """Ω of Definition 3: all eigenvalues but the K largest become their mean."""
    values = x.values.copy()
    values[:, :-sources] = values[:, :-sources].mean(axis=1, keepdims=True)
    return Eigen(values, x.vectors)


def one_round(p: Real, sources: int) -> tuple[Real, Eigen, Eigen]:
    """Lines 2 to 4 of Algorithm 1: Qᵢ, Rᵢ and Pᵢ₊₁ from Pᵢ. Ψ and Ω share one eigendecomposition."""
    q = nearest_toeplitz(p)
    r = nearest_psd(eigh(q))
    return q, r, correct_eigenvalues(r, sources)


class _Iterate(NamedTuple):
    p: Real
    values: Real
    vectors: Real


def first_iterate(seen: Observation, coarray: str) -> Estimate:
    """P₀: PSR, or over the whole aperture the nearest PSD Toeplitz matrix."""
    return psr(seen) if coarray == "uniform" else h_psd_t(seen, mu=0, coarray=coarray)


def structured(
    seen: Observation, *, coarray: str = "uniform", tol: float = 1e-6, max_iterations: int = 2000
) -> Estimate:
    """From P₀, repeat Φ, Ψ and Ω until ‖Pᵢ₊₁ − Pᵢ‖_F ≤ tol·‖Pᵢ‖_F."""

    def step(last: _Iterate) -> tuple[_Iterate, Flags]:
        _, _, eigen = one_round(last.p, seen.sources)
        p = compose(*eigen)
        return _Iterate(p, *eigen), squared_norm(p - last.p) <= tol**2 * squared_norm(last.p)

    p = first_iterate(seen, coarray).matrix
    start = _Iterate(p, np.empty(p.shape[:2]), np.empty_like(p))
    (p, values, vectors), converged = iterate(step, start, max_iterations)
    return Estimate(p, values, noise_projector(values, vectors, seen.sources), converged)


def falling_norms(seen: Observation, *, coarray: str, tol: float, max_iterations: int) -> Real:
    """Proposition 1 for the first trial: a row of ‖Qᵢ‖², ‖Rᵢ‖² and ‖Pᵢ₊₁‖² for each round."""
    p, rows = first_iterate(seen.only(0), coarray).matrix, []
    for _ in range(max_iterations):
        q, r, eigen = one_round(p, seen.sources)
        rows.append([squared_norm(q)[0], np.sum(r.values**2), np.sum(eigen.values**2)])
        last, p = p, compose(*eigen)
        if squared_norm(p - last) <= tol**2 * squared_norm(last):
            break
    return np.array(rows)
