"""Systems with positive definite matrices, real or complex, shaped (trials, n, n)."""

from collections.abc import Callable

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
    return np.conjugate(rows, out=rows)


def solver(matrices: Real, ridge: float) -> Callable[[Real], Real]:
    """Factorise real matrices once, with `ridge` times their diagonal added, for right sides that come later."""
    added = ridge * np.diagonal(matrices, 0, 1, 2)
    by_cholesky = (_kept_in_lanes if matrices.shape[1] <= LARGEST_COMPILED else _kept_by_lapack)(
        matrices, added
    )

    def solved(right: Real) -> Real:
        found = by_cholesky(right)
        if (left := ~np.isfinite(found[:, 0])).any():
            found[left] = solve(matrices[left], added[left], right[left])
        return found

    return solved


def _kept_in_lanes(matrices: Real, added: Real) -> Callable[[Real], Real]:
    from coprime_cli.linalg.compiled import cholesky
    from coprime_cli.linalg.compiled.lanes import WIDTH, as_rows, workspace

    trials, n = added.shape
    factors, rows = workspace(-(-trials // WIDTH), n + 1, n), workspace(1, n)
    cholesky.keep_factors(as_rows(matrices), as_rows(added), factors)

    def solved(right: Real) -> Real:
        cholesky.solve_kept(factors, as_rows(right), found := np.empty((trials, n)), rows)
        return found

    return solved


def _kept_by_lapack(matrices: Real, added: Real) -> Callable[[Real], Real]:
    from scipy.linalg.blas import dtrsv
    from scipy.linalg.lapack import dpotrf

    loaded = matrices.copy()
    np.einsum("tii->ti", loaded)[:] += added
    # LAPACK takes each transpose as it lies in memory, and so factorises it in place.
    factors = [dpotrf(matrix.T, lower=True, overwrite_a=True, clean=False) for matrix in loaded]

    def solved(right: Real) -> Real:
        found = np.full(right.shape, np.nan)
        for trial, (factor, fault) in enumerate(factors):
            if not fault:
                found[trial] = dtrsv(factor, dtrsv(factor, right[trial], lower=True), lower=True, trans=1)
        return found

    return solved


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


def depth(inverse_factors: Real, changes: Real, least: Real) -> Real:
    """The least t ≥ `least` > 0 for which M + change/t is PSD, from M's `inverse_factor`.

    It is an estimate: as a rule up to 1% too large, but now and then too small.
    """
    from coprime_cli.linalg.compiled import lanczos

    lanczos.depth(inverse_factors, changes, np.empty((7, changes.shape[1])), found := np.array(least, float))
    return found


def _solve_rows(matrices: Matrices, added: Real, right: Matrices) -> Matrices:
    """A solution for each row of `right`. One trial of `added` or `right` serves for all."""
    trials, n, _ = matrices.shape
    found, kind = np.full((trials, *right.shape[1:]), np.nan, matrices.dtype), matrices.dtype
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
