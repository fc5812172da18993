"""Which variable is the recording, and which of its axes the sensors. What is ambiguous is refused."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from coprime_cli.errors import InputError, unknown
from coprime_cli.linalg.types import Integers, Matrices
from coprime_cli.model.arrays import SensorArray
from coprime_cli.recordings.pairs import ALTERNATING, HALVES, as_table, is_baseband, is_circular
from coprime_cli.recordings.variables import Variable, as_complex, from_parts, is_complex

HERMITIAN = 1e-3  # relative; snapshots never come this near, and a covariance printed to four digits does
NEARLY_HERMITIAN = 0.05  # with --covariance
LARGEST_COVARIANCE = 2048
JUDGED_ROWS = 10_000  # of a file that may be too large to read at once
MOST_LISTED = 20


@dataclass(frozen=True)
class Hints:
    """What the flags say about the file."""

    variable: str | None = None
    sensor_axis: int | None = None
    pick: bool = False
    covariance: bool = False
    iq: bool = False


class Layout(NamedTuple):
    variable: Variable
    pairing: str  # how real numbers along the last axis are I and Q; empty if they are not
    sensor_axis: int
    sensors: Integers  # their places along that axis
    is_covariance: bool

    def view(self) -> Matrices:
        """Sensors by snapshots, without reading them. With a `pairing`, a last axis holds I and Q."""
        return np.swapaxes(as_table(self.variable.open(), self.pairing), 0, self.sensor_axis)

    def read(self, columns: slice | Integers) -> Matrices:
        values = self.view()[:, columns][self.sensors]
        return from_parts(values[..., 0], values[..., 1]) if self.pairing else as_complex(values)

    def __str__(self) -> str:
        parts = [self.variable.name and f"variable {self.variable.name}"]
        parts += [
            "a covariance" if self.is_covariance else f"sensors as {('rows', 'columns')[self.sensor_axis]}"
        ]
        return ", ".join(filter(None, [*parts, self.pairing]))


def find_layout(variables: list[Variable], array: SensorArray, hints: Hints) -> Layout:
    variable = _choose(variables, array, hints)
    values = variable.open()
    pairing = "" if is_complex(values) else _pairing(variable, array, hints)
    table = as_table(values, pairing)
    if table.ndim != 2 + bool(pairing):
        raise InputError(f"{variable} has too many axes. Save one matrix of sensors and snapshots.")
    shape = table.shape[:2]
    sensors = _places(array) if hints.pick else np.arange(array.sensors)
    axes = sorted((axis for axis in (0, 1) if _fits(shape[axis], array, hints)), key=lambda axis: shape[axis])
    if not axes and not is_complex(values) and len(table) == 2 * array.sensors:
        raise InputError(
            f"the data has {len(table)} real rows. If they are I and Q, save it transposed or complex."
        )
    if not axes:
        raise InputError(_misfit(f"the data is {shape[0]}×{shape[1]}", max(shape), array, hints))

    if shape[0] == shape[1] <= LARGEST_COVARIANCE:
        square = Layout(variable, pairing, 0, np.arange(shape[0]), True)
        if _is_hermitian(square.read(slice(None)), NEARLY_HERMITIAN if hints.covariance else HERMITIAN):
            return square._replace(sensors=sensors)
    if hints.covariance:
        raise InputError(
            f"--covariance: this {shape[0]}×{shape[1]} matrix is not Hermitian. For snapshots, leave the flag out."
        )
    if not pairing and not is_complex(values):
        raise InputError(real_only(values.shape[-1] % 2 == 0))
    if hints.sensor_axis is not None and values.ndim > 1:
        if hints.sensor_axis not in axes:
            found = f"--sensor-axis {hints.sensor_axis} has {shape[hints.sensor_axis]} entries"
            raise InputError(_misfit(found, shape[hints.sensor_axis], array, hints))
        return Layout(variable, pairing, hints.sensor_axis, sensors, False)
    if shape[0] == shape[1]:
        raise InputError(
            f"the layout is ambiguous: the data is {shape[0]}×{shape[1]}, and not Hermitian. Pass --sensor-axis 0 "
            "if the sensors are its rows, or --sensor-axis 1 if they are its columns."
        )
    return Layout(variable, pairing, axes[0], sensors, False)


def real_only(could_be_pairs: bool = False) -> str:
    return (
        "the data is real only, and so cannot tell θ from −θ. Record I and Q, or form the analytic signal."
        + could_be_pairs * " If its columns do alternate I and Q, pass --iq."
    )


def _choose(variables: list[Variable], array: SensorArray, hints: Hints) -> Variable:
    if hints.variable is not None:
        if not variables[0].name:
            raise InputError("--variable: this file holds one array, without a name. Leave the flag out.")
        named = [v for v in variables if v.name == hints.variable]
        named = named or [v for v in variables if v.name.lower() == hints.variable.lower()]
        if not named:
            raise InputError(
                f"--variable: {unknown('variable', hints.variable, [v.name for v in variables])}"
            )
        variables = named

    def rank(variable: Variable) -> tuple[bool, ...]:
        shape, complex_ = np.squeeze(variable.open()).shape, is_complex(variable.open())
        lengths = [*shape, shape[-1] / 2] if not complex_ else shape
        fits = len(shape) <= 3 - complex_ and any(_fits(length, array, hints) for length in lengths)
        if hints.covariance:
            fits = fits and len(shape) > 1 and shape[0] == shape[1]
        return fits and complex_, complex_, fits

    best = max(map(rank, variables))
    plausible = [variable for variable in variables if rank(variable) == best]
    if len(plausible) > 1:
        listed = ", ".join(map(str, plausible[:MOST_LISTED])) + ", …" * (len(plausible) > MOST_LISTED)
        state = "could be the recording" if best[2] else f"are there, but none fits {array.sensors} sensors"
        raise InputError(f"several arrays {state}: {listed}. Name one with --variable.")
    return plausible[0]


def _pairing(variable: Variable, array: SensorArray, hints: Hints) -> str:
    """How real numbers are I and Q, if they are: by the flag, by their count, or by plain evidence."""
    table = as_table(variable.open())
    if table.ndim > 2:
        return ALTERNATING * (table.shape[2:] == (2,))
    rows, columns = table.shape
    if columns % 2 and hints.iq:
        raise InputError(f"--iq: {columns} columns cannot be pairs of I and Q. Remove any column of times.")
    if columns % 2:
        return ""
    if hints.iq or (columns == 2 and rows > 2):
        return ALTERNATING

    def paired(pairing: str, rows: int | None = None) -> Matrices:
        return from_parts(*np.moveaxis(as_table(table[:rows], pairing), 2, 0))

    if columns == 2 * array.sensors and not hints.pick:
        alternating, halves = (is_circular(paired(way, JUDGED_ROWS).T) for way in (ALTERNATING, HALVES))
        return HALVES if halves and not alternating else ALTERNATING
    if not variable.is_text or (rows == columns <= LARGEST_COVARIANCE and _is_hermitian(table, HERMITIAN)):
        return ""
    for pairing in (ALTERNATING, HALVES):
        pairs = paired(pairing)
        if pairs.shape[0] == pairs.shape[1] and _is_hermitian(pairs, HERMITIAN):
            return pairing
        sensors_first = [part for part in (pairs, pairs.T) if _fits(len(part), array, hints)]
        if sensors_first and is_baseband(min(sensors_first, key=len)):
            return pairing
    return ""


def _is_hermitian(matrix: Matrices, tolerance: float) -> bool:
    matrix = np.nan_to_num(matrix, posinf=0, neginf=0)
    return bool(np.abs(matrix - matrix.conj().T).max() <= tolerance * np.abs(matrix).max())


def _places(array: SensorArray) -> Integers:
    """Where the sensors lie in a full uniform array."""
    return np.asarray(array.positions - min(array.positions.min(), 0))


def _fits(length: float, array: SensorArray, hints: Hints) -> bool:
    return bool(length > _places(array).max() if hints.pick else length == array.sensors)


def _misfit(found: str, length: int, array: SensorArray, hints: Hints) -> str:
    needed = _places(array).max() + 1
    if hints.pick:
        return f"{found}, but --pick needs {needed} sensors for {array.name}. Choose a shorter array."
    pick = " To take them out of a full uniform array, pass --pick." * bool(length >= needed)
    return f"{found}, but {array.name} has {array.sensors} sensors. Check --array.{pick}"
