"""Every local minimum of real trigonometric polynomials f(ω) = Re Σ c[l]·exp(jlω), l = 0 … n−1.

A fixed grid would merge minima that lie close together. Here a cell of a coarse grid is settled only when
an error bound proves that f′ has at most one zero in it. The few other cells are divided further.
"""

from typing import NamedTuple

import numpy as np

from coprime_cli.linalg.iterate import iterate
from coprime_cli.linalg.types import Complex, Flags, Integers, Real

CELLS_PER_COEFFICIENT = 16  # settles nearly every cell of a MUSIC spectrum at once
DIVISIONS = 4
FINEST_CELL = 1e-4  # radians; 0.002° at broadside. Between closer minima f′ is lost in rounding.
LAST_STEP = 1e-9  # radians; Newton's error after such a step is at rounding level
MAX_STEPS = 50  # enough for bisection alone


class Minima(NamedTuple):
    """A flat list of minima: the polynomial that each belongs to, its ω in [0, 2π], and f(ω)."""

    trial: Integers
    omega: Real
    value: Real


class _Brackets(NamedTuple):
    trial: Integers
    low: Real
    high: Real
    omega: Real
    value: Real


def evaluate(coefficients: Complex, trial: Integers, omega: Real) -> tuple[Real, Real, Real]:
    """f, f′ and f″ of polynomial `trial[i]` at `omega[i]`, by Horner's rule."""
    z = np.exp(1j * omega)
    p, dp, half_ddp = np.zeros((3, *z.shape), dtype=complex)
    for column in coefficients.T[::-1]:
        half_ddp = half_ddp * z + dp
        dp = dp * z + p
        p = p * z + column[trial]
    return p.real, -(z * dp).imag, -(z * (dp + 2 * z * half_ddp)).real


def local_minima(coefficients: Complex) -> Minima:
    """Find all the minima of each row's polynomial, in no particular order."""

    def newton(b: _Brackets) -> tuple[_Brackets, Flags]:
        value, slope, curvature = evaluate(coefficients, b.trial, b.omega)
        low, high = np.where(slope <= 0, b.omega, b.low), np.where(slope <= 0, b.high, b.omega)
        omega = b.omega - slope / np.where(curvature > 0, curvature, np.nan)
        omega = np.where((omega >= low) & (omega <= high), omega, (low + high) / 2)
        return _Brackets(b.trial, low, high, omega, value), np.abs(omega - b.omega) < LAST_STEP

    found, _ = iterate(newton, _bracket(coefficients), MAX_STEPS)
    return Minima(found.trial, found.omega, found.value)


def _bracket(coefficients: Complex) -> _Brackets:
    """The cells in which f′ rises through zero."""
    trials, n = coefficients.shape
    order = np.arange(n)
    fifth_derivative = (np.abs(coefficients) * order.astype(float) ** 5).sum(axis=1)  # an upper bound
    cells = CELLS_PER_COEFFICIENT * n
    width = 2 * np.pi / cells
    around = np.arange(cells + 1) % cells
    slope = np.fft.irfft(coefficients * (0.5j * order), cells, norm="forward")[:, around]
    curvature = np.fft.irfft(coefficients * (-0.5 * order**2), cells, norm="forward")[:, around]
    trial, start = np.arange(trials), np.zeros(trials)
    found = []
    while True:
        settled = _at_most_one_zero(slope, curvature, width, fifth_derivative[trial]) | (width < FINEST_CELL)
        row, cell = np.nonzero(settled & (slope[:, :-1] <= 0) & (slope[:, 1:] > 0))
        low = start[row] + cell * width
        secant = low + width * slope[row, cell] / (slope[row, cell] - slope[row, cell + 1])
        found.append((trial[row], low, low + width, secant, np.zeros(len(row))))
        if settled.all():
            return _Brackets(*map(np.concatenate, zip(*found, strict=True)))
        row, cell = np.nonzero(~settled)
        ends = slope[row, cell], slope[row, cell + 1]
        trial, start, width = trial[row], start[row] + cell * width, width / DIVISIONS
        grid = start[:, None] + width * np.arange(DIVISIONS + 1)
        _, slope, curvature = evaluate(coefficients, trial[:, None], grid)
        slope[:, 0], slope[:, -1] = ends  # neighbours must agree on the sign of a shared end


def _at_most_one_zero(slope: Real, curvature: Real, width: float, fifth_derivative: Real) -> Flags:
    """Whether f′ keeps its sign, or is monotone, between each two neighbouring columns.

    The cubic Hermite interpolant of f′ stays within the hull of its Bézier points b0 … b3. It is within
    width⁴·max|f⁽⁵⁾|/384 of f′, and the same margin covers the differences of the points, which bound f″.
    """
    margin = (fifth_derivative * width**4 / 374)[:, None]  # 374 < 648/√3, the constant for the differences
    tangent = curvature * (width / 3)
    b0, b3 = slope[:, :-1], slope[:, 1:]
    b1, b2 = b0 + tangent[:, :-1], b3 - tangent[:, 1:]

    def one_sign(*points: Real) -> Flags:
        return np.asarray((np.min(points, axis=0) >= margin) | (np.max(points, axis=0) <= -margin))

    return one_sign(b0, b1, b2, b3) | one_sign(tangent[:, :-1], b2 - b1, tangent[:, 1:])
