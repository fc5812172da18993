"""The search behind `linalg.minima`, one polynomial at a time."""

from math import cos, pi, sin
from typing import Any

from coprime_cli.linalg.compiled import helper, kernel

FINEST_CELL = 1e-4  # radians; 0.002° at broadside. Between closer minima f′ is lost in rounding.
LAST_STEP = 1e-9  # radians; Newton's error after such a step is at rounding level
MAX_STEPS = 50  # enough for bisection alone


@kernel
def find(coefficients: Any, slopes: Any, curvatures: Any, omegas: Any, values: Any, ahead: Any) -> None:
    """Write each row's minima into `omegas` and `values`, given f′ and f″ on an even grid.

    The search walks from 0 to 2π. A cell that may hold two zeros of f′ is halved, and `ahead` stacks the
    right-hand ends (ω, f′, f″) that are still to come.
    """
    cells = slopes.shape[1]
    for trial in range(len(coefficients)):
        c, found, fifth_derivative = coefficients[trial], 0, 0.0
        for order in range(len(c)):
            fifth_derivative += abs(c[order]) * (order * order) * (order * order) * order  # an upper bound
        low, slope, curvature = 0.0, slopes[trial, 0], curvatures[trial, 0]
        for cell in range(1, cells + 1):
            end = cell if cell < cells else 0
            high, high_slope, high_curvature = (
                2 * pi * cell / cells,
                slopes[trial, end],
                curvatures[trial, end],
            )
            depth = 0
            while True:
                width = high - low
                if width >= FINEST_CELL and not _at_most_one_zero(
                    slope, curvature, high_slope, high_curvature, width, fifth_derivative
                ):
                    ahead[depth, 0], ahead[depth, 1], ahead[depth, 2] = high, high_slope, high_curvature
                    depth, high = depth + 1, low + width / 2
                    _, high_slope, high_curvature = _evaluate(c, high)
                    continue
                if slope <= 0 < high_slope and found < omegas.shape[1]:
                    secant = low + width * slope / (slope - high_slope)
                    omegas[trial, found], values[trial, found] = _refine(c, low, high, secant)
                    found += 1
                low, slope, curvature = high, high_slope, high_curvature
                if not depth:
                    break
                depth -= 1
                high, high_slope, high_curvature = ahead[depth, 0], ahead[depth, 1], ahead[depth, 2]


@helper
def _at_most_one_zero(
    b0: float, curvature: float, b3: float, high_curvature: float, width: float, fifth: float
) -> bool:
    """Whether f′ keeps its sign, or is monotone, in a cell.

    The cubic Hermite interpolant of f′ stays within the hull of its Bézier points b0 … b3. It is within
    width⁴·max|f⁽⁵⁾|/384 of f′, and the same margin covers the differences of the points, which bound f″.
    """
    margin = fifth * (width * width) * (width * width) / 374  # 374 < 648/√3, the constant for the differences
    d0, d2 = curvature * width / 3, high_curvature * width / 3
    b1, b2 = b0 + d0, b3 - d2
    sign, rise = 1.0 if b0 > 0 else -1.0, 1.0 if d0 > 0 else -1.0
    if sign * b0 >= margin and sign * b1 >= margin and sign * b2 >= margin and sign * b3 >= margin:
        return True
    return rise * d0 >= margin and rise * (b2 - b1) >= margin and rise * d2 >= margin


@helper
def _refine(c: Any, low: float, high: float, omega: float) -> tuple[float, float]:
    """Newton's method on f′, with bisection wherever it would leave the bracket."""
    value = 0.0
    for _ in range(MAX_STEPS):
        value, slope, curvature = _evaluate(c, omega)
        low, high = (omega, high) if slope <= 0 else (low, omega)
        last, omega = omega, omega - slope / curvature
        if not (curvature > 0 and low <= omega <= high):
            omega = (low + high) / 2
        if abs(omega - last) < LAST_STEP:
            break
    return omega, value


@helper
def _evaluate(c: Any, omega: float) -> tuple[float, float, float]:
    """f, f′ and f″. Numba's own complex product guards against infinities, and is slow to run and to compile."""
    turn_x, turn_y, x, y = cos(omega), sin(omega), 1.0, 0.0
    value = slope = curvature = 0.0
    for order in range(len(c)):
        real, imag = c[order].real * x - c[order].imag * y, c[order].real * y + c[order].imag * x
        value, slope, curvature = value + real, slope - order * imag, curvature - order * order * real
        x, y = x * turn_x - y * turn_y, x * turn_y + y * turn_x
    return value, slope, curvature
