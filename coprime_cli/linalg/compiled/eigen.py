"""Real symmetric eigendecomposition: Householder's reduction, then QL with Wilkinson's shift.

Golub and Van Loan, Matrix Computations, section 8.3. The shift is explicit, so a sweep passes through the
places where one trial's matrix has already split, and all lanes can share one loop. The rotations are
recorded and then played backwards, so that only the eigenvectors that are wanted cost anything.
"""

from math import nan
from typing import Any

from coprime_cli.linalg.compiled import helper, inlined, kernel
from coprime_cli.linalg.compiled.lanes import WIDTH, lanes, load, maximum, some, spread, sqrt, store, where

NEGLIGIBLE = 2e-16  # relative to the largest entry
SMALLEST_SCALE = 1e-305
SWEEPS_PER_ROW = 6  # two are usual
ORDERING_SWEEPS = 6  # without a shift; they bring the small eigenvalues to the top, where QL finds them first
ALL = -1
VALUES = 2  # their row in `vectors`


@kernel
def decompose(
    matrices: Any, least: int, values: Any, rows: Any, squares: Any, vectors: Any, record: Any
) -> None:
    """Ascending eigenvalues, and as rows the vectors of the `least` lowest and of all the negative ones.

    Other rows may be left unwritten. The values are NaN where an entry is, or the sweeps ran out.
    """
    n = values.shape[1]
    for first in range(0, len(matrices), WIDTH):
        load(matrices, first, squares[0])
        wanted = decompose_lanes(
            lanes(squares[0]), least, n, lanes(squares[1]), lanes(vectors), lanes(record)
        )
        store(vectors[VALUES], values, first)
        for lane in range(min(WIDTH, len(matrices) - first)):
            for k in range(wanted):
                for i in range(n):
                    rows[first + lane, k, i] = squares[1, i, k, lane]


@helper
def decompose_lanes(a: Any, least: int, least_values: int, x: Any, vectors: Any, record: Any) -> int:
    """From A's lower triangle, which is lost. Returns how many columns of x hold the wanted vectors of every lane.

    Unless `least_values` is all of them, a positive eigenvalue beyond the `least` is not found, only stood in for.
    """
    n, d, e, values, rank = len(a), vectors[0], vectors[1], vectors[VALUES], vectors[3]
    scale, poison = _normalise(a)
    _tridiagonalise(a, d, e, values)
    sweeps = _diagonalise(d, e, record, least if least_values < n else ALL)
    negative, wanted = spread(0.0), least
    for i in range(n):  # each eigenvalue's place in ascending order
        place = spread(0.0)
        for j in range(i):
            above = where(d[j] > d[i], 1.0, 0.0)
            rank[j], place = rank[j] + above, place + above
        rank[i], negative = float(i) - place, negative + where(-d[i] > 0.0, 1.0, 0.0)
        poison += where(abs(e[i]) > NEGLIGIBLE, nan, 0.0)
    while some(negative > float(wanted)):
        wanted += 1
    for k in range(max(wanted, least_values)):
        value = spread(0.0)
        for i in range(n):
            x[i, k] = where(abs(rank[i] - float(k)) > 0.5, 0.0, 1.0)
            value += x[i, k] * d[i]
        values[k] = value * scale + poison
    _play_back(x, wanted, record, sweeps, a)
    return wanted


@inlined
def _normalise(a: Any) -> Any:
    """Divide by the largest entry. Returns that, and NaN where an entry is not finite, or else zero."""
    scale, poison = spread(SMALLEST_SCALE), spread(0.0)
    for i in range(len(a)):
        largest = total = spread(0.0)
        for j in range(i + 1):
            largest, total = maximum(largest, abs(a[i, j])), total + a[i, j] * 0.0
        scale, poison = maximum(scale, largest), poison + total
    inverse = 1.0 / scale
    for i in range(len(a)):
        for j in range(i + 1):
            a[i, j] *= inverse
    return scale, poison


@helper
def _tridiagonalise(a: Any, d: Any, e: Any, p: Any) -> None:
    """Reduce A's lower triangle to T, with the diagonal d and e[i] between rows i − 1 and i. A keeps the u."""
    n = len(d)
    for i in range(n - 1, 0, -1):  # I − u·uᵀ clears row i up to its last but one entry
        u, squares = a[i], spread(0.0)
        for j in range(i):
            squares += u[j] * u[j]
        matters = squares > NEGLIGIBLE * NEGLIGIBLE
        e[i] = where(matters, where(u[i - 1] > 0.0, -sqrt(squares), sqrt(squares)), 0.0)
        norm = where(matters, 1.0 / sqrt(squares - e[i] * u[i - 1]), 0.0)
        u[i - 1] -= e[i]
        for j in range(i):
            u[j] *= norm
        for j in range(i):  # p = A·u
            uj, total = u[j], a[j, j] * u[j]
            for k in range(j):
                total += a[j, k] * u[k]
                p[k] += a[j, k] * uj
            p[j] = total
        half = spread(0.0)
        for j in range(i):
            half += 0.5 * p[j] * u[j]
        for j in range(i):
            uj, pj = u[j], p[j] - half * u[j]
            p[j] = pj
            for k in range(j + 1):
                a[j, k] = a[j, k] - uj * p[k] - pj * u[k]
    e[0] = spread(0.0)
    for i in range(n):
        d[i] = a[i, i]


@helper
def _diagonalise(d: Any, e: Any, record: Any, lowest: int) -> int:
    """Rotate T to its eigenvalues d, and return the number of sweeps. Each lane works on its own topmost e."""
    n, top = len(d), 1
    for sweep in range(len(record)):
        if lowest != ALL and sweep > ORDERING_SWEEPS + lowest:
            _drop_the_rest(d, e, lowest)
        while top < n and not some(abs(e[top]) > NEGLIGIBLE):
            top += 1
        if top == n:
            return sweep
        upper, lower, link = spread(0.0), spread(0.0), spread(1.0)
        for i in range(n - 1, top - 1, -1):
            linked = abs(e[i]) > NEGLIGIBLE
            upper, lower, link = (
                where(linked, d[i - 1], upper),
                where(linked, d[i], lower),
                where(linked, e[i], link),
            )
        gap = 0.5 * (lower - upper)
        root = sqrt(gap * gap + link * link)
        shift = upper - link * link / (gap + where(gap > 0.0, root, -root))
        if lowest != ALL and sweep < ORDERING_SWEEPS:
            shift = spread(0.0)

        p, c, s = d[n - 1] - shift, spread(1.0), spread(0.0)
        turned = s > 0.0
        for i in range(n - 1, top - 2, -1):  # at top − 1 no lane turns, which finishes the last rotation
            turns, above = abs(e[i]) > NEGLIGIBLE, d[i - 1] - shift
            r = sqrt(p * p + e[i] * e[i])
            g, h = c * e[i], c * p
            if i < n - 1:
                e[i + 1] = s * where(turns, r, p)
            c, s = where(turns, p / r, 1.0), where(turns, e[i] / r, 0.0)
            p = c * above - s * g
            d[i] = where(turns | turned, shift + (h + s * (c * g + s * above)), d[i])
            turned, record[sweep, i, 0], record[sweep, i, 1] = turns, c, s
        record[sweep, 0, 0] = spread(float(top))  # no rotation has that place
    return len(record)


@helper
def _drop_the_rest(d: Any, e: Any, lowest: int) -> None:
    """End the work in a lane once its `lowest` eigenvalues and all the negative ones stand alone at the top.

    That is so if the rest of T, less the largest of them, has only positive pivots. Its diagonal then stands in
    for its eigenvalues.
    """
    bar, found, pivot, alone, goes_on = spread(0.0), spread(0.0), spread(1.0), spread(1.0), spread(0.0)
    link = spread(0.0)
    for i in range(len(d)):
        below = e[i + 1] if i + 1 < len(d) else spread(0.0)
        linked = abs(below) > NEGLIGIBLE
        alone = where(linked, 0.0, alone)
        if lowest:
            bar, found = maximum(bar, alone * d[i]), found + alone
        pivot = where(alone > 0.5, 1.0, d[i] - bar - link * link / pivot)
        goes_on, link = where(pivot > 0.0, goes_on, 1.0), where(linked, below, 0.0)
    goes_on = where(float(lowest) > found, 1.0, goes_on)
    for i in range(len(d)):
        e[i] *= goes_on


@helper
def _play_back(x: Any, wanted: int, record: Any, sweeps: int, u: Any) -> None:
    """Turn the first columns of x from unit vectors into eigenvectors: undo the rotations, then the reflections."""
    n = top = len(x)
    for sweep in range(sweeps - 1, -1, -1):
        while some(float(top) > record[sweep, 0, 0]):
            top -= 1
        for i in range(top, n):
            c, s, upper, lower = record[sweep, i, 0], record[sweep, i, 1], x[i - 1], x[i]
            for k in range(wanted):
                upper[k], lower[k] = c * upper[k] + s * lower[k], c * lower[k] - s * upper[k]
    for i in range(1, n):
        for k in range(wanted):
            along = spread(0.0)
            for j in range(i):
                along += u[i, j] * x[j, k]
            for j in range(i):
                x[j, k] -= along * u[i, j]


@kernel
def add_outer_products(weights: Any, rows: Any, matrices: Any) -> None:
    """Add Σ weightₖ·vₖ·vₖᵀ to each matrix. A row whose weight is zero is not read."""
    n = matrices.shape[1]
    for trial in range(len(matrices)):
        for k in range(weights.shape[1]):
            if weights[trial, k] != 0:
                for i in range(n):
                    scaled = weights[trial, k] * rows[trial, k, i]
                    for j in range(n):
                        matrices[trial, i, j] += scaled * rows[trial, k, j]
