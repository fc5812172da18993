"""Where blocks run: in this process, in worker processes, or on a Dask cluster."""

from collections.abc import Iterator
from contextlib import closing, contextmanager
from queue import Empty, SimpleQueue
from typing import Any, Protocol

from threadpoolctl import threadpool_limits

from coprime_cli.experiment.blocks import Block, Outcome, run_block
from coprime_cli.experiment.pool import Pool

POLL_SECONDS = 0.1
Finished = tuple[int, list[Outcome]]


class Backend(Protocol):
    capacity: int  # the most blocks to have in flight

    def submit(self, ticket: int, block: Block) -> None: ...

    def collect(self) -> Finished | None:
        """A finished block's ticket and outcomes, or None after a short wait."""

    def close(self) -> None:
        """Stop at once whatever is still running."""


class InProcess:
    capacity = 1

    def __init__(self) -> None:
        self._limits = threadpool_limits(1)

    def submit(self, ticket: int, block: Block) -> None:
        self._next = ticket, block

    def collect(self) -> Finished:
        ticket, block = self._next
        return ticket, run_block(block)

    def close(self) -> None:
        self._limits.restore_original_limits()


def poll(queue: SimpleQueue[Any]) -> Any:
    """The next item, or None after a wait short enough to notice Ctrl-C on every platform."""
    try:
        return queue.get(timeout=POLL_SECONDS)
    except Empty:
        return None


@contextmanager
def open_backend(pool: Pool, scheduler: str | None) -> Iterator[Backend]:
    backend: Backend
    if scheduler is not None:
        from coprime_cli.experiment.backends.cluster import Cluster

        backend = Cluster(scheduler)
    elif pool.count > 1:
        from coprime_cli.experiment.backends.processes import Processes

        backend = Processes(pool)
    else:
        backend = InProcess()
    with closing(backend):
        yield backend
