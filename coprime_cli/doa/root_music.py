"""Root-MUSIC (Barabell, 1983): the K roots of the null spectrum that lie nearest to the unit circle."""

import numpy as np

from coprime_cli.doa.spectrum import Directions, null_polynomial, plain_directions, to_degrees
from coprime_cli.linalg.roots import inner_roots
from coprime_cli.linalg.types import Complex, Matrices


def root_music(noise_projector: Matrices, sources: int, spacing: float) -> Directions:
    """Directions from noise projectors (trials, n, n) in real form."""
    return nearest_roots(null_polynomial(noise_projector), sources, spacing)


def nearest_roots(polynomial: Complex, sources: int, spacing: float) -> Directions:
    roots = inner_roots(polynomial)
    # Below half a wavelength only an arc of the circle is visible, and nearness is to that arc.
    edge = 2 * np.pi * spacing
    distance = np.abs(roots - np.exp(1j * np.clip(np.angle(roots), -edge, edge)))
    nearest = np.take_along_axis(roots, np.argsort(distance, axis=1, kind="stable")[:, :sources], axis=1)
    return plain_directions(to_degrees(np.angle(nearest), spacing))
