"""`coprime plot`."""

from contextlib import closing
from pathlib import Path
from typing import Annotated

import typer

from coprime_cli.cli.options import FORMATS
from coprime_cli.errors import InputError, unknown


def plot(
    folder: Annotated[Path, typer.Argument(metavar="DIR", help="A run's folder, or a folder of runs.")],
    formats: Annotated[
        str, typer.Option("--format", metavar="LIST", help="Any of png, pdf and svg, with commas between.")
    ] = "png,pdf",
    x: Annotated[
        str | None, typer.Option("--x", metavar="COLUMN", help="The column of results.csv for the x axis.")
    ] = None,
    figures: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Draw the `figures` of this YAML file instead.")
    ] = None,
) -> None:
    """Draw the figures of runs from their tables."""
    from coprime_cli.figures.draw import draw_run
    from coprime_cli.figures.tables import find_runs
    from coprime_cli.workers.pool import Pool

    kinds = list(dict.fromkeys(kind.strip(" .").lower() for kind in formats.split(",")))
    for kind in kinds:
        if kind not in FORMATS:
            raise InputError(f"--format: {unknown('format', kind, FORMATS)}")
    with closing(Pool(None)) as pool:
        for run in find_runs(folder):
            print(*draw_run(run, pool, kinds, x, figures), sep="\n")
