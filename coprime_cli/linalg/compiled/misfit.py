"""The loops behind `linalg.misfit`.

All is whitened by R = L·Lᴴ. A change ∂R becomes D = L⁻¹·∂R·L⁻ᴴ, whose slope is tr(E·D) with E = I − L⁻¹·S·L⁻ᴴ,
and two changes have the curvature tr(D·D′). D is u·vᴴ + v·uᴴ for an ω, u·uᴴ for a weight, and G for σ².
"""

from typing import Any

from coprime_cli.linalg.compiled import helper, kernel
from coprime_cli.linalg.compiled.cholesky import factorise, forward
from coprime_cli.linalg.compiled.lanes import WIDTH, conj, imag, join, lanes, load, real, spread, store


@kernel
def expand(
    given: Any, powers: Any, middle: float, found: Any, vectors: Any, squares: Any, reals: Any, table: Any
) -> None:
    """`given` is the weights, exp(−jω) and S's root; `found` is 1/Lᵢᵢ, tr(R⁻¹S), gradient, bend and curvature."""
    n, k, rows = len(powers), len(table) // 2, lanes(vectors)
    u, v, w = rows[:k], rows[k : 2 * k], rows[2 * k : 3 * k]  # a, and d times its two derivatives
    root, identity = rows[3 * k : 3 * k + n], rows[3 * k + n :]
    r, e, g, x = lanes(squares)[0], lanes(squares)[1], lanes(squares)[2], lanes(squares)[0, 0]
    pivots, trace, gradient, bend, d = (
        lanes(reals)[0],
        lanes(reals)[1],
        lanes(reals)[2],
        lanes(reals)[3],
        lanes(reals)[4],
    )
    f, one = lanes(table), join(1.0, 0.0)
    for first in range(0, len(given[0]), WIDTH):
        load(given[0], first, reals[4])
        load(given[1], first, vectors[2 * k :])
        for s in range(k):
            for i in range(n):
                a, z, power = one, w[s // n, s % n], powers[i]
                while power:
                    a, z, power = a * z if power & 1 else a, z * z, power >> 1
                u[s, i], v[s, i] = a, a * d[s]
        _sum_outer_products(v, u, r)
        for i in range(n):
            for j in range(i):
                r[i, j] = r[j, i]
        load(given[2], first, vectors[3 * k :])
        for i in range(n):
            pivots[i], turn = d[k], join(0.0, middle - powers[i])
            for s in range(k):
                v[s, i] *= turn
                w[s, i] = v[s, i] * turn
            for j in range(n):
                identity[i, j] = join(1.0 if i == j else 0.0, 0.0)
        factorise(r, pivots)
        forward(r, pivots, rows)
        _sum_outer_products(root, root, e)
        _sum_outer_products(identity, identity, g)

        trace[0] = gradient[2 * k] = f[2 * k, 2 * k] = spread(0.0)
        for i in range(n):  # e holds I − E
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
            bend[s] = 2.0 * (second + real(_dot(v[s], x)) / d[s])
            for i in range(n):
                x[i] = _dot(g[i], u[s])
            f[s, 2 * k] = f[2 * k, s] = 2.0 * real(_dot(v[s], x))
            f[k + s, 2 * k] = f[2 * k, k + s] = real(_dot(u[s], x))
            for t in range(s + 1):
                uu = uv = vu = vv = join(0.0, 0.0)
                for i in range(n):
                    us, vs, ut, vt = conj(u[s, i]), conj(v[s, i]), u[t, i], v[t, i]
                    uu, uv, vu, vv = uu + us * ut, uv + us * vt, vu + vs * ut, vv + vs * vt
                f[s, t] = f[t, s] = 2.0 * real(uv * conj(vu) + uu * conj(vv))
                f[k + s, t] = f[t, k + s] = 2.0 * real(uv * conj(uu))
                f[k + t, s] = f[s, k + t] = 2.0 * real(vu * conj(uu))
                f[k + s, k + t] = f[k + t, k + s] = real(uu) * real(uu) + imag(uu) * imag(uu)
        for part in range(4):
            store(reals[part], found[part], first)
        store(table, found[4], first)


@helper
def _sum_outer_products(x: Any, y: Any, total: Any) -> None:
    """The transpose of the Hermitian Σ xₛ·yₛᴴ over the rows. `_dot` with a row of it multiplies by the sum."""
    for i in range(len(total)):
        for j in range(i + 1):
            entry = join(0.0, 0.0)
            for s in range(len(x)):
                entry += x[s, i] * conj(y[s, j])
            total[j, i], total[i, j] = entry, conj(entry)


@helper
def _dot(x: Any, y: Any) -> Any:
    """xᴴ·y."""
    total = join(0.0, 0.0)
    for i in range(len(x)):
        total += conj(x[i]) * y[i]
    return total
