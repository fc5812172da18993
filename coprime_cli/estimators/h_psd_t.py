"""H-PSD-T (Zhou et al., 2018): minimise ‖R − AM‖²_F + μ‖R‖_* over Hermitian PSD Toeplitz R.

On PSD matrices the nuclear norm is the trace, so the minimiser is the projection of AM − (μ/2)·I onto the
cone of PSD Toeplitz matrices. Alternating projections would reach another point of the cone; ADMM does not.
"""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from coprime_cli.estimators.base import Estimate, Observation, noise_projector, of_matrix
from coprime_cli.estimators.holes import known_lags, nearest_fill
from coprime_cli.linalg.hermitian import Eigen, compose, eigh, squared_norm
from coprime_cli.linalg.iterate import iterate
from coprime_cli.linalg.toeplitz import nearest_toeplitz, toeplitz
from coprime_cli.linalg.types import Flags, Real
from coprime_cli.model.coarray import sample_lags

# These three only set the speed; they took the fewest rounds over scenes with L′ from 8 to 40.
RELAXATION = 1.5
PENALTY_PER_ROW = 0.15
IMBALANCE = 3  # the penalty moves when one residual exceeds the other by this factor
BALANCE_EVERY = 8
# With holes an interior-point method runs, which nears the cone's boundary but never reaches it.
GAP_PER_TOL = 1e-3
RANK_THRESHOLD = 1e-8  # relative to the target's norm


def h_psd_t(
    seen: Observation,
    *,
    mu: float = 1.5,
    coarray: str = "uniform",
    tol: float = 1e-7,
    max_iterations: int = 5000,
) -> Estimate:
    """μ is in the covariance's units. A trial in which it leaves a rank below K counts as unconverged."""
    if coarray == "full" and seen.array.coarray_size <= seen.array.aperture:
        return _with_holes(seen, mu, tol, max_iterations)
    matrix, eigen, _ = seen.augmented()
    target = matrix - mu / 2 * np.eye(matrix.shape[1])
    unclipped, converged = _project(target, Eigen(eigen.values - mu / 2, eigen.vectors), tol, max_iterations)
    values = np.maximum(unclipped.values, 0)
    has_rank = values[:, -seen.sources] > 0
    # Ranking by the unclipped values still orders the null space where the rank is short.
    projector = noise_projector(unclipped.values, unclipped.vectors, seen.sources)
    return Estimate(compose(values, unclipped.vectors), values, projector, converged & has_rank)


def _with_holes(seen: Observation, mu: float, tol: float, max_iterations: int) -> Estimate:
    """The same over the whole aperture, with a cost on the lags that exist alone."""
    lags = sample_lags(seen.covariance, seen.array, seen.array.aperture + 1)
    lags[:, 0] -= mu / 2
    filled, converged = nearest_fill(lags, known_lags(seen.array), tol * GAP_PER_TOL, max_iterations)
    estimate = of_matrix(toeplitz(filled), seen.sources, converged)
    zero = RANK_THRESHOLD * np.sqrt(squared_norm(toeplitz(lags)))
    return replace(estimate, converged=converged & (estimate.eigenvalues[:, -seen.sources] > zero))


class _Iterate(NamedTuple):
    target: Real
    enough: Real  # the squared residual at which to stop
    penalty: Real
    v: Real  # its positive part is the PSD iterate, its negative part the scaled multiplier
    values: Real
    vectors: Real


def _project(target: Real, eigen: Eigen, tol: float, max_iterations: int) -> tuple[Eigen, Flags]:
    """A matrix whose positive part is the projection of `target`, by ADMM in Douglas–Rachford form."""
    rounds = 0

    def step(last: _Iterate) -> tuple[_Iterate, Flags]:
        nonlocal rounds
        values, vectors = eigh(last.v) if rounds else (last.values, last.vectors)
        rounds += 1
        psd = compose(np.maximum(values, 0), vectors)
        penalty = last.penalty
        fitted = (last.target + penalty * nearest_toeplitz(2 * psd - last.v)) / (1 + penalty)
        residual = fitted - psd
        v = last.v + RELAXATION * residual
        if rounds % BALANCE_EVERY == 0:
            penalty = penalty * _balance(residual)
            v = psd + (v - psd) * (last.penalty / penalty)
        done = squared_norm(residual) <= last.enough
        return _Iterate(last.target, last.enough, penalty, v, values, vectors), done

    penalty = np.full((len(target), 1, 1), PENALTY_PER_ROW * target.shape[1])
    start = _Iterate(target, tol**2 * squared_norm(target), penalty, target, *eigen)
    last, converged = iterate(step, start, max_iterations)
    return Eigen(last.values, last.vectors), converged


def _balance(residual: Real) -> Real:
    """Double the penalty where the iterate is mainly not Toeplitz yet; halve it where mainly not optimal."""
    dual = squared_norm(nearest_toeplitz(residual))
    primal = squared_norm(residual) - dual
    factor = np.select([primal > IMBALANCE**2 * dual, dual > IMBALANCE**2 * primal], [2.0, 0.5], 1.0)
    return factor[:, None, None]
