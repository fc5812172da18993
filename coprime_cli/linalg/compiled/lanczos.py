"""The loops behind `linalg.definite.depth`: Lanczos's iteration, which needs only products with vectors."""

from math import cos, sqrt
from typing import Any

from coprime_cli.linalg.compiled import helper, kernel, summing

LEAST_STEPS, PATIENCE = 10, 4  # it stops once that many further steps have left the estimate as it was
FINEST = 2 ** (1 / 64)  # the estimate's resolution
EXHAUSTED = 1e-9  # an off-diagonal entry this small means that the Krylov space is complete


@kernel
def depth(roots: Any, changes: Any, vectors: Any, found: Any) -> None:
    """Raise each of `found` to −λ, for the lowest eigenvalue λ of root·change·rootᵀ. A root is lower triangular."""
    n = roots.shape[1]
    old, v, new, diagonal, links = vectors[0], vectors[1], vectors[2], vectors[3], vectors[4]
    for trial in range(len(roots)):
        for i in range(n):
            v[i], new[i] = 0.0, cos(float(i * i))  # any start without a pattern
        settled = 0
        for step in range(n):
            links[step] = sqrt(_dot(new, new, n))
            if not links[step] > EXHAUSTED:
                break
            scale = 1 / links[step]
            for i in range(n):
                old[i], v[i] = v[i], new[i] * scale
            _apply(roots[trial], changes[trial], v, vectors[5], vectors[6], new)
            diagonal[step] = along = _dot(new, v, n)
            for i in range(n):
                new[i] -= along * v[i] + links[step] * old[i]
            if _is_indefinite(diagonal, links, step + 1, found[trial]):
                found[trial], settled = _least_shift(diagonal, links, step + 1, found[trial]), 0
            elif (settled := settled + 1) >= PATIENCE and step + 1 >= LEAST_STEPS:
                break


@helper
def _apply(root: Any, change: Any, v: Any, x: Any, y: Any, image: Any) -> None:
    n = len(v)
    for i in range(n):
        x[i] = 0.0
        weight = v[i]
        for j in range(i + 1):
            x[j] += weight * root[i, j]
    for i in range(n):
        y[i] = _dot(change[i], x, n)
    for i in range(n):
        image[i] = _dot(root[i], y, i + 1)


@helper
def _least_shift(diagonal: Any, links: Any, size: int, shift: float) -> float:
    """Above one that leaves the tridiagonal matrix indefinite, the first that does not."""
    for factor in (2.0, 2 ** (1 / 8), FINEST):
        while _is_indefinite(diagonal, links, size, shift * factor):
            shift *= factor
    return shift * FINEST


@helper
def _is_indefinite(diagonal: Any, links: Any, size: int, shift: float) -> bool:
    pivot = diagonal[0] + shift
    for i in range(1, size):
        if pivot <= 0:
            break
        pivot = diagonal[i] + shift - links[i] * links[i] / pivot
    return bool(pivot <= 0)


@summing
def _dot(x: Any, y: Any, size: int) -> float:
    total = 0.0
    for i in range(size):
        total += x[i] * y[i]
    return total
