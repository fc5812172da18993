"""An estimator: a method of the table, with every option settled."""

from dataclasses import dataclass

from coprime_cli.doa import DOA_METHODS
from coprime_cli.errors import InputError, unknown
from coprime_cli.estimators.base import Estimate, Observation
from coprime_cli.estimators.limits import Limits, Options
from coprime_cli.estimators.method import Method
from coprime_cli.estimators.options import Value, spelt
from coprime_cli.estimators.table import METHODS, OTHER_NAMES
from coprime_cli.model.arrays import SensorArray
from coprime_cli.model.theory import Formula


@dataclass(frozen=True)
class Estimator:
    name: str
    options: dict[str, Value]
    label: str

    @property
    def method(self) -> Method:
        return METHODS[self.name]

    @property
    def canonical_label(self) -> str:
        """The same however the estimator was written: its name, and the options that are not defaults."""
        defaults = self.method.defaults
        return label_of(self.name, {k: v for k, v in self.options.items() if v != defaults[k]})

    @property
    def counts(self) -> bool:
        return self.method.counts

    def identity(self) -> dict[str, object]:
        """All that its results depend on, in plain values."""
        known = self.method.options
        options = {k: v for k, v in self.options.items() if known[k].kind.keyed or v != known[k].default}
        return {"name": self.name, "version": self.method.version, "options": options}

    def limits(self, array: SensorArray) -> Limits:
        return self.method.limits(array, self.options)

    def check(self, array: SensorArray, sources: int, snapshots: int | None = None) -> None:
        """Refuse a scene that is beyond this estimator."""
        self.limits(array).check(self.label, array, sources, snapshots)

    @property
    def theory(self) -> Formula | None:
        return self.method.theory(self.options) if self.method.theory else None

    def apply(self, seen: Observation) -> Estimate:
        return self.method.apply(seen, **self.options)


def method_name(written: str) -> str:
    """The table's spelling of a name."""
    name = spelt(written)
    if name in DOA_METHODS and name not in METHODS:
        raise InputError(
            f"unknown estimator '{written}': it is an estimator's `doa`. Write music(doa={name}) for the physical "
            f"array, or am(doa={name}) for the coarray."
        )
    if name in OTHER_NAMES:
        raise InputError(f"unknown estimator '{written}'. Here it is {OTHER_NAMES[name]}.")
    if name not in METHODS:
        raise InputError(unknown("estimator", written, METHODS))
    return name


def make_estimator(name: str, options: Options, label: str | None = None) -> Estimator:
    """Check a name and the options written for it, and fill in the defaults."""
    name = method_name(name)
    written = {key: METHODS[name].checked(name, key, value) for key, value in options.items()}
    return Estimator(name, METHODS[name].defaults | written, label or label_of(name, written))


def label_of(name: str, options: Options) -> str:
    """The name, then the options in sorted order: `h-psd-t(mu=1.5)`."""
    parts = [
        f"{k}={v:.12g}" if isinstance(v, float) else f"{k}={_brief(v)}" for k, v in sorted(options.items())
    ]
    return f"{name}({','.join(parts)})" if parts else name


def _brief(value: object) -> object:
    """An object's text may hold its address, or a page of numbers."""
    return (
        value if value is None or isinstance(value, str | int | list | tuple | dict) else type(value).__name__
    )
