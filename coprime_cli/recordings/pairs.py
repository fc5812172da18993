"""The ways in which two real numbers stand for a complex one."""

from typing import NamedTuple

import numpy as np

from coprime_cli.linalg.types import Matrices
from coprime_cli.recordings.variable import from_parts


class Pairing(NamedTuple):
    words: str
    halves: bool = False  # all the first parts come before all the second ones
    radians: float = 0  # per unit of the second part, if that is a phase

    def split(self, values: Matrices, axis: int) -> Matrices:
        """A view in which that axis is half as long, and a new last one holds the parts."""
        shape, pairs = values.shape, values.shape[axis] // 2
        parts = values.reshape(
            *shape[:axis], *((2, pairs) if self.halves else (pairs, 2)), *shape[axis + 1 :]
        )
        return np.moveaxis(parts, axis + (not self.halves), -1)

    def join(self, parts: Matrices) -> Matrices:
        first, second = parts[..., 0], parts[..., 1]
        return (
            first * np.exp(1j * self.radians * second.astype(float))
            if self.radians
            else from_parts(first, second)
        )

    def could_hold(self, parts: Matrices) -> bool:
        """Magnitudes are not negative, and phases take more than a third of a turn but not more than one."""
        if not self.radians:
            return True
        sound = parts[np.isfinite(parts).all(axis=-1)].astype(float)
        reach = np.abs(sound[:, 1]).max(initial=0) * self.radians
        return bool((sound[:, 0] >= 0).all() and 2 < reach < 2 * np.pi + 0.01)

    def stretch(self, parts: Matrices) -> float:
        """What the change of variables adds to the evidence, so that it compares with that for I and Q."""
        if not self.radians:
            return 0
        sound = parts[np.isfinite(parts).all(axis=-1)].astype(float)
        sizes, power = sound[:, 0], np.mean(sound[:, 0] ** 2) + np.finfo(float).tiny
        areas = np.maximum(sizes, 1e-3 * np.sqrt(power)) * self.radians
        return float(np.log(areas * (power + np.mean(sound[:, 1] ** 2)) / power).sum())


PAIRINGS = {
    "iq": Pairing("alternating I and Q"),
    "iq-halves": Pairing("all I, then all Q", halves=True),
    "radians": Pairing("alternating magnitudes and radians", radians=1),
    "degrees": Pairing("alternating magnitudes and degrees", radians=np.pi / 180),
    "radians-halves": Pairing("all magnitudes, then all radians", True, 1),
    "degrees-halves": Pairing("all magnitudes, then all degrees", True, np.pi / 180),
}
