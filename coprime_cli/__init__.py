"""Direction-of-arrival estimation with coprime and other sparse arrays. `__all__` is the public API."""

from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from coprime_cli.api import Fit, coprime_array, crb, estimate, load_trials, run, sensor_array

__version__ = "0.1.0"
__all__ = ["Fit", "coprime_array", "crb", "estimate", "load_trials", "run", "sensor_array"]


def __getattr__(name: str) -> Any:
    # On first use, so that `coprime --help` does not wait for NumPy.
    if name not in __all__:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    from coprime_cli import api

    return getattr(api, name)


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
