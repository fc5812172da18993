"""Root-MUSIC (Barabell, 1983): the K roots of the null spectrum that lie nearest to the unit circle."""

import numpy as np

from coprime_cli.doa.spectrum import Directions, null_polynomial, to_degrees
from coprime_cli.linalg.roots import mirrored_roots
from coprime_cli.linalg.types import Matrices


def root_music(noise_projector: Matrices, sources: int, spacing: float) -> Directions:
    """Directions from noise projectors (trials, n, n) in real form."""
    roots = mirrored_roots(null_polynomial(noise_projector))
    # Below half a wavelength only an arc of the circle is visible, and nearness is to that arc.
    edge = 2 * np.pi * spacing
    distance = np.abs(roots - np.exp(1j * np.clip(np.angle(roots), -edge, edge)))
    trial = np.arange(len(roots))
    omega = np.empty((len(roots), sources))
    for k in range(sources):
        # Each root is there twice. On the circle, rounding splits the two in any direction, so "inside"
        # cannot tell them apart; but each is the other's nearest neighbour, and their mean is accurate.
        best = distance.argmin(axis=1)
        root = roots[trial, best]
        distance[trial, best] = np.inf
        twin = np.where(np.isinf(distance), np.inf, np.abs(roots - root[:, None])).argmin(axis=1)
        distance[trial, twin] = np.inf
        omega[:, k] = np.angle(root + roots[trial, twin])
    return Directions(to_degrees(omega, spacing), np.zeros(len(roots), dtype=bool))
