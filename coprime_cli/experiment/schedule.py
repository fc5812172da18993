"""Which block comes next. Resuming, topping up and adding an estimator are all "what is missing?"."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from heapq import merge
from itertools import groupby

from coprime_cli.config.plan import Point, Study
from coprime_cli.output.metrics import is_precise
from coprime_cli.output.store import Store
from coprime_cli.trials.blocks import Block, block_size, make_block

# Rare outliers dominate RMSE, and a standard error from trials that hold none yet is far too small.
FIRST_CHECKPOINT = 1000
CHECKPOINT_STEP = 250


def checkpoints(cap: int, precision: float | None) -> Iterator[int]:
    """The numbers of trials at which a point may stop: each a quarter above the last, and then the cap."""
    trials = FIRST_CHECKPOINT
    while precision is not None and trials < cap:
        yield trials
        trials += trials // (4 * CHECKPOINT_STEP) * CHECKPOINT_STEP
    yield cap


def missing(stored: Sequence[range], wanted: range) -> list[range]:
    """The parts of `wanted` that the ordered `stored` ranges do not cover."""
    gaps, covered = [], wanted.start
    for span in [*stored, range(wanted.stop, wanted.stop)]:
        if gap := range(covered, min(span.start, wanted.stop)):
            gaps.append(gap)
        covered = max(covered, span.stop)
    return gaps


@dataclass(eq=False)
class Task:
    """A point's progress towards its next checkpoint."""

    point: Point
    checkpoints: Iterator[int]
    target: int = 0
    blocks: Iterator[Block] = field(default_factory=lambda: iter(()))
    running: int = 0
    done: bool = False


class Schedule:
    """Hands out blocks, never past a checkpoint that is yet to be judged, so no trial is computed in vain."""

    def __init__(self, study: Study, store: Store) -> None:
        self._config, self._store = study.config, store
        self.tasks = [Task(p, checkpoints(study.config.trials, study.config.precision)) for p in study.points]
        self.open = self.tasks.copy()
        self.just_done: list[Task] = []  # for the caller to empty

    def take(self) -> tuple[Task, Block] | None:
        """The next block, or None if all that may start is running. Lower `running` once it is stored."""
        index = 0
        while index < len(self.open):
            task = self.open[index]
            if block := next(task.blocks, None):
                task.running += 1
                return task, block
            if task.running:
                index += 1
            elif not self._advance(task):
                task.done = True
                self.just_done.append(self.open.pop(index))
        return None

    def work_left(self, point: Point, start: int = 0) -> dict[str, int]:
        """For each key, the trials that are missing from `start` to the cap."""
        wanted = range(start, self._config.trials)
        return {key: sum(map(len, missing(self._store.ranges(key), wanted))) for key in point.keys.values()}

    def _advance(self, task: Task) -> bool:
        """Aim at the next checkpoint, unless the point is done."""
        precision, keys = self._config.precision, task.point.keys.values()
        if task.target == self._config.trials:
            return False
        stored = (self._store.read(key, task.target).records for key in keys)
        if task.target and precision and all(is_precise(records, precision) for records in stored):
            return False
        wanted = range(task.target, next(task.checkpoints))
        task.target, task.blocks = wanted.stop, self._blocks(task.point, wanted)
        return True

    def _blocks(self, point: Point, wanted: range) -> Iterator[Block]:
        """Cut at multiples of the block size, so that estimators that lack the same trials share a block."""
        size = block_size(point.scene, point.estimators.values())
        by_key = {point.keys[label]: estimator for label, estimator in point.estimators.items()}
        estimators = list(by_key.values())

        def pieces(index: int, key: str) -> Iterator[tuple[int, int, int]]:
            for gap in missing(self._store.ranges(key), wanted):
                for edge in range(gap.start - gap.start % size, gap.stop, size):
                    yield max(edge, gap.start), min(edge + size, gap.stop), index

        for span, group in groupby(merge(*(pieces(*item) for item in enumerate(by_key))), lambda p: p[:2]):
            yield make_block(point.scene, self._config.seed, range(*span), (estimators[p[2]] for p in group))
