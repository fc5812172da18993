"""Maximum likelihood for uncorrelated sources in white noise, on the physical array. It is not the paper's."""

import numpy as np

from coprime_cli.doa.spectrum import plain_directions
from coprime_cli.estimators.base import CoarrayFit, Estimate, Observation, SourceModel
from coprime_cli.estimators.limits import Limits, Options, uniform_part
from coprime_cli.estimators.method import Method
from coprime_cli.estimators.ml.likelihood import descend, scaled, split
from coprime_cli.estimators.ml.search import search
from coprime_cli.estimators.options import Iterations, Tolerance
from coprime_cli.linalg.hermitian import eigh
from coprime_cli.linalg.toeplitz import toeplitz
from coprime_cli.model.arrays import MAX_COARRAY_SIZE, SensorArray
from coprime_cli.model.coarray import model_lags, model_noise_projector


def ml(seen: Observation, *, tol: Tolerance = 1e-13, max_iterations: Iterations = 500) -> Estimate:
    """The fitted model's covariance on the coarray. The options govern the last descent; `tol` is in the cost."""
    data, scale = scaled(seen), seen.mean_power[:, None]
    fit, converged = descend(data, search(data, seen.sources), tol, max_iterations)

    omega, powers, noise = split(fit.x)
    order = np.argsort(omega, axis=1)
    sines = np.clip(np.take_along_axis(omega, order, axis=1) / data.edge, -1, 1)
    powers, noise_power = np.take_along_axis(powers, order, axis=1) * scale, (noise * scale)[:, 0]
    matrix = toeplitz(model_lags(seen.array, sines, powers, noise_power))
    model = SourceModel(np.degrees(np.arcsin(sines)), powers, noise_power)
    coarray = CoarrayFit(
        matrix, eigh(matrix, lowest=0).values, model_noise_projector(seen.array, sines), converged
    )
    return Estimate(plain_directions(model.doas_deg), converged, coarray, model.spectrum, model)


def limits(array: SensorArray, options: Options) -> Limits:
    """The search has a grid over the whole aperture."""
    return uniform_part(array, options)._replace(rows=array.aperture + 1, aperture=4 * MAX_COARRAY_SIZE)


METHOD = Method(ml, limits, needs_psd=True)
