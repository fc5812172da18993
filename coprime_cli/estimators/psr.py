"""PSR, the principal square root of the spatially smoothed matrix."""

import numpy as np

from coprime_cli.estimators.base import Estimate, Observation
from coprime_cli.linalg.hermitian import compose


def psr(seen: Observation, *, sampling: str = "averaging") -> Estimate:
    """(L′·SS)^½: AM with each eigenvalue replaced by its modulus. It has AM's subspaces."""
    _, eigen, projector = seen.augmented(sampling)
    values = np.abs(eigen.values)
    return Estimate(compose(values, eigen.vectors), values, projector, np.ones(seen.trials, dtype=bool))
