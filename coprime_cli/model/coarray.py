"""From the physical array's covariance to the correlations at the coarray's lags."""

import numpy as np

from coprime_cli.linalg.toeplitz import pack_lags
from coprime_cli.linalg.types import Complex, Real
from coprime_cli.model.arrays import SensorArray, steering


def sample_lags(covariance: Complex, array: SensorArray, size: int, sampling: str = "averaging") -> Real:
    """Lags 0 … size−1 of covariances (trials, L, L), with zero in the holes.

    `averaging` takes the mean over all sensor pairs of a lag; `selection` the pair with the lowest positions.
    """
    lags = array.positions[:, None] - array.positions
    rows, columns = np.nonzero((lags >= 0) & (lags < size))
    order = np.lexsort((array.positions[columns], lags[rows, columns]))
    rows, columns = rows[order], columns[order]
    present, first, counts = np.unique(lags[rows, columns], return_index=True, return_counts=True)
    pairs = covariance[:, rows, columns]
    correlations = np.zeros((len(covariance), size), dtype=complex)
    if sampling == "selection":
        correlations[:, present] = pairs[:, first]
    else:
        correlations[:, present] = np.add.reduceat(pairs, first, axis=1) / counts
    return pack_lags(correlations)


def model_lags(array: SensorArray, sines: Real, powers: Real, noise_power: Real | float) -> Real:
    """The lags of the paper's R_co = S·diag(d)·Sᴴ + σ²I, for sines and powers shaped (trials, K)."""
    responses = steering(np.arange(array.coarray_size), array.spacing, sines)
    correlations = (responses * powers[..., None, :]).sum(axis=-1)
    correlations[:, 0] += noise_power
    return pack_lags(correlations)
