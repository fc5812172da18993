"""Sample covariances, drawn from their Wishart distribution without making the snapshots."""

from functools import partial
from typing import NamedTuple

import numpy as np

from coprime_cli.linalg.hermitian import adjoint
from coprime_cli.linalg.types import Complex, Real
from coprime_cli.model.arrays import steering
from coprime_cli.model.scene import Scene
from coprime_cli.model.streams import digest, draw


class Sample(NamedTuple):
    """Sample covariances (trials, L, L), and the true directions (1, K) behind them."""

    covariance: Complex
    doas_deg: Real


def simulate(scene: Scene, seed: int, trials: range) -> Sample:
    """Draw these trials. Each depends on the seed, the scene and its own number, and on nothing else."""
    array = scene.array
    doas_deg = np.array([scene.doas_deg], dtype=float)
    mixing = steering(array.positions, array.spacing, np.sin(np.radians(doas_deg))) * np.sqrt(scene.powers)
    stream = digest(seed, scene.identity(), "snapshots")
    white = draw(stream, trials, partial(_bartlett, array.sensors, scene.snapshots))
    factor = _cholesky(mixing) @ white
    return Sample(factor @ adjoint(factor) / scene.snapshots, doas_deg)


def _cholesky(mixing: Complex) -> Complex:
    """The Cholesky factor of B·Bᴴ + I. By QR, since forming the product loses the noise at high SNR."""
    trials, sensors, _ = mixing.shape
    noise = np.broadcast_to(np.eye(sensors), (trials, sensors, sensors))
    upper = np.linalg.qr(np.concatenate([adjoint(mixing), noise], axis=1), mode="r")
    return adjoint(upper / np.sign(np.diagonal(upper, axis1=1, axis2=2))[:, :, None])


def _bartlett(sensors: int, snapshots: int, generator: np.random.Generator, count: int) -> Complex:
    """Lower-triangular T (count, L, min(L, Q)) for which T·Tᴴ is complex Wishart with Q degrees of freedom.

    This is the LQ factor of an L×Q matrix of white snapshots, so it holds for Q < L too.
    """
    rank = min(sensors, snapshots)
    rows, columns = np.tril_indices(sensors, -1, rank)
    diagonal = np.arange(rank)
    factor = np.zeros((count, sensors, rank), dtype=complex)
    factor[:, rows, columns] = generator.standard_normal((count, 2 * len(rows))).view(complex) / np.sqrt(2)
    factor[:, diagonal, diagonal] = np.sqrt(generator.standard_gamma(snapshots - diagonal, (count, rank)))
    return factor
