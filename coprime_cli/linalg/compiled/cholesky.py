"""Cholesky's factorisation M = L·Lᴴ of real or complex matrices, and the solution of systems with it."""

from typing import Any

import numpy as np

from coprime_cli.linalg.compiled import helper, inlined, kernel
from coprime_cli.linalg.compiled.lanes import WIDTH, conj, lanes, load, real, spread, sqrt, store


@kernel
def solve(matrices: Any, added: Any, right: Any, found: Any, square: Any, diagonal: Any, rows: Any) -> None:
    """Solve (M + diag(added))·x = b for each row b. A trial whose matrix is not positive definite gets NaN."""
    m, pivots, b = lanes(square), lanes(diagonal), lanes(rows)
    for first in range(0, len(matrices), WIDTH):
        load(matrices, first, square)
        load(added, first, diagonal)
        load(right, first, rows)
        factorise(m, pivots)
        forward(m, pivots, b)
        backward(m, pivots, b)
        store(rows, found, first)


@kernel
def invert(matrices: Any, found: Any, diagonal: Any, squares: Any) -> None:
    """L⁻¹ of each matrix."""
    m, x, pivots = lanes(squares[0]), lanes(squares[1]), lanes(diagonal)
    for first in range(0, len(matrices), WIDTH):
        load(matrices, first, squares[0])
        for i in range(len(m)):
            pivots[i] = spread(0.0)
        factorise(m, pivots)
        for i in range(len(m)):
            for j in range(len(m)):
                x[i, j] = m[i, i] * (pivots[i] * pivots[i] if i == j else spread(0.0))
            for k in range(i):
                share = m[i, k] * pivots[i]
                for j in range(k + 1):
                    x[i, j] -= share * x[k, j]
        store(squares[1], found, first)


@inlined
def factorise(m: Any, pivots: Any) -> None:
    """Factorise M + diag(pivots). L replaces M below the diagonal, and 1/Lᵢᵢ replaces the pivots."""
    factorise_from(np.intp(0), m, m, pivots)


@helper
def factorise_from(first: int, given: Any, m: Any, pivots: Any) -> None:
    """The same from `given` into m, where the columns before the even `first` are those of L already.

    It takes two columns and two rows at a time, which halves the loads. An odd last one is its own neighbour.
    """
    last = len(m) - 1
    for j in range(first, len(m), 2):
        right = min(j + 1, last)
        for i in range(j, len(m), 2):
            below = min(i + 1, last)
            a, b, c, d = given[i, j], given[below, j], given[i, right], given[below, right]
            for k in range(j):
                a, b = a - m[i, k] * conj(m[j, k]), b - m[below, k] * conj(m[j, k])
                c, d = c - m[i, k] * conj(m[right, k]), d - m[below, k] * conj(m[right, k])
            if i == j:
                pivots[j] = 1.0 / sqrt(real(a) + pivots[j])
            m[i, j], m[below, j] = a, b = a * pivots[j], b * pivots[j]
            if j < last:
                c, d = c - a * conj(m[right, j]), d - b * conj(m[right, j])
                if i == j:
                    pivots[right] = 1.0 / sqrt(real(d) + pivots[right])
                else:
                    m[i, right] = c * pivots[right]
                m[below, right] = d * pivots[right]


@helper
def forward(factor: Any, pivots: Any, b: Any) -> None:
    """Replace each row b by L⁻¹·b."""
    for i in range(0, len(factor), 2):  # two sums at once keep the processor busy
        below = min(i + 1, len(factor) - 1)
        for k in range(len(b)):
            rest, next_rest = b[k, i], b[k, below]
            for j in range(i):
                rest, next_rest = rest - factor[i, j] * b[k, j], next_rest - factor[below, j] * b[k, j]
            rest *= pivots[i]
            b[k, below], b[k, i] = (next_rest - factor[below, i] * rest) * pivots[below], rest


@helper
def backward(factor: Any, pivots: Any, b: Any) -> None:
    """Replace each row b by L⁻ᴴ·b."""
    for i in range(len(factor) - 1, -1, -2):  # two rows of L at a time, which halves the stores
        above = max(i - 1, 0)
        for k in range(len(b)):
            x = b[k, i] * pivots[i]
            y = (b[k, above] - conj(factor[i, above]) * x) * pivots[above]
            b[k, above], b[k, i] = y, x
            for j in range(above):
                b[k, j] = b[k, j] - conj(factor[i, j]) * x - conj(factor[above, j]) * y
