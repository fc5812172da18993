"""Fuzz the text reader: `pip install atheris`, then `python tests/benchmarks/fuzz_text.py -max_total_time=300`."""

import sys
from contextlib import suppress
from pathlib import Path

import atheris
import numpy as np

with atheris.instrument_imports(include=["coprime_cli.recordings"]):
    from coprime_cli.errors import InputError
    from coprime_cli.files import decode
    from coprime_cli.model.designs import uniform_array
    from coprime_cli.recordings.choice import choose_layout
    from coprime_cli.recordings.formats.text import parse
    from coprime_cli.recordings.layout import Hints
    from coprime_cli.recordings.variable import is_numeric


def read(data):
    with suppress(InputError), np.errstate(all="ignore"):
        variable = parse(decode(data, Path("y")), Path("y"))
        if is_numeric(variable.open()):
            choose_layout([variable], uniform_array(2 + len(data) % 3), Hints(pick=len(data) % 5 == 0))


atheris.Setup([*sys.argv, "-timeout=5"], read)
atheris.Fuzz()
