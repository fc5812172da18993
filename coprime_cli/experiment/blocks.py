"""The unit of work: some consecutive trials of one scene, for some estimators."""

from dataclasses import dataclass, field
from time import perf_counter

from coprime_cli.estimators.base import Observation
from coprime_cli.estimators.structured import falling_norms
from coprime_cli.estimators.table import Estimator
from coprime_cli.experiment.scores import Records, score, truth_of
from coprime_cli.model.sampling import simulate
from coprime_cli.model.scene import Scene

BLOCK_ENTRIES = 2**17  # in one stack of matrices: a megabyte, which bounds the memory and suits the cache
LARGEST_BLOCK = 512


@dataclass(frozen=True)
class Block:
    scene: Scene
    seed: int
    trials: range
    estimators: tuple[Estimator, ...]


@dataclass(frozen=True)
class Outcome:
    """One estimator's part of a block."""

    records: Records
    seconds: float
    norms: list[list[float]] = field(default_factory=list)  # Proposition 1, from `structured` in trial 0


def block_size(scene: Scene) -> int:
    """A power of two that shrinks as the matrices grow."""
    rows = max(scene.array.coarray_size, scene.array.sensors)
    return min(LARGEST_BLOCK, 1 << max(0, (BLOCK_ENTRIES // rows**2).bit_length() - 1))


def run_block(block: Block) -> list[Outcome]:
    """Draw the trials once, and let every estimator see the same data."""
    scene = block.scene
    covariance, doas_deg = simulate(scene, block.seed, block.trials)
    truth = truth_of(scene, doas_deg)
    seen = Observation(covariance, scene.array, scene.sources)
    outcomes = []
    for estimator in block.estimators:
        started = perf_counter()
        records = score(*estimator.apply(seen), truth, estimator.is_covariance)
        norms = []
        if estimator.name == "structured" and block.trials.start == 0:
            tol, rounds = float(estimator.options["tol"]), int(estimator.options["max_iterations"])
            norms = falling_norms(seen, tol=tol, max_iterations=rounds).tolist()
        outcomes.append(Outcome(records, perf_counter() - started, norms))
    return outcomes
