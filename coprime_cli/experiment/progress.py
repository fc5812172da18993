"""How far a run is: a bar on a terminal, and in a log a plain line now and then."""

import sys
from time import monotonic
from typing import Any

from coprime_cli.messages import say

LOG_SECONDS = 10
_BAR = "{desc}: {percentage:3.0f}%|{bar}| {elapsed} gone, {remaining} left"


class _Lines:
    """The part of tqdm that a run uses."""

    def __init__(self, name: str, total: int, quiet: bool) -> None:
        self.total, self._name, self._quiet, self._done = total, name, quiet, 0
        self._started = self._said = monotonic()

    def update(self, count: int) -> None:
        self._done += count
        if not self._quiet and (now := monotonic()) > self._said + LOG_SECONDS:
            self._said, share = now, self._done / max(self.total, self._done)
            gone = now - self._started
            say(f"{self._name}: {share:.0%}, {gone:.0f} s gone, {gone / share - gone:.0f} s left")

    def close(self) -> None:
        pass


def progress(name: str, total: int, quiet: bool) -> Any:
    """An object with `total`, `update(count)` and `close()`."""
    if quiet or not total or not (sys.stderr and (sys.stderr.isatty() or "ipykernel" in sys.modules)):
        return _Lines(name, total, quiet)
    from tqdm import tqdm

    return tqdm(desc=name, total=total, bar_format=_BAR)
