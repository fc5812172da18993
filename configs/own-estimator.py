import numpy as np
from scipy.linalg import toeplitz


def shrink(covariance, array, sources, alpha=0.1):
    """Average each lag's sensor pairs, and shrink a lag the more, the fewer pairs it has."""
    lags = array.positions[:, None] - array.positions
    pairs = [covariance[lags == lag] for lag in range(array.coarray_size)]
    r = np.array([values.sum() / (len(values) + alpha) for values in pairs])
    return toeplitz(r)  # L′×L′; or return the K angles in degrees
