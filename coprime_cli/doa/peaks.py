"""The highest peaks of spectra that are given on a grid."""

import numpy as np

from coprime_cli.doa.spectrum import Directions
from coprime_cli.linalg.types import Flags, Integers, Real


def highest_peaks(values: Real, count: int, circular: bool = False) -> tuple[Integers, Flags]:
    """Their places in `values` (trials, points), and where there were too few, so that other points fill in.

    An end counts if the spectrum rises to it, unless the grid is `circular`.
    """
    left, right = np.roll(values, 1, axis=1), np.roll(values, -1, axis=1)
    if not circular:
        left[:, 0] = right[:, -1] = -np.inf
    peak = (values > left) & (values >= right)
    return np.lexsort((-values, ~peak))[:, :count], peak.sum(axis=1) < count


def peak_directions(angles_deg: Real, values: Real, sources: int, circular: bool = False) -> Directions:
    places, too_few = highest_peaks(values, sources, circular)
    found = np.take_along_axis(np.broadcast_to(angles_deg, values.shape), places, axis=1)
    return Directions(np.sort(found, axis=1), too_few)
