"""A recording's sample covariance, summed chunk by chunk, and what can be wrong with the data."""

from pathlib import Path
from typing import NamedTuple

import numpy as np

from coprime_cli.errors import InputError
from coprime_cli.linalg.types import Flags, Matrices
from coprime_cli.model.arrays import SensorArray
from coprime_cli.recordings.layout import Hints, Layout, find_layout, real_only
from coprime_cli.recordings.variables import read_variables

CHUNK_VALUES = 2**20
DEAD, WEAK = 1e-8, 1e-2  # shares of the median sensor's power
ENOUGH_TO_JUDGE = 20  # snapshots; in fewer, a sound sensor may be weak, or all the values positive, by chance


class Recording(NamedTuple):
    covariance: Matrices
    snapshots: int | None  # unknown for a covariance file
    layout: str
    warnings: list[str]


def read_recording(path: Path, array: SensorArray, hints: Hints) -> Recording:
    variables = read_variables(path)
    try:
        layout = find_layout(variables, array, hints)
        with np.errstate(over="ignore", invalid="ignore"):  # absurd units are refused by their result
            recording = (
                _from_covariance(layout, array) if layout.is_covariance else _from_snapshots(layout, array)
            )
        powers = np.diagonal(recording.covariance).real
        if not powers.any():
            raise InputError("the data is all zeros. Check the recording.")
        _refuse_dead(powers <= DEAD * np.median(powers), "has no signal", layout, array)
    except InputError as error:
        raise InputError(f"{path}: {error}") from None
    recording.warnings.extend(layout.variable.warnings)
    weak = powers < WEAK * np.median(powers)
    if weak.any() and (recording.snapshots or ENOUGH_TO_JUDGE) >= ENOUGH_TO_JUDGE:
        recording.warnings.append(
            f"{_named(weak, layout, array)} is over 20 dB below the others. It may be dead."
        )
    return recording


def _from_covariance(layout: Layout, array: SensorArray) -> Recording:
    matrix = layout.read(layout.sensors)
    finite = np.asarray(np.isfinite(matrix).any(axis=1))
    _refuse_dead(~finite & finite.any(), "is all NaN", layout, array)
    if not np.isfinite(matrix).all() or (np.diagonal(matrix).real < 0).any():
        raise InputError(
            "the covariance holds NaN, infinity or a negative power. Form it again from sound snapshots."
        )
    warnings = [] if matrix.imag.any() else ["the covariance is real only, so θ cannot be told from −θ."]
    return Recording((matrix + matrix.conj().T) / 2, None, str(layout), warnings)


def _from_snapshots(layout: Layout, array: SensorArray) -> Recording:
    width, total = layout.view().shape[:2]
    products = np.zeros((array.sensors, array.sensors), dtype=complex)
    finite, varies = np.zeros((2, array.sensors), dtype=bool)
    kept, first, has_imaginary, has_negative = 0, None, False, False
    step = max(1, CHUNK_VALUES // width)
    for start in range(0, total, step):
        y = layout.read(slice(start, start + step))
        sound = np.isfinite(y)
        finite |= sound.any(axis=1)
        y = y if sound.all() else y[:, sound.all(axis=0)]
        if y.size:
            first = y[:, :1].copy() if first is None else first
            varies |= (y != first).any(axis=1)
            has_imaginary = has_imaginary or bool(y.imag.any())
            has_negative = has_negative or min(y.real.min(), y.imag.min()) < 0
            products += y @ y.conj().T
            kept += y.shape[1]

    _refuse_dead(~finite & finite.any(), "is all NaN", layout, array)
    if not kept:
        raise InputError("every snapshot holds NaN or infinity. Check the recording.")
    if not has_imaginary and products.any():
        raise InputError(real_only())
    if kept >= ENOUGH_TO_JUDGE:
        _refuse_dead(~varies & varies.any(), "never changes", layout, array)
    warnings = [f"dropped {total - kept} of {total} snapshots, which hold NaN or infinity."] * (kept < total)
    if kept >= ENOUGH_TO_JUDGE and not has_negative:
        warnings.append("no value is negative. An ADC's offset looks like a source at 0°: subtract it first.")
    return Recording(products / kept, kept, str(layout), warnings)


def _refuse_dead(dead: Flags, symptom: str, layout: Layout, array: SensorArray) -> None:
    if dead.any():
        raise InputError(
            f"dead channel: {_named(dead, layout, array)} {symptom}. Remove it from the data, and list the other "
            "positions in --array."
        )


def _named(sensors: Flags, layout: Layout, array: SensorArray) -> str:
    indices, positions = (
        ", ".join(map(str, values[sensors])) for values in (layout.sensors, array.positions)
    )
    return f"sensor {indices} (counting from 0; position {positions})"
