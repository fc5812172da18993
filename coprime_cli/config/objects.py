"""A config that is a Python dictionary, as the tree that a file would give."""

from collections.abc import Mapping
from numbers import Integral, Real
from os import PathLike, fspath
from typing import Any

import numpy as np

from coprime_cli.config.document import MAX_DEPTH, Items, Node, Table, Text, text_at
from coprime_cli.errors import InputError
from coprime_cli.model.arrays import SensorArray
from coprime_cli.trials.own.objects import name_of

LONGEST_LIST = 10_001  # a longer one is some function's option, which it gets whole


def as_document(config: Mapping[str, Any]) -> Table:
    """A key that is None is left out. An array object brings its spacing."""
    given = {key: value for key, value in config.items() if value is not None}
    arrays = given["array"] if isinstance(given.get("array"), list | tuple) else [given.get("array")]
    spacings = {array.spacing for array in arrays if isinstance(array, SensorArray)}
    own = max(spacings, default=0.5)
    if spacings - {0.5} and (len(spacings) > 1 or not np.array_equal(given.setdefault("spacing", own), own)):
        raise InputError("the arrays and `spacing` differ in their spacing. Give it once, as `spacing`.")
    return Table({text_at(0, str(key)): _node(value, 0) for key, value in given.items()})


def _node(value: Any, depth: int) -> Node:
    """Each node keeps its value too, since the options of a user's function reach it as they are."""
    if depth > MAX_DEPTH:
        raise InputError(f"the config is nested deeper than the limit of {MAX_DEPTH}. Flatten it.")
    plain = value.item() if isinstance(value, np.generic) else value
    node: Node
    if isinstance(value, Mapping):
        node = Table({text_at(0, str(key)): _node(item, depth + 1) for key, item in value.items()})
    elif isinstance(value, list | tuple | range) or (isinstance(value, np.ndarray) and value.ndim):
        is_table = isinstance(value, np.ndarray) and value.ndim > 1 and value.size > LONGEST_LIST
        node = Items(_node(item, depth + 1) for item in value[: 1 if is_table else LONGEST_LIST])
    else:
        node = Text(_text(plain))
    node.given = (plain,)
    return node


def _text(value: Any) -> str:
    if isinstance(value, SensorArray):
        return value.name
    if isinstance(value, PathLike):
        return str(fspath(value))
    if isinstance(value, Real) and not isinstance(value, Integral):
        return f"{float(value):.15g}"  # so that np.arange's 0.30000000000000004 is the 0.3 of a file
    return name_of(value) if callable(value) else str(value)
