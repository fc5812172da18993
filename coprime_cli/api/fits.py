"""One estimate, and the bound on it."""

from dataclasses import dataclass
from typing import Any
from warnings import warn

import numpy as np
from numpy.typing import ArrayLike

from coprime_cli.errors import InputError
from coprime_cli.estimators.base import Observation
from coprime_cli.estimators.checks import checked_stack
from coprime_cli.estimators.estimator import make_estimator
from coprime_cli.linalg.toeplitz import from_real_form
from coprime_cli.linalg.types import Complex, Real
from coprime_cli.model.arrays import SensorArray, count_of
from coprime_cli.model.bound import SINGULAR_REASON, crb_variances
from coprime_cli.model.scene import MAX_DB, check_doas


@dataclass(frozen=True)
class Fit:
    """What `estimate` returns. For a stack of covariances, every field has trials as its leading axis."""

    matrix: Complex
    """The estimate of the coarray's covariance."""
    doas_deg: Real
    """K directions, ascending."""
    converged: Any
    """False where an iteration hit its limit, or where μ left `h-psd-t` a rank below K."""
    fallback: Any
    """True where MUSIC found fewer than K peaks, so that the angles are root-MUSIC's."""
    powers: Real | None = None
    """From `ml`: the sources' powers, in the order of `doas_deg` and the covariance's units."""
    noise_power: Any = None
    """From `ml`: the noise's power."""


def estimate(
    covariance: ArrayLike, array: SensorArray, sources: int, estimator: str = "structured", **options: object
) -> Fit:
    """Estimate the coarray's covariance and K directions from a covariance (L, L) or (trials, L, L)."""
    method = make_estimator(estimator, options)
    method.check(_array(array), count_of("sources", sources))
    given = np.asarray(covariance, dtype=complex)
    stack = checked_stack(given, array, method.method.needs_psd)
    found = method.apply(Observation(stack, array, int(sources)))
    fields: list[Any] = [
        found.coarray and from_real_form(found.coarray.matrix),
        found.directions.doas_deg,
        found.converged,
        found.directions.fallback,
    ]
    if found.model:
        fields += [found.model.powers, found.model.noise_power]
    return Fit(*(fields if given.ndim == 3 else map(_only_trial, fields)))


def crb(array: SensorArray, doas_deg: ArrayLike, snr_db: ArrayLike, snapshots: int) -> Real:
    """The Cramér–Rao bound on each source's standard deviation in degrees, in the order of `doas_deg`.

    `snr_db` is one number, or one per source. Where the bound does not exist, it is NaN, with a warning.
    """
    doas, snrs = np.asarray(doas_deg, dtype=float).ravel(), np.asarray(snr_db, dtype=float).ravel()
    count_of("the number of angles", len(doas))
    check_doas(tuple(doas))
    if len(snrs) not in (1, len(doas)) or not (np.abs(snrs) <= MAX_DB).all():
        raise InputError(
            f"snr_db must be one number, or one for each of {len(doas)} sources, within ±{MAX_DB}."
        )
    powers = np.broadcast_to(10 ** (snrs / 10), doas.shape)
    variances = crb_variances(_array(array), doas[None], powers[None], count_of("snapshots", snapshots))[0]
    if np.isnan(variances).any():
        warn(SINGULAR_REASON, RuntimeWarning, stacklevel=2)
    return np.asarray(np.sqrt(variances))


def _array(value: object) -> SensorArray:
    if not isinstance(value, SensorArray):
        raise InputError(
            f"array must come from coprime_array(M, N) or sensor_array(positions), not be {value!r:.60}."
        )
    return value


def _only_trial(field: Any) -> Any:
    return field[0].item() if field.ndim == 1 else field[0]
