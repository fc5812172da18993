"""SPA (Yang, Xie and Zhang, 2014): gridless covariance fitting, here for white noise.

R is the rows and columns of a PSD Toeplitz T that the sensors occupy. SPA minimises ‖R^-½·(R̂ − R)·R̂^-½‖²_F,
or ‖R^-½·(R̂ − R)‖²_F where R̂ is singular. Up to a constant, both are tr(R⁻¹C) + tr(DR).
"""

import numpy as np

from coprime_cli.estimators.base import CoarrayFit, Observation
from coprime_cli.estimators.fitting import SINGULAR, finished, weighted_fit
from coprime_cli.estimators.limits import solves_over_aperture
from coprime_cli.estimators.method import MatrixMethod
from coprime_cli.estimators.options import Coarray, Iterations, Tolerance
from coprime_cli.linalg.cone import UNCONVERGED
from coprime_cli.linalg.hermitian import compose, eigh


def spa(
    seen: Observation,
    *,
    coarray: Coarray = "uniform",
    tol: Tolerance = 1e-8,
    max_iterations: Iterations = 100,
) -> CoarrayFit:
    """T's leading L′×L′ block, or with `coarray: full` all of it. `tol` bounds the error in the cost."""
    values, vectors = eigh(seen.covariance / seen.mean_power[:, None, None])
    values = np.maximum(values, 0)
    singular = values[:, :1] <= SINGULAR * values[:, -1:]
    root = vectors * np.where(singular, values, np.sqrt(values))[:, None, :]
    d = compose(1 / np.where(singular, 1, values), vectors)
    return finished(
        seen, *weighted_fit(root, d, seen.array, tol, max_iterations), coarray, tol, max_iterations
    )


METHOD = MatrixMethod(spa, solves_over_aperture, needs_psd=True, unconverged=UNCONVERGED)
