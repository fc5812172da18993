"""The figures of a run's folder. Only a process that draws waits for matplotlib's import."""

import re
from collections.abc import Sequence
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, NamedTuple

from coprime_cli.figures.layout import METRIC_LABELS, Layout, Panel, lay_out
from coprime_cli.figures.tables import Run, read_run
from coprime_cli.files import write_together
from coprime_cli.workers.pool import Pool

if TYPE_CHECKING:
    from matplotlib.figure import Figure

OVERVIEW_METRICS = ("rmnse", "rmn_sse", "rmse_deg")
OVERVIEW_ROWS = 4  # these fill a page; more panels go on to `overview-2`
METRIC_PANELS = 12
_SOMETIMES_DRAWN = re.compile(
    r"(convergence|(overview|rmnse|rmn_sse|rmse|success_rate)-\d\d?)\.(png|pdf|svg)"
)


class Page(NamedTuple):
    """One figure: a metric of a panel in each of its axes or, without cells, the falling norms."""

    run: Run
    layout: Layout
    cells: list[tuple[Panel, str]]

    def draw(self) -> "Figure":
        from coprime_cli.figures.convergence import draw_convergence
        from coprime_cli.figures.curves import draw_grid

        if not self.cells:
            return draw_convergence(self.run)
        return draw_grid(*self, columns=2 if len(self.cells) == 4 else min(len(self.cells), 3))

    def render(self, formats: Sequence[str]) -> list[bytes]:
        from coprime_cli.figures.style import encode, house_style

        with house_style():
            figure = self.draw()
            return [encode(figure, kind) for kind in formats]


def draw_run(
    folder: Path, pool: Pool, formats: Sequence[str] = ("png", "pdf"), x: str | None = None
) -> list[Path]:
    """Draw a run from its CSV and JSON files alone, and return the files written."""
    pages = plan_figures(read_run(folder), x)
    for path in folder.glob("figures/*.*"):
        if _SOMETIMES_DRAWN.fullmatch(path.name) and path.stem not in pages:
            path.unlink()  # from an earlier config; nothing would ever bring it up to date
    jobs = {name: partial(page.render, formats) for name, page in pages.items()}
    if pool.count > 1:
        jobs = {name: partial(pool.submit(job, f"the figure {name}").result) for name, job in jobs.items()}
    files = [
        (folder / "figures" / f"{name}.{kind}", content)
        for name, job in jobs.items()
        for kind, content in zip(formats, job(), strict=True)
    ]
    write_together(files)
    return [path for path, _ in files]


def plan_figures(run: Run, x: str | None = None) -> dict[str, Page]:
    """Each figure, by its name. The slowest come first, so that the workers finish together."""
    layout = lay_out(run, x)
    pages: dict[str, Page] = {}

    def add(name: str, metrics: Sequence[str], per_page: int) -> None:
        for number, first in enumerate(range(0, len(layout.panels), per_page), 1):
            cells = [
                (panel, metric) for panel in layout.panels[first : first + per_page] for metric in metrics
            ]
            pages[name if number == 1 else f"{name}-{number}"] = Page(run, layout, cells)

    add("overview", OVERVIEW_METRICS, OVERVIEW_ROWS)
    if run.convergence:
        pages["convergence"] = Page(run, layout, [])
    for metric in METRIC_LABELS:
        add(metric.removesuffix("_deg"), [metric], METRIC_PANELS)
    return pages
