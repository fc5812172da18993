"""Real numbers as I and Q: the two ways to pair them, and the evidence that a pairing is right."""

import numpy as np

from coprime_cli.linalg.types import Matrices

ALTERNATING, HALVES = "alternating I and Q", "all I, then all Q"
EVIDENCE = 8  # standard deviations, for taking real columns as I and Q without being told


def as_table(values: Matrices, pairing: str = "") -> Matrices:
    """A view with two axes, and with a pairing a last one for I and Q."""
    table = np.squeeze(values) if values.ndim > 2 else values
    table = table[None] if table.ndim == 1 else table
    if not pairing or table.ndim != 2:
        return table
    return (
        table.reshape(len(table), 2, -1).swapaxes(1, 2)
        if pairing == HALVES
        else table.reshape(len(table), -1, 2)
    )


def is_circular(snapshots: Matrices) -> bool:
    """Whether E[y·yᵀ] vanishes, as it does for true I and Q. The sensors are the rows."""
    if (white := _whitened(snapshots)) is None:
        return False
    sensors, count = white.shape
    return bool(count * np.sum(np.abs(white @ white.T) ** 2) < 4 * sensors * (sensors + 1))


def is_baseband(snapshots: Matrices) -> bool:
    """Real samples, wrongly paired, have a real covariance or are not circular. True I and Q are neither."""
    if (white := _whitened(snapshots)) is None:
        return False
    sensors, count = white.shape
    # Where the covariance is real, the first is χ² with that many degrees of freedom.
    imaginary, freedom = count * np.sum((white @ white.conj().T).imag ** 2), sensors * (sensors - 1) / 2
    return bool(imaginary > freedom + EVIDENCE * np.sqrt(2 * freedom)) and is_circular(snapshots)


def _whitened(snapshots: Matrices) -> Matrices | None:
    """By the covariance's real part, or None if that is singular."""
    y = snapshots[:, np.isfinite(snapshots).all(axis=0)]
    if y.shape[1] <= len(y) or not y.any():
        return None
    y = y / np.abs(y).max()
    values, vectors = np.linalg.eigh((y @ y.conj().T).real)
    return (vectors / np.sqrt(values)).T @ y if values[0] > 1e-14 * values[-1] else None
