"""Blocks in this process, where a debugger can follow them."""

from contextlib import ExitStack

from threadpoolctl import threadpool_limits

from coprime_cli.process import shared
from coprime_cli.trials.blocks import Block, run_block
from coprime_cli.workers.backend import Finished

one_blas_thread = shared(lambda: threadpool_limits(1))


class InProcess:
    capacity = 1

    def __init__(self) -> None:
        self._settings = ExitStack()
        self._settings.enter_context(one_blas_thread())

    def submit(self, ticket: int, block: Block) -> None:
        self._next = ticket, block

    def collect(self) -> Finished:
        ticket, block = self._next
        return ticket, run_block(block)

    def close(self) -> None:
        self._settings.close()
