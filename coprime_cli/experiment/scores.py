"""How good one trial's estimate is. The only place where an estimate meets the truth."""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from coprime_cli.doa.spectrum import Directions
from coprime_cli.estimators.base import Estimate, noise_projector
from coprime_cli.linalg.hermitian import adjoint, squared_norm
from coprime_cli.linalg.toeplitz import nearest_toeplitz, toeplitz
from coprime_cli.linalg.types import Real
from coprime_cli.model.arrays import steering
from coprime_cli.model.bound import crb_variances
from coprime_cli.model.coarray import model_lags
from coprime_cli.model.scene import Scene

PROPERTIES = ("positive_definite", "toeplitz", "hermitian", "equal_noise_eigenvalues")
# One trial of one estimator. A value that does not exist is NaN.
RECORD = np.dtype(
    [(name, "<f8") for name in ("nse", "nsse", "squared_error_deg2", "crb_deg2")]
    + [(name, "?") for name in ("success", "fallback", "unconverged", "failed")]
    + [(name, "<f2") for name in PROPERTIES]
)
Records = NDArray[Any]

LONE_SOURCE_RADIUS_DEG = 5.0
ROUNDING = 1e-14  # an eigenvalue below this share of the largest cannot be told from zero
STRUCTURE_TOLERANCE = 1e-4  # relative; a hundred times the tolerance at which `structured` stops


class Truth(NamedTuple):
    """The ideal model. The leading axis is the trials, or 1 where all share it."""

    doas_deg: Real
    matrix: Real
    noise_projector: Real
    crb_deg2: Real


def truth_of(scene: Scene, doas_deg: Real) -> Truth:
    array, sines = scene.array, np.sin(np.radians(doas_deg))
    powers = np.broadcast_to(scene.powers, sines.shape)
    # The subspace comes from the steering vectors (real, in real form), since R_co's eigenvectors lose it
    # for weak or close sources.
    half = (array.coarray_size - 1) / 2
    centred = steering(np.linspace(-half, half, array.coarray_size), array.spacing, sines)
    basis = np.linalg.svd(centred.real - centred.imag)[0]
    rank = np.broadcast_to(-np.arange(float(array.coarray_size)), basis.shape[:2])
    return Truth(
        doas_deg,
        toeplitz(model_lags(array, sines, powers, 1.0)),
        noise_projector(rank, basis, scene.sources),
        crb_variances(array, doas_deg, powers, scene.snapshots).mean(axis=1),
    )


def score(estimate: Estimate, directions: Directions, truth: Truth, is_covariance: bool) -> Records:
    """The paper's Section IV, trial by trial."""
    trials, sources = directions.doas_deg.shape
    records = np.zeros(trials, RECORD)
    errors = directions.doas_deg - truth.doas_deg
    gaps = np.diff(truth.doas_deg, axis=1)
    radius = gaps.min(axis=1) / 2 if sources > 1 else LONE_SOURCE_RADIUS_DEG
    records["squared_error_deg2"] = np.mean(errors**2, axis=1)
    records["success"] = np.abs(errors).max(axis=1) < radius
    records["crb_deg2"] = truth.crb_deg2
    records["fallback"] = directions.fallback
    records["unconverged"] = ~estimate.converged
    nse = squared_norm(estimate.matrix - truth.matrix) / squared_norm(truth.matrix)
    records["nse"] = nse if is_covariance else np.nan
    records["nsse"] = squared_norm(estimate.noise_projector - truth.noise_projector) / (2 * sources)
    for name, held in zip(PROPERTIES, _properties(estimate, sources), strict=True):
        records[name] = held
    return records


def _properties(estimate: Estimate, sources: int) -> tuple[Any, ...]:
    """The four properties of the paper's Table I, measured."""
    matrix, values = estimate.matrix, np.sort(estimate.eigenvalues, axis=1)
    allowed = STRUCTURE_TOLERANCE**2 * squared_norm(matrix)
    rounding = ROUNDING * np.abs(values).max(axis=1)
    noise = values[:, :-sources]
    return (
        values[:, 0] > rounding,
        squared_norm(matrix - nearest_toeplitz(matrix)) <= allowed,
        squared_norm(matrix - adjoint(matrix)) <= allowed,
        np.ptp(noise, axis=1) <= STRUCTURE_TOLERANCE * np.abs(noise).mean(axis=1) + rounding,
    )
