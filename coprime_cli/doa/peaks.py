"""The highest peaks of spectra that are given on a grid."""

import numpy as np

from coprime_cli.doa.spectrum import Directions
from coprime_cli.linalg.types import Flags, Integers, Real


def peak_directions(angles_deg: Real, values: Real, sources: int) -> Directions:
    """From values (trials, points). An end counts if they rise to it. Where peaks are too few, other points fill in."""
    padded = np.pad(values, [(0, 0), (1, 1)], constant_values=-np.inf)
    peak = (values > padded[:, :-2]) & (values >= padded[:, 2:])
    places = np.lexsort((-values, ~peak))[:, :sources]
    return Directions(
        np.sort(np.take_along_axis(angles_deg, places, axis=1), axis=1), peak.sum(axis=1) < sources
    )


def heaviest_peaks(powers: Real, count: int) -> tuple[Integers, Flags]:
    """The places of those of powers, where a peak counts with all of its slopes; and where they were too few.

    A source between grid points is spread over several, and near endfire over many, so a height understates it.
    """
    trials, points = powers.shape
    rises = np.diff(powers, axis=1, prepend=-np.inf) > 0
    peak = rises & ~np.append(rises[:, 1:], np.zeros((trials, 1), dtype=bool), axis=1) & (powers > 0)
    starts = rises & ~np.append(np.zeros((trials, 1), dtype=bool), rises[:, :-1], axis=1)
    hill = np.cumsum(starts).reshape(trials, points)
    weight = np.bincount(hill.ravel(), powers.ravel())[hill]
    return np.lexsort((-np.where(peak, weight, powers), ~peak))[:, :count], peak.sum(axis=1) < count
