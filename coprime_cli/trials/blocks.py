"""The unit of work: some consecutive trials of one scene, for some estimators."""

from collections.abc import Iterable, Iterator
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
from coprime_cli.trials.oddities import at_opposite_endfire
from coprime_cli.trials.own import AnyEstimator, OwnEstimator, TrialError
from coprime_cli.trials.scores import Records, score, truth_of, unanswered

BLOCK_ENTRIES = 2**18  # in one stack of matrices; it bounds the memory
LARGEST_BLOCK = 512
Failures = dict[int, str]  # the cause, by the trial's place in the block
Answers = Iterator[tuple[slice | list[int], Estimate]]  # each for those places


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
    wrapped: list[int] = field(default_factory=list)  # the trials that landed at the opposite endfire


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
        records, failures = unanswered(seen.trials, truth), Failures()
        wrapped = np.zeros(seen.trials, dtype=bool)
        for trials, estimate in _answers(estimator, seen, failures):
            known = truth.of(trials)
            records[trials] = score(estimate, known)
            wrapped[trials] = at_opposite_endfire(estimate.directions.doas_deg, known.doas_deg, scene.array)
        trace = estimator.method.trace if isinstance(estimator, Estimator) else None
        if trace and block.trials.start == 0 and 0 not in failures:
            norms = trace(seen, **estimator.options).tolist()
        failure, seconds = next(iter(failures.values()), ""), perf_counter() - started
        outcomes.append(Outcome(records, seconds, norms, failure, np.flatnonzero(wrapped).tolist()))
    return outcomes


def _answers(estimator: AnyEstimator, seen: Observation, failures: Failures) -> Answers:
    """All the trials at once or, if that fails, each alone."""
    if isinstance(estimator, OwnEstimator):
        yield from _run_own(estimator, seen, failures)
        return
    try:
        yield slice(None), estimator.apply(seen)
    except np.linalg.LinAlgError:
        for trial in range(seen.trials):
            try:
                yield [trial], estimator.apply(seen.only(trial))
            except np.linalg.LinAlgError as error:
                failures[trial] = f"LinAlgError: {error}"


def _run_own(estimator: OwnEstimator, seen: Observation, failures: Failures) -> Answers:
    answers = {}
    for trial in range(seen.trials):
        try:
            answers[trial] = estimator.answer(seen, trial)
        except TrialError as error:
            failures[trial] = str(error)
    if trials := [trial for trial, answer in answers.items() if answer.ndim == 1]:
        angles = plain_directions(np.array([answers[t] for t in trials]))
        yield trials, Estimate(angles, np.ones(len(trials), dtype=bool))
    if trials := [trial for trial, answer in answers.items() if answer.ndim == 2]:
        matrices = to_real_form(np.array([answers[t] for t in trials]))
        yield (
            trials,
            searched(seen, of_matrix(matrices, seen.sources, np.ones(len(trials), dtype=bool)), "music"),
        )
