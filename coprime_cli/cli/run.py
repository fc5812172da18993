"""`coprime run`."""

from contextlib import closing
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from coprime_cli.errors import InputError

if TYPE_CHECKING:
    from coprime_cli.experiment.plan import Study


def run(
    configs: Annotated[list[Path], typer.Argument(metavar="CONFIG", help="YAML files, one study each.")],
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
    dry_run: Annotated[
        bool,
        typer.Option("--dry-run", help="Show the points, what is stored and the time needed; write nothing."),
    ] = False,
    fresh: Annotated[bool, typer.Option("--fresh", help="Compute the stored trials again.")] = False,
    scheduler: Annotated[
        str | None, typer.Option(metavar="ADDRESS", help="Run on a Dask cluster, such as tcp://host:8786.")
    ] = None,
    quiet: Annotated[bool, typer.Option("--quiet", "-q", help="Print only warnings and errors.")] = False,
) -> None:
    """Run Monte Carlo studies; write tables and figures.

    Only trials that are not stored yet are computed, so running again resumes or tops up.
    """
    from coprime_cli.experiment.pool import Pool

    if scheduler is not None and not scheduler.strip():
        raise InputError("--scheduler is empty. Give an address such as tcp://host:8786.")
    with closing(Pool(workers)) as pool:
        if not dry_run and scheduler is None:
            pool.preload("coprime_cli.experiment.blocks", "coprime_cli.linalg.compiled.eigen")
        from coprime_cli.cli.report import print_forecast, print_results, print_verdicts
        from coprime_cli.experiment import notices
        from coprime_cli.experiment.runner import run_study
        from coprime_cli.figures.draw import draw_run
        from coprime_cli.messages import notes_shown, warn

        for study in _studies(configs, out, trials, seed):
            if dry_run:
                with notes_shown(not quiet):
                    print_forecast(study, pool.count, fresh)
                continue
            summaries = run_study(study, pool, scheduler=scheduler, fresh=fresh, quiet=quiet)
            if not quiet:
                print_results(study, summaries)
            try:
                if not no_plot:
                    draw_run(study.folder, pool)
            finally:  # also after Ctrl-C
                for notice in notices.about_figures(study):
                    warn(notice)
            if not quiet:
                print(f"Tables{'' if no_plot else ' and figures'} are in {study.folder}")
                print_verdicts(summaries)


def _studies(configs: list[Path], out: Path, trials: int | None, seed: int | None) -> list["Study"]:
    """All the configs, or all their faults at once."""
    from coprime_cli.experiment.plan import load_study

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
    return studies
