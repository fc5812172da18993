"""`coprime array`."""

import json
from typing import Annotated

import typer

from coprime_cli.cli.options import ARRAY_HELP, AsJson, FigureFile
from coprime_cli.errors import InputError, unknown
from coprime_cli.messages import legible


def array(
    words: Annotated[list[str], typer.Argument(metavar="ARRAY", help=ARRAY_HELP)],
    as_json: AsJson = False,
    plot: FigureFile = None,
) -> None:
    """Show an array's positions, coarray and most sources."""
    from coprime_cli.cli.terminal import print_wrapped
    from coprime_cli.config.arrays import parse_array
    from coprime_cli.model.coupling import leakage

    if flags := [word for word in words if word.startswith("--")]:
        raise InputError(unknown("option", flags[0], ["--json", "--plot", "--help"]))
    found = parse_array(" ".join(words))
    weights = found.weights.tolist()
    facts = [  # the key in JSON, the name in text, the value
        ("array", "Array", found.name),
        ("sensors", "Sensors, L", found.sensors),
        ("positions", "Positions", found.positions.tolist()),
        ("aperture", "Aperture", found.aperture),
        ("weights", "Sensor pairs at lag 0, 1, …", weights),
        ("holes", "Holes", [lag for lag, weight in enumerate(weights) if not weight]),
        ("coarray_size", "First missing lag, L′", found.coarray_size),
        ("max_sources", "Most sources", found.coarray_size - 1),
        ("max_sources_full", "… by methods that use all lags", found.distinct_lags),
        ("leakage", "Leakage, coupling 0.3/l to 10", round(leakage(found), 6)),
    ]
    if plot:
        from coprime_cli.figures.geometry import draw_array
        from coprime_cli.figures.style import house_style, save

        with house_style():
            save(draw_array(found), plot)
    if as_json:
        print(json.dumps({key: value for key, _, value in facts}))
        return
    for _, name, value in facts:
        text = (" ".join(map(str, value)) or "none") if isinstance(value, list) else str(value)
        print_wrapped(text, f"{legible(name):31}")
