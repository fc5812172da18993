"""The cells of results.csv that follow from the scene, and so need no stored trial."""

from functools import cache
from math import sqrt

import numpy as np

from coprime_cli.config.plan import Point, Row
from coprime_cli.estimators.estimator import Estimator
from coprime_cli.model.model_bound import model_bound
from coprime_cli.model.sampling import true_doas
from coprime_cli.model.scene import Scene
from coprime_cli.model.theory import Formula
from coprime_cli.output.metrics import rounded

MOST_TRIALS = 2000  # whose random angles a formula is averaged over
ENTRIES_AT_ONCE = 2**19


def predictions(point: Point, seed: int, trials: dict[str, int]) -> dict[str, Row]:
    """For each label, given its number of trials."""
    scene, rows = point.scene, dict[str, Row]()
    bound = None if scene.is_ideal else model_bound(scene)

    @cache
    def value(formula: Formula | None, count: int) -> float | None:
        return _root_mean(formula, scene, seed, count) if formula else None

    for label, count in trials.items():
        if not scene.is_ideal:
            rows[label] = {"model_crb_deg": value(bound, count)}
        else:
            estimator = point.estimators[label]
            rows[label] = {
                "theory_deg": value(estimator.theory if isinstance(estimator, Estimator) else None, count)
            }
    return rows


def _root_mean(formula: Formula, scene: Scene, seed: int, trials: int) -> float | None:
    doas_deg = true_doas(scene, seed, range(min(trials, MOST_TRIALS)))
    size = max(scene.array.coarray_size, scene.sources, scene.array.sensors ** (1 if scene.is_ideal else 2))
    parts = np.array_split(doas_deg, min(len(doas_deg), 1 + len(doas_deg) * size**2 // ENTRIES_AT_ONCE))
    with np.errstate(all="ignore"):  # what does not exist is NaN
        variances = [
            formula(scene.array, part, np.broadcast_to(scene.powers, part.shape), scene.snapshots)
            for part in parts
        ]
    return rounded(sqrt(abs(np.concatenate(variances).mean())))
