"""What the runner needs of a place where blocks run."""

from queue import Empty, SimpleQueue
from typing import Any, Protocol

from coprime_cli.trials.blocks import Block, Outcome

POLL_SECONDS = 0.1
Finished = tuple[int, list[Outcome]]


class Backend(Protocol):
    capacity: int  # the most blocks to have in flight

    def submit(self, ticket: int, block: Block) -> None: ...

    def collect(self) -> Finished | None:
        """A finished block's ticket and outcomes, or None after a short wait."""

    def close(self) -> None:
        """Stop at once whatever is still running."""


def poll(queue: SimpleQueue[Any]) -> Any:
    """The next item, or None after a wait short enough to notice Ctrl-C on every platform."""
    try:
        return queue.get(timeout=POLL_SECONDS)
    except Empty:
        return None
