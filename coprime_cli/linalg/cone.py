"""Minimise a smooth convex function of the lags over the PSD Toeplitz matrices.

A primal–dual interior-point method (Helmberg et al., 1996), with Mehrotra's predictor and corrector. It needs
no cost for a lag, so it serves where some are missing, which stalls first-order methods.
"""

from collections.abc import Callable
from functools import cache
from typing import NamedTuple

import numpy as np

from coprime_cli.linalg.definite import inverse_factor, solver
from coprime_cli.linalg.hermitian import eigh, lowest_eigenvalue
from coprime_cli.linalg.iterate import iterate
from coprime_cli.linalg.toeplitz import lag_entries, nearest_lags, pack_lags, toeplitz
from coprime_cli.linalg.types import Flags, Integers, Real

# At the lags of those trials: the gradient (trials, 2n − 1) by the lags, and the Hessian by the atoms' weights.
Derivatives = Callable[[Real, Integers], tuple[Real, Real | None]]

MOST_STEPS = 100  # a problem that needs more has met the limits of double precision
UNCONVERGED = "its solver met the limits of double precision, or a max_iterations below the default"
TO_BOUNDARY = 0.95  # the share of the way to the cone's boundary that one step may go
ROUNDING = 1e-15
ENTRIES_AT_ONCE = 2**17  # of the Newton systems, which should stay in the cache


class Atoms(NamedTuple):
    """A Toeplitz matrix is Σ yᵢ·a(ωᵢ)·a(ωᵢ)ᴴ over 2n − 1 even frequencies.

    In the weights y, a Hessian such as tr(Eᵢ·Z·Eⱼ·S⁻¹) is the elementwise product of two Gram matrices.
    """

    omega: Real
    vectors: Real  # (n, 2n − 1), in real form
    weights: Real  # y = weights·lags
    lags: Real  # its inverse


@cache
def atoms(n: int) -> Atoms:
    omega = 2 * np.pi * np.arange(2 * n - 1) / (2 * n - 1)
    lags, phase = (
        pack_lags(np.exp(-1j * np.outer(omega, np.arange(n)))),
        np.outer(np.arange(n) - (n - 1) / 2, omega),
    )
    weights = 2 * lags / len(omega)
    weights[:, 0] /= 2
    return Atoms(omega, np.cos(phase) + np.sin(phase), weights, np.ascontiguousarray(lags.T))


class _Iterate(NamedTuple):
    trial: Integers
    lags: Real
    dual: Real


def minimise(
    derivatives: Derivatives, start: Real, free: Flags, gap: float, max_iterations: int
) -> tuple[Real, Flags]:
    """The minimising lags, to within `gap` in the cost. Only the `free` ones move.

    `start` must be positive definite, and the problem scaled to a size near 1.
    """
    n, lags, converged = (start.shape[1] + 1) // 2, np.empty_like(start), np.empty(len(start), dtype=bool)

    def step(last: _Iterate) -> tuple[_Iterate, Flags]:
        return _step(last, _Newton(last, *derivatives(last.lags, last.trial), free), gap)

    for first in range(0, len(start), size := max(1, ENTRIES_AT_ONCE // start.shape[1] ** 2)):
        part = np.arange(first, min(first + size, len(start)))
        dual = np.broadcast_to(np.eye(n) / n, (len(part), n, n))
        last, converged[part] = iterate(
            step, _Iterate(part, start[part], dual), min(max_iterations, MOST_STEPS)
        )
        lags[part] = last.lags
    return lags, converged


class _Direction(NamedTuple):
    move: Real  # of the lags
    ds: Real
    dz: Real
    share: Real  # of it that stays well inside the cone


class _Newton:
    """Newton's system at one iterate, with the matrix S and its multiplier Z. It is factorised once."""

    def __init__(self, at: _Iterate, gradient: Real, hessian: Real | None, free: Flags) -> None:
        self.s, self.z, self._gradient, self._hessian = toeplitz(at.lags), at.dual, gradient, hessian
        self._atoms = basis = atoms(self.s.shape[1])
        self._s_root, self._z_root = _inverse_root(self.s), _inverse_root(self.z)
        self.s_inverse, seen = _gram(self._s_root), self._s_root @ basis.vectors
        system = basis.vectors.T @ (self.z @ basis.vectors)
        system *= _gram(seen)
        if hessian is not None:
            system += hessian
        self._to_lags = basis.lags if free.all() else np.eye(len(free))[:, free]
        if not free.all():
            system = basis.weights[:, free].T @ system @ basis.weights[:, free]
        self._solve = solver(system, ROUNDING)

    def towards(self, aim: Real | None) -> _Direction:
        """The step towards Z·S = aim·S, where None is zero."""
        pull = 0 if aim is None else lag_entries(self.s.shape[1]) * nearest_lags(aim)
        right = np.broadcast_to(pull - self._gradient, (len(self.s), len(self._to_lags)))
        move = (self._solve((right[:, None] @ self._to_lags)[:, 0])[:, None] @ self._to_lags.T)[:, 0]
        ds = toeplitz(move)
        dz = self.z @ ds @ self.s_inverse
        dz = dz if aim is None else dz - aim
        dz = -0.5 * (dz + dz.swapaxes(1, 2)) - self.z
        return _Direction(
            move, ds, dz, np.minimum(_reach(self._s_root, ds), _reach(self._z_root, dz))[:, None, None]
        )

    def curvature_along(self, move: Real) -> Real:
        y = move[:, None] @ self._atoms.weights.T
        return (
            np.zeros((len(move), 1, 1))
            if self._hessian is None
            else np.abs(y @ self._hessian @ y.swapaxes(1, 2))
        )


def _step(last: _Iterate, newton: _Newton, gap: float) -> tuple[_Iterate, Flags]:
    """Predict how far the gap ⟨S, Z⟩ could close, then aim at a share of that, with a second-order correction."""
    s, z, ahead = newton.s, newton.z, newton.towards(None)
    now, remaining = _inner(s, z), newton.curvature_along(ahead.move)
    done = (now + remaining <= gap).ravel()
    if done.all():
        return last, done
    then = now + ahead.share * (
        _inner(ahead.ds, z) + _inner(s, ahead.dz) + ahead.share * _inner(ahead.ds, ahead.dz)
    )
    # The gap must not close ahead of the rest of the problem, nor go on to where rounding rules.
    target = np.maximum(
        np.clip(then / now, 0, 1) ** 2 * now, np.minimum(now, np.maximum(remaining, gap) / 10)
    )
    taken = newton.towards(
        (target / s.shape[1] * np.eye(s.shape[1]) - ahead.share * (ahead.dz @ ahead.ds)) @ newton.s_inverse
    )
    taken.share[done] = 0
    return _Iterate(last.trial, last.lags + taken.share[:, 0] * taken.move, z + taken.share * taken.dz), done


def _inverse_root(matrices: Real) -> Real:
    """X with Xᵀ·X the inverse: Cholesky's, or from the eigenvalues where rounding has made a matrix singular."""
    root = inverse_factor(matrices)
    if (singular := ~np.isfinite(root[:, -1, -1])).any():
        values, vectors = eigh(matrices[singular])
        root[singular] = (
            vectors.swapaxes(1, 2) / np.sqrt(np.maximum(values, ROUNDING * values[:, -1:]))[:, :, None]
        )
    return root


def _reach(inverse_root: Real, change: Real) -> Real:
    """The share of a change, at most all of it, that keeps a matrix well inside the cone."""
    lowest = lowest_eigenvalue(inverse_root @ change @ inverse_root.swapaxes(1, 2))
    return np.asarray(TO_BOUNDARY / np.maximum(-lowest, TO_BOUNDARY))


def _gram(x: Real) -> Real:
    return x.swapaxes(1, 2) @ x


def _inner(x: Real, y: Real) -> Real:
    return np.asarray(np.vecdot(x.reshape(len(x), -1), y.reshape(len(y), -1)))[:, None, None]
