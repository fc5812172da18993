"""One step of the interior-point method of `linalg.cone`, a trial at a time, so that its matrices stay in the cache.

S is the pencil's matrix, and Z its multiplier. Newton's direction towards Z·S = aim·S solves

    (H + [tr(Eᵢ·Z·Eⱼ·S⁻¹)])·move = [⟨aim, Eᵢ⟩] − gradient,    ΔS = Σ moveᵢ·Eᵢ,    ΔZ = sym(aim − Z − Z·ΔS·S⁻¹).
"""

from typing import Any

from numpy import intp

from coprime_cli.linalg.compiled import helper, kernel
from coprime_cli.linalg.compiled.lanczos import depth
from coprime_cli.linalg.compiled.tiles import (
    add_gram_product,
    at,
    combine,
    copy,
    dot,
    factorise,
    inner_product,
    invert_factor,
    mix,
    multiply,
    solve,
    transpose,
)

TO_BOUNDARY = 0.95  # the share of the way to the cone's boundary that one step may go
ROUGHLY, CLOSELY = 2, 4  # the patience in finding that way, for the predicted step and for the one taken
RETREATS = 6  # halvings of a step that has left the cone
ROUNDING, LARGEST_RIDGE = 1e-15, 1e-6  # on the diagonal of Newton's system, relative

# The sheets of `m`, which have the size of S. A root's Gram matrix is the inverse, and its transpose follows it.
S, Z, S_ROOT, _, Z_ROOT, _, S_INVERSE, DS, DZ, DS_OVER_S, AIM, SCRATCH, SQUARES = range(13)
# The sheets of `w`, which have a column for each atom. The first five are the pencil's.
ATOMS, WEIGHTS, TO_COORDINATES, TO_MOVE, REDUCTION, WHITENED, WEIGHTED, SYSTEM, FACTOR, V, KRYLOV, WIDE = (
    range(12)
)
RIGHT, COORDINATES, MOVE, TRIED = range(4)  # the rows of w[V]


@kernel
def advance(pencil: Any, cost: Any, gap: float, m: Any, w: Any, done: Any, xs: Any, zs: Any) -> None:
    """Step each trial's unknowns and Z in place, unless it is `done`: within `gap` of the least cost.

    `cost` is the gradients, the Hessians, and the pencil's constants. One may serve all trials, or there may be none.
    """
    gradients, hessians, constants = cost
    n = zs.shape[1]
    for trial in range(len(xs)):
        x, gradient = xs[trial], gradients[trial % len(gradients)]
        hessian, constant = hessians[trial % len(hessians)], constants[trial % len(constants)]
        _fill(pencil, constant, x, m[S])
        copy(zs[trial], n, n, m[Z])
        done[trial] = False
        if not (_find_roots(m, n) and _factorise_system(pencil, hessian, m, w)):
            continue

        mix(m[S], 0.0, m[S], 0.0, n, m[AIM])  # predict how far the gap ⟨S, Z⟩ could close
        _find_move(pencil, gradient, m[AIM, :0], w)
        now, remaining = inner_product(m[S], m[Z], n), _curvature_along_move(pencil, hessian, w)
        if now + remaining <= gap:
            done[trial] = True
            continue
        share = _follow_move(pencil, constant[:0], intp(ROUGHLY), m, w)

        _correct_aim(m, n, share, max(_next_gap(m, n, share, now), _least_gap(m, n, now, remaining, gap)))
        _find_move(pencil, gradient, m[AIM, :n], w)
        share = _follow_move(pencil, constant[:0], intp(CLOSELY), m, w)
        _take(pencil, constant, share, m, w, x, zs[trial])


@helper
def _fill(pencil: Any, constant: Any, x: Any, out: Any) -> None:
    """The pencil's matrix at x. An empty constant is zero."""
    n, places, factors = pencil[0], pencil[4], pencil[5]
    for i in range(n):
        row, place, factor = out[i], places[i], factors[i]
        for j in range(i + 1):
            out[j, i] = row[j] = factor[2 * j] * x[place[2 * j]] + factor[2 * j + 1] * x[place[2 * j + 1]]
    for i in range(len(constant)):
        for j in range(n):
            out[i, j] += constant[i, j]


@helper
def _find_roots(m: Any, n: int) -> bool:
    for matrix, root in ((S, S_ROOT), (Z, Z_ROOT)):
        copy(m[matrix], n, n, m[SCRATCH])
        if not factorise(m[SCRATCH], n):
            return False
        invert_factor(m[SCRATCH], n, m[root])
        transpose(m[root], n, m[root + 1])
    multiply(m[S_ROOT], m[S_ROOT], n, n, n, m[S_INVERSE])
    return True


@helper
def _factorise_system(pencil: Any, hessian: Any, m: Any, w: Any) -> bool:
    """In the atoms' weights it is H + (VᵀZV) ∘ (VᵀS⁻¹V). Where rounding has made it indefinite, the ridge grows."""
    n, atoms, size = pencil[0], pencil[1], pencil[3]
    multiply(m[S_ROOT + 1], w[ATOMS], n, n, atoms, w[WHITENED])
    multiply(m[Z], w[ATOMS], n, n, atoms, w[WEIGHTED])
    mix(w[ATOMS], 0.0, w[ATOMS], 0.0, atoms, w[SYSTEM])
    copy(hessian, len(hessian), len(hessian), w[SYSTEM])
    add_gram_product(w[ATOMS], w[WEIGHTED], n, w[WHITENED], w[WHITENED], n, atoms, w[SYSTEM])
    if size < atoms:
        transpose(w[SYSTEM], atoms, w[SYSTEM])
        multiply(w[SYSTEM], w[REDUCTION], atoms, atoms, size, w[FACTOR])
        multiply(w[REDUCTION], w[FACTOR], size, atoms, size, w[SYSTEM])
    ridge = ROUNDING
    while ridge < LARGEST_RIDGE:
        copy(w[SYSTEM], size, size, w[FACTOR])
        for i in range(size):
            w[FACTOR, i, i] *= 1 + ridge
        if factorise(w[FACTOR], size):
            return True
        ridge *= 4
    return False


@helper
def _find_move(pencil: Any, gradient: Any, aim: Any, w: Any) -> None:
    n, _, unknowns, size, places, factors = pencil
    right = w[V, RIGHT]
    for k in range(unknowns):
        right[k] = -gradient[k]
    for i in range(len(aim)):  # an empty aim is zero
        place, factor = places[i], factors[i]
        for j in range(2 * n):
            right[place[j]] += factor[j] * at(aim, i, j >> 1)
    combine(w[V], intp(RIGHT), w[TO_COORDINATES], unknowns, size, intp(COORDINATES))
    solve(w[FACTOR], size, w[V, COORDINATES])
    combine(w[V], intp(COORDINATES), w[TO_MOVE], size, unknowns, intp(MOVE))


@helper
def _curvature_along_move(pencil: Any, hessian: Any, w: Any) -> float:
    """moveᵀ·H·move, from H's upper triangle: how far the cost may be from its least, beyond the gap."""
    combine(w[V], intp(MOVE), w[WEIGHTS], pencil[2], len(hessian), intp(TRIED))
    y, total = w[V, TRIED], 0.0
    for i in range(len(hessian)):
        total += y[i] * (2 * dot(hessian[i, i:], y[i:], len(hessian) - i) - hessian[i, i] * y[i])
    return abs(total)


@helper
def _follow_move(pencil: Any, zero: Any, patience: int, m: Any, w: Any) -> float:
    """Find ΔS and ΔZ, and return the share of them, at most all, that stays well inside the cone."""
    n = pencil[0]
    _fill(pencil, zero, w[V, MOVE], m[DS])
    multiply(m[DS], m[S_INVERSE], n, n, n, m[DS_OVER_S])
    multiply(m[Z], m[DS_OVER_S], n, n, n, m[SCRATCH])
    mix(m[AIM], 0.5, m[SCRATCH], -0.5, n, m[SCRATCH])
    transpose(m[SCRATCH], n, m[DZ])
    mix(m[DZ], 1.0, m[SCRATCH], 1.0, n, m[DZ])
    mix(m[DZ], 1.0, m[Z], -1.0, n, m[DZ])
    deepest = TO_BOUNDARY
    for change, root in ((DS, S_ROOT), (DZ, Z_ROOT)):
        deepest = depth(m[root], m[root + 1], m[change], n, deepest, patience, w[KRYLOV])
    return TO_BOUNDARY / deepest


@helper
def _next_gap(m: Any, n: int, share: float, now: float) -> float:
    """Mehrotra's aim for ⟨S, Z⟩, from how far the predicted step would close it."""
    mix(m[S], 1.0, m[DS], share, n, m[AIM])
    mix(m[Z], 1.0, m[DZ], share, n, m[SCRATCH])
    closed = min(max(inner_product(m[AIM], m[SCRATCH], n) / now, 0.0), 1.0)
    return float(closed * closed * now)


@helper
def _least_gap(m: Any, n: int, now: float, remaining: float, enough: float) -> float:
    """⟨S, Z⟩ must not close ahead of what is `remaining`, nor, further than it must, into S's rounding."""
    s_trace = z_trace = 0.0
    for i in range(n):
        s_trace, z_trace = s_trace + m[S, i, i], z_trace + m[Z, i, i]
    rounding = min(ROUNDING * s_trace * z_trace, 0.6 * enough)
    return min(now, max(max(remaining, enough) / 10, rounding))


@helper
def _correct_aim(m: Any, n: int, share: float, gap: float) -> None:
    """The central point that has this gap, less the predicted step's second-order term."""
    multiply(m[DZ], m[DS_OVER_S], n, n, n, m[AIM])
    mix(m[S_INVERSE], gap / n, m[AIM], -share, n, m[AIM])


@helper
def _take(pencil: Any, constant: Any, share: float, m: Any, w: Any, x: Any, z: Any) -> None:
    """Where rounding, or the estimate of the share, would let the step leave the cone, less of it is taken."""
    n, tried = len(z), w[V, TRIED]
    for _ in range(RETREATS):
        for k in range(len(x)):
            tried[k] = x[k] + share * w[V, MOVE, k]
        _fill(pencil, constant, tried, m[S])
        mix(m[Z], 1.0, m[DZ], share, n, m[AIM])
        copy(m[AIM], n, n, m[SCRATCH])
        if factorise(m[S], n) and factorise(m[SCRATCH], n):
            copy(m[AIM], n, n, z)
            for k in range(len(x)):
                x[k] = tried[k]
            return
        share /= 2
