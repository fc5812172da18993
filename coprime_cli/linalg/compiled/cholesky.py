"""Cholesky's factorisation M = L·Lᴴ of real or complex matrices, and the solution of systems with it."""

from typing import Any

from coprime_cli.linalg.compiled import helper, kernel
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


@helper
def factorise(m: Any, pivots: Any) -> None:
    """Factorise M + diag(pivots). L replaces M below the diagonal, and 1/Lᵢᵢ replaces the pivots."""
    for j in range(len(m)):
        for i in range(j, len(m)):
            rest = m[i, j]
            for k in range(j):
                rest -= m[i, k] * conj(m[j, k])
            if i == j:
                pivots[j] = 1.0 / sqrt(real(rest) + pivots[j])
            m[i, j] = rest * pivots[j]


@helper
def forward(factor: Any, pivots: Any, b: Any) -> None:
    """Replace each row b by L⁻¹·b."""
    for i in range(len(factor)):
        for k in range(len(b)):
            rest = b[k, i]
            for j in range(i):
                rest -= factor[i, j] * b[k, j]
            b[k, i] = rest * pivots[i]


@helper
def backward(factor: Any, pivots: Any, b: Any) -> None:
    """Replace each row b by L⁻ᴴ·b."""
    for i in range(len(factor) - 1, -1, -1):
        for k in range(len(b)):
            x = b[k, i] = b[k, i] * pivots[i]
            for j in range(i):
                b[k, j] -= conj(factor[i, j]) * x
