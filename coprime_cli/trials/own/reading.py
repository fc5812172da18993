"""From a name or an object, and its options, to the user's own estimator."""

import inspect
from collections.abc import Callable
from pathlib import Path
from typing import Any

from coprime_cli.doa import DOA_METHODS
from coprime_cli.errors import InputError, unknown
from coprime_cli.estimators.estimator import label_of
from coprime_cli.estimators.options import DOA, spelt
from coprime_cli.process import prints_to_stderr
from coprime_cli.trials.own.code import Code, InFile, read_code
from coprime_cli.trials.own.data import read_data_files
from coprime_cli.trials.own.function import EXTRAS, OwnEstimator
from coprime_cli.trials.own.marks import marks_of
from coprime_cli.trials.own.objects import InMemory, name_of

FIRST = ["covariance", "array", "sources"]


def names_a_file(name: str) -> bool:
    return ":" in name or ".py" in name.lower()


def read_own_estimators(
    given: str | Callable[..., Any], variants: list[tuple[dict[str, Any], str | None]], folder: Path
) -> list[OwnEstimator]:
    """Load `file.py:function`, or take an object. Each variant is its options, and a label if it has one."""
    function = _in_file(given, folder) if isinstance(given, str) else InMemory(given)
    name, loaded = given if isinstance(given, str) else name_of(given), function.get()
    marks, folders = marks_of(loaded), [Path(function.code.folder)] if isinstance(function, InFile) else []
    try:
        data = read_data_files(marks.files, [*folders, Path()])
    except InputError as error:
        raise InputError(f"{name} needs its files: {error}") from None
    if isinstance(function, InFile):
        function = function._replace(code=function.code._replace(data=data))
    return [
        OwnEstimator(
            name,
            options,
            label or label_of(name, options),
            function,
            marks,
            data,
            *_parameters(loaded, name, options),
        )
        for options, label in variants
    ]


def _in_file(name: str, folder: Path) -> InFile:
    file, _, function = (part.strip() for part in name.rpartition(":"))
    if not file.lower().endswith(".py") or not function.isidentifier():
        raise InputError(f"cannot read '{name}'. Name a function of your own as \"mine.py:shrink\".")
    code = read_code(folder / file.replace("\\", "/"))
    functions = _functions(code, file)
    if function not in functions:
        raise InputError(f"{file}: {unknown('function', function, functions or ['(it defines none)'])}")
    return InFile(code, function)


def _functions(code: Code, file: str) -> list[str]:
    code.unload()  # whatever it read as it was loaded may have changed since
    try:
        with prints_to_stderr():
            return [key for key, value in vars(code.load()).items() if callable(value)]
    except (Exception, SystemExit) as error:
        raise InputError(f"{file} fails as it is loaded: {code.describe(error)}. Mend that line.") from None


def _parameters(
    function: Callable[..., Any], name: str, options: dict[str, Any]
) -> tuple[tuple[str, ...], tuple[str, ...], str]:
    """The extras that it asks for, the options that it does not get, and the DoA method for its matrix."""
    try:
        signature = inspect.signature(function)
    except ValueError:  # compiled functions may hide it
        return (), (), "music"
    every = list(signature.parameters.values())
    first = [p for p in every[:3] if p.kind in (p.POSITIONAL_ONLY, p.POSITIONAL_OR_KEYWORD)]
    named = {p.name: p for p in every if p not in first and p.kind not in (p.VAR_POSITIONAL, p.VAR_KEYWORD)}
    if (names := [p.name for p in first]) != FIRST and sorted(names) == sorted(FIRST):
        raise InputError(f"{name} takes {', '.join(names)}. Put them in the order {', '.join(FIRST)}.")
    wants = tuple(k for k in EXTRAS if k in named and named[k].default is named[k].empty and k not in options)
    doa, withheld = "music", tuple[str, ...]()
    if "doa" in options and "doa" not in named:
        if not any(p.kind is p.VAR_KEYWORD for p in every):
            doa, withheld = str(DOA.kind.check("doa", options["doa"])), ("doa",)
        elif spelt(options["doa"]) in DOA_METHODS:
            doa = spelt(options["doa"])
    try:
        signature.bind("covariance", "array", "sources", **dict.fromkeys({*options, *wants} - {*withheld}))
    except TypeError as error:
        if inspect.isclass(function):
            raise InputError(f"{name} is a class. Give an object of it, or a function.") from None
        raise InputError(
            f"{name} cannot be called ({error}). It must take covariance, array and sources, and then the entry's "
            f"options or any of {', '.join(EXTRAS)}."
        ) from None
    return wants, withheld, doa
