"""min tr(Fᴴ·T_S⁻¹·F) + tr T_S as a semidefinite program, for an F of few columns.

Minimise tr X + tr T_S, where T and [[T_S, F], [Fᴴ, X]] are PSD. The best T_S can be singular, as it always is for one
snapshot of a uniform array. The cost is not smooth there, and `fitting.weighted_fit` jams. This form is linear
instead, at the price of the unknown X and a larger matrix.
"""

import numpy as np

from coprime_cli.estimators.fitting import sensor_atoms
from coprime_cli.linalg.cone import minimise
from coprime_cli.linalg.hermitian import adjoint, squared_norm
from coprime_cli.linalg.pencils import Pencil, atoms
from coprime_cli.linalg.types import Complex, Flags, Matrices, Real
from coprime_cli.model.arrays import SensorArray

MOST_COLUMNS = 16  # X has the square of this many unknowns


def bordered_fit(f: Matrices, array: SensorArray, gap: float, most: int) -> tuple[Real, Flags]:
    """T's lags. The unknowns are the weights of T's atoms, and then those of X's."""
    from scipy.linalg import block_diag

    basis, rank = atoms(array.aperture + 1), f.shape[2]
    bordered = block_diag(sensor_atoms(array)[0], _hermitian_atoms(rank))
    vectors, (size, count) = block_diag(basis.vectors, _as_real(bordered)), basis.vectors.shape
    unknowns = np.eye(bordered.shape[1])  # each complex atom has become two real ones
    weights = np.vstack([unknowns[:count], unknowns, unknowns])

    constant = np.pad(_as_real(_borders(f)), [(0, 0), (size, 0), (size, 0)])
    start = np.zeros((len(f), len(unknowns)))
    start[:, :count], start[:, count : count + rank] = 1 / count, 2 * squared_norm(f)[:, None] + 1  # T = I
    traces = np.sum(np.abs(bordered) ** 2, axis=0)[None]
    x, converged = minimise(lambda *_: (traces, None), Pencil(constant, vectors, weights), start, gap, most)
    return (x[:, None, :count] @ basis.lags.T)[:, 0], converged


def _hermitian_atoms(size: int) -> Complex:
    """Vectors whose outer products are a basis of the Hermitian matrices. The identity's come first."""
    unit, (i, k) = np.eye(size), np.triu_indices(size, 1)
    return np.hstack([unit, unit[:, i] + unit[:, k], unit[:, i] + 1j * unit[:, k]])


def _borders(f: Matrices) -> Matrices:
    """[[0, F], [Fᴴ, 0]]."""
    upper = np.pad(f, [(0, 0), (0, f.shape[2]), (f.shape[1], 0)])
    return np.asarray(upper + adjoint(upper))


def _as_real(x: Matrices) -> Real:
    """Products and adjoints carry over, and so does being PSD."""
    return np.block([[x.real, -x.imag], [x.imag, x.real]])
