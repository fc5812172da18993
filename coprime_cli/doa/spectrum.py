"""MUSIC's null spectrum, and the link between its frequency ω = 2π·spacing·sin θ and directions."""

from typing import NamedTuple

import numpy as np

from coprime_cli.linalg.toeplitz import lag_entries, nearest_lags, unpack_lags
from coprime_cli.linalg.types import Complex, Flags, Matrices, Real


class Directions(NamedTuple):
    """Ascending angles (trials, K), and whether MUSIC had to fall back on root-MUSIC."""

    doas_deg: Real
    fallback: Flags


def null_polynomial(noise_projector: Matrices) -> Complex:
    """c for which a(ω)ᴴ·N·a(ω) = Re Σ c[l]·exp(jlω): the sums along the diagonals of the projector N."""
    return unpack_lags(nearest_lags(noise_projector) * lag_entries(noise_projector.shape[1]))


def to_degrees(omega: Real, spacing: float) -> Real:
    """The ascending directions of frequencies in [−π, π]. One beyond the visible range goes to ±90°."""
    return np.sort(np.degrees(np.arcsin(np.clip(omega / (2 * np.pi * spacing), -1, 1))), axis=-1)
