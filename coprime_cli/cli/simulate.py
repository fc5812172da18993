"""`coprime simulate`."""

from pathlib import Path
from typing import Annotated

import typer

from coprime_cli.cli.options import Seed, TrialCount
from coprime_cli.errors import InputError, unknown


def simulate(
    config: Annotated[Path, typer.Argument(metavar="CONFIG", help="A study's YAML file.")],
    to: Annotated[Path, typer.Option(metavar="DIR", help="The folder for a file per point.")],
    kind: Annotated[
        str, typer.Option("--format", metavar="npz|mat", help="For NumPy, or for MATLAB.")
    ] = "npz",
    samples: Annotated[bool, typer.Option("--samples", help="Write the snapshots too.")] = False,
    trials: TrialCount = None,
    seed: Seed = None,
) -> None:
    """Write a study's trials, for a method in another language."""
    from coprime_cli.config.plan import load_study
    from coprime_cli.experiment.export import FORMATS, write_points

    if (kind := kind.strip(" .").lower()) not in FORMATS:
        raise InputError(f"--format: {unknown('format', kind, FORMATS)}")
    study = load_study(config, to, trials, seed, scenes_only=True)
    for path, point in write_points(study, to, kind, samples):
        print(f"{path}: {study.config.trials} trials of {point}")
