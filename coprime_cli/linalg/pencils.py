"""Symmetric matrices that are linear in their unknowns x: S = S₀ + Σ yᵢ·vᵢ·vᵢᵀ, with y = weights·x.

The vᵢ are the atoms. In their weights y, a Hessian such as tr(Eᵢ·Z·Eⱼ·S⁻¹) is the elementwise product of two Gram
matrices, and Newton's system stays well scaled at a high SNR.
"""

from functools import cache
from typing import NamedTuple

import numpy as np

from coprime_cli.linalg.toeplitz import pack_lags, pattern
from coprime_cli.linalg.types import Flags, Matrices, Real


class Pencil(NamedTuple):
    vectors: Real  # (n, atoms)
    weights: Real  # (atoms, unknowns)
    # A move of x is directions·c, and Newton's system is solved for c. If c has as many entries as y, it must be y.
    directions: Real
    entries: tuple[Matrices, Real]  # S − S₀ again, as Σ factors·x[places], by places and factors (n, n, 2)
    constant: Real | None = None  # S₀ (trials, n, n)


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


def toeplitz_pencil(free: Flags) -> Pencil:
    """The unknowns are the lags, of which only the `free` ones move."""
    basis = atoms(n := (len(free) + 1) // 2)
    places, signs = pattern(n)
    entries = places.reshape(n, n, 2), np.column_stack([np.ones(n * n), signs]).reshape(n, n, 2)
    return Pencil(
        basis.vectors, basis.weights, basis.lags if free.all() else np.eye(len(free))[:, free], entries
    )
