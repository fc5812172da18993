"""The loops behind `linalg.fraction`. A complex matrix X is held as the real [[Re X, −Im X], [Im X, Re X]]."""

from typing import Any

from coprime_cli.linalg.compiled import helper, kernel
from coprime_cli.linalg.compiled.tiles import add_gram_product, at, copy, mix, multiply, transpose

# The sheets of `w`. The first two are given: the left and the right half of b's real form.
B, B_TURNED, WHITEN, WHITEN_T, F, WHITE_F, U, U_TURNED, V, V_TURNED, TOTAL, SHEETS = range(12)


@kernel
def derivatives(whitenings: Any, roots: Any, w: Any, slopes: Any, curvatures: Any) -> None:
    """With u = C⁻¹·b and v = √2·Fᴴ·R⁻¹·b, the curvature is Re(uᴴu ∘ conj(vᴴv))."""
    n, rank, size = 2 * roots.shape[1], 2 * roots.shape[2], slopes.shape[1]
    for trial in range(len(slopes)):
        _as_real(whitenings[trial], 1.0, w[WHITEN])
        transpose(w[WHITEN], n, w[WHITEN_T])
        _as_real(roots[trial], 2**0.5, w[F])
        multiply(w[WHITEN_T], w[F], n, n, rank, w[WHITE_F])
        for half in range(2):
            multiply(w[WHITEN_T], w[B + half], n, n, size, w[U + half])
            multiply(w[WHITE_F], w[U + half], rank, n, size, w[V + half])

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
def _halved_squares(v: Any, rows: int, sums: Any) -> None:
    for j in range(len(sums)):
        total = 0.0
        for k in range(rows):
            total += at(v, k, j) * at(v, k, j)
        sums[j] = total / 2
