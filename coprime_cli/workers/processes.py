"""Blocks on this machine's worker processes."""

from functools import partial
from queue import SimpleQueue
from typing import Any

from coprime_cli.trials.blocks import Block, run_block
from coprime_cli.workers.backend import Finished, poll
from coprime_cli.workers.pool import Pool


class Processes:
    def __init__(self, pool: Pool) -> None:
        self.capacity = 2 * pool.count  # a worker finds its next block waiting while the last is being stored
        self._pool, self._flying = pool, 0
        self._done: SimpleQueue[Any] = SimpleQueue()

    def submit(self, ticket: int, block: Block) -> None:
        labels = ", ".join(estimator.label for estimator in block.estimators)
        what = f"trials {block.trials.start} to {block.trials.stop - 1} of {labels}"
        future = self._pool.submit(partial(run_block, block), what)
        self._flying += 1
        future.add_done_callback(lambda done: self._done.put((ticket, done)))

    def collect(self) -> Finished | None:
        if not (found := poll(self._done)):
            return None
        self._flying -= 1
        return found[0], found[1].result()

    def close(self) -> None:
        if self._flying:  # idle workers stay, to draw the figures
            self._pool.close()
