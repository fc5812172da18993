"""Symmetric matrices that are linear in their unknowns x: S = S₀ + Σ yᵢ·vᵢ·vᵢᵀ, with y = weights·x.

The vᵢ are the atoms. In their weights y, a Hessian such as tr(Eᵢ·Z·Eⱼ·S⁻¹) is the elementwise product of two Gram
matrices.
"""

from functools import cache
from typing import NamedTuple

import numpy as np

from coprime_cli.linalg.hermitian import along
from coprime_cli.linalg.toeplitz import lag_entries, nearest_lags, pack_lags, toeplitz
from coprime_cli.linalg.types import Flags, Integers, Real


class Pencil:
    """Any such matrices. Newton's system is solved in coordinates c, where a move of x is directions·c."""

    def __init__(self, constant: Real, vectors: Real, weights: Real) -> None:
        self._constant, self.vectors, self.weights = constant, vectors, weights
        self.directions = np.eye(weights.shape[1])

    def matrix(self, x: Real, trial: Integers) -> Real:
        return self._constant[trial] + self.change(x)

    def change(self, move: Real) -> Real:
        return (self.vectors * (move[:, None] @ self.weights.T)) @ self.vectors.T

    def pull(self, matrices: Real) -> Real:
        """The gradient of ⟨M, S⟩ by x."""
        return (along(matrices, self.vectors)[:, None] @ self.weights)[:, 0]

    def in_coordinates(self, hessian: Real) -> Real:
        """From one in the atoms' weights."""
        return self.weights.T @ hessian @ self.weights


class Atoms(NamedTuple):
    """A Toeplitz matrix is Σ yᵢ·a(ωᵢ)·a(ωᵢ)ᴴ over 2n − 1 even frequencies."""

    omega: Real
    vectors: Real  # (n, 2n − 1), in real form
    weights: Real  # y = weights·lags
    lags: Real  # its inverse


@cache
def atoms(n: int) -> Atoms:
    omega = 2 * np.pi * np.arange(2 * n - 1) / (2 * n - 1)
    lags = pack_lags(np.exp(-1j * np.outer(omega, np.arange(n))))
    phase = np.outer(np.arange(n) - (n - 1) / 2, omega)
    weights = 2 * lags / len(omega)
    weights[:, 0] /= 2
    return Atoms(omega, np.cos(phase) + np.sin(phase), weights, np.ascontiguousarray(lags.T))


class Toeplitz(Pencil):
    """The unknowns are the lags, of which only the `free` ones move.

    Where all do, the coordinates are the atoms' weights, in which the system stays well scaled at a high SNR.
    """

    def __init__(self, free: Flags) -> None:
        basis = atoms((len(free) + 1) // 2)
        self._free, self.vectors, self.weights = free, basis.vectors, basis.weights
        self.directions = basis.lags if free.all() else np.eye(len(free))[:, free]

    def matrix(self, x: Real, trial: Integers) -> Real:
        return toeplitz(x)

    def change(self, move: Real) -> Real:
        return toeplitz(move)

    def pull(self, matrices: Real) -> Real:
        return lag_entries(matrices.shape[1]) * nearest_lags(matrices)

    def in_coordinates(self, hessian: Real) -> Real:
        if self._free.all():
            return hessian
        weights = self.weights[:, self._free]
        return weights.T @ hessian @ weights
