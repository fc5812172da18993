"""Dense products and factors of one trial's matrices. Here the lanes hold eight neighbours in a row.

A call to BLAS costs more than a product of this size. The matrices lie in `sheets`, whose margins let every loop
run in whole tiles. What the margins hold never reaches a result.
"""

from math import sqrt
from typing import Any

import numpy as np
from numba.core import types
from numba.extending import intrinsic

from coprime_cli.linalg.compiled import helper, inlined, summing
from coprime_cli.linalg.compiled.lanes import REAL, WIDTH, spread, workspace
from coprime_cli.linalg.types import Real

ROWS = 6  # of a tile, whose sums then fill the registers of a processor with AVX2
STRIP = 4 * WIDTH  # the columns that `combine` sums at once


def sheets(count: int, rows: int, columns: int) -> Real:
    """Zeroed room for that many matrices. A row is an odd number of cache lines, so columns spread over the cache."""
    room = workspace(count, rows + ROWS, -(-columns // STRIP) * (STRIP // WIDTH) + 1)
    room[:] = 0
    return np.reshape(room, (count, rows + ROWS, -1))


def _address(context: Any, builder: Any, signature: Any, values: Any, kind: Any) -> Any:
    sheet = context.make_array(signature.args[0])(context, builder, values[0])
    offset = builder.add(builder.mul(values[1], builder.extract_value(sheet.shape, 1)), values[2])
    return builder.bitcast(builder.gep(sheet.data, [offset]), context.get_value_type(kind).as_pointer())


def _reader(kind: Any) -> Any:
    def read(_: Any, sheet: Any, i: Any, j: Any) -> Any:
        def build(context: Any, builder: Any, signature: Any, values: Any) -> Any:
            return builder.load(_address(context, builder, signature, values, kind), align=8)

        return kind(sheet, types.intp, types.intp), build

    return intrinsic(read)


def _write(_: Any, sheet: Any, i: Any, j: Any, value: Any) -> Any:
    def build(context: Any, builder: Any, signature: Any, values: Any) -> None:
        builder.store(values[3], _address(context, builder, signature, values, REAL), align=8)

    return types.void(sheet, types.intp, types.intp, REAL), build


# sheet[i, j], sheet[i, j : j + 8], and an assignment to that, without Numba's tests for negative indices
at, run, put = _reader(types.float64), _reader(REAL), intrinsic(_write)


@inlined
def _tile(a: Any, b: Any, top: int, left: int, first: int, stop: int) -> Any:
    """Six rows of eight entries of a[first:stop]ᵀ·b[first:stop]."""
    s0 = s1 = s2 = s3 = s4 = s5 = spread(0.0)
    for k in range(first, stop):
        x = run(b, k, left)
        s0, s1, s2 = s0 + x * at(a, k, top), s1 + x * at(a, k, top + 1), s2 + x * at(a, k, top + 2)
        s3, s4, s5 = s3 + x * at(a, k, top + 3), s4 + x * at(a, k, top + 4), s5 + x * at(a, k, top + 5)
    return s0, s1, s2, s3, s4, s5


@helper
def multiply(a: Any, b: Any, rows: int, inner: int, columns: int, out: Any) -> None:
    """out = aᵀ·b."""
    for left in range(0, columns, WIDTH):
        for top in range(0, rows, ROWS):
            tile = _tile(a, b, top, left, np.intp(0), inner)
            for row in range(ROWS):
                put(out, top + row, left, tile[row])


@helper
def add_gram_product(a: Any, b: Any, inner: int, c: Any, d: Any, other: int, size: int, total: Any) -> None:
    """Add the upper triangle of (aᵀ·b) ∘ (cᵀ·d), where the pairs have `inner` and `other` rows."""
    for left in range(0, size, WIDTH):
        for top in range(0, min(left + WIDTH, size), ROWS):
            first, second = (
                _tile(a, b, top, left, np.intp(0), inner),
                _tile(c, d, top, left, np.intp(0), other),
            )
            for row in range(ROWS):
                put(total, top + row, left, run(total, top + row, left) + first[row] * second[row])


@helper
def factorise(u: Any, n: int) -> bool:
    """Replace M's upper triangle by Cholesky's U, with Uᵀ·U = M. False unless M is positive definite."""
    for top in range(0, n, ROWS):
        for left in range(top - top % WIDTH, n, WIDTH):
            _take_off_rows_above(u, u, top, left, np.intp(0))
        for i in range(top, min(top + ROWS, n)):
            pivot = at(u, i, i)
            for k in range(top, i):
                pivot -= at(u, k, i) * at(u, k, i)
            if not pivot > 0:
                return False
            _finish_row(u, u, top, i, i - i % WIDTH, n, 1 / sqrt(pivot))
    return True


@helper
def invert_factor(u: Any, n: int, root: Any) -> None:
    """root = U⁻ᵀ, which is lower triangular, and for which rootᵀ·root = M⁻¹."""
    for i in range(n):
        for left in range(0, n, WIDTH):
            put(root, i, left, spread(0.0))
        root[i, i] = 1.0
    for top in range(0, n, ROWS):
        for left in range(0, top, WIDTH):
            _take_off_rows_above(u, root, top, left, left)
        for i in range(top, min(top + ROWS, n)):
            _finish_row(u, root, top, i, np.intp(0), i + 1, 1 / at(u, i, i))


@inlined
def _take_off_rows_above(u: Any, x: Any, top: int, left: int, first: int) -> None:
    tile = _tile(u, x, top, left, first, top)
    for row in range(ROWS):
        put(x, top + row, left, run(x, top + row, left) - tile[row])


@inlined
def _finish_row(u: Any, x: Any, top: int, i: int, start: int, stop: int, scale: float) -> None:
    """Forward substitution within a tile's rows."""
    for left in range(start, stop, WIDTH):
        rest = run(x, i, left)
        for k in range(top, i):
            rest -= run(x, k, left) * at(u, k, i)
        put(x, i, left, rest * scale)


@helper
def solve(u: Any, n: int, b: Any) -> None:
    """Replace the vector b by M⁻¹·b."""
    for i in range(n):
        b[i] = known = b[i] / at(u, i, i)
        row, rest = u[i, i + 1 : n], b[i + 1 : n]
        for j in range(len(row)):
            rest[j] -= known * row[j]
    for i in range(n - 1, -1, -1):
        b[i] = (b[i] - dot(u[i, i + 1 : n], b[i + 1 : n], n - i - 1)) / at(u, i, i)


@helper
def combine(vectors: Any, given: int, matrix: Any, rows: int, columns: int, found: int) -> None:
    """vectors[found] = vectors[given]·matrix."""
    for left in range(0, columns, STRIP):
        s0 = s1 = s2 = s3 = spread(0.0)
        for k in range(rows):
            x = spread(at(vectors, given, k))
            s0, s1 = s0 + x * run(matrix, k, left), s1 + x * run(matrix, k, left + WIDTH)
            s2, s3 = s2 + x * run(matrix, k, left + 2 * WIDTH), s3 + x * run(matrix, k, left + 3 * WIDTH)
        for part, total in enumerate((s0, s1, s2, s3)):
            put(vectors, found, left + part * WIDTH, total)


@helper
def mix(a: Any, of_a: float, b: Any, of_b: float, n: int, out: Any) -> None:
    """A weighted sum of two square matrices."""
    for i in range(n):
        for left in range(0, n, WIDTH):
            put(out, i, left, run(a, i, left) * of_a + run(b, i, left) * of_b)


@helper
def copy(matrix: Any, rows: int, columns: int, out: Any) -> None:
    """Neither needs margins."""
    for i in range(rows):
        for left in range(0, columns - WIDTH + 1, WIDTH):
            put(out, i, left, run(matrix, i, left))
        for j in range(columns - columns % WIDTH, columns):
            out[i, j] = at(matrix, i, j)


@helper
def transpose(matrix: Any, n: int, out: Any) -> None:
    """In place, it completes a symmetric matrix from its upper triangle."""
    for i in range(n):
        for j in range(n):
            out[j, i] = at(matrix, i, j)


@helper
def inner_product(a: Any, b: Any, n: int) -> float:
    total = 0.0
    for i in range(n):
        total += dot(a[i], b[i], n)
    return total


@summing
def dot(x: Any, y: Any, size: int) -> float:
    total = 0.0
    for i in range(size):
        total += x[i] * y[i]
    return total
