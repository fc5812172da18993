"""The paper's Fig. 2: the norms of Proposition 1 fall from step to step."""

import numpy as np
from matplotlib.ticker import MaxNLocator

from coprime_cli.config.figures import Wish
from coprime_cli.figures.looks import Look
from coprime_cli.figures.names import describe
from coprime_cli.figures.sheet import Sheet, Texts
from coprime_cli.figures.style import Drawing, plain_log_ticks
from coprime_cli.figures.tables import Run

NORMS = {
    "q_norm2": ("‖Qᵢ‖², after nearest Toeplitz", Look("#0072B2", "o", 6.5, "-")),
    "r_norm2": ("‖Rᵢ‖², after nearest PSD", Look("#E69F00", "x", 4, (0, (3, 3)))),
    "p_norm2": ("‖Pᵢ₊₁‖², after eigenvalue correction", Look("#D55E00", "^", 4, (0, (1, 1)))),
}
RESOLVED = 1e-10  # the table's twelve digits resolve no smaller relative difference
MOST_MARKERS = 40


def draw_convergence(run: Run, wish: Wish) -> Drawing:
    """The first trial of the first point: the norms, and their distance from the last one."""
    keys = [*run.keys, "estimator"]
    title = describe(run.convergence[0], keys)
    rows = sorted((row for row in run.convergence if describe(row, keys) == title), key=lambda r: r["round"])
    rounds, last = [row["round"] for row in rows], rows[-1]["p_norm2"]
    sheet = Sheet(wish, 2)
    left, right = sheet.axes
    for column, (_, look) in NORMS.items():
        norms = np.array([row[column] for row in rows])
        style, every = look.line(), 1 + len(rows) // MOST_MARKERS
        left.plot(rounds, norms, **style, markevery=every)
        right.plot(
            rounds, np.where(norms - last > RESOLVED * last, norms - last, np.nan), **style, markevery=every
        )
    left.set(ylabel="Squared Frobenius norm")
    right.set(ylabel="Excess over the last norm")
    left.ticklabel_format(axis="y", useOffset=False)
    if rows[0]["q_norm2"] - last > RESOLVED * last:
        right.set_yscale("log")
        plain_log_ticks(right.yaxis)
    for axes in (left, right):
        axes.set_xlabel("Round i")
        axes.xaxis.set_major_locator(MaxNLocator(integer=True))
    sheet.name(["The norms", "Their approach to the limit"])
    legend = {label: look.line() for label, look in NORMS.values()}
    return sheet.finish(Texts(f"{title}; first trial", "", legend))
