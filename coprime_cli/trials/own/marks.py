"""What a user's function says of itself, and what it may return. Both are public."""

import inspect
import os
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from functools import partial, update_wrapper
from typing import Any, NamedTuple

from numpy.typing import ArrayLike

from coprime_cli.errors import InputError

_MARK = "_coprime_marks"
File = str | os.PathLike[str]


@dataclass(frozen=True)
class Answer:
    """Any of a function's results. Without `doas_deg`, the angles come from the matrix, or else the spectrum."""

    matrix: ArrayLike | None = None
    """Over the coarray's uniform part, or over the whole aperture."""
    doas_deg: ArrayLike | None = None
    spectrum: tuple[ArrayLike, ArrayLike] | None = None
    """Angles in degrees, and the values there."""


class Marks(NamedTuple):
    batched: bool = False
    files: tuple[str, ...] = ()
    counts: bool = False


def estimator(
    function: Callable[..., Any] | None = None,
    *,
    batched: bool = False,
    files: Iterable[File] | File = (),
    counts: bool = False,
) -> Any:
    """Mark a function: it takes a stack of trials, it reads these files, or it returns the number of sources."""
    names = [files] if isinstance(files, str | os.PathLike) else files
    marks = Marks(bool(batched), tuple(os.fspath(name) for name in names), bool(counts))

    def mark(target: Callable[..., Any]) -> Callable[..., Any]:
        if not callable(target):
            raise InputError("cc.estimator takes keywords alone, as in @cc.estimator(batched=True).")
        # Only a plain function is marked in place. Other objects may take no attributes.
        marked = target if inspect.isfunction(target) else update_wrapper(partial(target), target, updated=())
        setattr(marked, _MARK, marks)
        return marked

    return mark if function is None else mark(function)


def marks_of(function: object) -> Marks:
    """Also through `functools.partial`, a method, or an object's `__call__`."""
    if marks := getattr(function, _MARK, None) or getattr(type(function).__call__, _MARK, None):
        return Marks(*marks)
    return marks_of(function.func) if isinstance(function, partial) else Marks()
