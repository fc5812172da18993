"""Where to add a source, and which to drop, judged as though all the others were fitted again.

Both come from the cost's quadratic model, whose curvature is the Fisher information F.
"""

import numpy as np

from coprime_cli.estimators.ml.likelihood import Data, Fit, model, split
from coprime_cli.linalg.hermitian import adjoint
from coprime_cli.linalg.types import Complex, Real

GRID_PER_LAG = 6
RIDGE = 1e-9  # on F's diagonal, relative; F is singular where two sources coincide
STIFFNESS = 3e-3  # the price of changing a power by all of its value; it holds one that is at its floor
GRID_ENTRIES = 2**16  # trials × sensors × grid points at a time, which bounds the memory


def additions(data: Data, fit: Fit, count: int) -> tuple[Real, Real]:
    """The `count` best models (trials, count, 2K + 3) with a further, last source, and the gains they promise."""
    edge = min(data.edge, np.pi)
    points = max(int(GRID_PER_LAG * np.ptp(data.positions) * edge / np.pi), 8 * count, 32)
    grid = edge * ((2 * np.arange(points) + 1) / points - 1)
    b = np.exp(-1j * data.positions[:, None] * grid)
    inverse = _inverse(fit, fit.x[:, fit.sources :])
    size = max(1, GRID_ENTRIES // (points * max(b.shape[0], fit.sources)))
    parts = [np.arange(i, min(i + size, len(fit.x))) for i in range(0, len(fit.x), size)]
    found = [_additions(data.of(part), fit.x[part], inverse[part], grid, b, count) for part in parts]
    return np.concatenate([x for x, _ in found]), np.concatenate([gain for _, gain in found])


def _additions(data: Data, x: Real, f_inverse: Real, grid: Real, b: Complex, count: int) -> tuple[Real, Real]:
    k, powers = x.shape[1] // 2, split(x)[1]
    a, r = model(data, x)
    inverse = np.linalg.inv(r)
    rb = inverse @ b
    capon = (b.conj() * rb).real.sum(axis=1)
    pull = (rb.conj() * ((data.covariance - r) @ rb)).real.sum(axis=1)  # −∂cost by the new power

    # F between the new power and the old parameters, and how these give way per unit of the new power.
    arb, darb = adjoint(a) @ rb, adjoint(-1j * data.positions[:, None] * a * powers[:, None, :]) @ rb
    by_noise = (rb.conj() * rb).real.sum(axis=1, keepdims=True)
    cross = np.concatenate([2 * (arb.conj() * darb).real, (arb.conj() * arb).real, by_noise], axis=1)
    give = f_inverse @ cross
    curvature = np.maximum(capon**2 - (cross * give).sum(axis=1), RIDGE * capon**2)
    room = 0.5 / np.maximum((give[:, k:] / x[:, k:, None]).max(axis=1), 1e-300)  # no power more than halves
    power = np.clip(pull / curvature, 0, np.minimum(room, 1))
    gain = power * (pull - curvature * power / 2)

    peak = (gain > np.roll(gain, 1, axis=1)) & (gain >= np.roll(gain, -1, axis=1))
    best = np.lexsort((-pull / capon, -gain * peak))[:, :count]
    trial = np.arange(len(x))[:, None]
    power = np.maximum(power, 0.01 / capon)[trial, best][:, :, None]
    shift = -give[trial, :, best] * power
    reach = 0.5 / data.positions.max()
    shift[..., :k] = np.clip(shift[..., :k], -reach, reach)
    shift[..., k:] = np.maximum(shift[..., k:], -0.5 * x[:, None, k:])
    old = x[:, None] + shift
    return np.dstack([old[..., :k], grid[best], old[..., k:-1], power, old[..., -1]]), gain[trial, best]


def removals(data: Data, fit: Fit) -> tuple[Real, Real]:
    """The K models (trials, K, 2K − 1) that lack one source each, and the losses that they promise."""
    k, x = fit.sources, fit.x
    inverse, powers = _inverse(fit, x[:, -1:]), split(x)[1]
    # The least costly step that takes a source's power to zero and leaves its ω alone.
    by_omega, by_power = inverse[:, :k], inverse[:, k:-1]
    own = np.arange(k)
    slope = by_power[:, own, own] / by_omega[:, own, own]
    column = by_power - slope[:, :, None] * by_omega
    variance = np.maximum(np.abs(column[:, own, k + own]), 1e-300)
    shift = -column * (powers / variance)[:, :, None]
    reach = 1 / data.positions.max()
    shift[..., :k] = np.clip(shift[..., :k], -reach, reach)
    shift[..., k:] = np.clip(shift[..., k:], -0.7 * x[:, None, k:], powers[:, :, None])
    keep = np.arange(2 * k + 1) % k != own[:, None]
    keep[:, -1] = True
    return (x[:, None] + shift)[:, keep].reshape(len(x), k, 2 * k - 1), powers**2 / variance / 2


def _inverse(fit: Fit, bounded: Real) -> Real:
    """F⁻¹, in which those of the last, `bounded`, parameters that are near zero cannot give way."""
    stiffness = np.pad(STIFFNESS / bounded**2, [(0, 0), (fit.x.shape[1] - bounded.shape[1], 0)])
    fisher = fit.fisher + (stiffness + fit.bend)[:, None, :] * np.eye(fit.x.shape[1])
    scale = np.sqrt(np.diagonal(fisher, 0, 1, 2))
    outer = scale[:, :, None] * scale[:, None, :]
    return np.asarray(np.linalg.inv(fisher / outer + RIDGE * np.eye(fisher.shape[1])) / outer)
