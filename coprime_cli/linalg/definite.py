"""Systems with positive definite matrices, real or complex, shaped (trials, n, n)."""

import numpy as np

from coprime_cli.linalg import LARGEST_COMPILED
from coprime_cli.linalg.types import Matrices, Real


def solve(matrices: Matrices, added: Real, right: Matrices) -> Matrices:
    """x with (M + diag(added))·x = right, all three (trials, n)."""
    return _solve_rows(matrices, added, right[:, None])[:, 0]


def inverse(matrices: Matrices, added: Real | None = None) -> Matrices:
    """(M + diag(added))⁻¹."""
    n = matrices.shape[1]
    rows = _solve_rows(
        matrices, np.zeros((1, n)) if added is None else added, np.eye(n, dtype=matrices.dtype)[None]
    )
    return np.conjugate(rows, out=rows) if np.iscomplexobj(rows) else rows


def inverse_factor(matrices: Matrices) -> Matrices:
    """C⁻¹, for the Cholesky factor C of M = C·Cᴴ. NaN where M is not positive definite."""
    trials, n, _ = matrices.shape
    found, kind = np.empty_like(matrices, order="C"), matrices.dtype
    if n <= LARGEST_COMPILED:
        from coprime_cli.linalg.compiled import cholesky
        from coprime_cli.linalg.compiled.lanes import as_rows, workspace

        cholesky.invert(as_rows(matrices), as_rows(found), workspace(n), workspace(2, n, n, kind=kind))
        return found
    from scipy.linalg import get_lapack_funcs

    factorise, invert = get_lapack_funcs(("potrf", "trtri"), (matrices,))
    for trial in range(trials):
        factor, fault = factorise(matrices[trial], lower=True)
        found[trial] = np.nan if fault else invert(factor, lower=True, overwrite_c=True)[0]
    return found


def _solve_rows(matrices: Matrices, added: Real, right: Matrices) -> Matrices:
    """A solution for each row of `right`. One trial of `added` or `right` serves for all."""
    trials, n, _ = matrices.shape
    found, kind = np.empty((trials, *right.shape[1:]), matrices.dtype), matrices.dtype
    found[:, 0, 0] = np.nan
    if n <= LARGEST_COMPILED:
        from coprime_cli.linalg.compiled import cholesky
        from coprime_cli.linalg.compiled.lanes import as_rows, workspace

        memory = workspace(n, n, kind=kind), workspace(n), workspace(*right.shape[1:], kind=kind)
        cholesky.solve(*map(as_rows, (matrices, added, right, found)), *memory)
    if (left := ~np.isfinite(found[:, 0, 0])).any():  # large, or made indefinite by rounding
        added, right = np.broadcast_to(added, (trials, n))[left], np.broadcast_to(right, found.shape)[left]
        system = matrices[left] + added[:, None] * np.eye(n)
        # Pivoting, unlike Cholesky's method, needs rows of like size.
        scale = 1 / np.sqrt(np.abs(np.diagonal(system, 0, 1, 2)))[:, :, None]
        system *= scale * scale.swapaxes(1, 2)
        columns = scale * right.swapaxes(1, 2)
        found[left] = (scale * np.array(list(map(_solve_one, system, columns)))).swapaxes(1, 2)
    return found


def _solve_one(matrix: Matrices, columns: Matrices) -> Matrices:
    try:
        return np.linalg.solve(matrix, columns)
    except np.linalg.LinAlgError:  # singular to the last bit
        return np.linalg.lstsq(matrix, columns)[0]
