"""The estimators' names. A new one is a file in this package and a line in `METHODS`."""

import inspect
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from math import inf
from numbers import Real as Number
from typing import Any, NamedTuple

import numpy as np

from coprime_cli.doa import DOA_METHODS
from coprime_cli.doa.spectrum import Directions
from coprime_cli.errors import InputError, unknown
from coprime_cli.estimators.am import am
from coprime_cli.estimators.base import Estimate, Observation
from coprime_cli.estimators.h_psd_t import h_psd_t
from coprime_cli.estimators.ml import ml
from coprime_cli.estimators.psr import psr
from coprime_cli.estimators.spa import spa
from coprime_cli.estimators.ss import ss
from coprime_cli.estimators.structured import structured
from coprime_cli.model.arrays import MAX_APERTURE, MAX_COARRAY_SIZE, SensorArray

Option = str | int | float


class Method(NamedTuple):
    """An estimator's function, whose keyword arguments are its options."""

    function: Callable[..., Estimate]
    is_covariance: bool = True
    needs_psd: bool = False  # whether it takes R̂ for a true covariance
    searches: bool = True  # whether its angles come from its subspace, by the method that `doa` names
    widest: int = MAX_APERTURE  # set by a method whose work spans the aperture
    version: int = 1  # raise it when the mathematics changes, so that stored trials are computed again

    @property
    def defaults(self) -> dict[str, Option]:
        parameters = inspect.signature(self.function).parameters.values()
        own = {p.name: p.default for p in parameters if p.kind is p.KEYWORD_ONLY}
        return own | ({"doa": "music"} if self.searches else {})


METHODS = {
    "am": Method(am),
    "ss": Method(ss, is_covariance=False),
    "psr": Method(psr),
    "h-psd-t": Method(h_psd_t),
    "structured": Method(structured),
    "spa": Method(spa, needs_psd=True, widest=MAX_COARRAY_SIZE - 1),
    "ml": Method(ml, needs_psd=True, searches=False, widest=4 * MAX_COARRAY_SIZE),
}
WORD_OPTIONS = {
    "sampling": ("averaging", "selection"),
    "doa": tuple(DOA_METHODS),
    "coarray": ("uniform", "full"),
}
UNKEYED = {"doa": "music", "coarray": "uniform"}  # stored trials' keys leave these values out
NUMBER_OPTIONS = {"mu": (0, 1e100), "tol": (0, 1), "max_iterations": (1, 1_000_000)}


@dataclass(frozen=True)
class Estimator:
    """A method with every option settled."""

    name: str
    options: dict[str, Option]
    label: str

    @property
    def is_covariance(self) -> bool:
        return METHODS[self.name].is_covariance

    @property
    def needs_psd(self) -> bool:
        return METHODS[self.name].needs_psd

    @property
    def canonical_label(self) -> str:
        """The same however the estimator was written: its name, and the options that are not defaults."""
        defaults = METHODS[self.name].defaults
        return label_of(self.name, {k: v for k, v in self.options.items() if v != defaults[k]})

    def identity(self) -> dict[str, object]:
        """All that its results depend on, in plain values."""
        options = {key: value for key, value in self.options.items() if UNKEYED.get(key) != value}
        return {"name": self.name, "version": METHODS[self.name].version, "options": options}

    def matrix_rows(self, array: SensorArray) -> int:
        """The size of the largest matrices that it works on."""
        spans_aperture = self.fills_holes or METHODS[self.name].widest < MAX_APERTURE
        return array.aperture + 1 if spans_aperture else array.coarray_size

    @property
    def fills_holes(self) -> bool:
        return self.options.get("coarray") == "full"

    def check_sources(self, array: SensorArray, sources: int) -> None:
        """Refuse more sources than this estimator can find with this array."""
        widest = MAX_COARRAY_SIZE - 1 if self.fills_holes else METHODS[self.name].widest
        if array.aperture > widest:
            raise InputError(
                f"{array.name} has the aperture {array.aperture}, over the limit of {widest} for {self.label}. "
                "Use a shorter array or another estimator."
            )
        check_source_count(array, sources, self.fills_holes)

    def apply(self, seen: Observation) -> tuple[Estimate, Directions]:
        estimate = METHODS[self.name].function(seen, **self.method_options)
        if estimate.model:
            return estimate, Directions(estimate.model.doas_deg, np.zeros(seen.trials, dtype=bool))
        return estimate, seen.directions(estimate.noise_projector, str(self.options["doa"]))

    @property
    def method_options(self) -> dict[str, Any]:
        """The keyword arguments of its function."""
        return {key: value for key, value in self.options.items() if key != "doa"}


def check_source_count(array: SensorArray, sources: int, uses_all_lags: bool) -> None:
    most = array.distinct_lags if uses_all_lags else array.coarray_size - 1
    if sources > most:
        reason = "its distinct positive lags" if uses_all_lags else f"L′ = {array.coarray_size}"
        hint = f" Estimators with `coarray: full` find up to {array.distinct_lags}." * (
            sources <= array.distinct_lags
        )
        raise InputError(
            f"too many sources: {sources}, where {array.name} can find at most {most} ({reason}). "
            f"Use fewer sources or a larger array.{hint}"
        )


def method_name(written: str) -> str:
    """The table's spelling of a name."""
    name = written.strip().lower().replace("_", "-")
    if name in DOA_METHODS:
        raise InputError(
            f"unknown estimator '{written}': it is an estimator's `doa`. Write it as am(doa={name})."
        )
    if name not in METHODS:
        raise InputError(unknown("estimator", written, METHODS))
    return name


def check_option(name: str, key: str, value: object) -> Option:
    """One option of a method, in the type that the method takes."""
    defaults = METHODS[name].defaults
    if key not in defaults:
        raise InputError(unknown(f"option of {name}", key, defaults))
    if key in WORD_OPTIONS:
        word = str(value).strip().lower().replace("_", "-")
        if word not in WORD_OPTIONS[key]:
            raise InputError(unknown(key, str(value), WORD_OPTIONS[key]))
        return word
    low, high = NUMBER_OPTIONS[key]
    number = float(value) if isinstance(value, Number) else inf
    whole = isinstance(defaults[key], int)
    if not low <= number <= high or (whole and number % 1):
        raise InputError(f"{key} must be a {'whole ' * whole}number from {low:g} to {high:g}, not {value}.")
    return int(number) if whole else number + 0.0


def make_estimator(name: str, options: Mapping[str, object], label: str | None = None) -> Estimator:
    """Check a name and the options written for it, and fill in the defaults."""
    name = method_name(name)
    written = {key: check_option(name, key, value) for key, value in options.items()}
    return Estimator(name, METHODS[name].defaults | written, label or label_of(name, written))


def label_of(name: str, options: Mapping[str, Any]) -> str:
    """The name, then the options in sorted order: `h-psd-t(mu=1.5)`."""
    parts = [f"{k}={v:.12g}" if isinstance(v, float) else f"{k}={v}" for k, v in sorted(options.items())]
    return f"{name}({','.join(parts)})" if parts else name
