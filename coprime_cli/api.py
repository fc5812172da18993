"""The Python API: check the arguments, call the code that the commands call."""

from dataclasses import dataclass
from numbers import Integral
from os import PathLike
from pathlib import Path
from typing import Any
from warnings import warn

import numpy as np
from numpy.typing import ArrayLike, NDArray

from coprime_cli.errors import InputError
from coprime_cli.estimators.base import Observation
from coprime_cli.estimators.table import make_estimator
from coprime_cli.linalg.hermitian import adjoint
from coprime_cli.linalg.toeplitz import from_real_form
from coprime_cli.linalg.types import Complex, Real
from coprime_cli.model.arrays import SensorArray, sensor_array
from coprime_cli.model.bound import SINGULAR_REASON, crb_variances
from coprime_cli.model.designs import coprime_array
from coprime_cli.model.scene import MAX_DB, check_doas

__all__ = ["Fit", "coprime_array", "crb", "estimate", "load_trials", "run", "sensor_array"]

HERMITIAN_TOLERANCE = 1e-4  # relative; admits a covariance kept in single precision or to five digits
LARGEST_ENTRY = 1e100  # squared norms of larger entries, or of ones below its reciprocal, would overflow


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
    method.check_sources(array, _count("sources", sources))
    given = np.asarray(covariance, dtype=complex)
    stack = _checked_stack(given, array, needs_psd=method.name in ("ml", "spa"))
    found, directions = method.apply(Observation(stack, array, int(sources)))
    fields: list[Any] = [
        from_real_form(found.matrix),
        directions.doas_deg,
        found.converged,
        directions.fallback,
    ]
    if found.model:
        fields += [found.model.powers, found.model.noise_power]
    return Fit(*(fields if given.ndim == 3 else map(_only_trial, fields)))


def crb(array: SensorArray, doas_deg: ArrayLike, snr_db: ArrayLike, snapshots: int) -> Real:
    """The Cramér–Rao bound on each source's standard deviation in degrees, in the order of `doas_deg`.

    `snr_db` is one number, or one per source. Where the bound does not exist, it is NaN, with a warning.
    """
    doas, snrs = np.asarray(doas_deg, dtype=float).ravel(), np.asarray(snr_db, dtype=float).ravel()
    _count("the number of angles", len(doas))
    check_doas(tuple(doas))
    if len(snrs) not in (1, len(doas)) or not (np.abs(snrs) <= MAX_DB).all():
        raise InputError(
            f"snr_db must be one number, or one for each of {len(doas)} sources, within ±{MAX_DB}."
        )
    powers = np.broadcast_to(10 ** (snrs / 10), doas.shape)
    variances = crb_variances(array, doas[None], powers[None], _count("snapshots", snapshots))[0]
    if np.isnan(variances).any():
        warn(SINGULAR_REASON, RuntimeWarning, stacklevel=2)
    return np.asarray(np.sqrt(variances))


def run(
    config: str | PathLike[str],
    out: str | PathLike[str] = "results",
    *,
    trials: int | None = None,
    seed: int | None = None,
    workers: int | None = None,
    scheduler: str | None = None,
    fresh: bool = False,
    plot: bool = True,
    quiet: bool = False,
) -> list[dict[str, Any]]:
    """Do as `coprime run` does, and return the rows of results.csv. An empty cell is None."""
    from coprime_cli.experiment.plan import load_study
    from coprime_cli.experiment.runner import run_study
    from coprime_cli.experiment.tables import result_rows

    study = load_study(Path(config), Path(out), trials=trials, seed=seed)
    workers = None if workers is None else _count("workers", workers)
    summaries = run_study(study, workers=workers, scheduler=scheduler, fresh=fresh, quiet=quiet)
    if plot:
        from coprime_cli.figures.draw import draw_run

        draw_run(study.folder)
    return result_rows(summaries)


def load_trials(folder: str | PathLike[str]) -> dict[str, NDArray[Any]]:
    """Every trial behind a run's tables, as columns of equal length. `pandas.DataFrame` takes them as they are."""
    from coprime_cli.experiment.folder import read_trials

    return read_trials(Path(folder))


def _count(what: str, value: object) -> int:
    if not isinstance(value, Integral) or int(value) < 1:
        raise InputError(f"{what} must be a whole number of at least 1, not {value!r}.")
    return int(value)


def _only_trial(field: Any) -> Any:
    return field[0].item() if field.ndim == 1 else field[0]


def _checked_stack(covariance: Complex, array: SensorArray, needs_psd: bool) -> Complex:
    size = array.sensors
    if covariance.ndim not in (2, 3) or covariance.shape[-2:] != (size, size) or not covariance.size:
        raise InputError(
            f"{array.name} has {size} sensors, so the covariance must have the shape ({size}, {size}) or "
            f"(trials, {size}, {size}), not {covariance.shape}."
        )
    stack = covariance.reshape(-1, size, size)
    largest = np.abs(stack).max(axis=(1, 2))
    if not np.isfinite(largest).all():
        raise InputError("the covariance holds NaN or infinity. Drop the snapshots that do.")
    if (largest < 1 / LARGEST_ENTRY).any() or (largest > LARGEST_ENTRY).any():
        raise InputError(
            "the covariance is zero, or its scale lies outside 1e-100 to 1e100. Check its units."
        )
    if (np.abs(stack - adjoint(stack)).max(axis=(1, 2)) > HERMITIAN_TOLERANCE * largest).any():
        raise InputError("the covariance is not Hermitian. From snapshots Y (L, Q), form Y @ Y.conj().T / Q.")
    if needs_psd and (np.linalg.eigvalsh(stack)[:, 0] < -HERMITIAN_TOLERANCE * size * largest).any():
        raise InputError(
            "the matrix has a negative eigenvalue, so it is no covariance. Form Y @ Y.conj().T / Q."
        )
    return np.asarray((stack + adjoint(stack)) / 2)
