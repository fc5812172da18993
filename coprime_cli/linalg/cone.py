"""Minimise a smooth convex function of the lags over the PSD Toeplitz matrices.

A primal–dual interior-point method (Helmberg et al., 1996), with Mehrotra's predictor and corrector. It needs
no cost for a lag, so it serves where some are missing, which stalls first-order methods.
"""

from collections.abc import Callable
from functools import cache
from typing import NamedTuple

import numpy as np

from coprime_cli.linalg.definite import solve
from coprime_cli.linalg.hermitian import adjoint, eigh
from coprime_cli.linalg.iterate import iterate
from coprime_cli.linalg.toeplitz import lag_entries, nearest_lags, pack_lags, toeplitz
from coprime_cli.linalg.types import Flags, Integers, Real

# The gradient (trials, 2n − 1) and the Hessian at the lags of those trials.
Derivatives = Callable[[Real, Integers], tuple[Real, Real]]

MOST_STEPS = 100  # a problem that needs more has met the limits of double precision
UNCONVERGED = "its solver met the limits of double precision, or a max_iterations below the default"
TO_BOUNDARY = 0.95  # the share of the way to the cone's boundary that one step may go
ROUNDING = 1e-15


class _Iterate(NamedTuple):
    trial: Integers
    lags: Real
    dual: Real


@cache
def atoms(n: int) -> tuple[Real, Real]:
    """2n − 1 even frequencies ω, and the map W for which a Toeplitz matrix is Σ (W·lags)ᵢ·a(ωᵢ)·a(ωᵢ)ᴴ."""
    omega = 2 * np.pi * np.arange(2 * n - 1) / (2 * n - 1)
    weights = 2 * pack_lags(np.exp(-1j * np.outer(omega, np.arange(n)))) / len(omega)
    weights[:, 0] /= 2
    return omega, weights


def minimise(
    derivatives: Derivatives, start: Real, free: Flags, gap: float, max_iterations: int
) -> tuple[Real, Flags]:
    """The minimising lags, to within `gap` in the cost. Only the `free` ones move.

    `start` must be positive definite, and the problem scaled to a size near 1.
    """
    n = (start.shape[1] + 1) // 2
    omega, weights = atoms(n)
    weights, entries = weights[:, free], lag_entries(n)
    phase = np.outer(np.arange(n) - (n - 1) / 2, omega)
    a = np.cos(phase) + np.sin(phase)  # the steering vectors in real form

    def step(last: _Iterate) -> tuple[_Iterate, Flags]:
        s, z = toeplitz(last.lags), last.dual
        s_root, z_root = _inverse_root(s), _inverse_root(z)
        s_inverse = s_root @ adjoint(s_root)
        gradient, hessian = derivatives(last.lags, last.trial)
        system = (
            hessian[..., free, :][..., free] + weights.T @ ((a.T @ z @ a) * (a.T @ s_inverse @ a)) @ weights
        )
        ridge = ROUNDING * np.diagonal(system, 0, 1, 2)

        def direction(aim: Real) -> tuple[Real, Real, Real, Real]:
            """Newton's step towards Z·S = aim·S, and how much of it to take."""
            move = np.zeros_like(last.lags)
            move[:, free] = solve(system, ridge, (entries * nearest_lags(aim) - gradient)[:, free])
            ds = toeplitz(move)
            dz = aim - z - z @ ds @ s_inverse
            dz = (dz + adjoint(dz)) / 2
            return move, ds, dz, np.minimum(_reach(s_root, ds), _reach(z_root, dz))[:, None, None]

        now = _inner(s, z)
        move, ds, dz, share = direction(np.zeros_like(s))
        remaining = np.abs(_inner(move[:, None], (hessian @ move[:, :, None]).swapaxes(1, 2)))
        done = (now + remaining <= gap).ravel()
        centring = np.clip(_inner(s + share * ds, z + share * dz) / now, 0, 1) ** 2
        # The gap must not close ahead of the rest of the problem, nor go on to where rounding rules.
        target = np.maximum(centring * now, np.minimum(now, np.maximum(remaining, gap) / 10))
        move, _, dz, share = direction(target / n * s_inverse - share * dz @ ds @ s_inverse)
        share[done] = 0
        return _Iterate(last.trial, last.lags + share[:, 0] * move, z + share * dz), done

    dual = np.broadcast_to(np.eye(n) / n, (len(start), n, n))
    last, converged = iterate(
        step, _Iterate(np.arange(len(start)), start, dual), min(max_iterations, MOST_STEPS)
    )
    return last.lags, converged


def _inverse_root(matrices: Real) -> Real:
    """X with X·Xᵀ the inverse. Unlike Cholesky's, it survives a matrix that rounding has made singular."""
    values, vectors = eigh(matrices)
    return np.asarray(vectors / np.sqrt(np.maximum(values, ROUNDING * values[:, -1:]))[:, None, :])


def _reach(inverse_root: Real, change: Real) -> Real:
    """The share of a change, at most all of it, that keeps a matrix well inside the cone."""
    lowest = eigh(adjoint(inverse_root) @ change @ inverse_root, lowest=0).values[:, 0]
    return np.asarray(TO_BOUNDARY / np.maximum(-lowest, TO_BOUNDARY))


def _inner(x: Real, y: Real) -> Real:
    return np.asarray((x * y).sum(axis=(1, 2), keepdims=True))
