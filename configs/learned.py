"""A network with two hidden layers, in NumPy alone. `python learned.py` trains it, and writes learned.npz."""

from functools import cache
from itertools import pairwise
from pathlib import Path

import numpy as np

import coprime_cli as cc

HERE = Path(__file__).parent
BEAMS_DEG = np.linspace(-66, 66, 45)


def features(covariance, array):
    """The beamformer's spectrum, scaled to a mean of 0 and a spread of 1."""
    a = np.exp(-2j * np.pi * array.spacing * np.outer(array.positions, np.sin(np.radians(BEAMS_DEG))))
    power = (a.conj() * (covariance @ a)).real.sum(axis=1)
    return ((power - power.mean(axis=1, keepdims=True)) / power.std(axis=1, keepdims=True)).astype("f4")


def forward(weights, x):
    """Every layer's output. The last row of a layer's weights is its bias."""
    outputs = [x]
    for w in weights[:-1]:
        outputs.append(np.maximum(outputs[-1] @ w[:-1] + w[-1], 0))
    return [*outputs, outputs[-1] @ weights[-1][:-1] + weights[-1][-1]]


@cache
def trained():
    with np.load(HERE / "learned.npz") as file:
        return list(file.values())


@cc.estimator(batched=True, files=["learned.npz"])
def network(covariance, array, sources):
    return np.clip(60 * forward(trained(), features(covariance, array))[-1], -90, 90)


def train(trials=25_000, steps=6000, batch=256):
    """By Adam, on the squared error. The seed is not the config's, so the run's trials stay unseen."""
    sets = [cc.simulate(HERE / "learned.yaml", trials, seed=1, snr_db=snr) for snr in (-15, -10, -5, 0)]
    x = np.concatenate([features(data.covariance, data.array) for data in sets])
    y = np.concatenate([data.doas_deg / 60 for data in sets]).astype("f4")
    rng, sizes = np.random.default_rng(0), [x.shape[1], 128, 128, y.shape[1]]
    weights = [rng.normal(0, n**-0.5, (n + 1, m)).astype("f4") for n, m in pairwise(sizes)]
    means, squares = [0 * w for w in weights], [0 * w for w in weights]
    for step in range(steps):
        rows = rng.integers(len(x), size=batch)
        outputs = forward(weights, x[rows])
        error = (outputs[-1] - y[rows]) / batch
        for i in reversed(range(len(weights))):
            gradient = np.vstack([outputs[i].T @ error, error.sum(axis=0)])
            error = error @ weights[i][:-1].T * (outputs[i] > 0)
            means[i] += 0.1 * (gradient - means[i])
            squares[i] += 0.01 * (gradient**2 - squares[i])
            weights[i] -= 3e-3 * (1 - step / steps) * means[i] / (np.sqrt(squares[i]) + 1e-8)
    np.savez(HERE / "learned.npz", *weights)


if __name__ == "__main__":
    train()
