"""Aberth's iteration (1973) for a polynomial whose roots come in pairs z and 1/z̄. Only the inner ones move."""

from math import nan
from typing import Any

from coprime_cli.linalg.compiled import helper, kernel
from coprime_cli.linalg.compiled.lanes import (
    WIDTH,
    conj,
    imag,
    join,
    lanes,
    load,
    real,
    some,
    store,
    where,
)

# For coefficients whose moduli sum to 1. A root is then exact for a polynomial within rounding of the given one.
RESIDUAL = 4e-16
MAX_SWEEPS = 100


@kernel
def polish(descending: Any, roots: Any, c_memory: Any, z_memory: Any) -> None:
    """Move first guesses to the roots. A trial that does not get there holds NaN."""
    c, z, zero = lanes(c_memory), lanes(z_memory), join(0.0, 0.0)
    for first in range(0, len(roots), WIDTH):
        load(descending, first, c_memory)
        load(roots, first, z_memory)
        for sweep in range(MAX_SWEEPS + 1):
            moved = False
            for i in range(len(z)):
                p, dp = c[0], zero
                for k in range(1, len(c)):
                    p, dp = p * z[i] + c[k], dp * z[i] + p
                moves = _squared(p) > RESIDUAL * RESIDUAL
                if not some(moves):
                    continue
                moved, pull = True, zero
                for k in range(len(z)):  # Σ 1/(zᵢ − r) over the other roots r
                    pull += conj(z[k]) * _reciprocal(z[i] * conj(z[k]) - join(1.0, 0.0))
                    if k != i:
                        pull += _reciprocal(z[i] - z[k])
                new = z[i] - p * _reciprocal(dp - p * pull)
                new *= where(_squared(new) > 1.0, 1.0 / _squared(new), 1.0)
                z[i] = where(moves, new if sweep < MAX_SWEEPS else join(nan, nan), z[i])
            if not moved:
                break
        store(z_memory, roots, first)


@helper
def _squared(z: Any) -> Any:
    return real(z) * real(z) + imag(z) * imag(z)


@helper
def _reciprocal(z: Any) -> Any:
    return conj(z) * (1.0 / _squared(z))
