"""How far a matrix may move within the PSD cone, by Lanczos's iteration, which needs only products with vectors."""

from math import sqrt
from typing import Any

from numpy import intp

from coprime_cli.linalg.compiled import helper
from coprime_cli.linalg.compiled.tiles import combine, dot

FINEST = 2 ** (1 / 64)  # the estimate's resolution
EXHAUSTED = 1e-9  # a link this weak means that the Krylov space is complete
OLD, LAST, NEW, FIRST_IMAGE, SECOND_IMAGE, DIAGONAL, LINKS = range(7)  # the rows of `vectors`


@helper
def depth(
    root: Any, transposed: Any, change: Any, n: int, least: float, patience: int, vectors: Any
) -> float:
    """The least t ≥ `least` for which M + change/t is PSD, where rootᵀ·root = M⁻¹.

    That is −λ, for the lowest eigenvalue of root·change·rootᵀ. As a rule the estimate is up to 1% too large, but
    now and then it is too small. It is taken once `patience` further steps have left it as it was.
    """
    old, last, new, diagonal, links = (
        vectors[OLD],
        vectors[LAST],
        vectors[NEW],
        vectors[DIAGONAL],
        vectors[LINKS],
    )
    for i in range(n):
        last[i], new[i] = 0.0, ((i + 1) * (i + 1) * 40503 & 65535) / 32768 - 1  # any start without a pattern
    settled = 0
    for step in range(n):
        links[step] = link = sqrt(dot(new, new, n))
        if not link > EXHAUSTED:
            break
        for i in range(n):
            old[i], last[i] = last[i], new[i] * (1 / link)
        combine(vectors, intp(LAST), root, n, n, intp(FIRST_IMAGE))
        combine(vectors, intp(FIRST_IMAGE), change, n, n, intp(SECOND_IMAGE))
        combine(vectors, intp(SECOND_IMAGE), transposed, n, n, intp(NEW))
        diagonal[step] = along = dot(new, last, n)
        for i in range(n):
            new[i] -= along * last[i] + link * old[i]
        if _is_indefinite(diagonal, links, step + 1, least):
            least, settled = _least_shift(diagonal, links, step + 1, least), 0
        elif (settled := settled + 1) >= patience and step > 2 * patience:
            break
    return least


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
