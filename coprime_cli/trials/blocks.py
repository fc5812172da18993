"""The unit of work: some consecutive trials of one scene, for some estimators."""

from collections.abc import Iterable
from dataclasses import dataclass, field
from time import perf_counter

import numpy as np

from coprime_cli.doa.spectrum import plain_directions
from coprime_cli.estimators.base import Estimate, Observation, of_matrix
from coprime_cli.estimators.estimator import Estimator
from coprime_cli.estimators.method import searched
from coprime_cli.linalg.toeplitz import to_real_form
from coprime_cli.model.sampling import simulate
from coprime_cli.model.scene import Scene
from coprime_cli.trials.own import AnyEstimator, OwnEstimator, TrialError
from coprime_cli.trials.scores import Records, Truth, score, truth_of, unanswered

BLOCK_ENTRIES = 2**18  # in one stack of matrices; it bounds the memory
LARGEST_BLOCK = 512
Failures = dict[int, str]  # the cause, by the trial's place in the block


@dataclass(frozen=True)
class Block:
    scene: Scene
    seed: int
    trials: range
    estimators: tuple[AnyEstimator, ...]


@dataclass(frozen=True)
class Outcome:
    """One estimator's part of a block."""

    records: Records
    seconds: float
    norms: list[list[float]] = field(default_factory=list)  # Proposition 1, from `structured` in trial 0
    failure: str = ""  # the cause in the first trial that failed


def block_size(scene: Scene, estimators: Iterable[AnyEstimator]) -> int:
    """A power of two that shrinks as the matrices grow."""
    rows = max(scene.array.sensors, *(estimator.limits(scene.array).rows for estimator in estimators))
    return min(LARGEST_BLOCK, 1 << max(0, (BLOCK_ENTRIES // rows**2).bit_length() - 1))


def run_block(block: Block) -> list[Outcome]:
    """Draw the trials once, and let every estimator see the same data."""
    scene = block.scene
    covariance, doas_deg = simulate(scene, block.seed, block.trials)
    truth = truth_of(scene, doas_deg)
    seen = Observation(covariance, scene.array, scene.sources, scene.snapshots)
    outcomes = []
    for estimator in block.estimators:
        started, norms = perf_counter(), []
        if isinstance(estimator, OwnEstimator):
            records, failures = _run_own(estimator, seen, truth)
        else:
            records, failures = _run_built_in(estimator, seen, truth)
            if estimator.method.trace and block.trials.start == 0 and 0 not in failures:
                norms = estimator.method.trace(seen, **estimator.options).tolist()
        outcomes.append(Outcome(records, perf_counter() - started, norms, next(iter(failures.values()), "")))
    return outcomes


def _run_built_in(estimator: Estimator, seen: Observation, truth: Truth) -> tuple[Records, Failures]:
    try:
        return score(estimator.apply(seen), truth), {}
    except np.linalg.LinAlgError as error:
        if seen.trials == 1:
            return unanswered(1, truth), {0: f"LinAlgError: {error}"}
    singles = [_run_built_in(estimator, seen.only(t), truth.of([t])) for t in range(seen.trials)]
    failures = {t: failed[0] for t, (_, failed) in enumerate(singles) if failed}
    return np.concatenate([records for records, _ in singles]), failures


def _run_own(estimator: OwnEstimator, seen: Observation, truth: Truth) -> tuple[Records, Failures]:
    records, answers, failures = unanswered(seen.trials, truth), {}, {}
    for trial in range(seen.trials):
        try:
            answers[trial] = estimator.answer(seen, trial)
        except TrialError as error:
            failures[trial] = str(error)
    if trials := [trial for trial, answer in answers.items() if answer.ndim == 1]:
        angles = plain_directions(np.array([answers[t] for t in trials]))
        records[trials] = score(Estimate(angles, np.ones(len(trials), dtype=bool)), truth.of(trials))
    if trials := [trial for trial, answer in answers.items() if answer.ndim == 2]:
        matrices = to_real_form(np.array([answers[t] for t in trials]))
        estimate = of_matrix(matrices, seen.sources, np.ones(len(trials), dtype=bool))
        records[trials] = score(searched(seen, estimate, "music"), truth.of(trials))
    return records, failures
