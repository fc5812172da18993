"""Stacks of Hermitian (or real symmetric) matrices, shaped (trials, n, n)."""

from typing import NamedTuple

import numpy as np

from coprime_cli.linalg.types import Matrices, Real


class Eigen(NamedTuple):
    """The matrices U·diag(λ)·Uᴴ, by their `values` λ (trials, n) and `vectors` U (trials, n, n)."""

    values: Real
    vectors: Matrices


def eigh(matrices: Matrices) -> Eigen:
    """Decompose each matrix, with its eigenvalues ascending."""
    return Eigen(*np.linalg.eigh(matrices))


def compose(values: Real, vectors: Matrices) -> Matrices:
    """U·diag(λ)·Uᴴ: the inverse of `eigh`."""
    matrices: Matrices = (vectors * values[:, None, :]) @ adjoint(vectors)
    return matrices


def adjoint(matrices: Matrices) -> Matrices:
    """The conjugate transpose of each matrix."""
    return matrices.swapaxes(-1, -2).conj()


def squared_norm(matrices: Matrices) -> Real:
    """‖X‖²_F of each matrix."""
    norms: Real = np.einsum("...ij,...ij->...", matrices, matrices.conj()).real
    return norms
