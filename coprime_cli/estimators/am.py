"""AM, the augmented matrix (Liu and Vaidyanathan, 2015)."""

import numpy as np

from coprime_cli.estimators.base import Estimate, Observation


def am(seen: Observation, *, sampling: str = "averaging") -> Estimate:
    """The Hermitian Toeplitz matrix of lags 0 … L′−1. It can be indefinite."""
    matrix, eigen, projector = seen.augmented(sampling)
    return Estimate(matrix, eigen.values, projector, np.ones(seen.trials, dtype=bool))
