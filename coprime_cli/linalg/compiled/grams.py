"""The loops behind `linalg.hermitian.add_gram_product`. Here the lanes hold eight columns of one trial's matrix."""

from typing import Any

from coprime_cli.linalg.compiled import helper, kernel
from coprime_cli.linalg.compiled.lanes import WIDTH, lanes, spread

ROWS = 6  # of a tile; its sums then fill the registers of a processor with AVX2


@kernel
def add_product(a: Any, b: Any, c: Any, d: Any, panels: Any, tiles: Any, total: Any) -> None:
    """Add (aᵀ·b) ∘ (cᵀ·d), which is symmetric, from its lower triangle. `a` may have one trial for all."""
    size = total.shape[1]
    for trial in range(len(total)):
        for left in range(0, size, WIDTH):
            _pack(b[trial], left, panels[0])
            _pack(d[trial], left, panels[1])
            for top in range(left, size, ROWS):
                _multiply(a[min(trial, len(a) - 1)], top, lanes(panels)[0], lanes(tiles)[0])
                _multiply(c[trial], top, lanes(panels)[1], lanes(tiles)[1])
                for i in range(top, min(top + ROWS, size)):
                    for j in range(left, min(left + WIDTH, i + 1)):
                        entry = total[trial, i, j] + tiles[0, i - top, j - left] * tiles[1, i - top, j - left]
                        total[trial, i, j] = total[trial, j, i] = entry


@helper
def _pack(matrix: Any, left: int, panel: Any) -> None:
    """Eight columns, of which the last is repeated past the end."""
    for lane in range(WIDTH):
        column = min(left + lane, matrix.shape[1] - 1)
        for k in range(len(matrix)):
            panel[k, lane] = matrix[k, column]


@helper
def _multiply(matrix: Any, top: int, panel: Any, tile: Any) -> None:
    """Six rows of matrixᵀ·panel."""
    last = matrix.shape[1] - 1
    i1, i2, i3 = min(top + 1, last), min(top + 2, last), min(top + 3, last)
    i4, i5 = min(top + 4, last), min(top + 5, last)
    s0 = s1 = s2 = s3 = s4 = s5 = spread(0.0)
    for k in range(len(matrix)):
        x = panel[k]
        s0, s1, s2 = s0 + x * matrix[k, top], s1 + x * matrix[k, i1], s2 + x * matrix[k, i2]
        s3, s4, s5 = s3 + x * matrix[k, i3], s4 + x * matrix[k, i4], s5 + x * matrix[k, i5]
    tile[0], tile[1], tile[2], tile[3], tile[4], tile[5] = s0, s1, s2, s3, s4, s5
