"""The loops behind `linalg.hermitian.gram_product`."""

from typing import Any

from coprime_cli.linalg.compiled import helper, kernel
from coprime_cli.linalg.compiled.tiles import add_gram_product, copy, mix


@kernel
def gram_product(us: Any, vs: Any, w: Any, found: Any) -> None:
    """The product of the Gram matrices' real parts, and that of their imaginary parts."""
    size, u_rows, v_rows = us.shape[2], 2 * us.shape[1], 2 * vs.shape[1]
    for trial in range(len(found)):
        _as_real(us[trial], w[0], w[1])
        _as_real(vs[trial], w[2], w[3])
        mix(w[5], 0.0, w[5], 0.0, size, w[4])
        add_gram_product(w[0], w[0], u_rows, w[2], w[2], v_rows, size, w[4])
        add_gram_product(w[0], w[1], u_rows, w[2], w[3], v_rows, size, w[4])
        copy(w[4], size, size, found[trial])


@helper
def _as_real(x: Any, p: Any, q: Any) -> None:
    """xᴴ·x = pᵀ·p + j·pᵀ·q."""
    for k in range(len(x)):
        for j in range(x.shape[1]):
            p[2 * k, j], p[2 * k + 1, j] = x[k, j].real, x[k, j].imag
            q[2 * k, j], q[2 * k + 1, j] = x[k, j].imag, -x[k, j].real
