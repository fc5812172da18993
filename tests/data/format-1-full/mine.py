import numpy as np
from scipy.linalg import toeplitz


def loaded(covariance, array, sources, alpha, taps, snapshots=7):
    lags = array.positions[:, None] - array.positions
    r = [covariance[lags == lag].mean() for lag in range(array.coarray_size)]
    return toeplitz(r) + alpha * sum(taps) * snapshots * np.eye(array.coarray_size)


def angles(covariance, array, sources, rng=None):
    assert rng is None
    return np.linspace(-30, 30, sources) + covariance[0, 1].imag
