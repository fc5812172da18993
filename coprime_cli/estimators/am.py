"""AM, the augmented matrix (Liu and Vaidyanathan, 2015)."""

import numpy as np

from coprime_cli.estimators.base import CoarrayFit, Observation
from coprime_cli.estimators.limits import uniform_part
from coprime_cli.estimators.method import MatrixMethod
from coprime_cli.estimators.options import Sampling


def am(seen: Observation, *, sampling: Sampling = "averaging") -> CoarrayFit:
    """The Hermitian Toeplitz matrix of lags 0 … L′−1. It can be indefinite."""
    matrix, eigen, projector = seen.augmented(sampling)
    return CoarrayFit(matrix, eigen.values, projector, np.ones(seen.trials, dtype=bool))


METHOD = MatrixMethod(am, uniform_part)
