"""Minimise a smooth convex function over the PSD matrices of a pencil, such as the Toeplitz ones.

A primal–dual interior-point method (Helmberg et al., 1996), with Mehrotra's predictor and corrector. It needs
no cost for a lag, so it serves where some are missing, which stalls first-order methods. `compiled/interior.py`
has the step.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from coprime_cli.linalg.iterate import iterate
from coprime_cli.linalg.pencils import Pencil
from coprime_cli.linalg.types import Flags, Integers, Real

# At the unknowns of those trials: the gradient by the unknowns, and the Hessian, if any, by the atoms' weights.
# Only its upper triangle is read. Either may have one trial for all.
Derivatives = Callable[[Real, Integers], tuple[Real, Real | None]]

MOST_STEPS = 100  # a problem that needs more has met the limits of double precision
UNCONVERGED = "its solver met the limits of double precision, or a max_iterations below the default"
ENTRIES_AT_ONCE = 2**18  # of the Hessians, which should stay in the cache


class _Iterate(NamedTuple):
    trial: Integers
    x: Real
    z: Real  # the multiplier of the pencil's matrix


def minimise(
    derivatives: Derivatives, pencil: Pencil, start: Real, gap: float, max_iterations: int
) -> tuple[Real, Flags]:
    """The minimising unknowns, to within `gap` in the cost.

    The matrix at `start` must be positive definite, and the problem scaled to a size near 1.
    """
    from coprime_cli.linalg.compiled.interior import advance

    (n, atoms), x, converged = pencil.vectors.shape, np.empty_like(start), np.empty(len(start), dtype=bool)
    layout = n, atoms, *pencil.directions.shape, *(part.reshape(n, 2 * n) for part in pencil.entries)
    memory, nothing = _memory(pencil), np.empty((1, 0, 0))

    def step(last: _Iterate) -> tuple[_Iterate, Flags]:
        gradient, hessian = derivatives(last.x, last.trial)
        constant = None if pencil.constant is None else pencil.constant[last.trial]
        cost = tuple(
            nothing if part is None else np.ascontiguousarray(part) for part in (gradient, hessian, constant)
        )
        advance(layout, cost, float(gap), *memory, done := np.empty(len(last.x), dtype=bool), last.x, last.z)
        return last, done

    for first in range(0, len(start), size := max(1, ENTRIES_AT_ONCE // atoms**2)):
        part = np.arange(first, min(first + size, len(start)))
        begun = _Iterate(part, np.array(start[part], order="C"), np.tile(np.eye(n) / n, (len(part), 1, 1)))
        last, converged[part] = iterate(step, begun, min(max_iterations, MOST_STEPS))
        x[part] = last.x
    return x, converged


def _memory(pencil: Pencil) -> tuple[Real, Real]:
    from coprime_cli.linalg.compiled.interior import SQUARES, WIDE
    from coprime_cli.linalg.compiled.tiles import sheets

    n, atoms = pencil.vectors.shape
    wide, directions = sheets(WIDE, atoms, atoms), pencil.directions
    given = pencil.vectors, pencil.weights.T, directions, directions.T, pencil.weights @ directions
    for sheet, matrix in zip(wide, given, strict=False):
        sheet[: len(matrix), : matrix.shape[1]] = matrix
    return sheets(SQUARES, n, n), wide
