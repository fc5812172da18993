"""The cells of results.csv that follow from the scene, and so need no stored trial."""

from math import sqrt

import numpy as np

from coprime_cli.config.plan import Point, Row
from coprime_cli.estimators.estimator import Estimator
from coprime_cli.model.sampling import true_doas
from coprime_cli.model.scene import Scene
from coprime_cli.model.theory import Formula
from coprime_cli.output.metrics import rounded

MOST_TRIALS = 2000  # whose random angles a formula is averaged over
ENTRIES_AT_ONCE = 2**19


def predictions(point: Point, seed: int, trials: dict[str, int]) -> dict[str, Row]:
    """For each label, given its number of trials."""
    scene, known, rows = point.scene, dict[object, float | None](), dict[str, Row]()
    for label, count in trials.items():
        estimator = point.estimators[label]
        formula = estimator.theory if isinstance(estimator, Estimator) and not any(scene.errors) else None
        if formula and (formula, count) not in known:
            known[formula, count] = _root_mean(formula, scene, seed, count)
        rows[label] = {"theory_deg": known.get((formula, count))}
    return rows


def _root_mean(formula: Formula, scene: Scene, seed: int, trials: int) -> float | None:
    doas_deg = true_doas(scene, seed, range(min(trials, MOST_TRIALS)))
    size = max(scene.array.sensors, scene.array.coarray_size, scene.sources)
    parts = np.array_split(doas_deg, min(len(doas_deg), 1 + len(doas_deg) * size**2 // ENTRIES_AT_ONCE))
    with np.errstate(all="ignore"):  # what does not exist is NaN
        variances = [
            formula(scene.array, part, np.broadcast_to(scene.powers, part.shape), scene.snapshots)
            for part in parts
        ]
    return rounded(sqrt(abs(np.concatenate(variances).mean())))
