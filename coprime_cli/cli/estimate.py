"""`coprime estimate`."""

from pathlib import Path
from typing import Annotated

import typer

from coprime_cli.cli.options import ARRAY_HELP, AsJson, FigureFile, about
from coprime_cli.errors import InputError


def estimate(
    file: Annotated[
        Path, typer.Argument(metavar="FILE", help="Snapshots or a covariance: .npy, .npz, .mat or text.")
    ],
    array_name: Annotated[str, typer.Option("--array", metavar="ARRAY", help=ARRAY_HELP)],
    sources: Annotated[str, typer.Option(metavar="K|auto", help="How many directions to find.")],
    estimator: Annotated[
        str, typer.Option(metavar="E", help="A label, such as structured or 'h-psd-t(mu=0)'.")
    ] = "ml",
    spacing: Annotated[str, typer.Option(metavar="WAVELENGTHS", help="The unit of the positions.")] = "0.5",
    conjugate: Annotated[
        bool, typer.Option("--conjugate", help="The data's steering vector has the sign +j.")
    ] = False,
    pick: Annotated[
        bool, typer.Option("--pick", help="Take the sensors out of a full uniform array.")
    ] = False,
    variable: Annotated[
        str | None, typer.Option(metavar="NAME", help="Which of a file's arrays to read.")
    ] = None,
    sensor_axis: Annotated[
        int | None, typer.Option(min=0, max=1, metavar="0|1", help="The sensors are rows (0) or columns (1).")
    ] = None,
    iq: Annotated[bool, typer.Option("--iq", help="Real columns alternate I and Q.")] = False,
    covariance: Annotated[bool, typer.Option("--covariance", help="The file holds a covariance.")] = False,
    snapshots: Annotated[
        str | None, typer.Option(metavar="Q", help="The snapshots behind a covariance.")
    ] = None,
    as_json: AsJson = False,
    plot: FigureFile = None,
) -> None:
    """Find the directions in a recording."""
    from dataclasses import replace

    from coprime_cli.cli.findings import print_findings, title
    from coprime_cli.config.arrays import parse_array
    from coprime_cli.config.doas import COUNT
    from coprime_cli.config.document import Text
    from coprime_cli.config.estimators import parse_estimator
    from coprime_cli.config.schema import SNAPSHOTS, SPACING
    from coprime_cli.experiment.notices import about_aliases
    from coprime_cli.messages import notes_shown, warn
    from coprime_cli.recordings.layout import Hints
    from coprime_cli.recordings.measure import measure
    from coprime_cli.recordings.reading import read_recording

    with about("--array"):
        array = parse_array(array_name)
    with about("--spacing"):
        array = replace(array, spacing=SPACING.one(Text(spacing)))
    with about("--estimator"):
        method = parse_estimator(estimator)
    with about("--sources (a number, or auto)"):
        count = None if sources.strip().lower() == "auto" else COUNT.one(Text(sources))
    with about("--snapshots"):
        given = None if snapshots is None else SNAPSHOTS.one(Text(snapshots))
    method.check(array, count or 1)

    recording = read_recording(file, array, Hints(variable, sensor_axis, pick, covariance, iq))
    if given and recording.snapshots not in (None, given):
        raise InputError(
            f"--snapshots is for a covariance, but {file} holds {recording.snapshots} snapshots. Leave it out."
        )
    recording = recording._replace(snapshots=recording.snapshots or given)
    if conjugate:
        recording = recording._replace(covariance=recording.covariance.conj())
    with notes_shown():
        found = measure(recording, array, method, count)

    aliases = [about_aliases(array.spacing)] if array.spacing > 0.5 else []
    for warning in [*recording.warnings, *aliases, *found.warnings]:
        warn(warning)
    print_findings(file, recording, method.label, found, conjugate, as_json)
    if plot:
        from coprime_cli.figures.spectrum import draw_spectrum
        from coprime_cli.figures.style import house_style, save

        with house_style():
            save(draw_spectrum(found, title(file, recording, method.label, found)), plot)
