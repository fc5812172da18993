"""Settings that hold for a whole process."""

import atexit
import gc
import sys
import warnings
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, ExitStack, contextmanager, redirect_stdout
from functools import cache
from threading import Lock

# Importing Numba and matplotlib makes objects by the million, and the default has them searched for cycles
# again and again.
COLLECT_AFTER_OBJECTS = 100_000
# glibc hands freed memory back to the system at once, and the next round of an iteration then waits for new
# pages. Freeing one large block raises its threshold for that to the block's size, up to 32 MB.
LARGE_BLOCK_BYTES = 30 * 2**20


@cache  # once is enough, and a second large block would really be filled
def tune_process() -> None:
    """For a process that is ours alone: the command's, or a worker's."""
    gc.set_threshold(COLLECT_AFTER_OBJECTS)
    atexit.register(gc.freeze)  # the last search would only delay the exit
    bytes(LARGE_BLOCK_BYTES)


def shared(
    setting: Callable[[], AbstractContextManager[object]],
) -> Callable[[], AbstractContextManager[None]]:
    """A setting of the user's process that threads may hold at once. The first applies it; the last undoes it.

    If each saved and restored it on its own, the last to leave would put back another's change for good.
    """
    lock, applied, holders = Lock(), ExitStack(), 0

    @contextmanager
    def held() -> Iterator[None]:
        nonlocal holders
        with lock:
            if not holders:
                applied.enter_context(setting())
            holders += 1
        try:
            yield
        finally:
            with lock:
                holders -= 1
                if not holders:
                    applied.close()

    return held


warnings_ignored = shared(lambda: warnings.catch_warnings(action="ignore"))
prints_to_stderr = shared(lambda: redirect_stdout(sys.stderr))
