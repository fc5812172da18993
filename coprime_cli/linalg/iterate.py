"""An iteration over a stack of trials in which each trial stops on its own."""

from collections.abc import Callable
from typing import Any, TypeVar

import numpy as np

from coprime_cli.linalg.types import Flags

State = TypeVar("State", bound=tuple[Any, ...])


def select(state: State, trials: Any) -> State:
    """Those trials of a named tuple of arrays."""
    return type(state)(*(part[trials] for part in state))


def assign(state: State, trials: Any, values: State) -> None:
    """Overwrite those trials of a named tuple of arrays."""
    for part, new in zip(state, values, strict=True):
        part[trials] = new


def iterate(
    step: Callable[[State], tuple[State, Flags]], state: State, max_iterations: int
) -> tuple[State, Flags]:
    """Repeat `state, done = step(state)`, and return each trial's last state and whether it was done.

    `state` is a named tuple of arrays with trials leading. A trial leaves the stack as soon as it is done,
    so its result never depends on the trials beside it.
    """
    final = type(state)(*(np.empty(part.shape, part.dtype) for part in state))
    active = np.arange(len(state[0]))
    converged = np.zeros(len(active), dtype=bool)
    for _ in range(max_iterations):
        if not len(active):
            break
        state, done = step(state)
        if done.any():
            assign(final, active[done], select(state, done))
            converged[active[done]] = True
            active, state = active[~done], select(state, ~done)
    assign(final, active, state)
    return final, converged
