"""Settings for a process that is ours alone: the command's, or a worker's."""

import atexit
import gc

# Importing Numba and matplotlib makes objects by the million, and the default has them searched for cycles
# again and again.
COLLECT_AFTER_OBJECTS = 100_000
# glibc hands freed memory back to the system at once, and the next round of an iteration then waits for new
# pages. Freeing one large block raises its threshold for that to the block's size, up to 32 MB.
LARGE_BLOCK_BYTES = 30 * 2**20


def tune_process() -> None:
    gc.set_threshold(COLLECT_AFTER_OBJECTS)
    atexit.register(gc.freeze)  # the last search would only delay the exit
    bytes(LARGE_BLOCK_BYTES)
