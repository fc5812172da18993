"""Which variable is the recording, and which of its axes the sensors. What is ambiguous is refused."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from coprime_cli.errors import InputError, unknown
from coprime_cli.linalg.types import Integers, Matrices
from coprime_cli.model.arrays import SensorArray
from coprime_cli.recordings.variables import Variable, as_complex, from_parts, is_complex

HERMITIAN = 1e-3  # relative; snapshots never come this near, and a covariance printed to four digits does
NEARLY_HERMITIAN = 0.05  # with --covariance
LARGEST_COVARIANCE = 2048
EVIDENCE = 8  # standard deviations, for taking real columns as I and Q without being told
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
    paired: bool  # whether real numbers alternate I and Q along the last axis
    sensor_axis: int
    sensors: Integers  # their places along that axis
    is_covariance: bool

    def view(self) -> Matrices:
        """Sensors by snapshots, without reading them. Where `paired`, a last axis holds I and Q."""
        return np.swapaxes(_as_table(self.variable.open(), self.paired), 0, self.sensor_axis)

    def read(self, columns: slice | Integers) -> Matrices:
        values = self.view()[:, columns][self.sensors]
        return from_parts(values[..., 0], values[..., 1]) if self.paired else as_complex(values)

    def __str__(self) -> str:
        parts = [self.variable.name and f"variable {self.variable.name}"]
        parts += [
            "a covariance" if self.is_covariance else f"sensors as {('rows', 'columns')[self.sensor_axis]}"
        ]
        return ", ".join(filter(None, [*parts, self.paired * "alternating I and Q"]))


def find_layout(variables: list[Variable], array: SensorArray, hints: Hints) -> Layout:
    variable = _choose(variables, array, hints)
    values = variable.open()
    paired = not is_complex(values) and _holds_pairs(variable, array, hints)
    table = _as_table(values, paired)
    if table.ndim != 2 + paired:
        raise InputError(f"{variable} has too many axes. Save one matrix of sensors and snapshots.")
    shape = table.shape[:2]
    sensors = _places(array) if hints.pick else np.arange(array.sensors)
    axes = sorted((axis for axis in (0, 1) if _fits(shape[axis], array, hints)), key=lambda axis: shape[axis])
    if not axes:
        raise InputError(_misfit(f"the data is {shape[0]}×{shape[1]}", max(shape), array, hints))

    if shape[0] == shape[1] <= LARGEST_COVARIANCE:
        square = Layout(variable, paired, 0, np.arange(shape[0]), True)
        if _is_hermitian(square.read(slice(None)), NEARLY_HERMITIAN if hints.covariance else HERMITIAN):
            return square._replace(sensors=sensors)
    if hints.covariance:
        raise InputError(
            f"--covariance: this {shape[0]}×{shape[1]} matrix is not Hermitian. For snapshots, leave the flag out."
        )
    if not paired and not is_complex(values):
        raise InputError(real_only(values.shape[-1] % 2 == 0))
    if hints.sensor_axis is not None and values.ndim > 1:
        if hints.sensor_axis not in axes:
            found = f"--sensor-axis {hints.sensor_axis} has {shape[hints.sensor_axis]} entries"
            raise InputError(_misfit(found, shape[hints.sensor_axis], array, hints))
        return Layout(variable, paired, hints.sensor_axis, sensors, False)
    if shape[0] == shape[1]:
        raise InputError(
            f"the layout is ambiguous: the data is {shape[0]}×{shape[1]}, and not Hermitian. Pass --sensor-axis 0 "
            "if the sensors are its rows, or --sensor-axis 1 if they are its columns."
        )
    return Layout(variable, paired, axes[0], sensors, False)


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


def _as_table(values: Matrices, paired: bool) -> Matrices:
    table = np.squeeze(values) if values.ndim > 2 else values
    table = table[None] if table.ndim == 1 else table
    return table.reshape(len(table), -1, 2) if paired and table.ndim == 2 else table


def _holds_pairs(variable: Variable, array: SensorArray, hints: Hints) -> bool:
    """Whether real numbers are I and Q: by the flag, by their count, or by plain evidence."""
    table = _as_table(variable.open(), paired=False)
    if table.ndim > 2:
        return bool(table.shape[2:] == (2,))
    rows, columns = table.shape
    if columns % 2:
        if hints.iq:
            raise InputError(
                f"--iq: {columns} columns cannot be pairs of I and Q. Remove any column of times."
            )
        return False
    if hints.iq or (columns == 2 * array.sensors and not hints.pick) or (columns == 2 and rows > 2):
        return True
    if rows == columns and rows <= LARGEST_COVARIANCE and _is_hermitian(table.astype(float), HERMITIAN):
        return False
    if not variable.is_text:
        return False
    pairs = from_parts(table[:, ::2], table[:, 1::2])
    if pairs.shape[0] == pairs.shape[1] and _is_hermitian(pairs, HERMITIAN):
        return True
    sensors_first = [part for part in (pairs, pairs.T) if _fits(len(part), array, hints)]
    return bool(sensors_first) and _is_baseband(min(sensors_first, key=len))


def _is_baseband(snapshots: Matrices) -> bool:
    """Real samples, wrongly paired, have a real covariance or are not circular. True I and Q are neither."""
    y = snapshots[:, np.isfinite(snapshots).all(axis=0)]
    sensors, count = y.shape
    if count <= sensors:
        return False
    values, vectors = np.linalg.eigh((y @ y.conj().T).real)
    if values[0] <= 1e-14 * values[-1]:
        return False
    white = (vectors / np.sqrt(values)).T @ y
    # Where the covariance is real, the first is χ² with that many degrees of freedom.
    imaginary, freedom = count * np.sum((white @ white.conj().T).imag ** 2), sensors * (sensors - 1) / 2
    improper = count * np.sum(np.abs(white @ white.T) ** 2)
    return bool(
        imaginary > freedom + EVIDENCE * np.sqrt(2 * freedom) and improper < 4 * sensors * (sensors + 1)
    )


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
