"""MUSIC (Schmidt, 1986): the K highest peaks of 1/(aᴴ·N·a), found off the grid."""

import numpy as np

from coprime_cli.doa.root_music import nearest_roots
from coprime_cli.doa.spectrum import Directions, null_polynomial, to_degrees
from coprime_cli.linalg.minima import evaluate, local_minima
from coprime_cli.linalg.types import Complex, Matrices, Real


def music(noise_projector: Matrices, sources: int, spacing: float) -> Directions:
    """Directions from noise projectors (trials, n, n) in real form."""
    return minima_or_roots(null_polynomial(noise_projector), sources, spacing)


def minima_or_roots(polynomial: Complex, sources: int, spacing: float) -> Directions:
    """A spectrum with fewer than K peaks takes root-MUSIC's K angles, and is flagged."""
    doas_deg, fallback = lowest_minima(polynomial, sources, spacing)
    if fallback.any():
        doas_deg[fallback] = nearest_roots(polynomial[fallback], sources, spacing).doas_deg
    return Directions(doas_deg, fallback)


def lowest_minima(polynomial: Complex, sources: int, spacing: float) -> Directions:
    """Where there are fewer than K, the lowest is repeated, and the trial is flagged."""
    omega, null = _visible_peaks(polynomial, spacing)
    lowest = np.argsort(null, axis=1, kind="stable")[:, :sources]
    exists = np.isfinite(np.take_along_axis(null, lowest, axis=1))
    chosen = np.take_along_axis(omega, np.where(exists, lowest, lowest[:, :1]), axis=1)
    return Directions(to_degrees(chosen, spacing), ~exists[:, -1])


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
