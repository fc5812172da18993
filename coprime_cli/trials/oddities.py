"""Errors with a tell-tale shape, which deserve a word beside the metric that they spoil."""

import numpy as np

from coprime_cli.linalg.types import Flags, Real
from coprime_cli.model.arrays import SensorArray


def at_opposite_endfire(doas_deg: Real, true_deg: Real, array: SensorArray) -> Flags:
    """Whether an outermost source was found within half a beam's width, but across the seam at which ω wraps,
    and that is nearly all of the trial's error."""
    found, true = (2 * np.pi * array.spacing * np.sin(np.radians(x)) for x in (doas_deg, true_deg))
    beam, error = min(np.pi / (array.aperture + 1), 0.5), np.square(found - true).sum(axis=1)
    wrapped = np.zeros(len(found), dtype=bool)
    for shift, end in ((-1, -1), (1, 0)):
        moved = np.roll(found, shift, axis=1)
        moved[:, end] -= shift * 2 * np.pi
        near = np.abs(moved - true)[:, end] < beam
        wrapped |= near & (np.square(moved - true).sum(axis=1) < error / 10)
    return wrapped
