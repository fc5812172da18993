"""The Python API: check the arguments, call the code that the commands call."""

from contextlib import closing
from dataclasses import dataclass
from os import PathLike
from pathlib import Path
from typing import Any
from warnings import warn

import numpy as np
from numpy.typing import ArrayLike, NDArray

from coprime_cli.errors import InputError
from coprime_cli.estimators.base import Observation
from coprime_cli.estimators.checks import checked_stack
from coprime_cli.estimators.table import make_estimator
from coprime_cli.linalg.toeplitz import from_real_form
from coprime_cli.linalg.types import Complex, Real
from coprime_cli.model.arrays import SensorArray, sensor_array, whole_number
from coprime_cli.model.bound import SINGULAR_REASON, crb_variances
from coprime_cli.model.designs import coprime_array
from coprime_cli.model.scene import MAX_DB, check_doas

__all__ = ["Fit", "coprime_array", "crb", "estimate", "load_trials", "run", "sensor_array"]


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
    method.check_sources(_array(array), _count("sources", sources))
    given = np.asarray(covariance, dtype=complex)
    stack = checked_stack(given, array, method.needs_psd)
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
    variances = crb_variances(_array(array), doas[None], powers[None], _count("snapshots", snapshots))[0]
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
    from coprime_cli.experiment.pool import Pool
    from coprime_cli.experiment.runner import run_study
    from coprime_cli.experiment.tables import result_rows
    from coprime_cli.figures.draw import draw_run

    if not isinstance(config, str | PathLike):
        raise InputError(f"config must be the path of a YAML file, not a {type(config).__name__}.")
    study = load_study(Path(config), Path(out), trials=trials, seed=seed)
    with closing(Pool(None if workers is None else _count("workers", workers))) as pool:
        summaries = run_study(study, pool, scheduler=scheduler, fresh=fresh, quiet=quiet)
        if plot:
            draw_run(study.folder, pool)
    return result_rows(summaries)


def load_trials(folder: str | PathLike[str]) -> dict[str, NDArray[Any]]:
    """Every trial behind a run's tables, as columns of equal length. `pandas.DataFrame` takes them as they are."""
    from coprime_cli.experiment.folder import read_trials

    return read_trials(Path(folder))


def _count(what: str, value: object) -> int:
    if (count := whole_number(what, value)) < 1:
        raise InputError(f"{what} must be a whole number of at least 1, not {value!r}.")
    return count


def _array(value: object) -> SensorArray:
    if not isinstance(value, SensorArray):
        raise InputError(
            f"array must come from coprime_array(M, N) or sensor_array(positions), not be {value!r:.60}."
        )
    return value


def _only_trial(field: Any) -> Any:
    return field[0].item() if field.ndim == 1 else field[0]
