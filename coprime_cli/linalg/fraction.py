"""The derivatives of the matrix fraction tr(Fᴴ·R⁻¹·F), by the weights y in R = Σ yᵢ·bᵢ·bᵢᴴ."""

from collections.abc import Callable

import numpy as np

from coprime_cli.linalg.hermitian import real_blocks
from coprime_cli.linalg.types import Complex, Matrices, Real


def fraction_derivatives(b: Complex) -> Callable[[Matrices, Matrices], tuple[Real, Real]]:
    """A function of C⁻¹ (trials, L, L), where R = C·Cᴴ, and of F (trials, L, at most L).

    With U = bᴴ·R⁻¹·b and V = bᴴ·R⁻¹·F·Fᴴ·R⁻¹·b, it gives the downward slopes diag V, and the upper triangle of
    the Hessian 2·Re(U ∘ conj V).
    """
    from coprime_cli.linalg.compiled import fraction
    from coprime_cli.linalg.compiled.tiles import sheets

    rows, size = 2 * len(b), b.shape[1]
    room = sheets(fraction.SHEETS, max(rows, size), max(rows, size))
    room[fraction.B, :rows, :size] = real_blocks(b)[:, :size]

    def derivatives(whitenings: Matrices, roots: Matrices) -> tuple[Real, Real]:
        found = np.empty((len(roots), size)), np.empty((len(roots), size, size))
        fraction.derivatives(*(np.ascontiguousarray(x, complex) for x in (whitenings, roots)), room, *found)
        return found

    return derivatives
