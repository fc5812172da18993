"""Whole studies. `coprime run` takes the same path as `run`: `load_studies`, then `carry_out`."""

from collections.abc import Sequence
from contextlib import closing
from os import PathLike
from pathlib import Path
from typing import Any

from numpy.typing import NDArray

from coprime_cli.config.plan import Study, load_study
from coprime_cli.errors import InputError
from coprime_cli.experiment import notices
from coprime_cli.experiment.runner import run_study
from coprime_cli.figures.draw import draw_run
from coprime_cli.messages import warn
from coprime_cli.model.arrays import count_of
from coprime_cli.output.folder import read_trials
from coprime_cli.output.tables import Summary, result_rows
from coprime_cli.workers.pool import Pool


def run(
    config: str | PathLike[str],
    out: str | PathLike[str] = "results",
    *,
    trials: int | None = None,
    seed: int | None = None,
    workers: int | None = None,
    scheduler: str | None = None,
    fresh: bool = False,
    plot: bool = True,
    quiet: bool = False,
) -> list[dict[str, Any]]:
    """Do as `coprime run` does, and return the rows of results.csv. An empty cell is None."""
    if not isinstance(config, str | PathLike):
        raise InputError(f"config must be the path of a YAML file, not a {type(config).__name__}.")
    (study,) = load_studies([Path(config)], Path(out), trials, seed)
    with closing(Pool(None if workers is None else count_of("workers", workers))) as pool:
        return result_rows(carry_out(study, pool, scheduler=scheduler, fresh=fresh, plot=plot, quiet=quiet))


def load_trials(folder: str | PathLike[str]) -> dict[str, NDArray[Any]]:
    """Every trial behind a run's tables, as columns of equal length. `pandas.DataFrame` takes them as they are."""
    return read_trials(Path(folder))


def load_studies(configs: Sequence[Path], out: Path, trials: int | None, seed: int | None) -> list[Study]:
    """All the configs, or all their faults at once."""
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


def carry_out(
    study: Study, pool: Pool, *, scheduler: str | None, fresh: bool, plot: bool, quiet: bool
) -> list[Summary]:
    """Compute what is missing, write the tables, and draw the figures."""
    if scheduler is not None and not scheduler.strip():
        raise InputError("--scheduler is empty. Give an address such as tcp://host:8786.")
    summaries = run_study(study, pool, scheduler=scheduler, fresh=fresh, quiet=quiet)
    try:
        if plot:
            draw_run(study.folder, pool)
    finally:  # also after Ctrl-C
        for notice in notices.about_figures(study):
            warn(notice)
    return summaries
