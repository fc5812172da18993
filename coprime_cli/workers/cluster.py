"""A dask.distributed cluster. Blocks and outcomes travel as bytes, so no disk need be shared."""

import hashlib
import logging
import pickle
import sys
from collections.abc import Iterable, Iterator
from contextlib import ExitStack, contextmanager, suppress
from functools import cache
from pathlib import Path
from queue import SimpleQueue
from time import monotonic, sleep
from typing import Any

from threadpoolctl import threadpool_limits

from coprime_cli.errors import InputError, RunError
from coprime_cli.messages import warn
from coprime_cli.process import shared, warnings_ignored
from coprime_cli.trials.blocks import Block, run_block
from coprime_cli.trials.own.data import DataFiles
from coprime_cli.version import __version__
from coprime_cli.workers.backend import POLL_SECONDS, Finished, poll

CONNECT_SECONDS = 5
FIRST_WORKER_SECONDS = 10
NO_WORKER_SECONDS = 60  # in mid-run, time for the cluster to restart its workers
RECOUNT_SECONDS = 2
PYTHON = f"{sys.version_info.major}.{sys.version_info.minor}"
# The task travels as text. So the scheduler needs no coprime, and a worker can say that it has none, or another
# Python: a function would travel as bytecode, which crashes any Python but its own.
_TASK = f"__import__('importlib').import_module('{__name__}').run_packed(block, expected, files)"


class Cluster:
    def __init__(self, address: str, data: Iterable[DataFiles] = ()) -> None:
        try:
            import distributed
        except ImportError:
            raise InputError(
                '--scheduler needs the extra `cluster`. In a clone, run: pip install ".[cluster]"'
            ) from None
        self._settings = ExitStack()
        self._settings.enter_context(_dask_silenced())
        self._address = address
        self._done: SimpleQueue[Any] = SimpleQueue()
        self._futures: dict[int, Any] = {}  # Dask cancels a task whose future nobody holds
        try:
            self._client = _connect(distributed, address)
            self._check_pythons()
            self._staffed = monotonic()
            while not self._count_workers(FIRST_WORKER_SECONDS):
                sleep(POLL_SECONDS)
            with warnings_ignored():  # of a large task; unlike scattered data, that outlives a worker
                files = pickle.dumps([(files, files.contents()) for files in data])
                self._files = self._client.submit(bytes, files, pure=False)
        except BaseException:
            self.close()
            raise

    def submit(self, ticket: int, block: Block) -> None:
        arguments = {"block": pickle.dumps(block), "expected": fingerprint(), "files": self._files}
        try:
            with warnings_ignored():
                future = self._client.submit(eval, _TASK, arguments, pure=False)
        except Exception as error:
            raise self._lost(error) from None
        self._futures[ticket] = future
        future.add_done_callback(lambda _: self._done.put(ticket))

    def collect(self) -> Finished | None:
        if monotonic() > self._counted + RECOUNT_SECONDS:
            had_workers = self._counted == self._staffed
            if not self._count_workers(NO_WORKER_SECONDS) and had_workers:
                warn(f"the cluster has no workers left; waiting {NO_WORKER_SECONDS} s for one.")
        if (ticket := poll(self._done)) is None:
            return None
        future = self._futures[ticket]
        try:
            reply = future.result(timeout=CONNECT_SECONDS)
        except TimeoutError:  # its worker died before we fetched it, and Dask computes it again
            future.add_done_callback(lambda _: self._done.put(ticket))
            return None
        except RunError:
            raise
        except ImportError as error:
            reply = f"no usable coprime-cli ({error})"
        except Exception as error:
            raise self._lost(error) from None
        if isinstance(reply, str):
            raise RunError(
                f"version mismatch: a worker has {reply}, but this machine has {fingerprint()}. "
                "Install the same version on every worker, and restart them."
            )
        del self._futures[ticket]
        return ticket, pickle.loads(reply)

    def close(self) -> None:
        with suppress(Exception):  # the scheduler may be gone
            self._client.close(timeout=1)
        self._settings.close()

    def _check_pythons(self) -> None:
        """By Dask's own call, which runs none of our code. `fingerprint` covers a worker that joins later."""
        try:
            found = self._client.get_versions()
        except Exception as error:
            raise self._lost(error) from None
        workers = [("a worker", worker) for worker in found["workers"].values()]
        for who, machine in [*workers, ("the scheduler", found["scheduler"])]:
            if (theirs := ".".join(machine["host"]["python"].split(".")[:2])) != PYTHON:
                raise RunError(
                    f"version mismatch: {who} has Python {theirs}, but this machine has Python {PYTHON}. Dask needs "
                    "the same Python everywhere: run coprime in the cluster's environment."
                )

    def _count_workers(self, patience: float) -> int:
        try:
            threads: int = sum(self._client.nthreads(callback_timeout=30).values())
        except Exception as error:
            raise self._lost(error) from None
        self._counted = monotonic()
        self.capacity = 2 * max(threads, 1)
        if threads:
            self._staffed = self._counted
        elif self._counted > self._staffed + patience:
            raise RunError(
                f"the scheduler at {self._address} has no workers. Start some with `dask worker {self._address}`."
            )
        return threads

    def _lost(self, error: Exception) -> RunError:
        return RunError(
            f"the cluster at {self._address} failed ({type(error).__name__}: {error}). Check that its scheduler "
            "is up, and see its workers' logs."
        )


@cache
def fingerprint() -> str:
    """The version, and a hash of the source, which also tells two commits of one version apart."""
    files = sorted(Path(__file__).parents[1].rglob("*.py"), key=Path.as_posix)
    source = "".join(file.read_text(encoding="utf-8") for file in files if file.parent.name != "configs")
    mark = hashlib.sha256(source.encode()).hexdigest()[:8]
    return f"coprime-cli {__version__} (source {mark}) on Python {PYTHON}"


def run_packed(block: bytes, expected: str, files: bytes) -> bytes | str:
    """On a worker: the block's outcomes, or its own fingerprint if that is not the expected one."""
    if fingerprint() != expected:
        return fingerprint()
    threadpool_limits(1)  # not restored, since the worker's other threads may be in mid-block
    for data, contents in pickle.loads(files):
        data.receive(contents)
    return pickle.dumps(run_block(pickle.loads(block)))


def _connect(distributed: Any, address: str) -> Any:
    try:
        with warnings_ignored():  # Dask's table of versions that differ; we name the ones that matter
            return distributed.Client(address, timeout=CONNECT_SECONDS, set_as_default=False)
    except (ValueError, TypeError):
        raise InputError(f"--scheduler: '{address}' is no address. Write it as tcp://host:8786.") from None
    except Exception as error:
        raise RunError(
            f"cannot reach a Dask scheduler at {address} ({error}). Check the address, and that "
            "`dask scheduler` runs there with this machine's version of Dask."
        ) from None


@shared
@contextmanager
def _dask_silenced() -> Iterator[None]:
    """We report its failures, without tracebacks."""
    levels = {
        logger: logger.level for logger in map(logging.getLogger, ("distributed", "distributed.client"))
    }
    try:
        for logger in levels:
            logger.setLevel(logging.CRITICAL)
        yield
    finally:
        for logger, level in levels.items():
            logger.setLevel(level)
