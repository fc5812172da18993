"""The loops behind `linalg.fraction`. A complex matrix X is held as the real [[Re X, −Im X], [Im X, Re X]]."""

from typing import Any

from coprime_cli.linalg.compiled import helper, kernel
from coprime_cli.linalg.compiled.lanes import WIDTH
from coprime_cli.linalg.compiled.tiles import (
    add_gram_product,
    at,
    copy,
    mix,
    multiply,
    put,
    run,
    transpose,
)

# The sheets of `w`. The first is given: the left half of b's real form.
B, WHITEN, WHITEN_T, F, WHITE_F, U, U_TURNED, V, V_TURNED, TOTAL, SHEETS = range(11)


@kernel
def derivatives(whitenings: Any, roots: Any, w: Any, slopes: Any, curvatures: Any) -> None:
    """With u = C⁻¹·b and v = √2·Fᴴ·R⁻¹·b, the curvature is Re(uᴴu ∘ conj(vᴴv))."""
    n, rank, size = 2 * roots.shape[1], 2 * roots.shape[2], slopes.shape[1]
    for trial in range(len(slopes)):
        _as_real(whitenings[trial], 1.0, w[WHITEN])
        transpose(w[WHITEN], n, w[WHITEN_T])
        _as_real(roots[trial], 2**0.5, w[F])
        multiply(w[WHITEN_T], w[F], n, n, rank, w[WHITE_F])
        multiply(w[WHITEN_T], w[B], n, n, size, w[U])
        multiply(w[WHITE_F], w[U], rank, n, size, w[V])
        _turn(w[U], n // 2, size, w[U_TURNED])
        _turn(w[V], rank // 2, size, w[V_TURNED])

        mix(w[B], 0.0, w[B], 0.0, size, w[TOTAL])
        for half in range(2):  # the product of the real parts, and that of the imaginary parts
            add_gram_product(w[U], w[U + half], n, w[V], w[V + half], rank, size, w[TOTAL])
        copy(w[TOTAL], size, size, curvatures[trial])
        _halved_squares(w[V], rank, slopes[trial])


@helper
def _as_real(x: Any, scale: float, out: Any) -> None:
    rows, columns = x.shape
    for i in range(rows):
        for j in range(columns):
            out[i, j] = out[rows + i, columns + j] = scale * x[i, j].real
            out[rows + i, j], out[i, columns + j] = scale * x[i, j].imag, -scale * x[i, j].imag


@helper
def _turn(x: Any, rows: int, columns: int, out: Any) -> None:
    """The right half of a real form, from the left."""
    for i in range(rows):
        for left in range(0, columns, WIDTH):
            put(out, i, left, -run(x, rows + i, left))
            put(out, rows + i, left, run(x, i, left))


@helper
def _halved_squares(v: Any, rows: int, sums: Any) -> None:
    for j in range(len(sums)):
        sums[j] = 0.0
    for k in range(rows):
        for j in range(len(sums)):
            sums[j] += at(v, k, j) * at(v, k, j) / 2
