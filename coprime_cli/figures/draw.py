"""The figures of a run's folder."""

import re
from collections.abc import Callable, Sequence
from functools import partial
from pathlib import Path

from matplotlib.figure import Figure

from coprime_cli.figures.convergence import draw_convergence
from coprime_cli.figures.curves import METRIC_LABELS, draw_grid
from coprime_cli.figures.layout import lay_out
from coprime_cli.figures.style import house_style, save
from coprime_cli.figures.tables import Run, read_run

OVERVIEW_METRICS = ("rmnse", "rmn_sse", "rmse_deg")
OVERVIEW_ROWS = 4  # these fill a page; more panels go on to `overview-2`
METRIC_PANELS = 12
_SOMETIMES_DRAWN = re.compile(
    r"(convergence|(overview|rmnse|rmn_sse|rmse|success_rate)-\d\d?)\.(png|pdf|svg)"
)


def draw_run(folder: Path, formats: Sequence[str] = ("png", "pdf"), x: str | None = None) -> list[Path]:
    """Draw a run from its CSV and JSON files alone, and return the files written."""
    figures, written = plan_figures(read_run(folder), x), []
    for path in folder.glob("figures/*.*"):
        if _SOMETIMES_DRAWN.fullmatch(path.name) and path.stem not in figures:
            path.unlink()  # from an earlier config; nothing would ever bring it up to date
    with house_style():
        for name, draw in figures.items():
            paths = [folder / "figures" / f"{name}.{kind}" for kind in formats]
            save(draw(), paths)
            written += paths
    return written


def plan_figures(run: Run, x: str | None = None) -> dict[str, Callable[[], Figure]]:
    """Each figure's name, and the function that draws it."""
    layout = lay_out(run, x)
    figures: dict[str, Callable[[], Figure]] = {}

    def add(name: str, metrics: Sequence[str], per_page: int) -> None:
        for page, first in enumerate(range(0, len(layout.panels), per_page), 1):
            cells = [
                (panel, metric) for panel in layout.panels[first : first + per_page] for metric in metrics
            ]
            columns = 2 if len(cells) == 4 else min(len(cells), 3)
            figures[name if page == 1 else f"{name}-{page}"] = partial(draw_grid, run, layout, cells, columns)

    add("overview", OVERVIEW_METRICS, OVERVIEW_ROWS)
    for metric in METRIC_LABELS:
        add(metric.removesuffix("_deg"), [metric], METRIC_PANELS)
    if run.convergence:
        figures["convergence"] = partial(draw_convergence, run)
    return figures
