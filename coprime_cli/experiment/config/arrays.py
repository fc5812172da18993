"""The keys that describe the array."""

from functools import partial

from coprime_cli.errors import InputError
from coprime_cli.experiment.config.document import Table
from coprime_cli.experiment.config.values import Axis, Quantity, combine, read_keys
from coprime_cli.model.arrays import MAX_SENSORS, SensorArray, coprime_array

SIZE = Quantity(1, MAX_SENSORS, whole=True)


def read_array(node: Table) -> Axis[SensorArray]:
    """The coprime arrays of `M` and `N`."""
    sizes = read_keys(node, {key: partial(SIZE.sweep, key) for key in ("M", "N")})
    if len(sizes) < 2:
        raise InputError("a coprime array needs both `M` and `N`, such as 3 and 5.")
    return combine(sizes, lambda given: coprime_array(**given))
