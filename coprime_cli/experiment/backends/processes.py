"""Worker processes on this machine.

Each has its own pair of pipes, so the death of either end is an end of file at the other. The usual pools
share one result queue instead, and wait for ever if a worker is killed while it writes there.
"""

import os
import pickle
import subprocess
import sys
import threading
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from queue import SimpleQueue
from typing import Any

from coprime_cli.errors import RunError
from coprime_cli.experiment.backends import Finished, poll
from coprime_cli.experiment.blocks import Block, Outcome, run_block
from coprime_cli.experiment.notices import warn

ATTEMPTS = 3
_THREAD_LIMITS = ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS", "VECLIB_MAXIMUM_THREADS")
# Ctrl-C reaches every process of the terminal, but only the parent should act on it.
_START = f"import signal; signal.signal(signal.SIGINT, signal.SIG_IGN); from {__name__} import serve; serve()"


class Processes:
    """A thread tends each worker, which starts with its first block."""

    def __init__(self, count: int) -> None:
        self.capacity = 2 * count  # a worker finds its next block waiting while the last is being stored
        self._threads = ThreadPoolExecutor(count)
        self._workers: dict[int, Any] = {}
        self._done: SimpleQueue[Any] = SimpleQueue()
        self._starting = threading.Lock()
        self._closed = False

    def submit(self, ticket: int, block: Block) -> None:
        self._threads.submit(self._run, block).add_done_callback(lambda done: self._done.put((ticket, done)))

    def collect(self) -> Finished | None:
        found = poll(self._done)
        return found and (found[0], found[1].result())

    def close(self) -> None:
        with self._starting:
            self._closed = True
            for worker in self._workers.values():
                worker.kill()
        self._threads.shutdown(cancel_futures=True)
        for worker in self._workers.values():
            _reap(worker)

    def _run(self, block: Block) -> list[Outcome]:
        for attempt in range(ATTEMPTS):
            worker = self._worker(renew=attempt > 0)
            with suppress(EOFError, OSError, pickle.UnpicklingError):
                worker.stdin.write(pickle.dumps(block))
                worker.stdin.flush()
                outcomes: list[Outcome] = pickle.load(worker.stdout)
                return outcomes
        _reap(worker)
        raise RunError(
            f"a worker died {ATTEMPTS} times (exit code {worker.returncode}) on trials {block.trials.start} to "
            f"{block.trials.stop - 1} of {', '.join(e.label for e in block.estimators)}. If memory is short, "
            "lower --workers."
        )

    def _worker(self, renew: bool) -> Any:
        thread = threading.get_ident()
        with self._starting:
            if self._closed:
                raise RunError("the run has stopped")
            if renew:
                _reap(self._workers.pop(thread))
                warn("a worker died; a new one takes over its block.")
            if thread not in self._workers:
                path = os.pathsep.join(entry or os.curdir for entry in sys.path)
                self._workers[thread] = subprocess.Popen(
                    [sys.executable, "-P", "-c", _START],
                    stdin=subprocess.PIPE,
                    stdout=subprocess.PIPE,
                    env=os.environ | dict.fromkeys(_THREAD_LIMITS, "1") | {"PYTHONPATH": path},
                )
            return self._workers[thread]


def _reap(worker: Any) -> None:
    worker.kill()
    worker.wait()
    for pipe in (worker.stdin, worker.stdout):
        with suppress(OSError):
            pipe.close()


def serve() -> None:
    """A worker's life: blocks in, outcomes out, until the parent is gone."""
    requests, replies = os.fdopen(os.dup(0), "rb"), os.fdopen(os.dup(1), "wb")
    os.dup2(2, 1)  # whatever an estimator prints must stay out of the replies
    os.dup2(os.open(os.devnull, os.O_RDONLY), 0)
    blocks: SimpleQueue[Block] = SimpleQueue()

    def listen() -> None:
        try:
            while True:
                blocks.put(pickle.load(requests))
        finally:
            os._exit(0)  # also in the middle of a block

    threading.Thread(target=listen, daemon=True).start()
    while True:
        reply = pickle.dumps(run_block(blocks.get()))
        with suppress(OSError):
            replies.write(reply)
            replies.flush()
