"""One figure, for a notebook or a script."""

from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING

from coprime_cli.config.figures import read_figure
from coprime_cli.config.objects import as_document
from coprime_cli.errors import InputError
from coprime_cli.figures.plan import check_figures, page_of, placed, why_empty
from coprime_cli.figures.tables import find_runs, read_run

if TYPE_CHECKING:
    from coprime_cli.figures.style import Drawing


def plot(folder: str | PathLike[str], **keys: object) -> "Drawing":
    """A matplotlib Figure of a run, by the keys of a config's `figures`. Nothing is written; use its `savefig`."""
    first, *others = find_runs(Path(folder))
    if others:
        raise InputError(f"{folder} holds several runs. Name one, such as {first}.")
    run = read_run(first)
    with placed(first):
        wish = read_figure(as_document(keys))
        if wish.kind == "table":
            raise InputError(
                "a table is no Figure. List it in the config's `figures`, which writes a .tex file."
            )
        check_figures(run, [wish])
        page = page_of(run, wish)
    if not page.cells:
        raise InputError(f"the figure would be empty: {why_empty(page)}.")
    return page.draw()
