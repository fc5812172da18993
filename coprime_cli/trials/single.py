"""Any estimator on the user's own covariances, where a failure is an error and not a statistic."""

from collections.abc import Sequence

import numpy as np

from coprime_cli.errors import InputError
from coprime_cli.estimators.base import Estimate, Observation
from coprime_cli.estimators.estimator import Estimator
from coprime_cli.linalg.types import Complex
from coprime_cli.trials.own.function import Extras, OwnEstimator
from coprime_cli.trials.own.returned import Failures


def estimate_once(
    estimator: Estimator | OwnEstimator, seen: Observation, samples: Complex | None
) -> Estimate:
    if isinstance(estimator, Estimator):
        try:
            return estimator.apply(seen)
        except np.linalg.LinAlgError as error:
            raise InputError(f"{estimator.label} failed: {error}.") from None

    def given(places: Sequence[int]) -> Complex:
        if samples is None:
            raise InputError(
                f"{estimator.name} asks for `samples`, which a covariance lacks. Give the snapshots."
            )
        return samples[list(places)]

    failures = Failures()
    found = list(estimator.answers(seen, Extras(given, np.random.default_rng), failures))
    if failures:
        trial = f" in trial {min(failures)}" if seen.trials > 1 else ""
        raise InputError(f"{estimator.label} failed{trial}: {failures[min(failures)]}. Mend the function.")
    if len(found) > 1:
        raise InputError(
            f"{estimator.label} returned answers of several forms. Give it one covariance at a time."
        )
    return found[0][1]


def needs_snapshots(estimator: Estimator | OwnEstimator) -> bool:
    if isinstance(estimator, OwnEstimator):
        return "snapshots" in estimator.wants
    return estimator.method.needs_snapshots(estimator.options)


def needs_psd(estimator: Estimator | OwnEstimator) -> bool:
    return isinstance(estimator, Estimator) and estimator.method.needs_psd
