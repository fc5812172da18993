"""SS, spatial smoothing (Pal and Vaidyanathan, 2011)."""

import numpy as np

from coprime_cli.estimators.base import Estimate, Observation
from coprime_cli.linalg.hermitian import compose


def ss(seen: Observation, *, sampling: str = "averaging") -> Estimate:
    """AM·AMᴴ/L′. It has AM's subspaces, but is no covariance."""
    _, eigen, projector = seen.augmented(sampling)
    values = eigen.values**2 / seen.array.coarray_size
    return Estimate(compose(values, eigen.vectors), values, projector, np.ones(seen.trials, dtype=bool))
