"""`coprime run`."""

from pathlib import Path
from typing import Annotated

import typer

from coprime_cli.errors import InputError


def run(
    configs: Annotated[list[Path], typer.Argument(metavar="CONFIG...", help="YAML files, one study each.")],
    out: Annotated[Path, typer.Option(metavar="DIR", help="Write to DIR/<config's stem>/.")] = Path(
        "results"
    ),
    trials: Annotated[
        int | None, typer.Option(min=1, metavar="N", help="Replace the config's trials.")
    ] = None,
    seed: Annotated[int | None, typer.Option(min=0, metavar="N", help="Replace the config's seed.")] = None,
    workers: Annotated[
        int | None, typer.Option(min=1, metavar="N", help="Processes to use; by default one per core.")
    ] = None,
    no_plot: Annotated[bool, typer.Option("--no-plot", help="Write the tables, but no figures.")] = False,
    quiet: Annotated[bool, typer.Option("--quiet", "-q", help="Print only warnings and errors.")] = False,
) -> None:
    """Run Monte Carlo studies; write tables and figures."""
    from coprime_cli.cli.report import print_results
    from coprime_cli.experiment.plan import load_study
    from coprime_cli.experiment.runner import run_study

    studies, problems = [], []
    for path in configs:
        try:
            studies.append(load_study(path, out, trials, seed))
        except InputError as error:
            problems.append(str(error))
    folders = [str(study.folder).casefold() for study in studies]
    for index, study in enumerate(studies):
        if folders[index] in folders[:index]:
            problems.append(f"{study.path}: an earlier config also writes to {study.folder}. Rename one.")
    if problems:
        raise InputError("\n".join(problems))

    for study in studies:
        rows = run_study(study, workers=workers, quiet=quiet)
        if not quiet:
            print_results(study, rows)
        if not no_plot:
            from coprime_cli.figures.draw import draw_run

            draw_run(study.folder)
        if not quiet:
            print(f"Tables{'' if no_plot else ' and figures'} are in {study.folder}")
