"""Worker processes on this machine.

Each has its own pair of pipes, so the death of either end is an end of file at the other. The usual pools
share one result queue instead, and wait for ever if a worker is killed while it writes there.
"""

import logging
import os
import pickle
import subprocess
import sys
import threading
import traceback
from collections.abc import Callable
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import suppress
from functools import partial
from importlib import import_module
from queue import SimpleQueue
from typing import Any, TypeVar, cast

from coprime_cli.errors import RunError
from coprime_cli.messages import LOG, warn
from coprime_cli.process import tune_process

Result = TypeVar("Result")

ATTEMPTS = 3
_KILLED = -9
_REPLY = b"coprime replies\n"
_THREAD_LIMITS = ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS", "VECLIB_MAXIMUM_THREADS")
# Ctrl-C reaches every process of the terminal, but only the parent should act on it.
_START = f"import signal; signal.signal(signal.SIGINT, signal.SIG_IGN); from {__name__} import serve; serve()"


def worker_count(asked: int | None) -> int:
    if asked:
        return asked
    from loky import cpu_count

    cores, granted = (
        int(cpu_count()),
        os.environ.get("SLURM_CPUS_PER_TASK", ""),
    )  # loky knows a container's share
    return min(cores, int(granted)) if granted.isdecimal() and int(granted) else cores


class Pool:
    """A thread tends each worker, which starts with its first job. With a `count` of 1, callers do the work."""

    def __init__(self, workers: int | None) -> None:
        self.count = worker_count(workers)
        self._threads = ThreadPoolExecutor(self.count)
        self._workers: dict[int, Any] = {}
        self._starting = threading.Lock()
        self._closed = False

    def submit(self, job: Callable[[], Result], what: str) -> Future[Result]:
        """Run a function that can be pickled. `what` names it, should it kill its workers."""
        return self._threads.submit(self._run, job, what)

    def preload(self, *modules: str) -> None:
        """Start one worker on its imports now, on a core that would idle while this process does its own."""
        if self.count > 1:
            self.submit(partial(_import, modules), "its start")

    def close(self) -> None:
        with self._starting:
            self._closed = True
            for worker in self._workers.values():
                worker.kill()
        self._threads.shutdown(cancel_futures=True)
        for worker in self._workers.values():
            _reap(worker)

    def _run(self, job: Callable[[], Result], what: str) -> Result:
        for attempt in range(ATTEMPTS):
            worker = self._worker(after_death=attempt > 0)
            try:
                reply = _ask(worker, job)
            except (EOFError, OSError, pickle.UnpicklingError):
                with suppress(subprocess.TimeoutExpired):
                    worker.wait(1)  # for its own exit code, and not that of our kill
                with self._starting:
                    if not self._closed:
                        _reap(self._workers.pop(threading.get_ident()))
                continue
            if isinstance(reply, Exception):
                raise reply
            return cast(Result, reply)
        cause = "It crashed. To see where, run with --workers 1 and the variable PYTHONFAULTHANDLER=1."
        if worker.returncode == _KILLED:
            cause = "It was killed, as happens when memory is short. Lower --workers."
        raise RunError(f"a worker died {ATTEMPTS} times (exit code {worker.returncode}) on {what}. {cause}")

    def _worker(self, after_death: bool) -> Any:
        thread = threading.get_ident()
        with self._starting:
            if self._closed:
                raise RunError("the run has stopped")
            if after_death:
                warn("a worker died; a new one takes over its work.")
            if thread not in self._workers:
                path = os.pathsep.join(entry or os.curdir for entry in sys.path if isinstance(entry, str))
                self._workers[thread] = subprocess.Popen(
                    [sys.executable, "-P", "-c", _START],
                    stdin=subprocess.PIPE,
                    stdout=subprocess.PIPE,
                    stderr=None if _has_stderr() else subprocess.DEVNULL,
                    env=os.environ | dict.fromkeys(_THREAD_LIMITS, "1") | {"PYTHONPATH": path},
                )
            return self._workers[thread]


def _has_stderr() -> bool:
    """A windowed program has none for a worker to inherit."""
    try:
        os.fstat(2)
    except OSError:
        return False
    return sys.__stderr__ is not None


def _ask(worker: Any, job: Callable[[], object]) -> object:
    worker.stdin.write(pickle.dumps(job))
    worker.stdin.flush()
    for line in worker.stdout:  # other lines are what Python printed as it started
        if line.endswith(_REPLY):
            if not isinstance(reply := pickle.load(worker.stdout), logging.LogRecord):
                return reply
            LOG.handle(reply)
    raise EOFError


def _import(modules: tuple[str, ...]) -> None:
    for module in modules:
        import_module(module)


def _reap(worker: Any) -> None:
    worker.kill()
    worker.wait()
    for pipe in (worker.stdin, worker.stdout):
        with suppress(OSError):
            pipe.close()


def serve() -> None:
    """A worker's life: jobs in, results out, until the parent is gone."""
    tune_process()
    requests, replies = os.fdopen(os.dup(0), "rb"), os.fdopen(os.dup(1), "wb")
    os.dup2(2, 1)  # whatever an estimator prints must stay out of the replies
    os.dup2(os.open(os.devnull, os.O_RDONLY), 0)
    jobs: SimpleQueue[Callable[[], object]] = SimpleQueue()

    def listen() -> None:
        try:
            while True:
                jobs.put(pickle.load(requests))
        finally:
            os._exit(0)  # also in the middle of a job

    def send(reply: object) -> None:
        with suppress(OSError):
            replies.write(_REPLY + pickle.dumps(reply))
            replies.flush()

    class Forward(logging.Handler):
        def emit(self, record: logging.LogRecord) -> None:
            send(record)

    threading.Thread(target=listen, daemon=True).start()
    LOG.setLevel(logging.INFO)
    LOG.addHandler(Forward())
    while True:
        try:
            send(jobs.get()())
        except Exception as error:
            error.add_note(f"In a worker: {traceback.format_exc()}")
            send(error)
