"""MUSIC (Schmidt, 1986): the K highest peaks of 1/(aᴴ·N·a), found off the grid."""

import numpy as np

from coprime_cli.doa.root_music import root_music
from coprime_cli.doa.spectrum import Directions, null_polynomial, to_degrees
from coprime_cli.linalg.minima import Minima, evaluate, local_minima
from coprime_cli.linalg.types import Complex, Matrices


def music(noise_projector: Matrices, sources: int, spacing: float) -> Directions:
    """Directions from noise projectors (trials, n, n) in real form.

    A spectrum with fewer than K peaks takes root-MUSIC's K angles, and is flagged.
    """
    trials = len(noise_projector)
    peaks = _visible_peaks(null_polynomial(noise_projector), spacing)
    counts = np.bincount(peaks.trial, minlength=trials)
    fallback = counts < sources

    highest_first = peaks.omega[np.lexsort((peaks.value, peaks.trial))]
    first = (np.cumsum(counts) - counts)[~fallback]
    doas_deg = np.empty((trials, sources))
    doas_deg[~fallback] = to_degrees(highest_first[first[:, None] + np.arange(sources)], spacing)
    if fallback.any():
        doas_deg[fallback] = root_music(noise_projector[fallback], sources, spacing).doas_deg
    return Directions(doas_deg, fallback)


def _visible_peaks(polynomial: Complex, spacing: float) -> Minima:
    """The peaks between −90° and 90°. Below half a wavelength, an end counts if the spectrum rises to it."""
    trial, omega, value = local_minima(polynomial)
    omega = np.where(omega > np.pi, omega - 2 * np.pi, omega)
    if spacing >= 0.5:
        return Minima(trial, omega, value)
    edge = 2 * np.pi * spacing
    end_trial = np.repeat(np.arange(len(polynomial)), 2)
    end_omega = np.tile([-edge, edge], len(polynomial))
    end_value, slope, _ = evaluate(polynomial, end_trial, end_omega)
    keep = np.concatenate([np.abs(omega) < edge, slope * end_omega <= 0])
    return Minima(
        np.concatenate([trial, end_trial])[keep],
        np.concatenate([omega, end_omega])[keep],
        np.concatenate([value, end_value])[keep],
    )
