"""Lines for the user on standard error, written so that they leave a progress bar whole."""

import logging
import sys
from collections.abc import Iterator
from contextlib import contextmanager

from tqdm import tqdm

LOG = logging.getLogger("coprime_cli")  # the layers that never print leave their notes here


def warn(message: str) -> None:
    tqdm.write(f"warning: {message}", file=sys.stderr)


class _Notes(logging.Handler):
    def __init__(self) -> None:
        super().__init__()
        self._said: set[str] = set()

    def emit(self, record: logging.LogRecord) -> None:
        if (note := record.getMessage()) not in self._said:  # every worker sends the same
            self._said.add(note)
            tqdm.write(note, file=sys.stderr)


@contextmanager
def notes_shown(shown: bool = True) -> Iterator[None]:
    handler, level = _Notes() if shown else logging.NullHandler(), LOG.level
    LOG.addHandler(handler)
    LOG.setLevel(logging.INFO)
    try:
        yield
    finally:
        LOG.removeHandler(handler)
        LOG.setLevel(level)
