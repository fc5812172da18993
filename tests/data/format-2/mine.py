import numpy as np

import coprime_cli as cc


@cc.estimator(batched=True, files=["weight.txt"])
def jittered(covariance, array, sources, samples, rng):
    kept = samples[:, :, :20] * np.array([g.uniform(0.5, 1, 20) for g in rng])[:, None]
    return np.loadtxt("weight.txt") * cc.estimate(kept @ kept.conj().swapaxes(1, 2), array, sources, "am").matrix


@cc.estimator(counts=True)
def count(covariance, array, sources):
    return np.sum(np.linalg.eigvalsh(covariance) > 3)
