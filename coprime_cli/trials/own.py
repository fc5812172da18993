"""The user's own estimator: `function(covariance, array, sources, **options)`, called trial by trial."""

import inspect
from copy import deepcopy
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np

from coprime_cli.errors import InputError, unknown
from coprime_cli.estimators.base import Observation
from coprime_cli.estimators.estimator import Estimator, label_of
from coprime_cli.estimators.limits import Limits, all_lags
from coprime_cli.linalg.types import Matrices
from coprime_cli.model.arrays import MAX_APERTURE, SensorArray
from coprime_cli.process import prints_to_stderr
from coprime_cli.trials.own_code import Code, read_code

LARGEST_ENTRY = 1e60  # the squares of larger errors would overflow in the standard errors


class TrialError(Exception):
    """Why one trial has no answer."""


@dataclass(frozen=True)
class OwnEstimator:
    name: str
    options: dict[str, Any]
    label: str
    code: Code
    function: str

    @property
    def canonical_label(self) -> str:
        return label_of(self.name, self.options)

    def identity(self) -> dict[str, object]:
        return {"code": self.code.identity(), "function": self.function, "options": self.options}

    def limits(self, array: SensorArray) -> Limits:
        return all_lags(array, {})._replace(rows=array.coarray_size, aperture=MAX_APERTURE)

    def check(self, array: SensorArray, sources: int, snapshots: int | None = None) -> None:
        self.limits(array).check(self.label, array, sources, snapshots)

    def answer(self, seen: Observation, trial: int) -> Matrices:
        """An L′×L′ matrix, or K ascending angles. The function gets copies, so it can spoil nothing."""
        array = replace(seen.array, positions=seen.array.positions.copy())
        try:
            with prints_to_stderr():
                function = getattr(self.code.load(), self.function)
                returned = function(
                    seen.covariance[trial].copy(), array, seen.sources, **deepcopy(self.options)
                )
        except (Exception, SystemExit) as error:
            raise TrialError(self.code.describe(error)) from None
        try:
            return _checked(returned, seen.array.coarray_size, seen.sources)
        except TrialError as error:
            raise TrialError(f"{self.name} returned {error}") from None


AnyEstimator = Estimator | OwnEstimator


def read_own_estimator(name: str, options: dict[str, Any], label: str | None, folder: Path) -> OwnEstimator:
    """Load `file.py:function`, and check that it takes these options."""
    file, _, function = (part.strip() for part in name.rpartition(":"))
    if not file.lower().endswith(".py") or not function.isidentifier():
        raise InputError(f"cannot read '{name}'. Name a function of your own as \"mine.py:shrink\".")
    code = read_code(folder / file.replace("\\", "/"))
    try:
        with prints_to_stderr():
            module = code.load()
    except (Exception, SystemExit) as error:
        raise InputError(f"{file} fails as it is loaded: {code.describe(error)}. Mend that line.") from None
    functions = {key: value for key, value in vars(module).items() if callable(value)}
    if function not in functions:
        raise InputError(f"{file}: {unknown('function', function, functions or ['(it defines none)'])}")
    try:
        inspect.signature(functions[function]).bind("covariance", "array", "sources", **options)
    except TypeError as error:
        raise InputError(
            f"{name} cannot be called ({error}). It must take covariance, array, sources and the entry's options."
        ) from None
    except ValueError:  # compiled functions may hide their signature
        pass
    return OwnEstimator(name, options, label or label_of(name, options), code, function)


def _checked(returned: object, size: int, sources: int) -> Matrices:
    expected = f"where a {size}×{size} matrix or {sources} angle(s) in degrees are expected"
    try:
        if returned is None or isinstance(returned, str):
            raise TypeError
        values = np.ma.filled(np.ma.array(returned, dtype=complex, copy=True), np.nan).view(np.ndarray)
    except Exception:
        raise TrialError(f"a {type(returned).__name__}, {expected}") from None
    is_matrix = values.shape == (size, size)
    if not is_matrix and (values.size != sources or values.squeeze().ndim > 1):
        raise TrialError(f"the shape {values.shape}, {expected}")
    if not np.isfinite(values).all():
        raise TrialError("NaN or infinity")
    if is_matrix:
        if sources >= size:
            raise TrialError(f"a matrix, in which MUSIC cannot find {sources} sources; return the angles")
        if np.abs(values).max() > LARGEST_ENTRY:
            raise TrialError(f"a matrix with an entry beyond {LARGEST_ENTRY:g}")
        return np.asarray(values)
    if values.imag.any() or np.abs(values).max() > 90:
        raise TrialError("an angle that is complex, or beyond ±90°")
    return np.sort(values.real.ravel())
