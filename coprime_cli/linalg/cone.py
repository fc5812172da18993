"""Minimise a smooth convex function over the PSD matrices of a pencil, such as the Toeplitz ones.

A primal–dual interior-point method (Helmberg et al., 1996), with Mehrotra's predictor and corrector. It needs
no cost for a lag, so it serves where some are missing, which stalls first-order methods.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from coprime_cli.linalg.definite import depth, inverse_factor, solver
from coprime_cli.linalg.hermitian import add_gram_product
from coprime_cli.linalg.iterate import assign, iterate, select
from coprime_cli.linalg.pencils import Pencil
from coprime_cli.linalg.types import Flags, Integers, Real

# At the unknowns of those trials: the gradient by the unknowns, and the Hessian, if any, by the atoms' weights.
Derivatives = Callable[[Real, Integers], tuple[Real, Real | None]]

MOST_STEPS = 100  # a problem that needs more has met the limits of double precision
UNCONVERGED = "its solver met the limits of double precision, or a max_iterations below the default"
TO_BOUNDARY = 0.95  # the share of the way to the cone's boundary that one step may go
RETREATS = 6  # halvings of a step that has left the cone
ROUNDING = 1e-15
ENTRIES_AT_ONCE = 2**17  # of the Newton systems, which should stay in the cache


class _Iterate(NamedTuple):
    """The unknowns, their matrix S, its multiplier Z, and the `inverse_factor` of both."""

    trial: Integers
    x: Real
    s: Real
    z: Real
    s_root: Real
    z_root: Real


class _Direction(NamedTuple):
    move: Real  # of x
    ds: Real
    ds_over_s: Real  # ΔS·S⁻¹
    dz: Real
    share: Real  # of it that stays well inside the cone


def minimise(
    derivatives: Derivatives, pencil: Pencil, start: Real, gap: float, max_iterations: int
) -> tuple[Real, Flags]:
    """The minimising unknowns, to within `gap` in the cost.

    The matrix at `start` must be positive definite, and the problem scaled to a size near 1.
    """
    (n, count), x, converged = pencil.vectors.shape, np.empty_like(start), np.empty(len(start), dtype=bool)

    def step(last: _Iterate) -> tuple[_Iterate, Flags]:
        newton = _Newton(pencil, last, *derivatives(last.x, last.trial))
        ahead = newton.towards(None)
        now, remaining = _inner(last.s, last.z), newton.curvature_along(ahead.move)
        if (done := now + remaining <= gap).all():
            return last, done
        taken = newton.towards(
            newton.corrected_aim(ahead, _next_gap(last, ahead, np.maximum(remaining, gap)))
        )
        taken.share[done] = 0
        return _advanced(pencil, last, taken), done

    for first in range(0, len(start), size := max(1, ENTRIES_AT_ONCE // count**2)):
        part = np.arange(first, min(first + size, len(start)))
        begun = _factorised(pencil, part, start[part], np.tile(np.eye(n) / n, (len(part), 1, 1)))
        last, converged[part] = iterate(step, begun, min(max_iterations, MOST_STEPS))
        x[part] = last.x
    return x, converged


class _Newton:
    """Newton's system at one iterate. It is factorised once."""

    def __init__(self, pencil: Pencil, at: _Iterate, gradient: Real, hessian: Real | None) -> None:
        self._pencil, self._at, self._gradient, self._hessian = pencil, at, gradient, hessian
        self._s_inverse = np.ascontiguousarray(at.s_root.swapaxes(1, 2)) @ at.s_root
        vectors, whitened = pencil.vectors, at.s_root @ pencil.vectors
        system = np.empty((len(at.x), vectors.shape[1], vectors.shape[1]))
        system[:] = 0 if hessian is None else hessian
        add_gram_product(system, (vectors, at.z @ vectors), (whitened, whitened))
        self._solve = solver(pencil.in_coordinates(system), ROUNDING)

    def towards(self, aim: Real | None) -> _Direction:
        """The step towards Z·S = aim·S, where None is zero."""
        pencil, at = self._pencil, self._at
        right = np.broadcast_to((0 if aim is None else pencil.pull(aim)) - self._gradient, at.x.shape)
        coordinates = self._solve((right[:, None] @ pencil.directions)[:, 0])
        move = (coordinates[:, None] @ pencil.directions.T)[:, 0]
        ds = pencil.change(move)
        dz = self._dual_change(ds_over_s := ds @ self._s_inverse, aim)
        deepest = depth(at.z_root, dz, depth(at.s_root, ds, np.full(len(ds), TO_BOUNDARY)))
        return _Direction(move, ds, ds_over_s, dz, TO_BOUNDARY / deepest)

    def _dual_change(self, ds_over_s: Real, aim: Real | None) -> Real:
        """The symmetric part of aim − Z − Z·ΔS·S⁻¹."""
        excess = self._at.z @ ds_over_s
        if aim is not None:
            excess -= aim
        dz = excess + excess.swapaxes(1, 2)
        dz *= -0.5
        return np.subtract(dz, self._at.z, out=dz)

    def corrected_aim(self, ahead: _Direction, gap: Real) -> Real:
        """The central point that has this gap, less the predicted step's second-order term."""
        aim = ahead.dz @ ahead.ds_over_s
        aim *= -ahead.share[:, None, None]
        aim += (gap / aim.shape[1])[:, None, None] * self._s_inverse
        return aim

    def curvature_along(self, move: Real) -> Real:
        if self._hessian is None:
            return np.zeros(len(move))
        y = move[:, None] @ self._pencil.weights.T
        return np.abs(_inner(y @ self._hessian, y))


def _next_gap(at: _Iterate, ahead: _Direction, remaining: Real) -> Real:
    """Mehrotra's aim for ⟨S, Z⟩, from how far the predicted step would close it.

    It must not close ahead of what is `remaining` of the problem, nor go on to where rounding rules.
    """
    now, share = _inner(at.s, at.z), ahead.share
    then = now + share * (
        _inner(ahead.ds, at.z) + _inner(at.s, ahead.dz) + share * _inner(ahead.ds, ahead.dz)
    )
    closed = np.divide(then, now, out=np.ones_like(now), where=now > 0)
    return np.asarray(np.maximum(np.clip(closed, 0, 1) ** 2 * now, np.minimum(now, remaining / 10)))


def _advanced(pencil: Pencil, last: _Iterate, step: _Direction, retreats: int = RETREATS) -> _Iterate:
    """Where rounding, or the estimate of the step's share, lets it leave the cone, less of it is taken."""
    x, z = last.x + step.share[:, None] * step.move, last.z + step.share[:, None, None] * step.dz
    new = _factorised(pencil, last.trial, x, z)
    if (out := ~np.isfinite(new.s_root[:, -1, -1] + new.z_root[:, -1, -1])).any():
        kept, less = select(last, out), select(step._replace(share=step.share / 2), out)
        assign(new, out, _advanced(pencil, kept, less, retreats - 1) if retreats else kept)
    return new


def _factorised(pencil: Pencil, trial: Integers, x: Real, z: Real) -> _Iterate:
    s = pencil.matrix(x, trial)
    return _Iterate(trial, x, s, z, inverse_factor(s), inverse_factor(z))


def _inner(x: Real, y: Real) -> Real:
    return np.asarray(np.vecdot(x.reshape(len(x), -1), y.reshape(len(y), -1)))
