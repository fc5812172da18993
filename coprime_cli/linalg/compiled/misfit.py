"""The loops behind `linalg.misfit`.

All is whitened by R = L·Lᴴ. A change ∂R becomes D = L⁻¹·∂R·L⁻ᴴ, whose slope is tr(E·D) with E = I − L⁻¹·S·L⁻ᴴ,
and two changes have the curvature tr(D·D′). D is u·vᴴ + v·uᴴ for an ω, u·uᴴ for a weight, and G for σ².
"""

from typing import Any

from coprime_cli.linalg.compiled import helper, inlined, kernel
from coprime_cli.linalg.compiled.cholesky import factorise, forward
from coprime_cli.linalg.compiled.lanes import WIDTH, conj, imag, join, lanes, load, real, spread, store

PIVOTS, TRACE, GRADIENT, BEND, WEIGHTS = range(5)  # the rows of `reals`


@kernel
def expand(
    given: Any, powers: Any, middle: float, found: Any, vectors: Any, squares: Any, reals: Any, table: Any
) -> None:
    """`given` is the weights, exp(−jω) and S's root; `found` is 1/Lᵢᵢ, tr(R⁻¹S), gradient, bend and curvature."""
    k = len(table) // 2
    for first in range(0, len(given[0]), WIDTH):
        load(given[0], first, reals[WEIGHTS])
        load(given[1], first, vectors[2 * k :])
        load(given[2], first, vectors[3 * k :])
        expand_lanes(powers, middle, lanes(vectors), lanes(squares), lanes(reals), lanes(table))
        for part in range(4):
            store(reals[part], found[part], first)
        store(table, found[4], first)


@helper
def expand_lanes(powers: Any, middle: float, rows: Any, squares: Any, reals: Any, f: Any) -> None:
    """`rows` has room for 3K + 2L vectors. From row 2K it holds exp(−jω), and from row 3K the root of S."""
    n, k = len(powers), len(f) // 2
    u, v, w = rows[:k], rows[k : 2 * k], rows[2 * k : 3 * k]  # a, and d times its two derivatives
    root, identity, r, e, g = rows[3 * k : 3 * k + n], rows[3 * k + n :], squares[0], squares[1], squares[2]
    _steer(powers, w, reals[WEIGHTS], u, v)
    _sum_outer_products(v, u, r)
    for i in range(n):
        reals[PIVOTS, i], turn = reals[WEIGHTS, k], join(0.0, middle - powers[i])
        for j in range(i):
            r[i, j] = r[j, i]
        for s in range(k):
            v[s, i] *= turn
            w[s, i] = v[s, i] * turn
        for j in range(n):
            identity[i, j] = join(1.0 if i == j else 0.0, 0.0)
    factorise(r, reals[PIVOTS])
    forward(r, reals[PIVOTS], rows)
    _sum_outer_products(root, root, e)  # I − E
    _sum_outer_products(identity, identity, g)
    _slopes(u, v, w, e, g, r[0], reals, f)
    _curvatures(u, v, f)


@helper
def _steer(powers: Any, turns: Any, weights: Any, u: Any, v: Any) -> None:
    """a and d·a, by powers of exp(−jω)."""
    n = len(powers)
    for s in range(len(u)):
        for i in range(n):
            a, z, power = join(1.0, 0.0), turns[s // n, s % n], powers[i]
            while power:
                a, z, power = a * z if power & 1 else a, z * z, power >> 1
            u[s, i], v[s, i] = a, a * weights[s]


@helper
def _slopes(u: Any, v: Any, w: Any, e: Any, g: Any, x: Any, reals: Any, f: Any) -> None:
    """The trace, the gradient, the bends, and the noise's row of the curvature."""
    n, k, trace, gradient = len(e), len(u), reals[TRACE], reals[GRADIENT]
    trace[0] = gradient[2 * k] = f[2 * k, 2 * k] = spread(0.0)
    for i in range(n):
        trace[0] += real(e[i, i])
        gradient[2 * k] += real(g[i, i] - _dot(e[i], g[i]))
        f[2 * k, 2 * k] += real(_dot(g[i], g[i]))
    for s in range(k):
        for i in range(n):
            x[i] = u[s, i] - _dot(e[i], u[s])
        gradient[s], gradient[k + s] = 2.0 * real(_dot(v[s], x)), real(_dot(u[s], x))
        second = real(_dot(w[s], x))
        for i in range(n):
            x[i] = v[s, i] - _dot(e[i], v[s])
        reals[BEND, s] = 2.0 * (second + real(_dot(v[s], x)) / reals[WEIGHTS, s])
        for i in range(n):
            x[i] = _dot(g[i], u[s])
        f[s, 2 * k] = f[2 * k, s] = 2.0 * real(_dot(v[s], x))
        f[k + s, 2 * k] = f[2 * k, k + s] = real(_dot(u[s], x))


@helper
def _curvatures(u: Any, v: Any, f: Any) -> None:
    """Between the sources."""
    k = len(u)
    for s in range(k):
        for t in range(s + 1):
            uu, uv, vu, vv = _dot(u[s], u[t]), _dot(u[s], v[t]), _dot(v[s], u[t]), _dot(v[s], v[t])
            f[s, t] = f[t, s] = 2.0 * real(uv * conj(vu) + uu * conj(vv))
            f[k + s, t] = f[t, k + s] = 2.0 * real(uv * conj(uu))
            f[k + t, s] = f[s, k + t] = 2.0 * real(vu * conj(uu))
            f[k + s, k + t] = f[k + t, k + s] = real(uu) * real(uu) + imag(uu) * imag(uu)


@helper
def _sum_outer_products(x: Any, y: Any, total: Any) -> None:
    """The transpose of the Hermitian Σ xₛ·yₛᴴ over the rows. `_dot` with a row of it multiplies by the sum."""
    for i in range(len(total)):
        for j in range(i + 1):
            entry = join(0.0, 0.0)
            for s in range(len(x)):
                entry += x[s, i] * conj(y[s, j])
            total[j, i], total[i, j] = entry, conj(entry)


@inlined
def _dot(x: Any, y: Any) -> Any:
    """xᴴ·y."""
    total = join(0.0, 0.0)
    for i in range(len(x)):
        total += conj(x[i]) * y[i]
    return total
