"""MUSIC (Schmidt, 1986): the K highest peaks of 1/(aᴴ·N·a), found off the grid."""

import numpy as np

from coprime_cli.doa.root_music import root_music
from coprime_cli.doa.spectrum import Directions, null_polynomial, to_degrees
from coprime_cli.linalg.minima import evaluate, local_minima
from coprime_cli.linalg.types import Complex, Matrices, Real


def music(noise_projector: Matrices, sources: int, spacing: float) -> Directions:
    """Directions from noise projectors (trials, n, n) in real form.

    A spectrum with fewer than K peaks takes root-MUSIC's K angles, and is flagged.
    """
    omega, null = _visible_peaks(null_polynomial(noise_projector), spacing)
    highest = np.argsort(null, axis=1, kind="stable")[:, :sources]
    doas_deg = to_degrees(np.take_along_axis(omega, highest, axis=1), spacing)
    fallback = np.isfinite(null).sum(axis=1) < sources
    if fallback.any():
        doas_deg[fallback] = root_music(noise_projector[fallback], sources, spacing).doas_deg
    return Directions(doas_deg, fallback)


def _visible_peaks(polynomial: Complex, spacing: float) -> tuple[Real, Real]:
    """The peaks between −90° and 90°. Below half a wavelength, an end counts if the spectrum rises to it."""
    omega, null = local_minima(polynomial)
    omega = np.where(omega > np.pi, omega - 2 * np.pi, omega)
    if spacing >= 0.5:
        return omega, null
    ends = 2 * np.pi * spacing * np.array([-1, 1])
    end_null, slope = evaluate(polynomial, ends)
    visible = np.hstack([np.abs(omega) < ends[1], slope * ends <= 0])
    omega, null = np.hstack([omega, np.broadcast_to(ends, slope.shape)]), np.hstack([null, end_null])
    return omega, np.where(visible, null, np.inf)
