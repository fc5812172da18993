"""SPA (Yang, Xie and Zhang, 2014): gridless covariance fitting, here for white noise.

R is the rows and columns of a PSD Toeplitz T that the sensors occupy. SPA minimises ‖R^-½·(R̂ − R)·R̂^-½‖²_F,
or ‖R^-½·(R̂ − R)‖²_F where R̂ is singular. Up to a constant, both are tr(R⁻¹C) + tr(DR).
"""

import numpy as np

from coprime_cli.estimators.base import CoarrayFit, Observation, of_matrix
from coprime_cli.estimators.holes import complete, known_lags
from coprime_cli.estimators.limits import solves_over_aperture
from coprime_cli.estimators.method import MatrixMethod
from coprime_cli.estimators.options import Coarray, Iterations, Tolerance
from coprime_cli.linalg.cone import UNCONVERGED, atoms, minimise
from coprime_cli.linalg.definite import inverse
from coprime_cli.linalg.hermitian import adjoint, compose, eigh
from coprime_cli.linalg.toeplitz import pack_lags, toeplitz, unpack_lags
from coprime_cli.linalg.types import Integers, Real
from coprime_cli.model.coarray import on_sensors

SINGULAR = 1e-13  # the share of R̂'s largest eigenvalue below which its smallest counts as zero


def spa(
    seen: Observation,
    *,
    coarray: Coarray = "uniform",
    tol: Tolerance = 1e-8,
    max_iterations: Iterations = 100,
) -> CoarrayFit:
    """T's leading L′×L′ block, or with `coarray: full` all of it. `tol` bounds the error in the cost."""
    array, known = seen.array, known_lags(seen.array)
    scale = seen.mean_power
    values, vectors = eigh(seen.covariance / scale[:, None, None])
    values = np.maximum(values, 0)
    singular = values[:, :1] <= SINGULAR * values[:, -1:]
    c = compose(np.where(singular, values**2, values), vectors)
    d = compose(1 / np.where(singular, 1, values), vectors)

    omega, weights = atoms(array.aperture + 1)
    weights = weights * known
    b = np.exp(-1j * np.outer(array.positions, omega))
    bdb = (b.conj() * (d @ b)).real.sum(axis=1)

    def derivatives(lags: Real, trial: Integers) -> tuple[Real, Real]:
        rb = inverse(on_sensors(lags, array)) @ b
        first, second = adjoint(b) @ rb, adjoint(rb) @ c[trial] @ rb
        gradient = (bdb[trial] - np.diagonal(second, 0, 1, 2).real)[:, None] @ weights
        return gradient[:, 0], weights.T @ (2 * (first * second.conj()).real) @ weights

    identity = np.tile(np.eye(1, len(known)), (seen.trials, 1))
    lags, converged = minimise(derivatives, identity, np.ones_like(known), tol, max_iterations)
    if coarray == "uniform":
        lags = pack_lags(unpack_lags(lags)[:, : array.coarray_size])
    elif not known.all():
        lags, _, filled = complete(lags, known, tol / 10, max_iterations)
        converged &= filled
    return of_matrix(toeplitz(lags * scale[:, None]), seen.sources, converged)


METHOD = MatrixMethod(spa, solves_over_aperture, needs_psd=True, unconverged=UNCONVERGED)
